//! Taking hypotheses apart, as far as that loses nothing, and naming what is left.

use leaf_kernel::Term;
use rustc_hash::FxHashSet;

use super::facts;
use crate::engine::{Goal, Result, logic};
use crate::language::{Context, IntroPattern};
use crate::proofmode::{
    Contexts, Exposed, Held, Hypothesis, Role, Sequent, Shape, by_class, derive, eliminate,
    into_fact, is_true, make_intuitionistic, on_each, peel_wands, reduce, reduce_to,
    split_conjunction, take_witness,
};
use crate::{fail, plain};

/// What can be done to a hypothesis.
#[derive(Clone, Copy, PartialEq)]
enum Action {
    Drop,
    Fact,
    Split,
    Witness,
    Cases,
    Eliminate,
    MakeIntuitionistic,
}

/// Whether taking a hypothesis apart may make several goals.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Branching {
    Allowed,
    Refused,
}

/// The hypotheses to which nothing can be done whatever the conclusion, each with its context.
#[derive(Default)]
struct Settled(FxHashSet<(Term, bool)>);

/// Enters the proof mode if the goal is of the logic, and takes its facts and hypotheses apart.
pub(super) fn normalise(cx: &mut Context, mut goal: Goal) -> Result<Vec<Goal>> {
    while !Sequent::is_started(cx, &goal)? {
        let target = cx.state.target(&goal)?;
        let Some((started, _)) = cx.attempt(|cx| Sequent::start(cx, goal.clone()))? else {
            return Ok(vec![goal]);
        };
        if target.as_forall().is_none() && target.as_implies().is_none() {
            goal = started;
        } else {
            goal = single(plain::intros(cx, goal, &[IntroPattern::fresh()])?)?;
        }
    }
    loop {
        let Some(simplified) = facts::simplify(cx, goal)? else { return Ok(Vec::new()) };
        goal = simplified;
        let Sequent { contexts, conclusion } = Sequent::of(cx, &goal)?;
        let mut reducible = None;
        let unsettled: Vec<_> = cx.state.with_cache(|settled: &mut Settled| {
            let key = |hypothesis: &Hypothesis| (hypothesis.term, hypothesis.is_persistent());
            contexts
                .hypotheses()
                .filter(|hypothesis| !settled.0.contains(&key(hypothesis)))
                .collect()
        });
        for hypothesis in unsettled {
            let (term, persistent) = (hypothesis.term, hypothesis.is_persistent());
            if action(cx, &goal, term, persistent, conclusion)?.is_some() {
                reducible = Some(hypothesis);
                break;
            }
            if !term.has_metas()
                && matches!(
                    Exposed::new(cx, term)?.shape,
                    Shape::Atom | Shape::Wand(..) | Shape::Forall(_)
                )
            {
                cx.state.with_cache(|settled: &mut Settled| settled.0.insert((term, persistent)));
            }
        }
        let Some(hypothesis) = reducible else { return Ok(vec![goal]) };
        let (holding, held) = Held::take(cx, &goal, &hypothesis)?;
        let mut goals = absorb(cx, holding, held, Some(hypothesis.name), 0, Branching::Allowed)?;
        match goals.pop() {
            Some(only) if goals.is_empty() => goal = only,
            last => {
                return leaf_syntax::grow_stack(|| {
                    normalise_all(cx, goals.into_iter().chain(last).collect())
                });
            }
        }
    }
}

pub(super) fn normalise_all(cx: &mut Context, goals: Vec<Goal>) -> Result<Vec<Goal>> {
    on_each(cx, goals, normalise)
}

