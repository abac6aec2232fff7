//! Numbers the contents of one field.
//!
//! On a place with few colours, a content without repeated tokens has the bit mask of its tokens as its number. An
//! effect on it is then two tests and two bit operations, where other contents need a look-up that often misses the
//! processor's cache. Nothing has to be known in advance: any other content gets a number above the masks.

use super::interner::{Interner, read_number, write_number};

/// So many copies of the token with this number.
pub(crate) type Entry = (u32, u64);

#[derive(Default)]
pub(crate) struct Contents {
    /// The tokens numbered below this have a bit each.
    pub bits: u32,
    /// The numbers below this are masks.
    masks: u32,
    /// The contents that are not masks, as their entries sorted by token.
    others: Interner,
    pub largest: u32,
}

impl Contents {
    pub fn with_masks(bits: u32) -> Contents {
        Contents { bits, masks: 1 << bits, ..Contents::default() }
    }

    /// The number of the content with these entries, as [`write_entry`] wrote them.
    pub fn number(&mut self, bytes: &[u8]) -> u32 {
        let mask = entries(bytes)
            .try_fold(0, |mask, (token, count)| (token < self.bits && count == 1).then(|| mask | 1 << token));
        let number = mask.filter(|&mask| mask < self.masks).unwrap_or_else(|| self.masks + self.others.intern(bytes));
        self.allow(mask.unwrap_or(0));
        self.largest = self.largest.max(number);
        number
    }

    /// Takes note that masks with these bits may arise without passing through here.
    pub fn allow(&mut self, mask: u32) {
        self.largest = self.largest.max(u32::MAX.checked_shr(mask.leading_zeros()).unwrap_or(0));
    }

    /// A content's entries, sorted by token.
    pub fn entries(&self, number: u32) -> impl Iterator<Item = Entry> {
        let (mask, bytes) =
            number.checked_sub(self.masks).map_or((number, &[][..]), |other| (0, self.others.get(other)));
        (0..u32::BITS - mask.leading_zeros())
            .filter(move |token| mask >> token & 1 == 1)
            .map(|token| (token, 1))
            .chain(entries(bytes))
    }

    pub fn memory(&self) -> usize {
        self.others.memory()
    }
}

/// A count of one, which is the rule, takes no room.
pub(crate) fn write_entry((token, count): Entry, bytes: &mut Vec<u8>) {
    write_number(u64::from(token) << 1 | u64::from(count != 1), bytes);
    if count != 1 {
        write_number(count, bytes);
    }
}

fn entries(mut bytes: &[u8]) -> impl Iterator<Item = Entry> {
    std::iter::from_fn(move || {
        let head = read_number(&mut bytes)?;
        Some(((head >> 1) as u32, if head & 1 == 0 { 1 } else { read_number(&mut bytes)? }))
    })
}
