//! Runs the sentences of a script.

use std::sync::Arc;

use crate::modules::Imports;
use crate::{Diagnostic, FileReport, Severity, Source};

#[derive(Default)]
pub struct Exports {}

pub struct Script<'a> {
    pub source: &'a Arc<Source>,
    pub imports: &'a Imports,
    pub is_library: bool,
    pub timings: bool,
}

impl Script<'_> {
    pub fn check(&self, _progress: &mut dyn FnMut(usize)) -> (Exports, FileReport) {
        let mut report = FileReport::new(self.source.clone());
        report.diagnostics.push(Diagnostic::new(Severity::Error, self.source, 0..0, "no commands"));
        (Exports {}, report)
    }
}
