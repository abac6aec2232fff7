//! A thread that watches the process's memory and Ctrl-C, so that the work can stop in time with what it has.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM};

use crate::output::{Failure, Status};
use crate::{files, machine};

const PERIOD: Duration = Duration::from_millis(10);
/// Signals closer together than this are one: `timeout` sends its own twice.
const ECHO: Duration = Duration::from_millis(300);
/// Even under a tiny limit, the process may pass it by this much.
const MIN_SLACK: u64 = 64 << 20;

/// Set by Ctrl-C, or by the signal that a batch system sends before it kills.
pub static INTERRUPT: AtomicBool = AtomicBool::new(false);
static MEMORY_IN_USE: AtomicU64 = AtomicU64::new(0);

/// The resident bytes, if the system tells them.
pub fn memory_in_use() -> Option<&'static AtomicU64> {
    (MEMORY_IN_USE.load(Relaxed) > 0).then_some(&MEMORY_IN_USE)
}

/// Ends the process from any thread.
pub fn end_now(failure: Failure, status: Status) -> ! {
    failure.report();
    files::remove_drafts();
    std::process::exit(status as i32)
}

/// Only a command that `can_stop` with a partial result takes over the signals.
pub fn start(max_memory: Option<u64>, can_stop: bool) {
    let signal = Arc::new(AtomicBool::new(false));
    let (seen, ceiling) =
        (signal.clone(), max_memory.map_or(u64::MAX, |limit| limit.saturating_add((limit / 4).max(MIN_SLACK))));
    MEMORY_IN_USE.store(machine::resident_memory().unwrap_or(0), Relaxed);
    let watcher = std::thread::Builder::new().stack_size(256 << 10).spawn(move || watch(&seen, ceiling));
    for number in [SIGINT, SIGTERM].into_iter().filter(|_| can_stop && watcher.is_ok()) {
        // Without a handler the signal ends the process, which is the next best thing.
        let _ = signal_hook::flag::register(number, signal.clone());
    }
}

fn watch(signal: &AtomicBool, ceiling: u64) {
    let mut interrupted = None;
    loop {
        std::thread::sleep(PERIOD);
        machine::resident_memory().inspect(|&bytes| MEMORY_IN_USE.store(bytes, Relaxed));
        // Searches and runs stop by themselves well before this. Loading, or one huge value, cannot.
        if MEMORY_IN_USE.load(Relaxed) > ceiling {
            let message =
                format!("this needs more than {} MiB, which is past the limit of --max-memory", ceiling >> 20);
            end_now(Failure::new(&message), Status::CutShort);
        }
        if signal.swap(false, Relaxed) {
            INTERRUPT.store(true, Relaxed);
            if interrupted.get_or_insert_with(Instant::now).elapsed() > ECHO {
                end_now(Failure::new("interrupted twice, so there is no result"), Status::CutShort);
            }
        }
    }
}
