//! `leaf check --watch`: a check whenever something changes that it would read.
//!
//! Terms are never freed, so this process builds none: each run is a process of its own.

mod observer;
pub mod worker;

use std::io;
use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use self::observer::{Observer, Snapshot};
use self::worker::Worker;
use crate::arguments::CheckArguments;
use crate::console::Console;
use crate::render::count;
use crate::{Status, check, json};

/// A save is several events. It is taken to be over when none has come for this long.
const QUIET: Duration = Duration::from_millis(50);
/// A folder that is never quiet delays a run by at most this many events.
const MOST_EVENTS: usize = 20;
/// How often files are read if the system does not tell of their changes.
const POLLING_INTERVAL: Duration = Duration::from_millis(500);

/// A reason to look again.
pub enum Event {
    /// Something happened in a folder that is watched.
    Touched,
    /// A worker may have ended.
    Finished,
}

pub fn run(arguments: &CheckArguments, console: &Console) -> Status {
    // A path that goes missing later may come back. One that is missing now is a slip.
    for path in &arguments.paths {
        let problem = match path.metadata() {
            Ok(metadata) if metadata.is_file() || metadata.is_dir() => continue,
            Ok(_) => "it is neither a file nor a folder".to_owned(),
            Err(error) => error.to_string(),
        };
        let message = format!("cannot watch {}: {problem}", path.display());
        return check::fail(arguments, "io", Some(path), message, console);
    }
    watch(arguments, console).unwrap_or_else(|error| {
        check::fail(arguments, "io", None, format!("cannot start a check: {error}"), console)
    })
}

/// Goes on until nobody reads the output.
fn watch(arguments: &CheckArguments, console: &Console) -> io::Result<Status> {
    // Asked once: after an upgrade the system would name the file that was deleted.
    let program = std::env::current_exe()?;
    let (sender, events) = mpsc::channel();
    let mut observer = Observer::new(arguments, sender.clone());
    let (mut checked, mut worker) = (None::<Snapshot>, None::<Worker>);
    while console.is_open() {
        let current = observer.look(console);
        if checked.as_ref() != Some(&current) {
            worker.take().map(Worker::dismiss).transpose()?;
            let changed = checked.map(|old| current.changes_since(&old)).unwrap_or_default();
            announce(&changed, arguments, console);
            match arguments.loading.missing_folder() {
                Some(folder) => {
                    let message = format!("there is no folder {}", folder.display());
                    check::fail(arguments, "io", Some(folder), message, console);
                }
                None => worker = Some(Worker::start(&program, sender.clone())?),
            }
        }
        if let Some(finished) = worker.take_if(|worker| worker.has_finished()) {
            if let Some(crash) = finished.dismiss()? {
                let message = format!("the check ended without a result ({crash})");
                check::fail(arguments, "internal", None, message, console);
            }
            if !arguments.json {
                let files = count(current.files(), "file");
                console.print(format_args!("Watching {files}. Ctrl-C stops."));
            }
        }
        checked = Some(current);
        if console.is_open() {
            wait(&events, observer.is_notified());
        }
    }
    Ok(Status::Proved)
}

fn announce(changed: &[PathBuf], arguments: &CheckArguments, console: &Console) {
    let message = match changed {
        [] => "Checking.".to_owned(),
        [only] => format!("Checking again: {} changed.", only.display()),
        [first, others @ ..] => {
            let others = count(others.len(), "other file");
            format!("Checking again: {} and {others} changed.", first.display())
        }
    };
    if arguments.json {
        console.print(json::start(message, changed));
    } else if !changed.is_empty() {
        console.print(format_args!("\n{message}"));
    }
}

/// Returns when an event has come, and then a moment without any.
fn wait(events: &Receiver<Event>, is_notified: bool) {
    let first = match is_notified {
        true => events.recv().ok(),
        false => events.recv_timeout(POLLING_INTERVAL).ok(),
    };
    if matches!(first, Some(Event::Touched)) {
        for _ in 0..MOST_EVENTS {
            if events.recv_timeout(QUIET).is_err() {
                break;
            }
            events.try_iter().for_each(drop);
        }
    }
}
