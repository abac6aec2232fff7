//! A coloured net as a place/transition net: its unfolding, or its skeleton.
//!
//! A model is *exact* if it has just the net's runs. Otherwise it has those and more, and can only show that something
//! is unreachable. A net that has a model has no inscription that fails.

use std::sync::Arc;

use cpn::internal::{Comparison, Counters, GroundTransition, SkeletonTransition, Sum, Tally, discard, skeleton};
use cpn::{Budget, Diagnostic, Direction, Engine, Net, PlaceId, TransitionId};

use super::pt_net::{PtNet, merged};
use super::unfolding::{MAX_INITIAL, MAX_WEIGHT, Room, total, unfold};
use crate::lists::Lists;
use crate::logic::{Measure, Vocabulary};
use crate::run::{Step, encode_binding};

/// The fuel for unfolding a net whose colour sets are finite, and for one that may well have no unfolding.
const FUEL: u64 = 1_000_000_000;
const SPECULATIVE_FUEL: u64 = 5_000_000;

pub(crate) struct Model {
    pub net: Arc<PtNet>,
    pub is_exact: bool,
    /// The net's place behind each of its own, and the one colour that this stands for, encoded.
    pub origins: Vec<(PlaceId, Option<Box<[u8]>>)>,
    /// For each of the net's places and transitions, its own.
    pub(super) places: Lists<u32>,
    pub(super) transitions: Lists<u32>,
    /// For each of the net's transitions, whether it is enabled whenever one of those is.
    pub(super) is_certain: Vec<bool>,
    /// The vocabulary's expressions and measures, where they are only arithmetic.
    pub(super) comparisons: Vec<Option<Comparison>>,
    pub(super) sums: Vec<Option<Sum>>,
    /// For each ground transition that the net has.
    sources: Vec<TransitionId>,
    bindings: Lists<u8>,
}

/// The colours and the binding elements that a search has met.
pub(crate) struct Catalogue {
    /// Each is encoded, and has some tokens at the start.
    pub colours: Vec<(PlaceId, Box<[u8]>)>,
    pub initial: Vec<i64>,
    pub sources: Vec<TransitionId>,
    pub bindings: Lists<u8>,
}

impl Model {
    pub fn unfolded<'n>(net: &'n Net, vocabulary: &Vocabulary<'n>, budget: Budget<'n>) -> Result<Model, Diagnostic> {
        let is_finite = net.places().all(|place| net.place(place).max_colours().is_some());
        let mut unfolding = unfold(net, Room::AMPLE, if is_finite { FUEL } else { SPECULATIVE_FUEL }, budget)?;
        let mut pt_net = PtNet::new(unfolding.places.iter().map(|place| place.initial as i64).collect());
        let mut counters: Counters = vec![Vec::new(); net.places().len()];
        let mut origins = Vec::new();
        for (number, ground) in (0..).zip(&unfolding.places) {
            let mut colour = Vec::new();
            unfolding.engine.encode(ground.colour, &mut colour);
            origins.push((ground.place, Some(colour.into())));
            counters[ground.place.index()].push((number, Some(ground.colour)));
        }
        let mut sources = Vec::new();
        let mut bindings = Lists::default();
        let mut bytes = Vec::new();
        for (turn, GroundTransition { transition, binding, arcs, .. }) in unfolding.classes.iter().flatten().enumerate()
        {
            budget.check_at(turn).map_err(|exhausted| Diagnostic::unplaced(exhausted.to_string()))?;
            let needs = arcs.iter().map(|arc| (arc.place, arc.flow.needed as i64));
            let effects = arcs.iter().map(|arc| (arc.place, arc.flow.produced as i64 - arc.flow.consumed as i64));
            pt_net.add(needs.filter(|term| term.1 != 0), effects.filter(|term| term.1 != 0));
            sources.push(*transition);
            encode_binding(&unfolding.engine, binding, &mut bytes);
            bindings.push(bytes.drain(..));
        }
        discard(std::mem::take(&mut unfolding.classes), sources.len());
        let is_certain = net.transitions().map(|id| net.transition(id).inhibitors().is_empty()).collect();
        let parts = Parts { pt_net, counters, origins, sources, bindings, is_certain };
        let mut model = parts.finish(&mut unfolding.engine, vocabulary);
        model.is_exact = model.is_certain.iter().all(|&is_certain| is_certain)
            && net.transitions().all(|id| net.transition(id).resets().is_empty());
        Ok(model)
    }

    pub fn skeleton<'n>(net: &'n Net, vocabulary: &Vocabulary<'n>, budget: Budget<'n>) -> Result<Model, Diagnostic> {
        let transitions = skeleton(net, budget)?;
        let mut engine = Engine::new(net);
        engine.set_budget(budget);
        engine.reset().map_err(|fault| fault.diagnostic().clone())?;
        let is_heavy =
            |transition: &SkeletonTransition| total(transition.arcs.iter().map(|arc| arc.fewest)) > MAX_WEIGHT;
        if total(net.places().map(|place| engine.size(place))) > MAX_INITIAL || transitions.iter().any(is_heavy) {
            return Err(Diagnostic::unplaced("it has so many tokens that a count might overflow"));
        }
        let mut pt_net = PtNet::new(net.places().map(|place| engine.size(place) as i64).collect());
        transitions.iter().for_each(|transition| add_skeleton(transition, &mut pt_net));
        // What an arc moves beyond its fewest tokens may be moved at any time.
        for arc in transitions.iter().flat_map(|transition| &transition.arcs).filter(|arc| !arc.is_fixed) {
            let place = arc.place.index() as u32;
            match arc.direction {
                Direction::Input => pt_net.add([(place, 1)], [(place, -1)]),
                Direction::Output => pt_net.add([], [(place, 1)]),
                Direction::Read => {}
            }
        }
        let parts = Parts {
            pt_net,
            counters: net.places().map(|place| vec![(place.index() as u32, None)]).collect(),
            origins: net.places().map(|place| (place, None)).collect(),
            sources: net.transitions().collect(),
            bindings: Lists::default(),
            is_certain: transitions.iter().map(|transition| transition.is_colour_blind).collect(),
        };
        Ok(parts.finish(&mut engine, vocabulary))
    }

    /// One without arcs. It can only name places and firings, and read conditions on the numbers of tokens.
    pub fn of_catalogue<'n>(catalogue: Catalogue, engine: &mut Engine<'n>, vocabulary: &Vocabulary<'n>) -> Model {
        let Catalogue { colours, initial, sources, bindings } = catalogue;
        let mut counters: Counters = vec![Vec::new(); engine.net().places().len()];
        for (number, (place, colour)) in (0..).zip(&colours) {
            counters[place.index()].push((number, Some(engine.decode(colour))));
        }
        let origins = colours.into_iter().map(|(place, colour)| (place, Some(colour))).collect();
        let is_certain = vec![false; engine.net().transitions().len()];
        Parts { pt_net: PtNet::new(initial), counters, origins, sources, bindings, is_certain }
            .finish(engine, vocabulary)
    }

    /// Its places that stand for one of the net's.
    pub fn parts_of(&self, place: PlaceId) -> &[u32] {
        &self.places[place.index() as u32]
    }

    /// Its transitions that stand for one of the net's.
    pub fn bindings_of(&self, transition: TransitionId) -> &[u32] {
        &self.transitions[transition.index() as u32]
    }

    /// The net's firing behind a transition of an exact model.
    pub fn step(&self, id: u32) -> Step {
        Step { transition: self.sources[id as usize], binding: self.bindings[id].into(), choice: 0 }
    }
}

