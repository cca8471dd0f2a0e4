//! The decision procedures: one proof-producing solver, of which `smt`, `tauto`, `congruence`,
//! `lia`, `set_solver` and their kin are faces.
//!
//! The solver refutes the hypotheses together with the negated goal. It searches on a shadow syntax
//! of small integers (`search`), and only what a refutation uses is replayed through the kernel. A
//! [`Face`] says which theories take part.
//!
//! | Part | Files |
//! |---|---|
//! | The loop, clauses and their proofs | `problem`, `formula`, `replay` |
//! | Equality and datatypes | `equality`, `computation`, `datatypes` |
//! | Numbers | `carrier`, `polynomial`, `normalise`, `evaluate` |
//! | Arithmetic | `arithmetic`, `certificate`, `products`, `rational` |
//! | Quantifiers, sets and masks | `quantifiers`, `triggers`, `unfolding`, `namespaces`, `masks` |
//! | The tactics and their failures | `faces`, `given`, `decompose`, `report`, `counterexample` |

mod arithmetic;
mod carrier;
mod certificate;
mod computation;
mod counterexample;
mod datatypes;
mod decompose;
mod equality;
mod evaluate;
mod faces;
mod formula;
mod given;
mod masks;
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
mod triggers;
mod unfolding;

pub use evaluate::EVALUATORS;
pub use faces::{
    Face, congruence, lia, naive_solver, prove, register, ring, set_solver, smt, smt_with,
    solve_ndisj, tauto,
};
pub use given::Given;
