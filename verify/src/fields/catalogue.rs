//! Gives each distinct content of a field a number.
//!
//! A field has far fewer contents than the net has markings, so the numbers need few bits. They are shared by all
//! threads, which meet here only when their memos have no answer.

use std::sync::{Mutex, MutexGuard, PoisonError};

use cpn::{Net, PlaceId};
use rustc_hash::FxHashMap;

use super::contents::{Contents, Entry};
use super::interner::Interner;

/// The number of the empty multiset, in a field that stands for one place.
pub(crate) const EMPTY: u32 = 0;

/// Some tables have an entry for each number of a field. This bounds the masks of all places, and of one.
const MAX_MASKS: usize = 4 << 20;
const MAX_MASK_BITS: u32 = 16;

/// One field's tokens and contents.
#[derive(Default)]
pub(crate) struct Shelf {
    /// Each token's canonical form.
    pub tokens: Interner,
    /// Each token's place, unless the field stands for one.
    places: Vec<PlaceId>,
    pub contents: Contents,
    /// What firings do to the field, as the cached successors describe it.
    pub effects: Interner,
}

impl Shelf {
    /// A content's tokens on one of the field's places.
    pub fn entries_on(&self, place: PlaceId, content: u32) -> impl Iterator<Item = Entry> {
        self.contents
            .entries(content)
            .filter(move |entry| self.places.get(entry.0 as usize).is_none_or(|&on| on == place))
    }
}

pub(crate) struct Catalogue {
    shelves: Vec<Mutex<Shelf>>,
    /// The fields that have each place's tokens.
    fields: Vec<Vec<usize>>,
    /// Whether each place has the field of its own number to itself.
    pub is_by_place: bool,
    /// In a timed net, the times that states have. A state's last field is the number of its time.
    pub(super) times: Option<Mutex<Interner>>,
}

/// A panic in one thread ends the whole search, so a poisoned lock needs no care of its own.
pub(super) fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Catalogue {
    /// One field for each place.
    pub fn by_place(net: &Net) -> Catalogue {
        let most_bits = (MAX_MASKS / net.places().len().max(1)).max(2).ilog2().min(MAX_MASK_BITS);
        let shelf = |place| {
            let colours =
                net.place(place).max_colours().filter(|&colours| colours <= u64::from(most_bits) && !net.is_timed());
            let contents = Contents::with_masks(colours.unwrap_or(0) as u32);
            Mutex::new(Shelf { contents, effects: Interner::with_empty(), ..Shelf::default() })
        };
        Catalogue {
            shelves: net.places().map(shelf).collect(),
            fields: net.places().map(|place| vec![place.index()]).collect(),
            is_by_place: true,
            times: net.is_timed().then(Mutex::default),
        }
    }

    /// One field for each group of colours, which are given by their place and canonical form.
    pub fn by_group<'a>(net: &Net, groups: impl Iterator<Item = Vec<(PlaceId, &'a [u8])>>) -> Catalogue {
        let (mut shelves, mut fields) = (Vec::new(), vec![Vec::new(); net.places().len()]);
        for group in groups {
            let mut shelf = Shelf::default();
            for (place, colour) in group {
                shelf.tokens.append(colour);
                shelf.places.push(place);
                fields[place.index()].push(shelves.len());
            }
            shelves.push(Mutex::new(shelf));
        }
        fields.iter_mut().for_each(Vec::dedup);
        Catalogue { shelves, fields, is_by_place: false, times: None }
    }

    pub fn shelf(&self, field: usize) -> MutexGuard<'_, Shelf> {
        lock(&self.shelves[field])
    }

    /// The number of fields that have tokens.
    pub fn len(&self) -> usize {
        self.shelves.len()
    }

    pub fn fields_of(&self, place: PlaceId) -> &[usize] {
        &self.fields[place.index()]
    }

    /// Where a state has the number of its time, in a timed net.
    pub fn clock_field(&self) -> Option<usize> {
        self.times.as_ref().map(|_| self.shelves.len())
    }

    /// A time's field and number.
    pub fn number_time(&self, time: f64) -> Option<(usize, u32)> {
        self.times.as_ref().map(|times| (self.shelves.len(), lock(times).intern(&time.to_le_bytes())))
    }

    /// The model time of a state.
    pub fn time(&self, marking: &[u32]) -> Option<f64> {
        lock(self.times.as_ref()?).get(marking[self.shelves.len()]).try_into().ok().map(f64::from_le_bytes)
    }

    /// For each of a field's contents, the number of its tokens on a place.
    pub fn sizes(&self, field: usize, place: PlaceId) -> Vec<u64> {
        let shelf = self.shelf(field);
        (0..=shelf.contents.largest)
            .map(|content| shelf.entries_on(place, content).map(|entry| entry.1).sum())
            .collect()
    }

    /// For each of a field's contents, the first that has the same tokens on these places. There are none to tell
    /// apart if the field stands for one place.
    pub fn representatives(&self, field: usize, places: &[PlaceId]) -> Vec<u32> {
        if self.is_by_place {
            return Vec::new();
        }
        let (shelf, mut firsts) = (self.shelf(field), FxHashMap::<Vec<Entry>, u32>::default());
        let counts = |entry: &Entry| places.contains(&shelf.places[entry.0 as usize]);
        let first =
            |content| *firsts.entry(shelf.contents.entries(content).filter(counts).collect()).or_insert(content);
        (0..=shelf.contents.largest).map(first).collect()
    }

    /// The highest number of each field.
    pub fn largest(&self) -> Vec<u32> {
        let time = self.times.iter().map(|times| lock(times).len().saturating_sub(1) as u32);
        self.shelves.iter().map(|shelf| lock(shelf).contents.largest).chain(time).collect()
    }

    pub fn memory(&self) -> usize {
        let of_shelf =
            |shelf: MutexGuard<'_, Shelf>| shelf.tokens.memory() + shelf.contents.memory() + shelf.effects.memory();
        self.shelves.iter().map(lock).map(of_shelf).chain(self.times.iter().map(|times| lock(times).memory())).sum()
    }
}
