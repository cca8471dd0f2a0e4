//! Pure facts: proving them, splitting on them, and keeping those of the context simple.

use leaf_kernel::{Term, Thm};
use leaf_syntax::grow_stack;
use rustc_hash::FxHashSet;

use crate::engine::{Goal, Result, boolean, logic};
use crate::language::Context;
use crate::proofmode::{Sequent, derive, pure_intro, tentatively};
use crate::solver::{self, Face};
use crate::{failure, plain};

/// A proof of the statement, unless none is found. Equations solve the unknowns in it.
pub(super) fn prove(cx: &mut Context, goal: &Goal, statement: Term) -> Result<Option<Thm>> {
    let statement = cx.state.instantiate(statement)?;
    if statement == leaf_kernel::logic().truth {
        return Ok(Some(logic::truth()));
    }
    if cx.env.class_of(statement).is_some() {
        cx.fill_canonical(goal, statement)?;
        return cx.state.instance(cx.env, goal, statement);
    }
    if statement.has_metas() {
        return tentatively(cx, |cx| solve_unknowns(cx, goal, statement));
    }
    let side = cx.state.new_goal(goal.context.clone(), statement);
    let root = side.id;
    if cx.attempt(|cx| plain::fast_done(cx, side.clone()))?.is_some() {
        return cx.state.finish(root).map(Some);
    }
    if is_about_masks(statement)
        && let Some(proof) = by_solver(cx, &side, Face::Masks)?
    {
        return Ok(Some(proof));
    }
    by_solver(cx, &side, Face::Smt)
}

/// Whether the facts of the goal refute the statement.
pub(super) fn is_refuted(cx: &mut Context, goal: &Goal, statement: Term) -> Result<bool> {
    Ok(!statement.has_metas() && prove(cx, goal, logic::not(statement)?)?.is_some())
}

/// Closes a plain goal, or one that concludes a pure fact.
pub(super) fn close(cx: &mut Context, goal: Goal) -> Result<()> {
    let goal = if Sequent::is_started(cx, &goal)? { pure_intro(cx, goal)? } else { goal };
    let proof =
        prove(cx, &goal, goal.target)?.ok_or_else(|| failure!("cannot prove {}", goal.target))?;
    cx.state.solve(&goal, proof)
}

/// The fact that a plain goal, or a goal that concludes `⌜φ⌝`, asks for.
pub(super) fn statement(cx: &Context, goal: &Goal) -> Result<Term> {
    let target = cx.state.target(goal)?;
    let conclusion = cx.env.args_of(target, "envs_entails").and_then(|[_, pure]| pure.as_app());
    Ok(conclusion.map_or(target, |(_, fact)| fact))
}

/// Closes the goal if its facts contradict each other.
pub(super) fn close_if_absurd(cx: &mut Context, goal: &Goal) -> Result<bool> {
    if goal.hypotheses().next().is_none() {
        return Ok(false);
    }
    let side = cx.state.new_goal(goal.context.clone(), leaf_kernel::logic().falsity);
    let Some(absurd) = by_solver(cx, &side, Face::Smt)? else { return Ok(false) };
    cx.state.solve(goal, logic::false_elim(&absurd, cx.state.target(goal)?)?).map(|()| true)
}

/// The goals among these whose facts are not contradictory.
pub(super) fn feasible(cx: &mut Context, goals: Vec<Goal>) -> Result<Vec<Goal>> {
    let mut left = Vec::new();
    for goal in goals {
        if !close_if_absurd(cx, &goal)? {
            left.push(goal);
        }
    }
    Ok(left)
}

