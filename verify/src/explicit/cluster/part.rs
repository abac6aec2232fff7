//! One process's part of an occurrence graph.

use std::ops::Range;

use cpn::{Budget, Exhausted, Peers};

use crate::error::{Analysed, Stop};
use crate::explicit::graph::Graph;
use crate::explicit::search::Share;
use crate::limit::Limit;

pub(super) struct Part<'a> {
    /// Its states, and the transitions that they enable.
    pub graph: Graph<'a>,
    pub share: Share,
    pub predecessors: Option<Predecessors>,
    pub peers: &'a dyn Peers,
    /// What used up the budget, so that the grace has begun.
    pub stopped: Option<Limit>,
    /// Whether the grace did not suffice either.
    pub has_given_up: bool,
}

/// The sources of the arcs into each state.
pub(super) struct Predecessors {
    pub starts: Vec<usize>,
    pub processes: Vec<u16>,
    pub states: Vec<u32>,
}

impl Predecessors {
    /// Sorts a share's inbound arcs by their targets.
    pub fn new(share: &Share, states: usize, budget: Budget<'_>) -> Result<Predecessors, Exhausted> {
        let mut starts = vec![0; states + 1];
        for (arc, &[_, target]) in share.inbound.iter().enumerate() {
            budget.check_at(arc)?;
            starts[target as usize] += 1;
        }
        for state in 1..starts.len() {
            starts[state] += starts[state - 1];
        }
        let mut processes = vec![0; share.inbound.len()];
        let mut states = vec![0; share.inbound.len()];
        let mut first = 0;
        for &(end, process) in &share.senders {
            budget.check()?;
            for &[source, target] in &share.inbound[first..end] {
                let at = &mut starts[target as usize];
                *at -= 1;
                processes[*at] = process as u16;
                states[*at] = source;
            }
            first = end;
        }
        Ok(Predecessors { starts, processes, states })
    }
}

impl<'a> Part<'a> {
    pub fn new(graph: Graph<'a>, share: Share, peers: &'a dyn Peers) -> Self {
        Part { graph, share, predecessors: None, peers, stopped: None, has_given_up: false }
    }

    /// The states that this process owns.
    pub fn own(&self) -> Range<u32> {
        self.share.first..self.graph.all().end
    }

    /// What this process has worked out, unless any has run out of budget.
    pub fn agree<T>(&self, own: Result<T, impl Into<Stop>>) -> Analysed<T> {
        let own = own.map_err(Into::into);
        let limit = if let Err(Stop::Limit(limit)) = own { Some(limit) } else { None };
        match self.peers.share(&limit).into_iter().flatten().next() {
            Some(limit) => Err(Stop::Limit(limit)),
            None => own,
        }
    }
}
