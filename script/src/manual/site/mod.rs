//! Web pages made from scripts and their doc comments. Nothing is checked.
//!
//! | Module | Job |
//! |---|---|
//! | `scripts` | Finds the scripts, and names their pages. |
//! | `links` | Which declaration a name stands for. |
//! | `code`, `prose` | Script text and Markdown, as HTML. All of a user's text passes through them. |
//! | `layout`, `module_pages`, `index_pages` | The pages. |
//! | `folder` | Writes them without touching any other file. |

mod code;
mod folder;
mod index_pages;
mod layout;
mod links;
mod module_pages;
mod prose;
mod scripts;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub use folder::WriteError;

use crate::{Diagnostic, Options, PathError};
use links::Links;

/// The pages of some scripts, made by [`Checker::site`](crate::Checker::site).
#[derive(Debug)]
pub struct Site {
    files: BTreeMap<String, String>,
    module_count: usize,
    warnings: Vec<Diagnostic>,
}

impl Site {
    pub(crate) fn new(
        paths: &[PathBuf],
        with_library: bool,
        options: &Options,
    ) -> Result<Site, PathError> {
        let (scripts, warnings) = scripts::load(paths, with_library, options)?;
        let links = Links::new(&scripts);
        let mut files = BTreeMap::from([
            ("style.css".to_owned(), include_str!("style.css").to_owned()),
            ("search.js".to_owned(), include_str!("search.js").to_owned()),
        ]);
        for position in 0..scripts.len() {
            files.extend(module_pages::pages(&links, position));
        }
        files.extend(index_pages::pages(&links));
        Ok(Site { files, module_count: scripts.len(), warnings })
    }

    /// The text of each file, by its relative path with `/` between the parts.
    pub fn files(&self) -> impl Iterator<Item = (&str, &str)> {
        self.files.iter().map(|(path, text)| (path.as_str(), text.as_str()))
    }

    /// How many scripts have pages.
    pub fn module_count(&self) -> usize {
        self.module_count
    }

    /// What is missing from the pages: imports that were not found, and text that was not read.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Writes the files into `folder`, which is made if need be, and removes those of an earlier
    /// call that are no longer wanted.
    ///
    /// A file is replaced or removed only if an earlier call wrote it and it has not changed
    /// since. If another is in the way, nothing is written.
    pub fn write(&self, folder: &Path) -> Result<(), WriteError> {
        folder::write(folder, &self.files)
    }
}
