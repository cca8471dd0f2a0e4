//! The moves for a goal that has no direct one: a contradiction, a new fact, a split into cases, a
//! look into an invariant. Each is made only if it leads to a direct move, so none goes on for
//! ever.

use leaf_kernel::{Term, Type, logic as connectives};
use rustc_hash::FxHashSet;

use super::absorb::{self, normalise_all, under_laters};
use super::facts;
use super::obtain::{Attempt, Options, Task};
use super::open::Accessor;
use super::rules::{Source, read};
use super::search::{Certainty, Effort, Move, Opening, Search};
use crate::engine::{Goal, Reduction, Result, logic};
use crate::language::Context;
use crate::program::Program;
use crate::proofmode::{
    Held, Sequent, Shape, change_conclusion, derive, into_fact, is_true, reduce_into,
    replace_premise, unify,
};
use crate::{fail, failure};

/// How many facts are drawn from the context in a row.
const MAX_FACTS: usize = 16;
/// How many splits into cases are tried on one goal.
const MAX_SPLITS: usize = 12;
/// How many moves it may take to close what was opened for a look.
const MAX_CLOSING_MOVES: usize = 8;

/// How many invariants are opened at once on a guess.
const MAX_OPENED: usize = 2;

/// A way to split a goal into cases.
enum Split {
    Condition(Term),
    /// The script that destructs a variable or a disjunction.
    Script(String),
}

impl Search {
    pub(super) fn unblock(&mut self, cx: &mut Context, goal: &Goal) -> Result<Vec<Move>> {
        let undecided = std::mem::take(&mut self.undecided);
        if !Sequent::is_started(cx, goal)? {
            return Ok(Vec::new());
        }
        if facts::close_if_absurd(cx, goal)? {
            return Move::safe(cx, Vec::new());
        }
        if let Some(learnt) = self.learn(cx, goal)? {
            return Move::safe(cx, vec![learnt]);
        }
        for split in splits(cx, goal, undecided)?.into_iter().take(MAX_SPLITS) {
            let cases = Move::by(cx, Certainty::Safe, |cx| {
                let cases = match &split {
                    Split::Condition(condition) => match facts::split_on(cx, goal, *condition)? {
                        [Some(holds), Some(fails)] => vec![holds, fails],
                        _ if condition.as_var().is_none()
                            && !occurs(*condition, cx.state.target(goal)?) =>
                        {
                            fail!("the condition is known")
                        }
                        cases => cases.into_iter().flatten().collect(),
                    },
                    Split::Script(script) => cx.run_text(goal.clone(), script)?,
                };
                self.all_unblocked(cx, cases)
            })?;
            if let Some(cases) = cases {
                return Ok(vec![cases]);
            }
        }
        let before = cx.state.clone();
        for guess in self.run_compound_wands(cx, goal)? {
            let goals = guess.take(cx);
            if self.completes(cx, goals)? {
                return Move::safe(cx, Vec::new());
            }
        }
        *cx.state = before;
        if Program::describes(cx, goal)? {
            return Ok(Vec::from_iter(self.inspect(cx, goal)?));
        }
        if self.prove_while_open(cx, goal)? {
            return Move::safe(cx, Vec::new());
        }
        // What follows gives up resources, so it waits until opening has been tried.
        if self.is_speculating() || self.opening == Opening::Missed {
            return Ok(Vec::new());
        }
        match self.apply_only_wand(cx, goal)? {
            Some(applied) => Ok(vec![applied]),
            None => Ok(Vec::from_iter(self.provide_leaving_facts(cx, goal)?)),
        }
    }

    /// The goals, with their hypotheses taken apart and with the facts that follow from those.
    pub(super) fn with_facts(&mut self, cx: &mut Context, goals: Vec<Goal>) -> Result<Vec<Goal>> {
        let mut goals = normalise_all(cx, goals)?;
        for _ in 0..MAX_FACTS {
            let (mut next, mut has_learnt) = (Vec::new(), false);
            for goal in goals {
                match self.learn(cx, &goal)? {
                    Some(learnt) => {
                        has_learnt = true;
                        next.extend(absorb::normalise(cx, learnt)?);
                    }
                    None => next.push(goal),
                }
            }
            goals = next;
            if !has_learnt {
                break;
            }
        }
        if goals.len() > 1 { facts::feasible(cx, goals) } else { Ok(goals) }
    }

    /// Holds nothing, and assumes a new fact that some rule draws from the hypotheses.
    fn learn(&mut self, cx: &mut Context, goal: &Goal) -> Result<Option<Goal>> {
        for rule in self.hints.rules(cx, goal)?.into_iter().filter(|rule| rule.is_pure()) {
            let before = cx.state.clone();
            if let Some(learnt) = cx.attempt(|cx| self.learn_by(cx, goal, &rule.source))? {
                return Ok(Some(learnt));
            }
            *cx.state = before;
        }
        Ok(None)
    }

