//! Counts a machine's work, in units of one call or one visit to a list item.
//!
//! Work is handed out in portions, so that spending is one subtraction, and the limits are looked at in between.

use crate::budget::{Budget, Exhausted};

/// The work that one evaluation may take.
const MAX_WORK: u64 = 100_000_000;
/// About a millisecond.
const PORTION: u64 = 1 << 16;

pub(super) struct Meter<'p> {
    /// What is left of the portion at hand.
    left: u64,
    /// The work that will have been done in all when the portion is used up.
    portion_end: u64,
    /// The work that had been done when the evaluation under way began.
    evaluation_start: u64,
    /// The most work in all.
    fuel_end: u64,
    pub budget: Option<Budget<'p>>,
    /// Once this is set, all work fails.
    pub exhausted: Option<Exhausted>,
}

impl<'p> Meter<'p> {
    pub fn new() -> Self {
        Meter { left: 0, portion_end: 0, evaluation_start: 0, fuel_end: u64::MAX, budget: None, exhausted: None }
    }

    #[inline]
    pub fn done(&self) -> u64 {
        self.portion_end - self.left
    }

    pub fn fuel(&self) -> u64 {
        self.fuel_end.saturating_sub(self.done())
    }

    pub fn set_fuel(&mut self, work: u64) {
        self.portion_end = self.done();
        self.left = 0;
        self.fuel_end = self.portion_end.saturating_add(work);
    }

    pub fn set_budget(&mut self, budget: Budget<'p>) {
        self.budget = Some(budget);
        self.exhausted = None;
    }

    #[inline]
    pub fn start_evaluation(&mut self) {
        self.evaluation_start = self.done();
    }

    /// Counts work of the evaluation under way, and says whether that may go on.
    #[inline]
    pub fn spend(&mut self, work: u64) -> bool {
        self.take(work) || self.next_portion(work, self.evaluation_start + MAX_WORK)
    }

    /// Counts work outside any evaluation, and says whether that may go on.
    #[inline]
    pub fn charge(&mut self, work: u64) -> bool {
        self.take(work) || self.next_portion(work, u64::MAX)
    }

    #[inline]
    fn take(&mut self, work: u64) -> bool {
        let is_covered = work <= self.left;
        if is_covered {
            self.left -= work;
        }
        is_covered
    }

    #[cold]
    fn next_portion(&mut self, work: u64, end: u64) -> bool {
        let end = end.min(self.fuel_end);
        let done = self.done().saturating_add(work);
        if self.exhausted.is_none() {
            self.exhausted = self.budget.and_then(|budget| budget.check().err());
        }
        let may_go_on = done <= end && self.exhausted.is_none();
        self.left = if may_go_on { PORTION.min(end - done) } else { 0 };
        self.portion_end = done.min(end) + self.left;
        may_go_on
    }
}
