//! Unfolds a net into *counters*, one for each colour that a place can hold, and *moves*, one for each binding.
//!
//! The colours are found by a fixed point: with plenty of each colour seen so far, whatever any binding produces
//! has been seen too. That leaves out most of a large colour set, and can succeed for an infinite one.

use std::collections::{BTreeMap, VecDeque};

use cpn::{Bindings, Direction, Engine, Net, PlaceId, TransitionId, Value};
use rustc_hash::FxHashMap;

const MAX_COUNTERS: usize = 50_000;
const MAX_MOVES: usize = 400_000;
const MAX_TERMS: usize = 4_000_000;
/// With no more tokens in a move, or at the start, no count can overflow in 2^32 steps.
const MAX_WEIGHT: u64 = 1 << 24;
const MAX_INITIAL: u64 = 1 << 48;
/// So many of each colour leave every move enabled.
const PLENTY: u64 = 1 << 40;
/// What it takes to look a binding up, and to record a new one, in the engine's units of effort.
const EFFORT_TO_VISIT: u64 = 4;
const EFFORT_TO_RECORD: u64 = 50;

pub(super) struct Counter {
    pub place: PlaceId,
    /// The colour's canonical form.
    pub colour: Vec<u8>,
    pub initial: u64,
}

/// What a move needs of one counter, and does to it.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Term {
    pub counter: u32,
    pub needed: u32,
    pub consumed: u32,
    pub produced: u32,
    pub inhibits: bool,
    pub resets: bool,
}

impl Term {
    pub fn allows(&self, count: u64) -> bool {
        count >= u64::from(self.needed) && !(self.inhibits && count > 0)
    }

    pub fn apply(&self, count: u64) -> u64 {
        u64::from(self.produced) + if self.resets { 0 } else { count - u64::from(self.consumed) }
    }

    pub fn is_test(&self) -> bool {
        self.needed > 0 || self.inhibits
    }

    pub fn is_change(&self) -> bool {
        self.consumed != self.produced || self.resets
    }
}

pub(super) struct Move {
    pub transition: TransitionId,
    /// Sorted by counter.
    pub terms: Vec<Term>,
}

pub(crate) struct Unfolding {
    pub(super) counters: Vec<Counter>,
    /// For each priority, best first, the moves in the order in which the engine finds bindings.
    pub(super) moves: Vec<Vec<Move>>,
}

type Terms = BTreeMap<u32, Term>;

fn term(terms: &mut Terms, counter: u32) -> &mut Term {
    terms.entry(counter).or_insert(Term { counter, ..Term::default() })
}

/// A transition's bindings so far: each one's position among them, and its terms.
type Moves = FxHashMap<Vec<Value>, (usize, Vec<Term>)>;

struct Unfolder<'n> {
    engine: Engine<'n>,
    counters: Vec<Counter>,
    /// Each place's counters, by colour.
    colours: Vec<FxHashMap<Value, u32>>,
    moves: Vec<Moves>,
    move_count: usize,
    term_count: usize,
}

impl Unfolding {
    /// Gives up if that takes more than `effort`, or if anything fails. The failure may be out of reach in the net.
    pub fn new(net: &Net, effort: u64) -> Option<Unfolding> {
        let is_plain = |id| !net.transition(id).reads_marking() && !net.transition(id).is_volatile();
        if net.is_timed() || !net.transitions().all(is_plain) {
            return None;
        }
        let mut unfolder = Unfolder {
            engine: Engine::new(net),
            counters: Vec::new(),
            colours: vec![FxHashMap::default(); net.places().len()],
            moves: vec![FxHashMap::default(); net.transitions().len()],
            move_count: 0,
            term_count: 0,
        };
        unfolder.engine.ration(effort);
        unfolder.start()?;
        unfolder.saturate()?;
        let group = |ids: Vec<TransitionId>| {
            let moves: Option<Vec<Vec<Move>>> = ids.into_iter().map(|id| unfolder.finish(id)).collect();
            Some(moves?.into_iter().flatten().collect())
        };
        let moves = net.priority_groups().into_iter().map(group).collect::<Option<_>>()?;
        Some(Unfolding { counters: unfolder.counters, moves })
    }
}

