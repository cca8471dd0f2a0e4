//! The intuitionistic and the spatial context of a goal, as one proposition `Δ`.
//!
//! Each operation proves an entailment between the old `Δ` and the new, in a number of kernel steps
//! that is logarithmic in the number of hypotheses. An intuitionistic hypothesis `P` goes in and
//! comes out as `□ P`.

use leaf_kernel::{Term, Thm};
use leaf_syntax::elaborate::nearest_name;
use leaf_syntax::parse::Ident;

use super::entailment::{derive, operands, sides};
use super::tree::{Leaf, Tree};
use crate::engine::{Env, Error, Result};
use crate::language::Context;
use crate::{fail, failure};

/// The names of anonymous hypotheses begin with this, which no introduction pattern can give.
const ANONYMOUS: char = '?';

/// Both contexts of a goal.
#[derive(Clone)]
pub struct Contexts {
    term: Term,
    pub(super) intuitionistic: Tree,
    pub(super) spatial: Tree,
}

/// A place in one of the contexts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    /// Whether it is in the intuitionistic context.
    pub persistent: bool,
    /// How many hypotheses of that context come before it.
    pub index: usize,
}

/// A hypothesis, as it stands in some [`Contexts`].
#[derive(Clone, Copy, Debug)]
pub struct Hypothesis {
    /// Its name.
    pub name: &'static str,
    /// What it states.
    pub term: Term,
    /// Where it is.
    pub position: Position,
}

impl Position {
    /// The end of a context.
    pub fn last(persistent: bool) -> Position {
        Position { persistent, index: usize::MAX }
    }
}

impl Hypothesis {
    /// Whether it is in the intuitionistic context.
    pub fn is_persistent(&self) -> bool {
        self.position.persistent
    }

    /// Its name in quotes, or `_` if it has none.
    pub fn label(&self) -> String {
        if self.name.starts_with(ANONYMOUS) { "_".into() } else { format!("\"{}\"", self.name) }
    }

    fn new(persistent: bool, (index, leaf): (usize, Leaf)) -> Hypothesis {
        Hypothesis {
            name: leaf.name,
            term: leaf.proposition,
            position: Position { persistent, index },
        }
    }
}

impl Contexts {
    /// The contexts that the term `Δ` stands for.
    pub fn of(cx: &Context, term: Term) -> Result<Contexts> {
        let term = cx.state.instantiate(term)?;
        let Some([intuitionistic, spatial]) = cx.env.args_of(term, "envs") else {
            fail!("the context of the proof mode has been taken apart: {}", term)
        };
        Ok(Contexts {
            term,
            intuitionistic: Tree::of(cx, intuitionistic)?,
            spatial: Tree::of(cx, spatial)?,
        })
    }

    /// The `Δ'` of an entailment `Δ ⊢ P ∗ Δ'`.
    pub fn left_by(cx: &Context, entailment: &Thm) -> Result<Contexts> {
        Contexts::of(cx, operands(sides(entailment)?.1)?.1)
    }

    pub(super) fn read(env: &Env, term: Term) -> Option<Contexts> {
        let [intuitionistic, spatial] = env.args_of(term, "envs")?;
        Some(Contexts {
            term,
            intuitionistic: Tree::read(env, intuitionistic)?,
            spatial: Tree::read(env, spatial)?,
        })
    }

    /// The term `Δ`.
    pub fn term(&self) -> Term {
        self.term
    }

    /// The hypotheses of one context, in order.
    pub fn of_kind(&self, persistent: bool) -> impl Iterator<Item = Hypothesis> {
        self.tree(persistent)
            .leaves()
            .enumerate()
            .map(move |found| Hypothesis::new(persistent, found))
    }

    /// The intuitionistic hypotheses and then the spatial ones, each in order.
    pub fn hypotheses(&self) -> impl Iterator<Item = Hypothesis> {
        self.of_kind(true).chain(self.of_kind(false))
    }

    /// The hypotheses of one context, last first: the order in which tactics try them.
    pub fn newest_first(&self, persistent: bool) -> impl Iterator<Item = Hypothesis> + use<> {
        self.of_kind(persistent).collect::<Vec<_>>().into_iter().rev()
    }

    /// Whether there is a spatial hypothesis.
    pub fn has_spatial(&self) -> bool {
        self.spatial.len() > 0
    }

    /// The hypothesis called `name`.
    pub fn find(&self, name: &str) -> Option<Hypothesis> {
        let find =
            |persistent| Some(Hypothesis::new(persistent, self.tree(persistent).find(name)?));
        find(false).or_else(|| find(true))
    }

    /// The hypothesis that a script names, or an error at that name.
    pub fn get(&self, name: &Ident) -> Result<Hypothesis> {
        self.find(name.as_str()).ok_or_else(|| self.not_found(name))
    }

