//! The lane of the decision diagrams. Once it has all reachable markings, it goes through whatever is still open.

mod lane;
mod properties;
mod races;
mod reader;
mod report;

pub(crate) use lane::work_on_diagrams;
