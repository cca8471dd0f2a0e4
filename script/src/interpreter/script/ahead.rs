//! Checking a script without waiting for its proofs.
//!
//! Once a lemma is stated, its proof is taken from the cache or left to any idle thread, and the
//! script goes on. Whatever needs the theorem waits for it, so the kernel still makes every theorem
//! from finished ones, and the report is that of a check in order.

use std::collections::VecDeque;
use std::sync::Arc;

use blake3::Hash;
use leaf_syntax::parse::{Parser, Sentence, Sentences, Span, sentences};

use super::Script;
use crate::cache::Ledger;
use crate::interpreter::batch::{Batch, Findings, MOST_ERRORS, Role};
use crate::interpreter::proof::{Proved, Recalled, Reliance};
use crate::interpreter::{Effects, Exports, Host};
use crate::modules::{ImportError, Task};
use crate::syntax;

/// How many proofs may be unfinished at once. Each holds on to a state.
const MOST_PENDING: usize = 64;

/// A script being checked.
pub struct Ahead<'a> {
    script: &'a Script<'a>,
    host: Host<'a>,
    batch: Batch,
    ledger: Option<&'a mut Ledger>,
    /// In source order. Those of the pending proofs are still empty.
    findings: Vec<Findings>,
    pending: VecDeque<Pending>,
    /// The errors of the proofs that were run apart from `batch`.
    error_count: usize,
    recalled_count: usize,
}

/// What checking a script came to.
pub struct Checked {
    pub exports: Exports,
    pub findings: Vec<Findings>,
    /// How many proofs were taken from the cache.
    pub recalled_count: usize,
}

struct Pending {
    task: Arc<Task<Finished>>,
    place: Option<Hash>,
    /// Its position among the findings.
    slot: usize,
}

struct Finished {
    findings: Findings,
    error_count: usize,
    proved: Option<Proved>,
    reliance: Option<(leaf_kernel::Symbol, Reliance)>,
}

impl<'a> Ahead<'a> {
    pub fn new(script: &'a Script<'a>, host: Host<'a>, ledger: Option<&'a mut Ledger>) -> Self {
        let (findings, pending) = (Vec::new(), VecDeque::new());
        let batch = script.start();
        Ahead { script, host, batch, ledger, findings, pending, error_count: 0, recalled_count: 0 }
    }

    /// `None` if there are so many errors that a check in order would stop, since where it stops
    /// cannot be told from here.
    pub fn check(mut self, progress: &mut dyn FnMut(usize)) -> Option<Checked> {
        let text = &self.host.source.text;
        let mut rest = sentences(text);
        while !self.batch.is_stopped()
            && !self.has_too_many_errors()
            && let Some(sentence) = rest.next()
        {
            let is_declaration = self.batch.classify(&sentence, text).0 == Role::Declaration;
            if is_declaration {
                progress(sentence.span.start);
            }
            self.sentence(&sentence);
            if is_declaration
                && self.batch.state.proves_a_plain_lemma()
                && let Some((body, after)) = self.body_of_proof(rest.clone())
                && self.skip_proof(body)
            {
                rest = after;
            }
        }
        self.settle(0);
        if self.has_too_many_errors() {
            return None;
        }
        let (exports, last) = self.batch.finish(self.host);
        self.findings.push(last);
        Some(Checked { exports, findings: self.findings, recalled_count: self.recalled_count })
    }

    fn has_too_many_errors(&self) -> bool {
        self.batch.error_count + self.error_count >= MOST_ERRORS
    }

    fn sentence(&mut self, sentence: &Sentence) {
        let text = &self.host.source.text;
        if let Some(ledger) = &mut self.ledger {
            ledger.pass(sentence.span.text(text));
        }
        let grammar = self.batch.state.env.signature.grammar();
        if syntax::keyword_of(&mut Parser::within(text, sentence.body, grammar)) == Some("Protocol")
        {
            return self.protocol(sentence);
        }
        self.findings.push(self.batch.step(sentence, self.host));
    }

    /// Runs the one command that holds proofs of its own.
    fn protocol(&mut self, sentence: &Sentence) {
        self.settle(0);
        let place = self.ledger.as_ref().map(|ledger| ledger.place(""));
        let (position, errors) = (self.batch.state.position(), self.batch.error_count);
        self.batch.state.recalled = place.and_then(|place| self.recall(&place));
        let findings = self.batch.step(sentence, self.host);
        let state = &mut self.batch.state;
        self.recalled_count += usize::from(state.recalled.take().is_some());
        if let Some(ledger) = &mut self.ledger {
            let is_silent = findings.diagnostics.is_empty() && self.batch.error_count == errors;
            let proofs = state.proved_since(position).map(|proved| state.reliance(&proved));
            ledger.enter(place.filter(|_| is_silent), proofs.collect());
        }
        self.findings.push(findings);
    }

