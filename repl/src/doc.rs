//! `leaf doc`: web pages made from doc comments.

use clap::Args;

use crate::Status;
use crate::console::Console;

#[derive(Args)]
pub struct DocArguments {}

pub fn run(_: &DocArguments, _: &Console) -> Status {
    Status::Unusable
}
