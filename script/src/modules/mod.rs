//! Modules: finding them, checking each once, and handing them to the scripts that import them.

mod buffer;
mod inputs;
mod locate;
mod plan;
mod scan;
mod task;
mod workers;

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

pub use buffer::Survey;
pub use locate::{ImportError, Location, Origin};
use plan::{Node, Plan};
pub use task::{Job, Task};
use workers::Workers;

use crate::cache::{self, Cache, Interface};
use crate::interpreter::{self, Exports};
use crate::{
    Diagnostic, DiagnosticKind, FileReport, Options, PathError, Progress, Severity, Source,
};

/// A checked script.
pub struct Module {
    pub origin: Origin,
    pub name: String,
    /// Its direct imports.
    pub imports: Vec<Arc<Module>>,
    /// What importing it declares.
    pub exports: Exports,
    /// How cache entries of importers refer to it; `None` if they cannot be cached.
    pub interface: Option<Interface>,
    pub report: FileReport,
}

/// What each name after a `Require` of one script stands for.
pub type Imports = IndexMap<String, Result<Arc<Module>, ImportError>>;

/// Loads modules, from memory, from the cache, or by checking them.
pub struct Loader {
    options: Options,
    cache: Option<Cache>,
    loaded: Arc<Mutex<FxHashMap<Origin, Arc<Slot>>>>,
}

/// The latest version of a module. Constants are identities, so two runs that need the same module
/// must get the same copy of it, even at the same time.
struct Slot {
    source: Arc<Source>,
    imports: Vec<Arc<Module>>,
    module: OnceLock<Arc<Module>>,
}

impl Loader {
    pub fn new(mut options: Options) -> Loader {
        options.library_dir = options.library_dir.or(leaf_stdlib::SOURCE_FOLDER.map(PathBuf::from));
        let cache = options.cache_dir.as_deref().filter(|_| !options.derivations).map(Cache::new);
        Loader { options, cache, loaded: Arc::default() }
    }

    pub fn with_include_dirs(&self, include_dirs: Vec<PathBuf>) -> Loader {
        let options = Options { include_dirs, ..self.options.clone() };
        Loader { options, cache: self.cache.clone(), loaded: self.loaded.clone() }
    }

