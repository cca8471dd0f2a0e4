//! Text as an editor holds it, and the places in it.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use unicode_normalization::UnicodeNormalization;

use crate::manual::{Outline, outline};
use crate::{Diagnostic, MAXIMUM_SOURCE_SIZE, Source};

const BYTE_ORDER_MARK: char = '\u{FEFF}';

/// A place as editors count it: from 0, and in UTF-16 units along the line as it was written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    /// The line. `\n`, `\r\n` and `\r` each end one.
    pub line: u32,
    /// The UTF-16 units before it in its line.
    pub column: u32,
}

/// A text as it was written, and the normalised [`Source`] that is checked.
///
/// All offsets in this module are bytes of the source. The two differ in line ends, a byte-order
/// mark and combining accents, and have the same lines.
pub struct Text {
    written: String,
    source: Arc<Source>,
    written_lines: Vec<Range<usize>>,
    source_lines: Vec<Range<usize>>,
    /// For each line, whether its bytes are its columns.
    is_ascii: Vec<bool>,
    outline: OnceLock<Outline>,
}

impl Place {
    /// Its byte offset in text as it was written. A place beyond its line is the line's end, and
    /// one in the middle of a character is that character's start.
    pub fn offset_in(self, written: &str) -> usize {
        lines(written)
            .nth(self.line as usize)
            .map_or(written.len(), |line| line.start + self.bytes_into(&written[line]))
    }

    fn bytes_into(self, line: &str) -> usize {
        let mut units = 0;
        let beyond = line.char_indices().find(|(_, character)| {
            units += character.len_utf16();
            units > self.column as usize
        });
        beyond.map_or(line.len(), |(offset, _)| offset)
    }
}

impl Text {
    /// The text of a buffer.
    pub fn new(written: &str) -> Text {
        let source = Arc::new(Source::new("<buffer>", written));
        Text {
            written: written.to_owned(),
            written_lines: lines(written).collect(),
            source_lines: lines(&source.text).collect(),
            is_ascii: lines(written).map(|line| written[line].is_ascii()).collect(),
            source,
            outline: OnceLock::new(),
        }
    }

    /// What is checked.
    pub fn source(&self) -> &Arc<Source> {
        &self.source
    }

    /// Its declarations.
    pub fn outline(&self) -> &Outline {
        self.outline.get_or_init(|| outline(&self.source.text))
    }

    /// The offset in the source of a place, or of the nearest before it.
    pub fn offset(&self, place: Place) -> usize {
        let number = place.line as usize;
        let Some(line) = self.source_lines.get(number) else { return self.source.text.len() };
        let written = &self.written[self.written_lines[number].clone()];
        let mut length = place.bytes_into(written);
        if *written != self.source.text[line.clone()] {
            length = normalised_length(&written[..length], number).min(line.len());
        }
        self.source.text.floor_char_boundary(line.start + length)
    }

    /// The place of an offset in the source.
    pub fn place(&self, offset: usize) -> Place {
        let offset = self.source.text.floor_char_boundary(offset);
        let number = self.source_lines.partition_point(|line| line.start <= offset) - 1;
        let line = self.source_lines[number].clone();
        let written = &self.written[self.written_lines[number].clone()];
        let mut length = offset - line.start;
        if self.is_ascii[number] {
            return Place { line: number as u32, column: length as u32 };
        } else if *written != self.source.text[line] {
            let ends: Vec<_> = written.char_indices().map(|(at, it)| at + it.len_utf8()).collect();
            let fitting =
                ends.partition_point(|&end| normalised_length(&written[..end], number) <= length);
            length = ends[..fitting].last().copied().unwrap_or(0);
        }
        Place { line: number as u32, column: written[..length].encode_utf16().count() as u32 }
    }

    /// The places of a range of the source.
    pub fn places(&self, range: &Range<usize>) -> Range<Place> {
        self.place(range.start)..self.place(range.end)
    }

    /// Why a file with this text would not be read at all.
    pub(super) fn refusal(&self) -> Option<Diagnostic> {
        let is_suspect = self.written.len() > MAXIMUM_SOURCE_SIZE || self.written.contains('\0');
        let decoded = is_suspect.then(|| Source::decode("", self.written.as_bytes()));
        decoded?.err().map(Diagnostic::from)
    }
}

/// The length in the source of `start`, with which the line `number` starts.
fn normalised_length(start: &str, number: usize) -> usize {
    let unmarked = start.strip_prefix(BYTE_ORDER_MARK).filter(|_| number == 0);
    unmarked.unwrap_or(start).nfc().map(char::len_utf8).sum()
}

/// The lines without their ends. There is always one after the last end.
fn lines(text: &str) -> impl Iterator<Item = Range<usize>> {
    let mut next = Some(0);
    std::iter::from_fn(move || {
        let start = next?;
        let end = text[start..].find(['\n', '\r']).map(|length| start + length);
        next = end.map(|end| end + if text[end..].starts_with("\r\n") { 2 } else { 1 });
        Some(start..end.unwrap_or(text.len()))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn places_count_what_was_written() {
        let written = "\u{FEFF}a 𝔸 b\r\nLo\u{308}b c\rd\n";
        let text = Text::new(written);
        for (word, line, column) in [("a", 0, 1), ("b\n", 0, 6), ("b c", 1, 3), ("d", 2, 0)] {
            let (offset, place) = (text.source.text.find(word).unwrap(), Place { line, column });
            assert_eq!((text.place(offset), text.offset(place)), (place, offset));
            assert!(written[place.offset_in(written)..].starts_with(&word[..1]));
        }
    }

    #[test]
    fn places_that_do_not_exist_move_back() {
        let text = Text::new("𝔸x\r\ny");
        for (line, column, offset) in [(0, 1, 0), (0, 9, 5), (7, 0, 7), (u32::MAX, u32::MAX, 7)] {
            assert_eq!(text.offset(Place { line, column }), offset);
        }
        assert_eq!(text.place(99), Place { line: 1, column: 1 });
        assert_eq!(Text::new("").place(0), Place::default());
    }
}
