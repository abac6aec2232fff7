//! `cpn replay`.

use cpn::{Firing, Net};
use cpn_import::Model;
use cpn_simulate::{Mismatch, Session};
use serde_json::{Value, json};

use crate::args::ReplayArguments;
use crate::diagnostics::{self, bare_fault};
use crate::files::extension;
use crate::output::{Failure, Status, print, print_json};
use crate::step::{Stepper, interact};
use crate::trace::{self, MAX_STEPS, marking_of};
use crate::trace_file::TraceFile;
use crate::words::counted;

/// Where the net departs from a trace.
struct Departure {
    reason: String,
    /// The same at length.
    text: String,
}

pub fn replay(arguments: &ReplayArguments) -> Result<Status, Failure> {
    if extension(&arguments.net.input.path) == "json" && extension(&arguments.trace) != "json" {
        return Err(Failure::new("the net comes first, and then the trace"));
    }
    let (model, file) = (Model::read(&arguments.net.input.path)?, TraceFile::read(&arguments.trace)?);
    let (mut input, mut settings) = (arguments.net.input.clone(), file.settings.clone());
    settings.extend(input.settings);
    input.settings = settings.into_iter().collect();
    let (net, seed) = (input.compile(&model)?, arguments.seed.seed());
    let mut session = Session::new(&net, seed, &file.drawn()).map_err(|fault| bare_fault(&fault, net.sources()))?;
    let departure = follow(&mut session, &file)?;
    let (done, marking) = (&session.recording().firings, marking_of(session.engine()));
    if arguments.net.json {
        let (reason, marking) = (departure.as_ref().map(|departure| &departure.reason), Value::from_iter(marking));
        print_json(&json!({ "ok": departure.is_none(), "steps": done.len(), "reason": reason, "marking": marking }))?;
    } else {
        let steps = trace::steps(done, 1, (!arguments.full).then_some(MAX_STEPS));
        let end = departure.as_ref().map_or_else(
            || format!("The trace replays: {} checked.\n", counted(done.len(), "step")),
            |departure| departure.text.clone(),
        );
        print(&format!("Saved from {} as: {}\n{steps}{}\n{end}", file.net, file.about, trace::final_marking(marking)))?;
    }
    if arguments.step {
        interact(Stepper::new(&input, &model, session, seed))?;
    }
    Ok(if departure.is_some() { Status::PropertyFails } else { Status::Done })
}

fn follow(session: &mut Session<'_>, file: &TraceFile) -> Result<Option<Departure>, Failure> {
    let (net, firings, mut at_loop) = (session.engine().net(), file.firings(), None);
    for (position, step) in firings.iter().enumerate() {
        if file.loop_from == Some(position) {
            at_loop = Some(marking_of(session.engine()));
        }
        if let Err(mismatch) = session.replay(step) {
            return Ok(Some(departure(net, position as u64 + 1, step, &mismatch)));
        }
    }
    let reason = match (file.loop_from, at_loop) {
        (Some(_), Some(marking)) if marking != marking_of(session.engine()) => {
            "the loop does not lead back to where it began"
        }
        (Some(_), None) if !session.choices().map_err(|fault| bare_fault(&fault, net.sources()))?.is_empty() => {
            "the last marking is not dead"
        }
        _ => return Ok(None),
    };
    Ok(Some(Departure { reason: reason.to_owned(), text: format!("The trace does not replay: {reason}.\n") }))
}

fn departure(net: &Net, number: u64, step: &Firing, mismatch: &Mismatch) -> Departure {
    let shown = |step| trace::steps(std::slice::from_ref(step), number, None);
    let why = match mismatch {
        Mismatch::Disabled(obstacle) => diagnostics::explanation("It is not enabled", obstacle, net.sources()),
        Mismatch::Fault(fault) => diagnostics::explanation("An inscription fails", fault.diagnostic(), net.sources()),
        Mismatch::OtherEffect(actual) => format!("In this net it does this:\n{}", shown(actual)),
        other => format!("It cannot fire: {other}.\n"),
    };
    Departure {
        reason: mismatch.to_string(),
        text: format!("The trace does not replay. Its next step is:\n{}{why}", shown(step)),
    }
}
