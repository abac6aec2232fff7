//! `cpn simulate`.

mod data;
mod job;
mod plot;
mod point;
mod series;
mod text;

use std::path::Path;
use std::time::Instant;

use cpn::Net;
use cpn_import::Model;
use cpn_simulate::StopReason;
use job::Job;
use point::{Point, Settings, combinations};
use series::Recorder;

use crate::args::SimulateArguments;
use crate::cluster::{Role, Work, common_seed};
use crate::diagnostics;
use crate::output::{Failure, Status, print, print_json, warn};
use crate::words::grouped;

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

    if role.speaks() {
        tell(arguments, &points, seed, to_stdout)?;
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

/// Prints the result, unless a file's contents go `to_stdout` in its place.
fn tell(arguments: &SimulateArguments, points: &[Point<'_>], seed: u64, to_stdout: usize) -> Result<(), Failure> {
    let limited =
        points.iter().flat_map(|point| &point.study.runs).find(|run| run.stop_reason == StopReason::StepLimit);
    if let Some(run) = limited.filter(|_| arguments.steps.is_none()) {
        warn(&format!("a run was ended after {} steps; --steps sets that limit", grouped(run.steps)));
    }
    match (arguments.net.json, to_stdout) {
        (true, _) => print_json(&data::json(points, seed)),
        (false, 0) => print(&text::summary(points, seed)),
        _ => Ok(()),
    }
}
