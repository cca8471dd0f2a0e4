//! Definitions of constants and of subtypes.

use crate::*;
use leaf_kernel::{Subtype, Symbol, define, define_subtype, iris, logic};

fn subtype(params: &[Type], inhabited: &Thm) -> Result<Subtype> {
    define_subtype(["t", "abs", "rep"].map(Symbol::new), params, inhabited)
}

/// `⊢ ∃ x, x = x`
fn some(ty: Type) -> Result<Thm> {
    let [x] = vars(["x"], ty);
    granted(Term::exists(&[x], Term::equals(x, x)?)?)
}

#[test]
fn a_definition_gives_its_equation() -> Result<()> {
    let [x] = vars(["x"], any("A"));
    let (identity, equation) = define("id", &[any("A")], Term::lambda(&[x], x)?)?;
    assert_proves(
        Ok(equation),
        &[],
        Term::equals(identity.at(&[any("A")])?, Term::lambda(&[x], x)?)?,
    );
    Ok(())
}

#[test]
fn a_definition_is_closed() -> Result<()> {
    let [x, y] = vars(["x", "y"], nat());
    assert!(define("c", &[], Term::lambda(&[x], x)?).is_ok());
    assert_refused(define("c", &[], Term::lambda(&[x], y)?), Error::NotClosed(y));
    assert_refused(define("c", &[], Term::bound(0, nat())?), Error::LooseBoundVariable);
    Ok(())
}

#[test]
fn a_subtype_is_in_bijection_with_its_values() -> Result<()> {
    let [r] = vars(["r"], nat());
    let made = subtype(&[], &some(nat())?)?;
    let [a] = vars(["a"], made.con.at(&[])?);
    let there = Term::equals(made.abs.apply(&[made.rep.apply(&[a])?])?, a)?;
    let back = Term::equals(made.rep.apply(&[made.abs.apply(&[r])?])?, r)?;
    assert_eq!(made.abs_rep.assumptions(), [axiom("granted")]);
    assert_eq!(made.rep_abs.assumptions(), [axiom("granted")]);
    assert_proves(Ok(made.abs_rep), &[], Term::forall(&[a], there)?);
    assert_proves(
        Ok(made.rep_abs),
        &[],
        Term::forall(&[r], Term::equals(Term::equals(r, r)?, back)?)?,
    );
    Ok(())
}

#[test]
fn a_subtype_needs_a_closed_proof_that_it_has_a_value() -> Result<()> {
    let [x, y] = vars(["x", "y"], nat());
    let claim = some(nat())?.conclusion();
    assert_refused(subtype(&[], &Thm::assume(claim)?), Error::NotClosed(claim));
    let truth = logic().truth;
    assert_refused(subtype(&[], &granted(truth)?), shape("an existential statement", truth));
    let open = granted(Term::exists(&[x], Term::equals(x, y)?)?)?;
    assert_refused(subtype(&[], &open), Error::NotClosed(y));
    assert!(subtype(&[any("A")], &some(any("A"))?).is_ok());
    assert_refused(subtype(&[], &some(any("A"))?), Error::EscapingTypeVariable(any("A")));
    Ok(())
}

#[test]
fn a_subtype_is_as_large_as_its_representation() -> Result<()> {
    let over = |ty| subtype(&[], &some(ty)?)?.con.at(&[]);
    assert_eq!(over(Type::fun(nat(), nat())?)?.sort(), Sort::Set);
    assert_eq!(over(Type::fun(iris().iprop, nat())?)?.sort(), Sort::Type);
    let generic = subtype(&[any("A")], &some(any("A"))?)?.con;
    assert_eq!(generic.at(&[nat()])?.sort(), Sort::Set);
    assert_eq!(generic.at(&[iris().iprop])?.sort(), Sort::Type);
    Ok(())
}
