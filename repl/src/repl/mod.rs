//! `leaf repl`: sentences from a terminal, or from a pipe.

mod editor;
mod request;
mod session;
pub mod symbols;

use std::io::{self, BufRead, IsTerminal};

use leaf_script::Source;

use self::session::{Flow, Session};
use crate::Status;
use crate::arguments::ReplArguments;
use crate::console::Console;

pub fn run(arguments: &ReplArguments, console: &Console) -> Status {
    let is_interactive = io::stdin().is_terminal();
    let mut session = Session::new(arguments.loading.options(), is_interactive, console);
    if is_interactive {
        let interrupter = session.interrupter();
        // Without the handler Ctrl-C ends the program, which is no reason not to start.
        let _ = ctrlc::set_handler(move || interrupter.interrupt());
        let version = env!("CARGO_PKG_VERSION");
        console.print(format_args!("leaf {version}. Type :help for help, and Ctrl-D to leave."));
    }
    session.import_library();
    if let Some(file) = &arguments.file
        && session.load(file) == Status::Unusable
    {
        return Status::Unusable;
    }
    let outcome = match is_interactive {
        true => editor::run(session).map(|()| Status::Proved).map_err(|error| error.to_string()),
        false => run_pipe(session, console).map_err(|error| error.to_string()),
    };
    outcome.unwrap_or_else(|error| {
        console.error(format_args!("cannot read the input: {error}"));
        Status::Unusable
    })
}

/// Answers each line as soon as it has arrived, so that another program can hold a dialogue.
fn run_pipe(mut session: Session<'_>, console: &Console) -> io::Result<Status> {
    let mut pending = String::new();
    let mut first_line = 1;
    for (index, line) in io::stdin().lock().split(b'\n').enumerate() {
        let line = match Source::decode(session::PIPE, &line?) {
            Ok(line) => line.text,
            Err(error) => {
                console.diagnostic(&error.into(), index + 1);
                return Ok(Status::Refused);
            }
        };
        // Only a period or the end of a comment can finish what earlier lines left open.
        let may_finish = pending.is_empty() || line.contains('.') || line.contains("*)");
        if pending.is_empty() {
            first_line = index + 1;
        }
        pending.extend([line.trim_end_matches('\n'), "\n"]);
        if may_finish && !request::needs_more(&pending) {
            let flow = session.enter(&std::mem::take(&mut pending), first_line);
            if flow == Flow::Quit || !console.is_open() {
                break;
            }
        }
    }
    session.enter(&pending, first_line);
    Ok(session.finish())
}
