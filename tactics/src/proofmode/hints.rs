//! What `done`, `auto` and `eauto` try on goals of the logic.

use leaf_kernel::iris;

use super::entailment::{Shape, is_unknown};
use super::sequent::Sequent;
use super::{apply, conclusion, intros, modal};
use crate::engine::{Goal, Result};
use crate::language::{Context, Tac, changing, closing, tactic};
use crate::plain;

/// The steps that fit the goal, each with its cost.
pub(super) fn hints(cx: &mut Context, goal: &Goal) -> Result<Vec<(u32, Tac)>> {
    let target = cx.state.target(goal)?;
    let Some([_, wanted]) = cx.env.args_of(target, "envs_entails") else {
        let is_entailment = target.args_of::<2>(iris().entails).is_some()
            || cx.env.args_of::<1>(target, "bi_emp_valid").is_some();
        let is_ready = is_entailment && cx.env.rule("tac_start").is_ok();
        return Ok(Vec::from_iter(
            is_ready.then(|| (0, changing(|cx, goal| Ok(Sequent::start(cx, goal)?.0)))),
        ));
    };
    if is_unknown(wanted) {
        return Ok(Vec::new());
    }
    let mut hints = vec![(0, closing(apply::assumption)), (0, tactic(pure_intro))];
    match Shape::of(cx.env, wanted) {
        Shape::Forall(_) | Shape::Implies(..) | Shape::Wand(..) => {
            hints.push((0, tactic(intro_all)));
        }
        Shape::And(..) | Shape::Sep(..) => hints.push((1, tactic(conclusion::split))),
        Shape::Or(..) => {
            hints.extend([(1, changing(conclusion::right)), (1, changing(conclusion::left))])
        }
        Shape::Exists(_) => {
            hints.push((1, changing(|cx, goal| conclusion::exists(cx, goal, None))))
        }
        Shape::Always(_) | Shape::Later(_) | Shape::Except0(_) => {
            hints.push((1, changing(modal::introduce)))
        }
        Shape::Update(..) => hints.push((2, changing(modal::introduce))),
        _ if cx.env.args_of::<2>(wanted, "bi_wand_iff").is_some() => {
            hints.push((1, tactic(conclusion::split)))
        }
        _ => {}
    }
    Ok(hints)
}

fn pure_intro(cx: &mut Context, goal: Goal) -> Result<Vec<Goal>> {
    let goal = conclusion::pure_intro(cx, goal)?;
    Ok(if cx.attempt(|cx| plain::done(cx, goal.clone()))?.is_some() {
        Vec::new()
    } else {
        vec![goal]
    })
}

fn intro_all(cx: &mut Context, goal: Goal) -> Result<Vec<Goal>> {
    let goals = intros::intro_all(cx, goal.clone(), true)?;
    if cx.progressed(&goal, &goals)? {
        Ok(goals)
    } else {
        crate::fail!("there is nothing to introduce")
    }
}
