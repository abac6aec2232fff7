//! An engine's marking, and the tables that follow it.

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rustc_hash::FxHashMap;

use super::binding_cache::BindingCache;
use super::change::Prepared;
use super::marking_index::MarkingIndex;
use super::reaction::Reaction;
use super::record::Fault;
use super::search::Reservation;
use super::stamps::Stamps;
use crate::budget::Budget;
use crate::ml::{Drawn, Machine};
use crate::net::{Net, TransitionId};
use crate::value::{Heap, Marking, PlaceId, Relocation, Tokens, Value};

/// Garbage is not worth collecting below this many bytes. A simulation does it sooner, which keeps its values in the
/// processor's cache; a search would have to decode them all again.
const MIN_GARBAGE: usize = 8 << 20;
const MIN_SIMULATED_GARBAGE: usize = 1 << 20;

/// What was drawn in the last search for each transition's bindings, and in the firing that is prepared.
#[derive(Default)]
pub(super) struct Draws {
    pub searches: FxHashMap<TransitionId, Vec<Drawn>>,
    pub firing: Vec<Drawn>,
}

/// One marking of a net, and the means to change it. Each thread needs its own.
///
/// It says which bindings have their tokens. Which of those may fire, by priority and time, is for its caller to say: see
/// [`Net::priority_groups`] and [`Bindings::next_time`](crate::Bindings::next_time).
///
/// On a place with time stamps, a token's value includes its stamp.
pub struct Engine<'n> {
    pub(super) net: &'n Net,
    pub(super) machine: Machine<'n>,
    pub(super) reservations: Vec<Reservation>,
    pub(super) prepared: Prepared,
    /// For each place, or for none if the net is not timed.
    pub(super) stamps: Vec<Stamps>,
    /// Present only in simulation.
    pub(super) marking_index: Option<Box<MarkingIndex<'n>>>,
    pub(super) binding_cache: BindingCache,
    pub(super) draws: Draws,
    /// For each transition, or for none.
    pub(super) reactions: Vec<Option<Reaction>>,
    /// The size of the heap at which its garbage is next worth collecting.
    collect_at: usize,
    pub(super) is_plain: bool,
}

impl<'n> Engine<'n> {
    /// An engine whose places are all empty, until [`Self::reset`].
    pub fn new(net: &'n Net) -> Engine<'n> {
        let mut machine = Machine::new(&net.program, net.constants.clone(), Marking::empty(net.places.len()));
        machine.references = net.references.clone();
        machine.lasting_references = net.references.len();
        for (id, place) in net.places().zip(&net.places) {
            if let Some(range) = place.colour.range() {
                machine.marking.confine(id, range);
            }
        }
        let stamps = vec![Stamps::default(); if net.is_timed { net.places.len() } else { 0 }];
        let collect_at = 2 * machine.heap.memory() + MIN_GARBAGE;
        Engine {
            net,
            machine,
            reservations: Vec::new(),
            prepared: Prepared::default(),
            stamps,
            marking_index: None,
            binding_cache: BindingCache::default(),
            draws: Draws::default(),
            reactions: Vec::new(),
            collect_at,
            is_plain: false,
        }
    }

    /// Like [`Self::new`], but it takes no short cut. That is slower, and serves to check the others.
    pub fn plain(net: &'n Net) -> Engine<'n> {
        Engine { is_plain: true, ..Engine::new(net) }
    }

    pub(super) fn indexed(net: &'n Net) -> Engine<'n> {
        let marking_index = Some(Box::new(MarkingIndex::new(net)));
        Engine { marking_index, binding_cache: BindingCache::new(net), ..Engine::new(net) }
    }

    /// An engine with the same marking, time and references, for a net with the same places and declarations.
    pub(crate) fn copy_for<'m>(&self, net: &'m Net) -> Engine<'m> {
        let mut copy = Engine::new(net);
        let moved = |value, copy: &mut Engine<'_>| {
            let mut bytes = Vec::new();
            self.encode(value, &mut bytes);
            copy.decode(&bytes)
        };
        for place in self.net.places() {
            for (colour, count) in self.machine.marking[place].tokens() {
                let colour = moved(colour, &mut copy);
                copy.machine.marking[place].add((colour, count)).expect("they fitted before");
            }
        }
        copy.machine.references = self.machine.references.iter().map(|&value| moved(value, &mut copy)).collect();
        copy.machine.lasting_references = self.machine.lasting_references;
        copy.machine.clock = self.time();
        copy.machine.random = self.machine.random.clone();
        copy
    }

