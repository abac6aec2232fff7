//! Numbers the colours that are met on each place, and the multisets that are met on each part.

use cpn::internal::KeyedNet;
use cpn::{Engine, PlaceId, Tokens};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::super::events::Value;
use crate::effort::{Halt, Tried};
use crate::ground::{Term, merged};

/// The local state without tokens, in every part.
pub(super) const NO_TOKENS: Value = 0;
/// What a table takes for an entry, besides its contents.
pub(super) const ENTRY_BYTES: usize = 64;

pub(super) struct Locals {
    /// The ground places, each a place and an encoded colour, and the part that each is in.
    pub colours: IndexSet<(PlaceId, Box<[u8]>), FxBuildHasher>,
    pub parts: Vec<u32>,
    /// For each part.
    pub multisets: Vec<IndexSet<Box<[Term]>, FxBuildHasher>>,
    /// The ground places' colours in the engine, both ways, until that collects its garbage.
    values: FxHashMap<u32, cpn::Value>,
    numbers: FxHashMap<(PlaceId, cpn::Value), u32>,
    pub bytes: usize,
}

impl Locals {
    pub fn new(parts: usize) -> Locals {
        Locals {
            colours: IndexSet::default(),
            parts: Vec::new(),
            multisets: vec![IndexSet::from_iter([Box::default()]); parts],
            values: FxHashMap::default(),
            numbers: FxHashMap::default(),
            bytes: 0,
        }
    }

    /// Some tokens of an engine, as their part and a term. It is futile if they are so many that a sum might overflow.
    pub fn locate(
        &mut self,
        place: PlaceId,
        tokens: Tokens,
        net: &KeyedNet<'_>,
        engine: &Engine<'_>,
    ) -> Tried<(usize, Term)> {
        let (colour, count) = tokens;
        let ground = *self.numbers.entry((place, colour)).or_insert_with(|| {
            let mut bytes = Vec::new();
            engine.encode(colour, &mut bytes);
            let size = bytes.len();
            let (ground, is_new) = self.colours.insert_full((place, bytes.into()));
            if is_new {
                self.parts.push(net.part_of(place, colour, engine) as u32);
                self.bytes += 2 * ENTRY_BYTES + size;
            }
            ground as u32
        });
        let count = u32::try_from(count).map_err(|_| Halt::Futile)?;
        Ok((self.parts[ground as usize] as usize, (ground, count.into())))
    }

    /// The local state that some terms add up to. It is futile if a sum might overflow.
    pub fn number(&mut self, part: usize, terms: Vec<Term>) -> Tried<Value> {
        let terms = merged(terms);
        if terms.iter().any(|term| u32::try_from(term.1).is_err()) {
            return Err(Halt::Futile);
        }
        let size = size_of_val(&terms[..]);
        let (local, is_new) = self.multisets[part].insert_full(terms.into());
        self.bytes += if is_new { ENTRY_BYTES + size } else { 0 };
        Ok(local as Value)
    }

    pub fn terms(&self, part: usize, local: Value) -> &[Term] {
        &self.multisets[part][local as usize]
    }

    /// A local state, as an engine has it.
    pub fn tokens(&mut self, part: usize, local: Value, engine: &mut Engine<'_>) -> Vec<Tokens> {
        let decoded = |&(ground, count): &Term| {
            let colour = self.values.entry(ground).or_insert_with(|| engine.decode(&self.colours[ground as usize].1));
            (*colour, count as u64)
        };
        self.multisets[part][local as usize].iter().map(decoded).collect()
    }

    /// Frees the engine's values if they have piled up.
    pub fn tidy(&mut self, engine: &mut Engine<'_>) {
        if engine.has_garbage() {
            self.values.clear();
            self.numbers.clear();
            engine.net().places().for_each(|place| engine.set_tokens(place, []));
            engine.collect_garbage();
        }
    }
}
