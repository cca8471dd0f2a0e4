//! Goals and tactics of the leaf proof assistant. Nothing here is trusted: every step is a
//! theorem made by the kernel.
//!
//! [`engine`] has goals and the state of a proof, and [`language`] has what a tactic is made of.
//! To add a tactic to scripts, give it to `leaf_script::Document::add_tactic`. The engine also
//! works with no script:
//!
//! ```
//! use leaf_kernel::{Term, Type};
//! use leaf_tactics::engine::ProofState;
//!
//! let p = Term::free("P", Type::prop());
//! let mut proof = ProofState::default();
//! let statement = proof.new_goal(Default::default(), Term::implies(p, p)?);
//! let goal = proof.intro(&statement, "H".into())?;
//! proof.solve(&goal, goal.hypothesis("H".into()).unwrap().clone())?;
//! assert_eq!(proof.finish(statement.id)?.conclusion(), statement.target);
//! # Ok::<(), leaf_tactics::engine::Error>(())
//! ```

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
