//! The reader-writer locks and the hash table of the case studies, in Rust, step for step.
//!
//! What is proved is the HeapLang programs in the `.leaf` files beside this crate. That this code
//! takes the same steps is tested, by replaying its atomic operations against those programs.
//!
//! ```
//! use leaf_examples::{HashTable, RwLock};
//!
//! let lock = RwLock::new(1);
//! *lock.write() += 1;
//! assert_eq!(*lock.read(), 2);
//!
//! let table = HashTable::new(16);
//! table.update("answer", 42).unwrap();
//! assert_eq!(table.query("answer"), Some(42));
//! ```

#[cfg(not(test))]
mod atomics;
mod guards;
mod hash_table;
mod locks;
#[cfg(test)]
mod side_by_side;

#[cfg(test)]
use side_by_side::recording as atomics;

pub use guards::{ReadGuard, WriteGuard};
pub use hash_table::{Full, HashTable};
pub use locks::{MultiRwLock, RwLock};
