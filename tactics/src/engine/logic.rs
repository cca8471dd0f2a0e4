//! The connectives of plain logic: building them, taking them apart, and their derived rules.

use super::Result;
use crate::failure;
use leaf_kernel::{
    Const, Item, Sort, Substitution, Term, Thm, Type, logic, prelude, with_derivations,
};
use std::sync::LazyLock;

/// `p ∧ q`
pub fn and(p: Term, q: Term) -> Result<Term> {
    Ok(logic().and.apply(&[p, q])?)
}

/// `p ∨ q`
pub fn or(p: Term, q: Term) -> Result<Term> {
    Ok(logic().or.apply(&[p, q])?)
}

/// `p ↔ q`
pub fn iff(p: Term, q: Term) -> Result<Term> {
    Ok(logic().iff.apply(&[p, q])?)
}

/// `¬ p`
pub fn not(p: Term) -> Result<Term> {
    Ok(logic().not.apply(&[p])?)
}

/// The parts of `p ∧ q`.
pub fn as_and(term: Term) -> Option<(Term, Term)> {
    term.args_of(logic().and).map(<[Term; 2]>::into)
}

/// The parts of `p ∨ q`.
pub fn as_or(term: Term) -> Option<(Term, Term)> {
    term.args_of(logic().or).map(<[Term; 2]>::into)
}

/// The parts of `p ↔ q`.
pub fn as_iff(term: Term) -> Option<(Term, Term)> {
    term.args_of(logic().iff).map(<[Term; 2]>::into)
}

/// The `p` of `¬ p`.
pub fn as_not(term: Term) -> Option<Term> {
    term.args_of(logic().not).map(|[p]| p)
}

/// The predicate `Φ` of `∃ x, Φ x`. It need not be an abstraction.
pub fn as_exists(term: Term) -> Option<Term> {
    term.args_of(logic().exists).map(|[predicate]| predicate)
}

/// `⊢ True`
pub fn truth() -> Thm {
    BASIC.truth.clone()
}

/// From `p` and `q`: `p ∧ q`.
pub fn and_intro(p: &Thm, q: &Thm) -> Result<Thm> {
    detach(&BASIC.and_intro, &[p.conclusion(), q.conclusion()], &[p, q])
}

/// From `p ∧ q`: `p`.
pub fn and_left(both: &Thm) -> Result<Thm> {
    detach(&BASIC.and_left, &parts::<2>(both, logic().and, "a conjunction")?, &[both])
}

/// From `p ∧ q`: `q`.
pub fn and_right(both: &Thm) -> Result<Thm> {
    detach(&BASIC.and_right, &parts::<2>(both, logic().and, "a conjunction")?, &[both])
}

/// From `p`: `p ∨ q`.
pub fn or_left(p: &Thm, q: Term) -> Result<Thm> {
    detach(&BASIC.or_left, &[p.conclusion(), q], &[p])
}

/// From `q`: `p ∨ q`.
pub fn or_right(p: Term, q: &Thm) -> Result<Thm> {
    detach(&BASIC.or_right, &[p, q.conclusion()], &[q])
}

/// From `p ∨ q`: `(p → r) → (q → r) → r`.
pub fn or_cases(either: &Thm, r: Term) -> Result<Thm> {
    let [p, q] = parts(either, logic().or, "a disjunction")?;
    detach(&BASIC.or_cases, &[p, q, r], &[either])
}

/// From `p ∨ q`, and `r` proved from the hypothesis `p` and from the hypothesis `q`: `r`.
pub fn or_elim(either: &Thm, from_left: &Thm, from_right: &Thm) -> Result<Thm> {
    let [p, q] = parts(either, logic().or, "a disjunction")?;
    let cases = or_cases(either, from_left.conclusion())?;
    Ok(cases.imp_elim(&from_left.imp_intro(p)?)?.imp_elim(&from_right.imp_intro(q)?)?)
}

/// From `predicate witness`: `∃ x, predicate x`.
pub fn exists_intro(predicate: Term, witness: Term, holds: &Thm) -> Result<Thm> {
    detach(&at_type(&BASIC.exists_intro, witness.ty())?, &[predicate, witness], &[holds])
}

/// From `∃ x, Φ x`: `(∀ x, Φ x → r) → r`.
pub fn exists_cases(exists: &Thm, r: Term) -> Result<Thm> {
    let [predicate] = parts(exists, logic().exists, "an existential statement")?;
    let ty = super::rule::binder(predicate)?.1;
    detach(&at_type(&BASIC.exists_cases, ty)?, &[predicate, r], &[exists])
}

/// From `∃ x, Φ x`: the term `epsilon Φ`, and `Φ (epsilon Φ)`.
pub fn choose(exists: &Thm) -> Result<(Term, Thm)> {
    let [predicate] = parts(exists, logic().exists, "an existential statement")?;
    let witness = logic().epsilon.apply(&[predicate])?;
    let any = at_type(&BASIC.choice, witness.ty())?.forall_elim(&[predicate])?;
    Ok((witness, exists_cases(exists, predicate.app(witness)?)?.imp_elim(&any)?))
}

