//! The diagram of an unfolded net. A value is a number of tokens, and all events are known from the start.

mod rules;
mod variables;

pub(crate) use rules::race_on_unfolding;
