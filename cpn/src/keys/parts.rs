//! Places, split into one part for each value of their tokens' keys.

use std::ops::Range;

use super::shape::Shape;
use crate::ml::Colour;
use crate::value::{Heap, PlaceId, Value};

/// An integer, index or constant that some positions in records lead to, and the values by which it is told apart.
#[derive(Clone, Debug)]
pub(super) struct Key {
    pub path: Vec<usize>,
    pub colour: Colour,
    /// Sorted.
    pub values: Vec<i64>,
    /// Whether it can have other values, which then count as one more.
    pub is_open: bool,
}

impl Key {
    pub fn len(&self) -> usize {
        self.values.len() + usize::from(self.is_open)
    }

    /// A value outside a closed key's colour set is in no token, so any position will do for it.
    pub fn position(&self, value: i64) -> usize {
        self.values.binary_search(&value).unwrap_or(self.len() - 1)
    }

    pub fn read(&self, token: Value, heap: &Heap) -> i64 {
        follow(token, &self.path, heap).as_int()
    }
}

pub(super) fn follow(value: Value, path: &[usize], heap: &Heap) -> Value {
    path.iter().fold(value, |record, &position| heap.field(record, position))
}

/// The parts of all places. They are numbered place by place, and a place without keys has one.
#[derive(Clone, Debug)]
pub struct Parts {
    keys: Vec<Vec<Key>>,
    /// Where each place's parts start, and where the last one's end.
    starts: Vec<usize>,
    places: Vec<PlaceId>,
}

impl Parts {
    pub(super) fn new(keys: Vec<Vec<Key>>) -> Parts {
        let mut starts = vec![0];
        let mut places = Vec::new();
        for (place, own) in (0..).map(PlaceId).zip(&keys) {
            places.extend(std::iter::repeat_n(place, own.iter().map(Key::len).product()));
            starts.push(places.len());
        }
        Parts { keys, starts, places }
    }

    /// One for each of so many places.
    pub(crate) fn whole(places: usize) -> Parts {
        Parts::new(vec![Vec::new(); places])
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.places.len()
    }

    /// Whether any place has several.
    pub fn is_split(&self) -> bool {
        self.count() > self.keys.len()
    }

    /// Those of a place.
    pub fn of_place(&self, place: PlaceId) -> Range<usize> {
        self.starts[place.index()]..self.starts[place.index() + 1]
    }

    /// The place that a part belongs to.
    pub fn place(&self, part: usize) -> PlaceId {
        self.places[part]
    }

    pub(super) fn keys(&self, place: PlaceId) -> &[Key] {
        &self.keys[place.index()]
    }

    pub(super) fn of_token(&self, place: PlaceId, token: Value, heap: &Heap) -> usize {
        let offset = |offset, key: &Key| offset * key.len() + key.position(key.read(token, heap));
        self.starts[place.index()] + self.keys(place).iter().fold(0, offset)
    }

    /// Those that may hold a token of some shape, in order.
    pub(super) fn of_shape(&self, place: PlaceId, shape: &Shape) -> Vec<usize> {
        let mut offsets = vec![0];
        for key in self.keys(place) {
            let positions = match *shape.at(&key.path) {
                Shape::Int(value) => key.position(value)..key.position(value) + 1,
                _ => 0..key.len(),
            };
            offsets =
                offsets.iter().flat_map(|offset| positions.clone().map(move |at| offset * key.len() + at)).collect();
        }
        offsets.into_iter().map(|offset| self.starts[place.index()] + offset).collect()
    }

    /// A part's keys, each with its value unless that is one of the others.
    pub(super) fn values(&self, part: usize) -> Vec<(&Key, Option<i64>)> {
        let place = self.place(part);
        let mut offset = part - self.starts[place.index()];
        let mut values = Vec::new();
        for key in self.keys(place).iter().rev() {
            values.push((key, key.values.get(offset % key.len()).copied()));
            offset /= key.len();
        }
        values.reverse();
        values
    }

    /// The values of a part's keys, but for one that stands for all the others.
    pub fn key_values(&self, part: usize) -> Vec<i64> {
        self.values(part).into_iter().filter_map(|(_, value)| value).collect()
    }

    /// The part whose keys are those of another, each renamed by its colour set's name and its value.
    pub fn renamed(&self, part: usize, rename: impl Fn(&str, i64) -> i64) -> usize {
        let mut offset = 0;
        for (key, value) in self.values(part) {
            let position = value.map_or(key.values.len(), |value| key.position(rename(&key.colour.name, value)));
            offset = offset * key.len() + position;
        }
        self.starts[self.place(part).index()] + offset
    }
}
