//! The harness of the end-to-end tests.
//!
//! The tests form one program, `tests/end_to_end`, so that the library is checked once. They check
//! it from the laws, and never touch the user's cache.

mod damage;

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use leaf_script::{Checker, Document, FileReport, Options, Source, Verdict};

pub use damage::damage;

/// A path relative to the root of the repository.
pub fn repository(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name(relative)
}

/// The checker that all tests share. It has no cache, and finds the examples as imports.
pub fn checker() -> &'static Checker {
    static CHECKER: LazyLock<Checker> = LazyLock::new(|| {
        Checker::new(Options::default().with_include_dirs(vec![repository("examples")]))
    });
    &CHECKER
}

/// Checks a script given as text, under the name `test.leaf`.
pub fn check(script: &str) -> FileReport {
    checker().check_source(Source::new("test.leaf", script), &repository("examples"))
}

/// A document in which `script` has been run, and accepted.
#[track_caller]
pub fn document(script: &str) -> Document {
    let mut document = checker().document(repository("examples"));
    for outcome in document.run(script) {
        assert!(outcome.is_accepted(), "{}", outcome.diagnostics[0]);
    }
    document
}

/// All that a report says: its diagnostics, then each theorem that is not proved.
pub fn describe(report: &FileReport) -> String {
    let mut lines: Vec<_> = report.diagnostics.iter().map(ToString::to_string).collect();
    for theorem in report.theorems.iter().filter(|theorem| !theorem.assumptions.is_empty()) {
        let assumptions: Vec<_> = theorem.assumptions.iter().map(ToString::to_string).collect();
        lines.push(format!("{} rests on: {}", theorem.name, assumptions.join(", ")));
    }
    lines.join("\n")
}

/// Asserts that the reports have no error and no assumption.
#[track_caller]
pub fn assert_proved(reports: &[FileReport]) {
    let unproved = reports.iter().filter(|report| report.verdict() != Verdict::Proved);
    let descriptions: Vec<_> = unproved.map(describe).collect();
    assert!(descriptions.is_empty(), "\n{}", descriptions.join("\n\n"));
}

/// Asserts that a file, or every script under a folder, is proved. The path is relative to the
/// root of the repository.
#[track_caller]
pub fn assert_path_proved(relative: &str) -> Vec<FileReport> {
    let reports = checker().check(&[repository(relative)], &|_| {});
    let reports = reports.unwrap_or_else(|error| panic!("{error}"));
    assert_proved(&reports);
    reports
}

/// Splits a script with places marked `«wrong¦right»` into its wrong and its right version.
pub fn twins(script: &str) -> (String, String) {
    let mut pieces = script.split('«');
    let mut wrong = pieces.next().unwrap_or_default().to_owned();
    let mut right = wrong.clone();
    for piece in pieces {
        let (choice, rest) = piece.split_once('»').expect("a closing »");
        let (mistake, repair) = choice.split_once('¦').expect("a ¦ between the versions");
        wrong.extend([mistake, rest]);
        right.extend([repair, rest]);
    }
    (wrong, right)
}
