//! `leaf check`.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use leaf_script::{AssumptionKind, Checker, FileReport, Severity, TheoremReport, Verdict};

use crate::arguments::CheckArguments;
use crate::console::{self, Console};
use crate::progress::Bar;
use crate::render::count;
use crate::watch::worker::{self, Lifeline};
use crate::{Status, json, timings};

pub fn run(arguments: &CheckArguments, console: &Console) -> Status {
    let started = Instant::now();
    let checker = Checker::new(arguments.loading.options().with_timings(arguments.time));
    let bar = Arc::new(Bar::default());
    let lifeline = (arguments.watch && worker::is_worker()).then(|| Lifeline::hold(bar.clone()));
    let reports = checker.check(&arguments.paths, &|progress| bar.update(progress));
    lifeline.into_iter().for_each(Lifeline::release);
    bar.clear();
    // The process is about to end, which frees the library faster than dropping it would.
    std::mem::forget(checker);
    let reports = match reports {
        Ok(reports) => reports,
        Err(error) => return fail(arguments, "io", Some(error.path()), error.to_string(), console),
    };
    let summary = Summary::new(&reports, arguments.allow_admitted, started.elapsed());
    if arguments.json {
        let lines = reports.iter().flat_map(|report| json::file(report, arguments.allow_admitted));
        lines.chain([json::summary(&summary)]).for_each(|line| console.print(line));
    } else {
        reports.iter().for_each(|report| show_file(report, console));
        if arguments.time {
            console.print(timings::table(&reports));
        }
        console.print(summary.line(console));
    }
    if summary.accepted { Status::Proved } else { Status::Refused }
}

/// Reports a run that could not be made. `kind` is the kind of its diagnostic in JSON.
pub fn fail(
    arguments: &CheckArguments,
    kind: &'static str,
    path: Option<&Path>,
    message: String,
    console: &Console,
) -> Status {
    if arguments.json {
        let nothing = Summary::new(&[], false, Duration::ZERO);
        let summary = Summary { accepted: false, verdict: Verdict::Refused, errors: 1, ..nothing };
        console.print(json::failure(kind, path, message));
        console.print(json::summary(&summary));
    } else {
        console.error(message);
    }
    Status::Unusable
}

/// Shows a file's diagnostics, then the theorems that rest on something unproved.
fn show_file(report: &FileReport, console: &Console) {
    report.diagnostics.iter().for_each(|diagnostic| console.diagnostic(diagnostic, 1));
    for theorem in &report.theorems {
        if let Some(doubt) = doubt(theorem) {
            let position = report.source.position(theorem.range.start);
            console.print(format_args!("{}:{position}: {doubt}", report.source.name));
        }
    }
}

/// Why `theorem` is not proved, unless it is, or its own error has said why.
pub fn doubt(theorem: &TheoremReport) -> Option<String> {
    let name = &theorem.name;
    match theorem.assumptions.iter().find(|assumption| assumption.name == *name) {
        Some(itself) => match itself.kind {
            AssumptionKind::Axiom => Some(format!("{name} is an axiom")),
            AssumptionKind::Admitted => Some(format!("{name} is admitted")),
            _ => None,
        },
        None if theorem.assumptions.is_empty() => None,
        None => {
            let assumptions: Vec<_> = theorem.assumptions.iter().map(ToString::to_string).collect();
            Some(format!("{name} is not proved: it rests on {}", assumptions.join(", ")))
        }
    }
}

/// The totals of a run.
pub struct Summary {
    pub accepted: bool,
    pub verdict: Verdict,
    pub files: usize,
    pub proved: usize,
    pub conditional: usize,
    pub refused: usize,
    pub errors: usize,
    pub warnings: usize,
    pub elapsed: Duration,
}

impl Summary {
    fn new(reports: &[FileReport], allow_admitted: bool, elapsed: Duration) -> Summary {
        let theorems = |verdict| {
            let all = reports.iter().flat_map(|report| &report.theorems);
            all.filter(|theorem| theorem.verdict() == verdict).count()
        };
        let diagnostics = |severity| {
            let all = reports.iter().flat_map(|report| &report.diagnostics);
            all.filter(|diagnostic| diagnostic.severity == severity).count()
        };
        let verdict = reports.iter().map(FileReport::verdict).max().unwrap_or(Verdict::Proved);
        Summary {
            accepted: verdict
                <= if allow_admitted { Verdict::Conditional } else { Verdict::Proved },
            verdict,
            files: reports.len(),
            proved: theorems(Verdict::Proved),
            conditional: theorems(Verdict::Conditional),
            refused: theorems(Verdict::Refused),
            errors: diagnostics(Severity::Error),
            warnings: diagnostics(Severity::Warning),
            elapsed,
        }
    }

    fn line(&self, console: &Console) -> String {
        let style = match (self.accepted, self.verdict) {
            (true, Verdict::Proved) => console::GOOD,
            (true, _) => console::DOUBTFUL,
            (false, _) => console::BAD,
        };
        format!("{}: {}", console.paint(style, self.headline()), self.counts())
    }

    /// The verdict, in a word or three.
    pub fn headline(&self) -> &'static str {
        match (self.accepted, self.verdict) {
            (true, Verdict::Proved) => "ok",
            (true, _) => "ok, with assumptions",
            (false, _) => "refused",
        }
    }

    /// What was proved and what was not, and how long that took.
    pub fn counts(&self) -> String {
        let troubles = [
            (self.conditional, format!("{} resting on Axiom or Admitted", self.conditional)),
            (self.refused, format!("{} failed", self.refused)),
            (self.errors, count(self.errors, "error")),
            (self.warnings, count(self.warnings, "warning")),
        ];
        let troubles: String = (troubles.iter().filter(|(number, _)| *number > 0))
            .flat_map(|(_, text)| [", ", text])
            .collect();
        format!(
            "{} proved{troubles} in {} ({:.2} s)",
            count(self.proved, "theorem"),
            count(self.files, "file"),
            self.elapsed.as_secs_f64()
        )
    }
}
