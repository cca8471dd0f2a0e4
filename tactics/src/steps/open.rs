//! Opening invariants and guards: around an atomic step, or around an update.

use leaf_kernel::{Term, Thm};

use super::absorb::{Branching, absorb};
use super::obtain::{Attempt, Options, Task};
use super::search::{Certainty, Move, Search};
use crate::engine::{Goal, Result, conv};
use crate::language::Context;
use crate::program::Program;
use crate::proofmode::{
    Exposed, Held, Hypothesis, Sequent, Shape, change_conclusion, derive, find_instance, reduce,
    refine_assuming, split_last,
};
use crate::{fail, failure};

/// An instance of `Accessor`, for a hypothesis.
pub(super) struct Accessor {
    hypothesis: Hypothesis,
    /// `φ → P ⊢ Pin -∗ |={E1,E2}=> α ∗ (β ={E2,E1}=∗ γ)`
    theorem: Thm,
    price: Term,
    /// `E1` and `E2`
    pub masks: [Term; 2],
    /// `α`, `β` and `γ`
    pub exchange: [Term; 3],
}

impl Accessor {
    /// What the goal's hypotheses can lend at `mask`.
    pub fn all(cx: &mut Context, goal: &Goal, mask: Term) -> Result<Vec<Accessor>> {
        let (contexts, mut found) = (Sequent::of(cx, goal)?.contexts, Vec::new());
        for hypothesis in contexts.newest_first(true).chain(contexts.newest_first(false)) {
            if let Some(instance) = find_instance(
                cx,
                goal,
                "Accessor",
                &[Some(hypothesis.term), None, None, Some(mask)],
            )? && let [_, _, price, outer, inner, lent, owed, returned] = instance.arguments[..]
            {
                let (masks, exchange) = ([outer, inner], [lent, owed, returned]);
                found.push(Accessor {
                    hypothesis,
                    theorem: instance.theorem,
                    price,
                    masks,
                    exchange,
                });
            }
        }
        Ok(found)
    }
}

impl Search {
    /// Opens what holds the cell at `location`, around the program's next step.
    pub(super) fn open_for(
        &mut self,
        cx: &mut Context,
        program: &Program,
        location: Term,
    ) -> Result<Option<Move>> {
        let [stuckness, mask, _, _] = program.parts();
        let Some(&redex) = program.positions().last() else { return Ok(None) };
        let mut ranked = Vec::new();
        for accessor in Accessor::all(cx, program.goal(), mask)? {
            ranked.extend(
                holds_cell(cx, accessor.exchange[0], location)?.map(|rank| (rank, accessor)),
            );
        }
        ranked.sort_by_key(|(rank, _)| *rank);
        for (_, accessor) in ranked {
            let opened = Move::by(cx, Certainty::Safe, |cx| {
                let goal = match program.binding(cx, redex)? {
                    Some(bind) => change_conclusion(cx, program.goal(), &bind)?,
                    None => program.goal().clone(),
                };
                let post = Sequent::of(cx, &goal)?
                    .conclusion
                    .as_app()
                    .ok_or_else(|| failure!("expected a program"))?
                    .1;
                let terms =
                    [&[stuckness], &accessor.masks[..], &[redex.1, post], &accessor.exchange]
                        .concat();
                let bind = derive(cx, "tac_open_atomic", &terms, &[])?;
                let atomic = crate::proofmode::operands(bind.conclusion())?.0;
                let atomic = cx
                    .state
                    .instance(cx.env, &goal, atomic)?
                    .ok_or_else(|| failure!("the step is not atomic"))?;
                let goals = self.open(cx, &goal, &accessor, &bind.imp_elim(&atomic)?)?;
                let goals = self.with_facts(cx, goals)?;
                for goal in &goals {
                    let location = match Program::of(cx, goal.clone())?.next(cx)? {
                        crate::program::Next::Access(_, location) => location,
                        _ => location,
                    };
                    if goals.len() == 1
                        && !is_in_context(cx, goal, location)?
                        && !has_stuck_atom(cx, goal)?
                    {
                        fail!("the cell is not there after all");
                    }
                }
                Ok(goals)
            })?;
            if opened.is_some() {
                return Ok(opened);
            }
        }
        Ok(None)
    }

