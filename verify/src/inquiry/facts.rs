//! What is known about which conditions can be reached.

use rustc_hash::FxHashMap;

use crate::logic::{Condition, Test};
use crate::options::MethodName;
use crate::outcome::{Reason, Trace};

/// A trace that has been replayed, or why there is none to show.
pub(super) type Evidence = Result<Trace, Reason>;

#[derive(Clone)]
pub(super) struct Proof {
    pub method: MethodName,
    /// In the net's own words.
    pub invariants: Vec<String>,
}

impl From<MethodName> for Proof {
    fn from(method: MethodName) -> Proof {
        Proof { method, invariants: Vec::new() }
    }
}

#[derive(Clone)]
pub(super) enum Fact {
    /// With evidence, if that was wanted.
    Reached(MethodName, Option<Box<Evidence>>),
    Unreachable(Proof),
}

/// The highest value that a measure has been seen to have, and the highest that it can have.
#[derive(Clone, Default)]
struct Range {
    seen: Option<i64>,
    ceiling: Option<(i64, Proof)>,
}

#[derive(Default)]
pub(super) struct Facts {
    known: FxHashMap<Condition, Fact>,
    ranges: FxHashMap<usize, Range>,
}

impl Facts {
    pub fn add(&mut self, condition: Condition, fact: Fact) {
        if let Condition::Is(Test::AtLeast(measure, least), true) = condition {
            let range = self.ranges.entry(measure).or_default();
            match &fact {
                Fact::Reached(..) => range.seen = range.seen.max(Some(least)),
                Fact::Unreachable(_) if range.ceiling.as_ref().is_some_and(|ceiling| ceiling.0 < least) => {}
                Fact::Unreachable(proof) => range.ceiling = Some((least - 1, proof.clone())),
            }
        }
        if !matches!(self.known.get(&condition), Some(Fact::Reached(_, Some(_)) | Fact::Unreachable(_))) {
            self.known.insert(condition, fact);
        }
    }

    /// Why a condition is unreachable, if it is known to be.
    pub fn proof(&self, condition: &Condition) -> Option<&Proof> {
        if let Some(Fact::Unreachable(proof)) = self.known.get(condition) {
            return Some(proof);
        }
        let Condition::Is(Test::AtLeast(measure, least), true) = condition else { return None };
        self.ranges.get(measure)?.ceiling.as_ref().filter(|ceiling| ceiling.0 < *least).map(|ceiling| &ceiling.1)
    }

    pub fn is_reached(&self, condition: &Condition) -> bool {
        matches!(self.known.get(condition), Some(Fact::Reached(..)))
            || matches!(*condition, Condition::Is(Test::AtLeast(measure, least), true) if self.seen(measure) >= Some(least))
    }

    /// Whether a condition can be reached, if that is known.
    pub fn reachability(&self, condition: &Condition) -> Option<bool> {
        if self.is_reached(condition) { Some(true) } else { self.proof(condition).map(|_| false) }
    }

    pub fn evidence(&self, condition: &Condition) -> Option<(MethodName, &Evidence)> {
        if let Some(Fact::Reached(method, Some(it))) = self.known.get(condition) { Some((*method, it)) } else { None }
    }

    pub fn seen(&self, measure: usize) -> Option<i64> {
        self.ranges.get(&measure)?.seen
    }

    /// That a measure is higher than it has been seen to be.
    pub fn next_height(&self, measure: usize) -> Option<Condition> {
        Some(Condition::Is(Test::AtLeast(measure, self.seen(measure)? + 1), true))
    }

    pub fn maximum(&self, measure: usize) -> Option<(i64, &Proof)> {
        Some((self.seen(measure)?, self.proof(&self.next_height(measure)?)?))
    }

    /// The value that a condition has in all reachable markings, if that is known. The proof is added to those `used`.
    pub fn constant(&self, condition: &Condition, used: &mut Vec<Proof>) -> Option<bool> {
        let never = self.proof(condition).map(|proof| (false, proof));
        let (value, proof) = never.or_else(|| Some((true, self.proof(&condition.negated())?)))?;
        used.push(proof.clone());
        Some(value)
    }
}
