//! The loop that takes moves, and takes back those that lead nowhere.

use leaf_kernel::Term;
use leaf_syntax::grow_stack;
use leaf_syntax::parse::Expr;

use super::rules::Hints;
use super::{absorb, facts};
use crate::engine::{Goal, ProofState, Result};
use crate::failure;
use crate::language::Context;
use crate::program::Program;
use crate::proofmode::Sequent;

/// One way to go on from a goal.
pub(super) struct Move {
    /// The proof as it is after the move.
    pub state: ProofState,
    pub goals: Vec<Goal>,
    pub certainty: Certainty,
}

/// When a move may be kept although the proof does not go through.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Certainty {
    /// Always: it loses nothing.
    Safe,
    /// If the goal has no other move.
    IfAlone,
    /// Never.
    Guess,
}

/// How many of a goal's moves to look for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Effort {
    /// The first, unless it needs cases or an opening to be found.
    Direct,
    First,
    All,
}

impl Move {
    pub fn new(cx: &Context, goals: Vec<Goal>, certainty: Certainty) -> Move {
        Move { state: cx.state.clone(), goals, certainty }
    }

    /// The only move, which is safe.
    pub fn safe(cx: &Context, goals: Vec<Goal>) -> Result<Vec<Move>> {
        Ok(vec![Move::new(cx, goals, Certainty::Safe)])
    }

    /// The move that `step` makes, unless it fails. The proof is left as it was.
    pub fn by(
        cx: &mut Context,
        certainty: Certainty,
        step: impl FnOnce(&mut Context) -> Result<Vec<Goal>>,
    ) -> Result<Option<Move>> {
        cx.attempt(|cx| {
            let before = cx.state.clone();
            let goals = step(cx)?;
            Ok(Move { state: std::mem::replace(cx.state, before), goals, certainty })
        })
    }

    pub fn take(self, cx: &mut Context) -> Vec<Goal> {
        *cx.state = self.state;
        self.goals
    }
}

/// One run of `iSteps`.
pub(super) struct Search {
    pub hints: Hints,
    /// How many more guesses and second choices may be tried.
    retries: usize,
    /// Whether one was not, for that reason.
    ran_out: bool,
    /// How many proofs of a part are under way, one inside the other.
    pub nesting: usize,
    /// The facts that the last failed moves needed, and that might hold in some cases.
    pub undecided: Vec<Term>,
}

impl Search {
    pub fn new(cx: &mut Context, goal: &Goal, written: &[Expr], retries: usize) -> Result<Search> {
        let hints = Hints::new(cx, goal, written)?;
        Ok(Search { hints, retries, ran_out: false, nesting: 0, undecided: Vec::new() })
    }

    /// `iSteps`
    pub fn run(mut self, cx: &mut Context, goal: Goal) -> Result<Vec<Goal>> {
        let before = cx.state.clone();
        let left = self.solve(cx, vec![goal.clone()], false)?;
        // A lemma that was found about a function may say too little of it.
        if !left.is_empty() && self.hints.forget_found() {
            let reached = std::mem::replace(cx.state, before);
            if self.completes(cx, vec![goal.clone()])? {
                return Ok(Vec::new());
            }
            *cx.state = reached;
        }
        self.check_progress(cx, &goal, left)
    }

    /// `iStep`: one move, with the hypotheses taken apart before and after.
    pub fn run_once(mut self, cx: &mut Context, goal: Goal) -> Result<Vec<Goal>> {
        let mut goals = absorb::normalise(cx, goal.clone())?;
        if !cx.progressed(&goal, &goals)?
            && let Some(current) = goals.pop()
        {
            let moves = self.moves(cx, &current, Effort::All)?;
            goals = match self.choose(cx, moves)? {
                Some(chosen) => chosen.take(cx),
                None => vec![current],
            };
        }
        let goals = absorb::normalise_all(cx, goals)?;
        self.check_progress(cx, &goal, goals)
    }

    /// Whether the goals can all be proved. If not, the proof is left in any state.
    pub fn completes(&mut self, cx: &mut Context, goals: Vec<Goal>) -> Result<bool> {
        Ok(grow_stack(|| self.solve(cx, goals, true))?.is_empty())
    }

    /// As [`Self::completes`], at the price of one retry.
    pub fn guess_completes(&mut self, cx: &mut Context, goals: Vec<Goal>) -> Result<bool> {
        Ok(self.may_retry() && self.completes(cx, goals)?)
    }