/// Uses up the equations of the context that give a variable or equate constructors. Gives the
/// goal, unless they were contradictory.
pub(super) fn simplify(cx: &mut Context, goal: Goal) -> Result<Option<Goal>> {
    let is_variable = |term: Term| term.as_var().is_some_and(|var| !var.meta);
    let is_built = |term: Term| {
        term.as_literal().is_some()
            || term.head().as_const().is_some_and(|(head, _)| cx.env.constructor(head).is_some())
    };
    let is_simple = |(left, right)| {
        is_variable(left) || is_variable(right) || is_built(left) && is_built(right)
    };
    if let Some((_, absurd)) =
        goal.hypotheses().find(|(_, fact)| fact.conclusion() == leaf_kernel::logic().falsity)
    {
        return cx
            .state
            .solve(&goal, logic::false_elim(absurd, cx.state.target(&goal)?)?)
            .map(|()| None);
    }
    if !goal.hypotheses().any(|(_, fact)| fact.conclusion().as_equals().is_some_and(is_simple)) {
        return Ok(Some(goal));
    }
    Ok(cx
        .attempt(|cx| cx.run_text(goal.clone(), "simplify_eq"))?
        .map_or(Some(goal), |mut goals| goals.pop()))
}

/// The goal with the condition assumed, and with it denied. Each has its value put in, and one that
/// is contradictory is closed.
pub(super) fn split_on(
    cx: &mut Context,
    goal: &Goal,
    condition: Term,
) -> Result<[Option<Goal>; 2]> {
    let (condition, target) = (core(cx, cx.state.instantiate(condition)?), cx.state.target(goal)?);
    let mut cases = [None, None];
    let goals = cx.state.refine(goal, derive(cx, "tac_cases", &[condition, target], &[])?, 2)?;
    for (index, (case, slot)) in goals.into_iter().zip(&mut cases).enumerate() {
        let name = case.fresh_name("H");
        let mut case = cx.state.intro(&case, name)?;
        let fact =
            case.hypothesis(name).cloned().ok_or_else(|| failure!("a case has lost its fact"))?;
        let value =
            if index == 0 { logic::eq_true_intro(&fact)? } else { logic::eq_false_intro(&fact)? };
        if close_if_absurd(cx, &case)? {
            continue;
        }
        if condition.as_var().is_some() {
            case.remove(name);
            case.push_hypothesis(name, value);
        } else if let Some(change) = cx.state.replace_all(target, &value)? {
            case = cx.state.change(&case, &change)?;
        }
        *slot = Some(case);
    }
    Ok(cases)
}

/// What a condition tests, without the negations and the decisions around it.
fn core(cx: &Context, mut condition: Term) -> Term {
    loop {
        let decisions = [boolean().bool_decide.0, boolean().decide.0];
        let decided = decisions.into_iter().find_map(|decision| condition.args_of(decision));
        match decided
            .or(cx.env.args_of(condition, "negb"))
            .map(|[inner]| inner)
            .or(logic::as_not(condition))
        {
            Some(inner) => condition = inner,
            None => return condition,
        }
    }
}

/// The problems that the solver has failed on in this proof, by their facts and then their
/// statement.
#[derive(Default)]
struct Unsolved(FxHashSet<Vec<Term>>);

fn by_solver(cx: &mut Context, side: &Goal, face: Face) -> Result<Option<Thm>> {
    let facts = side.hypotheses().map(|(_, fact)| fact.conclusion());
    let problem = facts
        .chain([side.target])
        .map(|term| cx.state.instantiate(term))
        .collect::<Result<Vec<_>>>()?;
    if face != Face::Masks
        && cx.state.with_cache(|unsolved: &mut Unsolved| unsolved.0.contains(&problem))
    {
        return Ok(None);
    }
    let proof = cx.attempt(|cx| solver::prove(cx.env, cx.state, side, face))?;
    if proof.is_none() && face == Face::Smt {
        cx.state.with_cache(|unsolved: &mut Unsolved| unsolved.0.insert(problem));
    }
    Ok(proof)
}

fn is_about_masks(statement: Term) -> bool {
    let relation = logic::as_not(statement).unwrap_or(statement);
    relation.as_app().is_some_and(|(_, last)| last.ty() == leaf_kernel::iris().collections.mask)
}

