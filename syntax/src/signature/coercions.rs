//! The graph of coercions, kept closed under composition.

use std::sync::Arc;

use indexmap::IndexMap;

use super::{Head, Meaning};

/// Functions to apply in turn.
pub(super) type Path = Vec<Arc<Meaning>>;

/// The shortest path between any two heads; the oldest of those, if there are several.
#[derive(Clone, Default)]
pub(super) struct Coercions {
    paths: IndexMap<(Head, Head), Path, rustc_hash::FxBuildHasher>,
}

impl Coercions {
    pub fn path(&self, from: Head, to: Head) -> Option<&Path> {
        self.paths.get(&(from, to))
    }

    pub fn reaches(&self, to: Head) -> bool {
        self.paths.keys().any(|ends| ends.1 == to)
    }

    pub fn functions(&self) -> impl Iterator<Item = &Arc<Meaning>> {
        self.paths.values().filter(|path| path.len() == 1).flatten()
    }

    pub fn add(&mut self, from: Head, to: Head, function: Arc<Meaning>) {
        let (mut before, mut after) = (vec![(from, Path::new())], vec![(to, Path::new())]);
        for (&(start, end), path) in &self.paths {
            if end == from {
                before.push((start, path.clone()));
            }
            if start == to {
                after.push((end, path.clone()));
            }
        }
        for (start, prefix) in &before {
            for (end, suffix) in after.iter().filter(|(end, _)| end != start) {
                let path = [prefix, std::slice::from_ref(&function), suffix].concat();
                if self.path(*start, *end).is_none_or(|known| path.len() < known.len()) {
                    self.paths.insert((*start, *end), path);
                }
            }
        }
    }
}
