//! `leaf new`: a project with one proof.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};

use crate::Status;
use crate::console::Console;

const FILES: [(&str, &str); 2] =
    [("main.leaf", include_str!("main.leaf")), ("README.md", include_str!("README.md"))];

#[derive(Args)]
#[command(after_help = "\
Examples:
  leaf new queue
  leaf new .")]
pub struct NewArguments {
    /// The project's folder, which must be new or hold only hidden files
    #[arg(value_name = "NAME", value_hint = ValueHint::DirPath)]
    folder: PathBuf,
}

pub fn run(NewArguments { folder }: &NewArguments, console: &Console) -> Status {
    let name = folder.display().to_string();
    if let Err(error) = create(folder) {
        console.error(format_args!("cannot start a project in {name}: {error}"));
        return Status::Unusable;
    }
    let script = folder.join(FILES[0].0);
    // A name that starts with a dash would be read as an option.
    let path = if name.starts_with('-') { format!("./{name}") } else { name };
    let quoted = shlex::try_quote(&path).unwrap_or(path.as_str().into());
    console
        .print(format_args!("Created {}. To check it:\n\n  leaf check {quoted}", script.display()));
    Status::Proved
}

fn create(folder: &Path) -> io::Result<()> {
    if folder.symlink_metadata().is_ok() && !folder.is_dir() {
        return Err(io::Error::other("it exists, and is not a folder"));
    }
    fs::create_dir_all(folder)?;
    for entry in fs::read_dir(folder)? {
        // A repository that was just made holds `.git`.
        if !entry?.file_name().as_encoded_bytes().starts_with(b".") {
            return Err(io::Error::other("the folder is not empty"));
        }
    }
    let canonical = folder.canonicalize()?;
    let name = canonical.file_name().unwrap_or_default().to_string_lossy();
    for (file, text) in FILES {
        File::create_new(folder.join(file))?.write_all(text.replace("{name}", &name).as_bytes())?;
    }
    match File::create_new(folder.join(".gitignore")) {
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Ok(()),
        file => file?.write_all(b"/leaf-doc/\n"),
    }
}
