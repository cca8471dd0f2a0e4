//! What `naive_solver` does when the solver alone fails: it takes the goal apart, so that another
//! tactic can prove the parts with its own lemmas, and can solve unknowns.

use leaf_kernel::Thm;
use leaf_syntax::grow_stack;

use super::faces::{Face, close};
use super::quantifiers::binder;
use crate::engine::{Goal, Result, logic};
use crate::fail;
use crate::language::{Context, Tac};

/// How many goals one call may look at.
const MOST_GOALS: usize = 400;

struct Decomposition<'t> {
    face: Face,
    finish: Option<&'t Tac>,
    goals_left: usize,
}

pub fn decompose(cx: &mut Context, goal: Goal, face: Face, finish: Option<&Tac>) -> Result<()> {
    Decomposition { face, finish, goals_left: MOST_GOALS }.solve(cx, goal, true)
}

impl Decomposition<'_> {
    /// `tried` says that the solver has failed on a goal that is as good as this one.
    fn solve(&mut self, cx: &mut Context, goal: Goal, tried: bool) -> Result<()> {
        let Some(fewer) = self.goals_left.checked_sub(1) else {
            fail!("the goal has too many cases")
        };
        self.goals_left = fewer;
        grow_stack(|| {
            let target = cx.state.target(&goal)?;
            if target.as_forall().is_some() || target.as_implies().is_some() {
                let base =
                    target.as_forall().and_then(binder).map_or("H", |binder| binder.0.as_str());
                let goal = cx.state.intro(&goal, goal.fresh_name(base))?;
                return self.solve(cx, goal, tried);
            }
            if let Some(goals) = destruct_hypothesis(cx, &goal)? {
                let tried = tried && goals.len() == 1;
                return goals.into_iter().try_for_each(|goal| self.solve(cx, goal, tried));
            }
            for goal in cx.run_text(goal, "try (simpl in *); try simplify_eq")? {
                self.conclude(cx, goal, tried)?;
            }
            Ok(())
        })
    }

    fn conclude(&mut self, cx: &mut Context, goal: Goal, tried: bool) -> Result<()> {
        let finished = cx.attempt(|cx| match self.finish {
            Some(finish) => finish.run(cx, goal.clone()).and_then(no_goals),
            None => cx.run_text(goal.clone(), "solve [eauto | done]").and_then(no_goals),
        })?;
        if finished.is_some() || !tried && cx.attempt(|cx| close(cx, &goal, self.face))?.is_some() {
            return Ok(());
        }
        let target = cx.state.target(&goal)?;
        let steps: &[&str] = if logic::as_and(target).or(logic::as_iff(target)).is_some() {
            &["split"]
        } else if logic::as_or(target).is_some() {
            &["left", "right"]
        } else if logic::as_exists(target).is_some() {
            &["eexists"]
        } else if logic::as_not(target).is_some() {
            &["intro"]
        } else {
            &["solve [reflexivity | eassumption]"]
        };
        for step in steps {
            let tried = tried && *step == "intro";
            let solved = cx.attempt(|cx| {
                let goals = cx.run_text(goal.clone(), step)?;
                goals.into_iter().try_for_each(|goal| self.solve(cx, goal, tried))
            })?;
            if solved.is_some() {
                return Ok(());
            }
        }
        fail!("cannot prove {}", target)
    }
}

fn no_goals(goals: Vec<Goal>) -> Result<()> {
    goals.first().map_or(Ok(()), |left| Err(crate::failure!("{} is left unproved", left.target)))
}

/// Takes apart the first hypothesis that is a conjunction, a disjunction or existential.
fn destruct_hypothesis(cx: &mut Context, goal: &Goal) -> Result<Option<Vec<Goal>>> {
    for (name, hypothesis) in goal.hypotheses() {
        let hypothesis = cx.state.instantiate_thm(hypothesis)?;
        let (statement, target) = (hypothesis.conclusion(), cx.state.target(goal)?);
        let mut rest = goal.clone();
        let mut split = |(left, right): (Thm, Thm)| {
            rest.remove(name);
            rest.push_hypothesis(name, left);
            rest.push_hypothesis(rest.fresh_name("H"), right);
        };
        if logic::as_and(statement).is_some() {
            split((logic::and_left(&hypothesis)?, logic::and_right(&hypothesis)?));
            return Ok(Some(vec![rest]));
        } else if logic::as_iff(statement).is_some() {
            split(logic::iff_elim(&hypothesis)?);
            return Ok(Some(vec![rest]));
        } else if logic::as_or(statement).is_some() {
            rest.remove(name);
            let cases = cx.state.refine(&rest, logic::or_cases(&hypothesis, target)?, 2)?;
            return cases
                .iter()
                .map(|case| cx.state.intro(case, name))
                .collect::<Result<_>>()
                .map(Some);
        } else if let Some((witness, _)) = logic::as_exists(statement).and_then(binder) {
            rest.remove(name);
            let general = cx.state.refine_one(&rest, logic::exists_cases(&hypothesis, target)?)?;
            let named = cx.state.intro(&general, goal.fresh_name(witness.as_str()))?;
            return Ok(Some(vec![cx.state.intro(&named, name)?]));
        }
    }
    Ok(None)
}
