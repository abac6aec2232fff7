//! One thread's part of the table, and its look-ups.
//!
//! A look-up misses the cache twice, in the table and in the rows. So it goes in three stages, each some look-ups
//! behind the last, and the processor waits for many lines at once.

use std::hint::select_unpredictable;

use super::batch::Batch;
use super::column::prefetch;
use super::table::{Table, hash_row, shard_of};
use super::{States, width_or};

/// How many look-ups lie between two stages.
const LEAD: usize = 16;
const RING: usize = 4 * LEAD;

/// A state that this round found first. Until the round ends, its number in the table is a provisional one: the
/// number of stored states, plus its index among its shard's.
pub(super) struct Fresh {
    pub position: u32,
    pub number: u32,
    slot: usize,
}

/// Its own cache lines keep its thread from slowing the neighbouring shards' down.
#[repr(align(128))]
pub(super) struct Shard {
    index: usize,
    pub table: Table,
    pub fresh: Vec<Fresh>,
    pub fresh_rows: Vec<u32>,
    /// What each look-up of this round found.
    pub found: Vec<u32>,
}

/// The row of a stored state, or of a fresh one.
#[inline(always)]
fn row_of<'a>(number: u32, stored: &'a [u32], fresh: &'a [u32], width: usize) -> &'a [u32] {
    let start = number as usize * width;
    let (rows, start) =
        select_unpredictable(start < stored.len(), (stored, start), (fresh, start.wrapping_sub(stored.len())));
    &rows[start..][..width]
}

#[inline(always)]
fn same(a: &[u32], b: &[u32]) -> bool {
    a.iter().zip(b).fold(0, |difference, (a, b)| difference | a ^ b) == 0
}

impl Shard {
    pub fn new(index: usize, capacity: usize) -> Shard {
        Shard { index, table: Table::new(capacity), fresh: Vec::new(), fresh_rows: Vec::new(), found: Vec::new() }
    }

    /// Gives the last round's fresh states their final numbers.
    pub fn start_round(&mut self) {
        let mut buckets = self.table.buckets();
        self.fresh.drain(..).for_each(|fresh| buckets.renumber(fresh.slot, fresh.number));
        self.fresh_rows.clear();
        self.found.clear();
    }

    pub fn look_up<const WIDTH: usize>(&mut self, states: &States, batch: &Batch) {
        let (width, stored, offered) = (width_or::<WIDTH>(states.width), &*states.rows, batch.rows_of(self.index));
        let (count, known, start) = (offered.len() / width, self.fresh.len(), self.found.len());
        self.found.resize(start + count, 0);
        let (found, mut buckets, mut hashes) = (&mut self.found[start..], self.table.buckets(), [0; RING]);
        for step in 0..count + 2 * LEAD {
            if step < count {
                hashes[step % RING] = hash_row(&offered[step * width..][..width]);
                buckets.prefetch(hashes[step % RING]);
            }
            if let Some(guess) = found.get_mut(step.wrapping_sub(LEAD)) {
                *guess = buckets.guess(hashes[(step - LEAD) % RING]);
                let row = row_of(*guess, stored, &self.fresh_rows, width);
                prefetch(&row[0]);
                if width > 2 {
                    prefetch(&row[width - 1]);
                }
            }
            let at = step.wrapping_sub(2 * LEAD);
            let Some(number) = found.get_mut(at) else { continue };
            let (row, hash) = (&offered[at * width..][..width], hashes[at % RING]);
            let is_row = |number| same(row, row_of(number, stored, &self.fresh_rows, width));
            if !is_row(*number) {
                *number = buckets.find(hash, is_row).unwrap_or_else(|| {
                    let (number, position) = ((states.len + self.fresh.len()) as u32, batch.position(self.index, at));
                    self.fresh.push(Fresh { position: position as u32, number, slot: buckets.insert(hash, number) });
                    self.fresh_rows.extend_from_slice(row);
                    number
                });
            }
        }
        self.table.len += self.fresh.len() - known;
    }

    /// Enters every stored row that belongs to this shard.
    pub fn refill<const WIDTH: usize>(&mut self, states: &States, shards: usize) {
        const GROUP: usize = 1024;
        let (width, mut buckets, mut total) = (width_or::<WIDTH>(states.width), self.table.buckets(), 0);
        let mut owned = [(0, 0); GROUP];
        for (start, group) in (0..).step_by(GROUP).zip(states.rows.chunks(GROUP * width)) {
            let mut count = 0;
            for (number, hash) in (start..).zip(group.chunks_exact(width).map(hash_row)) {
                owned[count % GROUP] = (hash, number);
                count += usize::from(shard_of(hash, shards) == self.index);
            }
            let owned = &owned[..count];
            owned.iter().take(2 * LEAD).for_each(|&(hash, _)| buckets.prefetch(hash));
            for (at, &(hash, number)) in owned.iter().enumerate() {
                owned.get(at + 2 * LEAD).inspect(|later| buckets.prefetch(later.0));
                buckets.insert(hash, number);
            }
            total += count;
        }
        self.table.len = total;
    }
}
