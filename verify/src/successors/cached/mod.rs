//! Successors from memos, for any net without time. Evaluating every firing takes over ten times as long.
//!
//! A transition's candidate bindings depend only on the few places that bind its variables, so they are worked out
//! once for each combination of those places' contents. Each candidate is kept as one number for each place that
//! it touches, and firing it is then a few look-ups. This is LTSmin's transition cache, split in two levels.
//!
//! It takes one transition through many markings, and then the next. The other way round, the processor mispredicts
//! a branch for nearly every transition.

mod effects;
mod learner;
mod rule;
mod sieves;

use std::ops::Range;

use cpn::Net;
use effects::{BLOCKED, Effects, OVERFLOW};
use learner::Learner;
use rule::Rule;
use sieves::Sieves;

use super::{Halt, Method, Sink, ones};
use crate::fields::{Catalogue, EMPTY};
use crate::store::{GROUP, Markings, Sorted};

/// Some of the markings at hand.
type Set = [u64; GROUP / 64];

pub(crate) struct Cached<'a> {
    net: &'a Net,
    catalogue: &'a Catalogue,
    /// In order of priority.
    rules: Vec<Rule>,
    /// Each priority, best first, with its rules.
    priorities: Vec<(i64, Range<usize>)>,
}

/// Fires candidates.
struct Shooter {
    effects: Vec<Effects>,
    /// The flips of a candidate's open places.
    flips: Vec<u32>,
    /// Which markings have had a successor.
    is_enabled: [bool; GROUP],
}

#[repr(align(128))]
pub(crate) struct Worker<'a> {
    learner: Learner<'a>,
    shooter: Shooter,
    /// For each place, the markings with tokens on it.
    marked: Vec<Set>,
    sieves: Sieves,
    /// The markings in which the rule at hand may be enabled.
    positions: Vec<u8>,
    sorted: Sorted,
}

fn set_of(len: usize, has: impl Fn(usize) -> bool) -> Set {
    let word = |start: usize| (start..len.min(start + 64)).rev().fold(0, |word, at| word << 1 | u64::from(has(at)));
    std::array::from_fn(|index| word(64 * index))
}

fn both(a: Set, b: Set) -> Set {
    std::array::from_fn(|index| a[index] & b[index])
}

/// A place would have more tokens than can be counted, which only the engine can report.
struct Overflow;

impl Shooter {
    /// Fires a candidate unless one of its open places blocks it.
    #[inline(always)]
    fn fire(
        &mut self,
        (rule, catalogue): (&Rule, &Catalogue),
        record: &[u32],
        (source, markings): (usize, &Markings),
        sink: &mut impl Sink,
    ) -> Result<(), Overflow> {
        let (fields, open) = (&rule.fields[..], rule.open);
        if open == 0 {
            sink.add(source, rule.id, fields.iter().copied().zip(record.iter().copied()));
        } else {
            let (marking, mut overflows) = (markings.get(source), false);
            for ((flip, &effect), &field) in self.flips.iter_mut().zip(record).zip(&fields[..open]) {
                let content = self.effects[field].apply(effect, marking[field], catalogue);
                if content == BLOCKED {
                    return Ok(());
                }
                overflows |= content == OVERFLOW;
                *flip = content ^ marking[field];
            }
            if overflows {
                return Err(Overflow);
            }
            sink.add(
                source,
                rule.id,
                fields.iter().copied().zip(self.flips[..open].iter().chain(&record[open..]).copied()),
            );
        }
        self.is_enabled[source % GROUP] = true;
        Ok(())
    }
}

impl<'a> Cached<'a> {
    pub fn new(net: &'a Net, catalogue: &'a Catalogue) -> Self {
        let (mut rules, mut priorities) = (Vec::new(), Vec::new());
        for group in net.priority_groups() {
            priorities.push((net.transition(group[0]).priority(), rules.len()..rules.len() + group.len()));
            rules.extend(group.into_iter().map(|id| Rule::new(net, id)));
        }
        Cached { net, catalogue, rules, priorities }
    }

    fn effects(&self) -> Vec<Effects> {
        self.net.places().map(|place| Effects::new(place.index(), self.catalogue)).collect()
    }

