//! Splits a net by its keys.
//!
//! People write one place for all processes, with tokens like `(i, mailbox)`. Such a place is split into one *part* for
//! each value of its *key*, here `i`, and a transition into one *group* for each value of the variables that say which
//! parts it tests. The rest of a token, and of a binding, stays opaque.
//!
//! Which keys are chosen is a matter of speed. What must be right is each group's list of accesses, which partial
//! evaluation of its inscriptions gives: it may say too much, but never too little.

mod access;
mod calls;
mod choice;
mod evaluator;
mod groups;
mod outline;
mod partial;
mod parts;
mod sample;
mod shape;
mod slots;
mod summary;

pub use access::{Access, Mode, QueueUse};
pub(crate) use evaluator::{Environment, Evaluator};
pub use groups::{Grain, Group, KeyedNet, Keys};
pub(crate) use partial::Partial;
pub use parts::Parts;
pub use shape::Shape;
