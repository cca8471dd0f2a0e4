//! What names and notations mean.
