//! Reading numeric terms as polynomials.
//!
//! Every monomial gets a number, and a polynomial is then a linear [`Form`] over those numbers.
//! This reading makes no proof; `normalise` proves the same result for the terms that are used.

use indexmap::IndexSet;
use leaf_kernel::{Const, Term, Thm};
use leaf_syntax::grow_stack;
use num_bigint::BigInt;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::carrier::{Carrier, literal_value};
use super::problem::Problem;
use super::search::form::{Form, Unknown};
use super::unfolding::{head_constant, unfolded};
use crate::engine::{Result, boolean, conv};

/// How a numeric term is read.
pub enum View {
    Literal(BigInt),
    Sum(Term, Term),
    Product(Term, Term),
    /// As the right side of this equation.
    Unfolded(Thm),
    /// As an unknown.
    Atom,
}

/// The monomials of a problem.
#[derive(Default)]
pub struct Polynomials {
    /// Products of atoms, nested to the right in the order of [`Term`]. The position is the number.
    pub monomials: IndexSet<Term, FxBuildHasher>,
    /// The terms that were multiplied by something other than a constant.
    pub multiplicands: IndexSet<Term, FxBuildHasher>,
    /// The conditionals that came from unfolding an operation.
    pub own_conditionals: FxHashSet<Term>,
    /// The operations that were read through an equation.
    pub unfolded_constants: FxHashSet<Const>,
    unfoldings: FxHashMap<Term, Option<Thm>>,
    pub normal_forms: FxHashMap<Term, Thm>,
    pub lemmas: FxHashMap<(Carrier, &'static str), Thm>,
}

impl Polynomials {
    pub fn number(&mut self, monomial: Term) -> Unknown {
        self.monomials.insert_full(monomial).0
    }

    /// The normal form that `form` stands for: the latest monomial first, the constant last.
    pub fn term(&self, carrier: Carrier, form: &Form) -> Result<Term> {
        form.terms.iter().try_fold(carrier.literal(form.constant.clone())?, |rest, (unknown, c)| {
            let summand = carrier.times(carrier.literal(c.clone())?, self.monomials[*unknown])?;
            carrier.plus(summand, rest)
        })
    }
}

impl Problem<'_> {
    pub fn view(&mut self, carrier: Carrier, term: Term) -> Result<View> {
        let [add, mul] = carrier.operations();
        Ok(if let Some(value) = carrier.numeral(term).and_then(literal_value) {
            View::Literal(value)
        } else if let Some([left, right]) = term.args_of(add) {
            View::Sum(left, right)
        } else if let Some([left, right]) = term.args_of(mul) {
            View::Product(left, right)
        } else if term.as_var().is_some() {
            View::Atom
        } else {
            if !self.polynomials.unfoldings.contains_key(&term) {
                let unfolding = self.unfold_operation(carrier, term)?;
                let operation = head_constant(carrier.embedded(term).unwrap_or(term));
                self.polynomials
                    .unfolded_constants
                    .extend(operation.filter(|_| unfolding.is_some()));
                self.polynomials.unfoldings.insert(term, unfolding);
            }
            self.polynomials.unfoldings[&term].clone().map_or(View::Atom, View::Unfolded)
        })
    }

    fn unfold_operation(&mut self, carrier: Carrier, term: Term) -> Result<Option<Thm>> {
        let Some((function, last)) = term.as_app() else { return Ok(None) };
        if let Some(value) = self.evaluate_operation(carrier, term)? {
            return Ok(Some(value));
        }
        let mut unfolding = self.unfold(term)?;
        if unfolding.is_none() && carrier.embedded(term).is_some() {
            let Some(inner) = Carrier::whole(last) else { return Ok(None) };
            let inside = grow_stack(|| self.unfold_operation(inner, last))?;
            return conv::application(function, last, (None, inside));
        }
        // A literal exponent matches the equations for its constructor.
        if unfolding.is_none()
            && self.unfoldings.concern(term)
            && let Ok(expansion) = Thm::expand_literal(last)
            && let Some(step) = self.unfold(function.app(unfolded(&expansion))?)?
        {
            let inside = conv::application(function, last, (None, Some(expansion)))?;
            unfolding = conv::chain(inside, Some(step))?;
        }
        let mut results: Vec<Term> = unfolding.iter().map(unfolded).collect();
        while let Some(result) = results.pop() {
            if let Some([_, yes, no]) = result.args_of(boolean().ite)
                && self.polynomials.own_conditionals.insert(result)
            {
                results.extend([yes, no]);
            }
        }
        Ok(unfolding)
    }

