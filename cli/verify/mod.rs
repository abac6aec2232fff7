//! `cpn explore` and `cpn verify`.

mod chart;
mod evidence;
mod text;

use chart::ChartFile;
use cpn::{Firing, Net, TraceFile};
use cpn_import::Model;
use cpn_verify::{Error, Findings, Limit, MethodName, Options, Outcome, Size, Verdict, cluster};
use evidence::Evidence;

use crate::args::{Input, SearchArguments, VerifyArguments};
use crate::cluster::{Role, Work};
use crate::diagnostics::search_failure;
use crate::files::OutputFile;
use crate::last_word::{LastWord, Reached};
use crate::output::{Failure, Status, print, print_json, warn};
use crate::progress::Progress;
use crate::report::Page;
use crate::supervisor;

/// From this many markings on, a search ends once every property has its verdict, since the net may be unbounded.
const SETTLE_FROM: u64 = 10_000_000;
const QUICK_FROM: u64 = 1_000;

/// Runs a search under the user's limits, with a progress line.
fn search<T>(
    command: &str,
    arguments: &SearchArguments,
    role: &Role<'_>,
    net: &Net,
    run: impl FnOnce(Options<'_>) -> T,
) -> Result<T, Failure> {
    let progress = Progress::new();
    let show = |change: &dyn Fn(&mut LastWord)| {
        supervisor::update_last_word(|last_word| {
            change(last_word);
            progress.update(|| last_word.progress());
        });
    };
    let show_size = |Size { states, arcs, .. }| show(&|it| it.reached = Reached::Markings { states, arcs });
    let show_outcome = |position: usize, outcome: &Outcome| show(&|it| it.settle(position, outcome));
    let max_states = arguments.max_states.map(u64::from);
    let decisive =
        format!("--max-states {max_states:?}, --reduce {}, --plain {}", arguments.reduce, arguments.resources.plain);
    let methods = methods(arguments);
    role.perform(Work { command, input: &arguments.net.input, net, options: decisive }, |peers| {
        let mut options = arguments.resources.search();
        options.max_states = max_states;
        options.reduce = arguments.reduce;
        options.peers = peers;
        options.methods = methods.as_deref();
        options.check_symmetry = arguments.check_symmetry;
        if role.speaks() {
            options.progress = Some(&show_size);
            options.settled = Some(&show_outcome);
        }
        run(options)
    })
}

/// To ask for a symmetry is to ask for its method, also where the explicit search would otherwise be alone.
fn methods(arguments: &SearchArguments) -> Option<Vec<MethodName>> {
    let wants_symmetry = !arguments.symmetry.is_empty() || arguments.check_symmetry;
    if !arguments.methods.is_empty() {
        Some(arguments.methods.clone())
    } else if wants_symmetry && (arguments.reduce || arguments.max_states.is_some()) {
        Some(vec![MethodName::Explicit, MethodName::Symmetry])
    } else {
        None
    }
}

fn compile(arguments: &SearchArguments, model: &mut Model) -> Result<Net, Failure> {
    arguments.symmetry.iter().for_each(|colour| model.draft.add_symmetry(colour));
    arguments.net.input.compile(model)
}

pub fn explore(arguments: &SearchArguments) -> Result<Status, Failure> {
    let role = Role::new(&arguments.cluster)?;
    let net = compile(arguments, &mut Model::read(&arguments.net.input.path)?)?;
    let findings = search("explore", arguments, &role, &net, |options| cpn_verify::count(&net, &options))?;
    let findings = findings.map_err(|error| search_failure(&error, &net))?;
    if role.speaks() && arguments.net.json {
        print_json(&findings)?;
    } else if role.speaks() {
        print(&text::extent(&findings, false))?;
    }
    Ok(if findings.is_counted() { Status::Done } else { Status::CutShort })
}

pub fn verify(arguments: &VerifyArguments) -> Result<Status, Failure> {
    let role = Role::new(&arguments.search.cluster)?;
    let input = &arguments.search.net.input;
    let mut model = arguments.claims.read(input)?;
    let names = model.draft.definition.properties.iter().map(|(name, _)| (name.text.clone(), None)).collect();
    supervisor::update_last_word(|last_word| last_word.properties = Some(names));
    let net = compile(&arguments.search, &mut model)?;
    let mut outputs = role.outputs(&net).beside_json(arguments.search.net.json);
    let charts =
        arguments.charts.iter().map(|path| ChartFile::open(path, &net, &mut outputs)).collect::<Result<Vec<_>, _>>()?;
    let trace_file = outputs.optional(arguments.save_trace.as_ref())?;
    let page_file = outputs.optional(arguments.report.as_ref())?;
    if role.is_in_cluster() && role.speaks() {
        name_what_a_cluster_leaves(&net);
    }
    let findings = search("verify", &arguments.search, &role, &net, |mut options| {
        options.settle_from =
            if arguments.quick { Some(QUICK_FROM) } else { options.max_states.is_none().then_some(SETTLE_FROM) };
        options.shortest = arguments.shortest;
        if arguments.full {
            options.fairness_effort = u64::MAX;
        }
        cpn_verify::verify(&net, &options)
    })?;
    let findings = match findings {
        Ok(findings) => findings,
        Err(error) => return Err(fail(&error, &net, input, trace_file)),
    };
    if outputs.prints_result() && arguments.search.net.json {
        print_json(&findings)?;
    } else if outputs.prints_result() {
        print(&text::findings(&findings, arguments.full))?;
    }
    charts.into_iter().flatten().try_for_each(|file| file.save(&findings))?;
    if let Some(file) = trace_file {
        save_trace(&findings, input, file)?;
    }
    if let Some(file) = page_file {
        file.save(page(&findings, arguments.full).finish("verify", &input.settings, &model.draft.definition))?;
    }
    let any = |verdict| findings.outcomes.iter().any(|outcome| outcome.verdict == verdict);
    Ok(if any(Verdict::Fails) {
        Status::PropertyFails
    } else if any(Verdict::Unknown) || findings.cut_short.is_some() || !is_finished(&findings) {
        Status::CutShort
    } else {
        Status::Done
    })
}

/// Whether the search has ended for want of anything more to do.
fn is_finished(findings: &Findings<'_>) -> bool {
    findings.is_counted() || findings.size.limit == Some(Limit::Settled) && !findings.outcomes.is_empty()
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
        let trace = TraceFile::new(net, &input.settings, &format!("the way to an error: {fault}"), &[], firings);
        if let Err(failure) = file.save_trace(&trace) {
            failure.report();
        }
    }
    search_failure(error, net)
}

