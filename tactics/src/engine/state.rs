//! The state of a proof: its unknowns, and how each closed goal follows from others.

use super::{Entry, Env, ErrorKind, Goal, GoalId, Result};
use crate::{fail, failure};
use imbl::{OrdMap, Vector};
use leaf_kernel::{Symbol, Term, TermKind, Thm};
use leaf_syntax::Metas;
use rustc_hash::FxHashMap;
use std::any::{Any, TypeId};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

/// The steps that one sentence may take.
pub const DEFAULT_BUDGET: u64 = 5_000_000;
/// The nodes of terms that one sentence may build, which bounds its memory.
pub const DEFAULT_ALLOWANCE: u64 = 5_000_000;

/// A proof in progress. Cloning takes constant time, and assigning a clone back backtracks.
#[derive(Clone, Default)]
pub struct ProofState {
    /// The unknowns, and the source of fresh variables.
    pub metas: Metas,
    steps: OrdMap<GoalId, Arc<Step>>,
    goal_count: u32,
    /// The equation `x = value` of each variable that computation looks through, by its id.
    pub(super) definitions: OrdMap<u32, Thm>,
    shared: Arc<Shared>,
}

/// What backtracking does not undo.
#[derive(Default)]
struct Shared {
    spent: AtomicU64,
    /// How many budgets the user has granted beyond the first.
    extra_budgets: AtomicU64,
    interrupt: Arc<AtomicBool>,
    caches: Mutex<FxHashMap<TypeId, Box<dyn Any + Send>>>,
}

enum Step {
    /// The goals are the theorem's premises, in order.
    Refine(Thm, Vec<GoalId>),
    /// The goals are among the theorem's hypotheses.
    Close(Thm, Vec<GoalId>),
    Generalize(Vec<Term>, GoalId),
    Discharge(Term, GoalId),
}

impl Step {
    fn subgoals(&self) -> &[GoalId] {
        match self {
            Self::Refine(_, goals) | Self::Close(_, goals) => goals,
            Self::Generalize(_, goal) | Self::Discharge(_, goal) => std::slice::from_ref(goal),
        }
    }
}

impl ProofState {
    /// A state with no goals. Every search gives up soon after `interrupt` is set.
    pub fn new(metas: Metas, interrupt: Arc<AtomicBool>) -> Self {
        Self {
            metas,
            shared: Arc::new(Shared { interrupt, ..Shared::default() }),
            ..Self::default()
        }
    }

    /// A goal that nothing depends on: the statement, or a side proof to [`Self::finish`] at once.
    pub fn new_goal(&mut self, context: Vector<Entry>, target: Term) -> Goal {
        self.goal_count += 1;
        Goal { id: GoalId(self.goal_count), context, target }
    }

    /// Lets computation unfold the variable `x` by `x = value`, which must be a hypothesis of every
    /// goal that mentions `x`.
    pub fn define_variable(&mut self, equation: Thm) -> Result<()> {
        if let Some(var) = equation.equation()?.0.as_var() {
            self.definitions.insert(var.id, equation);
        }
        Ok(())
    }

    /// The term with the solved unknowns replaced.
    pub fn instantiate(&self, term: Term) -> Result<Term> {
        Ok(self.metas.instantiate(term)?)
    }

    /// The theorem with the solved unknowns replaced.
    pub fn instantiate_thm(&self, thm: &Thm) -> Result<Thm> {
        Ok(self.metas.instantiate_thm(thm)?)
    }

    /// The goal's target with the solved unknowns replaced.
    pub fn target(&self, goal: &Goal) -> Result<Term> {
        self.instantiate(goal.target)
    }

    /// Closes `goal` by a theorem of its target.
    pub fn solve(&mut self, goal: &Goal, thm: Thm) -> Result<()> {
        self.close(goal, thm, &[]).map(drop)
    }

