//! Faults by which kernels of this kind have proved `False`.

use crate::*;
use leaf_kernel::{Const, Substitution, Var, define, iris, logic, primitives};

/// With `c := ∀ x y : A, x = y`, one instance of the equation would prove `c`, and another refute it.
#[test]
fn a_type_variable_does_not_escape_a_definition() -> Result<()> {
    let (a, [x, y]) = (any("A"), vars(["x", "y"], any("A")));
    let one_value = Term::forall(&[x, y], Term::equals(x, y)?)?;
    assert_refused(define("c", &[], one_value), Error::EscapingTypeVariable(a));
    let (c, _) = define("c", &[a], one_value)?;
    assert_ne!(c.at(&[nat()])?, c.at(&[Type::prop()])?);
    assert_refused(define("d", &[], c.at(&[a])?), Error::EscapingTypeVariable(a));
    let small = Type::var("A", Sort::Set);
    assert_refused(define("d", &[small], c.at(&[a])?), Error::EscapingTypeVariable(a));
    Ok(())
}

#[test]
fn instantiating_a_term_captures_nothing() -> Result<()> {
    let [x, y, z] = vars(["x", "y", "z"], nat());
    let other_than =
        |bound, free| Term::exists(&[bound], logic().not.apply(&[Term::equals(bound, free)?])?);
    let theorem = granted(other_than(y, x)?)?;
    assert_proves(theorem.instantiate(&Substitution::new([], [(x, y)])?), &[], other_than(z, y)?);
    assert_proves(theorem.forall_intro(&[x])?.forall_elim(&[y]), &[], other_than(z, y)?);
    Ok(())
}

/// The bound `x : A` and the free `x : nat` come to have one name and one type.
#[test]
fn instantiating_a_type_captures_nothing() -> Result<()> {
    let (bound, [free, y]) = (Term::free("x", any("A")), vars(["x", "y"], nat()));
    let chosen = Substitution::new([(any("A"), nat())], [])?;
    assert_eq!(Term::lambda(&[bound], free)?.substitute(&chosen)?, Term::lambda(&[y], free)?);
    Ok(())
}

/// After an undo, the same name is defined again with another body.
#[test]
fn a_name_defined_again_is_another_constant() -> Result<()> {
    let (first, is_true) = define("c", &[], logic().truth)?;
    let (second, is_false) = define("c", &[], logic().falsity)?;
    let (expected, found) = (first.at(&[])?, second.at(&[])?);
    assert_refused(is_true.sym()?.trans(&is_false), Error::TermMismatch { expected, found });
    assert!(is_true.sym()?.trans(&is_true).is_ok());
    let unit = || datatype(&[], &[("tt", &[])])?.con.at(&[]);
    assert_ne!(unit()?, unit()?);
    Ok(())
}

#[test]
fn a_primitive_is_not_recognised_by_its_name() -> Result<()> {
    let copy = |real: Const| Const::declare(real.name(), real.params(), real.ty());
    let ([p], one) = (props(["p"]), Term::nat(1u8));
    let fake = copy(primitives().eq)?.apply(&[one, one])?;
    assert_refused(Thm::assume(fake)?.sym(), shape("an equation", fake));
    assert_refused(Thm::evaluate(fake), shape("an operation on literals", fake));
    let fake = copy(primitives().implies)?.apply(&[p, p])?;
    assert_refused(Thm::assume(fake)?.imp_elim(&Thm::assume(p)?), shape("an implication", fake));
    let fake = copy(primitives().forall)?.apply(&[Term::lambda(&[p], p)?])?;
    assert_refused(Thm::assume(fake)?.forall_elim(&[p]), shape("a universal statement", fake));
    let fake = copy(numbers().nat_add)?.apply(&[one, one])?;
    assert_refused(Thm::evaluate(fake), shape("an operation on literals", fake));
    Ok(())
}

/// Constants of one name have one hash, and so have all terms that differ only in them.
#[test]
fn a_hash_is_not_taken_for_identity() -> Result<()> {
    use std::hash::{BuildHasher, RandomState};
    let negated = || logic().not.apply(&[Const::declare("c", &[], Type::prop())?.at(&[])?]);
    let (p, q, hasher) = (negated()?, negated()?, RandomState::new());
    assert_eq!(hasher.hash_one(p), hasher.hash_one(q));
    assert_ne!(p, q);
    assert_proves(Thm::assume(p)?.imp_intro(q), &[p], Term::implies(q, p)?);
    assert_proves(Ok(Thm::assume(p)?.cut(&Thm::assume(q)?)), &[p, q], p);
    Ok(())
}

/// There are so many that some share a hash when `kernel/tests/mutate` weakens it.
#[test]
fn terms_that_differ_in_one_part_are_not_shared() -> Result<()> {
    let phantom = Const::declare("phantom", &[any("A")], nat())?;
    for number in 0..1_000_u32 {
        let (ty, body) = (any(&format!("T{number}")), Term::nat(number));
        assert_eq!(Term::free("x", ty).ty(), ty);
        assert_eq!(phantom.at(&[ty])?.as_const(), Some((phantom, &[ty][..])));
        let function = Term::abs("x", ty, body)?;
        assert_eq!(function.app(Term::free("x", ty))?, body);
        assert_ne!(function, Term::abs("x", nat(), body)?);
        assert_eq!(Term::abs("x", nat(), body)?.app(body)?, body);
    }
    Ok(())
}

