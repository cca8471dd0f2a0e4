//! Checking a whole script, and going on after its errors.
//!
//! After an error in a proof, checking resumes at the next bullet or closing brace around it, and
//! the lemma is declared with a mark that says it failed. An error that only follows from an
//! earlier one is not reported.

use std::sync::Arc;
use std::time::Instant;

use leaf_syntax::parse::{Parser, Sentence, SentenceKind, Span, sentences};
use leaf_tactics::engine::Origin;
use rustc_hash::FxHashSet;

use super::{Change, Effects, Exports, Host, State, change_of_direction};
use crate::modules::{ImportError, Imports};
use crate::{Diagnostic, FileReport, Severity, Source, Timing, syntax};

/// Nobody reads more, and each costs a search for near names.
const MOST_ERRORS: usize = 500;

/// A script to check, with its imports already checked.
pub struct Script<'a> {
    pub source: &'a Arc<Source>,
    pub imports: &'a Imports,
    pub is_library: bool,
    pub timings: bool,
}

struct Batch<'a> {
    state: State,
    host: Host<'a>,
    report: FileReport,
    error_count: usize,
    recovery: Option<Recovery>,
    /// The states before the sentences of the open proof, for `Undo`.
    history: Option<Vec<State>>,
    /// The names whose declarations were refused.
    broken_names: FxHashSet<String>,
}

/// The sentences being passed over after an error.
struct Recovery {
    /// The braces opened since.
    depth: usize,
}

/// What a sentence is to the structure of a script.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// A tactic, a bullet or a brace; also a misspelt command.
    ProofStep,
    ProofEnd,
    Abort,
    /// A command that is allowed both inside a proof and outside.
    Neutral,
    Import,
    /// A command that cannot be inside a proof.
    Declaration,
}

impl Script<'_> {
    /// `progress` is given the offset reached, before each declaration.
    pub fn check(&self, progress: &mut dyn FnMut(usize)) -> (Exports, FileReport) {
        let import = |name: &str| match self.imports.get(name) {
            Some(import) => import.clone(),
            None => Err(ImportError {
                message: format!("cannot find the module `{name}`"),
                notes: vec![],
            }),
        };
        let mut batch = Batch {
            state: State::new(if self.is_library { Origin::Library } else { Origin::User }),
            host: Host { source: self.source, import: &import, interrupt: &Arc::default() },
            report: FileReport::new(self.source.clone()),
            error_count: 0,
            recovery: None,
            history: self.source.text.contains("Undo").then(Vec::new),
            broken_names: FxHashSet::default(),
        };
        if let Some((span, message)) = change_of_direction(&self.source.text) {
            batch.report.diagnostics.push(batch.error(span, message));
            return batch.finish();
        }
        for sentence in sentences(&self.source.text) {
            let (role, name) = batch.classify(&sentence);
            if matches!(role, Role::Declaration | Role::Import) {
                progress(sentence.span.start);
            }
            let start =
                self.timings.then(|| (Instant::now(), batch.state.proof_name().map(str::to_owned)));
            let accepted = batch.sentence(&sentence, role);
            if let Some((start, before)) = start {
                let theorem = batch.state.proof_name().map(str::to_owned).or(before);
                batch.report.timings.push(Timing {
                    range: sentence.span.range(),
                    theorem,
                    duration: start.elapsed(),
                });
            }
            if !accepted && batch.error_count >= MOST_ERRORS {
                let message = format!(
                    "the rest of this file is not checked: it has {MOST_ERRORS} errors already"
                );
                batch.report.diagnostics.push(batch.error(sentence.span, message));
                batch.state.scopes.clear();
                batch.state.items.clear();
                break;
            }
            match role {
                // Without its import, nearly every later sentence would be refused.
                Role::Import if !accepted => break,
                Role::Declaration if !accepted => {
                    batch.broken_names.extend(name.map(str::to_owned));
                    batch.broken_names.extend(batch.names_of_protocol(&sentence));
                }
                _ => {}
            }
        }
        batch.finish()
    }
}

impl<'a> Batch<'a> {
    /// The sentence's role, and the word after its command's.
    fn classify(&self, sentence: &Sentence) -> (Role, Option<&'a str>) {
        let text: &'a str = &self.host.source.text;
        let mut parser = Parser::within(text, sentence.body, self.state.env.signature.grammar());
        let role = match syntax::keyword_of(&mut parser) {
            None | Some("Proof" | "Unshelve" | "Show" | "Undo") => Role::ProofStep,
            Some("Fail") if syntax::keyword_of(&mut parser).is_none() => Role::ProofStep,
            Some("Qed" | "Defined" | "Admitted") => Role::ProofEnd,
            Some("Abort") => Role::Abort,
            Some("Require" | "From") => Role::Import,
            Some(keyword) if syntax::is_allowed_in_proofs(keyword) => Role::Neutral,
            Some(_) => Role::Declaration,
        };
        (role, parser.eat_word().map(|word| word.span.text(text)))
    }

    /// What the sentence would have declared, if it is a `Protocol`.
    fn names_of_protocol(&self, sentence: &Sentence) -> Vec<String> {
        let grammar = self.state.env.signature.grammar();
        let mut parser = Parser::within(&self.host.source.text, sentence.body, grammar);
        match syntax::command(&mut parser).map(|command| command.kind) {
            Ok(syntax::CommandKind::Protocol(protocol)) => protocol.declared_names().collect(),
            _ => Vec::new(),
        }
    }

