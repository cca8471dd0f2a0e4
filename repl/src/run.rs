//! `leaf run`.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use leaf_script::run::{Access, DEFAULT_STATE_LIMIT, DEFAULT_STEP_LIMIT, Program};
use leaf_script::{Checker, Diagnostic, Source};

use crate::Status;
use crate::arguments::Loading;
use crate::console::Console;
use crate::progress::Bar;

#[derive(Args)]
#[command(after_help = "\
Examples:
  leaf run counter.leaf 'counter_race #()' --seed 7 --trace
  leaf run counter.leaf 'counter_race #()' --explore

Exit status:
  0  the program gave a result; with --explore, it is safe under every schedule
  1  it got stuck or can hang, a limit was reached, or the input is refused
  2  the call is wrong, or a file cannot be read")]
pub struct RunArguments {
    #[command(flatten)]
    loading: Loading,
    /// The script whose definitions are in scope; its proofs are not checked
    file: PathBuf,
    /// The HeapLang expression to evaluate
    #[arg(value_name = "EXPR")]
    expression: String,
    /// Choose the schedule; the same seed gives the same run
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Print each step that touches memory
    #[arg(long)]
    trace: bool,
    /// Give up after this many steps
    #[arg(long, value_name = "N", default_value_t = DEFAULT_STEP_LIMIT)]
    max_steps: u64,
    /// Try every interleaving of the threads
    #[arg(long, conflicts_with_all = ["seed", "trace", "max_steps"])]
    explore: bool,
    /// With --explore, give up after this many states
    #[arg(long, value_name = "N", default_value_t = DEFAULT_STATE_LIMIT, requires = "explore")]
    max_states: usize,
}

pub fn run(arguments: &RunArguments, console: &Console) -> Status {
    let bytes = match fs::read(&arguments.file) {
        Ok(bytes) => bytes,
        Err(error) => {
            console.error(format_args!("cannot read {}: {error}", arguments.file.display()));
            return Status::Unusable;
        }
    };
    let succeeded = match load(arguments, &bytes) {
        Err(diagnostic) => {
            console.diagnostic(&diagnostic, 1);
            false
        }
        Ok(program) if arguments.explore => {
            let exploration = program.explore(arguments.max_states);
            console.print(&exploration);
            exploration.fault.is_none()
        }
        Ok(program) => {
            let trace: &mut dyn FnMut(&Access) -> bool = &mut |access| {
                console.print(access);
                console.is_open()
            };
            let run =
                program.run(arguments.seed, arguments.max_steps, arguments.trace.then_some(trace));
            console.print(&run);
            run.result.is_ok()
        }
    };
    if succeeded { Status::Proved } else { Status::Refused }
}

fn load(arguments: &RunArguments, bytes: &[u8]) -> Result<Program, Diagnostic> {
    let name = arguments.file.display().to_string();
    let source = Source::decode(name, bytes)?;
    let folder = arguments.file.parent().unwrap_or(Path::new(""));
    let mut document = Checker::new(arguments.loading.options()).document(folder);
    let bar = Arc::new(Bar::default());
    document.on_progress({
        let bar = bar.clone();
        move |progress| bar.update(progress)
    });
    let loaded = document.load_definitions(source, folder);
    bar.clear();
    loaded.and_then(|()| document.program(&arguments.expression))
}
