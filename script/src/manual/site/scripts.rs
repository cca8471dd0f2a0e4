//! The scripts that a site is about.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use crate::checker::scripts_in;
use crate::manual::{KERNEL, Outline, outline};
use crate::modules::{Location, Origin};
use crate::{Diagnostic, Options, PathError, Severity, Source};

/// How many characters of a module's name go into the name of its files.
const LONGEST_STEM: usize = 120;

/// The name of the page of what every script starts with. No module of the library can have it.
const KERNEL_NAME: &str = "kernel";

pub struct Script {
    /// The module's name, as another script in the folder given would import it.
    pub name: String,
    /// The name of its pages. It is safe in a URL, and unique even where case does not count.
    pub stem: String,
    pub is_library: bool,
    pub source: Arc<Source>,
    pub outline: Outline,
    /// For each import of the outline, the position of its script if it has one.
    pub imports: Vec<Option<usize>>,
}

impl Script {
    pub fn is_kernel(&self) -> bool {
        self.is_library && self.name == KERNEL_NAME
    }
}

/// The scripts at `paths`, all that they import, and the library; and warnings about them.
pub fn load(
    paths: &[PathBuf],
    with_library: bool,
    options: &Options,
) -> Result<(Vec<Script>, Vec<Diagnostic>), PathError> {
    let mut found = Found::default();
    for path in paths {
        for file in scripts_in(path)? {
            let unreadable = |error| PathError::Unreadable(file.clone(), error);
            found.add(Location::of_file(&file, options).map_err(unreadable)?, dotted(&file, path));
        }
    }
    for name in library_names(options)?.into_iter().filter(|_| with_library) {
        if let Ok(location) = Location::of_import(&name, Path::new(""), options) {
            found.add(location, name);
        }
    }
    let (mut scripts, mut warnings, mut stems) = (Vec::new(), Vec::new(), FxHashSet::default());
    while let Some((_, (location, name))) = found.0.get_index(scripts.len()) {
        let (location, name) = (location.clone(), name.clone());
        let source = read(&location, &mut warnings)?;
        let (outline, mut imports) = (outline(&source.text), Vec::new());
        for import in &outline.imports {
            imports.push(match Location::of_import(&import.name, location.folder(), options) {
                Ok(Location { origin: origin @ Origin::Library(_), .. }) => {
                    found.0.get_index_of(&origin)
                }
                Ok(imported) => Some(found.add(imported, import.name.clone())),
                Err(error) => {
                    let range = import.range.clone();
                    let warning = Diagnostic::new(Severity::Warning, &source, range, error.message);
                    warnings.push(Diagnostic { notes: error.notes, ..warning });
                    None
                }
            });
        }
        let (stem, is_library) =
            (unique_stem(&name, &mut stems), matches!(location.origin, Origin::Library(_)));
        scripts.push(Script { name, stem, is_library, source, outline, imports });
    }
    if with_library {
        let (name, source) = (KERNEL_NAME.to_owned(), Arc::new(Source::new(KERNEL_NAME, KERNEL)));
        let (stem, outline) = (unique_stem(&name, &mut stems), outline(KERNEL));
        scripts.push(Script { name, stem, is_library: true, source, outline, imports: Vec::new() });
    }
    Ok((scripts, warnings))
}

/// Where each script is, and its name.
#[derive(Default)]
struct Found(IndexMap<Origin, (Location, String)>);

impl Found {
    fn add(&mut self, location: Location, name: String) -> usize {
        let name =
            if matches!(location.origin, Origin::Library(_)) { location.name() } else { name };
        let entry = self.0.entry(location.origin.clone());
        let position = entry.index();
        entry.or_insert((location, name));
        position
    }
}

/// Of a file that is not text, the part before the fault.
fn read(location: &Location, warnings: &mut Vec<Diagnostic>) -> Result<Arc<Source>, PathError> {
    let path = || location.path.clone().unwrap_or_else(|| location.name().into());
    Ok(match location.read().map_err(|error| PathError::Unreadable(path(), error))? {
        Ok(source) => Arc::new(source),
        Err(error) => {
            let (source, range) = (Arc::new(error.source), error.offset..error.offset);
            warnings.push(Diagnostic::new(Severity::Warning, &source, range, error.message));
            source
        }
    })
}

fn library_names(options: &Options) -> Result<Vec<String>, PathError> {
    Ok(match &options.library_dir {
        None => leaf_stdlib::module_names().map(str::to_owned).collect(),
        Some(root) => scripts_in(&root.join("leaf"))?.iter().map(|it| dotted(it, root)).collect(),
    })
}

/// The name of `file` below the folder `root`, or by itself if it is `root`.
fn dotted(file: &Path, root: &Path) -> String {
    let relative = file.strip_prefix(root).ok().filter(|_| file != root);
    let relative = relative.or(file.file_name().map(Path::new)).unwrap_or(file).with_extension("");
    relative.iter().map(|part| part.to_string_lossy()).collect::<Vec<_>>().join(".")
}

fn unique_stem(name: &str, taken: &mut FxHashSet<String>) -> String {
    let safe = |it: char| if it.is_ascii_alphanumeric() || it == '.' { it } else { '_' };
    let base: String = name.trim_start_matches('.').chars().take(LONGEST_STEM).map(safe).collect();
    let mut stems =
        [base.clone()].into_iter().chain((2..).map(|number| format!("{base}-{number}")));
    stems.find(|stem| !stem.is_empty() && taken.insert(stem.to_lowercase())).unwrap_or(base)
}
