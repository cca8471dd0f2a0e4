//! `leaf lsp`: the language server.
//!
//! Kernel terms are never freed, so the server is two processes. The [`front`] talks to the editor
//! and holds the texts. The [`worker`] checks them and answers questions, and is replaced when it
//! has grown or died.

mod actions;
mod completion;
mod convert;
mod extensions;
mod front;
mod outline;
mod requests;
mod transport;
mod worker;

use clap::Args;

use crate::Status;
use crate::arguments::Loading;
use crate::console::Console;

const EXAMPLES: &str = "\
Examples:
  leaf lsp
  leaf lsp -I theories --memory 1024";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct LspArguments {
    #[command(flatten)]
    loading: Loading,
    /// Replace the checking process when edits have made it grow by this many MiB
    #[arg(long, value_name = "MIB", default_value_t = 256)]
    memory: u32,
    /// Some clients pass this; there is no other transport
    #[arg(long, hide = true)]
    stdio: bool,
    /// Be the checking process of another `leaf lsp`
    #[arg(long, hide = true)]
    worker: bool,
}

pub fn run(arguments: &LspArguments, console: &Console) -> Status {
    let outcome = match arguments.worker {
        true => worker::run(arguments.loading.options()).map(|()| true),
        false => front::run(u64::from(arguments.memory) << 20),
    };
    match outcome {
        Ok(true) => Status::Proved,
        // The protocol asks for status 1 if the editor leaves without `shutdown`.
        Ok(false) => Status::Refused,
        Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => Status::Refused,
        Err(error) => {
            console.error(format_args!("the language server cannot go on: {error}"));
            Status::Unusable
        }
    }
}
