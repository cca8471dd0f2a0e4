//! Checking whole files and folders.

use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{env, fmt, fs, io, thread};

use crate::manual::Site;
use crate::modules::Loader;
use crate::{Development, Document, FileReport, Source};

/// Where scripts are found and how they are checked.
#[derive(Clone, Debug)]
#[non_exhaustive]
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
#[non_exhaustive]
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
#[non_exhaustive]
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

    /// These options with another [`include_dirs`](Self::include_dirs).
    pub fn with_include_dirs(self, include_dirs: Vec<PathBuf>) -> Options {
        Options { include_dirs, ..self }
    }

    /// These options with another [`jobs`](Self::jobs).
    pub fn with_jobs(self, jobs: usize) -> Options {
        Options { jobs, ..self }
    }

    /// These options with another [`cache_dir`](Self::cache_dir).
    pub fn with_cache_dir(self, cache_dir: Option<PathBuf>) -> Options {
        Options { cache_dir, ..self }
    }

    /// These options with another [`library_dir`](Self::library_dir).
    pub fn with_library_dir(self, library_dir: Option<PathBuf>) -> Options {
        Options { library_dir, ..self }
    }

    /// These options with another [`timings`](Self::timings).
    pub fn with_timings(self, timings: bool) -> Options {
        Options { timings, ..self }
    }

    /// These options with another [`derivations`](Self::derivations).
    pub fn with_derivations(self, derivations: bool) -> Options {
        Options { derivations, ..self }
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
            files.extend(scripts_in(path)?);
        }
        Ok(self.loader.check_files(&files, progress)?.1)
    }

    /// Every path that [`check`](Self::check) would look at now: the folders that it would list,
    /// the scripts that it would read, and the places where it would look for an import in vain.
    /// Until one of them changes, its result does not. Nothing is checked.
    pub fn inputs(&self, paths: &[PathBuf]) -> Vec<PathBuf> {
        let (mut folders, mut files) = (Vec::new(), Vec::new());
        for path in paths {
            // What cannot be listed is a missing input, which is for `check` to report.
            if !path.is_dir() || collect_scripts(path, &mut folders, &mut files).is_err() {
                files.push(path.clone());
            }
        }
        folders.into_iter().chain(self.loader.inputs(&files)).collect()
    }

    /// Checks a script that is not in a file. Its imports are looked for as if it were in `folder`.
    pub fn check_source(&self, source: Source, folder: &Path) -> FileReport {
        self.loader.check_source(source, folder)
    }

    /// Checks a file, and keeps all that it and its imports prove. [`Options::derivations`] must
    /// be set for the result to be of use.
    pub fn development(
        &self,
        file: impl AsRef<Path>,
        progress: &(dyn Fn(Progress<'_>) + Sync),
    ) -> Result<Development, PathError> {
        let (mut modules, reports) =
            self.loader.check_files(&[file.as_ref().to_owned()], progress)?;
        Ok(Development::new(modules.swap_remove(0), reports))
    }

    /// The web pages of files, of every script under folders, and of all that they import. The
    /// library is among them only if `with_library`. Nothing is checked.
    pub fn site(&self, paths: &[PathBuf], with_library: bool) -> Result<Site, PathError> {
        Site::new(paths, with_library, self.loader.options())
    }

    /// An empty document, whose imports are looked for in `folder` first.
    pub fn document(&self, folder: impl AsRef<Path>) -> Document {
        Document::new(self.loader.clone(), folder.as_ref())
    }
}

/// The file at `path`, or the scripts under the folder there.
pub(crate) fn scripts_in(path: &Path) -> Result<Vec<PathBuf>, PathError> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let mut files = Vec::new();
    collect_scripts(path, &mut Vec::new(), &mut files)?;
    if files.is_empty() { Err(PathError::NoScripts(path.to_owned())) } else { Ok(files) }
}

/// Hidden folders are skipped, and so are links to folders, which could form a cycle.
fn collect_scripts(
    folder: &Path,
    folders: &mut Vec<PathBuf>,
    files: &mut Vec<PathBuf>,
) -> Result<(), PathError> {
    folders.push(folder.to_owned());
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
            collect_scripts(&path, folders, files)?;
        } else if path.extension().is_some_and(|extension| extension == "leaf") {
            files.push(path);
        }
    }
    Ok(())
}

impl PathError {
    /// The path at fault.
    pub fn path(&self) -> &Path {
        let (PathError::Unreadable(path, _) | PathError::NoScripts(path)) = self;
        path
    }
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
