//! The state space report: bounds, components, home and dead markings, dead and live transitions.

use cpn::{PlaceId, TransitionId, Value};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use crate::fields::Codec;
use crate::graph::sums::Survey;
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

/// The fewest and the most tokens that a place holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Bounds {
    /// The place.
    pub place: PlaceId,
    /// The fewest tokens, of all colours together.
    pub lower: u64,
    /// The most.
    pub upper: u64,
    /// The most tokens of any one colour.
    pub upper_of_one_colour: u64,
    /// The largest multiset that the place always holds, in CPN ML and without time stamps.
    pub lower_multiset: String,
    /// The smallest multiset that covers all that it ever holds.
    pub upper_multiset: String,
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
            bounds: self.net.places().map(|place| self.bounds(place, &survey, &mut codec)).collect(),
            max_tokens_per_marking: survey.largest_marking,
            dead_markings: self.all().filter(|&state| self.is_dead(state)).map(StateId).collect(),
            behaviour: self.size().is_complete().then(|| self.behaviour()),
        }
    }

    fn bounds(&self, place: PlaceId, survey: &Survey, codec: &mut Codec<'_>) -> Bounds {
        codec.tidy();
        let (mut always, mut ever) = (Vec::new(), Vec::new());
        for &field in self.catalogue.fields_of(place) {
            // For each colour: in how many contents it occurs, and its lowest and highest count in those.
            let mut colours: FxHashMap<Value, (usize, u64, u64)> = FxHashMap::default();
            let (mut counts, mut tokens) = (FxHashMap::<Value, u64>::default(), Vec::new());
            for content in survey.contents(field) {
                tokens.extend(codec.tokens_in(place, field, content));
                for (token, count) in tokens.drain(..) {
                    *counts.entry(codec.engine.unstamp(place, token).0).or_default() += count;
                }
                for (colour, count) in counts.drain() {
                    let seen = colours.entry(colour).or_insert((0, count, count));
                    *seen = (seen.0 + 1, seen.1.min(count), seen.2.max(count));
                }
            }
            let all = survey.contents(field).count();
            always.extend(colours.iter().filter(|(_, seen)| seen.0 == all).map(|(&colour, seen)| (colour, seen.1)));
            ever.extend(colours.iter().map(|(&colour, seen)| (colour, seen.2)));
        }
        let (lower, upper) = survey.sizes[place.index()];
        Bounds {
            place,
            lower,
            upper,
            upper_of_one_colour: ever.iter().map(|tokens| tokens.1).max().unwrap_or(0),
            lower_multiset: codec.engine.show_colours(place, always),
            upper_multiset: codec.engine.show_colours(place, ever),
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
    fn firing_in(&self, states: impl Iterator<Item = u32>) -> FixedBitSet {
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