    fn learn_by(&mut self, cx: &mut Context, goal: &Goal, source: &Source) -> Result<Goal> {
        let fact = cx.state.metas.fresh_meta("φ", Type::prop());
        let [asked, rest] = reduce_into(cx, goal, "tac_obtain_fact", &[fact], &[])?;
        let options = Options { limit: MAX_FACTS, leaves_facts: false };
        let solutions = self.obtain(cx, &asked, options, &mut |cx, goal| {
            let (conditions, goal) = source.hold(cx, goal)?;
            let stated = Held::new(false).view(cx, &goal)?.term;
            let reading = read(cx, stated)?.pop().ok_or_else(|| failure!("a rule has gone"))?;
            let goal = replace_premise(cx, &goal, &reading.theorem)?;
            let tasks = reading
                .premises
                .iter()
                .flat_map(|&premise| [Task::obtain_at_hand(premise), Task::Feed]);
            Ok(vec![Attempt::new(cx, goal, 1, conditions, tasks)])
        })?;
        for Attempt { state, goal: proving, .. } in solutions {
            *cx.state = state;
            let holding = Held::new(false).view(cx, &proving)?;
            let Some(same) = unify(cx, holding.term, holding.conclusion)? else { continue };
            let found = cx.state.instantiate(fact)?;
            if found.has_metas() || facts::prove(cx, goal, found)?.is_some() {
                continue;
            }
            let [] = reduce_into(cx, &proving, "tac_exact", &[], &[&same])?;
            let learnt = match logic::as_and(found) {
                Some(_) => {
                    absorb::absorb(cx, rest, Held::new(false), None, 0, absorb::Branching::Refused)?
                }
                None => {
                    into_fact(cx, rest, Held::new(false), &crate::language::IntroPattern::fresh())?
                }
            };
            return absorb::single(learnt);
        }
        fail!("the rule gives nothing new")
    }

    /// The cases, if each has a direct move or is contradictory.
    fn all_unblocked(&mut self, cx: &mut Context, cases: Vec<Goal>) -> Result<Vec<Goal>> {
        let cases = normalise_all(cx, cases)?;
        let cases = facts::feasible(cx, cases)?;
        for case in &cases {
            if self.moves(cx, case, Effort::Direct)?.is_empty() {
                fail!("a case is still blocked");
            }
        }
        Ok(cases)
    }

    /// Opens an invariant or a guard and closes it again, if what that tells unblocks the program.
    fn inspect(&mut self, cx: &mut Context, goal: &Goal) -> Result<Option<Move>> {
        let conclusion = Sequent::of(cx, goal)?.conclusion;
        let Some(parts @ [_, mask, _, _]) = cx.env.args_of(conclusion, "wp") else {
            return Ok(None);
        };
        for accessor in Accessor::all(cx, goal, mask)? {
            let inspected = Move::by(cx, Certainty::Safe, |cx| {
                let goal = change_conclusion(cx, goal, &derive(cx, "fupd_wp", &parts, &[])?)?;
                let terms =
                    [&accessor.masks[..], &[mask], &accessor.exchange, &[conclusion]].concat();
                let opened =
                    self.open(cx, &goal, &accessor, &derive(cx, "tac_open_before", &terms, &[])?)?;
                let mut closed = Vec::new();
                for goal in self.with_facts(cx, opened)? {
                    closed.extend(self.close_again(cx, goal)?);
                }
                self.all_unblocked(cx, closed)
            })?;
            if inspected.is_some() {
                return Ok(inspected);
            }
        }
        Ok(None)
    }

    fn close_again(&mut self, cx: &mut Context, mut goal: Goal) -> Result<Option<Goal>> {
        for _ in 0..MAX_CLOSING_MOVES {
            if Program::describes(cx, &goal)? {
                return Ok(Some(goal));
            }
            let first = self.moves(cx, &goal, Effort::Direct)?.into_iter().next();
            let goals = first.ok_or_else(|| failure!("what was opened cannot be closed"))?.take(cx);
            let goals = normalise_all(cx, goals)?;
            if goals.is_empty() {
                return Ok(None);
            }
            goal = absorb::single(goals)?;
        }
        fail!("what was opened cannot be closed")
    }

