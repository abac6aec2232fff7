//! Runs `cpn` and its peers side by side, checks their counts, and prints the tables of docs/performance.md.
//!
//! Arguments name the tables to make; without any, all are made. It needs `spin`, a C compiler and GNU `time`.

mod cluster;
mod limits;
mod peers;
mod process;
mod simulator;
mod table;
mod verifier;
mod workloads;

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use process::{Result, Usage, build, measure};
use serde_json::Value;
use table::Table;
use workloads::WORKLOADS;

type Section = fn(&Bench) -> Result<Table>;

const SECTIONS: [(&str, Section); 10] = [
    ("peers", verifier::peers),
    ("threads", verifier::threads),
    ("scaling", verifier::scaling),
    ("contest", verifier::contest),
    ("protocol", verifier::protocol),
    ("simulator", simulator::firings),
    ("agents", simulator::agents),
    ("cluster", cluster::cluster),
    ("memory", limits::memory),
    ("loading", limits::loading),
];

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

struct Bench {
    cpn: PathBuf,
    /// SPIN's run of each workload.
    spin: [OnceCell<Usage>; WORKLOADS.len()],
}

impl Bench {
    /// Runs `cpn` with JSON output. `words` are separated by spaces.
    fn cpn(&self, command: &str, net: &Path, words: &str) -> Result<(Value, Usage)> {
        let (output, usage) =
            measure(Command::new(&self.cpn).args([command, "--json"]).arg(net).args(words.split_whitespace()))?;
        Ok((serde_json::from_str(&output)?, usage))
    }

    fn spin(&self, workload: usize) -> Result<Usage> {
        let usage = self.spin[workload].get().copied().map_or_else(|| peers::spin(&WORKLOADS[workload]), Ok)?;
        Ok(*self.spin[workload].get_or_init(|| usage))
    }

    /// This machine's speed, where that of the one on which absolute targets were set is 1.
    fn speed(&self) -> Result<f64> {
        const SPIN_ON_PHILOSOPHERS: f64 = 10.9;
        Ok(SPIN_ON_PHILOSOPHERS / self.spin(0)?.cpu_seconds)
    }
}

/// Prints the tables, and returns the targets that were missed.
fn run(wanted: &[String]) -> Result<Vec<String>> {
    let names = SECTIONS.map(|section| section.0);
    if let Some(unknown) = wanted.iter().find(|name| !names.contains(&name.as_str())) {
        return Err(format!("there is no table `{unknown}`, only {}", names.join(", ")).into());
    }
    let (bench, mut missed) = (Bench { cpn: build(&root())?, spin: Default::default() }, Vec::new());
    for (_, section) in SECTIONS.iter().filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|one| one == name)) {
        let table = section(&bench)?;
        println!("{table}");
        missed.extend(table.missed);
    }
    Ok(missed)
}

fn main() -> ExitCode {
    match run(&std::env::args().skip(1).collect::<Vec<_>>()) {
        Ok(missed) if missed.is_empty() => return ExitCode::SUCCESS,
        Ok(missed) => missed.iter().for_each(|target| eprintln!("missed: {target}")),
        Err(error) => eprintln!("error: {error}"),
    }
    ExitCode::FAILURE
}
