//! `cpn simulate`.

mod data;
mod plot;
mod series;
mod text;

use std::path::Path;
use std::time::Instant;

use cpn::{Net, Peers};
use cpn_import::Model;
use cpn_simulate::{Options, StopReason, Study};
use series::{Courses, PLOTTED_RUNS, Recorder};

use crate::args::SimulateArguments;
use crate::cluster::{Role, Work, common_seed};
use crate::diagnostics;
use crate::files::OutputFile;
use crate::output::{Failure, Status, print, print_json, warn};
use crate::progress::Progress;
use crate::report::Page;
use crate::trace_file::TraceFile;
use crate::words::{counted, grouped};

const MAX_SAVED_FIRINGS: u64 = 100_000;
/// A report has the first firings of the first run, unless the net starts with more distinct tokens than one can read.
const REPORTED_FIRINGS: u64 = 200;
const MAX_REPORTED_COLOURS: usize = 10_000;
const MAX_SWEEP: usize = 10_000;
/// By default a run may take this many steps for each token that the net starts with, if that is more than usual.
const STEPS_PER_TOKEN: u64 = 100;

/// One value for each swept name.
type Settings<'a> = Vec<(&'a str, &'a str)>;

/// The simulation at one point of a sweep, or the only one.
struct Point<'a> {
    settings: Settings<'a>,
    net: Net,
    study: Study,
    courses: Courses,
}

impl Point<'_> {
    fn stop_reason(&self, reason: StopReason) -> &str {
        match reason {
            StopReason::DeadMarking => "dead marking",
            StopReason::Monitor(index) => &self.net.monitors()[index].name,
            StopReason::StepLimit => "step limit",
            StopReason::TimeLimit => "time limit",
            StopReason::MemoryLimit => "memory limit",
            _ => "timeout",
        }
    }
}

fn label(settings: &[(&str, &str)]) -> String {
    settings.iter().map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join(" ")
}

/// Every combination of the swept values, the last sweep changing fastest.
fn combinations(arguments: &SimulateArguments) -> Result<Vec<Settings<'_>>, Failure> {
    let mut combinations: Vec<Settings<'_>> = vec![Vec::new()];
    for (name, values) in &arguments.sweeps {
        let mut given = arguments
            .net
            .input
            .settings
            .iter()
            .map(|set| set.0.as_str())
            .chain(combinations[0].iter().map(|set| set.0));
        if given.any(|other| other == name) {
            return Err(Failure::new(&format!("`{name}` is swept, and is also given by another --sweep or --set")));
        }
        if combinations.len() * values.len() > MAX_SWEEP {
            return Err(Failure::new(&format!("the sweeps have more than {} combinations", grouped(MAX_SWEEP))));
        }
        let pairs = combinations.iter().flat_map(|settings| values.iter().map(move |value| (settings, value)));
        combinations =
            pairs.map(|(settings, value)| [&settings[..], &[(name.as_str(), value.as_str())]].concat()).collect();
    }
    Ok(combinations)
}

