//! Quantifiers: witnesses by choice, and instances by triggers and by ground terms.
//!
//! Binders are instantiated one at a time. A trigger is a place where the variable is an argument,
//! and it proposes whatever the model has at such a place. A term made by instantiation is one
//! generation later than what it was made from, and the earliest candidates always go first.

use std::rc::Rc;

use leaf_kernel::{Symbol, Term, TermKind, Thm, Type};
use rustc_hash::{FxHashMap, FxHashSet};

use super::carrier::Carrier;
use super::equality::Classes;
use super::formula::{Inference, Shape, connective_parts};
use super::problem::{Model, Problem};
use super::search::closure::NodeId;
use super::search::sat::Literal;
use super::unfolding::unfolded;
use crate::engine::{Result, logic};
use crate::fail;

/// Candidates are ranked by generation; one that no trigger proposes counts as this much later.
const GUESS: u32 = 2;
const LAST_RANK: u32 = 6;
const MOST_INSTANCES: usize = 2000;

struct Quantifier {
    predicate: Term,
    name: Symbol,
    ty: Type,
    /// The value at which the formula speaks of all terms: true for `∀`, false for `∃`.
    universal_at: bool,
    witness: Option<Literal>,
    instances: Vec<(NodeId, Literal)>,
    triggers: Option<Rc<Vec<Trigger>>>,
}

/// A reason to try a term for a variable.
#[derive(PartialEq)]
enum Trigger {
    /// The variable is compared with this term.
    Equal(Term),
    /// The variable is the argument at `position` of `head`. Of the others, some are ground.
    Argument { head: Term, args: Vec<Option<Term>>, position: usize },
}

/// The quantified formulas of a problem.
#[derive(Default)]
pub struct Quantifiers {
    all: Vec<Quantifier>,
    /// The choice terms made so far, each with the name of its binder.
    pub witnesses: Vec<(Term, Symbol)>,
    pub instance_count: usize,
    /// Whether an instance was left out for being too late or too many.
    pub cut_short: bool,
}

impl Quantifiers {
    /// The position that `formula` gets, if it is quantified.
    pub fn add(&mut self, formula: Term) -> Option<usize> {
        let predicate = formula.as_forall().or(logic::as_exists(formula))?;
        let (name, ty) = binder(predicate)?;
        let (universal_at, instances) = (formula.as_forall().is_some(), Vec::new());
        let (witness, triggers) = (None, None);
        self.all.push(Quantifier {
            predicate,
            name,
            ty,
            universal_at,
            witness,
            instances,
            triggers,
        });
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
        for (whole, index) in self.quantified(model, false) {
            let Quantifier { predicate, name, universal_at: is_forall, witness: None, .. } =
                self.quantifiers.all[index]
            else {
                continue;
            };
            let wanted = if is_forall { self.negated(predicate)?.1 } else { predicate };
            let witness = leaf_kernel::logic().epsilon.apply(&[wanted])?;
            self.generation = self.atoms[whole.variable()].generation;
            self.spend(30)?;
            // Nested binders have their witnesses named in the model that follows.
            let body = self.literal(predicate.app(witness)?)?;
            match is_forall {
                true => self.infer(Inference::NoCounterexample, &[body], whole),
                false => self.infer(Inference::Choose, &[whole], body),
            }
            self.quantifiers.all[index].witness = Some(body);
            self.quantifiers.witnesses.push((witness, name));
            self.sat.reconsider();
        }
        Ok(())
    }

    /// A fresh `x`, and `λ x, ¬ predicate x`.
    fn negated(&mut self, predicate: Term) -> Result<(Term, Term)> {
        let var = self.open(predicate)?;
        Ok((var, Term::lambda(&[var], logic::not(predicate.app(var)?)?)?))
    }

