//! The table from the names of tactics to their parsers.

use std::sync::Arc;

use indexmap::IndexMap;
use leaf_syntax::parse::{ParseResult, is_identifier};

use super::{Context, Tac, TacticParser};
use crate::engine::{Goal, Result};
use crate::help::{self, Help};

/// Parses what follows the name of a tactic.
pub type ParseTactic = fn(&mut TacticParser) -> ParseResult<Tac>;

/// A [`ParseTactic`] that may hold data of its own.
pub type ParseClosure = dyn Fn(&mut TacticParser) -> ParseResult<Tac> + Send + Sync;

/// Proposes steps for a goal to `auto`, `eauto`, `trivial` and `done`, like Coq's `Hint Extern`.
///
/// Each step comes with its cost. Cheaper steps are tried first, and `trivial` and `done` try only
/// those that cost 0. The hook runs on every goal of a search, so it must dismiss most at once.
pub type HintHook = fn(&mut Context, &Goal) -> Result<Vec<(u32, Tac)>>;

/// Every tactic that scripts can name.
#[derive(Clone, Default)]
pub struct Registry {
    parsers: IndexMap<&'static str, Arc<ParseClosure>>,
    hint_hooks: Vec<HintHook>,
    added_help: Vec<Help>,
}

impl Registry {
    /// Makes `name` a tactic. `parse` is called with the cursor just after the name.
    pub fn add(&mut self, name: &'static str, parse: ParseTactic) {
        self.add_closure(name, parse);
    }

    /// As [`Registry::add`], for a parser that holds data of its own.
    pub fn add_closure(
        &mut self,
        name: &'static str,
        parse: impl Fn(&mut TacticParser) -> ParseResult<Tac> + Send + Sync + 'static,
    ) {
        self.parsers.insert(name, Arc::new(parse));
    }

    /// Extends the automation with the steps that `hook` proposes.
    pub fn add_hints(&mut self, hook: HintHook) {
        self.hint_hooks.push(hook);
    }

    /// Gives `Help` and editors something to say of a tactic that is not built in.
    pub fn add_help(&mut self, help: Help) {
        self.added_help.push(help);
    }

    /// The help on the tactic `name`.
    pub fn help(&self, name: &str) -> Option<&Help> {
        self.all_help().rfind(|help| help.is_about(name))
    }

    /// The help on all tactics, group by group.
    pub fn all_help(&self) -> impl DoubleEndedIterator<Item = &Help> {
        help::built_in().iter().chain(&self.added_help)
    }

    /// The parser of the tactic `name`.
    pub fn get(&self, name: &str) -> Option<&ParseClosure> {
        self.parsers.get(name).map(Arc::as_ref)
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
