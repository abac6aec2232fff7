//! All reachable markings of a net, and the steps between sets of them.

use cpn::{Budget, Net};
use num_bigint::BigUint;

use super::census::{Census, count};
use super::events::{Action, Events, Updates, Value};
use super::forest::{Forest, Node, WORK};
use super::readings::{Readings, Sum};
use super::relation::{Relation, Relations};
use super::saturation::{ANYWHERE, Firing};
use crate::effort::{Halt, Tried};
use crate::ground::{Model, Term};
use crate::lists::Lists;
use crate::logic::Vocabulary;

/// The numbers of the ways of firing.
pub(super) const FORWARD: u32 = 0;
pub(super) const BACKWARD: u32 = 1;
const ONCE: u32 = 2;

/// What saturation ends with.
pub(crate) struct Saturated<'e> {
    pub(super) readings: Readings<'e>,
    pub(super) events: Events,
    pub(super) updates: Updates,
    pub(super) forest: Forest<'e>,
    pub(super) initial: Vec<Value>,
    pub(super) all: Node,
}

/// What a diagram is about. The model names its ground places and its events.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'s> {
    pub net: &'s Net,
    pub model: &'s Model,
    pub vocabulary: &'s Vocabulary<'s>,
    pub budget: Budget<'s>,
}

pub(crate) struct Reachable<'e> {
    pub(super) subject: Subject<'e>,
    pub(super) readings: Readings<'e>,
    pub(super) events: Events,
    pub(super) forest: Forest<'e>,
    pub(super) all: Node,
    /// The value of each level at the start.
    pub(super) initial: Vec<Value>,
    /// The markings that enable nothing, once they are known.
    pub(super) dead: Option<Node>,
    pub(super) relations: Relations,
    /// Forwards and backwards, once they are needed: all events, and by level those that change something.
    steps: [Option<(Relation, Vec<Relation>)>; 2],
    census: Census,
}

impl<'e> Reachable<'e> {
    pub fn new(saturated: Saturated<'e>, subject: Subject<'e>) -> Tried<Self> {
        let Saturated { readings, events, updates, mut forest, initial, mut all } = saturated;
        forest.collect(std::slice::from_mut(&mut all))?;
        let census = Census::new(&forest, all);
        let relations = Relations::new(updates);
        Ok(Reachable {
            subject,
            readings,
            events,
            forest,
            all,
            initial,
            dead: None,
            relations,
            steps: [None, None],
            census,
        })
    }

    /// Allows so much work for the next questions. Sets from earlier ones then mean nothing.
    ///
    /// Results are remembered while there is room, so a question that is asked again goes on where it had got to.
    pub fn allow(&mut self, work: u64) -> Tried<()> {
        self.extend(work);
        if self.forest.effort.hold(2 * self.forest.bytes()).is_err() {
            self.dead = None;
            self.forest.collect(std::slice::from_mut(&mut self.all))?;
        }
        Ok(())
    }

    /// Allows so much more work for the question at hand.
    pub fn extend(&mut self, work: u64) {
        self.forest.effort = self.forest.effort.anew(work);
        self.forest.stack.clear();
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

    /// The number of arcs, and the events that fire.
    pub fn arcs(&mut self) -> Tried<(BigUint, Vec<u32>)> {
        self.census.enablings(&self.events, &mut self.forest.effort)
    }

    pub(super) fn enabled_in(&mut self, set: Node) -> Tried<Vec<u32>> {
        Ok(Census::new(&self.forest, set).enablings(&self.events, &mut self.forest.effort)?.1)
    }

    /// The least and the greatest value of a weighted sum of ground places. It is futile if that might overflow.
    pub fn range(&mut self, terms: &[Term]) -> Tried<(i64, i64)> {
        let sum = self.sum(terms)?;
        self.census.range(&sum, &mut self.forest.effort)
    }

    /// The fewest and the most tokens of each ground place.
    pub fn ranges(&self) -> Vec<(i64, i64)> {
        let mut ranges: Vec<(i64, i64)> = self.subject.model.net.initial.iter().map(|&count| (count, count)).collect();
        for level in 0..self.initial.len() as u32 {
            let values = self.census.values(level);
            let mut tokens: Vec<Term> = values.iter().flat_map(|&value| self.readings.tokens(level, value)).collect();
            tokens.sort_unstable();
            for own in tokens.chunk_by(|a, b| a.0 == b.0) {
                let least = if own.len() == values.len() { own[0].1 } else { 0 };
                ranges[own[0].0 as usize] = (least, own[own.len() - 1].1);
            }
        }
        ranges
    }

    pub(super) fn sum(&mut self, terms: &[Term]) -> Tried<Sum> {
        if terms.iter().map(|term| term.1.abs()).sum::<i64>() >> 28 != 0 {
            return Err(Halt::Futile);
        }
        let sum = self.readings.sum(terms, self.subject.model);
        self.forest.effort.spend(sum.size()).map(|()| sum)
    }

    pub(super) fn has_initial(&self, set: Node) -> bool {
        self.forest.contains(set, &self.initial)
    }

    pub(super) fn complement(&mut self, set: Node) -> Tried<Node> {
        self.forest.difference(self.all, set)
    }

    /// All events, forwards or backwards.
    pub(super) fn step(&mut self, way: u32) -> Relation {
        let Reachable { steps, relations, events, initial, .. } = self;
        let make = || {
            let undoing = (way == BACKWARD).then(|| reversed(events.actions.iter()));
            let actions = undoing.as_ref().unwrap_or(&events.actions);
            (relations.any_of(actions.iter()), relations.by_level(actions.iter(), initial.len()))
        };
        steps[way as usize].get_or_insert_with(make).0
    }

    /// Some events, backwards.
    pub(super) fn undoing(&mut self, ids: &[u32]) -> Tried<Relation> {
        let actions = reversed(ids.iter().filter_map(|&id| self.events.actions_of(id)));
        self.forest.effort.spend(WORK * actions.total())?;
        Ok(self.relations.any_of(actions.iter()))
    }

    /// Those among some markings that a relation leads to from a set.
    pub(super) fn image(&mut self, set: Node, among: Node, relation: Relation) -> Tried<Node> {
        Firing::new(&mut self.forest, &self.relations, &[], ONCE).image(set, among, 0, relation)
    }

    pub(super) fn successors(&mut self, set: Node) -> Tried<Node> {
        let step = self.step(FORWARD);
        self.image(set, ANYWHERE, step)
    }

    /// Those among some markings that have a successor in a set.
    pub(super) fn predecessors(&mut self, set: Node, among: Node) -> Tried<Node> {
        let step = self.step(BACKWARD);
        self.image(set, among, step)
    }

    pub(super) fn descendants(&mut self, set: Node) -> Tried<Node> {
        self.closure(set, ANYWHERE, FORWARD)
    }

    /// The markings that can reach a set without leaving another, which it lies in.
    pub(super) fn ancestors(&mut self, set: Node, within: Node) -> Tried<Node> {
        self.closure(set, within, BACKWARD)
    }

    fn closure(&mut self, set: Node, within: Node, way: u32) -> Tried<Node> {
        self.step(way);
        let (_, closing) = self.steps[way as usize].as_ref().expect("it has just been made");
        Firing::new(&mut self.forest, &self.relations, closing, way).saturated(set, within, 0)
    }
}

fn reversed<'a>(events: impl Iterator<Item = &'a [Action]>) -> Lists<Action> {
    let mut reversed = Lists::default();
    events.for_each(|actions| reversed.push(actions.iter().map(|action| action.reversed())));
    reversed
}
