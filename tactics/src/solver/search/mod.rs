//! The searches, on a shadow syntax of small integers.
//!
//! Nothing here knows a term or a theorem. Each search answers with a model or with a certificate,
//! which `replay` turns into kernel steps; a mistake here can only make a tactic fail.

pub mod closure;
pub mod form;
pub mod integer;
mod presolve;
pub mod sat;
pub mod simplex;
#[cfg(test)]
mod tests;

/// The steps that a search may still take.
#[derive(Debug)]
pub struct Budget(u64);

/// A search used up its [`Budget`].
#[derive(Debug, PartialEq, Eq)]
pub struct Exhausted;

impl Budget {
    pub fn new(steps: u64) -> Self {
        Budget(steps)
    }

    pub fn left(&self) -> u64 {
        self.0
    }

    pub fn spend(&mut self, steps: usize) -> Result<(), Exhausted> {
        let left = self.0.checked_sub(steps as u64);
        self.0 = left.unwrap_or(0);
        left.map(drop).ok_or(Exhausted)
    }
}
