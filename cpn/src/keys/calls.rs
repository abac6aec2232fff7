//! Calls of functions with arguments that are only partly known.

use std::rc::Rc;

use super::evaluator::{Environment, Evaluator};
use super::partial::{Closure, Partial, Term};
use crate::effects::Effects;
use crate::ml::ir::{FunctionId, Lambda};
use crate::value::Value;

const MAX_CALL_DEPTH: usize = 12;
/// Library functions that call nothing and cannot fail.
const TOTAL: [&str; 10] = ["not", "mem", "length", "size", "null", "cf", "isSome", "rev", "^^", "ins"];

impl<'n> Evaluator<'_, 'n> {
    /// Those of a local function. The others are met only if they have none.
    pub(super) fn effects_of(&self, id: FunctionId) -> Effects {
        let rules = self.local_functions.get(&id).into_iter().flat_map(|group| *group).flat_map(|lambda| &lambda.rules);
        Effects::union(rules.map(|rule| rule.body.effects()))
    }

    pub fn apply(&mut self, function: &Partial, argument: Partial) -> Partial {
        let Partial::Function(closure) = function else {
            return match function.known().zip(self.whole(&argument)) {
                Some((closure, argument)) => self.run(|m| m.apply(closure, argument)),
                None => self.give_up([function, &argument]),
            };
        };
        let mut closure = Closure::clone(closure);
        closure.arguments.push(argument);
        let is_complete = closure.arguments.len() == self.net.program.function(closure.id).widths.len();
        let closure = Rc::new(closure);
        if is_complete { self.call(closure) } else { Partial::Function(closure) }
    }

    fn give_up<'v>(&mut self, values: impl IntoIterator<Item = &'v Partial>) -> Partial {
        self.may_fail = true;
        self.forget_all(values)
    }

    /// The value, if all of it is known.
    fn whole(&mut self, value: &Partial) -> Option<Value> {
        match value {
            Partial::Function(closure) => self.apply_whole(closure)?.known(),
            Partial::Node(tag, fields) => {
                let fields = self.all_whole(fields)?;
                Some(self.machine.heap.node(*tag, &fields))
            }
            _ => value.known(),
        }
    }

    fn all_whole(&mut self, values: &[Partial]) -> Option<Vec<Value>> {
        values.iter().map(|value| self.whole(value)).collect()
    }

    /// Lets the machine apply a function to its arguments so far, if nothing about them is unknown.
    fn apply_whole(&mut self, closure: &Closure) -> Option<Partial> {
        let arguments = self.all_whole(&closure.arguments)?;
        let captured = self.all_whole(&closure.captured).filter(|_| self.effects_of(closure.id).is_pure())?;
        let function = self.machine.heap.node(closure.id.0, &captured);
        Some(self.run(|m| arguments.into_iter().try_fold(function, |function, argument| m.apply(function, argument))))
    }

    fn call(&mut self, closure: Rc<Closure>) -> Partial {
        if self.calls_left == 0 {
            return self.give_up([&Partial::Function(closure)]);
        }
        self.calls_left -= 1;
        if let Some(result) = self.apply_whole(&closure) {
            return result;
        }
        let function = self.net.program.function(closure.id);
        let may_enter = self.calls.len() < MAX_CALL_DEPTH && !self.calls.contains(&closure.id);
        let result = match self.lambda(closure.id) {
            Some(lambda) if may_enter => Some(self.enter(lambda, &closure)),
            None if function.native => self.call_library(&function.name, &closure),
            _ => None,
        };
        result.unwrap_or_else(|| self.give_up([&Partial::Function(closure)]))
    }

    fn lambda(&self, id: FunctionId) -> Option<&'n Lambda> {
        let local = self.local_functions.get(&id).and_then(|group| group.iter().find(|lambda| lambda.id == id));
        local.or_else(|| self.net.declared_functions.get(&id))
    }

    fn enter(&mut self, lambda: &'n Lambda, closure: &Closure) -> Partial {
        let captures = self.net.program.function(closure.id).captures.iter().copied();
        let mut environment: Environment = captures.zip(closure.captured.iter().cloned()).collect();
        self.calls.push(closure.id);
        let result = self.follow_rules(&lambda.rules, &closure.arguments, &mut environment);
        self.calls.pop();
        result
    }

    fn call_library(&mut self, name: &str, closure: &Closure) -> Option<Partial> {
        let result = match (name, &closure.arguments[..]) {
            ("List.filter", [test, Partial::Marking(parts)]) => Some(self.sift(parts, test, Value::FALSE)),
            ("List.exists" | "List.find" | "List.all", [test, Partial::Marking(parts)]) => {
                let deciding = self.sift(parts, test, Value::bool(name == "List.all"));
                Some(self.forget(&deciding))
            }
            ("mem", [Partial::Marking(parts), item]) => Some(self.look_for(item, parts)),
            ("map", [function, list]) => Some(self.map(function, list)),
            ("ins", [list, item]) => Some(Partial::Extended(Rc::new(list.clone()), [item.clone()].into())),
            ("^^", [Partial::Node(_, pair)]) => {
                let items = pair[1].items(&self.machine.heap);
                items.map(|items| Partial::Extended(Rc::new(pair[0].clone()), items.into()))
            }
            (_, [record, value]) if name.contains(".set_") => self.set_field(closure.id, record, value),
            _ => None,
        };
        result.or_else(|| TOTAL.contains(&name).then(|| self.forget_all(&closure.arguments)))
    }

    /// Leaves out the parts of a place on all of whose tokens a test gives `neutral`.
    fn sift(&mut self, parts: &[(usize, Partial)], test: &Partial, neutral: Value) -> Partial {
        let mut may_fail = self.may_fail;
        let mut kept = Vec::new();
        for (part, token) in parts {
            self.may_fail = false;
            let verdict = self.apply(test, token.clone());
            self.forget(&verdict);
            if self.may_fail {
                self.observed.push(*part);
            }
            if verdict.known() != Some(neutral) {
                kept.push((*part, token.clone()));
            }
            may_fail |= self.may_fail;
        }
        self.may_fail = may_fail;
        Partial::Marking(kept.into())
    }

    fn look_for(&mut self, item: &Partial, parts: &[(usize, Partial)]) -> Partial {
        for (part, token) in parts {
            if self.may_be_equal(item, token) {
                self.observed.push(*part);
            }
        }
        self.forget(item)
    }

    fn map(&mut self, function: &Partial, list: &Partial) -> Partial {
        let terms = self.terms(list);
        let mapped = terms.into_iter().map(|term| Term { token: self.apply(function, term.token), count: term.count });
        Partial::Multiset(mapped.collect())
    }

    /// Only the function's code knows which field it sets, so it is tried on a record of zeros.
    fn set_field(&mut self, id: FunctionId, record: &Partial, value: &Partial) -> Option<Partial> {
        let (tag, mut fields) = record.fields(&self.machine.heap)?;
        let zeros = self.machine.heap.node(tag, &vec![Value::int(0); fields.len()]);
        let arguments = vec![Partial::Known(zeros), Partial::Known(Value::int(1))];
        let probe = self.apply_whole(&Closure { id, captured: Vec::new(), arguments })?.known()?;
        let position = self.machine.heap.fields(probe).iter().position(|&field| field == Value::int(1))?;
        fields[position] = value.clone();
        Some(Partial::node(tag, fields, &mut self.machine.heap))
    }
}
