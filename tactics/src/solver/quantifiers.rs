//! Quantifiers: witnesses by choice, and instances by triggers and by ground terms.
//!
//! Binders are instantiated one at a time. A trigger is a term around the variable, and it
//! proposes whatever the model has in the variable's place. A term made by instantiation is one
//! generation later than what it was made from, and the earliest candidates always go first.

use std::rc::Rc;

use leaf_kernel::{Symbol, Term, TermKind, Thm, Type};
use rustc_hash::FxHashSet;

use super::carrier::Carrier;
use super::equality::Classes;
use super::formula::{Inference, Shape};
use super::problem::{Model, Problem};
use super::search::closure::NodeId;
use super::search::sat::Literal;
use super::triggers::{Applications, Triggers};
use super::unfolding::under_quantifiers;
use crate::engine::{Result, logic};
use crate::fail;

/// Candidates are ranked by generation; one that no trigger proposes counts as this much later.
const GUESS: u32 = 3;
const LAST_RANK: u32 = 7;
const MOST_INSTANCES: u64 = 2000;

struct Quantifier {
    predicate: Term,
    ty: Type,
    /// The value at which the formula speaks of all terms: true for `∀`, false for `∃`.
    universal_at: bool,
    witness: Option<Literal>,
    instances: Vec<(NodeId, Literal)>,
    triggers: Option<Rc<Triggers>>,
}

/// The quantified formulas of a problem.
#[derive(Default)]
pub struct Quantifiers {
    all: Vec<Quantifier>,
    /// The choice terms made so far, each with the name of its binder.
    pub witnesses: Vec<(Term, Symbol)>,
    pub instance_count: u64,
}

impl Quantifiers {
    /// The position that `formula` gets, if it is quantified.
    pub fn add(&mut self, formula: Term) -> Option<usize> {
        let predicate = formula.as_forall().or(logic::as_exists(formula))?;
        let (_, ty) = binder(predicate)?;
        let (universal_at, instances) = (formula.as_forall().is_some(), Vec::new());
        let (witness, triggers) = (None, None);
        self.all.push(Quantifier { predicate, ty, universal_at, witness, instances, triggers });
        Some(self.all.len() - 1)
    }

    /// The formulas that a model must account for when the quantifier has this value.
    pub fn consequences(&self, index: usize, value: bool) -> Vec<Literal> {
        let quantifier = &self.all[index];
        match value == quantifier.universal_at {
            true => quantifier.instances.iter().map(|instance| instance.1).collect(),
            false => quantifier.witness.into_iter().collect(),
        }
    }
}

/// The name and the type of a predicate's argument.
pub fn binder(predicate: Term) -> Option<(Symbol, Type)> {
    match predicate.kind() {
        TermKind::Abs(name, ty, _) => Some((name, ty)),
        _ => Some((Symbol::new("x"), predicate.ty().as_fun()?.0)),
    }
}

