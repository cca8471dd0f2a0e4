//! The help on tactics and commands, by name.

use std::sync::LazyLock;

use leaf_tactics::help::{self, Help};
use leaf_tactics::language::Registry;

/// These are in the format of [`leaf_tactics::help`].
const PAGES: [&str; 2] = [include_str!("commands.md"), include_str!("settings.md")];

static COMMANDS: LazyLock<Vec<Help>> = LazyLock::new(|| PAGES.map(help::parse).concat());

/// The help on a command or on a tactic of `registry`. An `Ltac` has its doc comment instead.
pub fn help<'a>(name: &str, registry: &'a Registry) -> Option<&'a Help> {
    registry.help(name).or_else(|| COMMANDS.iter().find(|entry| entry.is_about(name)))
}

/// What the kernel declares, written as a script with doc comments, for [`outline`](super::outline).
/// It cannot be run. A test holds each statement to the kernel's.
pub const KERNEL: &str = include_str!("kernel.txt");

/// The words that a command can start with.
pub fn commands() -> impl Iterator<Item = &'static str> {
    crate::syntax::keywords()
}

/// The help on all commands, group by group.
pub fn command_help() -> &'static [Help] {
    &COMMANDS
}
