//! `leaf lsp`, spoken to as an editor speaks to it.

mod client;
mod features;
mod imports;
mod protocol;
mod random_edits;
mod workers;
