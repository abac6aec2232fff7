//! LTL on the fly: a depth-first search of the product of a net and an automaton, which notices an accepting loop as soon as
//! it has gone through that loop's arcs.
//!
//! Couvreur, "On-the-fly Verification of Linear Temporal Logic", 1999.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::effort::{Effort, Tried};
use crate::logic::Buchi;
use crate::run::Run;
use crate::space::{Move, Space, Store, mix};

/// A node is a marking, with the automaton's state after reading it. Nodes are numbered in the order of the search.
type Node = u32;

#[derive(Clone, Copy)]
struct Arc {
    from: Node,
    to: Node,
    step: Move,
    postponed: u64,
}

/// A node on the search's path.
struct Frame {
    node: Node,
    /// The move that has led here.
    step: Move,
    /// Where its moves that have not been tried start.
    moves: usize,
    /// How many of the automaton's edges have been tried with the last of those.
    edges: usize,
}

/// The first node of a component that is not yet complete.
struct Root {
    node: Node,
    /// What is put off on the arc into it, and on all arcs within.
    on_entry: u64,
    within: u64,
    /// Where its arcs start.
    arcs: usize,
}

struct Search<'s, S> {
    space: &'s mut S,
    automaton: &'s Buchi,
    salt: u64,
    store: Store,
    bytes: Vec<u8>,
    /// The node whose marking the space has.
    loaded: Option<Node>,
    frames: Vec<Frame>,
    moves: Vec<Move>,
    roots: Vec<Root>,
    /// The nodes of those components, whether each node is among them, and their arcs in accepting parts of the automaton.
    live: Vec<Node>,
    is_live: Vec<bool>,
    arcs: Vec<Arc>,
}

/// A run that the automaton accepts, if there is any. One without a loop is accepted however it goes on. The space's
/// conditions are the automaton's propositions, and the salt decides the order of the search.
pub(crate) fn find_accepted_run(
    space: &mut impl Space,
    automaton: &Buchi,
    salt: u64,
    effort: &mut Effort<'_>,
) -> Tried<Option<Run<Move>>> {
    let mut search = Search {
        space,
        automaton,
        salt,
        store: Store::default(),
        bytes: Vec::new(),
        loaded: None,
        frames: Vec::new(),
        moves: Vec::new(),
        roots: Vec::new(),
        live: Vec::new(),
        is_live: Vec::new(),
        arcs: Vec::new(),
    };
    for edge in &automaton.state(0).edges {
        search.space.restart()?;
        if !edge.allows(search.space.truths(automaton.propositions.len())?) {
            continue;
        }
        if let (node, true) = search.intern(edge.target)
            && let Some(run) = search.explore(node, effort)?
        {
            return Ok(Some(run));
        }
    }
    Ok(None)
}

