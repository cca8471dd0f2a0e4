//! What scripts say of themselves: their outline, their doc comments and their web pages; and help.

mod comments;
mod declarations;
mod help;
mod outline;
mod site;

pub(crate) use comments::{doc_comment, plain_text};
pub use help::{KERNEL, command_help, commands, help};
pub use leaf_tactics::help::Help;
pub use outline::{Ending, Import, Item, Kind, Outline, Remark, outline};
pub use site::{Site, WriteError};

#[cfg(test)]
mod tests;
