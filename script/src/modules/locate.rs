//! From the name of a module, or the path of a file, to its text.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::source::{DecodeError, MAXIMUM_SOURCE_SIZE};
use crate::{Options, Source};

/// What makes two modules the same one, whatever they were called.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    /// A module of the library, by its dotted name.
    Library(String),
    /// A file, by its canonical path.
    File(PathBuf),
    /// Text that is in no file.
    Memory,
}

/// A module that exists.
#[derive(Clone, Debug)]
pub struct Location {
    pub origin: Origin,
    /// The file as the user would name it; `None` for an embedded module.
    pub path: Option<PathBuf>,
}

/// Why a `Require` gives no module.
#[derive(Clone, Debug)]
pub struct ImportError {
    pub message: String,
    pub notes: Vec<String>,
}

impl Location {
    /// A file named by the user. One of the library's own files is that library module.
    pub fn of_file(path: &Path, options: &Options) -> io::Result<Location> {
        // A pipe has no canonical path, but can be read.
        let canonical = match path.canonicalize() {
            Ok(canonical) => canonical,
            Err(_) => path.metadata().map(|_| path.to_owned())?,
        };
        let origin = match library_name(&canonical, options) {
            Some(name) => Origin::Library(name),
            None => Origin::File(canonical),
        };
        Ok(Location { origin, path: Some(path.to_owned()) })
    }

    /// The module that `Require name` means in a script in `folder`.
    pub fn of_import(
        name: &str,
        folder: &Path,
        options: &Options,
    ) -> Result<Location, ImportError> {
        let mut candidates = Location::candidates(name, folder, options).into_iter();
        if name.starts_with("leaf.") {
            let path = candidates.next();
            if path.as_ref().map_or(leaf_stdlib::source(name).is_some(), |path| path.is_file()) {
                return Ok(Location { origin: Origin::Library(name.to_owned()), path });
            }
            let notes = vec![LIBRARY_ROOTS.to_owned()];
            return Err(ImportError {
                message: format!("the library has no module `{name}`"),
                notes,
            });
        }
        let Some(path) = candidates.find(|path| path.is_file()) else {
            let searched: Vec<_> = searched_folders(folder, options).map(shown_folder).collect();
            let (relative, searched) = (relative_path(name), searched.join(" or in "));
            let advice = match name.split('.').next() {
                Some(
                    "iris" | "stdpp" | "Coq" | "base" | "heap_lang" | "Lia" | "List" | "Arith",
                )
                | Some("ZArith" | "Bool" | "leaf") => LIBRARY_ROOTS,
                _ => "`-I FOLDER` adds a folder to the search",
            };
            let notes = vec![format!("there is no {relative} in {searched}"), advice.to_owned()];
            return Err(ImportError { notes, ..ImportError::missing(name) });
        };
        Location::of_file(&path, options).map_err(|error| ImportError::unreadable(name, &error))
    }

    /// The files that `Require name` may mean in a script in `folder`, the first choice first.
    pub fn candidates(name: &str, folder: &Path, options: &Options) -> Vec<PathBuf> {
        let within = |folder: &Path| folder.join(relative_path(name));
        match name.starts_with("leaf.") {
            true => options.library_dir.as_deref().map(within).into_iter().collect(),
            false => searched_folders(folder, options).map(within).collect(),
        }
    }

    /// The module's text.
    pub fn read(&self) -> io::Result<Result<Source, DecodeError>> {
        match (&self.path, &self.origin) {
            (Some(path), _) => {
                let mut bytes = Vec::new();
                File::open(path)?.take(MAXIMUM_SOURCE_SIZE as u64 + 1).read_to_end(&mut bytes)?;
                Ok(Source::decode(path.display().to_string(), &bytes))
            }
            (None, Origin::Library(name)) => {
                let text = leaf_stdlib::source(name).ok_or(io::ErrorKind::NotFound)?;
                Ok(Ok(Source { name: relative_path(name), text: Cow::Borrowed(text) }))
            }
            (None, _) => Err(io::ErrorKind::NotFound.into()),
        }
    }

    /// The name that messages give the module.
    pub fn name(&self) -> String {
        match (&self.origin, self.path.as_deref().and_then(Path::file_stem)) {
            (Origin::Library(name), _) => name.clone(),
            (_, stem) => stem.unwrap_or_default().display().to_string(),
        }
    }

    /// The folder where the module's own imports are looked for first.
    pub fn folder(&self) -> &Path {
        self.path.as_deref().and_then(Path::parent).unwrap_or(Path::new(""))
    }
}

impl ImportError {
    pub fn missing(name: &str) -> ImportError {
        ImportError { message: format!("cannot find the module `{name}`"), notes: vec![] }
    }

    pub fn unreadable(name: &str, error: &io::Error) -> ImportError {
        ImportError { message: format!("cannot read the module `{name}`: {error}"), notes: vec![] }
    }
}

const LIBRARY_ROOTS: &str = "the library is `leaf.base` (mathematics), `leaf.iris` (the logic) \
                             and `leaf.heap_lang` (programs)";

fn relative_path(name: &str) -> String {
    format!("{}.leaf", name.replace('.', "/"))
}

fn searched_folders<'a>(folder: &'a Path, options: &'a Options) -> impl Iterator<Item = &'a Path> {
    std::iter::once(folder).chain(options.include_dirs.iter().map(Path::new))
}

fn shown_folder(folder: &Path) -> String {
    if folder.as_os_str().is_empty() || folder == Path::new(".") {
        return "the current folder".to_owned();
    }
    folder.display().to_string()
}

/// The library module that a file is: by its place if the library is on disk, and otherwise by
/// being a copy of an embedded module under the same relative path.
fn library_name(file: &Path, options: &Options) -> Option<String> {
    let name_below = |root: &Path| {
        let relative = file.strip_prefix(root).ok()?.with_extension("");
        let parts: Option<Vec<_>> = relative.iter().map(|part| part.to_str()).collect();
        Some(parts?.join(".")).filter(|name| name.starts_with("leaf."))
    };
    if let Some(library) = &options.library_dir {
        return name_below(&library.canonicalize().ok()?);
    }
    file.ancestors().filter_map(name_below).find(|name| {
        leaf_stdlib::source(name)
            .is_some_and(|text| std::fs::read(file).is_ok_and(|bytes| bytes == text.as_bytes()))
    })
}
