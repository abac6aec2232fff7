//! The `cpn` command: arguments in, text, JSON or CSV out. All the work is done by the libraries.

mod args;
mod convert;
mod diagnostics;
mod distribution;
mod machine;
mod output;
mod progress;
mod simulate;
mod table;
mod trace;
mod verify;

use std::process::ExitCode;

use args::{Arguments, Command, NetArguments};
use clap::Parser;
use cpn::{LoadError, Net};
use cpn_import::Model;
use output::{Failure, Status, counted, print};
use serde_json::json;

fn main() -> ExitCode {
    let status = match Arguments::parse().command {
        Command::Check(arguments) => check(&arguments),
        Command::Explore(arguments) => verify::explore(&arguments),
        Command::Verify(arguments) => verify::verify(&arguments),
        Command::Simulate(arguments) => simulate::simulate(&arguments),
        Command::Convert(arguments) => convert::convert(&arguments),
    };
    ExitCode::from(status.unwrap_or_else(Failure::report) as u8)
}

fn check(arguments: &NetArguments) -> Result<Status, Failure> {
    let loaded: Result<Net, LoadError> =
        Model::read(&arguments.input.path).and_then(|model| arguments.input.loader().compile(&model.draft));
    let (found, sources) = match &loaded {
        Ok(net) => (net.warnings(), net.sources()),
        Err(error) => (&error.diagnostics[..], &error.sources),
    };
    diagnostics::show(found, sources);
    if arguments.json {
        let found: Vec<_> = found.iter().map(|diagnostic| diagnostics::to_json(diagnostic, sources)).collect();
        output::print_json(&json!({ "ok": loaded.is_ok(), "diagnostics": found }))?;
    } else if let Ok(net) = &loaded {
        let parts = [
            counted(net.places().len(), "place"),
            counted(net.transitions().len(), "transition"),
            counted(net.properties().len(), "property"),
            counted(net.monitors().len(), "monitor"),
        ];
        print(&format!("{}: no errors in {}\n", net.name(), parts.join(", ")))?;
    }
    Ok(if loaded.is_ok() { Status::Done } else { Status::BadInput })
}
