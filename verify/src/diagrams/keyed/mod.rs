//! The diagram of a net with lists, records, `Mark`, inhibitor or reset arcs, whose unfolding is large or does not exist.
//!
//! The net is split by its keys. A level stands for one part of a place, and a value for a multiset there: a *local state*.
//! Neither those nor the events are known at the start. A group of bindings looks at a few levels, and when saturation meets a
//! new combination of their values, a *view*, the engine works out what fires in it. Only reachable views are ever met.
//!
//! Blom and van de Pol, "Symbolic Reachability for Process Algebras with Recursive Data Types", 2008.

mod learner;
mod locals;
mod rules;
mod saturation;
mod views;

pub(crate) use rules::race_by_keys;
