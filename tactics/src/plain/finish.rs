//! Closing easy goals: `assumption`, `contradiction`, `done`, `by`, `easy` and `admit`.

use leaf_kernel::{Assumption, AssumptionKind, Term, Thm, logic as connectives};
use leaf_syntax::parse::{Ident, ParseResult};

use super::goals::{self, close_absurd};
use super::{auto, cases, connectives as rules, context, equality, intro, inversion, relations};
use crate::engine::{Goal, Result, Transparency, conv, logic};
use crate::language::{
    Context, IntroPattern, Registry, Tac, TacticParser, closing, tactic, tacticals,
};
use crate::{fail, failure};

pub(super) fn register(registry: &mut Registry) {
    registry.add("assumption", |_| Ok(closing(assumption)));
    registry.add("eassumption", |_| Ok(closing(eassumption)));
    registry.add("contradiction", parse_contradiction);
    registry.add("contradict", |parser| {
        let name = parser.ident()?;
        Ok(tactic(move |cx, goal| contradict(cx, goal, &name)))
    });
    registry.add("absurd", |parser| {
        let claim = parser.application()?;
        Ok(tactic(move |cx, goal| {
            let claim = cx.proposition(&goal, &claim)?;
            let both = [logic::not(claim)?, claim];
            let falsity = logic::absurd(&Thm::assume(both[0])?, &Thm::assume(both[1])?)?;
            cx.state.close(&goal, logic::false_elim(&falsity, goal.target)?, &both)
        }))
    });
    registry.add("done", |_| Ok(closing(done)));
    registry.add("fast_done", |_| Ok(closing(fast_done)));
    registry.add("compute_done", |_| Ok(closing(compute_done)));
    registry.add("easy", |_| Ok(closing(easy)));
    registry.add("by", |parser| parse_finishing(parser, done));
    registry.add("fast_by", |parser| parse_finishing(parser, fast_done));
    registry.add("now", |parser| parse_finishing(parser, easy));
    registry.add("admit", |_| Ok(closing(admit)));
}

/// `assumption`: closes the goal by a hypothesis that computes to it, and solves no unknown.
pub fn assumption(cx: &mut Context, goal: Goal) -> Result<()> {
    close_by_hypothesis(cx, &goal, false)
}

/// `eassumption`
pub(super) fn eassumption(cx: &mut Context, goal: Goal) -> Result<()> {
    close_by_hypothesis(cx, &goal, true)
}

/// std++'s `fast_done`: a hypothesis, perhaps turned round, or reflexivity.
pub fn fast_done(cx: &mut Context, goal: Goal) -> Result<()> {
    let turned = |cx: &mut Context| {
        let turned = relations::symmetry(cx, goal.clone())?;
        eassumption(cx, turned)
    };
    if cx.attempt(|cx| eassumption(cx, goal.clone()))?.is_some() || cx.attempt(turned)?.is_some() {
        return Ok(());
    }
    relations::reflexivity(cx, goal)
}

/// std++'s `compute_done`: the target evaluates to `True`.
fn compute_done(cx: &mut Context, goal: Goal) -> Result<()> {
    let target = cx.state.target(&goal)?;
    let value = conv::or_refl(target, cx.state.decide(cx.env, target)?)?;
    match value.equation()?.1 {
        result if result == connectives().truth => {
            cx.state.solve(&goal, logic::eq_true_elim(&value)?)
        }
        result if result == connectives().falsity => fail!("{} computes to `False`", target),
        _ => fail!("{} does not compute to `True` or `False`", target),
    }
}

/// std++'s `done`: introduces and splits, until each part is trivial or has absurd hypotheses.
pub fn done(cx: &mut Context, goal: Goal) -> Result<()> {
    let mut pending = vec![goal];
    while let Some(goal) = pending.pop() {
        cx.state.tick()?;
        pending.extend(done_step(cx, goal)?.into_iter().rev());
    }
    Ok(())
}

