//! Numbers of markings and arcs, which may be of any length.

use std::fmt;

use num_bigint::BigUint;
use serde::ser::{Error, Serialize, Serializer};
use serde_json::value::RawValue;

/// A natural number of any size. It displays, and serialises, with all its digits.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Count(BigUint);

impl Count {
    pub(crate) fn new(number: impl Into<BigUint>) -> Count {
        Count(number.into())
    }

    /// The same, if it is small enough.
    pub fn to_u64(&self) -> Option<u64> {
        u64::try_from(&self.0).ok()
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Serialize for Count {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.to_u64() {
            Some(small) => serializer.serialize_u64(small),
            None => RawValue::from_string(self.to_string()).map_err(S::Error::custom)?.serialize(serializer),
        }
    }
}

/// The size of a whole occurrence graph, which has been worked out without storing it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// The reachable markings.
    pub states: Count,
    /// The arcs between them.
    pub arcs: Count,
    /// What that rests on, besides the net.
    pub assumes: Vec<String>,
}

impl Counts {
    pub(crate) fn new(states: BigUint, arcs: BigUint) -> Counts {
        Counts { states: Count(states), arcs: Count(arcs), assumes: Vec::new() }
    }
}
