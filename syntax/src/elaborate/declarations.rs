//! The commands that give meanings: `Notation`, `Overload`, `Coercion`, `Canonical`, `Arguments`.

use leaf_kernel::Term;

use super::binders::{BoundValue, DraftBinder, Role};
use super::draft::{Draft, Elaborator, Entry, Form, Mode};
use super::error::At;
use super::{Context, ElabError, ElabResult, Holes, Local};
use crate::Metas;
use crate::parse::{BinderKind, Expr, Ident, Name, Span};
use crate::signature::{
    Meaning, Parameter, ParameterKind, Signature, SyntaxDeclaration, TypeAlias,
};

/// What a notation's declaration says besides its body.
#[derive(Clone, Debug, Default)]
pub struct NotationOptions {
    /// The `%key` of the scope that it belongs to.
    pub scope: Option<Name>,
    /// Whether the printer should leave it alone.
    pub only_parsing: bool,
    /// Whether the meanings that the name or the key already has are kept.
    pub overload: bool,
}

/// Gives `name`, which may be a notation's key, the meaning `body` in terms of `slots`.
///
/// The body may be a type or a term. A slot that the body binds becomes a binder slot. Whatever
/// the body leaves unknown, types and `_` alike, is inferred anew at each use.
pub fn notation(
    signature: &Signature,
    context: &dyn Context,
    name: Name,
    slots: &[Name],
    body: &Expr,
    options: NotationOptions,
) -> ElabResult<SyntaxDeclaration> {
    let mut metas = metas_after(context);
    let mut elaborator = Elaborator::for_notation(signature, context, &mut metas, slots, body.span);
    let is_for_types = options.scope.as_deref() == Some("type") && !elaborator.is_premise(body);
    if elaborator.is_type(body) || is_for_types {
        return Ok(SyntaxDeclaration::Type { name, alias: elaborator.into_alias(body)? });
    }
    let draft = elaborator.in_scope(options.scope.as_ref(), |this| this.term(body, None))?;
    let meaning = elaborator.into_meaning(draft)?;
    let meaning = Meaning { scope: options.scope, only_parsing: options.only_parsing, ..meaning };
    Ok(match options.overload {
        true => SyntaxDeclaration::Overload { name, meaning },
        false => SyntaxDeclaration::Term { name, meaning },
    })
}

/// The term `expr` at its most general type, with its implicit arguments as parameters.
pub fn meaning(signature: &Signature, context: &dyn Context, expr: &Expr) -> ElabResult<Meaning> {
    let mut metas = metas_after(context);
    let mut elaborator = Elaborator::for_notation(signature, context, &mut metas, &[], expr.span);
    let draft = elaborator.term(expr, None)?;
    elaborator.into_meaning(draft)
}

/// Gives the first parameters of `name` new names, and says which of them are implicit.
/// Type parameters count.
pub fn arguments(
    signature: &Signature,
    name: &Ident,
    changes: &[(Option<Ident>, bool)],
) -> ElabResult<SyntaxDeclaration> {
    let refuse = |problem: &str| Err(ElabError::invalid(name.span, format!("`{name}` {problem}")));
    let mut meaning = match signature.meanings(&name.name) {
        [only] => Meaning::clone(only),
        [] => return refuse("is not a constant"),
        _ => return refuse("has several meanings; name the constant behind one of them"),
    };
    let arity = meaning.type_parameters().count() + meaning.term.ty().split_fun().0.len();
    if changes.len() > arity {
        return refuse(&format!("takes {arity} arguments, types included, not {}", changes.len()));
    }
    let count = changes.len().max(meaning.parameters.len());
    meaning.parameters.resize(count, Parameter::of_term("_", false));
    for (parameter, (name, implicit)) in meaning.parameters.iter_mut().zip(changes) {
        parameter.implicit = *implicit;
        if let Some(name) = name {
            parameter.name = name.name.clone();
        }
    }
    Ok(SyntaxDeclaration::Term { name: name.name.clone(), meaning })
}

/// A table whose variables differ from all those of the context.
fn metas_after(context: &dyn Context) -> Metas {
    let ids = context.entries().into_iter().map(|(_, local)| match local {
        Local::Term(term) => term.newest_var(),
        Local::Type(_) => 0,
    });
    Metas::after(ids.max().unwrap_or(0))
}

