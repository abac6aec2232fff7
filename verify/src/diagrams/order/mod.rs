//! Orders of the variables. A diagram is small only if those that depend on each other lie close together.
//!
//! No one heuristic suits all nets, and no score is sure to pick the best. So several orders are made, and those that do
//! well by either of two scores are tried.
//!
//! Amparore, Donatelli and Ciardo, "Variable Order Metrics for Decision Diagrams in System Verification", 2020.

mod choice;
mod clustering;
mod force;
mod frontier;
mod hypergraph;
mod indices;
mod scores;

pub(super) use choice::candidates;

pub(super) use hypergraph::{Order, positions};
