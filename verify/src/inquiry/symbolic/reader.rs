//! Asks the diagram of all markings whatever is open, in rounds of growing work.

use crate::diagrams::Reachable;
use crate::effort::{Halt, Tried};
use crate::inquiry::context::Ripening;
use crate::inquiry::witness::Witness;

/// The work after which the report no longer waits for a diagram, and then for an answer from that.
pub(super) const WORK_TO_RIPEN: u64 = 1_000_000_000;
const FIRST_WORK: u64 = 3_000_000;
const GROWTH: u64 = 3;

pub(super) struct Reader<'r> {
    pub witness: Witness<'r>,
    pub reachable: Reachable<'r>,
    /// For each question of this round.
    pub work: u64,
}

/// A part of the report.
type Section<'r> = fn(&mut Reader<'r>) -> Tried<()>;

impl<'r> Reader<'r> {
    pub fn new(witness: Witness<'r>, reachable: Reachable<'r>) -> Self {
        Reader { witness, reachable, work: FIRST_WORK }
    }

    pub fn read(&mut self, mut ripening: Option<Ripening<'_>>) -> Tried<()> {
        let inquiry = self.witness.inquiry;
        let mut sections: Vec<Section<'r>> =
            vec![Reader::count_arcs, Reader::find_bounds, Reader::count_dead_markings, Reader::describe_behaviour];
        sections.truncate(if inquiry.has_report() { usize::MAX } else { inquiry.wants_all.into() });
        loop {
            let mut is_done = self.settle_properties()?;
            for section in std::mem::take(&mut sections) {
                if self.attempt(section)?.is_none() {
                    sections.push(section);
                    is_done = false;
                }
            }
            self.work = self.work.saturating_mul(GROWTH);
            if is_done || !inquiry.may_spend(self.work / FIRST_WORK) {
                return Ok(());
            }
            ripening.take_if(|_| self.work > GROWTH * WORK_TO_RIPEN);
        }
    }

    /// Nothing, if it may succeed with more work.
    pub fn attempt(&mut self, question: impl FnOnce(&mut Self) -> Tried<()>) -> Tried<Option<()>> {
        self.reachable.allow(self.work)?;
        match question(self) {
            Err(Halt::Spent) if self.reachable.is_out_of_work() => Ok(None),
            Err(Halt::Budget) => Err(Halt::Budget),
            _ => Ok(Some(())),
        }
    }
}
