//! Goals and tactics of the leaf proof assistant.
