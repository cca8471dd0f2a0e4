//! The hypothesis that a tactic is working on.
//!
//! It is held outside the contexts, as the premise of a wand in the conclusion: the goal is
//! `Δ ⊢ R -∗ Q`, or `Δ ⊢ □ R -∗ Q` if it is intuitionistic. So specialising and destructing it do
//! not touch `Δ`, and no tactic needs temporary names. No script ever sees such a goal.

use leaf_kernel::{Term, Thm, iris};

use super::contexts::{Contexts, Hypothesis, Position};
use super::entailment::{boxed_if, derive, reduce, refl};
use super::sequent::{Sequent, change_conclusion};
use crate::engine::{Goal, Result};
use crate::failure;
use crate::language::Context;

/// What is known of a held hypothesis besides the goal.
#[derive(Clone, Copy, Debug)]
pub struct Held {
    /// Whether it is intuitionistic.
    pub persistent: bool,
    /// Where it was taken from, if what becomes of it should go back there.
    pub origin: Option<Position>,
}

/// The parts of a goal with a held hypothesis.
pub struct Holding {
    /// `Δ`
    pub contexts: Contexts,
    /// `R`
    pub term: Term,
    /// `R`, or `□ R` if it is intuitionistic.
    pub premise: Term,
    /// `Q`
    pub conclusion: Term,
}

impl Held {
    /// A hypothesis that will go to the end of its context.
    pub fn new(persistent: bool) -> Held {
        Held { persistent, origin: None }
    }

    /// Takes a hypothesis out of its context, remembering its place.
    pub fn take(cx: &mut Context, goal: &Goal, hypothesis: &Hypothesis) -> Result<(Goal, Held)> {
        let removed = Sequent::of(cx, goal)?.contexts.remove(cx, hypothesis.position)?;
        let held =
            Held { persistent: hypothesis.is_persistent(), origin: Some(hypothesis.position) };
        Ok((reduce(cx, goal, "tac_hold", &[], &[&removed])?, held))
    }

    /// Holds a hypothesis, which also stays in its context if it is intuitionistic.
    pub fn spend(cx: &mut Context, goal: &Goal, hypothesis: &Hypothesis) -> Result<(Goal, Held)> {
        let spent = Sequent::of(cx, goal)?.contexts.spend(cx, hypothesis.position)?;
        Ok((reduce(cx, goal, "tac_hold", &[], &[&spent])?, Held::new(hypothesis.is_persistent())))
    }

    /// Reads the goal.
    pub fn view(&self, cx: &Context, goal: &Goal) -> Result<Holding> {
        let Sequent { contexts, conclusion: whole } = Sequent::of(cx, goal)?;
        let parts = || {
            let [premise, conclusion] = whole.args_of(iris().wand)?;
            let [term] = if self.persistent { premise.args_of(iris().always)? } else { [premise] };
            Some(Holding { contexts, term, premise, conclusion })
        };
        parts().ok_or_else(|| failure!("expected a wand, but the goal has become {}", whole))
    }

    /// Puts the hypothesis into its context as `name`, or without a name. Whatever is put back
    /// next goes after it.
    pub fn release(&mut self, cx: &mut Context, goal: &Goal, name: Option<&str>) -> Result<Goal> {
        let Holding { contexts, term, .. } = self.view(cx, goal)?;
        let origin = self.origin.as_mut().filter(|origin| origin.persistent == self.persistent);
        let position = origin.as_deref().copied().unwrap_or(Position::last(self.persistent));
        if let Some(origin) = origin {
            origin.index += 1;
        }
        let added = match name {
            Some(name) => contexts.add(cx, position, name, term)?,
            None => contexts.add(cx, position, &contexts.anonymous_name(), term)?,
        };
        reduce(cx, goal, "tac_name", &[], &[&added])
    }

    /// Replaces `R` by `R'`, given `R ⊢ R'`. It stays intuitionistic if it is.
    pub fn weaken(&self, cx: &mut Context, goal: &Goal, entailment: &Thm) -> Result<Goal> {
        match self.persistent {
            true => replace_premise(
                cx,
                goal,
                &derive(cx, "intuitionistically_mono", &[], &[entailment])?,
            ),
            false => replace_premise(cx, goal, entailment),
        }
    }

    /// Replaces the conclusion `Q` by `Q'`, given `Q' ⊢ Q`.
    pub fn change_conclusion(
        &self,
        cx: &mut Context,
        goal: &Goal,
        entailment: &Thm,
    ) -> Result<Goal> {
        let premise = refl(cx, boxed_if(self.persistent, self.view(cx, goal)?.term)?)?;
        change_conclusion(cx, goal, &derive(cx, "wand_mono", &[], &[&premise, entailment])?)
    }

    /// From `R ⊢ P`: the same about the premise of the wand.
    pub(super) fn unbox(&self, cx: &Context, entailment: Thm) -> Result<Thm> {
        if self.persistent { derive(cx, "tac_unbox", &[], &[&entailment]) } else { Ok(entailment) }
    }

    /// Keeps track of the origin when the hypothesis at `removed` leaves its context.
    pub(super) fn note_removal(&mut self, removed: Position) {
        if let Some(origin) = &mut self.origin
            && origin.persistent == removed.persistent
            && removed.index < origin.index
        {
            origin.index -= 1;
        }
    }
}

/// Replaces the whole premise of the wand, `□` included, by one that it entails.
pub(crate) fn replace_premise(cx: &mut Context, goal: &Goal, entailment: &Thm) -> Result<Goal> {
    reduce(cx, goal, "tac_weaken", &[], &[entailment])
}

/// The premises of the first `count` wands of `conclusion`, and what they lead to.
pub(crate) fn peel_wands(mut conclusion: Term, count: usize) -> Result<(Vec<Term>, Term)> {
    let mut premises = Vec::with_capacity(count);
    for _ in 0..count {
        let parts = conclusion.args_of(iris().wand);
        let [premise, rest] =
            parts.ok_or_else(|| failure!("expected a wand, but found {}", conclusion))?;
        premises.push(premise);
        conclusion = rest;
    }
    Ok((premises, conclusion))
}
