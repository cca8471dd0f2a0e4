//! A bound on the terms that a piece of work builds, since they are never freed and one β-reduction
//! may build any number. It can only make the kernel refuse more.

use crate::{Error, Result};
use std::cell::Cell;

thread_local! {
    static LEFT: Cell<u64> = const { Cell::new(u64::MAX) };
}

/// Runs `body`, which may ask for this many nodes on this thread before the kernel refuses with
/// [`Error::Exhausted`]. They are not charged to an allowance around this one.
///
/// A node counts even if it exists already, so the outcome does not depend on other work.
pub fn with_allowance<T>(nodes: u64, body: impl FnOnce() -> T) -> T {
    struct Restore(u64);
    impl Drop for Restore {
        fn drop(&mut self) {
            LEFT.set(self.0);
        }
    }
    let _restore = Restore(LEFT.replace(nodes));
    body()
}

/// Runs `body` with no bound: for work that is done once, whoever first needs its result.
pub fn unmetered<T>(body: impl FnOnce() -> T) -> T {
    with_allowance(u64::MAX, body)
}

/// Whether the innermost [`with_allowance`] has run out.
pub fn allowance_is_spent() -> bool {
    LEFT.get() == 0
}

pub(crate) fn charge(nodes: u64) -> Result<()> {
    LEFT.set(LEFT.get().saturating_sub(nodes));
    if allowance_is_spent() { Err(Error::Exhausted) } else { Ok(()) }
}
