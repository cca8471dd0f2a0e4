//! Specialisation patterns at work on a held hypothesis.

use leaf_kernel::{Term, Thm, iris};
use leaf_syntax::grow_stack;
use leaf_syntax::parse::{Expr, Ident};

use super::contexts::Contexts;
use super::entailment::{Shape, derive, operands, reduce, reduce_into, refl, sides};
use super::frame::{frame, frame_premise};
use super::held::{Held, Holding};
use super::patterns::{PremiseGoal, PremiseKind, Selection, Specialisation, SpecialisationKind};
use super::roles::{Role, by_class, find_instance, into_intuitionistic, operand};
use super::sequent::{Sequent, refine_assuming};
use super::terms::split_last;
use super::wands::{Assumption, Wanted, into_wand, wand_parts};
use crate::engine::{Error, Goal, Result, conv};
use crate::language::{Context, ProofTerm};
use crate::{fail, failure, plain};

/// A goal with a held hypothesis, after some of its premises were provided.
pub(super) struct Specialised {
    /// The goals made for premises.
    pub premises: Vec<Goal>,
    pub goal: Goal,
    pub held: Held,
}

/// Provides one premise of the held hypothesis for each pattern.
pub(super) fn specialise(
    cx: &mut Context,
    goal: Goal,
    held: Held,
    patterns: &[Specialisation],
) -> Result<Specialised> {
    let mut state = Specialised { premises: Vec::new(), goal, held };
    for pattern in patterns {
        state.provide(cx, &pattern.kind).map_err(|error| error.at(pattern.span))?;
    }
    Ok(state)
}

/// As [`specialise`], for a persistent result: the main goal keeps the hypotheses that were spent.
pub(super) fn specialise_keeping(
    cx: &mut Context,
    goal: Goal,
    held: Held,
    patterns: &[Specialisation],
) -> Result<Specialised> {
    let Holding { contexts, premise, .. } = held.view(cx, &goal)?;
    if !spends_resources(&contexts, patterns) {
        return specialise(cx, goal, held, patterns);
    }
    let [result, kept] = ["R", "R"].map(|name| cx.state.metas.fresh_meta(name, iris().iprop));
    let [spending, is_persistent, goal] =
        reduce_into(cx, &goal, "tac_keep", &[contexts.term(), premise, result, kept], &[])?;
    let Specialised { premises, goal: spent, held: outcome } =
        specialise(cx, spending, held, patterns)?;
    let Holding { term, premise, .. } = outcome.view(cx, &spent)?;
    let Some(boxed) = into_intuitionistic(cx, &spent, outcome.persistent, term)? else {
        return Err(failure!("{} is not persistent", term).with_note(
            "the pattern keeps only pure and persistent facts, so the result must be one",
        ));
    };
    if !(cx.state.unify(cx.env, result, premise)?
        && cx.state.exact(cx.env, &is_persistent, &boxed)?)
    {
        fail!("{} mentions a variable that is not in scope", term);
    }
    let [] = reduce_into(cx, &spent, "tac_exact", &[], &[&refl(cx, premise)?])?;
    Ok(Specialised { premises, goal, held: Held { persistent: true, ..held } })
}

/// `$! argument`: instantiates a quantifier, or proves a pure premise. The goals are the holes that
/// were left in such a proof.
pub(super) fn instantiate(
    cx: &mut Context,
    goal: &Goal,
    held: Held,
    argument: &Expr,
) -> Result<(Vec<Goal>, Goal)> {
    let Holding { contexts, term, conclusion, .. } = held.view(cx, goal)?;
    if let Some(forall) = Role::IntoForall.played_by(cx, goal, term)? {
        let predicate = operand(sides(&forall)?.1)?;
        let value = cx.term(goal, argument, Some(conv::binder(predicate)?.1))?;
        let instance = derive(cx, "tac_instantiate", &[value], &[&forall])?;
        return Ok((Vec::new(), held.weaken(cx, goal, &instance)?));
    }
    let cannot = || failure!("{} has no quantifier or pure premise left to instantiate", term);
    let wand = into_wand(cx, goal, term, Wanted::default())?.ok_or_else(cannot)?;
    let from_fact =
        Role::FromPure.played_by(cx, goal, wand_parts(cx, &wand)?.0)?.ok_or_else(cannot)?;
    let fact = operand(sides(&from_fact)?.0)?;
    let ProofTerm { theorem: proof, pending } = cx.proof_of(goal, argument, fact)?;
    let fed =
        derive(cx, pure_lemma(held), &[contexts.term(), conclusion], &[&wand, &from_fact, &proof])?;
    split_last(refine_assuming(cx, goal, fed, &pending, 1)?)
}

fn pure_lemma(held: Held) -> &'static str {
    if held.persistent { "tac_feed_pure_box" } else { "tac_feed_pure" }
}

