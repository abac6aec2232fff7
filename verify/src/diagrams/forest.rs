//! Sets of markings, as quasi-reduced multi-valued decision diagrams that share their nodes.
//!
//! A node of level `k` has an arc for each value that the variable of that level has in some marking, to a node of level
//! `k - 1` for the rest of those markings. Equal sets are one node. Values are listed as they are met, so no bound has to be
//! known.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::effort::{Effort, Tried};
use crate::lists::Lists;

/// A node comes after those that it leads to.
pub(crate) type Node = u32;
pub(super) type Level = u32;
/// A value, and what follows it. A node's arcs are sorted, and none leads to the empty set.
pub(super) type Arc = (u32, Node);

pub(crate) const EMPTY: Node = 0;
/// The set of level 0 that is not empty.
pub(super) const END: Node = 1;

/// What a look-up in a table costs.
pub(super) const WORK: usize = 16;

#[derive(Clone, Copy, PartialEq)]
enum Operation {
    Union,
    Intersection,
    Difference,
}

pub(super) struct Forest<'e> {
    nodes: Lists<Arc>,
    /// Each node, with enough of its hash to grow the table by.
    unique: HashTable<(Node, u32)>,
    /// For each operation.
    results: [FxHashMap<(Node, Node), Node>; 3],
    /// For the relations: by a set, a constraint and a relation's number.
    pub images: FxHashMap<(Node, Node, u32), Node>,
    /// The arcs of the nodes that are being made.
    pub stack: Vec<Arc>,
    pub effort: Effort<'e>,
}

