//! Why the kernel refuses something.

use crate::{Symbol, Term, Type};
use std::fmt;

/// The result of a kernel operation.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A refusal. Nothing was proved or defined.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// A term has the wrong type for its place.
    TypeMismatch {
        /// The type of the place.
        expected: Type,
        /// The type of the term.
        found: Type,
    },
    /// A term that is no function was applied.
    NotAFunction(Type),
    /// A type that may mention `iProp` stands where a `Set` is required.
    NotASet(Type),
    /// A constant or type constructor got the wrong number of type arguments.
    Arity {
        /// Its name.
        name: Symbol,
        /// How many it takes.
        expected: usize,
        /// How many it got.
        found: usize,
    },
    /// A type nests too deeply, or a bound variable's index is too large.
    TooDeep,
    /// The terms built exceed what [`with_allowance`](crate::with_allowance) granted.
    Exhausted,
    /// A term refers to a binder outside itself.
    LooseBoundVariable,
    /// A variable was required.
    NotAVariable(Term),
    /// Distinct type variables were required.
    NotAFreshTypeVariable(Type),
    /// A term does not have the form that the rule works on.
    Shape {
        /// The form, in words.
        expected: &'static str,
        /// The term.
        found: Term,
    },
    /// Two terms that the rule needs to be the same are not.
    TermMismatch {
        /// What the rule needs.
        expected: Term,
        /// What it was given.
        found: Term,
    },
    /// The variable to generalise occurs in a hypothesis.
    VariableInHypothesis(Term),
    /// A definition mentions this free variable, or rests on this hypothesis.
    NotClosed(Term),
    /// A definition mentions a type variable that is not among its parameters.
    EscapingTypeVariable(Type),
    /// A datatype occurs in this constructor other than as the result type of a field.
    NotPositive(Symbol),
    /// No value of this datatype can be built.
    EmptyType(Symbol),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TypeMismatch { expected, found } => {
                write!(f, "expected a term of type {expected:?}, found one of type {found:?}")
            }
            Self::NotAFunction(ty) => write!(f, "a term of type {ty:?} is not a function"),
            Self::NotASet(ty) => write!(f, "{ty:?} is not a Set: it may mention iProp"),
            Self::Arity { name, expected, found } => {
                write!(f, "{name} takes {expected} type arguments, not {found}")
            }
            Self::TooDeep => write!(f, "a type or a binder is nested too deeply"),
            Self::Exhausted => write!(f, "the terms built are too many or too large"),
            Self::LooseBoundVariable => write!(f, "a bound variable is outside its binder"),
            Self::NotAVariable(term) => write!(f, "{term:?} is not a variable"),
            Self::NotAFreshTypeVariable(ty) => write!(f, "{ty:?} is not a new type variable"),
            Self::Shape { expected, found } => write!(f, "expected {expected}, found {found:?}"),
            Self::TermMismatch { expected, found } => {
                write!(f, "expected {expected:?}, found {found:?}")
            }
            Self::VariableInHypothesis(var) => write!(f, "{var:?} occurs in a hypothesis"),
            Self::NotClosed(term) => write!(f, "the definition depends on {term:?}"),
            Self::EscapingTypeVariable(ty) => {
                write!(f, "the type variable {ty:?} is not a parameter of the definition")
            }
            Self::NotPositive(name) => {
                write!(f, "in {name}, the type being defined is not only the result of a field")
            }
            Self::EmptyType(name) => write!(f, "the type {name} would have no values"),
        }
    }
}

impl std::error::Error for Error {}
