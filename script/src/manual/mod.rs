//! What scripts say about themselves: their declarations and doc comments.
