//! Triggers: the terms of a quantifier's body that say which values of its variable are worth
//! trying.

use leaf_kernel::{Term, Type};
use leaf_syntax::grow_stack;
use rustc_hash::{FxHashMap, FxHashSet};

use super::equality::{Classes, Graph};
use super::formula::connective_parts;
use super::problem::{Model, Problem};
use super::search::closure::NodeId;
use super::unfolding::unfolded;
use crate::engine::{Result, logic};

/// The triggers of one variable. A variable that is newer than it belongs to an inner binder, and
/// matches anything.
pub struct Triggers {
    variable: Term,
    /// The ground terms that the variable is compared with.
    pub compared: Vec<Term>,
    /// Whether the variable also stands where no pattern can find its values, as in `x + 1`.
    pub is_elusive: bool,
    /// Applications that hold the variable, each with the delay of what it proposes.
    patterns: Vec<(Term, u32)>,
}

/// The applications of a model, by the class of their head and their number of arguments.
pub struct Applications<'g> {
    graph: &'g Graph,
    classes: &'g Classes,
    by_head: FxHashMap<(NodeId, usize), Vec<NodeId>>,
    /// What each pattern gave in each class. Without it, deep patterns take exponential time.
    known: FxHashMap<(Term, NodeId), Option<Vec<NodeId>>>,
    /// The work done so far.
    pub steps: usize,
}

impl Triggers {
    fn is_ground(&self, term: Term) -> bool {
        term.newest_var() < self.variable.newest_var()
    }
}

impl Problem<'_> {
    /// Reads the body as the solver will read its instances. A whole term around the variable is
    /// the best trigger; the application that it is an argument of comes a generation later.
    pub fn find_triggers(&mut self, predicate: Term) -> Result<Triggers> {
        let variable = self.open(predicate)?;
        let mut triggers =
            Triggers { variable, compared: Vec::new(), is_elusive: false, patterns: Vec::new() };
        let (mut pending, mut seen) =
            (vec![(predicate.app(variable)?, true)], FxHashSet::default());
        while let Some((term, outermost)) = pending.pop() {
            if !term.contains_var(variable) || !seen.insert((term, outermost)) {
                continue;
            }
            self.spend(4)?;
            if let Some(parts) = connective_parts(term) {
                pending.extend(parts.into_iter().rev().map(|part| (part, true)));
                continue;
            } else if let Some(inner) = term.as_forall().or(logic::as_exists(term)) {
                pending.push((inner.app(self.open(inner)?)?, true));
                continue;
            }
            let is_formula = term.ty() == Type::prop();
            let step = if is_formula { self.restate(term)? } else { self.unfold(term)? };
            pending.extend(step.iter().map(|step| (unfolded(step), true)));
            let (head, args) = term.spine();
            if let Some((left, right)) = term.as_equals() {
                let is_constructor = |term: Term| {
                    term.head().as_const().is_some_and(|(c, _)| self.env.constructor(c).is_some())
                };
                if is_constructor(left) && left.head() == right.head() {
                    for (a, b) in left.spine().1.into_iter().zip(right.spine().1) {
                        pending.push((Term::equals(a, b)?, true));
                    }
                    continue;
                }
                let other =
                    [(left, right), (right, left)].into_iter().find(|sides| sides.0 == variable);
                triggers
                    .compared
                    .extend(other.map(|sides| sides.1).filter(|&other| triggers.is_ground(other)));
                triggers.is_elusive |= other.is_some_and(|sides| !triggers.is_ground(sides.1));
                pending.extend([(right, true), (left, true)]);
            } else if !(is_formula && step.is_some()) {
                // The model need not hold arithmetic or a case split in the shape that the body
                // has.
                let is_match =
                    head.as_const().is_some_and(|(head, _)| self.env.case_of(head).is_some());
                let is_pattern = triggers.is_ground(head) && !is_match && !self.is_arithmetic(head);
                triggers.is_elusive |= head == variable || !is_pattern && args.contains(&variable);
                if is_pattern && outermost {
                    triggers.patterns.push((term, 0));
                } else if triggers.is_ground(head) && args.contains(&variable) {
                    triggers.patterns.push((term, 1));
                }
                pending.extend(args.into_iter().rev().map(|arg| (arg, !is_pattern)));
            }
        }
        Ok(triggers)
    }
}

impl<'g> Applications<'g> {
    pub fn new(graph: &'g Graph, classes: &'g Classes, model: &Model) -> Self {
        let mut by_head: FxHashMap<_, Vec<NodeId>> = FxHashMap::default();
        for &node in &model.nodes {
            let (head, args) = graph.spine(node);
            by_head.entry((classes.root(head), args.len())).or_default().push(node);
        }
        Applications { graph, classes, by_head, known: FxHashMap::default(), steps: 0 }
    }

    /// The nodes that the variable stands for where a pattern matches, each with its delay.
    pub fn propose(&mut self, triggers: &Triggers) -> Vec<(u32, NodeId)> {
        let mut proposed = Vec::new();
        self.known.clear();
        for &(pattern, delay) in &triggers.patterns {
            let found = self.matches(triggers, pattern, None).unwrap_or_default();
            proposed.extend(found.into_iter().map(|node| (delay, node)));
        }
        proposed
    }

    /// The values of the variable with which `pattern` matches a term of `class`, or any term.
    /// `None` says that it matches none.
    fn matches(
        &mut self,
        triggers: &Triggers,
        pattern: Term,
        class: Option<NodeId>,
    ) -> Option<Vec<NodeId>> {
        let (head, patterns) = pattern.spine();
        if pattern == triggers.variable {
            return Some(class.into_iter().collect());
        } else if triggers.is_ground(pattern) {
            let own = self.graph.class_of(self.classes, pattern)?;
            return class.is_none_or(|class| self.classes.root(class) == own).then(Vec::new);
        } else if !triggers.is_ground(head) {
            return Some(Vec::new());
        }
        let key = (self.graph.class_of(self.classes, head)?, patterns.len());
        let class = class.map(|node| self.classes.root(node));
        if let Some(known) = class.and_then(|class| self.known.get(&(pattern, class))) {
            return known.clone();
        }
        let nodes = self.by_head.get(&key)?.iter().copied();
        self.steps += nodes.len();
        let nodes: Vec<NodeId> = nodes
            .filter(|&node| class.is_none_or(|class| class == self.classes.root(node)))
            .collect();
        let mut found = None::<Vec<NodeId>>;
        for node in nodes {
            let args = patterns.iter().zip(self.graph.spine(node).1);
            let each = args
                .map(|(&pattern, arg)| grow_stack(|| self.matches(triggers, pattern, Some(arg))));
            if let Some(values) = each.collect::<Option<Vec<_>>>() {
                found.get_or_insert_default().extend(values.into_iter().flatten());
            }
        }
        if let Some(values) = &mut found {
            values.sort_unstable();
            values.dedup();
        }
        self.known.extend(class.map(|class| ((pattern, class), found.clone())));
        found
    }
}