    /// Proves an update while an invariant is open, or after a look into a guard.
    fn prove_while_open(&mut self, cx: &mut Context, goal: &Goal) -> Result<bool> {
        let Shape::Update(mask, end, body) = Shape::of(cx.env, Sequent::of(cx, goal)?.conclusion)
        else {
            return Ok(false);
        };
        for accessor in Accessor::all(cx, goal, mask)? {
            if self.opening != Opening::Allowed {
                self.opening = Opening::Missed;
                break;
            }
            let lent = accessor.exchange[0];
            if mask != end || self.opened.len() >= MAX_OPENED || self.opened.contains(&lent) {
                continue;
            }
            let bind = match is_true(accessor.exchange[2]) {
                true => derive(
                    cx,
                    "tac_open_around",
                    &[&accessor.masks[..], &accessor.exchange, &[body]].concat(),
                    &[],
                )?,
                false => {
                    let terms = [&accessor.masks[..], &[end], &accessor.exchange, &[body]].concat();
                    derive(cx, "tac_open_before", &terms, &[])?
                }
            };
            self.opened.push(lent);
            let proved = cx.attempt(|cx| {
                let opened = self.open(cx, goal, &accessor, &bind)?;
                let opened = self.with_facts(cx, opened)?;
                if self.completes(cx, opened)? { Ok(()) } else { fail!("opening it does not help") }
            });
            self.opened.pop();
            if proved?.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// Whether the proposition is a `match` or a recursive definition that waits for its argument.
pub(super) fn is_stuck(cx: &mut Context, term: Term) -> Result<bool> {
    let head = under_laters(cx, term)?.0.term.head().as_const();
    Ok(head.is_some_and(|(head, _)| waits_for_constructor(cx, head)))
}

fn waits_for_constructor(cx: &Context, head: leaf_kernel::Const) -> bool {
    let is_hidden = [crate::engine::Attribute::Opaque, crate::engine::Attribute::InstanceOpaque]
        .iter()
        .any(|&hidden| cx.env.has(head, hidden));
    cx.env.case_of(head).is_some()
        || !is_hidden && matches!(cx.env.reduction(head), Some(Reduction::Equations(_)))
}

/// The splits worth trying: on what the program or an assertion waits for, on what a failed move
/// needed, and on the disjunctions of the pure context.
fn splits(cx: &mut Context, goal: &Goal, undecided: Vec<Term>) -> Result<Vec<Split>> {
    let Sequent { contexts, conclusion } = Sequent::of(cx, goal)?;
    let mut waiting = Vec::new();
    let mut parts = match Program::describes(cx, goal)? {
        true => vec![Program::of(cx, goal.clone())?.redex()],
        false => vec![conclusion],
    };
    parts.extend(contexts.hypotheses().map(|hypothesis| hypothesis.term));
    let mut seen = FxHashSet::default();
    parts.reverse();
    while let Some(part) = parts.pop() {
        cx.state.tick()?;
        if part.loose_range() == 0 && !seen.insert(part)
            || cx.env.args_of::<3>(part, "RecV").is_some()
        {
            continue;
        }
        let part = match part.loose_range() {
            0 => crate::proofmode::Exposed::new(cx, part)?.term,
            _ => part,
        };
        let (head, arguments) = part.spine();
        match head.as_const() {
            Some((head, _)) if cx.env.case_of(head).is_some() => waiting.extend(arguments.first()),
            Some((head, _)) if waits_for_constructor(cx, head) => {
                waiting.extend(arguments.iter().rev())
            }
            _ if matches!(
                Shape::of(cx.env, part),
                Shape::Wand(..) | Shape::Forall(_) | Shape::Pure(_)
            ) => {}
            _ => parts.extend(arguments.iter().rev().map(|argument| match argument.kind() {
                leaf_kernel::TermKind::Abs(_, _, body) => body,
                _ => *argument,
            })),
        }
    }
    let (mut splits, mut seen) = (Vec::new(), FxHashSet::default());
    for term in waiting
        .into_iter()
        .chain(undecided)
        .filter(|term: &Term| term.loose_range() == 0 && !term.has_metas() && seen.insert(*term))
    {
        if term.ty() == Type::prop() {
            splits.extend(
                (term != connectives().truth && term != connectives().falsity)
                    .then_some(Split::Condition(term)),
            );
        } else if let Some((name, _)) =
            goal.vars().find(|&(_, var)| var == term && is_small_datatype(cx.env, var.ty()))
        {
            splits.push(Split::Script(format!("destruct {name}")));
        }
    }
    let disjunctions =
        goal.hypotheses().filter(|(_, fact)| logic::as_or(fact.conclusion()).is_some());
    splits.extend(
        disjunctions.map(|(name, _)| Split::Script(format!("destruct {name} as [{name}|{name}]"))),
    );
    Ok(splits)
}

/// Whether taking a value of this type apart can tell anything: not so for integers and programs.
pub(super) fn is_small_datatype(env: &crate::engine::Env, ty: Type) -> bool {
    env.datatype(ty).is_some_and(|datatype| {
        !matches!(datatype.con.name().as_str(), "Z" | "string" | "val" | "expr" | "loc")
    })
}

fn occurs(part: Term, whole: Term) -> bool {
    let mut found = false;
    whole.walk(|inner| {
        found |= inner == part;
        !found && inner.size() > part.size()
    });
    found
}
