//! The rules of inference.

use crate::*;
use leaf_kernel::{Step, Substitution, logic, with_derivations};

fn differ(expected: Term, found: Term) -> Error {
    Error::TermMismatch { expected, found }
}

#[test]
fn assume() -> Result<()> {
    let [p] = props(["p"]);
    assert_proves(Thm::assume(p), &[p], p);
    assert_refused(Thm::assume(Term::nat(1u8)), mismatch(Type::prop(), nat()));
    assert_refused(Thm::assume(Term::bound(0, Type::prop())?), Error::LooseBoundVariable);
    Ok(())
}

#[test]
fn cut_trades_only_the_hypothesis_that_was_proved() -> Result<()> {
    let [p, q, r] = props(["p", "q", "r"]);
    let step = Term::implies(q, p)?;
    let proof = Thm::assume(step)?.imp_elim(&Thm::assume(q)?)?;
    assert_proves(Ok(Thm::assume(p)?.cut(&proof)), &[step, q], p);
    assert_proves(Ok(Thm::assume(r)?.cut(&proof)), &[step, q, r], r);
    assert_proves(Ok(Thm::assume(p)?.cut(&Thm::assume(p)?)), &[p], p);
    Ok(())
}

#[test]
fn imp_intro() -> Result<()> {
    let [p, q] = props(["p", "q"]);
    let given = Thm::assume(p)?;
    assert_proves(given.imp_intro(p), &[], Term::implies(p, p)?);
    assert_proves(given.imp_intro(q), &[p], Term::implies(q, p)?);
    assert_refused(given.imp_intro(Term::nat(1u8)), mismatch(Type::prop(), nat()));
    assert_refused(given.imp_intro(Term::bound(0, Type::prop())?), Error::LooseBoundVariable);
    Ok(())
}

#[test]
fn imp_elim() -> Result<()> {
    let [p, q] = props(["p", "q"]);
    let step = Term::implies(p, q)?;
    assert_proves(Thm::assume(step)?.imp_elim(&Thm::assume(p)?), &[step, p], q);
    assert_refused(Thm::assume(step)?.imp_elim(&Thm::assume(q)?), differ(p, q));
    assert_refused(Thm::assume(p)?.imp_elim(&Thm::assume(p)?), shape("an implication", p));
    Ok(())
}

#[test]
fn forall_intro() -> Result<()> {
    let ([x, y], phi) = (vars(["x", "y"], nat()), predicate("φ", nat())?);
    let given = Thm::assume(phi.app(x)?)?;
    assert_proves(given.forall_intro(&[y]), &[phi.app(x)?], Term::forall(&[y], phi.app(x)?)?);
    assert_refused(given.forall_intro(&[x]), Error::VariableInHypothesis(x));
    assert_refused(given.forall_intro(&[y, phi]), Error::VariableInHypothesis(phi));
    assert_refused(given.forall_intro(&[numbers().zero]), Error::NotAVariable(numbers().zero));
    Ok(())
}

#[test]
fn forall_elim() -> Result<()> {
    let ([x, y], [p], one) = (vars(["x", "y"], nat()), props(["p"]), Term::nat(1u8));
    let all = Term::forall(&[x, y], Term::equals(x, y)?)?;
    let given = Thm::assume(all)?;
    assert_proves(given.forall_elim(&[y, one]), &[all], Term::equals(y, one)?);
    assert_refused(given.forall_elim(&[x, p]), mismatch(nat(), Type::prop()));
    assert_refused(given.forall_elim(&[Term::bound(0, nat())?]), Error::LooseBoundVariable);
    let too_many = shape("a universal statement", Term::equals(x, x)?);
    assert_refused(given.forall_elim(&[x, x, x]), too_many);
    Ok(())
}

#[test]
fn forall_elim_enters_a_quantifier_that_it_has_just_put_in() -> Result<()> {
    let ([p], [x], phi) = (props(["p"]), vars(["x"], nat()), predicate("φ", nat())?);
    let (absurd, all) = (Term::forall(&[p], p)?, leaf_kernel::primitives().forall.apply(&[phi])?);
    assert_proves(Thm::assume(absurd)?.forall_elim(&[all, x]), &[absurd], phi.app(x)?);
    assert_refused(Thm::assume(absurd)?.forall_elim(&[all, p]), mismatch(nat(), Type::prop()));
    Ok(())
}

#[test]
fn refl_and_sym() -> Result<()> {
    let ([x, y], [p]) = (vars(["x", "y"], nat()), props(["p"]));
    let same = Term::equals(x, y)?;
    assert_proves(Thm::refl(x), &[], Term::equals(x, x)?);
    assert_refused(Thm::refl(Term::bound(0, nat())?), Error::LooseBoundVariable);
    assert_proves(Thm::assume(same)?.sym(), &[same], Term::equals(y, x)?);
    assert_refused(Thm::assume(p)?.sym(), shape("an equation", p));
    Ok(())
}

#[test]
fn trans() -> Result<()> {
    let [x, y, z] = vars(["x", "y", "z"], nat());
    let (first, second) = (Term::equals(x, y)?, Term::equals(y, z)?);
    let chain = |a, b| Thm::assume(a)?.trans(&Thm::assume(b)?);
    assert_proves(chain(first, second), &[first, second], Term::equals(x, z)?);
    assert_refused(chain(second, first), differ(z, x));
    Ok(())
}

