//! Rates and weights, against chains that can be solved exactly.

use cpn_simulate::{Options, Study, simulate};

use crate::support::{Folder, counts, cpn_on, example, net};

fn until(net: &cpn::Net, runs: u64, time: f64) -> Study {
    let mut options = Options::new(1);
    (options.runs, options.until_time, options.threads) = (runs, Some(time), 2);
    simulate(net, &options).unwrap_or_else(|error| panic!("{error}"))
}

/// Each mean must lie within twice the half width of its interval.
#[track_caller]
fn assert_means(study: &Study, expected: &[f64]) {
    assert_eq!(study.monitors.len(), expected.len());
    for (summary, expected) in study.monitors.iter().zip(expected) {
        let (mean, [low, high]) = summary.statistics.map(|all| (all.mean, all.ci95.unwrap())).unwrap();
        assert!(
            (mean - expected).abs() <= high - low + 1e-9 && high - low <= 0.05 * expected + 1e-9,
            "{mean} is not {expected}: {low} to {high}"
        );
    }
}

#[test]
fn salt_has_the_long_run_mean_of_its_chain() {
    // Detailed balance between n and n + 1 atoms.
    let weights = (0..=100).scan(1.0, |weight, n| {
        Some(std::mem::replace(weight, *weight * 2.0 * f64::from(100 - n).powi(2) / f64::from(n + 1).powi(2)))
    });
    let (total, moment) = weights
        .zip(0..)
        .fold((0.0, 0.0), |(total, moment), (weight, n)| (total + weight, moment + weight * f64::from(n)));
    assert!((moment / total - 58.622).abs() < 0.001);
    let net = example("salt.ron", &[]);
    let [low, high] = until(&net, 20, 50.0).monitors[0].statistics.unwrap().ci95.unwrap();
    assert!((low..=high).contains(&(moment / total)) && high - low < 0.1, "{low} to {high}");
    assert_eq!(counts(&net), (101, 200));
}

#[test]
fn each_binding_races_at_its_own_rate() {
    // Each of 30 lamps goes on at its number, and off at 10, on its own. Equal tokens do not multiply a binding.
    let net = net(r#"declarations: "var n : INT;",
        places: {
            "Off": (colour: "INT", init: "List.tabulate (30, fn n => n)"), "On": (colour: "INT"),
            "Heap": (colour: "INT", init: "9`7"),
        },
        transitions: {
            "Light": (rate: "n", inputs: {"Off": "n"}, outputs: {"On": "n"}),
            "Fade": (rate: 10, inputs: {"On": "n"}, outputs: {"Off": "n"}),
            "Look": (rate: "real n", reads: {"Heap": "n"}),
        },
        monitors: {"on": Size(place: "On"), "looks": Count(on: "Look"), "zero": Count(on: "Light", when: "n = 0")}"#);
    assert_means(&until(&net, 30, 200.0), &[(0..30).map(|n| f64::from(n) / f64::from(n + 10)).sum(), 1400.0, 0.0]);
}

#[test]
fn rates_follow_every_change_that_they_depend_on() {
    // A server works on a job only while it has a key for it. Keys come and go, and so does the power.
    let net = net(
        r#"declarations: "colset KEY = product INT * INT; var n, k : INT; val ids = List.tabulate (20, fn n => n);",
        places: {
            "Jobs": (colour: "INT", init: "ids"),
            "Keys": (colour: "KEY"), "Lost": (colour: "KEY", init: "map (fn n => (n div 2, n)) ids"),
            "Power": (colour: "UNIT"), "Dark": (colour: "UNIT", init: "()"),
        },
        transitions: {
            "Find": (rate: "1.0", inputs: {"Lost": "(n, k)"}, outputs: {"Keys": "(n, k)"}),
            "Lose": (rate: "3.0", inputs: {"Keys": "(n, k)"}, outputs: {"Lost": "(n, k)"}),
            "Connect": (rate: "2.0", inputs: {"Dark": "()"}, outputs: {"Power": "()"}),
            "Cut": (rate: "2.0", resets: ["Power"], inhibitors: ["Dark"], outputs: {"Dark": "()"}),
            "Work": (rate: "k", reads: {"Power": "()", "Jobs": "n", "Keys": "(n, k)"}),
            "Match": (rate: "1.0", reads: {"Jobs": "n", "Keys": "(n, 2 * n)"}),
            "Count": (rate: "size Mark.Keys", reads: {"Jobs": "n"}),
            "Weigh": (rate: "cf ((n, 2 * n), Mark.Lost)", reads: {"Jobs": "n"}),
        },
        monitors: {
            "work": Count(on: "Work"), "match": Count(on: "Match"),
            "count": Count(on: "Count"), "weigh": Count(on: "Weigh"),
        }"#,
    );
    assert_means(&until(&net, 30, 300.0), &[190.0 / 8.0, 10.0 / 4.0, 20.0 * 5.0, 7.5].map(|rate| 300.0 * rate));
}

const SPLITTER: &str = r#"Net(declarations: "colset SIDE = int with 1..3; var side : SIDE; val chance = 2.0;",
    places: {"Air": (colour: "UNIT"), "Ground": (colour: "INT")},
    transitions: {
        "Throw": (rate: "5.0", priority: "P_HIGH", outputs: {"Air": "()"}),
        "Land": (weight: "side", inputs: {"Air": "()"}, guard: "side > 0"),
        "Stick": (weight: "chance", inputs: {"Air": "()"}),
    },
    monitors: {
        "third": Count(on: "Land", when: "side = 3"),
        "stuck": Count(on: "Stick"),
        "in the air": Size(place: "Air", statistic: Max),
    })"#;

