//! Every interleaving of a program, by breadth-first search over its states.
//!
//! A move is one step that touches memory, and then all the thread's steps up to its next such
//! one. No other thread can tell when those happen, so nothing is lost. In a state, every thread
//! is about to touch memory, has finished, or is known to loop for ever without touching any.

use std::fmt;
use std::sync::atomic::Ordering;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::execution::{TOO_MANY_THREADS, has_room};
use super::machine::{Heap, Stop, Thread};
use super::{Access, Halt, Program};

/// How many states a search may visit unless told otherwise.
pub const DEFAULT_STATE_LIMIT: usize = 1_000_000;
/// The work that a search may do for each state that it may visit, counted in steps, and in the
/// threads, frames and cells that it copies.
const WORK_PER_STATE: usize = 200;
const LEAST_WORK: usize = 10_000_000;

/// What a search found.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Exploration {
    /// The distinct values of the main thread, nearest first.
    pub results: Vec<String>,
    /// The distinct states visited.
    pub states: usize,
    /// What is wrong with the program, or with the search. `None` says that every schedule is safe.
    pub fault: Option<Fault>,
}

/// Why a search does not vouch for a program. A schedule is a shortest one in its steps that
/// touch memory, which are those listed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fault {
    /// After this schedule, a thread gets stuck.
    Stuck(Vec<Access>, Halt),
    /// After this schedule the main thread cannot finish, whatever is scheduled next.
    NeverFinishes(Vec<Access>),
    /// The search stopped for this reason before it had seen every state.
    Incomplete(String),
}

type Interned<T> = IndexSet<T, FxBuildHasher>;

/// A heap and threads, by their positions among those seen.
#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    heap: u32,
    threads: Box<[u32]>,
}

struct Search<'a> {
    program: &'a Program,
    heaps: Interned<Heap>,
    /// The first is the empty thread, which stands for one that will never matter again.
    threads: Interned<Thread>,
    states: Interned<State>,
    /// The state and the thread by whose move each state but the first was found.
    found_by: Vec<(u32, u32)>,
    /// Each move, as its target and its source.
    moves: Vec<(u32, u32)>,
    work_left: usize,
}

const INERT: u32 = 0;

impl Program {
    /// Tries every schedule, visiting at most `state_limit` states.
    pub fn explore(&self, state_limit: usize) -> Exploration {
        let mut search = Search {
            program: self,
            heaps: Interned::default(),
            threads: Interned::from_iter([Thread::default()]),
            states: Interned::default(),
            found_by: Vec::new(),
            moves: Vec::new(),
            work_left: state_limit.saturating_mul(WORK_PER_STATE).max(LEAST_WORK),
        };
        let fault = search
            .visit_all(state_limit.min(u32::MAX as usize))
            .err()
            .or_else(|| search.dead_end());
        let finals: Interned<u32> = search.states.iter().map(|state| state.threads[0]).collect();
        let values = finals.iter().filter_map(|&thread| search.threads[thread as usize].result());
        let results: Interned<String> = values.map(|value| self.show_value(value)).collect();
        Exploration { results: results.into_iter().collect(), states: search.states.len(), fault }
    }
}

