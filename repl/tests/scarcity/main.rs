//! The `leaf` binary on a machine that is short of something: disk, rights, memory or patience.

#![cfg(unix)]

mod cache;
mod memory;

use std::path::Path;
use std::process::Command;

const LEAF: &str = env!("CARGO_BIN_EXE_leaf");

/// What a run told its user, but for the time that it took.
#[derive(Debug, PartialEq)]
struct Said {
    /// `None` if a signal ended it.
    status: Option<i32>,
    text: String,
}

/// `program check`, to be run in `folder` after the shell commands of `limits`.
fn check_under(limits: &str, program: &Path, folder: &Path, cache: &Path) -> Command {
    let mut command = Command::new("sh");
    let script = format!("set -e\nulimit -c 0\n{limits}\nexec \"$0\" check \"$@\"");
    command.args(["-c", &script]).arg(program).current_dir(folder).env("LEAF_CACHE_DIR", cache);
    command
}

fn run(command: &mut Command) -> Said {
    let output = command.output().unwrap();
    let text = String::from_utf8([output.stderr, output.stdout].concat()).unwrap();
    let untimed = text.strip_suffix(" s)\n").and_then(|text| text.rsplit_once(" ("));
    Said { status: output.status.code(), text: untimed.map_or(&*text, |it| it.0).to_owned() }
}
