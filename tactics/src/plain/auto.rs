//! `trivial`, `auto` and `eauto`: backward search with hypotheses and hints.
//!
//! The search deepens step by step, so it finds a shortest proof. It goes back into a subgoal that
//! it has proved only if that solved an unknown, which a later subgoal may have wanted otherwise.

use std::rc::Rc;
use std::sync::Arc;

use leaf_kernel::{Const, Symbol, Term, Thm, logic as connectives};
use leaf_syntax::grow_stack;
use leaf_syntax::parse::{Expr, Ident, ParseResult};

use super::connectives::{Introduction, introductions};
use super::eliminator::conclusion;
use super::goals::{self, is_flexible};
use super::telescope::Telescope;
use super::{apply, equality, finish, intro, reduce, relations};
use crate::engine::{Goal, Hint, Lemma, Result, logic};
use crate::language::{Context, IntroPattern, Occurrences, Registry, Tac, TacticParser, tactic};
use crate::{fail, failure};

const DEFAULT_DEPTH: usize = 5;
/// How many steps one search may try before it gives up and leaves the goal.
const MAX_STEPS: usize = 20_000;
/// How many steps that cost nothing may follow each other.
const MAX_FREE_STEPS: usize = 64;

pub(super) fn register(registry: &mut Registry) {
    registry.add("trivial", |parser| parse_search(parser, 0, false));
    registry.add("auto", |parser| parse_search(parser, DEFAULT_DEPTH, false));
    registry.add("eauto", |parser| parse_search(parser, DEFAULT_DEPTH, true));
}

/// `solve [trivial]`
pub(super) fn solve_trivial(cx: &mut Context, goal: Goal) -> Result<()> {
    let mut search = Search::new(cx, false);
    search.add_database(cx, "core".into());
    if search.run(cx, &goal, 0)? { Ok(()) } else { fail!("the goal is not trivial") }
}

fn parse_search(
    parser: &mut TacticParser,
    depth: usize,
    solves_unknowns: bool,
) -> ParseResult<Tac> {
    let depth = parser.eat_number().unwrap_or(depth);
    let using = if parser.eat("using") {
        parser.comma_separated(|parser| parser.application())?
    } else {
        Vec::new()
    };
    let databases =
        if parser.eat("with") && !parser.eat("*") { parser.names() } else { Vec::new() };
    Ok(tactic(move |cx, goal| {
        let mut search = Search::new(cx, solves_unknowns);
        using.iter().try_for_each(|expr| search.add_lemma(cx, &goal, expr))?;
        search.add_database(cx, "core".into());
        databases.iter().try_for_each(|name| search.add_named(cx, name))?;
        Ok(if search.run(cx, &goal, depth)? { Vec::new() } else { vec![goal] })
    }))
}

/// Something to try on a goal.
#[derive(Clone)]
enum Step {
    /// A hypothesis or a lemma that has been given arguments.
    Fact(Thm),
    Lemma(Arc<Lemma>),
    Introduction(Introduction),
    Unfold(Const),
    Native(fn(&mut Context, Goal) -> Result<Vec<Goal>>),
    Tactic(Tac),
    /// A `Hint Extern`, or a tactic that stands for a database, as in `auto with lia`.
    Text(Arc<str>),
}

/// The goals that are still to be proved, each with the depth that is left for it.
struct Agenda {
    goal: Goal,
    depth: usize,
    free_steps: usize,
    rest: Option<Rc<Agenda>>,
}

struct Search {
    solves_unknowns: bool,
    /// With their costs, and the head of the goals that they are for, if it is known.
    hints: Vec<(u32, Option<Const>, Step)>,
    steps_left: usize,
    /// Whether the depth has kept any step from being tried.
    was_cut_short: bool,
}

impl Search {
    fn new(cx: &Context, solves_unknowns: bool) -> Self {
        Self {
            solves_unknowns,
            hints: Vec::new(),
            steps_left: cx.state.budget(MAX_STEPS),
            was_cut_short: false,
        }
    }

    fn add_database(&mut self, cx: &Context, database: Symbol) {
        for hint in cx.env.hints(database).rev() {
            match hint {
                Hint::Resolve(lemma, cost) => {
                    self.add(*cost, lemma.theorem.conclusion(), Step::Lemma(lemma.clone()))
                }
                Hint::Unfold(constant) => {
                    self.hints.push((4, Some(*constant), Step::Unfold(*constant)))
                }
                Hint::Extern(cost, text) => {
                    self.hints.push((*cost, None, Step::Text(text.as_str().into())))
                }
                Hint::Rewrite(_) => {}
            }
        }
    }

    fn add_named(&mut self, cx: &Context, name: &Ident) -> Result<()> {
        let wanted =
            if matches!(name.as_str(), "arith" | "zarith") { "lia" } else { name.as_str() };
        let tactic = cx.registry.names().find(|known| *known == wanted);
        if tactic.is_none() && !cx.env.has_hints(name.as_str().into()) && name.as_str() != "core" {
            return Err(failure!("there is no hint database `{}`", name.as_str()).at(name.span));
        }
        self.hints.extend(tactic.map(|tactic| (1000, None, Step::Text(tactic.into()))));
        self.add_database(cx, name.as_str().into());
        Ok(())
    }

