//! What a running tactic has at hand.

use leaf_kernel::{Symbol, Term, Thm};
use leaf_syntax::parse::{Name, ParseResult, Parser};

use super::overloads::Choice;
use super::{Registry, Tac, parse_tactic};
use crate::engine::{Entry, Env, ErrorKind, Goal, Message, ProofState, Result, logic};
use crate::{fail, failure};

/// How deep calls of users' tactics may nest.
const MAX_CALL_DEPTH: usize = 5_000;
/// How many times one `repeat` may run its tactic.
const MAX_REPETITIONS: usize = 100_000;
const ENTRIES_IN_A_STEP: u64 = 12;

/// The environment and the proof that a tactic works on.
pub struct Context<'a> {
    /// All that has been declared.
    pub env: &'a Env,
    /// The proof so far.
    pub state: &'a mut ProofState,
    /// The tactics that can be named.
    pub registry: &'a Registry,
    /// The script that spans point into, from which messages quote. It may be empty.
    pub source: &'a str,
    /// What tactics have told the user, each about a goal. Backtracking takes nothing back.
    pub said: Vec<(Goal, Message)>,
    /// The terms that `match goal` and `let` have given names to, oldest first.
    pub(super) bindings: Vec<(Name, Term)>,
    /// The names that `fresh` has given out, and that may not be in the context yet.
    pub(super) reserved_names: Vec<Symbol>,
    pub(super) overloads: Vec<Choice>,
    call_depth: usize,
    /// How many tacticals the failure now under way is to pass through, as `fail 2` asks.
    failure_level: usize,
}

impl<'a> Context<'a> {
    /// A context for one sentence.
    pub fn new(env: &'a Env, state: &'a mut ProofState, registry: &'a Registry) -> Self {
        Self {
            env,
            state,
            registry,
            source: "",
            said: Vec::new(),
            bindings: Vec::new(),
            reserved_names: Vec::new(),
            overloads: Vec::new(),
            call_depth: 0,
            failure_level: 0,
        }
    }

    /// Runs a tactic on each of `goals`, and gives the goals that are left.
    pub fn run_on(&mut self, tactic: &Tac, goals: Vec<Goal>) -> Result<Vec<Goal>> {
        tactic.run_all(self, goals)
    }

    /// Runs the tactic that `text` spells. Its errors are the caller's own.
    pub fn run_text(&mut self, goal: Goal, text: &str) -> Result<Vec<Goal>> {
        let tactic = self.parse(text).map_err(|error| failure!("{}", error.message))?;
        self.unwritten(|cx| tactic.run(cx, goal)).map_err(|mut error| {
            error.tactic = None;
            error
        })
    }

    /// Runs `step`. If it fails, the proof is put back as it was, and the result is `None`.
    pub fn attempt<T>(&mut self, step: impl FnOnce(&mut Self) -> Result<T>) -> Result<Option<T>> {
        self.outcome(step).map(Result::ok)
    }

    /// As [`Self::attempt`], but keeps the reason. The outer error is one that must not be caught.
    pub fn outcome<T>(&mut self, step: impl FnOnce(&mut Self) -> Result<T>) -> Result<Result<T>> {
        let before = self.state.clone();
        match step(self) {
            Err(error) if !error.is_failure() => Err(error),
            Err(error) if self.failure_level > 0 => {
                self.failure_level -= 1;
                Err(error)
            }
            Err(error) => {
                *self.state = before;
                Ok(Err(error))
            }
            success => Ok(success),
        }
    }

