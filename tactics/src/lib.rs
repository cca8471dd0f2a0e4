//! Goals and tactics of the leaf proof assistant. Nothing here is trusted: every step is a
//! theorem made by the kernel.

pub mod define;
pub mod egraph;
pub mod engine;
pub mod help;
pub mod language;
pub mod plain;
pub mod program;
pub mod proofmode;
pub mod rationals;
mod setup;
pub mod solver;
pub mod steps;
pub mod suggest;

pub use setup::{EVALUATORS, initial_declarations, registry};
