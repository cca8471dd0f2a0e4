//! Proving a connective or an inductive predicate by one of its rules: `split`, `left`, `right`,
//! `exists` and `constructor`. Also `exfalso`.

use std::sync::Arc;

use leaf_kernel::{Term, Thm, logic as connectives};
use leaf_syntax::parse::{Expr, Ident, ParseResult};

use super::apply::{self, Unknowns};
use super::telescope::{Reference, Telescope};
use super::{goals, intro, relations, subterms};
use crate::engine::conv::binder;
use crate::engine::{Goal, Lemma, Result, Transparency, logic};
use crate::language::{Context, Registry, Tac, TacticParser, changing, choice, tactic};
use crate::{fail, failure};

pub(super) fn register(registry: &mut Registry) {
    registry.add("split", |parser| parse_numbered(parser, 0, Some(1), Unknowns::Refuse));
    registry.add("esplit", |parser| parse_numbered(parser, 0, Some(1), Unknowns::Allow));
    registry.add("left", |parser| parse_numbered(parser, 0, Some(2), Unknowns::Refuse));
    registry.add("right", |parser| parse_numbered(parser, 1, Some(2), Unknowns::Refuse));
    registry.add("eleft", |parser| parse_numbered(parser, 0, Some(2), Unknowns::Allow));
    registry.add("eright", |parser| parse_numbered(parser, 1, Some(2), Unknowns::Allow));
    registry.add("constructor", |parser| parse_constructor(parser, Unknowns::Refuse));
    registry.add("econstructor", |parser| parse_constructor(parser, Unknowns::Allow));
    registry.add("exists", parse_exists);
    registry.add("eexists", parse_exists);
    registry.add("exfalso", |_| Ok(changing(exfalso)));
    registry.add("split_and", parse_split_and);
    registry.add("split_ands", |_| Ok(tactic(|cx, goal| cx.repeat(goal, split_and))));
}

/// A way to prove a statement.
#[derive(Clone)]
pub(super) enum Introduction {
    Both,
    Equivalence,
    Left,
    Right,
    Witness,
    Truth,
    Reflexivity,
    Rule(Arc<Lemma>),
}

/// The ways to prove a statement, if it is a connective or an inductive predicate. A predicate
/// that is defined in another way may have its rules in the hint database `constructor`.
pub(super) fn introductions(cx: &Context, statement: Term) -> Option<Vec<Introduction>> {
    let ((head, _), known) = (statement.head().as_const()?, connectives());
    Some(match head {
        _ if head == known.and => vec![Introduction::Both],
        _ if head == known.iff => vec![Introduction::Equivalence],
        _ if head == known.or => vec![Introduction::Left, Introduction::Right],
        _ if head == known.exists => vec![Introduction::Witness],
        _ if statement == known.truth => vec![Introduction::Truth],
        _ if statement.as_equals().is_some() => vec![Introduction::Reflexivity],
        _ => {
            let rule = |thm: &Thm| Lemma::polymorphic(head.name(), thm.clone());
            let rules: Vec<_> = match cx.env.predicate(head) {
                Some(predicate) => predicate.rules.iter().map(rule).collect(),
                None => relations::lemmas_about(cx, "constructor", statement)
                    .into_iter()
                    .rev()
                    .collect(),
            };
            Some(rules)
                .filter(|rules| !rules.is_empty())?
                .into_iter()
                .map(Introduction::Rule)
                .collect()
        }
    })
}

impl Introduction {
    /// Uses it on a goal whose target has the right form and no solved unknown.
    pub fn run(&self, cx: &mut Context, goal: &Goal) -> Result<Vec<Goal>> {
        let (_, parts) = goal.target.spine();
        let (theorem, pending) = match (self, &parts[..]) {
            (Self::Both, &[p, q]) => {
                (logic::and_intro(&Thm::assume(p)?, &Thm::assume(q)?)?, vec![p, q])
            }
            (Self::Equivalence, &[p, q]) => {
                let halves = vec![Term::implies(p, q)?, Term::implies(q, p)?];
                (logic::iff_intro(&Thm::assume(halves[0])?, &Thm::assume(halves[1])?)?, halves)
            }
            (Self::Left, &[p, q]) => (logic::or_left(&Thm::assume(p)?, q)?, vec![p]),
            (Self::Right, &[p, q]) => (logic::or_right(p, &Thm::assume(q)?)?, vec![q]),
            (Self::Witness, _) => return Ok(vec![provide(cx, goal.clone(), None)?]),
            (Self::Truth, _) => (logic::truth(), Vec::new()),
            (Self::Rule(lemma), _) => return relations::use_rule(cx, goal, lemma.rule()?),
            _ => return relations::reflexivity(cx, goal.clone()).map(|()| Vec::new()),
        };
        cx.state.close(goal, theorem, &pending)
    }

