//! Numbers that are read off a diagram, in one pass for each.

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::events::{Action, Events, Value};
use super::forest::{Forest, Level, Node};
use super::readings::Sum;
use crate::effort::{Effort, Tried};
use crate::lists::Lists;

/// What adding two numbers costs, besides their digits.
const WORK: usize = 12;

/// The markings of some sets of one level, added up.
pub(super) fn count(forest: &Forest<'_>, sets: &[Node]) -> BigUint {
    let mut below = FxHashMap::<Node, BigUint>::default();
    for layer in forest.layers(sets).iter().rev() {
        let count = |node| match forest.arcs(node) {
            [] => BigUint::from(1u8),
            arcs => arcs.iter().map(|arc| &below[&arc.1]).sum(),
        };
        below = layer.iter().map(|&node| (node, count(node))).collect();
    }
    sets.iter().filter_map(|set| below.get(set)).sum()
}

/// A value, and the position in its level of the node that has an arc with it.
type Parent = (Value, u32);
/// Some nodes of one level, each with a number of markings that is not 0.
type Tallies = Vec<(u32, BigUint)>;

/// One set that is not empty, with its nodes numbered level by level.
pub(super) struct Census {
    /// For each level, the arcs from there into each node of the next.
    levels: Vec<Lists<Parent>>,
}

fn cost(number: &BigUint) -> usize {
    WORK + number.bits() as usize / 128
}

impl Census {
    pub fn new(forest: &Forest<'_>, set: Node) -> Census {
        let layers = forest.layers(&[set]);
        let level = |pair: &[Vec<Node>]| {
            let position = |child| pair[1].partition_point(|&other| other < child) as u32;
            let arcs_of = |(parent, &node)| forest.arcs(node).iter().map(move |arc| (position(arc.1), (arc.0, parent)));
            let arcs: Vec<(u32, Parent)> = (0..).zip(&pair[0]).flat_map(arcs_of).collect();
            Lists::grouped(pair[1].len(), arcs.iter().copied())
        };
        Census { levels: layers.windows(2).map(level).collect() }
    }

    fn width(&self, level: usize) -> usize {
        level.checked_sub(1).map_or(1, |above| self.levels[above].len())
    }

    /// Those that a level has in some marking, in order.
    pub fn values(&self, level: Level) -> Vec<Value> {
        let mut values: Vec<Value> = self.levels[level as usize].iter().flatten().map(|parent| parent.0).collect();
        values.sort_unstable();
        values.dedup();
        values
    }

    /// How many of its markings enable each event, added up, and the events that are enabled in any.
    ///
    /// The markings through a node are those above it times those below. So only the levels between an event's first and
    /// last test have to be gone through, and events whose tests end alike share that.
    pub fn enablings(&self, events: &Events, effort: &mut Effort<'_>) -> Tried<(BigUint, Vec<u32>)> {
        effort.spend(WORK * events.actions.total())?;
        let mut tests: Vec<(Vec<Action>, u32)> =
            events.actions.iter().map(tests_from_below).zip(events.ids.iter().copied()).collect();
        tests.sort_unstable_by(|a, b| b.0.cmp(&a.0));
        let widest = self.levels.iter().map(Lists::len).max().unwrap_or(1);
        let mut tally = Tally {
            census: self,
            above: self.ways_down(effort)?,
            total: BigUint::ZERO,
            enabled: Vec::new(),
            slots: vec![0; widest],
            effort,
        };
        tally.go_up(&tests, 0, self.levels.len(), vec![(0, BigUint::from(1u8))])?;
        tally.enabled.sort_unstable();
        Ok((tally.total, tally.enabled))
    }

    /// For each node of each level, the number of ways from the top.
    fn ways_down(&self, effort: &mut Effort<'_>) -> Tried<Vec<Vec<BigUint>>> {
        let mut ways = vec![vec![BigUint::from(1u8)]];
        for (level, nodes) in self.levels.iter().enumerate() {
            let sum = |parents: &[Parent]| {
                let sum: BigUint = parents.iter().map(|parent| &ways[level][parent.1 as usize]).sum();
                effort.spend(parents.len() * cost(&sum)).map(|()| sum)
            };
            ways.push(nodes.iter().map(sum).collect::<Tried<_>>()?);
        }
        Ok(ways)
    }

