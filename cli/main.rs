//! The `cpn` command: arguments in, text, JSON, CSV or pictures out. All the work is done by the libraries.

mod args;
mod check;
mod cluster;
mod convert;
mod course;
mod diagnostics;
mod distribution;
mod draw;
mod examples;
mod files;
mod last_word;
mod machine;
mod output;
mod progress;
mod query;
mod recording;
mod replay;
mod report;
mod sheet;
mod simulate;
mod step;
mod supervisor;
mod table;
mod trace;
mod verify;
mod words;

use std::process::ExitCode;

use args::{Arguments, Command};
use clap::{CommandFactory, Parser};
use output::{Failure, Status};

fn main() -> ExitCode {
    let command = Arguments::parse().command;
    match command.limits() {
        Some((limits, last_word)) => supervisor::start(limits.timeout, limits.max_memory(), Some(last_word)),
        None => supervisor::start(None, *machine::USABLE_MEMORY, None),
    }
    let status = match command {
        Command::Check(arguments) => check::check(&arguments),
        Command::Explore(arguments) => verify::explore(&arguments),
        Command::Verify(arguments) => verify::verify(&arguments),
        Command::Simulate(arguments) => simulate::simulate(&arguments),
        Command::Query(arguments) => query::query(&arguments),
        Command::Convert(arguments) => convert::convert(&arguments),
        Command::Step(arguments) => step::step(&arguments),
        Command::Replay(arguments) => replay::replay(&arguments),
        Command::Draw(arguments) => draw::draw(&arguments),
        Command::New { file } => examples::new(&file),
        Command::Examples { folder } => examples::examples(&folder),
        Command::Completions { shell } => completions(shell),
    };
    supervisor::work_is_done();
    ExitCode::from(status.unwrap_or_else(Failure::report) as u8)
}

fn completions(shell: clap_complete::Shell) -> Result<Status, Failure> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "cpn", &mut script);
    output::print_bytes(&script).map(|()| Status::Done)
}
