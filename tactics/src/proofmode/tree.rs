//! One context: a balanced tree of named hypotheses, which is itself a proposition.
//!
//! The term is the truth, and a [`Tree`] is only an index of it. Plain tactics may rewrite the
//! term freely; the index is rebuilt for the subtrees that changed. Putting a hypothesis in
//! rebalances as in an AVL tree. Taking one out never makes a tree higher, so it does not.

use std::hash::BuildHasher;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use leaf_kernel::{Literal, Term, Thm};
use leaf_syntax::grow_stack;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::entailment::{derive, operands, sides};
use crate::engine::{Env, Result};
use crate::language::Context;
use crate::{fail, failure};

/// The index of a context. Cloning takes constant time.
#[derive(Clone)]
pub(super) struct Tree(Arc<Node>);

/// The outermost form of a [`Tree`].
pub(super) enum Branching {
    Empty,
    Leaf(Leaf),
    Join(Tree, Tree),
}

#[derive(Clone, Copy)]
pub(super) struct Leaf {
    pub name: &'static str,
    /// The name, as a term.
    pub label: Term,
    pub proposition: Term,
}

struct Node {
    term: Term,
    branching: Branching,
    len: usize,
    height: u32,
    names: NameFilter,
    /// Set once it is known that no hypothesis below has a later to strip.
    without_laters: AtomicBool,
}

/// One bit for each name below a node, so that a search by name skips most subtrees.
#[derive(Clone, Copy, Default)]
struct NameFilter([u64; 8]);

impl NameFilter {
    fn of(name: &str) -> Self {
        let (bit, mut words) = (FxBuildHasher.hash_one(name) as usize % 512, [0; 8]);
        words[bit / 64] = 1 << (bit % 64);
        Self(words)
    }

    fn union(self, other: Self) -> Self {
        Self(std::array::from_fn(|index| self.0[index] | other.0[index]))
    }

    fn meets(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).any(|(own, other)| own & other != 0)
    }
}

/// The trees seen in this proof, by the address of their terms.
#[derive(Default)]
struct Trees(FxHashMap<usize, Tree>);

impl Trees {
    fn index(&mut self, env: &Env, term: Term) -> Option<Tree> {
        if let Some(known) = self.0.get(&term.address()) {
            return Some(known.clone());
        }
        let (branching, len, height, names) = match env.library_name(term.head().as_const()?.0)? {
            "env_nil" => (Branching::Empty, 0, 0, NameFilter::default()),
            "env_hyp" => {
                let (label, proposition) = operands(term).ok()?;
                let Literal::String(name) = label.as_literal()? else { return None };
                (Branching::Leaf(Leaf { name, label, proposition }), 1, 1, NameFilter::of(name))
            }
            "env_join" => {
                let (left, right) = operands(term).ok()?;
                let (left, right) =
                    grow_stack(|| self.index(env, left).zip(self.index(env, right)))?;
                let (len, height) = (left.len() + right.len(), left.height().max(right.height()));
                let names = left.0.names.union(right.0.names);
                (Branching::Join(left, right), len, height + 1, names)
            }
            _ => return None,
        };
        let without_laters = AtomicBool::new(false);
        let tree = Tree(Arc::new(Node { term, branching, len, height, names, without_laters }));
        self.0.insert(term.address(), tree.clone());
        Some(tree)
    }
}

impl Tree {
    pub fn of(cx: &Context, term: Term) -> Result<Tree> {
        let tree = cx.state.with_cache(|trees: &mut Trees| trees.index(cx.env, term));
        tree.ok_or_else(|| failure!("the context of the proof mode has been taken apart: {}", term))
    }

    /// The index of `term`, outside any proof.
    pub fn read(env: &Env, term: Term) -> Option<Tree> {
        Trees::default().index(env, term)
    }

    pub fn term(&self) -> Term {
        self.0.term
    }

    pub fn branching(&self) -> &Branching {
        &self.0.branching
    }

    pub fn len(&self) -> usize {
        self.0.len
    }

    pub fn is_without_laters(&self) -> bool {
        self.0.without_laters.load(Relaxed)
    }

    pub fn mark_without_laters(&self) {
        // Solving an unknown may still bring one.
        self.0.without_laters.store(!self.term().has_metas(), Relaxed);
    }

