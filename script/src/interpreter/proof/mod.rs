//! The open proof: running its tactics, and ending it.

mod skipping;

use std::sync::Arc;

use imbl::{OrdSet, Vector};
use leaf_kernel::{Assumption, AssumptionKind, Const, Symbol, Term, Thm};
use leaf_syntax::Metas;
use leaf_syntax::elaborate::BoundValue;
use leaf_syntax::parse::{Expr, ExprKind, Ident, Parser, Span};
use leaf_tactics::engine::{self, Declaration, Entry, Goal, GoalId, Lemma, ProofState};
use leaf_tactics::fail;
use leaf_tactics::language::{Context, Tac, parse_tactic};

use super::focus::{Focus, unfinished};
use super::refusal::{Refusal, Result, refuse, suggestion};
use super::scopes::{Item, Reach, Uses};
use super::statements::{Statement, entry_of, lemma_parameters};
use super::{Change, Step};
use crate::Severity;
use crate::syntax::{self, Locality, ProofCommand, Selector, Using};
pub use skipping::{Proved, Recalled, Reliance};

/// A proof in progress.
#[derive(Clone)]
pub struct Proof {
    pub name: Ident,
    pub state: ProofState,
    pub focus: Focus,
    /// Whether some sentence of it was refused, and checking went on.
    pub has_failed: bool,
    /// Generated sentences to run when it ends.
    pub sequel: Arc<[super::protocol::Text]>,
    root: GoalId,
    statement: Arc<Statement>,
    purpose: Purpose,
    /// What `Proof using` named.
    using: Option<Vector<Entry>>,
    /// The section's variables that its tactics mention. No theorem records these, but Coq makes
    /// them arguments of the lemma, and scripts pass them.
    mentioned: OrdSet<Term>,
    /// What `Proof with` named. It is kept as text, since later sentences may be in another source.
    ending: Option<Arc<str>>,
    /// Whether `Unshelve` came after the last goal. Coq would now ask for the values of unknowns
    /// that were never solved. No type is empty, so here the tactics that give them do nothing.
    is_unshelved: bool,
}

/// What to declare when a proof ends.
#[derive(Clone)]
pub enum Purpose {
    Lemma(Symbol),
    Instance {
        name: Symbol,
        class: Const,
        priority: u32,
        locality: Locality,
    },
    /// The names of a subtype and of its two conversions.
    Subtype([Symbol; 3]),
}

impl Purpose {
    fn name(&self) -> Symbol {
        let (Purpose::Lemma(name) | Purpose::Instance { name, .. } | Purpose::Subtype([name, ..])) =
            self;
        *name
    }
}

