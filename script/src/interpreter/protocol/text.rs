//! Generated sentences, which remember the places of the script that they quote.

use std::ops::Range;

use leaf_syntax::parse::Span;

/// The characters around a quotation in a template. No name contains them.
const OPEN: char = '\u{2}';
const CLOSE: char = '\u{3}';

/// Stands in a template for the script's text at `span`.
pub fn quote(span: Span) -> String {
    format!("{OPEN}{} {}{CLOSE}", span.start, span.end)
}

/// Some sentences.
pub struct Text {
    pub text: String,
    /// Where each quotation starts in `text`, and what it quotes.
    quotations: Vec<(usize, Span)>,
    /// The part of the script that the rest stands for.
    origin: Span,
}

impl Text {
    /// `template`, with its quotations taken from `script`.
    pub fn new(template: &str, script: &str, origin: Span) -> Text {
        let (mut text, mut quotations) = (String::new(), Vec::new());
        let mut pieces = template.split([OPEN, CLOSE]);
        while let Some(plain) = pieces.next() {
            text += plain;
            let bounds = pieces.next().and_then(|bounds| bounds.split_once(' '));
            if let Some((Ok(start), Ok(end))) = bounds.map(|(a, b)| (a.parse(), b.parse())) {
                quotations.push((text.len(), Span::new(start, end)));
                text += Span::new(start, end).text(script);
            }
        }
        Text { text, quotations, origin }
    }

    /// The place in the script of a range that lies within a quotation.
    pub fn quoted(&self, range: &Range<usize>) -> Option<Span> {
        self.quotations.iter().find_map(|&(start, span)| {
            let inside = start <= range.start && range.end <= start + span.range().len();
            let place = |offset| span.start + offset - start;
            inside.then(|| Span::new(place(range.start), place(range.end)))
        })
    }

    /// The place in the script to show for a range of the text.
    pub fn place(&self, range: &Range<usize>) -> Span {
        self.quoted(range).unwrap_or(self.origin)
    }
}
