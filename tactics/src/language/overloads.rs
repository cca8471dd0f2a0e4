//! Names that stand for several lemmas, such as `elem_of_union` for each kind of set.
//!
//! Only the tactic that uses a lemma can tell whether it fits. So that tactic is run again, with
//! the next meaning, for as long as it fails.

use std::sync::Arc;

use leaf_kernel::Symbol;

use super::Context;
use crate::engine::{Lemma, Result};

/// The meaning that an overloaded name has in the present try.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    name: Symbol,
    /// 0 is the lemma that was declared under the name.
    index: usize,
}

impl<'a> Context<'a> {
    /// Runs `step` with each combination of meanings of the overloaded names that it looks up,
    /// until one succeeds. If none does, the error is that of the first.
    pub fn with_overloads<T>(&mut self, mut step: impl FnMut(&mut Self) -> Result<T>) -> Result<T> {
        let (outer, before) = (std::mem::take(&mut self.overloads), self.state.clone());
        let mut outcome = step(self);
        while outcome.as_ref().is_err_and(|error| error.is_failure()) && self.next_combination() {
            *self.state = before.clone();
            outcome = match self.state.tick().and_then(|()| step(self)) {
                Err(error) if error.is_failure() => outcome,
                other => other,
            };
        }
        self.overloads = outer;
        outcome
    }

    /// The lemma that `name` stands for in the present try.
    pub fn lemma(&mut self, name: Symbol) -> Option<&'a Arc<Lemma>> {
        let (own, others) = (self.env.lemma(name), self.env.overloads(name));
        match self.overloads.iter().find(|choice| choice.name == name) {
            Some(choice) => choice.index.checked_sub(1).map_or(own, |index| others.get(index)),
            None => {
                self.overloads.extend((!others.is_empty()).then_some(Choice { name, index: 0 }));
                own
            }
        }
    }

    fn next_combination(&mut self) -> bool {
        while let Some(Choice { name, index }) = self.overloads.pop() {
            if index < self.env.overloads(name).len() {
                self.overloads.push(Choice { name, index: index + 1 });
                return true;
            }
        }
        false
    }
}
