//! The markings of a set that satisfy some gates.
//!
//! A gate is applied only from the level of its first variable down, and a conjunction takes on each input at that input's
//! level. So a condition on thousands of places costs one pass through the diagram, and not one for each.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::forest::{EMPTY, Forest, Level, Node, WORK};
use super::reachable::Reachable;
use super::readings::Sum;
use crate::effort::Tried;
use crate::ground::{Gate, Lit, Problem};

enum Test {
    /// The terms of a sum come to at least so much.
    AtLeast(Sum, i64),
    /// Sorted by their first levels.
    All(Vec<Lit>),
}

struct Selector<'s> {
    /// For each gate, with its first level.
    tests: &'s [(Level, Test)],
    /// By a node, a gate, and how many of its inputs are done, or how much its sum still lacks.
    known: FxHashMap<(Node, u32, i64), Node>,
    /// The least and the most that a gate's sum gets from a node down.
    ranges: FxHashMap<(Node, u32), (i64, i64)>,
}

impl Reachable<'_> {
    /// The markings of a set that satisfy a problem's first target.
    pub(super) fn passing(&mut self, set: Node, problem: &Problem) -> Tried<Node> {
        let (gates, root) = problem.circuit_of(0);
        self.forest.effort.spend(WORK * gates.size())?;
        let mut tests: Vec<(Level, Test)> = Vec::new();
        for gate in 0..gates.len() {
            tests.push(match *gates.gate(gate) {
                Gate::AtLeast { sum, least, .. } => {
                    let sum = self.sum(gates.sum(sum))?;
                    let least = least - sum.constant;
                    (sum.terms.first().map_or(0, |term| term.0), Test::AtLeast(sum, least))
                }
                Gate::All(ref inputs) => {
                    let mut inputs = inputs.to_vec();
                    inputs.sort_by_key(|input| (tests[input.gate()].0, Reverse(input.gate())));
                    (inputs.first().map_or(0, |input| tests[input.gate()].0), Test::All(inputs))
                }
            });
        }
        let mut selector = Selector { tests: &tests, known: FxHashMap::default(), ranges: FxHashMap::default() };
        selector.literal(&mut self.forest, set, 0, root)
    }
}

impl<'s> Selector<'s> {
    fn literal(&mut self, forest: &mut Forest<'_>, set: Node, level: Level, lit: Lit) -> Tried<Node> {
        let gate = lit.gate() as u32;
        let passing = match self.tests[lit.gate()].1 {
            Test::AtLeast(_, least) => self.at_least(forest, set, level, gate, least)?,
            Test::All(_) => self.all(forest, set, level, gate, 0)?,
        };
        if lit.truth() { Ok(passing) } else { forest.difference(set, passing) }
    }

    fn remember(&mut self, forest: &Forest<'_>, key: (Node, u32, i64), result: Node) -> Tried<Node> {
        self.known.insert(key, result);
        forest.effort.hold(forest.bytes() + 48 * (self.known.len() + self.ranges.len())).map(|()| result)
    }

    fn all(&mut self, forest: &mut Forest<'_>, set: Node, level: Level, gate: u32, done: usize) -> Tried<Node> {
        let Test::All(inputs) = &self.tests[gate as usize].1 else { unreachable!("it is a conjunction") };
        let Some(&input) = inputs.get(done).filter(|_| set != EMPTY) else { return Ok(set) };
        let key = (set, gate, done as i64);
        forest.effort.spend(WORK)?;
        if let Some(&known) = self.known.get(&key) {
            return Ok(known);
        }
        let result = if self.tests[input.gate()].0 > level {
            forest.map(set, |forest, (_, child)| self.all(forest, child, level + 1, gate, done))?
        } else {
            let rest = self.all(forest, set, level, gate, done + 1)?;
            self.literal(forest, rest, level, input)?
        };
        self.remember(forest, key, result)
    }

    fn sum(&self, gate: u32) -> &'s Sum {
        let Test::AtLeast(sum, _) = &self.tests[gate as usize].1 else { unreachable!("it is a comparison") };
        sum
    }

    fn at_least(&mut self, forest: &mut Forest<'_>, set: Node, level: Level, gate: u32, lacking: i64) -> Tried<Node> {
        if set == EMPTY {
            return Ok(EMPTY);
        }
        let (least, most) = self.range(forest, set, level, gate)?;
        let key = (set, gate, lacking);
        if least >= lacking || most < lacking {
            return Ok(if least >= lacking { set } else { EMPTY });
        } else if let Some(&known) = self.known.get(&key) {
            return Ok(known);
        }
        let weight = self.sum(gate).weight_at(level);
        let result = forest.map(set, |forest, (value, child)| {
            self.at_least(forest, child, level + 1, gate, lacking - weight.of(value))
        })?;
        self.remember(forest, key, result)
    }

    fn range(&mut self, forest: &mut Forest<'_>, set: Node, level: Level, gate: u32) -> Tried<(i64, i64)> {
        if self.sum(gate).terms.last().is_none_or(|last| last.0 < level) {
            return Ok((0, 0));
        }
        forest.effort.spend(WORK)?;
        if let Some(&known) = self.ranges.get(&(set, gate)) {
            return Ok(known);
        }
        let weight = self.sum(gate).weight_at(level);
        let mut range = (i64::MAX, i64::MIN);
        for position in 0..forest.arcs(set).len() {
            let (value, child) = forest.arcs(set)[position];
            let (least, most) = self.range(forest, child, level + 1, gate)?;
            let own = weight.of(value);
            range = (range.0.min(least + own), range.1.max(most + own));
        }
        self.ranges.insert((set, gate), range);
        Ok(range)
    }
}
