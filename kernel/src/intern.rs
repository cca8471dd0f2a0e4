//! Hash-consing. Interned values live as long as the process, so a handle is a plain reference:
//! it is `Copy`, needs no dropping, and its address is never reused for something else.

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{Mutex, MutexGuard, PoisonError};

const SHARDS: usize = 64;
type Shard<T> = HashTable<(u64, &'static T)>;

/// A concurrent set of values. The hash only finds candidates; `matches` decides identity.
pub(crate) struct Interner<T: 'static>([Mutex<Shard<T>>; SHARDS]);

impl<T> Interner<T> {
    pub(crate) const fn new() -> Self {
        Self([const { Mutex::new(HashTable::new()) }; SHARDS])
    }

    fn shard(&self, hash: u64) -> MutexGuard<'_, Shard<T>> {
        self.0[(hash >> 40) as usize % SHARDS].lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn find(&self, hash: u64, matches: impl Fn(&T) -> bool) -> Option<&'static T> {
        self.shard(hash).find(hash, |entry| entry.0 == hash && matches(entry.1)).map(|e| e.1)
    }

    /// Finds the value or adds it. `make` runs under a lock, so it must not intern.
    pub(crate) fn intern(
        &self,
        hash: u64,
        matches: impl Fn(&T) -> bool,
        make: impl FnOnce() -> T,
    ) -> &'static T {
        let mut shard = self.shard(hash);
        let entry = shard.entry(hash, |entry| entry.0 == hash && matches(entry.1), |entry| entry.0);
        entry.or_insert_with(|| (hash, Box::leak(Box::new(make())))).get().1
    }
}

pub(crate) fn hash_of(value: impl Hash) -> u64 {
    FxBuildHasher.hash_one(value)
}

/// Makes a handle equal only to itself. Its hash is the `hash` field, the same on every run.
/// Interning goes by its address instead, since a name may be declared any number of times.
macro_rules! compare_by_address {
    ($handle:ty) => {
        impl $handle {
            pub(crate) fn address(self) -> usize {
                std::ptr::from_ref(self.0).addr()
            }
        }
        impl PartialEq for $handle {
            fn eq(&self, other: &Self) -> bool {
                std::ptr::eq(self.0, other.0)
            }
        }
        impl Eq for $handle {}
        impl std::hash::Hash for $handle {
            fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
                state.write_u64(self.0.hash);
            }
        }
    };
}
pub(crate) use compare_by_address;

/// An interned string, used for names. It is ordered as its text is.
#[derive(Clone, Copy)]
pub struct Symbol(&'static SymbolData);

struct SymbolData {
    text: Box<str>,
    hash: u64,
}

compare_by_address!(Symbol);

impl Symbol {
    /// The symbol with this text.
    pub fn new(text: &str) -> Self {
        static SYMBOLS: Interner<SymbolData> = Interner::new();
        let mut hasher = FxBuildHasher.build_hasher();
        hasher.write(text.as_bytes());
        let hash = hasher.finish();
        Self(SYMBOLS.intern(hash, |s| &*s.text == text, || SymbolData { text: text.into(), hash }))
    }

    /// The symbol's text.
    pub fn as_str(self) -> &'static str {
        &self.0.text
    }
}

impl From<&str> for Symbol {
    fn from(text: &str) -> Self {
        Self::new(text)
    }
}

impl Ord for Symbol {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.as_str().cmp(other.as_str())
    }
}

impl PartialOrd for Symbol {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

impl fmt::Debug for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}
