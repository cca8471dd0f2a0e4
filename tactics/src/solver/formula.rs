//! Clausification. Each subformula is a variable, tied to its parts by rules of natural deduction,
//! so no formula is ever rewritten and only the rules that a refutation uses are proved.

use leaf_kernel::{Term, Thm, Type, numbers};
use leaf_syntax::grow_stack;

use super::problem::{Problem, Reason};
use super::search::form::Form;
use super::search::sat::Literal;
use super::unfolding::unfolded;
use crate::engine::logic::{self, absurd, false_elim};
use crate::engine::{Result, boolean};
use crate::fail;

/// The formula of a propositional variable.
pub struct Atom {
    pub term: Term,
    pub shape: Shape,
    pub generation: u32,
    pub asserted: bool,
    pub is_root: bool,
    /// For a comparison of numbers, the right side less the left.
    pub difference: Option<Form>,
    pub is_rational: bool,
}

/// What a formula is made of.
#[derive(Clone, Copy)]
pub enum Shape {
    /// `True`, `False` or `t = t`.
    Constant,
    /// The conjunction, or else the disjunction, of two literals.
    Junction {
        parts: [Literal; 2],
        conjunctive: bool,
    },
    /// Equivalent to a literal.
    Same(Literal),
    /// The quantifier at this position.
    Quantified(usize),
    /// `left = right`, which for sets also has a meaning in terms of their elements.
    Equation {
        left: Term,
        right: Term,
        meaning: Option<Literal>,
    },
    /// `≤` on the integers or the rationals.
    AtMost(Term, Term),
    Opaque,
}

/// A rule of natural deduction.
pub enum Inference {
    /// No premise.
    Theorem(Thm),
    /// The premise is the conclusion, as the literal `¬ p` is the formula `¬ p`.
    Identity,
    AndLeft,
    AndRight,
    AndIntro,
    OrLeft,
    OrRight,
    /// From `p ∨ q` and `¬ p`: `q`.
    OrElim,
    ModusPonens,
    /// From `q`: `p → q`.
    Weaken,
    /// From `¬ p`: `p → q`.
    Vacuous,
    /// Along an equation or an equivalence, from left to right.
    Forward(Thm),
    Backward(Thm),
    /// Between `p ↔ q` or `p = q`, and `(p → q) ∧ (q → p)`.
    IffElim,
    IffIntro,
    /// From `∀ x, Φ x`: `Φ t`.
    Instance(Term),
    /// From `Φ t`: `∃ x, Φ x`.
    Witness(Term),
    /// From `∃ x, Φ x`: `Φ (epsilon Φ)`.
    Choose,
    /// From `Φ (epsilon (λ x, ¬ Φ x))`: `∀ x, Φ x`.
    NoCounterexample,
}

