//! Breadth-first search, in rounds: the threads expand the next states of the queue, and the store then takes
//! their successors in order. States are so numbered by distance, and alike for any number of threads.

use std::sync::{Arc, Mutex, PoisonError};

use cpn::Fault;

use super::job::{Arcs, Found, Job, Keep};
use super::slice::{Detail, Interruption, Scratch, Slice};
use crate::explicit::locals::LocalTables;
use crate::explicit::store::{Batch, GROUP, MAX_STATES, Store};
use crate::explicit::successors::{GivenUp, Halt, SuccessorGenerator};
use crate::limit::{Limit, Size};

/// A round aims at this many words of successors for each thread: enough to pay for starting it, and few enough
/// to stay in the cache.
const ROUND_WORDS: usize = 48 << 10;
/// Threads wait for each other between rounds, and processes more so, so theirs are this many times as long.
const THREADS_ROUND: usize = 2;
const PROCESSES_ROUND: usize = 4;
/// Each thread's share of a round is cut into this many slices, so that a quick thread can take over some.
const SLICES_PER_THREAD: usize = 24;
/// Memory is counted, and progress shown, after this much work.
const AUDIT_INTERVAL: usize = 64 << 10;
/// The memos may take as much as the store does, within these limits.
const MIN_MEMO_BUDGET: usize = 256 << 20;
const MAX_MEMO_BUDGET: usize = 3 << 30;
/// The properties are looked at again when the graph is this many times as large.
const REVIEW_GROWTH: u64 = 4;
/// What the components, the parents and a property's sets take for each state of a graph.
const ANALYSIS_BYTES: usize = 32;

pub(super) struct Search<'a, G: SuccessorGenerator> {
    pub(super) job: &'a Job<'a>,
    pub(super) local_tables: &'a Arc<LocalTables>,
    generator: G,
    /// Each has a batch of its own to work in. Changing rows that another core has read waits for each cache line,
    /// where copying over them does not.
    workers: Vec<(G::Worker, Scratch, Batch)>,
    pub(super) store: Store,
    pub(super) slices: Vec<Slice>,
    pub(super) batches: Vec<Batch>,
    pub(super) arcs: Option<Arcs>,
    pub(super) arc_count: u64,
    pub(super) expanded: usize,
    /// How many states the next round may take.
    round_size: usize,
    work_since_audit: usize,
    misses_at_audit: u64,
    /// The bytes that the generator had in use at the last audit.
    generator_memory: usize,
    next_review: u64,
    given_up: Option<GivenUp>,
}

impl<'a, G: SuccessorGenerator> Search<'a, G> {
    /// A search from the state `initial`, whose fields start with room for numbers up to `largest`.
    pub fn new(
        job: &'a Job<'a>,
        local_tables: &'a Arc<LocalTables>,
        generator: G,
        initial: &[u32],
        largest: &[u32],
    ) -> Self {
        let threads = job.pool.size();
        let slices = if threads == 1 { 1 } else { threads * SLICES_PER_THREAD };
        let keeps_arcs = !matches!(job.keep, Keep::Nothing);
        let detail = if keeps_arcs || job.options.max_states.is_some() { Detail::Order } else { Detail::Number };
        Search {
            job,
            local_tables,
            workers: (0..threads).map(|_| (generator.worker(), Scratch::default(), Batch::default())).collect(),
            generator,
            store: Store::new(initial, largest, &job.pool),
            slices: (0..slices).map(|_| Slice::new(detail)).collect(),
            batches: (0..slices).map(|_| Batch::default()).collect(),
            arcs: keeps_arcs.then(Arcs::default),
            arc_count: 0,
            expanded: 0,
            round_size: 1,
            work_since_audit: 0,
            misses_at_audit: 0,
            generator_memory: 0,
            next_review: job.options.settle_from.unwrap_or(u64::MAX),
            given_up: None,
        }
    }

    /// Searches until the end, or else until `pause` asks for that, given the number of states.
    pub fn run_until(&mut self, mut pause: impl FnMut(usize) -> bool) -> Option<Found> {
        while self.expanded < self.store.states.len() {
            if pause(self.store.states.len()) {
                return None;
            }
            let limit = self.review().or_else(|| self.audit());
            let outcome = limit.map_or_else(|| self.round(), |limit| Ok(Some(limit)));
            if !matches!(outcome, Ok(None)) {
                return Some(self.take_findings(outcome));
            }
        }
        Some(self.take_findings(Ok(None)))
    }

