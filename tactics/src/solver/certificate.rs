//! Replays a refutation of linear inequalities over the integers.

use leaf_kernel::{Term, Thm};
use num_bigint::BigInt;
use num_integer::Integer;
use rustc_hash::FxHashMap;

use super::arithmetic::{ArithmeticConflict, Source, at_most};
use super::carrier::Carrier::Int;
use super::carrier::literal_value;
use super::formula::Shape;
use super::problem::Problem;
use super::replay::Known;
use super::search::integer::{Step, StepId};
use super::unfolding::unfolded;
use crate::engine::{Result, logic};
use crate::fail;

impl Problem<'_> {
    /// `False`, from the literals of a conflict. Each step proves `0 ≤ p` for a normal form `p`.
    pub fn replay_arithmetic(
        &mut self,
        conflict: &ArithmeticConflict,
        known: &Known,
    ) -> Result<Thm> {
        let mut proved: FxHashMap<StepId, Thm> = FxHashMap::default();
        let mut last = logic::truth();
        for (id, step) in &conflict.certificate {
            last = match step {
                Step::Given(index) => {
                    let (first, second) = conflict.bounds[index];
                    let first = self.prove_source(first, known)?;
                    match second {
                        Some(second) => {
                            let second = self.prove_source(second, known)?;
                            self.prove_product(&first, &second)?
                        }
                        None => first,
                    }
                }
                Step::Suppose(form) => {
                    Thm::assume(at_most(Term::int(0), self.polynomials.term(Int, form)?)?)?
                }
                Step::Sum(parts) => self.prove_sum(parts, &proved)?,
                Step::Divide(part, divisor) => self.prove_quotient(&proved[part], divisor)?,
                Step::Split([(supposition, first), (_, second)]) => {
                    let supposed = proved[supposition].conclusion();
                    let denied = logic::not_intro(supposed, &falsity(&proved[first])?)?;
                    let complement =
                        self.prove_denial(Term::int(0), bounded(&proved[supposition]), &denied)?;
                    falsity(&proved[second])?.cut(&complement)
                }
            };
            proved.insert(*id, last.clone());
        }
        falsity(&last)
    }

    fn prove_source(&mut self, source: Source, known: &Known) -> Result<Thm> {
        let literal = source.literal;
        let mut fact = known.get(literal)?;
        let (lemma, left, right) = match self.atoms[literal.variable()].shape {
            Shape::AtMost(left, right) if literal.is_positive() => ("tac_Z_le", left, right),
            Shape::AtMost(left, right) => return self.prove_denial(left, right, &fact),
            _ => {
                fact = self.oriented(&fact, source)?;
                let (left, right) = fact.equation()?;
                ("tac_Z_eq", left, right)
            }
        };
        let normal = self.normalise(Int, Int.minus(right, left)?)?;
        self.lemma(lemma, &[left, right, unfolded(&normal)], &[&fact, &normal])
    }

    /// An equation between numbers, in their carrier and the way round that `source` reads it.
    pub fn oriented(&self, equation: &Thm, source: Source) -> Result<Thm> {
        let left = equation.equation()?.0;
        let equation = match self.as_number(left)? {
            Some((_, embedded)) if embedded != left => logic::under(embedded.head(), equation)?,
            _ => equation.clone(),
        };
        Ok(if source.backwards { equation.sym()? } else { equation })
    }

    /// From `¬ left ≤ right`.
    fn prove_denial(&mut self, left: Term, right: Term, denial: &Thm) -> Result<Thm> {
        let normal = self.normalise(Int, Int.plus(Int.minus(left, right)?, Term::int(-1))?)?;
        self.lemma("tac_Z_not_le", &[left, right, unfolded(&normal)], &[denial, &normal])
    }

    fn prove_product(&mut self, left: &Thm, right: &Thm) -> Result<Thm> {
        let (p, q) = (bounded(left), bounded(right));
        let product = self.multiply(Int, p, q)?;
        self.lemma("tac_Z_scale", &[p, q, unfolded(&product)], &[left, right, &product])
    }

    /// Adds by halves, so that no summand is merged more than logarithmically often.
    fn prove_sum(
        &mut self,
        parts: &[(BigInt, StepId)],
        proved: &FxHashMap<StepId, Thm>,
    ) -> Result<Thm> {
        match parts {
            [] => fail!("a sum of inequalities is empty"),
            [(multiple, part)] if *multiple == BigInt::from(1) => Ok(proved[part].clone()),
            [(multiple, part)] => {
                let sign = evidently(Term::int(0), Term::int(multiple.clone()))?;
                self.prove_product(&sign, &proved[part])
            }
            _ => {
                let (left, right) = parts.split_at(parts.len() / 2);
                let (left, right) = (self.prove_sum(left, proved)?, self.prove_sum(right, proved)?);
                let (p, q) = (bounded(&left), bounded(&right));
                let sum = self.add(Int, p, q)?;
                self.lemma("tac_Z_sum", &[p, q, unfolded(&sum)], &[&left, &right, &sum])
            }
        }
    }

    fn prove_quotient(&mut self, bound: &Thm, divisor: &BigInt) -> Result<Thm> {
        let p = bounded(bound);
        let mut form = self.form(Int, &[(1, p)])?;
        let remainder = form.constant.mod_floor(divisor);
        form.divide(divisor);
        let (g, k) = (Term::int(divisor.clone()), Term::int(remainder));
        let q = self.polynomials.term(Int, &form)?;
        let whole = self.normalise(Int, Int.plus(Int.times(g, q)?, k)?)?;
        let (sign, small) =
            (evidently(Term::int(0), g)?, evidently(Int.plus(k, Term::int(1))?, g)?);
        self.lemma("tac_Z_divide", &[g, k, p, q], &[&sign, &small, &whole, bound])
    }
}

/// The `p` of `⊢ 0 ≤ p`.
pub fn bounded(bound: &Thm) -> Term {
    bound.conclusion().as_app().map_or(bound.conclusion(), |(_, p)| p)
}

/// `⊢ left ≤ right`, for sums and products of literals.
pub fn evidently(left: Term, right: Term) -> Result<Thm> {
    fn value(term: Term) -> Result<Thm> {
        match (literal_value(term), term.spine()) {
            (None, (operation, args)) if args.len() == 2 => {
                let inside =
                    logic::under(operation, &value(args[0])?)?.congruence(&value(args[1])?)?;
                Ok(inside.trans(&Thm::evaluate(unfolded(&inside))?)?)
            }
            _ => Ok(Thm::refl(term)?),
        }
    }
    logic::eq_true_elim(&value(at_most(left, right)?)?)
}

/// `False`, from `False` or from `0 ≤ k` for a negative literal.
fn falsity(absurdity: &Thm) -> Result<Thm> {
    match absurdity.conclusion() == leaf_kernel::logic().falsity {
        true => Ok(absurdity.clone()),
        false => Ok(Thm::evaluate(absurdity.conclusion())?.eq_mp(absurdity)?),
    }
}
