//! Scripts run through the public API, from the kernel's laws upward.

mod audit;
mod cache;
mod docs;
mod document;
mod encodings;
mod finding;
mod interpreter_semantics;
mod limits;
mod mistakes;
mod modules;
mod mutation;
mod paper;
mod programs;
mod proof_cache;
mod proof_mode;
mod protocols;
mod reasons;
mod running;
mod running_case_studies;
mod scripts;
mod solver;
mod soundness;
mod steps;
mod tactic_errors;
mod wrong_locks;
mod wrong_tables;
