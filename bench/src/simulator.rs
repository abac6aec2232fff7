//! The table about `cpn simulate`.

use std::path::Path;

use crate::process::Result;
use crate::table::Table;
use crate::workloads::WORKLOADS;
use crate::{Bench, root};

/// SNAKES 0.9.33's firings a second on 14 philosophers, where SPIN took the time that [`Bench::speed`] knows.
const SNAKES: f64 = 3500.0;

/// Adds a row, and returns its firings a second.
fn rate(bench: &Bench, table: &mut Table, title: &str, net: &Path, words: &str) -> Result<f64> {
    let (result, usage) = bench.cpn("simulate", net, &format!("--seed 1 --threads 1 {words}"))?;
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
    Ok(table)
}
