//! The Iris Proof Mode.
//!
//! A goal of the proof mode is an ordinary goal whose target is `envs_entails Δ Q`. The named
//! hypotheses live inside the term `Δ`, so `rewrite`, `simpl`, `destruct` and `subst` work on them
//! without knowing. The tactics are thin drivers over the lemmas of `leaf.iris.tactics`, and see
//! propositions through the classes of `leaf.iris.classes`, which libraries extend.
//!
//! | Layer | Modules |
//! |---|---|
//! | Propositions | `entailment`, `roles`, `wands`, `framing` |
//! | Goals | `tree`, `contexts`, `sequent`, `held` |
//! | Patterns | `patterns`, `destruct`, `specialise` |
//! | Tactics | the others, each with the syntax of its tactics |
//!
//! Other tactics build on [`Sequent`] to read a goal, [`Contexts`] to move hypotheses,
//! [`ProofModeTerm`] to use a lemma, and [`derive()`] and [`reduce_to`] to apply their own lemmas.

mod access;
mod apply;
mod conclusion;
mod contexts;
mod destruct;
mod entailment;
mod evaluate;
mod frame;
mod framing;
mod guards;
mod held;
mod hints;
mod hypotheses;
mod induction;
mod intros;
mod invariants;
mod modal;
mod monotone;
pub mod patterns;
mod roles;
mod sequent;
mod specialise;
mod terms;
mod tree;
mod wands;

pub use apply::{apply_held, assumption};
pub use conclusion::pure_intro;
pub use contexts::{Contexts, Hypothesis, Position};
pub use destruct::{Destructuring, destruct};
pub use entailment::{
    Exposed, Shape, derive, operands, reduce, reduce_into, reduce_to, refl, sides, trans, unify,
};
pub use frame::frame;
pub use guards::prove_guard;
pub use held::{Held, Holding};
pub use intros::Introductions;
pub use modal::{eliminate, introduce as modal_intro, next, solve_side_conditions, strip_laters};
pub use monotone::rewrite_by_entailment;
pub use roles::{Instance, Role, find_instance};
pub use sequent::{Sequent, SequentView, change_conclusion, display, refine_entailments};
pub use terms::{ProofModeTerm, Use};
pub use wands::{Assumption, from_assumption};

pub(crate) use conclusion::split;
pub(crate) use destruct::{
    into_fact, make_intuitionistic, make_spatial, split_conjunction, take_witness,
};
pub(crate) use entailment::{is_true, is_unknown, tentatively};
pub(crate) use frame::frame_in;
pub(crate) use held::{peel_wands, replace_premise};
pub(crate) use hypotheses::Chosen;
pub(crate) use induction::loeb;
pub(crate) use intros::{hold_premise, intro_variable};
pub(crate) use roles::by_class;
pub(crate) use sequent::{on_each, refine_assuming};
pub(crate) use terms::{as_assertion, hold_proof, split_last};

use crate::language::Registry;

/// Adds the tactics of the proof mode, and what `done` and `auto` know of it.
pub fn register(registry: &mut Registry) {
    sequent::register(registry);
    intros::register(registry);
    terms::register(registry);
    apply::register(registry);
    conclusion::register(registry);
    hypotheses::register(registry);
    frame::register(registry);
    modal::register(registry);
    invariants::register(registry);
    guards::register(registry);
    induction::register(registry);
    evaluate::register(registry);
    registry.add_hints(hints::hints);
}
