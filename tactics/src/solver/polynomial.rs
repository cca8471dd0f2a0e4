//! Reading numeric terms as polynomials.
//!
//! Every monomial gets a number, and a polynomial is then a linear [`Form`] over those numbers.
//! This reading makes no proof; `normalise` proves the same result for the terms that are used.

use indexmap::IndexSet;
use leaf_kernel::{Const, Literal, Term, Thm, numbers};
use leaf_syntax::grow_stack;
use num_bigint::BigInt;
use num_traits::One;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::problem::Problem;
use super::search::form::{Form, Unknown};
use super::unfolding::{head_constant, unfolded};
use crate::engine::{Result, boolean, conv};

/// A commutative semiring whose literals the kernel can add and multiply.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Carrier {
    Nat,
    Int,
}

impl Carrier {
    pub fn of(term: Term) -> Option<Carrier> {
        let ty = term.ty();
        (ty == numbers().int).then_some(Self::Int).or((ty == numbers().nat).then_some(Self::Nat))
    }

    /// Addition and multiplication.
    pub fn operations(self) -> [Const; 2] {
        match self {
            Carrier::Nat => [numbers().nat_add, numbers().nat_mul],
            Carrier::Int => [numbers().int_add, numbers().int_mul],
        }
    }

    /// The lemma that proves the laws of a semiring.
    pub fn laws(self) -> &'static str {
        match self {
            Carrier::Nat => "tac_nat_semiring",
            Carrier::Int => "tac_Z_semiring",
        }
    }

    pub fn literal(self, value: impl Into<BigInt>) -> Term {
        match self {
            Carrier::Nat => Term::nat(value.into().into_parts().1),
            Carrier::Int => Term::int(value),
        }
    }

    pub fn plus(self, left: Term, right: Term) -> Result<Term> {
        Ok(self.operations()[0].apply(&[left, right])?)
    }

    pub fn times(self, left: Term, right: Term) -> Result<Term> {
        Ok(self.operations()[1].apply(&[left, right])?)
    }

    /// The first factor of a monomial, and the product of the others if there are any.
    pub fn factor(self, monomial: Term) -> (Term, Option<Term>) {
        match monomial.args_of(self.operations()[1]) {
            Some([first, rest]) => (first, Some(rest)),
            None => (monomial, None),
        }
    }

    pub fn factors(self, monomial: Term) -> impl Iterator<Item = Term> {
        let rests = std::iter::successors(Some(monomial), move |&rest| self.factor(rest).1);
        rests.map(move |rest| self.factor(rest).0)
    }
}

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
        form.terms.iter().try_fold(carrier.literal(form.constant.clone()), |rest, (unknown, c)| {
            let summand = carrier.times(carrier.literal(c.clone()), self.monomials[*unknown])?;
            carrier.plus(summand, rest)
        })
    }
}

impl Problem<'_> {
    pub fn view(&mut self, carrier: Carrier, term: Term) -> Result<View> {
        let [add, mul] = carrier.operations();
        Ok(if let Some(value) = literal_value(term) {
            View::Literal(value)
        } else if let Some([left, right]) = term.args_of(add) {
            View::Sum(left, right)
        } else if let Some([left, right]) = term.args_of(mul) {
            View::Product(left, right)
        } else if term.as_var().is_some() {
            View::Atom
        } else {
            if !self.polynomials.unfoldings.contains_key(&term) {
                let unfolding = self.unfold_operation(term)?;
                self.polynomials.unfoldings.insert(term, unfolding);
            }
            self.polynomials.unfoldings[&term].clone().map_or(View::Atom, View::Unfolded)
        })
    }

    fn unfold_operation(&mut self, term: Term) -> Result<Option<Thm>> {
        if let Some([n]) = term.args_of(numbers().of_nat)
            && let Some(value) = literal_value(n)
        {
            return Ok(Some(Thm::expand_literal(Term::int(value))?.sym()?));
        }
        let Some((function, last)) = term.as_app() else { return Ok(None) };
        if head_constant(term).is_some_and(|head| self.env.library_name(head).is_some())
            && term.spine().1.into_iter().all(|arg| literal_value(arg).is_some())
            && let Some(Some(value)) = self.state.to_literal(self.env, term)?
        {
            return Ok(Some(value));
        }
        let mut unfolding = self.unfold(term)?;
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
                let last = factors.pop().unwrap_or(m);
                let product = factors.iter().try_rfold(last, |rest, &x| carrier.times(x, rest))?;
                terms.push((self.polynomials.number(product), c * d));
            }
        }
        Ok(Form::collect(terms, &p.constant * &q.constant))
    }
}

pub fn literal_value(term: Term) -> Option<BigInt> {
    match term.as_literal()? {
        Literal::Nat(n) => Some(n.clone().into()),
        Literal::Int(x) => Some(x.clone()),
        Literal::String(_) => None,
    }
}

pub fn is_one(term: Term) -> bool {
    match term.as_literal() {
        Some(Literal::Nat(n)) => n.is_one(),
        Some(Literal::Int(x)) => x.is_one(),
        _ => false,
    }
}

pub fn is_zero(term: Term) -> bool {
    term == numbers().zero
        || matches!(term.as_literal(), Some(Literal::Int(x)) if *x == BigInt::ZERO)
}
