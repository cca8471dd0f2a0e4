//! Why a declaration of syntax is refused.

use std::fmt;

use crate::parse::Name;

/// A notation, coercion or other declaration that makes no sense, or conflicts with an earlier one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DeclarationError {
    /// The notation is known, at another level.
    LevelChanged {
        /// The notation's key.
        notation: Name,
        /// The level that it has.
        known: u16,
        /// The level that was asked for.
        level: u16,
    },
    /// Other notations with the same operator are at another level.
    OperatorLevel {
        /// The notation's key.
        notation: Name,
        /// Its operator.
        operator: Name,
        /// The level of the others.
        known: u16,
        /// The level that was asked for.
        level: u16,
    },
    /// Nothing says at what level the notation is.
    NoLevel(Name),
    /// No notation belongs to this scope.
    UnknownScope(Name),
    /// The declaration breaks this rule of its form.
    Malformed(&'static str),
}

impl fmt::Display for DeclarationError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::LevelChanged { notation, known, level } => write!(
                formatter,
                "the notation `{notation}` is already at level {known}, \
                 so it cannot be at level {level}"
            ),
            Self::OperatorLevel { notation, operator, known, level } => write!(
                formatter,
                "other notations with the operator `{operator}` are at level {known}, \
                 so `{notation}` cannot be at level {level}"
            ),
            Self::NoLevel(notation) => {
                write!(formatter, "the notation `{notation}` needs a level, as in `(at level 50)`")
            }
            Self::UnknownScope(key) => {
                write!(formatter, "no notation belongs to the scope `{key}`")
            }
            Self::Malformed(rule) => formatter.write_str(rule),
        }
    }
}

impl std::error::Error for DeclarationError {}
