//! Commands, modules and documents of the leaf proof assistant.
