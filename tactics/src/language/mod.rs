//! The language of tactics: how they are named, parsed, combined and given arguments.
//!
//! A [`Registry`] maps each name to a function that parses the tactic's arguments and returns a
//! [`Tactic`]. Arguments stay syntax until the tactic runs on a goal, in a [`Context`], which reads
//! them as terms or as [`ProofTerm`]s.

mod abbreviation;
mod context;
mod grammar;
mod location;
mod matching;
mod overloads;
mod patterns;
mod proof_term;
mod registry;
mod tactic;
pub mod tacticals;
mod terms;

pub use abbreviation::{parse_abbreviation, parse_tactic_notation};
pub use context::Context;
pub use grammar::{TacticParser, parse_tactic};
pub use location::{Location, Occurrences};
pub use matching::TacticFunction;
pub use patterns::{Direction, IntroPattern, PatternKind};
pub use proof_term::ProofTerm;
pub use registry::{HintHook, ParseClosure, ParseTactic, Registry};
pub use tactic::{Tac, Tactic, changing, choice, closing, tactic};

/// Adds the tacticals.
pub fn register(registry: &mut Registry) {
    tacticals::register(registry);
    matching::register(registry);
}
