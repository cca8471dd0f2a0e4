//! Tactics made of tactics: sequences, choices, repetition and the selection of goals.

use std::ops::RangeInclusive;
use std::sync::Arc;

use leaf_syntax::grow_stack;
use leaf_syntax::parse::ParseResult;

use super::{Context, Registry, Tac, Tactic, TacticParser, tactic};
use crate::engine::{Goal, Result};
use crate::failure;

pub(super) fn register(registry: &mut Registry) {
    registry.add("idtac", |parser| {
        parse_message(parser)?;
        Ok(idtac())
    });
    registry.add("fail", parse_fail);
    registry.add("try", |parser| Ok(first(vec![parser.tactic()?, idtac()])));
    registry.add("repeat", |parser| {
        let body = parser.tactic()?;
        Ok(tactic(move |cx, goal| cx.repeat(goal, |cx, goal| body.run(cx, goal))))
    });
    registry.add("progress", |parser| Ok(progress(parser.tactic()?)));
    registry.add("first", |parser| Ok(first(parser.tactic_list()?)));
    registry
        .add("solve", |parser| Ok(first(parser.tactic_list()?.into_iter().map(solve).collect())));
    registry.add("do", parse_do);
    registry.add("tryif", parse_tryif);
    for name in ["once", "abstract"] {
        registry.add(name, |parser| {
            let body = parser.tactic()?;
            Ok(tactic(move |cx, goal| body.run(cx, goal)))
        });
    }
    registry.add("assert_succeeds", |parser| Ok(expect_outcome(parser.tactic()?, true)));
    registry.add("assert_fails", |parser| Ok(expect_outcome(parser.tactic()?, false)));
    registry.add("swap", parse_swap);
    registry.add("unshelve", |parser| parser.tactic());
    registry.add("cycle", |parser| {
        let sign = if parser.eat("-") { -1 } else { 1 };
        Ok(cycle(sign * parser.number()? as isize))
    });
}

/// `idtac`: leaves the goal as it is.
pub fn idtac() -> Tac {
    tactic(|_, goal| Ok(vec![goal]))
}

/// `a; b; c`: runs each step on all the goals that the one before it leaves.
pub fn sequence(steps: Vec<Tac>) -> Tac {
    Arc::new(Sequence(steps))
}

/// `a; b`, where a failure of `b` may go back to a choice that a step of `a` made.
pub fn then(first: Tac, next: Tac) -> Tac {
    let mut steps = first.steps().map_or_else(|| vec![first.clone()], <[Tac]>::to_vec);
    steps.push(next);
    sequence(steps)
}

/// `first [a | b]`: runs the first tactic that does not fail.
pub fn first(tactics: Vec<Tac>) -> Tac {
    tactic(move |cx, goal| {
        let Some((last, others)) = tactics.split_last() else {
            return Err(failure!("there is no tactic to try"));
        };
        for tactic in others {
            if let Some(goals) = cx.attempt(|cx| tactic.run(cx, goal.clone()))? {
                return Ok(goals);
            }
        }
        last.run(cx, goal)
    })
}

/// `solve [a]`: fails unless `a` leaves no goal.
pub fn solve(body: Tac) -> Tac {
    let no_goal = tactic(|_, goal| {
        let mut error = failure!("this goal is left unsolved");
        error.goal = Some(goal);
        Err(error)
    });
    then(body, no_goal)
}

/// `progress a`: fails if `a` leaves the goal as it was.
pub fn progress(body: Tac) -> Tac {
    tactic(move |cx, goal| {
        let goals = body.run(cx, goal.clone())?;
        if cx.progressed(&goal, &goals)? {
            Ok(goals)
        } else {
            Err(failure!("the goal did not change"))
        }
    })
}

/// `a + b`: like `first`, but also goes on to `b` if what follows the semicolon fails.
pub(super) fn either(left: Tac, right: Tac) -> Tac {
    super::choice(move |_, _| Ok(vec![left.clone(), right.clone()]))
}

