//! Shares the time out among some *lanes* of work. One runs at a time, on all threads, and the others wait wherever they next
//! ask their budget. So no method has to be written to pause, and none can hold up the others.
//!
//! The lane that has had least for its weight goes next. A weight fades while its lane settles nothing.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

const LANES: usize = 4;
const QUANTUM: Duration = Duration::from_millis(40);
/// For each lane, after how many seconds of its own without success it has half its weight. It then falls quickly, to this
/// share of it.
const PATIENCE: [f64; LANES] = [f64::INFINITY, 2.0, 8.0, 30.0];
const LEAST_SHARE: f64 = 0.1;
const NOBODY: usize = usize::MAX;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Lane {
    /// The searches that store whole graphs. It starts alone, and its weight does not fade.
    Graphs,
    /// The methods that run on the coloured net as it is.
    Coloured,
    /// Those that run on its skeleton and its unfolding.
    Ground,
    /// The decision diagrams, which wait for that unfolding.
    Diagrams,
}

#[derive(Clone, Copy, Debug)]
struct Account {
    weight: f64,
    /// The seconds that it has had, each divided by its weight then.
    charged: f64,
    /// Its seconds since it last settled something.
    idle: f64,
    is_present: bool,
}

#[derive(Debug)]
struct Ledger {
    accounts: [Account; LANES],
    /// When the turn under way began to count.
    since: Duration,
}

#[derive(Debug)]
pub(crate) struct Turns {
    start: Instant,
    ledger: Mutex<Ledger>,
    changed: Condvar,
    /// Whose turn it is, and until how many microseconds from the start. They change only under the lock.
    holder: AtomicUsize,
    until: AtomicU64,
}

fn micros(time: Duration) -> u64 {
    time.as_micros().try_into().unwrap_or(u64::MAX)
}

impl Turns {
    /// The first lane has a head start, and those others that are named join in after that.
    pub fn new(start: Instant, head_start: Duration, others: &[Lane]) -> Turns {
        let mut accounts = [Account { weight: 1.0, charged: 0.0, idle: 0.0, is_present: false }; LANES];
        others.iter().chain(&[Lane::Graphs]).for_each(|&lane| accounts[lane as usize].is_present = true);
        Turns {
            start,
            ledger: Mutex::new(Ledger { accounts, since: head_start }),
            changed: Condvar::new(),
            holder: AtomicUsize::new(Lane::Graphs as usize),
            until: AtomicU64::new(micros(head_start)),
        }
    }

    fn ledger(&self) -> MutexGuard<'_, Ledger> {
        self.ledger.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits for a lane's turn, and says whether it is still present.
    pub fn wait(&self, lane: Lane) -> bool {
        let is_due = || micros(self.start.elapsed()) >= self.until.load(Relaxed);
        let is_holder = || self.holder.load(Relaxed) == lane as usize;
        if is_holder() && !is_due() {
            return true;
        }
        let mut ledger = self.ledger();
        if is_holder() && is_due() {
            self.hand_over(&mut ledger);
        }
        let must_wait = |ledger: &mut Ledger| !is_holder() && ledger.accounts[lane as usize].is_present;
        let ledger = self.changed.wait_while(ledger, must_wait).unwrap_or_else(PoisonError::into_inner);
        ledger.accounts[lane as usize].is_present
    }

    fn hand_over(&self, ledger: &mut Ledger) {
        let now = self.start.elapsed();
        let holder = self.holder.load(Relaxed);
        let used = now.saturating_sub(ledger.since).as_secs_f64();
        if let Some(account) = ledger.accounts.get_mut(holder) {
            let share = (1.0 + (account.idle / PATIENCE[holder]).powi(3)).recip().max(LEAST_SHARE);
            account.charged += used / (account.weight * share);
            account.idle += used;
        }
        let present = ledger.accounts.iter().enumerate().rev().filter(|(_, account)| account.is_present);
        let next = present.min_by(|a, b| a.1.charged.total_cmp(&b.1.charged));
        self.holder.store(next.map_or(NOBODY, |(lane, _)| lane), Relaxed);
        self.until.store(micros(now + QUANTUM), Relaxed);
        ledger.since = now;
        self.changed.notify_all();
    }

    /// A lane has nothing to do for now. It goes behind all others, and so is owed nothing for the time that it has waited.
    pub fn pass_on(&self, lane: Lane) {
        let mut ledger = self.ledger();
        let present = ledger.accounts.iter().filter(|account| account.is_present);
        let last = present.map(|account| account.charged).fold(0.0, f64::max);
        ledger.accounts[lane as usize].charged = last + f64::EPSILON * (1.0 + last);
        if self.holder.load(Relaxed) == lane as usize {
            self.hand_over(&mut ledger);
        }
    }

    /// A lane has ended, or is to end.
    pub fn remove(&self, lanes: &[Lane]) {
        let mut ledger = self.ledger();
        lanes.iter().for_each(|&lane| ledger.accounts[lane as usize].is_present = false);
        if lanes.iter().any(|&lane| self.holder.load(Relaxed) == lane as usize) {
            self.hand_over(&mut ledger);
        }
        self.changed.notify_all();
    }

    /// Waits until all lanes have ended or it `is_enough`, and for at most so long.
    pub fn await_end(&self, patience: Duration, is_enough: impl Fn() -> bool) {
        let start = Instant::now();
        let goes_on = |ledger: &mut Ledger| ledger.accounts.iter().any(|account| account.is_present);
        while start.elapsed() < patience && !is_enough() {
            let waited = self.changed.wait_timeout_while(self.ledger(), QUANTUM / 4, goes_on);
            if !waited.unwrap_or_else(PoisonError::into_inner).1.timed_out() {
                return;
            }
        }
    }

    pub fn set_weight(&self, lane: Lane, weight: f64) {
        self.ledger().accounts[lane as usize].weight = weight;
    }

    /// The lane whose turn it is has settled something.
    pub fn reward(&self) {
        if let Some(account) = self.ledger().accounts.get_mut(self.holder.load(Relaxed)) {
            account.idle = 0.0;
        }
    }
}
