//! Runs the sentences of a script.
//!
//! A [`State`] is all that the sentences so far have left behind. It is cloned in constant time,
//! which is how a refused sentence, `Fail` and `Undo` go back. A [`Step`] runs one sentence on it.

pub mod batch;
mod definitions;
mod discharge;
mod disguises;
mod display;
mod focus;
mod goals;
mod habits;
mod help;
mod imports;
mod inductive;
pub mod inspect;
mod notations;
mod proof;
mod protocol;
mod queries;
mod refusal;
mod running;
mod scopes;
mod script;
mod search;
mod settings;
mod statements;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, LazyLock};

use imbl::{OrdMap, OrdSet, Vector};
use leaf_syntax::parse::{Name, Parser, Sentence, SentenceKind, Span};
use leaf_tactics::engine::{DEFAULT_ALLOWANCE, Env, ErrorKind, Origin};
use leaf_tactics::failure;
use leaf_tactics::language::Registry;

pub use batch::Batch;
use disguises::change_of_direction;
use imports::initial_env;
pub use imports::{Exports, env_of};
pub use inspect::Local;
pub use proof::Reliance;
use proof::{Proof, Recalled};
use refusal::{Result, refuse};
use scopes::{Item, Scope, Variable};
pub use script::Script;

use crate::modules::{ImportError, Module};
use crate::syntax::{self, Command, CommandKind, Locality};
use crate::{Diagnostic, Severity, Source, TheoremReport, manual};

/// What the sentences so far have declared, opened and left to prove.
#[derive(Clone)]
pub struct State {
    pub env: Env,
    /// The tactics that sentences can name.
    pub registry: Arc<Registry>,
    origin: Origin,
    /// Every module whose declarations are in `env`.
    imported: Vector<Arc<Module>>,
    /// The open sections and modules, outermost first.
    scopes: Vector<Scope>,
    /// The variables and hypotheses of the open sections.
    variables: Vector<Variable>,
    /// What was declared since the innermost scope opened.
    items: Vector<Item>,
    /// The names that this script has given out.
    names: OrdSet<Name>,
    /// For each stem of an invented name, the number to try next.
    next_numbers: OrdMap<Name, usize>,
    /// Whether `env` holds anything of this script's own.
    has_declared: bool,
    proof: Option<Proof>,
    /// What the cache knows of the proofs of the next sentence.
    recalled: Option<Recalled>,
}

/// What a script is run in.
#[derive(Clone, Copy)]
pub struct Host<'a> {
    pub source: &'a Arc<Source>,
    pub import: &'a dyn Fn(&str) -> Result<Arc<Module>, ImportError>,
    pub interrupt: &'a Arc<AtomicBool>,
}

/// What came of a sentence, besides the new state.
#[derive(Default)]
pub struct Effects {
    /// An error is last, and means that the state is as it was.
    pub diagnostics: Vec<Diagnostic>,
    pub theorems: Vec<TheoremReport>,
    pub change: Change,
}

/// What a sentence did to the state.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Change {
    /// It was a query, or was refused.
    #[default]
    Nothing,
    Environment,
    Goals,
    /// It asks whoever keeps the history to go back this many sentences.
    Undo(usize),
}

/// One sentence being run.
struct Step<'a> {
    state: &'a mut State,
    host: Host<'a>,
    /// The whole sentence: the place of an error that has no better one.
    span: Span,
    /// The inside of the last doc comment before it.
    doc: Option<Span>,
    locality: Locality,
    effects: Effects,
}

impl State {
    /// The state before the first sentence.
    pub fn new(origin: Origin) -> State {
        static BUILT_IN: LazyLock<Arc<Registry>> =
            LazyLock::new(|| Arc::new(leaf_tactics::registry().clone()));
        State {
            env: initial_env(),
            registry: BUILT_IN.clone(),
            origin,
            imported: Vector::new(),
            scopes: Vector::new(),
            variables: Vector::new(),
            items: Vector::new(),
            names: OrdSet::new(),
            next_numbers: OrdMap::new(),
            has_declared: false,
            proof: None,
            recalled: None,
        }
    }

