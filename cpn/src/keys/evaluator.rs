//! Partial evaluation: what an inscription gives, reads and risks when only some of its variables are known.
//!
//! Whatever is dropped from a value on its way to a result must pass through [`Evaluator::forget`]. That is how the
//! evaluator knows which parts of places, and which variables, the result depends on.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::partial::{Closure, Partial, Term};
use super::parts::Parts;
use crate::ml::ir::{Definition, Field, FunctionId, Ir, Kind, Lambda, Local, Pattern, Rule};
use crate::ml::{Colour, Eval, Machine, Operator, operate};
use crate::net::Net;
use crate::value::{PlaceId, Value};

/// Values that share their parts can double in size with each `let`.
const MAX_SIZE: usize = 2000;
const CALLS_PER_INSCRIPTION: u32 = 20_000;

pub(crate) type Environment = Vec<(Local, Partial)>;

#[derive(Clone, Copy, PartialEq, PartialOrd, Eq, Ord)]
enum Match {
    No,
    Maybe,
    Yes,
}

pub(crate) struct Evaluator<'e, 'n> {
    pub net: &'n Net,
    pub parts: &'e Parts,
    pub machine: &'e mut Machine<'n>,
    /// Whether anything evaluated since this was last cleared may fail.
    pub may_fail: bool,
    /// The parts of places that anything evaluated may depend on.
    pub observed: Vec<usize>,
    /// The net variables that were looked at, and not just passed on.
    pub inspected: Vec<Local>,
    /// The local functions that have been met, each with those that it was defined with.
    pub local_functions: FxHashMap<FunctionId, &'n [Lambda]>,
    /// The functions whose calls are under way.
    pub calls: Vec<FunctionId>,
    pub calls_left: u32,
}

impl<'e, 'n> Evaluator<'e, 'n> {
    pub fn new(net: &'n Net, parts: &'e Parts, machine: &'e mut Machine<'n>) -> Self {
        Evaluator {
            net,
            parts,
            machine,
            may_fail: false,
            observed: Vec::new(),
            inspected: Vec::new(),
            local_functions: FxHashMap::default(),
            calls: Vec::new(),
            calls_left: 0,
        }
    }

    /// Evaluates a whole inscription. [`Self::may_fail`] then speaks of that alone.
    pub fn inscription(&mut self, ir: &'n Ir, variables: &Environment) -> Partial {
        self.may_fail = false;
        self.renew_calls();
        self.evaluate(ir, &mut variables.clone())
    }

    /// Allows as many calls again as one inscription may make.
    pub fn renew_calls(&mut self) {
        self.calls_left = CALLS_PER_INSCRIPTION;
    }

    /// Notes that a result depends on a value in some unknown way.
    pub fn forget(&mut self, value: &Partial) -> Partial {
        match value {
            &Partial::Variable(local) => self.inspected.push(local),
            Partial::Marking(parts) => self.observed.extend(parts.iter().map(|&(part, _)| part)),
            Partial::Function(closure) => {
                for &place in self.effects_of(closure.id).places() {
                    self.observed.extend(self.parts.of_place(place));
                }
            }
            _ => {}
        }
        self.forget_all(value.children())
    }

