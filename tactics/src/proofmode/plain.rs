//! The plain tactics that the proof mode calls, by name.

use leaf_syntax::parse::{Expr, Ident};

use crate::engine::{Goal, Result};
use crate::fail;
use crate::language::{Context, IntroPattern, PatternKind};

pub fn intros(cx: &mut Context, mut goal: Goal, patterns: &[IntroPattern]) -> Result<Vec<Goal>> {
    for pattern in patterns {
        let name = match &pattern.kind {
            PatternKind::Name(name) => name.as_str().into(),
            _ => goal.fresh_name("H"),
        };
        goal = cx.state.intro(&goal, name)?;
    }
    Ok(vec![goal])
}

pub fn clear(_: &mut Context, mut goal: Goal, names: &[Ident]) -> Result<Goal> {
    names.iter().for_each(|name| drop(goal.remove(name.as_str().into())));
    Ok(goal)
}

pub fn done(cx: &mut Context, goal: Goal) -> Result<()> {
    super::assumption(cx, goal)
}

pub fn fast_done(cx: &mut Context, goal: Goal) -> Result<()> {
    cx.run_text(goal, "tauto").map(drop)
}

pub fn induction(
    _: &mut Context,
    _: Goal,
    _: &Expr,
    _: Option<&IntroPattern>,
    _: Option<&Expr>,
) -> Result<Vec<Goal>> {
    fail!("induction is not available")
}