    /// Runs one sentence. If it is refused, nothing changes.
    pub fn run(&mut self, sentence: &Sentence, host: Host<'_>) -> Effects {
        self.guarded(sentence.span, host, |step| step.sentence(sentence))
    }

    fn guarded(
        &mut self,
        span: Span,
        host: Host<'_>,
        run: impl FnOnce(&mut Step<'_>) -> Result<()>,
    ) -> Effects {
        let before = self.clone();
        let effects = Effects::default();
        let mut step =
            Step { state: self, host, span, doc: None, locality: Locality::Default, effects };
        // Whatever a panic leaves half done is in the state, which is then thrown away.
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            leaf_syntax::grow_stack(|| step.metered(run).map_err(|refusal| step.describe(refusal)))
        }));
        let error = match outcome {
            Ok(Ok(())) => return step.effects,
            Ok(Err(error)) => *error,
            Err(panic) => refusal::internal_error(host.source, span, &*panic),
        };
        *self = before;
        Effects { diagnostics: vec![error], ..Effects::default() }
    }

    /// The name of the theorem being proved.
    pub fn proof_name(&self) -> Option<&str> {
        self.proof.as_ref().map(|proof| proof.name.as_str())
    }

    /// The names of the open sections and modules, innermost first.
    pub fn open_scopes(&self) -> impl Iterator<Item = &str> {
        self.scopes.iter().rev().map(|scope| scope.name.as_str())
    }

    /// Every word that may stand for something here, in no order.
    pub fn names(&self) -> Vec<String> {
        let goal = self.proof.as_ref().and_then(|proof| proof.focus.goals.front());
        let locals = goal.iter().flat_map(|goal| &goal.context).map(|entry| entry.name());
        let lemmas = self.env.lemmas().into_iter().map(|(name, _)| name);
        let symbols = locals.chain(lemmas).chain(self.env.abbreviation_names());
        let words = syntax::keywords().chain(self.registry.names());
        (words.chain(symbols.map(|symbol| symbol.as_str())).map(str::to_owned))
            .chain(self.variables.iter().map(|variable| variable.entry.name().to_string()))
            .chain(self.env.signature.names().map(|name| name.to_string()))
            .collect()
    }
}

impl Effects {
    /// Whether the sentence was refused.
    pub fn is_refusal(&self) -> bool {
        self.diagnostics.last().is_some_and(Diagnostic::is_error)
    }
}

