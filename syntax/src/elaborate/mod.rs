//! Syntax trees to kernel terms: names, types, overloading, coercions and `match`.
//!
//! Elaboration has two phases. The first walks the tree once, passing the expected type down, and
//! makes a *draft* whose types may have unknown parts. A choice that the types do not yet decide,
//! such as the meaning of `+` or the type of `1`, is postponed until they do. The second phase
//! gives defaults to what is left and builds kernel terms from the draft. Nothing is read twice,
//! so the time is linear in the size of the term.
//!
//! [`term`] and [`ty`] do both phases for one tree; an [`Elaborator`] does them for several.
//!
//! ```
//! use leaf_kernel::Type;
//! use leaf_syntax::elaborate::{Holes, Locals, term};
//! use leaf_syntax::{Metas, parse::parse_expr, signature::Signature};
//!
//! let signature = Signature::new();
//! let tree = parse_expr("∀ P, P → P", signature.grammar()).unwrap();
//! let mut metas = Metas::default();
//! let statement = term(&signature, &Locals::new(), &mut metas, &tree, None, Holes::Refuse);
//! assert_eq!(statement.unwrap().ty(), Type::prop());
//! ```

mod application;
mod binders;
mod coercion;
mod declarations;
mod draft;
mod error;
mod implicit;
mod layout;
mod locals;
mod matching;
mod numerals;
mod overload;
mod patterns;
mod postponed;
mod solution;
mod terms;
mod type_exprs;
mod types;

use leaf_kernel::{Term, Type};

use crate::Metas;
use crate::parse::Expr;
use crate::signature::Signature;
pub use binders::{Bound, BoundValue, DraftBinder, sort_of, split_type_binders};
pub use declarations::{NotationOptions, arguments, meaning, notation};
pub use draft::{Draft, Elaborator, Mark};
pub use error::{ElabError, ElabErrorKind, ElabResult, nearest_name};
pub use locals::{Context, Local, Locals};
pub use solution::Solution;
pub use types::DraftType;

/// What becomes of a `_`, an implicit argument or a type that nothing determines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Holes {
    /// A new unknown of the [`Metas`], as in the argument of a tactic.
    Allow,
    /// An error, as in a statement.
    Refuse,
}

/// Reads `expr` as a term, coerced to the `expected` type if one is given.
pub fn term(
    signature: &Signature,
    context: &dyn Context,
    metas: &mut Metas,
    expr: &Expr,
    expected: Option<Type>,
    holes: Holes,
) -> ElabResult<Term> {
    let mut elaborator = Elaborator::new(signature, context, metas, holes);
    let expected = expected.map(|ty| elaborator.known_type(ty));
    let draft = elaborator.term(expr, expected)?;
    elaborator.finish()?.term(draft)
}

/// Reads `expr` as a type.
pub fn ty(
    signature: &Signature,
    context: &dyn Context,
    metas: &mut Metas,
    expr: &Expr,
    holes: Holes,
) -> ElabResult<Type> {
    let mut elaborator = Elaborator::new(signature, context, metas, holes);
    let draft = elaborator.ty(expr)?;
    elaborator.finish()?.ty(draft, expr.span)
}
