//! The rounds of a search.
//!
//! Rules are used from left to right for as long as that adds anything, up to a point.
//! Only then are they used backwards too, and products overlapped, since both tend to add much.

use egg::Id;
use leaf_kernel::{Term, Thm};
use rustc_hash::FxHashSet;

use super::graph::{Graph, Operator};
use super::matching::{Matcher, Snapshot};
use super::replay::{Premise, Reason};
use crate::engine::{Binding, Result};
use crate::solver::{self, Face};

/// After this many rounds rules go both ways, even if going forwards has not come to an end.
const FORWARD_ROUNDS: usize = 12;
/// Each round looks at the whole graph, so the budget of nodes pays for one round in this many.
const NODES_PER_ROUND: usize = 200;
/// How many new instances one rule may add in the first round. It doubles with each round, so a
/// rule that matches everywhere cannot use up the budget before the others have had their turn.
const FIRST_ALLOWANCE: usize = 32;

/// Why a search ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stop {
    Proved,
    Saturated,
    OutOfBudget,
}

/// An equation's position, and the values of its variables.
type Instance = (usize, Vec<Option<Term>>);

impl Graph<'_> {
    /// Applies the rules until `target` is true, nothing changes or the budget is spent.
    pub fn saturate(&mut self, target: Option<Id>) -> Result<Stop> {
        let (mut both_ways, mut done, mut computed) = (false, FxHashSet::default(), 0);
        for round in 0..2 * FORWARD_ROUNDS + self.budget / NODES_PER_ROUND {
            self.close()?;
            if target.is_some_and(|target| self.class(target) == self.class(self.truth)) {
                return Ok(Stop::Proved);
            } else if self.is_full() {
                return Ok(if self.is_proved_late(target, &mut done)? {
                    Stop::Proved
                } else {
                    Stop::OutOfBudget
                });
            }
            let (before, snapshot) = ((self.progress(), done.len()), Snapshot::of(self));
            let instances = self.instances(&snapshot, both_ways)?;
            // The rule for `x = x` comes first, and may end the search before anything is added.
            for (index, bindings) in instances {
                self.apply_all(index, bindings, FIRST_ALLOWANCE << round.min(20), &mut done)?;
                if index == 0 && self.reaches(target) {
                    return Ok(Stop::Proved);
                }
            }
            self.compute(&snapshot, &mut computed)?;
            if both_ways {
                self.close()?;
                self.overlap_products()?;
            }
            let is_stable = (self.progress(), done.len()) == before;
            if is_stable && both_ways {
                return Ok(Stop::Saturated);
            }
            both_ways |= is_stable || round >= FORWARD_ROUNDS;
        }
        Ok(Stop::OutOfBudget)
    }

    fn reaches(&mut self, target: Option<Id>) -> bool {
        self.egraph.rebuild();
        target.is_some_and(|target| self.class(target) == self.class(self.truth))
    }

    /// Whether the two sides of the target met in the round that spent the budget.
    fn is_proved_late(
        &mut self,
        target: Option<Id>,
        done: &mut FxHashSet<Instance>,
    ) -> Result<bool> {
        let Some(id) = target else { return Ok(false) };
        let snapshot = Snapshot::of(self);
        for (index, equation) in self.theory.equations.iter().enumerate() {
            if equation.right == self.term(self.truth) {
                let matcher = Matcher { graph: self, snapshot: &snapshot, equation, index };
                for binding in
                    matcher.at(equation.left, self.class(id), &equation.rule.binding())?
                {
                    self.apply(index, binding, done)?;
                }
            }
        }
        Ok(self.reaches(target))
    }

    fn instances(
        &self,
        snapshot: &Snapshot,
        both_ways: bool,
    ) -> Result<Vec<(usize, Vec<Binding>)>> {
        let mut instances = Vec::new();
        for (index, equation) in self.theory.equations.iter().enumerate() {
            let matcher = Matcher { graph: self, snapshot, equation, index };
            // A lone variable would match everything.
            let is_trigger = |side: Term| !equation.rule.vars.contains(&side);
            let (left, right) = (equation.left, equation.right);
            let is_fact =
                [leaf_kernel::logic().truth, leaf_kernel::logic().falsity].contains(&right);
            let backwards = !is_fact && (both_ways || !is_trigger(left));
            let mut found = Vec::new();
            for (side, other, is_used) in [(left, right, true), (right, left, backwards)] {
                if is_used && is_trigger(side) {
                    let matches = matcher.anywhere(side, &equation.rule.binding())?;
                    found.extend(self.complete(&matcher, matches, other)?);
                }
            }
            if !is_trigger(left) && !is_trigger(right) && !equation.rule.premises.is_empty() {
                found = self.complete(&matcher, vec![equation.rule.binding()], left)?;
            }
            instances.push((index, found));
        }
        Ok(instances)
    }

    /// Finds the variables that one side leaves open: in premises that are known to hold, and then
    /// wherever the `other` side occurs. A value is never made up.
    fn complete(
        &self,
        matcher: &Matcher,
        mut bindings: Vec<Binding>,
        other: Term,
    ) -> Result<Vec<Binding>> {
        let rule = &matcher.equation.rule;
        let premises = rule.premises.iter().map(|&premise| (premise, Some(self.class(self.truth))));
        for (pattern, class) in premises.chain([(other, None)]) {
            let mut extended = Vec::new();
            for binding in bindings {
                let mut open =
                    rule.vars.iter().zip(&binding.terms).filter(|(_, value)| value.is_none());
                match class {
                    _ if !open.any(|(&var, _)| pattern.contains_var(var)) => extended.push(binding),
                    Some(class) => extended.extend(matcher.at(pattern, class, &binding)?),
                    None if rule.vars.contains(&pattern) => {}
                    None => extended.extend(matcher.anywhere(pattern, &binding)?),
                }
            }
            bindings = extended;
        }
        Ok(bindings)
    }

    fn apply_all(
        &mut self,
        index: usize,
        bindings: Vec<Binding>,
        allowance: usize,
        done: &mut FxHashSet<Instance>,
    ) -> Result<()> {
        let limit = done.len().saturating_add(if index == 0 { usize::MAX } else { allowance });
        for binding in bindings {
            if done.len() >= limit || self.is_full() {
                break;
            }
            self.apply(index, binding, done)?;
        }
        Ok(())
    }

    /// Joins the sides of one instance, if its premises hold by now.
    fn apply(
        &mut self,
        index: usize,
        mut binding: Binding,
        done: &mut FxHashSet<Instance>,
    ) -> Result<()> {
        let equation = &self.theory.equations[index];
        let rule = &equation.rule;
        for (&var, value) in rule.vars.iter().zip(&mut binding.terms) {
            let mut parts = rule.premises.iter().chain([&rule.conclusion]);
            if value.is_none() && !parts.any(|part| part.contains_var(var)) {
                // The rule says nothing of this variable, and no type is empty.
                *value = Some(Term::free("unused", var.ty().substitute(&binding.types)?));
            }
        }
        let instance = (index, binding.terms.clone());
        if binding.terms.contains(&None) || !rule.vars.is_empty() && done.contains(&instance) {
            return Ok(());
        }
        let (substitution, mut premises) = (rule.substitution(&binding)?, Vec::new());
        for premise in &rule.premises {
            let Some(proof) = self.premise(premise.substitute(&substitution)?)? else {
                return Ok(());
            };
            premises.push(proof);
        }
        let left = self.add(equation.left.substitute(&substitution)?)?;
        let right = self.add(equation.right.substitute(&substitution)?)?;
        self.union(left, right, Reason::Instance { index, binding, premises });
        done.insert(instance);
        Ok(())
    }

    /// A premise that fails stays in the graph, where later rounds may yet make it true.
    fn premise(&mut self, premise: Term) -> Result<Option<Premise>> {
        if self.env.class_of(premise).is_none() {
            let id = self.add(premise)?;
            if self.class(id) == self.class(self.truth) {
                return Ok(Some(Premise::InGraph(id)));
            }
        }
        Ok(self.side_condition(premise)?.map(Premise::Proved))
    }

    /// Proves a class by instance search, and anything else by `lia`.
    pub fn side_condition(&mut self, premise: Term) -> Result<Option<Thm>> {
        if let Some(known) = self.side_conditions.get(&premise) {
            return Ok(known.clone());
        }
        let mut state = self.state.clone();
        let proof = if self.env.class_of(premise).is_some() {
            state.instance(self.env, self.goal, premise)?
        } else {
            let side = state.new_goal(self.goal.context.clone(), premise);
            match solver::prove(self.env, &mut state, &side, Face::Lia) {
                Err(error) if !error.is_failure() => return Err(error),
                outcome => outcome.ok(),
            }
        };
        // The search solves no unknown, so a proof that needed to solve one is of no use.
        let proof = proof.map(|proof| state.instantiate_thm(&proof)).transpose()?;
        let proof = proof.filter(|proof| proof.conclusion() == premise);
        self.side_conditions.insert(premise, proof.clone());
        Ok(proof)
    }

    /// Unfolds the definitions that were asked for, in the terms from `next` on, and computes
    /// operations on literals.
    fn compute(&mut self, snapshot: &Snapshot, next: &mut usize) -> Result<()> {
        let count = self.terms.len();
        for index in 0..count {
            let (term, node) = (self.terms[index], &self.nodes[index]);
            let Some((head, _)) = term.head().as_const().filter(|_| !self.is_full()) else {
                continue;
            };
            if node.operator == Operator::Apply {
                let literal = |&child: &Id| snapshot.literals.get(&self.class(child)).copied();
                if let Some(args) =
                    node.children[1..].iter().map(literal).collect::<Option<Vec<_>>>()
                    && let Ok(value) = Thm::evaluate(term.head().apply(&args)?)
                {
                    self.assume(value)?;
                }
            }
            if index >= *next
                && term.ty().as_fun().is_none()
                && self.theory.definitions.contains(&head)
                && let Some(unfolded) = self.state.unfold_head(self.env, term)?
            {
                self.assume(unfolded)?;
            }
        }
        *next = count;
        self.fold_literal_factors(&snapshot.literals)
    }
}