    fn run_with(
        &self,
        cx: &mut Context,
        goal: &Goal,
        bindings: &Bindings,
        unknowns: Unknowns,
    ) -> Result<Vec<Goal>> {
        let since = cx.state.metas.last_id();
        let goals = match (self, bindings.first()) {
            (Self::Witness, Some((_, witness))) => vec![provide(cx, goal.clone(), Some(witness))?],
            (Self::Rule(lemma), Some(_)) => {
                let mut telescope = Telescope::of_lemma(cx, lemma)?;
                cx.state.unify(cx.env, telescope.conclusion(), goal.target)?;
                telescope.bind(cx, goal, bindings)?;
                apply::apply_opened(cx, goal, &telescope, None)?
            }
            (Self::Witness, None) if unknowns == Unknowns::Refuse => {
                fail!(
                    "the goal {} needs a witness: use `exists`, or `eexists` to leave it open",
                    goal.target
                )
            }
            _ => self.run(cx, goal)?,
        };
        if unknowns == Unknowns::Refuse {
            apply::check_determined(cx, goals.iter().map(|goal| goal.target), since)?;
        }
        Ok(goals)
    }
}

type Bindings = [(Option<Ident>, Expr)];

/// Introduces binders and unfolds definitions until the target has rules. A definition with rules
/// of its own is unfolded all the same if their number is not `count`.
fn expose(cx: &mut Context, goal: Goal, count: Option<usize>) -> Result<(Goal, Vec<Introduction>)> {
    let (written, mut goal) = (cx.state.target(&goal)?, goal);
    loop {
        goal = intro::intros_all(cx, goal)?;
        let known = |cx: &Context, target: Term| {
            let is_binder = target.as_forall().is_some() || target.as_implies().is_some();
            let fits = |rules: &Vec<Introduction>| {
                let is_hinted = matches!(rules.first(), Some(Introduction::Rule(_)))
                    && target
                        .head()
                        .as_const()
                        .is_some_and(|(head, _)| cx.env.predicate(head).is_none());
                !is_hinted || count.is_none_or(|count| count == rules.len())
            };
            if is_binder { Some(None) } else { introductions(cx, target).filter(fits).map(Some) }
        };
        goal = match goals::unfold_until(cx, &goal, Transparency::Full, known)? {
            Some((goal, Some(rules))) => return Ok((goal, rules)),
            Some((goal, None)) => goal,
            None => {
                fail!("the goal {} is neither a connective nor an inductive predicate", written)
            }
        };
    }
}

/// `split`
pub(super) fn split(cx: &mut Context, goal: Goal) -> Result<Vec<Goal>> {
    numbered(cx, goal, 0, Some(1), &[], Unknowns::Refuse)
}

/// Uses the rule at `index`, of a target that must have `count` rules if that is given.
fn numbered(
    cx: &mut Context,
    goal: Goal,
    index: usize,
    count: Option<usize>,
    bindings: &Bindings,
    unknowns: Unknowns,
) -> Result<Vec<Goal>> {
    let (goal, rules) = expose(cx, goal, count)?;
    match (rules.get(index), count) {
        (Some(rule), count) if count.is_none_or(|count| count == rules.len()) => {
            rule.run_with(cx, &goal, bindings, unknowns)
        }
        (_, Some(1)) => Err(failure!("the goal {} is not a conjunction", goal.target)
            .with_note("choose a way to prove it with `left`, `right` or `constructor`")),
        (_, Some(_)) => fail!("the goal {} is not a disjunction", goal.target),
        (_, None) => fail!("the goal {} has only {} rules", goal.target, rules.len()),
    }
}

fn parse_numbered(
    parser: &mut TacticParser,
    index: usize,
    count: Option<usize>,
    unknowns: Unknowns,
) -> ParseResult<Tac> {
    let bindings = Reference::parse_bindings(parser)?;
    Ok(tactic(move |cx, goal| numbered(cx, goal, index, count, &bindings, unknowns)))
}

