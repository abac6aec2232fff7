//! The method `diagrams`: all reachable markings of an unfolded net, as one multi-valued decision diagram.
//!
//! Each of these knows only those before it: `forest` has sets of markings, `variables` and `order` say which level stands
//! for which places, `relation` has the transitions in those terms, `saturation` applies them, and `race` finds an order
//! in which that ends. `reachable` is the result, and `census`, `selection`, `behaviour`, `paths`, `ctl` and `ltl` ask it questions.

mod behaviour;
mod census;
mod ctl;
mod forest;
mod ltl;
mod order;
mod paths;
mod race;
mod reachable;
mod relation;
mod saturation;
mod selection;
mod variables;

pub(crate) use ctl::Atoms;
pub(crate) use forest::EMPTY;
pub(crate) use race::Race;
pub(crate) use reachable::Reachable;