fn save_trace(findings: &Findings<'_>, input: &Input, file: OutputFile) -> Result<(), Failure> {
    let Some(evidence) = Evidence::foremost(findings) else {
        warn("no trace is saved, as no property has one");
        return Ok(());
    };
    let firings: Vec<Firing> = evidence.trace.firings().cloned().collect();
    let mut trace = TraceFile::new(findings.net, &input.settings, &evidence.title(), &[], &firings);
    trace.loop_from = evidence.trace.loop_from();
    file.save_trace(&trace)
}

fn page<'n>(findings: &Findings<'n>, is_full: bool) -> Page<'n> {
    let mut page = Page::new(findings.net);
    page.section("Verdicts");
    page.paragraph(&text::size(findings));
    page.verdicts(text::verdicts(findings));
    for evidence in Evidence::all(findings) {
        page.section(&evidence.title());
        let mut conclusion = text::conclusion(findings.net, &evidence);
        conclusion[..1].make_ascii_uppercase();
        page.paragraph(&format!("{conclusion}."));
        page.trace(&[], &evidence.parts());
        if findings.net.has_chart() {
            page.picture(&chart::of(findings.net, &evidence).to_svg());
        }
    }
    if !findings.is_reduced {
        page.section("State space");
        page.columns(&text::report(findings, is_full).join("\n"));
    }
    page
}
