//! The syntax that a `Notation`, `Infix` or `Reserved Notation` command declares.

use super::lexer::{is_identifier, normalise};
use super::{Ident, Name, ParseError, ParseResult, Parser, StringLiteral, keys, level, spelling};

/// The most tokens and slots in one notation.
const MAX_PIECES: usize = 200;

/// A notation's syntax as it was declared. Plain data, to be given to
/// [`Grammar::add`](super::Grammar::add).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NotationSpec {
    /// Its tokens and slots.
    pub pieces: Vec<Piece>,
    /// Its level. Needed unless it is known already or has tokens at both ends.
    pub level: Option<u16>,
    /// Which of its outer slots may hold a term of its own level.
    pub associativity: Option<Associativity>,
    /// How to space it and where to break it, in Coq's `format` language.
    pub format: Option<Name>,
}

/// A part of a notation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Piece {
    /// A symbol or a word.
    Token(Name),
    /// A place for a term, with the name that the declaration gives it.
    Slot(Name, SlotLevel),
}

/// The loosest term that a slot takes without parentheses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SlotLevel {
    /// Any term between two tokens; at either end, what the associativity says.
    Default,
    /// `at next level`.
    Next,
    /// `at level n`.
    At(u16),
}

/// How a chain of operators of one level is grouped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Associativity {
    /// `(a + b) + c`.
    Left,
    /// `a ∧ (b ∧ c)`.
    Right,
    /// Neither.
    None,
}

/// The options in parentheses at the end of a declaration.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Modifiers {
    /// `at level n`.
    pub level: Option<u16>,
    /// `left associativity` and the like.
    pub associativity: Option<Associativity>,
    /// `x at level n`, `x at next level`, `x name`.
    pub slots: Vec<(Ident, SlotLevel)>,
    /// `format "..."`.
    pub format: Option<Name>,
    /// `only parsing`.
    pub only_parsing: bool,
    /// `only printing`.
    pub only_printing: bool,
}

impl NotationSpec {
    /// Reads a pattern such as `"'[∗' 'list]' x ∈ l , P"`. Names are slots; anything else, or
    /// anything in single quotes, is a token.
    pub fn new(pattern: &StringLiteral, modifiers: &Modifiers) -> ParseResult<NotationSpec> {
        let fail = |message: String| Err(ParseError::new(pattern.span, message));
        let words: Vec<&str> = match pattern.value.trim() {
            "()" => vec!["(", ")"],
            "[]" => vec!["[", "]"],
            text => text.split_whitespace().collect(),
        };
        if words.len() > MAX_PIECES {
            return fail(format!("a notation may have at most {MAX_PIECES} tokens and variables"));
        }
        let mut pieces = Vec::new();
        for &word in &words {
            let quoted = word.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\''));
            let token = quoted.filter(|token| !token.is_empty()).unwrap_or(word);
            if word == ".." {
                return fail("write the notation for one element: `..` is not supported".into());
            } else if is_identifier(word) {
                let name = normalise(word);
                if pieces.iter().any(|piece| matches!(piece, Piece::Slot(seen, _) if *seen == name))
                {
                    return fail(format!("the variable `{name}` appears twice in this notation"));
                }
                let given = modifiers.slots.iter().find(|(slot, _)| slot.name == name);
                pieces.push(Piece::Slot(name, given.map_or(SlotLevel::Default, |given| given.1)));
            } else if token == "_"
                || token.starts_with(|c: char| c.is_ascii_digit())
                || token.contains('"')
                || token.contains("(*")
            {
                return fail(format!("`{token}` cannot be a token of a notation"));
            } else if words == [keys::ANONYMOUS] {
                pieces.push(Piece::Token(token.into()));
            } else {
                pieces.push(Piece::Token(spelling::canonical(token).into()));
            }
        }
        let Modifiers { level, associativity, format, .. } = modifiers.clone();
        let spec = NotationSpec { pieces, level, associativity, format };
        if let Some((slot, _)) =
            modifiers.slots.iter().find(|(slot, _)| !spec.slots().any(|name| *name == slot.name))
        {
            let message = format!("`{slot}` is not a variable of this notation");
            return Err(ParseError::new(slot.span, message));
        }
        Ok(spec)
    }

    /// The notation `x operator y` that `Infix` declares.
    pub fn infix(operator: &StringLiteral, modifiers: &Modifiers) -> ParseResult<NotationSpec> {
        let token = operator.value.trim();
        let value = match is_identifier(token) {
            true => format!("x '{token}' y"),
            false => format!("x {token} y"),
        };
        NotationSpec::new(&StringLiteral { value, span: operator.span }, modifiers)
    }

    /// The key by which syntax trees refer to this notation, such as `_ + _`.
    pub fn key(&self) -> Name {
        let words = self.pieces.iter().map(|piece| match piece {
            Piece::Token(token) => &**token,
            Piece::Slot(..) => "_",
        });
        words.collect::<Vec<_>>().join(" ").into()
    }

    /// The names of the slots, in the order of a syntax tree's arguments.
    pub fn slots(&self) -> impl Iterator<Item = &Name> {
        self.pieces.iter().filter_map(|piece| match piece {
            Piece::Slot(name, _) => Some(name),
            Piece::Token(_) => None,
        })
    }
}

