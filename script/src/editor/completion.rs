//! The names that could be written at the cursor.

use std::ops::Range;

use leaf_syntax::parse::{Parser, Span, TokenKind};

use super::meaning::{describe_action, expects_tactic, is_in_name};
use super::{Description, NotReached, Snapshot};
use crate::interpreter::{Local, State};
use crate::syntax;

/// What could replace the beginning of a name.
#[derive(Clone, Debug)]
pub struct Completions {
    /// The part of the name that is written before the cursor.
    pub range: Range<usize>,
    /// The names that contain it, in any case, the likeliest first.
    pub candidates: Vec<Candidate>,
}

/// A name that means something at the cursor.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Candidate {
    /// The name.
    pub name: String,
    /// What it names.
    pub kind: CandidateKind,
}

/// The sorts of [`Candidate`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum CandidateKind {
    /// A hypothesis of the proof mode, which is written in quotes.
    IrisHypothesis,
    /// A variable or hypothesis of the goal or of a section.
    Local,
    /// A tactic.
    Tactic,
    /// The first word of a command.
    Command,
    /// A lemma.
    Lemma,
    /// A constant or a type.
    Constant,
    /// A module to import.
    Module,
}

impl Snapshot {
    /// The completions at `offset`. There are none in a comment.
    pub fn completions(&self, offset: usize) -> Result<Completions, NotReached> {
        use CandidateKind as Kind;
        // The period of `M.` has not ended a sentence while the cursor is on it.
        let count = self.steps_before(offset.saturating_sub(1))?;
        let state = &self.batch_after(count).state;
        let span = Span::new(self.end_of(count), offset);
        let mut parser = Parser::within(self.source(), span, state.env.signature.grammar());
        let (start, keyword) = (parser.start(), syntax::keyword_of(&mut parser.clone()));
        let unclosed = unclosed(&mut parser);
        let before = self.source()[start.min(offset)..offset].trim_end_matches(|character| {
            is_in_name(character) || (character == '.' && unclosed.is_none())
        });
        let range = start.min(offset) + before.len()..offset;
        let is_in_proof = state.proof_name().is_some();
        let kinds: &[Kind] = match unclosed {
            Some(Unclosed::Comment) => &[],
            Some(Unclosed::String) if before.ends_with('%') => &[Kind::Local],
            Some(Unclosed::String) => &[Kind::IrisHypothesis],
            None if before.is_empty() && is_in_proof => &[Kind::Tactic, Kind::Command],
            None if before.is_empty() => &[Kind::Command],
            None if keyword == Some("Require") => &[Kind::Module, Kind::Command],
            None if keyword == Some("Help") => &[Kind::Tactic, Kind::Command],
            None if (is_in_proof && keyword.is_none()) || keyword == Some("Ltac") => {
                match expects_tactic(before) {
                    true => &[Kind::Tactic, Kind::Local, Kind::Lemma, Kind::Constant],
                    false => &[Kind::Local, Kind::Lemma, Kind::Constant, Kind::Tactic],
                }
            }
            None => &[Kind::Local, Kind::Constant, Kind::Lemma, Kind::Command],
        };
        let typed = &self.source()[range.clone()];
        let folded = typed.to_lowercase();
        let mut ranked = Vec::new();
        for (rank, &kind) in kinds.iter().enumerate() {
            let names = self.names_of(kind, state).into_iter();
            let names = names.filter(|name| name.to_lowercase().contains(&folded));
            ranked.extend(names.map(|name| (!name.starts_with(typed), rank, name, kind)));
        }
        ranked.sort();
        ranked.dedup();
        let candidates = ranked.into_iter().map(|(_, _, name, kind)| Candidate { name, kind });
        Ok(Completions { range, candidates: candidates.collect() })
    }

    /// The type and the doc comment of one of the completions at `offset`.
    pub fn describe_candidate(&self, offset: usize, candidate: &Candidate) -> Option<Description> {
        let (name, offset) = (candidate.name.as_str(), offset.saturating_sub(1));
        let state = self.state_at(offset).ok()?;
        match candidate.kind {
            CandidateKind::IrisHypothesis => {
                self.describe_local(name, Local::Quoted, offset, state)
            }
            CandidateKind::Local => self.describe_local(name, Local::Plain, offset, state),
            CandidateKind::Tactic | CandidateKind::Command => {
                describe_action(name, state).or_else(|| self.describe_global(name, offset, state))
            }
            CandidateKind::Lemma | CandidateKind::Constant => {
                self.describe_global(name, offset, state)
            }
            CandidateKind::Module => None,
        }
    }

    fn names_of(&self, kind: CandidateKind, state: &State) -> Vec<String> {
        let env = &state.env;
        match kind {
            CandidateKind::IrisHypothesis => state.local_names(Local::Quoted),
            CandidateKind::Local => state.local_names(Local::Plain),
            CandidateKind::Tactic => {
                let defined = env.abbreviation_names().into_iter().map(|name| name.as_str());
                state.registry.names().chain(defined).map(str::to_owned).collect()
            }
            CandidateKind::Command => syntax::keywords().map(str::to_owned).collect(),
            CandidateKind::Lemma => env.lemmas().iter().map(|(name, _)| name.to_string()).collect(),
            CandidateKind::Constant => {
                let names =
                    env.signature.names().filter(|it| leaf_syntax::parse::is_identifier(it));
                names.map(|name| name.to_string()).collect()
            }
            CandidateKind::Module => {
                self.workspace.loader.importable(self.home.file(), self.home.folder())
            }
        }
    }
}

#[derive(Clone, Copy)]
enum Unclosed {
    Comment,
    String,
}

/// What the parser's text ends inside of.
fn unclosed(parser: &mut Parser<'_>) -> Option<Unclosed> {
    while !parser.at_end() {
        if parser.rest().starts_with("(*") {
            return Some(Unclosed::Comment);
        } else if parser.rest().starts_with('"') && parser.peek().kind != TokenKind::String {
            return Some(Unclosed::String);
        }
        parser.bump();
    }
    None
}
