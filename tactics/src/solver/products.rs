//! What `nia` adds to linear arithmetic: products of inequalities, and the signs of factors.

use leaf_kernel::{Term, Thm};
use num_bigint::BigInt;
use rustc_hash::FxHashSet;

use super::arithmetic::at_most;
use super::carrier::Carrier::Int;
use super::problem::{Model, Problem};
use super::search::Budget;
use super::search::integer::{Aim, Answer, decide};
use crate::engine::{Result, conv, logic};

/// The most inequalities that are multiplied pairwise, and the steps that each attempt may take.
const MOST_FACTORS: usize = 48;
const PRODUCT_STEPS: usize = 100_000;
/// How many times factors are tried at the values that a model gives them.
const MOST_PINS: u32 = 16;

impl Problem<'_> {
    /// Objects to a model in which some monomial does not have the product of its factors' values.
    pub fn check_products(&mut self, model: &Model) -> Result<()> {
        let atoms = model.literals.iter().map(|literal| &self.atoms[literal.variable()]);
        let forms =
            atoms.filter(|atom| !atom.is_rational).filter_map(|atom| atom.difference.as_ref());
        let mut monomials =
            forms.flat_map(|form| &form.terms).map(|term| self.polynomials.monomials[term.0]);
        let value = |monomial: Term| {
            let known = self.polynomials.monomials.get_index_of(&monomial);
            known.and_then(|unknown| model.values.get(&unknown)).cloned().unwrap_or_default()
        };
        let is_wrong =
            |&monomial: &Term| value(monomial) != Int.factors(monomial).map(value).product();
        let Some(wrong) = monomials.find(is_wrong) else { return Ok(()) };
        let factors: Vec<_> = Int.factors(wrong).map(|factor| (factor, value(factor))).collect();
        self.multiply_inequalities(model)?;
        if self.sat.has_news() { Ok(()) } else { self.pin(wrong, factors) }
    }

    /// Asserts what a monomial is when its factors have these values, and tries them first.
    fn pin(&mut self, monomial: Term, factors: Vec<(Term, BigInt)>) -> Result<()> {
        self.pinned_factors += 1;
        if self.pinned_factors > self.scaled(MOST_PINS) {
            self.ran_out = Some("trying values for the factors of products");
            return Ok(());
        }
        // The last factor stays free, since the product is linear in it.
        let (mut premises, mut equation) = (Vec::new(), None);
        for (factor, value) in factors.into_iter().rev() {
            let Some(rest) = &equation else {
                equation = Some(Thm::refl(factor)?);
                continue;
            };
            let premise = Term::equals(factor, Term::int(value))?;
            equation =
                Some(logic::under(monomial.head(), &Thm::assume(premise)?)?.congruence(rest)?);
            let literal = self.literal(premise)?;
            self.sat.prefer(literal);
            premises.push(premise);
        }
        let equation = conv::or_refl(monomial, equation)?;
        self.assert(premises.iter().try_fold(equation, |thm, &premise| thm.imp_intro(premise))?)
    }

    /// Looks for a conflict among the products of two inequalities, first among those that bring
    /// in no new monomial. Failing that, splits on the sign of a factor.
    fn multiply_inequalities(&mut self, model: &Model) -> Result<()> {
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
            let answer = decide(forms, Aim::Zero, &mut budget);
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
            if !self.sat.has_news() && factor.ty() == leaf_kernel::numbers().int {
                self.split_on(at_most(Term::int(0), factor)?)?;
            }
        }
        Ok(())
    }
}