    /// Closes `goal` by `⊢ A₁ → … → Aₙ → target`, leaving the `count` goals `Aᵢ` in its context.
    pub fn refine(&mut self, goal: &Goal, thm: Thm, count: usize) -> Result<Vec<Goal>> {
        let (mut rest, mut premises) = (self.instantiate(thm.conclusion())?, Vec::new());
        for _ in 0..count {
            let Some((premise, conclusion)) = rest.as_implies() else {
                fail!("expected an implication, but found {}", rest)
            };
            premises.push(premise);
            rest = conclusion;
        }
        let goals = self.subgoals(goal, rest, &premises)?;
        self.record(goal, Step::Refine(thm, goals.iter().map(|goal| goal.id).collect()));
        Ok(goals)
    }

    /// [`Self::refine`] by `⊢ A → target`.
    pub fn refine_one(&mut self, goal: &Goal, thm: Thm) -> Result<Goal> {
        self.refine(goal, thm, 1).map(|mut goals| goals.swap_remove(0))
    }

    /// Closes `goal` by a theorem of its target that was proved from `Thm::assume` of each of
    /// `pending`, which become goals in its context.
    pub fn close(&mut self, goal: &Goal, thm: Thm, pending: &[Term]) -> Result<Vec<Goal>> {
        let goals = self.subgoals(goal, thm.conclusion(), pending)?;
        self.record(goal, Step::Close(thm, goals.iter().map(|goal| goal.id).collect()));
        Ok(goals)
    }

    /// Replaces the target by `⊢ target = new`.
    pub fn change(&mut self, goal: &Goal, equation: &Thm) -> Result<Goal> {
        let (_, new) = equation.equation()?;
        let thm = equation.sym()?.eq_mp(&Thm::assume(new)?)?.imp_intro(new)?;
        self.refine_one(goal, thm)
    }

    /// Closes `goal` by a theorem whose statement unifies with its target, if it does.
    pub fn exact(&mut self, env: &Env, goal: &Goal, thm: &Thm) -> Result<bool> {
        match self.cast(env, thm, goal.target)? {
            Some(thm) => self.solve(goal, thm).map(|()| true),
            None => Ok(false),
        }
    }

    /// Moves the leading `∀` or premise of the target to the end of the context, as `name`.
    /// It does not look through definitions.
    pub fn intro(&mut self, goal: &Goal, name: Symbol) -> Result<Goal> {
        let Some((premise, conclusion)) = self.target(goal)?.as_implies() else {
            return self.intro_vars(goal, &[name]);
        };
        let mut next = self.new_goal(goal.context.clone(), conclusion);
        next.push_hypothesis(name, Thm::assume(premise)?);
        self.record(goal, Step::Discharge(premise, next.id));
        Ok(next)
    }

    /// Moves one leading `∀` of the target into the context for each name, in one pass.
    pub fn intro_vars(&mut self, goal: &Goal, names: &[Symbol]) -> Result<Goal> {
        let target = self.target(goal)?;
        let (mut context, mut vars, mut rest) = (goal.context.clone(), Vec::new(), target);
        for &name in names {
            let binder = rest.as_forall().and_then(|body| Some((body, body.ty().as_fun()?.0)));
            let Some((predicate, ty)) = binder else {
                fail!("there is nothing to introduce in {}", target.specialize(&vars)?)
            };
            let var = self.metas.fresh_var(name, ty);
            context.push_back(Entry::Var(name, var));
            vars.push(var);
            rest = if let TermKind::Abs(_, _, body) = predicate.kind() { body } else { predicate };
        }
        let next = self.new_goal(context, target.specialize(&vars)?);
        self.record(goal, Step::Generalize(vars, next.id));
        Ok(next)
    }

    /// The theorem of a goal whose subgoals are all closed. Its hypotheses are those of the
    /// goal's context that the proof used.
    pub fn finish(&self, root: GoalId) -> Result<Thm> {
        let (mut pending, mut proved) = (vec![(root, false)], Vec::<Thm>::new());
        while let Some((id, ready)) = pending.pop() {
            let Some(step) = self.steps.get(&id) else { fail!("a goal is still open") };
            if !ready {
                pending.push((id, true));
                pending.extend(step.subgoals().iter().rev().map(|&subgoal| (subgoal, false)));
                continue;
            }
            let parts = proved.split_off(proved.len() - step.subgoals().len());
            proved.push(match &**step {
                Step::Refine(thm, _) => parts
                    .iter()
                    .try_fold(self.instantiate_thm(thm)?, |thm, part| thm.imp_elim(part))?,
                // A later subgoal may be proved from an earlier one.
                Step::Close(thm, _) => {
                    parts.iter().rfold(self.instantiate_thm(thm)?, |thm, part| thm.cut(part))
                }
                Step::Generalize(vars, _) => {
                    let vars = vars.iter().map(|&var| self.instantiate(var));
                    parts[0].forall_intro(&vars.collect::<Result<Vec<_>>>()?)?
                }
                Step::Discharge(premise, _) => parts[0].imp_intro(self.instantiate(*premise)?)?,
            });
        }
        Ok(proved.swap_remove(0))
    }

