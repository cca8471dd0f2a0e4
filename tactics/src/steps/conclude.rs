//! The moves for a conclusion that is not a program.

use leaf_kernel::{Term, Thm};

use super::absorb::{Branching, absorb, under_laters};
use super::obtain::{Attempt, Options, Task};
use super::rules::{Key, read};
use super::search::{Certainty, Effort, Move, Search};
use crate::engine::{Goal, Result, conv};
use crate::language::{Context, IntroPattern};
use crate::proofmode::{
    Assumption, Exposed, Held, Role, Sequent, Shape, change_conclusion, derive, frame_in,
    from_assumption, hold_premise, intro_variable, operands, reduce, reduce_into, refl, sides,
    split, trans, unify,
};
use crate::{fail, failure};

/// How many ways to obtain a conclusion are tried.
pub(super) const MAX_CHOICES: usize = 8;

/// A conclusion `M (∃ xs, L ∗ G)`: the resources `L` are obtained, and `M G` is left to prove.
struct Plan {
    resources: Term,
    /// `L ∗ M G ⊢ M (∃ xs, L ∗ G)`, or without `G`, `L ⊢ M (∃ xs, L)`.
    theorem: Thm,
    has_tail: bool,
}

impl Search {
    pub(super) fn conclude(
        &mut self,
        cx: &mut Context,
        goal: &Goal,
        effort: Effort,
    ) -> Result<Vec<Move>> {
        let Sequent { contexts, conclusion } = Sequent::of(cx, goal)?;
        if contexts.hypotheses().any(|hypothesis| hypothesis.term == conclusion) {
            crate::proofmode::assumption(cx, goal.clone())?;
            return Move::safe(cx, Vec::new());
        }
        let (exposed, goal) = (Exposed::new(cx, conclusion)?, goal.clone());
        let goals = match exposed.shape {
            Shape::Forall(_) => intro_variable(cx, goal, &IntroPattern::fresh())?,
            Shape::Wand(..) | Shape::Implies(..) => {
                let Some(goal) = cx.attempt(|cx| hold_premise(cx, goal))? else {
                    return Ok(Vec::new());
                };
                absorb(cx, goal, Held::new(false), None, 0, Branching::Allowed)?
            }
            Shape::And(..) => split(cx, goal)?,
            Shape::Later(_) | Shape::LaterN(..) | Shape::Always(_) => {
                return self.introduce_modality(cx, &goal, exposed.shape, effort);
            }
            Shape::Update(from, to, _) if !cx.state.unify(cx.env, from, to)? => {
                return self.restore_mask(cx, &goal, from);
            }
            Shape::Update(_, _, inner) | Shape::Except0(inner) if is_goal(cx, inner)? => {
                return self.introduce_modality(cx, &goal, exposed.shape, effort);
            }
            Shape::Atom if exposed.equation.is_some() && is_goal(cx, exposed.term)? => {
                vec![change_conclusion(
                    cx,
                    &goal,
                    &exposed.fold_right(cx, refl(cx, exposed.term)?)?,
                )?]
            }
            _ => return self.provide(cx, &goal, effort),
        };
        Move::safe(cx, goals)
    }

    /// Obtains the resources of the conclusion.
    fn provide(&mut self, cx: &mut Context, goal: &Goal, effort: Effort) -> Result<Vec<Move>> {
        let limit = if effort == Effort::All { MAX_CHOICES } else { 1 };
        let mut moves =
            self.provide_with(cx, goal, Options { limit, leaves_facts: false }, Task::obtain)?;
        if effort == Effort::All
            && moves.iter().all(|found| !found.goals.is_empty())
            && !moves.is_empty()
        {
            moves.extend(self.ghost_moves(cx, goal)?);
        }
        Ok(moves)
    }

    /// The last resort of [`Self::provide`]: if the resources can be obtained in just one way, the
    /// facts that the solver cannot prove are left as goals.
    pub(super) fn provide_leaving_facts(
        &mut self,
        cx: &mut Context,
        goal: &Goal,
    ) -> Result<Option<Move>> {
        let Sequent { contexts, conclusion } = Sequent::of(cx, goal)?;
        if Role::FromPure.played_by(cx, goal, conclusion)?.is_some() {
            let is_all =
                !contexts.has_spatial() && matches!(Shape::of(cx.env, conclusion), Shape::Pure(_));
            let leave =
                |cx: &mut Context| Ok(vec![crate::proofmode::pure_intro(cx, goal.clone())?]);
            return if is_all { Move::by(cx, Certainty::Safe, leave) } else { Ok(None) };
        }
        let mut moves =
            self.provide_with(cx, goal, Options { limit: 2, leaves_facts: true }, Task::obtain)?;
        Ok(moves.pop().filter(|_| moves.is_empty()))
    }

    pub(super) fn provide_with(
        &mut self,
        cx: &mut Context,
        goal: &Goal,
        options: Options,
        task: fn(Term) -> Task,
    ) -> Result<Vec<Move>> {
        let (mut plan, newest) = (None, cx.state.metas.last_id());
        let solutions = self.obtain(cx, goal, options, &mut |cx, goal| {
            let plan = plan.insert(Plan::new(cx, goal)?);
            Ok(vec![Attempt::new(cx, goal.clone(), 0, Vec::new(), [task(plan.resources)])])
        })?;
        let (before, mut moves) = (cx.state.clone(), Vec::new());
        for (Attempt { state, goal, facts: mut goals, .. }, plan) in
            solutions.into_iter().zip(std::iter::repeat(&plan).flatten())
        {
            *cx.state = state;
            if plan.has_tail {
                goals.push(reduce(cx, &goal, "tac_frame_held", &[], &[&plan.theorem])?);
            } else {
                let [] = reduce_into(cx, &goal, "tac_exact", &[], &[&plan.theorem])?;
            }
            moves.push(Move::new(cx, goals.clone(), certainty_of(cx, &goals, newest)?));
        }
        *cx.state = before;
        Ok(moves)
    }

