//! Decision diagrams, on nets whose counts have a closed form.

use serde_json::json;

use crate::support::{Folder, cpn, cpn_on};

/// The decimal digits of `factor * 3^power + constant`.
fn scaled_power_of_three(factor: u64, power: usize, constant: u64) -> String {
    let mut digits = vec![1];
    for (multiplier, mut carry) in std::iter::repeat_n((3, 0), power).chain([(factor, constant)]) {
        for digit in &mut digits {
            carry += *digit * multiplier;
            (*digit, carry) = (carry % 10, carry / 10);
        }
        digits.extend(
            std::iter::successors(Some(carry), |rest| Some(rest / 10)).take_while(|&it| it > 0).map(|it| it % 10),
        );
    }
    digits.iter().rev().map(u64::to_string).collect()
}

#[test]
fn huge_counts_are_exact_in_json_and_readable_in_text() {
    let json = cpn("explore nets/philosophers.ron --set n=500 --json").stdout;
    assert!(json.contains(&format!("\"states\": {},", scaled_power_of_three(1, 500, 0))), "{json}");
    assert!(json.contains(&format!("\"arcs\": {}", scaled_power_of_three(7 * 500, 498, 0))), "{json}");
    let text = cpn("explore nets/philosophers.ron --set n=100 --method diagrams");
    assert_eq!((text.stdout.as_str(), text.code), ("Dining philosophers: 5.15377e47 markings, 4.00849e49 arcs\n", 0));

    let json = cpn("explore nets/database.ron --set n=20 --method diagrams --json").stdout;
    assert!(json.contains(&format!("\"states\": {},", scaled_power_of_three(20, 19, 1))), "{json}");
}

#[test]
fn a_diagram_gives_the_report_and_a_shortest_way_to_a_deadlock() {
    let folder = Folder::with(&[("empty", "")]);
    let trace = folder.path("trace.json").display().to_string();
    let arguments = r#"--set n=40 --deadlock-free --method diagrams --json"#;
    let report = cpn(&format!("verify nets/philosophers.ron {arguments} --save-trace {trace}")).json();
    let keys =
        ["dead_markings", "home_markings", "dead_transitions", "live_transitions", "max_tokens_per_marking", "sccs"];
    assert_eq!(json!(keys.map(|key| &report[key])), json!([2, 0, [], [], 80, null]));
    assert_eq!((&report["bounds"][3]["place"], &report["bounds"][3]["upper"]), (&json!("Eating"), &json!(20)));
    let deadlock = &report["properties"][2];
    assert_eq!((deadlock["trace"].as_array().unwrap().len(), &deadlock["shortest"]), (40, &json!(true)));
    assert_eq!(cpn(&format!("replay nets/philosophers.ron {trace}")).code, 0);
}

#[test]
fn every_marking_of_the_database_is_a_home_marking() {
    let report = cpn("verify nets/database.ron --set n=12 --method diagrams --json").json();
    assert_eq!((&report["states"], &report["home_markings"]), (&json!(2_125_765), &json!(2_125_765)));
    assert_eq!(report["live_transitions"].as_array().unwrap().len(), 4);
    assert!(report["properties"].as_array().unwrap().iter().all(|property| property["verdict"] == "holds"));
}

/// Each of some processes fills a list of its own with two bits, in 7 ways, and some transition has a further field.
fn writers(processes: usize, field: &str, properties: &str) -> String {
    format!(
        r#"Net(
            declarations: "colset P = int with 1..{processes}; colset BIT = int with 0..1; colset BITS = list BIT;
                colset LOG = product P * BITS; var p : P; var b : BIT; var bits : BITS;",
            places: {{"Log": (colour: "LOG", init: "map (fn p => (p, [])) (P.all ())"), "Stop": (colour: "UNIT")}},
            transitions: {{
                "Write": (guard: "[length bits < 2, null Mark.Stop]", inputs: {{"Log": "(p, bits)"}}, outputs: {{"Log": "(p, b :: bits)"}}, {field}),
                "Erase": (guard: "length bits = 2", inputs: {{"Log": "(p, bits)"}}, outputs: {{"Log": "(p, [])"}}),
            }},
            {properties}
        )"#
    )
}

#[test]
fn local_states_are_learnt_where_there_is_no_unfolding() {
    for field in [r#"inhibitors: ["Stop"]"#, r#"resets: ["Stop"]"#, ""] {
        let report = cpn_on(&writers(20, field, ""), "verify net.ron --method diagrams --json").json();
        let markings = 7u64.pow(20);
        assert_eq!((&report["states"], &report["home_markings"]), (&json!(markings), &json!(markings)), "{field}");
        // Three local states have two arcs each, and four have one.
        assert_eq!(report["arcs"], 20 * 10 * 7u64.pow(19), "{field}");
    }
}

#[test]
fn a_loop_counts_only_if_it_is_fair() {
    for (fairness, verdict) in [("Weak", "fails"), (r#"WeakFor(["p"])"#, "holds"), (r#"StrongFor(["p"])"#, "holds")] {
        let properties = format!(
            r#"fairness: {{"Write": {fairness}, "Erase": {fairness}}},
               properties: {{"the first erases": Ltl("G F mem Mark.Log (1, [])")}},"#
        );
        let net = writers(12, r#"inhibitors: ["Stop"]"#, &properties);
        let property = &cpn_on(&net, "verify net.ron --method diagrams --quick --json").json()["properties"][0];
        assert_eq!((&property["verdict"], property["trace"].is_array()), (&json!(verdict), verdict == "fails"));
    }
}

#[test]
fn diagrams_stand_aside_by_name() {
    for (field, name) in [(r#"priority: "P_HIGH""#, "priorities"), (r#"reads: {"Stop": "(1 div b)`()"}"#, "may fail")] {
        let outcome = cpn_on(&writers(2, field, ""), "explore net.ron --method diagrams");
        assert!(outcome.code == 3 && outcome.stdout.contains(name), "{}", outcome.transcript());
    }
}
