//! Tests of the binary and of the libraries' public interfaces. They are one program, which links only once.

mod agents;
mod charts;
mod commands;
mod convert;
mod cpntools;
mod errors;
mod examples;
mod flagship;
mod free_world;
mod language;
mod pnml;
mod queries;
mod reference;
mod semantics;
mod simulator;
mod stochastic;
mod support;
mod temporal;
mod time;
mod verifier;
