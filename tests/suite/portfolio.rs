//! Nets that cannot be enumerated, with answers that follow from how they are made.

use serde_json::{Value, json};

use crate::support::{Folder, Outcome, cpn, cpn_on};

/// So many processes, each of which is idle, waits, or has the one lock.
fn lock(processes: usize, properties: &str) -> String {
    format!(
        r#"Net(declarations: "colset P = index p with 1..{processes}; var x : P;",
            places: {{"Idle": (colour: "P", init: "P.all ()"), "Waiting": (colour: "P"), "Inside": (colour: "P"),
                "Lock": (colour: "UNIT", init: "()")}},
            transitions: {{
                "Ask": (inputs: {{"Idle": "x"}}, outputs: {{"Waiting": "x"}}),
                "Enter": (inputs: {{"Waiting": "x", "Lock": "()"}}, outputs: {{"Inside": "x"}}),
                "Leave": (inputs: {{"Inside": "x"}}, outputs: {{"Idle": "x", "Lock": "()"}})}},
            properties: {{{properties}}})"#
    )
}

fn column(outcome: &Outcome, key: &str) -> Value {
    outcome.json()["properties"].as_array().unwrap().iter().map(|property| property[key].clone()).collect()
}

#[test]
fn a_plain_verify_settles_each_kind_of_property_on_a_huge_net() {
    let properties = r#""a": Invariant("size Mark.Inside <= 1"), "b": Reachable("size Mark.Waiting = 200"),
        "c": DeadlockFree, "d": Bound("size Mark.Waiting + 2 * size Mark.Inside"),
        "e": Ltl("G (mem Mark.Waiting (p 7) ==> F mem Mark.Inside (p 7))"), "f": Ctl("EF EG size Mark.Waiting > 100")"#;
    let outcome = cpn_on(&lock(200, properties), "verify net.ron --json");
    assert_eq!(column(&outcome, "verdict"), json!(["holds", "holds", "holds", "holds", "fails", "holds"]));
    assert_eq!(column(&outcome, "value")[3], 201);
    assert_eq!(column(&outcome, "trace")[1].as_array().unwrap().len(), 200, "each process asks once");
    let report = outcome.json();
    assert_eq!((&report["complete"], &report["sccs"], outcome.code), (&json!(true), &Value::Null, 1));
    assert_eq!((&report["dead_markings"], &report["dead_transitions"]), (&json!(0), &json!([])));
    assert_eq!((&report["max_tokens_per_marking"], &report["one_safe"]), (&json!(201), &json!(false)));
}

#[test]
fn keys_of_the_report_are_settled_one_by_one_without_any_graph() {
    let report = cpn_on(&lock(200, ""), "verify net.ron --method walk,equation --json").json();
    let keys = ["complete", "dead_markings", "dead_transitions", "max_tokens_in_place", "one_safe", "stable_marking"];
    assert_eq!(json!(keys.map(|key| &report[key])), json!([false, 0, [], 1, false, false]));
}

#[test]
fn a_proof_is_explained_by_invariants_in_the_nets_own_words() {
    let properties = r#""mutex": Invariant("size Mark.Inside <= 1"),
        "in one place": Invariant("cf (p 2, Mark.Idle) + cf (p 2, Mark.Inside) <= 1")"#;
    let outcome = cpn_on(&lock(50, properties), "verify net.ron --method equation");
    assert!(
        outcome
            .stdout
            .contains("\"mutex\" holds: in every reachable marking\n  size Mark.Inside + size Mark.Lock = 1\n")
    );
    assert!(outcome.stdout.contains("  cf (p(2), Mark.Idle) + cf (p(2), Mark.Waiting) + cf (p(2), Mark.Inside) = 1\n"));
    assert_eq!(outcome.code, 0);
}

#[test]
fn a_trap_proves_what_the_state_equation_alone_cannot() {
    // Each may leave only while the other is there. By the equation both can be gone, one firing each.
    let net = r#"Net(places: {"A": (colour: "UNIT", init: "()"), "B": (colour: "UNIT", init: "()")},
        transitions: {"LeaveA": (inputs: {"A": "()"}, reads: {"B": "()"}), "LeaveB": (inputs: {"B": "()"}, reads: {"A": "()"})},
        properties: {"someone stays": Invariant("size Mark.A > 0 orelse size Mark.B > 0")})"#;
    let outcome = cpn_on(net, "verify net.ron --method equation --json");
    assert_eq!(column(&outcome, "invariants"), json!([["size Mark.A + size Mark.B >= 1"]]));
}

