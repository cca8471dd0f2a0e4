//! An e-graph in which every id stands for a kernel term.
//!
//! The body of a binder is opened with a variable that depends only on the abstraction itself, so
//! equal abstractions have equal nodes. No hypothesis mentions such a variable. An equation about
//! it therefore holds for all its values, and may be used under the binder.

use std::rc::Rc;

use egg::{EGraph, Extractor, Id, Language};
use indexmap::IndexMap;
use leaf_kernel::{Term, TermKind, Thm, Type};
use leaf_syntax::grow_stack;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::laws::Laws;
use super::products::Product;
use super::replay::Reason;
use super::rules::{Theory, as_equation};
use crate::engine::{Env, Goal, ProofState, Result, conv, logic};

pub(super) type OrderedMap<K, V> = IndexMap<K, V, FxBuildHasher>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Operator {
    /// A variable, a constant or a literal.
    Leaf(Term),
    /// The first child applied to the others.
    Apply,
    /// The abstraction of this variable from the child.
    Lambda(Term),
    /// An associative and commutative operator, applied to the two children.
    Product(Term),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Node {
    pub operator: Operator,
    pub children: Vec<Id>,
}

impl Language for Node {
    type Discriminant = Operator;

    fn discriminant(&self) -> Operator {
        self.operator
    }

    fn matches(&self, other: &Node) -> bool {
        self.operator == other.operator && self.children.len() == other.children.len()
    }

    fn children(&self) -> &[Id] {
        &self.children
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.children
    }
}

pub(super) struct Graph<'a> {
    pub env: &'a Env,
    pub state: &'a mut ProofState,
    pub goal: &'a Goal,
    pub theory: &'a Theory,
    pub egraph: EGraph<Node, ()>,
    /// By id: the term, and the node as it was added.
    pub terms: Vec<Term>,
    pub nodes: Vec<Node>,
    pub ids: FxHashMap<Term, Id>,
    pub truth: Id,
    /// Why each union holds. `egg` knows a reason by its position here.
    pub reasons: Vec<Reason>,
    pub laws: FxHashMap<Term, Option<Rc<Laws>>>,
    pub products: OrderedMap<Id, Product>,
    /// The pairs of products whose overlap has been added.
    pub overlapped: FxHashSet<(Id, Id)>,
    /// The premises that instance search and `lia` have been asked about.
    pub side_conditions: FxHashMap<Term, Option<Thm>>,
    pub explained: FxHashMap<(Id, Id), Thm>,
    binder_variables: FxHashMap<Type, Vec<Term>>,
    pub budget: usize,
}

