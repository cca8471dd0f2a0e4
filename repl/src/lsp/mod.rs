//! `leaf lsp`: the language server.

use clap::Args;

use crate::Status;
use crate::console::Console;

#[derive(Args)]
pub struct LspArguments {}

pub fn run(_: &LspArguments, _: &Console) -> Status {
    Status::Unusable
}
