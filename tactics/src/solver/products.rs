//! What `nia` adds to linear arithmetic: products of inequalities, and the signs of factors.

use leaf_kernel::Term;
use rustc_hash::FxHashSet;

use super::arithmetic::at_most;
use super::carrier::Carrier::Int;
use super::problem::{Model, Problem};
use super::search::Budget;
use super::search::integer::{Answer, decide};
use crate::engine::Result;

/// The most inequalities that are multiplied pairwise, and the steps that each attempt may take.
const MOST_FACTORS: usize = 48;
const PRODUCT_STEPS: usize = 100_000;

impl Problem<'_> {
    /// Looks for a conflict among the products of two inequalities, first among those that bring
    /// in no new monomial. Failing that, splits on the sign of a factor.
    pub fn multiply_inequalities(&mut self, model: &Model) -> Result<()> {
        if self.polynomials.multiplicands.is_empty() {
            return Ok(());
        }
        self.split_disequalities(model, true)?;
        if self.sat.has_news() {
            return Ok(());
        }
        let given = self.bounds(&model.literals);
        let known = self.polynomials.monomials.len();
        let mut seen = FxHashSet::default();
        let factors =
            given.iter().rev().filter(|(_, form)| !form.terms.is_empty() && seen.insert(form));
        let factors: Vec<_> = factors.take(MOST_FACTORS).collect();
        let (mut plain, mut novel) = (Vec::new(), Vec::new());
        for (index, ((first, _), p)) in factors.iter().enumerate() {
            for ((second, _), q) in &factors[index..] {
                let product = self.multiply_forms(Int, p, q)?;
                let is_plain = product.terms.iter().all(|term| term.0 < known);
                if is_plain { &mut plain } else { &mut novel }
                    .push(((*first, Some(*second)), product));
            }
        }
        self.polynomials.monomials.truncate(known);
        let mut rows = given.clone();
        for products in [plain, novel] {
            rows.extend(products);
            let (bounds, forms): (Vec<_>, _) = rows.iter().cloned().unzip();
            let mut budget = Budget::new(PRODUCT_STEPS as u64);
            let answer = decide(forms, &mut budget);
            self.spend(PRODUCT_STEPS - budget.left() as usize)?;
            if let Ok(Answer::Refuted(certificate)) = answer {
                self.add_arithmetic_conflict(&bounds, certificate);
                return Ok(());
            }
        }
        let monomials = self.polynomials.monomials.iter().filter(|m| Int.factor(**m).1.is_some());
        let factors = monomials.flat_map(|&monomial| Int.factors(monomial));
        let signed: Vec<Term> =
            self.polynomials.multiplicands.iter().copied().chain(factors).collect();
        for factor in signed {
            if !self.sat.has_news() {
                self.split_on(at_most(Term::int(0), factor)?)?;
            }
        }
        Ok(())
    }
}