impl Unfolder<'_> {
    fn counter(&mut self, place: PlaceId, value: Value) -> Option<u32> {
        let counter = *self.colours[place.index()].entry(value).or_insert(self.counters.len() as u32);
        if counter as usize == self.counters.len() {
            let mut colour = Vec::new();
            self.engine.encode(value, &mut colour);
            self.engine.spend(colour.len() as u64)?;
            self.counters.push(Counter { place, colour, initial: 0 });
        }
        (self.counters.len() <= MAX_COUNTERS).then_some(counter)
    }

    fn start(&mut self) -> Option<()> {
        self.engine.reset().ok()?;
        let mut total = 0;
        for place in self.engine.net().places() {
            for (value, count) in self.engine.tokens(place).collect::<Vec<_>>() {
                let counter = self.counter(place, value)?;
                self.counters[counter as usize].initial = count;
                total = Some(total + count).filter(|&total| total <= MAX_INITIAL)?;
            }
        }
        Some(())
    }

    /// Visits each transition again whenever one of the places that it tests has gained a colour.
    fn saturate(&mut self) -> Option<()> {
        let net = self.engine.net();
        let mut watchers = vec![Vec::new(); net.places().len()];
        for id in net.transitions() {
            net.transition(id).tested_places().iter().for_each(|place| watchers[place.index()].push(id));
        }
        let (mut queue, mut bindings) = (net.transitions().collect::<VecDeque<_>>(), Bindings::default());
        let mut is_queued = vec![true; queue.len()];
        while let Some(id) = queue.pop_front() {
            is_queued[id.index()] = false;
            let known = self.counters.len();
            self.visit(id, &mut bindings)?;
            for same in self.counters[known..].chunk_by(|a, b| a.place == b.place) {
                let watching = watchers[same[0].place.index()].iter();
                queue.extend(watching.filter(|id| !std::mem::replace(&mut is_queued[id.index()], true)));
            }
        }
        Some(())
    }

    fn visit(&mut self, id: TransitionId, bindings: &mut Bindings) -> Option<()> {
        let transition = self.engine.net().transition(id);
        for &place in transition.tested_places() {
            let colours = self.colours[place.index()].keys().filter(|_| !transition.inhibitors().contains(&place));
            self.engine.set_tokens(place, colours.map(|&value| (value, PLENTY)));
            self.engine.spend(EFFORT_TO_VISIT * self.colours[place.index()].len() as u64)?;
        }
        self.engine.bindings(id, bindings).ok()?;
        self.engine.spend(EFFORT_TO_VISIT * bindings.len() as u64)?;
        for (position, binding) in bindings.iter().enumerate() {
            if let Some(known) = self.moves[id.index()].get_mut(binding) {
                known.0 = position;
            } else {
                let terms = self.terms(id, binding)?;
                self.moves[id.index()].insert(binding.to_vec(), (position, terms));
            }
        }
        Some(())
    }

    fn terms(&mut self, id: TransitionId, binding: &[Value]) -> Option<Vec<Term>> {
        let (mut terms, mut weight) = (Terms::new(), 0);
        for change in self.engine.prepare(id, binding).ok()?.to_vec() {
            weight = Some(weight + change.tokens.1).filter(|&weight| weight <= MAX_WEIGHT)?;
            let (term, count) =
                (term(&mut terms, self.counter(change.place, change.tokens.0)?), change.tokens.1 as u32);
            match change.direction {
                Direction::Input => (term.needed, term.consumed) = (term.needed + count, term.consumed + count),
                Direction::Read => term.needed += count,
                Direction::Output => term.produced += count,
            }
        }
        (self.move_count, self.term_count) = (self.move_count + 1, self.term_count + terms.len());
        self.engine.spend(EFFORT_TO_RECORD)?;
        (self.move_count <= MAX_MOVES && self.term_count <= MAX_TERMS).then(|| terms.into_values().collect())
    }

    /// A transition's moves. Only now are all the counters known that its inhibitor and reset arcs stand for.
    fn finish(&mut self, id: TransitionId) -> Option<Vec<Move>> {
        let transition = self.engine.net().transition(id);
        let mut moves: Vec<(usize, Vec<Term>)> = std::mem::take(&mut self.moves[id.index()]).into_values().collect();
        moves.sort_unstable_by_key(|(position, _)| *position);
        let counters = |places: &[PlaceId]| -> Vec<u32> {
            places.iter().flat_map(|place| self.colours[place.index()].values().copied()).collect()
        };
        let (inhibiting, reset) = (counters(transition.inhibitors()), counters(transition.resets()));
        self.term_count += moves.len() * (inhibiting.len() + reset.len());
        let complete = |(_, terms): (usize, Vec<Term>)| {
            let mut terms: Terms = terms.into_iter().map(|term| (term.counter, term)).collect();
            inhibiting.iter().for_each(|&counter| term(&mut terms, counter).inhibits = true);
            reset.iter().for_each(|&counter| term(&mut terms, counter).resets = true);
            Move { transition: id, terms: terms.into_values().collect() }
        };
        (self.term_count <= MAX_TERMS).then(|| moves.into_iter().map(complete).collect())
    }
}
