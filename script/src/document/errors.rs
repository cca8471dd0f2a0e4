//! Why a [`Document`](super::Document) refuses a request.

use std::error::Error;
use std::fmt;

use leaf_kernel::Thm;

use crate::{Assumption, Diagnostic, PathError};

/// Why a file was not run to its end.
#[derive(Debug)]
#[non_exhaustive]
pub enum LoadError {
    /// It cannot be read.
    Path(PathError),
    /// It is not text, or one of its sentences is refused.
    Refused(Diagnostic),
}

/// Why a name gives no proved theorem.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum TheoremError {
    /// No lemma has the name. One whose proof is still open has none yet.
    Unknown {
        /// The name.
        name: String,
        /// A lemma whose name is spelt almost the same.
        nearest: Option<String>,
    },
    /// The name is not that of a `Definition`.
    NoDefinition {
        /// The name.
        name: String,
    },
    /// The lemma rests on something that has no proof.
    Unproved {
        /// The name.
        name: String,
        /// What it rests on.
        assumptions: Vec<Assumption>,
        /// Its theorem, which the kernel has marked with the same assumptions.
        theorem: Thm,
    },
}

/// Why a tactic cannot have a name.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TacticNameError {
    /// A script could not write it.
    NotAnIdentifier(String),
    /// A command or another tactic has it.
    Taken(String),
}

impl From<PathError> for LoadError {
    fn from(error: PathError) -> LoadError {
        LoadError::Path(error)
    }
}

impl From<Diagnostic> for LoadError {
    fn from(error: Diagnostic) -> LoadError {
        LoadError::Refused(error)
    }
}

impl fmt::Display for LoadError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            LoadError::Path(error) => error.fmt(formatter),
            LoadError::Refused(error) => error.fmt(formatter),
        }
    }
}

impl fmt::Display for TheoremError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            TheoremError::Unknown { name, nearest } => {
                write!(formatter, "there is no theorem `{name}`")?;
                nearest.iter().try_for_each(|near| write!(formatter, "; did you mean `{near}`?"))
            }
            TheoremError::NoDefinition { name } => {
                write!(formatter, "there is no definition `{name}`")
            }
            TheoremError::Unproved { name, assumptions, .. } => {
                let assumptions: Vec<_> = assumptions.iter().map(ToString::to_string).collect();
                write!(formatter, "`{name}` is not proved: it rests on {}", assumptions.join(", "))
            }
        }
    }
}

impl fmt::Display for TacticNameError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            TacticNameError::NotAnIdentifier(name) => {
                write!(formatter, "`{name}` cannot name a tactic: it is not an identifier")
            }
            TacticNameError::Taken(name) => {
                write!(formatter, "`{name}` is already the name of a command or a tactic")
            }
        }
    }
}

impl Error for LoadError {}

impl Error for TheoremError {}

impl Error for TacticNameError {}
