//! Obtaining a proposition `P` from the context, which turns the conclusion `C` into `P -∗ C`.
//!
//! This is backward chaining, run as a machine with a stack of tasks and a stack of alternatives.
//! What has been obtained is held in front of the conclusion. Existentials become unknowns, and
//! pure facts wait until theirs are solved. A rule that concludes an update runs if `C` allows one.

use imbl::Vector;
use leaf_kernel::{Term, Thm, iris};
use rustc_hash::FxHashSet;

use super::absorb::{Branching, absorb, single, under_laters, update_mask};
use super::facts;
use super::matching::{Matching, awaited_unknown, differences_of, names_differ, with_laters};
use super::parts::{has_delayed_rule, prove_guard_part};
use super::rules::{Candidate, Key, Source, outputs, read};
use super::search::Search;
use crate::engine::{Goal, ProofState, Result, Transparency, conv};
use crate::language::Context;
use crate::proofmode::{
    Exposed, Held, Holding, Hypothesis, Role, Sequent, Shape, by_class, derive, eliminate,
    is_unknown, peel_wands, reduce, reduce_into, refl, replace_premise, sides,
};
use crate::{fail, failure};

/// How many dead ends one run may back out of.
const MAX_DEAD_ENDS: usize = 2000;
/// How many reusable rules may be chained.
const MAX_CHAIN: usize = 8;
/// How many constructors of one unknown witness may be guessed.
const MAX_GUESSES: usize = 3;
/// How many names one move may allocate.
const MAX_ALLOCATIONS: usize = 6;

/// `▷^laters term`, as a task.
#[derive(Clone)]
pub(super) struct Need {
    pub term: Term,
    pub laters: usize,
    /// The atoms that this one is needed for, each with whether a lemma is to provide it.
    purposes: Vector<(Term, bool)>,
    /// How many constructors were guessed on the way to it.
    guesses: usize,
    /// Whether only a hypothesis will do.
    at_hand: bool,
}

#[derive(Clone)]
pub(super) enum Task {
    Obtain(Need),
    /// Obtain it as this hypothesis, by unification or else by equations that the solver proves.
    Match(Need, Hypothesis, Matching),
    /// Obtain what cannot be taken apart, in any way but as a hypothesis that is written the same.
    Otherwise(Need, Shape),
    /// Obtain an atom by this rule.
    Chain(Need, Candidate),
    /// Obtain it by a proof of its own, from as few spatial hypotheses as will do.
    Prove(Need),
    /// Obtain a guard from those of the context.
    ProveGuard(Need),
    /// Try this value for an unknown.
    Assign(Term, Term),
    /// Replace the held `P` by `Q`, given `P ⊢ Q`.
    Weaken(Thm),
    /// Replace the held `P2` and `P1` by `P`, given `P1 ∗ P2 ⊢ P`.
    Join(Thm),
    /// Give the held `P` to the held `P -∗ Q` behind it.
    Feed,
    /// Run the held update, if it is one, and put the result into the context.
    Absorb,
    /// Stop, since the rule in use makes up a name that an unknown is too old to mention.
    Allocate(Allocation),
}

/// A rule to run before starting over.
#[derive(Clone)]
pub(super) struct Allocation {
    source: Source,
    reading: usize,
    /// The rule's premises and conclusion, as they were solved.
    parts: Vec<Term>,
}

impl Task {
    pub fn obtain(term: Term) -> Task {
        Task::Obtain(Need { term, laters: 0, purposes: Vector::new(), guesses: 0, at_hand: false })
    }

    /// Obtains it without any rule.
    pub fn obtain_at_hand(term: Term) -> Task {
        Task::Obtain(Need { term, laters: 0, purposes: Vector::new(), guesses: 0, at_hand: true })
    }
}

/// A point that the machine can start from, or come back to.
#[derive(Clone)]
pub(super) struct Attempt {
    pub state: ProofState,
    pub goal: Goal,
    /// The next one is first.
    tasks: Vector<Task>,
    /// How many hypotheses are held.
    held: usize,
    /// The goals of the facts that are not proved yet.
    pub facts: Vec<Goal>,
}

