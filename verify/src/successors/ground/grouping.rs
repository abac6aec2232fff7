//! Puts counters that go together into one field, so that a state has few fields and each has few contents.
//!
//! Tokens flow between counters, so neighbours tend to exclude or imply each other. A group grows by the neighbour
//! that adds the fewest contents in a sample of markings. That finds a process's local states without being told of
//! processes, and makes a state of the distributed database 8 bytes where a bit for each counter would take 55.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::sample::Sample;
use super::unfolding::Unfolding;

/// Small groups that have nothing to do with each other share a field up to this many contents.
const MAX_PACKED: usize = 64;
/// A counter that a move changes is a neighbour of this many others that it changes, each way.
const REACH: usize = 16;
/// After this many looks at the sample, the counters that are left form groups of one.
const MAX_EFFORT: usize = 40_000_000;

pub(super) struct Group {
    pub counters: Vec<u32>,
    /// How many it is likely to have.
    pub contents: usize,
}

/// The sample's markings, in classes that a group's counters cannot tell apart.
struct Partition {
    class_of: Vec<u32>,
    sizes: Vec<u32>,
    /// For each class, how many of its markings have the count at hand, and how many have an earlier one.
    tallies: Vec<(u32, u32)>,
    touched: Vec<u32>,
}

impl Partition {
    fn new(markings: usize) -> Partition {
        Partition {
            class_of: vec![0; markings],
            sizes: vec![markings as u32],
            tallies: vec![(0, 0)],
            touched: Vec::new(),
        }
    }

    /// How many contents a counter would add. One that is seen just once hints at another that was missed.
    fn cost(&mut self, column: &[(u64, u16)]) -> usize {
        let mut cost = 0;
        for same in column.chunk_by(|a, b| a.0 == b.0) {
            for &(_, marking) in same {
                let class = self.class_of[marking as usize];
                self.touched.extend((self.tallies[class as usize].0 == 0).then_some(class));
                self.tallies[class as usize].0 += 1;
            }
            for class in self.touched.drain(..) {
                let (now, earlier) = self.tallies[class as usize];
                cost += if now + earlier == self.sizes[class as usize] { 0 } else { 1 + usize::from(now == 1) };
                self.tallies[class as usize] = (0, now + earlier);
            }
        }
        self.tallies.fill((0, 0));
        // A counter that never changed in the sample may yet do so.
        let is_still =
            column.is_empty() || column.len() == self.class_of.len() && column[0].0 == column[column.len() - 1].0;
        cost + usize::from(is_still)
    }

    fn refine(&mut self, column: &[(u64, u16)]) {
        for same in column.chunk_by(|a, b| a.0 == b.0) {
            let mut members: Vec<(u32, u16)> = same.iter().map(|&(_, at)| (self.class_of[at as usize], at)).collect();
            members.sort_unstable();
            for part in members.chunk_by(|a, b| a.0 == b.0) {
                if (part.len() as u32) < self.sizes[part[0].0 as usize] {
                    part.iter().for_each(|&(_, at)| self.class_of[at as usize] = self.sizes.len() as u32);
                    self.sizes[part[0].0 as usize] -= part.len() as u32;
                    self.sizes.push(part.len() as u32);
                }
            }
        }
        self.tallies.resize(self.sizes.len(), (0, 0));
    }
}

struct Grouper<'a> {
    sample: &'a Sample,
    neighbours: Vec<Vec<u32>>,
    is_taken: Vec<bool>,
    max_contents: usize,
    effort: usize,
}

/// Every counter, in groups that are likely to have at most `max_contents` contents, unless they are of one.
pub(super) fn groups(unfolding: &Unfolding, sample: &Sample, max_contents: usize) -> Vec<Group> {
    let count = unfolding.counters.len();
    let (mut neighbours, mut is_constant) = (vec![Vec::new(); count], vec![true; count]);
    for each in unfolding.moves.iter().flatten() {
        let changed: Vec<u32> = each.terms.iter().filter(|term| term.is_change()).map(|term| term.counter).collect();
        for (at, &counter) in changed.iter().enumerate() {
            is_constant[counter as usize] = false;
            neighbours[counter as usize].extend(&changed[at.saturating_sub(REACH)..changed.len().min(at + REACH)]);
        }
    }
    for own in &mut neighbours {
        own.sort_unstable();
        own.dedup();
    }
    let constant = (0..count as u32).filter(|&counter| is_constant[counter as usize]).collect();
    let mut groups = vec![Group { counters: constant, contents: 1 }];
    let mut grouper = Grouper { sample, neighbours, is_taken: is_constant, max_contents, effort: 0 };
    for seed in 0..count as u32 {
        if !grouper.is_taken[seed as usize] {
            groups.push(grouper.grow(seed));
        }
    }
    pack(groups, MAX_PACKED.min(max_contents))
}

fn pack(groups: Vec<Group>, max_contents: usize) -> Vec<Group> {
    let (mut packed, mut smallest) = (Vec::<Group>::new(), None::<usize>);
    for group in groups {
        match smallest.map(|at| &mut packed[at]) {
            Some(open) if open.contents * group.contents <= max_contents => {
                open.contents *= group.contents;
                open.counters.extend(group.counters);
            }
            open => {
                if open.is_none_or(|open| group.contents < open.contents) {
                    smallest = Some(packed.len());
                }
                packed.push(group);
            }
        }
    }
    packed
}

impl Grouper<'_> {
    fn cost(&mut self, partition: &mut Partition, counter: u32) -> usize {
        let column = &self.sample.columns[counter as usize];
        self.effort += column.len() + 32;
        partition.cost(column)
    }

    fn grow(&mut self, seed: u32) -> Group {
        let mut partition = Partition::new(self.sample.len);
        // Costs mostly rise as the group grows, so a candidate's is worked out again only when it seems the lowest.
        let mut candidates = BinaryHeap::from([Reverse((0, 0, seed))]);
        let (mut counters, mut contents) = (Vec::new(), vec![1]);
        while let Some(Reverse((expected, age, counter))) = candidates.pop() {
            if self.is_taken[counter as usize] {
                continue;
            }
            let (cost, so_far) = (self.cost(&mut partition, counter), contents[counters.len()]);
            if !counters.is_empty() && (so_far + cost > self.max_contents || self.effort > MAX_EFFORT) {
                continue;
            } else if cost > expected && !candidates.is_empty() {
                candidates.push(Reverse((cost, age, counter)));
                continue;
            }
            partition.refine(&self.sample.columns[counter as usize]);
            self.is_taken[counter as usize] = true;
            counters.push(counter);
            contents.push(so_far + cost);
            for at in 0..self.neighbours[counter as usize].len() {
                let neighbour = self.neighbours[counter as usize][at];
                if !self.is_taken[neighbour as usize] && self.effort <= MAX_EFFORT {
                    candidates.push(Reverse((self.cost(&mut partition, neighbour), counters.len(), neighbour)));
                }
            }
        }
        // The group may have stopped halfway into its neighbour, so it keeps the part with the most counters a bit.
        let density = |len: usize| len as f64 / (contents[len] as f64).log2().ceil().max(1.0);
        let best = (1..=counters.len()).max_by(|&a, &b| density(a).total_cmp(&density(b))).unwrap_or(1);
        counters.drain(best..).for_each(|counter| self.is_taken[counter as usize] = false);
        Group { counters, contents: contents[best] }
    }
}
