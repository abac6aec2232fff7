//! The diagram of an unfolded net. A value is a number of tokens or the place of one, and all events are known from the start.

mod rules;
mod units;
mod variables;

pub(crate) use rules::{race_on_places, race_on_units};