    /// Runs `step` on the goal and on all that it leaves, for as long as it changes them.
    pub fn repeat(
        &mut self,
        goal: Goal,
        mut step: impl FnMut(&mut Self, Goal) -> Result<Vec<Goal>>,
    ) -> Result<Vec<Goal>> {
        let (mut pending, mut left) = (vec![goal], Vec::new());
        let limit = self.state.budget(MAX_REPETITIONS);
        for _ in 0..limit {
            let Some(goal) = pending.pop() else { return Ok(left) };
            self.count_round([&goal])?;
            match self.attempt(|cx| step(cx, goal.clone()))? {
                Some(goals) if self.progressed(&goal, &goals)? => {
                    pending.extend(goals.into_iter().rev());
                }
                Some(goals) => left.extend(goals),
                None => left.push(goal),
            }
        }
        let error = failure!("the goal still changes after {} repetitions", limit);
        Err(error.with_kind(ErrorKind::Budget))
    }

    /// Counts one round of a loop. Tactics read the whole context, so a loop that keeps adding to
    /// it would otherwise take quadratic time within its budget.
    pub(super) fn count_round<'g>(&self, goals: impl IntoIterator<Item = &'g Goal>) -> Result<()> {
        let entries: usize = goals.into_iter().map(|goal| goal.context.len()).sum();
        self.state.spend(1 + entries as u64 / ENTRIES_IN_A_STEP)
    }

    /// Whether `after` is anything but the goal `before` over again.
    pub fn progressed(&self, before: &Goal, after: &[Goal]) -> Result<bool> {
        let [after] = after else { return Ok(true) };
        let differ = |old: Term, new: Term| -> Result<bool> {
            Ok(old != new && self.state.instantiate(old)? != self.state.instantiate(new)?)
        };
        if before.context.len() != after.context.len() || differ(before.target, after.target)? {
            return Ok(true);
        }
        if before.context.ptr_eq(&after.context) {
            return Ok(false);
        }
        for (old, new) in before.context.iter().zip(&after.context) {
            let changed = match (old, new) {
                (Entry::Hypothesis(_, old), Entry::Hypothesis(_, new)) => {
                    differ(old.conclusion(), new.conclusion())?
                }
                (Entry::Var(_, old), Entry::Var(_, new)) => old != new,
                (Entry::Type(..), Entry::Type(..)) => false,
                _ => true,
            };
            if changed || old.name() != new.name() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Proves `statement` in the context of `goal` by `prove`, which must leave no goal.
    pub fn prove(
        &mut self,
        goal: &Goal,
        statement: Term,
        prove: impl FnOnce(&mut Self, Goal) -> Result<Vec<Goal>>,
    ) -> Result<Thm> {
        let side = self.state.new_goal(goal.context.clone(), self.state.instantiate(statement)?);
        let root = side.id;
        match prove(self, side)?.first() {
            Some(left) => fail!("{} is left unproved", self.state.target(left)?),
            None => self.state.finish(root),
        }
    }

    pub(super) fn parse(&self, text: &str) -> ParseResult<Tac> {
        let mut parser = Parser::new(text, self.env.signature.grammar());
        let tactic = parse_tactic(&mut parser, self.registry, self.env)?;
        parser.expect_end().map(|()| tactic)
    }

    /// Runs a tactic whose text stands nowhere in the script, so that errors point at its caller.
    pub(super) fn unwritten<T>(&mut self, run: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.call_depth >= MAX_CALL_DEPTH {
            let error = failure!("tactics call each other more than {} deep", MAX_CALL_DEPTH);
            return Err(error.with_kind(ErrorKind::Budget));
        }
        let source = std::mem::take(&mut self.source);
        self.call_depth += 1;
        let outcome = run(self);
        self.call_depth -= 1;
        self.source = source;
        outcome.map_err(|mut error| {
            error.span = None;
            error
        })
    }

    /// A name like `stem` that neither the goal nor an enclosing `fresh` uses.
    pub(super) fn reserve_name(&mut self, goal: &Goal, stem: &str) -> Symbol {
        let mut crowded = goal.clone();
        self.reserved_names.iter().for_each(|&name| crowded.push_hypothesis(name, logic::truth()));
        let name = crowded.fresh_name(stem);
        self.reserved_names.push(name);
        name
    }

    pub(super) fn raise_failure(&mut self, level: usize) {
        self.failure_level = level;
    }
}
