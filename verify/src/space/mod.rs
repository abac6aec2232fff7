//! One marking of a net that can be moved about, with some conditions that are watched in it.
//!
//! The walks and the directed searches are written once, for this trait. They run on a place/transition net where
//! there is one, and otherwise on the coloured net as it is.

mod circuit;
mod coloured;
mod ground;
mod interface;
mod locals;
mod store;
mod tokens;

pub(crate) use circuit::Circuit;
pub(crate) use coloured::{ColouredSpace, Usage};
pub(crate) use ground::GroundSpace;
pub(crate) use interface::{Move, Space};
pub(crate) use store::{Store, mix};
