//! Explores and verifies with the markings divided among several processes, each of which stores only its own.
//!
//! Every process calls the same function with the same net, and gets the same result. Counts, verdicts and the
//! lengths of traces are those of one machine. [`Options::max_memory`] holds for each process. A search stops at the
//! end of the round in which it passes [`Options::max_states`], and [`Options::settle_from`] is not used.

mod backward;
mod ways;

use cpn::{Claim, Net, Peers, TransitionId};
use fixedbitset::FixedBitSet;

use crate::bounds::{Bounds, Extent};
use crate::error::Error;
use crate::graph::{Graph, require_searchable};
use crate::options::{Options, Size};
use crate::properties::{Outcome, Verdict};
use crate::search::{Found, Keep, Share, search};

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

/// Whether [`verify`] can decide a claim of this kind.
pub fn can_decide(claim: &Claim) -> bool {
    matches!(claim, Claim::Invariant(_) | Claim::Reachable(_) | Claim::DeadlockFree | Claim::Bound(_))
        || looks_back(claim)
}

fn looks_back(claim: &Claim) -> bool {
    matches!(claim, Claim::Home(_) | Claim::Live(_))
}

/// Counts a net's reachable markings and arcs.
pub fn explore(net: &Net, options: &Options<'_>, peers: &dyn Peers) -> Result<Size, Error> {
    require_searchable(net, options)?;
    let Found { size, share, .. } = search(net, options, Keep::Nothing, Some(peers))?;
    if share.is_some_and(|share| share.has_fault) {
        // Only arcs can tell the way to a fault, so the search is run again, keeping them.
        return Part::build(net, options, Keep::FirstArcs, peers).map(|part| part.graph.size());
    }
    Ok(size)
}

/// Explores a net, and decides its properties.
pub fn verify(net: &Net, options: &Options<'_>, peers: &dyn Peers) -> Result<Findings, Error> {
    require_searchable(net, options)?;
    let claims = || net.properties().iter().map(|property| &property.claim);
    let mut part =
        Part::build(net, options, if claims().any(looks_back) { Keep::AllArcs } else { Keep::FirstArcs }, peers)?;
    let outcomes = claims().map(|claim| part.check(claim)).collect::<Result<_, _>>()?;
    let (graph, mut codec) = (&part.graph, part.graph.codec());
    let survey = graph.survey();
    let bounds = |place| {
        let all = peers.share(&graph.extent(place, &survey, &mut codec)).into_iter().reduce(Extent::merge);
        all.expect("there is a process").into_bounds(place, &mut codec)
    };
    let fired: FixedBitSet =
        peers.share(&graph.firing_in(graph.all()).ones().collect::<Vec<_>>()).into_iter().flatten().collect();
    Ok(Findings {
        size: graph.size(),
        bounds: net.places().map(bounds).collect(),
        max_tokens_per_marking: peers.share(&survey.largest_marking).into_iter().max().unwrap_or(0),
        dead_markings: peers
            .share(&(part.own().filter(|&state| graph.is_dead(state)).count() as u64))
            .into_iter()
            .sum(),
        dead_transitions: graph
            .size()
            .is_complete()
            .then(|| net.transitions().filter(|id| !fired.contains(id.index())).collect()),
        outcomes,
    })
}

/// One process's part of an occurrence graph.
struct Part<'a> {
    /// Its states, and the transitions that they enable.
    graph: Graph<'a>,
    share: Share,
    predecessors: Option<backward::Predecessors>,
    peers: &'a dyn Peers,
}

impl<'a> Part<'a> {
    fn build(net: &'a Net, options: &Options<'_>, keep: Keep<'_>, peers: &'a dyn Peers) -> Result<Part<'a>, Error> {
        let mut found = search(net, options, keep, Some(peers))?;
        let (failed, share) =
            (found.fault.take().map(|_| found.expanded as u32), found.share.take().unwrap_or_default());
        let part = Part { graph: Graph::new(net, found, options), share, predecessors: None, peers };
        match part.nearest(failed) {
            Some(address) => Err(part.fault_in_transition(address)),
            None => Ok(part),
        }
    }

    /// The states that this process owns.
    fn own(&self) -> std::ops::Range<u32> {
        self.share.first..self.graph.all().end
    }

    fn check(&mut self, claim: &Claim) -> Result<Outcome, Error> {
        let graph = &self.graph;
        let counterexample = match claim {
            Claim::Reachable(condition) => {
                let witness = self.everywhere(condition, graph.satisfying(condition))?.minimum();
                return self.outcome(witness.map(|state| state as u32)).map(Outcome::negated);
            }
            Claim::Invariant(condition) => {
                self.everywhere(condition, graph.satisfying(condition))?.zeroes().next().map(|state| state as u32)
            }
            Claim::DeadlockFree => self.own().find(|&state| graph.is_dead(state)),
            Claim::Home(condition) => self.first_cut_off_from(self.everywhere(condition, graph.satisfying(condition))?),
            Claim::Live(transition) => {
                self.first_cut_off_from(graph.select(|state| graph.enabled(state).contains(transition)))
            }
            Claim::Bound(integer) if graph.size().is_complete() => {
                let value = self.peers.share(&self.everywhere(integer, graph.maximum(integer))?).into_iter().max();
                return Ok(Outcome { value, ..Outcome::new(Verdict::Holds, None) });
            }
            _ => return Ok(Outcome::new(Verdict::Unknown, None)),
        };
        self.outcome(counterexample)
    }

    /// The outcome of a claim that fails if any process has a state against it.
    fn outcome(&self, counterexample: Option<u32>) -> Result<Outcome, Error> {
        Ok(match self.nearest(counterexample) {
            Some(address) => Outcome::new(Verdict::Fails, Some(self.way_to(address)?.0)),
            None => Outcome::new(if self.graph.size().is_complete() { Verdict::Holds } else { Verdict::Unknown }, None),
        })
    }
}
