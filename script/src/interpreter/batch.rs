//! Running a script one sentence at a time, and going on after its errors.
//!
//! After an error in a proof, checking resumes at the next bullet or closing brace around it, and
//! the lemma is declared with a mark that says it failed. An error that only follows from an
//! earlier one is not reported.

use std::sync::Arc;

use imbl::{OrdSet, Vector};
use leaf_syntax::parse::{Parser, Sentence, SentenceKind, Span};
use leaf_tactics::engine::Origin;

use super::{Change, Effects, Exports, Host, State, change_of_direction};
use crate::{Diagnostic, DiagnosticKind, Severity, Source, TheoremReport, syntax};

/// Nobody reads more, and each costs a search for near names.
pub const MOST_ERRORS: usize = 500;

/// A script checked up to some sentence. It is cloned in constant time, and a clone can go on with
/// any text that starts with the sentences run so far.
#[derive(Clone)]
pub struct Batch {
    pub state: State,
    pub(super) error_count: usize,
    recovery: Option<Recovery>,
    /// The states before the sentences of the open proof, for `Undo`.
    history: Option<Vector<State>>,
    /// The names whose declarations were refused.
    broken_names: OrdSet<String>,
    /// Whether an `End` named the wrong scope, which explains the scopes left open.
    has_misnamed_end: bool,
    is_stopped: bool,
}

/// What some sentences have to report.
#[derive(Clone, Default)]
pub struct Findings {
    /// Some are about earlier sentences: sort them all by their start at the end.
    pub diagnostics: Vec<Diagnostic>,
    pub theorems: Vec<TheoremReport>,
}

/// One sentence being run on a batch.
struct Turn<'a> {
    batch: &'a mut Batch,
    host: Host<'a>,
    findings: Findings,
}

/// The sentences being passed over after an error.
#[derive(Clone)]
struct Recovery {
    /// The braces opened since.
    depth: usize,
}

/// What a sentence is to the structure of a script.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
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

impl Batch {
    /// The batch before the first sentence. Without `may_undo`, the text must hold no `Undo`.
    pub fn new(origin: Origin, may_undo: bool) -> Batch {
        Batch {
            state: State::new(origin),
            error_count: 0,
            recovery: None,
            history: may_undo.then(Vector::new),
            broken_names: OrdSet::new(),
            has_misnamed_end: false,
            is_stopped: false,
        }
    }

    /// Why no sentence of `source` may be run at all.
    pub fn refusal_of(source: &Arc<Source>) -> Option<Diagnostic> {
        let (span, message) = change_of_direction(&source.text)?;
        let error = Diagnostic::new(Severity::Error, source, span.range(), message);
        Some(error.with_kind(DiagnosticKind::Encoding))
    }

    /// Whether the rest of the script is to be left unchecked.
    pub fn is_stopped(&self) -> bool {
        self.is_stopped
    }

    /// Whether sentences are being passed over after an error.
    pub fn is_recovering(&self) -> bool {
        self.recovery.is_some()
    }

    /// Runs the next sentence, or passes over it if an earlier error has made it meaningless.
    pub fn step(&mut self, sentence: &Sentence, host: Host<'_>) -> Findings {
        let (role, name) = self.classify(sentence, &host.source.text);
        let mut turn = Turn { batch: self, host, findings: Findings::default() };
        if !turn.sentence(sentence, role) {
            turn.note_refusal(sentence, role, name);
        }
        turn.findings
    }

    /// Ends the script: reports the proof and the scopes that are still open.
    pub fn finish(mut self, host: Host<'_>) -> (Exports, Findings) {
        let mut turn = Turn { batch: &mut self, host, findings: Findings::default() };
        let end = host.source.text.len();
        turn.give_up_proof(Span::new(end, end), true);
        turn.close_scopes();
        let findings = turn.findings;
        let declarations = self.state.items.into_iter().map(|item| item.declaration);
        (Exports::new(declarations.collect()), findings)
    }

    /// The sentence's role, and the word after its command's.
    pub(super) fn classify<'t>(
        &self,
        sentence: &Sentence,
        text: &'t str,
    ) -> (Role, Option<&'t str>) {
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
}

