//! The algorithm of both locks: taking a guard acquires, and dropping it releases.
//!
//! The lock of `rwlock.leaf` is that of `multi_rwlock.leaf` with one counter. The names here are
//! those of the first file; the second has each with the prefix `multi_`.

use std::cell::UnsafeCell;
use std::fmt;
use std::ops::{Deref, DerefMut};

use crate::atomics::{Counter, Flag, relax};

/// The verified counter is unbounded. This one stops so far short of wrapping around that the
/// threads which have yet to take back their increments cannot make up the difference.
const MAX_READERS: isize = isize::MAX / 2;

/// Shared access to a lock's value, the paper's `Sh(γ, x)`.
///
/// Like `&T`, it may go to another thread only if `T` is `Sync`:
///
/// ```
/// fn send(_: impl Send) {}
/// send(leaf_examples::RwLock::new(0).read());
/// ```
///
/// ```compile_fail,E0277
/// fn send(_: impl Send) {}
/// send(leaf_examples::RwLock::new(std::cell::Cell::new(0)).read());
/// ```
#[must_use = "the lock is released when the guard is dropped"]
pub struct ReadGuard<'a, T> {
    counter: &'a Counter,
    value: &'a UnsafeCell<T>,
}

/// Exclusive access to a lock's value, the paper's `Exc(γ) ∗ F(x)`.
///
/// Like `&mut T`, it may go to another thread only if `T` is `Send`:
///
/// ```
/// fn send(_: impl Send) {}
/// send(leaf_examples::RwLock::new(std::cell::Cell::new(0)).write());
/// ```
///
/// ```compile_fail,E0277
/// fn send(_: impl Send) {}
/// send(leaf_examples::RwLock::new(std::rc::Rc::new(0)).write());
/// ```
#[must_use = "the lock is released when the guard is dropped"]
pub struct WriteGuard<'a, T> {
    flag: &'a Flag,
    value: &'a UnsafeCell<T>,
}

// SAFETY: the guard gives only `&T`, and `unlock_shared_spec` lets any thread release it.
unsafe impl<T: Sync> Send for ReadGuard<'_, T> {}
// SAFETY: the guard gives only `&T`.
unsafe impl<T: Sync> Sync for ReadGuard<'_, T> {}
// SAFETY: the guard is as `&mut T`, and `unlock_exc_spec` lets any thread release it.
unsafe impl<T: Send> Send for WriteGuard<'_, T> {}
// SAFETY: a shared guard gives only `&T`.
unsafe impl<T: Sync> Sync for WriteGuard<'_, T> {}

impl<'a, T> ReadGuard<'a, T> {
    /// `lock_shared`
    ///
    /// # Safety
    ///
    /// `value` is reached only by guards of `flag`, and every writer drains `counter`.
    pub(crate) unsafe fn acquire(
        flag: &Flag,
        counter: &'a Counter,
        value: &'a UnsafeCell<T>,
    ) -> Self {
        loop {
            if counter.fetch_add(1) >= MAX_READERS {
                counter.fetch_add(-1);
                panic!("too many readers");
            }
            if !flag.load() {
                return Self { counter, value };
            }
            counter.fetch_add(-1);
            relax();
        }
    }
}

impl<'a, T> WriteGuard<'a, T> {
    /// `lock_exc`
    ///
    /// # Safety
    ///
    /// `value` is reached only by guards of `flag`, and every reader uses one of `counters`.
    pub(crate) unsafe fn acquire<'c>(
        flag: &'a Flag,
        counters: impl IntoIterator<Item = &'c Counter>,
        value: &'a UnsafeCell<T>,
    ) -> Self {
        while !flag.compare_and_set(false, true) {
            relax();
        }
        for counter in counters {
            while counter.load() != 0 {
                relax();
            }
        }
        Self { flag, value }
    }
}

/// `unlock_shared`
impl<T> Drop for ReadGuard<'_, T> {
    fn drop(&mut self) {
        self.counter.fetch_add(-1);
    }
}

/// `unlock_exc`
impl<T> Drop for WriteGuard<'_, T> {
    fn drop(&mut self) {
        self.flag.store(false);
    }
}

impl<T> Deref for ReadGuard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: by `lock_shared_spec`, this guard guards the resource, so no one owns it.
        unsafe { &*self.value.get() }
    }
}

impl<T> Deref for WriteGuard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: by `lock_exc_spec`, this guard owns the resource.
        unsafe { &*self.value.get() }
    }
}

impl<T> DerefMut for WriteGuard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: by `lock_exc_spec`, this guard owns the resource.
        unsafe { &mut *self.value.get() }
    }
}

impl<T: fmt::Debug> fmt::Debug for ReadGuard<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}

impl<T: fmt::Debug> fmt::Debug for WriteGuard<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use std::panic::{AssertUnwindSafe, catch_unwind};

    use super::*;

    #[test]
    fn the_count_of_readers_cannot_overflow() {
        let (flag, counter, value) = (Flag::default(), Counter::default(), UnsafeCell::new(()));
        // SAFETY: there is no writer.
        let read = || std::mem::forget(unsafe { ReadGuard::acquire(&flag, &counter, &value) });
        counter.fetch_add(MAX_READERS - 1);
        read();
        let refusal = catch_unwind(AssertUnwindSafe(read)).unwrap_err();
        assert_eq!(refusal.downcast_ref(), Some(&"too many readers"));
        assert_eq!(counter.load(), MAX_READERS);
    }
}
