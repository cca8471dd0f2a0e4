//! The `leaf` command. Its checker, REPL and language server are thin layers over `leaf-script`.

mod arguments;
mod audit;
mod check;
mod completions;
mod console;
mod doc;
mod json;
mod lsp;
mod new;
mod progress;
mod render;
mod repl;
mod run;
mod timings;
mod watch;

use std::process::ExitCode;
use std::thread;

use clap::Parser;

use crate::arguments::{Arguments, Command};
use crate::console::Console;

/// Checking is mostly small allocations and first touches of memory, which this makes much cheaper.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Deep recursion grows its stack on demand. This much keeps ordinary work from ever having to.
const STACK_SIZE: usize = 32 << 20;

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    /// Everything is proved.
    Proved = 0,
    /// The input is refused, or rests on something unproved.
    Refused = 1,
    /// The call is wrong, or a file cannot be read or written.
    Unusable = 2,
}

fn main() -> ExitCode {
    let command = Arguments::parse().into_command();
    let status = thread::scope(|scope| {
        match thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, || run(&command)) {
            Ok(worker) => worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            // Address space is short.
            Err(_) => run(&command),
        }
    });
    ExitCode::from(status as u8)
}

fn run(command: &Command) -> Status {
    let console = Console::new();
    let status = match command {
        Command::New(arguments) => new::run(arguments, &console),
        Command::Check(arguments) if arguments.watch && !watch::worker::is_worker() => {
            watch::run(arguments, &console)
        }
        Command::Check(arguments) => check::run(arguments, &console),
        Command::Repl(arguments) => repl::run(arguments, &console),
        Command::Run(arguments) => run::run(arguments, &console),
        Command::Derive(arguments) => audit::derive(arguments, &console),
        Command::Export(arguments) => audit::export(arguments, &console),
        Command::Verify(arguments) => audit::verify(arguments, &console),
        Command::Doc(arguments) => doc::run(arguments, &console),
        Command::Lsp(arguments) => lsp::run(arguments, &console),
        Command::Laws { coq } => audit::laws(*coq, &console),
        Command::Completions(arguments) => completions::run(arguments, &console),
    };
    console.finish(status)
}
