//! Goals of the proof mode, and the ways in and out: `iStartProof`, `iStopProof` and `iAccu`.

use leaf_kernel::{Term, Thm, iris};
use leaf_syntax::grow_stack;

use super::contexts::{Contexts, Hypothesis};
use super::entailment::{Exposed, derive, is_unknown, operands, reduce, reduce_into, sides, unify};
use super::tree::Tree;
use crate::engine::{Env, Goal, Result, Transparency, conv, logic};
use crate::language::{Context, Registry, changing, closing};
use crate::{fail, failure};

pub(super) fn register(registry: &mut Registry) {
    registry.add("iStartProof", |_| Ok(changing(|cx, goal| Ok(Sequent::start(cx, goal)?.0))));
    registry.add("iStopProof", |_| Ok(changing(stop)));
    registry.add("iAccu", |_| Ok(closing(accumulate)));
}

/// A goal `envs_entails Δ Q`.
#[derive(Clone)]
pub struct Sequent {
    /// `Δ`
    pub contexts: Contexts,
    /// `Q`
    pub conclusion: Term,
}

impl Sequent {
    /// Whether the goal is in the proof mode.
    pub fn is_started(cx: &Context, goal: &Goal) -> Result<bool> {
        Ok(cx.env.args_of::<2>(cx.state.target(goal)?, "envs_entails").is_some())
    }

    /// The parts of a goal that is in the proof mode.
    pub fn of(cx: &Context, goal: &Goal) -> Result<Sequent> {
        match cx.env.args_of(cx.state.target(goal)?, "envs_entails") {
            Some([contexts, conclusion]) => {
                Ok(Sequent { contexts: Contexts::of(cx, contexts)?, conclusion })
            }
            None => {
                Err(failure!("the goal is not in the proof mode")
                    .with_note("enter it with iIntros"))
            }
        }
    }

    /// Enters the proof mode, unless the goal is in it already.
    pub fn start(cx: &mut Context, mut goal: Goal) -> Result<(Goal, Sequent)> {
        if !Sequent::is_started(cx, &goal)? {
            let target = cx.state.target(&goal)?;
            let Some(from_validity) = as_validity(cx, target)? else {
                fail!("the goal {} is not an entailment of the logic", target)
            };
            goal = cx.state.refine_one(&goal, from_validity)?;
            goal = reduce(cx, &goal, "tac_start", &[], &[])?;
        }
        let sequent = Sequent::of(cx, &goal)?;
        Ok((goal, sequent))
    }
}

/// What is shown of a goal of the proof mode.
#[derive(Clone, Debug)]
pub struct SequentView {
    /// The intuitionistic hypotheses, each with its name in quotes or `_`.
    pub intuitionistic: Vec<(String, Term)>,
    /// The spatial hypotheses, likewise.
    pub spatial: Vec<(String, Term)>,
    /// What is to be proved from them.
    pub conclusion: Term,
}

/// The parts to show, if the instantiated `target` is a goal of the proof mode.
pub fn display(env: &Env, target: Term) -> Option<SequentView> {
    let [contexts, conclusion] = env.args_of(target, "envs_entails")?;
    let contexts = Contexts::read(env, contexts)?;
    let line = |hypothesis: Hypothesis| (hypothesis.label(), hypothesis.term);
    let lines = |persistent| contexts.of_kind(persistent).map(line).collect();
    Some(SequentView { intuitionistic: lines(true), spatial: lines(false), conclusion })
}

/// Replaces the conclusion `Q` by `Q'`, given `Q' ⊢ Q`.
pub fn change_conclusion(cx: &mut Context, goal: &Goal, entailment: &Thm) -> Result<Goal> {
    reduce(cx, goal, "tac_change", &[], &[entailment])
}

/// Writes the conclusion in its exposed form.
pub(super) fn unfold_conclusion(cx: &mut Context, goal: Goal, exposed: &Exposed) -> Result<Goal> {
    let Some(equation) = &exposed.equation else { return Ok(goal) };
    change_conclusion(cx, &goal, &derive(cx, "equiv_entails_1_2", &[], &[equation])?)
}

/// Proves `goal` by `(Δ1 ⊢ Q1) → … → (Δn ⊢ Qn) → (Δ ⊢ Q)`, leaving `count` goals. A premise that is
/// an entailment from contexts becomes a goal of the proof mode, and any other a plain goal.
pub fn refine_entailments(
    cx: &mut Context,
    goal: &Goal,
    theorem: &Thm,
    count: usize,
) -> Result<Vec<Goal>> {
    let (mut theorem, mut targets) = (cx.state.instantiate_thm(theorem)?, Vec::new());
    for _ in 0..count {
        let Some((premise, _)) = theorem.conclusion().as_implies() else {
            fail!("expected an implication, but found {}", theorem.conclusion())
        };
        let proof = match premise.args_of(iris().entails) {
            Some([left, right]) if cx.env.args_of::<2>(left, "envs").is_some() => {
                let target =
                    Term::constant(cx.env.constant("envs_entails")?, &[])?.apply(&[left, right])?;
                targets.push(target);
                derive(cx, "tac_goal_elim", &[], &[&Thm::assume(target)?])?
            }
            _ => {
                targets.push(premise);
                Thm::assume(premise)?
            }
        };
        theorem = theorem.imp_elim(&proof)?;
    }
    refine_assuming(cx, goal, derive(cx, "tac_goal_intro", &[], &[&theorem])?, &targets, 0)
}