    pub(super) fn not_found(&self, name: &Ident) -> Error {
        let error = failure!("there is no hypothesis \"{}\"", name.as_str()).at(name.span);
        let known = self.hypotheses().map(|hypothesis| hypothesis.name);
        let others = known.filter(|known| *known != name.as_str() && !known.starts_with(ANONYMOUS));
        match nearest_name(name.as_str(), others) {
            Some(near) => error.with_note(format!("did you mean \"{near}\"?")),
            None => error,
        }
    }

    /// An unused name that is shown as `_`.
    pub fn anonymous_name(&self) -> String {
        let mut number = self.intuitionistic.len() + self.spatial.len();
        loop {
            let name = format!("{ANONYMOUS}{number}");
            if self.find(&name).is_none() {
                return name;
            }
            number += 1;
        }
    }

    /// `Δ ⊢ P`
    pub fn lookup(&self, cx: &Context, at: Position) -> Result<Thm> {
        let found = self.tree(at.persistent).lookup(cx, at.index)?;
        self.lift(cx, at, ["tac_find_spatial", "tac_find_intuitionistic"], &found)
    }

    /// `Δ ⊢ P ∗ Δ'`, where `Δ'` lacks the hypothesis.
    pub fn remove(&self, cx: &Context, at: Position) -> Result<Thm> {
        let taken = self.tree(at.persistent).take(cx, at.index)?;
        self.lift(cx, at, ["tac_take_spatial", "tac_take_intuitionistic"], &taken)
    }

    /// `Δ ⊢ P ∗ Δ'`, where `Δ'` keeps the hypothesis if it is intuitionistic.
    pub fn spend(&self, cx: &Context, at: Position) -> Result<Thm> {
        match at.persistent {
            true => derive(cx, "tac_copy", &[], &[&self.lookup(cx, at)?]),
            false => self.remove(cx, at),
        }
    }

    /// `Δ ∗ P ⊢ Δ'`, where `Δ'` has `P` under a new name.
    pub fn add(&self, cx: &Context, at: Position, name: &str, term: Term) -> Result<Thm> {
        if self.find(name).is_some() {
            fail!("the name \"{}\" is already used by another hypothesis", name);
        }
        let put = self.tree(at.persistent).put(cx, at.index, Term::string(name), term)?;
        self.lift(cx, at, ["tac_put_spatial", "tac_put_intuitionistic"], &put)
    }

    /// `Δ ⊢ P ∗ (Q -∗ Δ')`, where `Δ'` has `Q` in the place and under the name of `P`.
    pub fn replace(&self, cx: &Context, old: &Hypothesis, new: Term) -> Result<Thm> {
        let removed = self.remove(cx, old.position)?;
        let added = Contexts::left_by(cx, &removed)?.add(cx, old.position, old.name, new)?;
        derive(cx, "tac_replace", &[], &[&removed, &added])
    }

    /// `Δ ⊢ Δ1 ∗ Δ2`. Both have the intuitionistic context. `Δ1` has the spatial hypotheses among
    /// `names`, in that order, and `Δ2` the others; or the other way round if `swapped`.
    pub fn split(&self, cx: &Context, names: &[Ident], swapped: bool) -> Result<Thm> {
        let mut spatial = Vec::new();
        for name in names {
            if !self.get(name)?.is_persistent() {
                spatial.push(name);
            }
        }
        let mut gathered = gather(cx, &self.spatial, &spatial)?;
        if swapped {
            gathered = derive(cx, "tac_gather_swap", &[], &[&gathered])?;
        }
        derive(cx, "tac_split_spatial", &[self.intuitionistic.term()], &[&gathered])
    }

    fn tree(&self, persistent: bool) -> &Tree {
        if persistent { &self.intuitionistic } else { &self.spatial }
    }

    fn lift(&self, cx: &Context, at: Position, lemmas: [&str; 2], about_tree: &Thm) -> Result<Thm> {
        let other = self.tree(!at.persistent).term();
        derive(cx, lemmas[usize::from(at.persistent)], &[other], &[about_tree])
    }
}

/// `Γ ⊢ Γ1 ∗ Γ2`, where `Γ1` is a balanced tree of the hypotheses called `names`.
fn gather(cx: &Context, tree: &Tree, names: &[&Ident]) -> Result<Thm> {
    match names {
        [] => derive(cx, "tac_gather_none", &[tree.term()], &[]),
        [name] => {
            let twice = || failure!("\"{}\" is listed twice", name.as_str()).at(name.span);
            let (index, leaf) = tree.find(name.as_str()).ok_or_else(twice)?;
            derive(cx, "tac_gather_one", &[leaf.label], &[&tree.take(cx, index)?])
        }
        _ => {
            let (first, second) = names.split_at(names.len() / 2);
            let first = gather(cx, tree, first)?;
            let rest = Tree::of(cx, operands(sides(&first)?.1)?.1)?;
            derive(cx, "tac_gather_both", &[], &[&first, &gather(cx, &rest, second)?])
        }
    }
}
