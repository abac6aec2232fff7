//! A binding plan: the fixed sequence of steps that finds a transition's enabled bindings.

use crate::ml::{Code, Colour, Domain, Matcher, Slot};
use crate::source::Span;
use crate::value::{Heap, PlaceId, Value};

pub(crate) struct Step {
    pub action: Action,
    /// The inscription to blame if the step fails.
    pub span: Span,
    /// The variables that it reads, and those that it binds.
    pub needs: Vec<Slot>,
    pub binds: Vec<Slot>,
    /// The places that it reads through `Mark`.
    pub marks: Vec<PlaceId>,
}

pub(crate) enum Action {
    Scan(Scan),
    /// Tries each value of a finite colour set.
    Enumerate {
        slot: Slot,
        domain: Domain,
    },
    /// Evaluates tokens and looks them up. Unless the place is a binding place, candidates skip this.
    Claim {
        place: PlaceId,
        tokens: Code,
        is_binding_place: bool,
    },
    /// Matches the value of one side of an equation, put in `slot`, against the other side.
    Bind {
        value: Code,
        slot: Slot,
        matcher: Matcher,
    },
    /// Checks that a variable's value lies in the variable's own colour set.
    Admit {
        slot: Slot,
        colour: Colour,
    },
    Test(Code),
    /// Gives the binding its rate or weight, and is passed if that is above 0. It comes last.
    Weigh(Code),
}

/// Tries each distinct token of a place, put in `slot`, against a pattern.
pub(crate) struct Scan {
    /// How many scans come before it in the plan.
    pub ordinal: usize,
    pub place: PlaceId,
    pub count: u64,
    pub slot: Slot,
    pub matcher: Matcher,
    /// The parts of the token that are known beforehand, and their values.
    pub paths: Vec<Path>,
    pub known: Vec<Known>,
}

/// The way to a part of a token: fields, each with the constructor that must be there if it is a union's payload.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Path(pub Vec<(usize, Option<u32>)>);

impl Path {
    pub fn follow(&self, token: Value, heap: &Heap) -> Option<Value> {
        self.0.iter().try_fold(token, |node, &(field, tag)| {
            tag.is_none_or(|tag| heap.tag(node) == tag).then(|| heap.field(node, field))
        })
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Known {
    Slot(Slot),
    Constant(Value),
}
