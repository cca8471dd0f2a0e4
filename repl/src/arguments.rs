//! The command line.

use std::num::NonZero;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};
use leaf_script::Options;

const EXIT_STATUS: &str = "\
Exit status:
  0  everything is proved
  1  the input is refused, or rests on an Axiom or on Admitted
  2  the call is wrong, or a file cannot be read";

/// A proof assistant for concurrent separation logic with the Leaf guard operator.
///
/// Without a command, starts the REPL.
#[derive(Parser)]
#[command(name = "leaf", version, args_conflicts_with_subcommands = true, after_help = EXIT_STATUS)]
pub struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    loading: Loading,
}

#[derive(Subcommand)]
pub enum Command {
    /// Check files, or every script under a folder
    #[command(after_help = EXIT_STATUS)]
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
    #[command(after_help = EXIT_STATUS)]
    Verify(VerifyArguments),
    /// Print all that is trusted: the kernel's rules, principles, definitions and laws
    Laws {
        /// Print the laws of iProp as Coq statements
        #[arg(long)]
        coq: bool,
    },
}

#[derive(Args)]
pub struct CheckArguments {
    #[command(flatten)]
    pub loading: Loading,
    /// Print the result as one JSON object
    #[arg(long)]
    pub json: bool,
    /// Show the slowest proofs and sentences
    #[arg(long)]
    pub time: bool,
    /// Accept theorems that rest on an Axiom or on Admitted, and list them
    #[arg(long)]
    pub allow_admitted: bool,
    /// Scripts, or folders of scripts
    #[arg(value_name = "PATH", required = true)]
    pub paths: Vec<PathBuf>,
}

#[derive(Args)]
pub struct ReplArguments {
    #[command(flatten)]
    pub loading: Loading,
    /// A script to run first; it may stop in the middle of a proof
    pub file: Option<PathBuf>,
}

#[derive(Args)]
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
    include_dirs: Vec<PathBuf>,
    /// Check this many modules at once [default: one for each processor]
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
        let defaults = Options::from_environment();
        Options {
            include_dirs: self.include_dirs.clone(),
            jobs: self.jobs.map_or(defaults.jobs, NonZero::get),
            cache_dir: defaults.cache_dir.clone().filter(|_| !self.no_cache),
            ..defaults
        }
    }
}

fn folder(text: &str) -> Result<PathBuf, &'static str> {
    Some(PathBuf::from(text)).filter(|path| path.is_dir()).ok_or("there is no such folder")
}
