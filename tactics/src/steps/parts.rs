//! Conjuncts that need a proof of their own, such as a wand or the program of a forked thread.
//!
//! Such a proof must leave the other conjuncts their share. It is tried with no spatial hypothesis,
//! then with all, and then without each in turn, which ends at a share that cannot be made smaller.

use leaf_kernel::Term;
use leaf_syntax::parse::Ident;

use super::absorb::under_laters;
use super::search::Search;
use crate::engine::{Goal, ProofState, Result};
use crate::language::Context;
use crate::proofmode::{Sequent, Shape, by_class, prove_guard, reduce_into};
use crate::{fail, failure};

/// How deeply proofs of parts may nest.
const MAX_NESTING: usize = 4;

impl Search {
    /// Proves `wanted`, and holds it.
    pub(super) fn prove_part(
        &mut self,
        cx: &mut Context,
        goal: &Goal,
        wanted: Term,
    ) -> Result<Goal> {
        if self.nesting >= MAX_NESTING {
            fail!("the proof of {} is nested too deeply", wanted);
        }
        let undecided = std::mem::take(&mut self.undecided);
        self.nesting += 1;
        let proved = self.prove_from_least(cx, goal, wanted);
        (self.nesting, self.undecided) = (self.nesting - 1, undecided);
        let (state, rest) = proved?.ok_or_else(|| failure!("cannot prove {}", wanted))?;
        *cx.state = state;
        Ok(rest)
    }

    fn prove_from_least(
        &mut self,
        cx: &mut Context,
        goal: &Goal,
        wanted: Term,
    ) -> Result<Option<(ProofState, Goal)>> {
        let contexts = Sequent::of(cx, goal)?.contexts;
        if let Some(persistent) = by_class(cx, goal, "Persistent", wanted)? {
            let [part, rest] = reduce_into(cx, goal, "tac_obtain_persistent", &[], &[&persistent])?;
            return Ok(self.completes(cx, vec![part])?.then(|| (cx.state.clone(), rest)));
        }
        let before = cx.state.clone();
        let mut prove_from = |cx: &mut Context, names: &[Ident]| -> Result<_> {
            *cx.state = before.clone();
            let split = contexts.split(cx, names, false)?;
            let [part, rest] = reduce_into(cx, goal, "tac_obtain_goal", &[wanted], &[&split])?;
            Ok(self.completes(cx, vec![part])?.then(|| (cx.state.clone(), rest)))
        };
        let spatial =
            contexts.of_kind(false).map(|found| Ident::new(found.name, Default::default()));
        let mut names: Vec<_> = spatial.collect();
        let free = prove_from(cx, &[])?;
        if free.is_some() || names.is_empty() {
            return Ok(free);
        }
        let Some(mut best) = prove_from(cx, &names)? else { return Ok(None) };
        for index in (0..names.len()).rev() {
            let left_out = names.remove(index);
            match prove_from(cx, &names)? {
                Some(smaller) => best = smaller,
                None => names.insert(index, left_out),
            }
        }
        Ok(Some(best))
    }
}

/// Proves a guard from the intuitionistic context, and holds it.
pub(super) fn prove_guard_part(cx: &mut Context, goal: &Goal, wanted: Term) -> Result<Goal> {
    let persistent = by_class(cx, goal, "Persistent", wanted)?;
    let persistent = persistent.ok_or_else(|| failure!("{} is not a guard", wanted))?;
    let [part, rest] = reduce_into(cx, goal, "tac_obtain_persistent", &[], &[&persistent])?;
    prove_guard(cx, part).map(|()| rest)
}

/// Whether some hypothesis becomes a rule under a later.
pub(super) fn has_delayed_rule(cx: &mut Context, goal: &Goal) -> Result<bool> {
    for hypothesis in Sequent::of(cx, goal)?.contexts.hypotheses() {
        let (core, laters) = under_laters(cx, hypothesis.term)?;
        if laters > 0 && !matches!(core.shape, Shape::Atom | Shape::Pure(_)) {
            return Ok(true);
        }
    }
    Ok(false)
}
