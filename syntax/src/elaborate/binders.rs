//! The binders in front of a definition or a statement: types, variables and premises.

use leaf_kernel::{Sort, Symbol, Term, Type, Var};

use super::draft::{Draft, Elaborator, Entry, VariableId};
use super::types::{DraftType, Shape};
use super::{ElabError, ElabResult};
use crate::parse::{Argument, Binder, BinderKind, Expr, ExprKind, Ident, Name, Span};

/// A binder under construction. It belongs to the elaborator that made it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DraftBinder(pub(super) usize);

/// A binder once it is elaborated.
#[derive(Clone, Debug)]
pub struct Bound {
    /// Its name, if it has one.
    pub name: Option<Ident>,
    /// Which brackets it has.
    pub kind: BinderKind,
    /// Where it is written.
    pub span: Span,
    /// What it introduces.
    pub value: BoundValue,
}

/// What a binder introduces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BoundValue {
    /// A type variable: `{A : Type}`.
    Type(Type),
    /// A free variable: `(x : nat)`.
    Variable(Term),
    /// A proposition to assume: `(H : x > 0)` or `` `{!Persistent P} ``.
    Premise(Term),
}

pub(super) struct Declared {
    pub name: Option<Ident>,
    pub kind: BinderKind,
    pub span: Span,
    pub role: Role,
}

#[derive(Clone)]
pub(super) enum Role {
    /// A binder without a type is a type if its first use is as one, and else this variable.
    Undecided(VariableId),
    Type(DraftType),
    Variable(VariableId),
    Premise(Draft),
    /// A notation's slot that the body has not used yet.
    UnusedSlot,
    /// A slot for a term, as a function of the binder slots that were in scope at its first use.
    Slot {
        variable: VariableId,
        binders: Vec<DraftBinder>,
        scope: Option<Name>,
    },
    BinderSlot,
}

/// The sort that `expr` names, if it is `Set` or `Type`.
pub fn sort_of(expr: &Expr) -> Option<Sort> {
    match &**expr.as_name()? {
        "Set" => Some(Sort::Set),
        "Type" => Some(Sort::Type),
        _ => None,
    }
}

/// Takes the binders of types out of the `∀`s that a statement starts with.
///
/// Polymorphism is prenex, so `∀ (A : Type) (x : A), P` is the statement `∀ x : A, P` about a type
/// variable `A`.
pub fn split_type_binders(statement: &Expr) -> (Vec<Binder>, Expr) {
    let (mut binders, mut body) = (Vec::new(), statement);
    while let ExprKind::Forall(more, inner) = body.kind() {
        binders.extend(more.iter().cloned());
        body = inner;
    }
    let binds_type = |binder: &Binder| match &binder.ty {
        Some(ty) => sort_of(ty).is_some(),
        None => false,
    };
    let (types, terms): (Vec<_>, Vec<_>) = binders.into_iter().partition(binds_type);
    match (types.is_empty(), terms.is_empty()) {
        (true, _) => (types, statement.clone()),
        (false, true) => (types, body.clone()),
        (false, false) => (types, Expr::new(ExprKind::Forall(terms, body.clone()), statement.span)),
    }
}

