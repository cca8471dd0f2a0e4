//! Types and terms are well formed by construction, and equal up to α, β and η only.

use crate::*;
use leaf_kernel::{Const, TypeCon, Var, iris, primitives};

#[test]
fn application_is_typed() -> Result<()> {
    let ([x], [p]) = (vars(["x"], nat()), props(["p"]));
    for function in [numbers().succ.at(&[])?, Term::lambda(&[x], x)?] {
        assert_eq!(function.app(x)?.ty(), nat());
        assert_refused(function.app(p), mismatch(nat(), Type::prop()));
        assert_refused(function.apply(&[x, x]), Error::NotAFunction(nat()));
    }
    Ok(())
}

#[test]
fn a_binder_has_the_type_of_its_uses() -> Result<()> {
    let used = Term::abs("y", Type::prop(), Term::bound(1, nat())?)?;
    assert_eq!(Term::abs("x", nat(), used)?.loose_range(), 0);
    assert_refused(Term::abs("x", Type::prop(), used), mismatch(Type::prop(), nat()));
    Ok(())
}

#[test]
fn equality_is_up_to_alpha_beta_and_eta() -> Result<()> {
    let ([x, y], add) = (vars(["x", "y"], nat()), numbers().nat_add);
    let sum = |a, b| add.apply(&[a, b]);
    assert_eq!(Term::lambda(&[x], sum(x, x)?)?, Term::lambda(&[y], sum(y, y)?)?);
    assert_eq!(Term::lambda(&[x], sum(x, x)?)?.app(y)?, sum(y, y)?);
    assert_eq!(Term::lambda(&[x, y], sum(x, y)?)?, add.at(&[])?);
    assert_ne!(Term::lambda(&[x, y], sum(y, x)?)?, add.at(&[])?);
    assert_ne!(Term::lambda(&[x], sum(x, x)?)?, add.apply(&[x])?);
    Ok(())
}

#[test]
fn a_variable_is_its_name_its_id_its_flag_and_its_type() {
    let x = Var::from("x");
    assert_eq!(Term::free(x, nat()), Term::free("x", nat()));
    assert_ne!(Term::free(x, nat()), Term::free(x, Type::prop()));
    assert_ne!(Term::free(x, nat()), Term::free(Var { id: 1, ..x }, nat()));
    assert_ne!(Term::free(x, nat()), Term::free(Var { meta: true, ..x }, nat()));
    assert_ne!(Type::var(x, Sort::Set), Type::var(x, Sort::Type));
}

#[test]
fn type_arguments_are_counted() -> Result<()> {
    let (eq, list) = (primitives().eq, iris().collections.list.con);
    assert_eq!(eq.at(&[nat()])?.ty(), Type::funs(&[nat(), nat()], Type::prop())?);
    assert_refused(eq.at(&[]), Error::Arity { name: eq.name(), expected: 1, found: 0 });
    assert_refused(list.at(&[nat(); 2]), Error::Arity { name: list.name(), expected: 1, found: 2 });
    Ok(())
}

#[test]
fn parameters_are_distinct_type_variables() {
    let (a, b) = (any("A"), any("B"));
    assert!(TypeCon::declare("t", &[a, b], Sort::Set).is_ok());
    assert_refused(TypeCon::declare("t", &[a, a], Sort::Set), Error::NotAFreshTypeVariable(a));
    assert!(Const::declare("c", &[a], a).is_ok());
    assert_refused(Const::declare("c", &[nat()], nat()), Error::NotAFreshTypeVariable(nat()));
    assert_refused(Const::declare("c", &[a], b), Error::EscapingTypeVariable(b));
}

#[test]
fn values_can_be_shared_between_threads() -> Result<()> {
    let build = || Thm::refl(Term::lambda(&vars(["x"], nat()), Term::nat(424_242u32))?);
    for worker in [(); 4].map(|()| std::thread::spawn(build)) {
        assert_eq!(worker.join().expect("no panic")?.conclusion(), build()?.conclusion());
    }
    Ok(())
}

#[test]
fn type_arguments_are_inferred_only_from_arguments_that_fit() {
    let (n, on_nat) = (Term::free("n", nat()), predicate("P", nat()).unwrap());
    assert!(primitives().forall.apply(&[on_nat]).is_ok());
    let (expected, _) = primitives().forall.ty().as_fun().unwrap();
    assert_refused(primitives().forall.apply(&[n]), mismatch(expected, nat()));
}

/// Each of the two checks is met here alone: in the laws of ghost state, either would do.
#[test]
fn only_a_set_stands_for_a_variable_of_that_sort() -> Result<()> {
    let (small, large) = (Type::var("A", leaf_kernel::Sort::Set), iris().iprop);
    let phantom = Const::declare("phantom", &[small], Type::prop())?;
    assert!(phantom.at(&[nat()]).is_ok());
    assert_refused(phantom.at(&[large]), Error::NotASet(large));
    assert_eq!(small.substitute(&[(small, nat())]), Ok(nat()));
    assert_refused(small.substitute(&[(small, large)]), Error::NotASet(large));
    Ok(())
}

/// Threads race for the same parts with the same parents and with others, in different orders.
#[test]
fn threads_that_race_to_build_a_term_get_the_same_one() -> Result<()> {
    const THREADS: usize = 4;
    let start = std::sync::Barrier::new(THREADS);
    let functions = vars(["f", "g", "h"], Type::fun(nat(), nat())?);
    let build = |thread: usize| {
        start.wait();
        let mut built = Vec::new();
        for number in 0..20_000_u32 {
            let part = Term::nat(7_000_000 + number);
            let mut parents = [part; 3];
            for index in (0..3).map(|index| (index + thread) % 3) {
                parents[index] = Term::abs("x", nat(), functions[index].app(part)?)?;
            }
            assert!(parents[0] != parents[1] && parents[1] != parents[2]);
            built.extend(parents.map(Term::address));
        }
        Ok(built)
    };
    let built = std::thread::scope(|scope| {
        let threads: Vec<_> = (0..THREADS).map(|n| scope.spawn(move || build(n))).collect();
        threads.into_iter().map(|it| it.join().expect("no panic")).collect::<Result<Vec<_>>>()
    })?;
    assert!(built.iter().all(|addresses| *addresses == built[0]));
    Ok(())
}
