//! Tactics that take the conclusion apart: `iSplit`, `iSplitL`, `iSplitR`, `iLeft`, `iRight`,
//! `iExists`, `iPureIntro` and `iExFalso`.

use leaf_kernel::{Term, Thm};
use leaf_syntax::parse::{Expr, Ident, ParseResult};

use super::entailment::{Exposed, Shape, derive, reduce, reduce_to, sides};
use super::patterns;
use super::roles::{Role, operand};
use super::sequent::{Sequent, change_conclusion};
use crate::engine::{Goal, Result, conv};
use crate::failure;
use crate::language::{Context, Registry, Tac, TacticParser, changing, closing, tactic};

pub(super) fn register(registry: &mut Registry) {
    registry.add("iSplit", |_| Ok(tactic(split)));
    registry.add("iSplitL", |parser| parse_split(parser, false));
    registry.add("iSplitR", |parser| parse_split(parser, true));
    registry.add("iLeft", |_| Ok(changing(left)));
    registry.add("iRight", |_| Ok(changing(right)));
    registry.add("iExists", |parser| {
        let witnesses = parser.comma_separated(|parser| parser.application())?;
        Ok(changing(move |cx, goal| {
            let give = |goal, witness: &Expr| {
                exists(cx, goal, Some(witness)).map_err(|error| error.at(witness.span))
            };
            witnesses.iter().try_fold(goal, give)
        }))
    });
    registry.add("iPureIntro", |_| Ok(changing(pure_intro)));
    registry.add("iEmpIntro", |_| {
        Ok(closing(|cx, goal| {
            let goal = Sequent::start(cx, goal)?.0;
            close_true(cx, &goal)
        }))
    });
    registry.add("iExFalso", |_| {
        Ok(changing(|cx, goal| {
            let (goal, sequent) = Sequent::start(cx, goal)?;
            change_conclusion(cx, &goal, &derive(cx, "False_elim", &[sequent.conclusion], &[])?)
        }))
    });
}

/// `iPureIntro`: leaves the proof mode for the fact that the conclusion states.
pub fn pure_intro(cx: &mut Context, goal: Goal) -> Result<Goal> {
    let (goal, fact) = conclusion_as(cx, goal, Role::FromPure, "pure")?;
    reduce(cx, &goal, "tac_pure_intro", &[], &[&fact])
}

/// Closes a goal whose conclusion is `True`.
pub(super) fn close_true(cx: &mut Context, goal: &Goal) -> Result<()> {
    reduce_to(cx, goal, "tac_true", &[], &[]).map(drop)
}

/// `iSplit`: both sides get the whole context.
pub fn split(cx: &mut Context, goal: Goal) -> Result<Vec<Goal>> {
    let (goal, both) =
        conclusion_as(cx, goal, Role::FromAnd, "a conjunction whose sides can share the context")?;
    reduce_to(cx, &goal, "tac_and_split", &[], &[&both])
}

/// `iLeft`
pub fn left(cx: &mut Context, goal: Goal) -> Result<Goal> {
    let (goal, either) = conclusion_as(cx, goal, Role::FromOr, "a disjunction")?;
    reduce(cx, &goal, "tac_left", &[], &[&either])
}

/// `iRight`
pub fn right(cx: &mut Context, goal: Goal) -> Result<Goal> {
    let (goal, either) = conclusion_as(cx, goal, Role::FromOr, "a disjunction")?;
    reduce(cx, &goal, "tac_right", &[], &[&either])
}

/// `iExists`, with an unknown if no witness is given.
pub fn exists(cx: &mut Context, goal: Goal, witness: Option<&Expr>) -> Result<Goal> {
    let (goal, some) = conclusion_as(cx, goal, Role::FromExist, "an existential")?;
    let (name, ty) = conv::binder(operand(sides(&some)?.0)?)?;
    let witness = match witness
        .filter(|witness| !matches!(witness.kind(), leaf_syntax::parse::ExprKind::Hole))
    {
        Some(witness) => cx.term(&goal, witness, Some(ty))?,
        None => cx.state.metas.fresh_meta(name, ty),
    };
    reduce(cx, &goal, "tac_exist", &[witness], &[&some])
}

/// Without a string, the side that is named gets every spatial hypothesis.
fn parse_split(parser: &mut TacticParser, right: bool) -> ParseResult<Tac> {
    let (names, swapped) = match parser.at_tactic_end() {
        true => (Vec::new(), !right),
        false => (patterns::names(parser)?, right),
    };
    Ok(tactic(move |cx, goal| split_resources(cx, goal, &names, swapped)))
}

fn split_resources(
    cx: &mut Context,
    goal: Goal,
    names: &[Ident],
    swapped: bool,
) -> Result<Vec<Goal>> {
    let (goal, both) = conclusion_as(cx, goal, Role::FromSep, "a separating conjunction")?;
    let split = Sequent::of(cx, &goal)?.contexts.split(cx, names, swapped)?;
    reduce_to(cx, &goal, "tac_sep_split", &[], &[&split, &both])
}

fn conclusion_as(
    cx: &mut Context,
    goal: Goal,
    role: Role,
    expected: &'static str,
) -> Result<(Goal, Thm)> {
    let (goal, Sequent { conclusion, .. }) = Sequent::start(cx, goal)?;
    if let Some(found) = role.played_by(cx, &goal, conclusion)? {
        return Ok((goal, found));
    }
    let error = failure!("the goal {} is not {}", conclusion, expected);
    Err(match advice(cx, conclusion)? {
        Some(advice) => error.with_note(advice),
        None => error,
    })
}

/// The tactic that fits the conclusion.
fn advice(cx: &mut Context, conclusion: Term) -> Result<Option<&'static str>> {
    Ok(Some(match Exposed::new(cx, conclusion)?.shape {
        Shape::Sep(..) => {
            "a separating conjunction is split with iSplitL or iSplitR, or framed with iFrame"
        }
        Shape::And(..) => "a conjunction is split with iSplit",
        Shape::Or(..) => "a disjunction is proved with iLeft or iRight",
        Shape::Exists(_) => "give the witness with iExists",
        Shape::Wand(..) | Shape::Implies(..) | Shape::Forall(_) => "introduce with iIntros first",
        Shape::Update(..) => "introduce the update with iModIntro first",
        _ => return Ok(None),
    }))
}
