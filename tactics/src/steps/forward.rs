//! Running a rule although the conclusion does not ask for what it gives: because it cannot run
//! later, or because what it gives must be taken apart before it is of use.

use leaf_kernel::Term;

use super::absorb::update_mask;
use super::conclude::MAX_CHOICES;
use super::facts;
use super::obtain::{Attempt, Options, Task};
use super::rules::{Source, read};
use super::search::{Certainty, Effort, Move, Search};
use crate::engine::{Goal, Result};
use crate::language::Context;
use crate::proofmode::{Held, Sequent, Shape, is_true, modal_intro, replace_premise};
use crate::{fail, failure};

impl Search {
    /// Introduces the modality of the conclusion. A wand of the context that gives the same
    /// modality may have to run first, and `□` drops the spatial hypotheses.
    pub(super) fn introduce_modality(
        &mut self,
        cx: &mut Context,
        goal: &Goal,
        modality: Shape,
        effort: Effort,
    ) -> Result<Vec<Move>> {
        let has_spatial = Sequent::of(cx, goal)?.contexts.has_spatial();
        let certainty = match modality {
            Shape::Update(_, _, inner) if update_mask(cx, inner)?.is_some() => Certainty::Safe,
            Shape::Always(_) if has_spatial => Certainty::Guess,
            _ if has_spatial => Certainty::IfAlone,
            _ => Certainty::Safe,
        };
        let mut moves =
            Vec::from_iter(Move::by(cx, certainty, |cx| Ok(vec![modal_intro(cx, goal.clone())?]))?);
        if certainty != Certainty::Safe && effort == Effort::All {
            let is_same =
                |shape| std::mem::discriminant(&shape) == std::mem::discriminant(&modality);
            moves.extend(self.run_wands(cx, goal, |_, shape| is_same(shape), Certainty::Guess)?);
        }
        Ok(moves)
    }

    /// The goal changes the mask, so some hypothesis must: one that closes an invariant, say.
    pub(super) fn restore_mask(
        &mut self,
        cx: &mut Context,
        goal: &Goal,
        mask: Term,
    ) -> Result<Vec<Move>> {
        let changes = |_: &Context, shape| match shape {
            Shape::Update(from, to, _) => from == mask && from != to,
            _ => false,
        };
        self.run_wands(cx, goal, changes, Certainty::IfAlone)
    }

    /// Runs a wand whose result has a disjunction, a fact or another wand in it.
    pub(super) fn run_compound_wands(
        &mut self,
        cx: &mut Context,
        goal: &Goal,
    ) -> Result<Vec<Move>> {
        self.run_wands(cx, goal, is_compound, Certainty::Guess)
    }

    /// Runs each wand of the context whose conclusion has a wanted shape, and whose premises can be
    /// obtained.
    fn run_wands(
        &mut self,
        cx: &mut Context,
        goal: &Goal,
        is_wanted: impl Fn(&Context, Shape) -> bool,
        certainty: Certainty,
    ) -> Result<Vec<Move>> {
        let mut moves = Vec::new();
        for rule in self.hints.rules(cx, goal)?.into_iter().filter(|rule| !rule.is_lemma()) {
            let options = Options { limit: MAX_CHOICES, leaves_facts: false };
            let mut prepare = |cx: &mut Context, goal: &Goal| {
                let (_, goal) = rule.source.hold(cx, goal)?;
                let stated = Held::new(false).view(cx, &goal)?.term;
                let mut readings = read(cx, stated)?;
                readings.retain(|reading| {
                    !reading.premises.is_empty()
                        && is_wanted(cx, Shape::of(cx.env, reading.conclusion))
                });
                let (before, mut attempts) = (cx.state.clone(), Vec::new());
                for reading in readings {
                    let goal = replace_premise(cx, &goal, &reading.theorem)?;
                    let tasks = reading
                        .premises
                        .iter()
                        .flat_map(|&premise| [Task::obtain(premise), Task::Feed]);
                    attempts.push(Attempt::new(
                        cx,
                        goal,
                        1,
                        Vec::new(),
                        tasks.chain([Task::Absorb]),
                    ));
                    *cx.state = before.clone();
                }
                Ok(attempts)
            };
            let solutions = self.obtain(cx, goal, options, &mut prepare)?;
            moves.extend(solutions.into_iter().map(|found| Move {
                state: found.state,
                goals: vec![found.goal],
                certainty,
            }));
        }
        Ok(moves)
    }

