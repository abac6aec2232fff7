//! The peers at their best, with their compilation not counted.

use std::path::PathBuf;
use std::process::Command;

use crate::process::{Result, Usage, build, measure, run};
use crate::root;
use crate::workloads::{Workload, check};

fn faster(a: Usage, b: Usage) -> Usage {
    if a.cpu_seconds < b.cpu_seconds { a } else { b }
}

/// SPIN gets a table sized in advance, and the faster of its searches counts.
pub fn spin(workload: &Workload) -> Result<Usage> {
    let folder = tempfile::tempdir()?;
    run(Command::new("spin").arg("-a").arg(workload.file("pml")).current_dir(&folder))?;
    let search = |flags: &[&str]| {
        run(Command::new("cc")
            .args(["-O2", "-DSAFETY", "-DNOREDUCE", "-o", "pan", "pan.c"])
            .args(flags)
            .current_dir(&folder))?;
        let (output, usage) =
            measure(Command::new(folder.path().join("pan")).args(["-w24", &format!("-m{}", workload.counts.0)]))?;
        let figure = |after: &str| output.lines().find_map(|line| line.split_once(after)?.0.trim().parse::<u64>().ok());
        // SPIN counts a transition into the initial state.
        let counts = figure("states, stored").zip(figure("transitions (=").map(|arcs| arcs - 1));
        check("SPIN", workload.name, counts, workload.counts).map(|()| usage)
    };
    Ok(faster(search(&[])?, search(&["-DBFS"])?))
}

/// The program that runs Stateright and rebop.
pub fn program() -> Result<PathBuf> {
    build(&root().join("bench/peers"))
}

pub fn stateright(workload: &Workload) -> Result<Usage> {
    let (output, usage) = measure(Command::new(program()?).arg(workload.name))?;
    let mut figures = output.split_whitespace().flat_map(str::parse);
    check("Stateright", workload.name, figures.next().zip(figures.next()), workload.counts).map(|()| usage)
}
