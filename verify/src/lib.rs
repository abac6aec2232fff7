//! Exact state spaces of coloured Petri nets.
//!
//! [`verify`] gives the state space report and the properties' verdicts as [`Findings`], within the limits of its
//! [`Options`]. [`explore`] only counts the reachable markings. [`Graph::build`] keeps the occurrence graph, which
//! answers further questions, and works with petgraph's algorithms.
//!
//! ```
//! use cpn_verify::{Graph, Options, Verdict};
//!
//! let text = r#"Net(
//!     places: { "Fuel": (colour: "UNIT", init: "3`()") },
//!     transitions: { "Burn": (inputs: {"Fuel": "()"}) },
//!     properties: { "runs for ever": DeadlockFree },
//! )"#;
//! let net = cpn::Loader::new().load_text("fuel.ron", text)?;
//! let graph = Graph::build(&net, &Options::default())?;
//! assert_eq!((graph.size().states, graph.size().arcs), (4, 3));
//!
//! let outcome = graph.check(&net.properties()[0].claim)?;
//! assert_eq!(outcome.verdict, Verdict::Fails);
//! assert_eq!(outcome.trace.unwrap().prefix.len(), 3);
//! assert!(!petgraph::algo::is_cyclic_directed(&graph));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod cluster;
mod counts;
mod diagrams;
mod directed;
mod effort;
mod equation;
mod error;
mod explicit;
mod findings;
mod ground;
mod inquiry;
mod json;
mod limit;
mod lists;
mod logic;
mod method;
mod options;
mod outcome;
mod partners;
mod pool;
mod portfolio;
mod run;
mod space;
mod structure;
mod team;
mod trust;
mod turns;
mod walk;

pub use counts::{Count, Counts};
pub use error::Error;
pub use explicit::{Arc, Behaviour, Graph, Report, ShiftedFindings, verify_up_to_shift};
pub use findings::{Attempt, Bounds, Census, FairnessClass, Findings, Pump, Structure};
pub use limit::{Limit, Size};
pub use options::{MethodName, Options};
pub use outcome::{Outcome, Reason, StateId, Trace, Verdict};
pub use portfolio::{count, explore, verify};
