//! A buffer at one moment: its text, and the states of the sentences checked so far.

use std::sync::Arc;

use imbl::Vector;
use leaf_syntax::parse::{Sentence, next_sentence};
use leaf_tactics::engine::Origin;

use super::buffer::Import;
use super::{Home, Problem, Text, Workspace};
use crate::Diagnostic;
use crate::interpreter::{Batch, State};
use crate::modules::Imports;

/// What is known of a [`Buffer`](super::Buffer) at one moment. It is cloned in constant time.
///
/// Offsets are bytes of [`Text::source`].
#[derive(Clone)]
pub struct Snapshot {
    pub(super) workspace: Workspace,
    pub(super) home: Arc<Home>,
    pub(super) text: Arc<Text>,
    /// Why the text is not checked at all.
    pub(super) refusal: Option<Arc<Diagnostic>>,
    /// `None` while they are being loaded. No step is to be believed meanwhile.
    pub(super) imports: Option<Arc<Imports>>,
    pub(super) importing: Option<Arc<str>>,
    pub(super) origin: Origin,
    pub(super) start: Arc<Batch>,
    pub(super) steps: Vector<Arc<Step>>,
    /// What the end of the text reports, once it is reached.
    pub(super) ending: Option<Arc<[Problem]>>,
    /// The problems from before the last edit. Each stands until checking has passed it.
    pub(super) carried: Arc<[Problem]>,
    pub(super) sentences_run: usize,
}

/// A sentence that was checked.
pub(super) struct Step {
    pub sentence: Sentence,
    /// The state after it.
    pub batch: Batch,
    pub problems: Vec<Problem>,
    pub imports: Vec<(String, Import)>,
}

/// The answer needs a sentence that is not checked yet: ask a later snapshot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NotReached;

/// The proof at a cursor.
#[derive(Clone, Debug, Default)]
pub struct Goals {
    /// The theorem being proved; `None` outside a proof.
    pub proof: Option<String>,
    /// The goals as `Show` displays them; `None` outside a proof.
    pub text: Option<String>,
    /// Each goal in focus, with its context.
    pub each: Vec<String>,
    /// How many goals bullets and braces have put aside.
    pub waiting: usize,
    /// Whether an earlier error keeps the sentences here from being checked. The goals are then
    /// those at the error.
    pub is_skipped: bool,
    /// The errors and answers of the sentence around the cursor, or else of the one before it.
    pub messages: Vec<Diagnostic>,
}

impl Snapshot {
    pub(super) fn new(workspace: Workspace, home: Home, text: Text) -> Snapshot {
        Snapshot {
            workspace,
            home: Arc::new(home),
            refusal: Snapshot::refusal_of(&text),
            text: Arc::new(text),
            imports: None,
            importing: None,
            origin: Origin::User,
            start: Arc::new(Batch::new(Origin::User, true)),
            steps: Vector::new(),
            ending: None,
            carried: Arc::default(),
            sentences_run: 0,
        }
    }

    pub(super) fn refusal_of(text: &Text) -> Option<Arc<Diagnostic>> {
        text.refusal().or_else(|| Batch::refusal_of(text.source())).map(Arc::new)
    }

    /// The text.
    pub fn text(&self) -> &Text {
        &self.text
    }

    /// Whether nothing is left to check.
    pub fn is_finished(&self) -> bool {
        self.ending.is_some() || self.refusal.is_some()
    }

    /// The offset up to which the text is checked.
    pub fn checked(&self) -> usize {
        match self.imports {
            _ if self.is_finished() => self.source().len(),
            Some(_) => self.end_of(self.steps.len()),
            None => 0,
        }
    }

    /// The import that is being checked, because it was not in the cache.
    pub fn importing(&self) -> Option<&str> {
        self.importing.as_deref()
    }

    /// How many sentences were run since the text or an import last changed.
    pub fn sentences_run(&self) -> usize {
        self.sentences_run
    }

    /// The errors, warnings and answers, in source order. Once checking is finished, they are those
    /// of a batch check, with the errors of imports at their `Require`. Until then, the part that
    /// is not reached keeps those that it had.
    pub fn problems(&self) -> Vec<Problem> {
        if let Some(refusal) = &self.refusal {
            return vec![Diagnostic::clone(refusal).into()];
        }
        let mut problems: Vec<_> = self.steps.iter().flat_map(|it| &it.problems).cloned().collect();
        let checked = self.end_of(self.steps.len());
        let is_ahead = |problem: &&Problem| problem.diagnostic.range.start >= checked;
        match &self.ending {
            Some(ending) => problems.extend(ending.iter().cloned()),
            None => problems.extend(self.carried.iter().filter(is_ahead).cloned()),
        }
        for problem in &mut problems {
            problem.diagnostic.source = self.text.source().clone();
        }
        problems.sort_by_key(|problem| problem.diagnostic.range.start);
        problems
    }

    /// The proof after the last sentence that ends at or before `offset`.
    pub fn goals(&self, offset: usize) -> Result<Goals, NotReached> {
        let count = self.steps_before(offset)?;
        let batch = self.batch_after(count);
        let is_stopped = batch.is_stopped() || self.refusal.is_some();
        let step = match next_sentence(self.source(), self.end_of(count)) {
            Some(next) if next.span.start < offset && !is_stopped => self.steps.get(count),
            _ => count.checked_sub(1).map(|last| &self.steps[last]),
        };
        let problems = step.iter().flat_map(|step| &step.problems);
        Ok(Goals {
            proof: batch.state.proof_name().map(str::to_owned),
            text: batch.state.goals(),
            each: batch.state.each_goal(),
            waiting: batch.state.waiting_goals(),
            is_skipped: is_stopped || batch.is_recovering(),
            messages: problems.map(|problem| problem.diagnostic.clone()).collect(),
        })
    }

    pub(super) fn source(&self) -> &str {
        &self.text.source().text
    }

    /// The sentence to check next.
    pub(super) fn next_sentence(&self) -> Option<Sentence> {
        let count = self.steps.len();
        next_sentence(self.source(), self.end_of(count))
            .filter(|_| !self.batch_after(count).is_stopped())
    }

    /// How many of the sentences that are to be checked end at or before `offset`.
    pub(super) fn steps_before(&self, offset: usize) -> Result<usize, NotReached> {
        if self.refusal.is_some() {
            return Ok(0);
        }
        let is_behind = || self.next_sentence().is_some_and(|next| next.span.end <= offset);
        if !self.is_finished() && (self.imports.is_none() || is_behind()) {
            return Err(NotReached);
        }
        let found = self.steps.binary_search_by_key(&offset, |step| step.sentence.span.end);
        Ok(found.map_or_else(|count| count, |index| index + 1))
    }

    pub(super) fn state_at(&self, offset: usize) -> Result<&State, NotReached> {
        Ok(&self.batch_after(self.steps_before(offset)?).state)
    }

    pub(super) fn batch_after(&self, count: usize) -> &Batch {
        count.checked_sub(1).map_or(&self.start, |last| &self.steps[last].batch)
    }

    /// Where the first `count` sentences end.
    pub(super) fn end_of(&self, count: usize) -> usize {
        count.checked_sub(1).map_or(0, |last| self.steps[last].sentence.span.end)
    }
}
