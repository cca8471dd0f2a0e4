//! Proof-mode terms, `(H $! x y with "patterns")`, and the tactics that take one: `iPoseProof`,
//! `iDestruct`, `iSpecialize` and `iAssert`.

use leaf_kernel::{Term, Thm, iris};
use leaf_syntax::parse::{Expr, Ident, ParseError, ParseResult, Span};

use super::destruct::Destructuring;
use super::entailment::{derive, reduce};
use super::held::Held;
use super::hypotheses::Designation;
use super::intros::{hold_premise, intro_all};
use super::patterns::{self, PremiseGoal, PremiseKind, Specialisation, SpecialisationKind};
use super::sequent::{Sequent, refine_assuming};
use super::specialise::{Specialised, instantiate, specialise, specialise_keeping};
use crate::engine::{Goal, Result, Rule, Transparency};
use crate::language::{Context, ProofTerm, Registry, Tac, TacticParser, tactic};
use crate::{fail, failure};

pub(super) fn register(registry: &mut Registry) {
    registry.add("iPoseProof", |parser| parse_destruct(parser, Use::Copy));
    registry.add("iDestruct", |parser| parse_destruct(parser, Use::Take));
    registry.add("iSpecialize", parse_specialize);
    registry.add("iAssert", parse_assert);
}

/// A hypothesis or a lemma, with arguments for its quantifiers and patterns for its premises.
#[derive(Clone, Debug)]
pub struct ProofModeTerm {
    head: Head,
    arguments: Vec<Expr>,
    premises: Vec<Specialisation>,
    /// Where it is written.
    pub span: Span,
}

#[derive(Clone, Debug)]
enum Head {
    Hypothesis(Designation),
    Lemma(Expr),
    /// The premise of the goal with this number, counted from 1.
    Premise(usize),
}

/// What becomes of an intuitionistic hypothesis that is a whole term by itself.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    /// It stays in its context.
    Copy,
    /// It leaves its context, and its parts take its place.
    Take,
}

impl ProofModeTerm {
    /// Parses `"H"`, a lemma, or either in parentheses with `$!` and `with`.
    pub fn parse(parser: &mut TacticParser) -> ParseResult<ProofModeTerm> {
        let (before, opening) = (parser.save(), parser.span());
        let (mut arguments, mut premises) = (Vec::new(), Vec::new());
        let mut head = None;
        if parser.eat("(") {
            head = parser.optional(|parser| Self::parse_head(parser, true));
            head = head.filter(|head| {
                matches!(head, Head::Hypothesis(_)) || parser.at("$!") || parser.at("with")
            });
        }
        let head = if let Some(head) = head {
            if parser.eat("$!") {
                while arguments.is_empty() || parser.at_argument() {
                    arguments.push(parser.argument()?);
                }
            }
            if parser.eat("with") {
                premises = patterns::specialisations(parser)?;
            }
            parser.expect_closing(")", opening)?;
            head
        } else {
            parser.restore(before);
            Self::parse_head(parser, false)?
        };
        if parser.at("with") || parser.at("$!") {
            return Err(parser.error("this needs parentheses around it, as in (\"H\" with \"HP\")"));
        }
        Ok(ProofModeTerm { head, arguments, premises, span: parser.span_from(opening.start) })
    }

    fn parse_head(parser: &mut TacticParser, enclosed: bool) -> ParseResult<Head> {
        if parser.at_string() || parser.at("select") {
            Designation::parse(parser).map(Head::Hypothesis)
        } else if enclosed {
            parser.expr().map(Head::Lemma)
        } else if parser.at_number() {
            parser.number().map(Head::Premise)
        } else if parser.at_argument() {
            parser.application().map(Head::Lemma)
        } else {
            Err(parser.unexpected("a hypothesis in quotes, or a lemma"))
        }
    }

    /// The name, if the term is a hypothesis and nothing more.
    pub fn as_name(&self) -> Option<&Ident> {
        match &self.head {
            Head::Hypothesis(Designation::Name(name)) if self.is_bare() => Some(name),
            _ => None,
        }
    }

    fn is_bare(&self) -> bool {
        self.arguments.is_empty() && self.premises.is_empty()
    }

    /// Specialises the term, and runs `then` with the result held. The goals for its premises come
    /// before those that `then` leaves.
    pub fn pose(
        &self,
        cx: &mut Context,
        goal: Goal,
        then: impl FnOnce(&mut Context, Goal, Held) -> Result<Vec<Goal>>,
    ) -> Result<Vec<Goal>> {
        self.pose_with(cx, goal, Use::Copy, false, then)
    }

