//! What the word at the cursor stands for: its type, its doc comment, and where it is declared.

use std::ops::Range;
use std::sync::Arc;

use leaf_syntax::parse::{Ident, Parser, Sentence, Span, Token, TokenKind, next_sentence};

use super::binders::binding;
use super::workspace::KERNEL;
use super::{Location, NotReached, Snapshot, Text};
use crate::interpreter::{Local, State};
use crate::manual::{self, Ending, Item, Kind};
use crate::modules::Module;

/// A symbol such as `∅` can be part of many notations.
const MOST_NOTATIONS_SHOWN: usize = 4;

/// What there is to say of a name or a symbol.
#[derive(Clone, Default)]
pub struct Description {
    /// Its type or statement, as a script would write it.
    pub signature: Option<String>,
    /// Its doc comment or help, and notes on it, as paragraphs of Markdown.
    pub paragraphs: Vec<String>,
    declarations: Vec<Declaration>,
}

#[derive(Clone)]
struct Declaration {
    declarer: Declarer,
    range: Range<usize>,
}

#[derive(Clone)]
enum Declarer {
    Buffer,
    Module(Arc<Module>),
    Kernel,
}

/// A name or a symbol, and the sentence that holds it.
struct Word<'a> {
    ident: Ident,
    kind: TokenKind,
    sentence: Sentence,
    before: &'a State,
}

impl Declaration {
    fn own(range: Range<usize>) -> Declaration {
        Declaration { declarer: Declarer::Buffer, range }
    }
}

impl Snapshot {
    /// The name or symbol at `offset`, and what it means there.
    pub fn describe(
        &self,
        offset: usize,
    ) -> Result<Option<(Range<usize>, Description)>, NotReached> {
        let mut imports = self.text.outline().imports.iter();
        if let Some(import) = imports.find(|it| (it.range.start..=it.range.end).contains(&offset)) {
            self.steps_before(0)?;
            return Ok(self.describe_import(&import.name).map(|it| (import.range.clone(), it)));
        }
        let Some(word) = self.word_at(offset)? else { return Ok(None) };
        let description = match word.kind {
            TokenKind::Ident => self.describe_name(&word)?,
            TokenKind::String => self.describe_quoted(&word)?,
            _ => self.describe_symbol(&word),
        };
        Ok(description.map(|description| (word.ident.span.range(), description)))
    }

    /// Where the name or symbol at `offset` is declared.
    pub fn definitions(&self, offset: usize) -> Result<Vec<Location>, NotReached> {
        let declarations = self.describe(offset)?.into_iter().flat_map(|(_, it)| it.declarations);
        let locate = |Declaration { declarer, range }| match declarer {
            Declarer::Module(module) => self.workspace.locate(&module, &range),
            Declarer::Kernel => self.workspace.locate_in_kernel(&range),
            Declarer::Buffer => Some(Location { file: None, range: self.text.places(&range) }),
        };
        Ok(declarations.filter_map(locate).collect())
    }

    /// The token at `offset`, or the name that ends there. In a string it is the name inside.
    fn word_at(&self, offset: usize) -> Result<Option<Word<'_>>, NotReached> {
        let count = self.steps_before(offset)?;
        let before = &self.batch_after(count).state;
        let Some(sentence) = next_sentence(self.source(), self.end_of(count)) else {
            return Ok(None);
        };
        let token_in = |span| {
            let mut parser = Parser::within(self.source(), span, before.env.signature.grammar());
            let tokens = std::iter::from_fn(|| (!parser.at_end()).then(|| parser.bump()));
            (tokens.take_while(|token| token.span.start <= offset))
                .filter(|token| offset <= token.span.end)
                .max_by_key(|token: &Token<'_>| token.kind == TokenKind::Ident)
        };
        let Some(mut token) = token_in(sentence.body) else { return Ok(None) };
        let kind = token.kind;
        if kind == TokenKind::String {
            let inside = token_in(Span::new(token.span.start + 1, token.span.end - 1));
            let Some(inside) = inside else { return Ok(None) };
            token = inside;
        }
        Ok(Some(Word { ident: Ident::new(token.text, token.span), kind, sentence, before }))
    }

