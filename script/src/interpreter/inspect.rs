//! What a state knows about the names in it.
