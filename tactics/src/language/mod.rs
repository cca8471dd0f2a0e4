//! The tactic language.