    /// Like [`Method::expand`], as if there were no transitions with a priority beyond `worst`.
    pub fn expand_up_to(
        &self,
        worst: i64,
        worker: &mut Worker<'a>,
        markings: &Markings,
        sink: &mut impl Sink,
    ) -> Result<(), Halt> {
        for (field, marked) in worker.marked.iter_mut().enumerate() {
            let content = markings.column(field);
            *marked = set_of(markings.len(), |at| content(at) != EMPTY);
        }
        worker.shooter.is_enabled = [false; GROUP];
        for (_, rules) in self.priorities.iter().take_while(|(priority, _)| *priority <= worst) {
            let waiting = set_of(markings.len(), |at| !worker.shooter.is_enabled[at % GROUP]);
            for index in rules.clone() {
                let hopeful =
                    self.rules[index].required.iter().fold(waiting, |set, &field| both(set, worker.marked[field]));
                if hopeful != Set::default() {
                    self.fire(index, hopeful, worker, markings, sink)?;
                }
            }
        }
        Ok(())
    }

    /// Fires a rule's enabled candidates in some markings.
    #[inline(never)]
    fn fire(
        &self,
        index: usize,
        hopeful: Set,
        worker: &mut Worker<'a>,
        markings: &Markings,
        sink: &mut impl Sink,
    ) -> Result<(), Halt> {
        let (rule, Worker { learner, shooter, sieves, positions, sorted, .. }) = (&self.rules[index], worker);
        positions.clear();
        for (start, word) in (0..GROUP as u8).step_by(64).zip(hopeful) {
            if word == u64::MAX {
                positions.extend(start..start + 64)
            } else {
                positions.extend(ones(word).map(|bit| start + bit as u8))
            }
        }
        sieves.sift((index, rule), markings, positions, learner, sink)?;
        rule.memo.sort(markings, positions.iter().map(|&position| usize::from(position)), sorted);
        let mut overflowing = Vec::new();
        if rule.open == 0 {
            sink.add_all(rule.id, &rule.fields, sorted.singles(&rule.memo));
            sorted.singles(&rule.memo).for_each(|(source, _)| shooter.is_enabled[source % GROUP] = true);
        } else {
            for (source, record) in sorted.singles(&rule.memo) {
                overflowing.extend(
                    shooter.fire((rule, self.catalogue), record, (source, markings), sink).err().map(|_| source),
                );
            }
        }
        for source in sorted.others() {
            let (marking, known) = (markings.get(source), rule.memo.find(markings.get(source)));
            let Some((count, records)) = known.or_else(|| learner.candidates(index, rule, marking)) else {
                shooter.is_enabled[source] |= learner.evaluator.fire_all(rule.id, (source, marking), sink)?;
                continue;
            };
            let record = |candidate: usize| &records[candidate * rule.fields.len()..];
            let mut fire =
                |candidate| shooter.fire((rule, self.catalogue), record(candidate), (source, markings), sink);
            overflowing.extend((0..count as usize).try_for_each(&mut fire).err().map(|_| source));
            if known.is_none() {
                sink.may_go_on()?;
            }
        }
        overflowing
            .into_iter()
            .try_for_each(|source| learner.evaluator.fire_all(rule.id, (source, markings.get(source)), sink).map(drop))
    }
}

impl<'a> Method for Cached<'a> {
    type Worker = Worker<'a>;
    const IS_IN_ORDER: bool = false;

    fn worker(&self) -> Worker<'a> {
        let places = self.net.places().len();
        Worker {
            learner: Learner::new(self.net, self.catalogue),
            shooter: Shooter { effects: self.effects(), flips: vec![0; places], is_enabled: [false; GROUP] },
            marked: vec![Set::default(); places],
            sieves: Sieves::new(&self.rules),
            positions: Vec::new(),
            sorted: Sorted::default(),
        }
    }

    fn expand(&self, worker: &mut Worker<'a>, markings: &Markings, sink: &mut impl Sink) -> Result<(), Halt> {
        self.expand_up_to(i64::MAX, worker, markings, sink)
    }

    fn misses(worker: &Worker<'a>) -> u64 {
        worker.learner.evaluator.misses
    }

    fn share(&mut self, worker: &mut Worker<'a>) {
        worker.learner.hand_over(|rule, key, count, records| self.rules[rule].memo.insert(key, count, records));
    }

    /// A breadth-first search has little use for old entries, so all go at once.
    fn trim(&mut self, mut workers: Vec<&mut Worker<'a>>, budget: usize) -> usize {
        let effects = workers.iter().flat_map(|worker| &worker.shooter.effects).map(Effects::memory);
        let mut remembered: usize = self.rules.iter().map(|rule| rule.memo.memory()).chain(effects).sum();
        if remembered > budget {
            self.rules.iter_mut().for_each(|rule| rule.memo.clear());
            workers.iter_mut().for_each(|worker| worker.shooter.effects = self.effects());
            remembered = 0;
        }
        remembered
            + workers
                .iter()
                .map(|worker| worker.learner.evaluator.codec.memory() + worker.sieves.memory())
                .sum::<usize>()
    }
}