    fn open(&mut self, predicate: Term) -> Result<Term> {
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

    /// The instances that triggers propose among the terms of the first generations.
    pub fn instantiate_by_triggers(&mut self, model: &Model, classes: &Classes) -> Result<()> {
        self.instantiate(model, classes, GUESS - 1)
    }

    /// Later generations, and guesses.
    pub fn instantiate_further(&mut self, model: &Model, classes: &Classes) -> Result<()> {
        self.instantiate(model, classes, LAST_RANK)
    }

    /// Adds the new instances of the lowest rank, unless that is beyond `last_rank`.
    fn instantiate(&mut self, model: &Model, classes: &Classes, last_rank: u32) -> Result<()> {
        let mut by_head: FxHashMap<(NodeId, usize), Vec<Vec<NodeId>>> = FxHashMap::default();
        for &node in &model.nodes {
            let (head, args) = self.graph.spine(node);
            by_head.entry((classes.root(head), args.len())).or_default().push(args);
        }
        let mut candidates = Vec::new();
        for (whole, index) in self.quantified(model, true) {
            if !self.theories.quantifiers && !is_equation(self.atoms[whole.variable()].term) {
                continue;
            }
            self.generation = self.atoms[whole.variable()].generation;
            let mut proposed = Vec::new();
            for trigger in self.triggers(index)?.iter() {
                match trigger {
                    Trigger::Equal(term) => proposed.push((0, self.node(*term)?)),
                    Trigger::Argument { head, args, position } => {
                        let class = |term| self.graph.class_of(classes, term);
                        let wanted: Vec<_> = args.iter().map(|arg| arg.map(class)).collect();
                        let fits = |(wanted, &arg): (&Option<_>, _)| {
                            wanted.is_none_or(|class| class == Some(classes.root(arg)))
                        };
                        let found = class(*head).and_then(|head| by_head.get(&(head, args.len())));
                        let found = found
                            .into_iter()
                            .flatten()
                            .filter(|own| wanted.iter().zip(*own).all(fits));
                        let delay = u32::from(self.is_arithmetic(*head));
                        proposed.extend(found.map(|own| (delay, own[*position])));
                    }
                }
            }
            if self.theories.quantifiers && last_rank >= GUESS {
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
            if rank > LAST_RANK || self.quantifiers.instance_count >= MOST_INSTANCES {
                self.quantifiers.cut_short = true;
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

    /// Reads the body as the solver will read its instances, and notes where the variable stands.
    fn triggers(&mut self, index: usize) -> Result<Rc<Vec<Trigger>>> {
        let Quantifier { predicate, triggers, .. } = &self.quantifiers.all[index];
        if let Some(known) = triggers {
            return Ok(known.clone());
        }
        let predicate = *predicate;
        let var = self.open(predicate)?;
        // Inner binders are opened with later variables still.
        let ground = |term: Term| (term.newest_var() < var.newest_var()).then_some(term);
        let (mut triggers, mut seen) = (Vec::new(), FxHashSet::default());
        let mut pending = vec![predicate.app(var)?];
        while let Some(term) = pending.pop() {
            if ground(term).is_some() || !seen.insert(term) {
                continue;
            }
            self.spend(4)?;
            if let Some(parts) = connective_parts(term) {
                pending.extend(parts.into_iter().rev());
                continue;
            } else if let Some(inner) = term.as_forall().or(logic::as_exists(term)) {
                pending.push(inner.app(self.open(inner)?)?);
                continue;
            } else if term.ty() == Type::prop()
                && let Some(step) = self.restate(term)?
            {
                pending.push(unfolded(&step));
                if term.as_equals().is_none() {
                    continue;
                }
            } else if Carrier::whole(term).is_some()
                && let Some(step) = self.unfold(term)?
            {
                pending.push(unfolded(&step));
            }
            let (head, args) = term.spine();
            for position in (0..args.len()).filter(|&position| args[position] == var) {
                let trigger = match term.as_equals() {
                    Some(_) => ground(args[1 - position]).map(Trigger::Equal),
                    None => ground(head).map(|head| {
                        let args = args.iter().map(|&arg| ground(arg)).collect();
                        Trigger::Argument { head, args, position }
                    }),
                };
                triggers.extend(trigger.filter(|trigger| !triggers.contains(trigger)));
            }
            pending.extend(args.into_iter().rev());
        }
        Ok(self.quantifiers.all[index].triggers.insert(Rc::new(triggers)).clone())
    }
}

/// Whether the formula is an equation under universal quantifiers.
fn is_equation(mut formula: Term) -> bool {
    while let Some(TermKind::Abs(_, _, body)) = formula.as_forall().map(Term::kind) {
        formula = body;
    }
    formula.as_equals().is_some()
}