impl<'a> Graph<'a> {
    /// A graph that holds the facts of `theory`, with room for `budget` more nodes.
    pub fn new(
        env: &'a Env,
        state: &'a mut ProofState,
        goal: &'a Goal,
        theory: &'a Theory,
        budget: usize,
    ) -> Result<Graph<'a>> {
        // Without shortening, an explanation uses only unions older than the fact it explains.
        let egraph =
            EGraph::new(()).with_explanations_enabled().without_explanation_length_optimization();
        let mut graph = Graph {
            env,
            state,
            goal,
            theory,
            egraph,
            terms: Vec::new(),
            nodes: Vec::new(),
            ids: FxHashMap::default(),
            truth: Id::default(),
            reasons: Vec::new(),
            laws: FxHashMap::default(),
            products: OrderedMap::default(),
            overlapped: FxHashSet::default(),
            side_conditions: FxHashMap::default(),
            explained: FxHashMap::default(),
            binder_variables: FxHashMap::default(),
            budget,
        };
        graph.truth = graph.add(leaf_kernel::logic().truth)?;
        for fact in &theory.facts {
            graph.assume(as_equation(fact)?)?;
            graph.assume(logic::eq_true_intro(fact)?)?;
        }
        graph.budget += graph.terms.len();
        Ok(graph)
    }

    pub fn term(&self, id: Id) -> Term {
        self.terms[usize::from(id)]
    }

    pub fn node(&self, id: Id) -> &Node {
        &self.nodes[usize::from(id)]
    }

    pub fn class(&self, id: Id) -> Id {
        self.egraph.find(id)
    }

    pub fn is_full(&self) -> bool {
        self.terms.len() >= self.budget
    }

    /// Grows with every node and every union, so that a round can tell whether it did anything.
    pub fn progress(&self) -> usize {
        self.terms.len() + self.reasons.len()
    }

    /// Adds both sides of an equation, and joins them.
    pub fn assume(&mut self, equation: Thm) -> Result<()> {
        let (left, right) = equation.equation()?;
        let (left, right) = (self.add(left)?, self.add(right)?);
        self.union(left, right, Reason::Theorem(equation));
        Ok(())
    }

    /// `reason` must prove that the term of `left` equals that of `right`, in that order.
    pub fn union(&mut self, left: Id, right: Id, reason: Reason) {
        if self.class(left) != self.class(right) {
            self.egraph.union_trusted(left, right, self.reasons.len().to_string());
            self.reasons.push(reason);
        }
    }

    /// Adds a term, as a whole: if it is a product, its factors are recorded.
    pub fn add(&mut self, term: Term) -> Result<Id> {
        let id = self.add_part(term)?;
        self.record_product(id)?;
        Ok(id)
    }

    fn add_part(&mut self, term: Term) -> Result<Id> {
        if let Some(&id) = self.ids.get(&term) {
            return Ok(id);
        }
        let node = grow_stack(|| self.node_for(term))?;
        self.add_node(node)
    }

    fn node_for(&mut self, term: Term) -> Result<Node> {
        if let Some((operator, left, right)) = binary(term)
            && self.laws_of(operator)?.is_some()
        {
            let mut children = Vec::new();
            for part in [left, right] {
                let continues = binary(part).is_some_and(|inner| inner.0 == operator);
                children.push(if continues { self.add_part(part)? } else { self.add(part)? });
            }
            return Ok(Node { operator: Operator::Product(operator), children });
        }
        Ok(match term.canonical().kind() {
            _ if is_abstraction(term) => {
                let (name, ty) = conv::binder(term)?;
                let variable = self.binder_variable(term, name, ty);
                Node {
                    operator: Operator::Lambda(variable),
                    children: vec![self.add(term.app(variable)?)?],
                }
            }
            TermKind::App(..) => {
                let (head, args) = term.spine();
                let children = [head].into_iter().chain(args).map(|part| self.add(part));
                Node { operator: Operator::Apply, children: children.collect::<Result<_>>()? }
            }
            _ => Node { operator: Operator::Leaf(term.canonical()), children: Vec::new() },
        })
    }

    /// The first of the graph's own variables of this type that is not free in `abstraction`.
    fn binder_variable(&mut self, abstraction: Term, name: leaf_kernel::Symbol, ty: Type) -> Term {
        let known = self.binder_variables.entry(ty).or_default();
        known.iter().copied().find(|&variable| !abstraction.contains_var(variable)).unwrap_or_else(
            || {
                let variable = self.state.metas.fresh_var(name, ty);
                known.push(variable);
                variable
            },
        )
    }

    /// Whether a variable of a binder is free in `term`.
    pub fn is_under_binder(&self, term: Term) -> bool {
        self.binder_variables.values().flatten().any(|&variable| term.contains_var(variable))
    }

    pub fn add_node(&mut self, node: Node) -> Result<Id> {
        self.state.tick()?;
        let id = self.egraph.add_uncanonical(node.clone());
        if usize::from(id) == self.terms.len() {
            let parts: Vec<Term> = node.children.iter().map(|&child| self.term(child)).collect();
            let term = match node.operator {
                Operator::Leaf(term) => term,
                Operator::Apply => parts[0].apply(&parts[1..])?,
                Operator::Lambda(variable) => Term::lambda(&[variable], parts[0])?,
                Operator::Product(operator) => operator.apply(&parts)?,
            };
            self.terms.push(term);
            self.nodes.push(node);
            self.ids.entry(term).or_insert(id);
        }
        Ok(id)
    }

    /// The smallest term that is known to equal that of `id`.
    pub fn smallest(&mut self, id: Id) -> Result<Id> {
        self.egraph.rebuild();
        let size = |id: &Id| self.term(*id).size();
        let members = (0..self.terms.len())
            .map(Id::from)
            .filter(|&other| self.class(other) == self.class(id));
        let seen =
            members.filter(|&other| !self.is_under_binder(self.term(other))).min_by_key(size);
        let seen = seen.unwrap_or(id);
        let (_, extracted) = Extractor::new(&self.egraph, Size).find_best(id);
        let mut made = Vec::new();
        for node in extracted.as_ref() {
            made.push(self.add_node(node.clone().map_children(|child| made[usize::from(child)]))?);
        }
        self.egraph.rebuild();
        // A class may hold `x - x` for a bound `x`, which means nothing outside its binder.
        let is_better = |best: &Id| {
            !self.is_under_binder(self.term(*best))
                && self.term(*best).size() < self.term(seen).size()
        };
        Ok(made.pop().filter(is_better).unwrap_or(seen))
    }
}

/// The kernel's size of a term, which saturates where a graph stands for a huge tree.
struct Size;

impl egg::CostFunction<Node> for Size {
    type Cost = u64;

    fn cost<C: FnMut(Id) -> u64>(&mut self, node: &Node, mut costs: C) -> u64 {
        let own = match node.operator {
            Operator::Leaf(_) | Operator::Lambda(_) => 1,
            Operator::Apply => node.children.len() as u64 - 1,
            Operator::Product(operator) => u64::from(operator.size()) + 2,
        };
        node.fold(own, |sum, child| sum.saturating_add(costs(child)))
    }
}

/// Whether the term is read as a `λ`. An η-expansion is the same term to the kernel, so every
/// function is, except a lone variable or constant.
pub(super) fn is_abstraction(term: Term) -> bool {
    term.ty().as_fun().is_some()
        && matches!(term.canonical().kind(), TermKind::Abs(..) | TermKind::App(..))
}

/// The operator and the operands of `f a b`, where all three of `a`, `b` and `f a b` have one type.
pub(super) fn binary(term: Term) -> Option<(Term, Term, Term)> {
    let (partial, right) = term.as_app()?;
    let (operator, left) = partial.as_app()?;
    (left.ty() == term.ty() && right.ty() == term.ty()).then_some((operator, left, right))
}
