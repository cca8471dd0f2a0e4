//! The imports of a script whose text is in an editor, and may differ from its file.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;
use leaf_syntax::parse::is_identifier;
use leaf_tactics::engine;

use super::locate::Location;
use super::plan::Plan;
use super::{ImportError, Imports, Loader, Origin};
use crate::{Diagnostic, Options, Progress, Source};

/// All that the imports of a script depend on. Making one reads their files and checks nothing.
#[derive(PartialEq)]
pub struct Survey {
    origin: Origin,
    found: Vec<(String, Result<usize, String>)>,
    modules: Vec<(Origin, Result<Arc<Source>, Diagnostic>)>,
}

impl Loader {
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// What the names after `Require` in `text` stand for, and whether it is part of the library.
    pub fn imports_of(
        &self,
        text: &str,
        file: Option<&Path>,
        folder: &Path,
        progress: &(dyn Fn(Progress<'_>) + Sync),
    ) -> (Imports, engine::Origin) {
        let (plan, origin, found) = self.plan_imports(text, file, folder);
        let modules = self.run(&plan, progress);
        let imports = found.into_iter().map(|(name, it)| (name, it.map(|at| modules[at].clone())));
        let is_library = matches!(origin, Origin::Library(_));
        (imports.collect(), if is_library { engine::Origin::Library } else { engine::Origin::User })
    }

    /// While this stays the same, so do the results of [`Loader::imports_of`].
    pub fn survey(&self, text: &str, file: Option<&Path>, folder: &Path) -> Survey {
        let (plan, origin, found) = self.plan_imports(text, file, folder);
        Survey {
            origin,
            found: (found.into_iter())
                .map(|(name, found)| (name, found.map_err(|error| error.message)))
                .collect(),
            modules: plan.nodes.into_iter().map(|node| (node.origin, node.source)).collect(),
        }
    }

    /// The library's modules, and the other scripts in `folder` and in the folders of `-I`.
    pub fn importable(&self, file: Option<&Path>, folder: &Path) -> Vec<String> {
        let mut names = BTreeSet::new();
        match &self.options.library_dir {
            Some(library) => add_scripts(&library.join("leaf"), "leaf.", None, &mut names),
            None => names.extend(leaf_stdlib::module_names().map(str::to_owned)),
        }
        for folder in self.options.include_dirs.iter().map(PathBuf::as_path).chain([folder]) {
            add_scripts(folder, "", file, &mut names);
        }
        names.into_iter().collect()
    }

    fn plan_imports(
        &self,
        text: &str,
        file: Option<&Path>,
        folder: &Path,
    ) -> (Plan<'_>, Origin, IndexMap<String, Result<usize, ImportError>>) {
        let location = file.and_then(|file| Location::of_file(file, &self.options).ok());
        let location = location.unwrap_or(Location { origin: Origin::Memory, path: None });
        let mut plan = Plan::new(&self.options);
        let found = plan.add_imports_of(&location.origin, &location.name(), text, folder);
        (plan, location.origin, found)
    }
}

/// Goes only two folders down: a script may be in the user's home.
fn add_scripts(folder: &Path, prefix: &str, except: Option<&Path>, names: &mut BTreeSet<String>) {
    for path in fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()) {
        let stem = path.file_stem().and_then(|stem| stem.to_str());
        let Some(stem) = stem.filter(|stem| is_identifier(stem)) else { continue };
        if path.extension().is_some_and(|it| it == "leaf") && Some(path.as_path()) != except {
            names.insert(format!("{prefix}{stem}"));
        } else if prefix.matches('.').count() < 2 {
            add_scripts(&path, &format!("{prefix}{stem}."), except, names);
        }
    }
}
