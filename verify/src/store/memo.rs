//! Remembers some records for each combination of some fields' values.
//!
//! Most keys have one record or none, which then lies beside the key: a look-up reads one cache line, and that line
//! can be fetched ahead.

use super::prefetch;

const MAX_LOAD: f64 = 0.7;

pub(crate) struct Memo {
    key: Vec<usize>,
    record_len: usize,
    /// A slot has the number of records plus one, or 0 if it is free; then the key; then the record, or if there are
    /// several, where they start in `longer`.
    slots: Vec<u32>,
    stride: usize,
    capacity: usize,
    len: usize,
    longer: Vec<u32>,
}

impl Memo {
    /// A memo whose key is these fields.
    pub fn new(key: Vec<usize>, record_len: usize) -> Memo {
        let stride = 1 + key.len() + record_len.max(1);
        Memo { key, record_len, slots: vec![0; 2 * stride], stride, capacity: 2, len: 0, longer: Vec::new() }
    }

    #[inline]
    pub fn key<'a>(&'a self, marking: &'a [u32]) -> impl Iterator<Item = u32> + Clone {
        self.key.iter().map(|&field| marking[field])
    }

    #[inline]
    fn home(&self, key: impl Iterator<Item = u32>) -> usize {
        let mix = |hash: u64, value| (hash.rotate_left(26) ^ u64::from(value)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        ((u128::from(key.fold(0, mix)) * self.capacity as u128) >> 64) as usize * self.stride
    }

    /// The slot that has a key, or else the free one where it belongs.
    #[inline(always)]
    fn slot(&self, key: impl Iterator<Item = u32> + Clone) -> usize {
        let mut at = self.home(key.clone());
        while self.slots[at] != 0 && !key.clone().zip(&self.slots[at + 1..]).all(|(a, &b)| a == b) {
            at = if at + self.stride == self.slots.len() { 0 } else { at + self.stride };
        }
        at
    }

    #[inline]
    pub fn prefetch(&self, marking: &[u32]) {
        let home = self.home(self.key(marking));
        prefetch(&self.slots[home]);
        self.slots.get(home + 16).map(prefetch);
    }

    /// The number of a marking's records, and words that start with them.
    #[inline(always)]
    pub fn find(&self, marking: &[u32]) -> Option<(u32, &[u32])> {
        let at = self.slot(self.key(marking));
        let (count, beside) = (self.slots[at].checked_sub(1)?, &self.slots[at + 1 + self.key.len()..]);
        Some((count, if count > 1 { &self.longer[beside[0] as usize..] } else { beside }))
    }

    /// Does nothing if the key is known.
    pub fn insert(&mut self, key: &[u32], count: u32, records: &[u32]) {
        if (self.len + 1) as f64 > MAX_LOAD * self.capacity as f64 {
            self.grow();
        }
        let at = self.slot(key.iter().copied());
        let (head, beside) = self.slots[at..at + self.stride].split_at_mut(1 + key.len());
        if head[0] != 0 {
            return;
        }
        head[0] = count + 1;
        head[1..].copy_from_slice(key);
        if count > 1 {
            beside[0] = self.longer.len() as u32;
            self.longer.extend_from_slice(records);
        } else {
            beside[..records.len()].copy_from_slice(records);
        }
        self.len += 1;
    }

    fn grow(&mut self) {
        // Small memos can afford to be sparse, which spares them collisions.
        self.capacity = if self.capacity < 1 << 12 { self.capacity * 4 } else { self.capacity * 3 / 2 };
        let old = std::mem::replace(&mut self.slots, vec![0; self.capacity * self.stride]);
        for slot in old.chunks_exact(self.stride).filter(|slot| slot[0] != 0) {
            let at = self.slot(slot[1..=self.key.len()].iter().copied());
            self.slots[at..at + self.stride].copy_from_slice(slot);
        }
    }

    pub fn clear(&mut self) {
        *self = Memo::new(std::mem::take(&mut self.key), self.record_len);
    }

    pub fn memory(&self) -> usize {
        4 * (self.slots.len() + self.longer.len())
    }
}
