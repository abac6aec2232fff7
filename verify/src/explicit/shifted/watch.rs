//! Watches the search of a timed net's ordinary graph, for proof that it cannot end.
//!
//! Each time the graph has grown fourfold, a quarter as many shifted states are searched for a loop that takes time.
//! A finite graph has none, so all that it pays is a third more work at most, and its results are its own.

use std::sync::{Mutex, PoisonError};

use cpn::internal::require_shiftable;

use super::graph::{Explored, claims, explore, is_endless};
use super::verdicts::{ShiftedFindings, answer};
use crate::error::Error;
use crate::explicit::build::{build, build_until, settles_all_open};
use crate::explicit::graph::Graph;
use crate::limit::Limit;
use crate::method::Task;
use crate::options::Options;
use crate::outcome::{Outcome, Reason};

/// The first look comes at no more states than this.
const FIRST_LOOK: u64 = 4096;
/// The search has a look each time it is this many times as large.
const GROWTH: u64 = 4;

/// What has come of the shifted states.
enum Progress {
    Undecided,
    /// The ordinary graph is finite, or has an error, or the net does not allow the shift.
    Useless,
    Answered(Result<ShiftedFindings, Error>),
}

/// The ordinary graph. If that proves infinite, the properties that do not read the clock get their outcomes here, and
/// the search goes on only for the others.
pub(crate) fn build_unless_endless<'n>(task: &Task<'n>, outcomes: &mut [Outcome]) -> Result<Graph<'n>, Error> {
    if !is_worth_watching(task) {
        return build(task.net, task);
    }
    let options = Options { settle_from: Some(first_look(task.options)), ..*task.options };
    let progress = Mutex::new(Progress::Undecided);
    let look = |graph: &Graph<'_>| is_enough(task, graph, &mut progress.lock().unwrap_or_else(PoisonError::into_inner));
    let mut watched = task.with(&options, task.budget);
    watched.partners = task.partners;
    let graph = build_until(task.net, &watched, look)?;
    let Progress::Answered(findings) = progress.into_inner().unwrap_or_else(PoisonError::into_inner) else {
        return Ok(graph);
    };
    let mut found = graph.into_found();
    for (own, shifted) in outcomes.iter_mut().zip(findings?.outcomes).filter(|(own, _)| !own.is_settled()) {
        // The search was told that all is settled, also where the shifted one has met a limit.
        if let Some(Reason::Incomplete(limit) | Reason::CutShort(limit)) = shifted.reason
            && !shifted.is_settled()
            && found.size.limit == Some(Limit::Settled)
        {
            found.size.limit = Some(limit);
        }
        *own = shifted;
    }
    Ok(Graph::new(task.net, found, task.options))
}

/// A limit on states asks for the ordinary search alone.
fn is_worth_watching(task: &Task<'_>) -> bool {
    let has_claim = task.net.properties().iter().any(|property| !property.claim.effects().reads_clock());
    require_shiftable(task.net).is_ok() && has_claim && task.options.max_states.is_none()
}

/// Such that a later one comes when the options ask for their first.
fn first_look(options: &Options<'_>) -> u64 {
    let mut states = options.settle_from.unwrap_or(FIRST_LOOK);
    while states > FIRST_LOOK {
        states = states.div_ceil(GROWTH);
    }
    states
}

/// Whether the ordinary search may stop with this graph.
fn is_enough(task: &Task<'_>, graph: &Graph<'_>, progress: &mut Progress) -> bool {
    let states = graph.size().states;
    if task.options.settle_from.is_some_and(|from| states >= from) && settles_all_open(graph, task) {
        return true;
    }
    if let Progress::Undecided = progress {
        *progress = try_shift(task, states.div_ceil(GROWTH));
    }
    match progress {
        Progress::Undecided | Progress::Useless => false,
        Progress::Answered(Ok(_)) => graph.settles(&claims(graph, true)),
        Progress::Answered(Err(_)) => true,
    }
}

/// Searches so many shifted states, and all the others too if those have a loop that takes time.
fn try_shift(task: &Task<'_>, states: u64) -> Progress {
    let options = Options { max_states: Some(states), settle_from: None, progress: None, ..*task.options };
    let probe = task.with(&options, task.budget);
    let Ok(Explored { graph, error }) = explore(&probe) else { return Progress::Useless };
    let has_ended = graph.size().is_complete() || error.is_some();
    match is_endless(&graph) {
        Ok(true) => drop(graph),
        Ok(false) if has_ended => return Progress::Useless,
        _ => return Progress::Undecided,
    }
    let whole = task.with(task.options, task.budget);
    explore(&whole).map_or(Progress::Useless, |explored| Progress::Answered(answer(&whole, explored)))
}
