//! The command line.

use std::num::NonZero;
use std::path::{Path, PathBuf};

use clap::{Args, Parser, Subcommand, ValueHint};
use leaf_script::Options;

/// The end of a help text: examples, and then the exit status.
macro_rules! with_exit_status {
    ($examples:literal) => {
        concat!(
            $examples,
            "

Exit status:
  0  everything is proved
  1  the input is refused, or rests on an Axiom or on Admitted
  2  the call is wrong, or a file cannot be read or written"
        )
    };
}

/// A proof assistant for concurrent separation logic with the Leaf guard operator.
///
/// Without a command, starts the REPL.
#[derive(Parser)]
#[command(name = "leaf", version, args_conflicts_with_subcommands = true)]
#[command(after_help = with_exit_status!("\
Examples:
  leaf new queue             # start a project with one proof
  leaf check queue           # check every script in it
  leaf check --watch queue   # and again after each change
  leaf                       # prove interactively
  leaf check --help          # each command has examples of its own"))]
pub struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    loading: Loading,
}

#[derive(Subcommand)]
pub enum Command {
    /// Start a project with one proof that checks
    New(crate::new::NewArguments),
    /// Check files, or every script under a folder
    Check(CheckArguments),
    /// Prove interactively, or run sentences from a pipe
    Repl(ReplArguments),
    /// Run a HeapLang program under one schedule, or under all
    Run(crate::run::RunArguments),
    /// Serve an editor: the language server, on standard input and output
    Lsp(crate::lsp::LspArguments),
    /// Write web pages of the library, or of scripts, from their doc comments
    Doc(crate::doc::DocArguments),
    /// Print the derivation of a theorem
    Derive(DeriveArguments),
    /// Write a certificate: the definitions and derivations of a file and all that it imports
    Export(ExportArguments),
    /// Check a certificate with the kernel alone, and print what it proves
    Verify(VerifyArguments),
    /// Print all that is trusted: the kernel's rules, principles, definitions and laws
    #[command(after_help = "\
Examples:
  leaf laws
  leaf laws --coq > Laws.v")]
    Laws {
        /// Print the laws of iProp as Coq statements
        #[arg(long)]
        coq: bool,
    },
    /// Print a script with which a shell completes commands and options
    Completions(crate::completions::CompletionsArguments),
}

#[derive(Args)]
#[command(after_help = with_exit_status!("\
Examples:
  leaf check main.leaf
  leaf check --watch .               # every script here, again after each change
  leaf check -I .. --no-cache .      # imports from the folder above; all from the laws
  leaf check --json --allow-admitted . > results.jsonl"))]
pub struct CheckArguments {
    #[command(flatten)]
    pub loading: Loading,
    /// Check again whenever a script or one of its imports changes
    #[arg(short, long)]
    pub watch: bool,
    /// Print the results as JSON, one object a line
    #[arg(long)]
    pub json: bool,
    /// Show the slowest proofs and sentences
    #[arg(long)]
    pub time: bool,
    /// Accept theorems that rest on an Axiom or on Admitted, and list them
    #[arg(long)]
    pub allow_admitted: bool,
    /// Scripts, or folders of scripts
    #[arg(value_name = "PATH", required = true, value_hint = ValueHint::AnyPath)]
    pub paths: Vec<PathBuf>,
}

#[derive(Args)]
#[command(after_help = "\
Examples:
  leaf repl
  leaf repl main.leaf          # go on from where the script stops
  leaf repl < sentences.txt")]
pub struct ReplArguments {
    #[command(flatten)]
    pub loading: Loading,
    /// A script to run first; it may stop in the middle of a proof
    pub file: Option<PathBuf>,
}

#[derive(Args)]
#[command(after_help = "\
Examples:
  leaf derive main.leaf swap_spec
  leaf derive --kernel --depth 3 main.leaf swap_spec
  leaf derive --html main.leaf swap_spec > swap_spec.html")]
pub struct DeriveArguments {
    #[command(flatten)]
    pub loading: Loading,
    /// Show this many levels below the theorem
    #[arg(long, value_name = "N")]
    pub depth: Option<usize>,
    /// Go down to the kernel's rules, instead of stopping at the library's lemmas
    #[arg(long)]
    pub kernel: bool,
    /// Print one self-contained web page that folds and searches
    #[arg(long)]
    pub html: bool,
    /// A script
    pub file: PathBuf,
    /// A theorem of the script, or of its imports
    pub theorem: String,
}