    /// Returns whether the sentence was run and accepted.
    fn sentence(&mut self, sentence: &Sentence, role: Role) -> bool {
        match role {
            Role::Declaration | Role::Import => self.give_up_proof(sentence.span, true),
            Role::ProofEnd if self.has_failed() => {
                self.give_up_proof(sentence.span, false);
                return false;
            }
            Role::Abort if self.has_failed() => {
                (self.state.proof, self.recovery) = (None, None);
                return false;
            }
            _ if !self.resumes_at(sentence, role) => return false,
            _ => {}
        }
        if self.run(sentence) {
            return true;
        }
        if let Some(proof) = &mut self.state.proof {
            proof.has_failed = true;
        }
        match role {
            Role::ProofEnd => self.give_up_proof(sentence.span, false),
            Role::Neutral | Role::Abort => {}
            // A definition with a body has no proof to pass over.
            Role::Declaration if self.is_definition(sentence) => {}
            _ => self.recover_from(sentence),
        }
        false
    }

    fn is_definition(&self, sentence: &Sentence) -> bool {
        let grammar = self.state.env.signature.grammar();
        let mut parser = Parser::within(&self.host.source.text, sentence.body, grammar);
        let has_body = parser.rest().contains(":=");
        has_body
            && matches!(
                syntax::keyword_of(&mut parser),
                Some("Definition" | "Fixpoint" | "Inductive" | "Record")
            )
    }

    fn has_failed(&self) -> bool {
        self.recovery.is_some() || self.state.proof.as_ref().is_some_and(|proof| proof.has_failed)
    }

    fn recover_from(&mut self, sentence: &Sentence) {
        self.recovery = Some(Recovery { depth: 0 });
        // A bullet or a brace that came too early still says where the next part starts.
        if self.resumes_at(sentence, Role::ProofStep)
            && self.state.run(sentence, self.host).is_refusal()
        {
            self.recovery = Some(Recovery { depth: 0 });
        }
    }

    /// Whether to run the sentence, which ends any recovery.
    fn resumes_at(&mut self, sentence: &Sentence, role: Role) -> bool {
        let Some(recovery) = &mut self.recovery else { return true };
        let focus = self.state.proof.as_mut().map(|proof| &mut proof.focus);
        let resumes = match (&sentence.kind, focus) {
            (_, None) => role == Role::Neutral,
            (SentenceKind::OpenBrace, _) => {
                recovery.depth += 1;
                false
            }
            (SentenceKind::CloseBrace, _) if recovery.depth > 0 => {
                recovery.depth -= 1;
                false
            }
            (SentenceKind::CloseBrace, Some(focus)) => focus.abandon(None),
            (SentenceKind::Bullet, Some(focus)) if recovery.depth == 0 => {
                focus.abandon(Some(sentence.span.text(&self.host.source.text)))
            }
            _ => false,
        };
        if resumes && self.state.proof.is_some() {
            self.recovery = None;
        }
        resumes
    }

    fn run(&mut self, sentence: &Sentence) -> bool {
        let before =
            (self.history.is_some() && self.state.proof.is_some()).then(|| self.state.clone());
        let mut effects = self.state.run(sentence, self.host);
        let mut unused = Vec::new();
        let history = self.history.as_mut().unwrap_or(&mut unused);
        match (effects.change, before) {
            (Change::Undo(count), _) => match history.len().checked_sub(count) {
                Some(kept) => history.drain(kept..).take(1).for_each(|state| self.state = state),
                None => {
                    let message = "in a file, `Undo` takes back only steps of the open proof";
                    effects.diagnostics.push(self.error(sentence.span, message));
                }
            },
            (Change::Nothing, _) => {}
            (_, Some(before)) if self.state.proof.is_some() => history.push(before),
            _ => history.clear(),
        }
        let accepted = !effects.is_refusal();
        self.record(effects);
        accepted
    }

    fn record(&mut self, mut effects: Effects) {
        effects.diagnostics.retain(|diagnostic| {
            let marked = Span::from(diagnostic.range.clone()).text(&diagnostic.source.text);
            !(diagnostic.is_error() && self.broken_names.contains(marked))
        });
        self.error_count += usize::from(effects.is_refusal());
        self.report.diagnostics.extend(effects.diagnostics);
        self.report.theorems.extend(effects.theorems);
    }

    /// Ends the open proof, if there is one, as failed.
    fn give_up_proof(&mut self, span: Span, lacks_end: bool) {
        self.recovery = None;
        let Some(proof) = &self.state.proof else { return };
        if lacks_end && !proof.has_failed {
            let message =
                format!("the proof of `{}` is never closed: end it with `Qed`", proof.name);
            self.report.diagnostics.push(self.error(proof.name.span, message));
        }
        let effects = self.state.guarded(span, self.host, |step| step.give_up());
        self.state.proof = None;
        self.history.iter_mut().for_each(Vec::clear);
        self.record(effects);
    }

    fn finish(mut self) -> (Exports, FileReport) {
        let end = Span::new(self.host.source.text.len(), self.host.source.text.len());
        self.give_up_proof(end, true);
        while let Some(scope) = self.state.scopes.back().cloned() {
            let (name, kind) = (&scope.name, if scope.is_module { "module" } else { "section" });
            if !self.report.errors().any(|error| error.message.contains("to end here")) {
                let message =
                    format!("the {kind} `{name}` is never closed: end it with `End {name}`");
                self.report.diagnostics.push(self.error(name.span, message));
            }
            let effects = self.state.guarded(name.span, self.host, |step| step.close_scope(name));
            if effects.is_refusal() {
                self.state.items.clear();
                break;
            }
        }
        self.report.diagnostics.sort_by_key(|diagnostic| diagnostic.range.start);
        let declarations = self.state.items.into_iter().map(|item| item.declaration);
        (Exports::new(declarations.collect()), self.report)
    }

    fn error(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Error, self.host.source, span.range(), message)
    }
}
