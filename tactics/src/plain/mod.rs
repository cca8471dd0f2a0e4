//! Tactics of plain logic.
