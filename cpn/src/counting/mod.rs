//! What can be said of a net by counting tokens: its skeleton, and its conditions as linear comparisons.

mod skeleton;
mod tally;

pub use skeleton::{SkeletonArc, SkeletonTransition, skeleton};
pub use tally::{Comparison, Counters, Sum, Tally};
