//! Successors of an unfolded net, which evaluate nothing and search for nothing.
//!
//! The counters are grouped into fields with a few hundred contents each. Each content has a *record*: a bit for
//! every move that it allows, and what each move makes of it. The enabled moves are the AND of a state's records,
//! 64 at a time. Records are made when first needed, so a content that nobody foresaw is as right as any other.
//!
//! This is twice as fast as the cached successors where those work well. Where one place holds most of the
//! state, as in a token ring or a Sudoku board, they must evaluate every state, and this is 20 to 50 times as fast.

mod grouping;
mod sample;
mod tables;
mod unfolding;

use cpn::Net;
use grouping::Group;
use sample::Sample;
use tables::{BLOCK, Tables};
pub(crate) use unfolding::Unfolding;

use super::{Halt, Method, Sink, ones};
use crate::fields::{Catalogue, write_entry};
use crate::store::{Markings, States};

/// How many contents a field should have at most, at each attempt. A sample can mislead, and then the search starts
/// again with a better one and more caution.
const MAX_CONTENTS: [usize; 4] = [256, 256, 64, 4];
/// A field with more contents than this, and more than a 64th of the states, was a bad choice.
const CROWDED: usize = 4096;
/// How many counts a new sample takes from stored states, and from how many states at most.
const RESAMPLED_COUNTS: usize = 4 << 20;
const RESAMPLED_STATES: usize = 1024;
/// A place with more colours than this, but only ever one token, is better off as one field of the cached successors.
const MAX_SOLITARY_COLOURS: usize = 512;
/// In place of a flip that has not been needed yet.
const UNKNOWN: u32 = u32::MAX;

/// A way to divide the counters among fields.
pub(crate) struct Grouping {
    groups: Vec<Group>,
    attempt: usize,
}

impl Grouping {
    /// There is none if the net is better left as it is.
    pub fn new(net: &Net, unfolding: &Unfolding) -> Option<Grouping> {
        let sample = Sample::draw(unfolding, &[unfolding.counters.iter().map(|counter| counter.initial).collect()]);
        // For each place: its colours, and its tokens in all markings together.
        let mut totals = vec![(0, 0); net.places().len()];
        for (counter, column) in unfolding.counters.iter().zip(&sample.columns) {
            let (colours, tokens) = &mut totals[counter.place.index()];
            (*colours, *tokens) = (*colours + 1, *tokens + column.len());
        }
        let is_solitary = |&(colours, tokens): &(usize, usize)| colours > MAX_SOLITARY_COLOURS && tokens == sample.len;
        let groups = || grouping::groups(unfolding, &sample, MAX_CONTENTS[0]);
        (!totals.iter().any(is_solitary)).then(|| Grouping { groups: groups(), attempt: 0 })
    }

    pub fn catalogue(&self, net: &Net, unfolding: &Unfolding) -> Catalogue {
        let colour = |&counter: &u32| {
            let counter = &unfolding.counters[counter as usize];
            (counter.place, &counter.colour[..])
        };
        Catalogue::by_group(net, self.groups.iter().map(|group| group.counters.iter().map(colour).collect()))
    }

    /// The initial marking, and the highest number that each field is likely to need.
    pub fn initial(&self, unfolding: &Unfolding, catalogue: &Catalogue) -> (Vec<u32>, Vec<u32>) {
        let field = |(field, group): (usize, &Group)| {
            let counts = group.counters.iter().map(|&counter| unfolding.counters[counter as usize].initial);
            (number(field, counts, catalogue), group.contents as u32 / 2)
        };
        self.groups.iter().enumerate().map(field).unzip()
    }

    /// Whether another grouping should be tried.
    pub fn is_crowded(&self, catalogue: &Catalogue, states: usize) -> bool {
        let is_crowded =
            |(group, largest): (&Group, u32)| group.counters.len() > 1 && largest as usize > CROWDED.max(states / 64);
        self.attempt + 1 < MAX_CONTENTS.len() && self.groups.iter().zip(catalogue.largest()).any(is_crowded)
    }

