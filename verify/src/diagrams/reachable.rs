//! All reachable markings of a net, and the steps between sets of them.

use num_bigint::BigUint;

use super::census::{Census, count};
use super::forest::{Forest, Node};
use super::relation::{Relation, Relations};
use super::saturation::{ANYWHERE, Firing, by_level};
use super::variables::{Action, Variables};
use crate::effort::{Halt, Tried};
use crate::ground::Term;

/// The numbers of the ways of firing.
pub(super) const FORWARD: u32 = 0;
const BACKWARD: u32 = 1;
const ONCE: u32 = 2;

pub(crate) struct Reachable<'e> {
    pub(super) variables: Variables,
    pub(super) forest: Forest<'e>,
    pub(super) all: Node,
    /// The value of each variable at the start.
    pub(super) initial: Vec<u32>,
    /// The markings that enable nothing, once they are known.
    pub(super) dead: Option<Node>,
    relations: Relations,
    /// Forwards and backwards: all transitions, and by level those that change something.
    steps: [Relation; 2],
    closing: [Vec<Relation>; 2],
    census: Census,
}

impl<'e> Reachable<'e> {
    pub(super) fn new(
        variables: Variables,
        mut forest: Forest<'e>,
        (mut relations, forward): (Relations, Vec<Relation>),
        initial: Vec<u32>,
        mut all: Node,
    ) -> Tried<Self> {
        forest.collect(std::slice::from_mut(&mut all))?;
        let reverse = |actions: &[Action]| actions.iter().map(|action| action.reversed()).collect();
        let reversed: Vec<Vec<Action>> = variables.actions.iter().map(reverse).collect();
        let reversed = reversed.iter().map(Vec::as_slice);
        let steps =
            [relations.any_of(variables.actions.iter().collect()), relations.any_of(reversed.clone().collect())];
        let moving =
            relations.any_of(reversed.filter(|actions| actions.iter().any(|action| action.effect != 0)).collect());
        let closing = [forward, by_level(&relations, moving, initial.len())];
        let census = Census::new(&forest, all);
        Ok(Reachable { variables, forest, all, initial, dead: None, relations, steps, closing, census })
    }

    /// Allows so much work for the next questions. Sets from earlier ones then mean nothing.
    ///
    /// Results are remembered while there is room, so a question that is asked again goes on where it had got to.
    pub fn allow(&mut self, work: u64) -> Tried<()> {
        self.forest.effort = self.forest.effort.anew(work);
        self.forest.stack.clear();
        if self.forest.effort.hold(2 * self.forest.bytes()).is_err() {
            self.dead = None;
            self.forest.collect(std::slice::from_mut(&mut self.all))?;
        }
        Ok(())
    }

    /// Allows so much more work for the question at hand.
    pub fn extend(&mut self, work: u64) {
        self.forest.effort = self.forest.effort.anew(work);
    }

    /// Whether it was the work, and not the memory, that did not suffice.
    pub fn is_out_of_work(&self) -> bool {
        self.forest.effort.left() == 0
    }

    pub fn markings(&self) -> BigUint {
        self.count(self.all)
    }

    pub fn count(&self, set: Node) -> BigUint {
        count(&self.forest, &[set])
    }

    /// The number of arcs, and the transitions that fire.
    pub fn arcs(&mut self) -> Tried<(BigUint, Vec<u32>)> {
        let (arcs, is_enabled) = self.census.enablings(&self.variables, &mut self.forest.effort)?;
        Ok((arcs, self.transitions_where(&is_enabled)))
    }

    pub(super) fn enabled_in(&mut self, set: Node) -> Tried<Vec<u32>> {
        let (_, is_enabled) = Census::new(&self.forest, set).enablings(&self.variables, &mut self.forest.effort)?;
        Ok(self.transitions_where(&is_enabled))
    }

    fn transitions_where(&self, flags: &[bool]) -> Vec<u32> {
        self.variables.transitions.iter().zip(flags).filter(|(_, flag)| **flag).map(|(&id, _)| id).collect()
    }

    /// The least and the greatest value of a weighted sum of places. It is futile if that might overflow.
    pub fn range(&mut self, terms: &[Term]) -> Tried<(i64, i64)> {
        let (terms, constant) = self.sum(terms)?;
        let (least, most) = self.census.range(&terms, &mut self.forest.effort)?;
        Ok((least + constant, most + constant))
    }

    /// A weighted sum of places as one of variables, and a constant.
    pub(super) fn sum(&self, terms: &[Term]) -> Tried<(Vec<Term>, i64)> {
        let weight: i64 = terms.iter().map(|term| term.1.abs()).sum();
        if weight >> 28 == 0 { Ok(self.variables.sum(terms)) } else { Err(Halt::Futile) }
    }

    pub(super) fn has_initial(&self, set: Node) -> bool {
        self.forest.contains(set, &self.initial)
    }

    pub(super) fn complement(&mut self, set: Node) -> Tried<Node> {
        self.forest.difference(self.all, set)
    }

    pub(super) fn successors(&mut self, set: Node) -> Tried<Node> {
        Firing::new(&mut self.forest, &self.relations, &[], ONCE).image(set, ANYWHERE, 0, self.steps[0])
    }

    /// Those among some markings that have a successor in a set.
    pub(super) fn predecessors(&mut self, set: Node, among: Node) -> Tried<Node> {
        Firing::new(&mut self.forest, &self.relations, &[], ONCE).image(set, among, 0, self.steps[1])
    }

    pub(super) fn descendants(&mut self, set: Node) -> Tried<Node> {
        Firing::new(&mut self.forest, &self.relations, &self.closing[0], FORWARD).saturated(set, ANYWHERE, 0)
    }

    /// The markings that can reach a set without leaving another, which it lies in.
    pub(super) fn ancestors(&mut self, set: Node, within: Node) -> Tried<Node> {
        Firing::new(&mut self.forest, &self.relations, &self.closing[1], BACKWARD).saturated(set, within, 0)
    }
}
