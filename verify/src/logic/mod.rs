//! Properties as formulas that can be taken apart and simplified, for the methods that keep no graph.

mod buchi;
mod condition;
pub(crate) mod normal_form;
mod temporal;
mod vocabulary;

pub(crate) use buchi::{Buchi, Edge};
pub(crate) use condition::{Condition, Test};
pub(crate) use temporal::{Logic, Temporal};
pub(crate) use vocabulary::{Measure, Vocabulary};
