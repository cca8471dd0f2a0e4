//! Goals about a program, and the tidying that ends every step: `wp_finish` and its parts.

use leaf_kernel::{Term, Thm, iris};

use super::expr::as_value;
use super::focus::{EvalContext, Path};
use super::redex::expose_operands;
use crate::engine::{Error, Goal, Result, logic};
use crate::language::{Context, Registry, changing};
use crate::proofmode::{Contexts, Sequent, derive, reduce, sides, strip_laters};
use crate::{fail, failure};

pub(super) fn register(registry: &mut Registry) {
    registry.add("wp_expr_simpl", |_| Ok(changing(|cx, goal| Ok(Wp::start(cx, goal)?.goal))));
    registry.add("wp_finish", |_| Ok(changing(finish)));
    registry.add("wp_value_head", |_| {
        Ok(changing(|cx, goal| {
            let wp = Wp::start(cx, goal)?;
            match as_value(cx.env, wp.program) {
                Some(value) => wp.returned(cx, value),
                None => fail!("the program {} is not a value yet", wp.program),
            }
        }))
    });
}

/// A goal of the proof mode that concludes `WP program @ stuckness; mask {{ post }}`.
#[derive(Clone)]
pub(super) struct Wp {
    pub goal: Goal,
    pub contexts: Contexts,
    pub stuckness: Term,
    pub mask: Term,
    pub program: Term,
    pub post: Term,
}

/// A [`Wp`] whose program is `context redex`.
pub(super) struct Focused {
    pub wp: Wp,
    pub context: EvalContext,
    pub redex: Term,
}

/// The premises of a step that are left for the user.
#[derive(Default)]
pub(super) struct Conditions(Vec<Term>);

impl Wp {
    /// Enters the proof mode, and simplifies the program.
    pub fn start(cx: &mut Context, goal: Goal) -> Result<Self> {
        let (goal, sequent) = Sequent::start(cx, goal)?;
        let conclusion = sequent.conclusion;
        let wp = Self::read(cx, goal, sequent).ok_or_else(|| not_a_program(cx, conclusion))?;
        match cx.state.simpl(cx.env, wp.program)? {
            Some(simplified) => wp.convert(cx, &simplified),
            None => Ok(wp),
        }
    }

    /// Whether the goal is in the proof mode and about a program.
    pub fn describes(cx: &Context, goal: &Goal) -> Result<bool> {
        let sequent = cx.env.args_of(cx.state.target(goal)?, "envs_entails");
        Ok(sequent.is_some_and(|[_, conclusion]| cx.env.args_of::<4>(conclusion, "wp").is_some()))
    }

    /// Finds the redex, and computes the operands that it inspects.
    pub fn focus(mut self, cx: &mut Context) -> Result<Focused> {
        let path = Path::of(cx.env, self.program);
        let (context, mut redex) = (path.context(cx.env)?, path.redex());
        if let Some(exposed) = expose_operands(cx.state, cx.env, redex)? {
            self = self.convert(cx, &logic::under(context.function, &exposed)?)?;
            redex = exposed.equation()?.1;
        }
        Ok(Focused { wp: self, context, redex })
    }

    /// Leaves the postcondition if the program has returned.
    pub fn finish(self, cx: &mut Context) -> Result<Goal> {
        match as_value(cx.env, self.program) {
            Some(value) => self.returned(cx, value),
            None => Ok(self.goal),
        }
    }

    fn read(cx: &Context, goal: Goal, sequent: Sequent) -> Option<Self> {
        let [stuckness, mask, program, post] = cx.env.args_of(sequent.conclusion, "wp")?;
        Some(Self { goal, contexts: sequent.contexts, stuckness, mask, program, post })
    }

    fn convert(self, cx: &mut Context, equation: &Thm) -> Result<Self> {
        let goal = reduce(cx, &self.goal, "tac_wp_convert", &[], &[equation])?;
        Ok(Self { goal, program: equation.equation()?.1, ..self })
    }

    /// An update is kept in front of the postcondition, unless that allows one by itself. So the
    /// goal never becomes unprovable.
    fn returned(self, cx: &mut Context, value: Term) -> Result<Goal> {
        let post = self.post.app(value)?;
        let update = post.args_of(iris().fupd).map(|[mask, _, _]| mask);
        let allowed = update.or(cx.env.args_of(post, "wp").map(|[_, mask, _, _]| mask));
        let lemma = if allowed == Some(self.mask) { "tac_wp_value_plain" } else { "tac_wp_value" };
        reduce(cx, &self.goal, lemma, &[value, self.post], &[])
    }
}

