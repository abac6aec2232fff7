//! Values of which only some parts are known.

use std::rc::Rc;

use super::shape::Shape;
use crate::ml::Colour;
use crate::ml::ir::{FunctionId, Local};
use crate::value::{Heap, Value};

#[derive(Clone)]
pub(crate) enum Partial {
    Known(Value),
    Unknown,
    /// The value of a net variable, which is not known, but is the same wherever it turns up.
    Variable(Local),
    /// A record, a variant or a list cell, of which some field is not known.
    Node(u32, Rc<[Partial]>),
    /// A list, and items that are added at its end.
    Extended(Rc<Partial>, Rc<[Partial]>),
    /// A list of these, in some order.
    Multiset(Rc<[Term]>),
    /// Some of the tokens of these parts of a place, each with what its keys tell of them.
    Marking(Rc<[(usize, Partial)]>),
    Function(Rc<Closure>),
}

/// Some tokens of a multiset.
#[derive(Clone)]
pub(crate) struct Term {
    pub token: Partial,
    /// If this is known, they are that many of one colour. Otherwise they are any number, of any colours that fit.
    pub count: Option<u64>,
}

#[derive(Clone)]
pub(crate) struct Closure {
    pub id: FunctionId,
    pub captured: Vec<Partial>,
    /// Fewer than it takes.
    pub arguments: Vec<Partial>,
}

impl Partial {
    pub fn node(tag: u32, fields: Vec<Partial>, heap: &mut Heap) -> Partial {
        match fields.iter().map(Partial::known).collect::<Option<Vec<Value>>>() {
            Some(values) => Partial::Known(heap.node(tag, &values)),
            None => Partial::Node(tag, fields.into()),
        }
    }

    pub fn known(&self) -> Option<Value> {
        if let Partial::Known(value) = *self { Some(value) } else { None }
    }

    /// Its tag and its fields, if it is known to be a node.
    pub fn fields(&self, heap: &Heap) -> Option<(u32, Vec<Partial>)> {
        match *self {
            Partial::Known(value) if value.is_int() || value.is_string() || heap.is_real(value) => None,
            Partial::Known(node) => {
                Some((heap.tag(node), heap.fields(node).iter().copied().map(Partial::Known).collect()))
            }
            Partial::Node(tag, ref fields) => Some((tag, fields.to_vec())),
            _ => None,
        }
    }

    /// Its items, if it is a list of a known length.
    pub fn items(&self, heap: &Heap) -> Option<Vec<Partial>> {
        let mut items = Vec::new();
        let mut rest = self;
        while let Partial::Node(_, cell) = rest {
            items.push(cell[0].clone());
            rest = &cell[1];
        }
        items.extend(heap.items(rest.known()?).map(Partial::Known));
        Some(items)
    }

    /// A value of a colour set, like this one but for what lies at the end of a path.
    pub fn with(&self, colour: &Colour, path: &[usize], part: Value, heap: &mut Heap) -> Partial {
        let Some(((&position, rest), (tag, colours))) = path.split_first().zip(colour.as_record()) else {
            return Partial::Known(part);
        };
        let mut fields = self.fields(heap).map_or_else(|| vec![Partial::Unknown; colours.len()], |(_, fields)| fields);
        fields[position] = fields[position].with(&colours[position], rest, part, heap);
        Partial::node(tag, fields, heap)
    }

    pub fn shape(&self, heap: &Heap) -> Shape {
        match self {
            &Partial::Known(value) => Shape::of(value, heap),
            Partial::Node(tag, fields) => Shape::Node(*tag, fields.iter().map(|field| field.shape(heap)).collect()),
            _ => Shape::Any,
        }
    }

    /// Whether the two are sure to be equal.
    pub fn is_same(&self, other: &Partial) -> bool {
        match (self, other) {
            (Partial::Known(a), Partial::Known(b)) => a == b,
            (Partial::Variable(a), Partial::Variable(b)) => a == b,
            (Partial::Node(tag, fields), Partial::Node(other_tag, others)) => {
                tag == other_tag && fields.iter().zip(others.iter()).all(|(field, other)| field.is_same(other))
            }
            _ => false,
        }
    }

    /// The values that it is made of.
    pub fn children(&self) -> Vec<&Partial> {
        match self {
            Partial::Known(_) | Partial::Unknown | Partial::Variable(_) | Partial::Marking(_) => Vec::new(),
            Partial::Node(_, fields) => fields.iter().collect(),
            Partial::Extended(list, items) => items.iter().chain([&**list]).collect(),
            Partial::Multiset(terms) => terms.iter().map(|term| &term.token).collect(),
            Partial::Function(closure) => closure.captured.iter().chain(&closure.arguments).collect(),
        }
    }

    pub fn occurrences(&self, variable: Local) -> usize {
        let own = usize::from(matches!(*self, Partial::Variable(local) if local == variable));
        own + self.children().into_iter().map(|child| child.occurrences(variable)).sum::<usize>()
    }

    /// Whether it is made of at most so many values, counted as often as they occur.
    pub fn fits(&self, room: &mut usize) -> bool {
        let Some(left) = room.checked_sub(1) else { return false };
        *room = left;
        self.children().into_iter().all(|child| child.fits(room))
    }
}