/// `[a | b .. | c]`: runs one tactic on each goal.
pub(crate) fn dispatch(branches: Branches) -> Tac {
    on_goal_list(move |cx, goals| {
        let (written, found) = (branches.tactics.len(), goals.len());
        let fits =
            if branches.repeated.is_some() { found + 1 >= written } else { found == written };
        // A tactic that closes its goal has nothing left to dispatch on.
        if !fits && found > 0 {
            let expected = written - usize::from(branches.repeated.is_some());
            let plural = if expected == 1 { "" } else { "s" };
            return Err(failure!("expected {} goal{}, but there are {}", expected, plural, found));
        }
        let mut left = Vec::new();
        for (index, goal) in goals.into_iter().enumerate() {
            let position = match branches.repeated {
                Some(repeated) if index >= repeated => {
                    repeated.max((index + written).saturating_sub(found))
                }
                _ => index,
            };
            left.extend(branches.tactics[position].run(cx, goal)?);
        }
        Ok(left)
    })
}

/// Runs `body` on some of the goals, and keeps the others.
pub(super) fn select(selection: Selection, body: Tac) -> Tac {
    on_goal_list(move |cx, goals| {
        let count = goals.len();
        if let Selection::Numbered(ranges) = &selection
            && let Some(range) = ranges.iter().find(|range| *range.end() > count)
        {
            return Err(failure!("there is no goal {}: there are {}", *range.end(), count));
        }
        let mut left = Vec::new();
        for (number, goal) in (1..).zip(goals) {
            let is_selected = match &selection {
                Selection::First => number == 1,
                Selection::Last => number == count,
                Selection::Numbered(ranges) => ranges.iter().any(|range| range.contains(&number)),
            };
            left.extend(if is_selected { body.run(cx, goal)? } else { vec![goal] });
        }
        Ok(left)
    })
}

/// Moves the first `turns` goals to the end, or the last `-turns` to the front.
pub(super) fn cycle(turns: isize) -> Tac {
    on_goal_list(move |_, mut goals| {
        let turns = turns.checked_rem_euclid(goals.len() as isize).unwrap_or(0);
        goals.rotate_left(turns as usize);
        Ok(goals)
    })
}

/// The tactics between the brackets of `a; [b | c .. | d]`.
pub(crate) struct Branches {
    pub tactics: Vec<Tac>,
    /// Which of them has `..` after it, and so takes any number of goals.
    pub repeated: Option<usize>,
}

/// Some of the goals that a tactic leaves.
pub(super) enum Selection {
    First,
    Last,
    Numbered(Vec<RangeInclusive<usize>>),
}

struct Sequence(Vec<Tac>);

impl Tactic for Sequence {
    fn run(&self, cx: &mut Context, goal: Goal) -> Result<Vec<Goal>> {
        run_steps(cx, &self.0, vec![goal])
    }

    fn steps(&self) -> Option<&[Tac]> {
        Some(&self.0)
    }
}

fn run_steps(cx: &mut Context, mut steps: &[Tac], mut goals: Vec<Goal>) -> Result<Vec<Goal>> {
    while let Some((step, rest)) = steps.split_first() {
        if let ([goal], false) = (goals.as_slice(), rest.is_empty())
            && let Some(choices) = step.choices(cx, goal)?
        {
            return grow_stack(|| backtrack(cx, &choices, rest, goal));
        }
        (goals, steps) = (step.run_all(cx, goals)?, rest);
    }
    Ok(goals)
}

/// Runs each choice in turn until `rest` succeeds after it. If none does, the error is that of
/// `rest` after the first choice that applied.
fn backtrack(cx: &mut Context, choices: &[Tac], rest: &[Tac], goal: &Goal) -> Result<Vec<Goal>> {
    let (mut of_choice, mut of_rest) = (None, None);
    for choice in choices {
        let mut applied = false;
        let outcome = cx.outcome(|cx| {
            let goals = choice.run(cx, goal.clone())?;
            applied = true;
            run_steps(cx, rest, goals)
        })?;
        match outcome {
            Ok(goals) => return Ok(goals),
            Err(error) if applied => of_rest = of_rest.or(Some(error)),
            Err(error) => of_choice = Some(error),
        }
    }
    Err(of_rest.or(of_choice).unwrap_or_else(|| failure!("there is no tactic to try")))
}

