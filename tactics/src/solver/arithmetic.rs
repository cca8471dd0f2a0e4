//! The theory of arithmetic: literals as linear inequalities over the integers, and proofs of their
//! conflicts. A natural number `n` is read as `Z.of_nat n`.

use indexmap::IndexMap;
use leaf_kernel::{Term, Thm, numbers};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};
use rustc_hash::{FxHashMap, FxHashSet};

use super::equality::Classes;
use super::formula::Shape;
use super::polynomial::Carrier::{self, Int};
use super::polynomial::literal_value;
use super::problem::{Model, Problem, Reason};
use super::replay::Known;
use super::search::Budget;
use super::search::form::Form;
use super::search::integer::{Answer, Certificate, Step, StepId, decide};
use super::search::sat::Literal;
use super::unfolding::{head_constant, unfolded};
use crate::engine::{Result, boolean, logic};
use crate::fail;

/// The most inequalities that are multiplied pairwise, and the steps that each attempt may take.
const MOST_FACTORS: usize = 48;
const PRODUCT_STEPS: usize = 100_000;

/// The lemmas that say what is known of an operation that is not unfolded.
const SPECIFICATIONS: [(&str, &str); 4] = [
    ("Z.of_nat", "Nat2Z.is_nonneg"),
    ("Z.div", "tac_Z_div_spec"),
    ("Z.pow", "tac_Z_pow_spec"),
    ("Z.pow_nat", "tac_Z_pow_nat_spec"),
];

/// Where an inequality comes from: a literal, which if it is an equation may be read backwards.
#[derive(Clone, Copy)]
struct Source {
    literal: Literal,
    backwards: bool,
}

/// An inequality of a problem: that of one source, or the product of two.
type Bound = (Source, Option<Source>);

/// A refutation, with the inequalities that it is given.
pub struct ArithmeticConflict {
    bounds: FxHashMap<usize, Bound>,
    certificate: Certificate,
}

