//! Getting a program to run out of a document.

use std::path::Path;
use std::sync::Arc;

use leaf_syntax::parse::sentences;

use super::Document;
use crate::interpreter::Host;
use crate::run::Program;
use crate::{Diagnostic, Source};

impl Document {
    /// Takes in the definitions of a script in `folder` without checking its proofs, so that a
    /// program can be tried before it is proved. Its lemmas count as failed, and none of it can be
    /// undone. It stops at the first sentence that is refused.
    pub fn load_definitions(
        &mut self,
        source: Source,
        folder: &Path,
    ) -> Result<(), Vec<Diagnostic>> {
        let source = Arc::new(source);
        let import = |name: &str| self.loader.import(name, folder, &self.progress);
        let host = Host { source: &source, import: &import, interrupt: &self.interrupter.0 };
        self.history.clear();
        for sentence in sentences(&source.text) {
            let effects = self.state.run_without_proofs(&sentence, host);
            if effects.is_refusal() {
                return Err(effects.diagnostics);
            }
        }
        Ok(())
    }

    /// The HeapLang expression `text`, with the document's definitions in scope, ready to run.
    pub fn program(&self, text: &str) -> Result<Program, Vec<Diagnostic>> {
        let source = Arc::new(Source::new("<expression>", text));
        let import = |name: &str| self.loader.import(name, &self.folder, &self.progress);
        self.state.program(Host {
            source: &source,
            import: &import,
            interrupt: &self.interrupter.0,
        })
    }
}
