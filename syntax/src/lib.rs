//! Text to terms and back, for the leaf proof assistant.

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
