//! `leaf doc`: web pages made from doc comments.

use std::path::PathBuf;

use clap::{Args, ValueHint};
use leaf_script::manual::WriteError;
use leaf_script::{Checker, Options};

use crate::Status;
use crate::arguments::folder;
use crate::console::Console;
use crate::render::count;

#[derive(Args)]
#[command(after_help = "\
Examples:
  leaf doc                          # the library, in leaf-doc/index.html
  leaf doc .                        # and every script here
  leaf doc --no-library -o site main.leaf")]
pub struct DocArguments {
    /// Also look for imports in this folder
    #[arg(short = 'I', long = "include", value_name = "DIR", value_parser = folder)]
    #[arg(value_hint = ValueHint::DirPath)]
    include_dirs: Vec<PathBuf>,
    /// Write the pages into this folder
    #[arg(short, long, value_name = "DIR", default_value = "leaf-doc")]
    #[arg(value_hint = ValueHint::DirPath)]
    output: PathBuf,
    /// Leave out the pages of the library, and the links to them
    #[arg(long, requires = "paths")]
    no_library: bool,
    /// Scripts, or folders of scripts; what they import is included
    #[arg(value_name = "PATH", value_hint = ValueHint::AnyPath)]
    paths: Vec<PathBuf>,
}

pub fn run(arguments: &DocArguments, console: &Console) -> Status {
    let options = Options::from_environment().with_include_dirs(arguments.include_dirs.clone());
    let site = match Checker::new(options).site(&arguments.paths, !arguments.no_library) {
        Ok(site) => site,
        Err(error) => {
            console.error(error);
            return Status::Unusable;
        }
    };
    site.warnings().iter().for_each(|warning| console.diagnostic(warning, 1));
    match site.write(&arguments.output) {
        Ok(()) => {
            let (modules, index) =
                (count(site.module_count(), "module"), arguments.output.join("index.html"));
            console.print(format_args!("wrote the pages of {modules}: open {}", index.display()));
            return Status::Proved;
        }
        Err(error @ WriteError::InTheWay(_)) => {
            console.error(format_args!("{error}; move it, or choose another folder with `-o`"));
        }
        Err(error) => console.error(error),
    }
    Status::Unusable
}
