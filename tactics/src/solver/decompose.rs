//! Takes a goal apart by its connectives, so that another tactic can prove the parts with its own
//! lemmas, and can solve unknowns. This is `intuition`, and what `naive_solver` does when the
//! solver alone fails.

use leaf_kernel::Thm;
use leaf_syntax::grow_stack;

use super::faces::{Face, close};
use super::quantifiers::binder;
use crate::engine::{Goal, Result, logic};
use crate::fail;
use crate::language::{Context, Tac};

/// How many goals one call may look at.
const MOST_GOALS: usize = 400;
/// How many steps `intuition` may take.
const MOST_STEPS: usize = 10_000;

struct Decomposition<'t> {
    face: Face,
    finish: Option<&'t Tac>,
    goals_left: usize,
}

pub fn decompose(cx: &mut Context, goal: Goal, face: Face, finish: Option<&Tac>) -> Result<()> {
    Decomposition { face, finish, goals_left: cx.state.budget(MOST_GOALS) }.solve(cx, goal, true)
}

impl Decomposition<'_> {
    /// `tried` says that the solver has failed on a goal that is as good as this one.
    fn solve(&mut self, cx: &mut Context, goal: Goal, tried: bool) -> Result<()> {
        let Some(fewer) = self.goals_left.checked_sub(1) else {
            fail!("the goal has too many cases")
        };
        self.goals_left = fewer;
        grow_stack(|| {
            let goal = introduce_all(cx, goal)?;
            if let Some(goals) = destruct_hypothesis(cx, &goal, true)? {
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

/// Simplifies the goal by propositional steps that lose nothing, and runs `finish` on what is left.
/// Without `finish`, the parts that `auto` or `lia` cannot prove stay as goals.
pub fn intuition(cx: &mut Context, goal: Goal, finish: Option<&Tac>) -> Result<Vec<Goal>> {
    let (mut pending, mut left) = (vec![goal], Vec::new());
    for _ in 0..cx.state.budget(MOST_STEPS) {
        let Some(goal) = pending.pop() else { return Ok(left) };
        if cx.attempt(|cx| close(cx, &goal, Face::Tauto))?.is_some() {
            continue;
        }
        let goal = introduce_all(cx, goal)?;
        let target = cx.state.target(&goal)?;
        let parts = if logic::as_not(target).is_some() {
            cx.run_text(goal, "intro")?
        } else if let Some(goal) = use_implication(cx, &goal)? {
            vec![goal]
        } else if let Some(cases) = destruct_hypothesis(cx, &goal, false)? {
            cases
        } else if logic::as_and(target).or(logic::as_iff(target)).is_some() {
            cx.run_text(goal, "split")?
        } else {
            let mut sides = false;
            for side in ["left", "right"].into_iter().filter(|_| logic::as_or(target).is_some()) {
                sides = sides
                    || cx
                        .attempt(|cx| {
                            let mut goals = cx.run_text(goal.clone(), side)?.into_iter();
                            goals.try_for_each(|goal| {
                                grow_stack(|| no_goals(intuition(cx, goal, finish)?))
                            })
                        })?
                        .is_some();
            }
            left.extend(match finish {
                _ if sides => Vec::new(),
                Some(finish) => finish.run(cx, goal)?,
                None => cx.run_text(goal, "try solve [auto | lia]")?,
            });
            continue;
        };
        pending.extend(parts.into_iter().rev());
    }
    fail!("the goal has too many cases")
}

/// Replaces a hypothesis `p → q` by `q`, where `p` is another hypothesis, and takes a conjunction
/// or a disjunction on the left of an implication apart.
fn use_implication(cx: &mut Context, goal: &Goal) -> Result<Option<Goal>> {
    let known = goal.hypotheses().map(|(name, thm)| Ok((name, cx.state.instantiate_thm(thm)?)));
    let known = known.collect::<Result<Vec<_>>>()?;
    for (name, implication) in &known {
        let Some((premise, _)) = implication.conclusion().as_implies() else { continue };
        let consequences =
            if let Some((_, proof)) = known.iter().find(|other| other.1.conclusion() == premise) {
                vec![implication.imp_elim(proof)?]
            } else if let Some((p, q)) = logic::as_and(premise) {
                let both = logic::and_intro(&Thm::assume(p)?, &Thm::assume(q)?)?;
                vec![implication.imp_elim(&both)?.imp_intro(q)?.imp_intro(p)?]
            } else if let Some((p, q)) = logic::as_or(premise) {
                let (from_p, from_q) =
                    (logic::or_left(&Thm::assume(p)?, q)?, logic::or_right(p, &Thm::assume(q)?)?);
                vec![
                    implication.imp_elim(&from_p)?.imp_intro(p)?,
                    implication.imp_elim(&from_q)?.imp_intro(q)?,
                ]
            } else {
                continue;
            };
        let mut goal = goal.clone();
        goal.remove(*name);
        for consequence in consequences {
            goal.push_hypothesis(goal.fresh_name(name.as_str()), consequence);
        }
        return Ok(Some(goal));
    }
    Ok(None)
}

fn introduce_all(cx: &mut Context, mut goal: Goal) -> Result<Goal> {
    loop {
        let target = cx.state.target(&goal)?;
        let base = match target.as_forall().and_then(binder) {
            Some((name, _)) => name.as_str(),
            None if target.as_implies().is_some() => "H",
            None => return Ok(goal),
        };
        goal = cx.state.intro(&goal, goal.fresh_name(base))?;
    }
}

fn no_goals(goals: Vec<Goal>) -> Result<()> {
    goals.first().map_or(Ok(()), |left| Err(crate::failure!("{} is left unproved", left.target)))
}

/// Takes apart the first hypothesis that is a conjunction, a disjunction or, if asked, existential.
fn destruct_hypothesis(
    cx: &mut Context,
    goal: &Goal,
    existentials: bool,
) -> Result<Option<Vec<Goal>>> {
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
        } else if let Some((witness, _)) =
            logic::as_exists(statement).filter(|_| existentials).and_then(binder)
        {
            rest.remove(name);
            let general = cx.state.refine_one(&rest, logic::exists_cases(&hypothesis, target)?)?;
            let named = cx.state.intro(&general, goal.fresh_name(witness.as_str()))?;
            return Ok(Some(vec![cx.state.intro(&named, name)?]));
        }
    }
    Ok(None)
}
