//! Literals, and evaluation on them.

use crate::*;
use leaf_kernel::{Const, logic, primitives};
use num_bigint::BigInt;

#[track_caller]
fn assert_value(operation: Const, arguments: &[Term], value: Term) -> Result<()> {
    let term = operation.apply(arguments)?;
    assert_proves(Thm::evaluate(term), &[], Term::equals(term, value)?);
    Ok(())
}

fn truth(holds: bool) -> Term {
    if holds { logic().truth } else { logic().falsity }
}

#[test]
fn a_literal_expands_to_its_first_constructor() -> Result<()> {
    let ops = numbers();
    for (literal, expanded) in [
        (Term::nat(1u8), ops.succ.apply(&[ops.zero])?),
        (Term::int(0), ops.of_nat.apply(&[ops.zero])?),
        (Term::int(3), ops.of_nat.apply(&[Term::nat(3u8)])?),
        (Term::int(-1), ops.neg_succ.apply(&[ops.zero])?),
        (Term::string(""), ops.empty_string.at(&[])?),
        (Term::string("γa"), ops.string_cons.apply(&[Term::nat(947u16), Term::string("a")])?),
    ] {
        assert_proves(Thm::expand_literal(literal), &[], Term::equals(literal, expanded)?);
    }
    for other in [Term::nat(0u8), Term::free("n", nat())] {
        assert_refused(Thm::expand_literal(other), shape("a literal other than O", other));
    }
    Ok(())
}

#[test]
fn evaluation_agrees_with_machine_arithmetic() -> Result<()> {
    let (ops, eq) = (numbers(), primitives().eq);
    for (n, m) in (0..6u8).flat_map(|n| (0..6).map(move |m| (n, m))) {
        let nats = [n, m].map(Term::nat);
        assert_value(ops.nat_add, &nats, Term::nat(n + m))?;
        assert_value(ops.nat_sub, &nats, Term::nat(n.saturating_sub(m)))?;
        assert_value(ops.nat_mul, &nats, Term::nat(n * m))?;
        assert_value(ops.nat_le, &nats, truth(n <= m))?;
        assert_value(eq, &nats, truth(n == m))?;
        let (x, y) = (i32::from(n) - 3, i32::from(m) - 3);
        let ints = [x, y].map(Term::int);
        assert_value(ops.int_add, &ints, Term::int(x + y))?;
        assert_value(ops.int_opp, &ints[..1], Term::int(-x))?;
        assert_value(ops.int_mul, &ints, Term::int(x * y))?;
        assert_value(ops.int_le, &ints, truth(x <= y))?;
        assert_value(eq, &ints, truth(x == y))?;
    }
    assert_value(eq, &["a", "а"].map(Term::string), truth(false))
}

#[test]
fn integers_do_not_wrap_around() -> Result<()> {
    let power = |bits: u32| Term::int(BigInt::from(1) << bits);
    assert_value(numbers().int_mul, &[power(100), power(100)], power(200))?;
    assert_value(primitives().eq, &[power(64), Term::int(0)], truth(false))
}

#[test]
fn evaluation_needs_literals_for_all_arguments() -> Result<()> {
    let (ops, one, [n]) = (numbers(), Term::nat(1u8), vars(["n"], nat()));
    // The last is true, though its sides are different terms.
    for term in [
        ops.nat_add.apply(&[one, n])?,
        ops.nat_add.apply(&[one])?,
        one,
        Term::equals(one, ops.succ.apply(&[ops.zero])?)?,
    ] {
        assert_refused(Thm::evaluate(term), shape("an operation on literals", term));
    }
    Ok(())
}
