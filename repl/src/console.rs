//! Standard output and standard error: colour on a terminal, and silence on a closed pipe.

use std::cell::OnceCell;
use std::fmt::Display;
use std::io::{self, ErrorKind, Write};

use annotate_snippets::renderer::{AnsiColor, Style};
use anstream::{AutoStream, ColorChoice};
use leaf_script::{Diagnostic, Severity};

use crate::Status;
use crate::render;

pub const GOOD: Style = AnsiColor::Green.on_default().bold();
pub const DOUBTFUL: Style = AnsiColor::Yellow.on_default().bold();
pub const BAD: Style = AnsiColor::BrightRed.on_default().bold();

/// Answers go to standard output; errors and warnings go to standard error.
pub struct Console {
    colour_output: bool,
    colour_errors: bool,
    output_failure: OnceCell<io::Error>,
}

impl Console {
    pub fn new() -> Console {
        // `clap` decides by the same rule, so `NO_COLOR` and its kin mean the same everywhere.
        Console {
            colour_output: AutoStream::choice(&io::stdout()) != ColorChoice::Never,
            colour_errors: AutoStream::choice(&io::stderr()) != ColorChoice::Never,
            output_failure: OnceCell::new(),
        }
    }

    /// Writes a line to standard output.
    pub fn print(&self, line: impl Display) {
        if self.is_open()
            && let Err(error) = writeln!(io::stdout(), "{line}")
        {
            self.output_failure.get_or_init(|| error);
        }
    }

    /// Whether anyone is still reading standard output.
    pub fn is_open(&self) -> bool {
        self.output_failure.get().is_none()
    }

    /// `text` in `style`, if standard output takes colour.
    pub fn paint(&self, style: Style, text: &str) -> String {
        if self.colour_output { format!("{style}{text}{style:#}") } else { text.to_owned() }
    }

    /// Reports an error that has no place in a script.
    pub fn error(&self, message: impl Display) {
        self.labelled(BAD, "error", message);
    }

    /// Gives a warning that has no place in a script.
    pub fn warning(&self, message: impl Display) {
        self.labelled(DOUBTFUL, "warning", message);
    }

    fn labelled(&self, style: Style, label: &str, message: impl Display) {
        let style = if self.colour_errors { style } else { Style::new() };
        complain(format_args!("{style}{label}{style:#}: {message}"));
    }

    /// Shows a diagnostic whose source starts at the line `first_line` of what the user wrote.
    pub fn diagnostic(&self, diagnostic: &Diagnostic, first_line: usize) {
        match diagnostic.severity {
            Severity::Information => self.print(&diagnostic.message),
            _ => complain(render::diagnostic(diagnostic, first_line, self.colour_errors) + "\n"),
        }
    }

    /// The status to exit with. A reader that has left is no error; output that was lost is.
    pub fn finish(self, status: Status) -> Status {
        match self.output_failure.get() {
            Some(error) if error.kind() != ErrorKind::BrokenPipe => {
                self.error(format_args!("cannot write the output: {error}"));
                Status::Unusable
            }
            _ => status,
        }
    }
}

fn complain(line: impl Display) {
    // If standard error is gone too, there is nobody left to tell.
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}
