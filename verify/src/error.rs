//! Why a net could not be explored.

use std::fmt;

use cpn::{Diagnostic, Fault, Firing};

use crate::graph::StateId;

/// Why a net could not be explored or a property decided.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Error {
    /// The net uses something that only a simulation can run.
    Refused(Diagnostic),
    /// An inscription failed in a reachable marking.
    #[non_exhaustive]
    Fault {
        /// What failed.
        fault: Fault,
        /// A shortest way to that marking, unless the memory did not suffice to find one.
        trace: Option<Vec<Firing>>,
        /// That marking, if a graph has it.
        state: Option<StateId>,
    },
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Error {
        Error::Fault { fault, trace: None, state: None }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Refused(diagnostic) => f.write_str(&diagnostic.message),
            Error::Fault { fault, .. } => fault.fmt(f),
        }
    }
}

impl std::error::Error for Error {}