#[test]
fn immediate_firings_go_first_by_weight_and_their_markings_are_not_observed() {
    let net = cpn::Loader::new().load_text("net.ron", SPLITTER).unwrap();
    assert_means(&until(&net, 50, 160.0), &[300.0, 200.0, 0.0]);
    assert_eq!(counts(&net), (2, 5));
    assert_eq!(counts(&cpn::Loader::new().set("chance", "0.0").load_text("net.ron", SPLITTER).unwrap()), (2, 4));
    let result = cpn_on(SPLITTER, "simulate net.ron --steps 7 --json --set chance=1e9 --seed 1").json();
    assert_eq!((&result["steps"], &result["monitors"]["stuck"]["mean"]), (&7.into(), &7.0.into()));
}

#[test]
fn what_cannot_be_simulated_is_an_error() {
    let net = |transitions: &str| {
        format!(
            r#"Net(declarations: "var n : INT; colset T = unit timed;",
            places: {{"P": (colour: "INT", init: "2"), "Q": (colour: "T")}}, transitions: {{{transitions}}})"#
        )
    };
    for (transitions, commands, words) in [
        (
            r#""A": (rate: "n * n - 2 - n mod 3", inputs: {"P": "n"}, outputs: {"P": "n - 1"}),
               "B": (rate: 1, inputs: {"P": "2"}, outputs: {"P": "1"})"#,
            "simulate verify",
            "cannot be negative, and this one is ~2",
        ),
        (r#""A": (weight: "~0.5")"#, "simulate verify", "cannot be negative"),
        (r#""A": (rate: "1.0 / real (n - 2)", reads: {"P": "n"})"#, "simulate verify", "division by zero"),
        (r#""A": (rate: "Math.exp 1000.0")"#, "simulate verify", "real overflow"),
        (r#""A": (rate: "1e308"), "B": (rate: "1e308")"#, "simulate", "more than a real can hold"),
        (r#""A": (rate: "1e~320")"#, "simulate", "the model time overflows"),
        (r#""A": (rate: 1), "B": ()"#, "simulate", "an endless loop"),
        (r#""A": (rate: "uniform (0.0, 1.0)")"#, "check", "a rate cannot use the random function"),
        (r#""A": (rate: 1, weight: 1)"#, "check", "cannot also have a weight"),
        (r#""A": (rate: 1), "B": (outputs: {"Q": "() @+ 1"})"#, "check", "cannot also have delays"),
    ] {
        for command in commands.split(' ') {
            let outcome = cpn_on(&net(transitions), &format!("{command} net.ron"));
            assert!(outcome.code == 2 && outcome.stderr.contains(words), "{transitions}: {}", outcome.transcript());
        }
    }
}

#[test]
fn observations_are_written_as_they_come() {
    let folder = Folder::with(&[("net.ron", SPLITTER)]);
    let outcome = folder.cpn("simulate net.ron --seed 1 --runs 2 --steps 50 --series - --plot plot.svg");
    let rows: Vec<Vec<&str>> = outcome.stdout.lines().map(|row| row.split(',').collect()).collect();
    assert_eq!(rows[0], ["run", "step", "time", "monitor", "value"]);
    let markings: Vec<(&str, f64)> =
        rows.iter().filter(|row| row[3] == "in the air").map(|row| (row[0], row[2].parse().unwrap())).collect();
    assert!(markings.len() == 102 && markings.is_sorted_by(|a, b| a < b) && folder.path("plot.svg").exists());
}
