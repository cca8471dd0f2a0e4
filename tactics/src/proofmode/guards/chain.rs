//! `iGuard`: a breadth-first search along the guards of the context.

use std::collections::VecDeque;

use leaf_kernel::{Term, Thm};

use super::parts;
use crate::engine::{Error, Goal, Result};
use crate::language::Context;
use crate::proofmode::entailment::{is_true, pure, sep, tentatively};
use crate::proofmode::{
    Contexts, Exposed, Hypothesis, Sequent, derive, find_instance, operands, refine_entailments,
    sides, solve_side_conditions, trans, unify,
};
use crate::{fail, failure};

/// A guard that a hypothesis offers.
#[derive(Clone)]
pub(super) struct Offer {
    pub hypothesis: Hypothesis,
    /// `Δ ⊢ key &&{mask}&&> guarded`
    pub theorem: Thm,
    pub mask: Term,
    pub key: Term,
    pub guarded: Term,
}

impl Offer {
    pub fn of(
        cx: &mut Context,
        goal: &Goal,
        contexts: &Contexts,
        hypothesis: Hypothesis,
    ) -> Result<Option<Offer>> {
        let Some(instance) = find_instance(cx, goal, "IntoGuard", &[Some(hypothesis.term)])? else {
            return Ok(None);
        };
        let &[_, mask, key, guarded] = &instance.arguments[..] else { return Ok(None) };
        let theorem = trans(cx, &available(cx, contexts, &hypothesis)?, &instance.theorem)?;
        Ok(Some(Offer { hypothesis, theorem, mask, key, guarded }))
    }

    /// The guard of a hypothesis that a script says is one.
    pub fn required(
        cx: &mut Context,
        goal: &Goal,
        contexts: &Contexts,
        hypothesis: Hypothesis,
    ) -> Result<Offer> {
        let offer = Offer::of(cx, goal, contexts, hypothesis)?;
        offer.ok_or_else(|| failure!("{} : {} is not a guard", hypothesis.label(), hypothesis.term))
    }
}

/// `Δ ⊢ P`, for a hypothesis `P` of either context.
pub(super) fn available(cx: &Context, contexts: &Contexts, hypothesis: &Hypothesis) -> Result<Thm> {
    let found = contexts.lookup(cx, hypothesis.position)?;
    match hypothesis.is_persistent() {
        true => trans(cx, &found, &derive(cx, "intuitionistically_elim", &[hypothesis.term], &[])?),
        false => Ok(found),
    }
}

/// `iGuard`: proves `G &&{E}&&> P` by reflexivity, transitivity, splitting, weakening of the mask
/// and stripping of laters, and adds to `P` what the intuitionistic context knows.
pub fn prove_guard(cx: &mut Context, goal: Goal) -> Result<()> {
    let (goal, Sequent { contexts, conclusion }) = Sequent::start(cx, goal)?;
    let exposed = Exposed::new(cx, conclusion)?;
    let Some([mask, key, wanted]) = cx.env.args_of(exposed.term, "guards") else {
        fail!("the goal {} is not a guard", conclusion)
    };
    let mut search = Search::new(cx, &goal, &contexts, mask)?;
    let Some(theorem) = search.with_known(cx, key, wanted)? else {
        return Err(search.failure(cx, key, wanted)?);
    };
    let theorem = exposed.fold_right(cx, theorem)?;
    refine_entailments(cx, &goal, &theorem, 0).map(drop)
}

/// The guards of a context, and what has been learnt of them for the message.
pub(super) struct Search<'a> {
    goal: &'a Goal,
    contexts: &'a Contexts,
    mask: Term,
    offers: Vec<Offer>,
    reached: Vec<Term>,
    /// A guard that would have led on, and the condition on its mask that is not known.
    too_wide: Option<(Hypothesis, Term)>,
}

impl<'a> Search<'a> {
    /// A search for guards at `mask`.
    pub fn new(
        cx: &mut Context,
        goal: &'a Goal,
        contexts: &'a Contexts,
        mask: Term,
    ) -> Result<Self> {
        let mut offers = Vec::new();
        for hypothesis in contexts.newest_first(true).chain(contexts.newest_first(false)) {
            offers.extend(Offer::of(cx, goal, contexts, hypothesis)?);
        }
        Ok(Self { goal, contexts, mask, offers, reached: Vec::new(), too_wide: None })
    }

