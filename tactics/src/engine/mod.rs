//! What every tactic is built from.
