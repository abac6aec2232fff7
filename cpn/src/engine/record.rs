//! Firings and faults as text that outlives the engine.

use std::fmt;

use indexmap::IndexMap;
use serde::ser::{Serialize, SerializeMap, Serializer};

use crate::budget::Exhausted;
use crate::diagnostic::Diagnostic;
use crate::ml::Drawn;

/// One step of a trace. It displays as the transition and its binding.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Firing {
    /// The transition's name.
    pub transition: String,
    /// Each variable's name and value.
    pub binding: Vec<(String, String)>,
    /// The model time, in a timed net.
    pub time: Option<f64>,
    /// The places whose tokens changed.
    pub changes: Vec<PlaceChange>,
    /// What it adds to a sequence chart.
    pub events: Vec<Event>,
    /// What its random functions gave, if the engine [records](crate::Engine::record) that.
    pub drawn: Vec<Drawn>,
}

/// The short form, for a report: the transition, its binding and its time. A [`TraceFile`](crate::TraceFile) has all.
impl Serialize for Firing {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let binding: IndexMap<&String, &String> = self.binding.iter().map(|(name, value)| (name, value)).collect();
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("transition", &self.transition)?;
        map.serialize_entry("binding", &binding)?;
        if let Some(time) = self.time {
            map.serialize_entry("time", &time)?;
        }
        map.end()
    }
}

impl fmt::Display for Firing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.transition)?;
        let values: Vec<String> = self.binding.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        if !values.is_empty() {
            write!(f, " <{}>", values.join(", "))?;
        }
        self.time.iter().try_for_each(|time| write!(f, " at time {time}"))
    }
}

/// How a [`Firing`] changed one place. Tokens that it took and put back are left out.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PlaceChange {
    /// The place's name.
    pub place: String,
    /// The multiset that it lost, if any.
    pub removed: Option<String>,
    /// The multiset that it gained, if any.
    pub added: Option<String>,
}

/// Something in a sequence chart. Parties are known by their names.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// A message leaves.
    Send {
        /// The sender.
        from: String,
        /// The addressee.
        to: String,
        /// What it says.
        text: String,
    },
    /// The oldest message like this one is read.
    Receive {
        /// The sender.
        from: String,
        /// The addressee.
        to: String,
        /// What it says.
        text: String,
    },
    /// A remark.
    Note {
        /// Whom it is about.
        at: Vec<String>,
        /// What it says.
        text: String,
    },
}

/// An error in an inscription, met while running a net, or else the [end of a budget](Self::exhausted).
#[derive(Clone, Debug)]
pub struct Fault(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    diagnostic: Diagnostic,
    attempt: Option<Firing>,
    exhausted: Option<Exhausted>,
    is_overwhelmed: bool,
}

impl From<Diagnostic> for Fault {
    fn from(diagnostic: Diagnostic) -> Fault {
        Fault::new(diagnostic, None, None)
    }
}

impl From<Exhausted> for Fault {
    fn from(exhausted: Exhausted) -> Fault {
        Fault::new(Diagnostic::unplaced(exhausted.to_string()), None, Some(exhausted))
    }
}

impl Fault {
    pub(super) fn new(diagnostic: Diagnostic, attempt: Option<Firing>, exhausted: Option<Exhausted>) -> Fault {
        Fault(Box::new(Details { diagnostic, attempt, exhausted, is_overwhelmed: false }))
    }

    /// What ran out, if the net is not to blame but the engine's [budget](crate::Engine::set_budget).
    pub fn exhausted(&self) -> Option<Exhausted> {
        self.0.exhausted
    }

    /// What went wrong and where, in the net's [sources](crate::Net::sources).
    pub fn diagnostic(&self) -> &Diagnostic {
        &self.0.diagnostic
    }

    /// The transition being tried, with as much of its binding as was known.
    pub fn attempt(&self) -> Option<&Firing> {
        self.0.attempt.as_ref()
    }

    /// Whether nothing is wrong but that a transition has too many bindings to list.
    pub fn has_too_many_bindings(&self) -> bool {
        self.0.is_overwhelmed
    }

    pub(super) fn set_overwhelmed(&mut self, is_overwhelmed: bool) {
        self.0.is_overwhelmed = is_overwhelmed;
    }

    pub(super) fn set_binding(&mut self, binding: Vec<(String, String)>) {
        if let Some(attempt) = &mut self.0.attempt {
            attempt.binding = binding;
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.diagnostic().message)?;
        self.attempt().iter().try_for_each(|attempt| write!(f, ", in {attempt}"))
    }
}

impl std::error::Error for Fault {}
