//! Adding to the context: `assert`, `enough`, `cut`, `pose proof` and `specialize`.

use leaf_kernel::{Term, Thm};
use leaf_syntax::parse::{Expr, ParseResult};

use super::telescope::{Reference, Slot};
use super::{apply, context, goals, intro, subterms};
use crate::engine::{Goal, Result, conv};
use crate::failure;
use crate::language::{
    Context, IntroPattern, Location, ProofTerm, Registry, Tac, TacticParser, tactic, tacticals,
};

pub(super) fn register(registry: &mut Registry) {
    registry.add("assert", |parser| parse_assert(parser, Order::ClaimFirst));
    registry.add("eassert", |parser| parse_assert(parser, Order::ClaimFirst));
    registry.add("enough", |parser| parse_assert(parser, Order::ClaimLast));
    registry.add("cut", |parser| {
        let claim = parser.application()?;
        Ok(tactic(move |cx, goal| {
            let claim = cx.proposition(&goal, &claim)?;
            cut(cx, &goal, claim).map(Vec::from)
        }))
    });
    registry.add("pose", parse_pose);
    registry.add("epose", parse_pose);
    registry.add("specialize", parse_specialize);
    registry.add("have", |parser| parse_have(parser, Order::ClaimFirst));
    registry.add("suff", |parser| parse_have(parser, Order::ClaimLast));
    registry.add("suffices", |parser| parse_have(parser, Order::ClaimLast));
}

/// Which of its two goals an assertion puts first.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Order {
    ClaimFirst,
    ClaimLast,
}

/// The goals `claim → target` and `claim`.
pub(super) fn cut(cx: &mut Context, goal: &Goal, claim: Term) -> Result<[Goal; 2]> {
    let guarded = Term::implies(claim, goal.target)?;
    let mut goals = cx.state.refine(goal, Thm::assume(guarded)?.imp_intro(guarded)?, 2)?;
    Ok([goals.swap_remove(0), goals.swap_remove(0)])
}

/// Runs the tactic of a `by` clause, which must close the goal.
pub(super) fn justify(cx: &mut Context, goal: Goal, by: &Tac) -> Result<()> {
    tacticals::solve(by.clone()).run(cx, goal).map(drop)
}

fn assertion(claim: Expr, patterns: Vec<IntroPattern>, by: Option<Tac>, order: Order) -> Tac {
    tactic(move |cx, goal| {
        let claim = cx.proposition(&goal, &claim)?;
        let [main, claim] = cut(cx, &goal, claim)?;
        match (&by, order) {
            (Some(by), Order::ClaimFirst) => {
                justify(cx, claim, by)?;
                intro::intros(cx, main, &patterns)
            }
            (Some(by), Order::ClaimLast) => {
                intro::intros(cx, main, &patterns)?
                    .into_iter()
                    .try_for_each(|goal| justify(cx, goal, by))?;
                Ok(vec![claim])
            }
            (None, Order::ClaimFirst) => {
                Ok([vec![claim], intro::intros(cx, main, &patterns)?].concat())
            }
            (None, Order::ClaimLast) => {
                Ok([intro::intros(cx, main, &patterns)?, vec![claim]].concat())
            }
        }
    })
}

fn parse_assert(parser: &mut TacticParser, order: Order) -> ParseResult<Tac> {
    let opening = parser.span();
    let named = parser.optional(|parser| {
        parser.expect("(")?;
        let name = parser.ident()?;
        let is_proof = parser.eat(":=");
        if is_proof { Ok((name, true)) } else { parser.expect(":").map(|_| (name, false)) }
    });
    let Some((name, is_proof)) = named else {
        let claim = parser.application()?;
        let (pattern, by) = (parser.as_pattern()?, parser.by_clause()?);
        return Ok(assertion(claim, vec![pattern.unwrap_or_else(IntroPattern::fresh)], by, order));
    };
    let expr = parser.expr()?;
    parser.expect_closing(")", opening)?;
    Ok(match is_proof {
        true => posing(expr, Some(name.into())),
        false => assertion(expr, vec![name.into()], parser.by_clause()?, order),
    })
}