#[derive(Args)]
#[command(after_help = "\
Examples:
  leaf export main.leaf -o main.cert
  leaf verify main.cert")]
pub struct ExportArguments {
    #[command(flatten)]
    pub loading: Loading,
    /// A script
    pub file: PathBuf,
    /// Where to write the certificate
    #[arg(short, long, value_name = "CERT")]
    pub output: PathBuf,
}

#[derive(Args)]
#[command(after_help = with_exit_status!("\
Examples:
  leaf verify main.cert
  leaf verify --definitions main.cert   # with what the statements mean"))]
pub struct VerifyArguments {
    /// Also print the theorems of the imports
    #[arg(long)]
    pub all: bool,
    /// Also print the definitions that the printed theorems depend on
    #[arg(long)]
    pub definitions: bool,
    /// Accept theorems that rest on an Axiom or on Admitted, and list them
    #[arg(long)]
    pub allow_admitted: bool,
    /// A certificate written by `leaf export`
    #[arg(value_name = "CERT")]
    pub certificate: PathBuf,
}

/// How imports are found and checked.
#[derive(Args)]
pub struct Loading {
    /// Also look for imports in this folder
    #[arg(short = 'I', long = "include", value_name = "DIR", value_parser = folder)]
    #[arg(value_hint = ValueHint::DirPath)]
    include_dirs: Vec<PathBuf>,
    /// Use this many threads [default: one for each processor]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZero<usize>>,
    /// Check everything from the kernel's laws; neither read nor write the cache
    #[arg(long)]
    no_cache: bool,
}

impl Arguments {
    pub fn into_command(self) -> Command {
        self.command.unwrap_or(Command::Repl(ReplArguments { loading: self.loading, file: None }))
    }
}

impl Loading {
    pub fn options(&self) -> Options {
        let mut options = Options::from_environment().with_include_dirs(self.include_dirs.clone());
        options.jobs = self.jobs.map_or(options.jobs, NonZero::get).min(affordable_jobs());
        options.cache_dir.take_if(|_| self.no_cache);
        options
    }

    /// A folder named by `-I` that is no longer there.
    pub fn missing_folder(&self) -> Option<&Path> {
        self.include_dirs.iter().map(PathBuf::as_path).find(|folder| !folder.is_dir())
    }
}

pub fn folder(text: &str) -> Result<PathBuf, &'static str> {
    Some(PathBuf::from(text)).filter(|path| path.is_dir()).ok_or("there is no such folder")
}

/// One job for each gibibyte that `ulimit -v` allows, since a runaway sentence may take that much.
fn affordable_jobs() -> usize {
    #[cfg(target_os = "linux")]
    if let Some(bytes) = rustix::process::getrlimit(rustix::process::Resource::As).current {
        return usize::try_from(bytes >> 30).unwrap_or(usize::MAX).max(1);
    }
    usize::MAX
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;
    use clap::error::ErrorKind;

    use super::*;

    #[test]
    fn every_help_has_examples_that_are_valid_calls() {
        let root = Arguments::command();
        root.clone().debug_assert();
        for command in root.get_subcommands().chain([&root]) {
            let help = command.clone().render_long_help().to_string();
            let examples = help.split_once("Examples:\n").map_or("", |(_, examples)| examples);
            let calls: Vec<_> =
                examples.lines().filter(|line| line.starts_with("  leaf")).collect();
            assert!(calls.iter().any(|call| call.contains(command.get_name())), "{help}");
            for call in calls {
                let words = shlex::split(call).unwrap().into_iter();
                let words = words.take_while(|word| !matches!(&**word, "<" | ">" | "|" | "&&"));
                // The folders that an example names need not exist here.
                let allowed = [ErrorKind::DisplayHelp, ErrorKind::ValueValidation];
                if let Err(error) = Arguments::try_parse_from(words) {
                    assert!(allowed.contains(&error.kind()), "{call}\n{error}");
                }
            }
        }
    }
}
