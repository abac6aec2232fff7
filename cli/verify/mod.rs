//! `cpn explore` and `cpn verify`.

mod chart;
mod findings;
mod json;
mod text;

use chart::ChartFile;
use cpn::{Net, Peers};
use cpn_import::Model;
use cpn_verify::{Error, Limit, Options, Size, Verdict, cluster};
use findings::Findings;

use crate::args::{Input, SearchArguments, VerifyArguments};
use crate::cluster::{Role, Work};
use crate::diagnostics::search_failure;
use crate::files::OutputFile;
use crate::output::{Failure, Status, print, print_json, warn};
use crate::progress::Progress;
use crate::report::Page;
use crate::supervisor;
use crate::trace_file::TraceFile;
use crate::words::counted;

/// From this many markings on, a search ends once every property has its verdict, since the net may be unbounded.
const SETTLE_FROM: u64 = 10_000_000;
const QUICK_FROM: u64 = 1_000;

/// Runs a search under the user's limits, with a progress line.
fn search<T>(
    (command, arguments): (&str, &SearchArguments),
    (role, net): (&Role<'_>, &Net),
    run: impl FnOnce(Options<'_>, Option<&dyn Peers>) -> T,
) -> Result<T, Failure> {
    let (progress, resources) = (Progress::new(), &arguments.resources);
    let show =
        |size: Size| progress.update(|| format!("{}, {}", counted(size.states, "marking"), counted(size.arcs, "arc")));
    let mut options = Options::default();
    (options.max_states, options.reduce) = (arguments.max_states.map(u64::from), arguments.reduce);
    (options.max_memory, options.memory_in_use) = (resources.max_memory(), supervisor::memory_in_use());
    (options.timeout, options.interrupt) = (resources.timeout, Some(&supervisor::INTERRUPT));
    options.threads = resources.threads();
    if role.speaks() {
        options.progress = Some(&show);
    }
    let decisive = format!("--max-states {:?}, --reduce {}", options.max_states, options.reduce);
    role.perform(Work { command, input: &arguments.net.input, net, options: decisive }, |peers| run(options, peers))
}

fn status(size: Size) -> Status {
    if matches!(size.limit, None | Some(Limit::Settled)) { Status::Done } else { Status::CutShort }
}

pub fn explore(arguments: &SearchArguments) -> Result<Status, Failure> {
    let (role, net) =
        (Role::new(&arguments.cluster)?, arguments.net.input.compile(&Model::read(&arguments.net.input.path)?)?);
    let size = search(("explore", arguments), (&role, &net), |options, peers| match peers {
        Some(peers) => cluster::explore(&net, &options, peers),
        None => cpn_verify::explore(&net, &options),
    })?;
    let size = size.map_err(|error| search_failure(&error, &net))?;
    match (role.speaks(), arguments.net.json) {
        (true, true) => print_json(&json::size(size, arguments.reduce))?,
        (true, false) => print(&text::size(&net, size, arguments.reduce))?,
        (false, _) => {}
    }
    Ok(status(size))
}

pub fn verify(arguments: &VerifyArguments) -> Result<Status, Failure> {
    let (role, input) = (Role::new(&arguments.search.cluster)?, &arguments.search.net.input);
    let model = arguments.claims.read(input)?;
    let net = input.compile(&model)?;
    let mut outputs = role.outputs(&net);
    let charts =
        arguments.charts.iter().map(|path| ChartFile::open(path, &net, &mut outputs)).collect::<Result<Vec<_>, _>>()?;
    let (trace_file, page_file) =
        (outputs.optional(arguments.save_trace.as_ref())?, outputs.optional(arguments.report.as_ref())?);
    if role.is_in_cluster() && role.speaks() {
        name_what_a_cluster_leaves(&net);
    }
    let findings = search(("verify", &arguments.search), (&role, &net), |mut options, peers| {
        options.settle_from =
            if arguments.quick { Some(QUICK_FROM) } else { options.max_states.is_none().then_some(SETTLE_FROM) };
        peers.map_or_else(
            || Findings::alone(&net, &options, arguments.full),
            |peers| Findings::together(&net, &options, peers),
        )
    })?;
    let findings = match findings {
        Ok(findings) => findings,
        Err(error) => return Err(fail(&error, &net, input, trace_file)),
    };
    match (role.speaks(), arguments.search.net.json) {
        (true, true) => print_json(&json::findings(&findings))?,
        (true, false) => print(&text::findings(&findings, arguments.full))?,
        (false, _) => {}
    }
    charts.into_iter().flatten().try_for_each(|file| file.save(&findings))?;
    trace_file.map(|file| save_trace(&findings, input, file)).transpose()?;
    page_file
        .map(|file| {
            file.save(page(&findings, arguments.full).finish("verify", &input.settings, &model.draft.definition))
        })
        .transpose()?;
    let any = |verdict| findings.outcomes.iter().any(|(_, outcome)| outcome.verdict == verdict);
    Ok(match (any(Verdict::Fails), any(Verdict::Unknown)) {
        (true, _) => Status::PropertyFails,
        (_, true) => Status::CutShort,
        _ => status(findings.size),
    })
}

fn name_what_a_cluster_leaves(net: &Net) {
    warn("on a cluster, the report has no components, home markings, live transitions or fairness");
    for property in net.properties().iter().filter(|property| !cluster::can_decide(&property.claim)) {
        warn(&format!("\"{}\" will be unknown: a cluster cannot decide Eventually, Ctl or Ltl", property.name));
    }
}

/// The error of a search, once the way to it has been saved.
fn fail(error: &Error, net: &Net, input: &Input, trace_file: Option<OutputFile>) -> Failure {
    if let (Error::Fault { fault, trace: Some(firings), .. }, Some(file)) = (error, trace_file) {
        let saved =
            TraceFile::new(net, &input.settings, &format!("the way to an error: {fault}"), &[], firings).save(file);
        saved.err().map(Failure::report);
    }
    search_failure(error, net)
}

fn save_trace(findings: &Findings<'_>, input: &Input, file: OutputFile) -> Result<(), Failure> {
    let Some(evidence) = findings.foremost() else {
        warn("no trace is saved, as no property has one");
        return Ok(());
    };
    let firings = evidence.parts().map(|part| part.1).concat();
    let mut trace = TraceFile::new(findings.net, &input.settings, &evidence.title(), &[], &firings);
    trace.loop_from = evidence.trace.cycle.as_ref().map(|cycle| firings.len() - cycle.len());
    trace.save(file)
}

fn page<'n>(findings: &Findings<'n>, is_full: bool) -> Page<'n> {
    let mut page = Page::new(findings.net);
    page.section("Verdicts");
    page.paragraph(&text::size(findings.net, findings.size, findings.report.is_none()));
    page.verdicts(findings.verdicts());
    for evidence in findings.evidence() {
        page.section(&evidence.title());
        page.paragraph(&format!(
            "{}.",
            text::conclusion(findings.net, &evidence).replacen("after", "After", 1).replacen(
                "in the initial",
                "In the initial",
                1
            )
        ));
        page.trace(&[], &evidence.parts());
        if findings.net.has_chart() {
            page.picture(&chart::of(findings.net, &evidence).to_svg());
        }
    }
    if let Some(report) = &findings.report {
        page.section("State space");
        page.columns(&text::report(findings, report, is_full).join("\n"));
    }
    page
}
