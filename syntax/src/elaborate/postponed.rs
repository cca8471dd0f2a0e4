//! Questions that wait for a type to become known.
//!
//! Each is asked again only when an unknown that it depends on is solved. What is still open at
//! the end gets a default, starting with the questions that have the best reason for theirs.

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::ElabResult;
use super::draft::{Draft, Elaborator, Form, Place};
use super::overload::Choice;
use super::types::DraftType;
use crate::parse::Span;

pub(super) enum Question {
    /// Which meaning an overloaded symbol has.
    Meaning(Choice),
    /// Which type a numeral has.
    Numeral(BigInt),
    /// Whether a variable of unknown type needs a coercion.
    Coercion(Draft),
}

/// How little evidence will do for an answer.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Urgency {
    /// The types, or a scope where no type is expected.
    Patient,
    /// Also any scope, or the fact that the default does not fit.
    Hinted,
    /// None.
    Default,
}

struct Problem {
    question: Question,
    node: Draft,
    place: Place,
}

#[derive(Default)]
pub(super) struct Postponed {
    /// Outer terms come before inner ones. Answered problems leave a gap.
    problems: Vec<Option<Problem>>,
    watchers: FxHashMap<DraftType, Vec<usize>>,
    /// How many changes to types have been passed on to the watchers.
    changes_seen: usize,
}

impl Postponed {
    /// A number for a problem that is posed after those inside it.
    pub fn reserve(&mut self) -> usize {
        self.problems.push(None);
        self.problems.len() - 1
    }
}

impl Elaborator<'_> {
    /// A term of the `expected` type that is filled in when `question` has an answer.
    pub(super) fn postpone(
        &mut self,
        number: usize,
        question: Question,
        expected: DraftType,
        span: Span,
    ) -> ElabResult<Draft> {
        let node = self.node(Form::Waiting(number), expected, span);
        self.postponed.problems[number] =
            Some(Problem { question, node, place: self.place.clone() });
        self.ask(number, Urgency::Patient).map(|()| node)
    }

    fn ask(&mut self, number: usize, urgency: Urgency) -> ElabResult<()> {
        let Some(mut problem) = self.postponed.problems[number].take() else { return Ok(()) };
        let (expected, span) = (self.type_of(problem.node), self.nodes[problem.node.0].span);
        std::mem::swap(&mut self.place, &mut problem.place);
        let answer = match &mut problem.question {
            Question::Meaning(choice) => self.choose(choice, expected, urgency, span),
            Question::Numeral(value) => self.choose_numeral(value, expected, urgency, span),
            Question::Coercion(draft)
                if urgency == Urgency::Default || !self.types.is_unknown(self.type_of(*draft)) =>
            {
                self.coerce_now(*draft, expected).map(Some)
            }
            Question::Coercion(_) => Ok(None),
        };
        std::mem::swap(&mut self.place, &mut problem.place);
        if let Some(answer) = answer? {
            self.nodes[problem.node.0].form = Form::Same(answer);
            return Ok(());
        }
        let inputs: Vec<Draft> = match &problem.question {
            Question::Meaning(choice) => choice.drafts.iter().flatten().copied().collect(),
            Question::Numeral(_) => Vec::new(),
            Question::Coercion(draft) => vec![*draft],
        };
        for draft in inputs.into_iter().chain([problem.node]) {
            let ty = self.types.root(self.type_of(draft));
            if self.types.is_unknown(ty) {
                self.postponed.watchers.entry(ty).or_default().push(number);
            }
        }
        self.postponed.problems[number] = Some(problem);
        Ok(())
    }

    /// Asks again the questions whose unknowns have been solved.
    pub(super) fn wake(&mut self) -> ElabResult<()> {
        while let Some(changed) = self.types.changed(self.postponed.changes_seen) {
            self.postponed.changes_seen += 1;
            let root = self.types.root(changed);
            if root == changed {
                continue;
            }
            let Some(mut watchers) = self.postponed.watchers.remove(&changed) else { continue };
            if self.types.is_unknown(root) {
                let others = self.postponed.watchers.entry(root).or_default();
                if others.len() < watchers.len() {
                    std::mem::swap(others, &mut watchers);
                }
                others.append(&mut watchers);
            }
            watchers.into_iter().try_for_each(|number| self.ask(number, Urgency::Patient))?;
        }
        Ok(())
    }

    /// Answers now the question that `draft` waits for, if its type depends on that.
    pub(super) fn settle(&mut self, draft: Draft) -> ElabResult<()> {
        match self.nodes[draft.0].form {
            Form::Waiting(number) if self.types.is_unknown(self.type_of(draft)) => {
                self.ask(number, Urgency::Default)
            }
            _ => Ok(()),
        }
    }

    /// Answers every question.
    pub(super) fn settle_all(&mut self) -> ElabResult<()> {
        type Filter = fn(&Question) -> bool;
        let rounds: [(Urgency, Filter); 4] = [
            (Urgency::Hinted, |_| true),
            (Urgency::Default, |question| matches!(question, Question::Meaning(_))),
            (Urgency::Default, |question| matches!(question, Question::Numeral(_))),
            (Urgency::Default, |_| true),
        ];
        self.wake()?;
        for (urgency, takes_part) in rounds {
            for number in 0..self.postponed.problems.len() {
                let problem = self.postponed.problems[number].as_ref();
                if problem.is_some_and(|problem| takes_part(&problem.question)) {
                    self.ask(number, urgency)?;
                    self.wake()?;
                }
            }
        }
        Ok(())
    }
}