impl Attempt {
    /// `held` hypotheses are held in `goal` already.
    pub fn new(
        cx: &Context,
        goal: Goal,
        held: usize,
        facts: Vec<Goal>,
        tasks: impl IntoIterator<Item = Task>,
    ) -> Self {
        Attempt { state: cx.state.clone(), goal, tasks: tasks.into_iter().collect(), held, facts }
    }

    fn then(&mut self, tasks: impl IntoIterator<Item = Task, IntoIter: DoubleEndedIterator>) {
        tasks.into_iter().rev().for_each(|task| self.tasks.push_front(task));
    }

    fn branch(
        &self,
        cx: &Context,
        tasks: impl IntoIterator<Item = Task, IntoIter: DoubleEndedIterator>,
    ) -> Attempt {
        let mut branch = Attempt { state: cx.state.clone(), ..self.clone() };
        branch.then(tasks);
        branch
    }
}

/// What to look for.
#[derive(Clone, Copy)]
pub(super) struct Options {
    /// How many solutions.
    pub limit: usize,
    /// Whether a fact may be left as a goal, if the solver can neither prove nor refute it.
    pub leaves_facts: bool,
}

/// What a task leads to.
enum Outcome {
    Continue,
    Branch(Vec<Attempt>),
    Allocate(Allocation),
}

impl Search {
    /// The ways to carry out the attempts that `prepare` sets up on `goal`. It is called again
    /// after each allocation, and so makes its unknowns after the new name.
    pub(super) fn obtain(
        &mut self,
        cx: &mut Context,
        goal: &Goal,
        options: Options,
        prepare: &mut dyn FnMut(&mut Context, &Goal) -> Result<Vec<Attempt>>,
    ) -> Result<Vec<Attempt>> {
        let before = cx.state.clone();
        let found = self.obtain_allocating(cx, goal, options, prepare, MAX_ALLOCATIONS);
        *cx.state = before;
        found
    }

    fn obtain_allocating(
        &mut self,
        cx: &mut Context,
        goal: &Goal,
        options: Options,
        prepare: &mut dyn FnMut(&mut Context, &Goal) -> Result<Vec<Attempt>>,
        allocations: usize,
    ) -> Result<Vec<Attempt>> {
        let before = cx.state.clone();
        let attempts = cx.attempt(|cx| prepare(cx, goal))?.unwrap_or_default();
        let (solutions, proposed) = self.run_machine(cx, attempts, options)?;
        if !solutions.is_empty() || allocations == 0 {
            return Ok(solutions);
        }
        for allocation in proposed {
            *cx.state = before.clone();
            let attempts = cx.attempt(|cx| allocation.attempt(cx, goal))?;
            let strict = Options { limit: 1, leaves_facts: false };
            let Some(allocated) = self.run_machine(cx, Vec::from_iter(attempts), strict)?.0.pop()
            else {
                continue;
            };
            *cx.state = allocated.state;
            // Allocating is free, so a failure further on is no reason to allocate something else.
            let solutions =
                self.obtain_allocating(cx, &allocated.goal, options, prepare, allocations - 1)?;
            if !solutions.is_empty() || allocations + 2 <= MAX_ALLOCATIONS {
                return Ok(solutions);
            }
        }
        Ok(Vec::new())
    }

    fn run_machine(
        &mut self,
        cx: &mut Context,
        mut alternatives: Vec<Attempt>,
        options: Options,
    ) -> Result<(Vec<Attempt>, Vec<Allocation>)> {
        let (mut solutions, mut allocations, mut dead_ends) = (Vec::new(), Vec::new(), 0);
        let mut seen = FxHashSet::default();
        alternatives.reverse();
        while solutions.len() < options.limit
            && dead_ends < cx.state.budget(MAX_DEAD_ENDS)
            && let Some(mut attempt) = alternatives.pop()
        {
            *cx.state = attempt.state.clone();
            match cx.attempt(|cx| self.advance(cx, &mut attempt, options))? {
                None if self.spend() => dead_ends += 1,
                None => break,
                Some(Outcome::Branch(branches)) => alternatives.extend(branches.into_iter().rev()),
                Some(Outcome::Allocate(allocation)) => allocations.push(allocation),
                Some(Outcome::Continue) => {
                    if seen.insert(essence(cx, &attempt.goal)?) {
                        solutions.push(Attempt { state: cx.state.clone(), ..attempt });
                    }
                }
            }
        }
        Ok((solutions, allocations))
    }

