//! The method `structure`: makes a place/transition net smaller, in ways that keep the answer to one question.
//!
//! Each transition of the smaller net stands for a sequence of the larger one's, so a run is mapped back by writing those
//! out. Every rule leaves a valid net, so the work can stop at any point.
//!
//! Thierry-Mieg, "Structural Reductions Revisited", 2020, and Bønneland, Dyhr, Jensen, Johannsen and Srba, "Stubborn versus
//! Structural Reductions for Petri Nets", 2019.

mod agglomeration;
mod draft;
mod places;
mod reduction;
mod transitions;

pub(crate) use draft::Keeping;
pub(crate) use reduction::Reduction;