#[test]
fn congruence() -> Result<()> {
    let ([x, y], [f, g]) = (vars(["x", "y"], nat()), vars(["f", "g"], Type::fun(nat(), nat())?));
    let (functions, arguments) = (Term::equals(f, g)?, Term::equals(x, y)?);
    let apply = |a, b| Thm::assume(a)?.congruence(&Thm::assume(b)?);
    let applied = Term::equals(f.app(x)?, g.app(y)?)?;
    assert_proves(apply(functions, arguments), &[functions, arguments], applied);
    assert_refused(apply(functions, functions), mismatch(nat(), f.ty()));
    assert_refused(apply(arguments, arguments), Error::NotAFunction(nat()));
    Ok(())
}

#[test]
fn abstraction() -> Result<()> {
    let ([x], [f, g]) = (vars(["x"], nat()), vars(["f", "g"], Type::fun(nat(), nat())?));
    let here = Term::equals(f.app(x)?, g.app(x)?)?;
    let everywhere = Term::forall(&[x], here)?;
    let extensional = Thm::assume(everywhere)?.forall_elim(&[x])?.abstraction(x);
    assert_proves(extensional, &[everywhere], Term::equals(f, g)?);
    assert_refused(Thm::assume(here)?.abstraction(x), Error::VariableInHypothesis(x));
    assert_refused(Thm::refl(x)?.abstraction(f.app(x)?), Error::NotAVariable(f.app(x)?));
    Ok(())
}

#[test]
fn eq_mp() -> Result<()> {
    let [p, q] = props(["p", "q"]);
    let same = Term::equals(p, q)?;
    assert_proves(Thm::assume(same)?.eq_mp(&Thm::assume(p)?), &[same, p], q);
    assert_refused(Thm::assume(same)?.eq_mp(&Thm::assume(q)?), differ(p, q));
    assert_refused(Thm::assume(p)?.eq_mp(&Thm::assume(p)?), shape("an equation", p));
    Ok(())
}

#[test]
fn prop_ext() -> Result<()> {
    let [p, q] = props(["p", "q"]);
    let (there, back) = (Term::implies(p, q)?, Term::implies(q, p)?);
    let both = |a, b| Thm::assume(a)?.prop_ext(&Thm::assume(b)?);
    assert_proves(both(there, back), &[there, back], Term::equals(p, q)?);
    assert_refused(both(there, there), differ(back, there));
    assert_refused(both(p, back), shape("an implication", p));
    Ok(())
}

#[test]
fn instantiate_reaches_the_hypotheses() -> Result<()> {
    let ([x, y], one) = (vars(["x", "y"], any("A")), Term::nat(1u8));
    let chosen = Substitution::new([(any("A"), nat())], [(x, one)])?;
    let instance = Term::equals(one, Term::free("y", nat()))?;
    assert_proves(Thm::assume(Term::equals(x, y)?)?.instantiate(&chosen), &[instance], instance);

    assert_refused(Substitution::new([], [(x, one)]), mismatch(any("A"), nat()));
    assert_refused(Substitution::new([], [(one, one)]), Error::NotAVariable(one));
    assert_refused(
        Substitution::new([], [(x, Term::bound(0, x.ty())?)]),
        Error::LooseBoundVariable,
    );
    Ok(())
}

#[test]
fn named_restates_only_an_equal_term() -> Result<()> {
    let [x, y] = vars(["x", "y"], nat());
    let all = |x| Term::forall(&[x], Term::equals(x, x)?);
    let theorem = Thm::refl(x)?.forall_intro(&[x])?;
    assert_eq!(theorem.named("lemma", all(y)?)?.conclusion().address(), all(y)?.address());
    assert_refused(theorem.named("lemma", logic().falsity), differ(logic().falsity, all(x)?));
    Ok(())
}

#[test]
fn postulate_takes_only_a_proposition() -> Result<()> {
    let theorem = Thm::postulate(logic().falsity, axiom("b"), &[axiom("a")])?;
    assert_eq!(theorem.assumptions(), [axiom("a"), axiom("b")]);
    assert_refused(granted(Term::nat(1u8)), mismatch(Type::prop(), nat()));
    assert_refused(granted(Term::bound(0, Type::prop())?), Error::LooseBoundVariable);
    Ok(())
}

#[test]
fn choice() -> Result<()> {
    let (phi, [x]) = (predicate("φ", any("A"))?, vars(["x"], any("A")));
    let chosen = phi.app(logic().epsilon.apply(&[phi])?)?;
    let statement = Term::forall(&[phi, x], Term::implies(phi.app(x)?, chosen)?)?;
    assert_proves(Ok(law("choice")), &[], statement);
    Ok(())
}

#[test]
fn derivations_are_recorded_on_request_and_shared() -> Result<()> {
    let twice = || Thm::refl(numbers().zero).and_then(|same| same.trans(&same));
    assert!(twice()?.derivation().is_none());
    let theorem = with_derivations(twice)?;
    let derivation = theorem.derivation().expect("a derivation");
    assert!(matches!(derivation.step, Step::Trans));
    assert_eq!(derivation.premises[0].address(), derivation.premises[1].address());
    Ok(())
}
