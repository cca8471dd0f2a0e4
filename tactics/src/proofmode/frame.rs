//! `iFrame`, and the patterns `$` and `[$]`.

use leaf_kernel::{Term, Thm};
use leaf_syntax::parse::{Expr, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::conclusion::close_true;
use super::contexts::{Contexts, Hypothesis};
use super::entailment::{derive, is_true, operands, pure, reduce, sides};
use super::framing::{Framed, Framer, Offer, Target};
use super::held::{Held, Holding, peel_wands};
use super::hypotheses::{find_by_form, parse_select};
use super::patterns::{self, Selection};
use super::roles::Role;
use super::sequent::Sequent;
use super::wands::Assumption;
use crate::engine::{Error, Goal, Result};
use crate::failure;
use crate::language::{Context, Registry, tactic};

pub(super) fn register(registry: &mut Registry) {
    registry.add("iFrame", |parser| {
        if let Some(form) = parse_select(parser)? {
            return Ok(tactic(move |cx, goal| {
                let name = find_by_form(cx, &goal, &form)?;
                Ok(Vec::from_iter(frame(cx, goal, &[], &[Selection::Name(name)])?))
            }));
        }
        let (opening, mut facts) = (parser.span(), Vec::new());
        if parser.eat("(") {
            while facts.is_empty() || parser.at_argument() {
                facts.push(parser.argument()?);
            }
            parser.expect_closing(")", opening)?;
        }
        let selections = match (parser.at_string() || parser.at_ident(), facts.is_empty()) {
            (true, _) => patterns::selections(parser)?,
            (false, true) => vec![Selection::Spatial],
            (false, false) => Vec::new(),
        };
        Ok(tactic(move |cx, goal| Ok(Vec::from_iter(frame(cx, goal, &facts, &selections)?))))
    });
}

/// Frames pure `facts` and the selected hypotheses. Gives the goal that is left, if any.
pub fn frame(
    cx: &mut Context,
    goal: Goal,
    facts: &[Expr],
    selections: &[Selection],
) -> Result<Option<Goal>> {
    let (goal, Sequent { contexts, conclusion }) = Sequent::start(cx, goal)?;
    let mut run = Run::new(&goal, &contexts, conclusion);
    for written in facts {
        let fact = cx.proof_term(&goal, written)?.theorem;
        if !run.offer_fact(cx, &fact)? {
            run.refuse(cx, fact.conclusion()).map_err(|error| error.at(written.span))?;
        }
    }
    for selection in selections {
        run.offer_selection(cx, selection)?;
    }
    for (hypothesis, span) in std::mem::take(&mut run.unplaced) {
        if !run.spent.contains(hypothesis.name) && !run.offer(cx, &hypothesis)? {
            run.refuse(cx, hypothesis.term).map_err(|error| error.at(span))?;
        }
    }
    let Some((taken, framed)) = run.finish(cx)? else { return Ok(Some(goal)) };
    let left = reduce(cx, &goal, "tac_frame", &[], &[&taken, &framed.theorem])?;
    if is_true(framed.rest()?) { close_true(cx, &left).map(|()| None) } else { Ok(Some(left)) }
}

/// `resource ∗ Q ⊢ term`, if the resource can be framed in the term.
pub(crate) fn frame_in(
    cx: &mut Context,
    goal: &Goal,
    resource: Term,
    term: Term,
) -> Result<Option<Thm>> {
    Framer::new(goal).frame_alone(cx, Assumption { persistent: false, term: resource }, term)
}

/// Frames the held hypothesis, behind which `waiting` others are held.
pub(super) fn frame_held(
    cx: &mut Context,
    goal: &Goal,
    held: Held,
    waiting: usize,
) -> Result<Option<Goal>> {
    let Holding { term, conclusion, .. } = held.view(cx, goal)?;
    let (behind, conclusion) = peel_wands(conclusion, waiting)?;
    let resource = Assumption { persistent: held.persistent, term };
    let framed = Framer::new(goal).frame_alone(cx, resource, conclusion)?;
    let mut theorem = framed.ok_or_else(|| cannot_frame(term, conclusion))?;
    let is_proved = is_true(operands(sides(&theorem)?.0)?.1);
    for &premise in behind.iter().rev() {
        theorem = derive(cx, "tac_frame_wand", &[premise], &[&theorem])?;
    }
    let left = reduce(cx, goal, "tac_frame_held", &[], &[&theorem])?;
    if !is_proved {
        return Ok(Some(left));
    }
    let left = (0..waiting).try_fold(left, |left, _| reduce(cx, &left, "tac_drop", &[], &[]))?;
    close_true(cx, &left).map(|()| None)
}

/// `Δ ⊢ premise ∗ Δ'` if framing proves the premise, and otherwise the part that it does not.
pub(super) fn frame_premise(
    cx: &mut Context,
    goal: &Goal,
    contexts: &Contexts,
    premise: Term,
) -> Result<Result<Thm, Term>> {
    if is_true(premise) {
        return derive(cx, "True_sep_2", &[contexts.term()], &[]).map(Ok);
    }
    let mut run = Run::new(goal, contexts, premise);
    run.offer_selection(cx, &Selection::Spatial)?;
    run.offer_selection(cx, &Selection::Intuitionistic)?;
    let Some((taken, framed)) = run.finish(cx)? else { return Ok(Err(premise)) };
    let rest = framed.rest()?;
    match Role::FromPure.played_by(cx, goal, rest)? {
        Some(trivial) if is_true(sides(&trivial)?.0) => {
            derive(cx, "tac_frame_all", &[], &[&taken, &framed.theorem, &trivial]).map(Ok)
        }
        _ => Ok(Err(rest)),
    }
}

/// Where a resource comes from.
enum Source {
    Hypothesis(&'static str),
    Fact(Thm),
}

/// Framing from the contexts of a goal into one proposition.
struct Run<'a> {
    goal: &'a Goal,
    contexts: &'a Contexts,
    whole: Term,
    framer: Framer<'a>,
    target: Target,
    sources: FxHashMap<Offer, Source>,
    spent: FxHashSet<&'static str>,
    /// The named hypotheses that found no place. A later one may solve the unknown that is theirs.
    unplaced: Vec<(Hypothesis, Span)>,
}

impl<'a> Run<'a> {
    fn new(goal: &'a Goal, contexts: &'a Contexts, whole: Term) -> Self {
        let (sources, spent, unplaced) = Default::default();
        Run {
            goal,
            contexts,
            whole,
            framer: Framer::new(goal),
            target: Target::new(whole),
            sources,
            spent,
            unplaced,
        }
    }

    fn offer_selection(&mut self, cx: &mut Context, selection: &Selection) -> Result<()> {
        match selection {
            Selection::Name(name) => {
                let hypothesis = self.contexts.get(name)?;
                if self.spent.contains(hypothesis.name) {
                    return Err(
                        failure!("\"{}\" has been framed already", hypothesis.name).at(name.span)
                    );
                }
                if !self.offer(cx, &hypothesis)? {
                    self.unplaced.push((hypothesis, name.span));
                }
            }
            Selection::Pure => {
                for (_, fact) in self.goal.hypotheses().rev() {
                    self.offer_fact(cx, fact)?;
                }
            }
            Selection::Intuitionistic | Selection::Spatial => {
                for hypothesis in
                    self.contexts.newest_first(matches!(selection, Selection::Intuitionistic))
                {
                    if !self.spent.contains(hypothesis.name) {
                        self.offer(cx, &hypothesis)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn offer(&mut self, cx: &mut Context, hypothesis: &Hypothesis) -> Result<bool> {
        let resource = Assumption { persistent: hypothesis.is_persistent(), term: hypothesis.term };
        let Some(offer) = self.framer.frame(cx, &mut self.target, resource)? else {
            return Ok(false);
        };
        self.sources.insert(offer, Source::Hypothesis(hypothesis.name));
        if !resource.persistent {
            self.spent.insert(hypothesis.name);
        }
        Ok(true)
    }

    fn offer_fact(&mut self, cx: &mut Context, fact: &Thm) -> Result<bool> {
        let resource =
            Assumption { persistent: true, term: pure(cx.state.instantiate(fact.conclusion())?)? };
        let offer = self.framer.frame(cx, &mut self.target, resource)?;
        Ok(offer.map(|offer| self.sources.insert(offer, Source::Fact(fact.clone()))).is_some())
    }

    /// A resource that was asked for has no place. That is an error, unless all is proved.
    fn refuse(&mut self, cx: &mut Context, resource: Term) -> Result<()> {
        match self.framer.settle(cx, &mut self.target)?.map(|framed| framed.rest()).transpose()? {
            Some(rest) if is_true(rest) => Ok(()),
            rest => Err(cannot_frame(resource, rest.unwrap_or(self.whole))),
        }
    }

    /// `Δ ⊢ R ∗ Δ'` and `R ∗ Q ⊢ P`, if anything was framed.
    fn finish(mut self, cx: &mut Context) -> Result<Option<(Thm, Framed)>> {
        let Some(framed) = self.framer.settle(cx, &mut self.target)? else { return Ok(None) };
        let (cx, mut contexts) = (&*cx, self.contexts.clone());
        let mut take = |offer| {
            let lost = || failure!("a framed resource is lost");
            let taken = match self.sources.get(&offer).ok_or_else(lost)? {
                Source::Hypothesis(name) => {
                    contexts.spend(cx, contexts.find(name).ok_or_else(lost)?.position)?
                }
                Source::Fact(fact) => derive(cx, "tac_frame_fact", &[contexts.term()], &[fact])?,
            };
            contexts = Contexts::left_by(cx, &taken)?;
            Ok(taken)
        };
        let both = |first, second| derive(cx, "tac_take_both", &[], &[&first, &second]);
        Ok(Some((self.framer.fold(framed.spent, &mut take, &both)?, framed)))
    }
}

fn cannot_frame(resource: Term, conclusion: Term) -> Error {
    failure!("cannot frame {}: it is no part of {}", resource, conclusion)
}