    pub fn forget_all<'v>(&mut self, values: impl IntoIterator<Item = &'v Partial>) -> Partial {
        for value in values {
            self.forget(value);
        }
        Partial::Unknown
    }

    /// Has the machine work something out.
    pub fn run(&mut self, run: impl FnOnce(&mut Machine<'n>) -> Eval) -> Partial {
        let result = self.machine.run(run);
        self.may_fail |= result.is_err();
        result.map_or(Partial::Unknown, Partial::Known)
    }

    pub fn evaluate(&mut self, ir: &'n Ir, environment: &mut Environment) -> Partial {
        let value = self.evaluate_unbounded(ir, environment);
        if value.fits(&mut { MAX_SIZE }) { value } else { self.forget(&value) }
    }

    fn evaluate_all(&mut self, items: &'n [Ir], environment: &mut Environment) -> Vec<Partial> {
        items.iter().map(|item| self.evaluate(item, environment)).collect()
    }

    fn evaluate_unbounded(&mut self, ir: &'n Ir, environment: &mut Environment) -> Partial {
        match &ir.kind {
            Kind::Local(local) => look_up(*local, environment),
            &Kind::Function(id) if ir.latent.is_none() || self.local_functions.contains_key(&id) => {
                let captures = &self.net.program.function(id).captures;
                let captured = captures.iter().map(|&local| look_up(local, environment)).collect();
                Partial::Function(Rc::new(Closure { id, captured, arguments: Vec::new() }))
            }
            &Kind::Const(value) if ir.latent.is_none() => Partial::Known(value),
            Kind::Function(_) | Kind::Const(_) => Partial::Unknown,
            Kind::Record(tag, fields) => self.construct(*tag, fields, environment),
            Kind::Variant(tag, payload) => self.construct(*tag, std::slice::from_ref(payload), environment),
            Kind::Binary(Operator::Cons, cell) => self.construct(0, &**cell, environment),
            Kind::List(items) => {
                let items = self.evaluate_all(items, environment);
                self.list(items)
            }
            Kind::Field(field, record) => {
                let record = self.evaluate(record, environment);
                self.select(*field, &record)
            }
            Kind::Apply(function, arguments) => {
                let function = self.evaluate(function, environment);
                let arguments = self.evaluate_all(arguments, environment);
                arguments.into_iter().fold(function, |function, argument| self.apply(&function, argument))
            }
            Kind::Binary(operator, operands) => {
                let left = self.evaluate(&operands[0], environment);
                let right = self.evaluate(&operands[1], environment);
                self.operate(*operator, left, right)
            }
            Kind::Sum(terms) => {
                let multisets = self.evaluate_all(terms, environment);
                Partial::Multiset(multisets.iter().flat_map(|multiset| self.terms(multiset)).collect())
            }
            Kind::AndAlso(sides) => self.choose(&sides[0], &sides[1], None, environment),
            Kind::If(parts) => self.choose(&parts[0], &parts[1], Some(&parts[2]), environment),
            Kind::Case(subject, rules) => {
                let subject = self.evaluate(subject, environment);
                self.follow_rules(rules, &[subject], environment)
            }
            Kind::Let(definitions, body) => {
                definitions.iter().for_each(|definition| self.define(definition, environment));
                self.evaluate(body, environment)
            }
            &Kind::Mark(place) => self.marking(place),
            &Kind::MarkSize(place) => {
                self.observed.extend(self.parts.of_place(place));
                Partial::Unknown
            }
            Kind::MarkCount(place, token) => {
                let token = self.evaluate(token, environment);
                self.observed.extend(self.parts.of_shape(*place, &token.shape(&self.machine.heap)));
                self.forget(&token)
            }
            Kind::Within(colour, token) => {
                let token = self.evaluate(token, environment);
                self.require(colour, &token);
                token
            }
            Kind::AllWithin(colour, multiset) => {
                let multiset = self.evaluate(multiset, environment);
                let terms = self.terms(&multiset);
                terms.iter().for_each(|term| self.require(colour, &term.token));
                Partial::Multiset(terms.into())
            }
        }
    }

    fn construct(&mut self, tag: u32, fields: &'n [Ir], environment: &mut Environment) -> Partial {
        let fields = self.evaluate_all(fields, environment);
        Partial::node(tag, fields, &mut self.machine.heap)
    }

    fn list(&mut self, items: Vec<Partial>) -> Partial {
        if items.len() > MAX_SIZE {
            return self.forget_all(&items);
        }
        let heap = &mut self.machine.heap;
        items.into_iter().rev().fold(Partial::Known(Value::NIL), |tail, head| Partial::node(0, vec![head, tail], heap))
    }

    fn select(&mut self, field: Field, record: &Partial) -> Partial {
        let chosen = |(tag, mut fields): (u32, Vec<Partial>)| {
            Some(fields.swap_remove(self.net.program.position_of(field, tag)?))
        };
        record.fields(&self.machine.heap).and_then(chosen).unwrap_or_else(|| self.forget(record))
    }

    /// The token is passed on and not counted as inspected, so whoever relies on that must look at the colour set.
    fn require(&mut self, colour: &Colour, token: &Partial) {
        match token.known().filter(|_| colour.effects.is_pure()) {
            Some(value) => drop(self.run(|m| colour.require(m, value).map(|()| value))),
            None => self.may_fail = true,
        }
    }

    fn marking(&mut self, place: PlaceId) -> Partial {
        let colour = &self.net.place(place).colour;
        let mut tokens = Vec::new();
        for part in self.parts.of_place(place) {
            let mut token = Partial::Unknown;
            for (key, value) in self.parts.values(part) {
                if let Some(value) = value {
                    token = token.with(colour, &key.path, Value::int(value), &mut self.machine.heap);
                }
            }
            tokens.push((part, token));
        }
        Partial::Marking(tokens.into())
    }

    /// A list as a multiset.
    pub fn terms(&mut self, list: &Partial) -> Vec<Term> {
        if let Partial::Multiset(terms) = list {
            return terms.to_vec();
        }
        if let Some(items) = list.items(&self.machine.heap) {
            return items.into_iter().map(|token| Term { token, count: Some(1) }).collect();
        }
        self.forget(list);
        match list {
            Partial::Marking(parts) => {
                parts.iter().map(|(_, token)| Term { token: token.clone(), count: None }).collect()
            }
            _ => vec![Term { token: Partial::Unknown, count: None }],
        }
    }

    fn operate(&mut self, operator: Operator, left: Partial, right: Partial) -> Partial {
        use Operator::*;
        if operator == Times {
            self.forget(&left);
            let count = left.known().and_then(|count| u64::try_from(count.as_int()).ok());
            self.may_fail |= count.is_none();
            return Partial::Multiset((count != Some(0)).then_some(Term { token: right, count }).into_iter().collect());
        }
        if let Some((a, b)) = left.known().zip(right.known()) {
            return self.run(|m| operate(m, operator, a, b));
        }
        self.forget_all([&left, &right]);
        self.may_fail |= !matches!(operator, Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual);
        match operator {
            Equal | NotEqual if !self.may_be_equal(&left, &right) => Partial::Known(Value::bool(operator == NotEqual)),
            _ => Partial::Unknown,
        }
    }

    pub fn may_be_equal(&self, a: &Partial, b: &Partial) -> bool {
        a.shape(&self.machine.heap).overlaps(&b.shape(&self.machine.heap))
    }

    /// Without `no`, the other branch is `false`.
    fn choose(&mut self, condition: &'n Ir, yes: &'n Ir, no: Option<&'n Ir>, environment: &mut Environment) -> Partial {
        let condition = self.evaluate(condition, environment);
        self.forget(&condition);
        let mut branch =
            |ir: Option<&'n Ir>| ir.map_or(Partial::Known(Value::FALSE), |ir| self.evaluate(ir, environment));
        match condition.known() {
            Some(Value::TRUE) => branch(Some(yes)),
            Some(_) => branch(no),
            None => {
                let sides = [branch(Some(yes)), branch(no)];
                self.join(&sides[0], &sides[1])
            }
        }
    }

    /// What is known of a value that is either of two.
    fn join(&mut self, a: &Partial, b: &Partial) -> Partial {
        if a.is_same(b) {
            return a.clone();
        }
        if matches!(a, Partial::Multiset(_)) || matches!(b, Partial::Multiset(_)) {
            let terms = [self.terms(a), self.terms(b)].concat();
            return Partial::Multiset(terms.into_iter().map(|term| Term { count: None, ..term }).collect());
        }
        // Two known values are left alone, as they may be closures or long lists.
        let is_open = a.known().is_none() || b.known().is_none();
        match a.fields(&self.machine.heap).zip(b.fields(&self.machine.heap)).filter(|_| is_open) {
            Some(((tag, fields), (other_tag, others))) if tag == other_tag => {
                let fields = fields.iter().zip(&others).map(|(field, other)| self.join(field, other)).collect();
                Partial::node(tag, fields, &mut self.machine.heap)
            }
            _ => self.forget_all([a, b]),
        }
    }

    fn define(&mut self, definition: &'n Definition, environment: &mut Environment) {
        match definition {
            Definition::Fun(group) => self.local_functions.extend(group.iter().map(|lambda| (lambda.id, &group[..]))),
            Definition::Val(pattern, value) => {
                let value = self.evaluate(value, environment);
                self.may_fail |= self.bind(pattern, &value, environment) != Match::Yes;
            }
        }
    }

    pub fn follow_rules(&mut self, rules: &'n [Rule], arguments: &[Partial], environment: &mut Environment) -> Partial {
        let mut result = None;
        for rule in rules {
            let matches =
                rule.patterns.iter().zip(arguments).map(|(pattern, value)| self.bind(pattern, value, environment));
            let outcome = matches.min().unwrap_or(Match::Yes);
            if outcome == Match::No {
                continue;
            }
            let value = self.evaluate(&rule.body, environment);
            let value = result.map_or(value.clone(), |earlier| self.join(&earlier, &value));
            if outcome == Match::Yes {
                return value;
            }
            result = Some(value);
        }
        self.may_fail = true;
        result.unwrap_or(Partial::Unknown)
    }

    /// Binds all of a pattern's variables, unless it cannot match.
    fn bind(&mut self, pattern: &Pattern, value: &Partial, environment: &mut Environment) -> Match {
        match pattern {
            Pattern::Any => Match::Yes,
            Pattern::Bind(local, inner) => {
                environment.push((*local, value.clone()));
                self.bind(inner, value, environment)
            }
            &Pattern::Const(constant) => match self.operate(Operator::Equal, value.clone(), Partial::Known(constant)) {
                Partial::Known(Value::TRUE) => Match::Yes,
                Partial::Known(_) => Match::No,
                _ => Match::Maybe,
            },
            Pattern::Record(_, patterns) => {
                self.bind_fields(patterns.iter().enumerate().map(|(at, one)| (Field::At(at), one)), value, environment)
            }
            Pattern::Fields(patterns) => {
                self.bind_fields(patterns.iter().map(|(field, one)| (*field, one)), value, environment)
            }
            Pattern::Variant(tag, payload) => match value.fields(&self.machine.heap) {
                Some((found, fields)) if found == *tag => self.bind(payload, &fields[0], environment),
                Some(_) => Match::No,
                None => {
                    let unknown = self.forget(value);
                    self.bind(payload, &unknown, environment).min(Match::Maybe)
                }
            },
            Pattern::List(first, rest) => self.bind_list(first, rest, value, environment),
        }
    }

    fn bind_fields<'p>(
        &mut self,
        patterns: impl Iterator<Item = (Field, &'p Pattern)>,
        record: &Partial,
        environment: &mut Environment,
    ) -> Match {
        let mut outcome = Match::Yes;
        for (field, pattern) in patterns {
            let value = self.select(field, record);
            outcome = outcome.min(self.bind(pattern, &value, environment));
        }
        outcome
    }

    fn bind_list(&mut self, first: &[Pattern], rest: &Pattern, list: &Partial, environment: &mut Environment) -> Match {
        let mut outcome = Match::Yes;
        let mut list = list.clone();
        for pattern in first {
            let cell = match list.fields(&self.machine.heap) {
                Some((_, cell)) => cell,
                None if list.known().is_some() => return Match::No,
                None => {
                    outcome = outcome.min(Match::Maybe);
                    vec![self.forget(&list); 2]
                }
            };
            outcome = outcome.min(self.bind(pattern, &cell[0], environment));
            list = cell[1].clone();
        }
        outcome.min(self.bind(rest, &list, environment))
    }
}

/// A variable lacks its value only after a `val` that is sure to fail, or if the code segment sets it.
pub(super) fn look_up(local: Local, environment: &Environment) -> Partial {
    environment.iter().rev().find(|(known, _)| *known == local).map_or(Partial::Unknown, |(_, value)| value.clone())
}
