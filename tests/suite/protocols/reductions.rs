//! Holds the other methods to the plain search, on generated nets of processes.

use std::time::Duration;

use cpn::Net;
use cpn_verify::MethodName::{Diagrams, Directed, Equation, Structure, Stubborn, Symmetry, Walk};
use cpn_verify::{Error, Findings, MethodName, Options, Verdict};

use super::generator::ProcessNet;
use super::{Census, for_generated_nets};

const DEFAULT_NETS: u64 = 120;
/// A larger net is left out, since the plain search is slow.
const MAX_STATES: u64 = 4000;
const CHOICES: [&[MethodName]; 3] = [&[Stubborn], &[Symmetry], &[Stubborn, Symmetry]];

fn using(methods: &[MethodName]) -> Options<'_> {
    let mut options = Options::default();
    options.methods = Some(methods);
    options.max_states = Some(MAX_STATES);
    options.fairness_effort = 0;
    options
}

/// The fewest markings with which a method has come to an end.
fn fewest_stored(findings: &Findings<'_>) -> u64 {
    let sizes = findings.attempts.iter().filter_map(|attempt| attempt.size).filter(|size| size.is_complete());
    sizes.map(|size| size.states).min().unwrap_or(u64::MAX)
}

/// All that is settled must be as the plain search has it, which starts at its property `first`.
fn assert_agreement(found: &Findings<'_>, plain: &Findings<'_>, first: usize, how: &str) {
    for (found, plain) in
        found.outcomes.iter().zip(&plain.outcomes[first..]).filter(|(found, _)| found.verdict != Verdict::Unknown)
    {
        assert_eq!((found.verdict, found.value), (plain.verdict, plain.value), "{how}");
    }
    if found.is_counted() && !found.is_reduced {
        assert_eq!(found.size, plain.size, "{how}");
    }
}

/// Each property alone, with each choice of methods, and with chains left out for every other property.
fn check_properties(drawn: &ProcessNet, plain: &Findings<'_>, census: &mut Census) {
    let mut fewest = [u64::MAX; CHOICES.len()];
    let mut is_smaller_with_both = false;
    for position in 0..plain.outcomes.len() {
        let net = drawn.load_property(position);
        let stored = CHOICES.map(|methods| {
            let mut options = using(methods);
            options.reduce = drawn.variant.has_priorities && position % 2 == 1;
            let found = match cpn_verify::verify(&net, &options) {
                Err(Error::Refused(_)) if options.reduce => return u64::MAX,
                found => found.unwrap(),
            };
            assert_agreement(&found, plain, position, &format!("property {position} with {methods:?}"));
            if options.reduce { u64::MAX } else { fewest_stored(&found) }
        });
        is_smaller_with_both |= stored[2] < stored[0].min(stored[1]);
        fewest = std::array::from_fn(|choice| fewest[choice].min(stored[choice]));
    }
    let [by_stubborn_sets, by_symmetry, _] = fewest.map(|states| states < plain.size.states);
    census.note_if(by_stubborn_sets, "smaller by stubborn sets");
    census.note_if(by_symmetry, "smaller by symmetry");
    census.note_if(is_smaller_with_both, "smaller still by both");
    census.note_if(by_stubborn_sets && drawn.variant.has_idle_loop, "smaller by stubborn sets, with an idle loop");
    census.note_if(by_stubborn_sets && drawn.variant.may_fail, "smaller by stubborn sets, and might fail");
    census.note_if(by_symmetry && drawn.variant.asymmetry.is_some(), "smaller by symmetry, and nearly symmetric");
}

/// A declaration that is checked in full is either refuted, or changes no answer.
fn check_declared_symmetry(drawn: &ProcessNet, plain: &Findings<'_>, census: &mut Census) {
    let mut options = using(&[Symmetry]);
    options.check_symmetry = true;
    let net = drawn.load_declared_symmetric();
    let found = cpn_verify::verify(&net, &options);
    census.note_if(found.is_err(), "a declared symmetry is refuted");
    match found {
        Ok(found) => assert_agreement(&found, plain, 0, "with a declared symmetry"),
        Err(Error::Refused(example)) => assert!(drawn.variant.asymmetry.is_some(), "{}", example.message),
        Err(error) => panic!("{error}"),
    }
}