impl<'a> Elaborator<'a> {
    /// An elaborator whose binders are exactly the slots.
    fn for_notation(
        signature: &'a Signature,
        context: &'a dyn Context,
        metas: &'a mut Metas,
        slots: &[Name],
        span: Span,
    ) -> Elaborator<'a> {
        let mut elaborator = Elaborator::new(signature, context, metas, Holes::Allow);
        elaborator.mode = Mode::Generalise;
        for slot in slots {
            let name = Ident::new(slot.clone(), span);
            let binder =
                elaborator.declare(Some(&name), BinderKind::Explicit, span, Role::UnusedSlot);
            elaborator.introduce(slot, Entry::Binder(binder));
        }
        elaborator
    }

    /// Notes that the body binds `name`, in case that is a slot.
    pub(super) fn note_binder_slot(&mut self, name: &str) {
        if let Some(&Entry::Binder(binder)) = self.entry(name)
            && let role @ Role::UnusedSlot = &mut self.binders[binder.0].role
        {
            *role = Role::BinderSlot;
        }
    }

    /// The variable that a binder slot stands for here.
    fn bound_by_slot(&mut self, slot: DraftBinder, span: Span) -> Option<Draft> {
        let declared = &self.binders[slot.0];
        match (&declared.role, self.entry(&declared.name.as_ref()?.name)?) {
            (Role::BinderSlot, &Entry::Variable(id)) => Some(self.mention(id, span)),
            _ => None,
        }
    }

    /// A mention of a slot: its variable, applied to those of the binder slots around it.
    pub(super) fn slot(
        &mut self,
        slot: DraftBinder,
        delimiter: Option<&Name>,
        span: Span,
    ) -> ElabResult<Draft> {
        let name = self.binders[slot.0].name.clone();
        if matches!(self.binders[slot.0].role, Role::UnusedSlot) {
            let mut binders: Vec<_> = (0..self.binders.len()).map(DraftBinder).collect();
            binders.retain(|&binder| self.bound_by_slot(binder, span).is_some());
            let (ty, mark) = (self.types.unknown(), self.mark());
            let variable = self.new_variable(name.as_ref(), ty, span, false);
            self.restore(mark);
            self.binders[slot.0].role = Role::Slot { variable, binders, scope: delimiter.cloned() };
        }
        let misplaced = || {
            let message = "a variable of a notation must be under the same binders wherever it is \
                           used, and a bound one only under its own";
            ElabError::invalid(span, message)
        };
        let Role::Slot { variable, binders, .. } = self.binders[slot.0].role.clone() else {
            return Err(misplaced());
        };
        let mut draft = self.mention(variable, span);
        for binder in binders {
            let argument = self.bound_by_slot(binder, span).ok_or_else(misplaced)?;
            let (from, to) = self.types.as_function(self.type_of(draft)).ok_or_else(misplaced)?;
            let argument = self.coerce_now(argument, from)?;
            draft = self.node(Form::Apply(draft, vec![argument]), to, span);
        }
        Ok(draft)
    }

    fn into_alias(mut self, body: &Expr) -> ElabResult<TypeAlias> {
        let slots = (0..self.binders.len()).map(DraftBinder);
        let parameters: Vec<_> = slots.filter_map(|slot| self.binder_as_type(slot)).collect();
        let ty = self.ty(body)?;
        self.mode = Mode::Refuse;
        let mut solution = self.finish()?;
        let parameters = parameters.into_iter().map(|parameter| solution.ty(parameter, body.span));
        let parameters = parameters.collect::<ElabResult<_>>()?;
        Ok(TypeAlias { parameters, ty: solution.ty(ty, body.span)? })
    }

    fn into_meaning(mut self, body: Draft) -> ElabResult<Meaning> {
        let span = self.nodes[body.0].span;
        let slots: Vec<_> = (0..self.binders.len()).map(DraftBinder).collect();
        for &slot in &slots {
            if matches!(self.binders[slot.0].role, Role::UnusedSlot) {
                self.slot(slot, None, span)?;
            }
        }
        let mut solution = self.finish()?;
        let body = solution.term(body)?;
        let mut values = Vec::new();
        for &slot in &slots {
            let is_binder = matches!(solution.state.binders[slot.0].role, Role::BinderSlot);
            values.push((!is_binder).then(|| solution.binder(slot)).transpose()?);
        }

        let inferred = solution.type_parameters.iter().map(|&ty| Parameter::of_type(ty, true));
        let (names, mut variables): (Vec<_>, Vec<_>) =
            solution.implicit_parameters.iter().cloned().unzip();
        let mut parameters: Vec<_> =
            inferred.chain(names.into_iter().map(|name| Parameter::of_term(name, true))).collect();
        let first_slot = parameters.len();
        for (declared, bound) in solution.state.binders.iter().zip(values) {
            let kind = match (bound.map(|bound| bound.value), &declared.role) {
                (Some(BoundValue::Type(ty)), _) => ParameterKind::Type(ty),
                (Some(BoundValue::Variable(variable)), Role::Slot { binders, scope, .. }) => {
                    variables.push(variable);
                    let binders = binders.iter().map(|binder| first_slot + binder.0).collect();
                    ParameterKind::Term { scope: scope.clone(), binders }
                }
                _ => ParameterKind::Binder,
            };
            let name = declared.name.as_ref().map_or("_".into(), |name| name.name.clone());
            parameters.push(Parameter { name, implicit: false, kind });
        }
        Ok(Meaning::new(Term::lambda(&variables, body).at_span(span)?, parameters))
    }
}