/// Proves `goal` by a theorem that assumes `pending` and has `count` premises. Both become goals.
pub(crate) fn refine_assuming(
    cx: &mut Context,
    goal: &Goal,
    theorem: Thm,
    pending: &[Term],
    count: usize,
) -> Result<Vec<Goal>> {
    let mut theorem = cx.state.instantiate_thm(&theorem)?;
    for &assumed in pending.iter().rev() {
        theorem = theorem.imp_intro(cx.state.instantiate(assumed)?)?;
    }
    cx.state.refine(goal, theorem, pending.len() + count)
}

/// Runs `step` on each goal.
pub(crate) fn on_each(
    cx: &mut Context,
    goals: Vec<Goal>,
    mut step: impl FnMut(&mut Context, Goal) -> Result<Vec<Goal>>,
) -> Result<Vec<Goal>> {
    let mut left = Vec::new();
    for goal in goals {
        left.extend(step(cx, goal)?);
    }
    Ok(left)
}

/// `(⊢ P) → target`, if the target says that some `P` is valid.
fn as_validity(cx: &mut Context, target: Term) -> Result<Option<Thm>> {
    if cx.env.args_of::<1>(target, "bi_emp_valid").is_some() {
        return Ok(Some(Thm::assume(target)?.imp_intro(target)?));
    }
    if let Some([left, right]) = target.args_of(iris().entails) {
        return derive(cx, "wand_entails", &[left, right], &[]).map(Some);
    }
    if let Some((left, right)) = target.as_equals().filter(|sides| sides.0.ty() == iris().iprop) {
        return derive(cx, "wand_iff_equiv", &[left, right], &[]).map(Some);
    }
    if let Some((premise, rest)) = target.as_implies() {
        let inner = grow_stack(|| as_validity(cx, rest))?;
        return inner.map(|inner| derive(cx, "tac_valid_impl", &[premise], &[&inner])).transpose();
    }
    if let Some(predicate) = target.as_forall() {
        let (name, ty) = conv::binder(predicate)?;
        let var = cx.state.metas.fresh_var(name, ty);
        let Some(inner) = grow_stack(|| as_validity(cx, predicate.app(var)?))? else {
            return Ok(None);
        };
        let (valid, _) = operands(inner.conclusion())?;
        let Some([body]) = cx.env.args_of(valid, "bi_emp_valid") else { return Ok(None) };
        let at_var = derive(cx, "tac_valid_at", &[Term::lambda(&[var], body)?, var], &[])?;
        let (everywhere, _) = operands(at_var.conclusion())?;
        let proof = inner.imp_elim(&at_var.imp_elim(&Thm::assume(everywhere)?)?)?;
        return Ok(Some(proof.forall_intro(&[var])?.imp_intro(everywhere)?));
    }
    let Some(step) = cx.state.head_step(cx.env, target, Transparency::Full)? else {
        return Ok(None);
    };
    let Some(inner) = grow_stack(|| as_validity(cx, step.equation()?.1))? else { return Ok(None) };
    let (valid, _) = operands(inner.conclusion())?;
    let folded =
        logic::eq_to_implies(&step.sym()?)?.imp_elim(&inner.imp_elim(&Thm::assume(valid)?)?)?;
    Ok(Some(folded.imp_intro(valid)?))
}

/// `iStopProof`: the goal becomes `□ (P1 ∧ …) ∗ Q1 ∗ … ⊢ conclusion`.
fn stop(cx: &mut Context, goal: Goal) -> Result<Goal> {
    let Sequent { contexts, .. } = Sequent::of(cx, &goal)?;
    let (persistent, spatial) = (&contexts.intuitionistic, &contexts.spatial);
    let flat = (flatten(cx, persistent, "tac_stop_and")?, flatten(cx, spatial, "tac_stop_sep")?);
    let flat = match flat {
        (None, None) => derive(cx, "True_intro", &[contexts.term()], &[])?,
        (None, Some(flat)) => derive(cx, "tac_find_spatial", &[persistent.term()], &[&flat])?,
        (Some(flat), None) => derive(cx, "tac_find_intuitionistic", &[spatial.term()], &[&flat])?,
        (Some(first), Some(second)) => derive(cx, "tac_stop_both", &[], &[&first, &second])?,
    };
    reduce(cx, &goal, "tac_stop", &[], &[&flat])
}

/// `iAccu`: solves an unknown conclusion as the conjunction of the spatial context.
fn accumulate(cx: &mut Context, goal: Goal) -> Result<()> {
    let (goal, Sequent { contexts, conclusion }) = Sequent::start(cx, goal)?;
    let flat = match flatten(cx, &contexts.spatial, "tac_stop_sep")? {
        Some(flat) => derive(cx, "tac_find_spatial", &[contexts.intuitionistic.term()], &[&flat])?,
        None => derive(cx, "True_intro", &[contexts.term()], &[])?,
    };
    if !is_unknown(conclusion) {
        fail!("the goal {} is not an unknown", conclusion);
    }
    let whole = sides(&flat)?.1;
    let Some(same) = unify(cx, whole, conclusion)? else {
        fail!("{} mentions a variable that the unknown cannot", whole)
    };
    reduce_into(cx, &goal, "tac_stop", &[], &[&flat, &same]).map(|[]| ())
}

/// `Γ ⊢ P1 ∗ … ∗ Pn`, or the same with `∧`, unless the context is empty.
fn flatten(cx: &Context, tree: &Tree, join: &str) -> Result<Option<Thm>> {
    let (mut tree, mut steps) = (tree.clone(), Vec::new());
    while tree.len() > 1 {
        let step = tree.take(cx, 0)?;
        tree = Tree::of(cx, operands(sides(&step)?.1)?.1)?;
        steps.push(step);
    }
    if tree.len() == 0 {
        return Ok(None);
    }
    let last = tree.lookup(cx, 0)?;
    steps.iter().rev().try_fold(last, |rest, step| derive(cx, join, &[], &[step, &rest])).map(Some)
}
