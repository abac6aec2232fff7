//! The diagram of all markings, and the work that a question to it may take.

use crate::diagrams::Reachable;
use crate::effort::{Halt, Tried};
use crate::inquiry::witness::Witness;

pub(super) struct Reader<'r> {
    pub witness: Witness<'r>,
    pub reachable: Reachable<'r>,
    /// For each question of this round.
    pub work: u64,
}

impl Reader<'_> {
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
