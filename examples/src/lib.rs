//! Case studies for the leaf proof assistant.
