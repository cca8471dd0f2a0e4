//! What a failure says: the case that the solver could not rule out, in the user's terms.

use std::collections::BTreeSet;

use leaf_kernel::{Term, Type};
use num_rational::BigRational;

use super::carrier::Carrier;
use super::formula::Shape;
use super::problem::{Model, Problem};
use super::search::sat::Literal;
use super::unfolding::head_constant;
use crate::engine::{Error, Message, Piece, Result, conv};
use crate::failure;

/// The most facts or values that a message lists.
const MOST_ITEMS: usize = 12;

impl Problem<'_> {
    pub fn report(&mut self, target: Term, model: &Model) -> Result<Error> {
        let error = failure!("cannot prove {}", target);
        let note = |error: Error, template, items| {
            error.with_note(Message { template, pieces: vec![list(items)] })
        };
        if self.quantifiers.cut_short {
            return Ok(error.with_note(
                "gave up instantiating quantifiers; `specialize` a hypothesis, or give a witness",
            ));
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
        let used: BTreeSet<_> = used.flat_map(|form| &form.terms).map(|term| term.0).collect();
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
                || matches!(name, Some("Z.div" | "Qdiv"))
            {
                continue;
            }
            let value = model.values.get(&unknown).cloned().unwrap_or_default();
            let value = match carrier {
                Carrier::Rational(_) => {
                    BigRational::new(value, model.denominator.clone()).to_string()
                }
                _ => value.to_string(),
            };
            values.push(
                Message { template: "{} = {}", pieces: vec![shown.into(), value.into()] }.into(),
            );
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
            let primes = earlier + usize::from(self.goal.get(name).is_some());
            let name = format!("{name}{}", "'".repeat(primes));
            let ty: Type = witness.ty();
            statement = conv::replace(statement, witness, Term::free(name.as_str(), ty))?;
        }
        Ok(statement)
    }
}

/// The items with commas between them, cut short if they are many.
fn list(mut items: Vec<Piece>) -> Piece {
    if items.len() > MOST_ITEMS {
        items.truncate(MOST_ITEMS);
        items.push("…".into());
    }
    let join = |before, item| Message { template: "{}, {}", pieces: vec![before, item] }.into();
    items.into_iter().reduce(join).unwrap_or_else(|| "".into())
}
