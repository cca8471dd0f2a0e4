//! The Rust code beside the verified programs: under each of many schedules, both make the same
//! atomic operations on the same cells, see the same values, and give the same results.

pub mod recording;
mod replay;

use std::hash::{BuildHasherDefault, Hasher};
use std::path::Path;
use std::sync::{Arc, LazyLock, Mutex};

use leaf_script::run::Program;
use leaf_script::{Checker, Options, Source};
use shuttle::scheduler::RandomScheduler;

use crate::{HashTable, MultiRwLock, RwLock};
use recording::{Counter, Flag, integer, record};
use replay::{Recording, replay};

const SCHEDULES: usize = 150;

/// What one thread does, in Rust and in HeapLang. The thread is its index.
type Job<Shared> = (fn(&Shared) -> String, &'static str);

fn script(name: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(name)).unwrap()
}

/// The program that runs `setup` and forks the jobs, with the definitions of `script`.
fn program<Shared>(script: &str, setup: &str, jobs: &[Job<Shared>]) -> Program {
    static CHECKER: LazyLock<Checker> = LazyLock::new(|| Checker::new(Options::default()));
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut document = CHECKER.document(folder);
    let forks: String = jobs.iter().map(|(_, text)| format!("Fork ({text});; ")).collect();
    let loaded = document.load_definitions(Source::new("script", script), folder);
    let program = loaded.and_then(|()| document.program(&format!("{setup} {forks} #()")));
    program.unwrap_or_else(|error| panic!("{error}"))
}

/// Runs the jobs on what `share` makes, under seeded random schedules.
fn recordings<Shared: Send + Sync + 'static>(
    share: fn() -> Shared,
    jobs: &'static [Job<Shared>],
) -> Vec<Recording> {
    let all = Arc::new(Mutex::new(Vec::new()));
    let sink = all.clone();
    let scheduler = RandomScheduler::new_from_seed(1, SCHEDULES);
    shuttle::Runner::new(scheduler, shuttle::Config::default()).run(move || {
        let shared = Arc::new(share());
        let (results, events) = record(|| {
            let spawn = |&(job, _): &Job<Shared>| {
                let shared = shared.clone();
                shuttle::thread::spawn(move || job(&shared))
            };
            let threads: Vec<_> = jobs.iter().map(spawn).collect();
            threads.into_iter().map(|thread| thread.join().unwrap()).collect()
        });
        sink.lock().unwrap().push(Recording { events, results });
    });
    std::mem::take(&mut all.lock().unwrap())
}

fn replay_all(program: &Program, recordings: &[Recording]) -> Result<(), String> {
    assert_eq!(recordings.len(), SCHEDULES);
    recordings.iter().try_for_each(|recording| replay(program, recording))
}

/// Whether some thread had to wait, in the way that this operation and result show.
fn reaches(recordings: &[Recording], operation: &str, result: &str) -> bool {
    let mut events = recordings.iter().flat_map(|recording| &recording.events);
    events.any(|event| event.operation == operation && event.result == result)
}

fn increment(cell: &mut isize) -> String {
    *cell += 1;
    integer(*cell)
}

const LOCK: &str = r#"let: "cell" := ref #100 in let: "rw" := rwlock_new #() in"#;
const WRITE: &str = r#"lock_exc "rw";; "cell" <- !"cell" + #1;;
    let: "seen" := !"cell" in unlock_exc "rw";; "seen""#;
const READ: &str = r#"lock_shared "rw";; let: "seen" := !"cell" in unlock_shared "rw";; "seen""#;
const LOCK_JOBS: &[Job<RwLock<isize>>] = &[
    (|lock| increment(&mut lock.write()), WRITE),
    (|lock| increment(&mut lock.write()), WRITE),
    (|lock| integer(*lock.read()), READ),
    (|lock| integer(*lock.read()), READ),
];

#[test]
fn the_lock_takes_the_verified_steps() {
    let recordings = recordings(|| RwLock::new(100), LOCK_JOBS);
    assert_eq!(replay_all(&program(&script("rwlock.leaf"), LOCK, LOCK_JOBS), &recordings), Ok(()));
    for (operation, result) in [("CmpXchg", "(#true, #false)"), ("Load", "#true"), ("Load", "#1")] {
        assert!(reaches(&recordings, operation, result), "no {operation} gave {result}");
    }
}

