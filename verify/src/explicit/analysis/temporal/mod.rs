//! Temporal logic and fairness, on the occurrence graph.

mod alphabet;
mod automaton;
mod ctl;
mod duties;
mod fair_set;
mod lasso;
mod ltl;
mod product;
mod translation;
