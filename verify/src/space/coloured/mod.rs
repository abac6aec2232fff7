//! The space of a coloured net as it is, with its time, priorities and draws. An engine does the firing.

mod conditions;
mod moves;
mod state;
mod turn;

pub(crate) use state::{ColouredSpace, Usage};
