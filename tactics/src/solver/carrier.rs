//! The types of numbers that polynomials range over.

use leaf_kernel::{Const, Literal, Term, Type, numbers};
use num_bigint::BigInt;
use num_traits::{One, Zero};

use crate::engine::{Env, Result};

/// A commutative semiring whose literals are whole numbers.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Carrier {
    Nat,
    Int,
    Rational(Rationals),
}

/// The library's constants for `Q`, and for the positive rationals inside it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Rationals {
    pub ty: Type,
    pub add: Const,
    pub mul: Const,
    pub div: Const,
    pub le: Const,
    /// `inject_Z`, which makes the literals.
    pub inject: Const,
    pub positive: Type,
    pub from_positive: Const,
}

impl Rationals {
    /// The constants, if the library's lemmas for `lra` are imported.
    pub fn find(env: &Env) -> Option<Rationals> {
        env.library_lemma(Self::LAWS).ok()?;
        let constant = |name| env.constant(name).ok();
        let from_positive = constant("Qp_to_Q")?;
        let (positive, ty) = from_positive.ty().as_fun()?;
        let (add, mul, div) = (constant("Qplus")?, constant("Qmult")?, constant("Qdiv")?);
        let (le, inject) = (constant("Qle")?, constant("inject_Z")?);
        Some(Rationals { ty, add, mul, div, le, inject, positive, from_positive })
    }

    const LAWS: &str = "tac_Q_semiring";
}

impl Carrier {
    /// `nat` or `Z`, if that is the term's type.
    pub fn whole(term: Term) -> Option<Carrier> {
        let ty = term.ty();
        (ty == numbers().int).then_some(Self::Int).or((ty == numbers().nat).then_some(Self::Nat))
    }

    /// Addition and multiplication.
    pub fn operations(self) -> [Const; 2] {
        match self {
            Carrier::Nat => [numbers().nat_add, numbers().nat_mul],
            Carrier::Int => [numbers().int_add, numbers().int_mul],
            Carrier::Rational(rationals) => [rationals.add, rationals.mul],
        }
    }

    /// The lemma that proves the laws of a semiring.
    pub fn laws(self) -> &'static str {
        match self {
            Carrier::Nat => "tac_nat_semiring",
            Carrier::Int => "tac_Z_semiring",
            Carrier::Rational(_) => Rationals::LAWS,
        }
    }

    /// The function that brings in the carrier's non-negative or positive part, a type of its own.
    pub fn embedding(self) -> Option<Const> {
        match self {
            Carrier::Nat => None,
            Carrier::Int => Some(numbers().of_nat),
            Carrier::Rational(rationals) => Some(rationals.from_positive),
        }
    }

    /// The `n` of an embedded term such as `Z.of_nat n`.
    pub fn embedded(self, term: Term) -> Option<Term> {
        term.args_of(self.embedding()?).map(|[inner]| inner)
    }

    pub fn literal(self, value: impl Into<BigInt>) -> Result<Term> {
        Ok(match self {
            Carrier::Nat => Term::nat(value.into().into_parts().1),
            Carrier::Int => Term::int(value),
            Carrier::Rational(rationals) => rationals.inject.apply(&[Term::int(value)])?,
        })
    }

    /// The kernel's literal, if the term is one or is made from one by `inject_Z`.
    pub fn numeral(self, term: Term) -> Option<Term> {
        let inner = match self {
            Carrier::Rational(rationals) => term.args_of::<1>(rationals.inject)?[0],
            _ => term,
        };
        inner.as_literal().map(|_| inner)
    }

    pub fn is_zero(self, term: Term) -> bool {
        match self.numeral(term).and_then(Term::as_literal) {
            Some(Literal::Nat(n)) => n.is_zero(),
            Some(Literal::Int(x)) => x.is_zero(),
            _ => false,
        }
    }

    pub fn is_one(self, term: Term) -> bool {
        match self.numeral(term).and_then(Term::as_literal) {
            Some(Literal::Nat(n)) => n.is_one(),
            Some(Literal::Int(x)) => x.is_one(),
            _ => false,
        }
    }

    pub fn plus(self, left: Term, right: Term) -> Result<Term> {
        Ok(self.operations()[0].apply(&[left, right])?)
    }

    pub fn times(self, left: Term, right: Term) -> Result<Term> {
        Ok(self.operations()[1].apply(&[left, right])?)
    }

    /// `left + -1 * right`
    pub fn minus(self, left: Term, right: Term) -> Result<Term> {
        self.plus(left, self.times(self.literal(-1)?, right)?)
    }

    /// The product of `factors`, nested to the right.
    pub fn product(self, factors: &[Term]) -> Result<Term> {
        let Some((&last, others)) = factors.split_last() else { return self.literal(1) };
        others.iter().try_rfold(last, |rest, &factor| self.times(factor, rest))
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

/// The value of a literal of `nat` or `Z`.
pub fn literal_value(term: Term) -> Option<BigInt> {
    match term.as_literal()? {
        Literal::Nat(n) => Some(n.clone().into()),
        Literal::Int(x) => Some(x.clone()),
        Literal::String(_) => None,
    }
}
