//! Coq's tactics for plain logic, with those of std++ that Iris users expect.
//!
//! They need nothing from the library, which is proved with them. Names of hypotheses and the
//! order of subgoals follow Coq. The functions here are the same tactics for callers in Rust.

mod apply;
mod auto;
mod cases;
mod connectives;
mod context;
mod eliminator;
mod equality;
mod finish;
mod forward;
mod goals;
mod induction;
mod intro;
mod inversion;
mod names;
mod permutation;
mod reduce;
mod relations;
mod rewrite;
mod rewrite_syntax;
mod simplify;
mod ssreflect;
mod subterms;
mod telescope;

pub use apply::apply;
pub use context::{clear, revert};
pub use equality::subst_all;
pub use finish::{assumption, done, fast_done};
pub use induction::induction;
pub use intro::{introduce_fact, intros};
pub use reduce::simpl;
pub use relations::reflexivity;
pub use rewrite::rewrite_with;

use crate::language::Registry;

/// Adds the plain tactics.
pub fn register(registry: &mut Registry) {
    intro::register(registry);
    apply::register(registry);
    connectives::register(registry);
    context::register(registry);
    forward::register(registry);
    cases::register(registry);
    induction::register(registry);
    inversion::register(registry);
    equality::register(registry);
    relations::register(registry);
    rewrite_syntax::register(registry);
    reduce::register(registry);
    simplify::register(registry);
    finish::register(registry);
    auto::register(registry);
    ssreflect::register(registry);
}
