//! The decision procedures: one proof-producing solver, of which `tauto`, `congruence`, `lia`,
//! `set_solver` and their kin are faces.
//!
//! The solver refutes the hypotheses together with the negated goal. It searches on a shadow syntax
//! of small integers (`search`), and only what a refutation uses is replayed through the kernel. A
//! [`Face`] says which theories take part.
//!
//! | Part | Files |
//! |---|---|
//! | The loop, clauses and their proofs | `problem`, `formula`, `replay` |
//! | Equality and datatypes | `equality`, `computation` |
//! | Numbers | `carrier`, `polynomial`, `normalise`, `evaluate` |
//! | Arithmetic | `arithmetic`, `certificate`, `products`, `rational` |
//! | Quantifiers, sets and masks | `quantifiers`, `unfolding`, `namespaces` |
//! | The tactics and their failures | `faces`, `decompose`, `report` |

mod arithmetic;
mod carrier;
mod certificate;
mod computation;
mod decompose;
mod equality;
mod evaluate;
mod faces;
mod formula;
mod namespaces;
mod normalise;
mod polynomial;
mod problem;
mod products;
mod quantifiers;
mod rational;
mod replay;
mod report;
mod search;
mod unfolding;

pub use evaluate::EVALUATORS;
pub use faces::{
    Face, congruence, lia, naive_solver, prove, register, ring, set_solver, solve_ndisj, tauto,
};
