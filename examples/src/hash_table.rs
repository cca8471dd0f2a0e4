//! The hash table of `hash_table.leaf`.

use std::borrow::Borrow;
use std::fmt;
use std::hash::{BuildHasher, Hash, RandomState};

use crate::RwLock;

type Slot<K, V> = RwLock<Option<(K, V)>>;

/// A table of fixed size with linear probing, and a reader-writer lock for each slot.
///
/// An operation holds the lock of every slot along its probe. A probe does not wrap around, so a
/// key that hashes near the end can find the table full while earlier slots are empty. Keys are
/// never removed. A key's `Eq` and a value's `Clone` run under the locks, so they must not use the
/// table; if one of them panics, every lock is released.
///
/// ```
/// fn share(_: impl Sync) {}
/// share(leaf_examples::HashTable::<u8, u8>::new(1));
/// ```
///
/// ```compile_fail,E0277
/// fn share(_: impl Sync) {}
/// share(leaf_examples::HashTable::<u8, std::cell::Cell<u8>>::new(1));
/// ```
pub struct HashTable<K, V, S = RandomState> {
    slots: Box<[Slot<K, V>]>,
    hasher: S,
}

/// A probe found no slot for this key and value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Full<K, V>(pub K, pub V);

impl<K, V> HashTable<K, V> {
    /// An empty table with `size` slots.
    pub fn new(size: usize) -> Self {
        Self::with_hasher(size, RandomState::new())
    }
}

impl<K, V, S> HashTable<K, V, S> {
    /// An empty table with `size` slots. A probe starts at its key's hash modulo `size`.
    pub fn with_hasher(size: usize, hasher: S) -> Self {
        Self { slots: std::iter::repeat_with(Slot::default).take(size).collect(), hasher }
    }
}

impl<K: Eq + Hash, V, S: BuildHasher> HashTable<K, V, S> {
    /// The value of `key`. This is `query`.
    pub fn query<Q: Eq + Hash + ?Sized>(&self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
        V: Clone,
    {
        let mut held = Held(Vec::new());
        for slot in self.probe(key) {
            let guard = slot.read();
            let (occupant, value) = guard.as_ref()?;
            if occupant.borrow() == key {
                return Some(value.clone());
            }
            held.0.push(guard);
        }
        None
    }

    /// Sets the value of `key`, and gives the one that it had. This is `try_update`.
    pub fn update(&self, key: K, value: V) -> Result<Option<V>, Full<K, V>> {
        let mut held = Held(Vec::new());
        for slot in self.probe(&key) {
            let mut guard = slot.write();
            match &mut *guard {
                Some((occupant, old)) if *occupant == key => {
                    return Ok(Some(std::mem::replace(old, value)));
                }
                Some(_) => held.0.push(guard),
                empty => {
                    *empty = Some((key, value));
                    return Ok(None);
                }
            }
        }
        Err(Full(key, value))
    }

    fn probe<Q: Hash + ?Sized>(&self, key: &Q) -> &[Slot<K, V>] {
        let start = self.hasher.hash_one(key).checked_rem(self.slots.len() as u64);
        &self.slots[start.unwrap_or(0) as usize..]
    }
}

/// The guards of the slots passed so far. They are released last first, as the program's
/// recursion releases them.
struct Held<Guard>(Vec<Guard>);

impl<Guard> Drop for Held<Guard> {
    fn drop(&mut self) {
        while self.0.pop().is_some() {}
    }
}

impl<K, V> fmt::Display for Full<K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the table has no free slot for this key")
    }
}

impl<K: fmt::Debug, V: fmt::Debug> std::error::Error for Full<K, V> {}
