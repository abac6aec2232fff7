//! All events as one graph, in which those that begin alike share their beginning, and those that end alike their end.
//! A set is then gone through once for all that leave its upper levels alone.
//!
//! Variables are numbered from the top, and so are levels here.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::events::{Action, Updates, Value};
use super::forest::Level;

pub(super) type Relation = u32;

/// It relates nothing.
pub(super) const NEVER: Relation = 0;
/// It leaves every marking as it is.
pub(super) const IDENTITY: Relation = 1;

/// An action, with what follows it.
pub(super) type Branch = (Action, Relation);

/// Some ends of events.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Fork {
    /// The first level that any of them has an action on.
    pub level: Level,
    /// Those actions. The first so many may allow several values, and the others are sorted by their one.
    branches: Box<[Branch]>,
    wide: usize,
    /// Those that start further down.
    pub rest: Relation,
}

impl Fork {
    /// The branches that may apply to a value.
    #[inline]
    pub fn branches_for(&self, value: Value) -> [&[Branch]; 2] {
        let value = i64::from(value);
        let (wide, narrow) = self.branches.split_at(self.wide);
        let narrow = &narrow[narrow.partition_point(|branch| branch.0.least < value)..];
        [wide, &narrow[..narrow.iter().take_while(|branch| branch.0.least == value).count()]]
    }
}

pub(super) struct Relations {
    forks: IndexSet<Fork, FxBuildHasher>,
    pub updates: Updates,
}

impl Relations {
    pub fn new(updates: Updates) -> Relations {
        let constant = |rest| Fork { level: Level::MAX, branches: Box::new([]), wide: 0, rest };
        Relations { forks: [NEVER, IDENTITY].map(constant).into_iter().collect(), updates }
    }

    #[inline]
    pub fn fork(&self, relation: Relation) -> &Fork {
        &self.forks[relation as usize]
    }

    /// Any one of some events.
    pub fn any_of<'a>(&mut self, events: impl Iterator<Item = &'a [Action]>) -> Relation {
        let mut events: Vec<&[Action]> = events.collect();
        events.sort_unstable();
        events.dedup();
        self.of_sorted(&events, 0)
    }

    /// For each of so many levels, those among some events that start there and change something.
    pub fn by_level<'a>(&mut self, events: impl Iterator<Item = &'a [Action]>, levels: usize) -> Vec<Relation> {
        let mut relation = self.any_of(events.filter(|actions| actions.iter().any(Action::is_change)));
        let mut starts = vec![NEVER; levels];
        while relation > IDENTITY {
            starts[self.fork(relation).level as usize] = relation;
            relation = self.fork(relation).rest;
        }
        starts
    }

    /// What they do after their first so many actions, which are the same.
    fn of_sorted(&mut self, events: &[&[Action]], done: usize) -> Relation {
        let ended = events.iter().take_while(|actions| actions.len() == done).count();
        let mut relation = if ended > 0 { IDENTITY } else { NEVER };
        for on_level in events[ended..].chunk_by(|a, b| a[done].variable == b[done].variable).rev() {
            let alike = on_level.chunk_by(|a, b| a[done] == b[done]);
            let mut branches: Box<[Branch]> =
                alike.map(|alike| (alike[0][done], self.of_sorted(alike, done + 1))).collect();
            let is_narrow = |branch: &Branch| branch.0.least == branch.0.most;
            branches.sort_by_key(is_narrow);
            let wide = branches.partition_point(|branch| !is_narrow(branch));
            let fork = Fork { level: on_level[0][done].variable, branches, wide, rest: relation };
            relation = self.forks.insert_full(fork).0 as Relation;
        }
        relation
    }
}
