//! Linear forms with integer coefficients.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};
use rustc_hash::FxHashMap;

/// A variable of a linear problem.
pub type Unknown = usize;

/// Values of unknowns; one that is absent is zero.
pub type Valuation = FxHashMap<Unknown, BigInt>;

/// `c₁·x₁ + … + cₙ·xₙ + constant`, the unknowns increasing and no coefficient zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Form {
    pub terms: Vec<(Unknown, BigInt)>,
    pub constant: BigInt,
}

impl Form {
    pub fn unknown(unknown: Unknown) -> Form {
        Form { terms: vec![(unknown, BigInt::one())], constant: BigInt::zero() }
    }

    /// The sum of `terms`, in any order and with repeats, and `constant`.
    pub fn collect(mut terms: Vec<(Unknown, BigInt)>, constant: BigInt) -> Form {
        terms.sort_by_key(|term| term.0);
        terms.dedup_by(|later, kept| {
            let repeated = later.0 == kept.0;
            if repeated {
                kept.1 += &later.1;
            }
            repeated
        });
        terms.retain(|term| !term.1.is_zero());
        Form { terms, constant }
    }

    pub fn coefficient(&self, unknown: Unknown) -> Option<&BigInt> {
        let index = self.terms.binary_search_by_key(&unknown, |term| term.0).ok()?;
        Some(&self.terms[index].1)
    }

    /// `a·self + b·other`.
    pub fn combine(&self, a: &BigInt, other: &Form, b: &BigInt) -> Form {
        let mut terms = Vec::with_capacity(self.terms.len() + other.terms.len());
        let (mut left, mut right) = (&self.terms[..], &other.terms[..]);
        loop {
            let order = match (left.first(), right.first()) {
                (Some(l), Some(r)) => l.0.cmp(&r.0),
                (Some(_), None) => Ordering::Less,
                (None, Some(_)) => Ordering::Greater,
                (None, None) => break,
            };
            let term = match order {
                Ordering::Less => (left[0].0, a * &left[0].1),
                Ordering::Greater => (right[0].0, b * &right[0].1),
                Ordering::Equal => (left[0].0, a * &left[0].1 + b * &right[0].1),
            };
            left = &left[usize::from(order.is_le())..];
            right = &right[usize::from(order.is_ge())..];
            if !term.1.is_zero() {
                terms.push(term);
            }
        }
        Form { terms, constant: a * &self.constant + b * &other.constant }
    }

    pub fn negated(&self) -> Form {
        let terms = self.terms.iter().map(|(unknown, c)| (*unknown, -c)).collect();
        Form { terms, constant: -&self.constant }
    }

    /// `self + offset`.
    pub fn shifted(mut self, offset: impl Into<BigInt>) -> Form {
        self.constant += offset.into();
        self
    }

    /// Over the integers, `0 ≤ self.complement()` says that `0 ≤ self` is false.
    pub fn complement(&self) -> Form {
        self.negated().shifted(-1)
    }

    /// The greatest common divisor of the coefficients; zero if there is none.
    pub fn content(&self) -> BigInt {
        let mut divisor = BigInt::zero();
        for (_, coefficient) in &self.terms {
            divisor = divisor.gcd(coefficient);
            if divisor.is_one() {
                break;
            }
        }
        divisor
    }

    /// Divides by a positive divisor of the coefficients, rounding the constant down.
    pub fn divide(&mut self, divisor: &BigInt) {
        self.terms.iter_mut().for_each(|term| term.1 /= divisor);
        self.constant = self.constant.div_floor(divisor);
    }

    pub fn value(&self, values: &Valuation) -> BigInt {
        let products = self.terms.iter().filter_map(|(unknown, c)| Some(c * values.get(unknown)?));
        products.sum::<BigInt>() + &self.constant
    }

    /// The steps that handling this form costs; huge coefficients cost more.
    pub fn weight(&self) -> usize {
        1 + self.terms.iter().map(|term| 1 + term.1.bits() as usize / 64).sum::<usize>()
    }
}
