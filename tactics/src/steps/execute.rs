//! The moves for a program: symbolic execution, specifications and Löb induction.

use leaf_kernel::{Term, iris};
use leaf_syntax::parse::Ident;

use super::absorb::{fresh_name, single};
use super::conclude::{certainty_of, is_goal};
use super::facts;
use super::obtain::{Attempt, Options, Task};
use super::rules::{Key, Reading, Source, read};
use super::search::{Certainty, Effort, Move, Search};
use crate::engine::{Goal, Result, Transparency};
use crate::language::Context;
use crate::program::{Callee, Next, Program};
use crate::proofmode::patterns::Selection;
use crate::proofmode::{
    Chosen, Held, Sequent, derive, is_unknown, loeb, reduce, reduce_into, refl, replace_premise,
    unify,
};
use crate::{fail, failure};

/// How many ways to meet a precondition are tried.
const MAX_CHOICES: usize = 4;

impl Search {
    pub(super) fn execute(
        &mut self,
        cx: &mut Context,
        goal: &Goal,
        effort: Effort,
    ) -> Result<Vec<Move>> {
        let program = Program::of(cx, goal.clone())?;
        match program.next(cx)? {
            Next::Return => {
                let goal = program.finish(cx)?;
                Move::safe(cx, vec![goal])
            }
            Next::Branch(condition) => {
                let cases = facts::split_on(cx, program.goal(), condition)?;
                Move::safe(cx, cases.into_iter().flatten().collect())
            }
            Next::Call(callee) if callee.is_recursive || !callee.is_written => {
                self.call(cx, &program, callee, effort)
            }
            Next::Allocate => {
                Ok(Vec::from_iter(Move::by(cx, Certainty::Safe, |cx| allocate(cx, &program))?))
            }
            Next::Access(operation, location) => {
                self.access(cx, &program, operation, location, effort)
            }
            Next::Call(_) | Next::Other => match run_pure(cx, &program)? {
                Some(goal) => Move::safe(cx, vec![goal]),
                None => {
                    match Move::by(cx, Certainty::Safe, |cx| pure_step_on_condition(cx, &program))?
                    {
                        Some(step) => Ok(vec![step]),
                        None => Ok(self.specify(cx, &program, Vec::new(), effort)?.0),
                    }
                }
            },
        }
    }

    /// A function is known by its specification if it has one, and otherwise by its code.
    fn call(
        &mut self,
        cx: &mut Context,
        program: &Program,
        callee: Callee,
        effort: Effort,
    ) -> Result<Vec<Move>> {
        let found =
            if callee.is_written { Vec::new() } else { self.hints.about(cx.env, callee.function) };
        let (moves, specified) = self.specify(cx, program, found, effort)?;
        let goal = program.goal();
        let entered = match specified {
            _ if !moves.is_empty() => return Ok(moves),
            // Running a call on known values comes to an end, or to the end of the budget.
            Specified::InContext if program.redex().has_vars() => None,
            Specified::InContext => {
                Move::by(cx, Certainty::Guess, |cx| Program::enter(cx, goal.clone()))?
            }
            _ => {
                let certainty = if specified == Specified::Nowhere {
                    Certainty::Safe
                } else {
                    Certainty::Guess
                };
                Move::by(cx, certainty, |cx| {
                    let goal =
                        if callee.is_recursive { induct(cx, program)? } else { goal.clone() };
                    Program::enter(cx, goal)
                })?
            }
        };
        Ok(Vec::from_iter(entered))
    }

    fn access(
        &mut self,
        cx: &mut Context,
        program: &Program,
        operation: &str,
        location: Term,
        effort: Effort,
    ) -> Result<Vec<Move>> {
        let script = match operation {
            "Load" => "wp_load",
            "Store" => "wp_store",
            "Free" => "wp_free",
            "FAA" => "wp_faa",
            "Xchg" => "wp_xchg",
            _ => "wp_cmpxchg as ? | ?",
        };
        let step = |cx: &mut Context| {
            let goals = cx.run_text(program.goal().clone(), script)?;
            if operation == "CmpXchg" { facts::feasible(cx, goals) } else { Ok(goals) }
        };
        // A load through a guard leaves no moment for ghost updates, so opening it is tried first.
        let is_owned = super::open::is_in_context(cx, program.goal(), location)?;
        if !is_owned && let Some(opened) = self.open_for(cx, program, location)? {
            return Ok(vec![opened]);
        }
        if let Some(step) = Move::by(cx, Certainty::Safe, step)? {
            return Ok(vec![step]);
        }
        let moves = self.specify(cx, program, Vec::new(), effort)?.0;
        if !moves.is_empty() || is_owned {
            return Ok(moves);
        }
        self.acquire(cx, program, location)
    }