#[test]
fn a_change_to_the_script_alone_fails_the_replay() {
    let (script, right) = (script("rwlock.leaf"), "#(-1);; #()");
    assert_eq!(script.matches(right).count(), 1);
    let program = program(&script.replace(right, "#(-2);; #()"), LOCK, LOCK_JOBS);
    let error = replay_all(&program, &recordings(|| RwLock::new(100), LOCK_JOBS)).unwrap_err();
    assert!(error.starts_with("the steps differ") && error.contains("#(-2)"), "{error}");
}

#[test]
fn a_change_to_the_rust_alone_fails_the_replay() {
    fn read<const CHECKS_FLAG: bool>((flag, readers): &(Flag, Counter)) -> String {
        readers.fetch_add(1);
        assert!(!(CHECKS_FLAG && flag.load()));
        readers.fetch_add(-1);
        integer(100)
    }
    let outcome = |jobs| {
        replay_all(
            &program(&script("rwlock.leaf"), LOCK, jobs),
            &recordings(Default::default, jobs),
        )
    };
    assert_eq!(outcome(&[(read::<true>, READ)]), Ok(()));
    let error = outcome(&[(read::<false>, READ)]).unwrap_err();
    assert!(error.starts_with("the steps differ: thread 1: Load"), "{error}");
}

#[test]
fn the_lock_with_many_counters_takes_the_verified_steps() {
    const SETUP: &str = r#"let: "cell" := ref #100 in let: "rw" := multi_rwlock_new #3 in
        let: "write" := λ: <>, multi_lock_exc "rw";; "cell" <- !"cell" + #1;;
            let: "seen" := !"cell" in multi_unlock_exc "rw";; "seen" in
        let: "read" := λ: "k", multi_lock_shared "rw" "k";;
            let: "seen" := !"cell" in multi_unlock_shared "rw" "k";; "seen" in"#;
    const JOBS: &[Job<MultiRwLock<isize>>] = &[
        (|lock| increment(&mut lock.write()), r#""write" #()"#),
        (|lock| increment(&mut lock.write()), r#""write" #()"#),
        (|lock| integer(*lock.read(0)), r#""read" #0"#),
        (|lock| integer(*lock.read(2)), r#""read" #2"#),
    ];
    let recordings = recordings(|| MultiRwLock::new(3, 100), JOBS);
    let program = program(&script("multi_rwlock.leaf"), SETUP, JOBS);
    assert_eq!(replay_all(&program, &recordings), Ok(()));
    assert!(reaches(&recordings, "Load", "#true") && reaches(&recordings, "Load", "#1"));
}

/// Hashes a `u64` to itself.
#[derive(Default)]
struct Identity(u64);

impl Hasher for Identity {
    fn write(&mut self, bytes: &[u8]) {
        self.0 = u64::from_ne_bytes(bytes.try_into().unwrap());
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

#[test]
fn the_table_takes_the_verified_steps() {
    type Table = HashTable<u64, isize, BuildHasherDefault<Identity>>;
    /// Four keys compete for the last three slots, so one update finds the table full.
    fn update_then_query<const OWN: u64, const OTHER: u64>(table: &Table) -> String {
        let stored = table.update(OWN, OWN as isize * 10).is_ok();
        let answer =
            table.query(&OTHER).map_or("NONEV".to_owned(), |value| format!("InjRV #{value}"));
        format!("(#{stored}, {answer})")
    }
    const SETUP: &str = r#"let: "t" := ht_new #4 (λ: "k", "k") in
        let: "job" := λ: "own" "other",
            let: "stored" := try_update "t" "own" ("own" * #10) in ("stored", query "t" "other") in"#;
    const JOBS: &[Job<Table>] = &[
        (update_then_query::<1, 5>, r#""job" #1 #5"#),
        (update_then_query::<5, 9>, r#""job" #5 #9"#),
        (update_then_query::<9, 2>, r#""job" #9 #2"#),
        (update_then_query::<2, 1>, r#""job" #2 #1"#),
        (update_then_query::<1, 1>, r#""job" #1 #1"#),
    ];
    let recordings = recordings(|| Table::with_hasher(4, Default::default()), JOBS);
    assert_eq!(replay_all(&program(&script("hash_table.leaf"), SETUP, JOBS), &recordings), Ok(()));
    for part in ["#true", "#false", "NONEV", "InjRV"] {
        let mut results = recordings.iter().flat_map(|recording| &recording.results);
        assert!(results.any(|result| result.contains(part)), "no result has {part}");
    }
}