/// Takes the held hypothesis apart into the contexts. `behind` others are held behind it. If it
/// stays in one piece, it keeps its `name`.
pub(super) fn absorb(
    cx: &mut Context,
    goal: Goal,
    held: Held,
    name: Option<&'static str>,
    behind: usize,
    branching: Branching,
) -> Result<Vec<Goal>> {
    let (mut tasks, mut left) = (vec![(goal, vec![(held.persistent, name)])], Vec::new());
    while let Some((goal, mut waiting)) = tasks.pop() {
        let Some((persistent, name)) = waiting.pop() else {
            left.push(goal);
            continue;
        };
        let (mut held, depth) = (Held::new(persistent), waiting.len() + behind);
        let holding = held.view(cx, &goal)?;
        let conclusion = peel_wands(holding.conclusion, depth)?.1;
        let chosen = action(cx, &goal, holding.term, persistent, conclusion)?;
        let (goals, parts) = match chosen
            .filter(|&chosen| chosen != Action::Cases || branching == Branching::Allowed)
        {
            None => (vec![keep(cx, &goal, held, name, &holding.contexts, holding.term)?], 0),
            Some(Action::Drop) => (reduce_to(cx, &goal, "tac_drop", &[], &[])?, 0),
            Some(Action::Fact) => (into_fact(cx, goal, held, &IntroPattern::fresh())?, 0),
            Some(Action::Split) => (vec![required(split_conjunction(cx, &goal, held)?)?], 2),
            Some(Action::Witness) => {
                (required(take_witness(cx, &goal, held, &IntroPattern::fresh())?)?, 1)
            }
            Some(Action::Cases) => {
                let mut either = required(Role::IntoOr.played_by(cx, &goal, holding.term)?)?;
                if persistent {
                    either = derive(cx, "tac_box_or", &[], &[&either])?;
                }
                (reduce_to(cx, &goal, "tac_or_destruct", &[], &[&either])?, 1)
            }
            Some(Action::Eliminate) => (vec![eliminate(cx, &goal, &mut held, depth)?.1], 1),
            Some(Action::MakeIntuitionistic) => {
                (vec![make_intuitionistic(cx, &goal, &mut held)?], 1)
            }
        };
        waiting.extend(std::iter::repeat_n((held.persistent, name.filter(|_| parts == 1)), parts));
        let mut goals = goals.into_iter();
        let first = goals.next();
        tasks.extend(goals.rev().map(|goal| (goal, waiting.clone())));
        tasks.extend(first.map(|goal| (goal, waiting)));
    }
    Ok(left)
}

/// The only goal of a step that cannot branch.
pub(super) fn single(mut goals: Vec<Goal>) -> Result<Goal> {
    match goals.pop() {
        Some(goal) if goals.is_empty() => Ok(goal),
        _ => fail!("expected a single goal"),
    }
}

/// What is under the laters of a proposition, with its definitions unfolded, and how many they are.
pub(super) fn under_laters(cx: &mut Context, term: Term) -> Result<(Exposed, usize)> {
    let (mut exposed, mut laters) = (Exposed::new(cx, term)?, 0);
    while let Shape::Later(inner) = exposed.shape {
        (exposed, laters) = (Exposed::new(cx, inner)?, laters + 1);
    }
    Ok((exposed, laters))
}

/// The mask at which the conclusion can run an update.
pub(super) fn update_mask(cx: &mut Context, conclusion: Term) -> Result<Option<Term>> {
    let exposed = Exposed::new(cx, conclusion)?;
    Ok(match exposed.shape {
        Shape::Update(mask, _, _) => Some(mask),
        _ => cx.env.args_of(exposed.term, "wp").map(|[_, mask, _, _]| mask),
    })
}

