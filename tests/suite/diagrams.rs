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

#[test]
fn diagrams_stand_aside_by_name() {
    for (field, name) in [
        (r#"inhibitors: ["Q"]"#, "inhibitor arcs"),
        (r#"resets: ["Q"]"#, "reset arcs"),
        (r#"priority: "P_HIGH""#, "priorities"),
        (r#"guard: "size Mark.Q = 0""#, "`Mark`"),
    ] {
        let net = format!(
            r#"Net(places: {{"P": (colour: "UNIT", init: "()"), "Q": (colour: "UNIT")}},
                transitions: {{"T": (inputs: {{"P": "()"}}, outputs: {{"Q": "()"}}, {field}), "U": (inputs: {{"Q": "()"}})}})"#
        );
        let outcome = cpn_on(&net, "explore net.ron --method diagrams");
        assert!(outcome.code == 3 && outcome.stdout.contains(name), "{}", outcome.transcript());
    }
}
