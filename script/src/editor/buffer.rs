//! The thread that checks a buffer, and the edits that send it back.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use leaf_syntax::parse::{Sentence, sentences};

use super::problems::{self, Problem};
use super::snapshot::{Snapshot, Step};
use super::{Home, Text, Workspace};
use crate::interpreter::{Batch, Host};
use crate::modules::{ImportError, Imports, Module, Survey};
use crate::{Diagnostic, DiagnosticKind, Severity};

/// Tactics grow the stack on demand; this only makes that rare.
const STACK_SIZE: usize = 32 << 20;

/// A script that is checked as it changes. Dropping it stops the work.
pub struct Buffer(Arc<Shared>);

struct Shared {
    work: Mutex<Work>,
    changed: Condvar,
    /// Says that the running sentence is stale. It changes only while `work` is locked. There is
    /// one for good, since a proof keeps the flag that it started with.
    interrupt: Arc<AtomicBool>,
    on_progress: Box<dyn Fn() + Send + Sync>,
}

struct Work {
    snapshot: Snapshot,
    /// What the imports were when they were last looked at.
    survey: Survey,
    wants_imports: bool,
    running: Option<Sentence>,
    /// Whether a proof's caches may hold what sentences that were thrown away put there.
    has_gone_back: bool,
    is_closed: bool,
}

impl Buffer {
    pub(super) fn start(
        workspace: Workspace,
        home: Home,
        text: Text,
        on_progress: Box<dyn Fn() + Send + Sync>,
    ) -> Buffer {
        let snapshot = Snapshot::new(workspace, home, text);
        let work = Mutex::new(Work {
            survey: survey(&snapshot),
            snapshot,
            wants_imports: true,
            running: None,
            has_gone_back: false,
            is_closed: false,
        });
        let (changed, interrupt) = Default::default();
        let shared = Arc::new(Shared { work, changed, interrupt, on_progress });
        let checker = shared.clone();
        if let Err(error) =
            thread::Builder::new().stack_size(STACK_SIZE).spawn(move || checker.run())
        {
            shared.lock().give_up(&format!("cannot start a thread: {error}"));
        }
        Buffer(shared)
    }

    /// Replaces the text. Checking goes on from the first sentence that differs, and a running
    /// sentence is stopped unless it comes before that one.
    pub fn set_text(&self, text: Text) {
        let mut work = self.0.lock();
        let (old, new) = (work.snapshot.text.clone(), Arc::new(text));
        let (old_text, new_text) = (&*old.source().text, &*new.source().text);
        let same = old_text.bytes().zip(new_text.bytes()).take_while(|(a, b)| a == b).count();
        // Where a sentence ends can depend on what follows it, so the text is cut again.
        let known = work.snapshot.steps.iter().map(|step| &step.sentence).chain(&work.running);
        let kept = (known.zip(sentences(new_text)))
            .take_while(|(old, new)| *old == new && new.span.end <= same)
            .count();
        let carried = problems::carried_over(work.snapshot.problems(), old_text, new_text, same);
        work.snapshot.text = new;
        self.0.go_back(&mut work, kept, carried);
        self.0.look_at_imports(&mut work);
    }

    /// Looks whether an import has changed on disk, and if so checks again from its `Require`.
    /// Returns whether one has.
    pub fn refresh_imports(&self) -> bool {
        self.0.look_at_imports(&mut self.0.lock())
    }

    /// What is known now.
    pub fn snapshot(&self) -> Snapshot {
        self.0.lock().snapshot.clone()
    }

    /// Waits until all is checked.
    pub fn finished(&self) -> Snapshot {
        self.0.wait(|work| work.snapshot.is_finished()).snapshot.clone()
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        let mut work = self.0.lock();
        work.is_closed = true;
        self.0.stop_running(&mut work);
    }
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Work> {
        self.work.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait(&self, is_over: impl Fn(&Work) -> bool) -> MutexGuard<'_, Work> {
        let work = self.changed.wait_while(self.lock(), |work| !is_over(work));
        work.unwrap_or_else(PoisonError::into_inner)
    }

    fn stop_running(&self, work: &mut Work) {
        (work.running, work.has_gone_back) = (None, true);
        self.interrupt.store(true, Ordering::Relaxed);
        self.changed.notify_all();
    }

    /// Keeps only the first `kept` sentences, of which the running one may be the last.
    fn go_back(&self, work: &mut Work, kept: usize, carried: Vec<Problem>) {
        let snapshot = &mut work.snapshot;
        (snapshot.ending, snapshot.carried, snapshot.sentences_run) = (None, carried.into(), 0);
        snapshot.refusal = Snapshot::refusal_of(&snapshot.text);
        if kept <= snapshot.steps.len() {
            snapshot.steps.truncate(kept);
            self.stop_running(work);
        }
    }

