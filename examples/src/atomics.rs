//! The atomic operations that the programs use. All are `SeqCst`, as HeapLang's are.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicIsize};

/// A cell that holds a boolean, at first `false`.
#[derive(Default)]
pub struct Flag(AtomicBool);

/// A cell that holds an integer, at first 0.
#[derive(Default)]
pub struct Counter(AtomicIsize);

impl Flag {
    pub fn load(&self) -> bool {
        self.0.load(SeqCst)
    }

    pub fn store(&self, value: bool) {
        self.0.store(value, SeqCst);
    }

    pub fn compare_and_set(&self, old: bool, new: bool) -> bool {
        self.0.compare_exchange(old, new, SeqCst, SeqCst).is_ok()
    }
}

impl Counter {
    pub fn load(&self) -> isize {
        self.0.load(SeqCst)
    }

    pub fn fetch_add(&self, amount: isize) -> isize {
        self.0.fetch_add(amount, SeqCst)
    }
}

/// Lets the thread that is being waited for run. It touches no memory.
pub fn relax() {
    std::thread::yield_now();
}
