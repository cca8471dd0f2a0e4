//! The locks and the table on real threads.

use std::collections::{BTreeMap, HashSet};
use std::hash::{BuildHasherDefault, Hash, Hasher};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Barrier;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::thread;

use leaf_examples::{Full, HashTable, MultiRwLock, RwLock};
use oorandom::Rand32;

const THREADS: usize = 4;

/// Sends every key to slot 0.
#[derive(Default)]
struct Colliding;

impl Hasher for Colliding {
    fn write(&mut self, _: &[u8]) {}

    fn finish(&self) -> u64 {
        0
    }
}

fn colliding<K, V>(size: usize) -> HashTable<K, V, BuildHasherDefault<Colliding>> {
    HashTable::with_hasher(size, BuildHasherDefault::default())
}

fn in_parallel<T: Send>(job: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let (job, start) = (&job, &Barrier::new(THREADS));
    thread::scope(|scope| {
        let spawn = |index| scope.spawn(move || (start.wait(), job(index)).1);
        let threads: Vec<_> = (0..THREADS).map(spawn).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

#[test]
fn no_reader_sees_half_a_write_and_no_write_is_lost() {
    let (single, multi) = (RwLock::new((0, 0)), MultiRwLock::new(THREADS, (0, 0)));
    in_parallel(|index| {
        for _ in 0..300 {
            for pair in [&|| single.write(), &(|| multi.write()) as &dyn Fn() -> _] {
                let mut pair = pair();
                pair.0 += 1;
                thread::yield_now();
                pair.1 += 1;
            }
            let (first, second) = *single.read();
            assert_eq!(first, second);
            let (first, second) = *multi.read(index);
            assert_eq!(first, second);
        }
    });
    assert_eq!([single.into_inner(), multi.into_inner()], [(300 * THREADS, 300 * THREADS); 2]);
}

#[test]
fn a_panic_releases_the_guard() {
    fn give_up<Guard>(guard: Guard) {
        let _held = guard;
        panic!("while holding a guard");
    }
    let lock = RwLock::new(1);
    assert!(catch_unwind(AssertUnwindSafe(|| give_up(lock.write()))).is_err());
    assert!(catch_unwind(AssertUnwindSafe(|| give_up(lock.read()))).is_err());
    assert_eq!(*lock.write(), 1);
}

#[test]
fn a_panic_in_a_key_leaves_no_slot_locked() {
    struct Key(u8);
    impl Hash for Key {
        fn hash<H: Hasher>(&self, _: &mut H) {
            assert!(self.0 != 8, "in Hash");
        }
    }
    impl PartialEq for Key {
        fn eq(&self, other: &Key) -> bool {
            assert!((self.0, other.0) != (2, 9), "in Eq, with three slots locked");
            self.0 == other.0
        }
    }
    impl Eq for Key {}

    let table = colliding(4);
    (0..3).for_each(|key| assert!(table.update(Key(key), key).is_ok()));
    for key in [8, 9] {
        assert!(catch_unwind(AssertUnwindSafe(|| table.query(&Key(key)))).is_err());
        assert!(catch_unwind(AssertUnwindSafe(|| table.update(Key(key), 0).is_ok())).is_err());
    }
    assert!(table.update(Key(3), 3).is_ok());
    assert_eq!(table.query(&Key(3)), Some(3));
}

#[test]
fn a_full_table_hands_the_pair_back() {
    let table = colliding(1);
    assert_eq!(table.update("a", 1), Ok(None));
    assert_eq!(table.update("b", 2), Err(Full("b", 2)));
    assert_eq!(table.update("a", 3), Ok(Some(1)));
    assert_eq!((table.query("a"), table.query("b")), (Some(3), None));
    assert_eq!(colliding(0).update("a", 1), Err(Full("a", 1)));
}

/// A finished operation: when it began and ended, what it asked, and what it was told.
#[derive(Clone, Copy, Debug)]
struct Call {
    span: (u64, u64),
    key: u32,
    written: Option<u32>,
    answer: Result<Option<u32>, ()>,
}

const SLOTS: usize = 3;

/// Whether the calls, each thread's in its order, have an order that respects real time and in
/// which a plain map of `SLOTS` entries gives the same answers.
fn is_linearizable(histories: &[Vec<Call>]) -> bool {
    let mut pending = vec![(vec![0; histories.len()], BTreeMap::new())];
    let mut seen = HashSet::new();
    while let Some((done, map)) = pending.pop() {
        let next = || {
            (0..)
                .zip(histories)
                .filter_map(|(thread, calls)| Some((thread, *calls.get(done[thread])?)))
        };
        let Some(first_end) = next().map(|(_, call): (usize, Call)| call.span.1).min() else {
            return true;
        };
        for (thread, call) in next().filter(|(_, call)| call.span.0 < first_end) {
            let (mut done, mut map) = (done.clone(), map.clone());
            let answer = match call.written {
                None => Ok(map.get(&call.key).copied()),
                Some(_) if map.len() == SLOTS && !map.contains_key(&call.key) => Err(()),
                Some(value) => Ok(map.insert(call.key, value)),
            };
            done[thread] += 1;
            if answer == call.answer && seen.insert((done.clone(), map.clone())) {
                pending.push((done, map));
            }
        }
    }
    false
}

#[test]
fn histories_are_those_of_a_plain_map() {
    for round in 0..150 {
        let (table, clock) = (colliding(SLOTS), AtomicU64::new(0));
        let histories = in_parallel(|index| {
            let mut random = Rand32::new((round * THREADS + index) as u64);
            let call = |_| {
                let (key, value) = (random.rand_range(0..4), random.rand_u32());
                let (written, began) =
                    ((value % 2 == 0).then_some(value), clock.fetch_add(1, SeqCst));
                let answer = match written {
                    Some(value) => table.update(key, value).map_err(drop),
                    None => Ok(table.query(&key)),
                };
                Call { span: (began, clock.fetch_add(1, SeqCst)), key, written, answer }
            };
            (0..40).map(call).collect()
        });
        assert!(is_linearizable(&histories), "{histories:?}");
    }
}

#[test]
fn a_stale_read_is_not_linearizable() {
    let write = Call { span: (1, 2), key: 0, written: Some(5), answer: Ok(None) };
    let miss = |began| Call { span: (began, 4), key: 0, written: None, answer: Ok(None) };
    assert!(is_linearizable(&[vec![write], vec![miss(0)]]));
    assert!(!is_linearizable(&[vec![write], vec![miss(3)]]));
}
