//! The two reader-writer locks.
//!
//! Both spin and are not fair. Neither is reentrant: a thread that holds a read guard and asks for
//! another waits for ever if a writer came in between. A panic releases the guards that it unwinds
//! past, and poisons nothing.

use std::cell::UnsafeCell;

use crate::atomics::{Counter, Flag};
use crate::{ReadGuard, WriteGuard};

/// The lock of `rwlock.leaf`: a flag for the writer, and a count of the readers.
///
/// Threads may share it only if they may both share and take its value:
///
/// ```
/// fn share(_: impl Sync) {}
/// share(leaf_examples::RwLock::new(0));
/// ```
///
/// ```compile_fail,E0277
/// fn share(_: impl Sync) {}
/// share(leaf_examples::RwLock::new(std::cell::Cell::new(0)));
/// ```
///
/// ```compile_fail,E0277
/// fn share(_: impl Sync) {}
/// let mutex = std::sync::Mutex::new(0);
/// share(leaf_examples::RwLock::new(mutex.lock().unwrap()));
/// ```
#[derive(Default)]
pub struct RwLock<T> {
    flag: Flag,
    readers: Counter,
    value: UnsafeCell<T>,
}

/// The lock of `multi_rwlock.leaf`: each group of readers has a counter on a cache line of its own.
///
/// ```
/// fn share(_: impl Sync) {}
/// share(leaf_examples::MultiRwLock::new(4, 0));
/// ```
///
/// ```compile_fail,E0277
/// fn share(_: impl Sync) {}
/// share(leaf_examples::MultiRwLock::new(4, std::cell::Cell::new(0)));
/// ```
pub struct MultiRwLock<T> {
    flag: Flag,
    readers: Box<[Padded]>,
    value: UnsafeCell<T>,
}

#[derive(Default)]
#[repr(align(128))]
struct Padded(Counter);

// SAFETY: `lock_exc_spec` hands the value to any thread, and `lock_shared_spec` shares it with many.
unsafe impl<T: Send + Sync> Sync for RwLock<T> {}
// SAFETY: as for `RwLock`, by `multi_lock_exc_spec` and `multi_lock_shared_spec`.
unsafe impl<T: Send + Sync> Sync for MultiRwLock<T> {}

impl<T> RwLock<T> {
    /// An unlocked lock around `value`.
    pub fn new(value: T) -> Self {
        Self { flag: Flag::default(), readers: Counter::default(), value: value.into() }
    }

    /// Waits until there is no writer, and gives shared access.
    ///
    /// # Panics
    ///
    /// If `isize::MAX / 2` read guards are alive or were forgotten.
    pub fn read(&self) -> ReadGuard<'_, T> {
        // SAFETY: the fields are private and used together, as `rwlock_new_spec` ties them.
        unsafe { ReadGuard::acquire(&self.flag, &self.readers, &self.value) }
    }

    /// Waits until there is no other guard, and gives exclusive access.
    pub fn write(&self) -> WriteGuard<'_, T> {
        // SAFETY: the fields are private and used together, as `rwlock_new_spec` ties them.
        unsafe { WriteGuard::acquire(&self.flag, [&self.readers], &self.value) }
    }

    /// The value, which needs no locking since the borrow is exclusive.
    pub fn get_mut(&mut self) -> &mut T {
        self.value.get_mut()
    }

    /// Frees the lock, and gives its value.
    pub fn into_inner(self) -> T {
        self.value.into_inner()
    }
}

impl<T> MultiRwLock<T> {
    /// An unlocked lock around `value`, for this many groups of readers.
    pub fn new(groups: usize, value: T) -> Self {
        let readers = std::iter::repeat_with(Padded::default).take(groups).collect();
        Self { flag: Flag::default(), readers, value: value.into() }
    }

    /// Waits until there is no writer, and gives shared access to a reader of `group`.
    ///
    /// # Panics
    ///
    /// If there is no such group, or `isize::MAX / 2` of its guards are alive or were forgotten.
    pub fn read(&self, group: usize) -> ReadGuard<'_, T> {
        // SAFETY: the fields are private and used together, as `multi_rwlock_new_spec` ties them.
        unsafe { ReadGuard::acquire(&self.flag, &self.readers[group].0, &self.value) }
    }

    /// Waits until there is no other guard of any group, and gives exclusive access.
    pub fn write(&self) -> WriteGuard<'_, T> {
        let counters = self.readers.iter().map(|padded| &padded.0);
        // SAFETY: the fields are private and used together, as `multi_rwlock_new_spec` ties them.
        unsafe { WriteGuard::acquire(&self.flag, counters, &self.value) }
    }

    /// The value, which needs no locking since the borrow is exclusive.
    pub fn get_mut(&mut self) -> &mut T {
        self.value.get_mut()
    }

    /// Frees the lock, and gives its value.
    pub fn into_inner(self) -> T {
        self.value.into_inner()
    }
}
