//! The method `walk`: runs that are drawn at random, or steered towards a goal. They find witnesses and
//! counterexamples, and keep next to nothing.
//!
//! No one way of choosing suits every net. So each walk has a manner and a length of its own, as in Groce, Zhang, Eide,
//! Chen and Regehr, "Swarm Testing", 2012.

mod coloured;
mod ground;
mod guide;
mod lassos;
mod no_return;
mod pumps;
mod shortening;
mod survey;
mod walker;

pub(crate) use coloured::ColouredWalker;
pub(crate) use ground::GroundWalker;
pub(crate) use lassos::find_lasso;
pub(crate) use no_return::find_point_of_no_return;
pub(crate) use pumps::find_pump;
pub(crate) use shortening::{shorten, shorten_lasso, slice};
pub(crate) use survey::{Find, Sought, survey};
pub(crate) use walker::Walker;
