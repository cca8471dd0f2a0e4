//! Small changes to a goal that many tactics share.

use leaf_kernel::{Symbol, Term, Thm};
use rustc_hash::FxHashSet;

use crate::engine::conv::{self, Conversion};
use crate::engine::{Entry, Goal, Result, Transparency, logic};
use crate::fail;
use crate::language::{Context, Location};

/// The goal with its target changed by an equation, if there is one.
pub(super) fn change_target(cx: &mut Context, goal: Goal, change: Option<Thm>) -> Result<Goal> {
    change.map_or(Ok(goal.clone()), |equation| cx.state.change(&goal, &equation))
}

/// Makes the facts the leading premises of the target.
pub(super) fn push_premises(cx: &mut Context, goal: Goal, facts: &[Thm]) -> Result<Goal> {
    if facts.is_empty() {
        return Ok(goal);
    }
    let premises: Vec<Term> = facts.iter().map(Thm::conclusion).collect();
    let target = Term::implies_all(&premises, goal.target)?;
    let proof = facts.iter().try_fold(Thm::assume(target)?, |thm, fact| thm.imp_elim(fact))?;
    cx.state.refine_one(&goal, proof.imp_intro(target)?)
}

/// Introduces the leading premise of the target without giving it a name.
pub(super) fn take_premise(cx: &mut Context, goal: &mut Goal) -> Result<Thm> {
    *goal = cx.state.intro(goal, Symbol::new("_"))?;
    match goal.context.pop_back() {
        Some(Entry::Hypothesis(_, fact)) => Ok(fact),
        _ => fail!("expected a premise before {}", goal.target),
    }
}

/// Closes the goal by a proof of `False`.
pub(super) fn close_absurd(cx: &mut Context, goal: &Goal, falsity: &Thm) -> Result<()> {
    cx.state.solve(goal, logic::false_elim(falsity, goal.target)?)
}

/// Unfolds the head of the target until `accept` knows it. Gives `None` if it never does.
pub(super) fn unfold_until<T>(
    cx: &mut Context,
    goal: &Goal,
    transparency: Transparency,
    accept: impl Fn(&Context, Term) -> Option<T>,
) -> Result<Option<(Goal, T)>> {
    let (target, mut change) = (cx.state.target(goal)?, None);
    loop {
        let current = conv::result(target, &change);
        if let Some(found) = accept(cx, current) {
            return Ok(Some((change_target(cx, Goal { target, ..goal.clone() }, change)?, found)));
        }
        match cx.state.head_step(cx.env, current, transparency)? {
            None => return Ok(None),
            step => change = conv::chain(change, step)?,
        }
    }
}

/// The hypotheses that a location means, oldest first.
pub(super) fn located(cx: &Context, goal: &Goal, location: &Location) -> Result<Vec<Symbol>> {
    match &location.hypotheses {
        Some(names) => names.iter().map(|name| Ok(cx.hypothesis(goal, name)?.0)).collect(),
        None => Ok(goal.hypotheses().map(|(name, _)| name).collect()),
    }
}

/// Changes each part of the goal that a location means by `convert`.
pub(super) fn convert_at(
    cx: &mut Context,
    mut goal: Goal,
    location: &Location,
    mut convert: impl FnMut(&mut Context, Term) -> Conversion,
) -> Result<Goal> {
    let names: FxHashSet<Symbol> = located(cx, &goal, location)?.into_iter().collect();
    if !names.is_empty() {
        for (position, entry) in goal.context.clone().iter().enumerate() {
            let Entry::Hypothesis(name, thm) = entry else { continue };
            if names.contains(name)
                && let Some(change) = convert(cx, cx.state.instantiate(thm.conclusion())?)?
            {
                let thm =
                    cx.state.instantiate_thm(&change)?.eq_mp(&cx.state.instantiate_thm(thm)?)?;
                goal.context.set(position, Entry::Hypothesis(*name, thm));
            }
        }
    }
    let change = if location.target { convert(cx, cx.state.target(&goal)?)? } else { None };
    change_target(cx, goal, change)
}

/// Puts `thm` in the place of the hypothesis `name`.
pub(super) fn replace_hypothesis(goal: &mut Goal, name: Symbol, thm: Thm) {
    match goal.position(name) {
        Some(position) => drop(goal.context.set(position, Entry::Hypothesis(name, thm))),
        None => goal.push_hypothesis(name, thm),
    }
}

/// The hypotheses with the solved unknowns put in, newest first.
pub(super) fn facts(cx: &Context, goal: &Goal) -> Result<Vec<(Symbol, Thm)>> {
    goal.hypotheses().rev().map(|(name, thm)| Ok((name, cx.state.instantiate_thm(thm)?))).collect()
}

/// The names of the hypotheses that mention any of `vars`, oldest first.
pub(super) fn dependents(cx: &Context, goal: &Goal, vars: &[Term]) -> Result<Vec<Symbol>> {
    let mut names = Vec::new();
    for (name, thm) in goal.hypotheses() {
        let statement = cx.state.instantiate(thm.conclusion())?;
        if vars.iter().any(|&var| statement.contains_var(var)) {
            names.push(name);
        }
    }
    Ok(names)
}

/// The name under which `term` is a variable of the context.
pub(super) fn variable_name(goal: &Goal, term: Term) -> Option<Symbol> {
    let var = term.as_var().filter(|var| !var.meta)?;
    goal.vars().rev().find(|(_, other)| other.as_var() == Some(var)).map(|(name, _)| name)
}

/// The place of an entry that is being taken apart, so that its parts can go there.
pub(super) struct Place {
    /// The names that came after it.
    later: FxHashSet<Symbol>,
}

impl Place {
    /// Takes the entry `name` out of the context.
    pub fn vacate(goal: &mut Goal, name: Symbol) -> Place {
        let position = goal.position(name).unwrap_or(goal.context.len());
        goal.remove(name);
        Place { later: goal.context.skip(position).iter().map(Entry::name).collect() }
    }

    /// Moves what has been added to the end of each context back to this place.
    pub fn fill(&self, mut goals: Vec<Goal>) -> Vec<Goal> {
        let is_later = |entry: &Entry| self.later.contains(&entry.name());
        for goal in goals.iter_mut().filter(|_| !self.later.is_empty()) {
            let Some(start) = goal.context.iter().position(is_later) else { continue };
            let added = goal.context.iter().rev().take_while(|entry| !is_later(entry)).count();
            let new = goal.context.split_off(goal.context.len() - added);
            let later = goal.context.split_off(start);
            goal.context.append(new);
            goal.context.append(later);
        }
        goals
    }
}

/// Runs `step` on each goal, and gathers the goals that it leaves.
pub(super) fn for_each(
    goals: Vec<Goal>,
    mut step: impl FnMut(Goal) -> Result<Vec<Goal>>,
) -> Result<Vec<Goal>> {
    let mut left = Vec::new();
    for goal in goals {
        left.extend(step(goal)?);
    }
    Ok(left)
}

/// Whether the head of the term is an unknown.
pub(super) fn is_flexible(term: Term) -> bool {
    term.head().as_var().is_some_and(|var| var.meta)
}
