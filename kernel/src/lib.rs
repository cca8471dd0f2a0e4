//! The trusted kernel of the leaf proof assistant: classical higher-order logic with a type of
//! separation-logic propositions.
//!
//! [`Type`]s and [`Term`]s can be built and inspected freely, and are always well formed. A
//! [`Thm`] can only be made by the rules of this crate:
//!
//! | Rules | Where |
//! |---|---|
//! | Implication, quantification, equality, instantiation | the methods of [`Thm`] |
//! | Definitions and subtypes | [`define`], [`define_subtype`] |
//! | Datatypes | [`define_datatypes`] |
//! | Literals | [`Thm::expand_literal`], [`Thm::evaluate`] |
//! | Choice, and the laws of `iProp` | [`prelude`] |
//! | Anything else, marked for ever as assumed | [`Thm::postulate`] |
//!
//! A constant is an identity, not a name, and each definition makes a new one. So there is no
//! environment for a theorem to be true in: it holds wherever it is carried.
//!
//! ```
//! use leaf_kernel::{Term, Thm, Type};
//!
//! let p = Term::free("P", Type::prop());
//! let theorem = Thm::assume(p)?.imp_intro(p)?.forall_intro(&[p])?;
//! assert_eq!(theorem.conclusion(), Term::forall(&[p], Term::implies(p, p)?)?);
//! assert!(theorem.hypotheses().is_empty());
//! # Ok::<(), leaf_kernel::Error>(())
//! ```

mod allowance;
mod constant;
mod datatype;
mod definition;
mod derivation;
mod error;
mod intern;
mod iris;
mod literal;
mod logic;
mod prelude;
mod rules;
mod substitution;
mod term;
mod theorem;
mod types;

pub use allowance::{allowance_is_spent, unmetered, with_allowance};
pub use constant::Const;
pub use datatype::{ConstructorSpec, Datatype, DatatypeGroup, DatatypeSpec, define_datatypes};
pub use definition::{Subtype, define, define_subtype};
pub use derivation::{Derivation, Step, with_derivations};
pub use error::{Error, Result};
pub use intern::Symbol;
pub use iris::{Algebra, Collections, Iris, iris};
pub use literal::{Literal, Numbers, numbers};
pub use logic::{Logic, Primitives, logic, primitives};
pub use prelude::{Item, prelude};
pub use substitution::Substitution;
pub use term::{Term, TermKind, Var};
pub use theorem::{Assumption, AssumptionKind, Thm};
pub use types::{Sort, Type, TypeCon, TypeKind};
