//! Explores and verifies with the markings divided among several processes, each of which stores only its own.
//!
//! Every process calls the same function with the same net, and gets the same result. Counts, verdicts and the
//! lengths of traces are those of one machine. [`Options::max_memory`] holds for each process. A search stops at the
//! end of the round in which it passes [`Options::max_states`], and [`Options::settle_from`] is not used.

use cpn::{Net, Peers, TransitionId};

use crate::error::Error;
pub use crate::explicit::cluster::can_decide;
use crate::findings::Bounds;
use crate::limit::Size;
use crate::options::Options;
use crate::outcome::Outcome;
use crate::portfolio;

/// What a cluster can tell of a net. It finds no components, so it knows nothing that rests on them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Findings {
    /// The size of the whole graph.
    pub size: Size,
    /// For each place. If the graph is incomplete, these are the bounds of the markings found.
    pub bounds: Vec<Bounds>,
    /// The most tokens in one of the markings found, over all places.
    pub max_tokens_per_marking: u128,
    /// How many of the markings found enable nothing.
    pub dead_markings: u64,
    /// The transitions that never fire, if the graph is complete.
    pub dead_transitions: Option<Vec<TransitionId>>,
    /// For each of the net's properties. One that a cluster [cannot decide](can_decide) is unknown.
    pub outcomes: Vec<Outcome>,
}

/// Like [`explore`](crate::explore) with [`Options::peers`].
pub fn explore(net: &Net, options: &Options<'_>, peers: &dyn Peers) -> Result<Size, Error> {
    portfolio::explore(net, &Options { peers: Some(peers), ..*options })
}

/// Like [`verify`](crate::verify) with [`Options::peers`]. There are no bounds if the time did not suffice for them.
pub fn verify(net: &Net, options: &Options<'_>, peers: &dyn Peers) -> Result<Findings, Error> {
    let findings = portfolio::verify(net, &Options { peers: Some(peers), ..*options })?;
    let census = findings.census.as_ref();
    Ok(Findings {
        size: findings.size,
        bounds: census.map(|census| census.bounds.clone()).unwrap_or_default(),
        max_tokens_per_marking: census.map_or(0, |census| census.max_tokens_per_marking),
        dead_markings: census.map_or(0, |census| census.dead_markings),
        dead_transitions: findings.dead_transitions,
        outcomes: findings.outcomes,
    })
}
