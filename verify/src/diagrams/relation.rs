//! All transitions as one graph, in which those that begin alike share their beginning, and those that end alike their end.
//! A set is then gone through once for all that leave its upper levels alone.
//!
//! Variables are numbered from the top, and so are levels here.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::forest::Level;
use super::variables::Action;

pub(super) type Relation = u32;

/// It relates nothing.
pub(super) const NEVER: Relation = 0;
/// It leaves every marking as it is.
pub(super) const IDENTITY: Relation = 1;

/// Some ends of transitions.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Fork {
    /// The first level that any of them has an action on.
    pub level: Level,
    /// Those actions, each with what follows it.
    pub branches: Box<[(Action, Relation)]>,
    /// Those that start further down.
    pub rest: Relation,
}

pub(super) struct Relations {
    forks: IndexSet<Fork, FxBuildHasher>,
}

impl Relations {
    pub fn new() -> Relations {
        let constant = |rest| Fork { level: Level::MAX, branches: Box::new([]), rest };
        Relations { forks: [NEVER, IDENTITY].map(constant).into_iter().collect() }
    }

    #[inline]
    pub fn fork(&self, relation: Relation) -> &Fork {
        &self.forks[relation as usize]
    }

    /// Any one of some transitions.
    pub fn any_of(&mut self, mut transitions: Vec<&[Action]>) -> Relation {
        transitions.sort_unstable();
        transitions.dedup();
        self.of_sorted(&transitions, 0)
    }

    /// What they do after their first so many actions, which are the same.
    fn of_sorted(&mut self, transitions: &[&[Action]], done: usize) -> Relation {
        let ended = transitions.iter().take_while(|actions| actions.len() == done).count();
        let mut relation = if ended > 0 { IDENTITY } else { NEVER };
        for on_level in transitions[ended..].chunk_by(|a, b| a[done].variable == b[done].variable).rev() {
            let alike = on_level.chunk_by(|a, b| a[done] == b[done]);
            let branches = alike.map(|alike| (alike[0][done], self.of_sorted(alike, done + 1))).collect();
            let fork = Fork { level: on_level[0][done].variable, branches, rest: relation };
            relation = self.forks.insert_full(fork).0 as Relation;
        }
        relation
    }
}
