//! A value's course over one run, in bounded memory.

use serde::{Deserialize, Serialize};

/// With more changes than this, every other one is dropped.
const MAX_POINTS: usize = 10_000;

/// The times, or steps, at which a value changed, with its new values. Of a long run it keeps an even selection.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Trajectory {
    kept: Vec<(f64, f64)>,
    last: Option<(f64, f64)>,
    changes: u64,
    /// Only every 2^n-th change is kept.
    thinning: u32,
}

impl Trajectory {
    /// Adds an observation, no earlier than the last.
    pub fn add(&mut self, time: f64, value: f64) {
        if self.last.replace((time, value)).is_some_and(|last| last.1 == value) {
            return;
        }
        if self.changes.trailing_zeros() >= self.thinning {
            self.kept.push((time, value));
        }
        self.changes += 1;
        if self.kept.len() > MAX_POINTS {
            self.kept = self.kept.iter().copied().step_by(2).collect();
            self.thinning += 1;
        }
    }

    /// The changes that were kept, and then the last observation.
    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> {
        self.kept.iter().copied().chain(self.last.filter(|last| self.kept.last() != Some(last)))
    }
}
