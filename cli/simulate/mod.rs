//! `cpn simulate`.

mod data;
mod plot;
mod text;

use std::path::Path;
use std::time::Instant;

use cpn::Net;
use cpn_import::Model;
use cpn_simulate::{Options, StopReason, Study};

use crate::args::SimulateArguments;
use crate::diagnostics;
use crate::output::{Failure, OutputFile, Status, counted, grouped, print, print_bytes, print_json};
use crate::progress::Progress;

const MAX_SWEEP: usize = 10_000;

/// One value for each swept name.
type Settings<'a> = Vec<(&'a str, &'a str)>;

/// The simulation at one point of a sweep, or the only one.
struct Point<'a> {
    settings: Settings<'a>,
    net: Net,
    study: Study,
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

pub fn simulate(arguments: &SimulateArguments) -> Result<Status, Failure> {
    let csv_to_stdout = arguments.csv.as_deref() == Some(Path::new("-"));
    if csv_to_stdout && arguments.net.json {
        return Err(Failure::new("--json and --csv cannot both go to standard output: give --csv a file"));
    }
    let model = Model::read(&arguments.net.input.path)?;
    // All are loaded first, so that a mistake in the last value does not cost the runs before it.
    let nets = combinations(arguments)?.into_iter().map(|settings| {
        let loader =
            settings.iter().fold(arguments.net.input.loader(), |loader, (name, value)| loader.set(name, value));
        Ok((settings, loader.compile(&model.draft)?))
    });
    let nets: Vec<(Settings<'_>, Net)> = nets.collect::<Result<_, Failure>>()?;
    diagnostics::show(nets[0].1.warnings(), nets[0].1.sources());
    if arguments.until_time.is_some() && !nets[0].1.is_timed() {
        diagnostics::warn("--until-time has no effect: the net has no delays, so its time stays 0");
    }
    let csv_path = arguments.csv.as_deref().filter(|_| !csv_to_stdout);
    let csv_file = csv_path.map(|path| OutputFile::create(path, nets[0].1.sources().files())).transpose()?;

    let plot_file = arguments.plot.as_deref().map(|path| OutputFile::create(path, nets[0].1.sources().files())).transpose()?;

    // A small seed is easy to type again, and survives readers that take every JSON number for a real.
    let (seed, start) = (arguments.seed.unwrap_or_else(|| u64::from(rand::random::<u32>())), Instant::now());
    let points = nets.into_iter().map(|(settings, net)| run(arguments, seed, start, settings, net));
    let points: Vec<Point<'_>> = points.collect::<Result<_, Failure>>()?;
    if arguments.steps.is_none()
        && points.iter().any(|point| point.study.stop_reasons().contains_key(&StopReason::StepLimit))
    {
        diagnostics::warn(&format!(
            "a run was ended after {} steps; --steps sets that limit",
            grouped(Options::new(seed).max_steps)
        ));
    }

    csv_file.map(|file| file.write(&data::csv(&points, seed))).transpose()?;
    plot_file.map(|file| file.write(plot::svg(&points, seed).as_bytes())).transpose()?;
    match (csv_to_stdout, arguments.net.json) {
        (true, _) => print_bytes(&data::csv(&points, seed)),
        (_, true) => print_json(&data::json(&points, seed)),
        _ => print(&text::summary(&points, seed)),
    }?;
    Ok(if points.iter().all(|point| point.study.complete) { Status::Done } else { Status::CutShort })
}

fn run<'a>(
    arguments: &SimulateArguments,
    seed: u64,
    start: Instant,
    settings: Settings<'a>,
    net: Net,
) -> Result<Point<'a>, Failure> {
    let (progress, with) =
        (Progress::new(), if settings.is_empty() { String::new() } else { format!(" with {}", label(&settings)) });
    let show = |runs, steps| {
        progress.update(|| {
            format!("{} of {}{with}, {}", grouped(runs), counted(arguments.runs, "run"), counted(steps, "step"))
        });
    };
    let mut options = Options::new(seed);
    options.runs = arguments.runs.get();
    options.max_steps = arguments.steps.unwrap_or(options.max_steps);
    options.until_time = arguments.until_time;
    options.threads = arguments.resources.threads();
    options.timeout = arguments.resources.timeout.map(|timeout| timeout.saturating_sub(start.elapsed()));
    options.max_memory = arguments.resources.max_memory();
    options.progress = Some(&show);
    let study = cpn_simulate::simulate(&net, &options).map_err(|error| {
        let context = format!(" of run {}{with} (seed {seed})", error.run + 1);
        diagnostics::fault(&error.fault, net.sources(), error.steps, &error.trace, &context)
    })?;
    Ok(Point { settings, net, study })
}
