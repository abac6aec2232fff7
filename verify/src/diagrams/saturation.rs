//! Applies a relation to sets: once, or until nothing is added.
//!
//! *Saturation* does the latter from the bottom up. A node is saturated if it is closed under the events that touch no
//! level above it, and each node is saturated as soon as it is made. So the diagrams on the way are hardly larger than the
//! last, where those of a breadth-first search are far larger.
//!
//! Ciardo, Marmorstein and Siminiceanu, "The Saturation Algorithm for Symbolic State-Space Exploration", 2006. For staying
//! within a set, Zhao and Ciardo, "Symbolic CTL Model Checking of Asynchronous Systems Using Constrained Saturation", 2009.

use super::buds::{Bud, Grower};
use super::forest::{Arc, EMPTY, END, Forest, Level, Node, WORK};
use super::relation::{Fork, IDENTITY, NEVER, Relation, Relations};
use crate::effort::{Halt, Tried};

/// In place of a set to stay within: there is none.
pub(super) const ANYWHERE: Node = Node::MAX;

/// One way to apply relations, whose results are told apart by its number.
pub(super) struct Firing<'f, 'e> {
    pub forest: &'f mut Forest<'e>,
    relations: &'f Relations,
    /// For each level, the events that start there and that it saturates by. Without any it fires once.
    closing: &'f [Relation],
    number: u32,
    /// Lists that are free to be used again.
    spare: Vec<Vec<Bud>>,
}

/// The ways of firing take so many numbers.
pub(super) const WAYS: u32 = 4;

impl<'e> Grower<'e> for Firing<'_, 'e> {
    #[inline]
    fn forest(&mut self) -> &mut Forest<'e> {
        self.forest
    }
}

impl<'f, 'e> Firing<'f, 'e> {
    pub fn new(forest: &'f mut Forest<'e>, relations: &'f Relations, closing: &'f [Relation], number: u32) -> Self {
        Firing { forest, relations, closing, number, spare: Vec::new() }
    }

    #[inline]
    fn below(&self, within: Node, value: u32) -> Node {
        if within == ANYWHERE { ANYWHERE } else { self.forest.child(within, value) }
    }

    /// What a relation makes of a saturated set, as far as that lies within another, and saturated again.
    #[inline]
    pub fn image(&mut self, set: Node, within: Node, level: Level, relation: Relation) -> Tried<Node> {
        if within == EMPTY || set == EMPTY || relation == NEVER {
            return Ok(EMPTY);
        } else if relation == IDENTITY && (within == ANYWHERE || set == END) {
            return Ok(set);
        }
        self.forest.effort.spend(WORK)?;
        let key = (set, within, relation * WAYS + self.number);
        match self.forest.images.get(&key) {
            Some(&known) => Ok(known),
            None => self.new_image(key, level, relation),
        }
    }

    fn new_image(&mut self, key: (Node, Node, u32), level: Level, relation: Relation) -> Tried<Node> {
        let (set, within, _) = key;
        let fork = self.relations.fork(relation);
        let rest = if fork.level == level { fork.rest } else { relation };
        let mut buds = self.spare.pop().unwrap_or_default();
        for position in 0..self.forest.arcs(set).len() {
            let (value, child) = self.forest.arcs(set)[position];
            let image = self.image(child, self.below(within, value), level + 1, rest)?;
            self.graft(&mut buds, value, image)?;
            if fork.level == level {
                self.fire_from((value, child), fork, within, &mut buds)?;
            }
        }
        let image = self.finish(buds, within, level)?;
        self.forest.images.insert(key, image);
        Ok(image)
    }

    /// Adds what a fork's branches make of one arc.
    #[inline]
    fn fire_from(&mut self, (value, child): Arc, fork: &Fork, within: Node, buds: &mut Vec<Bud>) -> Tried<()> {
        for branches in fork.branches_for(value) {
            self.forest.effort.spend(2 + branches.len())?;
            for (action, next) in branches {
                let Some(target) = self.relations.updates.apply(action, value) else { continue };
                let target = u32::try_from(target).map_err(|_| Halt::Futile)?;
                let image = self.image(child, self.below(within, target), fork.level + 1, *next)?;
                self.graft(buds, target, image)?;
            }
        }
        Ok(())
    }

    fn finish(&mut self, mut buds: Vec<Bud>, within: Node, level: Level) -> Tried<Node> {
        self.close(&mut buds, within, level)?;
        let node = self.forest.node_of(&buds);
        buds.clear();
        self.spare.push(buds);
        node
    }

    /// Fires the events that start at a level until they add nothing.
    pub fn close(&mut self, buds: &mut Vec<Bud>, within: Node, level: Level) -> Tried<()> {
        let Some(&relation) = self.closing.get(level as usize).filter(|&&relation| relation != NEVER) else {
            return Ok(());
        };
        let fork = self.relations.fork(relation);
        self.sweep(buds, |firing, arc, buds| firing.fire_from(arc, fork, within, buds))
    }

    /// All that a set leads to without leaving another, which it lies in.
    pub fn saturated(&mut self, set: Node, within: Node, level: Level) -> Tried<Node> {
        let key = (set, within, NEVER * WAYS + self.number);
        if set <= END || set == within {
            return Ok(set);
        } else if let Some(&known) = self.forest.images.get(&key) {
            return Ok(known);
        }
        let mut buds = self.spare.pop().unwrap_or_default();
        for position in 0..self.forest.arcs(set).len() {
            let (value, child) = self.forest.arcs(set)[position];
            let child = self.saturated(child, self.below(within, value), level + 1)?;
            self.graft(&mut buds, value, child)?;
        }
        let saturated = self.finish(buds, within, level)?;
        self.forest.images.insert(key, saturated);
        Ok(saturated)
    }
}
