//! Checked expressions, with every name resolved and no types left.

use super::ast::Operator;
use super::colour::Colour;
pub(crate) use super::ids::{Field, FunctionId, Local};
use super::machine::Program;
use crate::effects::Effects;
use crate::source::Span;
use crate::value::{PlaceId, Value};

#[derive(Clone, Debug)]
pub(crate) struct Ir {
    pub kind: Kind,
    pub span: Span,
    /// Whether it was written as a multiset. Multisets are lists, but `=` on them ignores order, and on an arc
    /// `empty` is no tokens where `[]` is one.
    pub multiset: bool,
    /// If it is a name: what a call of the functions behind it may do.
    pub latent: Option<Box<Effects>>,
}

#[derive(Clone, Debug)]
pub(crate) enum Kind {
    Const(Value),
    Local(Local),
    Function(FunctionId),
    /// A record with its tag and its fields in label order. A tuple has tag 0.
    Record(u32, Vec<Ir>),
    /// A value of a union or option, with its constructor's number.
    Variant(u32, Box<Ir>),
    List(Vec<Ir>),
    Field(Field, Box<Ir>),
    Apply(Box<Ir>, Vec<Ir>),
    Binary(Operator, Box<[Ir; 2]>),
    Sum(Vec<Ir>),
    AndAlso(Box<[Ir; 2]>),
    If(Box<[Ir; 3]>),
    Case(Box<Ir>, Vec<Rule>),
    Let(Vec<Definition>, Box<Ir>),
    /// The multiset on a place.
    Mark(PlaceId),
    /// `size Mark.P` and `cf (x, Mark.P)`, which need not build that multiset.
    MarkSize(PlaceId),
    MarkCount(PlaceId, Box<Ir>),
    /// Fails unless the value lies in the colour set.
    Within(Colour, Box<Ir>),
    /// The same for each token of the multiset on an arc.
    AllWithin(Colour, Box<Ir>),
}

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub patterns: Vec<Pattern>,
    pub body: Ir,
}

#[derive(Clone, Debug)]
pub(crate) enum Definition {
    Val(Pattern, Ir),
    Fun(Vec<Lambda>),
}

#[derive(Clone, Debug)]
pub(crate) struct Lambda {
    pub id: FunctionId,
    pub span: Span,
    pub rules: Vec<Rule>,
}

#[derive(Clone, Debug)]
pub(crate) enum Pattern {
    Any,
    Const(Value),
    /// Binds the variable, and matches the same value against the inner pattern.
    Bind(Local, Box<Pattern>),
    /// A whole record or tuple, as in [`Kind::Record`].
    Record(u32, Vec<Pattern>),
    /// Some fields of a record.
    Fields(Vec<(Field, Pattern)>),
    Variant(u32, Box<Pattern>),
    /// The first items of a list, and the rest of it.
    List(Vec<Pattern>, Box<Pattern>),
}

impl Pattern {
    pub fn variable(local: Local) -> Pattern {
        Pattern::Bind(local, Box::new(Pattern::Any))
    }
}

impl Ir {
    pub fn new(kind: Kind, span: Span) -> Ir {
        let multiset = match &kind {
            Kind::Sum(_) | Kind::Mark(_) | Kind::Binary(Operator::Times, _) => true,
            Kind::Apply(inner, _) | Kind::Let(_, inner) => inner.multiset,
            Kind::If(parts) => parts[1].multiset || parts[2].multiset,
            Kind::Case(_, rules) => rules.iter().any(|rule| rule.body.multiset),
            _ => false,
        };
        Ir { kind, span, multiset, latent: None }
    }

    pub fn binary(operator: Operator, left: Ir, right: Ir) -> Ir {
        let span = if left.span < right.span { left.span.to(right.span) } else { right.span.to(left.span) };
        Ir::new(Kind::Binary(operator, Box::new([left, right])), span)
    }

    /// The multiset of `count` tokens of this colour.
    pub fn times(self, count: i64) -> Ir {
        Ir::binary(Operator::Times, Ir::new(Kind::Const(Value::int(count)), self.span), self)
    }

