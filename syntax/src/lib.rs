//! Text to terms and back, for the leaf proof assistant.
//!
//! [`parse`] makes a syntax tree, [`elaborate`] makes a kernel term of it, and [`mod@print`] goes
//! back. A [`signature`] says what names and notations stand for.
//!
//! ```
//! use leaf_syntax::elaborate::{self, Holes, Locals};
//! use leaf_syntax::{Metas, parse::parse_expr, print::Printer, signature::Signature};
//!
//! let (signature, locals, mut metas) = (Signature::new(), Locals::new(), Metas::default());
//! let tree = parse_expr("forall P : Prop, P -> P", signature.grammar())?;
//! let term = elaborate::term(&signature, &locals, &mut metas, &tree, None, Holes::Refuse)?;
//! assert_eq!(Printer::new(&signature).term(term), "∀ P : Prop, P → P");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod declaration_error;
pub mod elaborate;
mod metas;
pub mod parse;
pub mod print;
pub mod signature;

pub use declaration_error::DeclarationError;
pub use metas::Metas;

/// Runs `body`, on a new stack segment if little stack is left.
///
/// Every recursion over terms or syntax trees goes through this, since input may nest deeply.
pub fn grow_stack<T>(body: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 16 << 20, body)
}
