//! Reads a property's expression as arithmetic on numbers of tokens, where it is no more than that.
//!
//! What is read so cannot fail, since each part that is not about the marking has been evaluated.

use crate::engine::Engine;
use crate::keys::{Environment, Evaluator, Partial, Parts};
use crate::ml::Operator;
use crate::ml::ir::{Definition, Ir, Kind, Pattern};
use crate::net::Expression;
use crate::value::{PlaceId, Value};

/// Within these, no sum overflows while a net has fewer than 2^49 tokens.
const MAX_CONSTANT: i64 = 1 << 56;
const MAX_FACTOR: i64 = 1 << 10;
/// How many parts and terms one expression may come to.
const MAX_WORK: usize = 2_000_000;

/// For each place, the numbers of the counters that hold its tokens. Each is for one colour, or else for all.
pub type Counters = Vec<Vec<(u32, Option<Value>)>>;

/// A constant plus some counters, each times a factor.
#[derive(Clone, Debug, Default)]
pub struct Sum {
    /// The constant.
    pub constant: i64,
    /// The counters and their factors. One may come several times.
    pub terms: Vec<(u32, i64)>,
}

/// A condition on counters.
#[derive(Clone, Debug)]
pub enum Comparison {
    /// The sum is at most 0.
    NotPositive(Sum),
    /// Negation.
    Not(Box<Comparison>),
    /// All of them hold, which is true of none.
    All(Vec<Comparison>),
}

impl Sum {
    fn of(counters: &[(u32, Option<Value>)]) -> Sum {
        Sum { constant: 0, terms: counters.iter().map(|&(counter, _)| (counter, 1)).collect() }
    }

    fn constant(constant: i64) -> Sum {
        Sum { constant, terms: Vec::new() }
    }

    fn plus(mut self, factor: i64, other: &Sum) -> Option<Sum> {
        let small = |number: Option<i64>, most: i64| number.filter(|number| (-most..=most).contains(number));
        self.constant = small(other.constant.checked_mul(factor)?.checked_add(self.constant), MAX_CONSTANT)?;
        for &(counter, own) in &other.terms {
            self.terms.push((counter, small(own.checked_mul(factor), MAX_FACTOR)?));
        }
        Some(self)
    }
}

impl Comparison {
    fn negated_if(self, is_negated: bool) -> Comparison {
        if is_negated { Comparison::Not(Box::new(self)) } else { self }
    }

    fn any(parts: Vec<Comparison>) -> Comparison {
        Comparison::All(parts.into_iter().map(|part| part.negated_if(true)).collect()).negated_if(true)
    }

    fn at_most(smaller: &Sum, larger: &Sum) -> Option<Comparison> {
        Some(Comparison::NotPositive(Sum::default().plus(1, smaller)?.plus(-1, larger)?))
    }

    fn equal(a: &Sum, b: &Sum) -> Option<Comparison> {
        Some(Comparison::All(vec![Comparison::at_most(a, b)?, Comparison::at_most(b, a)?]))
    }
}

/// Reads expressions in terms of some counters, whose colours are values of its engine.
pub struct Tally<'t, 'n> {
    engine: &'t mut Engine<'n>,
    counters: &'t Counters,
    parts: Parts,
}

impl<'t, 'n> Tally<'t, 'n> {
    /// The counters must cover every token that can come to lie on a place.
    pub fn new(engine: &'t mut Engine<'n>, counters: &'t Counters) -> Self {
        Tally { parts: Parts::whole(counters.len()), engine, counters }
    }

    /// A condition, if it can be read so.
    pub fn condition(&mut self, condition: &'n Expression) -> Option<Comparison> {
        self.reader(condition)?.condition(&condition.ir)
    }

    /// An integer, if it can be read so.
    pub fn integer(&mut self, integer: &'n Expression) -> Option<Sum> {
        self.reader(integer)?.integer(&integer.ir)
    }

    fn reader(&mut self, expression: &Expression) -> Option<Reader<'_, 'n>> {
        let evaluator = Evaluator::new(self.engine.net(), &self.parts, self.engine.machine_mut());
        let reader = Reader { evaluator, counters: self.counters, known: Environment::new(), work_left: MAX_WORK };
        expression.effects.is_decided_by_marking().then_some(reader)
    }
}

struct Reader<'r, 'n> {
    evaluator: Evaluator<'r, 'n>,
    counters: &'r Counters,
    /// The variables of the quantifiers around the part at hand.
    known: Environment,
    work_left: usize,
}

