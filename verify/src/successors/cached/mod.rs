//! Successors from memos, for any net without time. Evaluating every firing takes over ten times as long.
//!
//! A transition's candidate bindings depend only on the few places that bind its variables, so they are worked out
//! once for each combination of those places' contents. Each candidate is kept as one number for each place that
//! it touches, and firing it is then a few look-ups. This is LTSmin's transition cache, split in two levels.

mod effects;
mod learner;
mod rule;

use cpn::{Fault, Net};
use effects::{BLOCKED, Effects, OVERFLOW};
use learner::Learner;
use rule::{Block, Rule};

use super::{Method, Sink};
use crate::fields::Catalogue;

/// A memo of this many bytes is unlikely to be in the processor's cache.
const LARGE_MEMO: usize = 128 << 10;

pub(crate) struct Cached<'a> {
    net: &'a Net,
    catalogue: &'a Catalogue,
    /// In order of priority.
    rules: Vec<Rule>,
    blocks: Vec<Block>,
    /// The rules whose memos are worth prefetching.
    large: Vec<usize>,
}

#[repr(align(128))]
pub(crate) struct Worker<'a> {
    learner: Learner<'a>,
    effects: Vec<Effects>,
    /// The flips of a candidate's open places.
    flips: Vec<u32>,
}

impl<'a> Cached<'a> {
    pub fn new(net: &'a Net, catalogue: &'a Catalogue) -> Self {
        let (mut rules, mut blocks) = (Vec::new(), Vec::new());
        for group in net.priority_groups() {
            let start = rules.len();
            rules.extend(group.into_iter().map(|id| Rule::new(net, id)));
            blocks.extend(Block::cover(&rules, start));
        }
        Cached { net, catalogue, rules, blocks, large: Vec::new() }
    }

    fn effects(&self) -> Vec<Effects> {
        self.net.places().map(|place| Effects::new(place.index(), self.catalogue)).collect()
    }

    /// Fires a rule's enabled candidates, and says whether there was one.
    #[inline(always)]
    fn fire(&self, index: usize, worker: &mut Worker<'a>, marking: &[u32], sink: &mut impl Sink) -> Result<bool, Fault> {
        let (rule, Worker { learner, effects, flips }) = (&self.rules[index], worker);
        let Some((count, records)) = rule.memo.find(marking).or_else(|| learner.candidates(index, rule, marking)) else {
            return learner.evaluator.fire_all(rule.id, marking, sink);
        };
        let (fields, open, mut is_enabled) = (&rule.fields[..], rule.open, false);
        'candidates: for candidate in 0..count as usize {
            let record = &records[candidate * fields.len()..][..fields.len()];
            if open == 0 {
                sink.add(rule.id, fields.iter().copied().zip(record.iter().copied()));
                is_enabled = true;
                continue;
            }
            let mut overflows = false;
            for ((flip, &effect), &field) in flips.iter_mut().zip(record).zip(&fields[..open]) {
                let content = effects[field].apply(effect, marking[field], self.catalogue);
                if content == BLOCKED {
                    continue 'candidates;
                }
                overflows |= content == OVERFLOW;
                *flip = content ^ marking[field];
            }
            if overflows {
                return learner.evaluator.fire_all(rule.id, marking, sink);
            }
            sink.add(rule.id, fields.iter().copied().zip(flips[..open].iter().chain(&record[open..]).copied()));
            is_enabled = true;
        }
        Ok(is_enabled)
    }
}

impl<'a> Method for Cached<'a> {
    type Worker = Worker<'a>;

    fn worker(&self) -> Worker<'a> {
        let flips = vec![0; self.net.places().len()];
        Worker { learner: Learner::new(self.net, self.catalogue), effects: self.effects(), flips }
    }

    #[inline]
    fn prefetch(&self, marking: &[u32]) {
        self.large.iter().for_each(|&rule| self.rules[rule].memo.prefetch(marking));
    }

    #[inline]
    fn expand(&self, worker: &mut Worker<'a>, marking: &[u32], sink: &mut impl Sink) -> Result<(), Fault> {
        let mut is_enabled = false;
        for block in &self.blocks {
            for rule in block.hopeful(marking) {
                is_enabled |= self.fire(rule, worker, marking, sink)?;
            }
            if is_enabled && block.ends_priority {
                break;
            }
        }
        Ok(())
    }

    fn misses(worker: &Worker<'a>) -> u64 {
        worker.learner.evaluator.misses
    }

    fn share(&mut self, worker: &mut Worker<'a>) {
        worker.learner.hand_over(|rule, key, count, records| self.rules[rule].memo.insert(key, count, records));
    }

    /// A breadth-first search has little use for old entries, so all go at once.
    fn trim(&mut self, workers: &mut [Worker<'a>], budget: usize) -> usize {
        let effects = workers.iter().flat_map(|worker| &worker.effects).map(Effects::memory);
        let mut remembered: usize = self.rules.iter().map(|rule| rule.memo.memory()).chain(effects).sum();
        if remembered > budget {
            self.rules.iter_mut().for_each(|rule| rule.memo.clear());
            workers.iter_mut().for_each(|worker| worker.effects = self.effects());
            remembered = 0;
        }
        self.large = (0..self.rules.len()).filter(|&rule| self.rules[rule].memo.memory() > LARGE_MEMO).collect();
        remembered + workers.iter().map(|worker| worker.learner.evaluator.codec.memory()).sum::<usize>()
    }
}
