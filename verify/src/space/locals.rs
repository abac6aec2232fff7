//! Saves and loads an engine's marking, as a number for each place's multiset.

use cpn::{Engine, PlaceId, Tokens, Value};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::store::{numbers, write_number};

/// It holds the engine's values, and so lasts only until that collects its garbage.
pub(super) struct Locals {
    /// Tokens are sorted by their positions here, which is cheaper than by what they are.
    colours: IndexSet<Value, FxBuildHasher>,
    multisets: IndexSet<Box<[(u32, u64)]>, FxBuildHasher>,
    /// What each place holds, if it has not changed since that was known.
    current: Vec<Option<u32>>,
    pub bytes: usize,
}

impl Locals {
    pub fn new(places: usize) -> Locals {
        Locals { colours: IndexSet::default(), multisets: IndexSet::default(), current: vec![None; places], bytes: 0 }
    }

    pub fn note_changes(&mut self, places: impl IntoIterator<Item = PlaceId>) {
        places.into_iter().for_each(|place| self.current[place.index()] = None);
    }

    /// Returns its work.
    pub fn save(&mut self, engine: &Engine<'_>, bytes: &mut Vec<u8>) -> usize {
        let mut work = self.current.len();
        write_number(engine.time().to_bits().swap_bytes(), bytes);
        for place in engine.net().places() {
            let number = self.current[place.index()].unwrap_or_else(|| {
                let numbered = |(colour, count): Tokens| (self.colours.insert_full(colour).0 as u32, count);
                let mut tokens: Vec<(u32, u64)> = engine.tokens(place).map(numbered).collect();
                tokens.sort_unstable();
                work += 30 + 10 * tokens.len();
                let size = 64 + size_of_val(&tokens[..]);
                let (number, is_new) = self.multisets.insert_full(tokens.into());
                self.bytes += if is_new { size } else { 0 };
                number as u32
            });
            self.current[place.index()] = Some(number);
            write_number(number.into(), bytes);
        }
        work
    }

    /// Returns its work.
    pub fn load(&mut self, engine: &mut Engine<'_>, bytes: &[u8]) -> usize {
        let mut work = self.current.len();
        let mut numbers = numbers(bytes);
        engine.set_time(f64::from_bits(numbers.next().unwrap_or(0).swap_bytes()));
        for (place, number) in engine.net().places().zip(numbers) {
            if self.current[place.index()].replace(number as u32) != Some(number as u32) {
                let tokens = &self.multisets[number as usize];
                engine.set_tokens(place, tokens.iter().map(|&(colour, count)| (self.colours[colour as usize], count)));
                work += 20 + 20 * tokens.len();
            }
        }
        work
    }
}
