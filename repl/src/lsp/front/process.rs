//! A worker, as the front holds it.

use std::io::{self, BufReader, BufWriter};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::{env, thread};

use crossbeam_channel::{Receiver, Sender};
use lsp_server::Message;

/// A running worker. Dropping this ends it.
pub struct Process {
    child: Child,
    input: Sender<Message>,
    /// Closes when the worker dies.
    pub output: Receiver<Message>,
}

impl Process {
    /// Starts `program` with the arguments of this process.
    pub fn start(program: &Path) -> io::Result<Process> {
        let mut command = Command::new(program);
        command.args(env::args_os().skip(1)).arg("--worker");
        let child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let (input, to_write) = crossbeam_channel::unbounded::<Message>();
        let (read, output) = crossbeam_channel::unbounded();
        let mut process = Process { child, input, output };
        let pipes = process.child.stdin.take().zip(process.child.stdout.take());
        let (stdin, stdout) = pipes.ok_or(io::ErrorKind::NotConnected)?;
        let (mut stdin, mut stdout) = (BufWriter::new(stdin), BufReader::new(stdout));
        // With a thread for each pipe, a worker that is stuck does not hold up the front.
        thread::Builder::new()
            .spawn(move || to_write.iter().try_for_each(|it| it.write(&mut stdin)))?;
        thread::Builder::new().spawn(move || {
            let mut messages = std::iter::from_fn(|| Message::read(&mut stdout).ok()?);
            messages.try_for_each(|message| read.send(message).ok())
        })?;
        Ok(process)
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    /// If the worker has died, `output` says so.
    pub fn send(&self, message: impl Into<Message>) {
        drop(self.input.send(message.into()));
    }

    /// Ends the worker, and says how it ended.
    pub fn end(&mut self) -> String {
        drop(self.child.kill());
        self.child.wait().map_or_else(|error| error.to_string(), |status| status.to_string())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.end();
    }
}
