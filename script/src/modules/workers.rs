//! The threads of a run. They check modules, and help with proofs while no module is ready.

use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread;

use super::plan::{Node, Plan};
use super::task::Job;

/// Tactics grow the stack on demand; this only makes that rare.
const WORKER_STACK_SIZE: usize = 32 << 20;
const MOST_THREADS: usize = 128;

pub struct Workers {
    queue: Mutex<Queue>,
    changed: Condvar,
}

struct Queue {
    /// The modules that no thread has taken, the most urgent last.
    modules: Vec<usize>,
    /// How many modules are not yet done.
    unfinished: usize,
    /// Whoever offers a job does it too if nobody else has, so any may be dropped.
    jobs: VecDeque<Job>,
}

/// Ends the run when a thread leaves it, so that after a panic the others do not wait for ever.
struct Leaving<'a>(&'a Workers);

impl Workers {
    /// Calls `work` on every node, once the results of the node's imports are there.
    pub fn run<T: Send + Sync>(
        plan: &Plan<'_>,
        threads: usize,
        work: impl Fn(&Node, &[OnceLock<T>], &Workers) -> T + Sync,
    ) -> Vec<T> {
        let results: Vec<OnceLock<T>> = plan.nodes.iter().map(|_| OnceLock::new()).collect();
        let (modules, jobs) = (plan.by_rising_urgency(), VecDeque::new());
        let queue = Mutex::new(Queue { unfinished: modules.len(), modules, jobs });
        let workers = Workers { queue, changed: Condvar::new() };
        let is_ready = |&index: &usize| {
            plan.nodes[index].dependencies().all(|import| results[import].get().is_some())
        };
        let serve = || {
            workers.serve(is_ready, |index| {
                results[index].get_or_init(|| work(&plan.nodes[index], &results, &workers));
            });
        };
        thread::scope(|scope| {
            for _ in 1..threads.min(MOST_THREADS) {
                // If the system has no thread to spare, the others do the work.
                let builder = thread::Builder::new().stack_size(WORKER_STACK_SIZE);
                drop(builder.spawn_scoped(scope, serve));
            }
            serve();
        });
        results.into_iter().filter_map(OnceLock::into_inner).collect()
    }

    /// Leaves `job` to the next thread that has nothing to do.
    pub fn offer(&self, job: Job) {
        self.lock().jobs.push_back(job);
        self.changed.notify_one();
    }

    fn serve(&self, is_ready: impl Fn(&usize) -> bool, check: impl Fn(usize)) {
        let _leaving = Leaving(self);
        let mut queue = self.lock();
        while queue.unfinished > 0 {
            if let Some(position) = queue.modules.iter().rposition(&is_ready) {
                let index = queue.modules.remove(position);
                drop(queue);
                check(index);
                queue = self.lock();
                queue.unfinished = queue.unfinished.saturating_sub(1);
                self.changed.notify_all();
            } else if let Some(job) = queue.jobs.pop_front() {
                drop(queue);
                job();
                queue = self.lock();
            } else {
                queue = self.changed.wait(queue).unwrap_or_else(PoisonError::into_inner);
            }
        }
    }

    fn lock(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Leaving<'_> {
    fn drop(&mut self) {
        self.0.lock().unfinished = 0;
        self.0.changed.notify_all();
    }
}