    /// `Δ ⊢ key &&{mask}&&> wanted`, by a shortest chain.
    pub fn chain(&mut self, cx: &mut Context, key: Term, wanted: Term) -> Result<Option<Thm>> {
        tentatively(cx, |cx| {
            let start =
                derive(cx, "tac_guard_start", &[self.contexts.term(), self.mask, key], &[])?;
            let (mut queue, mut is_used) =
                (VecDeque::from([start]), vec![false; self.offers.len()]);
            while let Some(so_far) = queue.pop_front() {
                if let Some(found) = self.part(cx, &so_far, wanted)? {
                    return Ok(Some(found));
                }
                for (index, is_used) in
                    is_used.iter_mut().enumerate().filter(|(_, is_used)| !**is_used)
                {
                    if let Some(further) = tentatively(cx, |cx| self.follow(cx, &so_far, index))? {
                        *is_used = true;
                        queue.push_back(further);
                    }
                }
            }
            Ok(None)
        })
    }

    /// `offer`'s guard after a chain that ends in its key, if its mask is small enough.
    pub fn extend(&mut self, cx: &mut Context, so_far: &Thm, offer: &Offer) -> Result<Option<Thm>> {
        let condition = self.mask_condition(cx, so_far, offer)?;
        match cx.attempt(|cx| {
            cx.prove(self.goal, condition, |cx, side| solve_side_conditions(cx, vec![side]))
        })? {
            Some(small) => {
                derive(cx, "tac_guard_step", &[], &[so_far, &offer.theorem, &small]).map(Some)
            }
            None => {
                self.too_wide.get_or_insert((offer.hypothesis, condition));
                Ok(None)
            }
        }
    }

    /// Why `key` was not found to guard `wanted`.
    pub fn failure(&self, cx: &Context, key: Term, wanted: Term) -> Result<Error> {
        let mut error =
            failure!("no chain of guards in the context leads from {} to {}", key, wanted);
        for &reached in self.reached.iter().take(4) {
            error = error.with_note(failure!("one leads to {}", cx.state.instantiate(reached)?));
        }
        Ok(match self.too_wide {
            Some((hypothesis, condition)) => error.with_note(failure!(
                "{} could be used if {} were known",
                hypothesis.label(),
                condition
            )),
            None => error,
        })
    }

    fn mask_condition(&self, cx: &mut Context, so_far: &Thm, offer: &Offer) -> Result<Term> {
        let step = derive(cx, "tac_guard_step", &[], &[so_far, &offer.theorem])?;
        Ok(operands(step.conclusion())?.0)
    }

    fn follow(&mut self, cx: &mut Context, so_far: &Thm, index: usize) -> Result<Option<Thm>> {
        let offer = self.offers[index].clone();
        let Some(at_key) = self.part(cx, so_far, offer.key)? else { return Ok(None) };
        let further = self.extend(cx, &at_key, &offer)?;
        if further.is_some() && !self.reached.contains(&offer.guarded) {
            self.reached.push(offer.guarded);
        }
        Ok(further)
    }

    /// Continues a chain to a part of what it ends in.
    fn part(&self, cx: &mut Context, so_far: &Thm, wanted: Term) -> Result<Option<Thm>> {
        let end = operands(sides(so_far)?.1)?.1;
        let found = parts::find(cx, self.goal, end, wanted)?;
        found.map(|found| derive(cx, "tac_guard_part", &[], &[so_far, &found])).transpose()
    }

    /// As [`Self::chain`], where conjuncts of `wanted` may come from the intuitionistic context.
    fn with_known(&mut self, cx: &mut Context, key: Term, wanted: Term) -> Result<Option<Thm>> {
        if let Some(found) = self.chain(cx, key, wanted)? {
            return Ok(Some(found));
        }
        let (mut known, mut others) = (Vec::new(), Vec::new());
        self.sort_conjuncts(cx, wanted, &mut known, &mut others)?;
        let truth = pure(leaf_kernel::logic().truth)?;
        let others = others.into_iter().try_fold(truth, sep)?;
        let Some(mut theorem) =
            (if known.is_empty() { None } else { self.chain(cx, key, others)? })
        else {
            return Ok(None);
        };
        for fact in &known {
            theorem = derive(cx, "tac_guard_known", &[], &[&theorem, fact])?;
        }
        self.part(cx, &theorem, wanted)
    }

    /// Adds `Δ ⊢ □ C` to `known` for each conjunct `C` that is a hypothesis, and the other
    /// conjuncts to `others`.
    fn sort_conjuncts(
        &self,
        cx: &mut Context,
        term: Term,
        known: &mut Vec<Thm>,
        others: &mut Vec<Term>,
    ) -> Result<()> {
        for hypothesis in self.contexts.newest_first(true).filter(|_| !is_true(term)) {
            if unify(cx, hypothesis.term, term)?.is_some() {
                known.push(self.contexts.lookup(cx, hypothesis.position)?);
                return Ok(());
            }
        }
        let Some(equation) = parts::as_separating(cx, term)? else {
            others.push(term);
            return Ok(());
        };
        let (left, right) = operands(equation.equation()?.1)?;
        [left, right].into_iter().try_for_each(|part| {
            leaf_syntax::grow_stack(|| self.sort_conjuncts(cx, part, known, others))
        })
    }
}
