//! Commands, modules and documents: the API of `leaf` for the checker, the REPL and embedders.
//!
//! A [`Checker`] checks whole files and folders, in parallel along their imports and through a
//! cache. A [`Document`] runs one sentence at a time, and can undo.
//!
//! ```
//! use leaf_script::{Checker, Options};
//!
//! let mut document = Checker::new(Options::default()).document(".");
//! document.execute("Lemma first (P Q : Prop) : P → Q → P. Proof. intros HP HQ.")?;
//!
//! let goal = &document.open_goals()[0];
//! assert_eq!(goal.hypotheses[1].name.as_deref(), Some("HQ"));
//! assert_eq!(goal.conclusion.text, "P");
//!
//! // A refused sentence is an error with a place and a goal, and changes nothing.
//! assert!(document.execute("exact HQ.").is_err_and(|error| error.goal.is_some()));
//! document.execute("exact HP. Qed.")?;
//! assert!(document.theorem("first")?.assumptions().is_empty());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | To | Start at |
//! |---|---|
//! | Check files, as `leaf check` does | [`Checker::check`] |
//! | Step through a script | [`Document::step`] |
//! | Use a lemma with the kernel's rules, or those of `leaf_logic` | [`Document::theorem`] |
//! | Add a tactic written in Rust | [`Document::add_tactic`] |
//! | Print a derivation, or write a certificate | [`Checker::development`] |
//! | Run a HeapLang program | [`Document::program`] |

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