    /// The sentences of the proof that starts `rest`, if they can change nothing but its goals.
    fn body_of_proof<'t>(&self, mut rest: Sentences<'t>) -> Option<(Vec<Sentence>, Sentences<'t>)> {
        let mut body = Vec::new();
        loop {
            let sentence = rest.next()?;
            let (role, _) = self.batch.classify(&sentence, &self.host.source.text);
            body.push(sentence);
            match role {
                Role::ProofStep => {}
                Role::ProofEnd => return Some((body, rest)),
                _ => return None,
            }
        }
    }

    /// Ends the open proof without running it here. Returns whether that could be done.
    fn skip_proof(&mut self, body: Vec<Sentence>) -> bool {
        let (Some(first), Some(last)) = (body.first(), body.last()) else { return false };
        let span = Span::new(first.span.start, last.span.end);
        let place = self.ledger.as_ref().map(|it| it.place(span.text(&self.host.source.text)));
        if place.is_some_and(|place| self.recall_proof(place, span)) {
            return true;
        }
        let task = self.task(body);
        let finished = task.clone();
        let proved = move || finished.get().proved.clone();
        if self.batch.state.defer_proof(span, self.host, proved).is_refusal() {
            return false;
        }
        self.pending.push_back(Pending { task: task.clone(), place, slot: self.findings.len() });
        self.findings.push(Findings::default());
        match self.script.offer {
            Some(offer) => {
                offer(Box::new(move || task.help()));
                self.settle(MOST_PENDING);
            }
            None => self.settle(0),
        }
        true
    }

    fn recall(&mut self, place: &Hash) -> Option<Recalled> {
        if !self.ledger.as_ref()?.may_know(place) {
            return None;
        }
        self.settle(0);
        let ledger = self.ledger.as_mut()?;
        Some(Recalled { mark: ledger.mark, proofs: ledger.recall(place)?.into() })
    }

    fn recall_proof(&mut self, place: Hash, span: Span) -> bool {
        let Some(recalled) = self.recall(&place) else { return false };
        let (proofs, state) = (recalled.proofs.to_vec(), &mut self.batch.state);
        state.recalled = Some(recalled);
        let effects = state.recall_proof(span, self.host);
        state.recalled = None;
        if effects.is_refusal() {
            return false;
        }
        let Effects { diagnostics, theorems, .. } = effects;
        self.findings.push(Findings { diagnostics, theorems });
        self.ledger.iter_mut().for_each(|ledger| ledger.enter(Some(place), proofs.clone()));
        self.recalled_count += 1;
        true
    }

    /// The task of running `body` on the open proof.
    fn task(&self, body: Vec<Sentence>) -> Arc<Task<Finished>> {
        let (mut batch, source) = (self.batch.clone(), self.host.source.clone());
        let run = move || {
            let import = |name: &str| Err(ImportError::missing(name));
            let host = Host { source: &source, import: &import, interrupt: &Arc::default() };
            let (position, earlier_errors) = (batch.state.position(), batch.error_count);
            let mut findings = Findings::default();
            for sentence in &body {
                let Findings { diagnostics, theorems } = batch.step(sentence, host);
                findings.diagnostics.extend(diagnostics);
                findings.theorems.extend(theorems);
                if batch.is_stopped() {
                    break;
                }
            }
            let proved = batch.state.proved_since(position).next();
            let reliance = proved.as_ref().map(|proved| batch.state.reliance(proved));
            Finished { findings, error_count: batch.error_count - earlier_errors, proved, reliance }
        };
        match self.script.derivations {
            true => Task::new(|| leaf_kernel::with_derivations(run)),
            false => Task::new(run),
        }
    }

    /// Takes in the proofs that have finished, oldest first, until at most `most` are pending.
    fn settle(&mut self, most: usize) {
        while let Some(oldest) = self.pending.front()
            && (self.pending.len() > most || oldest.task.is_done())
        {
            // While another thread runs the oldest, this one can run the next.
            let others = self.pending.iter().take_while(|_| !oldest.task.is_done());
            others.for_each(|pending| pending.task.help());
            let Finished { findings, error_count, reliance, .. } = oldest.task.get();
            if let Some(ledger) = &mut self.ledger {
                let is_silent = findings.diagnostics.is_empty() && *error_count == 0;
                ledger.enter(oldest.place.filter(|_| is_silent), Vec::from_iter(reliance.clone()));
            }
            self.findings[oldest.slot] = findings.clone();
            self.error_count += error_count;
            self.pending.pop_front();
        }
    }
}
