//! A content's canonical form. Numbers mean something in one process only; these bytes mean the same in all.

use super::catalogue::{Catalogue, lock};
use super::contents::{Entry, write_entry};
use super::interner::{read_number, write_number};

impl Catalogue {
    /// The content of a field with a number, or a time.
    pub fn canonical(&self, field: usize, number: u32) -> Vec<u8> {
        if let Some(times) = self.times.as_ref().filter(|_| field == self.len()) {
            return lock(times).get(number).to_vec();
        }
        let (shelf, mut bytes) = (self.shelf(field), Vec::new());
        let mut entries: Vec<Entry> = shelf.contents.entries(number).collect();
        // The tokens of a group have the same numbers everywhere.
        if !self.is_by_place {
            entries.into_iter().for_each(|entry| write_entry(entry, &mut bytes));
            return bytes;
        }
        entries.sort_unstable_by_key(|entry| shelf.tokens.get(entry.0));
        for (token, count) in entries.into_iter().map(|(token, count)| (shelf.tokens.get(token), count)) {
            [count, token.len() as u64].into_iter().for_each(|number| write_number(number, &mut bytes));
            bytes.extend(token);
        }
        bytes
    }

    /// The number here of what [`Self::canonical`] gave in any process.
    pub fn adopt(&self, field: usize, mut bytes: &[u8]) -> u32 {
        if let Some(times) = self.times.as_ref().filter(|_| field == self.len()) {
            return lock(times).intern(bytes);
        }
        let (mut shelf, mut entries, mut written) = (self.shelf(field), Vec::<Entry>::new(), Vec::new());
        if !self.is_by_place {
            return shelf.contents.number(bytes);
        }
        while let (Some(count), Some(length)) = (read_number(&mut bytes), read_number(&mut bytes)) {
            let token = bytes.split_off(..length as usize).expect("the bytes are a whole content");
            entries.push((shelf.tokens.intern(token), count));
        }
        entries.sort_unstable();
        entries.into_iter().for_each(|entry| write_entry(entry, &mut written));
        shelf.contents.number(&written)
    }
}