    fn describe_name(&self, word: &Word<'_>) -> Result<Option<Description>, NotReached> {
        let (name, span) = (word.ident.as_str(), word.ident.span);
        let after = || self.state_at(word.sentence.span.end);
        let items = || self.text.outline().all();
        if items().any(|item| item.name_range == span.range() && item.name == name) {
            // A lemma is declared at its `Qed`, and a constructor or a rule with all the others.
            let whole = items().find(|item| {
                item.range.contains(&span.start)
                    && !matches!(item.kind, Kind::Section | Kind::Module)
            });
            let end = whole.map_or(0, |whole| whole.range.end).max(word.sentence.span.end);
            let state = self.state_at(end)?;
            let local = || self.describe_local(name, Local::Plain, end, state);
            return Ok(self.describe_global(name, end, state).or_else(local).map(|mut found| {
                found.declarations = vec![Declaration::own(span.range())];
                found
            }));
        }
        let grammar = word.before.env.signature.grammar();
        let parser = Parser::within(self.source(), word.sentence.body, grammar);
        if let Some(binding) = binding(parser, &word.ident, word.before) {
            let signature = match binding.ty {
                Some(ty) => Some(format!("{name} : {}", ty.text(self.source()))),
                None if binding.is_parameter => after()?.describe_local(name, Local::Plain),
                None => None,
            };
            return Ok(Some(Description {
                signature,
                paragraphs: Vec::new(),
                declarations: vec![Declaration::own(binding.name.range())],
            }));
        }
        let known = |offset, state| {
            (self.describe_local(name, Local::Plain, offset, state))
                .or_else(|| self.describe_global(name, offset, state))
        };
        let before = Span::new(word.sentence.span.start, span.start).text(self.source());
        if before.is_empty() && self.source()[span.end..].starts_with(':') {
            // It selects goals.
            return Ok(None);
        }
        let help = || describe_action(name, word.before);
        // `left` and `split` are tactics where a tactic can start, whatever else they name.
        let found = match expects_tactic(before) {
            true => help().or_else(|| known(span.start, word.before)),
            false => known(span.start, word.before).or_else(help),
        };
        match found {
            Some(found) => Ok(Some(found)),
            None => Ok(known(word.sentence.span.end, after()?)),
        }
    }

    /// A name in a pattern of the proof mode: a hypothesis that the sentence uses or makes.
    fn describe_quoted(&self, word: &Word<'_>) -> Result<Option<Description>, NotReached> {
        let (name, start) = (word.ident.as_str(), word.ident.span.start);
        let is_pure = self.source()[..start].ends_with('%');
        let kind = if is_pure { Local::Plain } else { Local::Quoted };
        if let Some(found) = self.describe_local(name, kind, start, word.before) {
            return Ok(Some(found));
        }
        let end = word.sentence.span.end;
        Ok(self.describe_local(name, kind, end, self.state_at(end)?))
    }

    /// The notations that a symbol is part of, or that a keyword starts. Short ASCII symbols are
    /// mostly punctuation, and keywords such as `with` have uses that are no notation.
    fn describe_symbol(&self, word: &Word<'_>) -> Option<Description> {
        let symbol = word.ident.as_str();
        if let Some(help) = describe_action(symbol, word.before) {
            return Some(help);
        } else if symbol.len() < 3 && word.kind != TokenKind::Keyword {
            return None;
        }
        let mut description = Description::default();
        let mut statements = Vec::new();
        let tokens = if word.kind == TokenKind::Keyword { 1 } else { usize::MAX };
        let may_declare = |module: &Module| module.report.source.text.contains(symbol);
        for (declarer, text) in self.texts(word.before, may_declare) {
            let notations = text.outline().all().filter(|item| {
                item.kind == Kind::Notation
                    && item
                        .name
                        .split(' ')
                        .take(tokens)
                        .any(|token| token.trim_matches('\'') == symbol)
                    && (!matches!(declarer, Declarer::Buffer)
                        || item.range.start < word.ident.span.start)
            });
            for item in notations {
                if statements.len() < MOST_NOTATIONS_SHOWN {
                    statements.push(text.source().text[item.statement.clone()].to_owned());
                    description.paragraphs.extend(item.doc.clone());
                }
                let (declarer, range) = (declarer.clone(), item.name_range.clone());
                description.declarations.push(Declaration { declarer, range });
            }
        }
        (!statements.is_empty())
            .then(|| Description { signature: Some(statements.join("\n")), ..description })
    }

    fn describe_import(&self, name: &str) -> Option<Description> {
        let module = self.imports.as_ref()?.get(name)?.as_ref().ok()?;
        Some(Description {
            signature: Some(format!("Module {name}")),
            paragraphs: Vec::from_iter(self.workspace.text_of(module).outline().header.clone()),
            declarations: vec![Declaration {
                declarer: Declarer::Module(module.clone()),
                range: 0..0,
            }],
        })
    }

    /// A variable or hypothesis of `state`, which is the state at `offset`.
    pub(super) fn describe_local(
        &self,
        name: &str,
        kind: Local,
        offset: usize,
        state: &State,
    ) -> Option<Description> {
        let signature = Some(state.describe_local(name, kind)?);
        // It was made by the first of the sentences after each of which some goal has it.
        let steps = self.steps.iter().rev().skip_while(|step| step.sentence.span.end > offset);
        let first = steps.take_while(|step| step.batch.state.has_local(name, kind)).last();
        let range = first.map(|step| introduction(self.source(), step.sentence.span, name));
        let item = self.text.outline().all().find(|item| Some(&item.name_range) == range.as_ref());
        Some(Description {
            signature,
            paragraphs: Vec::from_iter(item.and_then(|item| item.doc.clone())),
            declarations: Vec::from_iter(range.map(Declaration::own)),
        })
    }

