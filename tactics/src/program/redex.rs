//! The pure step of a redex, or the reason why it has none.

use leaf_kernel::{Literal, Term, Thm, logic as connectives, numbers};
use num_bigint::Sign;

use super::expr::{Node, Plain, as_literal, as_value, library_call};
use super::{delayed, substitute::substitute};
use crate::engine::conv::{self, Conversion, chain, or_refl, result};
use crate::engine::{Env, Error, ProofState, Result, logic};
use crate::failure;
use crate::solver::{self, Face};

/// Whether a call of a function that has a name counts as a redex.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Functions {
    /// Only a call of `λ:` or `rec:` as written does, so that a specification can still be applied.
    Written,
    /// A definition is unfolded.
    Named,
}

/// `⊢ PureStep redex result`, or for a comparison `⊢ vals_compare_safe v w → PureStep ..`.
/// The operands must be as [`expose_operands`] leaves them.
pub(super) fn pure_step(
    state: &mut ProofState,
    env: &Env,
    redex: Term,
    functions: Functions,
) -> Result<Option<Thm>> {
    let plain = match Node::of(env, redex) {
        Node::Plain(plain) => plain,
        Node::Function([itself, argument], body) => {
            return env.rule("pure_step_rec")?.apply(&[itself, argument, body], &[]).map(Some);
        }
        _ => return Ok(None),
    };
    let values: Vec<_> = plain.operands.iter().map_while(|&e| as_value(env, e)).collect();
    if let ("App", &[function, argument]) = (plain.name, &values[..]) {
        return beta(state, env, function, argument, functions);
    }
    let found = lemma_for(env, &plain, &values);
    found.map(|(lemma, terms)| env.rule(lemma)?.apply(&terms, &[])).transpose()
}

/// Computes the operands that the redex inspects until their constructors show.
pub(super) fn expose_operands(state: &mut ProofState, env: &Env, redex: Term) -> Conversion {
    let unfolded = match Node::of(env, redex) {
        Node::Opaque => state.whnf(env, redex)?,
        _ => None,
    };
    let Node::Plain(plain) = Node::of(env, result(redex, &unfolded)) else { return Ok(unfolded) };
    let inspected = match plain.name {
        "BinOp" if is_equality(env, &plain) => 0,
        "BinOp" | "FAA" => 2,
        "App" | "Pair" | "InjL" | "InjR" | "Fork" => 0,
        _ => 1,
    };
    let mut changes = vec![None; plain.operands.len()];
    for (&operand, change) in plain.operands.iter().zip(&mut changes).take(inspected) {
        if let Some(value) = as_value(env, operand) {
            let exposed = expose_value(state, env, value, plain.name == "If")?;
            *change = conv::arguments(operand.head(), &[value], [exposed])?;
        }
    }
    chain(unfolded, conv::arguments(plain.form, &plain.operands, changes)?)
}

/// Says why `redex` takes no pure step, and what to do about it.
pub(super) fn explain(env: &Env, redex: Term) -> Error {
    let plain = match Node::of(env, redex) {
        Node::Plain(plain) => plain,
        Node::Value(value) => return failure!("the program has already returned {}", value),
        Node::Variable(name) => {
            return failure!("the program is stuck, because the variable {} is not bound", name);
        }
        Node::Function(..) => return failure!("the next step makes the closure {}", redex),
        Node::Opaque => {
            return failure!("the next step is that of {}, which is not written out", redex)
                .with_note("unfold it, or use a specification of it with `wp_apply`");
        }
    };
    if let Some(tactic) = tactic_for(plain.name) {
        return failure!("the next step is {}, which is not pure", redex)
            .with_note(format!("take it with {tactic}"));
    }
    let first = plain.operands.first().and_then(|&operand| as_value(env, operand)).unwrap_or(redex);
    let is_constructor = first.head().as_const().is_some_and(|c| env.constructor(c.0).is_some());
    match plain.name {
        "If" if as_literal(env, first, "LitBool").is_some() => {
            failure!("the condition {} is not known to be #true or #false", first)
                .with_note("split on it first, with `case_bool_decide` or `destruct`")
        }
        "If" => failure!("the condition {} is not a boolean", first),
        "Fst" | "Snd" => failure!("expected a pair in {}, but found {}", redex, first),
        "Case" => failure!("the program matches on {}, which is not an InjLV or an InjRV", first),
        "App" if first.head().as_const().is_some() && !is_constructor => {
            failure!("the next step is a call of {}, which has a name", first)
                .with_note("enter it with `wp_lam`, or use its specification with `wp_apply`")
        }
        "App" => failure!("the program calls {}, which is not known to be a function", first),
        _ => failure!("the operator of {} is not known to apply to these values", redex),
    }
}

