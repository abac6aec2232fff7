//! Tests of the binary and of the libraries' public interfaces. They are one program, which links only once.

mod agents;
mod charts;
mod cluster;
mod commands;
mod convert;
mod cpntools;
mod errors;
mod examples;
mod flagship;
mod free_world;
mod language;
mod limits;
mod manual;
mod pictures;
mod pnml;
mod queries;
mod reference;
mod semantics;
mod simulator;
mod stepping;
mod stochastic;
mod support;
mod temporal;
mod time;
mod verifier;
mod writing;