/// Whether the patterns use up a spatial hypothesis, and can do so on a copy of the context.
fn spends_resources(contexts: &Contexts, patterns: &[Specialisation]) -> bool {
    let is_spatial =
        |name: &Ident| contexts.find(name.as_str()).is_some_and(|found| !found.is_persistent());
    for pattern in patterns {
        let spends = match &pattern.kind {
            SpecialisationKind::Hypothesis(name, inner) => {
                is_spatial(name) || grow_stack(|| spends_resources(contexts, inner))
            }
            SpecialisationKind::Frame(PremiseKind::Modal)
            | SpecialisationKind::Goal(PremiseGoal { kind: PremiseKind::Modal, .. }) => {
                return false;
            }
            SpecialisationKind::Frame(_) => true,
            SpecialisationKind::Goal(premise) if premise.kind == PremiseKind::Spatial => {
                match premise.negated {
                    true => {
                        contexts.spatial.len()
                            > premise.listed.iter().filter(|name| is_spatial(name)).count()
                    }
                    false => premise.framed.iter().chain(&premise.listed).any(is_spatial),
                }
            }
            SpecialisationKind::Goal(_) | SpecialisationKind::Pure { .. } => false,
        };
        if spends {
            return true;
        }
    }
    false
}

impl Specialised {
    /// Proves the next premise of the held hypothesis as `pattern` says.
    pub fn provide(&mut self, cx: &mut Context, pattern: &SpecialisationKind) -> Result<()> {
        match pattern {
            SpecialisationKind::Hypothesis(name, inner) if inner.is_empty() => {
                self.by_hypothesis(cx, name)
            }
            SpecialisationKind::Hypothesis(name, inner) => self.by_specialised(cx, name, inner),
            SpecialisationKind::Pure { done } => self.by_fact(cx, *done),
            SpecialisationKind::Goal(premise) => {
                let goal = match premise.kind {
                    PremiseKind::Persistent => self.by_persistent_goal(cx)?,
                    _ => self.by_goal(cx, premise)?,
                };
                let framed: Vec<_> = premise.framed.iter().cloned().map(Selection::Name).collect();
                let left =
                    if framed.is_empty() { Some(goal) } else { frame(cx, goal, &[], &framed)? };
                left.map_or(Ok(()), |goal| self.add_premise(cx, goal, premise.done))
            }
            SpecialisationKind::Frame(PremiseKind::Persistent) => {
                let goal = self.by_persistent_goal(cx)?;
                match frame(cx, goal, &[], &[Selection::Spatial, Selection::Intuitionistic])? {
                    Some(left) => Err(unframed(Sequent::of(cx, &left)?.conclusion)),
                    None => Ok(()),
                }
            }
            SpecialisationKind::Frame(kind) => self.by_framing(cx, *kind == PremiseKind::Modal),
        }
    }

    fn by_hypothesis(&mut self, cx: &mut Context, name: &Ident) -> Result<()> {
        let Holding { contexts, term, .. } = self.held.view(cx, &self.goal)?;
        let hypothesis = contexts.get(name)?;
        let argument = Assumption { persistent: hypothesis.is_persistent(), term: hypothesis.term };
        let wand = self.fed_with(cx, term, argument)?;
        if !argument.persistent {
            self.held.note_removal(hypothesis.position);
        }
        let spent = contexts.spend(cx, hypothesis.position)?;
        self.goal = reduce(cx, &self.goal, "tac_feed", &[], &[&spent, &wand])?;
        Ok(())
    }

    fn by_specialised(
        &mut self,
        cx: &mut Context,
        name: &Ident,
        patterns: &[Specialisation],
    ) -> Result<()> {
        let Holding { contexts, term, .. } = self.held.view(cx, &self.goal)?;
        let (goal, held) = Held::spend(cx, &self.goal, &contexts.get(name)?)?;
        let inner = grow_stack(|| specialise(cx, goal, held, patterns))?;
        let argument = Assumption {
            persistent: inner.held.persistent,
            term: inner.held.view(cx, &inner.goal)?.term,
        };
        let wand = self.fed_with(cx, term, argument)?;
        self.held.origin = None;
        self.premises.extend(inner.premises);
        self.goal = reduce(cx, &inner.goal, "tac_feed_held", &[], &[&wand])?;
        Ok(())
    }

    /// `R ⊢ P -∗ R'` for the given `P`, with `R` and `R'` as they are held before and after.
    fn fed_with(&mut self, cx: &mut Context, term: Term, argument: Assumption) -> Result<Thm> {
        let wanted = Wanted { premise: Some(argument), conclusion: None };
        let Some(wand) = into_wand(cx, &self.goal, term, wanted)? else {
            let wand = self.wand(cx)?;
            fail!(
                "the premise is {}, but the hypothesis given for it is {}",
                wand_parts(cx, &wand)?.0,
                argument.term
            )
        };
        match self.held.persistent && argument.persistent {
            true => derive(cx, "tac_box_wand", &[], &[&wand]),
            false => self.make_spatial(cx, wand),
        }
    }

    fn by_fact(&mut self, cx: &mut Context, done: bool) -> Result<()> {
        let wand = self.wand(cx)?;
        let premise = wand_parts(cx, &wand)?.0;
        let Some(from_fact) = Role::FromPure.played_by(cx, &self.goal, premise)? else {
            fail!("the premise {} is not pure", premise)
        };
        let [fact, goal] =
            reduce_into(cx, &self.goal, pure_lemma(self.held), &[], &[&wand, &from_fact])?;
        self.goal = goal;
        self.add_premise(cx, fact, done)
    }