/// The tactic for a form that is not pure.
pub(super) fn tactic_for(form: &str) -> Option<&'static str> {
    Some(match form {
        "AllocN" => "`wp_alloc`",
        "Free" => "`wp_free`",
        "Load" => "`wp_load`",
        "Store" => "`wp_store`",
        "Xchg" => "`wp_xchg`",
        "FAA" => "`wp_faa`",
        "CmpXchg" => "`wp_cmpxchg_suc`, `wp_cmpxchg_fail` or `wp_cmpxchg`",
        "Fork" => "`wp_apply (wp_fork with \"[..]\")`",
        _ => return None,
    })
}

fn is_equality(env: &Env, plain: &Plain) -> bool {
    plain.operator.is_some_and(|operator| env.args_of::<0>(operator, "EqOp").is_some())
}

/// Shows the value's constructor and, of a literal, its kind. A condition is decided too.
pub(super) fn expose_value(
    state: &mut ProofState,
    env: &Env,
    value: Term,
    is_condition: bool,
) -> Conversion {
    let outer = state.whnf(env, value)?;
    let exposed = result(value, &outer);
    if exposed.head().as_const().is_none_or(|head| env.constructor(head.0).is_none()) {
        return Ok(None);
    }
    let Some([literal]) = env.args_of(exposed, "LitV") else { return Ok(outer) };
    let mut inner = state.whnf(env, literal)?;
    let kind = result(literal, &inner);
    if is_condition && let Some([condition]) = env.args_of(kind, "LitBool") {
        let signs =
            state.convert_outermost(condition, &mut |state, part| by_sign(state, env, part))?;
        let decided = chain(signs.clone(), state.decide(env, result(condition, &signs))?)?;
        inner = chain(inner, conv::arguments(kind.head(), &[condition], [decided])?)?;
    }
    chain(outer, conv::arguments(exposed.head(), &[literal], [inner])?)
}

/// Decides a comparison of `Z.of_nat (S n)` with a literal that is not positive. Coq's integers are
/// a sign and a magnitude, so there it computes, and proofs by induction rely on that.
fn by_sign(state: &mut ProofState, env: &Env, comparison: Term) -> Conversion {
    let (Some(head), &[left, right]) = (comparison.head().as_const(), &comparison.spine().1[..])
    else {
        return Ok(None);
    };
    let is_order = head.0 == numbers().int_le || env.library_name(head.0) == Some("Z.lt");
    if !(is_order || comparison.as_equals().is_some()) || comparison.loose_range() > 0 {
        return Ok(None);
    }
    let [left, right] = [left, right].map(|side| as_literal(env, side, "LitInt").unwrap_or(side));
    let is_successor = |side: Term| {
        side.args_of(numbers().of_nat).is_some_and(|[n]| n.args_of::<1>(numbers().succ).is_some())
    };
    let is_not_positive =
        |side: Term| matches!(side.as_literal(), Some(Literal::Int(n)) if n.sign() != Sign::Plus);
    let holds = match (left, right) {
        _ if is_successor(left) && is_not_positive(right) => false,
        _ if is_not_positive(left) && is_successor(right) => is_order,
        _ => return Ok(None),
    };
    let verdict = if holds { comparison } else { logic::not(comparison)? };
    let goal = state.new_goal(Default::default(), verdict);
    let proof = solver::prove(env, state, &goal, Face::Smt)?;
    if holds { logic::eq_true_intro(&proof) } else { logic::eq_false_intro(&proof) }.map(Some)
}

