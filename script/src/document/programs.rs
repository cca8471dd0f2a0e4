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
    pub fn load_definitions(&mut self, source: Source, folder: &Path) -> Result<(), Diagnostic> {
        let source = Arc::new(source);
        let import = |name: &str| self.loader.import(name, folder, &self.progress);
        let host = Host { source: &source, import: &import, interrupt: &self.interrupter.0 };
        self.interrupter.reset();
        self.history.clear();
        for sentence in sentences(&source.text) {
            let effects = self.state.run_without_proofs(&sentence, host);
            if let Some(error) = effects.diagnostics.into_iter().find(Diagnostic::is_error) {
                return Err(error);
            }
        }
        Ok(())
    }

    /// The HeapLang expression `text`, with the document's definitions in scope, ready to run.
    pub fn program(&self, text: &str) -> Result<Program, Diagnostic> {
        self.read("<expression>", text, |state, host| state.program(host))
    }
}
