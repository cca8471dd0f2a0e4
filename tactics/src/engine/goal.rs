//! Goals: a context of named variables and hypotheses, and a target to prove.

use imbl::Vector;
use leaf_kernel::{Symbol, Term, Thm, Type};
use leaf_syntax::elaborate::{Context, Local};
use leaf_syntax::parse::Name;

/// Names what a [`super::ProofState`] waits for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct GoalId(pub(super) u32);

/// A line of a goal's context.
#[derive(Clone, Debug)]
pub enum Entry {
    /// A type variable.
    Type(Symbol, Type),
    /// A free variable. The name shown may differ from the variable's own.
    Var(Symbol, Term),
    /// Any theorem whose hypotheses were introduced on the way to this goal.
    Hypothesis(Symbol, Thm),
}

impl Entry {
    /// The name that the user knows it by.
    pub fn name(&self) -> Symbol {
        let (Self::Type(name, _) | Self::Var(name, _) | Self::Hypothesis(name, _)) = self;
        *name
    }
}

/// Something to prove. Its terms may mention unknowns that have since been solved.
///
/// The context is only what the user sees, so a tactic may edit it freely: reasoning forwards is
/// adding a theorem to it. The target changes only through the [`super::ProofState`].
#[derive(Clone, Debug)]
pub struct Goal {
    /// What the proof state knows it by.
    pub id: GoalId,
    /// The variables and hypotheses, oldest first.
    pub context: Vector<Entry>,
    /// The proposition to prove.
    pub target: Term,
}

impl Goal {
    /// The position of the entry called `name`.
    pub fn position(&self, name: Symbol) -> Option<usize> {
        let from_end = self.context.iter().rev().position(|entry| entry.name() == name)?;
        Some(self.context.len() - 1 - from_end)
    }

    /// The entry called `name`.
    pub fn get(&self, name: Symbol) -> Option<&Entry> {
        self.context.iter().rev().find(|entry| entry.name() == name)
    }

    /// The hypothesis called `name`.
    pub fn hypothesis(&self, name: Symbol) -> Option<&Thm> {
        if let Entry::Hypothesis(_, thm) = self.get(name)? { Some(thm) } else { None }
    }

    /// The variable called `name`.
    pub fn var(&self, name: Symbol) -> Option<Term> {
        if let Entry::Var(_, var) = self.get(name)? { Some(*var) } else { None }
    }

    /// The hypotheses, oldest first.
    pub fn hypotheses(&self) -> impl DoubleEndedIterator<Item = (Symbol, &Thm)> {
        self.context.iter().filter_map(|entry| match entry {
            Entry::Hypothesis(name, thm) => Some((*name, thm)),
            _ => None,
        })
    }

    /// The term variables, oldest first.
    pub fn vars(&self) -> impl DoubleEndedIterator<Item = (Symbol, Term)> {
        self.context.iter().filter_map(|entry| match entry {
            Entry::Var(name, var) => Some((*name, *var)),
            _ => None,
        })
    }

    /// Adds a hypothesis at the end.
    pub fn push_hypothesis(&mut self, name: Symbol, thm: Thm) {
        self.context.push_back(Entry::Hypothesis(name, thm));
    }

    /// Takes the entry called `name` out of the context.
    pub fn remove(&mut self, name: Symbol) -> Option<Entry> {
        self.position(name).map(|position| self.context.remove(position))
    }

    /// `base` if it is unused, and otherwise the first unused one of `base0`, `base1`, and so on.
    pub fn fresh_name(&self, base: &str) -> Symbol {
        if self.get(base.into()).is_none() {
            return base.into();
        }
        let stem = base.trim_end_matches(|c: char| c.is_ascii_digit());
        let mut used = vec![false; self.context.len() + 1];
        let first = base[stem.len()..].parse::<usize>().map_or(0, |n| n.saturating_add(1));
        for entry in &self.context {
            let number =
                entry.name().as_str().strip_prefix(stem).and_then(|n| n.parse::<usize>().ok());
            if let Some(slot) = number.and_then(|n| used.get_mut(n.checked_sub(first)?)) {
                *slot = true;
            }
        }
        let offset = used.iter().position(|used| !used).unwrap_or_default();
        Symbol::new(&format!("{stem}{}", first.saturating_add(offset)))
    }
}

impl Context for Goal {
    fn lookup(&self, name: &str) -> Option<Local> {
        local(self.get(name.into())?)
    }

    fn entries(&self) -> Vec<(Name, Local)> {
        let named = |entry: &Entry| Some((entry.name().as_str().into(), local(entry)?));
        self.context.iter().filter_map(named).collect()
    }
}

fn local(entry: &Entry) -> Option<Local> {
    match entry {
        Entry::Type(_, ty) => Some(Local::Type(*ty)),
        Entry::Var(_, var) => Some(Local::Term(*var)),
        Entry::Hypothesis(..) => None,
    }
}