#[test]
fn no_proof_hides_an_inscription_that_fails() {
    let net = |guard: &str| {
        format!(
            r#"Net(declarations: "colset N = int with 0..3; var n : N;",
                places: {{"Count": (colour: "N", init: "0")}},
                transitions: {{"Up": (guard: "{guard}", inputs: {{"Count": "n"}}, outputs: {{"Count": "n + 1"}})}},
                properties: {{"one token": Invariant("size Mark.Count = 1")}})"#
        )
    };
    let verdicts = |guard| column(&cpn_on(&net(guard), "verify net.ron --method equation,structure --json"), "verdict");
    assert_eq!(verdicts("n < 3"), json!(["holds"]));
    assert_eq!(verdicts("n < 4"), json!(["unknown"]));
    let walked = cpn_on(&net("n < 4"), "verify net.ron --method walk");
    assert!(
        walked.code == 2 && walked.stderr.contains("the value 4 is not in the colour set"),
        "{}",
        walked.transcript()
    );
}

const PRODUCER: &str = r#"Net(
    places: {"Off": (colour: "UNIT", init: "()"), "Ready": (colour: "UNIT"), "Busy": (colour: "UNIT"), "Out": (colour: "BOOL")},
    transitions: {
        "Start": (inputs: {"Off": "()"}, outputs: {"Ready": "()"}),
        "Make": (inputs: {"Ready": "()"}, outputs: {"Busy": "()"}, EXTRA),
        "Hand": (inputs: {"Busy": "()"}, outputs: {"Ready": "()", "Out": "true"})},
    properties: {"one state": Invariant("size Mark.Ready + size Mark.Busy <= 1"), "most": Bound("size Mark.Out")})"#;

#[test]
fn an_unbounded_net_is_called_that_with_its_pump() {
    let net = PRODUCER.replace("EXTRA", "");
    let explored = cpn_on(&net, "explore net.ron --json");
    let report = explored.json();
    assert_eq!((&report["unbounded"], &report["complete"], explored.code), (&json!(["Out"]), &json!(false), 3));
    assert_eq!(report["pumps"][0]["loop"].as_array().unwrap().len(), 2);

    let verified = cpn_on(&net, "verify net.ron");
    for line in
        ["The net is unbounded.", "Out grows without end", "holds    one state", "most (it has no largest value"]
    {
        assert!(verified.stdout.contains(line), "{}", verified.stdout);
    }
}

#[test]
fn growth_that_something_may_stop_is_no_pump() {
    for stopper in [r#"guard: "size Mark.Out < 50""#, r#"inhibitors: ["Out"]"#, r#"resets: ["Out"]"#] {
        let outcome =
            cpn_on(&PRODUCER.replace("EXTRA", stopper), "verify net.ron --method walk --max-states 1000 --json");
        assert_eq!(outcome.json()["unbounded"], Value::Null, "{stopper}");
    }
}

#[test]
fn too_many_bindings_to_list_are_no_error() {
    let net = r#"Net(declarations: "colset N = int with 1..4000; colset PAIR = product N * N; var a, b : N;",
        places: {"Left": (colour: "N", init: "N.all ()"), "Right": (colour: "N", init: "N.all ()"), "Pairs": (colour: "PAIR")},
        transitions: {"Meet": (inputs: {"Left": "a", "Right": "b"}, outputs: {"Pairs": "(a, b)"})},
        properties: {"few": Invariant("size Mark.Pairs < 3"), "even": Invariant("size Mark.Left = size Mark.Right")})"#;
    let outcome = cpn_on(net, "verify net.ron --quick --json");
    assert_eq!(column(&outcome, "verdict"), json!(["fails", "holds"]));
    assert_eq!(column(&outcome, "trace")[0].as_array().unwrap().len(), 3);
}