    /// The moves of a goal whose hypotheses are taken apart, best first. The proof is left as it is.
    pub fn moves(&mut self, cx: &mut Context, goal: &Goal, effort: Effort) -> Result<Vec<Move>> {
        cx.state.tick()?;
        let before = cx.state.clone();
        self.undecided.clear();
        let mut moves = if !Sequent::is_started(cx, goal)? {
            Vec::from_iter(Move::by(cx, Certainty::Safe, |cx| {
                facts::close(cx, goal.clone()).map(|()| Vec::new())
            })?)
        } else if Program::describes(cx, goal)? {
            self.execute(cx, goal, effort)?
        } else {
            self.conclude(cx, goal, effort)?
        };
        *cx.state = before.clone();
        if moves.iter().all(|found| found.certainty == Certainty::Guess) && effort != Effort::Direct
        {
            let guesses = moves;
            moves = self.unblock(cx, goal)?;
            moves.extend(guesses);
            *cx.state = before;
        }
        Ok(moves)
    }

    /// Gives the goals that are left. If `all_or_nothing`, it stops at the first.
    fn solve(
        &mut self,
        cx: &mut Context,
        mut agenda: Vec<Goal>,
        all_or_nothing: bool,
    ) -> Result<Vec<Goal>> {
        let mut left = Vec::new();
        agenda.reverse();
        while let Some(goal) = agenda.pop() {
            let mut goals = absorb::normalise(cx, goal)?;
            let Some(goal) = goals.pop() else { continue };
            if !goals.is_empty() {
                agenda.push(goal);
                agenda.extend(goals.into_iter().rev());
                continue;
            }
            match self.moves(cx, &goal, Effort::First)?.into_iter().next() {
                Some(first) if first.certainty == Certainty::Safe => {
                    agenda.extend(first.take(cx).into_iter().rev())
                }
                Some(first) => {
                    left.extend(grow_stack(|| self.explore(cx, goal, first, all_or_nothing))?)
                }
                None => left.push(goal),
            }
            if all_or_nothing && !left.is_empty() {
                break;
            }
        }
        Ok(left)
    }

    /// Follows an uncertain move, and if that leaves goals, the others in turn.
    fn explore(
        &mut self,
        cx: &mut Context,
        goal: Goal,
        first: Move,
        all_or_nothing: bool,
    ) -> Result<Vec<Goal>> {
        let (before, is_guess) = (cx.state.clone(), first.certainty == Certainty::Guess);
        if is_guess && !self.may_retry() {
            return Ok(vec![goal]);
        }
        let goals = first.take(cx);
        let left = self.solve(cx, goals, all_or_nothing || is_guess)?;
        if left.is_empty() {
            return Ok(left);
        }
        let reached = std::mem::replace(cx.state, before.clone());
        let moves = self.moves(cx, &goal, Effort::All)?;
        let is_alone = !is_guess && moves.len() <= 1;
        for other in moves.into_iter().skip(1) {
            let goals = other.take(cx);
            if self.guess_completes(cx, goals)? {
                return Ok(Vec::new());
            }
        }
        *cx.state = if is_alone { reached } else { before };
        Ok(if is_alone { left } else { vec![goal] })
    }

    /// The move that [`Self::solve`] would keep.
    fn choose(&mut self, cx: &mut Context, mut moves: Vec<Move>) -> Result<Option<Move>> {
        match moves.first().map(|first| first.certainty) {
            Some(Certainty::Safe) => return Ok(moves.into_iter().next()),
            Some(Certainty::IfAlone) if moves.len() == 1 => return Ok(moves.pop()),
            _ => {}
        }
        let before = cx.state.clone();
        for candidate in moves {
            *cx.state = candidate.state.clone();
            if self.guess_completes(cx, candidate.goals.clone())? {
                return Ok(Some(candidate));
            }
        }
        *cx.state = before;
        Ok(None)
    }

    fn may_retry(&mut self) -> bool {
        self.ran_out |= self.retries == 0;
        self.retries = self.retries.saturating_sub(1);
        !self.ran_out
    }

    fn check_progress(&self, cx: &mut Context, goal: &Goal, left: Vec<Goal>) -> Result<Vec<Goal>> {
        if cx.progressed(goal, &left)? {
            return Ok(left);
        }
        let wanted = Sequent::of(cx, goal).map_or(goal.target, |sequent| sequent.conclusion);
        let error = failure!("no step towards {} is sure to be right", wanted);
        Err(error.with_note(match self.ran_out {
            true => "it ran out of retries: allow more, as in `iSteps 1000`",
            false => "take the next step by hand, or give the lemma for it, as in `iSteps [lemma]`",
        }))
    }
}
