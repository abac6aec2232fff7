//! Bindings, tokens, firings and faults as text that outlives the engine.

use std::fmt;

use rustc_hash::FxHashMap;

use super::{Engine, Event};
use crate::diagnostic::Diagnostic;
use crate::ml::{Drawn, Failure};
use crate::net::TransitionId;
use crate::source::Span;
use crate::value::{PlaceId, Tokens, Value};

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
    /// What its random functions gave, if the engine [records](Engine::record) that.
    pub drawn: Vec<Drawn>,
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

/// An error in an inscription, met while running a net.
#[derive(Clone, Debug)]
pub struct Fault(Box<(Diagnostic, Option<Firing>)>);

impl Fault {
    /// What went wrong and where, in the net's [sources](crate::Net::sources).
    pub fn diagnostic(&self) -> &Diagnostic {
        &self.0.0
    }

    /// The transition being tried, with as much of its binding as was known.
    pub fn attempt(&self) -> Option<&Firing> {
        self.0.1.as_ref()
    }

    pub(super) fn set_binding(&mut self, binding: Vec<(String, String)>) {
        if let Some(attempt) = &mut self.0.1 {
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

impl Engine<'_> {
    /// Tokens of a place as a CPN ML multiset, in the order of their values.
    pub fn show_tokens(&self, place: PlaceId, tokens: impl IntoIterator<Item = Tokens>) -> String {
        self.net.place(place).colour.show_tokens(&self.machine.heap, tokens, self.net.has_stamps(place))
    }

    /// Like [`Self::show_tokens`], for tokens without their stamps.
    pub fn show_colours(&self, place: PlaceId, colours: impl IntoIterator<Item = Tokens>) -> String {
        self.net.place(place).colour.show_tokens(&self.machine.heap, colours, false)
    }

    /// Each variable's name, and its value in CPN ML.
    pub fn show_binding(&self, transition: TransitionId, binding: &[Value]) -> Vec<(String, String)> {
        self.show_some_of(transition, binding, |_| true)
    }

    pub(super) fn show_some_of(
        &self,
        id: TransitionId,
        values: &[Value],
        is_known: impl Fn(usize) -> bool,
    ) -> Vec<(String, String)> {
        let pairs =
            self.net.transition(id).variables.iter().zip(values).enumerate().filter(|(slot, _)| is_known(*slot));
        pairs
            .map(|(_, (variable, &value))| (variable.name.clone(), variable.colour.show(&self.machine.heap, value)))
            .collect()
    }

    /// Like [`Self::commit`], and also says what happened.
    pub fn commit_and_describe(&mut self) -> Result<Firing, Fault> {
        let id = self.prepared.transition.expect("a firing was prepared");
        let places = &self.net.transition(id).changed_places;
        let before: Vec<FxHashMap<Value, u64>> = places.iter().map(|&place| self.tokens(place).collect()).collect();
        let (drawn, events) = (self.drawn_for(id), self.events(id)?);
        self.commit()?;
        let changes = places.iter().zip(&before).filter_map(|(&place, before)| self.change_since(place, before));
        Ok(Firing { changes: changes.collect(), events, drawn, ..self.attempt(id, &self.prepared.values) })
    }

    fn change_since(&self, place: PlaceId, before: &FxHashMap<Value, u64>) -> Option<PlaceChange> {
        let after: FxHashMap<Value, u64> = self.tokens(place).collect();
        let surplus = |more: &FxHashMap<Value, u64>, less: &FxHashMap<Value, u64>| {
            let tokens: Vec<Tokens> = more
                .iter()
                .map(|(&value, count)| (value, count.saturating_sub(*less.get(&value).unwrap_or(&0))))
                .collect();
            tokens.iter().any(|tokens| tokens.1 > 0).then(|| self.show_tokens(place, tokens))
        };
        let (removed, added) = (surplus(before, &after), surplus(&after, before));
        (removed.is_some() || added.is_some()).then(|| PlaceChange {
            place: self.net.place(place).name.clone(),
            removed,
            added,
        })
    }

    fn attempt(&self, id: TransitionId, binding: &[Value]) -> Firing {
        Firing {
            transition: self.net.transition(id).name.clone(),
            binding: self.show_binding(id, binding),
            time: (self.net.is_timed || self.net.is_stochastic && self.tracker.is_some()).then_some(self.time()),
            ..Firing::default()
        }
    }

    /// An error about a transition, for something that only the caller can notice.
    #[cold]
    pub fn blame(&self, id: TransitionId, message: &str) -> Fault {
        self.fault(Failure { message: message.to_owned(), span: None }, self.net.transition(id).span, Some((id, &[])))
    }

    #[cold]
    pub(super) fn fault(&self, failure: Failure, inscription: Span, firing: Option<(TransitionId, &[Value])>) -> Fault {
        Fault(Box::new((failure.into_diagnostic(inscription), firing.map(|(id, binding)| self.attempt(id, binding)))))
    }
}
