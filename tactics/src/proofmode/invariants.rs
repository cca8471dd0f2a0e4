//! `iInv`: opens an invariant, or anything else that has an instance of `IntoAcc`.

use leaf_kernel::Term;
use leaf_syntax::parse::{Expr, Ident, ParseResult};

use super::access::Access;
use super::contexts::{Contexts, Hypothesis};
use super::entailment::{derive, reduce, refl};
use super::held::{Held, Holding};
use super::modal::{assume_condition, eliminate, solve_side_conditions};
use super::patterns;
use super::roles::find_instance;
use super::sequent::{Sequent, refine_assuming};
use super::specialise::{Specialised, specialise};
use super::terms::split_last;
use crate::engine::{Goal, Result};
use crate::language::{Context, Registry, TacticParser, tactic};
use crate::{fail, failure};

pub(super) fn register(registry: &mut Registry) {
    registry.add("iInv", |parser| {
        let opening = Opening::parse(parser)?;
        Ok(tactic(move |cx, goal| opening.run(cx, goal)))
    });
}

/// `iInv selector [with "price"] as pattern ["Hclose"]`
struct Opening {
    selector: Selector,
    access: Access,
}

enum Selector {
    Name(Ident),
    Namespace(Expr),
}

impl Opening {
    fn parse(parser: &mut TacticParser) -> ParseResult<Opening> {
        let span = parser.span();
        let selector = match parser.at_string() {
            true => Selector::Name(patterns::name(parser)?),
            false => Selector::Namespace(parser.application()?),
        };
        Ok(Opening { selector, access: Access::parse(parser, "invariant", span)? })
    }

    fn run(&self, cx: &mut Context, goal: Goal) -> Result<Vec<Goal>> {
        let (goal, Sequent { contexts, conclusion }) = Sequent::start(cx, goal)?;
        let invariant = self.select(cx, &goal, &contexts)?;
        let Some(accessor) = find_instance(cx, &goal, "IntoAcc", &[Some(invariant.term)])? else {
            fail!("{} : {} is not an invariant", invariant.label(), invariant.term)
        };
        let (goal, held) = Held::spend(cx, &goal, &invariant)?;
        let (opens, condition) = assume_condition(&accessor.theorem)?;
        let remaining = held.view(cx, &goal)?.contexts.term();
        let step = derive(cx, "tac_weaken", &[remaining, conclusion], &[&held.unbox(cx, opens)?])?;
        let (conditions, goal) =
            split_last(refine_assuming(cx, &goal, step, condition.as_slice(), 1)?)?;
        let Specialised { premises, goal, mut held } =
            specialise(cx, goal, Held::new(false), &self.access.price)?;
        let cannot_open = || {
            failure!("cannot open an invariant in the goal {}", conclusion).with_note(
                "the goal must be an update, or the weakest precondition of an atomic step",
            )
        };
        let (unproved, goal) = if self.access.closing.is_some() {
            let (unproved, goal) =
                cx.attempt(|cx| eliminate(cx, &goal, &mut held, 0))?.ok_or_else(cannot_open)?;
            let both = refl(cx, held.view(cx, &goal)?.term)?;
            (unproved, reduce(cx, &goal, "tac_sep_destruct", &[], &[&both])?)
        } else {
            close_later(cx, &goal, held, &accessor.arguments)?.ok_or_else(cannot_open)?
        };
        self.access.finish(cx, goal, conditions, unproved.into_iter().chain(premises))
    }

    fn select(&self, cx: &mut Context, goal: &Goal, contexts: &Contexts) -> Result<Hypothesis> {
        let written = match &self.selector {
            Selector::Name(name) => return contexts.get(name),
            Selector::Namespace(written) => written,
        };
        let class = Term::constant(cx.env.constant("IntoInv")?, &[])?;
        let namespace = cx.term(goal, written, class.ty().split_fun().0.get(1).copied())?;
        for hypothesis in contexts.newest_first(true).chain(contexts.newest_first(false)) {
            if find_instance(cx, goal, "IntoInv", &[Some(hypothesis.term), Some(namespace)])?
                .is_some()
            {
                return Ok(hypothesis);
            }
        }
        Err(failure!("no hypothesis is an invariant in the namespace {}", namespace)
            .at(written.span))
    }
}

/// Holds the contents, and makes giving them back part of the conclusion.
fn close_later(
    cx: &mut Context,
    goal: &Goal,
    held: Held,
    accessor: &[Term],
) -> Result<Option<(Vec<Goal>, Goal)>> {
    let &[_, _, _, outer, inner, lent, owed] = accessor else { return Ok(None) };
    let Holding { contexts, conclusion, .. } = held.view(cx, goal)?;
    let given = [None, Some(outer), Some(inner), Some(owed), Some(conclusion)];
    let Some(instance) = find_instance(cx, goal, "ElimAcc", &given)? else { return Ok(None) };
    let (bind, condition) = assume_condition(&instance.theorem)?;
    let bind = bind.forall_elim(&[cx.state.instantiate(lent)?])?;
    let step = derive(cx, "tac_bind", &[contexts.term()], &[&bind])?;
    let (conditions, goal) = split_last(refine_assuming(cx, goal, step, condition.as_slice(), 1)?)?;
    Ok(Some((solve_side_conditions(cx, conditions)?, goal)))
}
