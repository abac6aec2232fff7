//! What the numbers in a state mean.
//!
//! A state is a short vector of *fields*. A field stands for one place, or in an unfolded net for a group of
//! colours from several. Its value is the number of its *content*: the multiset of the tokens that it stands for.

mod canonical;
mod catalogue;
mod codec;
mod contents;
mod interner;

pub(crate) use catalogue::{Catalogue, EMPTY, Shelf};
pub(crate) use codec::Codec;
pub(crate) use contents::{Contents, Entry, write_entry};
pub(crate) use interner::{Interner, read_number, write_number};
