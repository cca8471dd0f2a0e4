//! The theory of equality: terms as nodes of a congruence closure, and proofs of its conflicts.

use leaf_kernel::{Literal as Value, Term, Thm, Type, numbers};
use leaf_syntax::grow_stack;
use rustc_hash::FxHashMap;

use super::carrier::literal_value;
use super::formula::{Shape, connective_parts};
use super::problem::{Model, Problem, Reason};
use super::replay::Known;
use super::search::closure::{Cause, Clash, Closure, Explanation, Link, Node, NodeId};
use super::search::sat::Literal;
use super::unfolding::head_constant;
use crate::engine::{Comparison, Result, logic};
use crate::{fail, failure};

/// The most clauses that one model gives rise to.
const MOST_CONFLICTS: usize = 32;

/// Why the model makes two nodes equal.
#[derive(Clone, Copy)]
pub enum Premise {
    /// The literal is that equation.
    Equation(Literal),
    /// The literal gives a proposition its truth value.
    Value(Literal),
}

/// The classes of equal terms in a model.
pub type Classes = Closure<Premise>;

/// Why two terms are equal, and the literal that denies it unless their constructors do. That is
/// a disequation, or gives the first term the truth value that the second is not.
pub struct EqualityConflict {
    explanation: Explanation<Premise>,
    denial: Option<Literal>,
}

/// The terms that the closure knows. Each vector has an entry for every node.
#[derive(Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
    pub terms: Vec<Term>,
    pub generations: Vec<u32>,
    /// The literal of a node that is a proposition.
    literals: Vec<Option<Literal>>,
    /// The formulas that matter when the node does.
    attached: Vec<Vec<Literal>>,
    pub ids: FxHashMap<Term, NodeId>,
}

impl Graph {
    /// The head of a node, and its arguments.
    pub fn spine(&self, mut node: NodeId) -> (NodeId, Vec<NodeId>) {
        let mut args = Vec::new();
        while let Some((function, arg)) = self.nodes[node].application {
            args.push(arg);
            node = function;
        }
        args.reverse();
        (node, args)
    }

    /// The class of `term`, which need not have a node of its own.
    pub fn class_of(&self, classes: &Classes, term: Term) -> Option<NodeId> {
        let by_parts = || {
            let (function, arg) = term.as_app()?;
            let part = |part| grow_stack(|| self.class_of(classes, part));
            classes.application(part(function)?, part(arg)?)
        };
        self.ids.get(&term).copied().or_else(by_parts).map(|node| classes.root(node))
    }
}

