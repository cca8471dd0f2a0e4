//! The kernel's laws and definitions by name, and the use of a theorem as a rule.

use leaf_kernel::{Const, Item, Substitution, Term, TermKind, Thm, Type, logic, prelude};

use crate::terms::shape;
use crate::{Error, Result};

/// What [`apply`] gives a theorem next.
#[derive(Clone, Copy, Debug)]
pub enum Argument<'a> {
    /// The value of its next `∀`.
    Term(Term),
    /// The proof of its next premise.
    Proof(&'a Thm),
}

/// A term or a proof, typed or not.
pub trait AsArgument {
    /// It, as an argument of [`apply`].
    fn as_argument(&self) -> Argument<'_>;
}

impl AsArgument for Term {
    fn as_argument(&self) -> Argument<'_> {
        Argument::Term(*self)
    }
}

impl AsArgument for Thm {
    fn as_argument(&self) -> Argument<'_> {
        Argument::Proof(self)
    }
}

/// The kernel's law of this name. `leaf laws` prints them all.
pub fn law(name: &str) -> Result<Thm> {
    let found = prelude().find_map(|item| match item {
        Item::Law(known, theorem) if known.as_str() == name => Some(theorem.clone()),
        _ => None,
    });
    found.ok_or_else(|| Error::UnknownLaw(name.to_owned()))
}

/// The equation of the kernel's definition of this name, such as `view_shift` or `guards`.
pub fn definition(name: &str) -> Result<Thm> {
    let found = prelude().find_map(|item| match item {
        Item::Definition(known, theorem) if known.name().as_str() == name => Some(theorem.clone()),
        _ => None,
    });
    found.ok_or_else(|| Error::UnknownDefinition(name.to_owned()))
}

/// The theorem `rule` applied to terms and proofs in turn, as `rule x y H` is in a script.
///
/// The types of the terms determine the rule's type variables.
pub fn apply(rule: &Thm, arguments: &[&dyn AsArgument]) -> Result<Thm> {
    let (mut rest, mut types) = (rule.conclusion(), Vec::new());
    for argument in arguments {
        rest = match (argument.as_argument(), rest.as_forall(), rest.as_implies()) {
            (Argument::Term(term), Some(predicate), _) => {
                // The kernel reports a type that does not match, below.
                let _ = predicate.ty().as_fun().map(|(ty, _)| ty.matches(term.ty(), &mut types));
                if let TermKind::Abs(_, _, body) = predicate.kind() { body } else { predicate }
            }
            (Argument::Proof(_), _, Some((_, conclusion))) => conclusion,
            _ => break,
        };
    }
    let give = |theorem: Thm, argument: &&dyn AsArgument| match argument.as_argument() {
        Argument::Term(term) => theorem.forall_elim(&[term]),
        Argument::Proof(proof) => theorem.imp_elim(proof),
    };
    Ok(arguments.iter().try_fold(at_types(rule, types)?, give)?)
}

/// From a proof of `c x y`, and the equation `c = λ x y, P` of a definition: a proof of `P`.
pub fn unfold(theorem: &Thm, definition: &Thm) -> Result<Thm> {
    Ok(unfolding(theorem.conclusion(), definition)?.eq_mp(theorem)?)
}

/// From proofs of the `Prop`s `φ` and `ψ`: a proof of `φ ∧ ψ`.
pub fn conjunction(left: &Thm, right: &Thm) -> Result<Thm> {
    let both = logic().and.apply(&[left.conclusion(), right.conclusion()])?;
    // The variable must be none that the two proofs mention.
    let terms = [left, right].into_iter().flat_map(Thm::hypotheses).chain([&both]);
    let newest = terms.map(|term| term.newest_var()).max().unwrap_or_default();
    let name = leaf_kernel::Var { name: "R".into(), id: newest.wrapping_add(1), meta: false };
    let goal = Term::free(name, Type::prop());
    let case = Term::implies_all(&[left.conclusion(), right.conclusion()], goal)?;
    let proof = apply(&Thm::assume(case)?, &[left, right])?.imp_intro(case)?;
    fold(both, &definition("and")?, &proof.forall_intro(&[goal])?)
}

/// From a proof of `φ ∧ ψ`: proofs of `φ` and `ψ`. From one of `φ ↔ ψ`: of `φ → ψ` and `ψ → φ`.
pub fn conjuncts(theorem: &Thm) -> Result<(Thm, Thm)> {
    let statement = theorem.conclusion();
    if statement.args_of::<2>(logic().iff).is_some() {
        return conjuncts(&unfold(theorem, &definition("iff")?)?);
    }
    let [left, right] = statement.args_of(logic().and).ok_or(shape("a conjunction", statement))?;
    let cases = unfold(theorem, &definition("and")?)?;
    let pick =
        |part| apply(&cases, &[&part, &Thm::assume(part)?.imp_intro(right)?.imp_intro(left)?]);
    Ok((pick(left)?, pick(right)?))
}

/// A proof of the `Prop` `True`.
pub(crate) fn truth() -> Result<Thm> {
    let any = Term::free("P", Type::prop());
    let proof = Thm::assume(any)?.imp_intro(any)?.forall_intro(&[any])?;
    fold(logic().truth, &definition("True")?, &proof)
}

/// `⊢ term = body`, where `body` is `term` with its head replaced by the head's definition.
pub(crate) fn unfolding(term: Term, definition: &Thm) -> Result<Thm> {
    let ((head, arguments), (defined, _)) = (term.spine(), definition.equation()?);
    let types = match (defined.as_const(), head.as_const()) {
        (Some((constant, parameters)), Some((used, types))) if constant == used => {
            parameters.iter().copied().zip(types.iter().copied()).collect()
        }
        _ => return Err(leaf_kernel::Error::TermMismatch { expected: defined, found: head }.into()),
    };
    let applied = |equation: Thm, &argument| equation.congruence(&Thm::refl(argument)?);
    Ok(arguments.iter().try_fold(at_types(definition, types)?, applied)?)
}

pub(crate) fn defined_constant(name: &str) -> Const {
    let constant = || Some(definition(name).ok()?.equation().ok()?.0.as_const()?.0);
    constant().expect("the kernel defines it")
}

fn fold(statement: Term, definition: &Thm, proof: &Thm) -> Result<Thm> {
    Ok(unfolding(statement, definition)?.sym()?.eq_mp(proof)?)
}

fn at_types(theorem: &Thm, types: Vec<(Type, Type)>) -> Result<Thm> {
    let substitution = Substitution::new(types, [])?;
    match substitution.types() {
        [] => Ok(theorem.clone()),
        _ => Ok(theorem.instantiate(&substitution)?),
    }
}