    /// Adds a proof, or the rules of an inductive predicate.
    fn add_lemma(&mut self, cx: &mut Context, goal: &Goal, expr: &Expr) -> Result<()> {
        let global =
            expr.as_name().map(|name| Symbol::new(name)).filter(|&name| goal.get(name).is_none());
        if let Some((name, own)) = global.and_then(|name| Some((name, cx.env.lemma(name)?))) {
            for lemma in [own].into_iter().chain(cx.env.overloads(name)) {
                let statement = lemma.theorem.conclusion();
                self.add(count_premises(statement), statement, Step::Lemma(lemma.clone()));
            }
        } else if global.is_some()
            && !cx.env.signature.meanings(global.map_or("", Symbol::as_str)).is_empty()
        {
            let predicate = cx.term(goal, expr, None)?;
            for rule in introductions(cx, predicate).unwrap_or_default() {
                self.add(1, predicate, Step::Introduction(rule));
            }
        } else {
            let proof = cx.proof_term(goal, expr)?;
            let fact = proof
                .pending
                .iter()
                .rev()
                .try_fold(proof.theorem, |thm, &premise| thm.imp_intro(premise))?;
            self.add(count_premises(fact.conclusion()), fact.conclusion(), Step::Fact(fact));
        }
        Ok(())
    }

    fn add(&mut self, cost: u32, statement: Term, step: Step) {
        let conclusion = conclusion(statement);
        self.hints.push((cost, head(conclusion), step.clone()));
        // A negation also proves `False`, and an equivalence each of its sides.
        let also = match logic::as_iff(conclusion) {
            Some((left, right)) => vec![left, right],
            None => Vec::from_iter(logic::as_not(conclusion).map(|_| connectives().falsity)),
        };
        self.hints.extend(
            also.into_iter().filter_map(head).map(|key| (cost + 1, Some(key), step.clone())),
        );
    }

    fn run(&mut self, cx: &mut Context, goal: &Goal, limit: usize) -> Result<bool> {
        for depth in 0..=limit {
            self.was_cut_short = false;
            let agenda =
                Agenda { goal: goal.clone(), depth, free_steps: MAX_FREE_STEPS, rest: None };
            if self.prove(cx, Some(&Rc::new(agenda)))? {
                return Ok(true);
            }
            if !self.was_cut_short || self.steps_left == 0 {
                break;
            }
        }
        Ok(false)
    }

    /// Proves all the goals of the agenda, or changes nothing.
    fn prove(&mut self, cx: &mut Context, agenda: Option<&Rc<Agenda>>) -> Result<bool> {
        let Some(agenda) = agenda else { return Ok(true) };
        let goal = Goal { target: cx.state.target(&agenda.goal)?, ..agenda.goal.clone() };
        let before = cx.state.clone();
        let is_independent = agenda.rest.is_some() && !goal.target.has_metas();
        let rest = if is_independent { None } else { agenda.rest.clone() };
        let is_proved = grow_stack(|| self.prove_first(cx, &goal, agenda, rest))?
            && (!is_independent || grow_stack(|| self.prove(cx, agenda.rest.as_ref()))?);
        if !is_proved {
            *cx.state = before;
        }
        Ok(is_proved)
    }

    fn prove_first(
        &mut self,
        cx: &mut Context,
        goal: &Goal,
        agenda: &Agenda,
        rest: Option<Rc<Agenda>>,
    ) -> Result<bool> {
        for (cost, step) in self.candidates(cx, goal)? {
            let (depth, free_steps) = match cost {
                0 => (Some(agenda.depth), agenda.free_steps.checked_sub(1)),
                _ => (agenda.depth.checked_sub(1), Some(MAX_FREE_STEPS)),
            };
            self.was_cut_short |= depth.is_none();
            let (Some(depth), Some(free_steps), Some(steps_left)) =
                (depth, free_steps, self.steps_left.checked_sub(1))
            else {
                continue;
            };
            self.steps_left = steps_left;
            cx.state.tick()?;
            let before = cx.state.clone();
            if let Some(goals) = cx.attempt(|cx| self.take(cx, goal, &step))? {
                let push = |rest, goal| Some(Rc::new(Agenda { goal, depth, free_steps, rest }));
                let is_new = cx.progressed(goal, &goals)?;
                if is_new && self.prove(cx, goals.into_iter().rfold(rest.clone(), push).as_ref())? {
                    return Ok(true);
                }
                *cx.state = before;
            }
        }
        Ok(false)
    }

