//! The library of the leaf proof assistant, as embedded scripts.
