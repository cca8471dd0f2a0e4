//! A pool of threads that is stepped by hand, and what is reported of its steps.

use std::fmt;

use super::Program;
use super::code::Op;
use super::machine::{Heap, Stop, Thread};

const MAX_THREADS: usize = 100_000;
pub(super) const TOO_MANY_THREADS: Stop = Stop::Limit("more than 100,000 threads are forked");

/// A program part of the way through a run. Thread 0 is the main one, and the others are numbered
/// as they are forked.
pub struct Execution<'a> {
    pub(super) program: &'a Program,
    pub(super) threads: Vec<Thread>,
    pub(super) heap: Heap,
}

/// What came of asking a thread to step.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    /// It took a step that touches no memory, which may have forked a thread.
    Pure,
    /// It took this step.
    Memory(Access),
    /// It is a value, or there is no such thread.
    Finished,
}

/// A step that touches memory. Values are given as they are printed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Access {
    /// The thread that took it.
    pub thread: usize,
    /// `AllocN`, `Free`, `Load`, `Store`, `CmpXchg`, `Xchg` or `FAA`.
    pub operation: &'static str,
    /// The operands, from left to right.
    pub operands: Vec<String>,
    /// What the operation gave.
    pub result: String,
}

/// Why a run ends without a result.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Halt {
    /// A thread is not a value, and the semantics has no step for it.
    Stuck {
        /// The thread.
        thread: usize,
        /// The part of it that cannot step.
        expression: String,
        /// Why not.
        reason: &'static str,
    },
    /// The run was cut short for this reason. The program may yet be right.
    Unfinished(String),
}

impl Program {
    /// The program before its first step.
    pub fn start(&self) -> Execution<'_> {
        let main = Thread::new(&self.code, self.code.main, Default::default());
        Execution { program: self, threads: vec![main], heap: Heap::default() }
    }

    pub(super) fn halt(&self, index: usize, thread: &Thread, stop: Stop) -> Halt {
        match stop {
            Stop::Limit(limit) => Halt::Unfinished(limit.to_owned()),
            Stop::Stuck(reason) => {
                let expression = self.show_frames(thread, thread.frames.len().saturating_sub(1));
                Halt::Stuck { thread: index, expression, reason }
            }
        }
    }

    /// Takes a step that touches memory, and describes it.
    pub(super) fn observe(
        &self,
        index: usize,
        thread: &mut Thread,
        heap: &mut Heap,
    ) -> Result<Option<Access>, Stop> {
        let Some(node) = thread.redex(&self.code).filter(|node| matches!(node.op, Op::Memory(_)))
        else {
            return Ok(None);
        };
        let operands =
            (0..node.operands as usize).map(|i| self.show_value(thread.operand(i))).collect();
        thread.contract(&self.code, heap)?;
        let result = self.show_value(thread.operand(0));
        thread.find_redex(&self.code);
        let operation = node.head.as_const().map_or("", |(constant, _)| constant.name().as_str());
        Ok(Some(Access { thread: index, operation, operands, result }))
    }
}

impl Execution<'_> {
    /// How many threads there are, finished or not.
    pub fn thread_count(&self) -> usize {
        self.threads.len()
    }

    /// The whole expression of a thread.
    pub fn expression(&self, thread: usize) -> Option<String> {
        Some(self.program.show_frames(self.threads.get(thread)?, 0))
    }

    /// The value of a thread that has finished.
    pub fn result(&self, thread: usize) -> Option<String> {
        Some(self.program.show_value(self.threads.get(thread)?.result()?))
    }

    /// Has a thread take one step of the semantics.
    pub fn step(&mut self, index: usize) -> Result<Step, Halt> {
        let Some(thread) = self.threads.get_mut(index).filter(|thread| thread.result().is_none())
        else {
            return Ok(Step::Finished);
        };
        match self.program.observe(index, thread, &mut self.heap) {
            Ok(Some(access)) => Ok(Step::Memory(access)),
            Ok(None) => self.step_quietly(index).map(|()| Step::Pure),
            Err(stop) => Err(self.program.halt(index, thread, stop)),
        }
    }

    #[inline]
    pub(super) fn step_quietly(&mut self, index: usize) -> Result<(), Halt> {
        let stop = match self.threads[index].step(&self.program.code, &mut self.heap) {
            Ok(None) => return Ok(()),
            Ok(Some(forked)) => match has_room(&self.threads) {
                true => {
                    self.threads.push(forked);
                    return Ok(());
                }
                false => TOO_MANY_THREADS,
            },
            Err(stop) => stop,
        };
        Err(self.program.halt(index, &self.threads[index], stop))
    }
}

pub(super) fn has_room<T>(threads: &[T]) -> bool {
    threads.len() < MAX_THREADS
}

impl fmt::Display for Access {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "thread {}: {}", self.thread, self.operation)?;
        for operand in &self.operands {
            let is_closed = operand.starts_with(['#', '(']) || !operand.contains(' ');
            if is_closed { write!(f, " {operand}")? } else { write!(f, " ({operand})")? }
        }
        write!(f, " → {}", self.result)
    }
}

impl std::error::Error for Halt {}

impl fmt::Display for Halt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Halt::Stuck { thread, expression, reason } => {
                write!(f, "stuck: thread {thread} at `{expression}`: {reason}")
            }
            Halt::Unfinished(reason) => write!(f, "did not finish: {reason}"),
        }
    }
}
