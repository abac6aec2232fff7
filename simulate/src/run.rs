//! One run, from the initial marking until something stops it.

use std::fmt;
use std::time::Instant;

use cpn::{Fault, Firing, Moment, Net};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::monitors::{Histogram, Monitors};
use crate::stepper::{Draw, Stepper};

/// An error keeps at most this many of the firings that led to it.
const MAX_TRACE: u64 = 10_000;
/// The limits on time and memory are looked at once in so many steps.
const AUDIT_INTERVAL: u64 = 64;

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum StopReason {
    /// Nothing was enabled.
    DeadMarking,
    /// The stop monitor at this position among [`Net::monitors`].
    Monitor(usize),
    /// [`Options::max_steps`](crate::Options::max_steps).
    StepLimit,
    /// [`Options::until_time`](crate::Options::until_time).
    TimeLimit,
    /// [`Options::timeout`](crate::Options::timeout).
    Timeout,
    /// [`Options::max_memory`](crate::Options::max_memory).
    MemoryLimit,
}

impl StopReason {
    /// Whether the machine, not the model or the seed, decided where the run ended.
    pub fn is_cut_short(self) -> bool {
        matches!(self, StopReason::Timeout | StopReason::MemoryLimit)
    }
}

/// What one run came to.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Run {
    /// The number of firings.
    pub steps: u64,
    /// The model time at its end.
    pub time: f64,
    /// Why it ended.
    pub stop_reason: StopReason,
    /// Whether the monitors' summaries take it in: it was neither cut short nor [discarded](cpn::Monitor::discards).
    pub counts: bool,
    /// The value of each of [`Net::monitors`], if it observed anything.
    pub values: Vec<Option<f64>>,
}

/// An inscription failed during a run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Error {
    /// What failed.
    pub fault: Fault,
    /// The run's position, from 0.
    pub run: u64,
    /// How many firings came before.
    pub steps: u64,
    /// The last of those, up to 10,000.
    pub trace: Vec<Firing>,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, after {} steps of run {}", self.fault, self.steps, self.run + 1)
    }
}

impl std::error::Error for Error {}

/// What ends a run from outside.
#[derive(Clone, Copy)]
pub(crate) struct Limits<'a> {
    pub steps: u64,
    pub time: f64,
    pub deadline: Option<Instant>,
    pub memory: usize,
    /// Told of steps as they are taken.
    pub count_steps: &'a (dyn Fn(u64) + Sync),
}

/// Does one run after another.
pub(crate) struct Runner<'n> {
    stepper: Stepper<'n>,
    monitors: Monitors<'n>,
    steps: u64,
    /// The firings from this step on are described in `trace`.
    traced_from: u64,
    trace: Vec<Firing>,
}

/// Each run has a stream of its own, so that it is the same whichever thread does it, and whenever.
fn generator(seed: u64, run: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(Xoshiro256PlusPlus::seed_from_u64(seed).random::<u64>().wrapping_add(run))
}

impl<'n> Runner<'n> {
    pub fn new(net: &'n Net) -> Self {
        Runner {
            stepper: Stepper::new(net),
            monitors: Monitors::new(net),
            steps: 0,
            traced_from: u64::MAX,
            trace: Vec::new(),
        }
    }

    /// The run at position `run` of the study with this seed, and each monitor's histogram.
    pub fn run(&mut self, seed: u64, run: u64, limits: Limits<'_>) -> Result<(Run, Vec<Histogram>), Error> {
        self.traced_from = u64::MAX;
        let stop_reason = self.fire_until_stopped(generator(seed, run), limits).map_err(|fault| {
            // Describing every firing would slow all runs down, so a run that fails is done again.
            let steps = self.steps;
            self.traced_from = steps.saturating_sub(MAX_TRACE);
            let limits = Limits { steps, deadline: None, memory: usize::MAX, ..limits };
            let _ = self.fire_until_stopped(generator(seed, run), limits);
            Error { fault, run, steps, trace: std::mem::take(&mut self.trace) }
        })?;
        let time = self.stepper.engine.time();
        let records = self.monitors.restart().into_iter().zip(self.stepper.engine.net().monitors());
        let (values, histograms) =
            records.map(|(record, monitor)| (record.result(monitor.statistic, time), record.histogram)).unzip();
        let counts = match stop_reason {
            StopReason::Monitor(monitor) => !self.stepper.engine.net().monitors()[monitor].discards,
            other => !other.is_cut_short(),
        };
        Ok((Run { steps: self.steps, time, stop_reason, counts, values }, histograms))
    }

    fn fire_until_stopped(&mut self, mut random: Xoshiro256PlusPlus, limits: Limits<'_>) -> Result<StopReason, Fault> {
        self.steps = 0;
        self.monitors.restart();
        self.stepper.restart(random.random())?;
        self.monitors.observe(&mut self.stepper.engine, Moment::Start)?;
        loop {
            self.monitors.observe(&mut self.stepper.engine, Moment::EachMarking)?;
            if let Some(monitor) = self.monitors.stopped_by {
                return Ok(StopReason::Monitor(monitor));
            }
            let now = self.stepper.engine.time();
            let choice @ (id, _) = match self.stepper.draw(&mut random, limits.time)? {
                Draw::Fire(choice) => choice,
                Draw::Dead => return Ok(StopReason::DeadMarking),
                Draw::TooLate => return Ok(StopReason::TimeLimit),
            };
            if let Some(reason) = self.limit_reached(limits) {
                self.stepper.engine.set_time(now);
                return Ok(reason);
            }
            self.stepper.prepare(choice)?;
            let engine = &mut self.stepper.engine;
            self.monitors.observe(engine, Moment::Before(id))?;
            if self.steps < self.traced_from {
                engine.commit()?;
            } else {
                self.trace.push(engine.commit_and_describe()?);
            }
            self.steps += 1;
            self.monitors.observe(engine, Moment::After(id))?;
            self.stepper.fired(id);
        }
    }

    #[inline]
    fn limit_reached(&self, limits: Limits<'_>) -> Option<StopReason> {
        if self.steps >= limits.steps {
            return Some(StopReason::StepLimit);
        }
        if self.steps % AUDIT_INTERVAL != AUDIT_INTERVAL - 1 {
            return None;
        }
        if self.steps % (64 * AUDIT_INTERVAL) == 64 * AUDIT_INTERVAL - 1 {
            (limits.count_steps)(64 * AUDIT_INTERVAL);
        }
        if self.stepper.engine.memory() > limits.memory {
            return Some(StopReason::MemoryLimit);
        }
        limits.deadline.filter(|&deadline| Instant::now() >= deadline).map(|_| StopReason::Timeout)
    }
}
