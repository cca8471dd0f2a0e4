//! Linear arithmetic over the rationals. A positive rational `q` is read as `Qp_to_Q q`.
//!
//! Coefficients stay whole: a quotient is an unknown, of which it is known what its divisor times
//! it is.

use leaf_kernel::{Term, Thm};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};

use super::arithmetic::{Source, at_most};
use super::carrier::{Carrier, Rationals};
use super::certificate::{bounded, evidently};
use super::formula::Shape;
use super::problem::{Model, Problem, Reason};
use super::replay::Known;
use super::search::form::Form;
use super::search::simplex::{Relaxation, relax};
use super::unfolding::unfolded;
use crate::engine::{Result, logic};
use crate::fail;

/// Multiples of inequalities that add up to `0 ≤ k` for a negative `k`, or to `0 < 0`.
pub type RationalConflict = Vec<(BigInt, Source)>;

/// `⊢ 0 ≤ p`, or `⊢ 0 < p` if it is strict.
struct Bound {
    theorem: Thm,
    strict: bool,
}

impl Problem<'_> {
    /// Asserts `d ≠ 0 → d * (n / d * rest) = n * rest`, where the divisor is constant or there is
    /// no rest. Each such fact speaks of fewer quotients than the monomial has.
    pub fn describe_quotient(&mut self, rationals: Rationals, monomial: Term) -> Result<()> {
        let carrier = Carrier::Rational(rationals);
        let mut factors: Vec<Term> = carrier.factors(monomial).collect();
        for index in 0..factors.len() {
            if let Some([dividend, divisor]) = factors[index].args_of(rationals.div)
                && (factors.len() == 1 || self.form(carrier, &[(1, divisor)])?.terms.is_empty())
            {
                factors.remove(index);
                let terms = [dividend, divisor, carrier.product(&factors)?];
                return self.assert(self.lemma("tac_Q_div_spec", &terms, &[])?);
            }
        }
        Ok(())
    }

    /// Finds values for the model's rational monomials, or adds a clause that rules the model out.
    ///
    /// The constants are multiplied by a new unknown that is at least 1. A solution can then be
    /// scaled up at will, so `0 < p` may be read as `1 ≤ p`.
    pub fn check_rationals(&mut self, model: &mut Model) -> Result<()> {
        let scale = self.polynomials.monomials.len();
        let (mut sources, mut forms) = (Vec::new(), Vec::new());
        for (source, mut form) in self.inequalities(&model.literals, true) {
            let strict = !source.literal.is_positive();
            let constant = std::mem::replace(&mut form.constant, -BigInt::from(u8::from(strict)));
            form.terms.extend((!constant.is_zero()).then_some((scale, constant)));
            sources.push(source);
            forms.push(form);
        }
        forms.push(Form::unknown(scale).shifted(-1));
        match relax(&forms.iter().collect::<Vec<_>>(), &mut self.budget)? {
            Relaxation::Feasible(point) => {
                let common = point.iter().fold(BigInt::one(), |all, (_, x)| all.lcm(x.denom()));
                let whole =
                    point.into_iter().map(|(unknown, x)| (unknown, (x * &common).to_integer()));
                model.values.extend(whole);
                model.denominator = model.values.remove(&scale).unwrap_or(common);
            }
            Relaxation::Infeasible(multiples) => {
                let used =
                    multiples.into_iter().filter_map(|(c, index)| Some((c, *sources.get(index)?)));
                let conflict: RationalConflict = used.collect();
                let clause = conflict.iter().map(|(_, source)| !source.literal).collect();
                self.sat.add(clause, Reason::Rational(conflict));
            }
        }
        Ok(())
    }

    /// `False`, from the literals of a conflict.
    pub fn replay_rationals(&mut self, conflict: &RationalConflict, known: &Known) -> Result<Thm> {
        let Some(carrier) = self.rationals.map(Carrier::Rational) else {
            fail!("the rationals are not imported")
        };
        let Bound { theorem, strict } = self.add_rational_bounds(carrier, conflict, known)?;
        let Some(constant) = carrier.numeral(bounded(&theorem)) else {
            fail!("{} is not absurd", theorem.conclusion())
        };
        let (lemma, largest) =
            if strict { ("tac_Q_lt_absurd", 0) } else { ("tac_Q_le_absurd", -1) };
        self.lemma(lemma, &[constant], &[&evidently(constant, Term::int(largest))?, &theorem])
    }

    fn add_rational_bounds(
        &mut self,
        carrier: Carrier,
        parts: &[(BigInt, Source)],
        known: &Known,
    ) -> Result<Bound> {
        match parts {
            [] => fail!("a sum of inequalities is empty"),
            [(multiple, source)] => {
                let Bound { theorem, strict } =
                    self.prove_rational_source(carrier, *source, known)?;
                let (c, p) = (Term::int(multiple.clone()), bounded(&theorem));
                let product = self.multiply(carrier, carrier.literal(multiple.clone())?, p)?;
                let lemma = if strict { "tac_Q_lt_scale" } else { "tac_Q_le_scale" };
                let premises = [&evidently(Term::int(1), c)?, &theorem, &product];
                Ok(Bound {
                    theorem: self.lemma(lemma, &[c, p, unfolded(&product)], &premises)?,
                    strict,
                })
            }
            _ => {
                let (left, right) = parts.split_at(parts.len() / 2);
                let mut bounds =
                    [left, right].map(|half| self.add_rational_bounds(carrier, half, known));
                bounds.sort_by_key(|bound| !bound.as_ref().is_ok_and(|bound| bound.strict));
                let [left, right] = bounds;
                let (left, right) = (left?, right?);
                let lemma = match (left.strict, right.strict) {
                    (true, true) => "tac_Q_lt_lt_sum",
                    (true, false) => "tac_Q_lt_le_sum",
                    (false, _) => "tac_Q_le_le_sum",
                };
                let (p, q) = (bounded(&left.theorem), bounded(&right.theorem));
                let sum = self.add(carrier, p, q)?;
                let premises = [&left.theorem, &right.theorem, &sum];
                Ok(Bound {
                    theorem: self.lemma(lemma, &[p, q, unfolded(&sum)], &premises)?,
                    strict: left.strict,
                })
            }
        }
    }

    fn prove_rational_source(
        &mut self,
        carrier: Carrier,
        source: Source,
        known: &Known,
    ) -> Result<Bound> {
        let (mut fact, strict) = (known.get(source.literal)?, !source.literal.is_positive());
        let (lemma, left, right) = match self.atoms[source.literal.variable()].shape {
            Shape::AtMost(left, right) if strict => ("tac_Q_from_not_le", right, left),
            Shape::AtMost(left, right) => ("tac_Q_from_le", left, right),
            _ => {
                fact = self.oriented(&fact, source)?;
                let (left, right) = fact.equation()?;
                ("tac_Q_from_eq", left, right)
            }
        };
        let normal = self.normalise(carrier, carrier.minus(right, left)?)?;
        Ok(Bound {
            theorem: self.lemma(lemma, &[left, right, unfolded(&normal)], &[&fact, &normal])?,
            strict,
        })
    }

    /// `⊢ Qp_to_Q k = k`, if `positive` is the numeral `k`.
    pub fn read_positive_numeral(&self, positive: Term) -> Result<Option<Thm>> {
        let Some([k]) =
            self.env.args_of(positive, "Qp_of_Z").filter(|[k]| k.as_literal().is_some())
        else {
            return Ok(None);
        };
        let Ok(is_positive) = logic::eq_true_elim(&Thm::evaluate(at_most(Term::int(1), k)?)?)
        else {
            return Ok(None);
        };
        self.lemma("tac_Qp_numeral_value", &[k], &[&is_positive]).map(Some)
    }
}