impl<S: Space> Search<'_, S> {
    fn intern(&mut self, state: u32) -> (Node, bool) {
        self.bytes.clear();
        self.bytes.extend((state as u16).to_le_bytes());
        self.space.save(&mut self.bytes);
        self.store.intern(&self.bytes)
    }

    fn state_of(&self, node: Node) -> u32 {
        let bytes = self.store.get(node);
        u16::from_le_bytes([bytes[0], bytes[1]]).into()
    }

    fn explore(&mut self, start: Node, effort: &mut Effort<'_>) -> Tried<Option<Run<Move>>> {
        let mut found = self.enter(start, 0, 0)?;
        while found.is_none()
            && let Some(frame) = self.frames.last()
        {
            effort.spend(Store::WORK)?;
            let own_bytes = size_of_val(&self.arcs[..]) + size_of_val(&self.moves[..]) + 64 * self.frames.len();
            self.space.charge(effort, self.store.bytes() + own_bytes)?;
            match self.moves[frame.moves..].last() {
                Some(&step) => found = self.advance(frame.node, frame.edges, step)?,
                None => self.leave(),
            }
        }
        Ok(found)
    }

    /// The space has the node's marking.
    fn enter(&mut self, node: Node, step: Move, postponed: u64) -> Tried<Option<Run<Move>>> {
        let state = self.state_of(node);
        let start = self.moves.len();
        self.loaded = Some(node);
        self.frames.push(Frame { node, step, moves: start, edges: 0 });
        self.roots.push(Root { node, on_entry: postponed, within: u64::MAX, arcs: self.arcs.len() });
        self.live.push(node);
        self.is_live.push(true);
        if self.automaton.state(state).is_content {
            return Ok(Some(Run::to(self.path_to(node))));
        }
        self.space.moves(&mut self.moves)?;
        self.moves[start..].sort_unstable_by_key(|&step| mix(self.salt ^ u64::from(step)));
        if self.moves.len() > start {
            return Ok(None);
        }
        self.space.stutter();
        let is_accepted =
            self.automaton.accepts_repeated(&[state], &[self.space.truths(self.automaton.propositions.len())?]);
        Ok(is_accepted.then(|| Run { prefix: self.path_to(node), cycle: Some(Vec::new()) }))
    }

    fn leave(&mut self) {
        let Some(frame) = self.frames.pop() else { return };
        if let Some(root) = self.roots.pop_if(|root| root.node == frame.node) {
            let first = self.live.partition_point(|&node| node < root.node);
            self.live.drain(first..).for_each(|node| self.is_live[node as usize] = false);
            self.arcs.truncate(root.arcs);
        }
    }

    /// Goes on with a move from the last node of the path, of whose edges so many have been tried.
    fn advance(&mut self, from: Node, tried: usize, step: Move) -> Tried<Option<Run<Move>>> {
        if self.loaded.replace(from) != Some(from) {
            self.space.load(&self.store.get(from)[2..]);
        }
        self.space.fire(step)?;
        let truths = self.space.truths(self.automaton.propositions.len())?;
        let state = self.automaton.state(self.state_of(from));
        let mut allowed = state.edges.iter().enumerate().skip(tried).filter(|(_, edge)| edge.allows(truths));
        while let Some((_, edge)) = allowed.next() {
            let (to, is_new) = self.intern(edge.target);
            if state.distance == 0 && (is_new || self.is_live[to as usize]) {
                self.arcs.push(Arc { from, to, step, postponed: edge.postponed });
            }
            if is_new {
                self.note_progress(allowed.next().map(|(position, _)| position));
                return self.enter(to, step, edge.postponed);
            } else if self.is_live[to as usize] && self.merge(to, edge.postponed) {
                return Ok(Some(self.lasso()));
            }
        }
        self.note_progress(None);
        self.space.take_back(step, &self.store.get(from)[2..]);
        Ok(None)
    }

    fn note_progress(&mut self, next_edge: Option<usize>) {
        self.frames.last_mut().expect("there is a path").edges = next_edge.unwrap_or(0);
        if next_edge.is_none() {
            self.moves.pop();
        }
    }

    /// Takes note of an arc back into a component, and says whether that now has an accepting loop.
    fn merge(&mut self, to: Node, mut postponed: u64) -> bool {
        while let Some(root) = self.roots.pop_if(|root| root.node > to) {
            postponed &= root.on_entry & root.within;
        }
        let root = self.roots.last_mut().expect("a live node has a root");
        root.within &= postponed;
        root.within == 0
    }

    fn path_to(&self, node: Node) -> Vec<Move> {
        self.frames.iter().skip(1).take_while(|frame| frame.node <= node).map(|frame| frame.step).collect()
    }

    /// From the last root, through arcs that make up for all that is put off, and back.
    fn lasso(&self) -> Run<Move> {
        let root = self.roots.last().expect("a component accepts");
        let mut leaving = FxHashMap::<Node, Vec<Arc>>::default();
        for arc in self.arcs[root.arcs..].iter().filter(|arc| self.is_live[arc.to as usize]) {
            leaving.entry(arc.from).or_default().push(*arc);
        }
        let mut cycle: Vec<Arc> = Vec::new();
        loop {
            let owed = cycle.iter().fold(u64::MAX, |owed, arc| owed & arc.postponed);
            let at = cycle.last().map_or(root.node, |arc| arc.to);
            if owed == 0 && at == root.node {
                return Run { prefix: self.path_to(at), cycle: Some(cycle.iter().map(|arc| arc.step).collect()) };
            }
            let is_wanted = |arc: &Arc| if owed == 0 { arc.to == root.node } else { owed & !arc.postponed != 0 };
            cycle.extend(shortest_way(&leaving, at, is_wanted));
        }
    }
}

/// Within a component that has a wanted arc.
fn shortest_way(leaving: &FxHashMap<Node, Vec<Arc>>, start: Node, is_wanted: impl Fn(&Arc) -> bool) -> Vec<Arc> {
    let mut entering = FxHashMap::<Node, Arc>::default();
    let mut queue = VecDeque::from([start]);
    while let Some(node) = queue.pop_front() {
        for arc in leaving.get(&node).into_iter().flatten() {
            if is_wanted(arc) {
                let mut way: Vec<Arc> =
                    std::iter::successors(Some(*arc), |arc| entering.get(&arc.from).copied()).collect();
                way.reverse();
                return way;
            } else if arc.to != start && !entering.contains_key(&arc.to) {
                entering.insert(arc.to, *arc);
                queue.push_back(arc.to);
            }
        }
    }
    unreachable!("every node of a component leads to all of its arcs")
}
