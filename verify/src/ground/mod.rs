//! What methods share: the net without its colours, conditions on that, and which of its places go together.

mod flows;
mod gates;
mod grouping;
mod model;
mod problem;
mod pt_net;
pub(crate) mod row;
mod sample;
mod translation;
mod unfolding;

pub(crate) use flows::flows;
pub(crate) use gates::{Gate, Gates, Lit};
pub(crate) use grouping::{Group, groups};
pub(crate) use model::{Catalogue, Model};
pub(crate) use problem::{Problem, Target};
pub(crate) use pt_net::{PtNet, Term, merged, weight_of};
pub(crate) use sample::Sample;
pub(crate) use unfolding::{Room, unfold};