    /// Runs tasks until there is a choice, or none is left.
    fn advance(
        &mut self,
        cx: &mut Context,
        attempt: &mut Attempt,
        options: Options,
    ) -> Result<Outcome> {
        while let Some(task) = attempt.tasks.pop_front() {
            cx.state.tick()?;
            let is_choice = matches!(task, Task::Match(..) | Task::Obtain(_) | Task::Absorb);
            match self.perform(cx, attempt, task)? {
                Outcome::Continue if is_choice => self.settle_facts(cx, attempt, options, false)?,
                Outcome::Continue => {}
                outcome => return Ok(outcome),
            }
        }
        self.settle_facts(cx, attempt, options, true).map(|()| Outcome::Continue)
    }

    /// Proves the facts whose unknowns are solved, or at the end all of them.
    fn settle_facts(
        &mut self,
        cx: &mut Context,
        attempt: &mut Attempt,
        options: Options,
        is_end: bool,
    ) -> Result<()> {
        let mut waiting = Vec::new();
        for goal in std::mem::take(&mut attempt.facts) {
            let statement = facts::statement(cx, &goal)?;
            let is_ready = !options.leaves_facts && !statement.has_metas();
            let solves = statement.has_metas() && facts::determines_unknowns(statement);
            if !(is_end || is_ready || solves) {
                waiting.push(goal);
            } else if cx.attempt(|cx| facts::close(cx, goal.clone()))?.is_none() {
                if !statement.has_metas() {
                    self.undecided.push(statement);
                }
                let may_stay = options.leaves_facts
                    && !statement.has_metas()
                    && !facts::is_refuted(cx, &goal, statement)?;
                if !(may_stay || statement.has_metas() && !is_end) {
                    fail!("cannot prove {}", statement);
                }
                waiting.push(goal);
            }
        }
        attempt.facts = waiting;
        Ok(())
    }

