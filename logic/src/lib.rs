//! Separation logic from Rust, with no script: typed propositions, and rules to prove them by.
//!
//! An [`IProp`] is a kernel term that is known to be an `iProp`, so building one from others cannot
//! fail. An [`Entailment`] is a kernel theorem that is known to state `P ⊢ Q`. Nothing here is
//! trusted: each rule is derived from the kernel's laws, which [`law`] and [`apply`] also reach.
//!
//! ```
//! use leaf_kernel::{Sort, Term, Type};
//! use leaf_logic::{Algebra, Entailment, GhostName, IProp, Mask, apply, law};
//!
//! // Any algebra M, two of its elements, and a name.
//! let carrier = Type::var("A", Sort::Set);
//! let algebra = Algebra::var("M", carrier)?;
//! let [a, b] = ["a", "b"].map(|name| Term::free(name, carrier));
//! let (name, mask) = (GhostName::var("γ"), Mask::var("E"));
//!
//! // The law own_op, at these terms: own γ (a ⋅ b) = (own γ a ∗ own γ b)
//! let split = apply(&law("own_op")?, &[&algebra, &algebra.assume_laws(), &name, &a, &b])?;
//! let (own_a, own_b) = (algebra.own(name, a)?, algebra.own(name, b)?);
//! let shift = Entailment::from_equation(&split)?
//!     .then(&Entailment::sep_left(own_a, own_b))?
//!     .then(&Entailment::fupd_intro(mask, own_a))?
//!     .view_shift_intro()?;
//!
//! assert_eq!(shift.to_string(), "True ⊢ own γ (a ⋅ b) ={E}=> own γ a");
//! assert_eq!(shift.theorem().hypotheses(), [algebra.laws()]);
//! assert!(shift.theorem().assumptions().is_empty());
//!
//! let guard = IProp::var("G").guards(mask, own_a * own_b);
//! assert_eq!(guard.to_string(), "G &&{E}&&> own γ a ∗ own γ b");
//! # Ok::<(), leaf_logic::Error>(())
//! ```
//!
//! The kernel defines the guard operator, but its rules are lemmas of the library.
//! `leaf_script::Document::theorem` gives those as kernel theorems, for [`apply`].

mod entailment;
mod error;
mod notation;
mod rules;
mod terms;

pub use entailment::Entailment;
pub use error::{Error, Result};
pub use notation::Notation;
pub use rules::{Argument, AsArgument, apply, conjunction, conjuncts, definition, law, unfold};
pub use terms::{Algebra, GhostName, IProp, Mask};