impl Step<'_> {
    pub(super) fn start_proof(
        &mut self,
        name: &Ident,
        statement: Statement,
        metas: Metas,
        purpose: Purpose,
    ) -> Result<()> {
        let mut context = self.state.section_context();
        for (position, bound) in statement.binders.iter().enumerate() {
            // A type cannot be quantified over in a goal, so it is introduced from the start.
            if position < statement.introduced || matches!(bound.value, BoundValue::Type(_)) {
                let entry = entry_of(bound, &context)?;
                if let Some(hidden) = context.iter().position(|other| other.name() == entry.name())
                {
                    context.remove(hidden);
                }
                context.push_back(entry);
            }
        }
        let mut state = ProofState::new(metas, self.host.interrupt.clone());
        let goal = state.new_goal(context, statement.closed_from(statement.introduced)?);
        self.state.proof = Some(Proof {
            name: name.clone(),
            state,
            root: goal.id,
            focus: Focus::new(goal),
            has_failed: false,
            sequel: Default::default(),
            statement: statement.into(),
            purpose,
            using: None,
            mentioned: OrdSet::new(),
            ending: None,
            is_unshelved: false,
        });
        self.effects.change = Change::Goals;
        Ok(())
    }

    /// The open proof, for a sentence that changes its goals.
    pub(super) fn proof_mut(&mut self) -> Result<&mut Proof> {
        self.effects.change = Change::Goals;
        let span = self.span;
        self.state.proof.as_mut().ok_or_else(|| no_proof(span))
    }

    pub(super) fn proof_command(&mut self, command: &ProofCommand) -> Result<()> {
        match command {
            ProofCommand::Tactic(selector, text) => self.tactic(selector.as_ref(), *text),
            ProofCommand::Start(using) => {
                let entries =
                    using.as_ref().map(|using| self.section_entries(using)).transpose()?;
                self.proof_mut()?.using = entries;
                self.effects.change = Change::Environment;
                Ok(())
            }
            ProofCommand::Exact(term) => self.prove_by_term(term),
            ProofCommand::With(text) => {
                self.parse_tactic(*text)?;
                self.proof_mut()?.ending = Some(text.text(self.text()).into());
                Ok(())
            }
            ProofCommand::Unshelve => {
                let proof = self.proof_mut()?;
                proof.is_unshelved =
                    proof.focus.goals.is_empty() && proof.focus.waiting().next().is_none();
                Ok(())
            }
            ProofCommand::Qed => self.qed(),
            ProofCommand::Admitted => self.assume(AssumptionKind::Admitted),
            ProofCommand::Abort => {
                let name = self.proof_mut()?.purpose.name();
                self.state.names.remove(name.as_str());
                self.state.proof = None;
                Ok(())
            }
        }
    }

    /// Ends a proof that has an error.
    pub(super) fn give_up(&mut self) -> Result<()> {
        self.assume(AssumptionKind::Failed)
    }

    fn section_entries(&self, using: &Using) -> Result<Vector<Entry>> {
        let context = self.state.section_context();
        let Using::Names(names) = using else { return Ok(context) };
        let entry = |name: &Ident| {
            let found = context.iter().find(|entry| entry.name().as_str() == name.as_str());
            let known = context.iter().map(|entry| entry.name().as_str());
            found.cloned().ok_or_else(|| Refusal::unknown("section variable", name, known))
        };
        names.iter().map(entry).collect()
    }

    fn tactic(&mut self, selector: Option<&Selector>, text: Span) -> Result<()> {
        let env = &self.state.env;
        let parser = Parser::within(self.text(), text, env.signature.grammar());
        let first = parser.clone().eat_word();
        let is_tactic = |word: &Ident| {
            self.state.registry.get(word.as_str()).is_some()
                || env.abbreviation(word.as_str().into()).is_some()
        };
        if let Some(word) = first.filter(|word| !is_tactic(word)) {
            let near = suggestion(word.as_str(), syntax::keywords());
            let is_capitalised = word.as_str().starts_with(char::is_uppercase);
            if self.state.proof.is_none() || (is_capitalised && near.is_some()) {
                let error = leaf_syntax::parse::ParseError::new(
                    word.span,
                    format!("there is no command `{word}`"),
                );
                return Err(Refusal::from(error).with_notes(near));
            }
        } else if self.state.proof.is_none() && parser.peek_word().is_none() {
            return Err(parser.unexpected("a command").into());
        }
        let ellipsis = text.text(self.text()).ends_with("..");
        let tactic =
            self.parse_tactic(Span::new(text.start, text.end - if ellipsis { 2 } else { 0 }))?;
        let mentioned = self.section_variables_in(text);
        let proof = self.proof_mut()?;
        proof.mentioned.extend(mentioned);
        let ending = proof.ending.clone().filter(|_| ellipsis);
        if proof.is_unshelved {
            return Ok(());
        }
        self.on_goals(selector, |cx, goals| {
            let goals = cx.run_on(&tactic, goals)?;
            let Some(ending) = ending else { return Ok(goals) };
            cx.run_on(
                &leaf_tactics::language::tactic(move |cx, goal| cx.run_text(goal, &ending)),
                goals,
            )
        })
    }

    fn parse_tactic(&self, text: Span) -> Result<Tac> {
        let env = &self.state.env;
        let mut parser = Parser::within(self.text(), text, env.signature.grammar());
        let tactic = parse_tactic(&mut parser, &self.state.registry, env);
        tactic
            .and_then(|tactic| parser.expect_end().map(|()| tactic))
            .map_err(|error| self.parse_error(error))
    }

    /// The section's variables that the names in `text` stand for or depend on.
    fn section_variables_in(&self, text: Span) -> Vec<Term> {
        let goal = self.state.proof.as_ref().and_then(|proof| proof.focus.goals.front());
        let Some(goal) = goal.filter(|_| !self.state.variables.is_empty()) else {
            return Vec::new();
        };
        let env = &self.state.env;
        let mut parser = Parser::within(self.text(), text, env.signature.grammar());
        let mut terms = Vec::new();
        while !parser.at_end() {
            let name = parser.bump().text;
            match goal.get(name.into()) {
                Some(Entry::Var(_, var)) => terms.push(*var),
                Some(_) => {}
                None => {
                    terms.extend(env.signature.meanings(name).iter().map(|meaning| meaning.term));
                    terms.extend(env.lemma(name.into()).map(|lemma| lemma.theorem.conclusion()));
                }
            }
        }
        terms.retain(|term| term.has_vars());
        self.state.dependencies(&terms, &[]).1
    }

    fn on_goals(
        &mut self,
        selector: Option<&Selector>,
        run: impl FnOnce(&mut Context<'_>, Vec<Goal>) -> engine::Result<Vec<Goal>>,
    ) -> Result<()> {
        let (span, source) = (self.span, self.text());
        self.effects.change = Change::Goals;
        let proof = self.state.proof.as_mut().ok_or_else(|| no_proof(span))?;
        let (position, goals) = proof.focus.take(selector, span)?;
        proof.state.refuel();
        let mut cx = Context::new(&self.state.env, &mut proof.state, &self.state.registry);
        cx.source = source;
        proof.focus.put(position, run(&mut cx, goals)?);
        for (goal, message) in cx.said {
            self.say(Severity::Information, span, self.state.view(Some(&goal)).message(&message));
        }
        Ok(())
    }

    /// Proves the goal by a term, where `_` asks for instance search, and ends the proof.
    pub(super) fn prove_by_term(&mut self, term: &Expr) -> Result<()> {
        self.on_goals(None, |cx, goals| {
            for goal in goals {
                let left = match term.kind() {
                    ExprKind::Hole => cx.run_text(goal.clone(), "apply _"),
                    _ => (cx.proof_of(&goal, term, goal.target))
                        .and_then(|proof| cx.resolve_classes(&goal, proof))
                        .and_then(|proof| cx.state.close(&goal, proof.theorem, &proof.pending)),
                };
                let left = left.map_err(|mut error| {
                    error.goal.get_or_insert(goal);
                    error.at(term.span)
                })?;
                if let Some(left) = left.first() {
                    fail!("this term leaves {} unproved", cx.state.target(left)?);
                }
            }
            Ok(Vec::new())
        })?;
        self.qed()
    }

    fn qed(&mut self) -> Result<()> {
        let span = self.span;
        let proof = self.proof_mut()?.clone();
        let goals = proof.focus.goals.iter().chain(proof.focus.waiting());
        unfinished(goals, span, &format!("the proof of `{}`", proof.name))?;
        if proof.focus.is_in_block() {
            refuse!(span, "a `{{` is still open: expected `}}`");
        }
        let theorem = proof.statement.generalise(proof.state.finish(proof.root)?)?;
        // Tactics are not trusted to have proved what was stated, nor from what was assumed.
        let theorem = theorem.named(proof.purpose.name(), proof.statement.closed_from(0)?)?;
        for &hypothesis in theorem.hypotheses() {
            if self.state.hypotheses().all(|known| known.conclusion() != hypothesis) {
                let error = leaf_tactics::failure!(
                    "the proof rests on {}, which is not a hypothesis",
                    hypothesis
                );
                return Err(error.into());
            }
        }
        self.conclude(&proof, theorem)
    }

    /// Ends the proof with a theorem that is marked as unproved.
    ///
    /// Which hypotheses of the section a proof would have used is unknown. An admitted lemma takes
    /// all, as in Coq. A failed one takes those about its own variables, the likeliest to keep its
    /// users checking.
    fn assume(&mut self, kind: AssumptionKind) -> Result<()> {
        let mut proof = self.proof_mut()?.clone();
        let statement = proof.statement.closed_from(0)?;
        let (types, vars) = self.state.dependencies(&[statement], &[]);
        let is_needed = |entry: &Entry| match entry {
            _ if kind == AssumptionKind::Admitted => true,
            Entry::Hypothesis(_, hypothesis) => {
                let (its_types, its_vars) =
                    self.state.dependencies(&[hypothesis.conclusion()], &[]);
                its_types.iter().all(|ty| types.contains(ty))
                    && its_vars.iter().all(|var| vars.contains(var))
            }
            _ => false,
        };
        proof.using.get_or_insert_with(|| {
            self.state.section_context().into_iter().filter(is_needed).collect()
        });
        let mark = Assumption { kind, name: proof.purpose.name() };
        self.conclude(&proof, Thm::postulate(statement, mark, &[])?)
    }

    fn conclude(&mut self, proof: &Proof, mut theorem: Thm) -> Result<()> {
        let mut uses: Vec<Term> = proof.mentioned.iter().copied().collect();
        for entry in proof.using.iter().flatten() {
            match entry {
                Entry::Var(_, var) => uses.push(*var),
                Entry::Hypothesis(_, hypothesis) => {
                    theorem = theorem.imp_intro(hypothesis.conclusion())?.imp_elim(hypothesis)?;
                }
                Entry::Type(..) => {}
            }
        }
        self.report_theorem(&proof.name, proof.purpose.name(), &theorem);
        if let Purpose::Subtype(names) = proof.purpose {
            self.finish_subtype(names, &proof.statement.binders, &theorem)?;
        } else {
            let parameters = lemma_parameters(&proof.statement.binders);
            let lemma = Lemma::new(proof.purpose.name(), theorem, parameters);
            self.declare_proved(&proof.purpose, lemma, uses.into())?;
        }
        self.state.proof = None;
        self.run_sequel(&proof.sequel)
    }

    fn declare_proved(&mut self, purpose: &Purpose, lemma: Arc<Lemma>, uses: Uses) -> Result<()> {
        let declaration = Declaration::Lemma(lemma.name, lemma.clone());
        self.declare_item(Item { declaration, uses }, Reach::Always)?;
        let Purpose::Instance { class, priority, locality, .. } = *purpose else { return Ok(()) };
        self.locality = locality;
        self.declare(Declaration::Instance(class, lemma, priority), Reach::Importers)
    }
}

fn no_proof(span: Span) -> Refusal {
    Refusal::new(span, "no proof is open")
        .with_notes(["`Lemma name : statement.` starts one".to_owned()])
}