    fn perform(&mut self, cx: &mut Context, attempt: &mut Attempt, task: Task) -> Result<Outcome> {
        let goal = &attempt.goal;
        match task {
            Task::Obtain(need) => return self.decompose(cx, attempt, need),
            Task::Otherwise(need, shape) => {
                return self.alternatives(cx, attempt, need, shape).map(Outcome::Branch);
            }
            Task::Chain(need, rule) => {
                return chain(cx, attempt, &need, &rule).map(Outcome::Branch);
            }
            Task::Allocate(mut allocation) => {
                for part in &mut allocation.parts {
                    *part = cx.state.instantiate(*part)?;
                }
                return Ok(Outcome::Allocate(allocation));
            }
            Task::Match(need, hypothesis, matching) => {
                let entailment = self.matched(cx, goal, &need, hypothesis.term, matching)?;
                let (goal, held) = Held::spend(cx, goal, &hypothesis)?;
                let entailment = if held.persistent {
                    derive(cx, "tac_unbox", &[], &[&entailment])?
                } else {
                    entailment
                };
                (attempt.goal, attempt.held) =
                    (replace_premise(cx, &goal, &entailment)?, attempt.held + 1);
            }
            Task::Prove(need) => {
                let wanted = sides(&with_laters(cx, refl(cx, need.term)?, need.laters)?)?.1;
                (attempt.goal, attempt.held) =
                    (self.prove_part(cx, goal, wanted)?, attempt.held + 1);
            }
            Task::ProveGuard(need) => {
                (attempt.goal, attempt.held) =
                    (prove_guard_part(cx, goal, need.term)?, attempt.held + 1);
                attempt.then([Task::Weaken(with_laters(cx, refl(cx, need.term)?, need.laters)?)]);
            }
            Task::Assign(unknown, value) => {
                if !cx.state.unify(cx.env, unknown, value)? {
                    fail!("{} cannot be {}", unknown, value);
                }
            }
            Task::Weaken(entailment) => attempt.goal = replace_premise(cx, goal, &entailment)?,
            Task::Join(both) => {
                let swapped = derive(cx, "tac_swap", &[], &[&both])?;
                (attempt.goal, attempt.held) =
                    (reduce(cx, goal, "tac_combine", &[], &[&swapped])?, attempt.held - 1);
            }
            Task::Feed => {
                let behind = Held::new(false).view(cx, goal)?.conclusion;
                let wand = refl(cx, crate::proofmode::operands(behind)?.0)?;
                (attempt.goal, attempt.held) =
                    (reduce(cx, goal, "tac_feed_held", &[], &[&wand])?, attempt.held - 1);
            }
            Task::Absorb => {
                let (mut goal, mut held) = (goal.clone(), Held::new(false));
                attempt.held -= 1;
                let Holding { term, conclusion, .. } = held.view(cx, &goal)?;
                if let Shape::Update(from, to, inner) = Shape::of(cx.env, term) {
                    // An update that keeps its mask also runs at any larger one.
                    if let Some(mask) = update_mask(cx, peel_wands(conclusion, attempt.held)?.1)?
                        && from == to
                        && from != iris().collections.empty
                        && !cx.state.unify_with(cx.env, from, mask, Transparency::Instances)?
                    {
                        let [fits, widened] =
                            reduce_into(cx, &goal, "tac_widen_mask", &[mask, from, inner], &[])?;
                        attempt.facts.push(fits);
                        goal = widened;
                    }
                    let conditions;
                    (conditions, goal) = eliminate(cx, &goal, &mut held, attempt.held)?;
                    attempt.facts.extend(conditions);
                }
                attempt.goal =
                    single(absorb(cx, goal, held, None, attempt.held, Branching::Refused)?)?;
            }
        }
        Ok(Outcome::Continue)
    }

    fn decompose(
        &mut self,
        cx: &mut Context,
        attempt: &mut Attempt,
        need: Need,
    ) -> Result<Outcome> {
        let exposed = Exposed::new(cx, need.term)?;
        let part = |term| Task::Obtain(Need { term, ..need.clone() });
        let weaken = |cx: &Context, entailment| {
            Ok::<_, crate::engine::Error>(Task::Weaken(need.lift(cx, "later_mono", entailment)?))
        };
        if exposed.equation.is_some() {
            attempt.then([weaken(cx, exposed.fold_right(cx, refl(cx, exposed.term)?)?)?]);
        }
        let need = Need { term: exposed.term, ..need.clone() };
        match exposed.shape {
            Shape::Later(term) => {
                attempt.then([Task::Obtain(Need { term, laters: need.laters + 1, ..need })])
            }
            Shape::Sep(left, right) => {
                let join =
                    Task::Join(need.lift(cx, "tac_later_join_both", refl(cx, need.term)?)?);
                attempt.then([part(left), part(right), join]);
            }
            Shape::And(left, right) if is_shared(cx, &attempt.goal, [left, right])? => {
                let join = need.lift(
                    cx,
                    "tac_later_join_both",
                    derive(cx, "sep_and", &[left, right], &[])?,
                )?;
                attempt.then([part(left), part(right), Task::Join(join)]);
            }
            Shape::Exists(body) => {
                let (name, ty) = conv::binder(body)?;
                let witness = cx.state.metas.fresh_meta(name, ty);
                attempt.then([
                    part(body.app(witness)?),
                    weaken(cx, derive(cx, "exist_intro", &[body, witness], &[])?)?,
                ]);
            }
            Shape::Pure(fact) => {
                let [asked, goal] =
                    reduce_into(cx, &attempt.goal, "tac_obtain_fact", &[fact], &[])?;
                attempt.facts.push(asked);
                (attempt.goal, attempt.held) = (goal, attempt.held + 1);
                attempt.then([Task::Weaken(with_laters(cx, refl(cx, need.term)?, need.laters)?)]);
            }
            Shape::Or(left, right) => {
                if let Some(from_fact) = Role::FromPure.played_by(cx, &attempt.goal, need.term)? {
                    attempt.then([part(sides(&from_fact)?.0), weaken(cx, from_fact)?]);
                    return Ok(Outcome::Continue);
                }
                let mut branches = self.matches(cx, attempt, &need)?;
                for (side, lemma) in [(left, "or_intro_l"), (right, "or_intro_r")] {
                    let intro = weaken(cx, derive(cx, lemma, &[left, right], &[])?)?;
                    branches.push(attempt.branch(cx, [part(side), intro]));
                }
                return Ok(Outcome::Branch(branches));
            }
            Shape::Except0(inner) => attempt
                .then([part(inner), weaken(cx, derive(cx, "except_0_intro", &[inner], &[])?)?]),
            shape => {
                let contexts = Sequent::of(cx, &attempt.goal)?.contexts;
                let same = contexts
                    .hypotheses()
                    .find(|hypothesis| hypothesis.term == need.term && need.laters == 0);
                let first = same.map(|same| Task::Match(need.clone(), same, Matching::Exact));
                let ways = first.into_iter().chain([Task::Otherwise(need, shape)]);
                return Ok(Outcome::Branch(ways.map(|way| attempt.branch(cx, [way])).collect()));
            }
        }
        Ok(Outcome::Continue)
    }

