//! The import graph of a run.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use super::locate::{ImportError, Location, Origin};
use super::scan;
use crate::{Diagnostic, Options, PathError, Source};

/// The modules that a run needs. Each comes after its imports.
pub struct Plan<'a> {
    pub nodes: Vec<Node>,
    options: &'a Options,
    requested: FxHashMap<Origin, Location>,
    visited: FxHashMap<Origin, usize>,
    /// The chain of imports being followed, with the modules' names.
    open: IndexMap<Origin, String>,
}

/// One module of a plan.
pub struct Node {
    pub origin: Origin,
    pub name: String,
    /// The text, or why the file is not text.
    pub source: Result<Arc<Source>, Diagnostic>,
    /// For each name after a `Require`, its node.
    pub imports: IndexMap<String, Result<usize, ImportError>>,
    /// Whether the user asked for it.
    pub requested: bool,
}

impl<'a> Plan<'a> {
    pub fn new(options: &'a Options) -> Plan<'a> {
        Plan {
            nodes: Vec::new(),
            options,
            requested: FxHashMap::default(),
            visited: FxHashMap::default(),
            open: IndexMap::new(),
        }
    }

    /// Adds files and all that they import. Returns their nodes, each once.
    pub fn add_files(&mut self, files: &[PathBuf]) -> Result<IndexSet<usize>, PathError> {
        let mut locations = Vec::new();
        for file in files {
            let location = Location::of_file(file, self.options);
            let location = location.map_err(|error| PathError::Unreadable(file.clone(), error))?;
            self.requested.entry(location.origin.clone()).or_insert_with(|| location.clone());
            locations.push(location);
        }
        let add = |(location, file): (&Location, &PathBuf)| {
            self.add(location).map_err(|error| PathError::Unreadable(file.clone(), error))
        };
        locations.iter().zip(files).map(add).collect()
    }

    /// Adds a script that is in no file, and all that it imports.
    pub fn add_source(&mut self, source: Source, folder: &Path) -> usize {
        self.add_node(Origin::Memory, source.name.clone(), Ok(Arc::new(source)), folder)
    }

    /// Adds the module that `Require name` means in `folder`, and all that it imports.
    pub fn add_import(&mut self, name: &str, folder: &Path) -> Result<usize, ImportError> {
        if let Some(&index) = self.visited.get(&Origin::Library(name.to_owned())) {
            return Ok(index);
        }
        let location = Location::of_import(name, folder, self.options)?;
        if let Some(start) = self.open.get_index_of(&location.origin) {
            let chain: Vec<_> = self.open.values().skip(start).map(String::as_str).collect();
            let message = format!("the imports form a cycle: {} → {}", chain.join(" → "), chain[0]);
            return Err(ImportError { message, notes: Vec::new() });
        }
        self.add(&location).map_err(|error| ImportError::unreadable(name, &error))
    }

    /// Adds all that a script imports, but not the script. Returns the node of each name.
    pub fn add_imports_of(
        &mut self,
        origin: &Origin,
        name: &str,
        text: &str,
        folder: &Path,
    ) -> IndexMap<String, Result<usize, ImportError>> {
        self.open.insert(origin.clone(), name.to_owned());
        let mut imports = IndexMap::new();
        for name in scan::imports(text) {
            let import = leaf_syntax::grow_stack(|| self.add_import(&name, folder));
            imports.insert(name, import);
        }
        self.open.pop();
        imports
    }

    fn add(&mut self, location: &Location) -> io::Result<usize> {
        if let Some(&index) = self.visited.get(&location.origin) {
            return Ok(index);
        }
        // A file that the user named keeps that name, even if it is first met as an import.
        let location = self.requested.get(&location.origin).unwrap_or(location).clone();
        let source = location.read()?.map(Arc::new).map_err(Diagnostic::from);
        Ok(self.add_node(location.origin.clone(), location.name(), source, location.folder()))
    }

    fn add_node(
        &mut self,
        origin: Origin,
        name: String,
        source: Result<Arc<Source>, Diagnostic>,
        folder: &Path,
    ) -> usize {
        let text = source.as_ref().map_or("", |source| &source.text);
        let imports = self.add_imports_of(&origin, &name, text, folder);
        self.visited.insert(origin.clone(), self.nodes.len());
        let requested = origin == Origin::Memory || self.requested.contains_key(&origin);
        self.nodes.push(Node { origin, name, source, imports, requested });
        self.nodes.len() - 1
    }

    /// The nodes, ending in the one with the most text waiting on it.
    pub fn by_rising_urgency(&self) -> Vec<usize> {
        let mut urgency = vec![0; self.nodes.len()];
        for (index, node) in self.nodes.iter().enumerate().rev() {
            urgency[index] += node.size();
            for import in node.dependencies() {
                urgency[import] = urgency[import].max(urgency[index]);
            }
        }
        let mut order: Vec<usize> = (0..self.nodes.len()).collect();
        order.sort_by_key(|&index| urgency[index]);
        order
    }
}

impl Node {
    /// The nodes that it imports.
    pub fn dependencies(&self) -> impl Iterator<Item = usize> {
        self.imports.values().flatten().copied()
    }

    /// The length of its text: an estimate of the work.
    pub fn size(&self) -> u64 {
        self.source.as_ref().map_or(0, |source| source.text.len() as u64)
    }
}
