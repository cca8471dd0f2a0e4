//! The cache folder: one checksummed file for each module, in a folder for each build.
//!
//! No failure here is an error. An entry that cannot be read or written is a module checked again.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Once};
use std::time::Duration;

use blake3::Hash;

use super::BUILD_IDENTITY;

const MAGIC: &[u8; 8] = b"leafmod4";
const HEADER_SIZE: usize = MAGIC.len() + blake3::OUT_LEN;
const BUILD_PREFIX: &str = "build-";
/// Another build's folder is removed once nothing has been written to it for this long.
const ABANDONED_AFTER: Duration = Duration::from_secs(30 * 24 * 60 * 60);
/// What an entry's name starts with until it is whole.
const UNFINISHED: &str = ".unfinished-";
/// An unfinished entry of this age is that of a writer that was killed.
const ORPHANED_AFTER: Duration = Duration::from_secs(60 * 60);

/// This build's part of the cache folder.
#[derive(Clone)]
pub struct Store {
    folder: PathBuf,
    swept: Arc<Once>,
}

/// The contents of an entry that is whole and has the right key.
pub struct Entry(Vec<u8>);

impl Store {
    pub fn new(cache_dir: &Path) -> Store {
        Store {
            folder: cache_dir.join(format!("{BUILD_PREFIX}{}", *BUILD_IDENTITY)),
            swept: Arc::new(Once::new()),
        }
    }

    /// The entry in `slot`, if it was written under `key` and is undamaged.
    pub fn read(&self, slot: &str, key: &Hash) -> Option<Entry> {
        let bytes = fs::read(self.folder.join(slot)).ok()?;
        let (checksum, payload) = bytes.strip_prefix(MAGIC)?.split_first_chunk()?;
        (blake3::keyed_hash(key.as_bytes(), payload) == *checksum).then_some(Entry(bytes))
    }

    /// Replaces the entry in `slot`, atomically: a reader sees the old one or the new one.
    pub fn write(&self, slot: &str, key: &Hash, payload: &[u8]) -> io::Result<()> {
        if !self.folder.is_dir() {
            fs::create_dir_all(&self.folder)?;
            drop(self.remove_abandoned_builds());
        }
        self.swept.call_once(|| drop(remove_unfinished(&self.folder)));
        let mut file = tempfile::Builder::new().prefix(UNFINISHED).tempfile_in(&self.folder)?;
        file.write_all(MAGIC)?;
        file.write_all(blake3::keyed_hash(key.as_bytes(), payload).as_bytes())?;
        file.write_all(payload)?;
        file.persist(self.folder.join(slot))?;
        Ok(())
    }

    /// Removes only entries, so that a cache folder shared with other files loses none of them.
    fn remove_abandoned_builds(&self) -> io::Result<()> {
        let Some(parent) = self.folder.parent() else { return Ok(()) };
        for build in fs::read_dir(parent)? {
            let build = build?;
            let age = build.metadata()?.modified()?.elapsed().unwrap_or_default();
            let is_build = build.file_name().to_string_lossy().starts_with(BUILD_PREFIX);
            if !is_build || !build.file_type()?.is_dir() || age < ABANDONED_AFTER {
                continue;
            }
            for entry in fs::read_dir(build.path())? {
                let path = entry?.path();
                if path.extension().is_some_and(|extension| extension == super::EXTENSION) {
                    fs::remove_file(path)?;
                }
            }
            remove_unfinished(&build.path())?;
            drop(fs::remove_dir(build.path()));
        }
        Ok(())
    }
}

impl Entry {
    pub fn payload(&self) -> &[u8] {
        &self.0[HEADER_SIZE..]
    }
}

fn remove_unfinished(folder: &Path) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        if entry.file_name().to_string_lossy().starts_with(UNFINISHED)
            && entry.metadata()?.modified()?.elapsed().unwrap_or_default() >= ORPHANED_AFTER
        {
            fs::remove_file(entry.path())?;
        }
    }
    Ok(())
}