    /// The ways to obtain what cannot be taken apart.
    fn alternatives(
        &mut self,
        cx: &mut Context,
        attempt: &Attempt,
        need: Need,
        shape: Shape,
    ) -> Result<Vec<Attempt>> {
        if is_unknown(need.term) {
            fail!("the proposition {} is not known yet", need.term);
        }
        let mut branches = self.matches(cx, attempt, &need)?;
        if need.at_hand {
            return Ok(branches);
        }
        let goal = &attempt.goal;
        for rule in self.hints.rules(cx, goal)? {
            if rule.provides(Key::of(need.term)) && need.may_chain(cx, goal, &rule)? {
                branches.push(attempt.branch(cx, [Task::Chain(need.clone(), rule)]));
            }
        }
        if matches!(shape, Shape::Atom) {
            let view = match by_class(cx, goal, "FrameAs", need.term)? {
                None => Role::FromPure.played_by(cx, goal, need.term)?,
                view => view,
            };
            if let Some(view) = view {
                let part = Task::Obtain(Need { term: sides(&view)?.0, ..need.clone() });
                branches.push(
                    attempt.branch(cx, [part, Task::Weaken(need.lift(cx, "later_mono", view)?)]),
                );
            }
        }
        if let Shape::Always(inner) = shape
            && let Some(persistent) = by_class(cx, goal, "Persistent", inner)?
        {
            let part = Task::Obtain(Need { term: inner, ..need.clone() });
            branches.push(
                attempt.branch(cx, [part, Task::Weaken(need.lift(cx, "later_mono", persistent)?)]),
            );
        }
        if cx.env.args_of::<3>(need.term, "guards").is_some() {
            branches.push(attempt.branch(cx, [Task::ProveGuard(need.clone())]));
        }
        if need.guesses < MAX_GUESSES
            && let Some((unknown, values)) = awaited_unknown(cx, need.term)?
        {
            let again = Task::Obtain(Need { guesses: need.guesses + 1, ..need.clone() });
            let guess = |value| attempt.branch(cx, [Task::Assign(unknown, value), again.clone()]);
            branches.extend(values.into_iter().map(guess));
        }
        let is_goal =
            !matches!(shape, Shape::Atom) || cx.env.args_of::<4>(need.term, "wp").is_some();
        if is_goal || need.laters > 0 && has_delayed_rule(cx, goal)? {
            branches.push(attempt.branch(cx, [Task::Prove(need)]));
        }
        Ok(branches)
    }