fn add_skeleton(transition: &SkeletonTransition, net: &mut PtNet) {
    let terms = |factor: fn(Direction) -> i64| {
        let arcs = transition.arcs.iter();
        merged(arcs.map(|arc| (arc.place.index() as u32, arc.fewest as i64 * factor(arc.direction))).collect())
    };
    let needs = terms(|direction| i64::from(direction != Direction::Output));
    let effects =
        terms(|direction| i64::from(direction == Direction::Output) - i64::from(direction == Direction::Input));
    net.add(needs, effects);
}

/// What the two kinds of model differ in.
struct Parts {
    pt_net: PtNet,
    counters: Counters,
    origins: Vec<(PlaceId, Option<Box<[u8]>>)>,
    sources: Vec<TransitionId>,
    bindings: Lists<u8>,
    is_certain: Vec<bool>,
}

impl Parts {
    fn finish<'n>(mut self, engine: &mut Engine<'n>, vocabulary: &Vocabulary<'n>) -> Model {
        let net = engine.net();
        net.priority_classes().iter().skip(1).flatten().for_each(|id| self.is_certain[id.index()] = false);
        // A place that is ever reset may lose tokens at any time.
        let mut reset: Vec<PlaceId> = net.transitions().flat_map(|id| net.transition(id).resets()).copied().collect();
        reset.sort_unstable();
        reset.dedup();
        for &(place, _) in reset.iter().flat_map(|place| &self.counters[place.index()]) {
            self.pt_net.add([(place, 1)], [(place, -1)]);
        }
        let mut places = Lists::default();
        self.counters.iter().for_each(|own| places.push(own.iter().map(|counter| counter.0)));
        let by_source = (0..).zip(&self.sources).map(|(ground, source)| (source.index() as u32, ground));
        let mut tally = Tally::new(engine, &self.counters);
        let comparisons = vocabulary.expressions.iter().map(|condition| tally.condition(condition)).collect();
        let sum = |measure: &Measure<'n>| if let Measure::Expression(it) = measure { tally.integer(it) } else { None };
        Model {
            net: Arc::new(self.pt_net),
            is_exact: false,
            origins: self.origins,
            places,
            transitions: Lists::grouped(net.transitions().len(), by_source),
            is_certain: self.is_certain,
            comparisons,
            sums: vocabulary.measures.iter().map(sum).collect(),
            sources: self.sources,
            bindings: self.bindings,
        }
    }
}
