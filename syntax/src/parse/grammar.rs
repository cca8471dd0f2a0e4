//! The notations in force: their symbols, their levels, and a tree of their common beginnings.

use std::cmp::Reverse;
use std::sync::{Arc, LazyLock};

use rustc_hash::FxHashMap;

use super::lexer::{is_identifier, starts_with_symbol};
use super::{Associativity, Name, NotationSpec, Piece, SlotLevel, ascii_spellings, keys, level};
use crate::DeclarationError;

/// Words that are never names. `eqn:` and `ltac:` are symbols, so `eqn` alone is a name.
const KEYWORDS: &[&str] = &[
    "_", "as", "at", "by", "else", "end", "exists", "forall", "fun", "if", "in", "into", "is",
    "let", "match", "return", "then", "using", "where", "with",
];

/// The symbols of the forms that the parser knows by itself.
const SYMBOLS: &[&str] = &[
    "λ", "∀", "∃", ":=", "=>", "..", ".(", "<-", "{|", "|}", "{[", "]}", "{[+", "+]}", "{{{", "`{",
    "`(", "$!", "eqn:", "ltac:", "λ:", "fun:", "rec:", "<>", "\\forall", "\\exists", "\\lam",
    "\\lambda",
];

/// The notations whose level is fixed because the parser reads or produces them by itself.
const BUILT_IN: &[(&str, u16)] = &[
    (keys::UNIT, level::ATOM),
    (keys::PAIR, level::ATOM),
    (keys::NIL, level::ATOM),
    (keys::SINGLETON, level::ATOM),
    (keys::MAP_SINGLETON, level::ATOM),
    (keys::MULTISET_SINGLETON, level::ATOM),
    (keys::ANONYMOUS, level::ATOM),
    (keys::PROGRAM_LAMBDA, level::TOP),
    (keys::PROGRAM_REC, level::TOP),
    ("∀ _ , _", level::TOP),
    ("∃ _ , _", level::TOP),
    ("if _ then _ else _", level::TOP),
];

/// The syntax of terms. Cloning takes constant time, and a clone is not affected by later
/// additions.
#[derive(Clone, Debug)]
pub struct Grammar(Arc<Tables>);

#[derive(Clone, Debug, Default)]
struct Tables {
    rules: imbl::HashMap<Name, Arc<Rule>>,
    /// Symbols and keywords by their first character, longest first.
    symbols: FxHashMap<char, Arc<Vec<Name>>>,
    /// Notations that start with a token, by each spelling of it.
    prefix: imbl::HashMap<Name, Entry>,
    /// Notations that start with a slot, by each spelling of the token after it.
    infix: imbl::HashMap<Name, Entry>,
}

/// A notation with all its levels worked out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rule {
    /// Its key.
    pub key: Name,
    /// The level of a term written with it.
    pub level: u16,
    /// Its tokens and slots.
    pub pieces: Vec<RulePiece>,
    /// The `format` that it was declared with.
    pub format: Option<Name>,
}

/// A part of a [`Rule`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RulePiece {
    /// A symbol or a word.
    Token(Name),
    /// A place for a term of at most this level.
    Slot(u16),
}

/// The notations that share their first token.
#[derive(Clone, Debug)]
pub(super) struct Entry {
    /// That token, as it was declared.
    token: Name,
    /// The lowest of their levels.
    pub level: u16,
    pub next: Arc<Node>,
}

/// What may follow the beginning that some notations share. Parsing walks this tree, so it
/// never has to go back.
#[derive(Clone, Debug, Default)]
pub(super) struct Node {
    pub finished: Option<Arc<Rule>>,
    pub tokens: Vec<Edge>,
    pub slot: Option<(u16, Arc<Node>)>,
}

#[derive(Clone, Debug)]
pub(super) struct Edge {
    pub token: Name,
    pub spellings: Vec<Name>,
    pub next: Arc<Node>,
}

impl Default for Grammar {
    fn default() -> Grammar {
        Grammar::new()
    }
}

impl Grammar {
    /// The grammar before any declaration: `→`, `::` and the forms in [`keys`].
    pub fn new() -> Grammar {
        static INITIAL: LazyLock<Grammar> = LazyLock::new(|| {
            let mut tables = Tables::default();
            KEYWORDS.iter().chain(SYMBOLS).for_each(|&symbol| tables.add_symbol(symbol.into()));
            for (key, level) in built_in() {
                tables.rules.insert(key.into(), Rule::from_key(key, level, &[]));
            }
            tables.add_rule(&Rule::from_key(keys::ARROW, 99, &[98, level::TOP]));
            tables.add_rule(&Rule::from_key(keys::CONS, 60, &[59, 60]));
            Grammar(Arc::new(tables))
        });
        INITIAL.clone()
    }