    /// The hypotheses that begin as the need does. Those that are the same count once.
    fn matches(
        &mut self,
        cx: &mut Context,
        attempt: &Attempt,
        need: &Need,
    ) -> Result<Vec<Attempt>> {
        let (contexts, key) = (Sequent::of(cx, &attempt.goal)?.contexts, Key::of(need.term));
        // An atom that is written the same has been tried before all else.
        let is_whole = need.laters == 0 && !matches!(Shape::of(cx.env, need.term), Shape::Or(..));
        let is_tried = |term| is_whole && term == need.term;
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        for hypothesis in contexts.newest_first(true).chain(contexts.newest_first(false)) {
            let (core, laters) = under_laters(cx, hypothesis.term)?;
            if laters <= need.laters
                && Key::of(core.term) == key
                && !names_differ(core.term, need.term)
                && !is_tried(hypothesis.term)
                && seen.insert(hypothesis.term)
            {
                found.push((core.term != need.term, std::cmp::Reverse(laters), hypothesis));
            }
        }
        found.sort_by_key(|&(differs, laters, _)| (differs, laters));
        let mut branches = Vec::new();
        for matching in [Matching::Exact, Matching::ByEquations] {
            for &(_, _, hypothesis) in
                found.iter().filter(|(differs, ..)| *differs || matching == Matching::Exact)
            {
                branches
                    .push(attempt.branch(cx, [Task::Match(need.clone(), hypothesis, matching)]));
            }
        }
        Ok(branches)
    }
}

impl Need {
    /// Moves a theorem under this need's laters, by a lemma that moves it under one.
    fn lift(&self, cx: &Context, lemma: &str, theorem: Thm) -> Result<Thm> {
        (0..self.laters).try_fold(theorem, |theorem, _| derive(cx, lemma, &[], &[&theorem]))
    }

    /// A spatial rule is used up, so chains of them end. A lemma does not provide what another
    /// needs for an atom of the same kind, unless the need is part of that atom, as for nested
    /// invariants.
    fn may_chain(&self, cx: &Context, goal: &Goal, rule: &Candidate) -> Result<bool> {
        if rule.is_spatial(cx, goal)? {
            return Ok(true);
        }
        let is_circular = |&(purpose, by_lemma): &(Term, bool)| {
            let is_alike =
                Key::of(purpose) == Key::of(self.term) && !has_assertion_argument(purpose);
            purpose == self.term || by_lemma && rule.is_lemma() && is_alike
        };
        Ok(self.purposes.len() < MAX_CHAIN && !self.purposes.iter().any(is_circular))
    }
}

impl Allocation {
    /// Runs the rule again, at what the first run found out.
    fn attempt(&self, cx: &mut Context, goal: &Goal) -> Result<Attempt> {
        let (conditions, goal) = self.source.hold(cx, goal)?;
        let stated = Held::new(false).view(cx, &goal)?.term;
        let reading = read(cx, stated)?
            .into_iter()
            .nth(self.reading)
            .ok_or_else(|| failure!("a rule has changed"))?;
        for (&part, &solved) in
            reading.premises.iter().chain([&reading.conclusion]).zip(&self.parts)
        {
            let solved = with_fresh_unknowns(cx, solved)?;
            if !cx.state.unify_with(cx.env, part, solved, Transparency::Instances)? {
                fail!("a rule has changed");
            }
        }
        let goal = replace_premise(cx, &goal, &reading.theorem)?;
        let premises =
            reading.premises.iter().flat_map(|&premise| [Task::obtain(premise), Task::Feed]);
        Ok(Attempt::new(cx, goal, 1, conditions, premises.chain([Task::Absorb])))
    }
}

