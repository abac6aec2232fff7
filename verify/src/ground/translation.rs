//! Turns conditions on a net into gates on its model. Unless that is exact, the gates may hold in more markings.

use cpn::internal::Comparison;
use rustc_hash::FxHashMap;

use super::gates::{Gates, Lit};
use super::model::Model;
use super::problem::{Problem, Target};
use super::pt_net::Term;
use crate::logic::{Condition, Measure, Test, Vocabulary};

impl Model {
    /// Whether it can say anything of a test. If so, that cannot fail.
    pub fn reads(&self, test: Test, vocabulary: &Vocabulary<'_>) -> bool {
        match test {
            Test::AtLeast(measure, _) => !vocabulary.may_fail(test) || self.sums[measure].is_some(),
            Test::Holds(expression) => self.comparisons[expression].is_some(),
            Test::Enabled(_) | Test::Dead => true,
            Test::EnabledWith(_) | Test::Fired(_) => false,
        }
    }

    pub fn reads_all(&self, condition: &Condition, vocabulary: &Vocabulary<'_>) -> bool {
        !condition.has_test(&|test| !self.reads(test, vocabulary))
    }

    /// For conditions that it [reads](Self::reads_all), each with whether it is a comparison that will be raised.
    pub fn problem<'c>(
        &self,
        conditions: impl IntoIterator<Item = (&'c Condition, bool)>,
        vocabulary: &Vocabulary<'_>,
    ) -> Problem {
        let mut translator = Translator { model: self, vocabulary, gates: Gates::new(), known: FxHashMap::default() };
        let target = |(position, (condition, climbs)): (u32, (&Condition, bool))| match *condition {
            Condition::Is(Test::Dead, truth) if self.is_exact => Target::Dead(truth),
            Condition::Is(Test::AtLeast(measure, least), true) if climbs => {
                Target::Gate(translator.at_least(measure, least, Some(position)))
            }
            _ => Target::Gate(translator.condition(condition)),
        };
        let targets = (0..).zip(conditions).map(target).collect();
        Problem { net: self.net.clone(), gates: translator.gates, targets }
    }

    /// A measure's terms and its constant, if it is a sum.
    pub fn sum_of(&self, measure: usize, vocabulary: &Vocabulary<'_>) -> Option<(Vec<Term>, i64)> {
        let Measure::Sizes(sizes) = &vocabulary.measures[measure] else {
            return self.sums[measure].as_ref().map(|sum| (sum.terms.clone(), sum.constant));
        };
        let parts = sizes.iter().map(|&(place, factor)| (&self.places[place.index() as u32], factor));
        Some((parts.flat_map(|(own, factor)| own.iter().map(move |&place| (place, factor))).collect(), 0))
    }

    /// A measure in a marking of an exact model.
    pub fn value(&self, measure: usize, counts: &[i64], vocabulary: &Vocabulary<'_>) -> i64 {
        match self.sum_of(measure, vocabulary) {
            Some((terms, constant)) => {
                constant + terms.iter().map(|term| counts[term.0 as usize] * term.1).sum::<i64>()
            }
            None => counts.iter().copied().max().unwrap_or(0),
        }
    }
}

struct Translator<'t, 'n> {
    model: &'t Model,
    vocabulary: &'t Vocabulary<'n>,
    gates: Gates,
    known: FxHashMap<(Test, bool), Lit>,
}

impl Translator<'_, '_> {
    fn condition(&mut self, condition: &Condition) -> Lit {
        let parts: Vec<Lit> = condition.parts().iter().map(|part| self.condition(part)).collect();
        match *condition {
            Condition::All(_) => self.gates.all(parts),
            Condition::Any(_) => self.gates.any(parts),
            Condition::Is(test, truth) if self.model.is_exact => self.known_test(test, true).being(truth),
            Condition::Is(test, truth) => self.known_test(test, truth),
        }
    }

    fn known_test(&mut self, test: Test, truth: bool) -> Lit {
        let lit = self.known.get(&(test, truth)).copied().unwrap_or_else(|| self.test(test, truth));
        self.known.insert((test, truth), lit);
        lit
    }

    fn test(&mut self, test: Test, truth: bool) -> Lit {
        let Translator { model, vocabulary, .. } = *self;
        match test {
            // One colour of a skeleton's place may have fewer tokens than the place.
            Test::AtLeast(measure, _) if !truth && matches!(vocabulary.measures[measure], Measure::Fullest) => {
                Lit::TRUE
            }
            Test::AtLeast(measure, least) => self.at_least(measure, least, None).being(truth),
            Test::Holds(expression) if let Some(read) = &model.comparisons[expression] => {
                self.compare(read).being(truth)
            }
            Test::Enabled(set) => self.enabled(vocabulary.transition_sets[set].iter().map(|id| id.index()), truth),
            Test::Dead => self.enabled(0..model.transitions.len(), !truth),
            _ => unreachable!("only what the model reads is translated"),
        }
    }

    fn at_least(&mut self, measure: usize, least: i64, owner: Option<u32>) -> Lit {
        if let Some((terms, constant)) = self.model.sum_of(measure, self.vocabulary) {
            return self.gates.owned_at_least(terms, least - constant, owner);
        }
        let places = 0..self.model.net.places() as u32;
        let each: Vec<Lit> = places.map(|place| self.gates.at_least(vec![(place, 1)], least)).collect();
        self.gates.any(each)
    }

    fn compare(&mut self, comparison: &Comparison) -> Lit {
        match comparison {
            Comparison::NotPositive(sum) => !self.gates.at_least(sum.terms.clone(), 1 - sum.constant),
            Comparison::Not(inner) => !self.compare(inner),
            Comparison::All(parts) => {
                let parts = parts.iter().map(|part| self.compare(part)).collect();
                self.gates.all(parts)
            }
        }
    }

    /// That some of the net's transitions are enabled, or else that none is.
    fn enabled(&mut self, transitions: impl Iterator<Item = usize>, truth: bool) -> Lit {
        let model = self.model;
        let telling = transitions.filter(|&id| truth || model.is_certain[id]);
        let each: Vec<Lit> =
            telling.map(|id| self.gates.any_enabled(&model.net, &model.transitions[id as u32])).collect();
        self.gates.any(each).being(truth)
    }
}
