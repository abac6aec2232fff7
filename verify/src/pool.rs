//! The threads of one search.
//!
//! A round's phases last about a millisecond, and waking a thread takes a good part of that. So a thread that has
//! finished stays awake for a moment, which makes two threads about a twentieth faster.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// Below this many items of work, waking other threads costs more than it saves.
const MIN_SHARED_WORK: usize = 2048;
/// The stack of a thread that evaluates inscriptions.
pub(crate) const STACK: usize = 8 << 20;
const MAX_THREADS: usize = 256;
const LINGER: Duration = Duration::from_millis(1);

pub(crate) struct Pool {
    threads: Option<ThreadPool>,
    /// How often work has been shared out.
    phases: Arc<AtomicUsize>,
}

fn linger_while(is_waiting: impl Fn() -> bool) {
    let start = Instant::now();
    while is_waiting() && start.elapsed() < LINGER {
        std::thread::yield_now();
    }
}

impl Pool {
    /// If the system refuses more threads, the pool is the calling one.
    pub fn new(threads: usize) -> Pool {
        let pool = (threads > 1).then(|| ThreadPoolBuilder::new().num_threads(threads.min(MAX_THREADS)).build().ok());
        Pool { threads: pool.flatten(), phases: Arc::default() }
    }

    pub fn size(&self) -> usize {
        self.threads.as_ref().map_or(1, ThreadPool::current_num_threads)
    }

    /// Runs `lead` on one of the pool's threads, so that it takes its share of the work that it hands out.
    pub fn lead<T: Send>(&self, lead: impl FnOnce() -> T + Send) -> T {
        match &self.threads {
            Some(pool) => pool.install(lead),
            None => lead(),
        }
    }

    /// Calls `job` on each member with its position, in parallel if the amount of `work` is worth it.
    pub fn each<T: Send>(&self, members: &mut [T], work: usize, job: impl Fn(usize, &mut T) + Sync) {
        let Some(pool) = self.threads.as_ref().filter(|_| work >= MIN_SHARED_WORK) else {
            return members.iter_mut().enumerate().for_each(|(index, member)| job(index, member));
        };
        let phase = self.phases.fetch_add(1, Relaxed) + 1;
        let count = members.len();
        let started = AtomicUsize::new(0);
        let finished = AtomicUsize::new(0);
        let take_part = |(index, member)| {
            started.fetch_add(1, Relaxed);
            job(index, member);
            finished.fetch_add(1, Relaxed);
            // A member that has not been started may be waiting for this very thread.
            linger_while(|| started.load(Relaxed) == count && finished.load(Relaxed) < count);
        };
        pool.install(|| members.par_iter_mut().enumerate().for_each(take_part));
        for _ in 1..self.size() {
            let phases = self.phases.clone();
            pool.spawn(move || linger_while(|| phases.load(Relaxed) == phase));
        }
    }
}
