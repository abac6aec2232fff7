//! Writes bindings, tokens, firings and faults as text.

use rustc_hash::FxHashMap;

use super::record::{Fault, Firing, PlaceChange};
use super::state::Engine;
use crate::ml::Failure;
use crate::net::TransitionId;
use crate::source::Span;
use crate::value::{PlaceId, Tokens, Value};

type Counts = FxHashMap<Value, u64>;

impl Engine<'_> {
    /// Tokens of a place as a CPN ML multiset, in the order of their values.
    pub fn show_tokens(&self, place: PlaceId, tokens: impl IntoIterator<Item = Tokens>) -> String {
        self.net.place(place).colour.show_tokens(&self.machine.heap, tokens, self.net.has_stamps(place))
    }

    /// Like [`Self::show_tokens`], for tokens without their stamps.
    pub fn show_colours(&self, place: PlaceId, colours: impl IntoIterator<Item = Tokens>) -> String {
        self.net.place(place).colour.show_tokens(&self.machine.heap, colours, false)
    }

    /// The places that have tokens, each with its multiset in CPN ML.
    pub fn show_marking(&self) -> Vec<(PlaceId, String)> {
        let marked = self.net.places().filter(|&place| self.size(place) > 0);
        marked.map(|place| (place, self.show_tokens(place, self.tokens(place)))).collect()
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
        let colours: Vec<_> = places.iter().map(|&place| self.colours_at_stake(id, place)).collect();
        let counts = |engine: &Self| -> Vec<Counts> {
            places.iter().zip(&colours).map(|(&place, colours)| engine.counts(place, colours.as_deref())).collect()
        };
        let before = counts(self);
        let drawn = self.drawn_for(id);
        let events = self.events(id)?;
        self.commit()?;
        let both = before.into_iter().zip(counts(self));
        let changes =
            places.iter().zip(both).filter_map(|(&place, (before, after))| self.change(place, &before, &after));
        Ok(Firing { changes: changes.collect(), events, drawn, ..self.attempt(id, &self.prepared.values) })
    }

    /// The only tokens of a place that the prepared firing can change, unless that may be any.
    fn colours_at_stake(&self, id: TransitionId, place: PlaceId) -> Option<Vec<Value>> {
        let is_wide = self.net.has_stamps(place)
            || self.net.transition(id).resets().contains(&place)
            || self.prepared.changes.is_empty();
        let own = self.prepared.changes.iter().filter(|change| change.place == place);
        (!is_wide).then(|| own.map(|change| change.tokens.0).collect())
    }

    fn counts(&self, place: PlaceId, colours: Option<&[Value]>) -> Counts {
        match colours {
            Some(colours) => {
                colours.iter().map(|&colour| (colour, self.machine.marking[place].count(colour))).collect()
            }
            None => self.tokens(place).collect(),
        }
    }

    fn change(&self, place: PlaceId, before: &Counts, after: &Counts) -> Option<PlaceChange> {
        let surplus = |more: &Counts, less: &Counts| {
            let tokens: Vec<Tokens> = more
                .iter()
                .map(|(&value, count)| (value, count.saturating_sub(*less.get(&value).unwrap_or(&0))))
                .filter(|tokens| tokens.1 > 0)
                .collect();
            (!tokens.is_empty()).then(|| self.show_tokens(place, tokens))
        };
        let removed = surplus(before, after);
        let added = surplus(after, before);
        (removed.is_some() || added.is_some()).then(|| PlaceChange {
            place: self.net.place(place).name.clone(),
            removed,
            added,
        })
    }

    fn attempt(&self, id: TransitionId, binding: &[Value]) -> Firing {
        let is_simulating = self.marking_index.is_some() || self.machine.random.is_some();
        Firing {
            transition: self.net.transition(id).name.clone(),
            binding: self.show_binding(id, binding),
            time: (self.net.is_timed || self.net.is_stochastic && is_simulating).then_some(self.time()),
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
        let attempt = firing.map(|(id, binding)| self.attempt(id, binding));
        Fault::new(failure.into_diagnostic(inscription), attempt, self.machine.exhausted())
    }
}

/// One colour of a place, in CPN ML.
pub fn show_colour(engine: &Engine<'_>, place: PlaceId, colour: Value) -> String {
    engine.net.place(place).colour.show(&engine.machine.heap, colour)
}