    /// A conclusion that only one wand of the context has is reduced to that wand's premise.
    pub(super) fn apply_only_wand(
        &mut self,
        cx: &mut Context,
        goal: &Goal,
    ) -> Result<Option<Move>> {
        let conclusion = Sequent::of(cx, goal)?.conclusion;
        let (wanted, masks) = match Shape::of(cx.env, conclusion) {
            Shape::Update(from, to, inner) => (inner, Some([from, to])),
            _ => (conclusion, None),
        };
        let key = Key::of(Exposed::new(cx, wanted)?.term);
        let rules: Vec<_> =
            self.hints.rules(cx, goal)?.into_iter().filter(|rule| rule.provides(key)).collect();
        let [rule] = &rules[..] else { return Ok(None) };
        if !rule.is_spatial(cx, goal)? {
            return Ok(None);
        }
        let newest = cx.state.metas.last_id();
        Move::by(cx, Certainty::Safe, |cx| {
            let (_, goal) = rule.source.hold(cx, goal)?;
            let stated = Held::new(false).view(cx, &goal)?.term;
            let readings = read(cx, stated)?;
            let [reading] = &readings[..] else { fail!("there is a choice of rules") };
            let [_] = reading.premises[..] else { fail!("the rule does not have one premise") };
            let same = unify(cx, reading.conclusion, wanted)?
                .ok_or_else(|| failure!("the rule does not apply"))?;
            let mut wand = derive(cx, "tac_wand_conclusion", &[], &[&same, &reading.theorem])?;
            if let Some(masks) = masks {
                wand = derive(cx, "tac_wand_fupd_premise", &masks, &[&wand])?;
            }
            let goals = vec![reduce(cx, &goal, "tac_apply", &[], &[&wand])?];
            match certainty_of(cx, &goals, newest)? {
                Certainty::Guess => fail!("the rule leaves an unknown"),
                _ => Ok(goals),
            }
        })
    }
}

/// A move that leaves a new unknown in a goal may have made it too early.
pub(super) fn certainty_of(cx: &Context, goals: &[Goal], newest: u32) -> Result<Certainty> {
    for goal in goals {
        if cx.state.metas.unsolved(goal.target)?.iter().any(|unknown| unknown.newest_var() > newest)
        {
            return Ok(Certainty::Guess);
        }
    }
    Ok(if goals.is_empty() { Certainty::Safe } else { Certainty::IfAlone })
}

/// Whether a proposition is proved by going on with the whole context, and not by obtaining it.
pub(super) fn is_goal(cx: &mut Context, term: Term) -> Result<bool> {
    let (core, _) = under_laters(cx, term)?;
    Ok(match core.shape {
        Shape::Wand(..)
        | Shape::Implies(..)
        | Shape::Forall(_)
        | Shape::Update(..)
        | Shape::And(..) => true,
        _ => cx.env.args_of::<4>(core.term, "wp").is_some(),
    })
}

impl Plan {
    fn new(cx: &mut Context, goal: &Goal) -> Result<Plan> {
        let conclusion = Sequent::of(cx, goal)?.conclusion;
        let outer = Exposed::new(cx, conclusion)?;
        let body = match outer.shape {
            Shape::Update(_, _, body) | Shape::Except0(body) => body,
            _ => outer.term,
        };
        let (mut inner, mut opening) = (Exposed::new(cx, body)?, refl(cx, body)?);
        loop {
            opening = trans(cx, &inner.fold_right(cx, refl(cx, inner.term)?)?, &opening)?;
            let Shape::Exists(predicate) = inner.shape else { break };
            let (name, ty) = conv::binder(predicate)?;
            let witness = cx.state.metas.fresh_meta(name, ty);
            opening = trans(cx, &derive(cx, "exist_intro", &[predicate, witness], &[])?, &opening)?;
            inner = Exposed::new(cx, predicate.app(witness)?)?;
        }
        let Some(tail) = last_goal(cx, inner.term)? else {
            let itself = Assumption { persistent: false, term: body };
            let intro = from_assumption(cx, itself, conclusion)?
                .ok_or_else(|| failure!("the masks differ"))?;
            return Ok(Plan {
                resources: inner.term,
                theorem: trans(cx, &opening, &intro)?,
                has_tail: false,
            });
        };
        let framed =
            frame_in(cx, goal, tail, inner.term)?.ok_or_else(|| failure!("a conjunct is lost"))?;
        let framed = derive(cx, "tac_swap", &[], &[&trans(cx, &framed, &opening)?])?;
        let resources = operands(sides(&framed)?.0)?.0;
        let theorem = match outer.shape {
            Shape::Update(from, to, _) => derive(cx, "tac_frame_fupd", &[from, to], &[&framed])?,
            Shape::Except0(_) => derive(cx, "tac_frame_except_0", &[], &[&framed])?,
            _ => framed,
        };
        Ok(Plan { resources, theorem: outer.fold_right(cx, theorem)?, has_tail: true })
    }
}

/// The last conjunct that is a goal.
fn last_goal(cx: &mut Context, term: Term) -> Result<Option<Term>> {
    let mut pending = vec![term];
    while let Some(term) = pending.pop() {
        match Shape::of(cx.env, term) {
            Shape::Sep(left, right) => pending.extend([left, right]),
            _ if is_goal(cx, term)? => return Ok(Some(term)),
            _ => {}
        }
    }
    Ok(None)
}
