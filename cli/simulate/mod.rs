//! `cpn simulate`.

mod job;
mod plot;
mod runs;
mod series;
mod text;

use cpn_import::Model;
use cpn_simulate::{Breach, Simulation, StopReason, Sweep, SweepError};
use job::Job;
use series::SeriesFile;

use crate::args::SimulateArguments;
use crate::cluster::{Role, Work, common_seed};
use crate::diagnostics;
use crate::output::{Failure, Status, print, print_json, warn};
use crate::sheet::save_csv;
use crate::words::grouped;

fn load(arguments: &SimulateArguments, model: &Model) -> Result<Sweep, Failure> {
    let input = &arguments.net.input;
    if let Some((name, _)) = arguments.sweeps.iter().find(|sweep| input.settings.iter().any(|set| set.0 == sweep.0)) {
        return Err(Failure::new(&format!("`{name}` is swept, and is also given by --set")));
    }
    let sweep = Sweep::load(&input.loader(), &model.draft, &arguments.sweeps).map_err(|error| match error {
        SweepError::Values(reason) => Failure::new(&reason),
        SweepError::Load(error) => error.into(),
    })?;
    let net = &sweep.points[0].net;
    diagnostics::show(net.warnings(), net.sources());
    if arguments.until_time.is_some() && !net.has_clock() {
        warn("--until-time has no effect: the net has no delays or rates, so its time stays 0");
    }
    Ok(sweep)
}

/// Those that all processes of a cluster must agree on.
fn decisive_options(arguments: &SimulateArguments) -> String {
    let SimulateArguments { seed, runs, steps, until_time, sweeps, check, resources, .. } = arguments;
    let values = (seed.seed, runs, steps, until_time, sweeps, check, resources.plain);
    format!("(seed, runs, steps, until-time, sweeps, check, plain) = {values:?}")
}

pub fn simulate(arguments: &SimulateArguments) -> Result<Status, Failure> {
    let role = Role::new(&arguments.cluster)?;
    let input = &arguments.net.input;
    let model = Model::read(&input.path)?;
    let sweep = load(arguments, &model)?;
    let first = &sweep.points[0];
    let mut outputs = role.outputs(&first.net).beside_json(arguments.net.json);
    let csv_file = outputs.optional(arguments.csv.as_ref())?;
    let series_file = outputs.optional(arguments.series.as_ref())?;
    let plot_file = outputs.optional(arguments.plot.as_ref())?;
    let page_file = outputs.optional(arguments.report.as_ref())?;
    let swept = arguments.sweeps.iter().map(|(name, _)| name.as_str());
    let mut job = Job {
        arguments,
        seed: arguments.seed.seed(),
        series_file: series_file.map(|file| SeriesFile::new(file, swept)),
        trace_file: outputs.optional(arguments.save_trace.as_ref())?,
        speaks: role.speaks(),
    };
    let work = Work { command: "simulate", input, net: &first.net, options: decisive_options(arguments) };
    let points = role.perform(work, |peers| {
        job.seed = common_seed(job.seed, peers);
        job.run(&sweep, peers)
    })??;

    if role.speaks() {
        warn_of_default_steps(arguments, &points);
    }
    if outputs.prints_result() {
        print_result(arguments, &points)?;
    }
    if let Some(file) = csv_file {
        save_csv(file, runs::rows(&points))?;
    }
    if let Some(file) = plot_file {
        file.save(plot::svg(&points))?;
    }
    if let Some(file) = page_file {
        file.save(job.page(&points).finish("simulate", &input.settings, &model.draft.definition))?;
    }
    let breach = first_breach(&points).filter(|_| arguments.check);
    match breach {
        Some((point, breach)) => job.save_trace(&sweep.points[point], breach.run, Some(breach.firings))?,
        None => job.save_trace(first, 0, None)?,
    }
    if let Some(file) = job.series_file {
        file.finish()?;
    }
    Ok(match breach {
        Some(_) => Status::PropertyFails,
        None if points.iter().all(|point| point.study.complete) => Status::Done,
        None => Status::CutShort,
    })
}

/// With the position of its point.
fn first_breach<'p>(points: &'p [Simulation<'_>]) -> Option<(usize, &'p Breach)> {
    points.iter().enumerate().find_map(|(position, point)| {
        let breaches = point.study.invariants.iter().filter_map(|check| check.first.as_ref());
        Some((position, breaches.min_by_key(|breach| (breach.run, breach.firings))?))
    })
}

fn warn_of_default_steps(arguments: &SimulateArguments, points: &[Simulation<'_>]) {
    let limited =
        points.iter().flat_map(|point| &point.study.runs).find(|run| run.stop_reason == StopReason::StepLimit);
    if let Some(run) = limited.filter(|_| arguments.steps.is_none()) {
        warn(&format!("a run was ended after {} steps; --steps sets that limit", grouped(run.steps)));
    }
}

fn print_result(arguments: &SimulateArguments, points: &[Simulation<'_>]) -> Result<(), Failure> {
    match arguments.net.json {
        true if arguments.sweeps.is_empty() => print_json(&points[0]),
        true => print_json(&points),
        false => print(&text::summary(points)),
    }
}
