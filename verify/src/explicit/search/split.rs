//! Starts a search again on the net split by its keys, once it has proved large.

use std::sync::Arc;

use cpn::internal::{Grain, Keys};
use rustc_hash::FxHashSet;

use super::job::{Found, Job, Keep, Plan};
use super::rounds::Search;
use super::shared::Runner;
use crate::explicit::locals::{Context, LocalTables};
use crate::explicit::reductions::{Reduced, Reductions};
use crate::explicit::store::States;
use crate::explicit::successors::SuccessorGenerator;
use crate::explicit::successors::chains::all_claims;
use crate::explicit::successors::keyed::{Batched, Chains, Keyed, obstacle};
use crate::limit::Limit;

/// How many times sooner a search may change over if nobody can see the order of its markings, or if it caches nothing.
const HASTE: u64 = 10;
/// A net is left whole while each place has so many markings for each of its local states, as the memos then work well.
const AMPLE_SHARING: usize = 64;
/// The same for the early look, at which even such a net has met many of its local states for the first time.
const EARLY_SHARING: usize = 16;

/// A look at the first so many `states`, which depends on nothing but those.
#[derive(Clone, Copy)]
struct Look {
    states: u64,
    sharing: usize,
}

impl Look {
    fn is_for_splitting(self, states: &States) -> bool {
        let count = self.states as usize;
        let is_varied = |field| {
            let locals: FxHashSet<u32> = states.rows(0..count).map(states.layout.reader(field)).collect();
            locals.len().saturating_mul(self.sharing) >= count
        };
        count <= states.len() && (0..states.layout.fields()).any(is_varied)
    }
}

impl Job<'_> {
    fn shows_order(&self) -> bool {
        !matches!(self.keep, Keep::Nothing) || self.options.max_states.is_some()
    }

    fn needs_observations(&self) -> bool {
        self.net.observes_bindings() && matches!(self.keep, Keep::Graph(_))
    }

    /// When it is decided whether to split the net.
    fn looks(&self) -> Vec<Look> {
        let late = Look { states: self.options.split_from, sharing: AMPLE_SHARING };
        let early = Look { states: late.states / HASTE, sharing: EARLY_SHARING };
        if self.options.plain || self.peers.is_some() {
            Vec::new()
        } else if self.needs_observations() {
            vec![Look { sharing: usize::MAX, ..early }]
        } else if self.shows_order() {
            vec![late]
        } else {
            vec![early, late]
        }
    }

    /// Runs a search to its end, unless it proves large and the split net does better.
    pub(super) fn run_or_split<G: SuccessorGenerator>(&self, mut search: Runner<'_, G>) -> Found {
        for look in self.looks() {
            if let Some(found) = search.run_until(|states| states as u64 >= look.states) {
                return self.or_split(found);
            }
            if look.is_for_splitting(search.states()) {
                return self.split().unwrap_or_else(|| search.run());
            }
        }
        search.run()
    }

    /// Where a search pauses depends on the threads, and the order of its markings must not. So one that has ended
    /// just beyond that point is done again.
    pub(super) fn or_split(&self, found: Found) -> Found {
        let has_ended = matches!(found.size.limit, None | Some(Limit::States)) && found.fault.is_none();
        let is_due =
            has_ended && self.shows_order() && self.looks().iter().any(|look| look.is_for_splitting(&found.states));
        is_due.then(|| self.split()).flatten().unwrap_or(found)
    }

    /// Nothing, if the net is better left whole.
    fn split(&self) -> Option<Found> {
        let net = self.net;
        let mut keys = obstacle(net).is_none().then(|| Keys::choose(net, self.budget))?.ok()?;
        if !keys.parts().is_split() && !self.needs_observations() {
            return None;
        }
        let keyed = Keyed::new(net, keys.split(Grain::Keys).ok()?);
        drop(keys);
        let local_tables = Arc::new(LocalTables::by_key(net, keyed.net.parts()));
        let initial = keyed.initial(self.context(&local_tables)).ok()?;
        let found = if self.options.reduce {
            let chains = Chains::new(net, &all_claims(net));
            let reductions = Reductions { chains: Some(&chains), ..Reductions::none(&keyed) };
            self.follow(Plan { reductions, local_tables: &local_tables, initial: &initial })
        } else {
            let generator = Batched { keyed: &keyed, context: self.context(&local_tables) };
            Runner::new(Search::new(self, &local_tables, generator, &initial, &initial)).run()
        };
        found.given_up.is_none().then_some(found)
    }

    fn context<'a>(&'a self, local_tables: &'a LocalTables) -> Context<'a> {
        Context { net: self.net, local_tables, budget: self.budget, is_plain: false }
    }

    pub(super) fn follow(&self, Plan { reductions, local_tables, initial }: Plan<'_>) -> Found {
        let generator = Reduced { reductions, context: self.context(local_tables) };
        Runner::new(Search::new(self, local_tables, generator, initial, initial)).run()
    }
}