    /// Ghost updates that the conclusion does not ask for, but that may not be possible later:
    /// those that need what is about to be given back to an invariant, and leave it fit to be given
    /// back.
    pub(super) fn ghost_moves(&mut self, cx: &mut Context, goal: &Goal) -> Result<Vec<Move>> {
        let (before, mut moves) = (cx.state.clone(), Vec::new());
        for rule in self.hints.rules(cx, goal)?.into_iter().filter(|rule| rule.is_update) {
            self.undecided.clear();
            let mut found = self.update_and_provide(cx, goal, &rule.source)?;
            for condition in std::mem::take(&mut self.undecided) {
                if found.is_some() {
                    break;
                }
                let [Some(holds), Some(fails)] = facts::split_on(cx, goal, condition)? else {
                    *cx.state = before.clone();
                    continue;
                };
                if let Some(holds) = super::absorb::normalise(cx, holds)?.pop() {
                    found = self.update_and_provide(cx, &holds, &rule.source)?;
                    found.iter_mut().for_each(|found| found.goals.push(fails.clone()));
                }
                *cx.state = before.clone();
            }
            moves.extend(found);
        }
        Ok(moves)
    }

    fn update_and_provide(
        &mut self,
        cx: &mut Context,
        goal: &Goal,
        source: &Source,
    ) -> Result<Option<Move>> {
        let (options, mut unknowns) = (Options { limit: 1, leaves_facts: false }, Vec::new());
        let mut prepare = |cx: &mut Context, goal: &Goal| {
            let (conditions, goal) = source.hold(cx, goal)?;
            let stated = Held::new(false).view(cx, &goal)?.term;
            let reading = read(cx, stated)?.pop().ok_or_else(|| failure!("a rule has gone"))?;
            unknowns = vec![reading.conclusion];
            let goal = replace_premise(cx, &goal, &reading.theorem)?;
            if reading.premises.iter().all(|&premise| is_true(premise)) {
                fail!("a rule without premises can run at any time");
            }
            let premises = reading
                .premises
                .iter()
                .flat_map(|&premise| [Task::obtain_at_hand(premise), Task::Feed]);
            Ok(vec![Attempt::new(cx, goal, 1, conditions, premises.chain([Task::Absorb]))])
        };
        let Some(updated) = self.obtain(cx, goal, options, &mut prepare)?.pop() else {
            return Ok(None);
        };
        let before = std::mem::replace(cx.state, updated.state);
        let undecided = std::mem::take(&mut self.undecided);
        let is_determined = unknowns
            .iter()
            .all(|&term| cx.state.instantiate(term).is_ok_and(|term| !term.has_metas()));
        let mut found = match is_determined {
            true => self.provide_with(cx, &updated.goal, options, Task::obtain_at_hand)?.pop(),
            false => None,
        };
        (*cx.state, self.undecided) = (before, undecided);
        found.iter_mut().for_each(|found| found.certainty = Certainty::Guess);
        Ok(found)
    }
}

fn is_compound(cx: &Context, shape: Shape) -> bool {
    let mut pending = vec![shape];
    while let Some(shape) = pending.pop() {
        match shape {
            Shape::Sep(left, right) => {
                pending.extend([left, right].map(|part| Shape::of(cx.env, part)))
            }
            Shape::Update(_, _, inner)
            | Shape::Later(inner)
            | Shape::Except0(inner)
            | Shape::Always(inner) => {
                pending.push(Shape::of(cx.env, inner));
            }
            Shape::Atom | Shape::LaterN(..) => {}
            _ => return true,
        }
    }
    false
}
