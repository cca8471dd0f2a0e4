//! Running sentences on copies of the proof, and ranking those that work.

use std::cmp::Reverse;

use leaf_kernel::{Term, Type, allowance_is_spent, logic, with_allowance};
use rustc_hash::FxHashSet;

use super::index::{Candidate, Fact};
use crate::engine::{ErrorKind, Goal, Message, Piece, Result};
use crate::language::Context;
use crate::proofmode::display;

/// How many sentences one run may try in each of its searches.
const MOST_SENTENCES: usize = 300;
/// How many steps each may take.
const STEPS_OF_A_SENTENCE: u64 = 20_000;
/// How many parts of terms each may build.
const NODES_OF_A_SENTENCE: u64 = 500_000;
/// How many of the goals that a sentence leaves are shown.
const GOALS_SHOWN: usize = 3;

/// What a sentence does, in the order of the report.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Group {
    Closes,
    Applies,
    Concludes,
    Rewrites,
}

const HEADINGS: [(Group, &str); 4] = [
    (Group::Closes, "To close the goal:"),
    (Group::Applies, "To reduce it to others:"),
    (Group::Concludes, "To go on from the hypotheses:"),
    (Group::Rewrites, "To rewrite it:"),
];

/// What a sentence has left.
pub struct Left {
    /// The targets of the goals, with the solved unknowns put in.
    pub targets: Vec<Term>,
    /// The hypotheses of the last goal: those of the proof mode, or else the plain ones.
    hypotheses: Vec<(String, Term)>,
    /// How many unknowns they mention that the goal did not.
    pub new_unknowns: usize,
}

impl Left {
    /// The unknowns of the goal itself have ids up to `newest`.
    fn of(cx: &Context, goals: &[Goal], newest: u32) -> Result<Left> {
        let targets = goals.iter().map(|goal| cx.state.target(goal)).collect::<Result<Vec<_>>>()?;
        let mut unknowns = FxHashSet::default();
        for &target in &targets {
            let ids = cx.state.metas.unsolved(target)?.into_iter().filter_map(Term::as_var);
            unknowns.extend(ids.map(|var| var.id).filter(|&id| id > newest));
        }
        let mut hypotheses = Vec::new();
        if let Some(view) = targets.last().and_then(|&main| display(cx.env, main)) {
            hypotheses.extend(view.spatial.into_iter().chain(view.intuitionistic));
        } else if let Some(main) = goals.last() {
            for (name, theorem) in main.hypotheses() {
                hypotheses.push((name.to_string(), cx.state.instantiate(theorem.conclusion())?));
            }
        }
        Ok(Left { targets, hypotheses, new_unknowns: unknowns.len() })
    }
}

/// A sentence that works.
pub struct Suggestion {
    pub group: Group,
    pub sentence: String,
    pub left: Left,
    /// What it uses, and how well that fits.
    pub source: Option<Candidate>,
    /// The name of the hypothesis that it adds.
    pub adds: Option<String>,
}

impl Suggestion {
    pub fn new(group: Group, sentence: String, left: Left, source: Candidate) -> Suggestion {
        Suggestion { group, sentence, left, source: Some(source), adds: None }
    }

    /// What the hypothesis that it adds states.
    fn gained(&self) -> Option<Term> {
        let name = self.adds.as_ref()?;
        let mut all = self.left.hypotheses.iter();
        all.find(|(label, _)| label.trim_matches('"') == name).map(|&(_, term)| term)
    }

    fn fact(&self) -> Option<Fact> {
        self.source.map(|source| source.fact)
    }
}

/// The sentences tried so far on one goal.
pub struct Trials<'a, 'b> {
    cx: &'a Context<'b>,
    pub goal: &'a Goal,
    target: Term,
    found: Vec<Suggestion>,
    /// How many more sentences the present search may try.
    allowance: usize,
    is_cut_short: bool,
}

impl<'a, 'b> Trials<'a, 'b> {
    pub fn new(cx: &'a Context<'b>, goal: &'a Goal) -> Result<Self> {
        let target = cx.state.target(goal)?;
        Ok(Trials { cx, goal, target, found: Vec::new(), allowance: 0, is_cut_short: false })
    }

    /// Gives the next search a budget of its own, so that none starves those after it.
    pub fn begin_search(&mut self) {
        self.allowance = self.cx.state.budget(MOST_SENTENCES);
    }

    /// Whether the present search must stop, though it has more to try.
    pub fn is_exhausted(&mut self) -> bool {
        self.is_cut_short |= self.allowance == 0;
        self.allowance == 0
    }

    /// What `sentence` leaves, if it works.
    pub fn run(&mut self, sentence: &str) -> Result<Option<Left>> {
        self.allowance = self.allowance.saturating_sub(1);
        let (goal, newest) = (self.goal.clone(), self.cx.state.metas.last_id());
        on_a_copy(self.cx, |cx| {
            let goals = cx.run_text(goal, sentence)?;
            Left::of(cx, &goals, newest)
        })
    }

    /// Keeps `sentence` if it closes the goal, and returns whether it does.
    pub fn try_closing(&mut self, sentence: String, source: Option<Candidate>) -> Result<bool> {
        let left = self.run(&sentence)?.filter(|left| left.targets.is_empty());
        let found = |left| Suggestion { group: Group::Closes, sentence, left, source, adds: None };
        Ok(left.map(|left| self.keep(found(left))).is_some())
    }

