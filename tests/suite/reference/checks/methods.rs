//! The methods other than the explicit search, each alone and some together.

use cpn_verify::MethodName::{Diagrams, Directed, Equation, Structure, Stubborn, Symmetry, Walk};
use cpn_verify::{Error, Graph, MethodName, Options, Outcome, Verdict};

use super::properties::Judge;
use crate::reference::case::Case;
use crate::reference::census::Seen;
use crate::reference::model::Property;

const CHOICES: [&[MethodName]; 3] = [&[Stubborn], &[Symmetry], &[Stubborn, Symmetry]];
const WITHOUT_GRAPH: [&[MethodName]; 7] = [
    &[Walk],
    &[Equation],
    &[Directed],
    &[Structure, Walk],
    &[Structure, Equation],
    &[Structure, Directed],
    &[Walk, Equation, Structure, Directed, Diagrams],
];
/// How many of a net's properties are tried.
const PROPERTIES: usize = 4;

fn options(case: &Case, methods: &'static [MethodName]) -> Options<'static> {
    let mut options = Options::default();
    options.methods = Some(methods);
    options.max_states = Some(20_000);
    case.begin(format!("the methods {methods:?}"));
    options
}

/// With little effort, since a walk never finds out that it has seen all.
fn brief_options(case: &Case) -> Options<'static> {
    let mut options = options(case, case.random().pick(&WITHOUT_GRAPH));
    options.max_states = Some(100);
    options.settle_from = Some(0).filter(|_| case.random().chance(0.5));
    options
}

fn note_method(case: &Case, outcome: &Outcome) {
    let has_loop = outcome.trace.as_ref().is_some_and(|trace| trace.cycle.as_ref().is_some_and(|it| !it.is_empty()));
    match outcome.method {
        Some("walk") => case.note(if has_loop { Seen::LoopByWalk } else { Seen::SettledByWalk }),
        Some("directed") => {
            case.note(if has_loop { Seen::LoopByDirectedSearch } else { Seen::SettledByDirectedSearch })
        }
        Some("diagrams") => case.note(if has_loop { Seen::LoopByDiagrams } else { Seen::SettledByDiagrams }),
        Some("equation") => case.note(Seen::SettledByEquation),
        Some("structure") => case.note(Seen::SettledByStructure),
        _ => {}
    }
}

/// All properties at once, so that what is learnt for one is used for the others.
pub fn check_without_graph(case: &Case, judge: &Judge<'_>, graph: &Graph<'_>) {
    check_with(&brief_options(case), case, judge, graph);
    check_with(&options(case, &[Diagrams]), case, judge, graph);
}

fn check_with(options: &Options<'_>, case: &Case, judge: &Judge<'_>, graph: &Graph<'_>) {
    let findings = match cpn_verify::verify(graph.net(), options) {
        Ok(findings) => findings,
        Err(error) => return assert!(judge.expects_fault(), "no condition fails, but: {error}"),
    };
    for (position, outcome) in findings.outcomes.iter().enumerate() {
        case.begin(format!("p{position}, with the methods {:?}", options.methods));
        judge.check_alone(graph, position, Ok(outcome));
        note_method(case, outcome);
    }
    case.begin(format!("the report, with the methods {:?}", options.methods));
    crate::support::assert_known_keys_agree(&findings, graph);
    case.note_if(findings.home_markings().is_some(), Seen::ReportByDiagrams);
    let net = graph.net();
    let has = |feature: fn(&cpn::Transition) -> bool| {
        findings.is_counted() && net.transitions().any(|id| feature(net.transition(id)))
    };
    case.note_if(has(|transition| !transition.inhibitors().is_empty()), Seen::DiagramWithInhibitors);
    case.note_if(has(|transition| !transition.resets().is_empty()), Seen::DiagramWithResets);
    case.note_if(has(cpn::Transition::reads_marking), Seen::DiagramWithMark);
    case.note_if(findings.dead_transitions.is_some(), Seen::KeyWithoutGraph);
}

/// Each property is checked alone, so that little is visible, and few values are told apart.
pub fn check(case: &Case, judge: &Judge<'_>, graph: &Graph<'_>) {
    let counted = match cpn_verify::count(graph.net(), &options(case, &[Symmetry])) {
        Err(Error::Refused(_)) => return,
        counted => counted.unwrap(),
    };
    if counted.is_counted() {
        assert_eq!(counted.size, graph.size());
        case.note_if(counted.attempts[0].size.unwrap().states < graph.size().states, Seen::SmallerBySymmetry);
    }
    for _ in 0..PROPERTIES {
        let position = case.random().among(0..=case.questions.properties.len() - 1);
        let property = &case.questions.properties[position];
        if matches!(property, Property::Eventually(_) | Property::Ltl(_)) && !case.questions.fairness.is_empty() {
            continue;
        }
        let net = case.load(&format!("properties: {{\"p{position}\": {property}}}"));
        let methods = case.random().pick(&CHOICES);
        let findings = cpn_verify::verify(&net, &options(case, methods));
        case.begin(format!("p{position} alone, with the methods {methods:?}"));
        judge.check_alone(graph, position, findings.as_ref().map(|findings| &findings.outcomes[0]));
        let mut sizes = findings.iter().flat_map(|findings| &findings.attempts).filter_map(|attempt| attempt.size);
        case.note_if(
            methods == [Stubborn] && sizes.any(|size| size.states < graph.size().states),
            Seen::SmallerByStubbornSets,
        );
    }
}

/// No method may go through its whole graph and miss an inscription that fails.
pub fn check_fault(case: &Case) {
    let net = case.load(r#"properties: {"p": DeadlockFree}"#);
    let by_diagrams = cpn_verify::count(&net, &options(case, &[Diagrams]));
    assert!(!by_diagrams.is_ok_and(|findings| findings.is_counted()));
    let options =
        if case.random().chance(0.5) { brief_options(case) } else { options(case, case.random().pick(&CHOICES)) };
    match cpn_verify::verify(&net, &options) {
        Ok(findings) => {
            assert_ne!(findings.outcomes[0].verdict, Verdict::Holds);
            assert!(findings.attempts.iter().filter_map(|attempt| attempt.size).all(|size| !size.is_complete()));
        }
        Err(Error::Fault { trace, .. }) => {
            let trace = trace.expect("an error has a trace");
            // A walk may pass a marking in which some other binding fails, and the reference follows no such run.
            let has_walked = options.methods.is_some_and(|methods| methods.contains(&Walk));
            assert!(has_walked || case.interpreter.stops_verifier(case.end_of(&trace)));
        }
        Err(error) => assert!(matches!(error, Error::Refused(_)), "{error}"),
    }
}
