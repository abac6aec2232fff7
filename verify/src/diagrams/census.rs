//! Numbers that are read off a diagram, in one pass for each.

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::forest::{Forest, Node};
use super::variables::{Action, Variables};
use crate::effort::{Effort, Tried};
use crate::ground::{Term, weight_of};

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

/// One set that is not empty, with its nodes numbered level by level.
pub(super) struct Census {
    /// For each level, each node's arcs, with the positions of their children.
    levels: Vec<Vec<Vec<(u32, u32)>>>,
}

impl Census {
    pub fn new(forest: &Forest<'_>, set: Node) -> Census {
        let layers = forest.layers(&[set]);
        let level = |pair: &[Vec<Node>]| {
            let arc = |&(value, child): &(u32, Node)| (value, pair[1].partition_point(|&other| other < child) as u32);
            pair[0].iter().map(|&node| forest.arcs(node).iter().map(arc).collect()).collect()
        };
        Census { levels: layers.windows(2).map(level).collect() }
    }

    fn width(&self, level: usize) -> usize {
        self.levels.get(level).map_or(1, Vec::len)
    }

    /// For each node of a level, the sum of some numbers of its children, over the arcs whose values pass a test.
    fn add_up(
        &self,
        level: usize,
        below: &[BigUint],
        passes: impl Fn(u32) -> bool,
        effort: &mut Effort<'_>,
    ) -> Tried<Vec<BigUint>> {
        let sum = |arcs: &Vec<(u32, u32)>| {
            let sum: BigUint = arcs.iter().filter(|arc| passes(arc.0)).map(|arc| &below[arc.1 as usize]).sum();
            effort.spend(arcs.len() * (WORK + sum.bits() as usize / 128)).map(|()| sum)
        };
        self.levels[level].iter().map(sum).collect()
    }

    /// How many of its markings enable each transition, added up, and which are enabled in any.
    ///
    /// The markings through a node are those above it times those below. So only the levels between a transition's first
    /// and last test have to be gone through, and transitions whose tests end alike share that.
    pub fn enablings(&self, variables: &Variables, effort: &mut Effort<'_>) -> Tried<(BigUint, Vec<bool>)> {
        let mut tests: Vec<(Vec<Action>, usize)> = variables.actions.iter().map(tests_from_below).zip(0..).collect();
        tests.sort_unstable_by(|a, b| b.0.cmp(&a.0));
        let mut tally = Tally {
            census: self,
            above: self.ways_down(effort)?,
            total: BigUint::ZERO,
            is_enabled: vec![false; tests.len()],
        };
        tally.go_up(&tests, 0, self.levels.len(), vec![BigUint::from(1u8)], effort)?;
        Ok((tally.total, tally.is_enabled))
    }

    /// For each node of each level, the number of ways from the top.
    fn ways_down(&self, effort: &mut Effort<'_>) -> Tried<Vec<Vec<BigUint>>> {
        let mut ways = vec![vec![BigUint::from(1u8)]];
        for (level, nodes) in self.levels.iter().enumerate() {
            let mut next = vec![BigUint::ZERO; self.width(level + 1)];
            for (arcs, own) in nodes.iter().zip(&ways[level]) {
                effort.spend(arcs.len() * (WORK + own.bits() as usize / 128))?;
                arcs.iter().for_each(|arc| next[arc.1 as usize] += own);
            }
            ways.push(next);
        }
        Ok(ways)
    }

    /// The least and the greatest value of a weighted sum of variables.
    pub fn range(&self, terms: &[Term], effort: &mut Effort<'_>) -> Tried<(i64, i64)> {
        let (Some(first), Some(last)) = (terms.first(), terms.last()) else { return Ok((0, 0)) };
        let mut below = vec![(0, 0); self.width(last.0 as usize + 1)];
        for level in (first.0..=last.0).rev() {
            let factor = weight_of(terms, level);
            let range = |arcs: &Vec<(u32, u32)>| {
                let through = |&(value, child): &(u32, u32)| {
                    let (least, most) = below[child as usize];
                    (least + factor * i64::from(value), most + factor * i64::from(value))
                };
                effort.spend(2 * arcs.len()).map(|()| hull(arcs.iter().map(through)))
            };
            below = self.levels[level as usize].iter().map(range).collect::<Tried<_>>()?;
        }
        Ok(hull(below.into_iter()))
    }
}

fn hull(ranges: impl Iterator<Item = (i64, i64)>) -> (i64, i64) {
    ranges.fold((i64::MAX, i64::MIN), |all, one| (all.0.min(one.0), all.1.max(one.1)))
}

fn tests_from_below(actions: &[Action]) -> Vec<Action> {
    actions.iter().rev().filter(|action| action.is_test()).map(|&action| Action { effect: 0, ..action }).collect()
}

struct Tally<'c> {
    census: &'c Census,
    above: Vec<Vec<BigUint>>,
    total: BigUint,
    is_enabled: Vec<bool>,
}

impl Tally<'_> {
    /// For transitions whose first so many tests are the same. `passing` has, for each node of a level, the markings below
    /// it that pass those.
    fn go_up(
        &mut self,
        tests: &[(Vec<Action>, usize)],
        done: usize,
        mut level: usize,
        mut passing: Vec<BigUint>,
        effort: &mut Effort<'_>,
    ) -> Tried<()> {
        if passing.iter().all(|count| *count == BigUint::ZERO) {
            return Ok(());
        }
        for alike in tests.chunk_by(|a, b| a.0.get(done) == b.0.get(done)) {
            let Some(test) = alike[0].0.get(done) else {
                effort.spend(passing.len() * 4 * WORK)?;
                self.total += self.above[level].iter().zip(&passing).map(|(a, b)| a * b).sum::<BigUint>() * alike.len();
                alike.iter().for_each(|&(_, transition)| self.is_enabled[transition] = true);
                continue;
            };
            while level > test.variable as usize + 1 {
                level -= 1;
                passing = self.census.add_up(level, &passing, |_| true, effort)?;
            }
            let tested = self.census.add_up(level - 1, &passing, |value| test.allows(value), effort)?;
            self.go_up(alike, done + 1, level - 1, tested, effort)?;
        }
        Ok(())
    }
}
