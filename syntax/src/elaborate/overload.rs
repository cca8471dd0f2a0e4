//! Choosing among the meanings of a name or a notation.
//!
//! A `%key` written directly after the term decides, if its meaning can be coerced to the expected
//! type. Then the expected type does, preferring meanings that need no coercion. Only if several
//! remain are the arguments read on their own, and the choice waits until their types leave one
//! meaning or a scope names one. In the end the meaning with the fewest coercions wins, and of
//! those the oldest. Each argument is read once, whatever happens.

use std::sync::Arc;

use leaf_kernel::{Type, TypeKind};

use super::application::Call;
use super::draft::{Draft, Elaborator, Hole};
use super::layout::{Layout, Source, Step};
use super::postponed::{Question, Urgency};
use super::types::{DraftType, Instances};
use super::{ElabError, ElabErrorKind, ElabResult};
use crate::parse::{Argument, Name, Span};
use crate::signature::{Head, Meaning};

/// An overloaded symbol whose arguments have been read.
pub(super) struct Choice {
    name: Name,
    candidates: Vec<Layout>,
    arguments: Vec<Argument>,
    /// One for each argument, except those that name a bound variable.
    pub drafts: Vec<Option<Draft>>,
}

/// How a meaning's result suits the expected type, judging by their heads.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fit {
    Exact,
    /// One of the two is not known yet.
    Open,
    Coerced,
    None,
}

