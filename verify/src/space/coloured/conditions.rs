//! Evaluates conditions in the marking at hand, and how far they are from holding.

use cpn::{BindingPattern, TransitionId, Value};

use super::state::{ColouredSpace, Element};
use crate::effort::{Halt, Tried};
use crate::logic::{Condition, Measure, Test};
use crate::space::interface::{Move, Space};

/// A sum beyond this might have overflowed in CPN ML.
const MAX_SUM: u128 = 1 << 60;

fn fits(patterns: &[BindingPattern], transition: TransitionId, binding: &[Value]) -> bool {
    let has_values = |pattern: &BindingPattern| pattern.values.iter().all(|&(at, value)| binding[at] == value);
    patterns.iter().any(|pattern| pattern.transition == transition && has_values(pattern))
}

impl ColouredSpace<'_> {
    pub fn measure(&mut self, measure: usize) -> Tried<i64> {
        let engine = &mut self.engine;
        let (value, work) = match &self.vocabulary.measures[measure] {
            Measure::Expression(integer) => return Ok(engine.count(integer)?),
            Measure::Sizes(sizes) => {
                let terms = sizes.iter().map(|&(place, factor)| i128::from(engine.size(place)) * i128::from(factor));
                let is_small = terms.clone().map(i128::unsigned_abs).sum::<u128>() <= MAX_SUM;
                (is_small.then(|| terms.sum::<i128>() as i64), sizes.len())
            }
            Measure::Fullest => {
                let tokens = engine.net().places().flat_map(|place| engine.tokens(place));
                let (most, colours) = tokens.fold((0, 0), |(most, colours), token| (token.1.max(most), colours + 1));
                (Some(most as i64), colours)
            }
        };
        self.work += work;
        value.ok_or(Halt::Futile)
    }

    fn test(&mut self, test: Test) -> Tried<bool> {
        let vocabulary = self.vocabulary;
        let truth = match test {
            Test::AtLeast(measure, least) => return Ok(self.measure(measure)? >= least),
            _ if let Some(&truth) = self.truths.get(&test) => return Ok(truth),
            Test::Holds(expression) => self.engine.holds(vocabulary.expressions[expression])?,
            Test::Dead => self.due()?.is_none(),
            Test::Enabled(set) => self.is_any_enabled(&vocabulary.transition_sets[set])?,
            Test::EnabledWith(patterns) => {
                let mut moves = Vec::new();
                self.moves(&mut moves)?;
                moves.into_iter().any(|step| self.fits(patterns, step))
            }
            Test::Fired(patterns) => self.last.is_some_and(|step| self.fits(patterns, step)),
        };
        self.truths.insert(test, truth);
        Ok(truth)
    }

    fn fits(&self, patterns: usize, step: Move) -> bool {
        let Element { transition, binding, .. } = &self.elements[step as usize];
        fits(self.vocabulary.patterns[patterns], *transition, binding)
    }

    fn is_any_enabled(&mut self, transitions: &[TransitionId]) -> Tried<bool> {
        for &id in transitions {
            if self.in_turn(id, |space| space.has_binding(id))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Like [`Space::distance`]. Unless it `is_exact`, it says only whether that is 0.
    fn gap(&mut self, condition: &Condition, truth: bool, is_exact: bool) -> Tried<u64> {
        self.work += 3;
        match *condition {
            Condition::Is(Test::AtLeast(measure, least), own) => {
                let surplus = self.measure(measure)? - least;
                return Ok(if own == truth { -surplus } else { surplus + 1 }.max(0) as u64);
            }
            Condition::Is(test, own) => return Ok(u64::from(self.test(test)? != (own == truth))),
            _ => {}
        }
        let needs_all = matches!(condition, Condition::All(_)) == truth;
        let mut whole = if needs_all { 0 } else { u64::MAX };
        for part in condition.parts() {
            // An operand that decides the matter guards those after it.
            let is_guarded = |test| self.vocabulary.may_fail(test);
            if (whole > 0) == needs_all && (!needs_all || !is_exact || part.has_test(&is_guarded)) {
                break;
            }
            let gap = self.gap(part, truth, is_exact)?;
            whole = if needs_all { whole.saturating_add(gap) } else { whole.min(gap) };
        }
        Ok(whole)
    }

    pub(super) fn gap_of(&mut self, position: usize, truth: bool, is_exact: bool) -> Tried<u64> {
        let condition = std::mem::replace(&mut self.conditions[position], Condition::DEAD);
        let gap = self.gap(&condition, truth, is_exact);
        self.conditions[position] = condition;
        gap
    }
}
