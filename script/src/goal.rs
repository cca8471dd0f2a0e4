//! A goal of an open proof, part by part.

use std::fmt;

use leaf_kernel::{Term, Type};

/// Something left to prove, as [`Document::open_goals`](crate::Document::open_goals) gives it.
/// `Display` shows it as the REPL does.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Goal {
    /// The type variables of the context, with their names.
    pub types: Vec<(String, Type)>,
    /// The other variables of the context, oldest first.
    pub variables: Vec<Variable>,
    /// The hypotheses that are `Prop`s, oldest first.
    pub hypotheses: Vec<Hypothesis>,
    /// In the proof mode, the hypotheses that can be used any number of times.
    pub intuitionistic: Vec<Hypothesis>,
    /// In the proof mode, the hypotheses that are used up.
    pub spatial: Vec<Hypothesis>,
    /// What is to be proved: an `iProp` in the proof mode, and otherwise a `Prop`.
    pub conclusion: Formula,
    /// Whether the goal is in the Iris proof mode.
    pub in_proof_mode: bool,
    /// Whether tactics can reach it now. A bullet or a brace puts the other goals aside.
    pub is_focused: bool,
    pub(crate) text: String,
}

/// A variable of a goal's context.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Variable {
    /// The name that tactics know it by.
    pub name: String,
    /// The variable, as it occurs in the goal's terms.
    pub term: Term,
    /// Its type, as a script would write it.
    pub type_text: String,
}

/// A hypothesis of a goal.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hypothesis {
    /// The name that tactics know it by, without quotes. Only the proof mode has nameless ones.
    pub name: Option<String>,
    /// What it states.
    pub statement: Formula,
}

/// A proposition, for a program and for a reader.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Formula {
    /// The kernel's term. Unknowns that are solved have been replaced.
    pub term: Term,
    /// The same in the notation of the document.
    pub text: String,
}

impl fmt::Display for Goal {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}
