//! Successors on their way into the store.

use super::table::{hash_row, shard_of};
use super::{for_width, width_or};

/// Rows are copied this many words at a time, which takes one instruction where an exact copy takes a call.
const CHUNK: usize = 4;

/// The rows of a batch that one shard owns, and their positions in it.
#[derive(Default)]
#[repr(align(64))]
struct Lane {
    rows: Vec<u32>,
    positions: Vec<u32>,
}

/// The packed successors of some consecutive states, in the order of their arcs.
#[derive(Default)]
#[repr(align(128))]
pub(crate) struct Batch {
    /// The rows, and then room for more.
    words: Vec<u32>,
    width: usize,
    len: usize,
    parent: Vec<[u32; CHUNK]>,
    /// None if there is only one shard.
    lanes: Vec<Lane>,
    /// The number of successors in this round's earlier batches.
    pub(super) start: usize,
}

impl Batch {
    pub fn clear(&mut self, width: usize) {
        (self.width, self.len) = (width, 0);
        self.parent.resize(width.div_ceil(CHUNK), [0; CHUNK]);
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Sets the row that [`Self::push`] copies.
    #[inline]
    pub fn set_parent(&mut self, row: &[u32]) {
        self.parent.as_flattened_mut().iter_mut().zip(row).for_each(|(copy, &word)| *copy = word);
    }

    /// Adds a copy of the parent, to be changed into a successor.
    #[inline(always)]
    pub fn push(&mut self) -> &mut [u32] {
        let (start, padded) = (self.len * self.width, self.parent.len() * CHUNK);
        if start + padded > self.words.len() {
            self.make_room(start + padded);
        }
        self.len += 1;
        let row = &mut self.words[start..start + padded];
        match (&self.parent[..], row.as_chunks_mut().0) {
            ([only], [copy]) => *copy = *only,
            (parent, copy) => copy.copy_from_slice(parent),
        }
        row
    }

    #[cold]
    fn make_room(&mut self, words: usize) {
        self.words.resize(words + words / 2, 0);
    }

    pub fn truncate(&mut self, len: usize) {
        self.len = len;
    }

    /// Hands each row to the shard that owns it.
    pub fn distribute(&mut self, shards: usize) {
        if shards > 1 {
            self.lanes.resize_with(shards, Lane::default);
            for_width!(self.width, self.fill_lanes());
        }
    }

    fn fill_lanes<const WIDTH: usize>(&mut self) {
        let (width, shards) = (width_or::<WIDTH>(self.width), self.lanes.len());
        for lane in &mut self.lanes {
            lane.rows.clear();
            lane.positions.clear();
        }
        for (position, row) in (0..).zip(self.words[..self.len * width].chunks_exact(width)) {
            let lane = &mut self.lanes[shard_of(hash_row(row), shards)];
            lane.rows.extend_from_slice(row);
            lane.positions.push(position);
        }
    }

    /// The rows that a shard owns.
    pub(super) fn rows_of(&self, shard: usize) -> &[u32] {
        self.lanes.get(shard).map_or(&self.words[..self.len * self.width], |lane| &lane.rows)
    }

    /// The position in the round of one of a shard's rows.
    #[inline]
    pub(super) fn position(&self, shard: usize, index: usize) -> usize {
        self.start + self.lanes.get(shard).map_or(index, |lane| lane.positions[index] as usize)
    }

    pub fn memory(&self) -> usize {
        let lanes = self.lanes.iter().map(|lane| lane.rows.capacity() + lane.positions.capacity());
        4 * (self.words.len() + lanes.sum::<usize>())
    }
}
