//! Joins processes into a cluster, on timely dataflow.
//!
//! A [`Cluster`] is the [`Peers`](cpn::Peers) that `cpn-verify` and `cpn-simulate` spread their work over. Timely
//! makes the connections and carries the messages. Its links have no encryption and no authentication.
//!
//! ```
//! use cpn::Peers;
//! use cpn_cluster::{Cluster, Hosts};
//!
//! let hosts = Hosts::parse("127.0.0.1:7000")?;
//! let cluster = Cluster::join(&hosts, 0, std::time::Duration::from_secs(60), |error| panic!("{error}"))?;
//! cluster.agree(&[("version", env!("CARGO_PKG_VERSION").to_owned())])?;
//! assert_eq!((&cluster as &dyn Peers).share(&42), [42]);
//! # Ok::<(), cpn_cluster::Error>(())
//! ```

mod cluster;
mod connect;
mod dataflow;
mod error;
mod hosts;
mod link;

pub use cluster::Cluster;
pub use error::Error;
pub use hosts::Hosts;