    /// The counts in some of the states that it has led to. This is one of so many `parts` of the whole sample.
    pub fn sample(&self, unfolding: &Unfolding, catalogue: &Catalogue, states: &States, parts: usize) -> Vec<Vec<u64>> {
        let counts = |state| {
            let mut counts = vec![0; unfolding.counters.len()];
            for (field, (group, content)) in self.groups.iter().zip(states.fields(state)).enumerate() {
                let shelf = catalogue.shelf(field);
                shelf
                    .contents
                    .entries(content)
                    .for_each(|(at, count)| counts[group.counters[at as usize] as usize] = count);
            }
            counts
        };
        let wanted = (RESAMPLED_STATES.min(RESAMPLED_COUNTS / unfolding.counters.len()) / parts).max(1);
        (0..states.len()).step_by(states.len().div_ceil(wanted)).map(counts).collect()
    }

    /// Another grouping, which has learnt from a sample.
    pub fn improved(&self, unfolding: &Unfolding, starts: &[Vec<u64>]) -> Grouping {
        let attempt = self.attempt + 1;
        Grouping {
            groups: grouping::groups(unfolding, &Sample::draw(unfolding, starts), MAX_CONTENTS[attempt]),
            attempt,
        }
    }
}

/// The number of the content in which a field's counters have these counts.
fn number(field: usize, counts: impl Iterator<Item = u64>, catalogue: &Catalogue) -> u32 {
    let mut bytes = Vec::new();
    (0..).zip(counts).filter(|entry| entry.1 > 0).for_each(|entry| write_entry(entry, &mut bytes));
    catalogue.shelf(field).contents.number(&bytes)
}

pub(crate) struct Ground<'a> {
    catalogue: &'a Catalogue,
    tables: Tables,
}

/// Where a record starts among the masks and among the flips. No record starts at 0.
#[derive(Clone, Copy, Default)]
struct Record {
    masks: u32,
    flips: u32,
}

/// One thread's records.
#[repr(align(128))]
pub(crate) struct Worker {
    /// For each field, by content.
    records: Vec<Vec<Record>>,
    /// A bit for each block that the content does not rule out, and then one for each move of those that test it.
    masks: Vec<u64>,
    /// For each of the field's changes, the bits in which the next content's number differs.
    flips: Vec<u32>,
    /// The records of the state at hand.
    current: Vec<Record>,
    misses: u64,
}

impl<'a> Ground<'a> {
    pub fn new(unfolding: &Unfolding, grouping: &Grouping, catalogue: &'a Catalogue) -> Self {
        Ground { catalogue, tables: Tables::new(unfolding, &grouping.groups) }
    }

    fn counts(&self, field: usize, content: u32) -> Vec<u64> {
        let shelf = self.catalogue.shelf(field);
        let mut counts = vec![0; shelf.tokens.len()];
        shelf.contents.entries(content).for_each(|(counter, count)| counts[counter as usize] = count);
        counts
    }

    #[cold]
    fn make_record(&self, worker: &mut Worker, index: usize, content: u32) -> Record {
        let (field, counts) = (&self.tables.fields[index], self.counts(index, content));
        let record = Record { masks: worker.masks.len() as u32, flips: worker.flips.len() as u32 };
        worker.masks.extend(std::iter::repeat_n(u64::MAX, self.tables.summary_len));
        worker.masks.extend(field.blocks.iter().map(|&block| self.tables.blocks[block].all));
        let (summary, masks) = worker.masks[record.masks as usize..].split_at_mut(self.tables.summary_len);
        for (_, makers) in field.tests.iter().filter(|(test, _)| !test.allows(counts[test.counter as usize])) {
            makers.iter().for_each(|&(position, moves)| masks[position] &= !moves);
        }
        for (block, _) in field.blocks.iter().zip(masks).filter(|(_, mask)| **mask == 0) {
            summary[block / BLOCK] &= !(1 << (block % BLOCK));
        }
        worker.flips.extend(std::iter::repeat_n(UNKNOWN, field.changes.len()));
        let records = &mut worker.records[index];
        records.resize(records.len().max(content as usize + 1), Record::default());
        records[content as usize] = record;
        worker.misses += 1;
        record
    }

