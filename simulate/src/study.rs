//! Many runs, in parallel, and their summary.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use cpn::{Exhausted, Net};

use crate::ending::{Ending, Error, StopReason, end_time};
use crate::invariants::{InvariantCheck, Invariants};
use crate::monitors::{Histogram, Monitors};
use crate::options::Options;
use crate::pool::in_order;
use crate::recording::Recording;
use crate::run::{Limits, Runner};
use crate::statistics::Statistics;

/// What one run came to.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Run {
    /// The number of [steps](Options::max_steps).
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

/// The result of a simulation.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Study {
    /// Each run, in order. There are fewer than were asked for if time ran out.
    pub runs: Vec<Run>,
    /// Whether every run was done, and none was [cut short](StopReason::is_cut_short).
    pub complete: bool,
    /// If not, what ran out.
    pub limit: Option<Exhausted>,
    /// Each monitor that is not a stop condition, over the runs that [count](Run::counts).
    pub monitors: Vec<MonitorSummary>,
    /// Each of the net's properties that is an `Invariant`, over all runs.
    pub invariants: Vec<InvariantCheck>,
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
        for run in self.runs.iter() {
            *counts.entry(run.stop_reason).or_default() += 1;
        }
        counts
    }
}

/// Simulates a net. If several runs fail, the error is that of the first.
pub fn simulate(net: &Net, options: &Options<'_>) -> Result<Study, Error> {
    let mut runs = Vec::new();
    let mut histograms = vec![Histogram::new(); net.monitors().len()];
    let mut invariants = Invariants::new(net, false).checks();
    let records = |monitors: &mut Monitors<'_>| (std::mem::take(&mut monitors.records), monitors.invariants.checks());
    let limit = in_order(
        net,
        options,
        || Monitors::new(net, options),
        records,
        |Ending { steps, time, reason }, (records, checks)| {
            invariants.iter_mut().zip(checks).for_each(|(all, one)| all.add(one));
            let counts = if let StopReason::Monitor(monitor) = reason {
                !net.monitors()[monitor].discards
            } else {
                !reason.is_cut_short()
            };
            for (total, record) in histograms.iter_mut().zip(&records).filter(|_| counts) {
                for (&value, count) in record.histogram.iter() {
                    *total.entry(value).or_default() += count;
                }
            }
            let end = end_time(net, reason, time, options.until_time);
            let values =
                records.iter().zip(net.monitors()).map(|(record, monitor)| record.result(monitor.statistic, end));
            runs.push(Run { steps, time, stop_reason: reason, counts, values: values.collect() });
            ControlFlow::Continue(())
        },
    )?;
    Ok(Study { invariants, ..summarise(net, options, runs, &histograms, limit) })
}

/// The first firings of the run at a position, up to `limit` of them. It takes only a little longer than the options
/// allow, and then has [fewer](Recording::is_cut_short).
pub fn record(net: &Net, options: &Options<'_>, run: u64, limit: u64) -> Recording {
    let limits = Limits::of(options.max_steps.min(limit), options.until_time.unwrap_or(f64::INFINITY));
    let mut runner = Runner::new(net, options.plain, options.budget().grace());
    runner.trace(&mut Monitors::new(net, options), (options.seed, run), limits, 0..limit)
}

fn summarise(
    net: &Net,
    options: &Options<'_>,
    runs: Vec<Run>,
    histograms: &[Histogram],
    limit: Option<Exhausted>,
) -> Study {
    let counted: Vec<&Run> = runs.iter().filter(|run| run.counts).collect();
    let summary = |(index, monitor): (usize, &cpn::Monitor)| {
        let means = histograms[index].iter().map(|(&value, &count)| (value, count as f64 / counted.len() as f64));
        MonitorSummary {
            monitor: index,
            statistics: Statistics::of(&counted.iter().filter_map(|run| run.values[index]).collect::<Vec<f64>>()),
            histogram: monitor.histogram.then(|| means.collect()),
        }
    };
    let monitors = net.monitors().iter().enumerate().filter(|(_, monitor)| !monitor.stops).map(summary).collect();
    let complete = runs.iter().filter(|run| !run.stop_reason.is_cut_short()).count() as u64 == options.runs;
    Study { complete, limit: limit.filter(|_| !complete), monitors, runs, invariants: Vec::new() }
}
