//! `Search`, `Help` and suggestions.
