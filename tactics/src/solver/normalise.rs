//! Proves a numeric term equal to the normal form of its polynomial.
//!
//! The steps are the lemmas of `leaf.base.arithmetic.semiring`, so any [`Carrier`] will do.

use std::cmp::Ordering;

use leaf_kernel::{Substitution, Term, Thm};
use leaf_syntax::grow_stack;

use super::carrier::Carrier;
use super::polynomial::View;
use super::problem::Problem;
use super::unfolding::unfolded;
use crate::engine::{Result, logic};

/// A normal form `coefficient * monomial + rest`, that is, any but a literal.
struct Leading {
    summand: Term,
    coefficient: Term,
    monomial: Term,
    rest: Term,
}

fn leading(carrier: Carrier, polynomial: Term) -> Option<Leading> {
    let [add, mul] = carrier.operations();
    let [summand, rest] = polynomial.args_of(add)?;
    let [coefficient, monomial] = summand.args_of(mul)?;
    Some(Leading { summand, coefficient, monomial, rest })
}

impl Problem<'_> {
    /// `⊢ term = normal form`
    pub fn normalise(&mut self, carrier: Carrier, term: Term) -> Result<Thm> {
        if let Some(known) = self.polynomials.normal_forms.get(&term) {
            return Ok(known.clone());
        }
        let view = self.view(carrier, term)?;
        let equation = grow_stack(|| match view {
            View::Literal(_) => Ok(Thm::refl(term)?),
            View::Atom => self.law(carrier, "tac_atom", &[term], &[]),
            View::Unfolded(step) => Ok(step.trans(&self.normalise(carrier, unfolded(&step))?)?),
            View::Sum(..) => self.normalise_sum(carrier, term),
            View::Product(left, right) => {
                let (left, right) =
                    (self.normalise(carrier, left)?, self.normalise(carrier, right)?);
                let (p, q) = (unfolded(&left), unfolded(&right));
                let combined = self.multiply(carrier, p, q)?;
                Ok(logic::under(term.head(), &left)?.congruence(&right)?.trans(&combined)?)
            }
        })?;
        self.polynomials.normal_forms.insert(term, equation.clone());
        Ok(equation)
    }

    /// Adds up `a + b + c + …` as a merge sort would: the part read so far is a sum of normal
    /// forms, each made of a power of two of summands.
    fn normalise_sum(&mut self, carrier: Carrier, sum: Term) -> Result<Thm> {
        let add = carrier.operations()[0];
        let (mut first, mut summands) = (sum, Vec::new());
        while let Some([rest, last]) = first.args_of(add) {
            summands.push(last);
            first = rest;
        }
        let (mut equation, mut parts) = (self.normalise(carrier, first)?, 1);
        for (index, &summand) in summands.iter().rev().enumerate() {
            let next = self.normalise(carrier, summand)?;
            equation = logic::under(sum.head(), &equation)?.congruence(&next)?;
            parts += 1;
            let left = if index + 1 == summands.len() { 1 } else { (index + 2).count_ones() };
            while parts > left
                && let Some([before, q]) = unfolded(&equation).args_of(add)
            {
                equation = equation.trans(&match before.args_of(add).filter(|_| parts > 2) {
                    Some([rest, p]) => {
                        let merged = self.add(carrier, p, q)?;
                        self.law(
                            carrier,
                            "tac_add_left",
                            &[rest, p, q, unfolded(&merged)],
                            &[&merged],
                        )?
                    }
                    None => self.add(carrier, before, q)?,
                })?;
                parts -= 1;
            }
        }
        Ok(equation)
    }

    /// `⊢ p + q = normal form`, for normal forms `p` and `q`.
    pub fn add(&mut self, carrier: Carrier, p: Term, q: Term) -> Result<Thm> {
        if carrier.is_zero(p) {
            return self.law(carrier, "tac_add_zero_left", &[q], &[]);
        } else if carrier.is_zero(q) {
            return self.law(carrier, "tac_add_zero_right", &[p], &[]);
        }
        let (left, right) = (leading(carrier, p), leading(carrier, q));
        let mut rank =
            |side: &Option<Leading>| Some(self.polynomials.number(side.as_ref()?.monomial));
        let order = rank(&left).cmp(&rank(&right));
        grow_stack(|| match (order, left, right) {
            (Ordering::Greater, Some(Leading { summand, rest, .. }), _) => {
                let sum = self.add(carrier, rest, q)?;
                self.law(carrier, "tac_add_left", &[summand, rest, q, unfolded(&sum)], &[&sum])
            }
            (Ordering::Less, _, Some(Leading { summand, rest, .. })) => {
                let sum = self.add(carrier, p, rest)?;
                self.law(carrier, "tac_add_right", &[summand, p, rest, unfolded(&sum)], &[&sum])
            }
            (_, Some(left), Some(right)) => {
                let (m, c, d) = (left.monomial, left.coefficient, right.coefficient);
                let total = self.evaluate(carrier, carrier.plus(c, d)?)?;
                let sum = self.add(carrier, left.rest, right.rest)?;
                let (e, p, q, r) = (unfolded(&total), left.rest, right.rest, unfolded(&sum));
                match carrier.is_zero(e) {
                    true => {
                        self.law(carrier, "tac_add_cancel", &[m, c, d, p, q, r], &[&total, &sum])
                    }
                    false => {
                        self.law(carrier, "tac_add_both", &[m, c, d, e, p, q, r], &[&total, &sum])
                    }
                }
            }
            _ => self.evaluate(carrier, carrier.plus(p, q)?),
        })
    }

    /// `⊢ p * q = normal form`, for normal forms `p` and `q`.
    pub fn multiply(&mut self, carrier: Carrier, p: Term, q: Term) -> Result<Thm> {
        if carrier.is_zero(p) {
            return self.law(carrier, "tac_mul_zero", &[q], &[]);
        } else if carrier.is_one(p) {
            return self.law(carrier, "tac_mul_one", &[q], &[]);
        }
        grow_stack(|| match (leading(carrier, p), leading(carrier, q)) {
            (None, None) => self.evaluate(carrier, carrier.times(p, q)?),
            (None, Some(Leading { coefficient, monomial, rest, .. })) => {
                let scaled = self.evaluate(carrier, carrier.times(p, coefficient)?)?;
                let tail = self.multiply(carrier, p, rest)?;
                let terms = [monomial, p, coefficient, unfolded(&scaled), rest, unfolded(&tail)];
                self.law(carrier, "tac_scale", &terms, &[&scaled, &tail])
            }
            (Some(_), None) => {
                let swapped = self.law(carrier, "tac_mul_comm", &[p, q], &[])?;
                Ok(swapped.trans(&self.multiply(carrier, q, p)?)?)
            }
            (Some(Leading { coefficient, monomial, rest, .. }), Some(_)) => {
                let spread = self.monomial_times(carrier, monomial, q)?;
                let scaled = self.multiply(carrier, coefficient, unfolded(&spread))?;
                let tail = self.multiply(carrier, rest, q)?;
                let sum = self.add(carrier, unfolded(&scaled), unfolded(&tail))?;
                let steps = [&spread, &scaled, &tail, &sum];
                let terms = [[monomial, coefficient, rest, q], steps.map(unfolded)].concat();
                self.law(carrier, "tac_polynomial_times", &terms, &steps)
            }
        })
    }

    /// `⊢ m * q = normal form`, for a monomial `m` and a normal form `q`.
    fn monomial_times(&mut self, carrier: Carrier, m: Term, q: Term) -> Result<Thm> {
        let Some(Leading { coefficient, monomial, rest, .. }) = leading(carrier, q) else {
            if carrier.is_zero(q) {
                let swapped = self.law(carrier, "tac_mul_comm", &[m, q], &[])?;
                return Ok(swapped.trans(&self.law(carrier, "tac_mul_zero", &[m], &[])?)?);
            }
            return self.law(carrier, "tac_monomial_times_literal", &[m, q], &[]);
        };
        let merged = self.merge_monomials(carrier, m, monomial)?;
        let tail = grow_stack(|| self.monomial_times(carrier, m, rest))?;
        let head =
            carrier.plus(carrier.times(coefficient, unfolded(&merged))?, carrier.literal(0)?)?;
        let sum = self.add(carrier, head, unfolded(&tail))?;
        let [mn, r, s] = [&merged, &tail, &sum].map(unfolded);
        let terms = [m, monomial, mn, coefficient, rest, r, s];
        self.law(carrier, "tac_monomial_times", &terms, &[&merged, &tail, &sum])
    }

    /// `⊢ m * n = monomial`
    fn merge_monomials(&mut self, carrier: Carrier, m: Term, n: Term) -> Result<Thm> {
        let ((x, after_x), (y, after_y)) = (carrier.factor(m), carrier.factor(n));
        let (law, first, m, n) = match (x <= y, after_x, after_y) {
            (true, None, _) => return Ok(Thm::refl(carrier.times(m, n)?)?),
            (false, _, None) => return self.law(carrier, "tac_mul_comm", &[m, n], &[]),
            (true, Some(rest), _) => ("tac_factor_left", x, rest, n),
            (false, _, Some(rest)) => ("tac_factor_right", y, m, rest),
        };
        let merged = grow_stack(|| self.merge_monomials(carrier, m, n))?;
        self.law(carrier, law, &[first, m, n, unfolded(&merged)], &[&merged])
    }

    /// `⊢ term = literal`, for a sum or a product of two literals.
    fn evaluate(&self, carrier: Carrier, term: Term) -> Result<Thm> {
        let Carrier::Rational(rationals) = carrier else { return Ok(Thm::evaluate(term)?) };
        let (lemma, operation) = match term.args_of::<2>(rationals.add) {
            Some(_) => ("tac_Q_add_numerals", Carrier::Int.operations()[0]),
            None => ("tac_Q_mul_numerals", Carrier::Int.operations()[1]),
        };
        let mut terms: Vec<Term> =
            term.spine().1.into_iter().filter_map(|arg| carrier.numeral(arg)).collect();
        let value = Thm::evaluate(operation.apply(&terms)?)?;
        terms.push(unfolded(&value));
        self.lemma(lemma, &terms, &[&value])
    }

    /// A lemma about semirings, at `carrier` and `terms`, with its premises proved.
    fn law(
        &mut self,
        carrier: Carrier,
        name: &'static str,
        terms: &[Term],
        premises: &[&Thm],
    ) -> Result<Thm> {
        self.state.tick()?;
        if !self.polynomials.lemmas.contains_key(&(carrier, name)) {
            let (lemma, laws) =
                (self.env.library_lemma(name)?, self.lemma(carrier.laws(), &[], &[])?);
            let ty = carrier.literal(0)?.ty();
            let types = lemma.types().into_iter().map(|var| (var, ty));
            let general = lemma.theorem.instantiate(&Substitution::new(types, [])?)?;
            let law = general.forall_elim(&laws.conclusion().spine().1)?.imp_elim(&laws)?;
            self.polynomials.lemmas.insert((carrier, name), law);
        }
        let instance = self.polynomials.lemmas[&(carrier, name)].forall_elim(terms)?;
        Ok(premises.iter().try_fold(instance, |thm, premise| thm.imp_elim(premise))?)
    }
}