    #[cold]
    fn flip(&self, field: usize, change: u32, content: u32) -> u32 {
        let mut counts = self.counts(field, content);
        for term in &self.tables.fields[field].changes[change as usize] {
            counts[term.counter as usize] = term.apply(counts[term.counter as usize]);
        }
        content ^ number(field, counts.into_iter(), self.catalogue)
    }

    /// Fires a block's enabled moves, and says whether there was one.
    #[inline(always)]
    fn fire(
        &self,
        block: &tables::Block,
        worker: &mut Worker,
        (source, marking): (usize, &[u32]),
        sink: &mut impl Sink,
    ) -> bool {
        let (current, masks, flips) = (&worker.current[..], &worker.masks[..], &mut worker.flips[..]);
        let allowed = |&(field, at): &(u32, u32)| masks[(current[field as usize].masks + at) as usize];
        let enabled = block.tested.iter().map(allowed).fold(block.all, |enabled, allowed| enabled & allowed);
        for bit in ones(enabled) {
            let (transition, start, end) = block.moves[bit];
            let flip = |&(field, change): &(u32, u32)| {
                let (field, flip) = (field as usize, &mut flips[(current[field as usize].flips + change) as usize]);
                if *flip == UNKNOWN {
                    *flip = self.flip(field, change, marking[field]);
                }
                (field, *flip)
            };
            sink.add(source, transition, self.tables.changes[start as usize..end as usize].iter().map(flip));
        }
        enabled != 0
    }
    #[inline]
    fn expand_one(&self, worker: &mut Worker, (source, marking): (usize, &[u32]), sink: &mut impl Sink) {
        for (field, &content) in marking.iter().enumerate() {
            let known = worker.records[field].get(content as usize).copied().filter(|record| record.masks != 0);
            worker.current[field] = known.unwrap_or_else(|| self.make_record(worker, field, content));
        }
        let mut best_priority = usize::MAX;
        for (word, blocks) in self.tables.blocks.chunks(BLOCK).enumerate() {
            let summaries = worker.current.iter().map(|record| worker.masks[record.masks as usize + word]);
            for bit in ones(summaries.fold(u64::MAX >> (BLOCK - blocks.len()), |open, summary| open & summary)) {
                if blocks[bit].priority > best_priority {
                    return;
                }
                if self.fire(&blocks[bit], worker, (source, marking), sink) {
                    best_priority = blocks[bit].priority;
                }
            }
        }
    }
}

impl Method for Ground<'_> {
    type Worker = Worker;

    fn worker(&self) -> Worker {
        let fields = self.tables.fields.len();
        let current = vec![Record::default(); fields];
        Worker { records: vec![Vec::new(); fields], masks: vec![0], flips: Vec::new(), current, misses: 0 }
    }

    fn expand(&self, worker: &mut Worker, markings: &Markings, sink: &mut impl Sink) -> Result<(), Halt> {
        // A round may be long, and a record's position must fit 32 bits.
        if worker.masks.len() + worker.flips.len() > 1 << 30 {
            *worker = Worker { misses: worker.misses, ..self.worker() };
        }
        (0..markings.len()).for_each(|source| self.expand_one(worker, (source, markings.get(source)), sink));
        Ok(())
    }

    fn misses(worker: &Worker) -> u64 {
        worker.misses
    }

    fn trim(&mut self, mut workers: Vec<&mut Worker>, budget: usize) -> usize {
        let memory = |worker: &&mut Worker| {
            8 * (worker.masks.len() + worker.records.iter().map(Vec::len).sum::<usize>()) + 4 * worker.flips.len()
        };
        if workers.iter().map(memory).sum::<usize>() > budget {
            workers.iter_mut().for_each(|worker| **worker = Worker { misses: worker.misses, ..self.worker() });
        }
        workers.iter().map(memory).sum()
    }
}
