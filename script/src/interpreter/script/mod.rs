//! Checking a whole script.

mod ahead;

use std::sync::Arc;
use std::time::Instant;

use leaf_syntax::parse::sentences;
use leaf_tactics::engine::Origin;

use super::batch::{Batch, Findings, Role};
use super::{Exports, Host};
use crate::cache::Ledger;
use crate::modules::{ImportError, Imports, Job};
use crate::{FileReport, Source, Timing};
use ahead::{Ahead, Checked};

/// A script to check, with its imports already checked.
pub struct Script<'a> {
    pub source: &'a Arc<Source>,
    pub imports: &'a Imports,
    pub is_library: bool,
    pub timings: bool,
    /// Whether the caller is recording derivations.
    pub derivations: bool,
    /// Hands work to other threads, if there are any.
    pub offer: Option<&'a dyn Fn(Job)>,
}

impl Script<'_> {
    /// `progress` is given the offset reached, before each declaration. Proofs that `ledger` knows
    /// are not run, and it learns the others.
    pub fn check(
        &self,
        ledger: Option<&mut Ledger>,
        progress: &mut dyn FnMut(usize),
    ) -> (Exports, FileReport) {
        let mut report = FileReport::new(self.source.clone());
        if let Some(refusal) = Batch::refusal_of(self.source) {
            report.diagnostics.push(refusal);
            return (Exports::default(), report);
        }
        let import = |name: &str| {
            self.imports.get(name).cloned().unwrap_or_else(|| Err(ImportError::missing(name)))
        };
        let host = Host { source: self.source, import: &import, interrupt: &Arc::default() };
        let goes_ahead = !self.timings && (ledger.is_some() || self.offer.is_some());
        let ahead = goes_ahead.then(|| Ahead::new(self, host, ledger).check(progress)).flatten();
        let checked = ahead.unwrap_or_else(|| self.in_order(host, &mut report.timings, progress));
        for Findings { diagnostics, theorems } in checked.findings {
            report.diagnostics.extend(diagnostics);
            report.theorems.extend(theorems);
        }
        report.diagnostics.sort_by_key(|diagnostic| diagnostic.range.start);
        report.cached_proofs = checked.recalled_count;
        (checked.exports, report)
    }

    fn start(&self) -> Batch {
        let origin = if self.is_library { Origin::Library } else { Origin::User };
        Batch::new(origin, self.source.text.contains("Undo"))
    }

    fn in_order(
        &self,
        host: Host<'_>,
        timings: &mut Vec<Timing>,
        progress: &mut dyn FnMut(usize),
    ) -> Checked {
        let (mut batch, mut findings) = (self.start(), Vec::new());
        for sentence in sentences(&self.source.text) {
            if batch.classify(&sentence, &self.source.text).0 == Role::Declaration {
                progress(sentence.span.start);
            }
            let start =
                self.timings.then(|| (Instant::now(), batch.state.proof_name().map(str::to_owned)));
            findings.push(batch.step(&sentence, host));
            if let Some((start, before)) = start {
                let theorem = batch.state.proof_name().map(str::to_owned).or(before);
                let (range, duration) = (sentence.span.range(), start.elapsed());
                timings.push(Timing { range, theorem, duration });
            }
            if batch.is_stopped() {
                break;
            }
        }
        let (exports, last) = batch.finish(host);
        findings.push(last);
        Checked { exports, findings, recalled_count: 0 }
    }
}
