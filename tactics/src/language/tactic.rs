//! What a tactic is, once it is parsed.

use std::sync::Arc;

use leaf_kernel::Symbol;
use leaf_syntax::grow_stack;
use leaf_syntax::parse::Span;

use super::Context;
use crate::engine::{Env, Error, Goal, Piece, Result};
use crate::failure;

/// A step of proof, with its arguments as they were written.
///
/// A tactic that fails may leave the proof state changed. Whoever goes on after a failure puts it
/// back, through [`Context::attempt`].
pub trait Tactic: Send + Sync {
    /// Reduces `goal` to the goals returned.
    fn run(&self, cx: &mut Context, goal: Goal) -> Result<Vec<Goal>>;

    /// Runs on each goal in turn. Only tactics that pick or reorder goals do anything else.
    fn run_all(&self, cx: &mut Context, goals: Vec<Goal>) -> Result<Vec<Goal>> {
        let mut left = Vec::new();
        for goal in goals {
            left.extend(self.run(cx, goal)?);
        }
        Ok(left)
    }

    /// Whether [`run_all`](Tactic::run_all) looks at the goals as a list.
    fn takes_goal_list(&self) -> bool {
        false
    }

    /// The steps, if the tactic is a sequence.
    fn steps(&self) -> Option<&[Tac]> {
        None
    }

    /// The ways in which the tactic may succeed, if a later failure should try the next of them,
    /// as in `constructor; done`.
    fn choices(&self, _cx: &mut Context, _goal: &Goal) -> Result<Option<Vec<Tac>>> {
        Ok(None)
    }
}

/// A shared tactic.
pub type Tac = Arc<dyn Tactic>;

/// The tactic that calls `run`.
pub fn tactic(
    run: impl Fn(&mut Context, Goal) -> Result<Vec<Goal>> + Send + Sync + 'static,
) -> Tac {
    Arc::new(Closure(run))
}

/// The tactic that calls `close`, which proves its goal outright or fails.
pub fn closing(close: impl Fn(&mut Context, Goal) -> Result<()> + Send + Sync + 'static) -> Tac {
    tactic(move |cx, goal| close(cx, goal).map(|()| Vec::new()))
}

/// The tactic that calls `change`, which leaves exactly one goal.
pub fn changing(
    change: impl Fn(&mut Context, Goal) -> Result<Goal> + Send + Sync + 'static,
) -> Tac {
    tactic(move |cx, goal| Ok(vec![change(cx, goal)?]))
}

/// The tactic that runs the first of the `choices` for its goal that does not fail, and the next
/// if the tactic after the semicolon fails.
pub fn choice(
    choices: impl Fn(&mut Context, &Goal) -> Result<Vec<Tac>> + Send + Sync + 'static,
) -> Tac {
    Arc::new(Choice(choices))
}

struct Closure<F>(F);

impl<F: Fn(&mut Context, Goal) -> Result<Vec<Goal>> + Send + Sync> Tactic for Closure<F> {
    fn run(&self, cx: &mut Context, goal: Goal) -> Result<Vec<Goal>> {
        (self.0)(cx, goal)
    }
}

struct Choice<F>(F);

impl<F: Fn(&mut Context, &Goal) -> Result<Vec<Tac>> + Send + Sync> Tactic for Choice<F> {
    fn run(&self, cx: &mut Context, goal: Goal) -> Result<Vec<Goal>> {
        let mut last = None;
        for choice in (self.0)(cx, &goal)? {
            match cx.outcome(|cx| choice.run(cx, goal.clone()))? {
                Ok(goals) => return Ok(goals),
                Err(error) => last = Some(error),
            }
        }
        Err(last.unwrap_or_else(|| failure!("there is no tactic to try")))
    }

    fn choices(&self, cx: &mut Context, goal: &Goal) -> Result<Option<Vec<Tac>>> {
        (self.0)(cx, goal).map(Some)
    }
}

/// A tactic with its name and its place, which it gives to errors that have none yet.
pub(super) struct Located {
    pub name: Symbol,
    pub span: Span,
    pub inner: Tac,
}

impl Located {
    fn locate(&self, mut error: Error, goal: Option<&Goal>) -> Error {
        error.tactic.get_or_insert(self.name);
        error.goal = error.goal.take().or_else(|| goal.cloned());
        error.at(self.span)
    }
}

impl Tactic for Located {
    fn run(&self, cx: &mut Context, goal: Goal) -> Result<Vec<Goal>> {
        let run = |cx: &mut Context| grow_stack(|| self.inner.run(cx, goal.clone()));
        let outcome = cx.state.tick().and_then(|()| cx.with_overloads(run));
        outcome.map_err(|error| self.locate(as_displayed(cx.env, error), Some(&goal)))
    }

    fn run_all(&self, cx: &mut Context, goals: Vec<Goal>) -> Result<Vec<Goal>> {
        if self.inner.takes_goal_list() {
            return self.inner.run_all(cx, goals).map_err(|error| self.locate(error, None));
        }
        let mut left = Vec::new();
        for goal in goals {
            left.extend(self.run(cx, goal)?);
        }
        Ok(left)
    }

    fn choices(&self, cx: &mut Context, goal: &Goal) -> Result<Option<Vec<Tac>>> {
        let locate = |inner| -> Tac { Arc::new(Located { inner, ..*self }) };
        let choices =
            self.inner.choices(cx, goal).map_err(|error| self.locate(error, Some(goal)))?;
        Ok(choices.map(|choices| choices.into_iter().map(locate).collect()))
    }
}

/// The proof mode keeps its hypotheses inside the target. The user knows only what follows them as
/// the goal, so that is what a message calls it.
fn as_displayed(env: &Env, mut error: Error) -> Error {
    for piece in &mut error.message.pieces {
        if let Piece::Term(term) = piece
            && let Some([_, goal]) = env.args_of(*term, "envs_entails")
        {
            *term = goal;
        }
    }
    error
}
