//! The theory of arithmetic: literals as linear inequalities over the integers.
//! A natural number `n` is read as `Z.of_nat n`.

use indexmap::IndexMap;
use leaf_kernel::{Const, Term, numbers};
use num_traits::{Signed, Zero};
use rustc_hash::FxHashMap;

use super::carrier::Carrier::{self, Int};
use super::equality::Classes;
use super::formula::Shape;
use super::problem::{Model, Problem, Reason};
use super::search::form::Form;
use super::search::integer::{Aim, Answer, Certificate, Step, decide};
use super::search::sat::Literal;
use super::unfolding::head_constant;
use crate::engine::Result;

/// The lemmas that say what is known of an operation that is not unfolded.
const SPECIFICATIONS: [(&str, &str); 5] = [
    ("Z.of_nat", "Nat2Z.is_nonneg"),
    ("Qp_to_Q", "Qp_rep"),
    ("Z.div", "tac_Z_div_spec"),
    ("Z.pow", "tac_Z_pow_spec"),
    ("Z.pow_nat", "tac_Z_pow_nat_spec"),
];

/// Where an inequality comes from: a literal, which if it is an equation may be read backwards.
#[derive(Clone, Copy)]
pub struct Source {
    pub literal: Literal,
    pub backwards: bool,
}

/// An inequality of a problem: that of one source, or the product of two.
pub type Bound = (Source, Option<Source>);

/// A refutation, with the inequalities that it is given.
pub struct ArithmeticConflict {
    pub bounds: FxHashMap<usize, Bound>,
    pub certificate: Certificate,
}

