//! The table from the names of tactics to their parsers.

use indexmap::IndexMap;
use leaf_syntax::parse::{ParseResult, is_identifier};

use super::{Context, Tac, TacticParser};
use crate::engine::{Goal, Result};

/// Parses what follows the name of a tactic.
pub type ParseTactic = fn(&mut TacticParser) -> ParseResult<Tac>;

/// Proposes steps for a goal to `auto`, `eauto`, `trivial` and `done`, like Coq's `Hint Extern`.
///
/// Each step comes with its cost. Cheaper steps are tried first, and `trivial` and `done` try only
/// those that cost 0. The hook runs on every goal of a search, so it must dismiss most at once.
pub type HintHook = fn(&mut Context, &Goal) -> Result<Vec<(u32, Tac)>>;

/// Every tactic that scripts can name.
#[derive(Clone, Default)]
pub struct Registry {
    parsers: IndexMap<&'static str, ParseTactic>,
    hint_hooks: Vec<HintHook>,
}

impl Registry {
    /// Makes `name` a tactic. `parse` is called with the cursor just after the name.
    pub fn add(&mut self, name: &'static str, parse: ParseTactic) {
        self.parsers.insert(name, parse);
    }

    /// Extends the automation with the steps that `hook` proposes.
    pub fn add_hints(&mut self, hook: HintHook) {
        self.hint_hooks.push(hook);
    }

    /// The parser of the tactic `name`.
    pub fn get(&self, name: &str) -> Option<ParseTactic> {
        self.parsers.get(name).copied()
    }

    /// The names of all tactics, in the order in which they were added.
    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        self.parsers.keys().copied().filter(|name| is_identifier(name))
    }

    /// The hooks of [`Registry::add_hints`].
    pub fn hint_hooks(&self) -> &[HintHook] {
        &self.hint_hooks
    }
}
