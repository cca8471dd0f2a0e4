//! Modalities: `iModIntro`, `iNext` and `iMod`.

use leaf_kernel::{Term, Thm, iris, logic};
use leaf_syntax::grow_stack;
use leaf_syntax::parse::ParseResult;

use super::contexts::Contexts;
use super::destruct::Destructuring;
use super::entailment::{Exposed, Shape, derive, reduce, refl, tentatively, unify};
use super::held::{Held, Holding, peel_wands};
use super::roles::{Role, by_class, find_instance};
use super::sequent::{Sequent, change_conclusion, refine_assuming, unfold_conclusion};
use super::terms::{ProofModeTerm, Use, solve_class, split_last};
use super::tree::{Branching, Tree};
use super::wands::{basic_update, update, update_intro};
use crate::engine::{self, Error, Goal, Result, Transparency};
use crate::language::{Context, Registry, Tac, TacticParser, changing, tactic};
use crate::{fail, failure, plain};

pub(super) fn register(registry: &mut Registry) {
    registry.add("iModIntro", |_| Ok(changing(introduce)));
    registry.add("iAlways", |_| Ok(changing(introduce)));
    registry.add("iNext", |parser| {
        let count = parser.at_number().then(|| parser.number()).transpose()?;
        Ok(changing(move |cx, goal| match count {
            Some(count) => (0..count).try_fold(goal, |goal, _| next_once(cx, goal)),
            None => next(cx, goal),
        }))
    });
    registry.add("iMod", parse_mod);
}

/// `iModIntro`: introduces the modality of the conclusion.
pub fn introduce(cx: &mut Context, goal: Goal) -> Result<Goal> {
    let (goal, Sequent { contexts, conclusion }) = Sequent::start(cx, goal)?;
    if matches!(Shape::of(cx.env, conclusion), Shape::LaterN(..)) {
        return next(cx, goal);
    }
    let exposed = Exposed::new(cx, conclusion)?;
    let intro = match exposed.shape {
        Shape::Later(_) | Shape::LaterN(..) => return next(cx, goal),
        Shape::Always(_) => {
            let goal = unfold_conclusion(cx, goal, &exposed)?;
            let trees = [contexts.intuitionistic.term(), contexts.spatial.term()];
            return reduce(
                cx,
                &goal,
                "tac_box_intro",
                &[],
                &[&derive(cx, "tac_clear_spatial", &trees, &[])?],
            );
        }
        Shape::Except0(inner) => derive(cx, "except_0_intro", &[inner], &[])?,
        Shape::Update(from, to, inner) => update_intro(cx, from, to, inner)?.ok_or_else(|| {
            failure!(
                "the update changes the mask from {} to {}, so it cannot be introduced",
                from,
                to
            )
            .with_note("close the invariants that are open, or use iApply fupd_mask_intro")
        })?,
        _ => match by_class(cx, &goal, "FromModal", exposed.term)? {
            Some(instance) => instance,
            None => fail!("the goal {} is not a modality", conclusion),
        },
    };
    change_conclusion(cx, &goal, &exposed.fold_right(cx, intro)?)
}

/// `iNext`: introduces the `▷` or `▷^n` of the conclusion, and strips as much off the hypotheses.
pub fn next(cx: &mut Context, goal: Goal) -> Result<Goal> {
    let (mut goal, mut sequent) = Sequent::start(cx, goal)?;
    let Shape::LaterN(_, body) = Shape::of(cx.env, sequent.conclusion) else {
        return next_once(cx, goal);
    };
    while sequent.conclusion != body {
        goal = match cx.state.head_step(cx.env, sequent.conclusion, Transparency::Instances)? {
            Some(step) if step.equation()?.1 == body => {
                change_conclusion(cx, &goal, &derive(cx, "equiv_entails_1_2", &[], &[&step])?)?
            }
            _ => next_once(cx, goal)?,
        };
        sequent = Sequent::of(cx, &goal)?;
    }
    Ok(goal)
}

fn next_once(cx: &mut Context, goal: Goal) -> Result<Goal> {
    let (goal, Sequent { contexts, conclusion }) = Sequent::start(cx, goal)?;
    let exposed = Exposed::new(cx, conclusion)?;
    let (lemma, stripped) = match exposed.shape {
        Shape::Later(_) => ("tac_next", strip_laters(cx, &goal, &contexts)?),
        Shape::LaterN(count, _) => {
            let persistent = strip_iterated(cx, &contexts.intuitionistic, count)?;
            let spatial = strip_iterated(cx, &contexts.spatial, count)?;
            ("tac_nextN", derive(cx, "tac_laterN_envs", &[], &[&persistent, &spatial])?)
        }
        _ => fail!("the goal {} does not begin with a later", conclusion),
    };
    let goal = unfold_conclusion(cx, goal, &exposed)?;
    reduce(cx, &goal, lemma, &[], &[&stripped])
}

