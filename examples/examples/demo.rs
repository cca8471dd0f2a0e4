//! Checks the proofs of the hash table, then gives one workload to the verified program and to
//! the Rust table, and compares every answer.
//!
//! Run it with `cargo run --release -p leaf-examples --example demo`.

use std::error::Error;
use std::hash::{BuildHasherDefault, Hasher};
use std::path::Path;

use leaf_examples::HashTable;
use leaf_script::run::DEFAULT_STEP_LIMIT;
use leaf_script::{Checker, Options, Verdict};
use oorandom::Rand32;

const SLOTS: usize = 32;
const KEYS: u32 = 48;
const OPERATIONS: u32 = 200;

/// The hash function of both tables, `k ↦ 7 k`.
#[derive(Default)]
struct TimesSeven(u64);

impl Hasher for TimesSeven {
    fn write(&mut self, _: &[u8]) {
        unreachable!("keys are u32");
    }

    fn write_u32(&mut self, key: u32) {
        self.0 = u64::from(key) * 7;
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"));
    let checker = Checker::new(Options::from_environment());
    let scripts = ["rwlock.leaf", "hash_table.leaf"].map(|name| folder.join(name));
    for report in checker.check(&scripts, &|_| {})? {
        if report.verdict() != Verdict::Proved {
            return Err(format!("{} is not proved", report.source.name).into());
        }
        println!("{}: {} theorems proved", report.source.name, report.theorems.len());
    }

    let table = HashTable::with_hasher(SLOTS, BuildHasherDefault::<TimesSeven>::default());
    let mut random = Rand32::new(1);
    let mut text = format!(r#"let: "t" := ht_new #{SLOTS} (λ: "k", #7 * "k") in "#);
    let (mut names, mut answers) = (Vec::new(), Vec::new());
    for step in 0..OPERATIONS {
        let key = random.rand_range(0..KEYS);
        let (call, answer) = if random.rand_range(0..2) == 0 {
            (
                format!(r#"try_update "t" #{key} #{step}"#),
                format!("#{}", table.update(key, step).is_ok()),
            )
        } else {
            let answer =
                table.query(&key).map_or("NONEV".to_owned(), |value| format!("InjRV #{value}"));
            (format!(r#"query "t" #{key}"#), answer)
        };
        text += &format!(r#"let: "r{step}" := {call} in "#);
        names.push(format!(r#""r{step}""#));
        answers.push(answer);
    }

    let mut document = checker.document(folder);
    document.run("Require Import hash_table.");
    let program = document.program(&format!("{text}({})", names.join(", ")));
    let run = program?.run(0, DEFAULT_STEP_LIMIT, None);
    let verified = run.result?;
    let rust = format!("({})", answers.join(", "));
    let ending = |answers: &str| answers[answers.len().saturating_sub(72)..].to_owned();
    println!("verified table: …{}\nRust table:     …{}", ending(&verified), ending(&rust));
    if verified != rust {
        return Err("the tables disagree".into());
    }
    println!("The tables agree on all {OPERATIONS} operations, which took {} steps.", run.steps);
    Ok(())
}
