//! LTL, on the product with an automaton. A set of its nodes is a set of markings for each of the automaton's states.
//!
//! `product` steps through that, `hull` finds the nodes from which a fair run is accepted, and `lasso` picks one such run.

mod hull;
mod lasso;
mod product;
