//! How far a search got, and what stopped it.

use cpn::Exhausted;
use serde::{Deserialize, Serialize};

/// The limit that cut a search short.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Limit {
    /// [`Options::max_states`](crate::Options::max_states), or the 4 billion that a store can number.
    States,
    /// [`Options::max_memory`](crate::Options::max_memory).
    Memory,
    /// [`Options::timeout`](crate::Options::timeout).
    Time,
    /// [`Options::interrupt`](crate::Options::interrupt).
    Interrupt,
    /// [`Options::settle_from`](crate::Options::settle_from): every property has its verdict, or another method has found all that was asked.
    Settled,
}

impl Limit {
    /// Its name in a report: the option of the command line, or else `interrupt` or `settled`.
    pub fn name(self) -> &'static str {
        match self {
            Limit::States => "max-states",
            Limit::Memory => "max-memory",
            Limit::Time => "timeout",
            Limit::Interrupt => "interrupt",
            Limit::Settled => "settled",
        }
    }

    /// What it did to some work.
    pub(crate) fn in_words(self) -> String {
        match self {
            Limit::Interrupt => "was interrupted".to_owned(),
            Limit::Settled => "stopped once every property had its verdict".to_owned(),
            limit => format!("stopped at the limit of --{}", limit.name()),
        }
    }
}

impl From<Exhausted> for Limit {
    fn from(exhausted: Exhausted) -> Limit {
        match exhausted {
            Exhausted::Time => Limit::Time,
            Exhausted::Memory => Limit::Memory,
            Exhausted::Interrupt => Limit::Interrupt,
        }
    }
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