fn done_step(cx: &mut Context, goal: Goal) -> Result<Vec<Goal>> {
    type Closer = fn(&mut Context, Goal) -> Result<()>;
    let closes = |cx: &mut Context, closers: &[Closer]| -> Result<bool> {
        for close in closers {
            if cx.attempt(|cx| close(cx, goal.clone()))?.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    };
    let target = cx.state.target(&goal)?;
    if target.as_forall().is_some()
        || target.as_implies().is_some()
        || logic::as_not(target).is_some()
    {
        return match closes(cx, &[fast_done, auto::solve_trivial])? {
            true => Ok(Vec::new()),
            false if logic::as_not(target).is_some() => {
                intro::intros(cx, goal, &[IntroPattern::fresh()])
            }
            false => Ok(vec![intro::intros_all(cx, goal)?]),
        };
    }
    let turned: Closer = |cx, goal| {
        let turned = relations::symmetry(cx, goal)?;
        auto::solve_trivial(cx, turned)
    };
    if closes(cx, &[fast_done, auto::solve_trivial, turned, equality::discriminate, contradiction])?
    {
        return Ok(Vec::new());
    }
    if target.as_equals().is_none()
        && let Some(parts) = cx.attempt(|cx| rules::split(cx, goal.clone()))?
    {
        return Ok(parts);
    }
    // Every algebra has a unit, so validity that is `True` in Iris may be a test here.
    let is_validity = cx.env.args_of::<2>(target, "ra_valid").is_some();
    if closes(cx, &[refute_negation])? || is_validity && closes(cx, &[compute_done])? {
        return Ok(Vec::new());
    }
    let mut error = failure!("{} is not trivial, and no hypothesis proves it", target);
    error.goal = Some(goal);
    Err(error)
}

/// Proves by `fast_done` what some hypothesis denies.
fn refute_negation(cx: &mut Context, goal: Goal) -> Result<()> {
    for (_, fact) in goals::facts(cx, &goal)? {
        let Some(denied) = logic::as_not(fact.conclusion()) else { continue };
        let prove = |cx: &mut Context| {
            cx.prove(&goal, denied, |cx, side| fast_done(cx, side).map(|()| Vec::new()))
        };
        if let Some(proof) = cx.attempt(prove)? {
            let falsity = logic::absurd(&cx.state.instantiate_thm(&fact)?, &proof)?;
            return close_absurd(cx, &goal, &falsity);
        }
    }
    fail!("no hypothesis denies something trivial")
}

/// `easy`: as `done`, after taking apart conjunctions and facts that have no cases.
fn easy(cx: &mut Context, goal: Goal) -> Result<()> {
    let goal = intro::intros_all(cx, goal)?;
    let goals = cx.repeat(goal, |cx, goal| {
        super::simplify::destruct_one(cx, goal, |fact| logic::as_and(fact).is_some())
    })?;
    'goals: for goal in goals {
        let Err(error) = cx.outcome(|cx| done(cx, goal.clone()))? else { continue };
        for (_, fact) in goals::facts(cx, &goal)? {
            let invert = |cx: &mut Context| {
                let fact = cases::expose_inductive(cx, fact.clone().into())?;
                match fact.pending.is_empty()
                    && inversion::invert(cx, goal.clone(), &fact.theorem, None, false)?.is_empty()
                {
                    true => Ok(()),
                    false => fail!("a case is left"),
                }
            };
            if cx.attempt(invert)?.is_some() {
                continue 'goals;
            }
        }
        return Err(error);
    }
    Ok(())
}

/// The newest hypothesis that proves `wanted`. One that is written the same is preferred.
pub(super) fn find_hypothesis(
    cx: &mut Context,
    goal: &Goal,
    wanted: Term,
    solving: bool,
) -> Result<Option<Thm>> {
    let wanted = cx.state.instantiate(wanted)?;
    if let Some((_, fact)) = goal.hypotheses().rev().find(|(_, fact)| fact.conclusion() == wanted) {
        return cx.state.instantiate_thm(fact).map(Some);
    }
    for (_, fact) in goal.hypotheses().rev() {
        let (before, statement) =
            (cx.state.metas.clone(), cx.state.instantiate(fact.conclusion())?);
        let Some(proof) = cx.coerce_proof(fact, wanted)? else { continue };
        let count = |metas: &leaf_syntax::Metas| -> Result<usize> {
            Ok(metas.unsolved(wanted)?.len() + metas.unsolved(statement)?.len())
        };
        if solving || count(&before)? == count(&cx.state.metas)? {
            return Ok(Some(proof));
        }
        cx.state.metas = before;
    }
    Ok(None)
}

