//! What every tactic is built from: the environment, goals, computation and unification.
//!
//! Tactics make kernel theorems as they go, with unknowns as free variables. A [`ProofState`]
//! remembers which theorem reduces each goal to which others, and joins them at the end.

mod boolean;
mod constructors;
pub mod conv;
mod env;
mod error;
mod goal;
mod instances;
pub mod logic;
mod prelude;
mod reduce;
mod rule;
mod simpl;
mod state;
mod unify;

pub use boolean::{Boolean, boolean};
pub use constructors::Comparison;
pub use env::{
    Abbreviation, Attribute, Datatype, Declaration, Deferred, Env, Evaluator, Evaluators, Hint,
    Lemma, Mode, Origin, Parameter, ParameterKind, Predicate, Reduction,
};
pub use error::{Details, Error, ErrorKind, Message, Piece, Result};
pub use goal::{Entry, Goal, GoalId};
pub use prelude::prelude_declarations;
pub use reduce::Transparency;
pub use rule::{Binding, Opened, Rule};
pub use state::{DEFAULT_ALLOWANCE, DEFAULT_BUDGET, ProofState};
