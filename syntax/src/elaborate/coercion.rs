//! Making a term fit the type that is expected of it.

use std::sync::Arc;

use leaf_kernel::numbers;

use super::ElabResult;
use super::draft::{Draft, Elaborator, Form, Mode};
use super::postponed::Question;
use super::types::DraftType;
use crate::signature::{Head, Meaning};

impl<'a> Elaborator<'a> {
    /// The term at the `expected` type: itself, or under coercions.
    pub(super) fn coerce(&mut self, draft: Draft, expected: DraftType) -> ElabResult<Draft> {
        if self.is_open_literal(draft, expected) {
            let number = self.postponed.reserve();
            return self.postpone(
                number,
                Question::Coercion(draft),
                expected,
                self.nodes[draft.0].span,
            );
        }
        self.coerce_now(draft, expected)
    }

    /// In `∃ n, l ↦ #n ∗ ⌜0 ≤ n⌝`, the use under `#` says nothing about the type of `n`.
    fn is_open_literal(&self, draft: Draft, expected: DraftType) -> bool {
        let wraps_integers = |to| {
            Head::of(numbers().int).is_some_and(|from| self.signature.coercion(from, to).is_some())
        };
        matches!(self.nodes[draft.0].form, Form::Variable(_))
            && self.mode != Mode::Generalise
            && self.types.is_unknown(self.type_of(draft))
            && self.types.head(expected).is_some_and(wraps_integers)
    }

    pub(super) fn coerce_now(&mut self, draft: Draft, expected: DraftType) -> ElabResult<Draft> {
        let found = self.type_of(draft);
        let coerced = match self.coercion_between(found, expected) {
            Some(path) => self.apply_coercions(path, draft)?,
            None => draft,
        };
        match self.types.unify(self.type_of(coerced), expected) {
            true => Ok(coerced),
            false => Err(self.mismatch(found, expected, self.nodes[draft.0].span)),
        }
    }

    fn coercion_between(&self, from: DraftType, to: DraftType) -> Option<&'a [Arc<Meaning>]> {
        let (from, to) = (self.types.head(from)?, self.types.head(to)?);
        (from != to).then(|| self.signature.coercion(from, to))?
    }

    /// How many coercions lead from one type to the other. If none is needed, they are unified.
    pub(super) fn distance(&mut self, from: DraftType, to: DraftType) -> Option<usize> {
        match self.coercion_between(from, to) {
            Some(path) => Some(path.len()),
            None => self.types.unify(from, to).then_some(0),
        }
    }

    pub(super) fn apply_coercions(
        &mut self,
        path: &[Arc<Meaning>],
        mut draft: Draft,
    ) -> ElabResult<Draft> {
        let span = self.nodes[draft.0].span;
        for coercion in path {
            let instances = self.fresh_instances(coercion.type_parameters());
            let function = self.instance(coercion, instances, span);
            let (ty, found) = (self.type_of(function), self.type_of(draft));
            let (from, to) = self.types.as_function(ty).unwrap_or((ty, ty));
            if !self.types.unify(found, from) {
                return Err(self.mismatch(found, from, span));
            }
            draft = self.node(Form::Apply(function, vec![draft]), to, span);
        }
        Ok(draft)
    }

    /// Passes the expected type on to a function's `result` before its arguments are read, unless
    /// a coercion may yet come between the two. A misfit is reported after the arguments.
    pub(super) fn anticipate(&mut self, result: DraftType, expected: DraftType) {
        let may_be_coerced = self.types.is_unknown(result)
            && matches!(self.types.head(expected),
                Some(head @ Head::Con(_)) if self.signature.is_coercion_target(head));
        if !may_be_coerced {
            self.types.unify(result, expected);
        }
    }
}
