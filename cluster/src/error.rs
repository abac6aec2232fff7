//! Why a cluster could not start, or go on.

use std::fmt;

/// Why a cluster could not start, or go on. It names the process to look at, if there is one.
#[derive(Clone, Debug)]
pub struct Error {
    process: Option<usize>,
    message: String,
}

impl Error {
    pub(crate) fn new(message: String) -> Error {
        Error { process: None, message }
    }

    pub(crate) fn of(process: usize, address: &str, what: &str) -> Error {
        Error { process: Some(process), message: format!("process {process} ({address}) {what}") }
    }

    /// The position of the process that is to blame.
    pub fn process(&self) -> Option<usize> {
        self.process
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