impl Problem<'_> {
    pub fn node(&mut self, term: Term) -> Result<NodeId> {
        if let Some(&known) = self.graph.ids.get(&term) {
            return Ok(known);
        }
        self.spend(2)?;
        let is_proposition = term.ty() == Type::prop();
        let literal = if is_proposition { Some(self.literal(term)?) } else { None };
        let mut node = Node { is_literal: term.as_literal().is_some(), ..Node::default() };
        // The search itself knows the connectives.
        if let Some((function, arg)) =
            term.canonical().as_app().map(|parts| term.as_app().unwrap_or(parts))
            && !(is_proposition && connective_parts(term).is_some())
        {
            node.application =
                Some(grow_stack(|| self.node(function).and_then(|f| Ok((f, self.node(arg)?))))?);
        }
        let id = self.graph.nodes.len();
        let constructor = head_constant(term).and_then(|head| self.env.constructor(head));
        self.graph.nodes.push(node);
        if let Some((_, index)) = constructor.filter(|_| term.ty().as_fun().is_none()) {
            self.graph.nodes[id].constructor = Some((index, self.graph.spine(id).1));
        }
        self.graph.terms.push(term);
        self.graph.generations.push(self.generation);
        self.graph.literals.push(literal);
        self.graph.attached.push(literal.into_iter().collect());
        self.graph.ids.insert(term, id);
        Ok(id)
    }

    /// Has the models in which `node` matters take a side on `literal`. False if they already do.
    pub fn attach(&mut self, node: NodeId, literal: Literal) -> bool {
        let is_new = !self.graph.attached[node].contains(&literal);
        if is_new {
            self.graph.attached[node].push(literal);
            self.sat.reconsider();
        }
        is_new
    }

    /// Adds the subterms of an atom to `nodes`, and the propositions among them to `formulas`.
    pub fn enliven(
        &mut self,
        variable: usize,
        live: &mut Vec<bool>,
        nodes: &mut Vec<NodeId>,
        formulas: &mut Vec<Literal>,
    ) -> Result<()> {
        let atom = &self.atoms[variable];
        self.generation = atom.generation;
        let mut pending = match atom.shape {
            Shape::Equation { left, right, .. } => vec![self.node(right)?, self.node(left)?],
            Shape::Opaque | Shape::AtMost(..) => vec![self.node(atom.term)?],
            // An atom that was restated still takes part in congruence if it has a node.
            Shape::Same(_) => self.graph.ids.get(&atom.term).copied().into_iter().collect(),
            _ => return Ok(()),
        };
        // Unfolding an operation may bring in terms that the atom does not show.
        let unknowns = self.atoms[variable].difference.iter().flat_map(|form| &form.terms);
        let monomials: Vec<Term> =
            unknowns.map(|term| self.polynomials.monomials[term.0]).collect();
        for monomial in monomials {
            pending.push(self.node(monomial)?);
        }
        live.resize(self.graph.nodes.len(), false);
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut live[node], true) {
                nodes.push(node);
                formulas.extend(&self.graph.attached[node]);
                // A branch of a `match` comes to matter through the fact that it is taken.
                let (term, parts) = (self.graph.terms[node], self.graph.nodes[node].application);
                let is_match = self.theories.computation && self.is_match(term);
                match parts {
                    Some(_) if is_match => pending.extend(self.graph.spine(node).1.first()),
                    Some((function, arg)) => pending.extend([arg, function]),
                    None => {}
                }
            }
        }
        Ok(())
    }

    /// Whether the term is a `match` or an `if` that gives a value, not a function.
    pub fn is_match(&self, term: Term) -> bool {
        term.ty().as_fun().is_none()
            && head_constant(term).is_some_and(|head| self.env.case_of(head).is_some())
    }

    /// The classes of the model's terms, or `None` after adding a clause that rules the model out.
    pub fn close(&mut self, model: &Model) -> Result<Option<Classes>> {
        let truth = self.node(leaf_kernel::logic().truth)?;
        let falsity = self.node(leaf_kernel::logic().falsity)?;
        let (mut equal, mut different) = (Vec::new(), Vec::new());
        for &literal in &model.literals {
            if let Shape::Equation { left, right, .. } = self.atoms[literal.variable()].shape {
                let (left, right) = (self.graph.ids[&left], self.graph.ids[&right]);
                match literal.is_positive() {
                    true => equal.push((left, right, Premise::Equation(literal))),
                    false => different.push((left, right, literal)),
                }
            }
        }
        let mut classes = Classes::new(&self.graph.nodes);
        let mut conflicts = Vec::new();
        for (left, right, premise) in equal {
            if let Err(Clash(left, right)) = classes.merge(&self.graph.nodes, left, right, premise)
            {
                conflicts.push((left, right, None));
            }
        }
        for &node in &model.nodes {
            let Some(literal) = self.graph.literals[node] else { continue };
            let Some(value) = self.sat.value(literal) else { continue };
            let (own, opposite) = if value { (truth, falsity) } else { (falsity, truth) };
            let literal = literal.signed(value);
            if classes.root(node) == classes.root(opposite) {
                conflicts.push((node, opposite, Some(literal)));
            } else if let Err(Clash(left, right)) =
                classes.merge(&self.graph.nodes, node, own, Premise::Value(literal))
            {
                conflicts.push((left, right, None));
            }
        }
        let broken = different
            .into_iter()
            .filter(|&(left, right, _)| classes.root(left) == classes.root(right));
        conflicts.extend(broken.map(|(left, right, denial)| (left, right, Some(denial))));
        // Building the closure costs more than a clause does, so each one yields several.
        for &(left, right, denial) in conflicts.iter().take(MOST_CONFLICTS) {
            self.add_equality_conflict(&classes, left, right, denial)?;
        }
        Ok(conflicts.is_empty().then_some(classes))
    }

    fn add_equality_conflict(
        &mut self,
        classes: &Classes,
        left: NodeId,
        right: NodeId,
        denial: Option<Literal>,
    ) -> Result<()> {
        let explanation = classes.explain(&self.graph.nodes, left, right);
        self.spend(explanation.len())?;
        let given =
            explanation.iter().flat_map(|chain| &chain.1).filter_map(|link| match link.cause {
                Cause::Given(Premise::Equation(literal) | Premise::Value(literal)) => Some(literal),
                _ => None,
            });
        let clause = given.chain(denial).map(|literal| !literal).collect();
        self.sat.add(clause, Reason::Equality(Box::new(EqualityConflict { explanation, denial })));
        Ok(())
    }

    /// Writes a literal with its constructor where it meets one: `S n = 3`, or `S n` with `n = 2`.
    pub fn relate_literals(&mut self, model: &Model, classes: &Classes) -> Result<()> {
        for &node in &model.nodes {
            let Some((_, fields)) = &self.graph.nodes[node].constructor else { continue };
            let literal = |node| classes.literal(node).map(|literal| self.graph.terms[literal]);
            let folded = || {
                let value = literal_value(literal(*fields.first()?)?)?;
                match head_constant(self.graph.terms[node])? {
                    head if head == numbers().succ => Some(Term::nat(value.magnitude() + 1u8)),
                    head if head == numbers().of_nat => Some(Term::literal(Value::Int(value))),
                    _ => None,
                }
            };
            if let Some(Ok(expansion)) = literal(node).or_else(folded).map(Thm::expand_literal) {
                self.spend(20)?;
                self.assert(expansion)?;
            }
        }
        Ok(())
    }

    /// `False`, from the literals of a conflict.
    pub fn replay_equality(&mut self, conflict: &EqualityConflict, known: &Known) -> Result<Thm> {
        let mut proved = FxHashMap::default();
        let mut last = logic::truth();
        for ((start, end), chain) in &conflict.explanation {
            let (mut at, mut equation) = (*start, None::<Thm>);
            for link in chain {
                let mut step = self.prove_link(link, &proved, known)?;
                if at == link.left {
                    at = link.right;
                } else {
                    (at, step) = (link.left, step.sym()?);
                }
                equation = crate::engine::conv::chain(equation, Some(step))?;
            }
            last = crate::engine::conv::or_refl(self.graph.terms[*start], equation)?;
            proved.insert((*start, *end), last.clone());
        }
        if let Some(denial) = conflict.denial {
            let (denied, atom) = (known.get(denial)?, self.atoms[denial.variable()].term);
            return match (atom == last.equation()?.0, denial.is_positive()) {
                (true, true) => Ok(last.eq_mp(&denied)?),
                (true, false) => logic::absurd(&denied, &logic::eq_true_elim(&last)?),
                (false, _) => logic::absurd(&denied, &last),
            };
        }
        match self.state.compare_constructors(self.env, &last)? {
            Comparison::Clash(falsity) => Ok(falsity),
            _ => fail!("cannot tell the sides of {} apart", last.conclusion()),
        }
    }

    fn prove_link(
        &mut self,
        link: &Link<Premise>,
        proved: &FxHashMap<(NodeId, NodeId), Thm>,
        known: &Known,
    ) -> Result<Thm> {
        let sides = (self.graph.terms[link.left], self.graph.terms[link.right]);
        let unproved = || failure!("cannot show that {} equals {}", sides.0, sides.1);
        match link.cause {
            Cause::Given(Premise::Equation(literal)) => known.get(literal),
            Cause::Given(Premise::Value(literal)) => match literal.is_positive() {
                true => logic::eq_true_intro(&known.get(literal)?),
                false => logic::eq_false_intro(&known.get(literal)?),
            },
            Cause::Congruence => {
                let parts = |node: NodeId| self.graph.nodes[node].application.ok_or_else(unproved);
                let ((f, x), (g, y)) = (parts(link.left)?, parts(link.right)?);
                Ok(proved[&(f, g)].congruence(&proved[&(x, y)])?)
            }
            Cause::Injection(left, right, position) => {
                match self.state.compare_constructors(self.env, &proved[&(left, right)])? {
                    Comparison::Fields(fields) => {
                        fields.get(position).cloned().ok_or_else(unproved)
                    }
                    _ => Err(unproved()),
                }
            }
        }
    }
}
