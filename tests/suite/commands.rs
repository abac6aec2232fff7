//! What the commands print, and their exit codes.

use insta::assert_snapshot;

use crate::support::{Folder, cpn, cpn_on};

/// A job that can be retried for ever, be done, or be lost.
const JOB: &str = r#"Net(
    name: "Job",
    declarations: "colset TRY = int with 0..1; var try : TRY;",
    places: {"Ready": (colour: "UNIT", init: "()"), "Running": (colour: "TRY"),
             "Done": (colour: "TRY"), "Licence": (colour: "UNIT", init: "()")},
    transitions: {
        "Start": (reads: {"Licence": "()"}, inputs: {"Ready": "()"}, outputs: {"Running": "0"}),
        "Retry": (inputs: {"Running": "try"}, outputs: {"Running": "1 - try"}),
        "Finish": (inputs: {"Running": "1"}, outputs: {"Done": "1"}),
        "Lose": (inputs: {"Running": "1"}),
        "Never": (inputs: {"Done": "0"}),
    },
    properties: {
        "one job": Invariant("size Mark.Running <= 1"),
        "never done": Invariant("Mark.Done = empty"),
        "can be done": Reachable("size Mark.Done = 1"),
        "done at first try": Reachable("Mark.Done = 1`0"),
        "can always be done": Home("size Mark.Done = 1"),
        "will be done": Eventually("size Mark.Done = 1"),
        "can always start": Live("Start"),
        "never stops": DeadlockFree,
    },
    monitors: {"retries": Count(on: "Retry"), "try": Observe(on: "Retry", value: "try", histogram: true),
               "done": Stop(on: "Finish")},
)"#;

#[test]
fn verify() {
    assert_snapshot!(cpn_on(JOB, "verify net.ron").transcript());
}

#[test]
fn verify_as_json() {
    assert_snapshot!(cpn_on(JOB, "verify net.ron --json").transcript());
}

#[test]
fn verify_cut_short() {
    let run = |arguments: &str| cpn(&format!("{arguments} nets/database.ron --max-states 3")).transcript();
    assert_snapshot!(["explore", "explore --json", "verify", "verify --json"].map(run).join("\n"));
}

#[test]
fn simulate() {
    let run = |arguments: &str| cpn_on(JOB, &format!("simulate net.ron --seed 1 {arguments}")).transcript();
    assert_snapshot!(["", "--runs 1000", "--runs 4 --csv", "--runs 4 --json"].map(run).join("\n"));
}

#[test]
fn sweep() {
    assert_snapshot!(
        cpn("simulate nets/regional-sync/packet-world.ron --runs 20 --sweep range=1,2 --seed 1").transcript()
    );
}

#[test]
fn exit_codes() {
    let code = |arguments| cpn_on(JOB, arguments).code;
    assert_eq!(["check net.ron", "explore net.ron --max-states 5", "simulate net.ron --steps 1"].map(code), [0; 3]);
    assert_eq!(["verify net.ron", "verify net.ron --max-states 4"].map(code), [1; 2]);
    assert_eq!(
        ["verify other.ron", "verify net.ron --threads 0", "fly net.ron", "simulate net.ron --csv --json"].map(code),
        [2; 4]
    );
    assert_eq!(["explore net.ron --max-states 4", "verify net.ron --max-states 1"].map(code), [3; 2]);
    let endless =
        cpn_on(r#"Net(transitions: {"T": ()})"#, "simulate net.ron --steps 1000000000000 --timeout 0.1 --json");
    assert_eq!((endless.code, &endless.json()["complete"]), (3, &false.into()));
}

#[test]
fn a_printed_seed_repeats_the_result() {
    let first = cpn_on(JOB, "simulate net.ron --runs 50 --json").json();
    assert_eq!(
        cpn_on(JOB, &format!("simulate net.ron --runs 50 --json --threads 1 --seed {}", first["seed"])).json(),
        first
    );
}

#[test]
fn csv_goes_to_a_file_but_never_over_the_net() {
    let folder = Folder::with(&[("net.ron", JOB.replace("\"retries\"", "\"=cmd()\""))]);
    assert_eq!(folder.cpn("simulate net.ron --runs 3 --csv runs.csv --json").json()["runs"], 3);
    let written = std::fs::read_to_string(folder.path("runs.csv")).unwrap();
    assert_eq!((written.lines().next(), written.lines().count()), (Some("seed,run,steps,stop reason,'=cmd(),try"), 4));
    assert_eq!(
        ["./net.ron", "nowhere/runs.csv"].map(|path| folder.cpn(&format!("simulate net.ron --csv {path}")).code),
        [2; 2]
    );
    assert_eq!(folder.cpn("check net.ron").code, 0);
}
