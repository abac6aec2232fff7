//! Applies a relation to sets: once, or until nothing is added.
//!
//! *Saturation* does the latter from the bottom up. A node is saturated if it is closed under the transitions that touch no
//! level above it, and each node is saturated as soon as it is made. So the diagrams on the way are hardly larger than the
//! last, where those of a breadth-first search are far larger.
//!
//! Ciardo, Marmorstein and Siminiceanu, "The Saturation Algorithm for Symbolic State-Space Exploration", 2006. For staying
//! within a set, Zhao and Ciardo, "Symbolic CTL Model Checking of Asynchronous Systems Using Constrained Saturation", 2009.

use super::forest::{EMPTY, END, Forest, Level, Node, WORK};
use super::relation::{IDENTITY, NEVER, Relation, Relations};
use super::variables::Action;
use crate::effort::{Halt, Tried};

/// In place of a set to stay within: there is none.
pub(super) const ANYWHERE: Node = Node::MAX;

/// An arc of a node that is being made, and whether the transitions of its level have yet to be tried on it.
#[derive(Clone, Copy)]
pub(super) struct Bud {
    pub value: u32,
    pub child: Node,
    pub is_new: bool,
}

/// One way to apply relations, whose results are told apart by its number.
pub(super) struct Firing<'f, 'e> {
    pub forest: &'f mut Forest<'e>,
    relations: &'f Relations,
    /// For each level, the transitions that start there and that it saturates by. Without any it fires once.
    closing: &'f [Relation],
    number: u32,
    /// Lists that are free to be used again.
    spare: Vec<Vec<Bud>>,
}

/// The ways of firing take so many numbers.
pub(super) const WAYS: u32 = 4;

/// For each of so many levels, the part of a relation that starts there.
pub(super) fn by_level(relations: &Relations, mut relation: Relation, levels: usize) -> Vec<Relation> {
    let mut starts = vec![NEVER; levels];
    while relation > IDENTITY {
        starts[relations.fork(relation).level as usize] = relation;
        relation = relations.fork(relation).rest;
    }
    starts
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
        let (branches, rest) = if fork.level == level { (&*fork.branches, fork.rest) } else { (&[][..], relation) };
        let mut buds = self.spare.pop().unwrap_or_default();
        for position in 0..self.forest.arcs(set).len() {
            let (value, child) = self.forest.arcs(set)[position];
            let image = self.image(child, self.below(within, value), level + 1, rest)?;
            self.graft(&mut buds, value, image)?;
            self.fire_from((value, child), branches, within, level, &mut buds)?;
        }
        let image = self.finish(buds, within, level)?;
        self.forest.images.insert(key, image);
        Ok(image)
    }

    /// Adds what some branches make of one arc.
    #[inline]
    fn fire_from(
        &mut self,
        (value, child): (u32, Node),
        branches: &[(Action, Relation)],
        within: Node,
        level: Level,
        buds: &mut Vec<Bud>,
    ) -> Tried<()> {
        for &(action, next) in branches.iter().filter(|branch| branch.0.allows(value)) {
            let target = u32::try_from(i64::from(value) + action.effect).map_err(|_| Halt::Futile)?;
            let image = self.image(child, self.below(within, target), level + 1, next)?;
            self.graft(buds, target, image)?;
        }
        Ok(())
    }

    #[inline]
    fn graft(&mut self, buds: &mut Vec<Bud>, value: u32, child: Node) -> Tried<()> {
        if child == EMPTY {
            return Ok(());
        }
        let is_last = buds.last().is_none_or(|last| last.value < value);
        match if is_last { Err(buds.len()) } else { buds.binary_search_by_key(&value, |bud| bud.value) } {
            Ok(position) => {
                let bud = &mut buds[position];
                let child = self.forest.union(bud.child, child)?;
                *bud = Bud { value, child, is_new: bud.is_new || child != bud.child };
            }
            Err(position) => {
                self.forest.effort.spend(2 + (buds.len() - position) / 8)?;
                self.forest.effort.hold(2 * size_of_val(&buds[..]))?;
                buds.insert(position, Bud { value, child, is_new: true });
            }
        }
        Ok(())
    }

    fn finish(&mut self, mut buds: Vec<Bud>, within: Node, level: Level) -> Tried<Node> {
        self.close(&mut buds, within, level)?;
        let start = self.forest.stack.len();
        self.forest.stack.extend(buds.drain(..).map(|bud| (bud.value, bud.child)));
        self.spare.push(buds);
        self.forest.pop_node(start)
    }

    /// Fires the transitions that start at a level until they add nothing. After a failure it can be called again.
    ///
    /// It sweeps up and down the values in turn, so that a run of firings that all add, or all take, needs one sweep.
    pub fn close(&mut self, buds: &mut Vec<Bud>, within: Node, level: Level) -> Tried<()> {
        let Some(&relation) = self.closing.get(level as usize).filter(|&&relation| relation != NEVER) else {
            return Ok(());
        };
        let branches = &self.relations.fork(relation).branches;
        let mut is_upward = false;
        while buds.iter().any(|bud| bud.is_new) {
            self.forest.effort.spend(2 * buds.len())?;
            let mut position = if is_upward { 0 } else { buds.len() - 1 };
            while let Some(&Bud { value, child, is_new }) = buds.get(position) {
                if is_new {
                    let before = buds.len();
                    self.forest.effort.spend(4 + branches.len())?;
                    self.fire_from((value, child), branches, within, level, buds)?;
                    if buds.len() != before {
                        position = buds.partition_point(|bud| bud.value < value);
                    }
                    buds[position].is_new = buds[position].child != child;
                    continue;
                }
                position = position.wrapping_add_signed(if is_upward { 1 } else { -1 });
            }
            is_upward ^= true;
        }
        Ok(())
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
