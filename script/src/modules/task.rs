//! Work that is done once, by whichever thread comes to it first.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use leaf_tactics::engine::Deferred;

/// Something for an idle thread to do.
pub type Job = Box<dyn FnOnce() + Send>;

/// A value that an idle thread may compute, and that is otherwise computed when it is needed.
pub struct Task<T> {
    value: Deferred<T>,
    is_started: AtomicBool,
}

impl<T> Task<T> {
    pub fn new(compute: impl FnOnce() -> T + Send + 'static) -> Arc<Task<T>> {
        Arc::new(Task { value: LazyLock::new(Box::new(compute)), is_started: false.into() })
    }

    /// The value. If another thread is computing it, this waits.
    pub fn get(&self) -> &T {
        self.is_started.store(true, Ordering::Relaxed);
        &self.value
    }

    /// Computes the value, unless some thread has started to.
    pub fn help(&self) {
        if !self.is_started.swap(true, Ordering::Relaxed) {
            LazyLock::force(&self.value);
        }
    }

    pub fn is_done(&self) -> bool {
        LazyLock::get(&self.value).is_some()
    }
}
