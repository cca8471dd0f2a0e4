//! The text of a script: decoded from the bytes of a file, with places in it.

use std::borrow::Cow;
use std::fmt;

use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

/// The size of the largest script that is read, in bytes.
pub const MAXIMUM_SOURCE_SIZE: usize = 64 << 20;

/// A script's text and the name that diagnostics give it.
#[derive(Debug, PartialEq, Eq)]
pub struct Source {
    /// A path as the user wrote it, or a description such as `<input>`.
    pub name: String,
    /// The text, with `\n` for line ends and accents composed. Ranges are byte offsets into it.
    pub text: Cow<'static, str>,
}

/// A place in a source. Both numbers start at 1, and columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    /// The line.
    pub line: usize,
    /// The column.
    pub column: usize,
}

/// Why the bytes of a file are not a script.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DecodeError {
    /// What could be read, with replacement characters for the rest.
    pub source: Source,
    /// Where in `source` the first fault is.
    pub offset: usize,
    /// The cause, and what to do about it.
    pub message: String,
}

impl Source {
    /// A source with this text, normalised so that a script means the same however it was saved.
    pub fn new(name: impl Into<String>, text: &str) -> Source {
        Source { name: name.into(), text: Cow::Owned(normalise(text)) }
    }

    /// Reads UTF-8 or UTF-16, with or without a byte-order mark.
    pub fn decode(name: impl Into<String>, bytes: &[u8]) -> Result<Source, DecodeError> {
        let name = name.into();
        let refuse = |before: &str, after: &str, message: String| {
            let mut text = normalise(before);
            let offset = text.len();
            text.push_str(after.lines().next().unwrap_or_default());
            let source = Source { name: name.clone(), text: Cow::Owned(text) };
            Err(DecodeError { source, offset, message })
        };
        if bytes.len() > MAXIMUM_SOURCE_SIZE {
            let limit = MAXIMUM_SOURCE_SIZE >> 20;
            return refuse("", "", format!("this file is larger than the limit of {limit} MiB"));
        }
        let text = match bytes {
            [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
                return refuse("", "", "this file is in UTF-32; save it as UTF-8".into());
            }
            [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => utf16(bytes, u16::from_le_bytes),
            [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => utf16(bytes, u16::from_be_bytes),
            _ => match str::from_utf8(bytes) {
                Ok(text) => Ok(Cow::Borrowed(text)),
                Err(error) => {
                    let (before, after) = bytes.split_at(error.valid_up_to());
                    let message = format!(
                        "this file is not in UTF-8: the byte 0x{:02X} suggests an older encoding, \
                         such as Latin-1; save it as UTF-8",
                        after[0]
                    );
                    let lossy = String::from_utf8_lossy;
                    return refuse(&lossy(before), &lossy(after), message);
                }
            },
        };
        match text {
            Err(before) => {
                refuse(&before, "\u{FFFD}", "this UTF-16 file is damaged or cut short".into())
            }
            Ok(text) => match text.split_once('\0') {
                Some((before, _)) => {
                    refuse(before, "\u{FFFD}", "this file holds a zero byte: it is not text".into())
                }
                None => Ok(Source::new(name, &text)),
            },
        }
    }

    /// The line and column of a byte offset. An offset past the end is the end.
    pub fn position(&self, offset: usize) -> Position {
        let before = &self.text[..self.text.floor_char_boundary(offset)];
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        Position {
            line: before.bytes().filter(|&byte| byte == b'\n').count() + 1,
            column: before[line_start..].chars().count() + 1,
        }
    }

    /// The line that holds a byte offset, without its line end.
    pub fn line_at(&self, offset: usize) -> &str {
        let before = &self.text[..self.text.floor_char_boundary(offset)];
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        self.text[line_start..].lines().next().unwrap_or_default()
    }
}

impl fmt::Display for DecodeError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let DecodeError { source, offset, message } = self;
        write!(formatter, "{}:{}: {message}", source.name, source.position(*offset))
    }
}

impl std::error::Error for DecodeError {}

impl fmt::Display for Position {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}", self.line, self.column)
    }
}

/// The text, or the part of it before the first fault.
fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<Cow<'static, str>, String> {
    let (units, rest) = bytes.as_chunks();
    let mut text = String::with_capacity(units.len());
    for character in char::decode_utf16(units.iter().copied().map(unit)) {
        match character {
            Ok(character) => text.push(character),
            Err(_) => return Err(text),
        }
    }
    if rest.is_empty() { Ok(Cow::Owned(text)) } else { Err(text) }
}

fn normalise(text: &str) -> String {
    let text = text.strip_prefix('\u{FEFF}').unwrap_or(text);
    let text = if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.to_owned()
    };
    if is_nfc_quick(text.chars()) == IsNormalized::Yes { text } else { text.nfc().collect() }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLEAN: &str = "iLöb as \"IH\".\nCheck P ∗ Q.\n";

    fn decoded(bytes: &[u8]) -> String {
        Source::decode("a", bytes).unwrap().text.into_owned()
    }

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let marked = format!("\u{FEFF}{CLEAN}");
        assert_eq!(decoded(marked.as_bytes()), CLEAN);
        assert_eq!(decoded(CLEAN.replace('\n', "\r\n").as_bytes()), CLEAN);
        assert_eq!(decoded(CLEAN.replace('ö', "o\u{308}").as_bytes()), CLEAN);
        for text in [CLEAN, &marked] {
            for bytes_of in [u16::to_le_bytes, u16::to_be_bytes] {
                let bytes: Vec<u8> = text.encode_utf16().flat_map(bytes_of).collect();
                assert_eq!(decoded(&bytes), CLEAN);
            }
        }
    }

    #[test]
    fn latin_1_is_named_at_its_place() {
        let error = Source::decode("a", b"Proof.\r\n  iL\xF6b.").unwrap_err();
        assert!(error.message.contains("Latin-1"));
        assert_eq!(error.source.position(error.offset), Position { line: 2, column: 5 });
    }

    #[test]
    fn cut_utf16_and_binary_files_are_refused() {
        assert!(Source::decode("a", b"\xFF\xFEa\0b").unwrap_err().message.contains("cut short"));
        assert!(Source::decode("a", b"ELF\0\0").unwrap_err().message.contains("not text"));
    }

    #[test]
    fn columns_count_characters() {
        let source = Source::new("a", CLEAN);
        assert_eq!(source.position(CLEAN.find('Q').unwrap()), Position { line: 2, column: 11 });
        assert_eq!(source.line_at(CLEAN.find('Q').unwrap()), "Check P ∗ Q.");
    }
}