    /// Adds a notation and returns its key. Adding one that is known changes only its format.
    ///
    /// The error says why the notation cannot be parsed, or what it conflicts with.
    pub fn add(&mut self, spec: &NotationSpec) -> Result<Name, DeclarationError> {
        let key = spec.key();
        if let Some(known) = self.rule(&key) {
            let is_built_in = built_in().any(|(built_in, _)| *built_in == *key);
            return match spec.level {
                Some(level) if level != known.level && !is_built_in => {
                    Err(DeclarationError::LevelChanged { notation: key, known: known.level, level })
                }
                _ if spec.format.is_some() && spec.format != known.format => {
                    let rule = Rule { format: spec.format.clone(), ..known.clone() };
                    Arc::make_mut(&mut self.0).rules.insert(key.clone(), Arc::new(rule));
                    Ok(key)
                }
                _ => Ok(key),
            };
        }
        let rule = self.resolve(spec, key.clone())?;
        Arc::make_mut(&mut self.0).add_rule(&Arc::new(rule));
        Ok(key)
    }

    /// The notation with this key.
    pub fn rule(&self, key: &str) -> Option<&Rule> {
        self.0.rules.get(key).map(|rule| &**rule)
    }

    /// Whether `text` is a symbol or a keyword, and so cannot be a name.
    pub fn has_symbol(&self, text: &str) -> bool {
        self.longest_symbol(text) == Some(text)
    }

    /// The longest symbol or keyword that `text` starts with.
    pub fn longest_symbol(&self, text: &str) -> Option<&str> {
        let candidates = self.0.symbols.get(&text.chars().next()?)?;
        candidates.iter().map(|symbol| &**symbol).find(|symbol| starts_with_symbol(text, symbol))
    }

    /// The level of the notations in which `token` follows a first operand.
    pub fn operator_level(&self, token: &str) -> Option<u16> {
        self.infix(token).map(|entry| entry.level)
    }

    pub(super) fn prefix(&self, token: &str) -> Option<&Entry> {
        self.0.prefix.get(token)
    }

    pub(super) fn infix(&self, token: &str) -> Option<&Entry> {
        self.0.infix.get(token)
    }

    fn resolve(&self, spec: &NotationSpec, key: Name) -> Result<Rule, DeclarationError> {
        let (is_infix, token) = match spec.pieces.as_slice() {
            [Piece::Token(token), ..] => (false, token),
            [Piece::Slot(..), Piece::Token(token), ..] => (true, token),
            _ => {
                let rule = "a notation must start with a token, or a variable and a token";
                return Err(DeclarationError::Malformed(rule));
            }
        };
        let table = if is_infix { &self.0.infix } else { &self.0.prefix };
        let shared_level = table.get(token).filter(|e| e.token == *token).map(|entry| entry.level);
        let is_closed = !is_infix && matches!(spec.pieces.last(), Some(Piece::Token(_)));
        let level = (spec.level.or(shared_level).or(is_closed.then_some(level::ATOM)))
            .ok_or_else(|| DeclarationError::NoLevel(key.clone()))?;
        if let Some(shared) = shared_level.filter(|shared| is_infix && *shared != level) {
            let (notation, operator) = (key, token.clone());
            return Err(DeclarationError::OperatorLevel {
                notation,
                operator,
                known: shared,
                level,
            });
        }
        let next = level.saturating_sub(1);
        let is_inclusive = |index: usize| match (index, spec.associativity) {
            (0, associativity) => associativity == Some(Associativity::Left),
            (_, Some(associativity)) => associativity == Associativity::Right,
            // As in Coq, where `l ↦ m !! i` and `✓ ● a` need no parentheses.
            (_, None) => level == level::TRIPLE || level == level::TOP,
        };
        let pieces = spec.pieces.iter().enumerate().map(|(index, piece)| match piece {
            Piece::Token(token) => RulePiece::Token(token.clone()),
            Piece::Slot(_, slot) => RulePiece::Slot(match slot {
                SlotLevel::At(level) => *level,
                SlotLevel::Next => next,
                SlotLevel::Default if index != 0 && index + 1 != spec.pieces.len() => level::TOP,
                SlotLevel::Default if is_inclusive(index) => level,
                SlotLevel::Default => next,
            }),
        });
        Ok(Rule { key, level, pieces: pieces.collect(), format: spec.format.clone() })
    }
}

