//! Why a net could not be explored.

use std::fmt;

use cpn::{Diagnostic, Exhausted, Fault, Firing};

use crate::limit::Limit;
use crate::outcome::StateId;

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
        /// A shortest way to that marking, unless the time or memory did not suffice to find one.
        trace: Option<Vec<Firing>>,
        /// That marking, if a graph has it.
        state: Option<StateId>,
    },
}

impl Error {
    /// Whether it only says that one method could not go on, so that others may.
    pub(crate) fn is_harmless(&self) -> bool {
        matches!(self, Error::Fault { fault, .. } if fault.has_too_many_bindings() || fault.exhausted().is_some())
    }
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

/// Why a piece of an analysis has no result.
#[derive(Clone, Debug)]
pub(crate) enum Stop {
    Error(Box<Error>),
    Limit(Limit),
}

pub(crate) type Analysed<T> = Result<T, Stop>;

impl From<Error> for Stop {
    fn from(error: Error) -> Stop {
        Stop::Error(Box::new(error))
    }
}

impl From<Exhausted> for Stop {
    fn from(exhausted: Exhausted) -> Stop {
        Stop::Limit(exhausted.into())
    }
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Stop {
        fault.exhausted().map_or_else(|| Error::from(fault).into(), Stop::from)
    }
}

/// The result of an analysis that has no budget.
pub(crate) fn unlimited<T>(result: Analysed<T>) -> Result<T, Error> {
    result.map_err(|stop| match stop {
        Stop::Error(error) => *error,
        Stop::Limit(limit) => unreachable!("an analysis without a budget {}", limit.in_words()),
    })
}