    /// As [`Self::pose`]. If the result is to be `intuitionistic`, nothing is spent on it.
    pub fn pose_with(
        &self,
        cx: &mut Context,
        goal: Goal,
        usage: Use,
        intuitionistic: bool,
        then: impl FnOnce(&mut Context, Goal, Held) -> Result<Vec<Goal>>,
    ) -> Result<Vec<Goal>> {
        let (conditions, goal, held) = match &self.head {
            Head::Hypothesis(designation) => {
                let (goal, sequent) = Sequent::start(cx, goal)?;
                let hypothesis = sequent.contexts.get(&designation.resolve(cx, &goal)?)?;
                let hold =
                    if usage == Use::Take && self.is_bare() { Held::take } else { Held::spend };
                let (goal, held) = hold(cx, &goal, &hypothesis)?;
                (Vec::new(), goal, held)
            }
            Head::Lemma(lemma) => {
                let goal = Sequent::start(cx, goal)?.0;
                let (conditions, goal) =
                    hold_lemma(cx, &goal, lemma).map_err(|error| error.at(lemma.span))?;
                (conditions, goal, Held::new(true))
            }
            Head::Premise(number) => {
                (Vec::new(), hold_numbered(cx, goal, *number)?, Held::new(false))
            }
        };
        let Specialised { premises, goal, held } =
            self.specialise(cx, goal, held, intuitionistic)?;
        let rest = then(cx, goal, held)?;
        // The use that was made of the lemma has by now determined what its classes are about.
        let mut goals = Vec::new();
        for condition in conditions {
            if !solve_class(cx, &condition)? {
                goals.push(condition);
            }
        }
        Ok(goals.into_iter().chain(premises).chain(rest).collect())
    }

    fn specialise(
        &self,
        cx: &mut Context,
        mut goal: Goal,
        held: Held,
        intuitionistic: bool,
    ) -> Result<Specialised> {
        let mut facts = Vec::new();
        for argument in &self.arguments {
            let (pending, next) =
                instantiate(cx, &goal, held, argument).map_err(|error| error.at(argument.span))?;
            facts.extend(pending);
            goal = next;
        }
        let run = if intuitionistic { specialise_keeping } else { specialise };
        let mut specialised =
            run(cx, goal, held, &self.premises).map_err(|error| error.at(self.span))?;
        specialised.premises.splice(..0, facts);
        Ok(specialised)
    }
}

/// Proves `goal` by instance search, if its target is a class.
pub(super) fn solve_class(cx: &mut Context, goal: &Goal) -> Result<bool> {
    let target = cx.state.target(goal)?;
    if cx.env.class_of(target).is_none() {
        return Ok(false);
    }
    cx.fill_canonical(goal, target)?;
    match cx.state.instance(cx.env, goal, target)? {
        Some(instance) => cx.state.solve(goal, instance).map(|()| true),
        None => Ok(false),
    }
}

/// Holds what a lemma states, about unknowns for its variables. Its premises become goals.
fn hold_lemma(cx: &mut Context, goal: &Goal, lemma: &Expr) -> Result<(Vec<Goal>, Goal)> {
    let proof =
        cx.proof_term(goal, lemma).map_err(|error| with_quotes_hint(cx, goal, lemma, error))?;
    hold_proof(cx, goal, proof)
}

/// Holds what a proof term states, as an intuitionistic hypothesis.
pub(crate) fn hold_proof(
    cx: &mut Context,
    goal: &Goal,
    proof: ProofTerm,
) -> Result<(Vec<Goal>, Goal)> {
    let (_, valid) = as_assertion(cx, proof)?;
    let Sequent { contexts, conclusion } = Sequent::of(cx, goal)?;
    let posed = derive(cx, "tac_pose", &[contexts.term(), conclusion], &[&valid.theorem])?;
    split_last(refine_assuming(cx, goal, posed, &valid.pending, 1)?)
}

/// The assertion `P` that a proof term amounts to, and its proof of `⊢ P`.
pub(crate) fn as_assertion(cx: &mut Context, proof: ProofTerm) -> Result<(Term, ProofTerm)> {
    let (mut theorem, mut pending) = (proof.theorem, proof.pending);
    let valid = loop {
        let rule = Rule::new(&cx.state.instantiate_thm(&theorem)?, Vec::new())?;
        let opened = rule.open(&mut cx.state.metas)?;
        theorem = rule.theorem_of(&opened, &cx.state.metas)?;
        for &premise in &opened.premises {
            theorem = theorem.imp_elim(&Thm::assume(premise)?)?;
        }
        pending.extend(opened.premises);
        if let Some(valid) = as_valid(cx, &theorem)? {
            break valid;
        }
        match cx.state.head_step(cx.env, opened.conclusion, Transparency::Full)? {
            Some(step) => theorem = step.eq_mp(&theorem)?,
            None => fail!("{} is not an entailment of the logic", opened.conclusion),
        }
    };
    Ok((super::roles::operand(valid.conclusion())?, ProofTerm { theorem: valid, pending }))
}

