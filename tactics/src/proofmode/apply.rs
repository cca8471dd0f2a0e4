//! Closing a goal with a hypothesis: `iApply`, `iExact` and `iAssumption`.

use leaf_kernel::{Term, Thm, logic};
use leaf_syntax::parse::Ident;

use super::contexts::Hypothesis;
use super::entailment::{Exposed, derive, pure, reduce, reduce_into, trans, unify_with};
use super::held::{Held, Holding};
use super::patterns::{self, PremiseGoal, SpecialisationKind};
use super::sequent::Sequent;
use super::specialise::Specialised;
use super::terms::ProofModeTerm;
use super::wands::{Assumption, Wanted, from_assumption, into_wand};
use crate::engine::{Goal, Result, Transparency};
use crate::language::{Context, Registry, closing, tactic};
use crate::{fail, failure};

pub(super) fn register(registry: &mut Registry) {
    registry.add("iApply", |parser| {
        let term = ProofModeTerm::parse(parser)?;
        Ok(tactic(move |cx, goal| term.pose(cx, goal, apply_held)))
    });
    registry.add("iExact", |parser| {
        let name = patterns::name(parser)?;
        Ok(closing(move |cx, goal| exact(cx, &goal, &name)))
    });
    registry.add("iAssumption", |_| Ok(closing(assumption)));
}

/// Proves the conclusion from the held hypothesis. Its last premise gets the spatial context, and
/// those before it get none.
pub fn apply_held(cx: &mut Context, goal: Goal, held: Held) -> Result<Vec<Goal>> {
    let Holding { term: original, conclusion, .. } = held.view(cx, &goal)?;
    if let Some(found) =
        from_assumption(cx, Assumption { persistent: held.persistent, term: original }, conclusion)?
    {
        return reduce_into(cx, &goal, "tac_exact", &[], &[&found]).map(|[]| Vec::new());
    }
    let mut state = Specialised { premises: Vec::new(), goal, held };
    loop {
        let term = state.held.view(cx, &state.goal)?.term;
        let wanted = Wanted { premise: None, conclusion: Some(conclusion) };
        if let Some(wand) = into_wand(cx, &state.goal, term, wanted)? {
            let wand = state.held.unbox(cx, wand)?;
            state.premises.push(reduce(cx, &state.goal, "tac_apply", &[], &[&wand])?);
            return Ok(state.premises);
        }
        match state.provide(cx, &SpecialisationKind::Goal(PremiseGoal::default())) {
            Err(error) if error.is_failure() => {
                let error = failure!("cannot apply {} to the goal {}", original, conclusion);
                return Err(if term == original {
                    error
                } else {
                    error.with_note(failure!("it concludes {}", term))
                });
            }
            outcome => outcome?,
        }
    }
}

/// `iAssumption`: closes the goal with a hypothesis that proves it, or that is `False`.
pub fn assumption(cx: &mut Context, goal: Goal) -> Result<()> {
    let (goal, Sequent { contexts, conclusion }) = Sequent::start(cx, goal)?;
    let falsity = pure(logic().falsity)?;
    for hypothesis in contexts.newest_first(true).chain(contexts.newest_first(false)) {
        if let Some(found) = from_assumption(cx, as_assumption(&hypothesis), conclusion)? {
            return close(cx, &goal, &contexts.lookup(cx, hypothesis.position)?, &found);
        }
    }
    for (_, fact) in goal.hypotheses().rev() {
        if let Some([term]) = cx.env.args_of(fact.conclusion(), "bi_emp_valid")
            && let Some(found) =
                from_assumption(cx, Assumption { persistent: false, term }, conclusion)?
        {
            return close(
                cx,
                &goal,
                &derive(cx, "tac_valid_anywhere", &[contexts.term()], &[fact])?,
                &found,
            );
        }
    }
    for hypothesis in contexts.newest_first(true).chain(contexts.newest_first(false)) {
        let exposed = Exposed::new(cx, hypothesis.term)?;
        if exposed.term == falsity {
            let absurd = exposed.fold_left(cx, derive(cx, "False_elim", &[conclusion], &[])?)?;
            let found = as_assumption(&hypothesis).unbox(cx, absurd)?;
            return close(cx, &goal, &contexts.lookup(cx, hypothesis.position)?, &found);
        }
    }
    fail!("no hypothesis proves {}", conclusion)
}

fn exact(cx: &mut Context, goal: &Goal, name: &Ident) -> Result<()> {
    let Sequent { contexts, conclusion } = Sequent::of(cx, goal)?;
    let hypothesis = contexts.get(name)?;
    let Some(found) = prove_exactly(cx, as_assumption(&hypothesis), conclusion)? else {
        let error = failure!(
            "{} : {} does not match the goal {}",
            hypothesis.label(),
            hypothesis.term,
            conclusion
        );
        return Err(error.at(name.span));
    };
    close(cx, goal, &contexts.lookup(cx, hypothesis.position)?, &found)
}

/// When the user names the hypothesis, even definitions hidden from instance search are unfolded.
fn prove_exactly(
    cx: &mut Context,
    assumption: Assumption,
    conclusion: Term,
) -> Result<Option<Thm>> {
    if let Some(found) = from_assumption(cx, assumption, conclusion)? {
        return Ok(Some(found));
    }
    let same = unify_with(cx, assumption.term, conclusion, Transparency::Full)?;
    same.map(|same| assumption.unbox(cx, same)).transpose()
}

fn as_assumption(hypothesis: &Hypothesis) -> Assumption {
    Assumption { persistent: hypothesis.is_persistent(), term: hypothesis.term }
}

/// Closes the goal by `Δ ⊢ P` and `P ⊢ Q`.
fn close(cx: &mut Context, goal: &Goal, available: &Thm, sufficient: &Thm) -> Result<()> {
    reduce_into(cx, goal, "tac_goal_intro", &[], &[&trans(cx, available, sufficient)?]).map(|[]| ())
}