    /// The value of an operation of the library on literals.
    fn evaluate_operation(&mut self, carrier: Carrier, term: Term) -> Result<Option<Thm>> {
        let is_closed = head_constant(term)
            .is_some_and(|head| self.env.library_name(head).is_some())
            && term.spine().1.into_iter().all(|arg| literal_value(arg).is_some());
        Ok(match (carrier, carrier.embedded(term)) {
            (Carrier::Rational(_), Some(positive)) => self.read_positive_numeral(positive)?,
            (Carrier::Rational(_), None) => None,
            _ if is_closed => self.state.to_literal(self.env, term)?.flatten(),
            _ => None,
        })
    }

    /// The carrier that a term belongs to or embeds in, and the term there.
    pub fn as_number(&self, term: Term) -> Result<Option<(Carrier, Term)>> {
        let rationals = self.rationals.filter(|q| term.ty() == q.ty || term.ty() == q.positive);
        let carrier =
            Carrier::whole(term).map(|_| Carrier::Int).or(rationals.map(Carrier::Rational));
        let Some((carrier, embedding)) = carrier.and_then(|c| Some((c, c.embedding()?))) else {
            return Ok(None);
        };
        let is_outside = embedding.ty().as_fun().is_some_and(|(from, _)| from == term.ty());
        Ok(Some((carrier, if is_outside { embedding.apply(&[term])? } else { term })))
    }

    /// The carrier of a monomial.
    pub fn carrier(&self, monomial: Term) -> Carrier {
        Carrier::whole(monomial).or(self.rationals.map(Carrier::Rational)).unwrap_or(Carrier::Int)
    }

    /// The polynomial of `Σ coefficient · term`.
    pub fn form(&mut self, carrier: Carrier, summands: &[(i8, Term)]) -> Result<Form> {
        let mut pending: Vec<_> =
            summands.iter().rev().map(|&(c, t)| (BigInt::from(c), t)).collect();
        let (mut terms, mut constant) = (Vec::new(), BigInt::ZERO);
        while let Some((scale, term)) = pending.pop() {
            self.spend(1)?;
            match self.view(carrier, term)? {
                View::Literal(value) => constant += scale * value,
                View::Sum(left, right) => pending.extend([(scale.clone(), right), (scale, left)]),
                View::Unfolded(equation) => pending.push((scale, unfolded(&equation))),
                View::Atom => terms.push((self.polynomials.number(term), scale)),
                View::Product(left, right) => {
                    let mut read = |term| grow_stack(|| self.form(carrier, &[(1, term)]));
                    let (p, q) = (read(left)?, read(right)?);
                    if !p.terms.is_empty() && !q.terms.is_empty() {
                        self.polynomials.multiplicands.extend([left, right]);
                    }
                    let product = self.multiply_forms(carrier, &p, &q)?;
                    constant += &scale * product.constant;
                    terms.extend(product.terms.into_iter().map(|(x, c)| (x, c * &scale)));
                }
            }
        }
        Ok(Form::collect(terms, constant))
    }

    pub fn multiply_forms(&mut self, carrier: Carrier, p: &Form, q: &Form) -> Result<Form> {
        self.spend(p.weight() * q.weight())?;
        let mut terms: Vec<_> = q.terms.iter().map(|(y, d)| (*y, d * &p.constant)).collect();
        for (x, c) in &p.terms {
            terms.push((*x, c * &q.constant));
            for (y, d) in &q.terms {
                let [m, n] = [x, y].map(|unknown| self.polynomials.monomials[*unknown]);
                let mut factors: Vec<Term> = carrier.factors(m).chain(carrier.factors(n)).collect();
                self.spend(4 * factors.len())?;
                factors.sort();
                terms.push((self.polynomials.number(carrier.product(&factors)?), c * d));
            }
        }
        Ok(Form::collect(terms, &p.constant * &q.constant))
    }
}