impl Parser<'_> {
    /// Parses `(at level 50, left associativity, ..)`, if a parenthesis comes next.
    pub fn notation_modifiers(&mut self) -> ParseResult<Modifiers> {
        let mut modifiers = Modifiers::default();
        let opening = self.span();
        if self.eat("(") {
            self.separated(",", |parser| parser.notation_modifier(&mut modifiers))?;
            self.expect_closing(")", opening)?;
        }
        Ok(modifiers)
    }

    fn notation_modifier(&mut self, modifiers: &mut Modifiers) -> ParseResult<()> {
        let sides = [
            ("left", Associativity::Left),
            ("right", Associativity::Right),
            ("no", Associativity::None),
        ];
        if let Some((word, side)) =
            sides.into_iter().find(|(word, _)| self.at_sequence(&[word, "associativity"]))
        {
            self.expect(word)?;
            self.expect("associativity")?;
            modifiers.associativity = Some(side);
        } else if self.eat("at") {
            modifiers.level = Some(self.numbered_level()?);
        } else if self.eat("only") {
            match self.eat_any(&["parsing", "printing"]) {
                Some("parsing") => modifiers.only_parsing = true,
                Some(_) => modifiers.only_printing = true,
                None => return Err(self.unexpected("`parsing` or `printing`")),
            }
        } else if self.eat("format") {
            modifiers.format = Some(self.string()?.value.into());
        } else if self.at_ident() {
            let slots = self.separated(",", Parser::ident)?;
            let level = self.slot_level()?;
            modifiers.slots.extend(slots.into_iter().map(|slot| (slot, level)));
        } else {
            return Err(self.unexpected("`at level`, an associativity or `only parsing`"));
        }
        Ok(())
    }

    fn slot_level(&mut self) -> ParseResult<SlotLevel> {
        self.eat_any(&["closed", "strict"]);
        let binds = self.eat_any(&["name", "ident", "binder", "pattern"]).is_some();
        if !self.eat("at") {
            return match binds {
                true => Ok(SlotLevel::At(level::ATOM)),
                false => Err(self.unexpected("`at level`, `at next level`, `name` or `binder`")),
            };
        }
        let level = match self.eat("next") {
            true => self.expect("level").map(|_| SlotLevel::Next)?,
            false => SlotLevel::At(self.numbered_level()?),
        };
        if self.eat("as") {
            self.eat_any(&["name", "ident", "pattern"]).ok_or_else(|| self.unexpected("`name`"))?;
        }
        Ok(level)
    }

    fn numbered_level(&mut self) -> ParseResult<u16> {
        self.expect("level")?;
        let span = self.span();
        let number = u16::try_from(self.number()?).ok().filter(|number| *number <= level::TOP);
        number.ok_or_else(|| ParseError::new(span, "a level lies between 0 and 200"))
    }
}
