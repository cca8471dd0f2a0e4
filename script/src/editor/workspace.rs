//! What buffers share: the modules that they import, and the files of those modules.

use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};
use std::{fs, path};

use rustc_hash::FxHashMap;

use super::{Buffer, Place, Text};
use crate::modules::{Loader, Module, Origin};
use crate::{Options, Source, manual};

/// The account of what the kernel declares.
pub(super) static KERNEL: LazyLock<Arc<Text>> = LazyLock::new(|| Text::new(manual::KERNEL).into());

/// Loads imports for any number of buffers, each once.
#[derive(Clone)]
pub struct Workspace {
    pub(super) loader: Arc<Loader>,
    /// The latest text of each module that was asked about, which holds its outline.
    texts: Arc<Mutex<FxHashMap<Origin, Arc<Text>>>>,
}

/// Where a buffer belongs, which decides where its imports are.
#[derive(Clone, Debug)]
pub enum Home {
    /// It is this file, which need not exist yet.
    File(PathBuf),
    /// It has no name, and imports as if it were in this folder.
    Folder(PathBuf),
}

/// A range that an editor can show.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    /// Its file; `None` for the buffer that was asked.
    pub file: Option<PathBuf>,
    /// The range.
    pub range: Range<Place>,
}

impl Workspace {
    /// A workspace that has loaded nothing yet.
    pub fn new(options: Options) -> Workspace {
        Workspace { loader: Arc::new(Loader::new(options)), texts: Arc::default() }
    }

    /// Starts to check a buffer. `on_progress` is called from another thread whenever its
    /// [`Buffer::snapshot`] has more to say.
    pub fn open(
        &self,
        home: Home,
        text: Text,
        on_progress: impl Fn() + Send + Sync + 'static,
    ) -> Buffer {
        Buffer::start(self.clone(), home, text, Box::new(on_progress))
    }

    /// The text of a module as it was checked.
    pub(super) fn text_of(&self, module: &Module) -> Arc<Text> {
        let source = &module.report.source;
        let mut texts = self.texts.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(text) = texts.get(&module.origin).filter(|it| it.source().text == source.text) {
            return text.clone();
        }
        // Columns count accents as the file has them, but editors hide a byte-order mark.
        let written = self.path_of(module).and_then(|path| fs::read_to_string(path).ok());
        let written = written.map(|text| Text::new(text.trim_start_matches('\u{FEFF}')));
        let written = written.filter(|text| text.source().text == source.text);
        let text = Arc::new(written.unwrap_or_else(|| Text::new(&source.text)));
        texts.insert(module.origin.clone(), text.clone());
        text
    }

    /// A range of a module. One of the embedded library is written out first, if it can be.
    pub(super) fn locate(&self, module: &Module, range: &Range<usize>) -> Option<Location> {
        let file = match self.path_of(module) {
            Some(path) => path::absolute(path).ok()?,
            None => self.copy_of(&module.report.source)?,
        };
        Some(Location { file: Some(file), range: self.text_of(module).places(range) })
    }

    /// A range of [`KERNEL`]. That is no script, so its copy is not named like one.
    pub(super) fn locate_in_kernel(&self, range: &Range<usize>) -> Option<Location> {
        let file = self.copy_of(&Source::new("kernel.txt", manual::KERNEL))?;
        Some(Location { file: Some(file), range: KERNEL.places(range) })
    }

    fn copy_of(&self, source: &Source) -> Option<PathBuf> {
        let cache = self.loader.options().cache_dir.clone();
        let cache = cache.or_else(|| Options::from_environment().cache_dir)?;
        write_out(source, &cache).and_then(path::absolute).ok()
    }

    /// The path by which a module was found: an editor may not know that a link leads to it.
    fn path_of(&self, module: &Module) -> Option<PathBuf> {
        let found = PathBuf::from(&module.report.source.name);
        match &module.origin {
            Origin::File(canonical) if !found.is_file() => Some(canonical.clone()),
            Origin::Library(_) if self.loader.options().library_dir.is_none() => None,
            _ => Some(found),
        }
    }
}

impl Home {
    pub(super) fn file(&self) -> Option<&Path> {
        if let Home::File(file) = self { Some(file) } else { None }
    }

    pub(super) fn folder(&self) -> &Path {
        match self {
            Home::File(file) => file.parent().unwrap_or(Path::new("")),
            Home::Folder(folder) => folder,
        }
    }
}

/// Makes a read-only copy of an embedded module. It keeps its path below `leaf/`, so that it is
/// recognised as that module when it is opened.
pub(super) fn write_out(source: &Source, cache: &Path) -> io::Result<PathBuf> {
    let bytes = source.text.as_bytes();
    let version = &blake3::hash(bytes).to_hex()[..12];
    let path = cache.join("sources").join(version).join(&source.name);
    if !fs::read(&path).is_ok_and(|found| found == bytes) {
        let folder = path.parent().unwrap_or(cache);
        fs::create_dir_all(folder)?;
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        file.write_all(bytes)?;
        let file = file.persist(&path)?;
        let mut permissions = file.metadata()?.permissions();
        permissions.set_readonly(true);
        file.set_permissions(permissions)?;
    }
    Ok(path)
}
