//! Deep terms and long proofs are built, walked and dropped on a small stack.

use crate::*;
use leaf_kernel::{Substitution, Var, define, logic, with_derivations};

const DEPTH: u32 = 10_000;

fn on_a_small_stack(body: fn() -> Result<()>) -> Result<()> {
    let thread = std::thread::Builder::new().stack_size(256 << 10).spawn(body);
    thread.expect("a thread").join().expect("no panic")
}

#[test]
fn deep_applications() -> Result<()> {
    on_a_small_stack(|| {
        let conjunction = |p, on_the_left| {
            let and = |rest| if on_the_left { [rest, p] } else { [p, rest] };
            (0..DEPTH).try_fold(p, |rest, _| logic().and.apply(&and(rest)))
        };
        let [p, q] = props(["p", "q"]);
        for side in [true, false] {
            let (deep, renamed) = (conjunction(p, side)?, conjunction(q, side)?);
            assert_eq!(deep.free_vars(), [p]);
            assert_eq!(deep.substitute(&Substitution::new([], [(p, q)])?)?, renamed);
            assert!(define("c", &[], Term::lambda(&[p], deep)?).is_ok());
            let theorem = Thm::refl(deep)?.forall_intro(&[p])?.forall_elim(&[q]);
            assert_proves(theorem, &[], Term::equals(renamed, renamed)?);
            assert!(format!("{deep:?}").contains('…'));
        }
        Ok(())
    })
}

#[test]
fn deep_binders() -> Result<()> {
    on_a_small_stack(|| {
        let variables = |ty| {
            let variable = |id| Term::free(Var { name: "x".into(), id, meta: false }, ty);
            (0..DEPTH).map(variable).collect::<Vec<_>>()
        };
        let (general, special) = (variables(any("A")), variables(nat()));
        let theorem = Thm::refl(general[0])?.forall_intro(&general)?;
        let theorem = theorem.instantiate(&Substitution::new([(any("A"), nat())], [])?)?;
        assert_proves(theorem.forall_elim(&special), &[], Term::equals(special[0], special[0])?);
        Ok(())
    })
}

#[test]
fn a_long_derivation() -> Result<()> {
    on_a_small_stack(|| {
        let zero = numbers().zero;
        let flipped = || (0..20 * DEPTH).try_fold(Thm::refl(zero)?, |same, _| same.sym());
        assert_proves(with_derivations(flipped), &[], Term::equals(zero, zero)?);
        Ok(())
    })
}

#[test]
fn types_are_limited_instead() -> Result<()> {
    on_a_small_stack(|| {
        let arrows = |count| Type::funs(&vec![any("A"); count], nat());
        assert!(!arrows(499)?.substitute(&[(any("A"), nat())])?.has_vars());
        assert_refused(arrows(500), Error::TooDeep);
        let doubled = |count| (0..count).try_fold(nat(), |ty, _| Type::fun(ty, ty));
        assert!(doubled(19).is_ok());
        assert_refused(doubled(20), Error::TooDeep);
        Ok(())
    })
}
