//! Text to terms and back, for the leaf proof assistant.
