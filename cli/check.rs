//! `cpn check`.

use cpn::{LoadError, Net};
use cpn_import::Model;
use serde_json::json;

use crate::args::NetArguments;
use crate::diagnostics;
use crate::output::{self, Failure, Status, print};
use crate::words::counted;

pub fn check(arguments: &NetArguments) -> Result<Status, Failure> {
    let loaded: Result<Net, LoadError> =
        Model::read(&arguments.input.path).and_then(|model| arguments.input.loader().lint().compile(&model.draft));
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
