//! Many runs, in parallel, and their summary.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use cpn::Net;
use rayon::ThreadPoolBuilder;

use crate::monitors::Histogram;
use crate::run::{Error, Limits, Run, Runner, StopReason};
use crate::statistics::Statistics;

const MAX_THREADS: u64 = 256;

/// Settings for a simulation.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Options<'a> {
    /// Decides every random draw. It gives the same result with any number of threads.
    pub seed: u64,
    /// The number of runs.
    pub runs: u64,
    /// The most firings in one run.
    pub max_steps: u64,
    /// The model time at which a run ends. Firings at just that time still happen.
    pub until_time: Option<f64>,
    /// How many runs go on at once.
    pub threads: usize,
    /// The longest time for all runs together.
    pub timeout: Option<Duration>,
    /// The most bytes for the values of all runs together.
    pub max_memory: Option<u64>,
    /// Called now and then with the runs finished, and roughly the steps taken.
    pub progress: Option<&'a (dyn Fn(u64, u64) + Sync)>,
}

impl Options<'_> {
    /// One run of at most ten million steps, on one thread.
    pub fn new(seed: u64) -> Self {
        Options {
            seed,
            runs: 1,
            max_steps: 10_000_000,
            until_time: None,
            threads: 1,
            timeout: None,
            max_memory: None,
            progress: None,
        }
    }
}

/// The result of a simulation.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Study {
    /// Each run, in order. There are fewer than were asked for if time ran out.
    pub runs: Vec<Run>,
    /// Whether every run was done, and none was [cut short](StopReason::is_cut_short).
    pub complete: bool,
    /// Each monitor that is not a stop condition, over the runs that [count](Run::counts).
    pub monitors: Vec<MonitorSummary>,
}

/// What one monitor found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MonitorSummary {
    /// Its position among [`Net::monitors`].
    pub monitor: usize,
    /// Its values in summary, if any run gave one.
    pub statistics: Option<Statistics>,
    /// If it asks for a histogram: each value observed, rounded down, with its mean count in a run.
    pub histogram: Option<Vec<(i64, f64)>>,
}

impl Study {
    /// The firings of all runs.
    pub fn steps(&self) -> u64 {
        self.runs.iter().map(|run| run.steps).sum()
    }

    /// The model times at which the runs ended.
    pub fn time(&self) -> Option<Statistics> {
        Statistics::of(&self.runs.iter().map(|run| run.time).collect::<Vec<f64>>())
    }

    /// How many runs ended for each reason.
    pub fn stop_reasons(&self) -> BTreeMap<StopReason, u64> {
        let mut counts = BTreeMap::new();
        self.runs.iter().for_each(|run| *counts.entry(run.stop_reason).or_default() += 1);
        counts
    }
}

/// What one thread's runs came to.
#[derive(Default)]
struct Share {
    runs: Vec<(u64, Run)>,
    /// Added up over its runs. Counts are whole numbers, so the order of adding makes no difference.
    histograms: Vec<Histogram>,
    error: Option<Error>,
}

/// Simulates a net. If several runs fail, the error is that of the first.
pub fn simulate(net: &Net, options: &Options<'_>) -> Result<Study, Error> {
    let threads = (options.threads as u64).min(options.runs).clamp(1, MAX_THREADS);
    let [next_run, finished, steps] = [0; 3].map(AtomicU64::new);
    let report = |runs, taken| {
        let totals = (finished.fetch_add(runs, Relaxed) + runs, steps.fetch_add(taken, Relaxed) + taken);
        options.progress.inspect(|progress| progress(totals.0, totals.1));
    };
    let limits = Limits {
        steps: options.max_steps,
        time: options.until_time.unwrap_or(f64::INFINITY),
        deadline: options.timeout.and_then(|timeout| Instant::now().checked_add(timeout)),
        // Collecting garbage needs room for a second copy of what is kept.
        memory: options.max_memory.map_or(usize::MAX, |bytes| (bytes / threads / 2) as usize),
        count_steps: &|taken| report(0, taken),
    };
    let work = || {
        let (mut runner, mut share) = (Runner::new(net), Share::default());
        share.histograms.resize_with(net.monitors().len(), Histogram::new);
        while limits.deadline.is_none_or(|deadline| Instant::now() < deadline) {
            let Ok(index) = next_run.fetch_update(Relaxed, Relaxed, |next| (next < options.runs).then(|| next + 1))
            else {
                break;
            };
            match runner.run(options.seed, index, limits) {
                Ok((run, histograms)) => share.add(index, run, histograms),
                Err(error) => {
                    // Runs are handed out in order, so any earlier one that fails is already under way.
                    next_run.store(options.runs, Relaxed);
                    share.error = Some(error);
                }
            }
            report(1, 0);
        }
        share
    };
    let pool = (threads > 1).then(|| ThreadPoolBuilder::new().num_threads(threads as usize).build().ok()).flatten();
    summarise(net, options, pool.map_or_else(|| vec![work()], |pool| pool.broadcast(|_| work())))
}

impl Share {
    fn add(&mut self, index: u64, run: Run, histograms: Vec<Histogram>) {
        if run.counts {
            self.histograms.iter_mut().zip(&histograms).for_each(|(total, more)| add_counts(total, more));
        }
        self.runs.push((index, run));
    }
}

fn add_counts(total: &mut Histogram, more: &Histogram) {
    more.iter().for_each(|(&value, count)| *total.entry(value).or_default() += count);
}

fn summarise(net: &Net, options: &Options<'_>, mut shares: Vec<Share>) -> Result<Study, Error> {
    if let Some(error) = shares.iter_mut().filter_map(|share| share.error.take()).min_by_key(|error| error.run) {
        return Err(error);
    }
    let mut runs: Vec<(u64, Run)> = shares.iter_mut().flat_map(|share| share.runs.drain(..)).collect();
    runs.sort_unstable_by_key(|(index, _)| *index);
    let runs: Vec<Run> = runs.into_iter().map(|(_, run)| run).collect();
    let whole: Vec<&Run> = runs.iter().filter(|run| run.counts).collect();
    let summary = |(index, monitor): (usize, &cpn::Monitor)| {
        let mut counts = Histogram::new();
        shares.iter().for_each(|share| add_counts(&mut counts, &share.histograms[index]));
        let means = counts.into_iter().map(|(value, count)| (value, count as f64 / whole.len() as f64));
        MonitorSummary {
            monitor: index,
            statistics: Statistics::of(&whole.iter().filter_map(|run| run.values[index]).collect::<Vec<f64>>()),
            histogram: monitor.histogram.then(|| means.collect()),
        }
    };
    let monitors = net.monitors().iter().enumerate().filter(|(_, monitor)| !monitor.stops).map(summary).collect();
    let complete = runs.iter().filter(|run| !run.stop_reason.is_cut_short()).count() as u64 == options.runs;
    Ok(Study { complete, monitors, runs })
}
