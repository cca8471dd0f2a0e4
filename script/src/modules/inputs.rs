//! The files that a check would read or look for, found without checking anything.

use std::path::PathBuf;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::locate::Location;
use super::{Loader, scan};

impl Loader {
    /// `scripts`, all that they import, and each place where an import was looked for in vain.
    pub fn inputs(&self, scripts: &[PathBuf]) -> IndexSet<PathBuf> {
        let mut inputs: IndexSet<PathBuf> = scripts.iter().cloned().collect();
        // Reading a pipe would take its text away from the check, or wait for ever.
        let files = scripts.iter().filter(|script| script.is_file());
        let mut pending: Vec<_> =
            files.filter_map(|file| Location::of_file(file, &self.options).ok()).collect();
        let mut seen = FxHashSet::default();
        while let Some(location) = pending.pop() {
            if location.path.is_none() || !seen.insert(location.origin.clone()) {
                continue;
            }
            let Ok(Ok(source)) = location.read() else { continue };
            for name in scan::imports(&source.text) {
                let folder = location.folder();
                for candidate in Location::candidates(&name, folder, &self.options) {
                    let is_found = candidate.is_file();
                    inputs.insert(candidate);
                    if is_found {
                        break;
                    }
                }
                pending.extend(Location::of_import(&name, folder, &self.options));
            }
        }
        inputs
    }
}