impl<'a> Step<'a> {
    /// Runs `run` on an allowance of terms. Whatever it makes of running out, it is refused for that.
    fn metered(&mut self, run: impl FnOnce(&mut Step<'_>) -> Result<()>) -> Result<()> {
        let outcome = leaf_kernel::with_allowance(DEFAULT_ALLOWANCE, || {
            let outcome = run(self);
            (!leaf_kernel::allowance_is_spent()).then_some(outcome)
        });
        outcome.unwrap_or_else(|| {
            // A search may have taken a refusal of the kernel for an answer.
            self.state.proof.iter().for_each(|proof| proof.state.clear_caches());
            let error = failure!(
                "this sentence is too large: it builds over {} parts of terms",
                DEFAULT_ALLOWANCE.to_string()
            );
            Err(error.with_kind(ErrorKind::Budget).into())
        })
    }

    fn sentence(&mut self, sentence: &Sentence) -> Result<()> {
        self.doc = sentence.doc;
        let grammar = self.state.env.signature.grammar().clone();
        let mut parser = Parser::within(self.text(), sentence.body, &grammar);
        match &sentence.kind {
            SentenceKind::Malformed(error) | SentenceKind::Incomplete(error) => {
                Err(error.clone().into())
            }
            SentenceKind::Text => {
                self.refuse_disguised_names(parser.clone())?;
                let command = syntax::command(&mut parser);
                self.command(&command.map_err(|error| self.parse_error(error))?)
            }
            SentenceKind::Bullet => {
                let (bullet, span) = (sentence.span.text(self.text()), sentence.span);
                self.proof_mut()?.focus.bullet(bullet, span)
            }
            SentenceKind::OpenBrace => {
                let selector = syntax::selector(&mut parser)?;
                self.proof_mut()?.focus.open_brace(selector.as_ref(), sentence.span)
            }
            SentenceKind::CloseBrace => self.proof_mut()?.focus.close_brace(sentence.span),
        }
    }

    fn command(&mut self, command: &Command) -> Result<()> {
        use CommandKind as Kind;
        self.locality = command.locality;
        match (&command.kind, &self.state.proof) {
            (Kind::Query(_) | Kind::Fail(_) | Kind::Undo(_) | Kind::Proof(_), _) => {}
            (Kind::Setting(_) | Kind::Syntax(_), Some(proof)) => {
                proof.state.clear_caches();
                self.effects.change = Change::Environment;
            }
            (_, Some(proof)) => refuse!(
                command.keyword,
                "the proof of `{}` is still open: end it with `Qed`, `Admitted` or `Abort`",
                proof.name
            ),
            (_, None) => self.effects.change = Change::Environment,
        }
        match &command.kind {
            Kind::Require(modules) => {
                leaf_kernel::unmetered(|| modules.iter().try_for_each(|name| self.require(name)))
            }
            Kind::Import(modules) => modules.iter().try_for_each(|name| self.import_names(name)),
            Kind::Section(name) => self.open_scope(name, false),
            Kind::Module(name) => self.open_scope(name, true),
            Kind::End(name) => self.close_scope(name),
            Kind::Context(binders) => self.context(binders),
            Kind::Axiom(binders) => binders.iter().try_for_each(|binder| self.axiom(binder)),
            Kind::Definition(header, body) => self.definition(header, body),
            Kind::Let(header, body) => self.local_definition(header, body),
            Kind::Fixpoint(functions) => self.fixpoint(functions),
            Kind::Inductive(group) => self.inductive(group),
            Kind::Record(record) => self.record(record),
            Kind::Subtype(subtype) => self.subtype(subtype),
            Kind::Protocol(protocol) => self.protocol(protocol),
            Kind::Class(class) => self.class(class),
            Kind::Lemma(header, proof) => self.lemma(header, proof.as_ref()),
            Kind::Goal(statement) => self.goal(statement),
            Kind::Instance(instance) => self.instance(instance),
            Kind::Setting(setting) => self.setting(setting),
            Kind::Syntax(command) => self.syntax_command(command),
            Kind::Proof(command) => self.proof_command(command),
            Kind::Query(query) => self.query(query),
            Kind::Fail(command) => self.fail(command),
            Kind::Undo(count) => {
                self.effects.change = Change::Undo(*count);
                Ok(())
            }
        }
    }

    fn fail(&mut self, command: &Command) -> Result<()> {
        let before = self.state.clone();
        let outcome = self.command(command);
        self.effects = Effects::default();
        match outcome {
            Ok(()) => {
                *self.state = before;
                refuse!(self.span, "`Fail` expects this command to be refused, but it succeeds")
            }
            Err(refusal) if refusal.escapes_fail() => Err(refusal),
            Err(_) => {
                *self.state = before;
                Ok(())
            }
        }
    }

    /// The doc comment directly above the sentence, as Markdown.
    fn doc_comment(&self) -> Option<String> {
        manual::doc_comment(self.text(), self.doc?.start - "(**".len()..self.span.start)
    }

    fn text(&self) -> &'a str {
        &self.host.source.text
    }

    fn say(&mut self, severity: Severity, span: Span, message: impl Into<String>) {
        let diagnostic = Diagnostic::new(severity, self.host.source, span.range(), message);
        self.effects.diagnostics.push(diagnostic);
    }
}