/// `Δ ⊢ ▷ Δ'`, where `Δ'` has one later less in each hypothesis that has one. Hypotheses that had
/// none the last time are not looked at again.
pub fn strip_laters(cx: &mut Context, goal: &Goal, contexts: &Contexts) -> Result<Thm> {
    let stripped =
        strip_pair(cx, goal, [&contexts.intuitionistic, &contexts.spatial], "tac_later_envs")?;
    stripped.map_or_else(|| derive(cx, "later_intro", &[contexts.term()], &[]), Ok)
}

fn strip_pair(
    cx: &mut Context,
    goal: &Goal,
    trees: [&Tree; 2],
    lemma: &str,
) -> Result<Option<Thm>> {
    let (first, second) = (strip_tree(cx, goal, trees[0])?, strip_tree(cx, goal, trees[1])?);
    if first.is_none() && second.is_none() {
        return Ok(None);
    }
    let or_intro = |stripped: Option<Thm>, tree: &Tree| {
        stripped.map_or_else(|| derive(cx, "later_intro", &[tree.term()], &[]), Ok)
    };
    derive(cx, lemma, &[], &[&or_intro(first, trees[0])?, &or_intro(second, trees[1])?]).map(Some)
}

fn strip_tree(cx: &mut Context, goal: &Goal, tree: &Tree) -> Result<Option<Thm>> {
    let stripped = match tree.branching() {
        _ if tree.is_without_laters() => return Ok(None),
        Branching::Empty => None,
        Branching::Leaf(leaf) => {
            let stripped = Role::IntoLater.played_by(cx, goal, leaf.proposition)?;
            stripped
                .map(|stripped| derive(cx, "tac_later_hyp", &[leaf.label], &[&stripped]))
                .transpose()?
        }
        Branching::Join(left, right) => {
            grow_stack(|| strip_pair(cx, goal, [left, right], "tac_later_join"))?
        }
    };
    if stripped.is_none() {
        tree.mark_without_laters();
    }
    Ok(stripped)
}

/// `Γ ⊢ ▷^n Γ'`, for an `n` that does not compute.
fn strip_iterated(cx: &mut Context, tree: &Tree, count: Term) -> Result<Thm> {
    let env = cx.env;
    let is_iterated = |term| matches!(Shape::of(env, term), Shape::LaterN(own, _) if own == count);
    match tree.branching() {
        Branching::Join(left, right) => {
            let left = grow_stack(|| strip_iterated(cx, left, count))?;
            let right = grow_stack(|| strip_iterated(cx, right, count))?;
            derive(cx, "tac_laterN_join", &[], &[&left, &right])
        }
        Branching::Leaf(leaf) if is_iterated(leaf.proposition) => {
            derive(cx, "tac_laterN_hyp", &[leaf.label], &[&refl(cx, leaf.proposition)?])
        }
        _ => derive(cx, "laterN_intro", &[count, tree.term()], &[]),
    }
}

fn parse_mod(parser: &mut TacticParser) -> ParseResult<Tac> {
    let term = ProofModeTerm::parse(parser)?;
    let pattern = parser.eat("as").then(|| Destructuring::parse(parser)).transpose()?;
    Ok(tactic(move |cx, goal| {
        term.pose_with(cx, goal, Use::Take, false, |cx, goal, mut held| {
            let (mut goals, goal) =
                eliminate(cx, &goal, &mut held, 0).map_err(|error| error.at(term.span))?;
            match &pattern {
                Some(pattern) => goals.extend(pattern.run(cx, goal, held)?),
                None => {
                    goals.push(held.release(cx, &goal, term.as_name().map(|name| name.as_str()))?)
                }
            }
            Ok(goals)
        })
    }))
}

/// Eliminates the modality of the held hypothesis, behind which `waiting` others are held. Gives
/// the side conditions that could not be proved, and the main goal.
pub fn eliminate(
    cx: &mut Context,
    goal: &Goal,
    held: &mut Held,
    waiting: usize,
) -> Result<(Vec<Goal>, Goal)> {
    let Holding { contexts, term, conclusion, .. } = held.view(cx, goal)?;
    let (behind, conclusion) = peel_wands(conclusion, waiting)?;
    let (mut bind, condition) = match strip_timeless(cx, goal, *held, term, conclusion)? {
        Some(bind) => (bind, None),
        None => {
            let Some((bind, condition)) = run_modality(cx, goal, term, conclusion)? else {
                return Err(cannot_eliminate(cx, goal, term, conclusion)?);
            };
            let bind = match std::mem::take(&mut held.persistent) {
                true => derive(cx, "tac_frame_unbox", &[], &[&bind])?,
                false => bind,
            };
            (bind, condition)
        }
    };
    for &premise in behind.iter().rev() {
        bind = derive(cx, "tac_bind_under", &[premise], &[&bind])?;
    }
    let step = derive(cx, "tac_bind", &[contexts.term()], &[&bind])?;
    let (conditions, goal) = split_last(refine_assuming(cx, goal, step, condition.as_slice(), 1)?)?;
    Ok((solve_side_conditions(cx, conditions)?, goal))
}

