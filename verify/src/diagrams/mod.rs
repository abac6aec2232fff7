//! The method `diagrams`: all reachable markings of a net, as one multi-valued decision diagram.
//!
//! | modules | job |
//! | --- | --- |
//! | `forest` | sets of markings |
//! | `events`, `relation`, `buds`, `saturation` | firings in terms of levels, and what they make of sets |
//! | `order`, `race` | which level stands for what |
//! | `unfolded`, `keyed` | the two ways from a net to its diagram |
//! | `readings`, `reachable` | the result, and what its values stand for |
//! | `census`, `selection`, `evaluation`, `conditions`, `behaviour`, `paths`, `ctl`, `ltl` | questions to it |

mod behaviour;
mod buds;
mod census;
mod conditions;
mod ctl;
mod evaluation;
mod events;
mod forest;
mod keyed;
mod ltl;
mod order;
mod paths;
mod race;
mod reachable;
mod readings;
mod relation;
mod saturation;
mod selection;
mod unfolded;

pub(crate) use forest::EMPTY;
pub(crate) use keyed::race_by_keys;
pub(crate) use race::{Contest, Finish, with_stack};
pub(crate) use reachable::{Reachable, Saturated, Subject};
pub(crate) use unfolded::{race_on_places, race_on_units};