fn check_without_graph(net: &Net, plain: &Findings<'_>, census: &mut Census) {
    let mut options = using(&[Walk, Equation, Structure, Directed]);
    options.max_states = Some(400);
    let found = cpn_verify::verify(net, &options).unwrap();
    assert_agreement(&found, plain, 0, "without a graph");
    census.note_if(found.outcomes.iter().any(|outcome| outcome.method.is_some()), "settled without a graph");
}

/// They leave nothing open, unless they stand aside or a formula has `fired`.
fn check_diagrams(drawn: &ProcessNet, net: &Net, plain: &Findings<'_>, census: &mut Census) {
    let mut options = using(&[Diagrams]);
    options.max_states = None;
    let found = cpn_verify::verify(net, &options).unwrap();
    assert_agreement(&found, plain, 0, "by diagrams");
    census.note_if(found.is_counted(), "counted by diagrams");
    if found.is_counted() {
        let report = |it: &Findings<'_>| {
            format!("{:?}", (it.bounds(), it.dead_markings(), it.home_markings(), it.live_transitions()))
        };
        assert_eq!(report(&found), report(plain));
        let open = found.outcomes.iter().filter(|outcome| outcome.verdict == Verdict::Unknown).count();
        assert!(open <= drawn.text.lines().filter(|line| line.contains("fired")).count(), "{:?}", found.outcomes);
    } else {
        assert!(drawn.variant.has_priorities, "{:?}", found.attempts);
    }
}

/// All methods, as a user gets them on a net that takes a while.
fn check_portfolio(net: &Net, plain: &Findings<'_>) {
    let mut options = Options::default();
    options.join_after = Duration::ZERO;
    options.settle_from = Some(0);
    options.fairness_effort = 0;
    options.threads = 2;
    let found = cpn_verify::verify(net, &options).unwrap();
    assert!(found.outcomes.iter().all(|outcome| outcome.verdict != Verdict::Unknown));
    assert_agreement(&found, plain, 0, "the portfolio");
    assert_eq!(cpn_verify::explore(net, &options).unwrap(), plain.size);
}

/// No method may go through its whole graph and miss an inscription that fails.
fn check_failure(drawn: &ProcessNet, census: &mut Census) {
    let net = drawn.load();
    assert!(!cpn_verify::count(&net, &using(&[Diagrams])).unwrap().is_counted(), "the diagrams missed the failure");
    for methods in CHOICES {
        match cpn_verify::verify(&net, &using(methods)) {
            Ok(found) => assert_eq!(fewest_stored(&found), u64::MAX, "{methods:?} missed the failure"),
            Err(Error::Fault { trace, .. }) => census.note_if(trace.is_some(), "a method finds a failure"),
            Err(error) => panic!("{error}"),
        }
    }
}

fn check(drawn: &ProcessNet, census: &mut Census) {
    let net = drawn.load();
    let mut options = using(&[MethodName::Explicit]);
    options.plain = true;
    match cpn_verify::verify(&net, &options) {
        Ok(plain) if plain.size.is_complete() => {
            census.note_if(true, "compared");
            check_properties(drawn, &plain, census);
            check_declared_symmetry(drawn, &plain, census);
            check_without_graph(&net, &plain, census);
            check_diagrams(drawn, &net, &plain, census);
            check_portfolio(&net, &plain);
        }
        Ok(_) => {}
        Err(_) => check_failure(drawn, census),
    }
}

#[test]
fn reductions_of_process_nets_agree_with_the_plain_search() {
    let mut census = Census::default();
    let nets = for_generated_nets(DEFAULT_NETS, |drawn| check(drawn, &mut census));
    println!("of {nets} nets: {census:#?}");
    if nets >= DEFAULT_NETS {
        assert!(census.0.values().all(|&count| count >= nets / 100), "some kind is too rare: {census:#?}");
        for reduced in ["smaller by stubborn sets", "smaller by symmetry"] {
            assert!(census.0[reduced] >= census.0["compared"] / 3, "too few are reduced: {census:#?}");
        }
    }
}
