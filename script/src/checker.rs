//! Checking whole files and folders.

use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{env, fmt, fs, io, thread};

use crate::modules::Loader;
use crate::{Development, Document, FileReport, Source};

/// Where scripts are found and how they are checked.
#[derive(Clone, Debug)]
pub struct Options {
    /// Folders searched for an import that is not beside the importing file.
    pub include_dirs: Vec<PathBuf>,
    /// How many modules are checked at once.
    pub jobs: usize,
    /// Where checked modules are kept. With `None`, everything is checked from the laws.
    pub cache_dir: Option<PathBuf>,
    /// A folder holding `leaf/`, whose scripts replace the embedded library.
    pub library_dir: Option<PathBuf>,
    /// Whether to time each sentence of the files asked for, which are then never read from the
    /// cache.
    pub timings: bool,
    /// Whether theorems keep their derivations, as [`Checker::development`] needs. The cache holds
    /// none, so it is then not used.
    pub derivations: bool,
}

/// Checks scripts. Clones share the modules loaded so far, so each is checked once.
#[derive(Clone)]
pub struct Checker {
    loader: Arc<Loader>,
}

/// How far a run has come. Work is counted in bytes of source, cached modules included.
#[derive(Clone, Copy, Debug)]
pub struct Progress<'a> {
    /// The module that is being checked.
    pub module: &'a str,
    /// The work done.
    pub done: u64,
    /// All the work of this run.
    pub total: u64,
}

/// A path that cannot be checked at all.
#[derive(Debug)]
pub enum PathError {
    /// The file or folder cannot be read.
    Unreadable(PathBuf, io::Error),
    /// The folder holds no `.leaf` file.
    NoScripts(PathBuf),
}

/// The embedded library, every processor and no cache.
impl Default for Options {
    fn default() -> Options {
        Options {
            include_dirs: Vec::new(),
            jobs: thread::available_parallelism().map_or(1, NonZero::get),
            cache_dir: None,
            library_dir: None,
            timings: false,
            derivations: false,
        }
    }
}

impl Options {
    /// The user's cache folder, or `LEAF_CACHE_DIR`; and the library in `LEAF_LIBRARY_DIR`, if set.
    pub fn from_environment() -> Options {
        let folder = |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
        Options {
            cache_dir: folder("LEAF_CACHE_DIR").or_else(|| Some(dirs::cache_dir()?.join("leaf"))),
            library_dir: folder("LEAF_LIBRARY_DIR"),
            ..Options::default()
        }
    }
}

impl Checker {
    /// A checker that has loaded nothing yet.
    pub fn new(options: Options) -> Checker {
        Checker { loader: Arc::new(Loader::new(options)) }
    }

    /// A checker that looks for imports in other folders, and shares this one's modules.
    pub fn with_include_dirs(&self, include_dirs: Vec<PathBuf>) -> Checker {
        Checker { loader: Arc::new(self.loader.with_include_dirs(include_dirs)) }
    }

    /// Checks files, and every script under folders, with all that they import.
    ///
    /// There is a report for each file, in the order given and alphabetically within a folder.
    /// Before it come the reports of its imports that have errors, other than the library's.
    /// `progress` is called from any thread, and only while something is not in the cache.
    pub fn check(
        &self,
        paths: &[PathBuf],
        progress: &(dyn Fn(Progress<'_>) + Sync),
    ) -> Result<Vec<FileReport>, PathError> {
        let mut files = Vec::new();
        for path in paths {
            let before = files.len();
            if !path.is_dir() {
                files.push(path.clone());
                continue;
            }
            collect_scripts(path, &mut files)?;
            if files.len() == before {
                return Err(PathError::NoScripts(path.clone()));
            }
        }
        Ok(self.loader.check_files(&files, progress)?.1)
    }

    /// Checks a script that is not in a file. Its imports are looked for as if it were in `folder`.
    pub fn check_source(&self, source: Source, folder: &Path) -> FileReport {
        self.loader.check_source(source, folder)
    }

    /// Checks a file, and keeps all that it and its imports prove. [`Options::derivations`] must
    /// be set for the result to be of use.
    pub fn development(
        &self,
        file: &Path,
        progress: &(dyn Fn(Progress<'_>) + Sync),
    ) -> Result<Development, PathError> {
        let (mut modules, reports) = self.loader.check_files(&[file.to_owned()], progress)?;
        Ok(Development::new(modules.swap_remove(0), reports))
    }

    /// An empty document, whose imports are looked for in `folder` first.
    pub fn document(&self, folder: &Path) -> Document {
        Document::new(self.loader.clone(), folder)
    }
}

/// Hidden folders are skipped, and so are links to folders, which could form a cycle.
fn collect_scripts(folder: &Path, files: &mut Vec<PathBuf>) -> Result<(), PathError> {
    let unreadable = |error| PathError::Unreadable(folder.to_owned(), error);
    let mut entries = fs::read_dir(folder)
        .and_then(Iterator::collect::<io::Result<Vec<_>>>)
        .map_err(unreadable)?;
    entries.sort_by_key(fs::DirEntry::file_name);
    for entry in entries {
        let path = entry.path();
        if entry.file_name().as_encoded_bytes().starts_with(b".") {
            continue;
        } else if entry.file_type().map_err(unreadable)?.is_dir() {
            collect_scripts(&path, files)?;
        } else if path.extension().is_some_and(|extension| extension == "leaf") {
            files.push(path);
        }
    }
    Ok(())
}

impl fmt::Display for PathError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            PathError::Unreadable(path, error) => {
                write!(formatter, "cannot read {}: {error}", path.display())
            }
            PathError::NoScripts(path) => {
                write!(formatter, "there is no .leaf file under {}", path.display())
            }
        }
    }
}

impl std::error::Error for PathError {}