    /// Obtains the cell by a rule, and puts it into the context.
    fn acquire(
        &mut self,
        cx: &mut Context,
        program: &Program,
        location: Term,
    ) -> Result<Vec<Move>> {
        let mapsto = Term::constant(cx.env.constant("mapsto")?, &[])?.app(location)?;
        let options = Options { limit: MAX_CHOICES, leaves_facts: false };
        let solutions = self.obtain(cx, program.goal(), options, &mut |cx, goal| {
            let value = cx.state.metas.fresh_meta("v", crate::engine::conv::binder(mapsto)?.1);
            Ok(vec![Attempt::new(
                cx,
                goal.clone(),
                0,
                Vec::new(),
                [Task::obtain(mapsto.app(value)?), Task::Absorb],
            )])
        })?;
        let as_move = |found: Attempt| Move {
            state: found.state,
            goals: vec![found.goal],
            certainty: Certainty::IfAlone,
        };
        Ok(solutions.into_iter().map(as_move).collect())
    }

    /// The moves of the first specification whose precondition can be met, and where one was that
    /// is about this program.
    fn specify(
        &mut self,
        cx: &mut Context,
        program: &Program,
        found: Vec<Source>,
        effort: Effort,
    ) -> Result<(Vec<Move>, Specified)> {
        let key = Key::Constant(cx.env.constant("wp")?);
        let rules =
            self.hints.rules(cx, program.goal())?.into_iter().filter(|rule| rule.provides(key));
        let sources: Vec<_> = rules.map(|rule| rule.source).chain(found).collect();
        let mut specified = Specified::Nowhere;
        let strict = Options {
            limit: if effort == Effort::All { MAX_CHOICES } else { 1 },
            leaves_facts: false,
        };
        for options in [strict, Options { limit: 2, leaves_facts: true }] {
            for source in &sources {
                let (moves, fits) = self.use_specification(cx, program, source, options)?;
                if fits {
                    let place = if matches!(source, Source::Hypothesis(_)) {
                        Specified::InContext
                    } else {
                        Specified::ByLemma
                    };
                    specified = specified.max(place);
                }
                if !moves.is_empty() && (!options.leaves_facts || moves.len() == 1) {
                    return Ok((moves, specified));
                }
            }
            if specified == Specified::Nowhere || self.is_speculating() {
                break;
            }
        }
        Ok((Vec::new(), specified))
    }

    fn use_specification(
        &mut self,
        cx: &mut Context,
        program: &Program,
        source: &Source,
        options: Options,
    ) -> Result<(Vec<Move>, bool)> {
        let (mut has_tail, newest) = (None, cx.state.metas.last_id());
        let solutions = self.obtain(cx, program.goal(), options, &mut |cx, goal| {
            let (conditions, goal) = source.hold(cx, goal)?;
            let stated = Held::new(false).view(cx, &goal)?.term;
            for reading in read(cx, stated)? {
                for position in program.positions() {
                    if let Some((goal, mut premises)) =
                        cx.attempt(|cx| aim(cx, &goal, program, &reading, position))?
                    {
                        let tail = match premises.last() {
                            Some(&last) => is_goal(cx, last)?,
                            None => false,
                        };
                        premises.truncate(premises.len() - usize::from(*has_tail.insert(tail)));
                        let tasks = premises
                            .into_iter()
                            .flat_map(|premise| [Task::obtain(premise), Task::Feed]);
                        return Ok(vec![Attempt::new(cx, goal, 1, conditions, tasks)]);
                    }
                }
            }
            fail!("the specification is about another program")
        })?;
        let (before, mut moves) = (cx.state.clone(), Vec::new());
        for Attempt { state, goal, facts: mut goals, .. } in solutions {
            *cx.state = state;
            let rest = refl(cx, Held::new(false).view(cx, &goal)?.term)?;
            if has_tail == Some(true) {
                goals.push(reduce(cx, &goal, "tac_apply", &[], &[&rest])?);
            } else {
                let [] = reduce_into(cx, &goal, "tac_exact", &[], &[&rest])?;
            }
            moves.push(Move::new(cx, goals.clone(), certainty_of(cx, &goals, newest)?));
        }
        *cx.state = before;
        Ok((moves, has_tail.is_some()))
    }
}

/// Where a specification of a call is.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Specified {
    Nowhere,
    ByLemma,
    InContext,
}

