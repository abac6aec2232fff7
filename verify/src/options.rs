//! What a search is allowed, and how far it got.

use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::Duration;

use serde::{Deserialize, Serialize};

/// Settings for a search. The default has no limits and one thread.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Options<'a> {
    /// The most markings to store.
    pub max_states: Option<u64>,
    /// The most bytes to use, counting those that the analysis of a graph will need.
    pub max_memory: Option<u64>,
    /// The bytes that the whole process has in use, if the caller keeps count. Otherwise the search goes by the sizes
    /// of its own tables.
    pub memory_in_use: Option<&'a AtomicU64>,
    /// The longest time to search.
    pub timeout: Option<Duration>,
    /// Once this is set, the search stops.
    pub interrupt: Option<&'a AtomicBool>,
    /// From this many markings on, [`Graph::build`](crate::Graph::build) checks the net's properties now and then,
    /// and stops once all are settled. That is how a search of an unbounded net can end by itself.
    pub settle_from: Option<u64>,
    /// From this many markings on, the search tries to unfold the net, which is mostly faster. The result is the same.
    pub unfold_from: u64,
    /// Whether to leave out the markings whose only arc is of a transition that has a priority above normal, and that
    /// no property can notice. Verdicts stay the same, and traces have every firing but need not be shortest. The
    /// size is that of the smaller graph, and its [report](crate::Graph::report) says nothing about the net.
    pub reduce: bool,
    /// How many threads search. The result is the same for any number, unless time or memory runs out.
    pub threads: usize,
    /// Called now and then with the size so far.
    pub progress: Option<&'a (dyn Fn(Size) + Sync)>,
}

impl Default for Options<'_> {
    fn default() -> Self {
        Options {
            max_states: None,
            max_memory: None,
            memory_in_use: None,
            timeout: None,
            interrupt: None,
            settle_from: None,
            unfold_from: 10_000,
            reduce: false,
            threads: 1,
            progress: None,
        }
    }
}

/// The limit that cut a search short.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Limit {
    /// [`Options::max_states`], or the 4 billion that a store can number.
    States,
    /// [`Options::max_memory`].
    Memory,
    /// [`Options::timeout`].
    Time,
    /// [`Options::interrupt`].
    Interrupt,
    /// [`Options::settle_from`]: every property has its verdict.
    Settled,
}

/// The size of an occurrence graph, or of the part of it that was explored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Size {
    /// The markings found.
    pub states: u64,
    /// One for each enabled binding of each transition in each marking.
    pub arcs: u64,
    /// What stopped the search, if it is not complete.
    pub limit: Option<Limit>,
}

impl Size {
    /// Whether every reachable marking was explored.
    pub fn is_complete(&self) -> bool {
        self.limit.is_none()
    }
}