    fn look_at_imports(&self, work: &mut Work) -> bool {
        let survey = survey(&work.snapshot);
        let has_changed = survey != work.survey;
        if has_changed {
            (work.survey, work.wants_imports) = (survey, true);
            let (kept, carried) = (work.snapshot.steps.len(), work.snapshot.problems());
            self.go_back(work, kept, carried);
            work.snapshot.imports = None;
        }
        has_changed
    }

    fn run(&self) {
        loop {
            let work = self.wait(|work| work.is_closed || !work.snapshot.is_finished());
            if work.is_closed {
                return;
            }
            self.interrupt.store(false, Ordering::Relaxed);
            if catch_unwind(AssertUnwindSafe(|| self.advance(work))).is_err() {
                let mut work = self.lock();
                (work.running, work.wants_imports) = (None, work.snapshot.imports.is_none());
                work.give_up("internal error: this is a bug in leaf");
            }
            self.changed.notify_all();
            (self.on_progress)();
        }
    }

    /// Does the next piece of work, with the lock released meanwhile.
    fn advance(&self, mut work: MutexGuard<'_, Work>) {
        let snapshot = work.snapshot.clone();
        let Some(imports) = &snapshot.imports else {
            work.wants_imports = false;
            drop(work);
            return self.load_imports(&snapshot);
        };
        let mut batch = snapshot.batch_after(snapshot.steps.len()).clone();
        if std::mem::take(&mut work.has_gone_back) {
            batch.state.clear_caches();
        }
        let sentence = snapshot.next_sentence();
        work.running.clone_from(&sentence);
        drop(work);

        let imported = RefCell::new(Vec::new());
        let import = |name: &str| {
            let import = lookup(imports, name);
            imported.borrow_mut().push((name.to_owned(), import.clone()));
            import
        };
        let source = snapshot.text.source();
        let host = Host { source, import: &import, interrupt: &self.interrupt };
        let Some(sentence) = sentence else {
            let ending = batch.finish(host).1.diagnostics.into_iter().map(Problem::from).collect();
            return self.commit(|snapshot| snapshot.ending = Some(ending));
        };
        let findings = batch.step(&sentence, host);
        let imports = imported.into_inner();
        let mut problems = problems::of_imports(&snapshot, &sentence, &imports);
        problems.extend(findings.diagnostics.into_iter().map(Problem::from));
        self.commit(|snapshot| {
            snapshot.steps.push_back(Arc::new(Step { sentence, batch, problems, imports }));
            snapshot.sentences_run += 1;
        });
    }

    fn commit(&self, record: impl FnOnce(&mut Snapshot)) {
        let mut work = self.lock();
        work.running = None;
        if !self.interrupt.load(Ordering::Relaxed) {
            record(&mut work.snapshot);
        }
    }

    fn load_imports(&self, Snapshot { workspace, home, text, .. }: &Snapshot) {
        let (loader, text) = (&workspace.loader, &text.source().text);
        let (imports, origin) = loader.imports_of(text, home.file(), home.folder(), &|progress| {
            self.lock().snapshot.importing = Some(progress.module.into());
            (self.on_progress)();
        });
        let mut work = self.lock();
        work.snapshot.importing = None;
        if work.wants_imports {
            return;
        }
        let snapshot = &mut work.snapshot;
        let is_same = |(name, old): &(String, Import)| match (old, lookup(&imports, name)) {
            (Ok(old), Ok(new)) => Arc::ptr_eq(old, &new),
            _ => false,
        };
        let kept =
            snapshot.steps.iter().take_while(|step| step.imports.iter().all(is_same)).count();
        snapshot.steps.truncate(if origin == snapshot.origin { kept } else { 0 });
        (snapshot.origin, snapshot.start) = (origin, Arc::new(Batch::new(origin, true)));
        snapshot.imports = Some(Arc::new(imports));
    }
}

impl Work {
    fn give_up(&mut self, reason: &str) {
        let (source, at) = (self.snapshot.text.source(), self.snapshot.checked());
        let message = format!("the rest of this file is not checked: {reason}");
        let error = Diagnostic::new(Severity::Error, source, at..at, message);
        self.snapshot.ending =
            Some([Diagnostic { kind: DiagnosticKind::Internal, ..error }.into()].into());
    }
}

/// What a name after `Require` stands for.
pub(super) type Import = Result<Arc<Module>, ImportError>;

fn lookup(imports: &Imports, name: &str) -> Import {
    imports.get(name).cloned().unwrap_or_else(|| Err(ImportError::missing(name)))
}

fn survey(Snapshot { workspace, home, text, .. }: &Snapshot) -> Survey {
    workspace.loader.survey(&text.source().text, home.file(), home.folder())
}