/// Focuses the goal on the part of the program that the held specification is about. What is then
/// held is a wand from the premises that are given to exactly the conclusion.
fn aim(
    cx: &mut Context,
    goal: &Goal,
    program: &Program,
    reading: &Reading,
    position: (usize, Term),
) -> Result<(Goal, Vec<Term>)> {
    let other = || failure!("the specification is about another program");
    let [_, _, subject, own_post] = cx.env.args_of(reading.conclusion, "wp").ok_or_else(other)?;
    let is_open = is_unknown(cx.state.instantiate(subject)?);
    if is_open || !is_same_program(cx, subject, position.1)? {
        return Err(other());
    }
    let (held, mut goal) = (Held::new(false), replace_premise(cx, goal, &reading.theorem)?);
    match program.binding(cx, position)? {
        Some(bind) => goal = held.change_conclusion(cx, &goal, &bind)?,
        // Ghost state may still have to change after the last call.
        None if is_unknown(own_post) => {
            let keeps_update = derive(cx, "wp_fupd", &program.parts(), &[])?;
            goal = held.change_conclusion(cx, &goal, &keeps_update)?;
        }
        None => {}
    }
    let (wanted, mut premises) = (held.view(cx, &goal)?.conclusion, reading.premises.clone());
    let mut last = match unify(cx, reading.conclusion, wanted)? {
        Some(same) => same,
        None => {
            let [stuckness, mask, part, post] = cx.env.args_of(wanted, "wp").ok_or_else(other)?;
            let consequence =
                derive(cx, "tac_consequence", &[stuckness, mask, part, own_post, post], &[])?;
            let (own, wand) = crate::proofmode::sides(&consequence)?;
            premises.push(crate::proofmode::operands(wand)?.0);
            let same = unify(cx, reading.conclusion, own)?.ok_or_else(other)?;
            crate::proofmode::trans(cx, &same, &consequence)?
        }
    };
    for &premise in reading.premises.iter().rev() {
        last = derive(cx, "wand_mono", &[], &[&refl(cx, premise)?, &last])?;
    }
    Ok((replace_premise(cx, &goal, &last)?, premises))
}

/// Unifies two programs. Different constructors are told apart without unfolding anything.
fn is_same_program(cx: &mut Context, own: Term, wanted: Term) -> Result<bool> {
    let constructor = |term: Term| {
        term.head()
            .as_const()
            .map(|found| found.0)
            .filter(|&head| cx.env.constructor(head).is_some())
    };
    if let Some((own, wanted)) = constructor(own).zip(constructor(wanted))
        && own != wanted
    {
        return Ok(false);
    }
    cx.state.unify_with(cx.env, own, wanted, Transparency::Instances)
}

/// Takes pure steps up to the next that needs thought. Gives the goal, if there was any.
fn run_pure(cx: &mut Context, program: &Program) -> Result<Option<Goal>> {
    let Some(mut goal) = program.pure_step(cx)? else { return Ok(None) };
    while Program::describes(cx, &goal)? {
        let program = Program::of(cx, goal)?;
        goal = program.goal().clone();
        let is_plain = match program.next(cx)? {
            Next::Call(callee) => callee.is_written && !callee.is_recursive,
            next => matches!(next, Next::Other),
        };
        match if is_plain { program.pure_step(cx)? } else { None } {
            Some(next) => goal = next,
            None => break,
        }
    }
    Ok(Some(goal))
}

/// A pure step whose side condition, that two values can be compared, the solver proves.
fn pure_step_on_condition(cx: &mut Context, program: &Program) -> Result<Vec<Goal>> {
    let mut goals = cx.run_text(program.goal().clone(), "wp_pure _")?;
    let next = goals.pop();
    goals.into_iter().try_for_each(|condition| facts::close(cx, condition))?;
    Ok(Vec::from_iter(next))
}

fn allocate(cx: &mut Context, program: &Program) -> Result<Vec<Goal>> {
    let location = program.goal().fresh_name("l");
    let name = fresh_name(&Sequent::of(cx, program.goal())?.contexts, &format!("H{location}"));
    cx.run_text(program.goal().clone(), &format!("wp_alloc {location} as \"{name}\""))
}

/// Löb induction, over every variable that may differ at the next call. One that an intuitionistic
/// hypothesis mentions stays as it is, and so does an assertion other than the postcondition.
fn induct(cx: &mut Context, program: &Program) -> Result<Goal> {
    let (goal, [_, mask, _, post]) = (program.goal(), program.parts());
    let Sequent { contexts, conclusion } = Sequent::of(cx, goal)?;
    let written = |name: &str| Ident::new(name, Default::default());
    let (mut chosen, mut varying) = (Chosen::default(), Vec::new());
    for (name, var) in goal.vars() {
        let mentions = |persistent| {
            contexts.of_kind(persistent).any(|hypothesis| hypothesis.term.contains_var(var))
        };
        let is_data = var.ty().split_fun().1 != iris().iprop || post.canonical() == var;
        let in_rule = goal.hypotheses().any(|(_, fact)| {
            fact.conclusion().as_forall().is_some() && fact.conclusion().contains_var(var)
        });
        if is_data
            && !in_rule
            && !mask.contains_var(var)
            && !mentions(true)
            && (mentions(false) || conclusion.contains_var(var))
        {
            chosen.variables.push(written(name.as_str()));
            varying.push(var);
        }
    }
    for (name, fact) in goal.hypotheses() {
        if varying.iter().any(|&var| fact.conclusion().contains_var(var)) {
            chosen.variables.push(written(name.as_str()));
        }
    }
    for hypothesis in contexts.of_kind(false).filter(|hypothesis| {
        post.free_vars()
            .iter()
            .any(|&var| var.ty() == post.ty() && hypothesis.term.contains_var(var))
    }) {
        chosen.hypotheses.push(Selection::Name(written(hypothesis.name)));
    }
    single(loeb(cx, goal.clone(), &written(&fresh_name(&contexts, "IH")), &chosen)?)
}
