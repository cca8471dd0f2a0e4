//! Turning the explanation of an equality into a theorem.
//!
//! An explanation is a graph: as a tree it can be exponentially larger. Each of its nodes, and
//! each union, is proved once and the theorem shared.

use std::rc::Rc;

use egg::{Id, TreeTerm};
use leaf_kernel::{Term, Thm};
use leaf_syntax::grow_stack;
use rustc_hash::FxHashMap;

use super::graph::{Graph, Node, Operator};
use super::laws::Laws;
use super::rules::as_equation;
use super::sorting::Runs;
use crate::engine::conv::{self, Conversion};
use crate::engine::{Binding, Result, logic};
use crate::{fail, failure};

/// Why two terms were joined.
#[derive(Clone)]
pub(super) enum Reason {
    Theorem(Thm),
    /// An instance of the equation at this position.
    Instance {
        index: usize,
        binding: Binding,
        premises: Vec<Premise>,
    },
    /// Two products, each with the classes of its factors at the time; `None` is the unit's.
    Rearranged {
        operator: Term,
        sides: [(Id, Vec<Option<Id>>); 2],
    },
}

#[derive(Clone)]
pub(super) enum Premise {
    /// It was in the class of `True`.
    InGraph(Id),
    Proved(Thm),
}

type Step = Rc<TreeTerm<Node>>;
type Proved = FxHashMap<*const TreeTerm<Node>, Option<Thm>>;

impl Graph<'_> {
    /// `⊢ left = right`, for the terms of two ids in one class.
    pub fn explain(&mut self, left: Id, right: Id) -> Result<Thm> {
        if let Some(known) = self.explained.get(&(left, right)) {
            return Ok(known.clone());
        } else if self.class(left) != self.class(right) {
            fail!("{} and {} are not known to be equal", self.term(left), self.term(right));
        } else if self.term(left) == self.term(right) {
            return Ok(Thm::refl(self.term(left))?);
        }
        let explanation = self.egraph.explain_id_equivalence(left, right);
        let change = self.replay(&explanation.explanation_trees, &mut Proved::default())?;
        let theorem = conv::or_refl(self.term(left), change)?;
        self.explained.insert((left, right), theorem.clone());
        Ok(theorem)
    }

    /// The first entry of an explanation is only the term that it starts from.
    fn replay(&mut self, steps: &[Step], proved: &mut Proved) -> Conversion {
        let mut change = None;
        for step in steps.iter().skip(1) {
            let next = match proved.get(&Rc::as_ptr(step)) {
                Some(known) => known.clone(),
                None => grow_stack(|| self.replay_step(step, proved))?,
            };
            proved.insert(Rc::as_ptr(step), next.clone());
            change = conv::chain(change, next)?;
        }
        Ok(change)
    }

    fn replay_step(&mut self, step: &TreeTerm<Node>, proved: &mut Proved) -> Conversion {
        self.state.tick()?;
        if let Some(name) = step.forward_rule.or(step.backward_rule) {
            let index = name.as_str().parse().map_err(|_| failure!("a step has no reason"))?;
            let theorem = self.justify(index)?;
            return Ok(Some(if step.forward_rule.is_some() { theorem } else { theorem.sym()? }));
        }
        let parts: Vec<Term> = step.node.children.iter().map(|&child| self.term(child)).collect();
        let changes = step.child_proofs.iter().map(|steps| self.replay(steps, proved));
        let mut changes = changes.collect::<Result<Vec<_>>>()?.into_iter();
        match step.node.operator {
            Operator::Leaf(_) => Ok(None),
            Operator::Product(operator) => conv::arguments(operator, &parts, changes),
            Operator::Lambda(variable) => {
                Ok(changes.next().flatten().map(|body| body.abstraction(variable)).transpose()?)
            }
            Operator::Apply => {
                let (mut function, mut change) = (parts[0], changes.next().flatten());
                for (&part, next) in parts[1..].iter().zip(changes) {
                    change = conv::application(function, part, (change, next))?;
                    function = function.app(part)?;
                }
                Ok(change)
            }
        }
    }

    /// The theorem of the union with this number.
    fn justify(&mut self, number: usize) -> Result<Thm> {
        let theorem = match self.reasons[number].clone() {
            Reason::Theorem(theorem) => return Ok(theorem),
            Reason::Instance { index, binding, premises } => {
                let mut theorem = self.theory.equations[index].rule.instantiate(&binding, &[])?;
                for premise in premises {
                    theorem = theorem.imp_elim(&match premise {
                        Premise::Proved(proof) => proof,
                        Premise::InGraph(id) => {
                            logic::eq_true_elim(&self.explain(id, self.truth)?)?
                        }
                    })?;
                }
                as_equation(&theorem)?
            }
            Reason::Rearranged { operator, sides } => {
                let laws =
                    self.laws_of(operator)?.ok_or_else(|| failure!("{} has no laws", operator))?;
                let [left, right] = sides.map(|(id, classes)| {
                    let (change, runs) =
                        self.sort(operator, &laws, id, &mut classes.into_iter())?;
                    conv::or_refl(self.term(id), conv::chain(change, laws.sorted(runs)?)?)
                });
                left?.trans(&right?.sym()?)?
            }
        };
        self.reasons[number] = Reason::Theorem(theorem.clone());
        Ok(theorem)
    }

    /// The change from a product to sorted runs of the terms that name its factors' classes.
    fn sort(
        &mut self,
        operator: Term,
        laws: &Laws,
        id: Id,
        classes: &mut dyn Iterator<Item = Option<Id>>,
    ) -> Result<(Option<Thm>, Runs)> {
        self.state.tick()?;
        if self.node(id).operator == Operator::Product(operator)
            && let [left, right] = self.node(id).children[..]
        {
            let (left_change, left_runs) = grow_stack(|| self.sort(operator, laws, left, classes))?;
            let (right_change, right_runs) =
                grow_stack(|| self.sort(operator, laws, right, classes))?;
            let parts = [self.term(left), self.term(right)];
            let inside = conv::arguments(operator, &parts, [left_change, right_change])?;
            let (merged, runs) = laws.join(left_runs, right_runs)?;
            return Ok((conv::chain(inside, merged)?, runs));
        }
        let class = classes.next().flatten();
        let name = class.or(self.unit_of(operator)).unwrap_or(id);
        let change = (name != id).then(|| self.explain(id, name)).transpose()?;
        Ok((change, Runs::of(class.map(|key| (key, self.term(key))))))
    }
}
