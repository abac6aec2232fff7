//! Does runs on several threads, and hands their results over in the order of their numbers.

use std::collections::BTreeMap;
use std::ops::{ControlFlow, Range};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use cpn::Net;

use crate::run::{Ending, Error, Limits, Observer, Runner};
use crate::spread::{Finding, Taker, spread};
use crate::study::Options;

const MAX_THREADS: u64 = 256;
/// A thread takes as many runs at a time as last about this long, so that short runs are not mostly bookkeeping.
const SHIFT: Duration = Duration::from_micros(500);

/// Gives `take` what is `found` by an `observer` of each run, until it breaks. If a run before that fails, that is
/// the error. After a timeout, there are fewer runs than were asked for.
pub(crate) fn in_order<O: Observer, T: Finding>(
    net: &Net,
    options: &Options<'_>,
    observer: impl Fn() -> O + Sync,
    found: impl Fn(&mut O) -> T + Sync,
    mut take: impl FnMut(Ending, T) -> ControlFlow<()>,
) -> Result<(), Error> {
    let team = Team {
        net,
        options,
        threads: (options.threads as u64).min(options.runs).clamp(1, MAX_THREADS),
        deadline: options.timeout.and_then(|timeout| Instant::now().checked_add(timeout)),
        runs_done: AtomicU64::new(0),
        steps_done: AtomicU64::new(0),
    };
    let work = |runs, take: Taker<'_, T>| team.work(runs, (&observer, &found), take);
    match options.peers {
        Some(peers) => spread(peers, (options.runs, team.threads), work, &mut take),
        None => work(0..options.runs, &mut take),
    }
}

/// The results of some consecutive runs.
type Results<T> = Vec<Result<(Ending, T), Error>>;

struct Team<'a> {
    net: &'a Net,
    options: &'a Options<'a>,
    threads: u64,
    deadline: Option<Instant>,
    runs_done: AtomicU64,
    steps_done: AtomicU64,
}

/// The runs that the threads have yet to take.
struct Pile {
    next: AtomicU64,
    end: u64,
    is_over: AtomicBool,
}

/// Puts results back in order.
struct Collector<'a, T> {
    waiting: BTreeMap<u64, Results<T>>,
    due: u64,
    take: Taker<'a, T>,
}

impl<T> Collector<'_, T> {
    /// Breaks with the outcome of all the work, once that is known.
    fn add(&mut self, first: u64, results: Results<T>) -> ControlFlow<Result<(), Error>> {
        self.waiting.insert(first, results);
        while let Some(results) = self.waiting.remove(&self.due) {
            self.due += results.len() as u64;
            results.into_iter().try_for_each(|result| match result {
                Ok((ending, found)) => (self.take)(ending, found).map_break(Ok),
                Err(error) => ControlFlow::Break(Err(error)),
            })?;
        }
        ControlFlow::Continue(())
    }
}

impl Team<'_> {
    fn report(&self, runs: u64, steps: u64) {
        let totals =
            (self.runs_done.fetch_add(runs, Relaxed) + runs, self.steps_done.fetch_add(steps, Relaxed) + steps);
        self.options.progress.inspect(|progress| progress(totals.0, totals.1));
    }

    fn is_late(&self) -> bool {
        let is_interrupted = self.options.interrupt.is_some_and(|interrupt| interrupt.load(Relaxed));
        is_interrupted || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// Collecting garbage needs room for a second copy of a run's values.
    fn is_full(&self, values: usize) -> bool {
        let values = values as u64 * self.threads;
        let in_use = self.options.memory_in_use.map_or(values, |in_use| in_use.load(Relaxed));
        self.options.max_memory.is_some_and(|limit| in_use + values > limit)
    }

    fn work<O: Observer, T: Send>(
        &self,
        runs: Range<u64>,
        (observer, found): (&(impl Fn() -> O + Sync), &(impl Fn(&mut O) -> T + Sync)),
        take: Taker<'_, T>,
    ) -> Result<(), Error> {
        let pile = &Pile { next: AtomicU64::new(runs.start), end: runs.end, is_over: AtomicBool::new(false) };
        let (mut collector, mut outcome) = (Collector { waiting: BTreeMap::new(), due: runs.start, take }, None);
        let mut collect = |first, results| {
            outcome = collector.add(first, results).break_value();
            pile.is_over.store(outcome.is_some(), Relaxed);
            outcome.is_none()
        };
        std::thread::scope(|scope| {
            let (sender, receiver) = mpsc::sync_channel(4 * self.threads as usize);
            let start = |sender: mpsc::SyncSender<_>| {
                let deliver = move |first, results| sender.send((first, results)).is_ok();
                std::thread::Builder::new().spawn_scoped(scope, move || self.shift(pile, observer(), found, deliver))
            };
            let started = (0..self.threads).take_while(|_| self.threads > 1 && start(sender.clone()).is_ok()).count();
            drop(sender);
            if started == 0 {
                self.shift(pile, observer(), found, collect)
            } else {
                _ = receiver.into_iter().all(|(first, results)| collect(first, results))
            }
        });
        outcome.unwrap_or(Ok(()))
    }

    /// One thread's work. It ends when `deliver` wants no more.
    fn shift<O: Observer, T>(
        &self,
        pile: &Pile,
        mut observer: O,
        found: &impl Fn(&mut O) -> T,
        mut deliver: impl FnMut(u64, Results<T>) -> bool,
    ) {
        let limits = Limits {
            steps: self.options.max_steps,
            time: self.options.until_time.unwrap_or(f64::INFINITY),
            is_late: &|| pile.is_over.load(Relaxed) || self.is_late(),
            is_full: &|values| self.is_full(values),
            count_steps: &|steps| self.report(0, steps),
        };
        let (mut runner, mut share) = (Runner::new(self.net), 1);
        // The results of very many short runs can fill the memory too.
        while !(limits.is_late)() && (self.runs_done.load(Relaxed) == 0 || !self.is_full(0)) {
            let claim = |next: u64| (next < pile.end).then(|| next.saturating_add(share));
            let (Ok(first), start) = (pile.next.fetch_update(Relaxed, Relaxed, claim), Instant::now()) else { break };
            let mut results = Vec::new();
            for run in first..first.saturating_add(share).min(pile.end) {
                let ending = runner.run(&mut observer, (self.options.seed, run), limits);
                results.push(ending.map(|ending| (ending, found(&mut observer))));
                if results.last().is_some_and(Result::is_err) {
                    break;
                }
            }
            self.report(results.len() as u64, 0);
            share = if start.elapsed() < SHIFT { 2 * share } else { share.div_ceil(2) };
            if !deliver(first, results) {
                break;
            }
        }
    }
}