    /// This multiset, checked to lie in a colour set.
    pub fn all_within(self, colour: &Colour) -> Ir {
        let span = self.span;
        if colour.is_restricted { Ir::new(Kind::AllWithin(colour.clone(), Box::new(self)), span) } else { self }
    }

    /// The operands if this builds a record, a variant or a list, and otherwise nothing.
    pub fn constructor_parts(&self) -> &[Ir] {
        match &self.kind {
            Kind::Record(_, parts) | Kind::List(parts) => parts,
            Kind::Variant(_, payload) => std::slice::from_ref(payload),
            Kind::Binary(Operator::Cons, operands) => &**operands,
            _ => &[],
        }
    }

    /// The same construction from other [`Self::constructor_parts`].
    pub fn with_constructor_parts(&self, mut parts: Vec<Ir>) -> Ir {
        let kind = match self.kind {
            Kind::Record(tag, _) => Kind::Record(tag, parts),
            Kind::Variant(tag, _) => Kind::Variant(tag, Box::new(parts.remove(0))),
            Kind::Binary(operator, _) => Kind::Binary(operator, Box::new([parts.remove(0), parts.remove(0)])),
            _ => Kind::List(parts),
        };
        Ir::new(kind, self.span)
    }

    /// What evaluating it may depend on and do. That includes the functions which it names but may never call.
    pub fn effects(&self) -> Effects {
        let mut effects = Effects::default();
        self.add_effects_to(&mut effects);
        effects
    }

    pub fn add_effects_to(&self, effects: &mut Effects) {
        self.walk(&mut |ir| {
            match &ir.kind {
                Kind::Mark(place) | Kind::MarkSize(place) | Kind::MarkCount(place, _) => effects.add_place(*place),
                Kind::Within(colour, _) | Kind::AllWithin(colour, _) => effects.add(&colour.effects),
                _ => {}
            }
            if let Some(latent) = &ir.latent {
                effects.add(latent);
            }
        });
    }

    /// The first argument, if this applies the library function of that name.
    pub fn library_argument(&self, name: &str, program: &Program) -> Option<&Ir> {
        let Kind::Apply(function, arguments) = &self.kind else { return None };
        let Kind::Function(id) = function.kind else { return None };
        let function = program.function(id);
        (function.native && function.name == name).then(|| &arguments[0])
    }

    /// Calls `visit` on this expression and on every one inside it.
    pub fn walk(&self, visit: &mut impl FnMut(&Ir)) {
        visit(self);
        let (first, others): (Option<&Ir>, &[Ir]) = match &self.kind {
            Kind::Const(_) | Kind::Local(_) | Kind::Function(_) | Kind::Mark(_) | Kind::MarkSize(_) => (None, &[]),
            Kind::Record(_, items) | Kind::List(items) | Kind::Sum(items) => (None, items),
            Kind::Variant(_, inner) | Kind::Field(_, inner) | Kind::MarkCount(_, inner) => (Some(inner), &[]),
            Kind::Within(_, inner) | Kind::AllWithin(_, inner) => (Some(inner), &[]),
            Kind::Apply(function, arguments) => (Some(function), arguments),
            Kind::Binary(_, operands) | Kind::AndAlso(operands) => (None, &**operands),
            Kind::If(parts) => (None, &**parts),
            Kind::Case(subject, rules) => {
                rules.iter().for_each(|rule| rule.body.walk(visit));
                (Some(subject), &[])
            }
            Kind::Let(definitions, body) => {
                definitions.iter().for_each(|definition| definition.walk(visit));
                (Some(body), &[])
            }
        };
        first.into_iter().chain(others).for_each(|inner| inner.walk(visit));
    }
}

impl Definition {
    fn walk(&self, visit: &mut impl FnMut(&Ir)) {
        match self {
            Definition::Val(_, value) => value.walk(visit),
            Definition::Fun(group) => {
                group.iter().flat_map(|lambda| &lambda.rules).for_each(|rule| rule.body.walk(visit));
            }
        }
    }
}