impl Turn<'_> {
    fn note_refusal(&mut self, sentence: &Sentence, role: Role, name: Option<&str>) {
        if self.batch.error_count >= MOST_ERRORS {
            let message = format!(
                "the rest of this file is not checked: it has {MOST_ERRORS} errors already"
            );
            self.findings.diagnostics.push(self.error(sentence.span, message));
            self.batch.state.scopes.clear();
            self.batch.state.items.clear();
            self.batch.is_stopped = true;
        } else if role == Role::Import {
            // Without its import, nearly every later sentence would be refused.
            self.batch.is_stopped = true;
        } else if role == Role::Declaration {
            let names = self.names_of_protocol(sentence);
            self.batch.broken_names.extend(names.into_iter().chain(name.map(str::to_owned)));
        }
    }

    /// What the sentence would have declared, if it is a `Protocol`.
    fn names_of_protocol(&self, sentence: &Sentence) -> Vec<String> {
        let grammar = self.batch.state.env.signature.grammar();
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
                (self.batch.state.proof, self.batch.recovery) = (None, None);
                return false;
            }
            _ if !self.resumes_at(sentence, role) => return false,
            _ => {}
        }
        if self.run(sentence) {
            return true;
        }
        if let Some(proof) = &mut self.batch.state.proof {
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
        let grammar = self.batch.state.env.signature.grammar();
        let mut parser = Parser::within(&self.host.source.text, sentence.body, grammar);
        let has_body = parser.rest().contains(":=");
        has_body
            && matches!(
                syntax::keyword_of(&mut parser),
                Some("Definition" | "Fixpoint" | "Inductive" | "Record")
            )
    }

    fn has_failed(&self) -> bool {
        self.batch.recovery.is_some()
            || self.batch.state.proof.as_ref().is_some_and(|proof| proof.has_failed)
    }

    fn recover_from(&mut self, sentence: &Sentence) {
        self.batch.recovery = Some(Recovery { depth: 0 });
        // A bullet or a brace that came too early still says where the next part starts.
        if self.resumes_at(sentence, Role::ProofStep)
            && self.batch.state.run(sentence, self.host).is_refusal()
        {
            self.batch.recovery = Some(Recovery { depth: 0 });
        }
    }

    /// Whether to run the sentence, which ends any recovery.
    fn resumes_at(&mut self, sentence: &Sentence, role: Role) -> bool {
        let Some(recovery) = &mut self.batch.recovery else { return true };
        let focus = self.batch.state.proof.as_mut().map(|proof| &mut proof.focus);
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
        if resumes && self.batch.state.proof.is_some() {
            self.batch.recovery = None;
        }
        resumes
    }

    fn run(&mut self, sentence: &Sentence) -> bool {
        let before = (self.batch.history.is_some() && self.batch.state.proof.is_some())
            .then(|| self.batch.state.clone());
        let mut effects = self.batch.state.run(sentence, self.host);
        let mut unused = Vector::new();
        let history = self.batch.history.as_mut().unwrap_or(&mut unused);
        match (effects.change, before) {
            (Change::Undo(count), _) => match history.len().checked_sub(count) {
                Some(kept) => {
                    self.batch.state = history
                        .split_off(kept)
                        .pop_front()
                        .unwrap_or_else(|| self.batch.state.clone())
                }
                None => {
                    let message = "in a file, `Undo` takes back only steps of the open proof";
                    effects.diagnostics.push(self.error(sentence.span, message));
                }
            },
            (Change::Nothing, _) => {}
            (_, Some(before)) if self.batch.state.proof.is_some() => history.push_back(before),
            _ => history.clear(),
        }
        let accepted = !effects.is_refusal();
        self.record(effects);
        accepted
    }

    fn record(&mut self, mut effects: Effects) {
        effects.diagnostics.retain(|diagnostic| {
            let marked = Span::from(diagnostic.range.clone()).text(&diagnostic.source.text);
            !(diagnostic.is_error() && self.batch.broken_names.contains(marked))
        });
        self.batch.has_misnamed_end |= effects
            .diagnostics
            .iter()
            .any(|error| error.is_error() && error.message.contains("to end here"));
        self.batch.error_count += usize::from(effects.is_refusal());
        self.findings.diagnostics.extend(effects.diagnostics);
        self.findings.theorems.extend(effects.theorems);
    }

    /// Ends the open proof, if there is one, as failed.
    fn give_up_proof(&mut self, span: Span, lacks_end: bool) {
        self.batch.recovery = None;
        let Some(proof) = &self.batch.state.proof else { return };
        if lacks_end && !proof.has_failed {
            let message =
                format!("the proof of `{}` is never closed: end it with `Qed`", proof.name);
            self.findings.diagnostics.push(self.error(proof.name.span, message));
        }
        let effects = self.batch.state.guarded(span, self.host, |step| step.give_up());
        self.batch.state.proof = None;
        self.batch.history.iter_mut().for_each(Vector::clear);
        self.record(effects);
    }

    fn close_scopes(&mut self) {
        while let Some(scope) = self.batch.state.scopes.back().cloned() {
            let (name, kind) = (&scope.name, if scope.is_module { "module" } else { "section" });
            if !self.batch.has_misnamed_end {
                let message =
                    format!("the {kind} `{name}` is never closed: end it with `End {name}`");
                self.findings.diagnostics.push(self.error(name.span, message));
            }
            let effects =
                self.batch.state.guarded(name.span, self.host, |step| step.close_scope(name));
            if effects.is_refusal() {
                self.batch.state.items.clear();
                break;
            }
        }
    }

    fn error(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Error, self.host.source, span.range(), message)
    }
}
