//! What a search is given, and what it gives back.

use std::sync::Arc;

use cpn::{Budget, Fault, Net, Peers, TransitionId};

use crate::explicit::locals::LocalTables;
use crate::explicit::reductions::Reductions;
use crate::explicit::store::{Column, States};
use crate::explicit::successors::GivenUp;
use crate::limit::Size;
use crate::method::{Partners, Task};
use crate::options::Options;
use crate::pool::Pool;

/// What stays the same when a search starts again.
pub(super) struct Job<'a> {
    pub net: &'a Net,
    pub options: &'a Options<'a>,
    pub budget: Budget<'a>,
    pub keep: Keep<'a>,
    pub peers: Option<&'a dyn Peers>,
    pub partners: Option<&'a dyn Partners>,
    pub pool: Pool,
}

impl<'a> Job<'a> {
    pub fn new(task: &Task<'a>, keep: Keep<'a>) -> Self {
        let &Task { net, options, budget, partners, .. } = task;
        let peers = options.peers.filter(|_| !matches!(keep, Keep::Graph(_)));
        Job { net, options, budget, keep, peers, partners, pool: Pool::new(options.threads) }
    }
}

/// A search of a split net.
#[derive(Clone, Copy)]
pub(crate) struct Plan<'a> {
    pub reductions: Reductions<'a>,
    pub local_tables: &'a Arc<LocalTables>,
    pub initial: &'a [u32],
}

/// The arcs of the states that were expanded, each state's together.
#[derive(Default)]
pub(crate) struct Arcs {
    /// Where each state's arcs end.
    pub ends: Column<usize>,
    pub targets: Column<u32>,
    pub transitions: Vec<TransitionId>,
    /// Empty unless the net observes bindings.
    pub observations: Vec<u32>,
}

/// All that a search found.
pub(crate) struct Found {
    pub local_tables: Arc<LocalTables>,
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
    /// If this is present, all else is void.
    pub given_up: Option<GivenUp>,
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

/// A state of some process: that one's position, and its number there.
pub(crate) type Address = [u32; 2];

/// How one process's states hang together with the others'.
#[derive(Default)]
pub(crate) struct Share {
    /// Every process has the initial marking as its state 0. Where it is not the owner, its own states start at 1.
    pub first: u32,
    /// Where the states at each distance from the initial marking end.
    pub levels: Vec<usize>,
    /// The source of the first arc into each state after the initial one.
    pub parents: Column<Address>,
    /// The arcs into the states, each as its source's number and its target.
    pub inbound: Column<[u32; 2]>,
    /// Where each stretch of those ends, and the process that it came from.
    pub senders: Vec<(usize, u32)>,
    /// Whether an inscription has failed in any process.
    pub has_fault: bool,
}