impl Problem<'_> {
    /// Reads a new atom if it compares numbers, and settles it if they differ by a constant.
    pub fn read_comparison(&mut self, literal: Literal) -> Result<()> {
        let (Shape::Equation { left, right, .. } | Shape::AtMost(left, right)) =
            self.atoms[literal.variable()].shape
        else {
            return Ok(());
        };
        let (Some((carrier, left)), Some((_, right))) =
            (self.as_number(left)?, self.as_number(right)?)
        else {
            return Ok(());
        };
        let difference = self.form(carrier, &[(-1, left), (1, right)])?;
        let is_constant = difference.terms.is_empty();
        let atom = &mut self.atoms[literal.variable()];
        (atom.difference, atom.is_rational) = (Some(difference), carrier != Int);
        if is_constant {
            let bounds = self.bounds(&[literal, !literal]);
            if let Some((bound, _)) = bounds.iter().find(|bound| bound.1.constant.is_negative()) {
                self.add_arithmetic_conflict(&[*bound], vec![(0, Step::Given(0))]);
            }
        }
        Ok(())
    }

    /// Asserts what is known of each monomial that is new.
    pub fn describe_monomials(&mut self) -> Result<()> {
        while let Some(&monomial) = self.polynomials.monomials.get_index(self.described_monomials) {
            self.described_monomials += 1;
            let carrier = self.carrier(monomial);
            if let Carrier::Rational(rationals) = carrier {
                self.describe_quotient(rationals, monomial)?;
            }
            let inner = carrier.embedded(monomial).unwrap_or(monomial);
            if self.polynomials.own_conditionals.contains(&inner) {
                self.split_conditional(inner)?;
            }
            if let (first, Some(rest)) = carrier.factor(monomial) {
                if self.theories.products {
                    carrier
                        .factors(monomial)
                        .for_each(|factor| _ = self.polynomials.number(factor));
                }
                if carrier.factors(monomial).all(|factor| carrier.embedded(factor).is_some()) {
                    let lemma =
                        if carrier == Int { "Z.mul_nonneg_nonneg" } else { "Qmult_lt_0_compat" };
                    self.assert_lemma(lemma, &[first, rest])?;
                }
            } else if let Some(name) =
                head_constant(monomial).and_then(|c| self.env.library_name(c))
                && let Some((_, lemma)) = SPECIFICATIONS.iter().find(|entry| entry.0 == name)
            {
                self.assert_lemma(lemma, &monomial.spine().1)?;
            }
        }
        Ok(())
    }

    /// The library proves these lemmas with the solver's help, so they may not be there yet.
    fn assert_lemma(&mut self, name: &str, terms: &[Term]) -> Result<()> {
        match self.env.library_lemma(name) {
            Ok(lemma) => self.assert(lemma.theorem.forall_elim(terms)?),
            Err(_) => Ok(()),
        }
    }

    /// What the literals say of the rationals, or else of the integers: `0 ≤ form` for a positive
    /// literal, and `0 < form` for a negative one.
    pub fn inequalities(&self, literals: &[Literal], rational: bool) -> Vec<(Source, Form)> {
        let mut inequalities = Vec::new();
        for &literal in literals {
            let atom = &self.atoms[literal.variable()];
            let Some(difference) =
                atom.difference.as_ref().filter(|_| atom.is_rational == rational)
            else {
                continue;
            };
            let is_order = matches!(atom.shape, Shape::AtMost(..));
            if literal.is_positive() {
                inequalities.push((Source { literal, backwards: false }, difference.clone()));
            }
            if literal.is_positive() != is_order {
                inequalities.push((Source { literal, backwards: true }, difference.negated()));
            }
        }
        inequalities
    }

    /// The inequalities `0 ≤ form` that the literals state of integers.
    pub fn bounds(&self, literals: &[Literal]) -> Vec<(Bound, Form)> {
        let bound = |(source, form): (Source, Form)| {
            ((source, None), if source.literal.is_positive() { form } else { form.shifted(-1) })
        };
        self.inequalities(literals, false).into_iter().map(bound).collect()
    }

    /// Finds values for the model's monomials, or adds a clause that rules the model out.
    pub fn check_arithmetic(&mut self, model: &mut Model) -> Result<()> {
        let (bounds, forms): (Vec<_>, _) = self.bounds(&model.literals).into_iter().unzip();
        let aim = if self.theories.equality { Aim::Distinct } else { Aim::Zero };
        match decide(forms, aim, &mut self.budget)? {
            Answer::Solution(values) => model.values = values,
            Answer::Refuted(certificate) => {
                self.add_arithmetic_conflict(&bounds, certificate);
                return Ok(());
            }
        }
        for (unknown, &monomial) in self.polynomials.monomials.iter().enumerate() {
            if Carrier::whole(monomial).is_some() {
                model.values.entry(unknown).or_insert_with(|| aim.value(unknown));
            }
        }
        if self.rationals.is_some() {
            self.check_rationals(model)?;
        }
        if self.sat.has_news() { Ok(()) } else { self.split_disequalities(model, false) }
    }

    /// Splits into `<` and `>` all disequalities, or else those that the model's values break.
    pub fn split_disequalities(&mut self, model: &Model, all: bool) -> Result<()> {
        for literal in model.literals.iter().filter(|literal| !literal.is_positive()) {
            let atom = &self.atoms[literal.variable()];
            let (Shape::Equation { left, right, .. }, Some(difference)) =
                (atom.shape, &atom.difference)
            else {
                continue;
            };
            if all || model.value(difference, atom.is_rational).is_zero() {
                let lemma = match (Carrier::whole(left), self.rationals) {
                    (Some(Int), _) => "Z.le_antisymm",
                    (Some(_), _) => "Nat.le_antisymm",
                    (None, Some(rationals)) if left.ty() == rationals.ty => "Qle_antisym",
                    (None, _) => "Qp.le_antisymm",
                };
                self.generation = atom.generation;
                self.assert_lemma(lemma, &[left, right])?;
            }
        }
        Ok(())
    }

    pub fn add_arithmetic_conflict(&mut self, bounds: &[Bound], certificate: Certificate) {
        let given = certificate.iter().filter_map(|(_, step)| match step {
            Step::Given(index) => Some((*index, bounds[*index])),
            _ => None,
        });
        let bounds: FxHashMap<usize, Bound> = given.collect();
        let sources =
            bounds.values().flat_map(|&(first, second)| second.into_iter().chain([first]));
        let clause = sources.map(|source| !source.literal).collect();
        self.sat
            .add(clause, Reason::Arithmetic(Box::new(ArithmeticConflict { bounds, certificate })));
    }

    /// Makes the two theories agree on which numbers are equal. Where they differ in this model,
    /// the equation becomes an atom, which both of them see in the next.
    pub fn share_equalities(&mut self, model: &Model, classes: &Classes) -> Result<()> {
        let mut values = FxHashMap::default();
        let mut by_class = FxHashMap::default();
        let mut disputed = Vec::new();
        for &node in &model.nodes {
            let Some((carrier, term)) = self.as_number(self.graph.terms[node])? else { continue };
            let value = model.value(&self.form(carrier, &[(1, term)])?, carrier != Int);
            let first = *by_class.entry(classes.root(node)).or_insert(node);
            if values.get(&first).is_some_and(|known| *known != value) {
                disputed.push((first, node));
            }
            values.insert(node, value);
        }
        // Monomials that were first met just now have no values yet.
        if self.described_monomials < self.polynomials.monomials.len() {
            self.sat.reconsider();
            return Ok(());
        }
        // Equal values matter only as arguments of one function, at one position.
        let mut by_position = IndexMap::new();
        for &node in &model.nodes {
            let (head, args) = self.graph.spine(node);
            if let Some(last) = args.last()
                && let Some(value) = values.get(last)
                && !self.is_determined(self.graph.terms[head])
            {
                let first =
                    *by_position.entry((classes.root(head), args.len(), value)).or_insert(*last);
                if classes.root(first) != classes.root(*last) {
                    disputed.push((first, *last));
                }
            }
        }
        for (left, right) in disputed {
            self.generation = self.graph.generations[left].max(self.graph.generations[right]);
            self.compare(left, right, true)?;
        }
        Ok(())
    }

    /// Whether this theory alone gives the function equal results on equal arguments.
    fn is_determined(&self, function: Term) -> bool {
        head_constant(function).is_some_and(|head| match self.env.library_name(head) {
            Some("Z.div" | "Qdiv") => self.polynomials.multiplicands.is_empty(),
            Some("Z.pow" | "Z.pow_nat") => false,
            _ => {
                self.is_numeric_operation(head)
                    && (self.is_arithmetic(function) || self.is_unfolded(head))
            }
        })
    }

    /// Whether arithmetic has read a use of the constant through its equations.
    fn is_unfolded(&self, constant: Const) -> bool {
        self.polynomials.unfolded_constants.contains(&constant)
    }

    /// Whether the constant is an operation that this theory reads.
    pub fn is_arithmetic(&self, head: Term) -> bool {
        let ops = numbers();
        let own = [ops.int_add, ops.int_mul, ops.int_opp, ops.int_le, ops.of_nat];
        let others = [ops.nat_add, ops.nat_sub, ops.nat_mul, ops.nat_le, ops.succ];
        head_constant(head).is_some_and(|head| {
            own.contains(&head)
                || others.contains(&head)
                || matches!(self.env.library_name(head), Some("Z.sub" | "Z.lt" | "lt"))
        })
    }
}

/// `left ≤ right`, on the integers.
pub fn at_most(left: Term, right: Term) -> Result<Term> {
    Ok(numbers().int_le.apply(&[left, right])?)
}
