//! `cpn explore` and `cpn verify`.

mod chart;
mod json;
mod text;

use chart::ChartFile;
use cpn::{Net, Property};
use cpn_verify::{Error, FairnessClass, Graph, Limit, Options, Outcome, Report, Size, Verdict};

use crate::args::{SearchArguments, VerifyArguments};
use crate::diagnostics;
use crate::output::{Failure, Status, counted, print, print_json};
use crate::progress::Progress;
use cpn_import::Model;

/// From this many markings on, a search ends once every property has its verdict, since the net may be unbounded.
const SETTLE_FROM: u64 = 10_000_000;
const QUICK_FROM: u64 = 1_000;
/// The arcs that the fairness section may go through, unless `--full` is given.
const FAIRNESS_EFFORT: u64 = 20_000_000;

/// All that `cpn verify` has to tell.
struct Findings<'a> {
    graph: &'a Graph<'a>,
    /// A reduced graph has none.
    report: Option<Report>,
    fairness: Option<Vec<Option<FairnessClass>>>,
    outcomes: Vec<(&'a Property, Outcome)>,
}

fn failure(error: Error, net: &Net) -> Failure {
    match error {
        Error::Refused(diagnostic) => Failure(diagnostics::render_all(&[diagnostic], net.sources())),
        Error::Fault { fault, trace: Some(trace), .. } => {
            diagnostics::fault(&fault, net.sources(), trace.len() as u64, &trace, "")
        }
        Error::Fault { fault, .. } => diagnostics::bare_fault(&fault, net.sources()),
        other => Failure::new(&other.to_string()),
    }
}

/// Runs a search under the user's limits, with a progress line.
fn search<T>(
    arguments: &SearchArguments,
    net: &Net,
    run: impl FnOnce(&Options<'_>) -> Result<T, Error>,
) -> Result<T, Failure> {
    let progress = Progress::new();
    let show =
        |size: Size| progress.update(|| format!("{}, {}", counted(size.states, "marking"), counted(size.arcs, "arc")));
    let mut options = Options::default();
    options.max_states = arguments.max_states.map(u64::from);
    options.max_memory = arguments.resources.max_memory();
    options.timeout = arguments.resources.timeout;
    options.threads = arguments.resources.threads();
    options.reduce = arguments.reduce;
    options.progress = Some(&show);
    run(&options).map_err(|error| failure(error, net))
}

fn status(size: Size) -> Status {
    if matches!(size.limit, None | Some(Limit::Settled)) { Status::Done } else { Status::CutShort }
}

pub fn explore(arguments: &SearchArguments) -> Result<Status, Failure> {
    let net = arguments.net.input.compile(&Model::read(&arguments.net.input.path)?)?;
    let size = search(arguments, &net, |options| cpn_verify::explore(&net, options))?;
    if arguments.net.json { print_json(&json::size(size, arguments.reduce)) } else { print(&text::size(&net, size, arguments.reduce)) }?;
    Ok(status(size))
}

pub fn verify(arguments: &VerifyArguments) -> Result<Status, Failure> {
    let input = &arguments.search.net.input;
    let net = input.compile(&arguments.claims.read(input)?)?;
    let charts = arguments.charts.iter().map(|path| ChartFile::create(path, &net)).collect::<Result<Vec<_>, _>>()?;
    let graph = search(&arguments.search, &net, |options| {
        let mut options = *options;
        options.settle_from =
            if arguments.quick { Some(QUICK_FROM) } else { options.max_states.is_none().then_some(SETTLE_FROM) };
        Graph::build(&net, &options)
    })?;
    let outcomes = net.properties().iter().zip(graph.check_all().map_err(|error| failure(error, &net))?).collect();
    let effort = if arguments.full { u64::MAX } else { FAIRNESS_EFFORT };
    let (report, fairness) = if graph.is_reduced() { (None, None) } else { (Some(graph.report()), graph.fairness(effort)) };
    let findings = Findings { graph: &graph, report, fairness, outcomes };
    charts.into_iter().try_for_each(|file| file.write(&net, &findings.outcomes))?;
    if arguments.search.net.json {
        print_json(&json::findings(&findings))
    } else {
        print(&text::findings(&findings, arguments.full))
    }?;
    let any = |verdict| findings.outcomes.iter().any(|(_, outcome)| outcome.verdict == verdict);
    Ok(match (any(Verdict::Fails), any(Verdict::Unknown)) {
        (true, _) => Status::PropertyFails,
        (_, true) => Status::CutShort,
        _ => status(graph.size()),
    })
}

fn class_word(class: Option<FairnessClass>) -> &'static str {
    match class {
        Some(FairnessClass::Impartial) => "impartial",
        Some(FairnessClass::Fair) => "fair",
        Some(FairnessClass::Just) => "just",
        Some(FairnessClass::None) => "none",
        None => "unknown",
    }
}

fn verdict_word(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Holds => "holds",
        Verdict::Fails => "fails",
        Verdict::Unknown => "unknown",
    }
}

/// What stopped a search: a flag without its dashes, or `settled`.
fn limit_flag(size: Size) -> Option<&'static str> {
    size.limit.map(|limit| match limit {
        Limit::States => "max-states",
        Limit::Memory => "max-memory",
        Limit::Settled => "settled",
        _ => "timeout",
    })
}