impl Problem<'_> {
    /// The model's quantifiers that speak of all terms, or else those that speak of one.
    fn quantified(&self, model: &Model, universal: bool) -> Vec<(Literal, usize)> {
        let select = |&literal: &Literal| match self.atoms[literal.variable()].shape {
            Shape::Quantified(index) => {
                let is_universal =
                    self.quantifiers.all[index].universal_at == literal.is_positive();
                (is_universal == universal)
                    .then_some((literal.signed(literal.is_positive()), index))
            }
            _ => None,
        };
        model.literals.iter().filter_map(select).collect()
    }

    /// Names a witness for each true `∃`, and a counterexample for each false `∀`.
    pub fn skolemise(&mut self, model: &Model, _: &Classes) -> Result<()> {
        let mut pending = self.quantified(model, false);
        pending.reverse();
        while let Some((whole, index)) = pending.pop() {
            let Quantifier { predicate, universal_at: is_forall, witness: None, .. } =
                self.quantifiers.all[index]
            else {
                continue;
            };
            self.generation = self.atoms[whole.variable()].generation;
            let witness = self.choose(predicate, !is_forall)?;
            let body = self.literal(predicate.app(witness)?)?;
            match is_forall {
                true => self.infer(Inference::NoCounterexample, &[body], whole),
                false => self.infer(Inference::Choose, &[whole], body),
            }
            self.quantifiers.all[index].witness = Some(body);
            self.sat.reconsider();
            if let Shape::Quantified(inner) = self.atoms[body.variable()].shape
                && self.quantifiers.all[inner].universal_at == is_forall
            {
                pending.push((body, inner));
            }
        }
        Ok(())
    }

    /// The choice of a term at which `predicate` has the value `holds`.
    fn choose(&mut self, predicate: Term, holds: bool) -> Result<Term> {
        let wanted = if holds { predicate } else { self.negated(predicate)?.1 };
        let witness = leaf_kernel::logic().epsilon.apply(&[wanted])?;
        self.quantifiers.witnesses.extend(binder(predicate).map(|(name, _)| (witness, name)));
        self.spend(30).map(|()| witness)
    }

    /// For `∀ xs, p`: `p` at the choice of a counterexample, and the whole proved from that.
    pub fn at_counterexamples(&mut self, general: Term) -> Result<(Term, Thm)> {
        let Some(predicate) = general.as_forall() else {
            return Ok((general, Thm::assume(general)?));
        };
        let witness = self.choose(predicate, false)?;
        let (instance, holds) =
            leaf_syntax::grow_stack(|| self.at_counterexamples(predicate.app(witness)?))?;
        Ok((instance, self.generalise_from_epsilon(&holds, general)?))
    }

    /// A fresh `x`, and `λ x, ¬ predicate x`.
    fn negated(&mut self, predicate: Term) -> Result<(Term, Term)> {
        let var = self.open(predicate)?;
        Ok((var, Term::lambda(&[var], logic::not(predicate.app(var)?)?)?))
    }

    pub fn open(&mut self, predicate: Term) -> Result<Term> {
        let Some((name, ty)) = binder(predicate) else { fail!("{} is not a predicate", predicate) };
        Ok(self.state.metas.fresh_var(name, ty))
    }

    /// From `Φ (epsilon (λ x, ¬ Φ x))`: `∀ x, Φ x`.
    pub fn generalise_from_epsilon(&mut self, holds: &Thm, general: Term) -> Result<Thm> {
        let predicate = general.as_forall().unwrap_or(general);
        let (var, fails) = self.negated(predicate)?;
        let some_fails = logic::exists_intro(fails, var, &Thm::assume(fails.app(var)?)?)?;
        let falsity = logic::absurd(&logic::choose(&some_fails)?.1, holds)?;
        Ok(logic::by_contradiction(predicate.app(var)?, &falsity)?.forall_intro(&[var])?)
    }

    /// The instances that triggers propose among the goal's own terms.
    pub fn instantiate_by_triggers(&mut self, model: &Model, classes: &Classes) -> Result<()> {
        self.instantiate(model, classes, 0)
    }

    /// Those among the terms of the next generations.
    pub fn instantiate_later_terms(&mut self, model: &Model, classes: &Classes) -> Result<()> {
        self.instantiate(model, classes, GUESS - 1)
    }

    /// All the rest, and guesses.
    pub fn instantiate_further(&mut self, model: &Model, classes: &Classes) -> Result<()> {
        self.instantiate(model, classes, self.scaled(LAST_RANK))
    }

    /// Adds the new instances of the lowest rank, unless that is beyond `last_rank`.
    fn instantiate(&mut self, model: &Model, classes: &Classes, last_rank: u32) -> Result<()> {
        let mut universal = Vec::new();
        for (whole, index) in self.quantified(model, true) {
            if self.theories.quantifiers
                || under_quantifiers(self.atoms[whole.variable()].term).as_equals().is_some()
            {
                universal.push((whole, index, self.triggers(index)?));
            }
        }
        if universal.is_empty() {
            return Ok(());
        }
        let mut applications = Applications::new(&self.graph, classes, model);
        let matched: Vec<_> =
            universal.iter().map(|entry| applications.propose(&entry.2)).collect();
        self.spend(applications.steps / 16)?;
        let mut candidates = Vec::new();
        for ((whole, index, triggers), mut proposed) in universal.into_iter().zip(matched) {
            self.generation = self.atoms[whole.variable()].generation;
            for &term in &triggers.compared {
                proposed.push((0, self.node(term)?));
            }
            let is_unused = proposed.is_empty() && self.quantifiers.all[index].instances.is_empty();
            if self.theories.quantifiers && last_rank >= GUESS && (triggers.is_elusive || is_unused)
            {
                let guesses = self.guesses(model, self.quantifiers.all[index].ty)?;
                proposed.extend(guesses.into_iter().map(|node| (GUESS, node)));
            }
            self.spend(1 + proposed.len() / 4)?;
            proposed.iter_mut().for_each(|(rank, node)| *rank += self.graph.generations[*node]);
            proposed.sort_by_key(|candidate| candidate.0);
            let tried = self.quantifiers.all[index].instances.iter();
            let mut tried: FxHashSet<NodeId> =
                tried.map(|instance| classes.root(instance.0)).collect();
            proposed.retain(|candidate| tried.insert(classes.root(candidate.1)));
            candidates.extend(proposed.into_iter().map(|(rank, node)| (rank, whole, index, node)));
        }
        let lowest = candidates.iter().map(|candidate| candidate.0).min();
        for (rank, whole, index, node) in candidates {
            if self.quantifiers.instance_count
                >= MOST_INSTANCES.saturating_mul(self.state.budget_factor())
            {
                self.ran_out = Some("the number of instances of quantifiers");
            } else if rank > self.scaled(LAST_RANK) {
                self.ran_out = Some("the depth of instances of quantifiers");
            } else if rank <= last_rank && Some(rank) == lowest {
                self.add_instance(whole, index, node)?;
            }
        }
        Ok(())
    }

    /// The model's terms of type `ty`, and some value of it even if there is none.
    fn guesses(&mut self, model: &Model, ty: Type) -> Result<Vec<NodeId>> {
        let of_type = model.nodes.iter().copied().filter(|&node| self.graph.terms[node].ty() == ty);
        let mut guesses: Vec<NodeId> = of_type.collect();
        self.spend(model.nodes.len() / 16)?;
        let logic = leaf_kernel::logic();
        let any = logic.epsilon.apply(&[Term::abs("x", ty, logic.truth)?])?;
        if ty == Type::prop() {
            guesses = vec![self.node(logic.truth)?, self.node(logic.falsity)?];
        } else if let Some(carrier) = Carrier::whole(any) {
            guesses.push(self.node(carrier.literal(0)?)?);
        } else if guesses.is_empty() {
            guesses.push(self.node(any)?);
        }
        Ok(guesses)
    }

    fn add_instance(&mut self, whole: Literal, index: usize, node: NodeId) -> Result<()> {
        let Quantifier { predicate, universal_at: is_forall, .. } = self.quantifiers.all[index];
        let term = self.graph.terms[node];
        self.spend(30)?;
        self.generation =
            self.atoms[whole.variable()].generation.max(self.graph.generations[node] + 1);
        let body = self.literal(predicate.app(term)?)?;
        match is_forall {
            true => self.infer(Inference::Instance(term), &[whole], body),
            false => self.infer(Inference::Witness(term), &[body], whole),
        }
        self.quantifiers.all[index].instances.push((node, body));
        self.quantifiers.instance_count += 1;
        self.sat.reconsider();
        Ok(())
    }

    fn triggers(&mut self, index: usize) -> Result<Rc<Triggers>> {
        if let Some(known) = &self.quantifiers.all[index].triggers {
            return Ok(known.clone());
        }
        let triggers = Rc::new(self.find_triggers(self.quantifiers.all[index].predicate)?);
        Ok(self.quantifiers.all[index].triggers.insert(triggers).clone())
    }
}
