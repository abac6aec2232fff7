//! The agent systems, against the figures of separate programs.

use cpn_verify::Verdict;
use serde_json::Value;

use crate::support::{cpn, example, graph, verdicts};

fn mean(result: &Value, monitor: &str) -> f64 {
    result["monitors"][monitor]["mean"].as_f64().unwrap()
}

#[test]
fn collective_sort_takes_4600_attempts_and_ends_without_entropy() {
    let result = cpn("simulate nets/collective-sort.ron --runs 400 --seed 1 --json").json();
    assert!((mean(&result, "attempts to sort") - 4600.0).abs() <= 100.0, "{result}");
    assert_eq!(result["stop_reasons"]["sorted"], 400);
    assert!((0..4).all(|space| mean(&result, &format!("entropy of space {space}")) == 0.0));
    assert_eq!(["kind a in space 0", "kind d in space 3"].map(|monitor| mean(&result, monitor)), [160.0, 80.0]);
}

#[test]
fn collective_sort_can_settle_unsorted() {
    let verdict = |stock: &str| verdicts(&graph(&example("collective-sort.ron", &[&format!("stock={stock}")])));
    assert_eq!(verdict("[[2, 1], [1, 2]]"), [Verdict::Holds]);
    assert_eq!(verdict("[[1, 1, 1], [1, 1, 1], [1, 1, 1]]"), [Verdict::Fails]);
}

#[test]
fn cooperation_lasts_only_among_lasting_partners() {
    let command = "simulate nets/prisoners-dilemma.ron --seed 1 --json --sweep topology=Torus,FixedRandom,Reshuffled";
    for (result, expected) in cpn(command).json().as_array().unwrap().iter().zip([2.553, 2.477, 1.096]) {
        assert!((mean(result, "late payoff") - expected).abs() <= 0.08, "{result}");
    }
    let first =
        cpn("simulate nets/prisoners-dilemma.ron --seed 1 --json --set periods=1 --set errors=false --runs 20").json();
    assert!((mean(&first, "payoff") - 2.25).abs() < 0.02 && (mean(&first, "p") - 0.5).abs() < 1e-9);
}

#[test]
fn every_cell_is_accounted_for_and_three_are_verified() {
    let result = cpn("simulate nets/cells.ron --seed 1 --json --set cells=2000").json();
    let [population, divisions, deaths] = ["population", "divisions", "deaths"].map(|monitor| mean(&result, monitor));
    assert!(
        population == 2000.0 + divisions - deaths && divisions + deaths == 2000.0 && (divisions - deaths).abs() < 150.0
    );
    assert_eq!(verdicts(&graph(&example("cells.ron", &["cells=3"]))), [Verdict::Holds; 3]);
}
