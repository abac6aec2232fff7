//! Searches a net's state space, by the method that suits it.
//!
//! Every search starts with the cached successors, which need no preparation. If it proves large, the net is
//! unfolded where that takes no longer than the search has so far, and the search starts again.

mod courier;
mod rounds;
mod shared;
mod slice;

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use cpn::{Fault, Net, Peers, TransitionId};
use rounds::Search;
pub(crate) use shared::{Address, Share};

use crate::fields::{Catalogue, Codec};
use crate::options::{Limit, Options, Size};
use crate::store::{Column, States};
use crate::successors::cached::Cached;
use crate::successors::direct::Direct;
use crate::successors::ground::{Ground, Grouping, Unfolding};
use crate::successors::shortcuts::Shortcuts;
use crate::team::Team;

/// The effort that the first attempt to unfold may take.
const FIRST_EFFORT: u64 = 2_000_000;
/// If all colour sets are finite, there is a second attempt after this many times the states, with as much more effort.
const SECOND_ATTEMPT: u64 = 32;

/// The arcs of the states that were expanded, each state's together.
#[derive(Default)]
pub(crate) struct Arcs {
    /// Where each state's arcs end.
    pub ends: Column<usize>,
    pub targets: Column<u32>,
    pub transitions: Vec<TransitionId>,
}

/// All that a search found.
pub(crate) struct Found {
    pub catalogue: Arc<Catalogue>,
    pub states: States,
    /// Empty unless they were asked for.
    pub arcs: Arcs,
    pub size: Size,
    /// The states below this have all their arcs.
    pub expanded: usize,
    /// What failed in the first state that is not expanded.
    pub fault: Option<Fault>,
    /// The bytes that the limit on memory has left.
    pub spare_memory: usize,
    /// On a cluster, the states and arcs here are this process's, and the arcs have no targets. The size is the total.
    pub share: Option<Share>,
}

/// Borrows what has been found so far, and says whether that settles every property.
pub(crate) type Review<'a> = &'a (dyn Fn(Found) -> (Found, bool) + Sync);

/// What a search keeps besides its states.
#[derive(Clone, Copy)]
pub(crate) enum Keep<'a> {
    Nothing,
    /// On one machine: all arcs.
    Graph(Review<'a>),
    /// On a cluster: each state's transitions, and the first arc into it.
    FirstArcs,
    /// The same with all arcs into it.
    AllArcs,
}

/// What stays the same when a search starts again.
struct Task<'a> {
    net: &'a Net,
    options: &'a Options<'a>,
    keep: Keep<'a>,
    peers: Option<&'a dyn Peers>,
    team: Team,
    deadline: Option<Instant>,
}

pub(crate) fn search(
    net: &Net,
    options: &Options<'_>,
    keep: Keep<'_>,
    peers: Option<&dyn Peers>,
) -> Result<Found, Fault> {
    let deadline = options.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
    let task = Task { net, options, keep, peers, team: Team::new(options.threads), deadline };
    task.team.lead(|| task.search())
}

impl Task<'_> {
    fn stop(&self) -> Option<Limit> {
        if self.options.interrupt.is_some_and(|interrupt| interrupt.load(Relaxed)) {
            return Some(Limit::Interrupt);
        }
        self.deadline.filter(|&deadline| Instant::now() >= deadline).map(|_| Limit::Time)
    }

    fn search(&self) -> Result<Found, Fault> {
        let (net, catalogue) = (self.net, Arc::new(Catalogue::by_place(self.net)));
        let initial = Codec::new(net, &catalogue).initial()?;
        if net.is_timed() {
            return Ok(Search::new(self, &catalogue, Direct::new(net, &catalogue), &initial, &initial).run());
        }
        if self.options.reduce {
            let method = Shortcuts::new(net, Cached::new(net, &catalogue));
            return Ok(Search::new(self, &catalogue, method, &initial, &initial).run());
        }
        let mut search = Search::new(self, &catalogue, Cached::new(net, &catalogue), &initial, &initial);
        let is_finite = net.places().all(|place| net.place(place).max_colours().is_some());
        for scale in [1].into_iter().chain(is_finite.then_some(SECOND_ATTEMPT)) {
            if let Some(found) =
                search.run_until(|states| states as u64 >= self.options.unfold_from.saturating_mul(scale))
            {
                return Ok(found);
            }
            let Some(unfolding) = Unfolding::new(net, FIRST_EFFORT * scale) else { continue };
            let Some(grouping) = Grouping::new(net, &unfolding) else { break };
            drop(search);
            drop(catalogue);
            return Ok(self.search_unfolded(&unfolding, grouping));
        }
        Ok(search.run())
    }

    fn search_unfolded(&self, unfolding: &Unfolding, mut grouping: Grouping) -> Found {
        loop {
            let catalogue = Arc::new(grouping.catalogue(self.net, unfolding));
            let (initial, largest) = grouping.initial(unfolding, &catalogue);
            let mut search =
                Search::new(self, &catalogue, Ground::new(unfolding, &grouping, &catalogue), &initial, &largest);
            // A narrow state space has a round for nearly every state, so the fields are not counted after each.
            let mut next_look = 0;
            let is_crowded = |states: usize| {
                let is_due = states >= next_look;
                next_look = if is_due { states + 1024 } else { next_look };
                is_due && grouping.is_crowded(&catalogue, states)
            };
            match search.run_until(is_crowded) {
                Some(found) => return found,
                None => {
                    let sample =
                        grouping.sample(unfolding, &catalogue, search.states(), self.peers.map_or(1, Peers::count));
                    // All processes must come to the same grouping.
                    let all = self.peers.map(|peers| peers.share(&sample).concat());
                    grouping = grouping.improved(unfolding, &all.unwrap_or(sample));
                }
            }
        }
    }
}