/// The ways in which a rule concludes the need.
fn chain(
    cx: &mut Context,
    attempt: &Attempt,
    need: &Need,
    rule: &Candidate,
) -> Result<Vec<Attempt>> {
    let (conditions, goal) = rule.source.hold(cx, &attempt.goal)?;
    let stated = Held::new(false).view(cx, &goal)?.term;
    let wanted = cx.state.instantiate(need.term)?;
    let mut purposes = need.purposes.clone();
    purposes.push_back((wanted, rule.is_lemma()));
    let mut branches = Vec::new();
    for (index, reading) in read(cx, stated)?.into_iter().enumerate() {
        let provided = outputs(cx, reading.conclusion)?;
        let (before, mut seen) = (cx.state.clone(), FxHashSet::default());
        for &output in provided
            .atoms
            .iter()
            .filter(|&&output| Key::of(output) == Key::of(wanted) && seen.insert(output))
        {
            let allocates = provided.fresh.iter().any(|&fresh| output.contains_var(fresh));
            if cx.attempt(|cx| differences_of(cx, output, wanted, true, &mut Vec::new()))?.is_some()
                && provided
                    .fresh
                    .iter()
                    .all(|&fresh| cx.state.instantiate(fresh).is_ok_and(is_unknown))
            {
                if allocates {
                    anticipate(cx, attempt, &provided.atoms, output)?;
                }
                let goal = replace_premise(cx, &goal, &reading.theorem)?;
                let mut branch = Attempt {
                    state: cx.state.clone(),
                    goal,
                    held: attempt.held + 1,
                    ..attempt.clone()
                };
                branch.facts.extend(conditions.iter().cloned());
                if allocates {
                    let parts =
                        reading.premises.iter().copied().chain([reading.conclusion]).collect();
                    branch.then([Task::Allocate(Allocation {
                        source: rule.source.clone(),
                        reading: index,
                        parts,
                    })]);
                } else {
                    branch
                        .then([Task::Absorb, Task::Obtain(Need { at_hand: true, ..need.clone() })]);
                }
                let premise = |term| {
                    Task::Obtain(Need {
                        term,
                        laters: 0,
                        purposes: purposes.clone(),
                        ..need.clone()
                    })
                };
                branch.then(reading.premises.iter().flat_map(|&term| [premise(term), Task::Feed]));
                branches.push(branch);
            }
            *cx.state = before.clone();
        }
    }
    Ok(branches)
}

/// Unifies what else an allocation gives with what is still to be obtained, since that may be all
/// that says what to allocate.
fn anticipate(cx: &mut Context, attempt: &Attempt, given: &[Term], matched: Term) -> Result<()> {
    let mut wanted = Vec::new();
    for task in &attempt.tasks {
        if let Task::Obtain(need) = task {
            wanted.extend(outputs(cx, need.term)?.atoms);
        }
    }
    for goal in &attempt.facts {
        wanted.extend(Sequent::of(cx, goal).map(|sequent| sequent.conclusion));
    }
    for &atom in given.iter().filter(|&&atom| atom != matched) {
        for &wanted in wanted.iter().filter(|&&wanted| Key::of(wanted) == Key::of(atom)) {
            if cx.state.unify_with(cx.env, atom, wanted, Transparency::Instances)? {
                break;
            }
        }
    }
    Ok(())
}

fn has_assertion_argument(atom: Term) -> bool {
    atom.spine().1.iter().any(|argument| argument.ty() == iris().iprop)
}

/// Whether a conjunction is as good as a separating one.
fn is_shared(cx: &mut Context, goal: &Goal, sides: [Term; 2]) -> Result<bool> {
    Ok(by_class(cx, goal, "Persistent", sides[0])?.is_some()
        || by_class(cx, goal, "Persistent", sides[1])?.is_some())
}

/// What tells two solutions apart: the conclusion, and the hypotheses without names or order.
fn essence(cx: &Context, goal: &Goal) -> Result<Vec<Term>> {
    let Sequent { contexts, conclusion } = Sequent::of(cx, goal)?;
    let mut terms: Vec<_> = contexts.hypotheses().map(|hypothesis| hypothesis.term).collect();
    terms.sort();
    terms.push(conclusion);
    Ok(terms)
}

/// The term with new unknowns for those of a run that was taken back.
fn with_fresh_unknowns(cx: &mut Context, term: Term) -> Result<Term> {
    let old: Vec<_> = term.free_vars().into_iter().filter(|&var| is_unknown(var)).collect();
    let new: Vec<_> = old.iter().map(|old| cx.state.metas.fresh_meta("x", old.ty())).collect();
    Ok(Term::lambda(&old, term)?.apply(&new)?)
}
