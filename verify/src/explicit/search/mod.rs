//! Searches a net's state space, with the successor generator that suits it.
//!
//! Every search starts with the cached successors, which need no preparation. If it proves large, the net is
//! unfolded where that takes no longer than the search has so far, and the search starts again. A net that cannot be
//! unfolded is split by its keys instead.

mod exchange;
mod job;
mod rounds;
mod shared;
mod shifted;
mod slice;
mod split;

use std::sync::Arc;

use cpn::internal::Unfolding;
use cpn::{Fault, Peers};
use job::Job;
pub(crate) use job::{Address, Arcs, Found, Keep, Plan, Share};
use rounds::Search;
use shared::Runner;
pub(crate) use shifted::search_shifted;

use crate::explicit::locals::{Codec, Context, LocalTables};
use crate::explicit::successors::cached::Cached;
use crate::explicit::successors::chains::ChainCompression;
use crate::explicit::successors::direct::Direct;
use crate::explicit::successors::ground::{Ground, Grouping};
use crate::ground::{Room, unfold};
use crate::method::Task;

/// The fuel that the first attempt to unfold may take.
const FIRST_FUEL: u64 = 2_000_000;
const FUEL_PER_NODE: u64 = 100;
/// A cached marking costs as much as the net has places and transitions, so a large net is unfolded sooner.
const NODES_OF_SMALL_NET: u64 = 400;
/// If all colour sets are finite, there is a second attempt after this many times the states, with as much more fuel.
const SECOND_ATTEMPT: u64 = 32;

pub(crate) fn search(task: &Task<'_>, keep: Keep<'_>) -> Result<Found, Fault> {
    let job = Job::new(task, keep);
    job.pool.lead(|| job.search())
}

/// Searches a net that has been split, with the reductions of a plan.
pub(crate) fn search_split(task: &Task<'_>, keep: Keep<'_>, plan: Plan<'_>) -> Found {
    let job = Job::new(task, keep);
    job.pool.lead(|| job.follow(plan))
}

impl Job<'_> {
    fn search(&self) -> Result<Found, Fault> {
        let Job { net, options, budget, .. } = *self;
        let local_tables = Arc::new(LocalTables::by_place(net, options.plain));
        let context = Context { net, local_tables: &local_tables, budget, is_plain: options.plain };
        let initial = Codec::new(context).initial()?;
        let needs_observations = net.observes_bindings() && matches!(self.keep, Keep::Graph(_));
        if needs_observations || net.is_timed() || net.has_choices() || options.plain && !options.reduce {
            return Ok(self.run_or_split(Runner::new(Search::new(
                self,
                &local_tables,
                Direct(context),
                &initial,
                &initial,
            ))));
        }
        if options.reduce {
            let generator = ChainCompression::new(net, Cached::new(context));
            return Ok(self.run_or_split(Runner::new(Search::new(self, &local_tables, generator, &initial, &initial))));
        }
        let mut search = Runner::new(Search::new(self, &local_tables, Cached::new(context), &initial, &initial));
        for (states, fuel) in self.attempts_to_unfold() {
            if let Some(found) = search.run_until(|stored| stored as u64 >= states) {
                return Ok(self.or_split(found));
            }
            let unfolding = unfold(net, Room::TO_ENUMERATE, fuel, budget).ok();
            // One process may run out of budget where the others do not, and all must go the same way.
            let is_unfolded = self.peers.is_none_or(|peers| !peers.share(&unfolding.is_some()).contains(&false));
            let Some(unfolding) = unfolding.filter(|_| is_unfolded) else { continue };
            let Some(grouping) = Grouping::new(net, &unfolding) else { break };
            drop(search);
            drop(local_tables);
            return Ok(self.search_unfolded(&unfolding, grouping));
        }
        Ok(self.run_or_split(search))
    }

    /// After how many states each is made, and with how much fuel.
    fn attempts_to_unfold(&self) -> Vec<(u64, u64)> {
        let net = self.net;
        let is_split_first = self.options.split_from < self.options.unfold_from;
        if is_split_first || net.transitions().any(|id| net.transition(id).reads_marking()) {
            return Vec::new();
        }
        let nodes = (net.places().len() + net.transitions().len()) as u64;
        let first =
            (self.options.unfold_from / (nodes / NODES_OF_SMALL_NET).max(1), FIRST_FUEL + FUEL_PER_NODE * nodes);
        let second = (self.options.unfold_from.saturating_mul(SECOND_ATTEMPT), first.1 * SECOND_ATTEMPT);
        let is_finite = net.places().all(|place| net.place(place).max_colours().is_some());
        [first].into_iter().chain(is_finite.then_some(second)).collect()
    }

    fn search_unfolded(&self, unfolding: &Unfolding<'_>, mut grouping: Grouping) -> Found {
        loop {
            let local_tables = Arc::new(grouping.local_tables(self.net, unfolding));
            let (initial, largest) = grouping.initial(unfolding, &local_tables);
            let generator = Ground::new(unfolding, &grouping, &local_tables);
            let mut search = Runner::new(Search::new(self, &local_tables, generator, &initial, &largest));
            // A narrow state space has a round for nearly every state, so the fields are not counted after each.
            let mut next_look = 0;
            let is_crowded = |states: usize| {
                let is_due = states >= next_look;
                next_look = if is_due { states + 1024 } else { next_look };
                is_due && grouping.is_crowded(&local_tables, states)
            };
            match search.run_until(is_crowded) {
                Some(found) => return found,
                None => {
                    let sample =
                        grouping.sample(unfolding, &local_tables, search.states(), self.peers.map_or(1, Peers::count));
                    // All processes must come to the same grouping.
                    let all = self.peers.map(|peers| peers.share(&sample).concat());
                    grouping = grouping.improved(unfolding, &all.unwrap_or(sample));
                }
            }
        }
    }
}