    /// The least and the greatest value of a sum.
    pub fn range(&self, sum: &Sum, effort: &mut Effort<'_>) -> Tried<(i64, i64)> {
        let (Some(first), Some(last)) = (sum.terms.first(), sum.terms.last()) else {
            return Ok((sum.constant, sum.constant));
        };
        let mut above = vec![(sum.constant, sum.constant); self.width(first.0 as usize)];
        for level in first.0..=last.0 {
            let weight = sum.weight_at(level);
            let through = |&(value, parent): &Parent| {
                let (least, most) = above[parent as usize];
                (least + weight.of(value), most + weight.of(value))
            };
            let nodes = &self.levels[level as usize];
            effort.spend(2 * nodes.total())?;
            above = nodes.iter().map(|parents| hull(parents.iter().map(through))).collect();
        }
        Ok(hull(above.into_iter()))
    }
}

fn hull(ranges: impl Iterator<Item = (i64, i64)>) -> (i64, i64) {
    ranges.fold((i64::MAX, i64::MIN), |all, one| (all.0.min(one.0), all.1.max(one.1)))
}

fn tests_from_below(actions: &[Action]) -> Vec<Action> {
    actions.iter().rev().filter(|action| action.is_test()).map(|&action| Action { effect: 0, ..action }).collect()
}

struct Tally<'c, 'e> {
    census: &'c Census,
    above: Vec<Vec<BigUint>>,
    total: BigUint,
    enabled: Vec<u32>,
    /// For each node of a level, where it may be among the tallies that are being added up.
    slots: Vec<u32>,
    effort: &'c mut Effort<'e>,
}

impl Tally<'_, '_> {
    /// For events whose first so many tests are the same. `passing` counts the markings that pass those, below the nodes of
    /// a level.
    fn go_up(
        &mut self,
        tests: &[(Vec<Action>, u32)],
        done: usize,
        mut level: usize,
        mut passing: Tallies,
    ) -> Tried<()> {
        let level_of = |tests: &(Vec<Action>, u32)| tests.0.get(done).map(|test| test.variable as usize);
        for on_level in tests.chunk_by(|a, b| level_of(a) == level_of(b)) {
            let Some(tested) = level_of(&on_level[0]) else {
                self.effort.spend(passing.len() * 4 * WORK)?;
                let through = passing.iter().map(|(node, below)| &self.above[level][*node as usize] * below);
                self.total += through.sum::<BigUint>() * on_level.len();
                self.enabled.extend(on_level.iter().map(|event| event.1));
                continue;
            };
            while level > tested + 1 {
                level -= 1;
                passing = self.add_up(&self.arcs_into(level, &passing))?;
            }
            let mut arcs = self.arcs_into(tested, &passing);
            self.effort.spend(4 * arcs.len())?;
            arcs.sort_unstable_by_key(|arc| arc.0.0);
            for alike in on_level.chunk_by(|a, b| a.0[done] == b.0[done]) {
                let Action { least, most, .. } = alike[0].0[done];
                let arcs = &arcs[arcs.partition_point(|arc| i64::from(arc.0.0) < least)..];
                let allowed = self.add_up(&arcs[..arcs.partition_point(|arc| i64::from(arc.0.0) <= most)])?;
                if !allowed.is_empty() {
                    self.go_up(alike, done + 1, tested, allowed)?;
                }
            }
        }
        Ok(())
    }

    /// Those from a level, each with the tally of the node that it leads to.
    fn arcs_into<'t>(&self, level: usize, tallies: &'t Tallies) -> Vec<(Parent, &'t BigUint)> {
        let parents = &self.census.levels[level];
        tallies.iter().flat_map(|(node, count)| parents[*node].iter().map(move |&parent| (parent, count))).collect()
    }

    fn add_up(&mut self, arcs: &[(Parent, &BigUint)]) -> Tried<Tallies> {
        self.effort.spend(WORK + arcs.first().map_or(0, |arc| arcs.len() * cost(arc.1)))?;
        let mut tallies = Tallies::new();
        for &((_, node), count) in arcs {
            let slot = &mut self.slots[node as usize];
            if let Some(tally) = tallies.get_mut(*slot as usize).filter(|tally| tally.0 == node) {
                tally.1 += count;
            } else {
                *slot = tallies.len() as u32;
                tallies.push((node, count.clone()));
            }
        }
        Ok(tallies)
    }
}