/// From `False`: `p`.
pub fn false_elim(falsity: &Thm, p: Term) -> Result<Thm> {
    detach(&BASIC.false_elim, &[p], &[falsity])
}

/// From `False` proved from the hypothesis `p`: `¬ p`.
pub fn not_intro(p: Term, falsity: &Thm) -> Result<Thm> {
    Ok(BASIC.not_unfold.forall_elim(&[p])?.sym()?.eq_mp(&falsity.imp_intro(p)?)?)
}

/// From `¬ p`: `p → False`.
pub fn not_elim(negation: &Thm) -> Result<Thm> {
    Ok(BASIC
        .not_unfold
        .forall_elim(&parts::<1>(negation, logic().not, "a negation")?)?
        .eq_mp(negation)?)
}

/// From `¬ p` and `p`: `False`.
pub fn absurd(negation: &Thm, p: &Thm) -> Result<Thm> {
    Ok(not_elim(negation)?.imp_elim(p)?)
}

/// From `p → q` and `q → p`: `p ↔ q`.
pub fn iff_intro(forward: &Thm, backward: &Thm) -> Result<Thm> {
    let sides = parts::<2>(forward, leaf_kernel::primitives().implies, "an implication")?;
    Ok(BASIC.iff_unfold.forall_elim(&sides)?.sym()?.eq_mp(&and_intro(forward, backward)?)?)
}

/// From `p ↔ q`: `p → q` and `q → p`.
pub fn iff_elim(equivalence: &Thm) -> Result<(Thm, Thm)> {
    let sides = parts::<2>(equivalence, logic().iff, "an equivalence")?;
    let both = BASIC.iff_unfold.forall_elim(&sides)?.eq_mp(equivalence)?;
    Ok((and_left(&both)?, and_right(&both)?))
}

/// From `p ↔ q`: `p = q`.
pub fn iff_to_eq(equivalence: &Thm) -> Result<Thm> {
    let (forward, backward) = iff_elim(equivalence)?;
    Ok(forward.prop_ext(&backward)?)
}

/// From `p = q`: `p → q`.
pub fn eq_to_implies(equation: &Thm) -> Result<Thm> {
    let (p, _) = equation.equation()?;
    Ok(equation.eq_mp(&Thm::assume(p)?)?.imp_intro(p)?)
}

/// From `p = q`: `p ↔ q`.
pub fn eq_to_iff(equation: &Thm) -> Result<Thm> {
    iff_intro(&eq_to_implies(equation)?, &eq_to_implies(&equation.sym()?)?)
}

/// From `p`: `p = True`.
pub fn eq_true_intro(p: &Thm) -> Result<Thm> {
    Ok(truth().imp_intro(p.conclusion())?.prop_ext(&p.imp_intro(logic().truth)?)?)
}

/// From `p = True`: `p`.
pub fn eq_true_elim(equation: &Thm) -> Result<Thm> {
    Ok(equation.sym()?.eq_mp(&truth())?)
}

/// From `¬ p`: `p = False`.
pub fn eq_false_intro(negation: &Thm) -> Result<Thm> {
    let [p] = parts(negation, logic().not, "a negation")?;
    Ok(not_elim(negation)?.prop_ext(&BASIC.false_elim.forall_elim(&[p])?)?)
}

/// From `p = False`: `¬ p`.
pub fn eq_false_elim(equation: &Thm) -> Result<Thm> {
    let (p, _) = equation.equation()?;
    not_intro(p, &equation.eq_mp(&Thm::assume(p)?)?)
}

/// `⊢ p ∨ ¬ p`
pub fn excluded_middle(p: Term) -> Result<Thm> {
    Ok(super::boolean().excluded_middle.forall_elim(&[p])?)
}

/// From `False` proved from the hypothesis `¬ p`: `p`.
pub fn by_contradiction(p: Term, falsity: &Thm) -> Result<Thm> {
    or_elim(&excluded_middle(p)?, &Thm::assume(p)?, &false_elim(falsity, p)?)
}

/// From `s = t`: `f s = f t`.
pub fn under(function: Term, equation: &Thm) -> Result<Thm> {
    Ok(Thm::refl(function)?.congruence(equation)?)
}

/// From `f = g`: `f args = g args`.
pub fn applied(equation: &Thm, args: &[Term]) -> Result<Thm> {
    args.iter().try_fold(equation.clone(), |thm, &arg| Ok(thm.congruence(&Thm::refl(arg)?)?))
}

/// From `⊢ c = body`: the same at other type arguments of `c`.
pub fn definition_at(definition: &Thm, constant: Const, types: &[Type]) -> Result<Thm> {
    let Some((_, own)) = definition.equation()?.0.as_const().filter(|c| c.0 == constant) else {
        return Err(failure!("{} does not define {}", definition.conclusion(), constant.name()));
    };
    if own == types {
        return Ok(definition.clone());
    }
    let pairs = own.iter().copied().zip(types.iter().copied());
    Ok(definition.instantiate(&Substitution::new(pairs, [])?)?)
}

