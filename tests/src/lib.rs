//! End-to-end tests of the leaf proof assistant.
