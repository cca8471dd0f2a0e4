//! The Iris proof mode.
