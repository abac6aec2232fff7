//! Sends a net down each of the verifier's paths.

use cpn::{Loader, Net};
use cpn_verify::{Error, Graph, Options};
use petgraph::visit::IntoEdgeReferences;

use super::graph::Comparison;
use super::methods;
use super::properties::Judge;
use crate::reference::case::Case;
use crate::reference::census::Seen;
use crate::reference::model::{Expr, P_NORMAL, Property};
use crate::reference::semantics::Extent;

/// A wrong search must end too.
const AMPLE_STATES: u64 = 5000;
/// Threads take part only in rounds of at least so many states.
const SHARED_ROUND: usize = 128;
/// How much of a graph they are given, so that it may have such rounds.
const SHARED_STATES: u64 = 2000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Path {
    Plain,
    Default,
    Unfolded,
    Split,
}

const PATHS: [Path; 4] = [Path::Plain, Path::Default, Path::Unfolded, Path::Split];

/// Begins the check of a path.
fn options(case: &Case, path: Path, max_states: u64) -> Options<'static> {
    let mut options = Options::default();
    options.max_states = Some(max_states);
    match path {
        Path::Plain => options.plain = true,
        Path::Default => {}
        Path::Unfolded => options.unfold_from = 0,
        Path::Split => options.split_from = 0,
    }
    options.threads = case.random().pick(&[1, 1, 1, 1, 1, 1, 2, 3]);
    case.begin(format!("the path {path:?}, with {} threads and at most {max_states} states", options.threads));
    options
}

fn build<'n>(net: &'n Net, options: &Options<'_>) -> Graph<'n> {
    Graph::build(net, options).unwrap_or_else(|error| panic!("the search fails: {error}"))
}

pub fn check(case: &Case) {
    case.begin("loading");
    let net = case.load(&case.questions.to_string());
    let reads_clock = case.net().any(|transition| transition.expressions().any(Expr::reads_clock))
        || case.questions.properties.iter().any(Property::reads_clock);
    if case.net().has_rates() && reads_clock {
        check_refusal(case, &net, Seen::RefusedForClock);
    } else {
        match case.space.extent {
            Extent::Whole => check_whole(case, &net),
            Extent::Fault(depth) => check_fault(case, &net, depth),
            Extent::UpTo(depth) => check_start(case, &net, depth),
        }
    }
}

fn check_refusal(case: &Case, net: &Net, reason: Seen) {
    for path in PATHS {
        let outcome = Graph::build(net, &options(case, path, 10)).map(|graph| graph.size());
        assert!(matches!(outcome, Err(Error::Refused(_))), "{reason:?} is due, not {outcome:?}");
    }
    case.note(reason);
}

/// The length of an error's trace, which must lead to a state where there is one.
fn trace_length(case: &Case, error: &Error) -> usize {
    let Error::Fault { trace: Some(trace), .. } = error else { panic!("an error without a trace: {error}") };
    let end = case.end_of(trace);
    assert!(case.interpreter.stops_verifier(end), "nothing fails in {:?}, but: {error}", case.show_marking(end));
    trace.len()
}

/// An error beyond the part that the reference has searched.
fn check_late_error(case: &Case, error: &Error, depth: usize) {
    assert!(trace_length(case, error) >= depth, "{error}");
}

fn check_fault(case: &Case, net: &Net, depth: usize) {
    for path in PATHS {
        let options = options(case, path, AMPLE_STATES);
        let built = Graph::build(net, &options).map(|graph| graph.size());
        for outcome in [built, cpn_verify::explore(net, &options)] {
            let Err(error) = outcome else { panic!("an inscription fails unnoticed after {depth} firings") };
            assert_eq!(trace_length(case, &error), depth, "the length of the trace to: {error}");
        }
    }
    methods::check_fault(case);
    case.note(Seen::FaultInSearch);
}

fn note_unfolding(case: &Case, graph: &Graph<'_>) {
    let is_huge = case.interpreter.state(0).marking.iter().any(|tokens| tokens.size() >= 1 << 23);
    case.note_if(graph.is_unfolded(), Seen::Unfolded);
    case.note_if(graph.is_split(), Seen::Split);
    case.note_if(graph.is_unfolded() && is_huge, Seen::UnfoldedWithHugeCounts);
}

fn check_whole(case: &Case, net: &Net) {
    let judge = Judge::new(case);
    let all = || 0..case.questions.properties.len();
    let states = case.space.states().len();
    // The cached and the unfolded path number markings and arcs alike, and the others need not.
    let mut cached: Option<Graph<'_>> = None;
    for path in PATHS {
        let options = options(case, path, AMPLE_STATES);
        let graph = build(net, &options);
        note_unfolding(case, &graph);
        if path == Path::Unfolded && !graph.is_unfolded() || path == Path::Split && !graph.is_split() {
            continue;
        }
        let comparison = Comparison::new(case, &graph);
        comparison.check_arcs();
        comparison.check_report();
        assert_eq!(cpn_verify::explore(net, &options).unwrap(), graph.size());
        let is_in_order = cached.iter().all(|it| graph.edge_references().eq(it.edge_references()));
        assert!(is_in_order || path == Path::Split, "the order of arcs");
        judge.check(&graph, &format!("the path {path:?}"), all());
        if path == Path::Default {
            cached = Some(graph);
        }
    }

    if states > 1 {
        let path = case.random().pick(&PATHS);
        let max_states = case.random().among(1..=states - 1) as u64;
        let graph = build(net, &options(case, path, max_states));
        assert!(!graph.size().is_complete() && graph.size().states <= max_states, "{:?}", graph.size());
        judge.check(&graph, &format!("the path {path:?}, cut at {max_states} states"), all());
    }
    let graph = cached.unwrap();
    if case.random().chance(0.3) {
        let path = case.random().pick(&PATHS);
        judge.check_findings(&graph, cpn_verify::verify(net, &options(case, path, AMPLE_STATES)));
    }
    check_export(case, &graph);
    check_reduction(case, &judge);
    methods::check(case, &judge, &graph);
    methods::check_without_graph(case, &judge, &graph);
    case.note(Seen::WholeGraph);
    case.note_if(case.interpreter.has_met_choice(), Seen::GraphWithChoices);
    case.note_if(states >= 20, Seen::GraphOfTwentyStates);
}