struct OnGoalList<F>(F);

/// The tactic that calls `run` on all the goals that the one before it leaves.
pub fn on_goal_list(
    run: impl Fn(&mut Context, Vec<Goal>) -> Result<Vec<Goal>> + Send + Sync + 'static,
) -> Tac {
    Arc::new(OnGoalList(run))
}

impl<F: Fn(&mut Context, Vec<Goal>) -> Result<Vec<Goal>> + Send + Sync> Tactic for OnGoalList<F> {
    fn run(&self, cx: &mut Context, goal: Goal) -> Result<Vec<Goal>> {
        self.run_all(cx, vec![goal])
    }

    fn run_all(&self, cx: &mut Context, goals: Vec<Goal>) -> Result<Vec<Goal>> {
        (self.0)(cx, goals)
    }

    fn takes_goal_list(&self) -> bool {
        true
    }
}

/// Parses the strings and names after `idtac` or `fail`.
fn parse_message(parser: &mut TacticParser) -> ParseResult<String> {
    let mut words = Vec::new();
    while parser.at_argument() {
        words.push(match parser.eat_string() {
            Some(text) => text.value,
            None => parser.argument().map(|term| parser.text(term.span).to_string())?,
        });
    }
    Ok(words.join(" "))
}

fn parse_fail(parser: &mut TacticParser) -> ParseResult<Tac> {
    let level = parser.eat_number().unwrap_or(0);
    let message = parse_message(parser)?;
    Ok(tactic(move |cx, _| {
        cx.raise_failure(level);
        let message = if message.is_empty() { "the tactic asks to fail" } else { &message };
        Err(failure!("{}", message.to_string()))
    }))
}

fn parse_do(parser: &mut TacticParser) -> ParseResult<Tac> {
    let count = parser.number()?;
    parser.eat("!");
    let body = parser.tactic()?;
    Ok(tactic(move |cx, goal| {
        (0..count).try_fold(vec![goal], |goals, _| {
            cx.count_round(&goals)?;
            body.run_all(cx, goals)
        })
    }))
}

fn parse_tryif(parser: &mut TacticParser) -> ParseResult<Tac> {
    let condition = parser.sequence()?;
    parser.expect("then")?;
    let yes = parser.sequence()?;
    parser.expect("else")?;
    let no = parser.tactic()?;
    Ok(tactic(move |cx, goal| match cx.attempt(|cx| condition.run(cx, goal.clone()))? {
        Some(goals) => yes.run_all(cx, goals),
        None => no.run(cx, goal),
    }))
}

/// Runs `body` only to see whether it succeeds.
fn expect_outcome(body: Tac, success: bool) -> Tac {
    tactic(move |cx, goal| {
        let before = cx.state.clone();
        let outcome = cx.outcome(|cx| body.run(cx, goal.clone()))?;
        *cx.state = before;
        match outcome {
            Ok(_) if !success => Err(failure!("the tactic was expected to fail, but it succeeds")),
            Err(error) if success => Err(error),
            _ => Ok(vec![goal]),
        }
    })
}

fn parse_swap(parser: &mut TacticParser) -> ParseResult<Tac> {
    let numbers = [parser.number()?, parser.number()?];
    Ok(on_goal_list(move |_, mut goals| {
        match numbers.iter().find(|number| !(1..=goals.len()).contains(number)) {
            Some(&number) => {
                Err(failure!("there is no goal {}: there are {}", number, goals.len()))
            }
            None => {
                goals.swap(numbers[0] - 1, numbers[1] - 1);
                Ok(goals)
            }
        }
    }))
}
