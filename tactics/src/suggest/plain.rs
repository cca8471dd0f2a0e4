//! The sentences of plain logic: `exact`, `apply` and `rewrite`.

use leaf_kernel::Term;

use super::index::{Candidate, Library, Role, WEIGHT_OF_A_NAME};
use super::statement::sides_of_equation;
use super::trials::{Group, Suggestion, Trials};
use crate::engine::{Goal, Result, Transparency};
use crate::language::Context;
use crate::proofmode::display;

/// How many definitions at the head of the goal are looked through.
const UNFOLDINGS: usize = 3;
/// How many subterms of the goal are looked up for rewriting, outermost first.
const MOST_SUBTERMS: usize = 2_000;

/// Tries to apply facts to the goal. `introduced` is the goal after `intros`.
pub fn applications(
    cx: &mut Context,
    trials: &mut Trials,
    library: &Library,
    introduced: &Goal,
) -> Result<()> {
    let (intros, target) = (intros(trials, introduced), cx.state.target(introduced)?);
    let subjects = unfoldings(cx, target, Transparency::Full)?;
    trials.begin_search();
    let is_assumed = trials.try_closing(format!("{intros}assumption"), None)?;
    for candidate @ Candidate { fact, .. } in library.candidates(Role::Conclusion, &subjects) {
        if trials.is_exhausted() {
            break;
        }
        let sentence = format!("{intros}apply {fact}");
        let left = trials.run(&sentence)?;
        let closing = match &left {
            Some(left) if left.targets.is_empty() => format!("exact {fact}"),
            _ if is_assumed => continue,
            Some(_) => format!("{sentence}; assumption"),
            None => format!("{intros}eapply {fact}; eassumption"),
        };
        if !trials.try_closing(closing, Some(candidate))?
            && let Some(left) =
                left.filter(|left| left.targets.is_empty() || !candidate.is_generic())
        {
            trials.keep(Suggestion::new(Group::Applies, sentence, left, candidate));
        }
    }
    trials.begin_search();
    for candidate in library.candidates(Role::Conclusion, flipped(target)?.as_slice()) {
        if !trials.is_exhausted() {
            let sentence = format!("{intros}symmetry; apply {}", candidate.fact);
            trials.try_closing(sentence, Some(candidate))?;
        }
    }
    Ok(())
}

/// Tries to reason forwards from each hypothesis, by the facts that need nothing else.
pub fn consequences(
    cx: &mut Context,
    trials: &mut Trials,
    library: &Library,
    introduced: &Goal,
) -> Result<()> {
    let intros = intros(trials, introduced);
    trials.begin_search();
    for (name, hypothesis) in introduced.hypotheses().rev() {
        let statement = cx.state.instantiate(hypothesis.conclusion())?;
        for candidate in library.candidates(Role::Premise, &[statement]) {
            // Dozens of lemmas follow from any `a ≤ b`.
            if candidate.score <= WEIGHT_OF_A_NAME || trials.is_exhausted() {
                break;
            }
            let sentence = format!("{intros}apply {} in {name}", candidate.fact);
            if let Some(left) = trials.run(&sentence)?.filter(|left| left.targets.len() == 1) {
                let found = Suggestion::new(Group::Concludes, sentence, left, candidate);
                trials.keep(Suggestion { adds: Some(name.to_string()), ..found });
            }
        }
    }
    Ok(())
}

/// Tries to rewrite the goal, or in the proof mode its conclusion, with each equation.
pub fn rewrites(
    cx: &mut Context,
    trials: &mut Trials,
    library: &Library,
    introduced: &Goal,
) -> Result<()> {
    let (intros, target) = (intros(trials, introduced), cx.state.target(introduced)?);
    let env = cx.env;
    let shown = |target| display(env, target).map_or(target, |view| view.conclusion);
    let (old, mut subterms) = (shown(target), Vec::new());
    old.walk(|part| {
        subterms.extend(part.ty().as_fun().is_none().then_some(part));
        subterms.len() < MOST_SUBTERMS
    });
    subterms.truncate(MOST_SUBTERMS);
    let is_open = !trials.has_closed() && !trials.try_closing("done".to_owned(), None)?;
    for (side, arrow) in [(Role::Left, ""), (Role::Right, "<- ")] {
        trials.begin_search();
        for candidate in library.candidates(side, &subterms) {
            if trials.is_exhausted() {
                break;
            }
            let sentence = format!("{intros}rewrite {arrow}{}", candidate.fact);
            let Some(left) = trials.run(&sentence)?.filter(|left| left.new_unknowns == 0) else {
                continue;
            };
            if is_open && trials.try_closing(format!("by {sentence}"), Some(candidate))? {
                continue;
            }
            // Equations are written to simplify, and any constant can be made more complicated.
            let may_grow =
                candidate.is_hypothesis() || side == Role::Left && candidate.subject.has_vars();
            let new = left.targets.first().map(|&main| shown(main));
            if new.is_none_or(|new| new != old && (may_grow || new.size() < old.size())) {
                trials.keep(Suggestion::new(Group::Rewrites, sentence, left, candidate));
            }
        }
    }
    Ok(())
}

/// The term, and what its head unfolds to step by step.
pub fn unfoldings(cx: &mut Context, term: Term, transparency: Transparency) -> Result<Vec<Term>> {
    let mut terms = vec![term];
    while terms.len() <= UNFOLDINGS
        && let Some(step) = cx.state.head_step(cx.env, terms[terms.len() - 1], transparency)?
    {
        terms.push(step.equation()?.1);
    }
    Ok(terms)
}

/// What a sentence must start with to reach the goal `introduced`.
fn intros(trials: &Trials, introduced: &Goal) -> &'static str {
    if introduced.context.len() == trials.goal.context.len() { "" } else { "intros; " }
}

/// The equation with its sides exchanged.
fn flipped(equation: Term) -> Result<Option<Term>> {
    let flip = |(left, right)| Ok(equation.head().apply(&[right, left])?);
    sides_of_equation(equation).map(flip).transpose()
}
