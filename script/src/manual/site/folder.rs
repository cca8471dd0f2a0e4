//! Writing a site into a folder that may hold other things.
//!
//! A record in the folder lists each file written, with a hash of its text. It is extended before
//! any file changes, so a run that is cut short leaves nothing that the next would not recognise.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, ErrorKind};
use std::path::{Component, Path, PathBuf};
use std::{fmt, fs};

const RECORD: &str = ".leaf-doc";
const FIRST_LINE: &str = "leaf doc wrote these files, and replaces them while they are unchanged.";

/// Why a [`Site`](super::Site) was not written.
#[derive(Debug)]
#[non_exhaustive]
pub enum WriteError {
    /// Something else is at this path, or a page that was edited. Nothing was written.
    InTheWay(PathBuf),
    /// This path cannot be read or written.
    Unwritable(PathBuf, io::Error),
}

/// Relative paths, each with a hash that its file may have.
type Record = BTreeSet<(String, String)>;

pub fn write(folder: &Path, files: &BTreeMap<String, String>) -> Result<(), WriteError> {
    let old = read_record(folder)?;
    let new: Record =
        files.iter().map(|(path, text)| (path.clone(), hash(text.as_bytes()))).collect();
    let mut changed = Vec::new();
    for entry @ (path, _) in &new {
        match existing(folder, path)?.map(|bytes| (path.clone(), hash(&bytes))) {
            Some(found) if !old.contains(&found) => {
                return Err(WriteError::InTheWay(folder.join(path)));
            }
            Some(found) if found == *entry => {}
            _ => changed.push(path),
        }
    }
    write_record(folder, old.union(&new))?;
    for (path, hashed) in old.iter().filter(|(path, _)| !files.contains_key(path)) {
        if existing(folder, path)
            .is_ok_and(|bytes| bytes.is_some_and(|bytes| hash(&bytes) == *hashed))
        {
            let path = folder.join(path);
            fs::remove_file(&path).map_err(|error| WriteError::Unwritable(path, error))?;
        }
    }
    changed.into_iter().try_for_each(|path| replace(&folder.join(path), &files[path]))?;
    write_record(folder, new.iter())
}

fn hash(bytes: &[u8]) -> String {
    blake3::hash(bytes).to_hex().to_string()
}

/// The bytes of the plain file at `relative`, if there is one. A link is never followed, since it
/// may lead out of the folder.
fn existing(folder: &Path, relative: &str) -> Result<Option<Vec<u8>>, WriteError> {
    let (mut path, mut parts) = (folder.to_owned(), Path::new(relative).components().peekable());
    while let Some(part) = parts.next() {
        path.push(part);
        let is_expected = match fs::symlink_metadata(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            Err(error) => return Err(WriteError::Unwritable(path, error)),
            Ok(found) if parts.peek().is_some() => found.is_dir(),
            Ok(found) => found.is_file(),
        };
        if !is_expected || !matches!(part, Component::Normal(_)) {
            return Err(WriteError::InTheWay(path));
        }
    }
    fs::read(&path).map(Some).map_err(|error| WriteError::Unwritable(path, error))
}

fn read_record(folder: &Path) -> Result<Record, WriteError> {
    if folder.exists() && !folder.is_dir() {
        return Err(WriteError::InTheWay(folder.to_owned()));
    }
    let Some(bytes) = existing(folder, RECORD)? else { return Ok(Record::new()) };
    let text = String::from_utf8_lossy(&bytes);
    let mut lines = text.lines();
    if lines.next() != Some(FIRST_LINE) {
        return Err(WriteError::InTheWay(folder.join(RECORD)));
    }
    let entries = lines.filter_map(|line| line.split_once(' '));
    Ok(entries.map(|(hash, path)| (path.to_owned(), hash.to_owned())).collect())
}

fn write_record<'a>(
    folder: &Path,
    entries: impl Iterator<Item = &'a (String, String)>,
) -> Result<(), WriteError> {
    let lines: String = entries.map(|(path, hash)| format!("{hash} {path}\n")).collect();
    replace(&folder.join(RECORD), &format!("{FIRST_LINE}\n{lines}"))
}

/// The file holds either its old text or the new, whenever this stops.
fn replace(path: &Path, text: &str) -> Result<(), WriteError> {
    let write = || {
        let folder = path.parent().unwrap_or(Path::new(""));
        fs::create_dir_all(folder)?;
        // Unlike a temporary file by default, a page is for others to read.
        let create = |path: &Path| fs::File::create_new(path);
        let mut file = tempfile::Builder::new().make_in(folder, create)?;
        io::Write::write_all(&mut file, text.as_bytes())?;
        file.persist(path).map(drop).map_err(|error| error.error)
    };
    write().map_err(|error| WriteError::Unwritable(path.to_owned(), error))
}

impl fmt::Display for WriteError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            WriteError::InTheWay(path) => write!(
                formatter,
                "{} is in the way: `leaf doc` did not write it, or it has been changed since",
                path.display()
            ),
            WriteError::Unwritable(path, error) => {
                write!(formatter, "cannot write {}: {error}", path.display())
            }
        }
    }
}

impl std::error::Error for WriteError {}
