//! The reference locks and table beside well-known ones, and the speed of the interpreter.
//!
//! Run it with `cargo bench -p leaf-examples`. Each figure is the best of five runs.

use std::collections::HashMap;
use std::hint::black_box;
use std::path::Path;
use std::thread;
use std::time::{Duration, Instant};

use dashmap::DashMap;
use leaf_examples::{HashTable, MultiRwLock, RwLock};
use leaf_script::{Checker, Options};
use oorandom::Rand32;

const OPERATIONS: u32 = 1_000_000;
const KEYS: u32 = 4096;
/// The number of threads, and how many operations in a hundred are writes.
const LOADS: [(usize, u32); 4] = [(1, 0), (2, 0), (2, 10), (2, 100)];

fn main() {
    print!("{:<24}", "ns for an operation");
    LOADS
        .iter()
        .for_each(|(threads, writes)| print!("{:>20}", format!("{threads} thr, {writes}% writes")));
    println!();

    let lock = RwLock::new(0);
    row("RwLock", |_, _| *lock.read(), |key| *lock.write() = key);
    let lock = MultiRwLock::new(2, 0);
    row("MultiRwLock", |thread, _| *lock.read(thread), |key| *lock.write() = key);
    let lock = std::sync::RwLock::new(0);
    row("std::sync::RwLock", |_, _| *lock.read().unwrap(), |key| *lock.write().unwrap() = key);
    let lock = parking_lot::RwLock::new(0);
    row("parking_lot::RwLock", |_, _| *lock.read(), |key| *lock.write() = key);

    let entries = || (0..KEYS).map(|key| (key, key));
    let table = HashTable::new(4 * KEYS as usize);
    entries().for_each(|(key, value)| _ = table.update(key, value));
    row("HashTable", |_, key| table.query(&key), |key| _ = table.update(key, key));
    let table = std::sync::RwLock::new(entries().collect::<HashMap<_, _>>());
    let read = |_, key| table.read().unwrap().get(&key).copied();
    row("RwLock<HashMap>", read, |key| _ = table.write().unwrap().insert(key, key));
    let table: DashMap<_, _> = entries().collect();
    row("DashMap", |_, key| table.get(&key).map(|entry| *entry), |key| _ = table.insert(key, key));

    interpreter();
}

fn row<T>(name: &str, read: impl Fn(usize, u32) -> T + Sync, write: impl Fn(u32) + Sync) {
    print!("{name:<24}");
    for (threads, writes) in LOADS {
        let work = |thread: usize| {
            let mut random = Rand32::new(thread as u64);
            for _ in 0..OPERATIONS {
                let (key, choice) = (random.rand_range(0..KEYS), random.rand_range(0..100));
                if choice < writes { write(key) } else { drop(black_box(read(thread, key))) }
            }
        };
        let time = best(|| {
            thread::scope(|scope| {
                (0..threads).for_each(|thread| _ = scope.spawn(move || work(thread)))
            })
        });
        print!("{:>20.1}", time.as_secs_f64() * 1e9 / f64::from(OPERATIONS));
    }
    println!();
}

fn interpreter() {
    let mut document = Checker::new(Options::default()).document(Path::new("."));
    assert!(document.run("Require Import leaf.heap_lang.")[0].is_accepted());
    let text = r#"let: "sum" := ref #0 in
        (rec: "count" "n" := if: "n" = #0 then !"sum" else "sum" <- !"sum" + #1;; "count" ("n" - #1))
        #2000000"#;
    let program = document.program(text).unwrap_or_else(|error| panic!("{error}"));
    let mut steps = 0;
    let time = best(|| {
        let run = program.run(0, u64::MAX, None);
        assert_eq!(run.result.as_deref(), Ok("#2000000"));
        steps = run.steps;
    });
    println!(
        "\ninterpreter: {:.0} million steps a second",
        steps as f64 / time.as_secs_f64() / 1e6
    );
}

fn best(mut run: impl FnMut()) -> Duration {
    let timed = |_| {
        let start = Instant::now();
        run();
        start.elapsed()
    };
    (0..5).map(timed).min().unwrap_or_default()
}
