//! What an editor asks of a state. Nothing here runs a tactic, so a proof may go on meanwhile.

use std::sync::Arc;

use imbl::Vector;
use leaf_kernel::{Term, TypeKind};
use leaf_syntax::parse::{Ident, Span};
use leaf_tactics::engine::{Declaration, Entry, Goal};
use leaf_tactics::proofmode;

use super::scopes::name_of;
use super::{Exports, Host, State};
use crate::modules::{ImportError, Module};
use crate::{Assumption, Source, report};

/// The two name spaces of a goal.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Local {
    /// Its variables and hypotheses, or outside a proof those of the sections.
    Plain,
    /// The hypotheses of the proof mode.
    Quoted,
}

impl Exports {
    /// Whether they give this full name to a constant, a type, a lemma or a tactic.
    pub fn declare(&self, name: &str) -> bool {
        self.declarations.iter().any(|declaration| match declaration {
            Declaration::Abbreviation(tactic) => tactic.name.as_str() == name,
            _ => name_of(declaration) == Some(name),
        })
    }
}

impl State {
    /// Every module whose declarations are here, each after its own imports.
    pub fn imported(&self) -> &Vector<Arc<Module>> {
        &self.imported
    }

    /// Forgets what the open proof remembers across its sentences.
    pub fn clear_caches(&self) {
        self.proof.iter().for_each(|proof| proof.state.clear_caches());
    }

    /// Each goal in focus, in full.
    pub fn each_goal(&self) -> Vec<String> {
        let goals = self.proof.iter().flat_map(|proof| &proof.focus.goals);
        goals.map(|goal| self.view(Some(goal)).goal(goal)).collect()
    }

    /// How many goals bullets and braces have put aside.
    pub fn waiting_goals(&self) -> usize {
        self.proof.iter().flat_map(|proof| proof.focus.waiting()).count()
    }

    /// The names in the first goal.
    pub fn local_names(&self, kind: Local) -> Vec<String> {
        self.names_in(self.open_goals_in_order().next(), kind)
    }

    /// Whether any open goal has this name.
    pub fn has_local(&self, name: &str, kind: Local) -> bool {
        let mut places = self.open_goals_in_order().map(Some).chain([None]);
        places.any(|goal| self.names_in(goal, kind).iter().any(|own| own == name))
    }

    /// The line for `name` in the context of the first goal that has it.
    pub fn describe_local(&self, name: &str, kind: Local) -> Option<String> {
        let in_focus = self.proof.iter().flat_map(|proof| &proof.focus.goals);
        in_focus.map(Some).chain([None]).find_map(|goal| {
            let view = self.view(goal);
            if kind == Local::Plain {
                let entry =
                    self.context_of(goal).into_iter().rfind(|it| it.name().as_str() == name);
                return Some(view.entries(&[&entry?]));
            }
            let (_, term) = self.quoted(goal?).into_iter().find(|(own, _)| own == name)?;
            Some(view.printer().labelled(&format!("\"{name}\" : "), term))
        })
    }

    /// The type or statement of all that a global name stands for.
    pub fn describe_global(&self, name: &str, source: &Arc<Source>) -> Option<String> {
        if let Some(tactic) = self.env.abbreviation(name.into()) {
            let parameters: String = tactic.parameters.iter().flat_map(|it| [" ", it]).collect();
            return Some(format!("Ltac {name}{parameters}"));
        }
        let import = |name: &str| Err(ImportError::missing(name));
        let host = Host { source, import: &import, interrupt: &Arc::default() };
        let mut answer = None;
        self.clone().guarded(Span::default(), host, |step| {
            answer = step.declared(&Ident::new(name, Span::default()));
            Ok(())
        });
        answer
    }

    /// The names under which what is written `name` may have been declared, the likeliest first.
    pub fn full_names(&self, name: &str) -> Vec<String> {
        let signature = &self.env.signature;
        let lemma = self.env.lemma(name.into()).map(|lemma| lemma.name);
        let constants = signature.meanings(name).iter().filter_map(|it| Some(it.head()?.name()));
        let ty = signature.type_alias(name).and_then(|alias| match alias.ty.kind() {
            TypeKind::Con(con, _) => Some(con.name()),
            _ => None,
        });
        let suffix = format!(".{name}");
        let qualified =
            constants.chain(lemma).chain(ty).filter(|it| it.as_str().ends_with(&suffix));
        let names =
            qualified.map(|it| it.as_str()).chain([name]).chain(lemma.map(|it| it.as_str()));
        names.map(str::to_owned).collect()
    }

    /// What the lemma `name` takes without proof.
    pub fn assumptions(&self, name: &str) -> Vec<Assumption> {
        self.env.lemma(name.into()).map_or(Vec::new(), |it| report::assumptions_of(&it.theorem))
    }

    /// Whether `name` in a pattern is a constructor, and so binds nothing.
    pub fn is_constructor(&self, name: &str) -> bool {
        let mut heads = self.env.signature.meanings(name).iter().filter_map(|it| it.head());
        heads.any(|head| self.env.constructor(head).is_some())
    }

    fn open_goals_in_order(&self) -> impl Iterator<Item = &Goal> {
        self.proof.iter().flat_map(|proof| proof.focus.goals.iter().chain(proof.focus.waiting()))
    }

    fn context_of(&self, goal: Option<&Goal>) -> Vector<Entry> {
        goal.map_or_else(|| self.section_context(), |goal| goal.context.clone())
    }

    fn names_in(&self, goal: Option<&Goal>, kind: Local) -> Vec<String> {
        match kind {
            Local::Plain => self.context_of(goal).iter().map(|it| it.name().to_string()).collect(),
            Local::Quoted => {
                goal.into_iter().flat_map(|it| self.quoted(it)).map(|it| it.0).collect()
            }
        }
    }

    /// The named hypotheses of the proof mode, without their quotes.
    fn quoted(&self, goal: &Goal) -> Vec<(String, Term)> {
        let target = self.proof.as_ref().and_then(|proof| proof.state.target(goal).ok());
        let sequent = proofmode::display(&self.env, target.unwrap_or(goal.target));
        (sequent.into_iter().flat_map(|it| it.intuitionistic.into_iter().chain(it.spatial)))
            .filter(|(label, _)| label.starts_with('"'))
            .map(|(label, term)| (label.trim_matches('"').to_owned(), term))
            .collect()
    }
}