fn action(
    cx: &mut Context,
    goal: &Goal,
    term: Term,
    persistent: bool,
    conclusion: Term,
) -> Result<Option<Action>> {
    let (core, laters) = under_laters(cx, term)?;
    let holds = |cx: &mut Context, class, term| {
        by_class(cx, goal, class, term).map(|found| found.is_some())
    };
    let action = match core.shape {
        Shape::Pure(_) if is_true(core.term) => Action::Drop,
        Shape::Sep(..) => Action::Split,
        Shape::Exists(_) => Action::Witness,
        Shape::Or(..) => Action::Cases,
        Shape::And(left, right)
            if persistent || holds(cx, "Persistent", left)? || holds(cx, "Persistent", right)? =>
        {
            Action::Split
        }
        Shape::Atom
            if cx.env.args_of::<2>(core.term, "big_sepL").is_some()
                && holds(cx, "IntoSep", core.term)? =>
        {
            Action::Split
        }
        Shape::Pure(fact) if laters == 0 => match (logic::as_and(fact), logic::as_exists(fact)) {
            (Some(_), _) => Action::Split,
            (_, Some(_)) => Action::Witness,
            _ => Action::Fact,
        },
        Shape::Always(_) if laters == 0 => Action::MakeIntuitionistic,
        Shape::Except0(_) if laters == 0 && holds(cx, "IsExcept0", conclusion)? => {
            Action::Eliminate
        }
        Shape::Update(from, to, _)
            if laters == 0 && !persistent && can_run(cx, [from, to], conclusion)? =>
        {
            Action::Eliminate
        }
        _ if laters == 1
            && holds(cx, "Timeless", core.term)?
            && holds(cx, "IsExcept0", conclusion)? =>
        {
            Action::Eliminate
        }
        _ if !persistent && holds(cx, "Persistent", term)? => Action::MakeIntuitionistic,
        _ => return Ok(None),
    };
    Ok(Some(action))
}

/// Whether an update between these masks can run now. One that changes the mask must be what the
/// goal is waiting for.
fn can_run(cx: &mut Context, [from, to]: [Term; 2], conclusion: Term) -> Result<bool> {
    let Some(mask) = update_mask(cx, conclusion)? else { return Ok(false) };
    let is_basic = from == leaf_kernel::iris().collections.empty && from == to;
    let changes =
        matches!(Exposed::new(cx, conclusion)?.shape, Shape::Update(_, end, _) if end != mask);
    Ok(is_basic || from == mask && (from == to || changes))
}

/// Puts an atom into its context, unless it is intuitionistic and there already.
fn keep(
    cx: &mut Context,
    goal: &Goal,
    mut held: Held,
    name: Option<&str>,
    contexts: &Contexts,
    term: Term,
) -> Result<Goal> {
    if held.persistent && name.is_none() && contexts.of_kind(true).any(|known| known.term == term) {
        return reduce(cx, goal, "tac_drop", &[], &[]);
    }
    let name = match name {
        Some(name) => name.to_owned(),
        None => fresh_name(contexts, &format!("H{}", subject(cx, term)?)),
    };
    held.release(cx, goal, Some(&name))
}

/// `base`, or else an unused one of `base1`, `base2` and so on: the next, if they are used in
/// order.
pub(super) fn fresh_name(contexts: &Contexts, base: &str) -> String {
    let separator = if base.ends_with(|last: char| last.is_ascii_digit()) { "_" } else { "" };
    let name =
        |number| if number == 0 { base.to_owned() } else { format!("{base}{separator}{number}") };
    let is_used = |number: usize| contexts.find(&name(number)).is_some();
    let (mut low, mut free) = (0, 0);
    while is_used(free) {
        (low, free) = (free + 1, 2 * free + 1);
    }
    while low < free {
        let middle = low.midpoint(free);
        if is_used(middle) { low = middle + 1 } else { free = middle }
    }
    name(free)
}

/// What a person would name a hypothesis after: the location that it owns, or what it concludes.
fn subject(cx: &mut Context, mut term: Term) -> Result<&'static str> {
    loop {
        term = match (Shape::of(cx.env, term), term.as_app()) {
            (Shape::Atom, _) | (_, None) => break,
            (Shape::Pure(_), _) => return Ok(""),
            (_, Some((_, last))) => match last.kind() {
                leaf_kernel::TermKind::Abs(_, _, body) => body,
                _ => last,
            },
        };
    }
    let named = cx.env.args_of(term, "mapsto").map_or(term, |[location, _]| location).head();
    let name = named
        .as_var()
        .map(|var| var.name)
        .or(named.as_const().map(|(constant, _)| constant.name()));
    Ok(name.map_or("", |name| name.as_str()))
}

fn required<T>(found: Option<T>) -> Result<T> {
    found.ok_or_else(|| crate::failure!("a hypothesis cannot be taken apart"))
}