fn widened(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

/// The lower value of two arcs, with what follows it on each side.
#[inline]
fn next_pair(left: Option<&Arc>, right: Option<&Arc>) -> Option<(u32, Node, Node)> {
    match (left, right) {
        (Some(left), Some(right)) if left.0 == right.0 => Some((left.0, left.1, right.1)),
        (Some(left), _) if right.is_none_or(|right| left.0 < right.0) => Some((left.0, left.1, EMPTY)),
        _ => right.map(|right| (right.0, EMPTY, right.1)),
    }
}

impl<'e> Forest<'e> {
    pub fn new(effort: Effort<'e>) -> Self {
        let mut nodes = Lists::default();
        (EMPTY..=END).for_each(|_| nodes.push([]));
        Forest {
            nodes,
            unique: HashTable::new(),
            results: Default::default(),
            images: FxHashMap::default(),
            stack: Vec::new(),
            effort,
        }
    }

    #[inline]
    pub fn arcs(&self, node: Node) -> &[Arc] {
        &self.nodes[node]
    }

    #[inline]
    pub fn child(&self, node: Node, value: u32) -> Node {
        let arcs = self.arcs(node);
        arcs.binary_search_by_key(&value, |arc| arc.0).map_or(EMPTY, |position| arcs[position].1)
    }

    /// With room for its tables to grow.
    pub fn bytes(&self) -> usize {
        let results: usize = self.results.iter().map(FxHashMap::len).sum();
        12 * self.nodes.total() + 32 * (self.nodes.len() + results) + 40 * self.images.len()
    }

    #[inline]
    pub fn push(&mut self, value: u32, child: Node) {
        if child != EMPTY {
            self.stack.push((value, child));
        }
    }

    /// The node with the arcs on the stack from a position on, which are taken off.
    #[inline]
    pub fn pop_node(&mut self, start: usize) -> Tried<Node> {
        let arcs = &self.stack[start..];
        self.effort.spend(2 * WORK + 2 * arcs.len())?;
        if arcs.is_empty() {
            return Ok(EMPTY);
        }
        let hash = (FxBuildHasher.hash_one(arcs) >> 16) as u32;
        let is_it = |&(node, own): &(Node, u32)| own == hash && self.nodes[node] == *arcs;
        if let Some(&(node, _)) = self.unique.find(widened(hash), is_it) {
            self.stack.truncate(start);
            return Ok(node);
        }
        let node = self.nodes.len() as Node;
        if node.is_multiple_of(256) {
            self.effort.hold(self.bytes())?;
        }
        self.unique.insert_unique(widened(hash), (node, hash), |&(_, hash)| widened(hash));
        self.nodes.push(self.stack.drain(start..));
        Ok(node)
    }

    /// The node that has something else in place of each child.
    #[inline]
    pub fn map(&mut self, node: Node, mut convert: impl FnMut(&mut Self, Arc) -> Tried<Node>) -> Tried<Node> {
        let start = self.stack.len();
        for position in 0..self.arcs(node).len() {
            let arc = self.arcs(node)[position];
            let child = convert(self, arc)?;
            self.push(arc.0, child);
        }
        self.pop_node(start)
    }

    /// The set of one marking, whose values are given from the top down.
    pub fn singleton(&mut self, values: &[u32]) -> Tried<Node> {
        values.iter().rev().try_fold(END, |child, &value| {
            self.stack.push((value, child));
            self.pop_node(self.stack.len() - 1)
        })
    }

    pub fn contains(&self, set: Node, values: &[u32]) -> bool {
        values.iter().try_fold(set, |node, &value| Some(self.child(node, value)).filter(|&it| it != EMPTY)) == Some(END)
    }

    /// Some marking of a set that is not empty.
    pub fn any_marking(&self, set: Node) -> Vec<u32> {
        std::iter::successors(self.arcs(set).first(), |arc| self.arcs(arc.1).first()).map(|arc| arc.0).collect()
    }

    #[inline]
    pub fn union(&mut self, a: Node, b: Node) -> Tried<Node> {
        if a == b || a == EMPTY || b == EMPTY {
            Ok(a.max(b))
        } else {
            self.combine(Operation::Union, a.min(b), a.max(b))
        }
    }

    #[inline]
    pub fn intersection(&mut self, a: Node, b: Node) -> Tried<Node> {
        let (a, b) = (a.min(b), a.max(b));
        if a == b || a == EMPTY { Ok(a) } else { self.combine(Operation::Intersection, a, b) }
    }

    #[inline]
    pub fn difference(&mut self, a: Node, b: Node) -> Tried<Node> {
        match (a, b) {
            _ if a == b => Ok(EMPTY),
            (EMPTY, _) | (_, EMPTY) => Ok(a),
            _ => self.combine(Operation::Difference, a, b),
        }
    }

    fn combine(&mut self, operation: Operation, a: Node, b: Node) -> Tried<Node> {
        self.effort.spend(WORK)?;
        if let Some(&known) = self.results[operation as usize].get(&(a, b)) {
            return Ok(known);
        }
        let start = self.stack.len();
        let (mut left, mut right) = (0, 0);
        while let Some((value, first, second)) = next_pair(self.arcs(a).get(left), self.arcs(b).get(right)) {
            left += usize::from(first != EMPTY);
            right += usize::from(second != EMPTY);
            let child = match operation {
                Operation::Union => self.union(first, second)?,
                Operation::Intersection => self.intersection(first, second)?,
                Operation::Difference => self.difference(first, second)?,
            };
            self.push(value, child);
        }
        let result = self.pop_node(start)?;
        self.results[operation as usize].insert((a, b), result);
        Ok(result)
    }

    /// The nodes of some sets, from the top down. Those of one level are sorted.
    pub fn layers(&self, sets: &[Node]) -> Vec<Vec<Node>> {
        let sorted = |mut nodes: Vec<Node>| {
            nodes.sort_unstable();
            nodes.dedup();
            nodes.retain(|&node| node != EMPTY);
            Some(nodes).filter(|nodes| !nodes.is_empty())
        };
        let below =
            |layer: &Vec<Node>| sorted(layer.iter().flat_map(|&node| self.arcs(node)).map(|arc| arc.1).collect());
        std::iter::successors(sorted(sets.to_vec()), below).collect()
    }

    /// Frees all nodes but those of some sets, which get new numbers, and forgets all results.
    pub fn collect(&mut self, sets: &mut [Node]) -> Tried<()> {
        self.results = Default::default();
        self.images = FxHashMap::default();
        let mut numbers = vec![EMPTY; self.nodes.len()];
        sets.iter().for_each(|&set| numbers[set as usize] = END);
        for node in (END + 1..self.nodes.len() as Node).rev() {
            if numbers[node as usize] != EMPTY {
                self.arcs(node).iter().for_each(|arc| numbers[arc.1 as usize] = END);
            }
        }
        numbers[..=END as usize].copy_from_slice(&[EMPTY, END]);
        let mut copy = Forest::new(self.effort.anew(u64::MAX / 2));
        for node in END + 1..self.nodes.len() as Node {
            if numbers[node as usize] != EMPTY {
                copy.stack.extend(self.arcs(node).iter().map(|&(value, child)| (value, numbers[child as usize])));
                numbers[node as usize] = copy.pop_node(0)?;
            }
        }
        sets.iter_mut().for_each(|set| *set = numbers[*set as usize]);
        (self.nodes, self.unique) = (copy.nodes, copy.unique);
        Ok(())
    }
}