    fn by_goal(&mut self, cx: &mut Context, premise: &PremiseGoal) -> Result<Goal> {
        let Holding { contexts, conclusion, .. } = self.held.view(cx, &self.goal)?;
        let wand = self.wand(cx)?;
        let split = match premise.negated {
            true => contexts.split(cx, &premise.listed, true)?,
            false => {
                contexts.split(cx, &[premise.framed.as_slice(), &premise.listed].concat(), false)?
            }
        };
        let given = Contexts::of(cx, operands(sides(&split)?.1)?.0)?;
        let [new, goal] = if premise.kind == PremiseKind::Modal {
            let wand = self.make_spatial(cx, wand)?;
            let bind = self.add_modal(cx, &wand, conclusion)?;
            reduce_into(cx, &self.goal, "tac_feed_modal", &[], &[&split, &wand, &bind])?
        } else if self.held.persistent && !given.has_spatial() {
            reduce_into(cx, &self.goal, "tac_feed_goal_box", &[], &[&split, &wand])?
        } else {
            let wand = self.make_spatial(cx, wand)?;
            reduce_into(cx, &self.goal, "tac_feed_goal", &[], &[&split, &wand])?
        };
        (self.goal, self.held.origin) = (goal, None);
        Ok(new)
    }

    fn by_persistent_goal(&mut self, cx: &mut Context) -> Result<Goal> {
        let wand = self.wand(cx)?;
        let premise = wand_parts(cx, &wand)?.0;
        let Some(persistent) = by_class(cx, &self.goal, "Persistent", premise)? else {
            fail!("the premise {} is not persistent", premise)
        };
        let unbox = derive(cx, "intuitionistically_elim", &[premise], &[])?;
        let mut wand = derive(cx, "tac_wand_premise", &[], &[&unbox, &wand])?;
        if self.held.persistent {
            wand = derive(cx, "tac_box_wand", &[], &[&wand])?;
        }
        let [new, goal] =
            reduce_into(cx, &self.goal, "tac_feed_persistent", &[], &[&persistent, &wand])?;
        self.goal = goal;
        Ok(new)
    }

    fn by_framing(&mut self, cx: &mut Context, modal: bool) -> Result<()> {
        let Holding { contexts, conclusion, .. } = self.held.view(cx, &self.goal)?;
        let wand = self.wand(cx)?;
        let wand = self.make_spatial(cx, wand)?;
        self.held.origin = None;
        if !modal {
            let taken = frame_premise(cx, &self.goal, &contexts, wand_parts(cx, &wand)?.0)?
                .map_err(unframed)?;
            self.goal = reduce(cx, &self.goal, "tac_feed", &[], &[&taken, &wand])?;
            return Ok(());
        }
        let bind = self.add_modal(cx, &wand, conclusion)?;
        let Shape::Sep(premise, _) = Shape::of(cx.env, sides(&bind)?.0) else {
            fail!("expected a modality")
        };
        let taken = frame_premise(cx, &self.goal, &contexts, premise)?.map_err(unframed)?;
        let itself = derive(cx, "tac_goal_intro", &[], &[&refl(cx, premise)?])?;
        self.goal =
            reduce(cx, &self.goal, "tac_feed_modal", &[], &[&taken, &wand, &bind, &itself])?;
        Ok(())
    }

    /// `P' ∗ (P -∗ Q) ⊢ Q`, where `P'` is the premise of `wand` under the modality of `Q`.
    fn add_modal(&self, cx: &mut Context, wand: &Thm, conclusion: Term) -> Result<Thm> {
        let given = [None, Some(wand_parts(cx, wand)?.0), Some(conclusion)];
        match find_instance(cx, &self.goal, "AddModal", &given)? {
            Some(instance) => Ok(instance.theorem),
            None => fail!("the goal {} has no modality to prove the premise under", conclusion),
        }
    }

    /// The held hypothesis as a wand, without its `□`.
    fn wand(&self, cx: &mut Context) -> Result<Thm> {
        let term = self.held.view(cx, &self.goal)?.term;
        let wand = into_wand(cx, &self.goal, term, Wanted::default())?;
        wand.ok_or_else(|| {
            failure!("there are more patterns than premises: {} is not a wand", term)
        })
    }

    fn make_spatial(&mut self, cx: &Context, wand: Thm) -> Result<Thm> {
        let wand = self.held.unbox(cx, wand);
        self.held.persistent = false;
        wand
    }

    fn add_premise(&mut self, cx: &mut Context, goal: Goal, done: bool) -> Result<()> {
        if !done {
            self.premises.push(goal);
        } else if cx.attempt(|cx| plain::done(cx, goal.clone()))?.is_none() {
            let shown = Sequent::of(cx, &goal).map_or(goal.target, |sequent| sequent.conclusion);
            fail!("done cannot prove the premise {}", shown);
        }
        Ok(())
    }
}

fn unframed(rest: Term) -> Error {
    failure!("the premise cannot be proved by framing: no hypothesis provides {}", rest)
}
