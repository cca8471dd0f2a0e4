//! The way between a document and the kernel: its theorems, and terms in its notation.

use leaf_kernel::{Term, Thm};
use leaf_syntax::elaborate::nearest_name;
use leaf_tactics::engine::Reduction;

use super::{Document, TheoremError};
use crate::Diagnostic;
use crate::report::assumptions_of;

impl Document {
    /// The kernel's theorem for a lemma of the document or of its imports, if that is proved.
    ///
    /// Inside a section it has the section's hypotheses. If the checker has a cache, a theorem
    /// that uses a cached module carries that module's mark; without one it has no mark at all.
    pub fn theorem(&self, name: &str) -> Result<Thm, TheoremError> {
        let env = &self.state.env;
        let Some(lemma) = env.lemma(name.into()) else {
            let known = env.lemmas().into_iter().map(|(name, _)| name.as_str());
            let nearest = nearest_name(name, known).map(str::to_owned);
            return Err(TheoremError::Unknown { name: name.to_owned(), nearest });
        };
        let theorem = Thm::clone(&lemma.theorem);
        match assumptions_of(&theorem) {
            assumptions if assumptions.is_empty() => Ok(theorem),
            assumptions => {
                Err(TheoremError::Unproved { name: name.to_owned(), assumptions, theorem })
            }
        }
    }

    /// The kernel's equation `name = body` for a `Definition` of the document or of its imports.
    pub fn definition(&self, name: &str) -> Result<Thm, TheoremError> {
        let env = &self.state.env;
        let constant = env.signature.meanings(name).last().and_then(|meaning| meaning.head());
        match constant.and_then(|constant| env.reduction(constant)) {
            Some(Reduction::Unfold(equation)) => Ok(Thm::clone(equation)),
            _ => Err(TheoremError::NoDefinition { name: name.to_owned() }),
        }
    }

    /// Reads a term as `Check` does: with the document's names and the first goal's variables.
    pub fn term(&self, text: &str) -> Result<Term, Diagnostic> {
        self.read("<term>", text, |state, host| state.term(host))
    }

    /// A term in the document's notation.
    pub fn text_of(&self, term: Term) -> String {
        self.state.text_of(term)
    }
}
