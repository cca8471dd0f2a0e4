//! Pure steps: `wp_pure`, `wp_pures`, and the tactics that take one kind of step.

use leaf_kernel::{Term, logic};
use leaf_syntax::parse::Expr;
use rustc_hash::FxHashSet;

use super::expr::{Binder, Node, as_literal, as_value, library_call};
use super::goal::{COMPARABLE, Conditions, Focused, Wp, finish};
use super::redex::{Functions, explain, pure_step};
use crate::engine::{Env, ErrorKind, Goal, Result};
use crate::failure;
use crate::language::{Context, Registry, Tac, changing, tactic};

/// The most steps that one `wp_pures` takes.
const MOST_STEPS: usize = 200_000;

pub(super) fn register(registry: &mut Registry) {
    use Kind::{AnyIf, Call, Case, Closure, If, Injection, Let, Operator, Pair, Projection, Seq};
    registry.add("wp_pures", |_| Ok(changing(pures)));
    registry.add("wp_pure", |parser| {
        let pattern = if parser.at_argument() { Some(parser.argument()?) } else { None };
        Ok(tactic(move |cx, goal| matching(cx, goal, pattern.as_ref())))
    });
    registry.add("wp_lam", |_| Ok(in_turn(&[Call])));
    registry.add("wp_rec", |_| Ok(in_turn(&[Call])));
    registry.add("wp_let", |_| Ok(in_turn(&[Let, Call])));
    registry.add("wp_seq", |_| Ok(in_turn(&[Seq, Call])));
    registry.add("wp_match", |_| Ok(in_turn(&[Case, Closure, Call])));
    registry.add("wp_case", |_| Ok(in_turn(&[Case])));
    registry.add("wp_closure", |_| Ok(in_turn(&[Closure])));
    registry.add("wp_if", |_| Ok(in_turn(&[AnyIf])));
    registry.add("wp_if_true", |_| Ok(in_turn(&[If(true)])));
    registry.add("wp_if_false", |_| Ok(in_turn(&[If(false)])));
    registry.add("wp_op", |_| Ok(in_turn(&[Operator(&["UnOp", "BinOp"])])));
    registry.add("wp_unop", |_| Ok(in_turn(&[Operator(&["UnOp"])])));
    registry.add("wp_binop", |_| Ok(in_turn(&[Operator(&["BinOp"])])));
    registry.add("wp_proj", |_| Ok(in_turn(&[Projection])));
    registry.add("wp_inj", |_| Ok(in_turn(&[Injection])));
    registry.add("wp_pair", |_| Ok(in_turn(&[Pair])));
}

/// A kind of redex.
#[derive(Clone, Copy)]
pub(super) enum Kind {
    Call,
    Closure,
    /// The closure that a `let:` makes of its body.
    Let,
    /// The closure that a `;;` makes of its second part.
    Seq,
    Case,
    AnyIf,
    If(bool),
    Operator(&'static [&'static str]),
    Projection,
    Injection,
    Pair,
}

impl Kind {
    fn fits(self, env: &Env, redex: Term) -> bool {
        if let Node::Function(binders, _) = Node::of(env, redex) {
            return matches!(
                (self, binders.map(|binder| Binder::of(env, binder))),
                (Self::Closure, _)
                    | (Self::Seq, [Binder::Anonymous, Binder::Anonymous])
                    | (Self::Let, [Binder::Anonymous, Binder::Named(_) | Binder::Unknown])
            );
        }
        let Some((name, args)) = library_call(env, redex) else { return false };
        match (self, name) {
            (Self::If(taken), "If") => {
                let other = if taken { logic().falsity } else { logic().truth };
                let condition = args.first().and_then(|&condition| as_value(env, condition));
                condition.and_then(|value| as_literal(env, value, "LitBool")) != Some(other)
            }
            (Self::Operator(forms), _) => forms.contains(&name),
            (Self::Call, "App")
            | (Self::Case, "Case")
            | (Self::AnyIf, "If")
            | (Self::Projection, "Fst" | "Snd")
            | (Self::Injection, "InjL" | "InjR")
            | (Self::Pair, "Pair") => true,
            _ => false,
        }
    }

    fn description(self) -> &'static str {
        match self {
            Self::Call => "a call",
            Self::Closure => "a `λ:` or a `rec:`",
            Self::Let => "a `let:` of a value",
            Self::Seq => "a `;;` after a value",
            Self::Case => "a `match:`",
            Self::AnyIf => "an `if:`",
            Self::If(true) => "an `if:` on #true",
            Self::If(false) => "an `if:` on #false",
            Self::Operator(_) => "an operator",
            Self::Projection => "a `Fst` or a `Snd`",
            Self::Injection => "an `InjL` or an `InjR`",
            Self::Pair => "a pair",
        }
    }
}