impl Focused {
    /// `⊢ Δ ⊢ ▷ Δ'`, and `Δ'`: the hypotheses as they are after the step.
    pub fn after_step(&self, cx: &mut Context, contexts: &Contexts) -> Result<(Thm, Contexts)> {
        let stripped = strip_laters(cx, &self.wp.goal, contexts)?;
        let Some([after]) = sides(&stripped)?.1.args_of(iris().later) else {
            fail!("cannot strip the laters of the hypotheses")
        };
        Ok((stripped, Contexts::of(cx, after)?))
    }

    /// The instance of a lemma whose variables begin `K e s E Φ`, and whose first premise is that
    /// `K` is an evaluation context.
    pub fn rule(&self, cx: &Context, lemma: &str, proofs: &[&Thm]) -> Result<Thm> {
        let Wp { stuckness, mask, post, .. } = self.wp;
        let terms = [self.context.function, self.redex, stuckness, mask, post];
        derive(cx, lemma, &terms, &[&[&self.context.proof], proofs].concat())
    }

    /// Proves the goal by `⊢ next₁ → … → goal`, which may assume the conditions. Gives their goals,
    /// and the `N` next ones.
    pub fn advance<const N: usize>(
        &self,
        cx: &mut Context,
        step: Thm,
        conditions: Conditions,
    ) -> Result<(Vec<Goal>, [Goal; N])> {
        let mut step = cx.state.instantiate_thm(&step)?;
        for &condition in conditions.0.iter().rev() {
            step = step.imp_intro(cx.state.instantiate(condition)?)?;
        }
        let mut left = cx.state.refine(&self.wp.goal, step, conditions.0.len() + N)?;
        let next = left.split_off(conditions.0.len()).try_into();
        Ok((left, next.map_err(|_| failure!("the step left the wrong number of goals"))?))
    }
}

impl Conditions {
    /// Proves the first premise of `thm` by computation or by the tactic `script`, or else leaves it.
    pub fn discharge(
        &mut self,
        cx: &mut Context,
        goal: &Goal,
        thm: &Thm,
        script: &str,
    ) -> Result<Thm> {
        let premise = first_premise(thm)?;
        let proof = match try_to_prove(cx, goal, premise, script)? {
            Some(proof) => proof,
            None => self.leave(premise)?,
        };
        Ok(cx.state.instantiate_thm(thm)?.imp_elim(&cx.state.instantiate_thm(&proof)?)?)
    }

    /// Assumes `condition`, which becomes a goal.
    pub fn leave(&mut self, condition: Term) -> Result<Thm> {
        if !self.0.contains(&condition) {
            self.0.push(condition);
        }
        Ok(Thm::assume(condition)?)
    }
}

/// How Iris shows that two values may be compared.
pub(super) const COMPARABLE: &str = "first [fast_done | left; fast_done | right; fast_done]";

/// `wp_finish`
pub(super) fn finish(cx: &mut Context, goal: Goal) -> Result<Goal> {
    Wp::start(cx, goal)?.finish(cx)
}

pub(super) fn first_premise(thm: &Thm) -> Result<Term> {
    let parts = thm.conclusion().as_implies();
    parts.map(|(premise, _)| premise).ok_or_else(|| failure!("a rule lacks its side condition"))
}

/// A proof by computation, or else by the tactic `script`.
pub(super) fn try_to_prove(
    cx: &mut Context,
    goal: &Goal,
    statement: Term,
    script: &str,
) -> Result<Option<Thm>> {
    if let Some(verdict) = cx.state.decide(cx.env, statement)?
        && verdict.equation()?.1 == leaf_kernel::logic().truth
    {
        return logic::eq_true_elim(&verdict).map(Some);
    }
    cx.attempt(|cx| cx.prove(goal, statement, |cx, side| cx.run_text(side, script)))
}

pub(super) fn not_a_program(cx: &Context, conclusion: Term) -> Error {
    let error = failure!("expected a goal of the form WP e {{ Φ }}, but found {}", conclusion);
    let under = |modality| conclusion.head().as_const().is_some_and(|head| head.0 == modality);
    let inside = conclusion.as_app().map(|(_, inside)| inside);
    let has_program = inside.is_some_and(|inside| cx.env.args_of::<4>(inside, "wp").is_some());
    if under(iris().fupd) && !has_program {
        error.with_note("the program has returned; `iModIntro` leaves its postcondition")
    } else if under(iris().fupd) || under(iris().later) {
        error.with_note("introduce the modality first, with `iModIntro`")
    } else if under(iris().wand) || under(iris().forall) || under(iris().always) {
        error.with_note("introduce the premises first, with `iIntros`")
    } else {
        error
    }
}
