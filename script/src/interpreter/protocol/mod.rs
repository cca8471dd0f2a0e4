//! `Protocol`: ghost state or a storage protocol, from its fields, its invariant and its rules.
//!
//! The command is written out as ordinary definitions and lemmas, which are run like any others.
//! Whatever is said about them is said of the clause that they come from.

mod check;
mod definitions;
mod rules;
mod text;

use std::sync::Arc;

use leaf_syntax::parse::{Span, sentences};

use super::refusal::{Refusal, Result, refuse};
use super::{Change, Host, Step};
use crate::syntax::{Justification, Protocol, ProtocolRule, RuleKind};
use crate::{Diagnostic, Source, TheoremReport};
use definitions::Writer;
use rules::RuleLemma;
pub use text::Text;
use text::quote;

/// The refusal of a generated sentence, placed in the script.
struct Failure {
    diagnostic: Box<Diagnostic>,
    /// Whether it is about text that the author wrote.
    is_quoted: bool,
}

impl From<Failure> for Refusal {
    fn from(failure: Failure) -> Refusal {
        Refusal::described(failure.diagnostic)
    }
}

impl Step<'_> {
    pub(super) fn protocol(&mut self, protocol: &Protocol) -> Result<()> {
        if self.state.env.library_lemma("storage_init").is_err() {
            refuse!(protocol.name.span, "`Protocol` needs `Require Import leaf.iris.`");
        }
        check::check(protocol)?;
        let writer = Writer { protocol, script: self.text(), span: self.span };
        self.run_template(&writer.machine(), protocol.name.span).map_err(|mut failure| {
            if !failure.is_quoted && failure.diagnostic.message.contains("`Set`") {
                failure.diagnostic.message =
                    "every type in a field or a stored item must be a `Set`, which cannot mention \
                     `iProp`; declare type parameters as in `(X : Set)`"
                        .to_owned();
            }
            failure
        })?;
        for (position, field) in protocol.fields.iter().enumerate() {
            self.run_template(&writer.token(position, field), field.name.span)?;
        }
        if let Some(stores) = &protocol.stores {
            self.run_template(&writer.family_proposition(stores), stores.span)?;
        }
        let (by_hand, others): (Vec<_>, Vec<_>) =
            protocol.rules.iter().partition(|rule| rule.proof == Justification::Hand);
        others.into_iter().try_for_each(|rule| self.prove_rule(&writer, rule))?;
        self.leave_obligations(&writer, &by_hand)
    }

    fn prove_rule(&mut self, writer: &Writer, rule: &ProtocolRule) -> Result<()> {
        let RuleLemma { binders, statement, reduce, .. } = writer.lemma(rule);
        let (name, parameters) = (rule.name.span, writer.parameter_binders(|_| true));
        let start =
            format!("Lemma {} {parameters} {binders} : {statement}. {reduce}.", quote(name));
        self.run_template(&start, name)?;
        let reduced = self.state.clone();
        self.proof_mut()?.name.span = name;
        if self.recall_proof()? {
            return Ok(());
        }
        *self.state = reduced.clone();
        self.run_template(&format!("{}.", writer.unfold_obligation(rule)), name)?;
        let tactic = match rule.proof {
            Justification::Tactic(tactic) => quote(tactic),
            _ => "smt".to_owned(),
        };
        let Err(mut failure) = self.run_template(&format!("{tactic}. Qed."), name) else {
            return Ok(());
        };
        if failure.is_quoted {
            return Err(failure.into());
        }
        *self.state = reduced;
        let (keyword, name, diagnostic) = (rule.keyword, &rule.name, &mut failure.diagnostic);
        if let Some(notes) = self.breaking_state(writer, rule) {
            diagnostic.message = format!("the {keyword} `{name}` does not hold");
            diagnostic.notes = notes;
        } else {
            let reason = format!("the {keyword} `{name}` is not proved");
            let reason = std::mem::replace(&mut diagnostic.message, reason);
            // The solver's own message only repeats the goal.
            diagnostic.notes.extend((!reason.contains("cannot prove")).then_some(reason));
            diagnostic.notes.push(
                "end the rule with `by tactic`, or with `by hand` and a proof after the command"
                    .into(),
            );
        }
        Err(failure.into())
    }

    /// The solver's counterexample to the open obligation: the rule's variables, then the state.
    fn breaking_state(&mut self, writer: &Writer, rule: &ProtocolRule) -> Option<Vec<String>> {
        let unfold = match rule.kind {
            RuleKind::Init => writer.unfold_obligation(rule),
            _ => writer.unfold_with_state(),
        };
        let failure = self.run_template(&format!("{unfold}. smt."), rule.name.span).err()?;
        let mut notes = failure.diagnostic.notes.iter();
        let values =
            notes.find_map(|note| note.strip_prefix("counterexample: `")?.strip_suffix('`'))?;
        let names = writer.protocol.fields.iter().flat_map(|field| field.state_names());
        let others: Vec<_> = names.map(|name| format!("{} =", writer.other(name))).collect();
        let mut values: Vec<_> = values.split("`, `").collect();
        values.retain(|value| !others.iter().any(|other| value.starts_with(other)));
        let first =
            "the state with only these tokens breaks the invariant, or stores something else";
        let mut notes = Vec::from_iter((rule.kind == RuleKind::Init).then(|| first.to_owned()));
        notes.extend(
            (!values.is_empty()).then(|| format!("counterexample: `{}`", values.join("`, `"))),
        );
        Some(notes)
    }

    /// Opens one proof with a goal for each rule. Their lemmas are stated when it ends.
    fn leave_obligations(&mut self, writer: &Writer, rules: &[&ProtocolRule]) -> Result<()> {
        let (name, parameters) = (&writer.protocol.name, writer.parameter_binders(|_| true));
        let (mut statements, mut tactics, mut sequel) = (Vec::new(), Vec::new(), Vec::new());
        for (position, rule) in rules.iter().enumerate() {
            let RuleLemma { binders, names, statement, reduce } = writer.lemma(rule);
            let (statement, intros) = match names.trim() {
                "" => (format!("({statement})"), String::new()),
                _ => (format!("(∀ {binders}, {statement})"), format!("intros {names};")),
            };
            let rest =
                (0..position).fold(writer.own("obligations"), |rest, _| format!("(proj2 {rest})"));
            let proof = if position + 1 < rules.len() { format!("(proj1 {rest})") } else { rest };
            let lemma = format!(
                "Lemma {} {parameters} : {statement}. exact {proof}. Qed.",
                quote(rule.name.span)
            );
            sequel.push(Text::new(&lemma, self.text(), rule.name.span));
            tactics.push(format!("{intros} {reduce}; {}", writer.unfold_obligation(rule)));
            statements.push(statement);
        }
        let split = |rest, first| format!("split; [{first}|{rest}]");
        let Some(tactic) = tactics.into_iter().rev().reduce(split) else { return Ok(()) };
        let statement = statements.join(" ∧ ");
        self.run_template(
            &format!("Lemma {name}_obligations {parameters} : {statement}. {tactic}."),
            name.span,
        )?;
        let proof = self.proof_mut()?;
        (proof.name.span, proof.sequel) = (name.span, sequel.into());
        self.effects.change = Change::Goals;
        Ok(())
    }

    /// Runs what was waiting for a proof to end.
    pub(super) fn run_sequel(&mut self, sequel: &[Text]) -> Result<()> {
        sequel.iter().try_for_each(|text| Ok(self.run_generated(text)?))
    }

    fn run_template(&mut self, template: &str, origin: Span) -> Result<(), Failure> {
        self.run_generated(&Text::new(template, self.text(), origin))
    }

    fn run_generated(&mut self, text: &Text) -> Result<(), Failure> {
        let source = Arc::new(Source::new(self.host.source.name.clone(), &text.text));
        for sentence in sentences(&source.text) {
            let effects = self.state.run(&sentence, Host { source: &source, ..self.host });
            for theorem in effects.theorems {
                let range = text.place(&theorem.range).range();
                self.effects.theorems.push(TheoremReport { range, ..theorem });
            }
            for diagnostic in effects.diagnostics {
                let is_quoted = text.quoted(&diagnostic.range).is_some();
                let (source, range) =
                    (self.host.source.clone(), text.place(&diagnostic.range).range());
                let diagnostic = Diagnostic { source, range, ..diagnostic };
                if diagnostic.is_error() {
                    return Err(Failure { diagnostic: Box::new(diagnostic), is_quoted });
                }
                self.effects.diagnostics.push(diagnostic);
            }
        }
        Ok(())
    }
}
