//! What a proof by arithmetic rests on.

use std::cmp::Ordering;

use crate::ground::Term;

/// A weighted sum of places that is always equal to a number, or at most or at least that.
#[derive(Clone, PartialEq)]
pub(crate) struct Invariant {
    pub terms: Vec<Term>,
    /// The side of the number on which the sum may lie, besides being equal to it.
    pub side: Ordering,
    pub value: i128,
}
