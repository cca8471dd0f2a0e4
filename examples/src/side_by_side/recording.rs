//! The atomic operations as the tests see them: scheduled by `shuttle`, and written down.
//!
//! `shuttle` runs all its threads on one of the system's, switching only where one yields.

use std::cell::RefCell;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicIsize};

/// An atomic operation, with its values written as HeapLang's are printed.
#[derive(Clone, Debug)]
pub struct Event {
    /// 0 is the main thread, and the others are numbered as they are spawned.
    pub thread: usize,
    pub address: usize,
    pub operation: &'static str,
    pub operands: Vec<String>,
    pub result: String,
}

thread_local! {
    static EVENTS: RefCell<Option<Vec<Event>>> = const { RefCell::new(None) };
}

/// Runs `body`, within `shuttle`, and gives the operations that its threads made.
pub fn record<T>(body: impl FnOnce() -> T) -> (T, Vec<Event>) {
    EVENTS.set(Some(Vec::new()));
    (body(), EVENTS.take().unwrap_or_default())
}

pub fn integer(number: isize) -> String {
    if number < 0 { format!("#({number})") } else { format!("#{number}") }
}

fn boolean(truth: bool) -> String {
    format!("#{truth}")
}

/// Lets any thread run first, then makes one operation.
fn atomically<Cell, T>(
    cell: &Cell,
    (operation, operands): (&'static str, Vec<String>),
    perform: impl FnOnce(&Cell) -> T,
    show: impl FnOnce(&T) -> String,
) -> T {
    if EVENTS.with_borrow(Option::is_none) {
        return perform(cell);
    }
    shuttle::thread::yield_now();
    let (outcome, thread) = (perform(cell), usize::from(shuttle::current::me()));
    let (address, result) = (std::ptr::from_ref(cell).addr(), show(&outcome));
    let event = Event { thread, address, operation, operands, result };
    EVENTS.with_borrow_mut(|events| events.as_mut().map(|events| events.push(event)));
    outcome
}

#[derive(Default)]
pub struct Flag(AtomicBool);

#[derive(Default)]
pub struct Counter(AtomicIsize);

impl Flag {
    pub fn load(&self) -> bool {
        atomically(&self.0, ("Load", vec![]), |cell| cell.load(SeqCst), |&truth| boolean(truth))
    }

    pub fn store(&self, value: bool) {
        let call = ("Store", vec![boolean(value)]);
        atomically(&self.0, call, |cell| cell.store(value, SeqCst), |()| "#()".to_owned());
    }

    pub fn compare_and_set(&self, old: bool, new: bool) -> bool {
        let show = |outcome: &Result<bool, bool>| {
            let (Ok(seen) | Err(seen)) = *outcome;
            format!("({}, {})", boolean(seen), boolean(outcome.is_ok()))
        };
        let call = ("CmpXchg", vec![boolean(old), boolean(new)]);
        atomically(&self.0, call, |cell| cell.compare_exchange(old, new, SeqCst, SeqCst), show)
            .is_ok()
    }
}

impl Counter {
    pub fn load(&self) -> isize {
        atomically(&self.0, ("Load", vec![]), |cell| cell.load(SeqCst), |&count| integer(count))
    }

    pub fn fetch_add(&self, amount: isize) -> isize {
        let call = ("FAA", vec![integer(amount)]);
        atomically(&self.0, call, |cell| cell.fetch_add(amount, SeqCst), |&count| integer(count))
    }
}

/// Every operation yields already.
pub fn relax() {}