    /// The module that `Require name` means in `folder`.
    pub fn import(
        &self,
        name: &str,
        folder: &Path,
        progress: &(dyn Fn(Progress<'_>) + Sync),
    ) -> Result<Arc<Module>, ImportError> {
        let mut plan = Plan::new(&self.options);
        let index = plan.add_import(name, folder)?;
        Ok(self.run(&plan, progress).swap_remove(index))
    }

    pub fn check_source(&self, source: Source, folder: &Path) -> FileReport {
        let mut plan = Plan::new(&self.options);
        let index = plan.add_source(source, folder);
        let module = self.run(&plan, &|_| {}).swap_remove(index);
        let mut report = module.report.clone();
        report.diagnostics.splice(..0, summary_of_errors(&closure(&module.imports)));
        report
    }

    /// The module of each file, and the reports on them and on their faulty imports.
    pub fn check_files(
        &self,
        files: &[PathBuf],
        progress: &(dyn Fn(Progress<'_>) + Sync),
    ) -> Result<(Vec<Arc<Module>>, Vec<FileReport>), PathError> {
        let mut plan = Plan::new(&self.options);
        let requested = plan.add_files(files)?;
        let modules = self.run(&plan, progress);
        let mut reported: FxHashSet<_> =
            requested.iter().map(|&i| Arc::as_ptr(&modules[i])).collect();
        let mut reports = Vec::new();
        for module in requested.iter().map(|&index| &modules[index]) {
            let mut report = module.report.clone();
            let mut library = Vec::new();
            for import in module.closure() {
                if import.report.errors().next().is_none() || !reported.insert(Arc::as_ptr(&import))
                {
                    continue;
                } else if import.is_library() {
                    library.push(import);
                } else {
                    let diagnostics = import.report.errors().cloned().collect();
                    let source = import.report.source.clone();
                    reports.push(FileReport {
                        diagnostics,
                        imported: true,
                        ..FileReport::new(source)
                    });
                }
            }
            report.diagnostics.splice(..0, summary_of_errors(&library));
            reports.push(report);
        }
        Ok((requested.iter().map(|&index| modules[index].clone()).collect(), reports))
    }

    fn run(&self, plan: &Plan<'_>, progress: &(dyn Fn(Progress<'_>) + Sync)) -> Vec<Arc<Module>> {
        let total = plan.nodes.iter().map(Node::size).sum();
        let done = AtomicU64::new(0);
        Workers::run(plan, self.options.jobs, |node, modules: &[OnceLock<Arc<Module>>], workers| {
            let resolve = |&index: &usize| modules[index].wait().clone();
            let imports: Imports = (node.imports.iter())
                .map(|(name, import)| {
                    (name.clone(), import.as_ref().map(resolve).map_err(Clone::clone))
                })
                .collect();
            let mut counted = 0;
            let module = self.load(node, &imports, workers, &mut |offset| {
                let step = (offset as u64).saturating_sub(counted);
                counted += step;
                let done = done.fetch_add(step, Ordering::Relaxed) + step;
                progress(Progress { module: &node.name, done, total });
            });
            done.fetch_add(node.size().saturating_sub(counted), Ordering::Relaxed);
            module
        })
    }

    fn load(
        &self,
        node: &Node,
        imports: &Imports,
        workers: &Workers,
        progress: &mut dyn FnMut(usize),
    ) -> Arc<Module> {
        let source = match &node.source {
            Ok(source) => source,
            Err(error) => return Arc::new(Module::undecodable(node, error)),
        };
        if node.origin == Origin::Memory || imports.values().any(Result::is_err) {
            return Arc::new(self.check(node, source, imports, None, workers, progress));
        }
        let slot = self.slot(node, source, imports);
        let load = || {
            let key = self
                .cache
                .as_ref()
                .and_then(|cache| cache.key(&node.origin, source, &slot.imports));
            let cached =
                key.as_ref().filter(|_| !self.must_recheck(node)).and_then(|key| key.read(source));
            Arc::new(match cached {
                Some((exports, interface, report)) => Module {
                    origin: node.origin.clone(),
                    name: node.name.clone(),
                    imports: slot.imports.clone(),
                    exports,
                    interface: Some(interface),
                    report,
                },
                None => self.check(node, source, imports, key, workers, progress),
            })
        };
        slot.module.get_or_init(load).clone()
    }

    fn must_recheck(&self, node: &Node) -> bool {
        // A pinned build identity says nothing about the code that wrote an entry.
        node.requested && (self.options.timings || cache::IDENTITY_IS_PINNED)
    }

    fn slot(&self, node: &Node, source: &Arc<Source>, imports: &Imports) -> Arc<Slot> {
        let imports: Vec<_> = imports.values().flatten().cloned().collect();
        let mut loaded = self.loaded.lock().unwrap_or_else(PoisonError::into_inner);
        let is_current = |slot: &&Arc<Slot>| {
            slot.source.text == source.text
                && slot.imports.iter().map(Arc::as_ptr).eq(imports.iter().map(Arc::as_ptr))
        };
        if let Some(slot) = loaded.get(&node.origin).filter(is_current) {
            return slot.clone();
        }
        let slot = Arc::new(Slot { source: source.clone(), imports, module: OnceLock::new() });
        loaded.insert(node.origin.clone(), slot.clone());
        slot
    }

    fn check(
        &self,
        node: &Node,
        source: &Arc<Source>,
        imports: &Imports,
        key: Option<cache::Key<'_>>,
        workers: &Workers,
        progress: &mut dyn FnMut(usize),
    ) -> Module {
        let offer = |job| workers.offer(job);
        let script = interpreter::Script {
            source,
            imports,
            is_library: matches!(node.origin, Origin::Library(_)),
            timings: node.requested && self.options.timings,
            derivations: self.options.derivations,
            offer: (self.options.jobs > 1).then_some(&offer),
        };
        // Nobody edits one proof of the library.
        let edited = key.as_ref().filter(|_| !script.is_library && !self.must_recheck(node));
        let mut ledger = edited.map(cache::Key::read_ledger);
        let (exports, report) = match self.options.derivations {
            true => leaf_kernel::with_derivations(|| script.check(None, progress)),
            false => script.check(ledger.as_mut(), progress),
        };
        if let Some((key, ledger)) = edited.zip(ledger) {
            key.write_ledger(ledger);
        }
        let imports: Vec<_> = imports.values().flatten().cloned().collect();
        // An internal error may be this run's alone, as when it is short of memory.
        let is_repeatable =
            report.errors().all(|error| error.kind != crate::DiagnosticKind::Internal);
        let interface = key.filter(|_| is_repeatable).and_then(|key| key.write(&exports, &report));
        Module {
            origin: node.origin.clone(),
            name: node.name.clone(),
            imports,
            exports,
            interface,
            report,
        }
    }
}

impl Module {
    fn undecodable(node: &Node, error: &Diagnostic) -> Module {
        Module {
            origin: node.origin.clone(),
            name: node.name.clone(),
            imports: Vec::new(),
            exports: Exports::default(),
            interface: None,
            report: FileReport {
                diagnostics: vec![error.clone()],
                ..FileReport::new(error.source.clone())
            },
        }
    }

    pub fn is_library(&self) -> bool {
        matches!(self.origin, Origin::Library(_))
    }

    /// The module and all that it imports, each once and after its own imports.
    pub fn closure(self: &Arc<Module>) -> Vec<Arc<Module>> {
        closure(std::slice::from_ref(self))
    }
}

/// One warning to an importer about all the errors of these modules, placed at the first.
pub fn summary_of_errors(modules: &[Arc<Module>]) -> Option<Diagnostic> {
    let first = modules.iter().find_map(|module| module.report.errors().next())?;
    let counts = modules.iter().map(|module| (&module.name, module.report.errors().count()));
    let counts: Vec<_> = counts
        .filter(|(_, count)| *count > 0)
        .map(|(name, count)| format!("{name} ({count})"))
        .collect();
    let message = format!("an imported module has an error: {}", first.message);
    let warning = Diagnostic::new(Severity::Warning, &first.source, first.range.clone(), message)
        .with_kind(DiagnosticKind::Import);
    Some(Diagnostic { notes: vec![format!("errors by module: {}", counts.join(", "))], ..warning })
}

/// The modules and all that they import, each once and after its own imports.
pub fn closure(roots: &[Arc<Module>]) -> Vec<Arc<Module>> {
    fn visit(
        module: &Arc<Module>,
        seen: &mut FxHashSet<*const Module>,
        order: &mut Vec<Arc<Module>>,
    ) {
        if seen.insert(Arc::as_ptr(module)) {
            for import in &module.imports {
                leaf_syntax::grow_stack(|| visit(import, seen, order));
            }
            order.push(module.clone());
        }
    }
    let (mut seen, mut order) = (FxHashSet::default(), Vec::new());
    roots.iter().for_each(|root| visit(root, &mut seen, &mut order));
    order
}
