//! What a failure says: the case that the solver could not rule out, in the user's terms.

use std::collections::BTreeSet;

use leaf_kernel::{Term, Type};

use super::carrier::Carrier;
use super::counterexample::Assignment;
use super::formula::Shape;
use super::problem::{Model, Problem};
use super::search::form::Form;
use super::search::sat::Literal;
use super::unfolding::head_constant;
use crate::engine::{Error, Message, Piece, Result, conv};
use crate::failure;

/// The most facts or values that a message lists.
const MOST_ITEMS: usize = 12;

const SATURATED: &str =
    "no instance or case is left to try; give a lemma or a definition, as in `smt [name]`";

impl Problem<'_> {
    /// The failure of `smt`: a checked counterexample, or why the search stopped without one.
    pub fn report_with_values(
        &mut self,
        target: Term,
        facts: &[Term],
        model: &Model,
    ) -> Result<Error> {
        let Some(Assignment { names, equations, unchecked }) = self.counterexample(facts, model)?
        else {
            let error = self.report(target, model)?;
            return Ok(if self.ran_out.is_some() { error } else { error.with_note(SATURATED) });
        };
        let values: Vec<Piece> = equations.into_iter().map(Piece::from).collect();
        let names: Vec<Piece> = names.into_iter().map(Piece::from).collect();
        let mut error = failure!("cannot prove {}", target);
        error = match unchecked {
            None if values.is_empty() => {
                error.with_note("counterexample: the goal is false as it stands")
            }
            None => note(error, "counterexample: {}", values, usize::MAX),
            Some(fact) => {
                let error =
                    self.with_limit(note(error, "the goal is false for {}", values, usize::MAX));
                note(error, "but the hypothesis {} may not hold there", vec![fact.into()], 1)
            }
        };
        Ok(if names.len() < 2 {
            error
        } else {
            note(error, "here {} are any distinct values", names, usize::MAX)
        })
    }

    fn with_limit(&self, error: Error) -> Error {
        let Some(limit) = self.ran_out else { return error };
        note(
            error,
            "the budget ran out for {}; `with_budget 10` before the tactic raises it",
            vec![limit.into()],
            1,
        )
    }

    pub fn report(&mut self, target: Term, model: &Model) -> Result<Error> {
        let error = failure!("cannot prove {}", target);
        let note = |error, template, items| note(error, template, items, MOST_ITEMS);
        if self.ran_out.is_some() {
            return Ok(self.with_limit(error));
        }
        if self.theories.arithmetic && !self.theories.equality {
            let (values, unknowns) = self.values(model);
            let shape = |literal: &Literal| self.atoms[literal.variable()].shape;
            let is_exact = unknowns.is_empty()
                && !model.literals.iter().any(|l| matches!(shape(l), Shape::Quantified(_)));
            return Ok(match (values.is_empty(), is_exact) {
                (true, _) => error,
                (false, true) => note(error, "counterexample: {}", values),
                (false, false) if unknowns.is_empty() => {
                    note(error, "quantified facts aside, it fails for {}", values)
                }
                (false, false) => note(
                    note(error, "it may fail for {}", values),
                    "nothing more is known of {}",
                    unknowns,
                ),
            });
        }
        let mut facts = Vec::new();
        for &literal in &model.literals {
            let atom = &self.atoms[literal.variable()];
            let is_atomic = matches!(
                atom.shape,
                Shape::Opaque | Shape::AtMost(..) | Shape::Equation { meaning: None, .. }
            );
            if is_atomic && !atom.asserted && facts.len() <= MOST_ITEMS {
                let statement = self.statement(literal)?;
                facts.push(self.name_witnesses(statement)?.into());
            }
        }
        Ok(if facts.is_empty() {
            error
        } else {
            note(error, "nothing rules out the case {}", facts)
        })
    }

    /// The values of the variables and other unknowns, and which of them are not variables.
    fn values(&self, model: &Model) -> (Vec<Piece>, Vec<Piece>) {
        let (mut values, mut unknowns) = (Vec::new(), Vec::new());
        let used =
            model.literals.iter().filter_map(|l| self.atoms[l.variable()].difference.as_ref());
        let mut used: BTreeSet<_> = used.flat_map(|form| &form.terms).map(|term| term.0).collect();
        if self.theories.products {
            let monomials = &self.polynomials.monomials;
            let factors = used.iter().flat_map(|&unknown| Carrier::Int.factors(monomials[unknown]));
            used = factors.filter_map(|factor| monomials.get_index_of(&factor)).collect();
        }
        let mut used = Vec::from_iter(used);
        used.sort_by_key(|&unknown| self.polynomials.monomials[unknown].newest_var());
        for unknown in used {
            let monomial = self.polynomials.monomials[unknown];
            let carrier = self.carrier(monomial);
            let inner: Option<Vec<Term>> =
                carrier.factors(monomial).map(|factor| carrier.embedded(factor)).collect();
            let shown = match inner.as_deref() {
                Some(&[inner]) => inner,
                Some(naturals) => Carrier::Nat.product(naturals).unwrap_or(monomial),
                None => monomial,
            };
            let name = head_constant(monomial).and_then(|head| self.env.library_name(head));
            if self.polynomials.own_conditionals.contains(&shown)
                || self.theories.products && carrier.factor(monomial).1.is_some()
                || matches!(name, Some("Z.div" | "Qdiv"))
            {
                continue;
            }
            let value = model.value(&Form::unknown(unknown), carrier != Carrier::Int);
            let equation =
                self.numeral(shown.ty(), value).and_then(|value| Term::equals(shown, value).ok());
            values.extend(equation.map(Piece::from));
            if shown.as_var().is_none() {
                unknowns.push(shown.into());
            }
        }
        (values, unknowns)
    }

    /// Shows each choice term as a variable, named after its binder.
    fn name_witnesses(&mut self, mut statement: Term) -> Result<Term> {
        let witnesses = &self.quantifiers.witnesses;
        for (index, &(witness, name)) in witnesses.iter().enumerate().rev().take(4 * MOST_ITEMS) {
            let earlier = witnesses[..index].iter().filter(|other| other.1 == name).count();
            let primes = earlier
                + usize::from(
                    self.goal.get(name).is_some()
                        || !self.env.signature.meanings(name.as_str()).is_empty(),
                );
            let name = format!("{name}{}", "'".repeat(primes));
            let ty: Type = witness.ty();
            statement = conv::replace(statement, witness, Term::free(name.as_str(), ty))?;
        }
        Ok(statement)
    }
}

/// Adds a note that lists `items` with commas between them, cut short after `most`.
fn note(error: Error, template: &'static str, mut items: Vec<Piece>, most: usize) -> Error {
    if items.len() > most {
        items.truncate(most);
        items.push("…".into());
    }
    error.with_note(Message { template, pieces: vec![join(&items)] })
}

/// Joins by halves, so that a long list does not make a deep message.
fn join(items: &[Piece]) -> Piece {
    match items {
        [] => "".into(),
        [item] => item.clone(),
        _ => {
            let (before, after) = items.split_at(items.len() / 2);
            Message { template: "{}, {}", pieces: vec![join(before), join(after)] }.into()
        }
    }
}
