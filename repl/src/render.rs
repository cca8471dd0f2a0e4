//! A diagnostic as text: the message, its place, the source under it, and the goal.

use std::fmt::Write;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use leaf_script::{Diagnostic, Severity};

/// A longer range is shown by its first lines.
const MAX_SOURCE_LINES: usize = 6;
/// A longer line of source is shown around the mistake.
const WIDTH: usize = 120;

/// Renders `diagnostic`, whose source starts at the line `first_line`.
pub fn diagnostic(diagnostic: &Diagnostic, first_line: usize, colour: bool) -> String {
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Information => Level::INFO,
    };
    let (lines, marked) = excerpt(&diagnostic.source.text, &diagnostic.range);
    let snippet = Snippet::source(lines)
        .path(&diagnostic.source.name)
        .line_start(diagnostic.position().line + first_line - 1)
        .annotation(AnnotationKind::Primary.span(marked));
    let notes = diagnostic.notes.iter().map(|note| Level::NOTE.message(note));
    let report = level.primary_title(&diagnostic.message).element(snippet).elements(notes);
    let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
    let mut text = renderer.term_width(WIDTH).render(&[report]);
    if let Some(goal) = &diagnostic.goal {
        text.push_str("\ngoal:");
        for line in goal.lines() {
            let _ = write!(text, "\n{}{line}", if line.is_empty() { "" } else { "  " });
        }
    }
    text
}

/// The whole lines under `range`, and the range within them.
fn excerpt<'a>(text: &'a str, range: &Range<usize>) -> (&'a str, Range<usize>) {
    let start = text.floor_char_boundary(range.start);
    let end = text.floor_char_boundary(range.end).max(start);
    let first = text[..start].rfind('\n').map_or(0, |newline| newline + 1);
    let line_ends = text[start..].match_indices('\n').map(|(newline, _)| start + newline);
    let last = (line_ends.enumerate())
        .find(|&(index, line_end)| line_end + 1 >= end || index + 1 == MAX_SOURCE_LINES)
        .map_or(text.len(), |(_, line_end)| line_end);
    (&text[first..last], start - first..end.min(last) - first)
}

/// `1 file`, `2 files`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
