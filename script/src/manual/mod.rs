//! What scripts say of themselves: their outline, their doc comments, and help.

mod comments;
mod declarations;
mod help;
mod outline;

pub(crate) use comments::doc_comment;
pub use help::{command_help, help};
pub use leaf_tactics::help::Help;
pub use outline::{Ending, Import, Item, Kind, Outline, Remark, outline};

#[cfg(test)]
mod tests;