impl Search<'_> {
    fn visit_all(&mut self, limit: usize) -> Result<(), Fault> {
        let start = self.program.start();
        let first = self.settle(vec![INERT], 0, start.threads[0].clone(), start.heap);
        self.states.insert(first.map_err(|halt| fault(Vec::new(), halt))?);
        let mut source = 0;
        while let Some(state) = self.states.get_index(source).cloned() {
            for (index, &id) in state.threads.iter().enumerate() {
                if self.threads[id as usize].frames.is_empty() {
                    continue;
                }
                let (mut thread, mut heap) = self.parts(&state, index);
                let next = match thread.step(&self.program.code, &mut heap) {
                    Ok(_) => self.settle(state.threads.to_vec(), index, thread, heap),
                    Err(stop) => Err(self.program.halt(index, &thread, stop)),
                };
                let next = next.map_err(|halt| fault(self.schedule(source, Some(index)), halt))?;
                if self.states.len() >= limit && !self.states.contains(&next) {
                    return Err(Fault::Incomplete(format!(
                        "the limit of {limit} states was reached"
                    )));
                }
                let (target, is_new) = self.states.insert_full(next);
                self.found_by.extend(is_new.then_some((source as u32, index as u32)));
                self.moves.push((target as u32, source as u32));
            }
            source += 1;
        }
        Ok(())
    }

    fn parts(&self, state: &State, index: usize) -> (Thread, Heap) {
        (
            self.threads[state.threads[index] as usize].clone(),
            self.heaps[state.heap as usize].clone(),
        )
    }

    /// Runs the thread that has moved, and those that it forks, until they touch memory.
    fn settle(
        &mut self,
        mut threads: Vec<u32>,
        index: usize,
        thread: Thread,
        mut heap: Heap,
    ) -> Result<State, Halt> {
        let cells: usize = heap.blocks.iter().map(|block| block.len()).sum();
        let mut unsettled = vec![(index, thread)];
        let mut copied = threads.len() + cells;
        while let Some((index, mut thread)) = unsettled.pop() {
            copied += thread.frames.len();
            // Brent's method: a loop comes back to the thread as it was at the last power of two.
            let (mut earlier, mut steps) = (None, 0usize);
            while !(thread.frames.is_empty() || thread.touches_memory(&self.program.code)) {
                let forked =
                    self.spend(1).and_then(|()| thread.step(&self.program.code, &mut heap));
                match forked.map_err(|stop| self.program.halt(index, &thread, stop))? {
                    Some(_) if !has_room(&threads) => {
                        return Err(self.program.halt(index, &thread, TOO_MANY_THREADS));
                    }
                    Some(forked) => {
                        unsettled.push((threads.len(), forked));
                        threads.push(INERT);
                        earlier = None;
                    }
                    None if earlier.as_ref() == Some(&thread) => thread = Thread::default(),
                    None => {}
                }
                steps += 1;
                if steps >= 64 && steps.is_power_of_two() {
                    earlier = Some(thread.clone());
                }
            }
            let matters = index == 0 || !thread.frames.is_empty();
            threads[index] =
                if matters { self.threads.insert_full(thread).0 as u32 } else { INERT };
        }
        self.spend(copied / 4)
            .map_err(|stop| self.program.halt(index, &Thread::default(), stop))?;
        Ok(State { heap: self.heaps.insert_full(heap).0 as u32, threads: threads.into() })
    }

    fn spend(&mut self, work: usize) -> Result<(), Stop> {
        if self.program.interrupt.load(Ordering::Relaxed) {
            return Err(Stop::Limit("interrupted"));
        }
        let left = self.work_left.checked_sub(work);
        self.work_left =
            left.ok_or(Stop::Limit("the steps that the state limit allows were used up"))?;
        Ok(())
    }

    /// The moves that lead to a state, and then one of the thread `last` if it can make it.
    fn schedule(&self, mut state: usize, last: Option<usize>) -> Vec<Access> {
        let mut moves = Vec::from_iter(last.map(|thread| (state, thread)));
        while let Some(&(source, thread)) = state.checked_sub(1).map(|index| &self.found_by[index])
        {
            state = source as usize;
            moves.push((state, thread as usize));
        }
        let describe = |(state, index): (usize, usize)| {
            let (mut thread, mut heap) = self.parts(&self.states[state], index);
            self.program.observe(index, &mut thread, &mut heap).ok().flatten()
        };
        moves.into_iter().rev().filter_map(describe).collect()
    }

    /// The nearest state from which no state is reached where the main thread has finished.
    fn dead_end(&mut self) -> Option<Fault> {
        self.moves.sort_unstable();
        let has_finished =
            |state: &State| self.threads[state.threads[0] as usize].result().is_some();
        let mut can_finish: Vec<bool> = self.states.iter().map(has_finished).collect();
        let mut pending: Vec<u32> =
            (0..).zip(&can_finish).filter_map(|(state, &can)| can.then_some(state)).collect();
        while let Some(target) = pending.pop() {
            let into = &self.moves[self.moves.partition_point(|entry| entry.0 < target)..];
            for &(_, source) in into.iter().take_while(|entry| entry.0 == target) {
                if !std::mem::replace(&mut can_finish[source as usize], true) {
                    pending.push(source);
                }
            }
        }
        let state = can_finish.iter().position(|can| !can)?;
        Some(Fault::NeverFinishes(self.schedule(state, None)))
    }
}

fn fault(schedule: Vec<Access>, halt: Halt) -> Fault {
    match halt {
        Halt::Unfinished(reason) => Fault::Incomplete(reason),
        stuck => Fault::Stuck(schedule, stuck),
    }
}

impl fmt::Display for Exploration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "states: {}", self.states)?;
        self.results.iter().try_for_each(|value| writeln!(f, "result: {value}"))?;
        if let Some(Fault::Stuck(schedule, _) | Fault::NeverFinishes(schedule)) = &self.fault
            && !schedule.is_empty()
        {
            writeln!(f, "schedule:")?;
            schedule.iter().try_for_each(|access| writeln!(f, "  {access}"))?;
        }
        match &self.fault {
            None => {
                write!(f, "safe: no schedule gets stuck, and the main thread can always finish")
            }
            Some(Fault::Stuck(_, halt)) => halt.fmt(f),
            Some(Fault::NeverFinishes(_)) => {
                write!(f, "hangs: from here the main thread can never finish")
            }
            Some(Fault::Incomplete(reason)) => write!(f, "the search is incomplete: {reason}"),
        }
    }
}
