//! Text that would show a reader something other than what is checked.

use leaf_syntax::parse::{Parser, Span, TokenKind};

use super::Step;
use super::refusal::{Result, refuse};

/// Letters of other scripts that most fonts draw exactly as Latin ones.
const CYRILLIC_LOOK_ALIKES: &str = "АВЕКМНОРСТХЅІЈасеорхуѕіјһԁԛԝ";
const GREEK_LOOK_ALIKES: &str = "ΑΒΕΖΗΙΚΜΝΟΡΤΥΧο";

/// The first character that reorders the text around it, even from inside a comment or a string,
/// and the message for it.
pub fn change_of_direction(text: &str) -> Option<(Span, String)> {
    let reorders =
        |character| matches!(character, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    let (offset, found) = text.match_indices(reorders).next()?;
    let message = format!(
        "the character `{}` changes the direction of text, so the script may not read as it is checked",
        found.escape_unicode()
    );
    Some((Span::new(offset, offset + found.len()), message))
}

impl Step<'_> {
    /// Refuses a name that looks like another: one with an invisible character, or one that seems
    /// to be in Latin letters and is not.
    pub(super) fn refuse_disguised_names(&self, mut parser: Parser<'_>) -> Result<()> {
        if !parser.rest().contains(|character| {
            is_invisible(character) || script_of_look_alike(character).is_some()
        }) {
            return Ok(());
        }
        while !parser.at_end() {
            let token = parser.bump();
            let letters = || token.text.chars().filter(|_| token.kind == TokenKind::Ident);
            let seems_latin =
                letters().all(|letter| letter.is_ascii() || script_of_look_alike(letter).is_some());
            if let Some(hidden) = letters().find(|&letter| is_invisible(letter)) {
                refuse!(
                    token.span,
                    "this name holds the invisible character `{}`",
                    hidden.escape_unicode()
                );
            } else if let Some((letter, script)) =
                letters().find_map(|it| Some((it, script_of_look_alike(it)?)))
                && seems_latin
            {
                refuse!(
                    token.span,
                    "the `{letter}` in this name looks Latin, but is {script} (`{}`)",
                    letter.escape_unicode()
                );
            }
        }
        Ok(())
    }
}

fn script_of_look_alike(letter: char) -> Option<&'static str> {
    match letter {
        'Ѐ'..='ԯ' => CYRILLIC_LOOK_ALIKES.contains(letter).then_some("Cyrillic"),
        'Α'..='ω' => GREEK_LOOK_ALIKES.contains(letter).then_some("Greek"),
        '０'..='９' | 'Ａ'..='Ｚ' | 'ａ'..='ｚ' => Some("a full-width form"),
        _ => None,
    }
}

/// Joiners, variation selectors and fillers, which Unicode allows in names.
fn is_invisible(character: char) -> bool {
    matches!(
        character,
        '\u{34F}' | '\u{115F}' | '\u{1160}' | '\u{17B4}' | '\u{17B5}' | '\u{180B}'..='\u{180F}' | '\u{200C}' | '\u{200D}'
            | '\u{3164}' | '\u{FE00}'..='\u{FE0F}' | '\u{FFA0}' | '\u{E0100}'..='\u{E01EF}'
    )
}