impl Problem<'_> {
    /// The positive literal that stands for `formula`.
    pub fn literal(&mut self, formula: Term) -> Result<Literal> {
        if let Some(&known) = self.literals.get(&formula) {
            return Ok(known);
        }
        self.spend(4)?;
        let (literal, generation) = (self.sat.fresh(), self.generation);
        let shape = Shape::Opaque;
        self.atoms.push(Atom {
            term: formula,
            shape,
            generation,
            asserted: false,
            is_root: false,
            difference: None,
            is_rational: false,
        });
        self.literals.insert(formula, literal);
        self.atoms[literal.variable()].shape = grow_stack(|| self.analyse(literal, formula))?;
        if self.theories.arithmetic {
            self.read_comparison(literal)?;
        }
        Ok(literal)
    }

    /// Adds the clause that says that `conclusion` follows from `premises`.
    pub fn infer(&mut self, rule: Inference, premises: &[Literal], conclusion: Literal) {
        let clause = premises.iter().map(|&premise| !premise).chain([conclusion]).collect();
        self.sat.add(clause, Reason::Inference { rule, premises: premises.to_vec(), conclusion });
    }

    fn analyse(&mut self, whole: Literal, formula: Term) -> Result<Shape> {
        use Inference::*;
        let connectives = leaf_kernel::logic();
        Ok(if formula == connectives.truth {
            self.infer(Theorem(logic::truth()), &[], whole);
            Shape::Constant
        } else if formula == connectives.falsity {
            self.infer(Theorem(logic::not_intro(formula, &Thm::assume(formula)?)?), &[], !whole);
            Shape::Constant
        } else if let Some(p) = logic::as_not(formula) {
            let not_p = !self.literal(p)?;
            self.tie(whole, not_p, Identity, Identity)
        } else if let Some((p, q)) = logic::as_and(formula) {
            let (p, q) = (self.literal(p)?, self.literal(q)?);
            self.infer(AndLeft, &[whole], p);
            self.infer(AndRight, &[whole], q);
            self.infer(AndIntro, &[p, q], whole);
            Shape::Junction { parts: [p, q], conjunctive: true }
        } else if let Some((p, q)) = logic::as_or(formula) {
            let (p, q) = (self.literal(p)?, self.literal(q)?);
            self.infer(OrLeft, &[p], whole);
            self.infer(OrRight, &[q], whole);
            self.infer(OrElim, &[whole, !p], q);
            Shape::Junction { parts: [p, q], conjunctive: false }
        } else if let Some((p, q)) = formula.as_implies() {
            let (p, q) = (self.literal(p)?, self.literal(q)?);
            self.infer(ModusPonens, &[whole, p], q);
            self.infer(Weaken, &[q], whole);
            self.infer(Vacuous, &[!p], whole);
            Shape::Junction { parts: [!p, q], conjunctive: false }
        } else if let Some((p, q)) = as_equivalence(formula) {
            let both = self.literal(logic::and(Term::implies(p, q)?, Term::implies(q, p)?)?)?;
            self.tie(whole, both, IffElim, IffIntro)
        } else if let Some(index) = self.quantifiers.add(formula) {
            Shape::Quantified(index)
        } else if let Some((left, right)) = formula.as_equals() {
            if left == right {
                self.infer(Theorem(Thm::refl(left)?), &[], whole);
                return Ok(Shape::Constant);
            }
            Shape::Equation { left, right, meaning: self.meaning(whole, formula)? }
        } else if let Some(meaning) = self.meaning(whole, formula)? {
            Shape::Same(meaning)
        } else if let Some([left, right]) =
            formula.args_of(numbers().int_le).or_else(|| formula.args_of(self.rationals?.le))
        {
            Shape::AtMost(left, right)
        } else {
            Shape::Opaque
        })
    }

    fn tie(&mut self, whole: Literal, part: Literal, down: Inference, up: Inference) -> Shape {
        self.infer(down, &[whole], part);
        self.infer(up, &[part], whole);
        Shape::Same(part)
    }

    fn meaning(&mut self, whole: Literal, formula: Term) -> Result<Option<Literal>> {
        let Some(step) = self.restate(formula)? else { return Ok(None) };
        let meaning = self.literal(unfolded(&step))?;
        self.tie(whole, meaning, Inference::Forward(step.clone()), Inference::Backward(step));
        Ok(Some(meaning))
    }

    /// An equation or equivalence that says an atomic formula in plainer terms.
    pub fn restate(&mut self, formula: Term) -> Result<Option<Thm>> {
        for (decision, definition) in [&boolean().bool_decide, &boolean().decide] {
            if let Some([proposition]) = formula.args_of(*decision) {
                return logic::applied(definition, &[proposition]).map(Some);
            }
        }
        match self.unfold(formula)? {
            None if self.theories.computation => self.state.simpl(self.env, formula),
            step => Ok(step),
        }
    }

    /// Proves the conclusion of a rule from its premises.
    pub fn apply(&mut self, rule: &Inference, premises: &[Thm], conclusion: Term) -> Result<Thm> {
        use Inference::*;
        let sides = logic::as_or(conclusion).or(conclusion.as_implies());
        Ok(match (rule, premises, sides) {
            (Theorem(theorem), [], _) | (Identity, [theorem], _) => theorem.clone(),
            (AndLeft, [both], _) => logic::and_left(both)?,
            (AndRight, [both], _) => logic::and_right(both)?,
            (AndIntro, [p, q], _) => logic::and_intro(p, q)?,
            (OrLeft, [p], Some((_, q))) => logic::or_left(p, q)?,
            (OrRight, [q], Some((p, _))) => logic::or_right(p, q)?,
            (OrElim, [either, not_p], _) => {
                let p = logic::as_not(not_p.conclusion()).unwrap_or(conclusion);
                let from_left = false_elim(&absurd(not_p, &Thm::assume(p)?)?, conclusion)?;
                logic::or_elim(either, &from_left, &Thm::assume(conclusion)?)?
            }
            (ModusPonens, [implication, p], _) => implication.imp_elim(p)?,
            (Weaken, [q], Some((p, _))) => q.imp_intro(p)?,
            (Vacuous, [not_p], Some((p, q))) => {
                false_elim(&absurd(not_p, &Thm::assume(p)?)?, q)?.imp_intro(p)?
            }
            (Forward(step) | Backward(step), [premise], _) => {
                let forward = matches!(rule, Forward(_));
                match step.conclusion().as_equals() {
                    Some(_) if forward => step.eq_mp(premise)?,
                    Some(_) => step.sym()?.eq_mp(premise)?,
                    None if forward => logic::iff_elim(step)?.0.imp_elim(premise)?,
                    None => logic::iff_elim(step)?.1.imp_elim(premise)?,
                }
            }
            (IffElim, [equivalence], _) => {
                let (forward, backward) = match equivalence.conclusion().as_equals() {
                    Some(_) => logic::iff_elim(&logic::eq_to_iff(equivalence)?)?,
                    None => logic::iff_elim(equivalence)?,
                };
                logic::and_intro(&forward, &backward)?
            }
            (IffIntro, [both], _) => {
                let (forward, backward) = (logic::and_left(both)?, logic::and_right(both)?);
                match conclusion.as_equals() {
                    Some(_) => forward.prop_ext(&backward)?,
                    None => logic::iff_intro(&forward, &backward)?,
                }
            }
            (Instance(term), [general], _) => general.forall_elim(&[*term])?,
            (Witness(term), [holds], _) => logic::exists_intro(
                logic::as_exists(conclusion).unwrap_or(conclusion),
                *term,
                holds,
            )?,
            (Choose, [exists], _) => logic::choose(exists)?.1,
            (NoCounterexample, [holds], _) => self.generalise_from_epsilon(holds, conclusion)?,
            _ => fail!("a step of the proof of {} does not fit its rule", conclusion),
        })
    }
}

/// The sides of `p ↔ q`, or of `p = q` between propositions.
pub fn as_equivalence(formula: Term) -> Option<(Term, Term)> {
    logic::as_iff(formula).or(formula.as_equals().filter(|sides| sides.0.ty() == Type::prop()))
}

/// The parts of a formula that is built by a propositional connective.
pub fn connective_parts(formula: Term) -> Option<Vec<Term>> {
    let binary = logic::as_and(formula).or(logic::as_or(formula)).or(formula.as_implies());
    let binary = binary.or(as_equivalence(formula)).map(|(p, q)| vec![p, q]);
    binary.or_else(|| logic::as_not(formula).map(|p| vec![p]))
}
