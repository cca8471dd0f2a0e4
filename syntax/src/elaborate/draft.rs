//! The state of one elaboration: terms under construction, and the names in scope.

use std::rc::Rc;
use std::sync::Arc;

use leaf_kernel::{Sort, Symbol, Term, Type};
use rustc_hash::FxHashMap;

use super::binders::{Declared, DraftBinder};
use super::patterns::{PatternVariables, Row};
use super::postponed::Postponed;
use super::types::{DraftType, Instances, Types};
use super::{Context, ElabError, ElabErrorKind, Holes, nearest_name};
use crate::Metas;
use crate::parse::{Ident, Name, Span};
use crate::signature::{Meaning, Signature};

/// Reads several terms, types and binders together, so that each can determine the types in the
/// others. [`Elaborator::finish`] settles what is still open and gives the kernel's terms.
pub struct Elaborator<'a> {
    pub(super) signature: &'a Signature,
    pub(super) context: &'a dyn Context,
    pub(super) metas: &'a mut Metas,
    pub(super) mode: Mode,
    pub(super) types: Types,
    pub(super) nodes: Vec<Node>,
    pub(super) variables: Vec<Variable>,
    pub(super) binders: Vec<Declared>,
    pub(super) postponed: Postponed,
    /// Types that must turn out to be `Set`s, and who asks for it.
    pub(super) sets: Vec<(DraftType, Span)>,
    pub(super) named_holes: Vec<(Name, Draft)>,
    pub(super) place: Place,
    /// Present while a pattern is read: a new name is then a variable.
    pub(super) pattern: Option<PatternVariables>,
    names: FxHashMap<Name, Vec<Entry>>,
    declared_names: Vec<Name>,
}

/// What becomes of whatever is unknown at the end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Refuse,
    Metas,
    /// A parameter of the notation being declared.
    Generalise,
}

/// A term under construction. It belongs to the elaborator that made it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Draft(pub(super) usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct VariableId(pub usize);

pub(super) struct Node {
    pub form: Form,
    pub ty: DraftType,
    pub span: Span,
}

#[derive(Clone)]
pub(super) enum Form {
    Known(Term),
    Variable(VariableId),
    /// With the names that the user gave to the variables that a notation binds.
    Instance(Arc<Meaning>, Instances, Vec<(Symbol, Symbol)>),
    Apply(Draft, Vec<Draft>),
    Lambda(VariableId, Draft),
    Let(Draft, Draft),
    If([Draft; 3]),
    Match(Vec<Draft>, Rc<[Row]>),
    Hole {
        kind: Hole,
        innermost: Option<VariableId>,
    },
    /// Waits for the postponed problem with this number.
    Waiting(usize),
    Same(Draft),
}

#[derive(Clone)]
pub(super) enum Hole {
    Written,
    Named(Name),
    Implicit(Name),
}

pub(super) struct Variable {
    pub name: Option<Name>,
    pub ty: DraftType,
    pub span: Span,
    /// The variable that was innermost when this one came into scope.
    pub outer: Option<VariableId>,
    /// Whether the term itself binds it, so that it is not free in the result.
    pub is_bound: bool,
    pub term: Option<Term>,
}

/// What a name that was introduced during this elaboration stands for.
#[derive(Clone)]
pub(super) enum Entry {
    Variable(VariableId),
    Binder(DraftBinder),
    /// The function being defined, and the binders that it is written with.
    Recursive(VariableId, Rc<[DraftBinder]>),
    /// The type being defined, and its parameters.
    RecursiveType(DraftType, Rc<[DraftBinder]>),
}

/// What a term's position means for its reading, besides the expected type.
#[derive(Clone)]
pub(super) struct Place {
    /// The enclosing `%key`s, nearest first.
    pub scopes: Rc<[Name]>,
    pub innermost: Option<VariableId>,
}

/// A point to which the names in scope can be taken back.
#[derive(Clone, Copy)]
pub struct Mark {
    names: usize,
    innermost: Option<VariableId>,
}

