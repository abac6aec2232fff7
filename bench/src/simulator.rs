//! The tables about `cpn simulate`.

use std::path::Path;
use std::process::Command;

use crate::process::{Result, measure, quickest};
use crate::table::Table;
use crate::workloads::WORKLOADS;
use crate::{Bench, peers, root};

/// SNAKES 0.9.33's firings a second on 14 philosophers, where SPIN took the time that [`Bench::speed`] knows.
const SNAKES: f64 = 3500.0;
/// The seconds that a C program took there for one run of the prisoner's dilemma.
const DILEMMA_IN_C: f64 = 0.25;
const SALT_EVENTS: u64 = 50_000_000;
const ROUNDS: usize = 2;

/// Adds a row, and returns its firings a second.
fn rate(bench: &Bench, table: &mut Table, title: &str, net: &Path, words: &str) -> Result<f64> {
    let run = || bench.cpn("simulate", net, &format!("--seed 1 --threads 1 {words}"));
    let (result, [usage]) = (run()?.0, quickest(ROUNDS, [()], |()| Ok(run()?.1))?);
    let rate = result["steps"].as_f64().ok_or("no steps were counted")? / usage.cpu_seconds;
    table.row(format!("{title} | {:.2}", rate / 1e6));
    Ok(rate)
}

pub fn firings(bench: &Bench) -> Result<Table> {
    let (mut table, philosophers) = (Table::new("net | million firings a second"), WORKLOADS[0].file("ron"));
    let few = rate(bench, &mut table, "14 philosophers", &philosophers, "--runs 20000")?;
    table.require(few >= 1000.0 * SNAKES * bench.speed()?, "1,000 times SNAKES, scaled");
    let many = rate(bench, &mut table, "100,000 philosophers", &philosophers, "--set n=100000 --steps 5000000")?;
    table.require(5.0 * many >= few, "a fifth of the rate with 14");
    for (agents, grid, runs) in [(4, 8, 100), (40, 25, 1), (400, 80, 1)] {
        let words = format!("--set agents={agents} --set grid={grid} --runs {runs} --steps 3000000");
        let net = root().join("nets/regional-sync/packet-world.ron");
        rate(bench, &mut table, &format!("packet world, {agents} agents on {grid} x {grid} fields"), &net, &words)?;
    }
    let salt = rate(bench, &mut table, "salt", &root().join("nets/salt.ron"), &format!("--steps {SALT_EVENTS}"))?;
    let run = |()| Ok(measure(Command::new(peers::program()?).args(["salt", &SALT_EVENTS.to_string()]))?.1);
    let rebop = SALT_EVENTS as f64 / quickest(ROUNDS, [()], run)?[0].cpu_seconds;
    table.row(format!("salt, with rebop's run-time interface | {:.2}", rebop / 1e6));
    table.require(4.0 * salt >= rebop, "cpn within a quarter of it");
    Ok(table)
}

/// Whole runs of the nets with many agents.
pub fn agents(bench: &Bench) -> Result<Table> {
    let mut table = Table::new("net | seconds | MB");
    let mut run = |net: &str, setting: &str| {
        let (_, usage) =
            bench.cpn("simulate", &root().join(format!("nets/{net}.ron")), &format!("--seed 1 --set {setting}"))?;
        table.row(format!("{net}, {setting} | {:.2} | {:.0}", usage.cpu_seconds, usage.peak_bytes / 1e6));
        Ok::<_, Box<dyn std::error::Error>>(usage)
    };
    let (dilemma, few, many) =
        (run("prisoners-dilemma", "topology=Torus")?, run("cells", "cells=10000")?, run("cells", "cells=100000")?);
    run("cells", "cells=1000000")?;
    table.require(
        many.cpu_seconds <= 15.0 * few.cpu_seconds && many.peak_bytes <= 15.0 * few.peak_bytes,
        "100,000 cells within 15 times 10,000",
    );
    table.require(
        dilemma.cpu_seconds * bench.speed()? <= 30.0 * DILEMMA_IN_C,
        "the dilemma within 30 times plain C, scaled",
    );
    Ok(table)
}