    pub(super) fn take_findings(&mut self, outcome: Result<Option<Limit>, Fault>) -> Found {
        Found {
            local_tables: self.local_tables.clone(),
            size: Size { limit: *outcome.as_ref().unwrap_or(&None), ..self.size() },
            spare_memory: self.max_memory().saturating_sub(self.memory()),
            states: std::mem::take(&mut self.store.states),
            arcs: self.arcs.take().unwrap_or_default(),
            expanded: self.expanded,
            fault: outcome.err(),
            share: None,
            given_up: self.given_up.take(),
        }
    }

    /// Says if a look at the properties is due and settles them all.
    fn review(&mut self) -> Option<Limit> {
        let Keep::Graph(review) = self.job.keep else { return None };
        if self.size().states < self.next_review {
            return None;
        }
        self.next_review = self.size().states * REVIEW_GROWTH;
        let (found, is_settled) = review(self.take_findings(Ok(Some(Limit::Settled))));
        self.store.states = found.states;
        self.arcs = Some(found.arcs);
        is_settled.then_some(Limit::Settled)
    }

    fn max_memory(&self) -> usize {
        self.job.options.max_memory.map_or(usize::MAX, |bytes| bytes as usize)
    }

    fn size(&self) -> Size {
        Size { states: self.store.states.len() as u64, arcs: self.arc_count, limit: None }
    }

    fn round(&mut self) -> Result<Option<Limit>, Fault> {
        if let Err(exhausted) = self.store.maintain(&self.job.pool, &self.job.budget) {
            return Ok(Some(exhausted.into()));
        }
        let stored = self.store.states.len();
        let before = self.expanded;
        let used = self.expand_slices(stored, self.store.shards());
        let batches = &mut self.batches[..used];
        let max_states = self.job.options.max_states.unwrap_or(MAX_STATES).min(MAX_STATES) as usize;
        let offered: usize = batches.iter().map(Batch::len).sum();
        let taken = self.store.add(batches, max_states, &self.job.pool);
        self.record_targets(used, stored, taken);
        self.record_sources(used, taken);
        self.pace(self.expanded - before, offered);
        match self.slices[used - 1].interruption.take() {
            _ if taken < offered => return Ok(Some(Limit::States)),
            Some(Interruption::Halt(Halt::Fault(fault))) => return Err(fault),
            Some(Interruption::Halt(Halt::Limit(limit))) => return Ok(Some(limit)),
            Some(Interruption::Halt(Halt::GivenUp(why))) => {
                self.given_up = Some(*why);
                return Ok(Some(Limit::Interrupt));
            }
            Some(Interruption::TooNarrow(widest)) => {
                self.store.states.widen(&widest.unwrap_or_else(|| self.local_tables.largest()));
            }
            None => {}
        }
        Ok(None)
    }

    /// Expands the next states below `end`, and returns how many slices count: those up to the first that was
    /// interrupted.
    pub(super) fn expand_slices(&mut self, end: usize, shards: usize) -> usize {
        let count = self.round_size.min(end - self.expanded);
        let used = self.slices.len().min(count.div_ceil(GROUP));
        for (index, slice) in self.slices[..used].iter_mut().enumerate() {
            slice.states = self.expanded + count * index / used..self.expanded + count * (index + 1) / used;
        }
        let states = &self.store.states;
        let generator = &self.generator;
        let job = self.job;
        let is_alone = self.workers.len() == 1;
        let queue = Mutex::new(self.slices[..used].iter_mut().zip(&mut self.batches));
        let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
        job.pool.each(&mut self.workers, count * 16, |_, (worker, scratch, own)| {
            while let Some((slice, batch)) = next() {
                let filled = if is_alone { &mut *batch } else { &mut *own };
                slice.expand((generator, worker, scratch), states, filled, &job.budget);
                filled.distribute(shards);
                if !is_alone {
                    batch.copy_from(own);
                }
            }
        });
        self.workers.iter_mut().for_each(|(worker, ..)| self.generator.share(worker));
        self.slices[..used].iter().position(|slice| slice.interruption.is_some()).map_or(used, |first| first + 1)
    }