impl Rule {
    fn from_key(key: &str, level: u16, slot_levels: &[u16]) -> Arc<Rule> {
        let mut slot_levels = slot_levels.iter().copied();
        let pieces = key.split(' ').map(|word| match word {
            "_" => RulePiece::Slot(slot_levels.next().unwrap_or(level::TOP)),
            token => RulePiece::Token(token.into()),
        });
        Arc::new(Rule { key: key.into(), level, pieces: pieces.collect(), format: None })
    }
}

impl Tables {
    fn add_symbol(&mut self, symbol: Name) {
        let Some(first) = symbol.chars().next() else { return };
        let symbols = self.symbols.entry(first).or_default();
        if !symbols.contains(&symbol) {
            let symbols = Arc::make_mut(symbols);
            symbols.push(symbol);
            symbols.sort_by_key(|symbol| Reverse(symbol.len()));
        }
    }

    fn add_rule(&mut self, rule: &Arc<Rule>) {
        self.rules.insert(rule.key.clone(), rule.clone());
        let mut follows_token = false;
        for piece in &rule.pieces {
            // A word after another token cannot be mistaken for an argument, so it stays a name:
            // `InjL` in `match: e with InjL x => ..`.
            if let RulePiece::Token(token) = piece
                && !(follows_token && is_identifier(token))
            {
                spellings(token).into_iter().for_each(|spelling| self.add_symbol(spelling));
            }
            follows_token = matches!(piece, RulePiece::Token(_));
        }
        let (table, token, rest) = match rule.pieces.as_slice() {
            [RulePiece::Token(token), rest @ ..] => (&mut self.prefix, token, rest),
            [RulePiece::Slot(_), RulePiece::Token(token), rest @ ..] => {
                (&mut self.infix, token, rest)
            }
            _ => return,
        };
        let known = table.get(token).filter(|entry| entry.token == *token).cloned();
        let mut entry = known.unwrap_or_else(|| Entry {
            token: token.clone(),
            level: rule.level,
            next: Arc::default(),
        });
        entry.level = entry.level.min(rule.level);
        Arc::make_mut(&mut entry.next).insert(rest, rule);
        for spelling in spellings(token) {
            // A token that was declared wins over the ASCII spelling of another.
            if table
                .get(&spelling)
                .is_none_or(|other| other.token != spelling || spelling == *token)
            {
                table.insert(spelling, entry.clone());
            }
        }
    }
}

impl Node {
    fn insert(&mut self, pieces: &[RulePiece], rule: &Arc<Rule>) {
        let Some((first, rest)) = pieces.split_first() else {
            self.finished = Some(rule.clone());
            return;
        };
        let next = match first {
            RulePiece::Slot(level) => {
                let (shared_level, next) = self.slot.get_or_insert((*level, Arc::default()));
                // A slot that ends a notation keeps its level: `x < y < z` cannot loosen `x < y`.
                if next.finished.is_none() {
                    *shared_level = if rest.is_empty() { *level } else { *level.max(shared_level) };
                }
                next
            }
            RulePiece::Token(token) => {
                let index = self.tokens.iter().position(|edge| edge.token == *token);
                let index = index.unwrap_or_else(|| {
                    let (token, spellings) = (token.clone(), spellings(token));
                    self.tokens.push(Edge { token, spellings, next: Arc::default() });
                    self.tokens.len() - 1
                });
                &mut self.tokens[index].next
            }
        };
        Arc::make_mut(next).insert(rest, rule);
    }

    pub fn after_token(&self, text: &str) -> Option<&Node> {
        let spelt = |edge: &&Edge| edge.spellings.iter().any(|spelling| **spelling == *text);
        self.tokens.iter().find(spelt).map(|edge| &*edge.next)
    }

    pub fn after_slot(&self) -> Option<&Node> {
        self.slot.as_ref().map(|(_, next)| &**next)
    }
}

fn built_in() -> impl Iterator<Item = (&'static str, u16)> {
    let triples = keys::TRIPLES.into_iter().flatten().map(|key| (key, level::TRIPLE));
    BUILT_IN.iter().copied().chain(triples)
}

fn spellings(token: &Name) -> Vec<Name> {
    [token.clone()].into_iter().chain(ascii_spellings(token).into_iter().map(Name::from)).collect()
}
