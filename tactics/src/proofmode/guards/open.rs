//! `iGuardOpen "Hguard" [with "HG"] as pattern ["Hclose"]`

use leaf_kernel::{Term, Thm, iris};
use leaf_syntax::parse::{Ident, ParseResult};

use super::chain::Offer;
use crate::engine::{Goal, Result};
use crate::language::{Context, Tac, TacticParser, tactic};
use crate::proofmode::access::Access;
use crate::proofmode::patterns;
use crate::proofmode::sequent::refine_assuming;
use crate::proofmode::specialise::{Specialised, specialise};
use crate::proofmode::terms::split_last;
use crate::proofmode::{Exposed, Held, Sequent, Shape, derive, eliminate, operands, reduce, refl};
use crate::{fail, failure};

struct Opening {
    guard: Ident,
    access: Access,
}

pub(super) fn parse(parser: &mut TacticParser) -> ParseResult<Tac> {
    let (span, guard) = (parser.span(), patterns::name(parser)?);
    let opening = Opening { guard, access: Access::parse(parser, "guard", span)? };
    Ok(tactic(move |cx, goal| opening.run(cx, goal)))
}

impl Opening {
    fn run(&self, cx: &mut Context, goal: Goal) -> Result<Vec<Goal>> {
        let (goal, Sequent { contexts, conclusion }) = Sequent::start(cx, goal)?;
        let offer = Offer::required(cx, &goal, &contexts, contexts.get(&self.guard)?)
            .map_err(|error| error.at(self.guard.span))?;
        let outer = cx.state.metas.fresh_meta("E", offer.mask.ty());
        let lend = derive(cx, "tac_guard_lend", &[outer], &[&offer.theorem])?;
        let condition = operands(lend.conclusion())?.0;
        let hold =
            derive(cx, "tac_hold", &[conclusion], &[&lend.imp_elim(&Thm::assume(condition)?)?])?;
        let (conditions, goal) = split_last(refine_assuming(cx, &goal, hold, &[condition], 1)?)?;
        let Specialised { premises, goal, mut held } =
            specialise(cx, goal, Held::new(false), &self.access.price)?;
        let (unproved, goal) = if self.access.closing.is_some() {
            let Some((unproved, goal)) = cx.attempt(|cx| eliminate(cx, &goal, &mut held, 0))?
            else {
                return Err(failure!("cannot open a guard in the goal {}", conclusion).with_note(
                    "the goal must be an update, or the weakest precondition of an atomic step",
                ));
            };
            let both = refl(cx, held.view(cx, &goal)?.term)?;
            (unproved, reduce(cx, &goal, "tac_sep_destruct", &[], &[&both])?)
        } else {
            (Vec::new(), around_update(cx, &goal, held, &offer, outer)?)
        };
        self.access.finish(cx, goal, conditions, unproved.into_iter().chain(premises))
    }
}

/// Holds what is guarded, and makes giving it back for the key a part of the conclusion.
fn around_update(
    cx: &mut Context,
    goal: &Goal,
    held: Held,
    offer: &Offer,
    outer: Term,
) -> Result<Goal> {
    let holding = held.view(cx, goal)?;
    let exposed = Exposed::new(cx, holding.conclusion)?;
    let (Shape::Update(from, to, result), Some([_, inner, _])) =
        (exposed.shape, holding.term.args_of(iris().fupd))
    else {
        return Err(failure!("the goal {} is not an update", holding.conclusion).with_note(
            "around an atomic step, name the update that closes the guard: `as \"H\" \"Hclose\"`",
        ));
    };
    if !cx.state.unify(cx.env, outer, from)? {
        fail!("cannot open the guard at the mask {}", from);
    }
    let around =
        derive(cx, "tac_guard_around", &[from, inner, to, offer.key, offer.guarded, result], &[])?;
    let around = exposed.fold_right(cx, around)?;
    reduce(cx, goal, "tac_bind", &[], &[&around])
}
