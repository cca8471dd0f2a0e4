//! One run, under a random schedule that its seed determines.

use std::fmt;
use std::sync::atomic::Ordering;

use oorandom::Rand32;

use super::{Access, Execution, Halt, Program, Step};

/// How many steps a run may take unless told otherwise.
pub const DEFAULT_STEP_LIMIT: u64 = 100_000_000;
/// A thread is descheduled after each step that touches memory, or after this many that do not.
const TIME_SLICE: u64 = 1_000;
/// Once the main thread has finished, the others get this many steps in which to go wrong.
const STEPS_AFTER_MAIN: u64 = 1_000_000;

/// How a run ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Run {
    /// The main thread's value.
    pub result: Result<String, Halt>,
    /// The steps that all threads took.
    pub steps: u64,
}

impl Program {
    /// Runs the program for at most `step_limit` steps. `trace` is told of each that touches
    /// memory, and says whether to go on.
    pub fn run(
        &self,
        seed: u64,
        step_limit: u64,
        trace: Option<&mut dyn FnMut(&Access) -> bool>,
    ) -> Run {
        let mut steps = 0;
        Run { result: self.start().finish(Rand32::new(seed), step_limit, &mut steps, trace), steps }
    }
}

impl Execution<'_> {
    fn finish(
        mut self,
        mut random: Rand32,
        mut limit: u64,
        steps: &mut u64,
        mut trace: Option<&mut dyn FnMut(&Access) -> bool>,
    ) -> Result<String, Halt> {
        let interrupted = || Halt::Unfinished("interrupted".to_owned());
        let mut running = vec![0];
        while !running.is_empty() && *steps < limit {
            if self.program.interrupt.load(Ordering::Relaxed) {
                return Err(interrupted());
            }
            let position = random.rand_range(0..running.len() as u32) as usize;
            let (index, known) = (running[position], self.threads.len());
            let slice_end = limit.min(*steps + TIME_SLICE);
            while *steps < slice_end && self.threads[index].result().is_none() {
                let touches_memory = self.threads[index].touches_memory(&self.program.code);
                match &mut trace {
                    None => self.step_quietly(index)?,
                    Some(trace) => match self.step(index)? {
                        Step::Memory(access) if !trace(&access) => return Err(interrupted()),
                        _ => {}
                    },
                }
                *steps += 1;
                if touches_memory || self.threads.len() > known {
                    break;
                }
            }
            running.extend(known..self.threads.len());
            if self.threads[index].result().is_some() {
                running.swap_remove(position);
                limit = if index == 0 { limit.min(*steps + STEPS_AFTER_MAIN) } else { limit };
            }
        }
        self.result(0)
            .ok_or_else(|| Halt::Unfinished(format!("the step limit of {limit} was reached")))
    }
}

impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.result {
            Ok(value) => write!(f, "result: {value}"),
            Err(halt) => halt.fmt(f),
        }
    }
}