impl<'n> Reader<'_, 'n> {
    fn spend(&mut self, work: usize) -> Option<()> {
        self.work_left = self.work_left.checked_sub(work)?;
        self.evaluator.machine.charge(work as u64).ok()
    }

    /// The value of an expression that does not read the marking.
    fn closed(&mut self, ir: &'n Ir) -> Option<Partial> {
        self.spend(1)?;
        let value = ir.effects().is_pure().then(|| self.evaluator.inscription(ir, &self.known))?;
        (!self.evaluator.may_fail).then_some(value)
    }

    fn constant(&mut self, ir: &'n Ir) -> Option<Value> {
        self.closed(ir)?.known()
    }

    /// The name of a library function that is applied, and its arguments, with a pair taken apart.
    fn call(&self, ir: &'n Ir) -> Option<(&'n str, &'n [Ir])> {
        let Kind::Apply(function, arguments) = &ir.kind else { return None };
        let Kind::Function(id) = function.kind else { return None };
        let function = self.evaluator.net.program.function(id);
        let arguments = if let [Ir { kind: Kind::Record(0, pair), .. }] = &arguments[..] { pair } else { arguments };
        function.native.then_some((&function.name, arguments))
    }

    /// The counters of a place, or of those of its tokens that pass some tests.
    fn bag(&mut self, ir: &'n Ir) -> Option<Vec<(u32, Option<Value>)>> {
        match (&ir.kind, self.call(ir)) {
            (&Kind::Mark(place), _) => self.place(place),
            (_, Some(("List.filter", [test, bag]))) => self.filtered(test, true, bag),
            _ => None,
        }
    }

    fn place(&mut self, place: PlaceId) -> Option<Vec<(u32, Option<Value>)>> {
        self.spend(self.counters[place.index()].len())?;
        Some(self.counters[place.index()].clone())
    }

    fn filtered(&mut self, test: &'n Ir, truth: bool, bag: &'n Ir) -> Option<Vec<(u32, Option<Value>)>> {
        let counters = self.bag(bag)?;
        let test = self.closed(test)?;
        let mut kept = Vec::new();
        for (counter, colour) in counters {
            self.evaluator.renew_calls();
            let verdict = self.evaluator.apply(&test, Partial::Known(colour?)).known();
            if verdict.filter(|_| !self.evaluator.may_fail)?.is_true() == truth {
                kept.push((counter, colour));
            }
        }
        Some(kept)
    }

    fn count(&mut self, colour: &'n Ir, counters: &[(u32, Option<Value>)]) -> Option<Sum> {
        let colour = self.constant(colour)?;
        counters.iter().try_for_each(|(_, own)| own.map(drop))?;
        Some(Sum::of(counters.iter().find(|(_, own)| *own == Some(colour)).map_or(&[], std::slice::from_ref)))
    }

    fn integer(&mut self, ir: &'n Ir) -> Option<Sum> {
        match (&ir.kind, self.call(ir)) {
            (&Kind::MarkSize(place), _) => Some(Sum::of(&self.place(place)?)),
            (Kind::MarkCount(place, colour), _) => self.place(*place).and_then(|all| self.count(colour, &all)),
            (Kind::Binary(Operator::Add, sides), _) => self.integer(&sides[0])?.plus(1, &self.integer(&sides[1])?),
            (Kind::Binary(Operator::Subtract, sides), _) => {
                self.integer(&sides[0])?.plus(-1, &self.integer(&sides[1])?)
            }
            (Kind::Binary(Operator::Multiply, sides), _) => {
                let both = [self.integer(&sides[0])?, self.integer(&sides[1])?];
                let fixed = both.iter().position(|side| side.terms.is_empty())?;
                Sum::default().plus(both[fixed].constant, &both[1 - fixed])
            }
            (_, Some(("size" | "length", [bag]))) if let Some(bag) = self.bag(bag) => Some(Sum::of(&bag)),
            _ => Sum::default().plus(1, &Sum::constant(self.constant(ir).filter(|value| value.is_int())?.as_int())),
        }
    }

    fn condition(&mut self, ir: &'n Ir) -> Option<Comparison> {
        if ir.effects().is_pure() {
            return Some(Comparison::All(Vec::new()).negated_if(!self.constant(ir)?.is_true()));
        }
        match &ir.kind {
            Kind::AndAlso(sides) => Some(Comparison::All(vec![self.condition(&sides[0])?, self.condition(&sides[1])?])),
            Kind::If(parts) => self.choice(parts),
            Kind::Binary(operator, sides) => self.comparison(*operator, &sides[0], &sides[1]),
            _ => self.library_condition(ir),
        }
    }

    fn choice(&mut self, [test, yes, no]: &'n [Ir; 3]) -> Option<Comparison> {
        if let Some(value) = self.constant(test) {
            return self.condition(if value.is_true() { yes } else { no });
        }
        let test = self.condition(test)?;
        Some(match (&yes.kind, &no.kind) {
            (Kind::Const(Value::TRUE), _) => Comparison::any(vec![test, self.condition(no)?]),
            (_, Kind::Const(Value::TRUE)) => Comparison::any(vec![test.negated_if(true), self.condition(yes)?]),
            _ => return None,
        })
    }

    fn comparison(&mut self, operator: Operator, left: &'n Ir, right: &'n Ir) -> Option<Comparison> {
        use Operator::*;
        let is_negated = matches!(operator, NotEqual | Less | Greater);
        let comparison = match operator {
            Equal | NotEqual if let Some(same) = self.same_tokens(left, right) => same,
            Equal | NotEqual => Comparison::equal(&self.integer(left)?, &self.integer(right)?)?,
            LessOrEqual | Greater => Comparison::at_most(&self.integer(left)?, &self.integer(right)?)?,
            GreaterOrEqual | Less => Comparison::at_most(&self.integer(right)?, &self.integer(left)?)?,
            _ => return None,
        };
        Some(comparison.negated_if(is_negated))
    }

    /// A bag is an empty list. To any other list it would be compared item by item, in order.
    fn same_tokens(&mut self, left: &'n Ir, right: &'n Ir) -> Option<Comparison> {
        let (bag, other) = self.bag(left).map(|bag| (bag, right)).or_else(|| Some((self.bag(right)?, left)))?;
        let other = self.closed(other)?;
        self.evaluator.terms(&other).is_empty().then(|| Comparison::NotPositive(Sum::of(&bag)))
    }

    fn same_multiset(&mut self, left: &'n Ir, right: &'n Ir) -> Option<Comparison> {
        let (bag, other) = self.bag(left).map(|bag| (bag, right)).or_else(|| Some((self.bag(right)?, left)))?;
        let other = self.closed(other)?;
        let mut wanted: Vec<(Value, i64)> = Vec::new();
        for term in self.evaluator.terms(&other) {
            self.spend(wanted.len() + bag.len())?;
            let tokens = (term.token.known()?, i64::try_from(term.count?).ok()?);
            match wanted.iter_mut().find(|known| known.0 == tokens.0) {
                Some(known) => known.1 = known.1.checked_add(tokens.1)?,
                None => wanted.push(tokens),
            }
        }
        let total = wanted.iter().try_fold(0i64, |total, tokens| total.checked_add(tokens.1))?;
        let mut parts = vec![Comparison::at_most(&Sum::of(&bag), &Sum::constant(total))?];
        for (colour, count) in wanted {
            bag.iter().try_for_each(|(_, own)| own.map(drop))?;
            let own: Vec<_> = bag.iter().copied().filter(|(_, own)| *own == Some(colour)).collect();
            parts.push(Comparison::at_most(&Sum::constant(count), &Sum::of(&own))?);
        }
        Some(Comparison::All(parts))
    }

    fn library_condition(&mut self, ir: &'n Ir) -> Option<Comparison> {
        let (name, arguments) = self.call(ir)?;
        let is_existential = name == "List.exists";
        Some(match (name, arguments) {
            ("not", [inner]) => self.condition(inner)?.negated_if(true),
            ("null", [bag]) => Comparison::NotPositive(Sum::of(&self.bag(bag)?)),
            ("==" | "<><>", [left, right]) => self.same_multiset(left, right)?.negated_if(name != "=="),
            ("mem", [bag, colour]) => {
                let bag = self.bag(bag)?;
                Comparison::NotPositive(self.count(colour, &bag)?).negated_if(true)
            }
            ("List.all" | "List.exists", [test, list]) if list.effects().is_pure() => {
                let instances = self.instances(test, list)?;
                if is_existential { Comparison::any(instances) } else { Comparison::All(instances) }
            }
            ("List.all" | "List.exists", [test, bag]) => {
                Comparison::NotPositive(Sum::of(&self.filtered(test, is_existential, bag)?)).negated_if(is_existential)
            }
            _ => return None,
        })
    }

    /// The body of a quantifier for each of its values.
    fn instances(&mut self, test: &'n Ir, values: &'n Ir) -> Option<Vec<Comparison>> {
        let Kind::Let(definitions, function) = &test.kind else { return None };
        let ([Definition::Fun(group)], Kind::Function(id)) = (&definitions[..], &function.kind) else { return None };
        let [rule] = &group.iter().find(|lambda| lambda.id == *id)?.rules[..] else { return None };
        let [Pattern::Bind(local, inner)] = &rule.patterns[..] else { return None };
        let values = self.closed(values).filter(|_| matches!(**inner, Pattern::Any))?;
        let values = values.items(&self.evaluator.machine.heap)?;
        let instance = |value| {
            self.known.push((*local, value));
            let instance = self.condition(&rule.body);
            self.known.pop();
            instance
        };
        values.into_iter().map(instance).collect()
    }
}
