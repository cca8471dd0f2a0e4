//! Commands, modules and documents: the API of `leaf` for the checker, the REPL and embedders.
//!
//! A [`Checker`] checks whole files and folders, in parallel along their imports and through a
//! cache. A [`Document`] runs one sentence at a time, and can undo.

mod cache;
mod checker;
mod development;
mod diagnostic;
mod document;
pub mod editor;
mod goal;
mod interpreter;
pub mod manual;
mod modules;
mod report;
pub mod run;
mod source;
mod syntax;

pub use checker::{Checker, Options, PathError, Progress};
pub use development::{Derivation, DerivationError, Detail, Development};
pub use diagnostic::{Diagnostic, DiagnosticKind, Severity};
pub use document::{
    Cursor, Document, Interrupter, LoadError, Outcome, TacticNameError, TheoremError,
};
pub use goal::{Formula, Goal, Hypothesis, Variable};
pub use report::{Assumption, AssumptionKind, FileReport, TheoremReport, Timing, Verdict};
pub use source::{DecodeError, MAXIMUM_SOURCE_SIZE, Position, Source};
