//! Sorting the factors of a product, with a proof, in `n log n` steps.
//!
//! This is merge sort from the bottom up. However a product is nested, its smaller operand is put
//! in front of the sorted runs of the larger, and runs of like length are merged.

use egg::Id;
use leaf_kernel::{Term, Thm};
use leaf_syntax::grow_stack;

use super::laws::Laws;
use crate::engine::conv::{self, chain};
use crate::engine::{Result, logic};

/// A product nested to the right. Each entry has an operand, and the product from that operand
/// on; the first operand is the last entry.
struct Chain<T>(Vec<(T, Term)>);

/// Factors with their keys, in increasing order. It is never empty.
type Run = Chain<(Id, Term)>;

/// A product of runs, each longer than the one before. Without any, it stands for the unit.
pub(super) struct Runs {
    runs: Chain<Run>,
    factors: usize,
}

/// A change, and the form of the term that it leads to.
type Changed<T> = Result<(Option<Thm>, T)>;

impl<T> Chain<T> {
    fn whole(&self) -> Option<Term> {
        self.0.last().map(|entry| entry.1)
    }

    fn prepend(&mut self, operator: Term, operand: T, term: Term) -> Result<()> {
        let whole = self.whole().map_or(Ok(term), |rest| operator.apply(&[term, rest]))?;
        self.0.push((operand, whole));
        Ok(())
    }
}

impl Runs {
    /// One factor with its key, or the unit.
    pub fn of(factor: Option<(Id, Term)>) -> Runs {
        let runs: Vec<_> =
            factor.iter().map(|&factor| (Chain(vec![(factor, factor.1)]), factor.1)).collect();
        Runs { factors: runs.len(), runs: Chain(runs) }
    }
}

impl Laws {
    /// The change of `left ∘ right` into runs.
    pub fn join(&self, left: Runs, right: Runs) -> Changed<Runs> {
        let unit = self.unit.as_ref();
        let whole = |side: &Runs| side.runs.whole().or(unit.map(|unit| unit.0));
        let (Some(left_term), Some(right_term)) = (whole(&left), whole(&right)) else {
            return Ok((None, right));
        };
        if left.factors > right.factors {
            let swapped = self.commutative.forall_elim(&[left_term, right_term])?;
            let (rest, runs) = self.join(right, left)?;
            return Ok((chain(Some(swapped), rest)?, runs));
        }
        let factors = left.factors + right.factors;
        let (collapsed, Some(run)) = self.collapse(left)? else {
            return Ok((unit.map(|(_, law)| law.forall_elim(&[right_term])).transpose()?, right));
        };
        let collapsed =
            conv::arguments(self.operator, &[left_term, right_term], [collapsed, None])?;
        let (pushed, runs) = self.push(run, right.runs, false)?;
        Ok((chain(collapsed, pushed)?, Runs { runs, factors }))
    }

    /// The change of runs into the one sorted product.
    pub fn sorted(&self, runs: Runs) -> Result<Option<Thm>> {
        self.collapse(runs).map(|(change, _)| change)
    }

    fn collapse(&self, Runs { mut runs, .. }: Runs) -> Changed<Option<Run>> {
        let Some((first, _)) = runs.0.pop() else { return Ok((None, None)) };
        let (change, mut runs) = self.push(first, runs, true)?;
        Ok((change, runs.0.pop().map(|entry| entry.0)))
    }

    /// The change of `run ∘ runs`: `run` absorbs those that are no longer than it, or `all`.
    fn push(&self, mut run: Run, mut runs: Chain<Run>, all: bool) -> Changed<Chain<Run>> {
        let mut change = None;
        while let Some((next, _)) = runs.0.pop_if(|next| all || next.0.0.len() <= run.0.len()) {
            let operands = run.whole().zip(next.whole()).zip(runs.whole());
            let (mut step, merged) = self.merge(run, next)?;
            if let Some(((first, second), rest)) = operands {
                let regrouped = self.associative.forall_elim(&[first, second, rest])?.sym()?;
                let parts = [self.operator.apply(&[first, second])?, rest];
                step =
                    chain(Some(regrouped), conv::arguments(self.operator, &parts, [step, None])?)?;
            }
            (change, run) = (chain(change, step)?, merged);
        }
        if let Some(term) = run.whole() {
            runs.prepend(self.operator, run, term)?;
        }
        Ok((change, runs))
    }

    /// The change of `left ∘ right` into one run.
    fn merge(&self, mut left: Run, right: Run) -> Changed<Run> {
        let (Some(&(first, left_term)), Some(&(other, right_term))) =
            (left.0.last(), right.0.last())
        else {
            return Ok((None, right));
        };
        if first.0 > other.0 {
            let swapped = self.commutative.forall_elim(&[left_term, right_term])?;
            let (rest, run) = self.merge(right, left)?;
            return Ok((chain(Some(swapped), rest)?, run));
        }
        left.0.pop();
        let (change, mut run) = match left.whole() {
            None => (None, right),
            Some(others) => {
                let regrouped = self.associative.forall_elim(&[first.1, others, right_term])?;
                let (inner, run) = grow_stack(|| self.merge(left, right))?;
                let partial = self.operator.app(first.1)?;
                let inner = inner.map(|inner| logic::under(partial, &inner)).transpose()?;
                (chain(Some(regrouped), inner)?, run)
            }
        };
        run.prepend(self.operator, first, first.1)?;
        Ok((change, run))
    }
}
