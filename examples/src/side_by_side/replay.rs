//! Makes a HeapLang program follow the schedule of a recorded run, and compares each step.

use std::collections::{HashMap, HashSet};

use leaf_script::run::{Access, Execution, Program, Step};

use super::recording::Event;

/// Between two atomic operations, no thread of these programs takes more steps than this.
const PATIENCE: usize = 10_000;

/// What the Rust code did under one schedule.
#[derive(Debug)]
pub struct Recording {
    pub events: Vec<Event>,
    /// The value of each spawned thread, as HeapLang would print it.
    pub results: Vec<String>,
}

/// The program's main thread allocates, then forks a thread for each of the recording's.
///
/// The cells that it initialises to `#false` or `#0` are the locks' own. The steps on those must
/// be the recorded ones. Other cells are plain data in Rust, so they show in the results only.
pub fn replay(program: &Program, recording: &Recording) -> Result<(), String> {
    let mut replay = Replay { execution: program.start(), lock_blocks: HashSet::new() };
    if let Some(access) = replay.next_atomic_step(0)? {
        return Err(format!("the main thread uses a lock: {access}"));
    }
    let (mut locations, mut addresses) = (HashMap::new(), HashMap::new());
    for event in &recording.events {
        let Some(access) = replay.next_atomic_step(event.thread)? else {
            return Err(format!("the program has finished, but Rust goes on with {event:?}"));
        };
        let location = &access.operands[0];
        let is_same_cell = locations.entry(event.address).or_insert(location.clone()) == location
            && *addresses.entry(location.clone()).or_insert(event.address) == event.address;
        let made = (access.operation, &access.operands[1..], &access.result);
        if !is_same_cell || made != (event.operation, &event.operands, &event.result) {
            return Err(format!("the steps differ: {access}, but Rust has {event:?}"));
        }
    }
    for (thread, expected) in (1..).zip(&recording.results) {
        if let Some(access) = replay.next_atomic_step(thread)? {
            return Err(format!("Rust has finished, but the program goes on with {access}"));
        }
        let result = replay.execution.result(thread);
        if result.as_ref() != Some(expected) {
            return Err(format!("the results differ: {result:?}, but Rust has {expected}"));
        }
    }
    Ok(())
}

struct Replay<'a> {
    execution: Execution<'a>,
    lock_blocks: HashSet<String>,
}

impl Replay<'_> {
    /// Runs a thread through its next step on a lock's cell, or to its end.
    fn next_atomic_step(&mut self, thread: usize) -> Result<Option<Access>, String> {
        for _ in 0..PATIENCE {
            match self.execution.step(thread).map_err(|halt| halt.to_string())? {
                Step::Finished => return Ok(None),
                Step::Memory(access) if access.operation == "AllocN" => {
                    if ["#false", "#0"].contains(&access.operands[1].as_str()) {
                        self.lock_blocks.insert(block_of(&access.result).to_owned());
                    }
                }
                Step::Memory(access)
                    if self.lock_blocks.contains(block_of(&access.operands[0])) =>
                {
                    return Ok(Some(access));
                }
                Step::Memory(_) | Step::Pure => {}
            }
        }
        Err(format!("thread {thread} of the program does not come to an atomic step"))
    }
}

/// `l3`, of `#l3` and of `#(l3 +ₗ 1)`.
fn block_of(location: &str) -> &str {
    location.trim_start_matches(['#', '(']).split(' ').next().unwrap_or_default()
}