fn beta(
    state: &mut ProofState,
    env: &Env,
    function: Term,
    argument: Term,
    functions: Functions,
) -> Result<Option<Thm>> {
    let unfolded = if functions == Functions::Named { state.whnf(env, function)? } else { None };
    let Some([itself, parameter, body]) = env.args_of(result(function, &unfolded), "RecV") else {
        return Ok(None);
    };
    // A recursive call keeps the function's name.
    let recursion = substitute(state, env, itself, function, body)?;
    let unrolled = recursion.equation()?.1;
    let mut passing = substitute(state, env, parameter, argument, unrolled)?;
    if let Some(exposed) = delayed::expose(state, env, passing.equation()?.1)? {
        passing = passing.trans(&exposed)?;
    }
    let terms = [function, itself, parameter, body, argument, unrolled, passing.equation()?.1];
    let proofs = [&or_refl(function, unfolded)?, &recursion, &passing];
    env.rule("pure_step_beta")?.apply(&terms, &proofs).map(Some)
}

/// The lemma about a redex other than a call, and the terms to give it.
fn lemma_for(env: &Env, plain: &Plain, values: &[Term]) -> Option<(&'static str, Vec<Term>)> {
    let (&first, branches) = (values.first()?, plain.operands.get(1..)?);
    Some(match (plain.name, values) {
        ("Pair", [_, _]) => ("pure_step_pair", values.to_vec()),
        ("InjL", _) => ("pure_step_injl", vec![first]),
        ("InjR", _) => ("pure_step_injr", vec![first]),
        ("Fst", _) => ("pure_step_fst", env.args_of::<2>(first, "PairV")?.to_vec()),
        ("Snd", _) => ("pure_step_snd", env.args_of::<2>(first, "PairV")?.to_vec()),
        ("Case", _) => match library_call(env, first)? {
            ("InjLV", payload) => ("pure_step_case_inl", [&payload, branches].concat()),
            ("InjRV", payload) => ("pure_step_case_inr", [&payload, branches].concat()),
            _ => return None,
        },
        ("If", _) => match as_literal(env, first, "LitBool")? {
            known if known == connectives().truth => ("pure_step_if_true", branches.to_vec()),
            known if known == connectives().falsity => ("pure_step_if_false", branches.to_vec()),
            _ => return None,
        },
        ("BinOp", [_, _]) if is_equality(env, plain) => ("pure_step_eqop", values.to_vec()),
        ("UnOp", [_]) | ("BinOp", [_, _]) => operation(env, plain.operator?, values)?,
        _ => return None,
    })
}

fn operation(env: &Env, operator: Term, values: &[Term]) -> Option<(&'static str, Vec<Term>)> {
    let (mut kinds, mut payloads) = (Vec::new(), Vec::new());
    for &value in values {
        let [literal] = env.args_of(value, "LitV")?;
        let (kind, payload) = library_call(env, literal)?;
        kinds.push(kind);
        payloads.extend(payload);
    }
    let lemma = match (library_call(env, operator)?.0, &kinds[..]) {
        ("NegOp", ["LitBool"]) => "pure_step_neg_bool",
        ("NegOp", ["LitInt"]) => "pure_step_neg_int",
        ("MinusUnOp", ["LitInt"]) => "pure_step_opp",
        ("PlusOp", ["LitInt", "LitInt"]) => "pure_step_plus",
        ("MinusOp", ["LitInt", "LitInt"]) => "pure_step_minus",
        ("MultOp", ["LitInt", "LitInt"]) => "pure_step_mult",
        ("QuotOp", ["LitInt", "LitInt"]) => "pure_step_quot",
        ("RemOp", ["LitInt", "LitInt"]) => "pure_step_rem",
        ("AndOp", ["LitInt", "LitInt"]) => "pure_step_and_int",
        ("OrOp", ["LitInt", "LitInt"]) => "pure_step_or_int",
        ("XorOp", ["LitInt", "LitInt"]) => "pure_step_xor_int",
        ("ShiftLOp", ["LitInt", "LitInt"]) => "pure_step_shiftl",
        ("ShiftROp", ["LitInt", "LitInt"]) => "pure_step_shiftr",
        ("LeOp", ["LitInt", "LitInt"]) => "pure_step_le",
        ("LtOp", ["LitInt", "LitInt"]) => "pure_step_lt",
        ("AndOp", ["LitBool", "LitBool"]) => "pure_step_and_bool",
        ("OrOp", ["LitBool", "LitBool"]) => "pure_step_or_bool",
        ("XorOp", ["LitBool", "LitBool"]) => "pure_step_xor_bool",
        ("OffsetOp", ["LitLoc", "LitInt"]) => "pure_step_offset",
        _ => return None,
    };
    Some((lemma, payloads))
}
