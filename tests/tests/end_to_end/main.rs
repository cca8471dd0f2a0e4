//! Scripts run through the public API, from the kernel's laws upward.

mod cache;
mod docs;
mod document;
mod interpreter_semantics;
mod mistakes;
mod modules;
mod mutation;
mod running;
mod scripts;
mod solver;
mod wrong_locks;
