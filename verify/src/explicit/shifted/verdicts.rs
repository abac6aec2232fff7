//! Decides the properties that do not read the clock on a shifted graph.

use cpn::internal::require_shiftable;
use cpn::{Claim, Net};

use super::graph::{Explored, claims, explore};
use super::true_times::{restore_error, restore_outcome};
use crate::error::{Error, Stop};
use crate::explicit::build::require_searchable;
use crate::explicit::graph::Graph;
use crate::limit::{Limit, Size};
use crate::method::{Goal, Task};
use crate::options::Options;
use crate::outcome::{Outcome, Reason};
use crate::trust::TIME_TO_REPLAY;

/// What a report calls the method.
const NAME: &str = "shifted";
/// When time is short, the nearest part of the graph that is looked at first, and how much larger each next one is.
const FIRST_PART: u32 = 1 << 10;
const PART_GROWTH: u32 = 16;

/// What a timed net's states show when they are taken up to a shift in time.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ShiftedFindings {
    /// The size of the graph of those states, as far as that was explored.
    pub size: Size,
    /// For each of the net's properties. One that reads the clock is unknown.
    ///
    /// A trace has true times, and has been replayed. Its loop leads back to the same state at a later time, and its
    /// [end](crate::Trace::end) is a node of the shifted graph.
    pub outcomes: Vec<Outcome>,
}

/// Decides a timed net's properties on its states up to a shift in time, within the options' limits.
///
/// [`verify`](crate::verify) does this by itself for a net that runs for ever. It is refused if a transition reads the
/// clock, sets a stamp with `@`, or has a delay that is not a multiple of 1/1024 below 2^32.
pub fn verify_up_to_shift(net: &Net, options: &Options<'_>) -> Result<ShiftedFindings, Error> {
    require_searchable(net, options).and_then(|()| require_shiftable(net)).map_err(Error::Refused)?;
    let task = Task::new(net, Goal::All, options);
    answer(&task, explore(&task)?)
}

pub(super) fn answer<'n>(
    task: &Task<'n>,
    Explored { mut graph, error }: Explored<'n>,
) -> Result<ShiftedFindings, Error> {
    let decided = error.map_or_else(|| decide_within_budget(task, &mut graph), Err);
    let mut budget = task.grace();
    budget.timeout = budget.timeout.map(|timeout| timeout.saturating_add(TIME_TO_REPLAY));
    let mut decided = decided.map_err(|error| restore_error(task.net, error, budget))?;
    for outcome in decided.iter_mut().filter(|outcome| outcome.is_settled()) {
        outcome.method = Some(NAME);
        restore_outcome(task.net, outcome, budget);
    }
    let mut decided = decided.into_iter();
    let outcomes = task.net.properties().iter().map(|property| match property.claim.effects().reads_clock() {
        true => Outcome::unknown(Reason::Unsupported("it reads the clock, which a shifted state lacks".to_owned())),
        false => decided.next().expect("each of the others has an outcome"),
    });
    Ok(ShiftedFindings { size: graph.size(), outcomes: outcomes.collect() })
}

/// Once the budget has run out, ever larger parts of the graph are tried, since the whole may take too long.
fn decide_within_budget<'n>(task: &Task<'n>, graph: &mut Graph<'n>) -> Result<Vec<Outcome>, Error> {
    let claims = claims(graph, false);
    // The search also counts the memory that an analysis will need, and stops before the budget does.
    let full = graph.size().limit.filter(|&limit| limit == Limit::Memory);
    let stopped = || task.budget.check().err().map(Limit::from).or(full);
    let mut outcomes = vec![None; claims.len()];
    if stopped().is_none() {
        decide(graph, &claims, &mut outcomes, None)?;
    }
    if let Some(limit) = stopped() {
        graph.set_budget(task.grace());
        let size = Size { limit: graph.size().limit.or(Some(limit)), ..graph.size() };
        let lengths = std::iter::successors(Some(FIRST_PART), |length| length.checked_mul(PART_GROWTH));
        for length in lengths.take_while(|&length| length < graph.expanded / PART_GROWTH) {
            decide(&graph.nearest_part(length, size), &claims, &mut outcomes, Some(limit))?;
        }
        decide(graph, &claims, &mut outcomes, Some(limit))?;
    }
    Ok(outcomes.into_iter().map(|outcome| outcome.expect("each claim has been tried")).collect())
}

/// Tries the claims that are still open. In a grace, `limit` is what it was granted for.
fn decide(
    graph: &Graph<'_>,
    claims: &[&Claim],
    outcomes: &mut [Option<Outcome>],
    limit: Option<Limit>,
) -> Result<(), Error> {
    let open = claims.iter().zip(outcomes).filter(|(_, outcome)| !outcome.as_ref().is_some_and(Outcome::is_settled));
    let (claims, outcomes): (Vec<&Claim>, Vec<_>) = open.map(|(&claim, outcome)| (claim, outcome)).unzip();
    for (outcome, result) in outcomes.into_iter().zip(graph.decide_all(&claims)) {
        *outcome = Some(match result {
            Ok(decided) => decided,
            Err(Stop::Limit(stop)) => Outcome::unknown(Reason::CutShort(limit.unwrap_or(stop))),
            Err(Stop::Error(error)) => return Err(*error),
        });
    }
    Ok(())
}
