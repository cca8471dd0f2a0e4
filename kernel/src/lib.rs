//! The trusted kernel of the leaf proof assistant.
