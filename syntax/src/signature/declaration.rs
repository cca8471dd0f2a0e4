//! The changes that can be made to a signature, as plain data.

use leaf_kernel::{Const, Term, Type, TypeCon};

use super::{Meaning, TypeAlias};
use crate::parse::{Name, NotationSpec};

/// One change to a [`Signature`](super::Signature).
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SyntaxDeclaration {
    /// Makes `name` stand for a term, and for nothing else that it stood for.
    Term {
        /// The name, which may contain dots.
        name: Name,
        /// The constant or the abbreviation.
        meaning: Meaning,
    },
    /// Adds a meaning to those of a name, or of a notation's key.
    Overload {
        /// The name or the key.
        name: Name,
        /// The new meaning. Earlier ones are preferred when nothing else decides.
        meaning: Meaning,
    },
    /// Makes a name, or a notation's key, stand for a type.
    Type {
        /// The name or the key.
        name: Name,
        /// The type.
        alias: TypeAlias,
    },
    /// Adds a notation's tokens and levels to the grammar.
    Syntax(NotationSpec),
    /// Inserts this function wherever its result is expected and its argument is found.
    Coercion(Meaning),
    /// Offers this value for implicit arguments of its type. If it is a function, its own
    /// arguments are found in the same way.
    Canonical(Meaning),
    /// Lets numerals be written at another type than `nat` and `Z`.
    Numeral(Numeral),
    /// Lets `match` take a type apart.
    Datatype(Cases),
    /// Lets a one-constructor type be written `{| field := value; .. |}`.
    Record(Record),
    /// Gives a type to the bound variables of this name, with any digits and primes after it.
    ImplicitType {
        /// The name.
        name: Name,
        /// The type.
        ty: Type,
    },
    /// Reads every later term as if under this `%key`.
    OpenScope(Name),
    /// Undoes [`SyntaxDeclaration::OpenScope`].
    CloseScope(Name),
}

/// How numerals are read at a type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Numeral {
    /// The function, from `nat` or from `Z`, that is applied to the literal.
    pub function: Term,
    /// The `%key` that asks for this type.
    pub scope: Name,
    /// Whether zero is refused.
    pub positive: bool,
}

/// The constructors of a type, and the constant that tells them apart.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cases {
    /// The type.
    pub con: TypeCon,
    /// The constructors, whose type parameters are those of the type.
    pub constructors: Vec<Const>,
    /// `case x f₁ … fₙ`: the value first, then a function of each constructor's fields.
    pub case: Const,
}

/// The fields of a record.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Record {
    /// The constructor.
    pub constructor: Const,
    /// The name of each of its arguments.
    pub fields: Vec<Name>,
}
