//! `leaf completions`.

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use crate::Status;
use crate::arguments::Arguments;
use crate::console::Console;

#[derive(Args)]
#[command(after_help = "\
Examples:
  leaf completions bash > ~/.local/share/bash-completion/completions/leaf
  leaf completions zsh > ~/.zfunc/_leaf
  leaf completions fish > ~/.config/fish/completions/leaf.fish")]
pub struct CompletionsArguments {
    /// The shell that is to read the script
    shell: Shell,
}

pub fn run(arguments: &CompletionsArguments, console: &Console) -> Status {
    // Not straight to standard output: the generator panics if it cannot write.
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut Arguments::command(), "leaf", &mut script);
    console.print(String::from_utf8_lossy(&script).trim_end());
    Status::Proved
}
