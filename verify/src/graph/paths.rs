//! Shortest paths, and their firings. The graph keeps no bindings: they are found again by firing.

use std::collections::VecDeque;

use cpn::{Bindings, Engine, Fault, Firing, PlaceId, TransitionId, Value};
use rustc_hash::FxHashSet;

use super::{Arc, Graph, StateId};
use crate::error::Error;
use crate::fields::Codec;
use crate::successors::shortcuts::{MAX_SKIPPED, URGENT};

const UNSEEN: u32 = u32::MAX;

/// A run from the initial marking that shows why a property holds or fails.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trace {
    /// The firings that lead to [`Self::end`].
    pub prefix: Vec<Firing>,
    /// If the whole of a maximal run matters: firings that lead from there back to there, or none if that is dead.
    pub cycle: Option<Vec<Firing>>,
    /// The node that the prefix leads to. On a cluster, which has no whole graph, it is numbered as the prefix's last.
    pub end: StateId,
    /// Its [marking](Graph::marking).
    pub marking: Vec<(PlaceId, String)>,
    /// If a goal is out of reach from there: a shortest way on, into markings that no run leaves again. That shows
    /// what has gone wrong, where the prefix shows when.
    pub sequel: Option<Box<Trace>>,
}

impl Graph<'_> {
    /// A shortest run to a marking.
    pub fn trace_to(&self, end: StateId) -> Result<Trace, Error> {
        // The search was breadth first, so the first arc into a state lies on a shortest path.
        let parents = self.parents.get_or_init(|| {
            let mut parents = vec![0];
            for source in self.all() {
                for &target in self.targets(source) {
                    parents.extend((target as usize == parents.len()).then_some(source));
                }
            }
            parents
        });
        self.trace(&self.path_back(0, end.0, parents), None)
    }

    /// The arcs from `start` to `end`, following `parents` backwards.
    fn path_back(&self, start: u32, mut end: u32, parents: &[u32]) -> Vec<Arc> {
        let mut path = Vec::new();
        while end != start {
            path.extend(self.arcs(StateId(parents[end as usize])).find(|arc| arc.target.0 == end));
            end = parents[end as usize];
        }
        path.reverse();
        path
    }

    /// A shortest path from `start` that stays among the `allowed` states, and whose last arc is a `goal`.
    pub(crate) fn shortest_path(
        &self,
        start: u32,
        allowed: impl Fn(u32) -> bool,
        goal: impl Fn(Arc) -> bool,
    ) -> Option<Vec<Arc>> {
        let (mut parents, mut queue) = (vec![UNSEEN; self.states.len()], VecDeque::from([start]));
        parents[start as usize] = start;
        while let Some(source) = queue.pop_front() {
            for arc in self.arcs(StateId(source)).filter(|arc| allowed(arc.target.0)) {
                if goal(arc) {
                    return Some([self.path_back(start, source, &parents), vec![arc]].concat());
                }
                if parents[arc.target.index()] == UNSEEN {
                    parents[arc.target.index()] = source;
                    queue.push_back(arc.target.0);
                }
            }
        }
        None
    }

    pub(crate) fn trace(&self, prefix: &[Arc], cycle: Option<&[Arc]>) -> Result<Trace, Error> {
        let firings = |path: &[Arc]| {
            let mut codec = self.codec();
            let each = path.iter().map(|&arc| self.firings_with(arc, &mut codec));
            each.collect::<Result<Vec<Vec<Firing>>, Error>>().map(|each| each.concat())
        };
        let end = prefix.last().map_or(StateId::INITIAL, |arc| arc.target);
        Ok(Trace {
            prefix: firings(prefix)?,
            cycle: cycle.map(firings).transpose()?,
            end,
            marking: self.marking(end),
            sequel: None,
        })
    }

    /// The firing of an arc, and in a reduced graph those that it stands for besides.
    pub fn firings(&self, arc: Arc) -> Result<Vec<Firing>, Error> {
        self.firings_with(arc, &mut self.codec())
    }

    fn firings_with(&self, arc: Arc, codec: &mut Codec<'_>) -> Result<Vec<Firing>, Error> {
        let [before, after] = [arc.source, arc.target].map(|state| self.states.fields(state.index()));
        // The engine nearly always finds bindings in the order of the arcs, so the arc's own position is tried first.
        let position =
            self.arcs(arc.source).filter(|other| other.transition == arc.transition && other.index < arc.index).count();
        let firings = self.firings_between((arc.transition, position), [&before, &after], codec)?;
        Ok(firings.expect("every arc of the graph is a firing of the net"))
    }

    /// How a transition leads from one marking to another, if it does. Its binding at `position` is tried first.
    pub(crate) fn firings_between(
        &self,
        (id, position): (TransitionId, usize),
        [before, after]: [&[u32]; 2],
        codec: &mut Codec<'_>,
    ) -> Result<Option<Vec<Firing>>, Error> {
        let mut bindings = Bindings::default();
        codec.tidy();
        codec.load(self.net.transition(id).tested_places(), before);
        codec.load_time(after);
        codec.engine.bindings(id, &mut bindings)?;
        for binding in bindings.iter().skip(position).chain(bindings.iter().take(position)) {
            let mut firings = vec![codec.fire(id, before, |engine| describe(engine, id, binding))?];
            let is_as_after = |&place: &PlaceId| {
                FxHashSet::from_iter(codec.tokens(place, after)) == codec.engine.tokens(place).collect()
            };
            let arrives = match self.is_reduced {
                true => self.follow_shortcut(id, before.to_vec(), after, codec, &mut firings).is_some(),
                false => self.net.transition(id).changed_places().iter().all(is_as_after),
            };
            if arrives {
                return Ok(Some(firings));
            }
        }
        Ok(None)
    }

    /// Goes on from the firing of `id` in `marking` with the first urgent binding each time, unless that misses `goal`.
    fn follow_shortcut(
        &self,
        mut id: TransitionId,
        mut marking: Vec<u32>,
        goal: &[u32],
        codec: &mut Codec<'_>,
        firings: &mut Vec<Firing>,
    ) -> Option<()> {
        let (groups, mut bindings) = (self.net.priority_groups(), Bindings::default());
        for _ in 0..=MAX_SKIPPED {
            self.net
                .transition(id)
                .changed_places()
                .iter()
                .for_each(|&place| marking[place.index()] = codec.save(place));
            if marking == goal {
                return Some(());
            }
            let mut is_enabled = |&&id: &&TransitionId| {
                codec.load(self.net.transition(id).tested_places(), &marking);
                codec.engine.bindings(id, &mut bindings).is_ok() && !bindings.is_empty()
            };
            id = *groups
                .iter()
                .flatten()
                .take_while(|&&id| self.net.transition(id).priority() <= URGENT)
                .find(&mut is_enabled)?;
            firings.push(codec.fire(id, &marking, |engine| describe(engine, id, bindings.get(0))).ok()?);
        }
        None
    }
}

fn describe(engine: &mut Engine<'_>, id: TransitionId, binding: &[Value]) -> Result<Firing, Fault> {
    engine.prepare(id, binding)?;
    engine.commit_and_describe()
}
