//! std++'s tactics that find their own subject: `simplify_eq`, `case_decide`, `case_match`,
//! `destruct_and` and their kin.

use leaf_kernel::{Const, Symbol, Term, Thm};
use leaf_syntax::parse::ParseResult;

use super::goals::{self, Place, for_each};
use super::intro::{self, Introducer};
use super::{cases, equality, reduce, subterms};
use crate::engine::{Comparison, Goal, Result, boolean, logic};
use crate::language::{Context, IntroPattern, Location, Registry, Tac, TacticParser, tactic};
use crate::{fail, failure};

pub(super) fn register(registry: &mut Registry) {
    registry.add("simplify_eq", |parser| {
        let simplifies = parser.eat("/=");
        Ok(tactic(move |cx, goal| {
            cx.repeat(goal, |cx, goal| {
                let goal = if simplifies {
                    reduce::simpl_at(cx, goal, &Location::EVERYWHERE)?
                } else {
                    goal
                };
                Ok(simplify_one(cx, &goal)?.unwrap_or(vec![goal]))
            })
        }))
    });
    registry.add("case_decide", |parser| parse_decision(parser, &boolean().decide));
    registry.add("case_bool_decide", |parser| parse_decision(parser, &boolean().bool_decide));
    registry.add("case_match", parse_case_match);
    registry
        .add("destruct_and", |parser| parse_destruct(parser, |fact| logic::as_and(fact).is_some()));
    registry
        .add("destruct_or", |parser| parse_destruct(parser, |fact| logic::as_or(fact).is_some()));
}

/// Takes apart the newest hypothesis whose statement is `wanted`.
pub(super) fn destruct_one(
    cx: &mut Context,
    mut goal: Goal,
    wanted: impl Fn(Term) -> bool,
) -> Result<Vec<Goal>> {
    let Some((name, fact)) =
        goals::facts(cx, &goal)?.into_iter().find(|(_, fact)| wanted(fact.conclusion()))
    else {
        fail!("no hypothesis has this form")
    };
    let place = Place::vacate(&mut goal, name);
    let (cases, _) = cases::of_fact(cx, goal, fact.into())?;
    Ok(place.fill(Introducer::default().enter_cases(cx, cases, None)?))
}

/// `destruct_and?`, and `destruct_and!` which must do something.
fn parse_destruct(parser: &mut TacticParser, wanted: fn(Term) -> bool) -> ParseResult<Tac> {
    let is_optional = parser.eat_any(&["?", "!"]) == Some("?");
    Ok(tactic(move |cx, goal| {
        let goals = if is_optional { vec![goal] } else { destruct_one(cx, goal, wanted)? };
        for_each(goals, |goal| cx.repeat(goal, |cx, goal| destruct_one(cx, goal, wanted)))
    }))
}

/// One step of `simplify_eq`, if there is any to take.
fn simplify_one(cx: &mut Context, goal: &Goal) -> Result<Option<Vec<Goal>>> {
    let facts = goals::facts(cx, goal)?;
    let without = |name: Symbol| {
        let mut rest = goal.clone();
        rest.remove(name);
        rest
    };
    for (_, fact) in &facts {
        let Some((left, right)) = logic::as_not(fact.conclusion()).and_then(Term::as_equals) else {
            continue;
        };
        let known = |wanted: Term| {
            facts.iter().map(|(_, other)| other).find(|other| other.conclusion() == wanted)
        };
        let proof = match (known(Term::equals(left, right)?), known(Term::equals(right, left)?)) {
            (Some(proof), _) => Some(proof.clone()),
            (_, Some(converse)) => Some(converse.sym()?),
            _ => cx.state.convert(cx.env, left, right)?,
        };
        if let Some(proof) = proof {
            return goals::close_absurd(cx, goal, &logic::absurd(fact, &proof)?)
                .map(|()| Some(Vec::new()));
        }
    }
    for (name, fact) in &facts {
        if let Some(equation) = equality::orient(goal, fact, None)? {
            return Ok(Some(vec![equality::substitute(cx, without(*name), &equation)?]));
        }
    }
    let equations: Vec<_> =
        facts.iter().filter(|(_, fact)| fact.conclusion().as_equals().is_some()).collect();
    for (name, fact) in &equations {
        let Some(parts) = decompose(cx, goal, fact)? else { return Ok(Some(Vec::new())) };
        if !matches!(&parts[..], [only] if only.conclusion() == fact.conclusion()) {
            return Ok(Some(vec![replace_by(goal.clone(), *name, parts)]));
        }
    }
    // Two values for one term, as in `m !! k = Some x` and `m !! k = Some y`.
    for (index, (name, newer)) in equations.iter().enumerate() {
        for (_, older) in &equations[index + 1..] {
            let ((term, first), (other, second)) = (newer.equation()?, older.equation()?);
            let is_value = |value: Term| {
                value.head().as_const().is_some_and(|(head, _)| cx.env.constructor(head).is_some())
            };
            if term == other && is_value(first) && is_value(second) {
                return Ok(Some(vec![replace_by(
                    goal.clone(),
                    *name,
                    vec![newer.sym()?.trans(older)?],
                )]));
            }
        }
    }
    Ok(None)
}

