//! Answers questions one at a time, without a graph: by walks, the state equation, structural reductions, directed
//! searches and decision diagrams.
//!
//! Nearly all that is asked comes down to whether some condition can be reached. The *board* keeps what is known of that,
//! simplifies each open property by it, and says what would be worth knowing next. The lanes go through that *agenda* in
//! rounds, each with three times the effort of the last, so that nothing easy waits for something hard.

mod agenda;
mod board;
mod case;
mod coloured;
mod context;
mod explanation;
mod facts;
mod grounded;
mod question;
mod replay;
mod report;
mod rounds;
mod spread;
mod symbolic;
mod witness;

pub(crate) use coloured::work_on_coloured_net;
pub(crate) use context::Inquiry;
pub(crate) use grounded::work_on_models;

pub(crate) use symbolic::work_on_diagrams;