fn parse_constructor(parser: &mut TacticParser, unknowns: Unknowns) -> ParseResult<Tac> {
    if let Some(number) = parser.eat_number() {
        let index =
            number.checked_sub(1).ok_or_else(|| parser.error("rules are counted from 1"))?;
        return parse_numbered(parser, index, None, unknowns);
    }
    Ok(choice(move |cx, goal| {
        let before = cx.state.clone();
        let (exposed, rules) = expose(cx, goal.clone(), None)?;
        *cx.state = before;
        let rule = |index| tactic(move |cx, goal| numbered(cx, goal, index, None, &[], unknowns));
        let none = tactic(move |_, _| {
            fail!("no rule has a conclusion that matches the goal {}", exposed.target)
        });
        Ok((0..rules.len()).map(rule).chain((rules.len() > 1).then_some(none)).collect())
    }))
}

/// Proves `∃ x, P x` by a witness, which is an unknown if none is given.
fn provide(cx: &mut Context, goal: Goal, witness: Option<&Expr>) -> Result<Goal> {
    let Some(predicate) = logic::as_exists(goal.target) else {
        fail!("the goal {} does not begin with `∃`", goal.target)
    };
    let (name, ty) = binder(predicate)?;
    let witness = match witness {
        Some(expr) => cx.term(&goal, expr, Some(ty))?,
        None => cx.state.metas.fresh_meta(name, ty),
    };
    let predicate = cx.state.instantiate(predicate)?;
    let instance = predicate.app(witness)?;
    let proof =
        logic::exists_intro(predicate, witness, &Thm::assume(instance)?)?.imp_intro(instance)?;
    let goal = cx.state.refine_one(&goal, proof)?;
    let change = subterms::reduce_matches(cx, goal.target)?;
    goals::change_target(cx, goal, change)
}

fn parse_exists(parser: &mut TacticParser) -> ParseResult<Tac> {
    let witnesses = match parser.at_tactic_end() {
        true => vec![None],
        false => parser.comma_separated(|parser| parser.application().map(Some))?,
    };
    Ok(tactic(move |cx, goal| {
        witnesses.iter().try_fold(vec![goal], |goals, witness| {
            goals::for_each(goals, |goal| {
                let written = cx.state.target(&goal)?;
                match cx.attempt(|cx| expose(cx, goal, Some(1)))? {
                    Some((goal, rules)) => match &rules[..] {
                        [rule @ Introduction::Rule(_)] => {
                            let bindings = Vec::from_iter(witness.clone().map(|expr| (None, expr)));
                            rule.run_with(cx, &goal, &bindings, Unknowns::Allow)
                        }
                        _ => Ok(vec![provide(cx, goal, witness.as_ref())?]),
                    },
                    None => fail!("the goal {} does not begin with `∃`", written),
                }
            })
        })
    }))
}

/// `exfalso`
pub(super) fn exfalso(cx: &mut Context, goal: Goal) -> Result<Goal> {
    let falsity = connectives().falsity;
    cx.state.refine_one(
        &goal,
        logic::false_elim(&Thm::assume(falsity)?, goal.target)?.imp_intro(falsity)?,
    )
}

fn split_and(cx: &mut Context, goal: Goal) -> Result<Vec<Goal>> {
    let target = cx.state.target(&goal)?;
    match logic::as_and(target) {
        Some(_) => Introduction::Both.run(cx, &Goal { target, ..goal }),
        None => fail!("the goal {} is not a conjunction", target),
    }
}

/// `split_and`, `split_and?` for any number of times, and `split_and!` for at least once.
fn parse_split_and(parser: &mut TacticParser) -> ParseResult<Tac> {
    Ok(match parser.eat_any(&["!", "?"]) {
        None => tactic(split_and),
        Some("?") => tactic(|cx, goal| cx.repeat(goal, split_and)),
        Some(_) => tactic(|cx, goal| {
            let exposed = goals::unfold_until(cx, &goal, Transparency::Full, |_, target| {
                logic::as_and(target)
            })?;
            let halves = split_and(cx, exposed.map_or(goal, |(goal, _)| goal))?;
            goals::for_each(halves, |goal| cx.repeat(goal, split_and))
        }),
    })
}
