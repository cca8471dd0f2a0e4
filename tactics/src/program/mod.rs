//! Tactics for HeapLang programs.
