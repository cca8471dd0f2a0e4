//! A script, and how far it has been run.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use leaf_syntax::parse::{Sentence, next_sentence};

use super::LoadError;
use crate::interpreter::batch::Batch;
use crate::{Diagnostic, MAXIMUM_SOURCE_SIZE, PathError, Source};

/// A place between two sentences of a script. [`Document::step`](super::Document::step) runs the
/// sentence after it, and moves it on.
///
/// It does not move back when a sentence is undone. To run one again, keep a clone.
#[derive(Clone, Debug)]
pub struct Cursor {
    pub(super) source: Arc<Source>,
    /// Where imports are looked for first, if not in the document's folder.
    pub(super) folder: Option<PathBuf>,
    pub(super) offset: usize,
    /// Why no sentence of the script may be run.
    pub(super) refusal: Option<Diagnostic>,
}

impl Cursor {
    /// The start of a script that is in no file.
    pub fn new(source: Source) -> Cursor {
        let source = Arc::new(source);
        Cursor { refusal: Batch::refusal_of(&source), source, folder: None, offset: 0 }
    }

    /// The start of a file. Its imports are looked for beside it.
    pub fn open(path: impl AsRef<Path>) -> Result<Cursor, LoadError> {
        let (path, mut bytes) = (path.as_ref(), Vec::new());
        File::open(path)
            .and_then(|file| file.take(MAXIMUM_SOURCE_SIZE as u64 + 1).read_to_end(&mut bytes))
            .map_err(|error| PathError::Unreadable(path.to_owned(), error))?;
        let source =
            Source::decode(path.display().to_string(), &bytes).map_err(Diagnostic::from)?;
        Ok(Cursor { folder: path.parent().map(Path::to_owned), ..Cursor::new(source) })
    }

    /// The script.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// How many bytes of the script's text have been run.
    pub fn offset(&self) -> usize {
        self.offset
    }

    /// The text of the next sentence; `None` at the end of the script.
    pub fn peek(&self) -> Option<&str> {
        Some(self.sentence()?.span.text(&self.source.text))
    }

    pub(super) fn sentence(&self) -> Option<Sentence> {
        next_sentence(&self.source.text, self.offset)
    }
}
