//! The tactics for guards.
//!
//! | Tactic | Does |
//! |---|---|
//! | `iGuard` | proves `G &&{E}&&> P` from the guards in the context |
//! | `iGuardOpen` | borrows what a guard protects, for an update or an atomic step |
//! | `iGuardFact` | draws a persistent fact from several guarded propositions at once |

mod chain;
mod fact;
mod open;
mod parts;

pub use chain::prove_guard;

use crate::language::{Registry, closing};

pub(super) fn register(registry: &mut Registry) {
    registry.add("iGuard", |_| Ok(closing(prove_guard)));
    registry.add("iGuardOpen", open::parse);
    registry.add("iGuardFact", fact::parse);
}
