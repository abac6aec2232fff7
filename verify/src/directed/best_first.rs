//! Searches for a marking that satisfies a condition, always going on from the one that seems nearest to it.
//!
//! Jensen, Nielsen, Oestergaard and Srba, "TAPAAL and Reachability Analysis of P/T Nets", 2016.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::effort::{Effort, Halt, Tried};
use crate::space::{Move, Space, Store};

/// The best that a search has found.
#[derive(Default)]
pub(crate) struct Ascent {
    /// A way to the goal, or else to the marking in which there was a fault.
    pub path: Option<Vec<Move>>,
    /// By how much a goal that climbs has been raised.
    pub rise: i64,
}

struct Search<'s, S> {
    space: &'s mut S,
    climbs: bool,
    store: Store,
    /// The marking that each was first reached from, and the move.
    parents: Vec<(u32, Move)>,
    /// Of two that are as near, the later goes first.
    waiting: BinaryHeap<(Reverse<u64>, u32)>,
    bytes: Vec<u8>,
    /// The marking that is being looked at, and the last that has satisfied the goal.
    current: u32,
    found: Option<u32>,
    rise: i64,
}

/// The goal is the space's first condition, and `select` gives the moves that are tried in a marking. One that `climbs` is
/// raised each time that it is reached.
///
/// Returns whether it has run out of markings, so that the goal as it then stands is unreachable.
pub(crate) fn best_first<S: Space>(
    space: &mut S,
    climbs: bool,
    select: impl FnMut(&mut S, &mut Vec<Move>) -> Tried<()>,
    effort: &mut Effort<'_>,
    ascent: &mut Ascent,
) -> Tried<bool> {
    let mut search = Search {
        space,
        climbs,
        store: Store::default(),
        parents: Vec::new(),
        waiting: BinaryHeap::new(),
        bytes: Vec::new(),
        current: 0,
        found: None,
        rise: 0,
    };
    let ended = search.run(select, effort);
    let end = if let Err(Halt::Fault(_)) = ended { Some(search.current) } else { search.found };
    *ascent = Ascent { path: end.map(|end| search.path_to(end)), rise: search.rise };
    ended
}

impl<S: Space> Search<'_, S> {
    fn run(
        &mut self,
        mut select: impl FnMut(&mut S, &mut Vec<Move>) -> Tried<()>,
        effort: &mut Effort<'_>,
    ) -> Tried<bool> {
        self.space.restart()?;
        if self.visit((0, 0))? {
            return Ok(false);
        }
        let mut moves = Vec::new();
        while let Some((_, marking)) = self.waiting.pop() {
            self.current = marking;
            self.space.load(self.store.get(marking));
            select(self.space, &mut moves)?;
            for step in moves.drain(..) {
                self.current = marking;
                self.space.fire(step)?;
                if self.visit((marking, step))? {
                    return Ok(false);
                }
                self.space.take_back(step, self.store.get(marking));
                effort.spend(Store::WORK)?;
                self.space.charge(effort, self.store.bytes())?;
            }
        }
        Ok(true)
    }

    /// Says whether the search is over.
    fn visit(&mut self, parent: (u32, Move)) -> Tried<bool> {
        self.bytes.clear();
        self.space.save(&mut self.bytes);
        let (marking, true) = self.store.intern(&self.bytes) else { return Ok(false) };
        self.parents.push(parent);
        self.current = marking;
        let mut distance = self.space.distance(0, true)?;
        if distance == 0 {
            self.found = Some(marking);
            let Some(rise) = self.climbs.then(|| self.space.raise(0).ok()).flatten() else { return Ok(true) };
            self.rise += rise;
            distance = 1;
        }
        // Distances are kept from one fixed limit, far above any that is reached.
        self.waiting.push((Reverse(distance.saturating_add(1 << 62).saturating_sub(self.rise as u64)), marking));
        Ok(false)
    }

    fn path_to(&self, mut marking: u32) -> Vec<Move> {
        let mut path = Vec::new();
        while marking > 0 {
            let (parent, step) = self.parents[marking as usize];
            path.push(step);
            marking = parent;
        }
        path.reverse();
        path
    }
}
