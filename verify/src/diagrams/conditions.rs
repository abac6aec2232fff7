//! The markings that satisfy a condition, by the cheapest way that each of its tests allows.

use cpn::{BindingPattern, Engine, Expression};

use super::forest::{EMPTY, Node, WORK};
use super::reachable::{Reachable, Subject};
use super::readings::Readings;
use crate::effort::{Halt, Tried};
use crate::ground::Problem;
use crate::logic::{Condition, Measure, Test};

impl<'e> Reachable<'e> {
    /// Whether a condition is about the marking alone, and not about the firing that led there.
    pub fn reads(condition: &Condition) -> bool {
        !condition.has_test(&|test| matches!(test, Test::Fired(_)))
    }

    pub fn satisfying(&mut self, condition: &Condition) -> Tried<Node> {
        self.select(self.all, condition)
    }

    /// The markings that enable nothing.
    pub fn dead_markings(&mut self) -> Tried<Node> {
        let dead = match self.dead {
            Some(dead) => dead,
            None if self.has_arcs() => self.passing(self.all, &Problem::of_deadlock(&self.subject.model.net))?,
            None => self.predecessors(self.all, self.all).and_then(|live| self.complement(live))?,
        };
        Ok(*self.dead.insert(dead))
    }

    /// The markings that enable one of some events.
    pub(super) fn enabling(&mut self, ids: &[u32]) -> Tried<Node> {
        if self.has_arcs() {
            return self.passing(self.all, &Problem::of_enabling(&self.subject.model.net, ids));
        }
        let undoing = self.undoing(ids)?;
        self.image(self.all, self.all, undoing)
    }

    pub fn maximum(&mut self, measure: usize) -> Tried<i64> {
        let Subject { model, vocabulary, .. } = self.subject;
        if let Some((terms, constant)) = model.sum_of(measure, vocabulary) {
            return Ok(self.range(&terms)?.1 + constant);
        }
        let integer = self.expression_of(measure)?;
        let mut most = i64::MIN;
        self.evaluate(self.all, integer, |engine| {
            most = most.max(engine.count(integer)?);
            Ok(true)
        })?;
        Ok(most)
    }

    fn expression_of(&self, measure: usize) -> Tried<&'e Expression> {
        match self.subject.vocabulary.measures[measure] {
            Measure::Expression(integer) => Ok(integer),
            _ => Err(Halt::Futile),
        }
    }

    /// Whether the model's arcs say when an event is enabled.
    fn has_arcs(&self) -> bool {
        matches!(self.readings, Readings::Counts { .. })
    }

    fn is_arithmetic(&self, test: Test) -> bool {
        match test {
            Test::Enabled(_) | Test::Dead => self.has_arcs(),
            _ => self.subject.model.reads(test, self.subject.vocabulary),
        }
    }

    /// An operand is evaluated only where those before it leave the matter open, since they may guard it against failing.
    fn select(&mut self, set: Node, condition: &Condition) -> Tried<Node> {
        let Subject { model, vocabulary, .. } = self.subject;
        let is_deadlock = matches!(condition, Condition::Is(Test::Dead, _));
        match *condition {
            _ if set == EMPTY => Ok(EMPTY),
            _ if !is_deadlock && !condition.has_test(&|test| !self.is_arithmetic(test)) => {
                self.passing(set, &model.problem([(condition, false)], vocabulary))
            }
            Condition::Is(test, true) => {
                self.test(set, test).and_then(|passing| self.forest.intersection(set, passing))
            }
            Condition::All(ref parts) => parts.iter().try_fold(set, |left, part| self.select(left, part)),
            _ => self.select(set, &condition.negated()).and_then(|failing| self.forest.difference(set, failing)),
        }
    }

    /// Markings that pass a test, among which are all those of a set that do.
    fn test(&mut self, set: Node, test: Test) -> Tried<Node> {
        let Subject { model, vocabulary, .. } = self.subject;
        match test {
            Test::AtLeast(measure, least) => {
                let integer = self.expression_of(measure)?;
                self.evaluate(set, integer, |engine| Ok(engine.count(integer)? >= least))
            }
            Test::Holds(expression) => {
                let condition = vocabulary.expressions[expression];
                self.evaluate(set, condition, |engine| engine.holds(condition))
            }
            Test::Enabled(transitions) => {
                let ids = vocabulary.transition_sets[transitions].iter().flat_map(|&id| model.bindings_of(id));
                self.enabling(&ids.copied().collect::<Vec<u32>>())
            }
            Test::EnabledWith(patterns) => {
                self.fitting(vocabulary.patterns[patterns]).and_then(|ids| self.enabling(&ids))
            }
            Test::Dead => self.dead_markings(),
            Test::Fired(_) => Err(Halt::Futile),
        }
    }

    /// The events that fit one of some patterns.
    fn fitting(&mut self, patterns: &[BindingPattern]) -> Tried<Vec<u32>> {
        let Subject { net, model, .. } = self.subject;
        let mut engine = Engine::new(net);
        let mut ids = Vec::new();
        for pattern in patterns {
            for &id in model.bindings_of(pattern.transition) {
                self.forest.effort.spend(8 * WORK)?;
                let binding = model.step(id).values(&mut engine);
                ids.extend(pattern.values.iter().all(|&(at, value)| binding[at] == value).then_some(id));
            }
        }
        Ok(ids)
    }
}
