//! Running HeapLang programs: under one schedule, under all, or one step at a time.
//!
//! Nothing here is trusted or used by a proof. A step of the machine is exactly a step of
//! `thread_step` in `leaf.heap_lang`, which a test has the kernel confirm on random programs.

mod code;
mod execution;
mod explore;
mod machine;
mod operators;
mod readback;
mod schedule;
mod value;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use leaf_kernel::Term;
use leaf_tactics::engine::{self, Env, ProofState};

pub use execution::{Access, Execution, Halt, Step};
pub use explore::{DEFAULT_STATE_LIMIT, Exploration, Fault};
pub use schedule::{DEFAULT_STEP_LIMIT, Run};

/// A closed HeapLang expression, ready to run. Made by
/// [`Document::program`](crate::Document::program).
pub struct Program {
    code: code::Code,
    env: Env,
    interrupt: Arc<AtomicBool>,
}

impl Program {
    pub(crate) fn compile(
        env: &Env,
        state: &mut ProofState,
        expression: Term,
        interrupt: &Arc<AtomicBool>,
    ) -> engine::Result<Program> {
        let code = code::compile(env, state, expression)?;
        Ok(Program { code, env: env.clone(), interrupt: interrupt.clone() })
    }
}