    /// The steps that may apply to the goal, cheapest first.
    fn candidates(&self, cx: &mut Context, goal: &Goal) -> Result<Vec<(u32, Step)>> {
        let (target, mut steps) = (goal.target, Vec::new());
        let key = head(target);
        let closing = |close: fn(&mut Context, Goal) -> Result<Vec<Goal>>| (0, Step::Native(close));
        if !target.has_metas() {
            steps.push(closing(|cx, goal| finish::assumption(cx, goal).map(|()| Vec::new())));
        }
        for (_, fact) in goal.hypotheses().rev() {
            let statement = cx.state.instantiate(fact.conclusion())?;
            let (concluded, is_plain) = (conclusion(statement), conclusion(statement) == statement);
            let is_denial = target == connectives().falsity && logic::as_not(concluded).is_some();
            let fits = match (concluded.head().as_var(), target.head().as_var()) {
                (Some(own), Some(wanted)) => own == wanted,
                _ => key.is_some() && head(concluded) == key || is_flexible(target) && is_plain,
            };
            if is_denial || fits && (!is_plain || target.has_metas() || statement.has_metas()) {
                steps.push((
                    count_premises(statement) + u32::from(is_denial),
                    Step::Fact(fact.clone()),
                ));
            }
        }
        if target.as_forall().is_some() || target.as_implies().is_some() {
            steps.push(closing(|cx, goal| Ok(vec![intro::intros_all(cx, goal)?])));
            return Ok(steps);
        }
        if logic::as_not(target).is_some() {
            steps.push((
                1,
                Step::Native(|cx, goal| equality::discriminate(cx, goal).map(|()| Vec::new())),
            ));
            steps.push((
                4,
                Step::Native(|cx, goal| intro::intros(cx, goal, &[IntroPattern::fresh()])),
            ));
        } else if key.is_some() {
            steps.push(closing(|cx, goal| relations::reflexivity(cx, goal).map(|()| Vec::new())));
        }
        if relations::is_symmetric(cx, target) {
            steps.push((1, Step::Native(by_symmetry)));
        }
        if key.is_some_and(|key| cx.env.predicate(key).is_none()) {
            for rule in introductions(cx, target).unwrap_or_default() {
                match rule {
                    Introduction::Witness if !self.solves_unknowns => {}
                    Introduction::Truth | Introduction::Reflexivity | Introduction::Rule(_) => {}
                    Introduction::Both | Introduction::Equivalence => {
                        steps.push((2, Step::Introduction(rule)))
                    }
                    rule => steps.push((1, Step::Introduction(rule))),
                }
            }
        }
        let hints = self.hints.iter().filter(|(_, own, _)| own.is_none() || *own == key);
        steps.extend(hints.map(|(cost, _, step)| (*cost, step.clone())));
        for hook in cx.registry.hint_hooks() {
            steps.extend(
                hook(cx, goal)?.into_iter().map(|(cost, tactic)| (cost, Step::Tactic(tactic))),
            );
        }
        steps.sort_by_key(|(cost, _)| *cost);
        Ok(steps)
    }

    fn take(&self, cx: &mut Context, goal: &Goal, step: &Step) -> Result<Vec<Goal>> {
        let (since, unknowns) =
            (cx.state.metas.last_id(), cx.state.metas.unsolved(goal.target)?.len());
        let goals = match step {
            Step::Fact(fact) => apply::apply(cx, goal.clone(), fact.clone().into())?,
            Step::Lemma(lemma) if head(lemma.rule()?.conclusion) == head(goal.target) => {
                relations::use_rule(cx, goal, lemma.rule()?)?
            }
            Step::Lemma(lemma) => {
                let telescope = Telescope::of_lemma(cx, lemma)?;
                apply::apply_opened(cx, goal, &telescope, None)?
            }
            Step::Introduction(rule) => rule.run(cx, goal)?,
            Step::Unfold(constant) => {
                let change =
                    reduce::unfold_constants(cx, goal.target, &[*constant], &Occurrences::All)?;
                vec![goals::change_target(cx, goal.clone(), change)?]
            }
            Step::Native(run) => return run(cx, goal.clone()),
            Step::Tactic(tactic) => return tactic.run(cx, goal.clone()),
            Step::Text(text) => return cx.run_text(goal.clone(), text),
        };
        if !self.solves_unknowns {
            apply::check_determined(cx, goals.iter().map(|goal| goal.target), since)?;
            if cx.state.metas.unsolved(goal.target)?.len() != unknowns {
                fail!("this step would solve an unknown of the goal");
            }
        }
        Ok(goals)
    }
}

/// Turns the goal round, and proves it by a hypothesis in one step.
fn by_symmetry(cx: &mut Context, goal: Goal) -> Result<Vec<Goal>> {
    let turned = relations::symmetry(cx, goal)?;
    solve_trivial(cx, turned).map(|()| Vec::new())
}

fn head(statement: Term) -> Option<Const> {
    statement.head().as_const().map(|(constant, _)| constant)
}

fn count_premises(mut statement: Term) -> u32 {
    let mut count = 0;
    loop {
        statement = match (statement.as_implies(), statement.as_forall().map(Term::kind)) {
            (Some((_, rest)), _) => {
                count += 1;
                rest
            }
            (_, Some(leaf_kernel::TermKind::Abs(_, _, body))) => body,
            _ => return count,
        };
    }
}
