//! Syntax trees to kernel terms.

mod locals;

pub use locals::{Context, Local, Locals};
