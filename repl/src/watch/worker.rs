//! The process that makes one run of `--watch`.
//!
//! A worker lives only while its standard input is open. So it ends when its run is out of date,
//! and also when the watching process dies, however that happens.

use std::path::Path;
use std::process::{self, ChildStdin, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};
use std::{env, io, thread};

use super::Event;
use crate::Status;
use crate::progress::Bar;

/// The variable that is set in a worker's environment.
const MARK: &str = "LEAF_WATCH_WORKER";

/// Whether this process was started by one that watches.
pub fn is_worker() -> bool {
    env::var_os(MARK).is_some()
}

/// A running worker, as the watching process sees it.
pub struct Worker {
    lifeline: Option<ChildStdin>,
    ending: Receiver<io::Result<ExitStatus>>,
    ended: Option<io::Result<ExitStatus>>,
}

/// The worker's own end of its standard input.
pub struct Lifeline {
    is_reporting: Arc<Mutex<bool>>,
}

impl Worker {
    /// Makes the call that this process was started with, as a worker.
    pub fn start(program: &Path, events: Sender<Event>) -> io::Result<Worker> {
        let mut child = Command::new(program)
            .args(env::args_os().skip(1))
            .env(MARK, "1")
            .stdin(Stdio::piped())
            .spawn()?;
        let (lifeline, (sender, ending)) = (child.stdin.take(), mpsc::channel());
        thread::Builder::new().spawn(move || {
            let _ = sender.send(child.wait());
            let _ = events.send(Event::Finished);
        })?;
        Ok(Worker { lifeline, ending, ended: None })
    }

    pub fn has_finished(&mut self) -> bool {
        self.ended = self.ended.take().or_else(|| self.ending.try_recv().ok());
        self.ended.is_some()
    }

    /// Waits for the worker to stop. Returns how it ended, if it crashed.
    pub fn dismiss(self) -> io::Result<Option<ExitStatus>> {
        drop(self.lifeline);
        let status = match self.ended {
            Some(status) => status?,
            None => self.ending.recv().map_err(io::Error::other)??,
        };
        let is_orderly =
            status.code().is_some_and(|code| (0..=Status::Unusable as i32).contains(&code));
        Ok((!is_orderly).then_some(status))
    }
}

impl Lifeline {
    /// From now on, the process ends when its standard input does.
    pub fn hold(bar: Arc<Bar>) -> Lifeline {
        let is_reporting = Arc::new(Mutex::new(false));
        let shared = is_reporting.clone();
        // Without the thread a run that is out of date is only finished in vain.
        let _ = thread::Builder::new().spawn(move || {
            let _ = io::copy(&mut io::stdin(), &mut io::sink());
            if let Ok(is_reporting) = shared.lock()
                && !*is_reporting
            {
                bar.clear();
                process::exit(Status::Unusable as i32);
            }
        });
        Lifeline { is_reporting }
    }

    /// Lets the process end in its own time, so that a report is never cut short.
    pub fn release(self) {
        if let Ok(mut is_reporting) = self.is_reporting.lock() {
            *is_reporting = true;
        }
    }
}
