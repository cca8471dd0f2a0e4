//! The variables that a term may mention besides global names.

use leaf_kernel::{Term, Type};

use crate::parse::Name;

/// What a local name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Local {
    /// A term: usually a variable.
    Term(Term),
    /// A type: usually a type variable.
    Type(Type),
}

/// A source of local names, which hide global ones.
pub trait Context {
    /// What `name` stands for.
    fn lookup(&self, name: &str) -> Option<Local>;

    /// Every name with what it stands for, oldest first. Asked for only to fill in an implicit
    /// argument, or to correct a misspelt name.
    fn entries(&self) -> Vec<(Name, Local)>;
}

/// Local names in the order of their introduction. Cloning takes constant time.
#[derive(Clone, Debug, Default)]
pub struct Locals {
    positions: imbl::OrdMap<Name, usize>,
    entries: imbl::OrdMap<usize, (Name, Local)>,
    count: usize,
}

impl Locals {
    /// No names.
    pub fn new() -> Locals {
        Locals::default()
    }

    /// Adds a name as the newest, in place of any older one that is spelt the same.
    pub fn insert(&mut self, name: impl Into<Name>, local: Local) {
        let name = name.into();
        self.remove(&name);
        self.positions.insert(name.clone(), self.count);
        self.entries.insert(self.count, (name, local));
        self.count += 1;
    }

    /// Removes a name, and returns what it stood for.
    pub fn remove(&mut self, name: &str) -> Option<Local> {
        let position = self.positions.remove(name)?;
        self.entries.remove(&position).map(|(_, local)| local)
    }

    /// What `name` stands for.
    pub fn get(&self, name: &str) -> Option<Local> {
        self.entries.get(self.positions.get(name)?).map(|(_, local)| *local)
    }

    /// The names and what they stand for, oldest first.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (&Name, Local)> {
        self.entries.values().map(|(name, local)| (name, *local))
    }
}

impl Context for Locals {
    fn lookup(&self, name: &str) -> Option<Local> {
        self.get(name)
    }

    fn entries(&self) -> Vec<(Name, Local)> {
        self.entries.values().cloned().collect()
    }
}