/// As [`equality::decompose`], and through `Z.of_nat` too, which std++ knows to be injective.
fn decompose(cx: &mut Context, goal: &Goal, fact: &Thm) -> Result<Option<Vec<Thm>>> {
    let ((left, right), of_nat) = (fact.equation()?, leaf_kernel::numbers().of_nat);
    if left.args_of::<1>(of_nat).and(right.args_of::<1>(of_nat)).is_some()
        && let Comparison::Fields(fields) = cx.state.compare_constructors(cx.env, fact)?
    {
        return Ok(Some(fields));
    }
    equality::decompose(cx, goal, fact)
}

/// Puts facts in the place of the hypothesis `name`. The first takes its name.
fn replace_by(mut goal: Goal, name: Symbol, facts: Vec<Thm>) -> Goal {
    let mut facts = facts.into_iter();
    match facts.next() {
        Some(first) => goals::replace_hypothesis(&mut goal, name, first),
        None => drop(goal.remove(name)),
    }
    facts.for_each(|fact| goal.push_hypothesis(goal.fresh_name("H"), fact));
    goal
}

/// The first closed term that `pick` finds, in the newest hypothesis or else in the target.
fn find_subject(
    cx: &Context,
    goal: &Goal,
    pick: impl Fn(Term) -> Option<Term>,
) -> Result<Option<Term>> {
    let hypotheses = goal.hypotheses().rev().map(|(_, fact)| fact.conclusion());
    for statement in hypotheses.chain([goal.target]) {
        let mut found = None;
        cx.state.instantiate(statement)?.walk(|part| {
            found = found.or_else(|| pick(part).filter(|subject| subject.loose_range() == 0));
            found.is_none()
        });
        if found.is_some() {
            return Ok(found);
        }
    }
    Ok(None)
}

/// Splits on the first `decide P` or `bool_decide P` of the goal, and adds `P` or `¬ P`.
fn parse_decision(parser: &mut TacticParser, test: &'static (Const, Thm)) -> ParseResult<Tac> {
    let pattern = parser.as_pattern()?.unwrap_or_else(IntroPattern::fresh);
    Ok(tactic(move |cx, goal| {
        let (constant, definition) = test;
        let Some(subject) =
            find_subject(cx, &goal, |part| part.args_of::<1>(*constant).map(|_| part))?
        else {
            fail!(
                "`{}` occurs neither in the goal nor in a hypothesis, outside all binders",
                constant.name()
            )
        };
        let unfolded = logic::applied(definition, &subject.spine().1)?;
        let (proposition, target) = (unfolded.equation()?.1, cx.state.target(&goal)?);
        let cases = cx.state.refine(
            &goal,
            logic::or_cases(&logic::excluded_middle(proposition)?, target)?,
            2,
        )?;
        let values: [fn(&Thm) -> Result<Thm>; 2] = [logic::eq_true_intro, logic::eq_false_intro];
        let mut goals = Vec::new();
        for (mut goal, value) in cases.into_iter().zip(values) {
            let fact = goals::take_premise(cx, &mut goal)?;
            let goal = equality::replace_at(
                cx,
                goal,
                &unfolded.trans(&value(&fact)?)?,
                &Location::EVERYWHERE,
            )?;
            goals.extend(intro::introduce_fact(cx, goal, fact, &pattern)?);
        }
        Ok(goals)
    }))
}

fn parse_case_match(parser: &mut TacticParser) -> ParseResult<Tac> {
    let name = cases::parse_equation_name(parser)?;
    Ok(tactic(move |cx, goal| {
        let subject = find_subject(cx, &goal, |part| subterms::scrutinee(cx.env, part))?;
        let subject = subject.ok_or_else(|| {
            failure!("there is no `match` or `if` in the goal or in a hypothesis")
        })?;
        let name =
            name.clone().unwrap_or_else(|| IntroPattern::named(goal.fresh_name("H").as_str()));
        cases::of_term(cx, &mut Introducer::new([&name]), goal, subject, None, Some(&name))
    }))
}
