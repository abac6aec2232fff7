//! All that the conditions about one net speak of, each thing once.

use cpn::{BindingPattern, Expression, Formula, Linear, PlaceId, TransitionId};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::condition::{Condition, Test};

/// A comparison with a larger constant is left to the engine, since a sum might overflow.
const MAX_CONSTANT: u128 = 1 << 56;

/// An integer that a marking has.
pub(crate) enum Measure<'n> {
    /// The sizes of some places, each times a factor.
    Sizes(Vec<(PlaceId, i64)>),
    Expression(&'n Expression),
    /// The most tokens of one colour on one place.
    Fullest,
}

#[derive(Default)]
pub(crate) struct Vocabulary<'n> {
    pub measures: Vec<Measure<'n>>,
    pub expressions: Vec<&'n Expression>,
    pub transition_sets: IndexSet<Vec<TransitionId>, FxBuildHasher>,
    pub patterns: Vec<&'n [BindingPattern]>,
    sums: FxHashMap<Vec<(PlaceId, i64)>, usize>,
}

fn appended<T>(list: &mut Vec<T>, item: T) -> usize {
    list.push(item);
    list.len() - 1
}

/// Sorted, with each place once.
fn merged(mut sizes: Vec<(PlaceId, i64)>) -> Vec<(PlaceId, i64)> {
    sizes.sort_unstable();
    let sums = sizes.chunk_by(|a, b| a.0 == b.0).map(|same| (same[0].0, same.iter().map(|term| term.1).sum()));
    sums.filter(|&(_, factor)| factor != 0).collect()
}

impl<'n> Vocabulary<'n> {
    pub fn measure(&mut self, measure: Measure<'n>) -> usize {
        let Measure::Sizes(sizes) = measure else { return appended(&mut self.measures, measure) };
        let add = |sizes: &Vec<_>| appended(&mut self.measures, Measure::Sizes(sizes.clone()));
        *self.sums.entry(merged(sizes)).or_insert_with_key(add)
    }

    /// The measure whose value an integer expression has.
    pub fn integer(&mut self, integer: &'n Expression) -> usize {
        match integer.linear() {
            Some(Linear { constant: 0, sizes, .. }) => self.measure(Measure::Sizes(sizes.clone())),
            _ => self.measure(Measure::Expression(integer)),
        }
    }

    pub fn enabled(&mut self, mut transitions: Vec<TransitionId>) -> Condition {
        transitions.sort_unstable();
        transitions.dedup();
        Condition::Is(Test::Enabled(self.transition_sets.insert_full(transitions).0), true)
    }

    /// That a place has at least so many tokens.
    pub fn has_tokens(&mut self, place: PlaceId, least: i64) -> Condition {
        Condition::Is(Test::AtLeast(self.measure(Measure::Sizes(vec![(place, 1)])), least), true)
    }

    pub fn expression(&mut self, condition: &'n Expression) -> Condition {
        let Some(linear) = condition.linear().filter(|linear| linear.constant.unsigned_abs() <= MAX_CONSTANT) else {
            return Condition::Is(Test::Holds(appended(&mut self.expressions, condition)), true);
        };
        let constant = linear.constant as i64;
        let sizes = merged(linear.sizes.clone());
        // A comparison and its negation get the same test.
        if sizes.first().is_some_and(|&(_, factor)| factor < 0) {
            let opposite = sizes.into_iter().map(|(place, factor)| (place, -factor)).collect();
            Condition::Is(Test::AtLeast(self.measure(Measure::Sizes(opposite)), constant), true)
        } else {
            Condition::Is(Test::AtLeast(self.measure(Measure::Sizes(sizes)), 1 - constant), false)
        }
    }

    /// A formula that has no operands, as a condition.
    pub fn atom(&mut self, formula: &'n Formula) -> Option<Condition> {
        Some(match formula {
            Formula::Condition(condition) => self.expression(condition),
            Formula::Enabled(transitions) => self.enabled(transitions.clone()),
            Formula::Deadlock => Condition::DEAD,
            Formula::EnabledWith(any) => Condition::Is(Test::EnabledWith(appended(&mut self.patterns, any)), true),
            Formula::Fired(any) => Condition::Is(Test::Fired(appended(&mut self.patterns, any)), true),
            _ => return None,
        })
    }

    /// Whether a test evaluates CPN ML, and so might fail.
    pub fn may_fail(&self, test: Test) -> bool {
        match test {
            Test::AtLeast(measure, _) => matches!(self.measures[measure], Measure::Expression(_)),
            _ => matches!(test, Test::Holds(_)),
        }
    }
}