/// Most generated nets have something that P/T nets lack, and are refused.
fn check_export(case: &Case, graph: &Graph<'_>) {
    case.begin("the export to PNML");
    let Ok(unfolding) = cpn_import::to_pnml(graph.net()) else { return };
    let model = cpn_import::Model::from_bytes("unfolded.pnml".as_ref(), unfolding.text.as_bytes()).unwrap();
    let unfolded = Loader::new().compile(&model.draft).unwrap();
    let mut options = Options::default();
    options.max_states = Some(AMPLE_STATES);
    assert_eq!(cpn_verify::explore(&unfolded, &options).unwrap(), graph.size());
    case.note(Seen::ExportedToPnml);
}

/// Each property is checked alone, so that few transitions are visible.
fn check_reduction(case: &Case, judge: &Judge<'_>) {
    let can_reduce = case.net().any(|transition| transition.priority < P_NORMAL)
        && !case.net().is_timed()
        && !case.net().is_random();
    if !can_reduce || case.space.states().len() < 3 {
        return;
    }
    for (position, property) in case.questions.properties.iter().enumerate() {
        let is_assumed = matches!(property, Property::Eventually(_)) && !case.questions.fairness.is_empty();
        if matches!(property, Property::Ctl(_) | Property::Ltl(_)) || is_assumed {
            continue;
        }
        let net = case.load(&format!("properties: {{\"p{position}\": {property}}}"));
        let path = case.random().pick(&[Path::Default, Path::Unfolded, Path::Split]);
        let mut options = options(case, path, AMPLE_STATES);
        options.reduce = true;
        let graph = build(&net, &options);
        assert!(graph.size().is_complete());
        judge.check(&graph, &format!("the path {path:?}, reduced"), [position]);
        case.note_if((graph.size().states as usize) < case.space.states().len(), Seen::Reduced);
    }
}

/// Of a graph that is too large for the reference, each path must find the same start.
fn check_start(case: &Case, net: &Net, depth: usize) {
    for path in PATHS {
        match Graph::build(net, &options(case, path, case.space.states().len() as u64)) {
            Ok(graph) => {
                note_unfolding(case, &graph);
                Comparison::new(case, &graph).check_arcs();
                case.note(Seen::StartOfLargeGraph);
            }
            Err(error) => check_late_error(case, &error, depth),
        }
    }
    if case.random().chance(0.15) {
        check_threads(case, net, depth);
    }
}

/// Threads share out only graphs that the reference cannot follow. So there the search on one thread stands in for
/// it, and the way to the last state is replayed.
fn check_threads(case: &Case, net: &Net, depth: usize) {
    let path = case.random().pick(&PATHS);
    let mut alone = options(case, if path == Path::Unfolded { Path::Default } else { path }, SHARED_STATES);
    alone.threads = 1;
    let expected = match Graph::build(net, &alone) {
        Ok(graph) => graph,
        Err(error) => return check_late_error(case, &error, depth),
    };
    let mut shared = options(case, path, SHARED_STATES);
    shared.threads = 3;
    case.begin(format!("the path {path:?}, with 3 threads and at most {SHARED_STATES} states"));
    let graph = match Graph::build(net, &shared) {
        Ok(graph) => graph,
        Err(error) if expected.size().is_complete() => panic!("the search fails: {error}"),
        Err(error) => return check_late_error(case, &error, depth),
    };
    assert_eq!(graph.size(), expected.size());
    assert!(graph.edge_references().eq(expected.edge_references()), "the arcs differ from those of one thread");
    let last = graph.states().next_back().unwrap();
    assert_eq!(graph.marking(last), expected.marking(last));

    let mut depths = vec![0];
    for arc in graph.states().flat_map(|state| graph.arcs(state)) {
        if arc.target.index() == depths.len() {
            depths.push(depths[arc.source.index()] + 1);
        }
    }
    if depths[last.index()] < 30 {
        let end = case.end_of(&graph.trace_to(last).unwrap().prefix);
        assert_eq!(case.read_marking(net, graph.marking(last)), case.show_marking(end));
    }
    let mut expanded = depths.chunk_by(|a, b| a == b).rev().skip(1);
    case.note_if(expanded.any(|layer| layer.len() >= SHARED_ROUND), Seen::SharedAmongThreads);
}