    /// Keeps the targets of the first `taken` arcs of a round that started with `stored` states.
    fn record_targets(&mut self, used: usize, stored: usize, taken: usize) {
        let Some(Arcs { targets, .. }) = &mut self.arcs else { return };
        let batches = &self.batches[..used];
        let store = &self.store;
        let start = targets.len();
        let mut room = targets.grow(batches.iter().map(Batch::len).sum());
        let mut parts: Vec<&mut [u32]> = batches.iter().flat_map(|batch| room.split_off_mut(..batch.len())).collect();
        self.job.pool.each(&mut parts, taken, |batch, part| store.resolve(batch, stored, part));
        targets.truncate(start + taken);
    }

    /// Notes the first `taken` arcs of the round, and the states that have all of theirs among them.
    pub(super) fn record_sources(&mut self, used: usize, taken: usize) {
        let mut left = taken;
        for (slice, batch) in self.slices[..used].iter().zip(&self.batches) {
            let own = left.min(batch.len());
            let whole = slice.ends.partition_point(|&end| end <= left);
            if let Some(arcs) = &mut self.arcs {
                let ends = arcs.ends.grow(whole).iter_mut().zip(&slice.ends);
                for (end, in_batch) in ends {
                    *end = arcs.transitions.len() + in_batch;
                }
                arcs.transitions.extend(&slice.transitions[..own]);
                arcs.observations.extend(slice.observations.iter().take(own));
            }
            self.expanded += whole;
            if own < batch.len() {
                break;
            }
            left -= own;
        }
        self.arc_count += taken as u64;
    }

    /// Sizes the next round from this one's number of successors for each state.
    pub(super) fn pace(&mut self, states: usize, successors: usize) {
        let words = (states + successors) * self.store.states.layout.words().max(3);
        let shares = match (self.job.peers, self.workers.len()) {
            (Some(_), threads) => PROCESSES_ROUND * threads,
            (None, 1) => 1,
            (None, threads) => THREADS_ROUND * threads,
        };
        let fitting = ROUND_WORDS * shares * states / words.max(1);
        if states > 0 {
            self.round_size = fitting.clamp(1, 2 * self.round_size);
        }
        self.work_since_audit += words;
    }

    /// Trims the memos, shows progress, lets other methods have their turn, and says if a limit has been reached.
    pub(super) fn audit(&mut self) -> Option<Limit> {
        // One evaluation may add a large value to the tables, so misses count for much.
        let misses: u64 = self.workers.iter().map(|(worker, ..)| G::misses(worker)).sum();
        if self.work_since_audit + 256 * (misses - self.misses_at_audit) as usize <= AUDIT_INTERVAL {
            return None;
        }
        self.work_since_audit = 0;
        self.misses_at_audit = misses;
        let fair_share = self.store.memory().max(MIN_MEMO_BUDGET) * self.generator.memo_weight();
        let budget = fair_share.min(MAX_MEMO_BUDGET).min(self.max_memory() / 4);
        self.generator_memory =
            self.generator.trim(self.workers.iter_mut().map(|(worker, ..)| worker).collect(), budget);
        if let Some(progress) = self.job.options.progress.filter(|_| self.job.peers.is_none()) {
            progress(self.size());
        }
        if self.job.partners.is_some_and(|partners| partners.confer(self.size().states)) {
            Some(Limit::Settled)
        } else if self.memory() > self.max_memory() {
            Some(Limit::Memory)
        } else {
            self.job.budget.check().err().map(Limit::from)
        }
    }

    /// The bytes in use, and those that the next growth of the table and the analysis of a graph will take.
    fn memory(&self) -> usize {
        let states = self.store.states.len();
        let arcs = self.arcs.as_ref().map(|arcs| arcs.transitions.len());
        let to_come = self.store.memory_to_come() + arcs.map_or(0, |_| ANALYSIS_BYTES * states);
        let to_come = to_come + if matches!(self.job.keep, Keep::AllArcs) { 8 * arcs.unwrap_or(0) } else { 0 };
        let counted = || {
            let batches: usize = self.batches.iter().map(Batch::memory).sum();
            arcs.map_or(0, |arcs| 8 * (states + arcs))
                + self.arcs.as_ref().map_or(0, |arcs| size_of_val(&arcs.observations[..]))
                + self.store.memory()
                + self.local_tables.memory()
                + self.generator_memory
                + batches
        };
        to_come + counted().max(self.job.budget.bytes_in_use() as usize)
    }
}