    /// The hypotheses, in order.
    pub fn leaves(&self) -> impl Iterator<Item = Leaf> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            loop {
                match pending.pop()?.branching() {
                    Branching::Empty => {}
                    Branching::Leaf(leaf) => return Some(*leaf),
                    Branching::Join(left, right) => pending.extend([right, left]),
                }
            }
        })
    }

    /// The hypothesis called `name`, and its position.
    pub fn find(&self, name: &str) -> Option<(usize, Leaf)> {
        let (filter, mut pending) = (NameFilter::of(name), vec![(self, 0)]);
        while let Some((tree, before)) = pending.pop() {
            match tree.branching() {
                Branching::Leaf(leaf) if leaf.name == name => return Some((before, *leaf)),
                Branching::Join(left, right) if tree.0.names.meets(&filter) => {
                    pending.extend([(left, before), (right, before + left.len())]);
                }
                _ => {}
            }
        }
        None
    }

    /// `Γ ⊢ P`, for the hypothesis at `index`.
    pub fn lookup(&self, cx: &Context, index: usize) -> Result<Thm> {
        grow_stack(|| match self.branching() {
            Branching::Empty => fail!("the context is empty"),
            Branching::Leaf(leaf) => {
                derive(cx, "tac_find_here", &[leaf.label, leaf.proposition], &[])
            }
            Branching::Join(left, right) => match index.checked_sub(left.len()) {
                None => derive(cx, "tac_find_left", &[right.term()], &[&left.lookup(cx, index)?]),
                Some(index) => {
                    derive(cx, "tac_find_right", &[left.term()], &[&right.lookup(cx, index)?])
                }
            },
        })
    }

    /// `Γ ⊢ P ∗ Γ'`, where `Γ'` lacks the hypothesis at `index`.
    pub fn take(&self, cx: &Context, index: usize) -> Result<Thm> {
        let (left, right) = match self.branching() {
            Branching::Empty => fail!("the context is empty"),
            Branching::Leaf(leaf) => {
                return derive(cx, "tac_take_only", &[leaf.label, leaf.proposition], &[]);
            }
            Branching::Join(left, right) => (left, right),
        };
        let (near, far, index, at_leaf, below) = match index.checked_sub(left.len()) {
            None => (left, right, index, "tac_take_first", "tac_take_left"),
            Some(index) => (right, left, index, "tac_take_last", "tac_take_right"),
        };
        match near.branching() {
            Branching::Leaf(leaf) => {
                derive(cx, at_leaf, &[leaf.label, leaf.proposition, far.term()], &[])
            }
            _ => derive(cx, below, &[far.term()], &[&grow_stack(|| near.take(cx, index))?]),
        }
    }

    /// `Γ ∗ P ⊢ Γ'`, where `Γ'` has the new hypothesis at `index`, or last if that is too large.
    pub fn put(&self, cx: &Context, index: usize, label: Term, proposition: Term) -> Result<Thm> {
        let (left, right) = match self.branching() {
            Branching::Empty => return derive(cx, "tac_put_only", &[label, proposition], &[]),
            Branching::Leaf(_) => {
                let lemma = if index == 0 { "tac_put_first" } else { "tac_put_last" };
                return derive(cx, lemma, &[label, proposition, self.term()], &[]);
            }
            Branching::Join(left, right) => (left, right),
        };
        let (near, far, index, side) = match index.checked_sub(left.len()) {
            None => (left, right, index, Side::Left),
            Some(index) => (right, left, index, Side::Right),
        };
        let inner = grow_stack(|| near.put(cx, index, label, proposition))?;
        let grown = Tree::of(cx, sides(&inner)?.1)?;
        let too_high = grown.height() > far.height() + 1;
        let inner = match too_high && grown.leans() == Some(side.opposite()) {
            true => side.opposite().lower(cx, &inner)?,
            false => inner,
        };
        let lemma = if side == Side::Left { "tac_put_left" } else { "tac_put_right" };
        let whole = derive(cx, lemma, &[far.term()], &[&inner])?;
        if too_high { side.lower(cx, &whole) } else { Ok(whole) }
    }

    fn height(&self) -> u32 {
        self.0.height
    }

    /// The higher side.
    fn leans(&self) -> Option<Side> {
        match self.branching() {
            Branching::Join(left, right) if left.height() > right.height() => Some(Side::Left),
            Branching::Join(left, right) if left.height() < right.height() => Some(Side::Right),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Left,
    Right,
}

impl Side {
    fn opposite(self) -> Side {
        if self == Side::Left { Side::Right } else { Side::Left }
    }

    /// Rotates the tree on the right of `entailment` so that this side gets lower.
    fn lower(self, cx: &Context, entailment: &Thm) -> Result<Thm> {
        let lemma = if self == Side::Left { "tac_rotate_right" } else { "tac_rotate_left" };
        derive(cx, lemma, &[], &[entailment])
    }
}
