//! The sentences of the proof mode: `iApply`, `wp_apply`, `iMod` and `iDestruct`.

use leaf_kernel::Term;

use super::index::{Candidate, Library, Role, WEIGHT_OF_A_NAME, resources, under_modalities};
use super::plain::unfoldings;
use super::supply::{Supply, named_hypotheses, opened_resources};
use super::trials::{Group, Suggestion, Trials};
use crate::engine::{Goal, Result, Transparency};
use crate::language::Context;
use crate::program::Program;
use crate::proofmode::{Sequent, Shape};

/// Tries to prove the conclusion from a fact, or to run the program by a specification.
pub fn applications(
    cx: &mut Context,
    trials: &mut Trials,
    library: &Library,
    goal: &Goal,
) -> Result<()> {
    trials.begin_search();
    let finishers = trials.needed(&["done", "by iFrame"])?;
    let mut searches = Vec::new();
    if Program::describes(cx, goal)? {
        let positions = program_positions(cx, goal.clone())?;
        searches.push(("wp_apply", Role::Program, positions.clone()));
        if let Some([later]) = cx.attempt(|cx| cx.run_text(goal.clone(), "wp_pures"))?.as_deref()
            && Program::describes(cx, later)?
        {
            let mut later = program_positions(cx, later.clone())?;
            later.retain(|position| !positions.contains(position));
            searches.push(("wp_smart_apply", Role::Program, later));
        }
    }
    let mut subjects = Vec::new();
    for inside in under_modalities(cx.env, Sequent::of(cx, goal)?.conclusion) {
        subjects.extend(unfoldings(cx, inside, Transparency::Instances)?);
    }
    searches.push(("iApply", Role::Conclusion, subjects));
    let mut applied = Vec::new();
    for (tactic, role, subjects) in searches {
        for candidate @ Candidate { fact, .. } in library.candidates(role, &subjects) {
            if applied.contains(&fact) || trials.is_exhausted() {
                continue;
            }
            let supply = Supply::guess(cx, goal, candidate, role)?;
            let source = Candidate { score: candidate.score + supply.weight(), ..candidate };
            for term in supply.terms(fact, false) {
                let sentence = format!("{tactic} {term}");
                let Some(left) = trials.run(&sentence)? else { continue };
                let is_closed = left.targets.is_empty();
                if is_closed
                    || !finish(trials, &sentence, &finishers, source)? && !candidate.is_generic()
                {
                    trials.keep(Suggestion::new(Group::Applies, sentence, left, source));
                }
                applied.push(fact);
                break;
            }
        }
    }
    Ok(())
}

/// Tries the updates that give what the conclusion asks for, and the facts that need only what the
/// hypotheses hold.
pub fn consequences(
    cx: &mut Context,
    trials: &mut Trials,
    library: &Library,
    goal: &Goal,
) -> Result<()> {
    let Sequent { contexts, conclusion } = Sequent::of(cx, goal)?;
    let mut names = ["H".to_owned()].into_iter().chain((0..).map(|number| format!("H{number}")));
    let name = names.find(|name| contexts.find(name).is_none()).unwrap_or_default();
    trials.begin_search();
    let mut held = Vec::new();
    for hypothesis in named_hypotheses(cx, goal)? {
        for unfolded in unfoldings(cx, hypothesis.term, Transparency::Instances)? {
            held.extend(resources(cx.env, unfolded));
        }
        let sentence = format!("iMod {}", hypothesis.label());
        if matches!(Shape::of(cx.env, hypothesis.term), Shape::Update(..) | Shape::Later(_))
            && !trials.is_exhausted()
            && let Some(left) = trials.run(&sentence)?
        {
            let adds = Some(hypothesis.name.to_owned());
            trials.keep(Suggestion { group: Group::Concludes, sentence, left, source: None, adds });
        }
    }
    let mut used = Vec::new();
    for (role, subjects) in [(Role::Output, opened_resources(cx, conclusion)?), (Role::Input, held)]
    {
        for candidate @ Candidate { fact, .. } in library.candidates(role, &subjects) {
            if used.contains(&fact) || trials.is_exhausted() {
                continue;
            }
            let supply = Supply::guess(cx, goal, candidate, role)?;
            let tactic = if supply.is_update { "iMod" } else { "iDestruct" };
            let wanted = if role == Role::Output { 4 * WEIGHT_OF_A_NAME } else { 0 };
            let source =
                Candidate { score: candidate.score + supply.weight() + wanted, ..candidate };
            for term in supply.terms(fact, true) {
                let sentence = format!("{tactic} {term} as \"{name}\"");
                let Some(left) = trials.run(&sentence)? else { continue };
                // An update may be for the user to direct; a fact about unknowns says nothing.
                if left.new_unknowns == 0
                    || supply.is_update && (left.targets.len() == 1 || supply.weight() > 0)
                {
                    let found = Suggestion::new(Group::Concludes, sentence, left, source);
                    trials.keep(Suggestion { adds: Some(name.clone()), ..found });
                    used.push(fact);
                    break;
                }
            }
        }
    }
    Ok(())
}

/// Tries to close what `sentence` leaves.
fn finish(
    trials: &mut Trials,
    sentence: &str,
    finishers: &[&str],
    source: Candidate,
) -> Result<bool> {
    for finisher in finishers {
        let whole = match *finisher {
            "done" => format!("by {sentence}"),
            _ => format!("{sentence}; {finisher}"),
        };
        if trials.try_closing(whole, Some(source))? {
            return Ok(true);
        }
    }
    Ok(false)
}

fn program_positions(cx: &mut Context, goal: Goal) -> Result<Vec<Term>> {
    let positions = cx.attempt(|cx| Program::of(cx, goal))?.map(|program| program.positions());
    Ok(positions.into_iter().flatten().map(|(_, part)| part).collect())
}