    /// Pays for the accessor and takes what it lends, by `bind`: a theorem that turns the opening
    /// update and a wand from `α` into the conclusion.
    pub(super) fn open(
        &mut self,
        cx: &mut Context,
        goal: &Goal,
        accessor: &Accessor,
        bind: &Thm,
    ) -> Result<Vec<Goal>> {
        let options = Options { limit: 1, leaves_facts: false };
        let mut paid = self.obtain(cx, goal, options, &mut |cx, goal| {
            let conclusion = Sequent::of(cx, goal)?.conclusion;
            let (goal, held) = Held::spend(cx, goal, &accessor.hypothesis)?;
            let condition = crate::proofmode::operands(accessor.theorem.conclusion())?.0;
            let mut opens = accessor.theorem.imp_elim(&Thm::assume(condition)?)?;
            if held.persistent {
                opens = derive(cx, "tac_unbox", &[], &[&opens])?;
            }
            let step = derive(
                cx,
                "tac_weaken",
                &[held.view(cx, &goal)?.contexts.term(), conclusion],
                &[&opens],
            )?;
            let (conditions, goal) =
                split_last(refine_assuming(cx, &goal, step, &[condition], 1)?)?;
            Ok(vec![Attempt::new(
                cx,
                goal,
                1,
                conditions,
                [Task::obtain_at_hand(accessor.price), Task::Feed],
            )])
        })?;
        let paid =
            paid.pop().ok_or_else(|| failure!("{} cannot be opened", accessor.hypothesis.term))?;
        *cx.state = paid.state;
        let goal = reduce(cx, &paid.goal, "tac_bind", &[], &[bind])?;
        absorb(cx, goal, Held::new(false), None, 0, Branching::Allowed)
    }
}

/// Whether a spatial hypothesis is the cell at `location`, or an array that may hold it.
pub(super) fn is_in_context(cx: &mut Context, goal: &Goal, location: Term) -> Result<bool> {
    for hypothesis in Sequent::of(cx, goal)?.contexts.of_kind(false) {
        let core = super::absorb::under_laters(cx, hypothesis.term)?.0.term;
        if owner(cx, core).is_some_and(|owner| owner == location || is_offset_of(location, owner)) {
            return Ok(true);
        }
    }
    Ok(false)
}

fn has_stuck_atom(cx: &mut Context, goal: &Goal) -> Result<bool> {
    for hypothesis in Sequent::of(cx, goal)?.contexts.of_kind(false) {
        if super::unblock::is_stuck(cx, hypothesis.term)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The location of a cell, or the first of an array.
fn owner(cx: &Context, atom: Term) -> Option<Term> {
    cx.env.args_of(atom, "mapsto").or(cx.env.args_of(atom, "array")).map(|[location, _]| location)
}

fn is_offset_of(location: Term, base: Term) -> bool {
    location.spine().1.first() == Some(&base)
}

/// 0 if the proposition mentions the cell, and 1 if it has a cell that might turn out to be it.
fn holds_cell(cx: &mut Context, contents: Term, location: Term) -> Result<Option<u8>> {
    let (mut pending, mut rank, newest) = (vec![contents], None, cx.state.metas.last_id());
    while let Some(term) = pending.pop() {
        cx.state.tick()?;
        let exposed = Exposed::new(cx, term)?;
        match exposed.shape {
            Shape::Sep(left, right) | Shape::Or(left, right) | Shape::And(left, right) => {
                pending.extend([left, right])
            }
            Shape::Later(inner) => pending.push(inner),
            Shape::Exists(body) => {
                let (name, ty) = conv::binder(body)?;
                pending.push(body.app(cx.state.metas.fresh_var(name, ty))?);
            }
            _ => match owner(cx, exposed.term) {
                Some(owner) if owner == location || is_offset_of(location, owner) => {
                    return Ok(Some(0));
                }
                Some(owner) if owner.newest_var() > newest => rank = Some(1),
                None if exposed.term.contains_var(location)
                    && super::unblock::is_stuck(cx, exposed.term)? =>
                {
                    rank = Some(1)
                }
                _ => {}
            },
        }
    }
    Ok(rank)
}
