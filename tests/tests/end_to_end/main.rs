//! Scripts run through the public API, from the kernel's laws upward.

mod cache;
mod docs;
mod document;
mod mistakes;
mod modules;
mod mutation;
mod scripts;
mod solver;
mod wrong_locks;
