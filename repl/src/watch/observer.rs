//! What a check would read now, and word of when that may have changed.
//!
//! An event is only a hint to look again; whether anything changed is decided by comparing
//! snapshots. So it does not matter which events a system sends for an editor's way of saving.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hasher};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::mpsc::Sender;
use std::time::SystemTime;
use std::{fs, io};

use leaf_script::{Checker, MAXIMUM_SOURCE_SIZE};
use notify::{ErrorKind, RecommendedWatcher, RecursiveMode, Watcher};

use super::Event;
use crate::arguments::CheckArguments;
use crate::console::Console;

pub struct Observer<'a> {
    arguments: &'a CheckArguments,
    checker: Checker,
    events: Sender<Event>,
    watcher: Option<RecommendedWatcher>,
    /// Whether the system has refused to watch, so that it has to be asked from time to time.
    is_polling: bool,
}

/// The version of each file that a check would read.
#[derive(PartialEq, Eq)]
pub struct Snapshot(BTreeMap<PathBuf, Option<Version>>);

/// The time tells a text from the same one saved again; the hash, two saved in one clock tick.
#[derive(PartialEq, Eq)]
struct Version(SystemTime, u64);

impl Observer<'_> {
    pub fn new(arguments: &CheckArguments, events: Sender<Event>) -> Observer<'_> {
        let checker = Checker::new(arguments.loading.options());
        Observer { arguments, checker, events, watcher: None, is_polling: false }
    }

    /// Whether every change after the last look brings an event.
    pub fn is_notified(&self) -> bool {
        !self.is_polling
    }

    /// The inputs as they are now. Their folders are watched before they are read.
    pub fn look(&mut self, console: &Console) -> Snapshot {
        let folders = folders_of(&self.checker.inputs(&self.arguments.paths));
        if !self.is_polling {
            // A new watcher, since an old one does not follow a folder that was replaced.
            match self.watch(&folders) {
                Ok(watcher) => self.watcher = Some(watcher),
                Err(error) => {
                    console
                        .warning(format_args!("polling, since files cannot be watched: {error}"));
                    (self.watcher, self.is_polling) = (None, true);
                }
            }
        }
        let inputs = self.checker.inputs(&self.arguments.paths);
        if folders_of(&inputs) != folders {
            let _ = self.events.send(Event::Touched);
        }
        let files = inputs.into_iter().filter(|path| path.is_file());
        Snapshot(files.map(|path| (path.clone(), Version::of(&path).ok())).collect())
    }

    fn watch(&self, folders: &BTreeSet<PathBuf>) -> notify::Result<RecommendedWatcher> {
        let events = self.events.clone();
        let mut watcher =
            notify::recommended_watcher(move |event: notify::Result<notify::Event>| {
                // Looking at the files is an event too.
                if !event.is_ok_and(|event| event.kind.is_access()) {
                    let _ = events.send(Event::Touched);
                }
            })?;
        for folder in folders {
            match watcher.watch(folder, RecursiveMode::NonRecursive) {
                Err(error) if matches!(error.kind, ErrorKind::PathNotFound) || !folder.is_dir() => {
                    let _ = self.events.send(Event::Touched);
                }
                outcome => outcome?,
            }
        }
        Ok(watcher)
    }
}

impl Snapshot {
    pub fn files(&self) -> usize {
        self.0.len()
    }

    /// The files that were changed or deleted, and those that are new or newly imported.
    pub fn changes_since(&self, old: &Snapshot) -> Vec<PathBuf> {
        let paths: BTreeSet<_> = self.0.keys().chain(old.0.keys()).collect();
        let is_changed = |path: &&PathBuf| match (self.0.get(*path), old.0.get(*path)) {
            // A file that is no longer imported has not changed.
            (None, Some(version)) => *version != Version::of(path).ok() || version.is_none(),
            (new, old) => new != old,
        };
        paths.into_iter().filter(is_changed).cloned().collect()
    }
}

impl Version {
    fn of(path: &Path) -> io::Result<Version> {
        let (file, mut bytes) = (fs::File::open(path)?, Vec::new());
        let modified = file.metadata()?.modified()?;
        file.take(MAXIMUM_SOURCE_SIZE as u64).read_to_end(&mut bytes)?;
        let mut hasher = DefaultHasher::new();
        hasher.write(&bytes);
        Ok(Version(modified, hasher.finish()))
    }
}

/// The folders in which a change to the inputs shows. Files are not watched themselves: most
/// editors save by putting a new file in the place of the old one.
fn folders_of(inputs: &[PathBuf]) -> BTreeSet<PathBuf> {
    let nearest_folder = |path: &Path| {
        let path = std::path::absolute(path).ok()?;
        path.ancestors().find(|ancestor| ancestor.is_dir())?.canonicalize().ok()
    };
    let link_targets =
        inputs.iter().filter_map(|path| Some(path.parent()?.join(path.read_link().ok()?)));
    let real_paths = inputs.iter().filter_map(|path| path.canonicalize().ok());
    let paths = inputs.iter().cloned().chain(link_targets).chain(real_paths);
    paths.filter_map(|path| nearest_folder(&path)).collect()
}
