//! Reasoning about a part of a program by itself: `wp_bind`, `wp_apply` and `wp_smart_apply`.

use leaf_kernel::{Term, Thm, iris};
use leaf_syntax::parse::Expr;

use super::expr::Node;
use super::focus::Path;
use super::goal::{Wp, not_a_program};
use super::pure::unconditional_step;
use super::redex::{Functions, pure_step};
use crate::engine::{Env, Error, Goal, Result, conv};
use crate::failure;
use crate::language::{Context, Registry, changing, tactic};
use crate::proofmode::{Held, ProofModeTerm, Sequent, apply_held, change_conclusion, derive, next};

/// The most pure steps that `wp_smart_apply` takes on the way to its call.
const MOST_STEPS: usize = 10_000;

pub(super) fn register(registry: &mut Registry) {
    registry.add("wp_bind", |parser| {
        let pattern = parser.argument()?;
        Ok(changing(move |cx, goal| bind(cx, goal, &pattern)))
    });
    registry.add("wp_apply", |parser| {
        let term = ProofModeTerm::parse(parser)?;
        Ok(tactic(move |cx, goal| term.pose(cx, goal, apply_somewhere)))
    });
    registry.add("wp_smart_apply", |parser| {
        let term = ProofModeTerm::parse(parser)?;
        Ok(tactic(move |cx, goal| apply_after_pure_steps(cx, goal, &term)))
    });
}

/// `wp_bind`: focuses on the outermost subexpression in evaluation position that fits the pattern.
fn bind(cx: &mut Context, goal: Goal, written: &Expr) -> Result<Goal> {
    let wp = Wp::start(cx, goal)?;
    let pattern = cx.term(&wp.goal, written, Some(wp.program.ty()))?;
    let path = Path::of(cx.env, wp.program);
    for (depth, expr) in path.positions() {
        if cx.state.unify(cx.env, expr, pattern)? {
            return match binding(cx, [wp.stuckness, wp.mask, wp.post], &path, depth, expr)? {
                Some(entailment) => change_conclusion(cx, &wp.goal, &entailment),
                None => Ok(wp.goal),
            };
        }
    }
    let error = failure!("no part of the program that runs next has the form {}", pattern);
    Err(with_next_step(cx, error, &path)?.at(written.span))
}

/// `WP expr {{ v, WP K v {{ Φ }} }} ⊢ WP K expr {{ Φ }}`, unless `K` is empty.
pub(super) fn binding(
    cx: &Context,
    [stuckness, mask, post]: [Term; 3],
    path: &Path,
    depth: usize,
    expr: Term,
) -> Result<Option<Thm>> {
    if depth == 0 {
        return Ok(None);
    }
    let context = path.context_at(cx.env, depth)?;
    let terms = [context.function, expr, stuckness, mask, post];
    derive(cx, "tac_wp_bind", &terms, &[&context.proof]).map(Some)
}

/// Applies the held specification to the outermost subexpression that it fits.
fn apply_somewhere(cx: &mut Context, goal: Goal, held: Held) -> Result<Vec<Goal>> {
    let holding = held.view(cx, &goal)?;
    let Some([stuckness, mask, program, post]) = cx.env.args_of(holding.conclusion, "wp") else {
        return Err(not_a_program(cx, holding.conclusion));
    };
    let (path, subject) = (Path::of(cx.env, program), subject(cx, holding.term)?);
    let mut refusal = None;
    for (depth, expr) in path.positions() {
        if subject.is_some_and(|subject| forms_differ(cx.env, subject, expr)) {
            continue;
        }
        let outcome = cx.outcome(|cx| {
            let bound = match binding(cx, [stuckness, mask, post], &path, depth, expr)? {
                Some(entailment) => held.change_conclusion(cx, &goal, &entailment)?,
                None => goal.clone(),
            };
            apply_held(cx, bound, held)
        })?;
        match (outcome, subject) {
            (Ok(premises), _) => return premises.into_iter().map(|it| tidy(cx, it)).collect(),
            // The program fits, so the fault is in the mask or the postcondition.
            (Err(error), Some(subject)) if cx.state.clone().unify(cx.env, subject, expr)? => {
                refusal = Some(error);
            }
            (Err(_), _) => {}
        }
    }
    if let Some(refusal) = refusal {
        return Err(refusal);
    }
    let error = match subject {
        Some(subject) => {
            failure!("the specification is about {}, which does not run next", subject)
        }
        None => failure!("cannot apply {} to any part of the program that runs next", holding.term),
    };
    Err(with_next_step(cx, error, &path)?)
}

fn apply_after_pure_steps(
    cx: &mut Context,
    mut goal: Goal,
    term: &ProofModeTerm,
) -> Result<Vec<Goal>> {
    let limit = cx.state.budget(MOST_STEPS);
    for _ in 0..limit {
        let error = match cx.outcome(|cx| term.pose(cx, goal.clone(), apply_somewhere))? {
            Ok(goals) => return Ok(goals),
            Err(error) => error,
        };
        let wp = Wp::start(cx, goal)?;
        match unconditional_step(cx, &wp)? {
            Some(next) if Wp::describes(cx, &next)? => goal = next,
            _ => return Err(error),
        }
    }
    Err(failure!("the specification applies nowhere in the next {} pure steps", limit))
}

/// Introduces the later in front of a premise, and simplifies its program.
fn tidy(cx: &mut Context, mut goal: Goal) -> Result<Goal> {
    if Sequent::is_started(cx, &goal)? {
        goal = cx.attempt(|cx| next(cx, goal.clone()))?.unwrap_or(goal);
    }
    if Wp::describes(cx, &goal)? { Ok(Wp::start(cx, goal)?.goal) } else { Ok(goal) }
}

/// The program that a specification concludes about, where that can be read off it.
fn subject(cx: &mut Context, mut specification: Term) -> Result<Option<Term>> {
    loop {
        if let Some([_, _, program, _]) = cx.env.args_of(specification, "wp") {
            return Ok(Some(program));
        }
        let (Some((head, _)), Some((_, last))) =
            (specification.head().as_const(), specification.as_app())
        else {
            return Ok(None);
        };
        specification = if head == iris().forall {
            let (name, ty) = conv::binder(last)?;
            last.app(cx.state.metas.fresh_meta(name, ty))?
        } else if [iris().wand, iris().implies, iris().always].contains(&head) {
            last
        } else {
            return Ok(None);
        };
    }
}

/// Whether two expressions begin with different constructors, so that they cannot be unified.
fn forms_differ(env: &Env, left: Term, right: Term) -> bool {
    let is_written = |expr| !matches!(Node::of(env, expr), Node::Opaque);
    is_written(left) && is_written(right) && left.head() != right.head()
}

fn with_next_step(cx: &mut Context, error: Error, path: &Path) -> Result<Error> {
    let redex = path.redex();
    Ok(match pure_step(cx.state, cx.env, redex, Functions::Written)? {
        Some(_) => error.with_note("the next step is pure: take it first, with `wp_pures`"),
        None => error.with_note(failure!("the next step is that of {}", redex)),
    })
}