fn parts<const N: usize>(
    thm: &Thm,
    connective: Const,
    expected: &'static str,
) -> Result<[Term; N]> {
    let found = thm.conclusion();
    Ok(found.args_of(connective).ok_or(leaf_kernel::Error::Shape { expected, found })?)
}

fn detach(rule: &Thm, terms: &[Term], premises: &[&Thm]) -> Result<Thm> {
    Ok(premises.iter().try_fold(rule.forall_elim(terms)?, |thm, premise| thm.imp_elim(premise))?)
}

fn at_type(rule: &Thm, ty: Type) -> Result<Thm> {
    Ok(rule.instantiate(&Substitution::new([(BASIC.element, ty)], [])?)?)
}

/// The rules above, each proved once for all propositions.
struct Basic {
    element: Type,
    truth: Thm,
    choice: Thm,
    and_intro: Thm,
    and_left: Thm,
    and_right: Thm,
    or_left: Thm,
    or_right: Thm,
    or_cases: Thm,
    exists_intro: Thm,
    exists_cases: Thm,
    false_elim: Thm,
    not_unfold: Thm,
    iff_unfold: Thm,
}

static BASIC: LazyLock<Basic> = LazyLock::new(|| {
    leaf_kernel::unmetered(|| with_derivations(prove_basic))
        .expect("the rules follow from the definitions")
});

fn prove_basic() -> Result<Basic> {
    let unfold = |term: Term| {
        let (head, args) = term.spine();
        let definition = prelude().find_map(|item| match item {
            Item::Definition(constant, thm) if head.as_const()?.0 == *constant => Some(thm),
            _ => None,
        });
        applied(definition.ok_or_else(|| failure!("{} is not defined", head))?, &args)
    };
    let choice = prelude().find_map(|item| match item {
        Item::Law(name, thm) if name.as_str() == "choice" => Some(thm.clone()),
        _ => None,
    });
    let close = |vars: &[Term], premises: &[Term], thm: Thm| -> Result<Thm> {
        Ok(premises.iter().rev().try_fold(thm, |thm, &p| thm.imp_intro(p))?.forall_intro(vars)?)
    };
    let fold = |term, thm: Thm| -> Result<Thm> { Ok(unfold(term)?.sym()?.eq_mp(&thm)?) };
    let eliminate = |term, r| -> Result<Thm> {
        Ok(unfold(term)?.eq_mp(&Thm::assume(term)?)?.forall_elim(&[r])?)
    };

    let element = Type::var("A", Sort::Type);
    let [p, q, r] = ["P", "Q", "R"].map(|name| Term::free(name, Type::prop()));
    let (phi, x) = (Term::free("Φ", Type::fun(element, Type::prop())?), Term::free("x", element));
    let (both, either, some) = (and(p, q)?, or(p, q)?, logic().exists.apply(&[phi])?);
    let (has_p, has_q) = (Thm::assume(p)?, Thm::assume(q)?);

    let curried = Term::implies_all(&[p, q], r)?;
    let paired =
        close(&[r], &[curried], Thm::assume(curried)?.imp_elim(&has_p)?.imp_elim(&has_q)?)?;
    let project = |part: &Thm| {
        let select = part.imp_intro(q)?.imp_intro(p)?;
        close(&[p, q], &[both], eliminate(both, part.conclusion())?.imp_elim(&select)?)
    };
    let branches = [Term::implies(p, r)?, Term::implies(q, r)?];
    let inject = |branch, part: &Thm| {
        let chosen = close(&[r], &branches, Thm::assume(branch)?.imp_elim(part)?)?;
        close(&[p, q], &[part.conclusion()], fold(either, chosen)?)
    };
    let (holds, any) = (phi.app(x)?, Term::forall(&[x], Term::implies(phi.app(x)?, r)?)?);
    let packed = close(&[r], &[any], detach(&Thm::assume(any)?, &[x], &[&Thm::assume(holds)?])?)?;
    Ok(Basic {
        element,
        truth: fold(logic().truth, close(&[p], &[p], has_p.clone())?)?,
        choice: choice.ok_or_else(|| failure!("choice is not a law"))?,
        and_intro: close(&[p, q], &[p, q], fold(both, paired)?)?,
        and_left: project(&has_p)?,
        and_right: project(&has_q)?,
        or_left: inject(branches[0], &has_p)?,
        or_right: inject(branches[1], &has_q)?,
        or_cases: close(&[p, q, r], &[either], eliminate(either, r)?)?,
        exists_intro: close(&[phi, x], &[holds], fold(some, packed)?)?,
        exists_cases: close(&[phi, r], &[some], eliminate(some, r)?)?,
        false_elim: close(&[p], &[logic().falsity], eliminate(logic().falsity, p)?)?,
        not_unfold: close(&[p], &[], unfold(not(p)?)?)?,
        iff_unfold: close(&[p, q], &[], unfold(iff(p, q)?)?)?,
    })
}
