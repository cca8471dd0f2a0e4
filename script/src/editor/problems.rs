//! Diagnostics in a buffer: those of its imports, and those that outlast an edit.

use std::sync::Arc;

use leaf_syntax::parse::Sentence;

use super::buffer::Import;
use super::{Location, Snapshot};
use crate::{Diagnostic, DiagnosticKind, Severity};

/// A diagnostic in a buffer.
#[derive(Clone, Debug)]
pub struct Problem {
    /// What `leaf check` would say, or that an import has errors.
    pub diagnostic: Diagnostic,
    /// For an import that has errors, where the first one is.
    pub cause: Option<Location>,
}

impl From<Diagnostic> for Problem {
    fn from(diagnostic: Diagnostic) -> Problem {
        Problem { diagnostic, cause: None }
    }
}

/// For each faulty module that the next sentence brings in, a problem at the name that does.
pub fn of_imports(
    snapshot: &Snapshot,
    sentence: &Sentence,
    imports: &[(String, Import)],
) -> Vec<Problem> {
    let mut problems = Vec::new();
    for (name, import) in imports {
        let Ok(import) = import else { continue };
        let mut written = snapshot.text.outline().imports.iter();
        let written = written.find(|it| it.name == *name && it.range.start >= sentence.span.start);
        let range = written.map_or(sentence.span.range(), |written| written.range.clone());
        let known = snapshot.batch_after(snapshot.steps.len()).state.imported();
        for module in import.closure() {
            let Some(first) = module.report.errors().next() else { continue };
            if known.iter().any(|known| Arc::ptr_eq(known, &module)) {
                continue;
            }
            let errors = match module.report.errors().count() {
                1 => "an error".to_owned(),
                count => format!("{count} errors, the first"),
            };
            let (name, line) = (&module.name, first.position().line);
            let message = format!("`{name}` has {errors} in line {line}: {}", first.message);
            // As in a batch check, a fault of the library does not refuse its importers.
            let severity = if module.is_library() { Severity::Warning } else { Severity::Error };
            let summary = Diagnostic::new(severity, snapshot.text.source(), range.clone(), message);
            problems.push(Problem {
                diagnostic: Diagnostic { kind: DiagnosticKind::Import, ..summary },
                cause: snapshot.workspace.locate(&module, &first.range),
            });
        }
    }
    problems
}

/// The problems that an edit does not touch, at their new places. The texts start with `same`
/// equal bytes.
pub fn carried_over(mut problems: Vec<Problem>, old: &str, new: &str, same: usize) -> Vec<Problem> {
    let (old_rest, new_rest) = (&old.as_bytes()[same..], &new.as_bytes()[same..]);
    let same_end = old_rest.iter().rev().zip(new_rest.iter().rev()).take_while(|(a, b)| a == b);
    let edit_end = old.len() - same_end.count();
    problems.retain_mut(|Problem { diagnostic: Diagnostic { range, .. }, .. }| {
        let is_after = range.start >= edit_end;
        if is_after {
            *range = range.start + new.len() - old.len()..range.end + new.len() - old.len();
        }
        is_after || range.end <= same
    });
    problems
}
