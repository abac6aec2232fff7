//! Enabling and firing: the one interface that the verifier and the simulator share.
//!
//! `state` has the [`Engine`] itself, and knows only the tables that it is made of. The modules that add methods to
//! it come after.

mod binding_cache;
mod bindings;
mod cached_search;
mod change;
mod chart;
mod describe;
mod draw;
mod enabling;
mod evaluate;
mod firing;
mod marking_index;
mod obstacle;
mod reaction;
mod reactions;
mod record;
mod recording;
mod search;
mod shift;
mod stamps;
mod state;
mod sum_tree;
mod token_index;
mod watch_list;
mod weights;

pub use bindings::Bindings;
pub use change::{Change, Direction, Flow};
pub use describe::show_colour;
pub use enabling::{has_binding, is_binding};
pub use record::{Event, Fault, Firing, PlaceChange};
pub(crate) use shift::Outlook;
pub use shift::{require_shiftable, require_shiftable_so_far, rewind};
pub use state::{Engine, work_done};
