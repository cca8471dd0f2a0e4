//! Why a term cannot be built, or a rule does not apply.

use std::fmt;

use crate::Notation;

/// The result of building a term or applying a rule.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A refusal. Nothing was proved.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// A term is ill typed, or a theorem does not have the form that the rule needs.
    Kernel(leaf_kernel::Error),
    /// The kernel has no law of this name.
    UnknownLaw(String),
    /// The kernel has no definition of this name.
    UnknownDefinition(String),
}

impl From<leaf_kernel::Error> for Error {
    fn from(error: leaf_kernel::Error) -> Error {
        Error::Kernel(error)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        use leaf_kernel::Error::{Shape, TermMismatch};
        match self {
            Error::Kernel(TermMismatch { expected, found }) => {
                write!(
                    formatter,
                    "expected `{}`, found `{}`",
                    Notation(*expected),
                    Notation(*found)
                )
            }
            Error::Kernel(Shape { expected, found }) => {
                write!(formatter, "expected {expected}, found `{}`", Notation(*found))
            }
            Error::Kernel(error) => error.fmt(formatter),
            Error::UnknownLaw(name) => write!(formatter, "the kernel has no law `{name}`"),
            Error::UnknownDefinition(name) => {
                write!(formatter, "the kernel has no definition `{name}`")
            }
        }
    }
}

impl std::error::Error for Error {}
