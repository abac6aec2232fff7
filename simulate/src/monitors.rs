//! Runs a net's monitors over one run.

use std::collections::BTreeMap;

use cpn::{Engine, Expression, Fault, Moment, Net, Probe, Statistic};
use serde::{Deserialize, Serialize};

use crate::ending::StopReason;
use crate::invariants::Invariants;
use crate::options::{Observation, Options};
use crate::run::Observer;

/// How often each value was observed. Reals are rounded down, to count in bins of width 1.
pub(crate) type Histogram = BTreeMap<i64, u64>;

/// One monitor's observations in one run.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Record {
    count: u64,
    /// Their sum, or the one that the statistic picks.
    value: f64,
    /// For a mean over time: when the first and the last were made, and the integral up to the last.
    first_time: f64,
    last_time: f64,
    integral: f64,
    pub histogram: Histogram,
}

impl Record {
    #[inline]
    fn add(&mut self, statistic: Statistic, observed: f64, time: f64) {
        if self.count == 0 {
            self.first_time = time;
        }
        self.integral += self.value * (time - self.last_time);
        self.last_time = time;
        self.value = match statistic {
            Statistic::Mean | Statistic::Sum => self.value + observed,
            Statistic::Min if self.count > 0 => self.value.min(observed),
            Statistic::Max if self.count > 0 => self.value.max(observed),
            _ => observed,
        };
        self.count += 1;
    }

    /// The value of a run that ended at time `end`, if it has one.
    pub fn result(&self, statistic: Statistic, end: f64) -> Option<f64> {
        match statistic {
            Statistic::Sum => Some(self.value),
            _ if self.count == 0 => None,
            Statistic::Mean => Some(self.value / self.count as f64),
            Statistic::TimeMean if end > self.first_time => {
                Some((self.integral + self.value * (end - self.last_time)) / (end - self.first_time))
            }
            _ => Some(self.value),
        }
    }
}

/// An expression's last value, and the [version](Engine::version) of the marking that it was worked out for.
#[derive(Clone, Copy, Default)]
struct Remembered(Option<(u64, f64)>);

impl Remembered {
    #[inline(always)]
    fn measure(&mut self, engine: &mut Engine<'_>, expression: &Expression) -> Result<f64, Fault> {
        match (engine.version(expression), self.0) {
            (None, _) => engine.measure(expression),
            (Some(version), Some((known, value))) if version == known => Ok(value),
            (Some(version), _) => Ok(self.0.insert((version, engine.measure(expression)?)).1),
        }
    }
}

#[derive(Clone)]
struct Watch<'n> {
    monitor: usize,
    probe: &'n Probe,
    when: Remembered,
    value: Remembered,
}

#[inline]
fn slot(moment: Moment) -> usize {
    match moment {
        Moment::Start => 0,
        Moment::EachMarking => 1,
        Moment::Before(id) => 2 + 2 * id.index(),
        Moment::After(id) => 3 + 2 * id.index(),
    }
}

pub(crate) struct Monitors<'n> {
    net: &'n Net,
    options: &'n Options<'n>,
    /// By the [`slot`] of their moment.
    watches: Vec<Vec<Watch<'n>>>,
    pub records: Vec<Record>,
    pub invariants: Invariants<'n>,
    run: u64,
    /// The first monitor that has asked for the run to stop.
    stopped_by: Option<usize>,
}

impl<'n> Monitors<'n> {
    pub fn new(net: &'n Net, options: &'n Options<'n>) -> Self {
        let mut watches = vec![Vec::new(); 2 + 2 * net.transitions().len()];
        let unknown = Remembered::default();
        for (monitor, probe) in net
            .monitors()
            .iter()
            .enumerate()
            .flat_map(|(index, monitor)| monitor.probes.iter().map(move |probe| (index, probe)))
        {
            watches[slot(probe.moment)].push(Watch { monitor, probe, when: unknown, value: unknown });
        }
        let invariants = Invariants::new(net, options.checks_every_marking);
        Monitors { net, options, watches, records: Vec::new(), invariants, run: 0, stopped_by: None }
    }

    fn take_observations(&mut self, engine: &mut Engine<'_>, slot: usize, step: u64) -> Result<(), Fault> {
        for Watch { monitor: index, probe, when, value } in &mut self.watches[slot] {
            if probe.when.as_ref().map_or(Ok(1.0), |condition| when.measure(engine, condition))? == 0.0 {
                continue;
            }
            let monitor = &self.net.monitors()[*index];
            let record = &mut self.records[*index];
            let time = engine.time();
            let value = probe.value.as_ref().map_or(Ok(1.0), |expression| value.measure(engine, expression))?;
            record.add(monitor.statistic, value, time);
            if monitor.histogram {
                *record.histogram.entry(value.floor() as i64).or_default() += 1;
            }
            if monitor.stops {
                self.stopped_by.get_or_insert(*index);
            } else if let Some(listener) = self.options.listener.filter(|_| self.run < self.options.listened_runs) {
                listener(Observation { run: self.run, step, time, monitor: *index, value });
            }
        }
        Ok(())
    }
}

impl Observer for Monitors<'_> {
    fn restart(&mut self) {
        self.records = self.net.monitors().iter().map(|_| Record::default()).collect();
        self.stopped_by = None;
        self.invariants.restart();
    }

    fn announce(&mut self, run: u64) {
        self.run = run;
    }

    #[inline]
    fn observe(&mut self, engine: &mut Engine<'_>, moment: Moment, steps: u64) -> Result<(), Fault> {
        // Unlike a monitor, an invariant is also about the markings that are left at once.
        if let Moment::Start | Moment::After(_) = moment {
            self.invariants.look(engine, self.run, moment != Moment::Start)?;
        }
        if self.watches[slot(moment)].is_empty() { Ok(()) } else { self.take_observations(engine, slot(moment), steps) }
    }

    #[inline]
    fn stop_reason(&self) -> Option<StopReason> {
        self.stopped_by.map(StopReason::Monitor)
    }
}