impl Elaborator<'_> {
    /// Brings binders into scope, each for those after it and for all that is read later.
    ///
    /// A new name among the arguments of a class, as in `` `{Countable K} ``, becomes an implicit
    /// binder before it. So there may be more drafts than binders.
    pub fn binders(&mut self, binders: &[Binder]) -> ElabResult<Vec<DraftBinder>> {
        let mut drafts = Vec::with_capacity(binders.len());
        for binder in binders {
            if let (BinderKind::Class, Some(ExprKind::App(_, arguments))) =
                (binder.kind, binder.ty.as_ref().map(Expr::kind))
            {
                for Argument { value, .. } in arguments {
                    if let Some(name) = value.as_name().filter(|name| !self.is_known(name)) {
                        let name = Some(Ident::new(name.clone(), value.span));
                        let explicit = Binder::explicit(name, None, value.span);
                        drafts
                            .push(self.binder(&Binder { kind: BinderKind::Implicit, ..explicit })?);
                    }
                }
            }
            drafts.push(self.binder(binder)?);
        }
        Ok(drafts)
    }

    fn is_known(&self, name: &str) -> bool {
        self.entry(name).is_some()
            || self.context.lookup(name).is_some()
            || self.signature.type_alias(name).is_some()
            || !self.signature.meanings(name).is_empty()
    }

    fn binder(&mut self, binder: &Binder) -> ElabResult<DraftBinder> {
        let (name, span) = (binder.name.as_ref(), binder.span);
        if binder.pattern.is_some() {
            let advice = "a pattern cannot be bound here; name the value and use `let '(a, b) :=`";
            return Err(ElabError::invalid(span, advice));
        }
        let role = match &binder.ty {
            Some(ty) if let Some(sort) = sort_of(ty) => {
                Role::Type(self.type_variable(name, sort, false))
            }
            Some(ty) if self.is_premise(ty) => {
                let prop = self.known_type(Type::prop());
                Role::Premise(self.term(ty, Some(prop))?)
            }
            _ => {
                let ty = self.binder_type(binder)?;
                let variable = self.new_variable(name, ty, span, false);
                match binder.ty.is_none() && self.types.is_unknown(ty) {
                    true => Role::Undecided(variable),
                    false => Role::Variable(variable),
                }
            }
        };
        let id = self.declare(name, binder.kind, span, role);
        if let Some(name) = name {
            self.introduce(&name.name, Entry::Binder(id));
        }
        Ok(id)
    }

    pub(super) fn declare(
        &mut self,
        name: Option<&Ident>,
        kind: BinderKind,
        span: Span,
        role: Role,
    ) -> DraftBinder {
        self.binders.push(Declared { name: name.cloned(), kind, span, role });
        DraftBinder(self.binders.len() - 1)
    }

    /// The type that is written, or that `Implicit Types` gives, or an unknown.
    pub(super) fn binder_type(&mut self, binder: &Binder) -> ElabResult<DraftType> {
        let implicit =
            binder.name.as_ref().and_then(|name| self.signature.implicit_type(&name.name));
        match (&binder.ty, implicit) {
            (Some(ty), _) => self.ty(ty),
            (None, Some(ty)) => Ok(self.known_type(ty)),
            (None, None) => Ok(self.types.unknown()),
        }
    }

    pub(super) fn type_variable(
        &mut self,
        name: Option<&Ident>,
        sort: Sort,
        inferred: bool,
    ) -> DraftType {
        let symbol = Symbol::new(name.map_or("_", Ident::as_str));
        let is_taken = |declared: &Declared| {
            matches!(declared.role, Role::Type(_))
                && declared.name.as_ref().map(Ident::as_str) == name.map(Ident::as_str)
        };
        // A type variable is known by its name, so one that hides another needs a number.
        let hides =
            self.context.lookup(symbol.as_str()).is_some() || self.binders.iter().any(is_taken);
        let numbered = hides.then(|| self.metas.fresh_var(symbol, Type::prop()).as_var()).flatten();
        self.types.add(Shape::Variable {
            var: numbered.unwrap_or(Var::from(symbol)),
            sort,
            inferred,
        })
    }

    /// Brings into scope the function or predicate being defined, as a variable that takes the
    /// variables among `binders` and gives `result`.
    ///
    /// It is written with those binders: implicit ones are passed on, and types must be repeated.
    pub fn declare_recursive(
        &mut self,
        name: &Ident,
        binders: &[DraftBinder],
        result: DraftType,
    ) -> DraftBinder {
        let mut ty = result;
        for binder in binders.iter().rev() {
            let role = &mut self.binders[binder.0].role;
            if let Role::Undecided(id) | Role::Variable(id) = *role {
                *role = Role::Variable(id);
                ty = self.types.function(self.variables[id.0].ty, ty);
            }
        }
        let variable = self.new_variable(Some(name), ty, name.span, false);
        // A binder of the same name is nearer, though it was declared first.
        let is_hidden = |binder: &DraftBinder| {
            self.binders[binder.0].name.as_ref().is_some_and(|other| other.name == name.name)
        };
        if !binders.iter().any(is_hidden) {
            self.introduce(&name.name, Entry::Recursive(variable, binders.into()));
        }
        self.declare(Some(name), BinderKind::Explicit, name.span, Role::Variable(variable))
    }

    /// Brings into scope the type being defined. Applied to its own `parameters`, and to nothing
    /// else, it reads as `placeholder`.
    pub fn declare_recursive_type(
        &mut self,
        name: &Ident,
        parameters: &[DraftBinder],
        placeholder: Type,
    ) {
        for &parameter in parameters {
            self.binder_as_type(parameter);
        }
        let ty = self.known_type(placeholder);
        self.introduce(&name.name, Entry::RecursiveType(ty, parameters.into()));
    }

    /// The type that a binder introduces, after deciding that it does if that was open.
    pub(super) fn binder_as_type(&mut self, binder: DraftBinder) -> Option<DraftType> {
        match self.binders[binder.0].role {
            Role::Type(ty) => Some(ty),
            Role::Undecided(_) | Role::UnusedSlot => {
                let name = self.binders[binder.0].name.clone();
                let ty = self.type_variable(name.as_ref(), Sort::Type, true);
                self.binders[binder.0].role = Role::Type(ty);
                Some(ty)
            }
            _ => None,
        }
    }
}
