//! Computes library operations on literals, in time that depends on their length, not their value.

use leaf_kernel::{Term, Thm, Type};
use num_integer::Integer;
use num_traits::{Signed, Zero};

use super::carrier::Carrier::{self, Int};
use super::carrier::literal_value;
use super::certificate::evidently;
use super::unfolding::{head_constant, unfolded};
use crate::engine::{Env, Evaluator, ProofState, Result, conv};
use crate::fail;

/// The size of the largest power that is computed.
const MOST_BITS: usize = 1 << 20;

/// The evaluators of the library's arithmetic, for [`Env::new`].
pub const EVALUATORS: &[(&str, Evaluator)] = &[
    ("Z.div", divide),
    ("Z.pow_nat", power),
    ("Nat.pow", power),
    ("Nat.even", by_equation),
    ("Nat.min", by_equation),
    ("Nat.max", by_equation),
    ("Nat.eqb", by_equation),
    ("Nat.leb", by_equation),
    ("Nat.ltb", by_equation),
];

/// Finds the quotient outside the logic, and checks it by multiplication.
fn divide(env: &Env, term: Term) -> Result<Option<Thm>> {
    let [x, y] = term.spine().1[..] else { return Ok(None) };
    let (Some(dividend), Some(divisor)) = (literal_value(x), literal_value(y)) else {
        return Ok(None);
    };
    let Ok(by_zero) = env.library_lemma("Z.div_0_r") else { return Ok(None) };
    if divisor.is_zero() {
        return Ok(Some(by_zero.theorem.forall_elim(&[x])?));
    }
    let q = Term::int(dividend.div_floor(&divisor));
    let (near, one) = (Int.times(y, q)?, Term::int(1));
    let far = Int.plus(near, y)?;
    let (lemma, first, second) = match divisor.is_positive() {
        true => ("tac_Z_div_positive", evidently(near, x)?, evidently(Int.plus(x, one)?, far)?),
        false => ("tac_Z_div_negative", evidently(x, near)?, evidently(Int.plus(far, one)?, x)?),
    };
    env.rule(lemma)?.apply(&[x, y, q], &[&first, &second]).map(Some)
}

/// Squares and multiplies, with one kernel step or two for each bit of the exponent.
fn power(env: &Env, term: Term) -> Result<Option<Thm>> {
    let [base, exponent] = term.spine().1[..] else { return Ok(None) };
    let (Some(carrier), Some(value), Some(exponent)) =
        (Carrier::whole(base), literal_value(base), literal_value(exponent))
    else {
        return Ok(None);
    };
    let names = match carrier {
        Carrier::Nat => ["Nat.pow_0_r", "tac_pow_square", "tac_pow_next"],
        _ => ["Z.pow_nat_0", "tac_Z_pow_square", "tac_Z_pow_next"],
    };
    let [Ok(zero), Ok(square), Ok(next)] = names.map(|name| env.rule(name)) else {
        return Ok(None);
    };
    if &exponent * value.bits().saturating_sub(1) > MOST_BITS.into() {
        fail!("{} has more than {} bits, which is too large to compute", term, MOST_BITS);
    }
    let (mut reached, mut known) = (Term::nat(0u8), zero.apply(&[base], &[])?);
    for bit in (0..exponent.bits()).rev() {
        for rule in [square, next].into_iter().take(1 + usize::from(exponent.bit(bit))) {
            let is_square = std::ptr::eq(rule, square);
            let (more, factor) =
                if is_square { (reached, unfolded(&known)) } else { (Term::nat(1u8), base) };
            let sum = Thm::evaluate(Carrier::Nat.plus(more, reached)?)?;
            let product = Thm::evaluate(carrier.times(factor, unfolded(&known))?)?;
            reached = unfolded(&sum);
            known = rule.forward(&[&sum, &known, &product])?;
        }
    }
    Ok(Some(known))
}

/// For an operation that computes one successor at a time, the lemma `tac_compute_NAME` says it in
/// terms of those that the kernel evaluates.
fn by_equation(env: &Env, term: Term) -> Result<Option<Thm>> {
    let name =
        head_constant(term).map(|head| format!("tac_compute_{}", head.name()).replace('.', "_"));
    let Some(Ok(lemma)) = name.map(|name| env.library_lemma(&name)) else { return Ok(None) };
    let equation = lemma.theorem.forall_elim(&term.spine().1)?;
    let (mut state, rest) = (ProofState::default(), unfolded(&equation));
    let value = match term.ty() == Type::prop() {
        true => state.decide(env, rest)?,
        false => state.to_literal(env, rest)?.flatten(),
    };
    conv::chain(Some(equation), value)
}
