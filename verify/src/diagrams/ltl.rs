//! LTL, on the product with an automaton. A set of its nodes is a set of markings for each of the automaton's states.
//!
//! The nodes that are kept are those that can reach, for each `U`, an edge that does not put it off and leads to one that is
//! kept. Emerson and Lei, "Efficient Model Checking in Fragments of the Propositional Mu-Calculus", 1986.

use super::forest::{EMPTY, Node};
use super::reachable::Reachable;
use crate::effort::Tried;
use crate::ground::Problem;
use crate::logic::{Buchi, Edge};

/// An edge, with its source and the markings that its guard allows.
type Link = (usize, Edge, Node);

impl Reachable<'_> {
    /// Whether an automaton accepts some run. Its propositions are the problem's targets.
    pub fn is_accepted(&mut self, automaton: &Buchi, problem: &Problem) -> Tried<bool> {
        let links = self.links(automaton, problem)?;
        let dead = self.dead_markings(&problem.net)?;
        let component = |state: usize| automaton.states[state].component;
        let is_inner = |(source, edge, _): &&Link| {
            automaton.states[*source].distance == 0 && component(*source) == component(edge.target as usize)
        };
        let inner: Vec<Link> = links.iter().filter(is_inner).copied().collect();
        let marks = inner.iter().fold(0, |marks, link| marks | link.1.postponed);
        // With nothing to put off, any edge will do.
        let marks =
            (0..u64::BITS).map(|bit| marks & 1 << bit).filter(|&mark| mark != 0).chain((marks == 0).then_some(0));
        let mut kept = vec![self.all; automaton.states.len()];
        loop {
            let before = kept.clone();
            for mark in marks.clone() {
                let keeping: Vec<Link> = inner.iter().filter(|link| link.1.postponed & mark == 0).copied().collect();
                let mut goals = vec![EMPTY; kept.len()];
                self.step_back(&keeping, &kept, dead, &mut goals)?;
                let hopeful = self.close_backwards(&inner, goals, dead)?;
                for (kept, hopeful) in kept.iter_mut().zip(hopeful) {
                    *kept = self.forest.intersection(*kept, hopeful)?;
                }
            }
            if kept == before {
                let hopeful = self.close_backwards(&links, kept, dead)?;
                return Ok(self.has_initial(hopeful[0]));
            }
        }
    }

    fn links(&mut self, automaton: &Buchi, problem: &Problem) -> Tried<Vec<Link>> {
        let targets = 0..automaton.propositions.len();
        let truths: Vec<Node> = targets.map(|target| self.satisfying(problem, target)).collect::<Tried<_>>()?;
        let mut links = Vec::new();
        for (source, state) in automaton.states.iter().enumerate() {
            for edge in &state.edges {
                let allowed = edge.literals().try_fold(self.all, |allowed, (proposition, truth)| match truth {
                    true => self.forest.intersection(allowed, truths[proposition]),
                    false => self.forest.difference(allowed, truths[proposition]),
                })?;
                links.extend((allowed != EMPTY).then_some((source, *edge, allowed)));
            }
        }
        Ok(links)
    }

    /// Adds to `sources` the nodes with one of some links into `targets`. A dead marking repeats.
    fn step_back(&mut self, links: &[Link], targets: &[Node], dead: Node, sources: &mut [Node]) -> Tried<()> {
        for &(source, edge, allowed) in links {
            let target = targets[edge.target as usize];
            let moving = self.predecessors(target, self.all)?;
            let staying = self.forest.intersection(target, dead)?;
            let both = self.forest.union(moving, staying)?;
            let gained = self.forest.intersection(both, allowed)?;
            sources[source] = self.forest.union(sources[source], gained)?;
        }
        Ok(())
    }

    /// The nodes that reach some others by some links. Those from a state to itself are saturated.
    fn close_backwards(&mut self, links: &[Link], mut nodes: Vec<Node>, dead: Node) -> Tried<Vec<Node>> {
        let (loops, others): (Vec<Link>, Vec<Link>) = links.iter().partition(|link| link.0 == link.1.target as usize);
        let mut staying = vec![EMPTY; nodes.len()];
        for (state, _, allowed) in loops {
            staying[state] = self.forest.union(staying[state], allowed)?;
        }
        loop {
            for (own, &staying) in nodes.iter_mut().zip(&staying).filter(|(_, staying)| **staying != EMPTY) {
                let within = self.forest.union(*own, staying)?;
                *own = self.ancestors(*own, within)?;
            }
            let before = nodes.clone();
            self.step_back(&others, &before, dead, &mut nodes)?;
            if nodes == before {
                return Ok(nodes);
            }
        }
    }
}
