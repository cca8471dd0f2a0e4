//! Giving a numeral its type.

use leaf_kernel::{Term, Type, numbers};
use num_bigint::{BigInt, Sign};

use super::draft::{Draft, Elaborator};
use super::error::At;
use super::postponed::{Question, Urgency};
use super::types::DraftType;
use super::{ElabError, ElabResult};
use crate::parse::{Name, Span};
use crate::signature::{Head, Numeral};

/// A type that has numerals.
#[derive(Clone, Copy)]
enum Reading<'a> {
    Nat,
    Int,
    Declared(&'a Numeral),
}

impl<'a> Reading<'a> {
    fn scope(self) -> &'a str {
        match self {
            Reading::Nat => "nat",
            Reading::Int => "Z",
            Reading::Declared(numeral) => &numeral.scope,
        }
    }

    fn ty(self) -> Type {
        match self {
            Reading::Nat => numbers().nat,
            Reading::Int => numbers().int,
            Reading::Declared(numeral) => {
                let ty = numeral.function.ty();
                ty.as_fun().map_or(ty, |(_, to)| to)
            }
        }
    }

    fn literal(self, value: &BigInt, span: Span) -> ElabResult<Term> {
        let is_signed = match self {
            Reading::Nat => false,
            Reading::Int => true,
            Reading::Declared(numeral) => {
                numeral.function.ty().as_fun().is_some_and(|(from, _)| from == numbers().int)
            }
        };
        let refuse = |what| {
            let message =
                format!("`{value}` is not a value of `{:?}`, which has no {what}", self.ty());
            Err(ElabError::invalid(span, message))
        };
        let literal = match (self, value.sign()) {
            (Reading::Declared(Numeral { positive: true, .. }), Sign::NoSign) => {
                return refuse("zero");
            }
            _ if is_signed => Term::int(value.clone()),
            (_, Sign::Minus) => return refuse("negative numbers"),
            _ => Term::nat(value.magnitude().clone()),
        };
        match self {
            Reading::Declared(numeral) => numeral.function.app(literal).at_span(span),
            _ => Ok(literal),
        }
    }
}

impl<'a> Elaborator<'a> {
    fn readings(&self) -> impl Iterator<Item = Reading<'a>> + use<'a> {
        let declared = self.signature.numerals().iter().map(Reading::Declared);
        [Reading::Nat, Reading::Int].into_iter().chain(declared)
    }

    pub(super) fn numeral(
        &mut self,
        value: &BigInt,
        expected: DraftType,
        delimiter: Option<&Name>,
        span: Span,
    ) -> ElabResult<Draft> {
        let asked_for = |reading: &Reading| delimiter.is_some_and(|key| **key == *reading.scope());
        if let Some(reading) = self.readings().find(asked_for) {
            return self.numeral_as(reading, value, expected, span);
        }
        let number = self.postponed.reserve();
        self.postpone(number, Question::Numeral(value.clone()), expected, span)
    }

    /// The expected type decides, then the nearest scope, then the sign.
    pub(super) fn choose_numeral(
        &mut self,
        value: &BigInt,
        expected: DraftType,
        urgency: Urgency,
        span: Span,
    ) -> ElabResult<Option<Draft>> {
        let by_sign = if value.sign() == Sign::Minus { Reading::Int } else { Reading::Nat };
        let nearness =
            |reading: &Reading| self.place.scopes.iter().position(|key| **key == *reading.scope());
        let reading = if self.types.is_unknown(expected) {
            let scoped = self.readings().filter(|r| nearness(r).is_some()).min_by_key(nearness);
            let needed = match (scoped, by_sign) {
                (Some(_), _) if !self.types.is_provisional(expected) => Urgency::Patient,
                (Some(_), _) | (None, Reading::Int) => Urgency::Hinted,
                _ => Urgency::Default,
            };
            if urgency < needed {
                return Ok(None);
            }
            scoped.unwrap_or(by_sign)
        } else {
            let target = self.types.head(expected);
            let rated = self.readings().filter_map(|reading| {
                let (from, to) = (Head::of(reading.ty())?, target?);
                let steps = if from == to { 0 } else { self.signature.coercion(from, to)?.len() };
                Some(((steps > 0, nearness(&reading).unwrap_or(usize::MAX), steps), reading))
            });
            rated.min_by_key(|(rating, _)| *rating).map_or(by_sign, |(_, reading)| reading)
        };
        self.numeral_as(reading, value, expected, span).map(Some)
    }

    fn numeral_as(
        &mut self,
        reading: Reading,
        value: &BigInt,
        expected: DraftType,
        span: Span,
    ) -> ElabResult<Draft> {
        let literal = self.known(reading.literal(value, span)?, span);
        self.coerce_now(literal, expected)
    }
}
