//! What one attempt at a question may cost. It is counted in work and not in time, so that an attempt goes the same way
//! on any machine. A unit is about one look at an arc.

use cpn::{Budget, Exhausted, Fault};

/// The budget is asked once in so much work.
const WORK_PER_CHECK: u64 = 1 << 16;
/// The most bytes that one search stores, and the share of the budget's memory that all together may take.
const MAX_BYTES: u64 = 2 << 30;
const MEMORY_SHARES: u64 = 8;

/// Why an attempt has ended without an answer.
#[derive(Debug)]
pub(crate) enum Halt {
    /// It may do better with more effort.
    Spent,
    /// It never will.
    Futile,
    /// The budget has run out, or the work is no longer wanted.
    Budget,
    Fault(Fault),
}

pub(crate) type Tried<T> = Result<T, Halt>;

impl From<Exhausted> for Halt {
    fn from(_: Exhausted) -> Halt {
        Halt::Budget
    }
}

impl From<Fault> for Halt {
    fn from(fault: Fault) -> Halt {
        match fault.exhausted() {
            Some(_) => Halt::Budget,
            None if fault.has_too_many_bindings() => Halt::Futile,
            None => Halt::Fault(fault),
        }
    }
}

pub(crate) struct Effort<'a> {
    done: u64,
    limit: u64,
    next_check: u64,
    max_bytes: u64,
    budget: Budget<'a>,
}

impl<'a> Effort<'a> {
    /// One of as many attempts at a time as there are threads.
    pub fn new(work: u64, budget: Budget<'a>, threads: usize) -> Self {
        let share = budget.max_memory.map_or(u64::MAX, |bytes| bytes / MEMORY_SHARES / threads.max(1) as u64);
        Effort { done: 0, limit: work, next_check: 0, max_bytes: share.min(MAX_BYTES), budget }
    }

    /// One that has no work yet, and may keep a third of the budget's memory.
    pub fn with_much_memory(budget: Budget<'a>) -> Self {
        Effort { max_bytes: budget.max_memory.map_or(4 * MAX_BYTES, |bytes| bytes / 3), ..Effort::new(0, budget, 1) }
    }

    /// Another, under the same budget.
    pub fn anew(&self, work: u64) -> Effort<'a> {
        Effort { done: 0, limit: work, next_check: 0, ..*self }
    }

    /// Another, with no work yet and a part of its memory.
    pub fn with_memory(&self, share: f64) -> Effort<'a> {
        Effort { max_bytes: (self.max_bytes as f64 * share) as u64, ..self.anew(0) }
    }

    pub fn done(&self) -> u64 {
        self.done
    }

    pub fn limit(&self) -> u64 {
        self.limit
    }

    pub fn left(&self) -> u64 {
        self.limit.saturating_sub(self.done)
    }

    #[inline]
    pub fn spend(&mut self, work: usize) -> Tried<()> {
        self.done += work as u64;
        if self.done < self.next_check { Ok(()) } else { self.check() }
    }

    #[cold]
    fn check(&mut self) -> Tried<()> {
        self.budget.check()?;
        self.next_check = self.limit.min(self.done + WORK_PER_CHECK);
        if self.done < self.limit { Ok(()) } else { Err(Halt::Spent) }
    }

    /// Fails if the attempt may not keep so many bytes.
    #[inline]
    pub fn hold(&self, bytes: usize) -> Tried<()> {
        if bytes as u64 <= self.max_bytes { Ok(()) } else { Err(Halt::Spent) }
    }
}

/// Nothing, if an attempt has only used up its effort or met its limits.
pub(crate) fn unless_spent<T>(result: Tried<T>) -> Tried<Option<T>> {
    match result {
        Err(Halt::Spent | Halt::Futile) => Ok(None),
        result => result.map(Some),
    }
}