    /// Counts one step of a search or computation against the sentence's budget.
    pub fn tick(&self) -> Result<()> {
        self.spend(1)
    }

    /// Counts several steps at once.
    pub fn spend(&self, steps: u64) -> Result<()> {
        let spent = self.shared.spent.load(Relaxed) + steps;
        self.shared.spent.store(spent, Relaxed);
        if self.shared.interrupt.load(Relaxed) {
            return Err(failure!("interrupted").with_kind(ErrorKind::Interrupted));
        }
        let budget = DEFAULT_BUDGET.saturating_mul(self.budget_factor());
        if spent > budget {
            let error = failure!("gave up after {} steps", budget.to_string());
            return Err(error.with_kind(ErrorKind::Budget));
        }
        Ok(())
    }

    /// A copy on which to try something out. It has `steps` of its own to spend, and no memory.
    pub fn trial(&self, steps: u64) -> Self {
        let spent = AtomicU64::new(DEFAULT_BUDGET.saturating_sub(steps));
        let shared =
            Shared { spent, interrupt: self.shared.interrupt.clone(), ..Shared::default() };
        Self { shared: Arc::new(shared), ..self.clone() }
    }

    /// What every search is to multiply its budget by. It is 1 outside `with_budget`.
    pub fn budget_factor(&self) -> u64 {
        self.shared.extra_budgets.load(Relaxed) + 1
    }

    /// A search's own limit, multiplied by that factor.
    pub fn budget(&self, limit: usize) -> usize {
        limit.saturating_mul(usize::try_from(self.budget_factor()).unwrap_or(usize::MAX))
    }

    /// Changes that factor. The same share of the sentence's budget stays spent when it falls.
    pub fn set_budget_factor(&self, factor: u64) {
        let (old, new) = (self.budget_factor(), factor.max(1));
        self.shared.extra_budgets.store(new - 1, Relaxed);
        if new < old {
            self.shared.spent.store(self.shared.spent.load(Relaxed) / old * new, Relaxed);
        }
    }

    /// Gives the next sentence a whole budget.
    pub fn refuel(&self) {
        self.shared.spent.store(0, Relaxed);
    }

    /// Forgets what was remembered, which is needed when the environment changes within a proof.
    pub fn clear_caches(&self) {
        self.shared.caches.lock().unwrap_or_else(PoisonError::into_inner).clear();
    }

    /// Gives `access` this proof's one value of type `T`, which outlives backtracking.
    /// `access` must not call this again.
    pub fn with_cache<T: Default + Send + 'static, R>(
        &self,
        access: impl FnOnce(&mut T) -> R,
    ) -> R {
        let mut caches = self.shared.caches.lock().unwrap_or_else(PoisonError::into_inner);
        let cache = caches.entry(TypeId::of::<T>()).or_insert_with(|| Box::new(T::default()));
        access(cache.downcast_mut().expect("caches are keyed by their type"))
    }

    fn subgoals(&mut self, goal: &Goal, proved: Term, targets: &[Term]) -> Result<Vec<Goal>> {
        if proved != goal.target {
            let (expected, found) = (self.target(goal)?, self.instantiate(proved)?);
            if expected != found {
                return Err(leaf_kernel::Error::TermMismatch { expected, found }.into());
            }
        }
        let subgoal = |&target| Ok(self.new_goal(goal.context.clone(), self.instantiate(target)?));
        targets.iter().map(subgoal).collect()
    }

    fn record(&mut self, goal: &Goal, step: Step) {
        self.steps.insert(goal.id, Arc::new(step));
    }
}
