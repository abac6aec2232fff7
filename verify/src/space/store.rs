//! Numbers the markings that a directed search has met. It compares them whole.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::lists::Lists;

/// What one look-up costs, most of it a miss of the processor's cache.
const WORK_PER_LOOK_UP: usize = 40;

#[derive(Default)]
pub(crate) struct Store {
    markings: Lists<u8>,
    /// Each marking's number, and enough of its hash to grow the table by.
    table: HashTable<(u32, u32)>,
}

/// Scatters the bits of a number: the last steps of SplitMix64.
#[inline]
pub(crate) fn mix(number: u64) -> u64 {
    let number = (number ^ number >> 30).wrapping_add(0x9e37_79b9_7f4a_7c15).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let number = (number ^ number >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    number ^ number >> 31
}

impl Store {
    pub const WORK: usize = WORK_PER_LOOK_UP;

    /// A marking's number, and whether it is new.
    pub fn intern(&mut self, bytes: &[u8]) -> (u32, bool) {
        let hash = (FxBuildHasher.hash_one(bytes) >> 16) as u32;
        let wide = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let is_it = |&(number, own): &(u32, u32)| own == hash && self.markings[number] == *bytes;
        if let Some(&(number, _)) = self.table.find(wide(hash), is_it) {
            return (number, false);
        }
        let number = self.markings.len() as u32;
        self.table.insert_unique(wide(hash), (number, hash), |&(_, hash)| wide(hash));
        self.markings.push(bytes.iter().copied());
        (number, true)
    }

    pub fn get(&self, number: u32) -> &[u8] {
        &self.markings[number]
    }

    pub fn len(&self) -> usize {
        self.markings.len()
    }

    /// With room for what a search keeps of each marking.
    pub fn bytes(&self) -> usize {
        self.markings.total() + 64 * self.len()
    }
}

#[inline]
pub(super) fn write_number(mut number: u64, bytes: &mut Vec<u8>) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

/// The numbers that [`write_number`] has written.
pub(super) fn numbers(mut bytes: &[u8]) -> impl Iterator<Item = u64> {
    std::iter::from_fn(move || {
        let mut number = 0;
        for shift in (0..u64::BITS).step_by(7) {
            let byte = *bytes.split_off_first()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                break;
            }
        }
        Some(number)
    })
}
