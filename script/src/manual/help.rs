//! The help on tactics and commands, by name.

use std::sync::LazyLock;

use leaf_tactics::help::{self, Help};
use leaf_tactics::language::Registry;

static COMMANDS: LazyLock<Vec<Help>> = LazyLock::new(|| help::parse(include_str!("commands.md")));

/// The help on a command or on a tactic of `registry`. An `Ltac` has its doc comment instead.
pub fn help<'a>(name: &str, registry: &'a Registry) -> Option<&'a Help> {
    registry.help(name).or_else(|| COMMANDS.iter().find(|entry| entry.is_about(name)))
}

/// The help on all commands, group by group.
pub fn command_help() -> &'static [Help] {
    &COMMANDS
}
