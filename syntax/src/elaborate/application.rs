//! Names, notations and applications: finding the head, and reading its arguments.

use std::sync::Arc;

use leaf_kernel::{Symbol, numbers};

use super::binders::{DraftBinder, Role, sort_of};
use super::draft::{Draft, Elaborator, Entry, Form, Hole, VariableId};
use super::layout::{Layout, Source};
use super::types::{DraftType, Instances};
use super::{ElabError, ElabErrorKind, ElabResult, Local};
use crate::parse::{Argument, Binder, BinderKind, Expr, ExprKind, Ident, Name, Span};
use crate::signature::{Head, Meaning};

/// A name or a notation, with everything written after it.
pub(super) struct Call<'e> {
    /// The name, or the notation's key.
    pub name: &'e Name,
    /// A notation's slots, then the arguments that it is applied to.
    pub arguments: &'e [Argument],
    pub all_explicit: bool,
    pub delimiter: Option<&'e Name>,
    pub span: Span,
}

impl Elaborator<'_> {
    pub(super) fn application(
        &mut self,
        expr: &Expr,
        expected: DraftType,
        delimiter: Option<&Name>,
    ) -> ElabResult<Draft> {
        let (mut head, mut arguments, span) = (expr, Vec::new(), expr.span);
        while let ExprKind::App(function, more) = head.kind() {
            arguments.extend(more.iter().rev().cloned());
            head = function;
        }
        if let ExprKind::Notation { args, .. } = head.kind() {
            let slots = args.iter().rev();
            arguments.extend(slots.map(|slot| Argument { name: None, value: slot.clone() }));
        }
        arguments.reverse();
        let all_explicit = matches!(head.kind(), ExprKind::Explicit(_));
        let mut rest = &arguments[..];
        let function = match head.kind() {
            ExprKind::Name(name)
            | ExprKind::Explicit(name)
            | ExprKind::Notation { key: name, .. } => {
                let call = Call { name, arguments: rest, all_explicit, delimiter, span };
                let is_notation = matches!(head.kind(), ExprKind::Notation { .. });
                let local = match is_notation || self.pattern.is_some() {
                    true => None,
                    false => self.local(&call, &mut rest, head.span)?,
                };
                match (local, self.signature.meanings(name)) {
                    (Some(local), _) => local,
                    (None, []) => return Err(self.meaningless(head, name, expected)),
                    (None, meanings) => return self.overloaded(meanings, &call, expected),
                }
            }
            _ => self.term(head, None)?,
        };
        self.apply_all(function, rest, expected)
    }

    fn meaningless(&self, head: &Expr, name: &Name, expected: DraftType) -> ElabError {
        if self.signature.type_alias(name).is_some() || sort_of(head).is_some() {
            is_a_type(name, head.span)
        } else if matches!(head.kind(), ExprKind::Notation { .. }) {
            let message =
                format!("the notation `{name}` has no meaning here; is an import missing?");
            ElabError::invalid(head.span, message)
        } else {
            let mut error = self.unknown_name(name, head.span);
            let heads = Head::of(numbers().string).zip(self.types.head(expected));
            if heads.is_some_and(|(from, to)| self.signature.coercion(from, to).is_some())
                && matches!(error.kind, ElabErrorKind::UnknownName { near: None, .. })
            {
                error.kind = ElabErrorKind::UnquotedVariable(name.clone());
            }
            error
        }
    }

    /// The variable that the call names, if it names one. It may take some of the arguments.
    fn local(
        &mut self,
        call: &Call,
        rest: &mut &[Argument],
        span: Span,
    ) -> ElabResult<Option<Draft>> {
        let name = call.name;
        Ok(Some(match self.entry(name).cloned() {
            Some(Entry::Variable(id)) => self.mention(id, span),
            Some(Entry::Recursive(id, binders)) => self.recursive_call(id, &binders, call, rest)?,
            Some(Entry::RecursiveType(..)) => return Err(is_a_type(name, span)),
            Some(Entry::Binder(binder)) => match self.binders[binder.0].role {
                Role::Undecided(id) | Role::Variable(id) => {
                    self.binders[binder.0].role = Role::Variable(id);
                    self.mention(id, span)
                }
                Role::Type(_) => return Err(is_a_type(name, span)),
                Role::Premise(_) => {
                    let message = format!("`{name}` is a proof, which a term cannot mention");
                    return Err(ElabError::invalid(span, message));
                }
                _ => self.slot(binder, call.delimiter.filter(|_| rest.is_empty()), span)?,
            },
            None => match self.context.lookup(name) {
                Some(Local::Term(term)) => self.known(term, span),
                Some(Local::Type(_)) => return Err(is_a_type(name, span)),
                None => return Ok(None),
            },
        }))
    }

    fn recursive_call(
        &mut self,
        function: VariableId,
        binders: &[DraftBinder],
        call: &Call,
        rest: &mut &[Argument],
    ) -> ElabResult<Draft> {
        let mut draft = self.mention(function, call.span);
        for binder in binders {
            let declared = &self.binders[binder.0];
            let role = declared.role.clone();
            if declared.kind != BinderKind::Explicit && !call.all_explicit {
                if let Role::Variable(id) = role {
                    let (_, result) = self.function_type(&mut draft)?;
                    let argument = self.mention(id, call.span);
                    draft = self.node(Form::Apply(draft, vec![argument]), result, call.span);
                }
                continue;
            }
            let Some((argument, later)) = rest.split_first() else { break };
            *rest = later;
            match role {
                Role::Type(ty) => self.repeat_parameter(call.name, Some(ty), &argument.value)?,
                Role::Premise(_) => {}
                _ => draft = self.apply_one(draft, argument)?,
            }
        }
        Ok(draft)
    }

    pub(super) fn apply_all(
        &mut self,
        mut function: Draft,
        arguments: &[Argument],
        expected: DraftType,
    ) -> ElabResult<Draft> {
        for argument in arguments {
            function = self.apply_one(function, argument)?;
        }
        self.coerce(function, expected)
    }

    fn apply_one(&mut self, mut function: Draft, argument: &Argument) -> ElabResult<Draft> {
        if let Some(name) = &argument.name {
            let message = format!("there is no parameter called `{name}`");
            return Err(ElabError::invalid(name.span, message));
        }
        let (from, to) = self.function_type(&mut function)?;
        let span = self.nodes[function.0].span.to(argument.value.span);
        let argument = self.check(&argument.value, from)?;
        Ok(self.node(Form::Apply(function, vec![argument]), to, span))
    }

    /// Makes `function` one, by a coercion if need be, and gives its argument and result types.
    fn function_type(&mut self, function: &mut Draft) -> ElabResult<(DraftType, DraftType)> {
        self.settle(*function)?;
        let head = self.types.head(self.type_of(*function));
        if let Some(path) = head.and_then(|head| self.signature.coercion(head, Head::Function)) {
            *function = self.apply_coercions(path, *function)?;
        }
        let (ty, span) = (self.type_of(*function), self.nodes[function.0].span);
        self.types.as_function(ty).ok_or_else(|| {
            ElabError::new(span, ElabErrorKind::NotAFunction(self.types.approximate(ty)))
        })
    }

    pub(super) fn apply_meaning(
        &mut self,
        meaning: &Arc<Meaning>,
        arguments: &[Argument],
        expected: DraftType,
        span: Span,
    ) -> ElabResult<Draft> {
        self.apply_layout(&Layout::new(meaning, arguments, false)?, arguments, expected, span)
    }

    /// Reads the arguments of a meaning that is already chosen, each against its parameter's type.
    pub(super) fn apply_layout(
        &mut self,
        layout: &Layout,
        arguments: &[Argument],
        expected: DraftType,
        span: Span,
    ) -> ElabResult<Draft> {
        let mut instances = self.fresh_instances(layout.meaning.type_parameters());
        for &(parameter, position) in &layout.types {
            let written = self.ty(&arguments[position].value)?;
            instances
                .iter_mut()
                .filter(|pair| pair.0 == parameter)
                .for_each(|pair| pair.1 = written);
        }
        let result = self.types.import(layout.result, &instances, self.metas);
        if layout.rest.is_empty() {
            self.anticipate(result, expected);
        }
        let mut drafts = Vec::with_capacity(layout.steps.len());
        for step in &layout.steps {
            let ty = self.types.import(step.ty, &instances, self.metas);
            drafts.push(self.argument(&step.source, arguments, ty, span)?);
        }
        let mut draft = self.assemble(layout, instances, drafts, result, arguments, span);
        if let Some(last) = layout.rest.first().and_then(|&next| arguments[..next].last()) {
            self.nodes[draft.0].span.end = last.value.span.end;
        }
        for &position in &layout.rest {
            draft = self.apply_one(draft, &arguments[position])?;
        }
        self.coerce(draft, expected)
    }

    pub(super) fn argument(
        &mut self,
        source: &Source,
        arguments: &[Argument],
        ty: DraftType,
        span: Span,
    ) -> ElabResult<Draft> {
        match source {
            Source::Implicit(name) => Ok(self.hole(Hole::Implicit(name.clone()), ty, span)),
            Source::Written { position, scope, binders } => {
                let mut value = arguments[*position].value.clone();
                if !binders.is_empty() {
                    let slots = binders.iter().map(|&slot| binder_in(&arguments[slot].value, slot));
                    let mut binders: Vec<_> = slots.collect();
                    let body = Binder::destructure(&mut binders, value);
                    value = Expr::new(ExprKind::Lambda(binders, body), span);
                }
                self.in_scope(scope.as_ref(), |this| this.check(&value, ty))
            }
        }
    }

    /// The meaning's term applied to one draft for each step.
    pub(super) fn assemble(
        &mut self,
        layout: &Layout,
        instances: Instances,
        drafts: Vec<Draft>,
        result: DraftType,
        arguments: &[Argument],
        span: Span,
    ) -> Draft {
        self.require_sorts(&instances, span);
        let names = layout.binders.iter().filter_map(|(own, slot)| {
            let given = binder_in(&arguments[*slot].value, *slot).name?;
            Some((Symbol::new(own), Symbol::new(display_name(&given.name))))
        });
        let form = Form::Instance(layout.meaning.clone(), instances, names.collect());
        if drafts.is_empty() {
            return self.node(form, result, span);
        }
        let argument_types: Vec<_> = drafts.iter().map(|&draft| self.type_of(draft)).collect();
        let ty = argument_types.into_iter().rfold(result, |to, from| self.types.function(from, to));
        let function = self.node(form, ty, span);
        self.node(Form::Apply(function, drafts), result, span)
    }
}

/// A name without the mark by which the parser keeps its own names apart from the user's.
pub(super) fn display_name(name: &str) -> &str {
    name.split_once('%').map_or(name, |(stem, _)| stem)
}

/// The binder that fills the slot at `position`: a name, `_` or a pattern, perhaps with a type.
fn binder_in(slot: &Expr, position: usize) -> Binder {
    let (inner, ty) = match slot.kind() {
        ExprKind::Ascription(inner, ty) => (inner, Some(ty.clone())),
        _ => (slot, None),
    };
    let named =
        |name: Name| Binder::explicit(Some(Ident::new(name, inner.span)), ty.clone(), slot.span);
    match inner.kind() {
        ExprKind::Name(name) => named(name.clone()),
        ExprKind::Hole => Binder::explicit(None, ty.clone(), slot.span),
        _ => Binder { pattern: Some(inner.clone()), ..named(format!("pattern%{position}").into()) },
    }
}

fn is_a_type(name: &str, span: Span) -> ElabError {
    ElabError::invalid(span, format!("`{name}` is a type, but a term was expected"))
}