fn with_quotes_hint(
    cx: &Context,
    goal: &Goal,
    lemma: &Expr,
    error: crate::engine::Error,
) -> crate::engine::Error {
    let leaf_syntax::parse::ExprKind::Name(name) = lemma.kind() else { return error };
    match Sequent::of(cx, goal).ok().and_then(|sequent| sequent.contexts.find(name)) {
        Some(_) => error
            .with_note(format!("a hypothesis of the proof mode is written in quotes: \"{name}\"")),
        None => error,
    }
}

/// The goals of side conditions, and the main goal that comes after them.
pub(crate) fn split_last(mut goals: Vec<Goal>) -> Result<(Vec<Goal>, Goal)> {
    let last = goals.pop().ok_or_else(|| failure!("there is no goal left"))?;
    Ok((goals, last))
}

/// `⊢ P`, from a theorem that is a validity, an entailment or an equivalence.
fn as_valid(cx: &Context, theorem: &Thm) -> Result<Option<Thm>> {
    let statement = theorem.conclusion();
    if cx.env.args_of::<1>(statement, "bi_emp_valid").is_some() {
        Ok(Some(theorem.clone()))
    } else if statement.args_of::<2>(iris().entails).is_some() {
        derive(cx, "entails_wand", &[], &[theorem]).map(Some)
    } else if statement.as_equals().is_some_and(|(left, _)| left.ty() == iris().iprop) {
        derive(cx, "equiv_wand_iff", &[], &[theorem]).map(Some)
    } else {
        Ok(None)
    }
}

fn hold_numbered(cx: &mut Context, mut goal: Goal, number: usize) -> Result<Goal> {
    if number == 0 {
        fail!("premises are counted from 1");
    }
    while cx.state.target(&goal)?.as_implies().is_some()
        || cx.state.target(&goal)?.as_forall().is_some()
    {
        goal =
            split_last(crate::plain::intros(cx, goal, &[crate::language::IntroPattern::fresh()])?)?
                .1;
    }
    for left in (0..number).rev() {
        let opened = split_last(intro_all(cx, goal, false)?)?.1;
        goal = hold_premise(cx, opened)?;
        if left > 0 {
            goal = Held::new(false).release(cx, &goal, None)?;
        }
    }
    Ok(goal)
}

fn parse_destruct(parser: &mut TacticParser, usage: Use) -> ParseResult<Tac> {
    let term = ProofModeTerm::parse(parser)?;
    parser.expect("as")?;
    let pattern = Destructuring::parse(parser)?;
    Ok(tactic(move |cx, goal| {
        term.pose_with(cx, goal, usage, pattern.is_intuitionistic(), |cx, goal, held| {
            pattern.run(cx, goal, held)
        })
    }))
}

fn parse_specialize(parser: &mut TacticParser) -> ParseResult<Tac> {
    let term = ProofModeTerm::parse(parser)?;
    let Head::Hypothesis(Designation::Name(name)) = term.head.clone() else {
        let message = "expected a hypothesis in quotes: a lemma is specialised with iPoseProof";
        return Err(ParseError::new(term.span, message));
    };
    let intuitionistic = parser.eat("as") && parser.expect("#").map(|_| true)?;
    Ok(tactic(move |cx, goal| {
        let hypothesis = Sequent::of(cx, &goal)?.contexts.get(&name)?;
        let (goal, held) = Held::take(cx, &goal, &hypothesis)?;
        let Specialised { mut premises, goal, mut held } =
            term.specialise(cx, goal, held, intuitionistic)?;
        premises.push(held.release(cx, &goal, Some(name.as_str()))?);
        Ok(premises)
    }))
}

fn parse_assert(parser: &mut TacticParser) -> ParseResult<Tac> {
    let claim = parser.application()?;
    let start = parser.start();
    let written = parser.eat("with").then(|| patterns::specialisations(parser)).transpose()?;
    if written.as_ref().is_some_and(|written| written.len() != 1) {
        let message = "expected exactly one specialisation pattern, such as \"[HP HQ]\"";
        return Err(ParseError::new(parser.span_from(start), message));
    }
    parser.expect("as")?;
    let pattern = Destructuring::parse(parser)?;
    let premises = written.unwrap_or_else(|| {
        let mut premise = PremiseGoal { negated: pattern.is_pure(), ..PremiseGoal::default() };
        if pattern.is_intuitionistic() && !pattern.is_pure() {
            premise.kind = PremiseKind::Persistent;
        }
        vec![Specialisation { kind: SpecialisationKind::Goal(premise), span: claim.span }]
    });
    Ok(tactic(move |cx, goal| {
        let goal = Sequent::start(cx, goal)?.0;
        let claim: Term = cx.term(&goal, &claim, Some(iris().iprop))?;
        let goal =
            reduce(cx, &goal, "tac_pose", &[], &[&derive(cx, "tac_assert", &[claim], &[])?])?;
        let run = if pattern.is_intuitionistic() { specialise_keeping } else { specialise };
        let Specialised { premises: mut goals, goal, held } =
            run(cx, goal, Held::new(true), &premises)?;
        goals.extend(pattern.run(cx, goal, held)?);
        Ok(goals)
    }))
}
