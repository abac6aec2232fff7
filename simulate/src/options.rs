//! What a simulation is asked to do, and is allowed.

use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::Duration;

use cpn::{Budget, Peers};

/// Settings for a simulation.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Options<'a> {
    /// Decides every random draw. It gives the same result with any number of threads.
    pub seed: u64,
    /// The number of runs.
    pub runs: u64,
    /// The most steps in one run. In a stochastic net, only the firings of transitions with rates are steps.
    pub max_steps: u64,
    /// The model time at which a run ends. Firings at just that time still happen.
    pub until_time: Option<f64>,
    /// How many runs go on at once.
    pub threads: usize,
    /// The longest time for all runs together.
    pub timeout: Option<Duration>,
    /// The most bytes to use.
    pub max_memory: Option<u64>,
    /// The bytes that the whole process has in use, if the caller keeps count. Otherwise only the runs' values count.
    pub memory_in_use: Option<&'a AtomicU64>,
    /// The processes to spread the runs over. Each gets the whole result, but its listener hears only its own runs.
    pub peers: Option<&'a dyn Peers>,
    /// Called now and then with the runs finished, and roughly the steps taken.
    pub progress: Option<&'a (dyn Fn(u64, u64) + Sync)>,
    /// Once this is set, the runs end.
    pub interrupt: Option<&'a AtomicBool>,
    /// Called with each observation of a monitor as it is made. Those of different runs may come in any order.
    pub listener: Option<&'a (dyn Fn(Observation) + Sync)>,
    /// How many of the first runs it hears of.
    pub listened_runs: u64,
    /// Whether to find all bindings afresh at each step. The chances are the same, but a seed gives other runs.
    pub plain: bool,
    /// Whether the net's invariants are checked in every marking, even if that takes longer than the runs themselves.
    pub checks_every_marking: bool,
}

impl<'a> Options<'a> {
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
            memory_in_use: None,
            peers: None,
            progress: None,
            interrupt: None,
            listener: None,
            listened_runs: u64::MAX,
            plain: false,
            checks_every_marking: false,
        }
    }

    /// The budget of work that starts now.
    pub(crate) fn budget(&self) -> Budget<'a> {
        let mut budget = Budget::default();
        budget.timeout = self.timeout;
        budget.max_memory = self.max_memory;
        budget.memory_in_use = self.memory_in_use;
        budget.interrupt = self.interrupt;
        budget
    }
}

/// One value that a monitor has observed.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Observation {
    /// The run's position, from 0.
    pub run: u64,
    /// The steps before it.
    pub step: u64,
    /// The model time.
    pub time: f64,
    /// The monitor's position among [`Net::monitors`](cpn::Net::monitors).
    pub monitor: usize,
    /// What it observed.
    pub value: f64,
}
