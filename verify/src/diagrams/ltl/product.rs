//! Steps between sets of the product's nodes. A dead marking repeats.

use super::super::forest::{EMPTY, Node};
use super::super::reachable::{BACKWARD, Reachable};
use super::super::relation::Relation;
use crate::effort::Tried;
use crate::logic::Buchi;

/// A set of markings for each state of the automaton.
pub(super) type Nodes = Vec<Node>;

/// An edge of the automaton, with the markings that its guard allows.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub source: usize,
    pub target: usize,
    pub postponed: u64,
    pub allowed: Node,
}

impl Reachable<'_> {
    pub(super) fn links(&mut self, automaton: &Buchi) -> Tried<Vec<Link>> {
        let truths: Vec<Node> = automaton.propositions.iter().map(|it| self.satisfying(it)).collect::<Tried<_>>()?;
        let mut links = Vec::new();
        for (source, state) in automaton.states.iter().enumerate() {
            for edge in &state.edges {
                let allowed = edge.literals().try_fold(self.all, |allowed, (proposition, truth)| match truth {
                    true => self.forest.intersection(allowed, truths[proposition]),
                    false => self.forest.difference(allowed, truths[proposition]),
                })?;
                let link = Link { source, target: edge.target as usize, postponed: edge.postponed, allowed };
                links.extend((allowed != EMPTY).then_some(link));
            }
        }
        Ok(links)
    }

    /// The nodes among some that one link leads from into `targets`, by any step or else by the events that a relation undoes.
    pub(super) fn step_back(
        &mut self,
        links: &[Link],
        undoing: Option<Relation>,
        targets: &[Node],
        among: &[Node],
    ) -> Tried<Nodes> {
        let repeating = if undoing.is_none() { self.dead_markings()? } else { EMPTY };
        let undoing = undoing.unwrap_or_else(|| self.step(BACKWARD));
        let mut sources = vec![EMPTY; targets.len()];
        for link in links.iter().filter(|link| among[link.source] != EMPTY) {
            let moving = self.image(targets[link.target], self.all, undoing)?;
            let staying = self.forest.intersection(targets[link.target], repeating)?;
            let both = self.forest.union(moving, staying)?;
            let allowed = self.forest.intersection(link.allowed, among[link.source])?;
            let gained = self.forest.intersection(both, allowed)?;
            sources[link.source] = self.forest.union(sources[link.source], gained)?;
        }
        Ok(sources)
    }

    /// The nodes among some that one link leads to from `sources`.
    pub(super) fn step_forward(&mut self, links: &[Link], sources: &[Node], among: &[Node]) -> Tried<Nodes> {
        let dead = self.dead_markings()?;
        let mut targets = vec![EMPTY; sources.len()];
        for link in links {
            let allowed = self.forest.intersection(sources[link.source], link.allowed)?;
            let moving = self.successors(allowed)?;
            let staying = self.forest.intersection(allowed, dead)?;
            let both = self.forest.union(moving, staying)?;
            let gained = self.forest.intersection(both, among[link.target])?;
            targets[link.target] = self.forest.union(targets[link.target], gained)?;
        }
        Ok(targets)
    }

    /// The nodes that reach some others by some links, within a set. Links from a state to itself are saturated.
    pub(super) fn close_backwards(&mut self, links: &[Link], mut nodes: Nodes, within: &[Node]) -> Tried<Nodes> {
        let (loops, others): (Vec<Link>, Vec<Link>) = links.iter().partition(|link| link.source == link.target);
        let mut staying = vec![EMPTY; nodes.len()];
        for link in loops {
            let allowed = self.forest.intersection(link.allowed, within[link.source])?;
            staying[link.source] = self.forest.union(staying[link.source], allowed)?;
        }
        loop {
            for (own, &staying) in nodes.iter_mut().zip(&staying).filter(|(_, staying)| **staying != EMPTY) {
                let within = self.forest.union(*own, staying)?;
                *own = self.ancestors(*own, within)?;
            }
            let entering = self.step_back(&others, None, &nodes, within)?;
            let more = self.unite(&nodes, &entering)?;
            if more == nodes {
                return Ok(nodes);
            }
            nodes = more;
        }
    }

    pub(super) fn unite(&mut self, a: &[Node], b: &[Node]) -> Tried<Nodes> {
        a.iter().zip(b).map(|(&a, &b)| self.forest.union(a, b)).collect()
    }

    /// Those whose marking is not in a set.
    pub(super) fn without(&mut self, nodes: &[Node], markings: Node) -> Tried<Nodes> {
        nodes.iter().map(|&own| self.forest.difference(own, markings)).collect()
    }
}