#[test]
fn walks_find_the_faults_of_large_protocols_and_their_traces_replay() {
    let folder = Folder::with(&[("empty", "")]);
    let trace = folder.path("trace.json").display().to_string();
    for (net, arguments) in [
        ("nets/paxos.ron", "--set n=5 --set ballots=3 --set bug=true --only agreement"),
        ("nets/regional-sync/free-world.ron", "--set agents=4 --set delivery=Delayed --only completion"),
    ] {
        let outcome = cpn(&format!("verify {net} {arguments} --method walk --quick --json --save-trace {trace}"));
        assert_eq!((column(&outcome, "verdict"), column(&outcome, "method")), (json!(["fails"]), json!(["walk"])));
        assert_eq!(cpn(&format!("replay {net} {trace}")).code, 0);
    }
}

#[test]
fn shortest_goes_on_after_a_walk_has_a_trace() {
    let outcome =
        cpn_on(&lock(12, r#""a": Reachable("size Mark.Waiting = 9")"#), "verify net.ron --quick --shortest --json");
    assert_eq!(column(&outcome, "shortest"), json!([true]));
}

const COUNTER: &str = r#"Net(declarations: "var n : INT;",
    places: {"Count": (colour: "INT", init: "0")},
    transitions: {"Up": (inputs: {"Count": "n"}, outputs: {"Count": "n + 1"})},
    properties: {"not five": Invariant("ms_to_col Mark.Count <> 5"), "one token": Invariant("size Mark.Count = 1"),
        "defined": Invariant("100 div (ms_to_col Mark.Count - 7) < 200")})"#;

#[test]
fn a_simulation_says_which_run_broke_an_invariant_and_fails_only_if_asked() {
    let folder = Folder::with(&[("net.ron", COUNTER)]);
    let plain = folder.cpn("simulate net.ron --steps 10 --runs 3");
    assert!(plain.stdout.contains("The invariant \"not five\" is false after 5 firings of run 1, and in 2 more.\n"));
    assert!(plain.stdout.contains("The invariant \"defined\" cannot be evaluated"), "{}", plain.stdout);
    assert_eq!(plain.code, 0);

    let checked = folder.cpn("simulate net.ron --steps 10 --check --json --save-trace run.json");
    let invariants = &checked.json()["invariants"];
    assert_eq!(invariants["not five"], json!({"broken_runs": 1, "sampled": false, "run": 1, "firings": 5}));
    assert_eq!(invariants["one token"], json!({"broken_runs": 0, "sampled": false}));
    assert_eq!(checked.code, 1);
    assert!(folder.cpn("replay net.ron run.json").stdout.contains("1`5"));
    assert!(!folder.read("run.json").contains("1`6"));
    assert_eq!(folder.cpn("simulate net.ron --steps 4 --check").code, 0);
}

#[test]
fn a_costly_invariant_is_checked_in_every_marking_only_if_asked() {
    let net = COUNTER.replace("size Mark.Count = 1", "length (List.tabulate (5000, fn i => i)) > size Mark.Count");
    let sampled = |flag| {
        cpn_on(&net, &format!("simulate net.ron --steps 500 --json {flag}")).json()["invariants"]["one token"]["sampled"].clone()
    };
    assert_eq!([sampled(""), sampled("--check")], [true, false]);
}

#[test]
fn a_query_saves_a_run_that_shows_its_answer() {
    let net = r#"Net(declarations: "colset DIE = int with 1..20; var eyes : DIE;",
        places: {"Last": (colour: "DIE", init: "1")},
        transitions: {"Throw": (resets: ["Last"], outputs: {"Last": "eyes"})})"#;
    let folder = Folder::with(&[("net.ron", net)]);
    for query in
        ["Pr[#<=2](<> mem Mark.Last 20)", "Pr[#<=2]([] not (mem Mark.Last 20))", "E[#<=1; 300](max: hd Mark.Last)"]
    {
        assert_eq!(folder.cpn(&format!("query net.ron '{query}' --seed 1 --save-trace run.json")).code, 0);
        let replayed = folder.cpn("replay net.ron run.json").stdout;
        assert!(replayed.contains("The marking is then:\n    Last  1`20\n"), "{query}: {replayed}");
    }
    let never = folder.cpn("query net.ron 'Pr[#<=2](<> false)' --save-trace none.json");
    assert!(never.stderr.contains("no trace is saved") && !folder.path("none.json").exists());
}
