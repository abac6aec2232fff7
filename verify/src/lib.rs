//! Exact state spaces of coloured Petri nets.
//!
//! [`explore`] counts the reachable markings and keeps nothing else. [`Graph::build`] keeps the occurrence graph,
//! which gives the state space [`Report`], decides properties, and works with petgraph's algorithms.
//! [`cluster`] does much of the same with the markings divided among several processes.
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

mod bounds;
pub mod cluster;
mod error;
mod fairness;
mod fields;
mod graph;
mod options;
mod properties;
mod report;
mod search;
mod store;
mod successors;
mod team;
mod temporal;

pub use bounds::Bounds;
pub use error::Error;
pub use fairness::FairnessClass;
pub use graph::{Arc, Graph, StateId, Trace, explore};
pub use options::{Limit, Options, Size};
pub use properties::{Outcome, Verdict};
pub use report::{Behaviour, Report};