/// Splits conjunctions, and proves what is trivial, a class, or about namespaces.
pub fn solve_side_conditions(cx: &mut Context, mut conditions: Vec<Goal>) -> Result<Vec<Goal>> {
    let mut left = Vec::new();
    conditions.reverse();
    while let Some(goal) = conditions.pop() {
        let target = cx.state.target(&goal)?;
        if let Some((first, second)) = engine::logic::as_and(target) {
            let both = engine::logic::and_intro(&Thm::assume(first)?, &Thm::assume(second)?)?;
            conditions
                .extend(refine_assuming(cx, &goal, both, &[first, second], 0)?.into_iter().rev());
            continue;
        }
        let solved = match cx.env.class_of(target) {
            Some(_) => solve_class(cx, &goal)?,
            None => {
                cx.attempt(|cx| plain::fast_done(cx, goal.clone()))?.is_some()
                    || cx.attempt(|cx| crate::solver::solve_ndisj(cx, goal.clone()))?.is_some()
            }
        };
        if !solved {
            left.push(goal);
        }
    }
    Ok(left)
}

/// The theorem of an instance `φ → ..`, with `φ` proved if it is `True` and otherwise assumed.
pub(super) fn assume_condition(instance: &Thm) -> Result<(Thm, Option<Term>)> {
    match instance.conclusion().as_implies() {
        Some((condition, _)) if condition == logic().truth => {
            Ok((instance.imp_elim(&engine::logic::truth())?, None))
        }
        Some((condition, _)) => Ok((instance.imp_elim(&Thm::assume(condition)?)?, Some(condition))),
        None => Ok((instance.clone(), None)),
    }
}

/// `P ∗ (P' -∗ Q) ⊢ Q`, where `P` is `◇ P'` or a timeless `▷ P'`, under `□` if it is held so.
fn strip_timeless(
    cx: &mut Context,
    goal: &Goal,
    held: Held,
    term: Term,
    conclusion: Term,
) -> Result<Option<Thm>> {
    if matches!(Shape::of(cx.env, term), Shape::Update(..)) {
        return Ok(None);
    }
    tentatively(cx, |cx| {
        let Some(mut stripped) = by_class(cx, goal, "IntoExcept0", term)? else { return Ok(None) };
        let Some(absorbed) = by_class(cx, goal, "IsExcept0", conclusion)? else { return Ok(None) };
        if held.persistent {
            stripped = derive(cx, "tac_box_except_0", &[], &[&stripped])?;
        }
        derive(cx, "except_0_bind", &[], &[&stripped, &absorbed]).map(Some)
    })
}

/// `P ∗ (P' -∗ Q') ⊢ Q`, and the side condition that it assumes.
fn run_modality(
    cx: &mut Context,
    goal: &Goal,
    term: Term,
    conclusion: Term,
) -> Result<Option<(Thm, Option<Term>)>> {
    let exposed = Exposed::new(cx, term)?;
    if let Some(inner) = basic_update(exposed.shape) {
        // A basic update runs under any mask, so it takes that of the goal.
        let mask = cx.state.metas.fresh_meta("E", iris().collections.mask);
        let Some((bind, condition)) =
            run_modality(cx, goal, update(mask, mask, inner)?, conclusion)?
        else {
            return Ok(None);
        };
        let widened = exposed.fold_left(cx, derive(cx, "bupd_fupd", &[mask, inner], &[])?)?;
        return Ok(Some((derive(cx, "tac_frame_resource", &[], &[&widened, &bind])?, condition)));
    }
    if let (Shape::Update(_, middle, inner), Shape::Update(from, to, rest)) =
        (exposed.shape, Shape::of(cx.env, conclusion))
    {
        let Some(same) = unify(cx, term, update(from, middle, inner)?)? else { return Ok(None) };
        let bind = derive(cx, "fupd_bind", &[from, middle, to, inner, rest], &[])?;
        return Ok(Some((derive(cx, "tac_frame_resource", &[], &[&same, &bind])?, None)));
    }
    let instance =
        find_instance(cx, goal, "ElimModal", &[None, Some(term), None, Some(conclusion)])?;
    instance.map(|instance| assume_condition(&instance.theorem)).transpose()
}

fn cannot_eliminate(cx: &mut Context, goal: &Goal, term: Term, conclusion: Term) -> Result<Error> {
    let shapes = (Exposed::new(cx, term)?.shape, Exposed::new(cx, conclusion)?.shape);
    Ok(match shapes {
        (Shape::Update(from, ..), Shape::Update(own, ..)) => {
            failure!("the update starts at the mask {}, but the goal starts at {}", from, own)
                .with_note("shrink the mask of the goal first, with iMod (fupd_mask_subseteq E)")
        }
        (Shape::Later(inner), _) if by_class(cx, goal, "Timeless", inner)?.is_none() => {
            failure!("cannot strip the later from {}: {} is not timeless", term, inner)
        }
        (Shape::Update(..) | Shape::Later(_) | Shape::Except0(_), _) => {
            failure!("cannot eliminate the modality of {} in the goal {}", term, conclusion)
                .with_note("the goal must be an update, or a weakest precondition at the same mask")
        }
        _ => failure!("{} has no modality to eliminate", term),
    })
}
