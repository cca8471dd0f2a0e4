//! Any bytes as a script: decoded, parsed with HeapLang's notations, elaborated and run.
//!
//! libFuzzer aborts in its panic hook, so a panic counts though the interpreter would catch it.

#![no_main]

use std::ops::Range;
use std::path::Path;
use std::sync::{LazyLock, Mutex};
use std::time::Duration;
use std::{process, thread};

use cpu_time::ProcessTime;
use leaf_script::manual::{Item, outline};
use leaf_script::{Checker, Diagnostic, DiagnosticKind, Document, Interrupter, Options, Source};
use leaf_syntax::parse::sentences;
use libfuzzer_sys::{Corpus, fuzz_crossover, fuzz_mutator, fuzz_target, fuzzer_mutate};
use oorandom::Rand64;

const PRELUDE: &str = "Require Import leaf.heap_lang.\n";
/// Budgets of steps allow a sentence seconds, which would be most of a run. Time is CPU time, so
/// that a busy machine makes no findings.
const INTERRUPT_AFTER: Duration = Duration::from_millis(250);
const HANGS_AFTER: Duration = Duration::from_secs(20);

static CHECKER: LazyLock<Checker> = LazyLock::new(|| {
    let cache_dir = Some(Path::new(env!("CARGO_MANIFEST_DIR")).join("target/cache"));
    Checker::new(Options::default().with_cache_dir(cache_dir).with_jobs(1))
});
static DOCUMENT: LazyLock<Mutex<Document>> = LazyLock::new(|| {
    let mut document = CHECKER.document(no_imports());
    rewind(&mut document);
    let interrupter = document.interrupter();
    thread::spawn(move || watch(&interrupter));
    Mutex::new(document)
});
/// When the running input started.
static STARTED: Mutex<Option<ProcessTime>> = Mutex::new(None);

fuzz_target!(init: drop(DOCUMENT.lock()), |bytes: &[u8]| -> Corpus {
    *STARTED.lock().unwrap() = Some(ProcessTime::now());
    match Source::decode("input.leaf", bytes) {
        Ok(source) => run(&source.text),
        Err(error) => inspect(&error.into()),
    }
    let is_slow = running_time() > INTERRUPT_AFTER;
    *STARTED.lock().unwrap() = None;
    if is_slow { Corpus::Reject } else { Corpus::Keep }
});

// Edits of bytes try the decoder and the lexer. Edits of words get further.
fuzz_mutator!(|bytes: &mut [u8], size: usize, capacity: usize, seed: u32| {
    match str::from_utf8(&bytes[..size]).map(str::to_owned) {
        Ok(text) if seed.is_multiple_of(2) => damage(&text, &text, &mut bytes[..capacity], seed),
        _ => fuzzer_mutate(bytes, size, capacity),
    }
});

fuzz_crossover!(|text: &[u8], donor: &[u8], output: &mut [u8], seed: u32| {
    damage(&String::from_utf8_lossy(text), &String::from_utf8_lossy(donor), output, seed)
});

fn damage(text: &str, donor: &str, output: &mut [u8], seed: u32) -> usize {
    let damaged = leaf_tests::damage(text, donor, &mut Rand64::new(seed.into()));
    let size = damaged.floor_char_boundary(output.len());
    output[..size].copy_from_slice(&damaged.as_bytes()[..size]);
    size
}

/// Runs each sentence, whether or not those before it were refused.
fn run(text: &str) {
    inspect_outline(&outline(text).items, 0..text.len(), text);
    let mut document = DOCUMENT.lock().unwrap();
    for sentence in sentences(text).take_while(|_| running_time() < INTERRUPT_AFTER) {
        let outcomes = document.run(sentence.span.text(text));
        outcomes.iter().flat_map(|outcome| &outcome.diagnostics).for_each(inspect);
    }
    drop(document.goals());
    rewind(&mut document);
    // As a file, with the recovery of `leaf check`. That cannot be interrupted, and is slower.
    if text.len().is_multiple_of(8) && running_time() < INTERRUPT_AFTER / 10 {
        let source = Source::new("input.leaf", &format!("{PRELUDE}{text}"));
        CHECKER.check_source(source, no_imports()).diagnostics.iter().for_each(inspect);
    }
}

/// Leaves the document with the prelude alone, which is quicker than to make another.
fn rewind(document: &mut Document) {
    while document.transcript() != PRELUDE {
        if !document.undo() {
            assert!(document.run(PRELUDE)[0].is_accepted());
        }
    }
}

fn inspect(diagnostic: &Diagnostic) {
    let Diagnostic { source, range, message, kind, .. } = diagnostic;
    assert!(source.text.get(range.clone()).is_some(), "{range:?} is no place in the script");
    assert!(*kind != DiagnosticKind::Internal, "{diagnostic}");
    assert!(diagnostic.to_string().contains(message));
}

/// An editor is told these ranges, and expects them to nest.
fn inspect_outline(items: &[Item], around: Range<usize>, text: &str) {
    for Item { name_range, statement, range, children, .. } in items {
        for (inner, outer) in [(range, &around), (statement, range), (name_range, range)] {
            let is_inside = outer.start <= inner.start && inner.end <= outer.end;
            assert!(is_inside && text.get(inner.clone()).is_some(), "{inner:?} in {outer:?}");
        }
        inspect_outline(children, range.clone(), text);
    }
}

fn watch(interrupter: &Interrupter) {
    loop {
        thread::sleep(INTERRUPT_AFTER / 5);
        if running_time() > HANGS_AFTER {
            eprintln!("a sentence runs on after it was interrupted");
            process::abort();
        } else if running_time() > INTERRUPT_AFTER {
            interrupter.interrupt();
        }
    }
}

fn running_time() -> Duration {
    STARTED.lock().unwrap().map_or(Duration::ZERO, |started| started.elapsed())
}

/// A folder that holds no script.
fn no_imports() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/targets"))
}
