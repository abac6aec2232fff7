//! Picks a run from a hull. It meets each demand in turn and tries to get back. If it cannot, it has come nearer to a
//! terminal component, and starts again from there.

use super::super::forest::{EMPTY, Node};
use super::super::paths::Marking;
use super::super::reachable::Reachable;
use super::hull::{Demand, Hull};
use super::product::{Link, Nodes};
use crate::effort::{Halt, Tried};
use crate::run::Run;

/// One node of the product, and the events that have led to it.
#[derive(Clone)]
struct Tour {
    state: usize,
    marking: Marking,
    steps: Vec<u32>,
}

impl Reachable<'_> {
    pub fn lasso(&mut self, hull: &Hull) -> Tried<Run<u32>> {
        let dead = self.dead_markings()?;
        let mut tour = Tour { state: 0, marking: self.initial.clone(), steps: Vec::new() };
        self.go_to(&mut tour, &hull.kept, &hull.links, &vec![self.all; hull.kept.len()])?;
        while !self.forest.contains(dead, &tour.marking) {
            let start = self.only(&tour, hull.kept.len())?;
            let before = tour.steps.len();
            for demand in &hull.demands {
                let goals = self.meeting(demand, hull)?;
                // Only a strong duty can be out of reach, and then nothing within reach enables it.
                if self.go_to(&mut tour, &goals, &hull.inner, &hull.kept)? {
                    self.meet(&mut tour, demand, hull)?;
                }
            }
            if !self.forest.contains(dead, &tour.marking) && self.go_to(&mut tour, &start, &hull.inner, &hull.kept)? {
                let cycle = Some(tour.steps.split_off(before));
                return Ok(Run { prefix: tour.steps, cycle });
            }
        }
        Ok(Run { prefix: tour.steps, cycle: Some(Vec::new()) })
    }

    /// The set of the node that a tour is at.
    fn only(&mut self, tour: &Tour, states: usize) -> Tried<Nodes> {
        let mut nodes = vec![EMPTY; states];
        nodes[tour.state] = self.forest.singleton(&tour.marking)?;
        Ok(nodes)
    }

    /// Takes the step that a demand asks for, if it asks for one here.
    fn meet(&mut self, tour: &mut Tour, demand: &Demand, hull: &Hull) -> Tried<()> {
        let (links, ids) = match demand {
            Demand::Acceptance(links) => (links, self.events.ids.clone()),
            Demand::Fairness(duty) => (&hull.inner, duty.ids.clone()),
        };
        let positions: Vec<usize> = ids.iter().filter_map(|id| self.events.ids.binary_search(id).ok()).collect();
        for link in links.iter().filter(|link| link.source == tour.state) {
            if self.forest.contains(link.allowed, &tour.marking)
                && let Some((id, next)) =
                    self.step_by(positions.iter().copied(), &tour.marking, hull.kept[link.target], true)?
            {
                tour.steps.push(id);
                (tour.state, tour.marking) = (link.target, next);
                break;
            }
        }
        Ok(())
    }

    /// Goes on by a shortest way to some goals within a set, and says whether there is one.
    fn go_to(&mut self, tour: &mut Tour, goals: &[Node], links: &[Link], within: &[Node]) -> Tried<bool> {
        let mut layers = Vec::new();
        let mut layer = self.only(tour, goals.len())?;
        let mut seen = layer.clone();
        while layer.iter().any(|&markings| markings != EMPTY) {
            for (state, (&markings, &goal)) in layer.iter().zip(goals).enumerate() {
                let arrived = self.forest.intersection(markings, goal)?;
                if arrived != EMPTY {
                    (tour.state, tour.marking) = (state, self.forest.any_marking(arrived));
                    tour.steps.extend(self.way_back(state, tour.marking.clone(), &layers, links)?);
                    return Ok(true);
                }
            }
            let next = self.step_forward(links, &layer, within)?;
            let new = next.iter().zip(&seen).map(|(&next, &seen)| self.forest.difference(next, seen));
            layers.push(std::mem::replace(&mut layer, new.collect::<Tried<_>>()?));
            seen = self.unite(&seen, &next)?;
        }
        Ok(false)
    }

    /// The events that lead through some layers to a node.
    fn way_back(
        &mut self,
        mut state: usize,
        mut marking: Marking,
        layers: &[Nodes],
        links: &[Link],
    ) -> Tried<Vec<u32>> {
        let dead = self.dead_markings()?;
        let mut steps = Vec::new();
        'layers: for layer in layers.iter().rev() {
            let entering: Vec<&Link> = links.iter().filter(|link| link.target == state).collect();
            for link in entering {
                let sources = self.forest.intersection(layer[link.source], link.allowed)?;
                if let Some((id, earlier)) = self.step_into(&marking, sources, false, 0)? {
                    steps.push(id);
                    marking = earlier;
                } else if !(self.forest.contains(sources, &marking) && self.forest.contains(dead, &marking)) {
                    continue;
                }
                state = link.source;
                continue 'layers;
            }
            return Err(Halt::Futile);
        }
        steps.reverse();
        Ok(steps)
    }
}
