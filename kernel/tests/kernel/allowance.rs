//! The bound on the terms that a piece of work builds.

use crate::*;
use leaf_kernel::{allowance_is_spent, unmetered, with_allowance};

/// `S (S (.. x))`, which takes two nodes a level: the constant and its application.
fn successors(name: &str, count: usize) -> Result<Term> {
    (0..count).try_fold(Term::free(name, nat()), |n, _| numbers().succ.apply(&[n]))
}

#[test]
fn a_term_costs_the_same_whether_or_not_it_exists() {
    for _ in 0..2 {
        assert_refused(with_allowance(200, || successors("anew", 100)), Error::Exhausted);
        assert!(with_allowance(201, || successors("anew", 100)).is_ok());
    }
}

#[test]
fn an_inner_allowance_is_not_charged_to_the_outer() {
    with_allowance(10, || {
        assert!(unmetered(|| successors("x", 100)).is_ok());
        assert_refused(with_allowance(5, || successors("x", 100)), Error::Exhausted);
        assert!(successors("x", 4).is_ok() && !allowance_is_spent());
        assert_refused(successors("x", 1), Error::Exhausted);
        assert!(allowance_is_spent());
    });
    assert!(!allowance_is_spent());
}

#[test]
fn a_literal_costs_by_its_length() {
    let spends = |length| {
        with_allowance(100, || {
            Term::string("a".repeat(length));
            allowance_is_spent()
        })
    };
    assert_eq!((spends(1_000), spends(100_000)), (false, true));
}