    /// The net that it runs.
    pub fn net(&self) -> &'n Net {
        self.net
    }

    /// Seeds the random functions of CPN ML. Without a seed they fail, and so does assigning to a reference.
    pub fn seed(&mut self, seed: u64) {
        self.machine.random = Some(Xoshiro256PlusPlus::seed_from_u64(seed));
    }

    /// From now on, a long evaluation or search for bindings fails once this is [exhausted](crate::Fault::exhausted).
    pub fn set_budget(&mut self, budget: Budget<'n>) {
        self.machine.set_budget(budget);
    }

    pub(crate) fn check_budget(&self) -> Result<(), Fault> {
        Ok(self.machine.budget().map_or(Ok(()), |budget| budget.check())?)
    }

    /// Limits the effort of all that it does from now on, in units of about one call or one token tried. Searches
    /// and evaluations fail once that is used up.
    #[deprecated(note = "use `set_budget`")]
    pub fn ration(&mut self, effort: u64) {
        self.set_fuel(effort);
    }

    /// Charges the caller's own work to the [ration](Self::ration), and returns what is left, if anything.
    #[deprecated(note = "use `set_budget`")]
    pub fn spend(&mut self, effort: u64) -> Option<u64> {
        self.burn(effort).then(|| self.machine.fuel())
    }

    pub(crate) fn set_fuel(&mut self, effort: u64) {
        self.machine.set_fuel(effort);
    }

    /// Charges the caller's own work, and says whether there is fuel and budget left.
    pub(crate) fn burn(&mut self, effort: u64) -> bool {
        self.machine.charge(effort).is_ok() && self.machine.fuel() > 0
    }

    pub(super) fn clear(&mut self, place: PlaceId) {
        if let Some(marking_index) = &mut self.marking_index {
            marking_index.clearing(place, &self.machine.marking);
        }
        self.machine.marking[place].clear();
        self.stamps.get_mut(place.index()).into_iter().for_each(Stamps::clear);
        if let Some(marking_index) = &mut self.marking_index {
            marking_index.cleared(place, &self.machine.marking);
        }
    }

    #[inline]
    pub(super) fn add(&mut self, place: PlaceId, tokens: Tokens, stamp: f64) -> Result<(), String> {
        let Machine { marking, heap, .. } = &mut self.machine;
        if tokens.1 == 0 {
            return Ok(());
        } else if self.net.has_stamps(place) {
            self.stamps[place.index()].add(heap, tokens, stamp);
        }
        let overflow = |_| format!("the number of tokens on `{}` overflows", self.net.place(place).name);
        let (position, is_new) = marking[place].add(tokens).map_err(overflow)?;
        if let Some(marking_index) = &mut self.marking_index {
            marking_index.added(place, position, is_new, marking, heap);
        }
        Ok(())
    }

    /// The model time.
    pub fn time(&self) -> f64 {
        self.machine.clock
    }

    /// Sets the model time.
    pub fn set_time(&mut self, time: f64) {
        self.machine.clock = time;
    }

    /// The number of tokens on a place.
    pub fn size(&self, place: PlaceId) -> u64 {
        self.machine.marking[place].size()
    }

    /// The distinct tokens on a place, in no particular order.
    pub fn tokens(&self, place: PlaceId) -> impl Iterator<Item = Tokens> {
        self.machine.marking[place].tokens().flat_map(move |tokens| {
            let stamped = self.stamps.get(place.index()).and_then(|stamps| stamps.tokens(tokens.0));
            let plain = stamped.is_none().then_some(tokens);
            stamped.into_iter().flatten().chain(plain)
        })
    }

    /// Replaces the tokens on a place with others that it could hold. Their order makes no difference,
    /// except to an [incremental](Self::incremental) engine.
    ///
    /// # Panics
    /// If there are 2^62 of them or more.
    pub fn set_tokens(&mut self, place: PlaceId, tokens: impl IntoIterator<Item = Tokens>) {
        self.clear(place);
        for (token, count) in tokens {
            let (colour, stamp) = self.unstamp(place, token);
            self.add(place, (colour, count), stamp).expect("a place holds fewer than 2^62 tokens");
        }
        if self.marking_index.is_none() {
            self.machine.marking[place].sort(&self.machine.heap);
        }
    }

    /// The colour and the time stamp of a token on a place. Without a stamp, it is ready from time 0.
    pub fn unstamp(&self, place: PlaceId, token: Value) -> (Value, f64) {
        let heap = &self.machine.heap;
        if self.net.has_stamps(place) {
            (heap.field(token, 0), heap.as_real(heap.field(token, 1)))
        } else {
            (token, 0.0)
        }
    }

    /// Appends a token's canonical form: bytes that are the same for equal values in every engine of this net.
    pub fn encode(&self, value: Value, bytes: &mut Vec<u8>) {
        self.machine.heap.encode(value, bytes);
    }

    /// The value that [`Self::encode`] wrote as these bytes.
    ///
    /// # Panics
    /// Perhaps, if the bytes came from anywhere else.
    pub fn decode(&mut self, mut bytes: &[u8]) -> Value {
        self.machine.heap.decode(&mut bytes, &mut self.machine.stack)
    }

    pub(crate) fn machine_mut(&mut self) -> &mut Machine<'n> {
        &mut self.machine
    }

    pub(crate) fn heap(&self) -> &Heap {
        &self.machine.heap
    }

    pub(crate) fn heap_mut(&mut self) -> &mut Heap {
        &mut self.machine.heap
    }

    /// The bytes that its values take.
    pub fn memory(&self) -> usize {
        self.machine.heap.memory()
    }

    /// Whether so many values have been made that [`Self::collect_garbage`] is worth its time.
    #[inline]
    pub fn has_garbage(&self) -> bool {
        self.memory() >= self.collect_at
    }

    /// Frees the values that its marking and references do not need. Every value that it gave out becomes invalid.
    pub fn collect_garbage(&mut self) {
        self.binding_cache.clear();
        if let Some(marking_index) = &mut self.marking_index {
            marking_index.tidy(&self.machine.marking);
        }
        let mut relocation = Relocation::new(std::mem::take(&mut self.machine.heap), &self.net.constants);
        self.machine.marking.relocate(|value| relocation.keep(value));
        self.stamps.iter_mut().for_each(|stamps| stamps.relocate(|value| relocation.keep(value)));
        if let Some(marking_index) = &mut self.marking_index {
            marking_index.relocate(|value| relocation.keep(value));
        }
        for value in self.machine.references.iter_mut() {
            *value = relocation.keep(*value);
        }
        self.prepared = Prepared::default();
        self.machine.heap = relocation.finish();
        let least = if self.marking_index.is_some() {
            MIN_SIMULATED_GARBAGE + 256 * self.net.transitions.len()
        } else {
            MIN_GARBAGE
        };
        self.collect_at = self.memory() + 2 * self.machine.heap.memory_of_values() + least;
    }
}

/// All the work that an engine has done, in units of about one call or one token tried.
pub fn work_done(engine: &Engine<'_>) -> u64 {
    engine.machine.work_done()
}
