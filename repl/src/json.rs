//! The output of `leaf check --json`, which `docs/cli.md` describes.

use std::ops::Range;

use leaf_script::{AssumptionKind, Diagnostic, FileReport, Source, TheoremReport, Timing, Verdict};
use serde_json::{Value, json};

use crate::check::Summary;

/// A run that could not start.
pub fn failure(message: &str) -> Value {
    json!({ "ok": false, "error": message })
}

/// A whole run.
pub fn run(reports: &[FileReport], summary: &Summary) -> Value {
    json!({
        "ok": summary.accepted,
        "verdict": verdict(summary.verdict),
        "files": Value::from_iter(reports.iter().map(file)),
        "summary": {
            "files": summary.files,
            "proved": summary.proved,
            "conditional": summary.conditional,
            "refused": summary.refused,
            "errors": summary.errors,
            "warnings": summary.warnings,
            "seconds": summary.elapsed.as_secs_f64(),
        },
    })
}

fn file(report: &FileReport) -> Value {
    let lines = Lines::new(&report.source);
    json!({
        "path": report.source.name,
        "verdict": verdict(report.verdict()),
        "cached": report.from_cache,
        "imported": report.imported,
        "diagnostics": Value::from_iter(report.diagnostics.iter().map(diagnostic)),
        "theorems": Value::from_iter(report.theorems.iter().map(|item| theorem(item, &lines))),
        "timings": Value::from_iter(report.timings.iter().map(|item| timing(item, &lines))),
    })
}

fn diagnostic(diagnostic: &Diagnostic) -> Value {
    let (start, end) = (diagnostic.position(), diagnostic.source.position(diagnostic.range.end));
    json!({
        "severity": diagnostic.severity.to_string(),
        "path": diagnostic.source.name,
        "line": start.line,
        "column": start.column,
        "end_line": end.line,
        "end_column": end.column,
        "message": diagnostic.message,
        "notes": diagnostic.notes,
        "goal": diagnostic.goal,
    })
}

fn theorem(theorem: &TheoremReport, lines: &Lines) -> Value {
    let assumptions = theorem.assumptions.iter().map(|assumption| {
        let kind = match assumption.kind {
            AssumptionKind::Axiom => "axiom",
            AssumptionKind::Admitted => "admitted",
            AssumptionKind::Failed => "failed",
        };
        json!({ "name": assumption.name, "kind": kind })
    });
    json!({
        "name": theorem.name,
        "line": lines.of(&theorem.range),
        "verdict": verdict(theorem.verdict()),
        "assumptions": Value::from_iter(assumptions),
    })
}

fn timing(timing: &Timing, lines: &Lines) -> Value {
    json!({
        "line": lines.of(&timing.range),
        "theorem": timing.theorem,
        "seconds": timing.duration.as_secs_f64(),
    })
}

fn verdict(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Proved => "proved",
        Verdict::Conditional => "conditional",
        Verdict::Refused => "refused",
    }
}

/// The offsets of a source's line ends, so that finding many lines does not read it many times.
struct Lines(Vec<usize>);

impl Lines {
    fn new(source: &Source) -> Lines {
        Lines(source.text.match_indices('\n').map(|(offset, _)| offset).collect())
    }

    fn of(&self, range: &Range<usize>) -> usize {
        self.0.partition_point(|&end| end < range.start) + 1
    }
}
