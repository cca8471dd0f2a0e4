//! The output of `leaf check --json`: one object a line, as `docs/cli.md` describes.
//!
//! Every line has the same first fields, so that a reader who knows only those can show any line.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

use leaf_script::{Diagnostic, FileReport, Severity, Source, TheoremReport, Timing, Verdict};
use serde::Serialize;

use crate::check::{self, Summary};

/// Goes up only when a field changes its meaning or goes away.
const FORMAT: u32 = 1;

/// One line of the output.
#[derive(Serialize)]
pub struct Line<'a> {
    r#type: &'static str,
    file: Option<String>,
    range: Option<Span>,
    severity: String,
    message: String,
    goal: Option<&'a str>,
    #[serde(flatten)]
    details: Details<'a>,
}

/// The fields that depend on the type of the line.
#[derive(Serialize)]
#[serde(untagged)]
enum Details<'a> {
    Start { changed: Vec<String> },
    Diagnostic { kind: &'static str, notes: &'a [String] },
    Theorem { name: &'a str, verdict: &'static str, assumptions: Vec<Assumption<'a>> },
    Timing { theorem: Option<&'a str>, seconds: f64 },
    File { verdict: &'static str, cached: bool, imported: bool },
    Summary(Totals),
}

#[derive(Serialize)]
struct Assumption<'a> {
    name: &'a str,
    kind: &'static str,
}

#[derive(Serialize)]
struct Totals {
    format: u32,
    ok: bool,
    verdict: &'static str,
    files: usize,
    proved: usize,
    conditional: usize,
    refused: usize,
    errors: usize,
    warnings: usize,
    seconds: f64,
}

#[derive(Serialize)]
struct Span {
    start: Position,
    end: Position,
}

#[derive(Serialize)]
struct Position {
    line: usize,
    column: usize,
}

/// The line with which `--watch` starts a run.
pub fn start(message: String, changed: &[PathBuf]) -> Line<'static> {
    let changed = changed.iter().map(|path| path.display().to_string()).collect();
    Line::new(Severity::Information, message, Details::Start { changed })
}

/// The error of a run that could not be made.
pub fn failure(kind: &'static str, path: Option<&Path>, message: String) -> Line<'static> {
    let line = Line::new(Severity::Error, message, Details::Diagnostic { kind, notes: &[] });
    Line { file: path.map(|path| path.display().to_string()), ..line }
}

/// The lines about one file.
pub fn file(report: &FileReport, allow_admitted: bool) -> Vec<Line<'_>> {
    let places = Places::new(&report.source);
    let diagnostics = report.diagnostics.iter().map(|item| diagnostic(item, &places));
    let theorems = report.theorems.iter().map(|item| theorem(item, &places, allow_admitted));
    let timings = report.timings.iter().map(|item| timing(item, &places));
    let (name, verdict) = (&report.source.name, report.verdict());
    let whole = Line::new(
        severity(verdict, allow_admitted),
        format!("{name} is {}", verdict.name()),
        Details::File {
            verdict: verdict.name(),
            cached: report.from_cache,
            imported: report.imported,
        },
    );
    let whole = Line { file: Some(name.clone()), ..whole };
    diagnostics.chain(theorems).chain(timings).chain([whole]).collect()
}

/// The last line of a run.
pub fn summary(summary: &Summary) -> Line<'static> {
    let totals = Totals {
        format: FORMAT,
        ok: summary.accepted,
        verdict: summary.verdict.name(),
        files: summary.files,
        proved: summary.proved,
        conditional: summary.conditional,
        refused: summary.refused,
        errors: summary.errors,
        warnings: summary.warnings,
        seconds: summary.elapsed.as_secs_f64(),
    };
    let message = format!("{}: {}", summary.headline(), summary.counts());
    Line::new(severity(summary.verdict, summary.accepted), message, Details::Summary(totals))
}

fn diagnostic<'a>(diagnostic: &'a Diagnostic, places: &Places<'_>) -> Line<'a> {
    let details = Details::Diagnostic { kind: diagnostic.kind.name(), notes: &diagnostic.notes };
    let line = Line::new(diagnostic.severity, diagnostic.message.clone(), details);
    let line = Line { goal: diagnostic.goal.as_deref(), ..line };
    // A warning about an import points into the imported file.
    match std::ptr::eq(&*diagnostic.source, places.source) {
        true => line.at(places, &diagnostic.range),
        false => line.at(&Places::new(&diagnostic.source), &diagnostic.range),
    }
}

fn theorem<'a>(theorem: &'a TheoremReport, places: &Places<'_>, allow_admitted: bool) -> Line<'a> {
    let (name, verdict) = (&*theorem.name, theorem.verdict());
    let message = check::doubt(theorem).unwrap_or_else(|| match verdict {
        Verdict::Proved => format!("{name} is proved"),
        _ => format!("{name} is not proved: its proof has an error"),
    });
    let assumptions = (theorem.assumptions.iter())
        .map(|assumption| Assumption { name: &assumption.name, kind: assumption.kind.name() })
        .collect();
    let details = Details::Theorem { name, verdict: verdict.name(), assumptions };
    Line::new(severity(verdict, allow_admitted), message, details).at(places, &theorem.range)
}

fn timing<'a>(timing: &'a Timing, places: &Places<'_>) -> Line<'a> {
    let seconds = timing.duration.as_secs_f64();
    let details = Details::Timing { theorem: timing.theorem.as_deref(), seconds };
    Line::new(Severity::Information, format!("{:.1} ms", seconds * 1e3), details)
        .at(places, &timing.range)
}

/// A line is an error exactly if what it reports makes the run fail.
fn severity(verdict: Verdict, allow_admitted: bool) -> Severity {
    match verdict {
        Verdict::Proved => Severity::Information,
        Verdict::Conditional if allow_admitted => Severity::Warning,
        Verdict::Conditional | Verdict::Refused => Severity::Error,
    }
}

impl<'a> Line<'a> {
    fn new(severity: Severity, message: String, details: Details<'a>) -> Line<'a> {
        let r#type = match details {
            Details::Start { .. } => "start",
            Details::Diagnostic { .. } => "diagnostic",
            Details::Theorem { .. } => "theorem",
            Details::Timing { .. } => "timing",
            Details::File { .. } => "file",
            Details::Summary(_) => "summary",
        };
        let severity = severity.to_string();
        Line { r#type, file: None, range: None, severity, message, goal: None, details }
    }

    fn at(self, places: &Places<'_>, range: &Range<usize>) -> Line<'a> {
        let span = Span { start: places.position(range.start), end: places.position(range.end) };
        Line { file: Some(places.source.name.clone()), range: Some(span), ..self }
    }
}

impl fmt::Display for Line<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&serde_json::to_string(self).map_err(|_| fmt::Error)?)
    }
}

/// A source with the offsets of its lines, so that finding many places reads it once.
struct Places<'a> {
    source: &'a Source,
    line_starts: Vec<usize>,
}

impl Places<'_> {
    fn new(source: &Source) -> Places<'_> {
        let later = source.text.match_indices('\n').map(|(offset, _)| offset + 1);
        Places { source, line_starts: std::iter::once(0).chain(later).collect() }
    }

    fn position(&self, offset: usize) -> Position {
        let offset = self.source.text.floor_char_boundary(offset);
        let line = self.line_starts.partition_point(|&start| start <= offset);
        let before = &self.source.text[self.line_starts[line - 1]..offset];
        Position { line, column: before.chars().count() + 1 }
    }
}
