//! What a name or a notation stands for.

use leaf_kernel::{Const, Term, TermKind, Type, TypeCon, TypeKind};

use crate::parse::Name;

/// One reading of a name or of a notation: a term, and how its arguments are written.
///
/// A constant, an abbreviation, a definition inside its section and a notation are all meanings.
/// To use one is to instantiate the type variables among its parameters and apply the term.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Meaning {
    /// The term. Its free variables, and type variables that are not parameters, stay as they are.
    pub term: Term,
    /// The parameters, in the order written. Arguments past the end of the list are explicit.
    /// The explicit parameters of a notation are its slots.
    pub parameters: Vec<Parameter>,
    /// The `%key` that asks for this reading.
    pub scope: Option<Name>,
    /// Whether the printer should leave it alone.
    pub only_parsing: bool,
}

/// A parameter of a [`Meaning`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parameter {
    /// The name by which `(name := value)` supplies it.
    pub name: Name,
    /// Whether it is inferred instead of written.
    pub implicit: bool,
    /// What it stands for.
    pub kind: ParameterKind,
}

/// What a [`Parameter`] stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ParameterKind {
    /// This type variable of the term.
    Type(Type),
    /// The next argument of the term.
    Term {
        /// The `%key` under which the argument is read.
        scope: Option<Name>,
        /// The positions, among all parameters, of the binder slots that the argument may
        /// mention. The term receives it as a function of these.
        binders: Vec<usize>,
    },
    /// A slot of a notation that names a bound variable. The term takes no argument for it.
    Binder,
}

impl Parameter {
    /// A parameter for the type variable `variable`, under that variable's name.
    pub fn of_type(variable: Type, implicit: bool) -> Parameter {
        let name = match variable.kind() {
            TypeKind::Var(var, _) => var.name.as_str(),
            _ => "_",
        };
        Parameter { name: name.into(), implicit, kind: ParameterKind::Type(variable) }
    }

    /// A parameter for the next argument.
    pub fn of_term(name: impl Into<Name>, implicit: bool) -> Parameter {
        let kind = ParameterKind::Term { scope: None, binders: Vec::new() };
        Parameter { name: name.into(), implicit, kind }
    }
}

impl Meaning {
    /// `term` with these parameters, in no scope.
    pub fn new(term: Term, parameters: Vec<Parameter>) -> Meaning {
        Meaning { term, parameters, scope: None, only_parsing: false }
    }

    /// A constant whose type arguments are all implicit, and its other arguments explicit.
    pub fn constant(constant: Const) -> leaf_kernel::Result<Meaning> {
        let parameters = constant.params().iter().map(|&ty| Parameter::of_type(ty, true));
        Ok(Meaning::new(constant.at(constant.params())?, parameters.collect()))
    }

    /// The type variables that each use instantiates.
    pub fn type_parameters(&self) -> impl Iterator<Item = Type> {
        self.parameters.iter().filter_map(|parameter| match parameter.kind {
            ParameterKind::Type(variable) => Some(variable),
            _ => None,
        })
    }

    /// The term without its leading abstractions.
    pub fn body(&self) -> Term {
        let mut body = self.term;
        while let TermKind::Abs(_, _, inner) = body.kind() {
            body = inner;
        }
        body
    }

    /// The constant at the head of [`Meaning::body`].
    pub fn head(&self) -> Option<Const> {
        self.body().head().as_const().map(|(constant, _)| constant)
    }
}

/// What the name of a type, or a notation for types, stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TypeAlias {
    /// The type variables that its arguments replace. Others stay as they are.
    pub parameters: Vec<Type>,
    /// The type.
    pub ty: Type,
}

impl TypeAlias {
    /// A type constructor at its own parameters.
    pub fn constructor(con: TypeCon) -> leaf_kernel::Result<TypeAlias> {
        Ok(TypeAlias { parameters: con.params().to_vec(), ty: con.at(con.params())? })
    }
}

/// The outermost constructor of a type, by which coercions are found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    /// A type constructor.
    Con(TypeCon),
    /// The function arrow: Coq's `Funclass`.
    Function,
}

impl Head {
    /// The head of `ty`, unless it is a variable.
    pub fn of(ty: Type) -> Option<Head> {
        match ty.kind() {
            TypeKind::Var(..) => None,
            TypeKind::Con(con, _) => Some(Head::Con(con)),
            TypeKind::Fun(..) => Some(Head::Function),
        }
    }
}

/// The `%key` of a scope that a command names: `I` for `bi_scope`, `Z` for `Z_scope`.
pub fn scope_key(scope: &str) -> Name {
    match scope {
        "bi_scope" => "I",
        "expr_scope" => "E",
        "val_scope" => "V",
        other => other.strip_suffix("_scope").unwrap_or(other),
    }
    .into()
}
