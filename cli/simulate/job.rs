//! Turns the arguments into the simulator's options, and repeats a run where its firings are wanted.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use cpn::{Net, Peers, TraceFile};
use cpn_simulate::{Options, Simulation, Sweep, SweepPoint};

use super::series::SeriesFile;
use super::text::label;
use super::{plot, text};
use crate::args::SimulateArguments;
use crate::diagnostics;
use crate::files::OutputFile;
use crate::output::{Failure, warn};
use crate::progress::Progress;
use crate::recording::record_to_save;
use crate::report::Page;
use crate::words::{counted, grouped};

/// A report has the first firings of the first run, unless the net starts with more distinct tokens than one can read.
const REPORTED_FIRINGS: u64 = 200;
const MAX_REPORTED_COLOURS: usize = 10_000;
/// By default a run may take this many steps for each token that the net starts with, if that is more than usual.
const STEPS_PER_TOKEN: u64 = 100;

/// What the points of a sweep have in common.
pub(super) struct Job<'a> {
    pub arguments: &'a SimulateArguments,
    pub seed: u64,
    pub series_file: Option<SeriesFile>,
    pub trace_file: Option<OutputFile>,
    pub speaks: bool,
}

/// The end of a message about a point of a sweep.
fn with_settings(point: &SweepPoint) -> String {
    if point.settings.is_empty() { String::new() } else { format!(" with {}", label(&point.settings)) }
}

fn has_assigning_monitor(net: &Net) -> bool {
    let probes = net.monitors().iter().flat_map(|monitor| &monitor.probes);
    probes.flat_map(|probe| probe.when.iter().chain(&probe.value)).any(|expression| expression.effects().assigns())
}

impl Job<'_> {
    fn options<'o>(&self, net: &Net) -> Options<'o> {
        let mut options = self.arguments.resources.simulation(self.seed);
        options.runs = self.arguments.runs.get();
        options.until_time = self.arguments.until_time;
        options.max_steps = self.max_steps(net);
        options.checks_every_marking = self.arguments.check;
        options
    }

    fn max_steps(&self, net: &Net) -> u64 {
        self.arguments.steps.unwrap_or_else(|| match self.arguments.until_time {
            Some(_) if net.has_clock() => u64::MAX,
            _ => Options::new(self.seed).max_steps.max(STEPS_PER_TOKEN * net.initial_colours() as u64),
        })
    }

    pub fn run<'s>(&mut self, sweep: &'s Sweep, peers: Option<&dyn Peers>) -> Result<Vec<Simulation<'s>>, Failure> {
        self.simulate(sweep, peers).map_err(|(position, error)| {
            let point = &sweep.points[position];
            if let Err(failure) = self.save_trace(point, error.run, None) {
                failure.report();
            }
            diagnostics::run_fault(&error, &point.net, &format!("{} (seed {})", with_settings(point), self.seed))
        })
    }

    fn simulate<'s>(
        &self,
        sweep: &'s Sweep,
        peers: Option<&dyn Peers>,
    ) -> Result<Vec<Simulation<'s>>, (usize, cpn_simulate::Error)> {
        let position = AtomicUsize::new(0);
        let point = || &sweep.points[position.load(Relaxed)];
        let progress = Progress::new();
        let all = counted(self.arguments.runs, "run");
        let show = |runs, steps| {
            progress
                .update(|| format!("{} of {all}{}, {}", grouped(runs), with_settings(point()), counted(steps, "step")));
        };
        let write = self.series_file.as_ref().map(|file| move |observation| file.add(point(), observation));

        let mut options = self.options(&point().net);
        options.peers = peers;
        if peers.is_none() {
            options.progress = Some(&show);
        }
        if let Some(write) = &write {
            options.listener = Some(write);
            // The rows of one run must not get among those of another.
            options.threads = 1;
        }
        let is_plotted = self.speaks && (self.arguments.plot.is_some() || self.arguments.report.is_some());
        sweep.simulate(&options, is_plotted, |next, options| {
            position.store(next, Relaxed);
            options.max_steps = self.max_steps(&point().net);
        })
    }

    /// Saves a run, or only its first so many firings.
    pub fn save_trace(&mut self, point: &SweepPoint, run: u64, firings: Option<u64>) -> Result<(), Failure> {
        let net = &point.net;
        let Some(file) = self.trace_file.take() else { return Ok(()) };
        let recording = record_to_save(|limit| {
            cpn_simulate::record(net, &self.options(net), run, firings.map_or(limit, |wanted| wanted.min(limit)))
        });
        if has_assigning_monitor(net) {
            warn("a monitor assigns a reference, and a replay runs no monitors, so the saved trace may not replay");
        }
        let settings = [&self.arguments.net.input.settings[..], &point.settings].concat();
        let about = format!("run {} with seed {}", run + 1, self.seed);
        file.save_trace(&TraceFile::new(net, &settings, &about, &recording.drawn, &recording.firings))
    }

    pub fn page<'n>(&self, points: &'n [Simulation<'_>]) -> Page<'n> {
        let net = points[0].net;
        let mut page = Page::new(net);
        page.section("Results");
        page.columns(&text::summary(points));
        if !points[0].study.monitors.is_empty() {
            page.section("Charts");
            page.picture(&plot::svg(points));
        }
        if net.initial_colours() <= MAX_REPORTED_COLOURS {
            let recording = cpn_simulate::record(net, &self.options(net), 0, REPORTED_FIRINGS);
            page.section(format!("How the first run begins {}", label(points[0].settings)).trim_end());
            if recording.is_cut_short {
                page.paragraph("A limit left no room for more of it than this.");
            }
            page.trace(&recording.drawn, &[("", &recording.firings)]);
        }
        page
    }
}
