//! Checking a whole script.

use std::sync::Arc;
use std::time::Instant;

use leaf_syntax::parse::sentences;
use leaf_tactics::engine::Origin;

use super::batch::{Batch, Findings, Role};
use super::{Exports, Host};
use crate::modules::{ImportError, Imports};
use crate::{FileReport, Source, Timing};

/// A script to check, with its imports already checked.
pub struct Script<'a> {
    pub source: &'a Arc<Source>,
    pub imports: &'a Imports,
    pub is_library: bool,
    pub timings: bool,
}

impl Script<'_> {
    /// `progress` is given the offset reached, before each declaration.
    pub fn check(&self, progress: &mut dyn FnMut(usize)) -> (Exports, FileReport) {
        let import = |name: &str| match self.imports.get(name) {
            Some(import) => import.clone(),
            None => Err(ImportError {
                message: format!("cannot find the module `{name}`"),
                notes: vec![],
            }),
        };
        let host = Host { source: self.source, import: &import, interrupt: &Arc::default() };
        let mut report = FileReport::new(self.source.clone());
        if let Some(refusal) = Batch::refusal_of(self.source) {
            report.diagnostics.push(refusal);
            return (Exports::default(), report);
        }
        let origin = if self.is_library { Origin::Library } else { Origin::User };
        let mut batch = Batch::new(origin, self.source.text.contains("Undo"));
        for sentence in sentences(&self.source.text) {
            let (role, _) = batch.classify(&sentence, &self.source.text);
            if matches!(role, Role::Declaration | Role::Import) {
                progress(sentence.span.start);
            }
            let start =
                self.timings.then(|| (Instant::now(), batch.state.proof_name().map(str::to_owned)));
            add(&mut report, batch.step(&sentence, host));
            if let Some((start, before)) = start {
                let theorem = batch.state.proof_name().map(str::to_owned).or(before);
                let (range, duration) = (sentence.span.range(), start.elapsed());
                report.timings.push(Timing { range, theorem, duration });
            }
            if batch.is_stopped() {
                break;
            }
        }
        let (exports, findings) = batch.finish(host);
        add(&mut report, findings);
        report.diagnostics.sort_by_key(|diagnostic| diagnostic.range.start);
        (exports, report)
    }
}

fn add(report: &mut FileReport, findings: Findings) {
    report.diagnostics.extend(findings.diagnostics);
    report.theorems.extend(findings.theorems);
}
