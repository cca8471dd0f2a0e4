//! The loop that takes moves, and takes back those that lead nowhere.

use leaf_kernel::Term;
use leaf_syntax::grow_stack;
use leaf_syntax::parse::Expr;
use rustc_hash::FxHashSet;

use super::rules::Hints;
use super::{absorb, facts};
use crate::engine::{Entry, Goal, ProofState, Result};
use crate::failure;
use crate::language::Context;
use crate::program::Program;
use crate::proofmode::Sequent;

/// How much work one run may spend on choices that it may take back.
const FUEL: usize = 2500;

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

/// Whether invariants may be opened around an update, on a guess. That is costly and seldom needed,
/// so it waits for a second round.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Opening {
    Postponed,
    /// It was postponed for some goal that has an invariant to open.
    Missed,
    Allowed,
}

/// One run of `iSteps`.
pub(super) struct Search {
    pub hints: Hints,
    /// How much more work may go into guesses and second choices, in moves and dead ends.
    fuel: usize,
    /// How many goals on the way here must be proved completely, or be given up.
    speculation: usize,
    pub opening: Opening,
    /// What is open around the goal on a guess, and must not be opened again.
    pub opened: Vec<Term>,
    /// How many proofs of a part are under way, one inside the other.
    pub nesting: usize,
    /// The facts that the last failed moves needed, and that might hold in some cases.
    pub undecided: Vec<Term>,
}

impl Search {
    pub fn new(cx: &mut Context, goal: &Goal, written: &[Expr]) -> Result<Search> {
        let hints = Hints::new(cx, goal, written)?;
        let (fuel, opened, undecided) = (cx.state.budget(FUEL), Vec::new(), Vec::new());
        Ok(Search {
            hints,
            fuel,
            speculation: 0,
            opening: Opening::Postponed,
            opened,
            nesting: 0,
            undecided,
        })
    }

    /// `iSteps`
    pub fn run(mut self, cx: &mut Context, goal: Goal) -> Result<Vec<Goal>> {
        let before = cx.state.clone();
        let mut left = self.solve(cx, vec![goal.clone()])?;
        if std::mem::replace(&mut self.opening, Opening::Allowed) == Opening::Missed {
            left = self.solve(cx, left)?;
        }
        // A lemma that was found about a function may say too little of it.
        if !left.is_empty() && self.hints.forget_found() {
            let reached = std::mem::replace(cx.state, before);
            if self.completes(cx, vec![goal.clone()])? {
                return Ok(Vec::new());
            }
            *cx.state = reached;
        }
        self.conclude_run(cx, &goal, left)
    }

    /// `iStep`: one move, with the hypotheses taken apart before and after.
    pub fn run_once(mut self, cx: &mut Context, goal: Goal) -> Result<Vec<Goal>> {
        self.opening = Opening::Allowed;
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
        self.conclude_run(cx, &goal, goals)
    }

    /// Whether the goals can all be proved. If not, the proof is left in any state.
    pub fn completes(&mut self, cx: &mut Context, goals: Vec<Goal>) -> Result<bool> {
        self.speculation += 1;
        let left = grow_stack(|| self.solve(cx, goals));
        self.speculation -= 1;
        Ok(left?.is_empty())
    }

    /// Whether the goal at hand is of use only if it is proved completely.
    pub fn is_speculating(&self) -> bool {
        self.speculation > 0
    }

    /// Counts one unit of work. False if it is speculative and the fuel has run out.
    pub fn spend(&mut self) -> bool {
        self.fuel = self.fuel.saturating_sub(usize::from(self.is_speculating()));
        self.fuel > 0 || !self.is_speculating()
    }

    /// The moves of a goal whose hypotheses are taken apart, best first. The proof is left as it
    /// is.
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

    /// Gives the goals that are left. When speculating, it stops at the first.
    fn solve(&mut self, cx: &mut Context, mut agenda: Vec<Goal>) -> Result<Vec<Goal>> {
        let mut left = Vec::new();
        agenda.reverse();
        while let Some(goal) = agenda.pop() {
            if !self.spend() {
                return Ok(vec![goal]);
            }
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
                Some(first) => left.extend(grow_stack(|| self.explore(cx, goal, first))?),
                None => left.push(goal),
            }
            if self.is_speculating() && !left.is_empty() {
                break;
            }
        }
        Ok(left)
    }

    /// Follows an uncertain move, and if that leaves goals, the others in turn.
    fn explore(&mut self, cx: &mut Context, goal: Goal, first: Move) -> Result<Vec<Goal>> {
        let (before, is_guess) = (cx.state.clone(), first.certainty == Certainty::Guess);
        let goals = first.take(cx);
        let left = match is_guess {
            true => Vec::from_iter((!self.completes(cx, goals)?).then(|| goal.clone())),
            false => self.solve(cx, goals)?,
        };
        if left.is_empty() {
            return Ok(left);
        }
        let reached = std::mem::replace(cx.state, before.clone());
        let moves = self.moves(cx, &goal, Effort::All)?;
        let is_alone = !is_guess && moves.len() <= 1;
        for other in moves.into_iter().skip(1) {
            let goals = other.take(cx);
            if self.completes(cx, goals)? {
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
            if self.completes(cx, candidate.goals.clone())? {
                return Ok(Some(candidate));
            }
        }
        *cx.state = before;
        Ok(None)
    }

    /// Hides the variables that the run brought in and that nothing mentions any more.
    fn conclude_run(
        &self,
        cx: &mut Context,
        goal: &Goal,
        mut left: Vec<Goal>,
    ) -> Result<Vec<Goal>> {
        if !cx.progressed(goal, &left)? {
            let error = failure!("no step towards {} is sure to be right", goal.target);
            return Err(error.with_note(match self.fuel {
                0 => "the search used up its budget: raise it with `with_budget 10 iSteps`",
                _ => "take the next step by hand, or give the lemma for it, as in `iSteps [lemma]`",
            }));
        }
        let known: FxHashSet<Term> = goal.vars().map(|(_, var)| var).collect();
        for goal in &mut left {
            let mut used = known.clone();
            for statement in
                goal.hypotheses().map(|(_, fact)| fact.conclusion()).chain([goal.target])
            {
                used.extend(cx.state.instantiate(statement)?.free_vars());
            }
            goal.context
                .retain(|entry| !matches!(entry, Entry::Var(_, var) if !used.contains(var)));
        }
        Ok(left)
    }
}
