//! Rules out markings by one place at a time, before a memo is asked about several.
//!
//! A queue that is full, or a mailbox that is empty, disables a transition whatever the other places hold. One byte
//! for each content says so, and spares the memo an entry for each combination: two thirds of them, in go-back-N.

use super::learner::Learner;
use super::rule::Rule;
use crate::store::Markings;
use crate::successors::{Halt, Sink};

const UNKNOWN: u8 = 2;

/// For each rule and each of its sieves: by content, 1 if it passes and 0 if not.
pub(super) struct Sieves(Vec<Vec<Vec<u8>>>);

impl Sieves {
    pub fn new(rules: &[Rule]) -> Sieves {
        Sieves(rules.iter().map(|rule| vec![Vec::new(); rule.sieved.len()]).collect())
    }

    /// Keeps the positions of the markings that pass all of a rule's sieves.
    #[inline]
    pub fn sift(
        &mut self,
        (index, rule): (usize, &Rule),
        markings: &Markings,
        positions: &mut Vec<u8>,
        learner: &mut Learner<'_>,
        sink: &impl Sink,
    ) -> Result<(), Halt> {
        for (sieve, (passes, &field)) in self.0[index].iter_mut().zip(&rule.sieved).enumerate() {
            let (content, left, mut kept) = (markings.column(field), &mut positions[..], 0);
            for at in 0..left.len() {
                let (position, content) = (left[at], content(usize::from(left[at])) as usize);
                let mut verdict = passes.get(content).copied().unwrap_or(UNKNOWN);
                if verdict == UNKNOWN {
                    verdict = u8::from(learner.sieve(rule, sieve, markings.get(usize::from(position))));
                    passes.resize(passes.len().max(content + 1), UNKNOWN);
                    passes[content] = verdict;
                    sink.may_go_on()?;
                }
                left[kept] = position;
                kept += usize::from(verdict);
            }
            positions.truncate(kept);
        }
        Ok(())
    }

    pub fn memory(&self) -> usize {
        self.0.iter().flatten().map(Vec::len).sum()
    }
}