/// `wp_pures`: every pure step that leaves no side condition. It does not enter named functions.
pub(super) fn pures(cx: &mut Context, goal: Goal) -> Result<Goal> {
    let (mut wp, mut seen) = (Wp::start(cx, goal)?, FxHashSet::default());
    loop {
        if !seen.insert(wp.goal.target) || seen.len() > cx.state.budget(MOST_STEPS) {
            let error = failure!("the pure steps of {} do not come to an end", wp.program);
            let advice = "take them one at a time, with `iLöb` for the loop";
            return Err(error.with_kind(ErrorKind::Budget).with_note(advice));
        }
        let Some(goal) = unconditional_step(cx, &wp)? else {
            // A value that was there from the start is tidied away, but only that.
            return if seen.len() == 1 { wp.finish(cx) } else { Ok(wp.goal) };
        };
        if !Wp::describes(cx, &goal)? {
            return Ok(goal);
        }
        wp = Wp::start(cx, goal)?;
    }
}

/// Takes the next step if it is pure and has no side condition. Otherwise nothing changes.
pub(super) fn unconditional_step(cx: &mut Context, wp: &Wp) -> Result<Option<Goal>> {
    let before = cx.state.clone();
    let focused = wp.clone().focus(cx)?;
    match step(cx, &focused, Functions::Written)? {
        Some((conditions, goal)) if conditions.is_empty() => Ok(Some(goal)),
        _ => {
            *cx.state = before;
            Ok(None)
        }
    }
}

/// Takes a step of each kind, in order.
pub(super) fn steps(cx: &mut Context, mut goal: Goal, kinds: &[Kind]) -> Result<Vec<Goal>> {
    let mut left = Vec::new();
    for &kind in kinds {
        let focused = Wp::start(cx, goal)?.focus(cx)?;
        if !kind.fits(cx.env, focused.redex) {
            return Err(unexpected(cx, &focused, kind.description())?);
        }
        let functions =
            if matches!(kind, Kind::Call) { Functions::Named } else { Functions::Written };
        let taken = step(cx, &focused, functions)?;
        let (conditions, next) = taken.ok_or_else(|| explain(cx.env, focused.redex))?;
        left.extend(conditions);
        goal = next;
    }
    left.push(goal);
    Ok(left)
}

/// The error for a next step that is not the `expected` one, with advice on what it is.
pub(super) fn unexpected(
    cx: &mut Context,
    focused: &Focused,
    expected: &'static str,
) -> Result<crate::engine::Error> {
    let redex = focused.redex;
    if let Some(value) = as_value(cx.env, redex) {
        return Ok(failure!("expected {}, but the program has returned {}", expected, value));
    }
    let shown = match (Node::of(cx.env, redex), enclosing_call(cx.env, focused)) {
        (Node::Function(..), Some(statement)) => statement,
        _ => redex,
    };
    let error = failure!("expected {}, but the next step is that of {}", expected, shown);
    Ok(match pure_step(cx.state, cx.env, redex, Functions::Written)? {
        Some(_) => error.with_note("take that step first, with `wp_pure` or `wp_pures`"),
        None => {
            let reason = explain(cx.env, redex);
            match reason.notes.first() {
                Some(advice) => error.with_note(advice.clone()),
                None => error.with_note(reason.message.clone()),
            }
        }
    })
}

/// The `let:` or `;;` whose closure is about to be made: what the user sees as the next step.
fn enclosing_call(env: &Env, focused: &Focused) -> Option<Term> {
    let path = super::focus::Path::of(env, focused.wp.program);
    let (_, parent) = path.positions().rev().nth(1)?;
    env.args_of(parent, "App").filter(|[function, _]| *function == focused.redex).map(|_| parent)
}

fn in_turn(kinds: &'static [Kind]) -> Tac {
    tactic(move |cx, goal| steps(cx, goal, kinds))
}

/// `wp_pure pattern`
fn matching(cx: &mut Context, goal: Goal, pattern: Option<&Expr>) -> Result<Vec<Goal>> {
    let focused = Wp::start(cx, goal)?.focus(cx)?;
    if let Some(written) = pattern {
        let pattern = cx.term(&focused.wp.goal, written, Some(focused.redex.ty()))?;
        if !cx.state.unify(cx.env, focused.redex, pattern)? {
            let error = failure!("the next step is that of {}, not of {}", focused.redex, pattern);
            return Err(error.at(written.span));
        }
    }
    let taken = step(cx, &focused, Functions::Written)?;
    let (mut left, next) = taken.ok_or_else(|| explain(cx.env, focused.redex))?;
    left.push(next);
    Ok(left)
}

/// The goals of the side conditions and of the rest of the program, if the redex takes a step.
fn step(
    cx: &mut Context,
    focused: &Focused,
    functions: Functions,
) -> Result<Option<(Vec<Goal>, Goal)>> {
    let Some(mut pure) = pure_step(cx.state, cx.env, focused.redex, functions)? else {
        return Ok(None);
    };
    let mut conditions = Conditions::default();
    if pure.conclusion().as_implies().is_some() {
        pure = conditions.discharge(cx, &focused.wp.goal, &pure, COMPARABLE)?;
    }
    let (stripped, _) = focused.after_step(cx, &focused.wp.contexts)?;
    let rule = focused.rule(cx, "tac_wp_pure", &[&pure, &stripped])?;
    let (left, [next]) = focused.advance(cx, rule, conditions)?;
    Ok(Some((left, finish(cx, next)?)))
}
