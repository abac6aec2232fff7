//! The components of a whole occurrence graph, and the arcs between them.
//!
//! A depth-first search misses the cache several times for each node, and takes longer than finding the graph did.
//! But most graphs have one giant component or none. That is found by sweeping over the arcs in the order in which
//! they lie in memory. The search is left with the rest, which it takes from the far end, where it need not go deep.

use fixedbitset::FixedBitSet;
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rustc_hash::FxHashSet;

use super::components::{Components, Finder};
use crate::team::Team;

/// How many walks look for a node on a loop, and how far.
const WALKS: usize = 8;
const WALK_LENGTH: usize = 20_000;
/// Sweeps give up once they have cost as much as this many passes over all nodes and arcs.
const MAX_PASSES: usize = 12;

/// A graph in which every node can be reached from node 0.
#[derive(Clone, Copy)]
pub(super) struct Adjacency<'g> {
    /// Where each node's arcs end.
    pub ends: &'g [usize],
    pub targets: &'g [u32],
}

impl<'g> Adjacency<'g> {
    #[inline]
    fn of(self, node: usize) -> &'g [u32] {
        &self.targets[node.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[node]]
    }

    /// A node on a loop. The further a walk has got, the likelier that is in a large component.
    fn pivot(self) -> Option<usize> {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
        let walk = |_| {
            let (mut node, mut seen, mut repeated) = (0, FxHashSet::default(), None);
            for _ in 0..WALK_LENGTH.min(self.ends.len()) {
                let Some(&next) = self.of(node).choose(&mut random) else { break };
                node = next as usize;
                repeated = if seen.insert(node) { repeated } else { Some((seen.len(), node)) };
            }
            repeated
        };
        (0..WALKS).filter_map(walk).max().map(|(_, node)| node)
    }

    fn budget(self) -> usize {
        MAX_PASSES * (self.ends.len() + self.targets.len())
    }

    /// The nodes that can be reached from one.
    fn descendants(self, start: usize) -> Option<FixedBitSet> {
        let (mut reached, mut budget) = (FixedBitSet::with_capacity(self.ends.len()), self.budget());
        let mut done = reached.clone();
        reached.insert(start);
        while !reached[0] {
            let mut is_finished = true;
            for word in 0..reached.as_slice().len() {
                while let waiting @ 1.. = reached.as_slice()[word] & !done.as_slice()[word] {
                    let node = word * usize::BITS as usize + waiting.trailing_zeros() as usize;
                    self.of(node).iter().for_each(|&target| reached.insert(target as usize));
                    done.insert(node);
                    is_finished = false;
                }
            }
            if is_finished {
                return Some(reached);
            }
            budget = budget.checked_sub(reached.as_slice().len())?;
        }
        reached.insert_range(..);
        Some(reached)
    }

    /// The nodes of `within` from which `goal` can be reached. Sweeps go up and down in turn.
    fn ancestors(self, goal: usize, within: &FixedBitSet) -> Option<FixedBitSet> {
        let (mut reaching, mut budget) = (FixedBitSet::with_capacity(self.ends.len()), self.budget());
        reaching.insert(goal);
        let mut left: Vec<u32> = within.ones().filter(|&node| node != goal).map(|node| node as u32).collect();
        loop {
            let (before, mut effort) = (left.len(), 0);
            left.retain(|&node| {
                let targets = self.of(node as usize);
                let reaches = targets.iter().fold(false, |any, &target| any | reaching[target as usize]);
                reaching.set(node as usize, reaches);
                effort += 1 + targets.len();
                !reaches
            });
            if left.len() == before {
                return Some(reaching);
            }
            budget = budget.checked_sub(effort)?;
            left.reverse();
        }
    }

    fn components(self) -> Components {
        let (mut finder, successors) = (Finder::new(self.ends.len()), |node| self.of(node as usize).iter().copied());
        if let Some(pivot) = self.pivot()
            && let Some(mut beyond) = self.descendants(pivot)
            && let Some(giant) = self.ancestors(pivot, &beyond)
        {
            beyond.difference_with(&giant);
            finder.visit(beyond.ones().rev().map(|node| node as u32), successors);
            finder.add(giant.ones().map(|node| node as u32));
        }
        finder.visit((0..self.ends.len() as u32).rev(), successors);
        finder.finish()
    }
}

pub(crate) struct Condensation {
    pub components: Components,
    /// The arcs whose ends lie in different components.
    pub arcs: u64,
    /// The components that no arc leaves.
    pub terminal: FixedBitSet,
}

impl Condensation {
    pub(super) fn new(graph: Adjacency<'_>, team: &Team) -> Condensation {
        let components = graph.components();
        let (of, mut terminal) = (&*components.of, FixedBitSet::with_capacity(components.count as usize));
        let mut parts = vec![(0, terminal.clone()); if components.count > 1 { team.size() } else { 0 }];
        team.each(&mut parts, of.len(), |part, (arcs, left)| {
            let leaving = (of.len() * part / team.size()..of.len() * (part + 1) / team.size()).map(|node| {
                let leaving = graph.of(node).iter().filter(|&&target| of[target as usize] != of[node]).count();
                (leaving > 0).then(|| left.insert(of[node] as usize));
                leaving as u64
            });
            *arcs = leaving.sum();
        });
        terminal.insert_range(..);
        parts.iter().for_each(|(_, left)| terminal.difference_with(left));
        Condensation { components, arcs: parts.iter().map(|part| part.0).sum(), terminal }
    }

    /// The nodes of each terminal component.
    pub fn terminals(&self) -> impl Iterator<Item = &[u32]> {
        let Components { of, order, .. } = &self.components;
        let start = move |component: usize| order.partition_point(|&node| (of[node as usize] as usize) < component);
        self.terminal.ones().map(move |component| &order[start(component)..start(component + 1)])
    }
}
