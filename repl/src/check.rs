//! `leaf check`.

use std::time::{Duration, Instant};

use leaf_script::{Checker, FileReport, Options, Severity, TheoremReport, Verdict};

use crate::arguments::CheckArguments;
use crate::console::{self, Console};
use crate::progress::Bar;
use crate::render::count;
use crate::{Status, json, timings};

pub fn run(arguments: &CheckArguments, console: &Console) -> Status {
    let started = Instant::now();
    let checker = Checker::new(Options { timings: arguments.time, ..arguments.loading.options() });
    let bar = Bar::default();
    let reports = checker.check(&arguments.paths, &|progress| bar.update(progress));
    bar.clear();
    // The process is about to end, which frees the library faster than dropping it would.
    std::mem::forget(checker);
    let reports = match reports {
        Ok(reports) => reports,
        Err(error) if arguments.json => {
            console.print(json::failure(&error.to_string()));
            return Status::Unusable;
        }
        Err(error) => {
            console.error(error);
            return Status::Unusable;
        }
    };
    let summary = Summary::new(&reports, arguments.allow_admitted, started.elapsed());
    if arguments.json {
        console.print(json::run(&reports, &summary));
    } else {
        reports.iter().for_each(|report| show_file(report, console));
        if arguments.time {
            console.print(timings::table(&reports));
        }
        console.print(summary.line(console));
    }
    if summary.accepted { Status::Proved } else { Status::Refused }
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
    use leaf_script::AssumptionKind::{Admitted, Axiom, Failed};
    let name = &theorem.name;
    match theorem.assumptions.iter().find(|assumption| assumption.name == *name) {
        Some(itself) => match itself.kind {
            Axiom => Some(format!("{name} is an axiom")),
            Admitted => Some(format!("{name} is admitted")),
            Failed => None,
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
        let verdict = match (self.accepted, self.verdict) {
            (true, Verdict::Proved) => console.paint(console::GOOD, "ok"),
            (true, _) => console.paint(console::DOUBTFUL, "ok, with assumptions"),
            (false, _) => console.paint(console::BAD, "refused"),
        };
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
            "{verdict}: {} proved{troubles} in {} ({:.2} s)",
            count(self.proved, "theorem"),
            count(self.files, "file"),
            self.elapsed.as_secs_f64()
        )
    }
}