impl Problem<'_> {
    /// Reads a new atom if it compares numbers, and settles it if they differ by a constant.
    pub fn read_comparison(&mut self, literal: Literal) -> Result<()> {
        let (Shape::Equation { left, right, .. } | Shape::AtMost(left, right)) =
            self.atoms[literal.variable()].shape
        else {
            return Ok(());
        };
        let (Some(left), Some(right)) = (as_integer(left)?, as_integer(right)?) else {
            return Ok(());
        };
        let difference = self.form(Int, &[(-1, left), (1, right)])?;
        let is_constant = difference.terms.is_empty();
        self.atoms[literal.variable()].difference = Some(difference);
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
            let is_natural = |factor: Term| factor.args_of::<1>(numbers().of_nat).is_some();
            if let (first, Some(rest)) = Int.factor(monomial) {
                if Int.factors(monomial).all(is_natural) {
                    self.assert_lemma("Z.mul_nonneg_nonneg", &[first, rest])?;
                }
            } else if monomial.args_of::<3>(boolean().ite).is_some() {
                if self.polynomials.own_conditionals.contains(&monomial) {
                    self.split_conditional(monomial)?;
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

    /// The inequalities `0 ≤ form` that the literals state.
    fn bounds(&self, literals: &[Literal]) -> Vec<(Bound, Form)> {
        let mut bounds = Vec::new();
        for &literal in literals {
            let atom = &self.atoms[literal.variable()];
            let Some(difference) = &atom.difference else { continue };
            let bound = |backwards| (Source { literal, backwards }, None);
            match (atom.shape, literal.is_positive()) {
                (Shape::AtMost(..), true) => bounds.push((bound(false), difference.clone())),
                (Shape::AtMost(..), false) => bounds.push((bound(false), difference.complement())),
                (_, true) => {
                    bounds.extend([
                        (bound(false), difference.clone()),
                        (bound(true), difference.negated()),
                    ]);
                }
                (_, false) => {}
            }
        }
        bounds
    }

    /// Finds values for the model's monomials, or adds a clause that rules the model out.
    pub fn check_arithmetic(&mut self, model: &mut Model) -> Result<()> {
        let (bounds, forms): (Vec<_>, _) = self.bounds(&model.literals).into_iter().unzip();
        match decide(forms, &mut self.budget)? {
            Answer::Solution(values) => model.values = values,
            Answer::Refuted(certificate) => {
                self.add_arithmetic_conflict(&bounds, certificate);
                return Ok(());
            }
        }
        // A disequality is split into two cases only once the values break it.
        self.split_disequalities(model, |difference| difference.value(&model.values).is_zero())
    }

    fn split_disequalities(&mut self, model: &Model, chosen: impl Fn(&Form) -> bool) -> Result<()> {
        for literal in model.literals.iter().filter(|literal| !literal.is_positive()) {
            let atom = &self.atoms[literal.variable()];
            if let Shape::Equation { left, right, .. } = atom.shape
                && atom.difference.as_ref().is_some_and(&chosen)
            {
                let is_int = Carrier::of(left) == Some(Int);
                self.generation = atom.generation;
                self.assert_lemma(
                    if is_int { "Z.le_antisymm" } else { "Nat.le_antisymm" },
                    &[left, right],
                )?;
            }
        }
        Ok(())
    }

    fn add_arithmetic_conflict(&mut self, bounds: &[Bound], certificate: Certificate) {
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
            let Some(term) = as_integer(self.graph.terms[node])? else { continue };
            let value = self.form(Int, &[(1, term)])?.value(&model.values);
            let first = *by_class.entry(classes.root(node)).or_insert(node);
            if values.get(&first).is_some_and(|known| *known != value) {
                disputed.push((first, node));
            }
            values.insert(node, value);
        }
        // Equal values matter only as arguments of one function, at one position.
        let mut by_position = IndexMap::new();
        for &node in &model.nodes {
            let (head, args) = self.graph.spine(node);
            if let Some(last) = args.last()
                && let Some(value) = values.get(last)
                && !self.is_arithmetic(self.graph.terms[head])
            {
                let first =
                    *by_position.entry((classes.root(head), args.len(), value)).or_insert(*last);
                if classes.root(first) != classes.root(*last) {
                    disputed.push((first, *last));
                }
            }
        }
        for (left, right) in disputed {
            self.split_on(Term::equals(self.graph.terms[left], self.graph.terms[right])?)?;
        }
        if self.described_monomials < self.polynomials.monomials.len() {
            self.sat.reconsider();
        }
        Ok(())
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

    /// Looks for a conflict among the products of two inequalities, first among those that bring
    /// in no new monomial. Failing that, splits on the sign of a factor.
    pub fn multiply_inequalities(&mut self, model: &Model) -> Result<()> {
        if self.polynomials.multiplicands.is_empty() {
            return Ok(());
        }
        self.split_disequalities(model, |_| true)?;
        if self.sat.has_news() {
            return Ok(());
        }
        let given = self.bounds(&model.literals);
        let known = self.polynomials.monomials.len();
        let mut seen = FxHashSet::default();
        let factors =
            given.iter().rev().filter(|(_, form)| !form.terms.is_empty() && seen.insert(form));
        let factors: Vec<_> = factors.take(MOST_FACTORS).collect();
        let (mut plain, mut novel) = (Vec::new(), Vec::new());
        for (index, ((first, _), p)) in factors.iter().enumerate() {
            for ((second, _), q) in &factors[index..] {
                let product = self.multiply_forms(Int, p, q)?;
                let is_plain = product.terms.iter().all(|term| term.0 < known);
                if is_plain { &mut plain } else { &mut novel }
                    .push(((*first, Some(*second)), product));
            }
        }
        self.polynomials.monomials.truncate(known);
        let mut rows = given.clone();
        for products in [plain, novel] {
            rows.extend(products);
            let (bounds, forms): (Vec<_>, _) = rows.iter().cloned().unzip();
            let mut budget = Budget::new(PRODUCT_STEPS as u64);
            let answer = decide(forms, &mut budget);
            self.spend(PRODUCT_STEPS - budget.left() as usize)?;
            if let Ok(Answer::Refuted(certificate)) = answer {
                self.add_arithmetic_conflict(&bounds, certificate);
                return Ok(());
            }
        }
        let monomials = self.polynomials.monomials.iter().filter(|m| Int.factor(**m).1.is_some());
        let factors = monomials.flat_map(|&monomial| Int.factors(monomial));
        let signed: Vec<Term> =
            self.polynomials.multiplicands.iter().copied().chain(factors).collect();
        for factor in signed {
            if !self.sat.has_news() {
                self.split_on(at_most(Int.literal(0), factor)?)?;
            }
        }
        Ok(())
    }

    /// `False`, from the literals of a conflict. Each step proves `0 ≤ p` for a normal form `p`.
    pub fn replay_arithmetic(
        &mut self,
        conflict: &ArithmeticConflict,
        known: &Known,
    ) -> Result<Thm> {
        let mut proved: FxHashMap<StepId, Thm> = FxHashMap::default();
        let mut last = logic::truth();
        for (id, step) in &conflict.certificate {
            last = match step {
                Step::Given(index) => {
                    let (first, second) = conflict.bounds[index];
                    let first = self.prove_source(first, known)?;
                    match second {
                        Some(second) => {
                            let second = self.prove_source(second, known)?;
                            self.prove_product(&first, &second)?
                        }
                        None => first,
                    }
                }
                Step::Suppose(form) => {
                    Thm::assume(at_most(Int.literal(0), self.polynomials.term(Int, form)?)?)?
                }
                Step::Sum(parts) => self.prove_sum(parts, &proved)?,
                Step::Divide(part, divisor) => self.prove_quotient(&proved[part], divisor)?,
                Step::Split([(supposition, first), (_, second)]) => {
                    let supposed = proved[supposition].conclusion();
                    let denied = logic::not_intro(supposed, &falsity(&proved[first])?)?;
                    let complement =
                        self.prove_denial(Int.literal(0), bounded(&proved[supposition]), &denied)?;
                    falsity(&proved[second])?.cut(&complement)
                }
            };
            proved.insert(*id, last.clone());
        }
        falsity(&last)
    }

    fn prove_source(
        &mut self,
        Source { literal, backwards }: Source,
        known: &Known,
    ) -> Result<Thm> {
        let mut fact = known.get(literal)?;
        let (lemma, left, right) = match self.atoms[literal.variable()].shape {
            Shape::AtMost(left, right) if literal.is_positive() => ("tac_Z_le", left, right),
            Shape::AtMost(left, right) => return self.prove_denial(left, right, &fact),
            _ => {
                if Carrier::of(fact.equation()?.0) == Some(Carrier::Nat) {
                    fact = logic::under(numbers().of_nat.at(&[])?, &fact)?;
                }
                if backwards {
                    fact = fact.sym()?;
                }
                let (left, right) = fact.equation()?;
                ("tac_Z_eq", left, right)
            }
        };
        let normal = self.normalise(Int, minus(right, left)?)?;
        self.lemma(lemma, &[left, right, unfolded(&normal)], &[&fact, &normal])
    }

    /// From `¬ left ≤ right`.
    fn prove_denial(&mut self, left: Term, right: Term, denial: &Thm) -> Result<Thm> {
        let normal = self.normalise(Int, Int.plus(minus(left, right)?, Int.literal(-1))?)?;
        self.lemma("tac_Z_not_le", &[left, right, unfolded(&normal)], &[denial, &normal])
    }

    fn prove_product(&mut self, left: &Thm, right: &Thm) -> Result<Thm> {
        let (p, q) = (bounded(left), bounded(right));
        let product = self.multiply(Int, p, q)?;
        self.lemma("tac_Z_scale", &[p, q, unfolded(&product)], &[left, right, &product])
    }

    /// Adds by halves, so that no summand is merged more than logarithmically often.
    fn prove_sum(
        &mut self,
        parts: &[(BigInt, StepId)],
        proved: &FxHashMap<StepId, Thm>,
    ) -> Result<Thm> {
        match parts {
            [] => fail!("a sum of inequalities is empty"),
            [(multiple, part)] if *multiple == BigInt::from(1) => Ok(proved[part].clone()),
            [(multiple, part)] => {
                let sign = evidently(Int.literal(0), Int.literal(multiple.clone()))?;
                self.prove_product(&sign, &proved[part])
            }
            _ => {
                let (left, right) = parts.split_at(parts.len() / 2);
                let (left, right) = (self.prove_sum(left, proved)?, self.prove_sum(right, proved)?);
                let (p, q) = (bounded(&left), bounded(&right));
                let sum = self.add(Int, p, q)?;
                self.lemma("tac_Z_sum", &[p, q, unfolded(&sum)], &[&left, &right, &sum])
            }
        }
    }

    fn prove_quotient(&mut self, bound: &Thm, divisor: &BigInt) -> Result<Thm> {
        let p = bounded(bound);
        let mut form = self.form(Int, &[(1, p)])?;
        let remainder = form.constant.mod_floor(divisor);
        form.divide(divisor);
        let (g, k) = (Int.literal(divisor.clone()), Int.literal(remainder));
        let q = self.polynomials.term(Int, &form)?;
        let whole = self.normalise(Int, Int.plus(Int.times(g, q)?, k)?)?;
        let (sign, small) =
            (evidently(Int.literal(0), g)?, evidently(Int.plus(k, Int.literal(1))?, g)?);
        self.lemma("tac_Z_divide", &[g, k, p, q], &[&sign, &small, &whole, bound])
    }
}

/// The term as an integer, if it is a number.
fn as_integer(term: Term) -> Result<Option<Term>> {
    Ok(match Carrier::of(term) {
        Some(Carrier::Nat) => Some(numbers().of_nat.apply(&[term])?),
        Some(Carrier::Int) => Some(term),
        None => None,
    })
}

fn at_most(left: Term, right: Term) -> Result<Term> {
    Ok(numbers().int_le.apply(&[left, right])?)
}

fn minus(left: Term, right: Term) -> Result<Term> {
    Int.plus(left, Int.times(Int.literal(-1), right)?)
}

/// The `p` of `⊢ 0 ≤ p`.
fn bounded(bound: &Thm) -> Term {
    bound.conclusion().as_app().map_or(bound.conclusion(), |(_, p)| p)
}

/// `⊢ left ≤ right`, for sums and products of literals.
pub fn evidently(left: Term, right: Term) -> Result<Thm> {
    fn value(term: Term) -> Result<Thm> {
        match (literal_value(term), term.spine()) {
            (None, (operation, args)) if args.len() == 2 => {
                let inside =
                    logic::under(operation, &value(args[0])?)?.congruence(&value(args[1])?)?;
                Ok(inside.trans(&Thm::evaluate(unfolded(&inside))?)?)
            }
            _ => Ok(Thm::refl(term)?),
        }
    }
    logic::eq_true_elim(&value(at_most(left, right)?)?)
}

/// `False`, from `False` or from `0 ≤ k` for a negative literal.
fn falsity(absurdity: &Thm) -> Result<Thm> {
    match absurdity.conclusion() == leaf_kernel::logic().falsity {
        true => Ok(absurdity.clone()),
        false => Ok(Thm::evaluate(absurdity.conclusion())?.eq_mp(absurdity)?),
    }
}
