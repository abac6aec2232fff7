//! The state space report: bounds, components, home and dead markings, dead and live transitions.

use cpn::TransitionId;
use fixedbitset::FixedBitSet;

use crate::bounds::Bounds;
use crate::graph::{Graph, StateId};

/// The standard questions about a net, answered from its occurrence graph.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// For each place. If the graph is incomplete, these are the bounds of the markings found.
    pub bounds: Vec<Bounds>,
    /// The most tokens in one of the markings found, over all places.
    pub max_tokens_per_marking: u128,
    /// The markings found in which nothing is enabled, nearest first.
    pub dead_markings: Vec<StateId>,
    /// What only the whole graph can tell.
    pub behaviour: Option<Behaviour>,
}

/// The part of a [`Report`] that rests on the strongly connected components.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Behaviour {
    /// The number of components.
    pub components: u64,
    /// The number of arcs whose ends lie in different components.
    pub component_arcs: u64,
    /// The markings that can be reached from every marking, nearest first.
    pub home_markings: Vec<StateId>,
    /// The transitions that never fire.
    pub dead_transitions: Vec<TransitionId>,
    /// The transitions that can always fire again.
    pub live_transitions: Vec<TransitionId>,
}

impl Graph<'_> {
    /// Works out the state space report.
    pub fn report(&self) -> Report {
        let (survey, mut codec) = (self.survey(), self.codec());
        Report {
            bounds: self
                .net
                .places()
                .map(|place| self.extent(place, &survey, &mut codec).into_bounds(place, &mut codec))
                .collect(),
            max_tokens_per_marking: survey.largest_marking,
            dead_markings: self.all().filter(|&state| self.is_dead(state)).map(StateId).collect(),
            behaviour: self.size().is_complete().then(|| self.behaviour()),
        }
    }

    fn behaviour(&self) -> Behaviour {
        let condensation = self.condensation();
        let fired = self.firing_in(self.all());
        let mut live = fired.clone();
        for members in condensation.terminals() {
            if live.is_clear() || condensation.components.count == 1 {
                break;
            }
            live.intersect_with(&self.firing_in(members.iter().copied()));
        }
        // Every run can end up in the lowest component, so it has the home markings unless another is terminal too.
        let has_home = condensation.terminal.count_ones(..) == 1;
        let is_home = |state: &StateId| has_home && condensation.components.of[state.index()] == 0;
        Behaviour {
            components: u64::from(condensation.components.count),
            component_arcs: condensation.arcs,
            home_markings: self.states().filter(is_home).collect(),
            dead_transitions: self.net.transitions().filter(|id| !fired[id.index()]).collect(),
            live_transitions: self.net.transitions().filter(|id| live[id.index()]).collect(),
        }
    }

    /// The transitions enabled in any of these states.
    pub(crate) fn firing_in(&self, states: impl Iterator<Item = u32>) -> FixedBitSet {
        let mut fired = FixedBitSet::with_capacity(self.net.transitions().len());
        let mut missing = fired.len();
        for state in states {
            missing -= self.enabled(state).iter().filter(|id| !fired.put(id.index())).count();
            if missing == 0 {
                break;
            }
        }
        fired
    }
}