#[test]
fn no_index_or_cached_summary_overflows() -> Result<()> {
    let highest = Term::bound((1 << 30) - 1, nat())?;
    assert_refused(Term::bound(u32::MAX, nat()), Error::TooDeep);
    assert_refused(Term::lambda(&vars(["x"], nat()), highest), Error::TooDeep);

    // As a tree this has 2^100 nodes, and its variable has the largest id there is.
    let x = Term::free(Var { name: "x".into(), id: u32::MAX, meta: false }, Type::prop());
    let huge = (0..100).try_fold(x, |p, _| Term::implies(p, p))?;
    assert_eq!(huge.size(), u32::MAX);
    assert_refused(Thm::assume(huge)?.forall_intro(&[x]), Error::VariableInHypothesis(x));
    assert_refused(define("c", &[], huge), Error::NotClosed(x));
    assert!(define("c", &[], Term::lambda(&[x], huge)?).is_ok());
    Ok(())
}

#[test]
fn a_negative_occurrence_does_not_hide_behind_a_parameter() -> Result<()> {
    let sets = datatype(&[any("A")], &[("Set", &[Type::fun(any("A"), Type::prop())?])])?.con;
    let with = |element| datatype(&[], &[("Base", &[]), ("Tie", &[sets.at(&[element])?])]);
    assert!(with(nat()).is_ok());
    assert_refused(with(any("T")), Error::NotPositive("Tie".into()));
    Ok(())
}

#[test]
fn no_rule_loses_a_mark() -> Result<()> {
    let ([p], [f]) = (props(["p"]), vars(["f"], Type::fun(Type::prop(), Type::prop())?));
    let (same, step) = (Term::equals(p, p)?, Term::implies(p, p)?);
    let cached = Assumption { kind: AssumptionKind::Cached, name: "module".into() };
    let left = |p| Thm::postulate(p, axiom("left"), &[]);
    let right = |p| Thm::postulate(p, cached, &[axiom("right")]);
    for theorem in [
        left(p)?.cut(&right(p)?),
        left(step)?.imp_elim(&right(p)?)?,
        left(same)?.trans(&right(same)?)?,
        left(Term::equals(f, f)?)?.congruence(&right(same)?)?,
        left(same)?.eq_mp(&right(p)?)?,
        left(step)?.prop_ext(&right(step)?)?,
    ] {
        assert_eq!(theorem.assumptions(), [axiom("left"), axiom("right"), cached]);
    }
    for theorem in [
        left(p)?.imp_intro(p)?,
        left(p)?.forall_intro(&[p])?.forall_elim(&[same])?,
        left(same)?.sym()?.abstraction(p)?,
        left(p)?.instantiate(&Substitution::new([], [(p, same)])?)?,
        left(p)?.named("lemma", p)?,
    ] {
        assert_eq!(theorem.assumptions(), [axiom("left")]);
    }
    Ok(())
}

#[test]
fn ghost_state_cannot_hold_a_proposition_of_the_logic() -> Result<()> {
    let (own, list) = (iris().own, iris().collections.list.con);
    let holders = |ty: Type| -> Result<[Type; 5]> {
        let boxed = datatype(&[], &[("Box", &[ty])])?.con.at(&[])?;
        Ok([ty, list.at(&[ty])?, Type::fun(ty, nat())?, Type::fun(nat(), ty)?, boxed])
    };
    for (small, large) in holders(Type::prop())?.into_iter().zip(holders(iris().iprop)?) {
        assert!(own.at(&[small]).is_ok());
        assert_refused(own.at(&[large]), Error::NotASet(large));
    }
    assert_refused(own.at(&[any("A")]), Error::NotASet(any("A")));
    Ok(())
}

#[test]
fn a_small_type_variable_cannot_become_large_later() -> Result<()> {
    let (small, iprop) = (Type::var("A", Sort::Set), iris().iprop);
    let (hidden, _) = define("hidden", &[small], iris().own.at(&[small])?)?;
    assert!(hidden.at(&[nat()]).is_ok());
    assert_refused(hidden.at(&[iprop]), Error::NotASet(iprop));
    let at = |ty| law("own_op").instantiate(&Substitution::new([(small, ty)], [])?);
    assert!(at(nat()).is_ok());
    assert_refused(at(iprop), Error::NotASet(iprop));
    assert_refused(at(any("B")), Error::NotASet(any("B")));
    Ok(())
}

#[test]
fn the_kernel_is_at_most_three_thousand_lines() -> std::io::Result<()> {
    let (mut pending, mut lines) =
        (vec![std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("src")], 0);
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            for entry in path.read_dir()? {
                pending.push(entry?.path());
            }
        } else {
            let is_code = |line: &&str| !line.is_empty() && !line.starts_with("//");
            lines += std::fs::read_to_string(path)?.lines().map(str::trim).filter(is_code).count();
        }
    }
    assert!((1..=3000).contains(&lines), "the kernel has {lines} lines of code");
    Ok(())
}