fn solve_unknowns(cx: &mut Context, goal: &Goal, statement: Term) -> Result<Option<Thm>> {
    let part = |cx: &mut Context, part| grow_stack(|| prove(cx, goal, part));
    if let Some((left, right)) = logic::as_and(statement) {
        let (first, second) = match part(cx, left)? {
            Some(first) => (Some(first), part(cx, right)?),
            None => match part(cx, right)? {
                Some(second) => (part(cx, left)?, Some(second)),
                None => return Ok(None),
            },
        };
        let Some((first, second)) = first.zip(second) else { return Ok(None) };
        return logic::and_intro(
            &cx.state.instantiate_thm(&first)?,
            &cx.state.instantiate_thm(&second)?,
        )
        .map(Some);
    }
    if let Some((left, right)) = statement.as_equals() {
        if let Some(same) = cx.state.unify_proving(cx.env, left, right)? {
            return Ok(Some(same));
        }
        let (open, known) = if left.has_metas() { (left, right) } else { (right, left) };
        let is_solved = !known.has_metas() && isolate(cx, open, known)?;
        return if is_solved && !cx.state.instantiate(statement)?.has_metas() {
            part(cx, statement)
        } else {
            Ok(None)
        };
    }
    if let Some((left, right)) = logic::as_or(statement) {
        if let Some(proof) = part(cx, left)? {
            return logic::or_left(&proof, cx.state.instantiate(right)?).map(Some);
        }
        return part(cx, right)?
            .map(|proof| logic::or_right(cx.state.instantiate(left)?, &proof))
            .transpose();
    }
    for (_, fact) in goal.hypotheses().rev() {
        if cx.state.unify_with(
            cx.env,
            fact.conclusion(),
            statement,
            crate::engine::Transparency::Syntactic,
        )? {
            return cx.state.cast(cx.env, fact, statement);
        }
    }
    Ok(None)
}

/// Whether a fact with unknowns can only be proved in one way, so that it may as well be now.
pub(super) fn determines_unknowns(statement: Term) -> bool {
    match logic::as_and(statement) {
        Some((left, right)) => {
            grow_stack(|| determines_unknowns(left) && determines_unknowns(right))
        }
        None => statement.as_equals().is_some() || !statement.has_metas(),
    }
}

/// Guesses the one unknown of `open = known`, by undoing the arithmetic around it.
fn isolate(cx: &mut Context, mut open: Term, mut known: Term) -> Result<bool> {
    let env = cx.env;
    let apply = |name: &str, operands: [Term; 2]| -> Result<Term> {
        Ok(env.constant(name)?.at(&[])?.apply(&operands)?)
    };
    while open.as_var().is_none() {
        let (head, operands) = open.spine();
        let name = head.as_const().and_then(|(head, _)| env.library_name(head)).unwrap_or_default();
        let inverse = match name {
            "Nat.add" => "Nat.sub",
            "Nat.sub" => "Nat.add",
            "Nat.mul" => "Nat.div",
            "Z.add" => "Z.sub",
            "Z.sub" => "Z.add",
            "Z.mul" => "Z.div",
            _ => "",
        };
        (open, known) = match operands[..] {
            [inner] if name == "S" => (inner, apply("Nat.sub", [known, Term::nat(1u8)])?),
            [inner] if name == "Z.of_nat" => {
                (inner, env.constant("Z.to_nat")?.at(&[])?.app(known)?)
            }
            [_, _] if inverse.is_empty() => return Ok(false),
            [inner, other] if !other.has_metas() => (inner, apply(inverse, [known, other])?),
            [other, inner] if !other.has_metas() && name.ends_with("sub") => {
                (inner, apply(name, [other, known])?)
            }
            [other, inner] if !other.has_metas() => (inner, apply(inverse, [known, other])?),
            _ => return Ok(false),
        };
    }
    cx.state.unify(env, open, known)
}