fn close_by_hypothesis(cx: &mut Context, goal: &Goal, solving: bool) -> Result<()> {
    if let Some(proof) = find_hypothesis(cx, goal, goal.target, solving)? {
        return cx.state.solve(goal, proof);
    }
    let target = cx.state.target(goal)?;
    let error = failure!("no hypothesis proves {}", target);
    Err(if !solving && target.has_metas() {
        error.with_note("`eassumption` would also solve its unknowns")
    } else {
        error
    })
}

/// `contradiction`: some hypothesis is `False`, or denies another or an equation `t = t`.
pub(super) fn contradiction(cx: &mut Context, goal: Goal) -> Result<()> {
    let goal = intro::intros_all(cx, goal)?;
    for (_, fact) in goals::facts(cx, &goal)? {
        if let Some(falsity) = contradicted(cx, &goal, &fact)? {
            return close_absurd(cx, &goal, &falsity);
        }
    }
    fail!("no hypothesis is `False`, and none is the negation of another")
}

fn contradicted(cx: &mut Context, goal: &Goal, fact: &Thm) -> Result<Option<Thm>> {
    let fact = conv::transport(
        fact,
        cx.state.whnf_with(cx.env, fact.conclusion(), Transparency::Instances)?,
    )?;
    let falsity = connectives().falsity;
    let denied = match fact.conclusion().as_implies() {
        _ if fact.conclusion() == falsity => return Ok(Some(fact)),
        Some((denied, conclusion)) if conclusion == falsity => denied,
        _ => return Ok(None),
    };
    let mut proof = match denied.as_equals() {
        _ if denied == connectives().truth => Some(logic::truth()),
        Some((left, right)) => cx.state.convert(cx.env, left, right)?,
        None => None,
    };
    if proof.is_none() {
        proof = find_hypothesis(cx, goal, denied, false)?;
    }
    Ok(proof.map(|proof| fact.imp_elim(&proof)).transpose()?)
}

fn parse_contradiction(parser: &mut TacticParser) -> ParseResult<Tac> {
    if !parser.at_argument() {
        return Ok(closing(contradiction));
    }
    let expr = parser.application()?;
    Ok(tactic(move |cx, goal| {
        let (proof, goal) = (cx.proof_term(&goal, &expr)?, rules::exfalso(cx, goal)?);
        let mut known = goal.clone();
        known.push_hypothesis(known.fresh_name("H"), proof.theorem.clone());
        if proof.pending.is_empty() && cx.attempt(|cx| contradiction(cx, known))?.is_some() {
            return Ok(Vec::new());
        }
        super::apply(cx, goal, proof)
    }))
}

/// `contradict H`: proves the opposite of `H`, assuming the opposite of the target.
fn contradict(cx: &mut Context, mut goal: Goal, name: &Ident) -> Result<Vec<Goal>> {
    let (symbol, fact) = cx.hypothesis(&goal, name)?;
    goal = context::clear(cx, goal, std::slice::from_ref(name))?;
    goal = match logic::as_not(cx.state.target(&goal)?) {
        Some(_) => intro::intros(cx, goal, &[IntroPattern::named(symbol.as_str())])?.swap_remove(0),
        None => rules::exfalso(cx, goal)?,
    };
    let opposite =
        logic::as_not(fact.conclusion()).map_or_else(|| logic::not(fact.conclusion()), Ok)?;
    let falsity = match logic::as_not(fact.conclusion()) {
        Some(_) => logic::absurd(&fact, &Thm::assume(opposite)?)?,
        None => logic::absurd(&Thm::assume(opposite)?, &fact)?,
    };
    cx.state.close(&goal, falsity, &[opposite])
}

/// `by tactic`, and `by []`.
fn parse_finishing(
    parser: &mut TacticParser,
    finish: fn(&mut Context, Goal) -> Result<()>,
) -> ParseResult<Tac> {
    let body = match parser.at("[") {
        true => parser.tactic_list()?,
        false => vec![parser.sequence()?],
    };
    let then_finish = |body| tacticals::then(body, closing(finish));
    Ok(if body.is_empty() {
        closing(finish)
    } else {
        tacticals::first(body.into_iter().map(then_finish).collect())
    })
}

/// Takes the goal on trust. Whatever rests on it is marked as admitted.
fn admit(cx: &mut Context, goal: Goal) -> Result<()> {
    let mark = Assumption { kind: AssumptionKind::Admitted, name: "admit".into() };
    cx.state.solve(&goal, Thm::postulate(cx.state.target(&goal)?, mark, &[])?)
}