/// Compiles the net for each point. All come first, so that a mistake in the last value does not cost the runs before.
fn load<'a>(arguments: &'a SimulateArguments, model: &Model) -> Result<Vec<(Settings<'a>, Net)>, Failure> {
    let nets = combinations(arguments)?.into_iter().map(|settings| {
        let loader =
            settings.iter().fold(arguments.net.input.loader(), |loader, (name, value)| loader.set(name, value));
        Ok((settings, loader.compile(&model.draft)?))
    });
    let nets: Vec<(Settings<'_>, Net)> = nets.collect::<Result<_, Failure>>()?;
    diagnostics::show(nets[0].1.warnings(), nets[0].1.sources());
    if arguments.until_time.is_some() && !nets[0].1.has_clock() {
        warn("--until-time has no effect: the net has no delays or rates, so its time stays 0");
    }
    Ok(nets)
}

pub fn simulate(arguments: &SimulateArguments) -> Result<Status, Failure> {
    let paths = [&arguments.csv, &arguments.series, &arguments.plot];
    let to_stdout = paths.iter().filter(|path| path.as_deref() == Some(Path::new("-"))).count();
    if to_stdout + usize::from(arguments.net.json) > 1 {
        return Err(Failure::new(
            "only one of --json, --csv and --series can go to standard output: give the others a file",
        ));
    }
    let (role, input) = (Role::new(&arguments.cluster)?, &arguments.net.input);
    let model = Model::read(&input.path)?;
    let nets = load(arguments, &model)?;
    let mut outputs = role.outputs(&nets[0].1);
    let [csv_file, series_file, plot_file] = paths.map(|path| outputs.optional(path.as_ref()));
    let (csv_file, plot_file, page_file) = (csv_file?, plot_file?, outputs.optional(arguments.report.as_ref())?);
    let recorder = Recorder::new(series_file?, arguments.sweeps.iter().map(|sweep| sweep.0.as_str()));
    let trace_file = outputs.optional(arguments.save_trace.as_ref())?;
    let mut job = Job {
        arguments,
        seed: arguments.seed.seed(),
        start: Instant::now(),
        recorder,
        trace_file,
        speaks: role.speaks(),
    };
    let decisive = format!(
        "{:?}",
        (arguments.seed.seed, arguments.runs, arguments.steps, arguments.until_time, &arguments.sweeps)
    );
    let work = Work {
        command: "simulate",
        input,
        net: &nets[0].1,
        options: format!("(seed, runs, steps, until-time, sweeps) = {decisive}"),
    };
    let studies = role.perform(work, |peers| {
        job.seed = common_seed(job.seed, peers);
        nets.iter().map(|(settings, net)| job.run(settings, net, peers)).collect::<Result<Vec<_>, Failure>>()
    })??;
    let points = nets.into_iter().zip(studies).map(|((settings, net), (study, courses))| Point {
        settings,
        net,
        study,
        courses,
    });
    let (points, seed): (Vec<Point<'_>>, _) = (points.collect(), job.seed);

    let limited =
        points.iter().flat_map(|point| &point.study.runs).find(|run| run.stop_reason == StopReason::StepLimit);
    if let Some(run) = limited.filter(|_| arguments.steps.is_none() && role.speaks()) {
        warn(&format!("a run was ended after {} steps; --steps sets that limit", grouped(run.steps)));
    }
    match (role.speaks(), arguments.net.json, to_stdout) {
        (true, true, _) => print_json(&data::json(&points, seed))?,
        (true, false, 0) => print(&text::summary(&points, seed))?,
        _ => {}
    }
    csv_file.map(|file| file.save(data::csv(&points, seed))).transpose()?;
    plot_file.map(|file| file.save(plot::svg(&points, seed))).transpose()?;
    page_file
        .map(|file| file.save(job.page(&points).finish("simulate", &input.settings, &model.draft.definition)))
        .transpose()?;
    job.save_trace(&points[0].settings, &points[0].net, 0)?;
    job.recorder.finish()?;
    Ok(if points.iter().all(|point| point.study.complete) { Status::Done } else { Status::CutShort })
}

/// What the points of a sweep have in common.
struct Job<'a> {
    arguments: &'a SimulateArguments,
    seed: u64,
    start: Instant,
    recorder: Recorder,
    trace_file: Option<OutputFile>,
    speaks: bool,
}

impl Job<'_> {
    fn options<'o>(&self, net: &Net) -> Options<'o> {
        let (arguments, mut options) = (self.arguments, self.arguments.resources.simulation(self.seed, self.start));
        (options.runs, options.until_time) = (arguments.runs.get(), arguments.until_time);
        options.max_steps = arguments.steps.unwrap_or_else(|| match arguments.until_time {
            Some(_) if net.has_clock() => u64::MAX,
            _ => options.max_steps.max(STEPS_PER_TOKEN * net.initial_colours() as u64),
        });
        options
    }

    fn run(
        &mut self,
        settings: &Settings<'_>,
        net: &Net,
        peers: Option<&dyn Peers>,
    ) -> Result<(Study, Courses), Failure> {
        let with = if settings.is_empty() { String::new() } else { format!(" with {}", label(settings)) };
        match self.study(settings, net, peers, &with) {
            Ok(study) => Ok((study, self.recorder.take_courses())),
            Err(error) => {
                self.save_trace(settings, net, error.run).err().map(Failure::report);
                Err(diagnostics::run_fault(&error, net, &format!("{with} (seed {})", self.seed)))
            }
        }
    }

    fn study(
        &self,
        settings: &Settings<'_>,
        net: &Net,
        peers: Option<&dyn Peers>,
        with: &str,
    ) -> Result<Study, cpn_simulate::Error> {
        let (progress, recorder, all) = (Progress::new(), &self.recorder, counted(self.arguments.runs, "run"));
        let show =
            |runs, steps| progress.update(|| format!("{} of {all}{with}, {}", grouped(runs), counted(steps, "step")));
        let (listen, mut options) = (|observation| recorder.add(net, settings, observation), self.options(net));
        let is_plotted = self.speaks && (self.arguments.plot.is_some() || self.arguments.report.is_some());
        options.listener = Some(&listen);
        if recorder.is_writing() {
            // The rows of one run must not get among those of another.
            options.threads = 1;
        } else {
            options.listened_runs = if is_plotted { PLOTTED_RUNS.min(options.runs) } else { 0 };
        }
        if peers.is_none() {
            options.progress = Some(&show);
            return cpn_simulate::simulate(net, &options);
        }
        // A listener hears only this process's runs, so the ones to plot are done again here.
        let mut again = options;
        (again.runs, options.listened_runs, options.peers) = (options.listened_runs, 0, peers);
        let study = cpn_simulate::simulate(net, &options)?;
        cpn_simulate::simulate(net, &again).map(|_| study)
    }

    fn save_trace(&mut self, swept: &Settings<'_>, net: &Net, run: u64) -> Result<(), Failure> {
        let Some(file) = self.trace_file.take() else { return Ok(()) };
        let mut recording = cpn_simulate::record(net, &self.options(net), run, MAX_SAVED_FIRINGS + 1);
        if recording.firings.len() as u64 > MAX_SAVED_FIRINGS {
            recording.firings.pop();
            warn(&format!("the saved trace has only the first {} of the run", counted(MAX_SAVED_FIRINGS, "firing")));
        }
        let mut settings = self.arguments.net.input.settings.clone();
        settings.extend(swept.iter().map(|&(name, value)| (name.to_owned(), value.to_owned())));
        let about = format!("run {} with seed {}", run + 1, self.seed);
        TraceFile::new(net, &settings, &about, &recording.drawn, &recording.firings).save(file)
    }

    fn page<'n>(&self, points: &'n [Point<'_>]) -> Page<'n> {
        let (net, mut page) = (&points[0].net, Page::new(&points[0].net));
        page.section("Results");
        page.columns(&text::summary(points, self.seed));
        if !points[0].study.monitors.is_empty() {
            page.section("Charts");
            page.picture(&plot::svg(points, self.seed));
        }
        if net.initial_colours() <= MAX_REPORTED_COLOURS {
            let recording = cpn_simulate::record(net, &self.options(net), 0, REPORTED_FIRINGS);
            page.section(format!("How the first run begins {}", label(&points[0].settings)).trim_end());
            page.trace(&recording.drawn, &[("", &recording.firings)]);
        }
        page
    }
}