    /// A constant, type, lemma or `Ltac` of `state`, which is the state at `offset`.
    pub(super) fn describe_global(
        &self,
        name: &str,
        offset: usize,
        state: &State,
    ) -> Option<Description> {
        let signature = Some(state.describe_global(name, self.text.source())?);
        let mut description = Description { signature, ..Description::default() };
        let declared = state.full_names(name).iter().find_map(|full_name| {
            self.texts(state, |module| module.exports.declare(full_name)).find_map(
                |(declarer, text)| {
                    let is_named = |item: &&Item| item.declared_names().any(|own| own == full_name);
                    let is_visible = |item: &&Item| match declarer {
                        Declarer::Buffer => self.is_visible(item, offset),
                        _ => item.kind != Kind::Variable,
                    };
                    let item = text.outline().all().filter(is_named).filter(is_visible).last()?;
                    Some((declarer, item.name_range.clone(), item.doc.clone()))
                },
            )
        });
        if let Some((declarer, range, doc)) = declared {
            description.paragraphs.extend(doc);
            description.paragraphs.extend(match &declarer {
                Declarer::Buffer => None,
                Declarer::Module(module) => Some(format!("From `{}`.", module.name)),
                Declarer::Kernel => Some("From the kernel.".to_owned()),
            });
            description.declarations.push(Declaration { declarer, range });
        }
        let assumptions: Vec<_> =
            state.assumptions(name).iter().map(|it| format!("`{it}`")).collect();
        if !assumptions.is_empty() {
            description.paragraphs.push(format!("Rests on {}.", assumptions.join(", ")));
        }
        Some(description)
    }

    /// Whether an item of the buffer is declared, and still in scope, at `offset`.
    fn is_visible(&self, item: &Item, offset: usize) -> bool {
        let has_ended_it = |section: &Item| {
            section.kind == Kind::Section
                && section.range.contains(&item.range.start)
                && section.range.end < offset
        };
        item.range.end <= offset
            && item.ending != Some(Ending::Abort)
            && !(item.kind == Kind::Variable && self.text.outline().all().any(has_ended_it))
    }

    /// The buffer, then what it has imported, latest first, then the kernel. Outlining the whole
    /// library would be noticed, so only the modules that `may_declare` what is sought are given.
    fn texts(
        &self,
        state: &State,
        may_declare: impl Fn(&Module) -> bool,
    ) -> impl Iterator<Item = (Declarer, Arc<Text>)> {
        let imported = state.imported().iter().rev().filter(move |module| may_declare(module));
        std::iter::once((Declarer::Buffer, self.text.clone()))
            .chain(imported.map(|it| (Declarer::Module(it.clone()), self.workspace.text_of(it))))
            .chain([(Declarer::Kernel, KERNEL.clone())])
    }
}

/// The help on a built-in tactic or a command.
pub(super) fn describe_action(name: &str, state: &State) -> Option<Description> {
    let help = manual::help(name, &state.registry)?;
    Some(Description { paragraphs: vec![help.markdown()], ..Description::default() })
}

/// Whether a tactic can start after this beginning of a sentence.
pub(super) fn expects_tactic(before: &str) -> bool {
    const TACTICALS: [&str; 7] = ["by", "try", "repeat", "first", "last", "now", "progress"];
    let before = before.trim_end();
    let last_word = before.rsplit(|it: char| !is_in_name(it)).next().unwrap_or_default();
    let is_selector =
        |text: &str| text == "all" || text.starts_with(|it: char| it.is_ascii_digit());
    let is_branch = before.ends_with(['[', '|', '('])
        && before.trim_end_matches(['[', '|', '(', ' ']).ends_with(';');
    before.is_empty()
        || before.ends_with(';')
        || is_branch
        || TACTICALS.contains(&last_word)
        || before.strip_suffix(':').is_some_and(is_selector)
}

pub(super) fn is_in_name(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '\'')
}

/// Where a sentence introduces `name`; the whole sentence if it invented the name.
/// A declaration names its variables first, and a tactic names what it makes last.
fn introduction(source: &str, sentence: Span, name: &str) -> Range<usize> {
    let text = sentence.text(source);
    let mut mentions = text.match_indices(name).map(|(at, _)| at).filter(|&at| {
        !text[..at].ends_with(is_in_name) && !text[at + name.len()..].starts_with(is_in_name)
    });
    let is_declaration = text.starts_with(char::is_uppercase);
    let mention = if is_declaration { mentions.next() } else { mentions.last() };
    mention.map_or(sentence.range(), |at| sentence.start + at..sentence.start + at + name.len())
}