/// ssreflect's `have pattern : claim by tactic` and `have pattern := proof`. Without a pattern,
/// the claim becomes a premise of the target.
fn parse_have(parser: &mut TacticParser, order: Order) -> ParseResult<Tac> {
    let pattern = parser.at_intro_pattern().then(|| parser.intro_pattern()).transpose()?;
    if parser.eat(":=") {
        return Ok(posing(parser.expr()?, pattern));
    }
    parser.expect(":")?;
    let claim = parser.expr()?;
    let by = parser.at("by").then(|| parser.tactic()).transpose()?;
    Ok(assertion(claim, Vec::from_iter(pattern), by, order))
}

fn parse_pose(parser: &mut TacticParser) -> ParseResult<Tac> {
    if !parser.eat("proof") {
        let nowhere = Location { hypotheses: Some(Vec::new()), target: false };
        return context::parse_definition(parser, Some(nowhere));
    }
    if parser.lookahead(|ahead| ahead.eat("(") && ahead.eat_ident().is_some() && ahead.eat(":=")) {
        return parse_assert(parser, Order::ClaimFirst);
    }
    Ok(posing(parser.application()?, parser.as_pattern()?))
}

fn posing(expr: Expr, pattern: Option<IntroPattern>) -> Tac {
    let pattern = pattern.unwrap_or_else(IntroPattern::fresh);
    tactic(move |cx, goal| {
        let proof = cx.proof_term(&goal, &expr)?;
        let (goal, fact, sides) = settle(cx, goal, proof)?;
        Ok([intro::introduce_fact(cx, goal, fact, &pattern)?, sides].concat())
    })
}

fn settle(cx: &mut Context, goal: Goal, proof: ProofTerm) -> Result<(Goal, Thm, Vec<Goal>)> {
    let (goal, fact, sides) = apply::settle(cx, goal, proof)?;
    let fact = conv::transport(&fact, subterms::reduce_matches(cx, fact.conclusion())?)?;
    Ok((goal, fact, sides))
}

fn parse_specialize(parser: &mut TacticParser) -> ParseResult<Tac> {
    let (reference, pattern) = (Reference::parse(parser)?, parser.as_pattern()?);
    Ok(tactic(move |cx, goal| {
        let since = cx.state.metas.last_id();
        let mut proof = match reference.bindings.is_empty() {
            true => cx.proof_term(&goal, &reference.expr)?,
            false => {
                let telescope = reference.open(cx, &goal)?;
                let is_given = |slot: &Slot| match slot {
                    Slot::Unknown(unknown) => {
                        unknown.as_var().and_then(|var| cx.state.metas.value(var)).is_some()
                    }
                    Slot::Premise(_) => false,
                };
                telescope.proof(
                    cx,
                    telescope.slots.iter().rposition(is_given).map_or(0, |last| last + 1),
                )?
            }
        };
        proof = cx.resolve_classes(&goal, proof)?;
        let fact = requantify(cx, proof, since)?;
        let (mut goal, fact, _) = settle(cx, goal, fact.into())?;
        match (&pattern, reference.head_name().filter(|&name| goal.hypothesis(name).is_some())) {
            (Some(pattern), _) => intro::introduce_fact(cx, goal, fact, pattern),
            (None, Some(name)) => {
                goals::replace_hypothesis(&mut goal, name, fact);
                Ok(vec![goal])
            }
            (None, None) => Ok(vec![goals::push_premises(cx, goal, &[fact])?]),
        }
    }))
}

/// Makes binders again of the premises and the variables that were left open.
fn requantify(cx: &mut Context, proof: ProofTerm, since: u32) -> Result<Thm> {
    let theorem = proof
        .pending
        .iter()
        .rev()
        .try_fold(proof.theorem, |thm, &premise| thm.imp_intro(premise))?;
    let mut open = cx.state.metas.unsolved(theorem.conclusion())?;
    open.retain(|unknown| unknown.as_var().is_some_and(|var| cx.state.metas.scope(var) > since));
    if open.is_empty() {
        return Ok(theorem);
    }
    theorem.forall_intro(&open).map_err(|_| failure!("cannot tell what {} should be", open[0]))
}
