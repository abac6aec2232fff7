//! What an expression depends on and does, besides computing a value from its variables.
//!
//! Every cache, constant folding, reduction and refusal asks this record. It may say too much, but never too little.

use crate::source::Span;
use crate::value::PlaceId;

/// What an expression, or a part of a transition, may depend on and do.
#[derive(Clone, Debug, Default)]
pub struct Effects {
    /// Sorted.
    places: Vec<PlaceId>,
    /// The others have the first name that leads to them, for an error to point at.
    pub(crate) clock: Option<Span>,
    references: Option<Span>,
    assignment: Option<Span>,
    /// A reference may hold a function, whose effects are those of whatever was last assigned to it.
    pub(crate) stored_function: Option<Span>,
    /// The first random function.
    pub(crate) chance: Option<Randomness>,
    /// The first of those with infinitely many results.
    pub(crate) infinite_chance: Option<Randomness>,
}

/// A call of a random function.
#[derive(Clone, Debug)]
pub(crate) struct Randomness {
    pub function: String,
    pub span: Span,
}

/// The one effect of a library function.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Effect {
    Clock,
    /// It makes a reference, or reads one.
    Reference,
    Assignment,
    /// It draws one of finitely many results.
    Choice,
    /// It draws one of infinitely many.
    Chance,
}

fn earliest_call(a: Option<Randomness>, b: Option<&Randomness>) -> Option<Randomness> {
    a.into_iter().chain(b.cloned()).min_by_key(|call| call.span)
}

fn earliest(a: Option<Span>, b: Option<Span>) -> Option<Span> {
    a.into_iter().chain(b).min()
}

impl Effects {
    /// The places that it reads through `Mark`, in order.
    pub fn places(&self) -> &[PlaceId] {
        &self.places
    }

    /// Whether it reads the model time.
    pub fn reads_clock(&self) -> bool {
        self.clock.is_some()
    }

    /// The first name through which it reads the model time.
    pub fn clock_span(&self) -> Option<Span> {
        self.clock
    }

    /// Whether it makes, reads or assigns a reference.
    pub fn uses_references(&self) -> bool {
        self.references.is_some()
    }

    /// Whether it assigns a reference.
    pub fn assigns(&self) -> bool {
        self.assignment.is_some()
    }

    /// Whether it calls a random function.
    pub fn is_random(&self) -> bool {
        self.chance.is_some()
    }

    /// Whether its variables and its [places](Self::places) decide its value.
    pub fn is_decided_by_marking(&self) -> bool {
        !self.reads_clock() && !self.uses_references() && !self.is_random()
    }

    /// Whether its variables alone decide its value.
    pub fn is_pure(&self) -> bool {
        self.places.is_empty() && self.is_decided_by_marking()
    }

    pub(crate) fn of_builtin(function: &str, effect: Effect) -> Effects {
        let span = Span::default();
        let none = Effects::default();
        let call = || Some(Randomness { function: function.to_owned(), span });
        match effect {
            Effect::Clock => Effects { clock: Some(span), ..none },
            Effect::Reference => Effects { references: Some(span), ..none },
            Effect::Assignment => Effects { references: Some(span), assignment: Some(span), ..none },
            Effect::Choice => Effects { chance: call(), ..none },
            Effect::Chance => Effects { chance: call(), infinite_chance: call(), ..none },
        }
    }

    /// The effects of a declaration, as those of its name at `span`.
    pub(crate) fn named_at(&self, span: Span) -> Effects {
        Effects {
            places: self.places.clone(),
            clock: self.clock.map(|_| span),
            references: self.references.map(|_| span),
            assignment: self.assignment.map(|_| span),
            stored_function: self.stored_function.map(|_| span),
            chance: self.chance.clone().map(|chance| Randomness { span, ..chance }),
            infinite_chance: self.infinite_chance.clone().map(|chance| Randomness { span, ..chance }),
        }
    }

    /// Whether it may assign a function that reads the clock to a reference.
    pub(crate) fn may_store_clock(&self) -> bool {
        self.assigns() && self.reads_clock() && self.stored_function.is_some()
    }

    /// For a net in which [that](Self::may_store_clock) happens anywhere.
    pub(crate) fn add_stored_clock(&mut self) {
        self.clock = earliest(self.clock, self.stored_function);
    }

    pub(crate) fn add_place(&mut self, place: PlaceId) {
        if let Err(position) = self.places.binary_search(&place) {
            self.places.insert(position, place);
        }
    }

    #[inline]
    pub(crate) fn add(&mut self, other: &Effects) {
        // Nearly all are pure, and a large net has millions.
        if !other.is_pure() || other.stored_function.is_some() {
            self.add_impure(other);
        }
    }

    fn add_impure(&mut self, other: &Effects) {
        for &place in &other.places {
            self.add_place(place);
        }
        self.clock = earliest(self.clock, other.clock);
        self.references = earliest(self.references, other.references);
        self.assignment = earliest(self.assignment, other.assignment);
        self.stored_function = earliest(self.stored_function, other.stored_function);
        self.chance = earliest_call(self.chance.take(), other.chance.as_ref());
        self.infinite_chance = earliest_call(self.infinite_chance.take(), other.infinite_chance.as_ref());
    }

    /// The effects of several things together.
    pub(crate) fn union(parts: impl IntoIterator<Item = Effects>) -> Effects {
        let mut all = Effects::default();
        for part in parts {
            all.add(&part);
        }
        all
    }
}
