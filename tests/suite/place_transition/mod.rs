//! Holds the methods that keep no graph to the plain search, on generated place/transition nets. These have the chains,
//! forks and shared resources that reductions, invariants and stubborn sets live on, and larger graphs than the reference
//! interpreter can take.
//!
//! `CPN_TEST_NETS` and `CPN_TEST_SEED` choose the nets, as for that.

mod formulas;
mod nets;

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use cpn::{Loader, Net};
use cpn_verify::MethodName::{Diagrams, Directed, Equation, Structure, Walk};
use cpn_verify::{Findings, Graph, MethodName, Options, Outcome, Verdict};

use crate::reference::{Random, setting};
use crate::support::assert_known_keys_agree;

const DEFAULT_NETS: u64 = 200;
const MAX_STATES: u64 = 3000;
const CHOICES: [&[MethodName]; 8] = [
    &[Diagrams],
    &[Walk],
    &[Equation],
    &[Structure],
    &[Directed],
    &[Structure, Walk, Equation],
    &[Structure, Directed],
    &[Walk, Equation, Structure, Directed, Diagrams],
];

/// How many verdicts each method has given for each kind of property.
type Census = BTreeMap<String, u64>;

fn load(body: &str, properties: &[String]) -> Net {
    let entries: String = properties.iter().enumerate().map(|(at, claim)| format!("\"p{at}\": {claim},\n")).collect();
    Loader::new().load_text("generated.ron", &format!("Net({body} properties: {{{entries}}})")).unwrap()
}

fn plain_graph(net: &Net) -> Graph<'_> {
    let mut options = Options::default();
    options.plain = true;
    options.max_states = Some(MAX_STATES);
    Graph::build(net, &options).unwrap()
}

fn verify<'n>(net: &'n Net, methods: &[MethodName], random: &mut Random) -> Findings<'n> {
    let mut options = Options::default();
    options.methods = Some(methods);
    options.max_states = Some(400);
    options.settle_from = random.chance(0.7).then_some(0);
    options.threads = if random.chance(0.1) { 3 } else { 1 };
    cpn_verify::verify(net, &options).unwrap()
}

/// The invariants that explain a proof are themselves checked, as properties.
fn check_invariants(body: &str, invariants: Vec<String>) {
    let claims: Vec<String> = invariants.iter().map(|invariant| format!("Invariant({invariant:?})")).collect();
    let net = load(body, &claims);
    for (outcome, invariant) in plain_graph(&net).check_all().unwrap().iter().zip(invariants) {
        assert_ne!(outcome.verdict, Verdict::Fails, "{invariant}");
    }
}

fn compare(found: &Outcome, plain: &Outcome, claim: &str, census: &mut Census) {
    if found.verdict != Verdict::Unknown && plain.verdict != Verdict::Unknown {
        assert_eq!((found.verdict, found.value), (plain.verdict, plain.value), "{claim} by {:?}", found.method);
        let kind = claim.split('(').next().unwrap();
        *census.entry(format!("{kind} {} by {}", found.verdict.word(), found.method.unwrap())).or_default() += 1;
    }
}

fn check(body: &str, claims: &[String], random: &mut Random, census: &mut Census) {
    let net = load(body, claims);
    let graph = plain_graph(&net);
    let plain = graph.check_all().unwrap();
    let mut invariants = Vec::new();
    for methods in CHOICES {
        let findings = verify(&net, methods, random);
        for ((found, plain), claim) in findings.outcomes.iter().zip(&plain).zip(claims) {
            compare(found, plain, claim, census);
            invariants.extend(found.invariants.iter().cloned());
        }
        if graph.size().is_complete() {
            assert_known_keys_agree(&findings, &graph);
        }
        *census.entry("home markings".to_owned()).or_default() += u64::from(findings.home_markings().is_some());
        *census.entry("unbounded".to_owned()).or_default() += u64::from(!findings.pumps.is_empty());
    }
    invariants.sort();
    invariants.dedup();
    *census.entry("invariants".to_owned()).or_default() += invariants.len() as u64;
    check_invariants(body, invariants);
}

#[test]
fn each_method_agrees_with_the_plain_search_on_place_transition_nets() {
    let first_seed = setting("CPN_TEST_SEED", 0);
    let count = setting("CPN_TEST_NETS", DEFAULT_NETS);
    let mut census = Census::new();
    for seed in first_seed..first_seed + count {
        let random = &mut Random::new(seed);
        let net = nets::draw(random);
        let (body, claims) = (net.to_string(), formulas::draw(&net, random));
        if let Err(panic) = catch_unwind(AssertUnwindSafe(|| check(&body, &claims, random, &mut census))) {
            eprintln!("// seed {seed}\nNet({body})\n{}", claims.join("\n"));
            resume_unwind(panic);
        }
    }
    println!("of {count} nets: {census:#?}");
    let expected = [
        "Bound holds by diagrams",
        "Ctl fails by diagrams",
        "Ctl holds by diagrams",
        "Live holds by diagrams",
        "Ltl fails by diagrams",
        "Ltl holds by diagrams",
        "home markings",
        "Bound holds by directed",
        "Bound holds by equation",
        "Ctl fails by directed",
        "Ctl holds by directed",
        "DeadlockFree fails by walk",
        "DeadlockFree holds by directed",
        "DeadlockFree holds by equation",
        "DeadlockFree holds by structure",
        "Home fails by walk",
        "Invariant holds by equation",
        "Live fails by walk",
        "Ltl fails by directed",
        "Ltl fails by walk",
        "Ltl holds by directed",
        "Ltl holds by equation",
        "Reachable holds by structure",
        "invariants",
        "unbounded",
    ];
    for kind in expected.iter().filter(|_| count >= DEFAULT_NETS) {
        assert!(census.get(*kind) >= Some(&(count / 20)), "too few have \"{kind}\": {census:#?}");
    }
}