impl<'a> Elaborator<'a> {
    /// An elaborator for terms that may mention `context`. It takes new variables from `metas`,
    /// and solves unknown types there when it finishes.
    pub fn new(
        signature: &'a Signature,
        context: &'a dyn Context,
        metas: &'a mut Metas,
        holes: Holes,
    ) -> Elaborator<'a> {
        Elaborator {
            signature,
            context,
            metas,
            mode: if holes == Holes::Allow { Mode::Metas } else { Mode::Refuse },
            types: Types::default(),
            nodes: Vec::new(),
            variables: Vec::new(),
            binders: Vec::new(),
            postponed: Postponed::default(),
            sets: Vec::new(),
            named_holes: Vec::new(),
            place: Place { scopes: signature.open_scopes().into(), innermost: None },
            pattern: None,
            names: FxHashMap::default(),
            declared_names: Vec::new(),
        }
    }

    /// A kernel type, which may contain unknowns of the `metas`.
    pub fn known_type(&mut self, ty: Type) -> DraftType {
        self.types.import(ty, &[], self.metas)
    }

    /// A type to be inferred.
    pub fn unknown_type(&mut self) -> DraftType {
        self.types.unknown()
    }

    /// The type of a term.
    pub fn type_of(&self, draft: Draft) -> DraftType {
        self.nodes[draft.0].ty
    }

    /// The names now in scope, for [`Elaborator::restore`].
    pub fn mark(&self) -> Mark {
        Mark { names: self.declared_names.len(), innermost: self.place.innermost }
    }

    /// Takes the names introduced since `mark` out of scope.
    pub fn restore(&mut self, mark: Mark) {
        let start = mark.names.min(self.declared_names.len());
        for name in self.declared_names.drain(start..) {
            self.names.get_mut(&name).and_then(Vec::pop);
        }
        self.place.innermost = mark.innermost;
    }

    pub(super) fn node(&mut self, form: Form, ty: DraftType, span: Span) -> Draft {
        self.nodes.push(Node { form, ty, span });
        Draft(self.nodes.len() - 1)
    }

    pub(super) fn known(&mut self, term: Term, span: Span) -> Draft {
        let ty = self.known_type(term.ty());
        self.node(Form::Known(term), ty, span)
    }

    pub(super) fn hole(&mut self, kind: Hole, ty: DraftType, span: Span) -> Draft {
        self.node(Form::Hole { kind, innermost: self.place.innermost }, ty, span)
    }

    /// A variable, as the innermost. Its name is not yet in scope.
    pub(super) fn new_variable(
        &mut self,
        name: Option<&Ident>,
        ty: DraftType,
        span: Span,
        is_bound: bool,
    ) -> VariableId {
        let id = VariableId(self.variables.len());
        let (name, outer) = (name.map(|name| name.name.clone()), self.place.innermost.replace(id));
        self.variables.push(Variable { name, ty, span, outer, is_bound, term: None });
        id
    }

    /// Brings into scope a variable that the term binds.
    pub(super) fn bind(&mut self, name: Option<&Ident>, ty: DraftType, span: Span) -> VariableId {
        let id = self.new_variable(name, ty, span, true);
        if let Some(name) = name {
            self.note_binder_slot(&name.name);
            self.introduce(&name.name, Entry::Variable(id));
        }
        id
    }

    pub(super) fn mention(&mut self, id: VariableId, span: Span) -> Draft {
        self.node(Form::Variable(id), self.variables[id.0].ty, span)
    }

    /// The variables in scope at a place, innermost first.
    pub(super) fn enclosing(&self, innermost: Option<VariableId>) -> Vec<VariableId> {
        std::iter::successors(innermost, |id| self.variables[id.0].outer).collect()
    }

    pub(super) fn introduce(&mut self, name: &Name, entry: Entry) {
        self.names.entry(name.clone()).or_default().push(entry);
        self.declared_names.push(name.clone());
    }

    pub(super) fn entry(&self, name: &str) -> Option<&Entry> {
        self.names.get(name)?.last()
    }

    /// New unknowns for the type variables `parameters`.
    pub(super) fn fresh_instances(&mut self, parameters: impl Iterator<Item = Type>) -> Instances {
        parameters.map(|parameter| (parameter, self.types.unknown())).collect()
    }

    pub(super) fn require_sorts(&mut self, instances: &Instances, span: Span) {
        let small = instances.iter().filter(|(parameter, _)| parameter.sort() == Sort::Set);
        self.sets.extend(small.map(|&(_, instance)| (instance, span)));
    }

    /// The meaning's term at `instances`.
    pub(super) fn instance(
        &mut self,
        meaning: &Arc<Meaning>,
        instances: Instances,
        span: Span,
    ) -> Draft {
        self.require_sorts(&instances, span);
        let ty = self.types.import(meaning.term.ty(), &instances, self.metas);
        self.node(Form::Instance(meaning.clone(), instances, Vec::new()), ty, span)
    }

    pub(super) fn unknown_name(&self, name: &Name, span: Span) -> ElabError {
        let outer = self.context.entries();
        let local = self.declared_names.iter().chain(outer.iter().map(|entry| &entry.0));
        let near = nearest_name(name, local.map(|name| &**name))
            .or_else(|| nearest_name(name, self.signature.names().map(|name| &**name)));
        let kind = ElabErrorKind::UnknownName { name: name.clone(), near: near.map(Name::from) };
        ElabError::new(span, kind)
    }

    pub(super) fn mismatch(&self, found: DraftType, expected: DraftType, span: Span) -> ElabError {
        let (found, expected) = (self.types.approximate(found), self.types.approximate(expected));
        ElabError::new(span, ElabErrorKind::Mismatch { expected, found })
    }
}