impl Elaborator<'_> {
    pub(super) fn overloaded(
        &mut self,
        meanings: &[Arc<Meaning>],
        call: &Call,
        expected: DraftType,
    ) -> ElabResult<Draft> {
        let lay_out = |meaning| Layout::new(meaning, call.arguments, call.all_explicit);
        let mut candidates: Vec<_> = meanings.iter().flat_map(lay_out).collect();
        if let ([], [first, ..]) = (&candidates[..], meanings) {
            candidates.push(lay_out(first)?);
        }
        let is_asked_for = |layout: &Layout| {
            call.delimiter.is_some() && layout.meaning.scope.as_ref() == call.delimiter
        };
        if candidates.len() > 1 && !keep_if_any(&mut candidates, |layout| layout.rest.is_empty()) {
            // The result is applied further, as in `(λ: "x", e) v`.
            let steps = |layout: &Layout| {
                let path = self.signature.coercion(Head::of(layout.result)?, Head::Function)?;
                Some((!is_asked_for(layout), path.len()))
            };
            match candidates.iter().filter_map(steps).min() {
                Some(best) => candidates.retain(|layout| steps(layout) == Some(best)),
                None => return self.overloaded_function(meanings, &candidates, call, expected),
            }
            candidates.truncate(1);
        }
        if candidates.len() > 1 {
            keep_if_any(&mut candidates, |layout| {
                is_asked_for(layout) && self.fit(layout, expected) != Fit::None
            });
            if !self.narrow(&mut candidates, expected) {
                return Err(self.no_meaning(call.name, &[], expected, call.span));
            }
        }
        keep_if_any(&mut candidates, |layout| layout.types.is_empty());
        match &candidates[..] {
            [first, others @ ..] if others.is_empty() || !first.types.is_empty() => {
                self.apply_layout(first, call.arguments, expected, call.span)
            }
            _ => self.read_arguments_first(candidates, call, expected),
        }
    }

    /// Resolves a symbol by the arguments that it takes itself, then applies it to the others.
    fn overloaded_function(
        &mut self,
        meanings: &[Arc<Meaning>],
        candidates: &[Layout],
        call: &Call,
        expected: DraftType,
    ) -> ElabResult<Draft> {
        let taken = candidates.iter().filter_map(|layout| layout.rest.first()).max();
        let (arguments, rest) = call.arguments.split_at(taken.copied().unwrap_or(0));
        let ty = self.types.unknown();
        let function = self.overloaded(meanings, &Call { arguments, ..*call }, ty)?;
        self.apply_all(function, rest, expected)
    }

    fn fit(&self, layout: &Layout, expected: DraftType) -> Fit {
        match (Head::of(layout.result), self.types.head(expected)) {
            _ if self.types.is_unknown(expected) => Fit::Open,
            (None, _) => Fit::Open,
            (Some(from), Some(to)) if from == to => Fit::Exact,
            (Some(from), Some(to)) if self.signature.coercion(from, to).is_some() => Fit::Coerced,
            _ => Fit::None,
        }
    }

    /// Keeps the candidates that suit the expected type best, if any suits it at all.
    fn narrow(&self, candidates: &mut Vec<Layout>, expected: DraftType) -> bool {
        let has_exact = candidates.iter().any(|layout| self.fit(layout, expected) == Fit::Exact);
        keep_if_any(candidates, |layout| match self.fit(layout, expected) {
            Fit::Exact | Fit::Open => true,
            Fit::Coerced => !has_exact,
            Fit::None => false,
        })
    }

    fn read_arguments_first(
        &mut self,
        candidates: Vec<Layout>,
        call: &Call,
        expected: DraftType,
    ) -> ElabResult<Draft> {
        let number = self.postponed.reserve();
        let mut drafts = Vec::with_capacity(call.arguments.len());
        for position in 0..call.arguments.len() {
            let steps: Vec<_> = candidates.iter().filter_map(|c| c.step_at(position)).collect();
            let Some(Step { source: Source::Written { binders, .. }, .. }) = steps.first() else {
                drafts.push(None);
                continue;
            };
            let scope = agreed(steps.iter().map(|step| match &step.source {
                Source::Written { scope, .. } => scope.clone(),
                Source::Implicit(_) => None,
            }));
            let source =
                Source::Written { position, scope: scope.flatten(), binders: binders.clone() };
            let ty = self.common_type(&steps.iter().map(|step| step.ty).collect::<Vec<_>>());
            drafts.push(Some(self.argument(&source, call.arguments, ty, call.span)?));
        }
        let (name, arguments) = (call.name.clone(), call.arguments.to_vec());
        let choice = Choice { name, candidates, arguments, drafts };
        self.postpone(number, Question::Meaning(choice), expected, call.span)
    }

    /// What the candidates all expect of an argument.
    fn common_type(&mut self, types: &[Type]) -> DraftType {
        if let Some(ty) = agreed(types.iter().copied()).filter(|ty| !ty.has_vars()) {
            return self.known_type(ty);
        }
        let functions = types.iter().map(|ty| ty.as_fun()).collect::<Option<(Vec<_>, Vec<_>)>>();
        match functions {
            Some((from, to)) if !types.is_empty() => {
                let (from, to) = (self.common_type(&from), self.common_type(&to));
                self.types.function(from, to)
            }
            _ => self.types.provisional(),
        }
    }

    /// The term, if there is reason enough to prefer one meaning.
    pub(super) fn choose(
        &mut self,
        choice: &mut Choice,
        expected: DraftType,
        urgency: Urgency,
        span: Span,
    ) -> ElabResult<Option<Draft>> {
        let Choice { name, candidates, drafts, .. } = choice;
        if candidates.iter().all(|layout| self.fit(layout, expected) == Fit::None) {
            return Err(self.no_meaning(name, &[], expected, span));
        }
        candidates.retain(|layout| self.cost(layout, drafts, expected).is_some());
        if !self.narrow(candidates, expected) {
            return Err(self.no_meaning(name, drafts, expected, span));
        }
        let mut best = None;
        for (index, layout) in candidates.iter().enumerate() {
            let scope = layout.meaning.scope.as_ref();
            let nearness = self.place.scopes.iter().position(|key| Some(key) == scope);
            let cost =
                if candidates.len() > 1 { self.cost(layout, drafts, expected) } else { None };
            let rating = (nearness.unwrap_or(usize::MAX), cost, index);
            best = Some(best.map_or(rating, |best| rating.min(best)));
        }
        let Some((nearness, _, index)) = best else { return Ok(None) };
        let scope = &candidates[index].meaning.scope;
        let is_alone = candidates.iter().filter(|other| other.meaning.scope == *scope).count() == 1;
        let needed = match scope.as_deref() {
            _ if candidates.len() == 1 => Urgency::Patient,
            _ if !is_alone => Urgency::Default,
            _ if nearness != usize::MAX && !self.types.is_provisional(expected) => Urgency::Patient,
            _ if nearness != usize::MAX => Urgency::Hinted,
            None | Some("nat" | "type" | "stdpp") => Urgency::Default,
            Some(_) => Urgency::Hinted,
        };
        (urgency >= needed).then(|| self.commit(choice, index, expected, span)).transpose()
    }

    /// How many coercions the meaning would need, if it can be used at all.
    fn cost(
        &mut self,
        layout: &Layout,
        drafts: &[Option<Draft>],
        expected: DraftType,
    ) -> Option<usize> {
        if self.fit(layout, expected) == Fit::None {
            return None;
        }
        let mark = self.types.mark();
        let (instances, result) = self.open_candidate(layout, expected);
        let arguments = informative_first(layout).try_fold(0, |cost, (_, step)| {
            let Some(position) = step.position() else { return Some(cost) };
            let ty = self.types.import(step.ty, &instances, self.metas);
            Some(cost + self.distance(self.type_of(drafts[position]?), ty)?)
        });
        let cost = arguments.and_then(|cost| Some(cost + self.distance(result, expected)?));
        self.types.undo(mark);
        cost
    }

    fn open_candidate(&mut self, layout: &Layout, expected: DraftType) -> (Instances, DraftType) {
        let instances = self.fresh_instances(layout.meaning.type_parameters());
        let result = self.types.import(layout.result, &instances, self.metas);
        self.anticipate(result, expected);
        (instances, result)
    }

    fn commit(
        &mut self,
        choice: &Choice,
        index: usize,
        expected: DraftType,
        span: Span,
    ) -> ElabResult<Draft> {
        let layout = &choice.candidates[index];
        let (instances, result) = self.open_candidate(layout, expected);
        let mut drafts = vec![None; layout.steps.len()];
        for (index, step) in informative_first(layout) {
            let ty = self.types.import(step.ty, &instances, self.metas);
            drafts[index] = match &step.source {
                Source::Implicit(name) => Some(self.hole(Hole::Implicit(name.clone()), ty, span)),
                Source::Written { position, .. } => {
                    choice.drafts[*position].map(|draft| self.coerce_now(draft, ty)).transpose()?
                }
            };
        }
        let drafts = drafts.into_iter().flatten().collect();
        let draft = self.assemble(layout, instances, drafts, result, &choice.arguments, span);
        self.coerce_now(draft, expected)
    }

    fn no_meaning(
        &self,
        name: &Name,
        drafts: &[Option<Draft>],
        expected: DraftType,
        span: Span,
    ) -> ElabError {
        let types =
            drafts.iter().flatten().map(|&draft| self.types.approximate(self.type_of(draft)));
        let expected = (!self.types.is_unknown(expected)).then(|| self.types.approximate(expected));
        let kind =
            ElabErrorKind::NoMeaning { name: name.clone(), arguments: types.collect(), expected };
        ElabError::new(span, kind)
    }
}

/// The steps with their numbers, those of a bare type variable last: in `x ∈ X` the set fixes the
/// type to which `x` is coerced.
fn informative_first(layout: &Layout) -> impl Iterator<Item = (usize, &Step)> {
    let is_bare = |step: &Step| matches!(step.ty.kind(), TypeKind::Var(..));
    let those =
        move |bare| layout.steps.iter().enumerate().filter(move |(_, step)| is_bare(step) == bare);
    those(false).chain(those(true))
}

/// Keeps the items that pass `test`, unless none does. Tells whether any does.
fn keep_if_any<T>(items: &mut Vec<T>, test: impl Fn(&T) -> bool) -> bool {
    let any = items.iter().any(&test);
    if any {
        items.retain(test);
    }
    any
}

/// The value that all the items have.
fn agreed<T: PartialEq>(mut items: impl Iterator<Item = T>) -> Option<T> {
    let first = items.next()?;
    items.all(|item| item == first).then_some(first)
}