    /// Whether some sentence has closed the goal.
    pub fn has_closed(&self) -> bool {
        self.found.iter().any(|found| found.group == Group::Closes)
    }

    /// Those of `finishers` that do not close the goal by themselves. After any of the others,
    /// every lemma that merely reorders the goal would seem to close it.
    pub fn needed<'t>(&mut self, finishers: &[&'t str]) -> Result<Vec<&'t str>> {
        let mut needed = Vec::new();
        for &finisher in finishers {
            if !self.try_closing(finisher.to_owned(), None)? {
                needed.push(finisher);
            }
        }
        Ok(needed)
    }

    /// Keeps a sentence that has worked, unless it leads nowhere, or where another does.
    pub fn keep(&mut self, mut new: Suggestion) {
        if new.left.targets.is_empty() {
            new.group = Group::Closes;
        }
        let is_class = |target| self.cx.env.class_of(target).is_some();
        let is_futile = |&target: &Term| {
            target == self.target && new.adds.is_none()
                || target == logic().falsity
                || is_class(target) && !is_class(self.target)
        };
        let repeats = |old: &Suggestion| match old.group {
            Group::Closes => {
                old.sentence == new.sentence || old.fact().is_some() && old.fact() == new.fact()
            }
            _ => old.left.targets == new.left.targets && old.gained() == new.gained(),
        };
        let is_vague =
            new.gained().is_some_and(|gained| gained.ty() == Type::prop() && gained.has_metas());
        if !is_vague && !new.left.targets.iter().any(is_futile) && !self.found.iter().any(repeats) {
            self.found.push(new);
        }
    }

    /// The best `shown` of each group.
    pub fn report(mut self, shown: usize) -> Message {
        self.found.sort_by_key(|found| {
            let Left { targets, new_unknowns, .. } = &found.left;
            let size: u64 = targets.iter().map(|target| u64::from(target.size())).sum();
            let score = found.source.map_or(usize::MAX, |source| source.score);
            (Reverse(score), *new_unknowns, targets.len(), size)
        });
        let mut lines = Vec::new();
        for (group, heading) in HEADINGS {
            let members: Vec<_> = self.found.iter().filter(|found| found.group == group).collect();
            lines.extend((!members.is_empty()).then(|| heading.into()));
            lines.extend(members.iter().take(shown).copied().map(Self::line));
            if let Some(more @ 1..) = members.len().checked_sub(shown) {
                lines.push(
                    format!("  (* and {more} more: `suggest {}` shows all *)", members.len())
                        .into(),
                );
            }
        }
        if lines.is_empty() {
            lines.push("No lemma or hypothesis applies to this goal as it stands.".into());
        }
        if self.is_cut_short {
            lines.push("Not all lemmas were tried: `with_budget 10 suggest` tries more.".into());
        }
        Message { template: "{}", pieces: vec![joined(lines, "{}\n{}")] }
    }

    fn line(found @ Suggestion { sentence, left, .. }: &Suggestion) -> Piece {
        let sentence = Piece::from(sentence);
        let mut shown: Vec<_> = left.targets.iter().map(|&target| Piece::Term(target)).collect();
        let message = |template, pieces| Piece::Message(Message { template, pieces });
        if shown.is_empty() {
            return message("  {}.", vec![sentence]);
        }
        let gained = found.gained();
        shown.truncate(shown.len() - usize::from(gained.is_some()));
        if shown.len() > GOALS_SHOWN {
            shown.splice(GOALS_SHOWN.., ["…".into()]);
        }
        let gives = gained.map(|gained| message("gives {}", vec![gained.into()]));
        let leaves =
            (!shown.is_empty()).then(|| message("leaves {}", vec![joined(shown, "{}, {}")]));
        message(
            "  {}.  (* {} *)",
            vec![sentence, joined(gives.into_iter().chain(leaves).collect(), "{}; {}")],
        )
    }
}

/// Runs `step` on a copy of the proof, with a budget of its own. Only the user's interruption ends
/// the whole search.
pub fn on_a_copy<T>(
    cx: &Context,
    step: impl FnOnce(&mut Context) -> Result<T>,
) -> Result<Option<T>> {
    let factor = cx.state.budget_factor();
    let mut state = cx.state.trial(STEPS_OF_A_SENTENCE.saturating_mul(factor));
    with_allowance(NODES_OF_A_SENTENCE.saturating_mul(factor), || {
        match step(&mut Context::new(cx.env, &mut state, cx.registry)) {
            Err(error) if error.kind == ErrorKind::Interrupted => Err(error),
            outcome => Ok(outcome.ok().filter(|_| !allowance_is_spent())),
        }
    })
}

/// The pieces, with what `pair` puts between two. The message is balanced, so it is never deep.
fn joined(mut pieces: Vec<Piece>, pair: &'static str) -> Piece {
    if pieces.len() < 2 {
        return pieces.pop().unwrap_or_else(|| "".into());
    }
    let second = pieces.split_off(pieces.len() / 2);
    Piece::Message(Message {
        template: pair,
        pieces: vec![joined(pieces, pair), joined(second, pair)],
    })
}
