//! Symbolic execution of HeapLang programs: the `wp_` tactics.
//!
//! Each tactic finds the program's next redex, proves its step by a lemma of
//! `leaf.heap_lang.proofmode`, and strips one later off the hypotheses. They behave as in Iris.
//! No step looks at the rest of the program, so a proof takes time in proportion to its length.
//!
//! | Layer | Modules |
//! |---|---|
//! | Programs | `expr`, `focus`, `redex` |
//! | Substitution | `closed`, `substitute`, `delayed` |
//! | Goals | `goal`, `cell` |
//! | Tactics | `pure`, `heap`, `apply` |

mod apply;
mod cell;
mod closed;
mod delayed;
mod expr;
mod focus;
mod goal;
mod heap;
mod inspect;
mod pure;
mod redex;
mod substitute;

pub use inspect::{Callee, Next, Program};

use crate::language::Registry;

/// Adds the `wp_` tactics.
pub fn register(registry: &mut Registry) {
    goal::register(registry);
    pure::register(registry);
    heap::register(registry);
    apply::register(registry);
}
