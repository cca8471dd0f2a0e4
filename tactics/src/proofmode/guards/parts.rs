//! Finding one proposition among the separate parts of another: Guard-Split and Later-Guard.
//!
//! The theorems here state `tac_parts A B R`: `A` is `B` and the rest `R`.

use leaf_kernel::{Term, Thm, iris};

use crate::engine::{Goal, Result, Transparency, conv, logic};
use crate::language::Context;
use crate::proofmode::entailment::{is_true, is_unknown, tentatively};
use crate::proofmode::{Exposed, Shape, derive, operands};

/// Finds `wanted` in `whole`, as one piece or conjunct by conjunct.
pub(super) fn find(
    cx: &mut Context,
    goal: &Goal,
    whole: Term,
    wanted: Term,
) -> Result<Option<Thm>> {
    tentatively(cx, |cx| {
        let wanted = cx.state.instantiate(wanted)?;
        if is_true(wanted) {
            return derive(cx, "tac_parts_none", &[whole], &[]).map(Some);
        }
        if let Some(found) = find_piece(cx, whole, wanted)? {
            return Ok(Some(found));
        }
        if let Some(equation) = as_separating(cx, wanted)? {
            let (first, second) = operands(equation.equation()?.1)?;
            let Some(first) = find(cx, goal, whole, first)? else { return Ok(None) };
            let Some(second) = find(cx, goal, operands(first.conclusion())?.1, second)? else {
                return Ok(None);
            };
            let both = derive(cx, "tac_parts_both", &[], &[&first, &second])?;
            return derive(cx, "tac_parts_target", &[], &[&equation, &both]).map(Some);
        }
        let Some(delayed) = find_piece(cx, whole, iris().later.apply(&[wanted])?)? else {
            return Ok(None);
        };
        let timeless = cx.env.constant("Timeless")?.apply(&[cx.state.instantiate(wanted)?])?;
        let Some(timeless) = cx.state.instance(cx.env, goal, timeless)? else { return Ok(None) };
        derive(cx, "tac_parts_later", &[], &[&timeless, &delayed]).map(Some)
    })
}

/// Finds `wanted` as `whole` itself, or as one of its conjuncts at any depth.
fn find_piece(cx: &mut Context, whole: Term, wanted: Term) -> Result<Option<Thm>> {
    tentatively(cx, |cx| {
        let whole = cx.state.instantiate(whole)?;
        if cx.state.unify_with(cx.env, whole, wanted, Transparency::Instances)?
            && let Some(equation) = cx.state.convert(cx.env, whole, wanted)?
        {
            return derive(cx, "tac_parts_all", &[], &[&equation]).map(Some);
        }
        let Some(equation) = as_separating(cx, whole)? else { return Ok(None) };
        let (left, right) = operands(equation.equation()?.1)?;
        for (lemma, side, other) in
            [("tac_parts_left", left, right), ("tac_parts_right", right, left)]
        {
            if let Some(inside) = find_piece(cx, side, wanted)? {
                let found = derive(cx, lemma, &[other], &[&inside])?;
                return derive(cx, "tac_parts_source", &[], &[&equation, &found]).map(Some);
            }
        }
        Ok(None)
    })
}

/// `term ⊣⊢ P ∗ Q`, by unfolding definitions and moving a later inwards.
pub(super) fn as_separating(cx: &mut Context, term: Term) -> Result<Option<Thm>> {
    if is_unknown(term) {
        return Ok(None);
    }
    let Exposed { term: exposed, shape, equation } = Exposed::new(cx, term)?;
    match shape {
        Shape::Sep(..) => conv::or_refl(exposed, equation).map(Some),
        Shape::Later(inside) => {
            let Some(split) = leaf_syntax::grow_stack(|| as_separating(cx, inside))? else {
                return Ok(None);
            };
            let (left, right) = operands(split.equation()?.1)?;
            let spread = logic::under(exposed.head(), &split)?.trans(&derive(
                cx,
                "later_sep",
                &[left, right],
                &[],
            )?)?;
            conv::chain(equation, Some(spread))
        }
        _ => Ok(None),
    }
}
