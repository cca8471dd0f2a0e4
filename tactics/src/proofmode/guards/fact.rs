//! `iGuardFact fact from "Hguard1 Hguard2" [with "H"] as pattern`

use leaf_kernel::{Term, Thm, iris};
use leaf_syntax::parse::{Expr, Ident, ParseResult};

use super::chain::{Offer, Search, available};
use crate::engine::{Goal, Result};
use crate::language::{Context, Tac, TacticParser, tactic};
use crate::proofmode::terms::split_last;
use crate::proofmode::{
    Contexts, Destructuring, Held, Sequent, derive, operands, patterns, refine_entailments, sides,
};
use crate::{fail, failure};

struct Drawing {
    fact: Expr,
    guards: Vec<Ident>,
    /// The hypotheses that may be used side by side with what is guarded.
    owned: Vec<Ident>,
    pattern: Destructuring,
}

pub(super) fn parse(parser: &mut TacticParser) -> ParseResult<Tac> {
    let fact = parser.argument()?;
    parser.expect("from")?;
    let guards = patterns::names(parser)?;
    let owned = if parser.eat("with") { patterns::names(parser)? } else { Vec::new() };
    parser.expect("as")?;
    let drawing = Drawing { fact, guards, owned, pattern: Destructuring::parse(parser)? };
    Ok(tactic(move |cx, goal| drawing.run(cx, goal)))
}

impl Drawing {
    fn run(&self, cx: &mut Context, goal: Goal) -> Result<Vec<Goal>> {
        let (goal, Sequent { contexts, conclusion }) = Sequent::start(cx, goal)?;
        let fact = cx.term(&goal, &self.fact, Some(iris().iprop))?;
        let persistent = cx.env.constant("Persistent")?.apply(&[fact])?;
        let Some(persistent) = cx.state.instance(cx.env, &goal, persistent)? else {
            return Err(failure!("{} is not persistent, so it would not outlast the guards", fact)
                .at(self.fact.span));
        };
        let (mask, absorbs) = mask_of_goal(cx, &goal, conclusion)?;
        let split = contexts.split(cx, &self.owned, false)?;
        let keys = Contexts::of(cx, operands(sides(&split)?.1)?.1)?;
        let (mut search, mut shown) = (Search::new(cx, &goal, &contexts, mask)?, None);
        for name in self.guards.iter().rev() {
            let next = Offer::required(cx, &goal, &contexts, contexts.get(name)?)
                .and_then(|offer| glimpse(cx, &goal, &mut search, &keys, &offer))
                .map_err(|error| error.at(name.span))?;
            shown = Some(match shown {
                Some(rest) => derive(cx, "tac_glimpse_and", &[], &[&next, &rest])?,
                None => next,
            });
        }
        let Some(shown) = shown else { fail!("name at least one guard after `from`") };
        let step = derive(cx, "tac_glimpse_use", &[], &[&split, &shown, &persistent, &absorbs])?;
        let (mut goals, main) = split_last(refine_entailments(cx, &goal, &step, 2)?)?;
        goals.extend(self.pattern.run(cx, main, Held::new(true))?);
        Ok(goals)
    }
}

/// The mask `E` at which the goal `Q` can run an update, and `(|={E}=> Q) ⊢ Q`.
fn mask_of_goal(cx: &mut Context, goal: &Goal, conclusion: Term) -> Result<(Term, Thm)> {
    let mask_type = iris().fupd.ty().split_fun().0[0];
    let mask = cx.state.metas.fresh_meta("E", mask_type);
    let claim =
        iris().entails.apply(&[iris().fupd.apply(&[mask, mask, conclusion])?, conclusion])?;
    match cx.attempt(|cx| {
        cx.prove(goal, claim, |cx, side| cx.run_text(side, r#"iIntros ">H"; iExact "H""#))
    })? {
        Some(absorbs) => Ok((cx.state.instantiate(mask)?, absorbs)),
        None => Err(failure!("cannot look behind a guard in the goal {}", conclusion)
            .with_note("the goal must be an update or a weakest precondition")),
    }
}

/// `Δ ⊢ tac_glimpse E keys guarded`, if `keys` hold the guard's key, or something that guards it.
fn glimpse(
    cx: &mut Context,
    goal: &Goal,
    search: &mut Search,
    keys: &Contexts,
    offer: &Offer,
) -> Result<Thm> {
    let claim = cx.env.constant("envs_entails")?.apply(&[keys.term(), offer.key])?;
    let framed =
        cx.attempt(|cx| cx.prove(goal, claim, |cx, side| cx.run_text(side, "by iFrame")))?;
    let mut held = Vec::from_iter(
        framed.map(|framed| derive(cx, "tac_goal_elim", &[], &[&framed])).transpose()?,
    );
    for hypothesis in keys.newest_first(false) {
        held.push(available(cx, keys, &hypothesis)?);
    }
    for holds in held {
        let Some(to_key) = search.chain(cx, sides(&holds)?.1, offer.key)? else { continue };
        return match search.extend(cx, &to_key, offer)? {
            Some(guard) => derive(cx, "tac_glimpse_intro", &[], &[&guard, &holds]),
            None => fail!(
                "the mask {} of {} is not known to lie within that of the goal",
                offer.mask,
                offer.hypothesis.label()
            ),
        };
    }
    fail!(
        "{} is for whoever holds {}, which no hypothesis is or guards",
        offer.hypothesis.label(),
        offer.key
    )
}
