//! One thread's piece of a round: some consecutive states, and their successors.

use std::ops::Range;

use cpn::{Fault, TransitionId};

use crate::options::Limit;
use crate::store::{Batch, Layout, States};
use crate::successors::{Method, Sink};

/// States are unpacked this many at a time, so that their memos can be fetched ahead.
const GROUP: usize = 8;

/// Why a slice ended early.
pub(super) enum Interruption {
    /// A successor's field needs more bits than the layout gives it.
    TooNarrow,
    Fault(Fault),
    Limit(Limit),
}

/// Its own cache lines keep its thread from slowing those of the neighbouring slices down.
#[derive(Default)]
#[repr(align(128))]
pub(super) struct Slice {
    pub states: Range<usize>,
    /// Where each state's successors end in the batch.
    pub ends: Vec<usize>,
    /// Each arc's, if arcs are kept.
    pub transitions: Option<Vec<TransitionId>>,
    pub interruption: Option<Interruption>,
    markings: Vec<u32>,
}

/// Packs successors into a batch.
struct Packer<'a> {
    layout: &'a Layout,
    batch: &'a mut Batch,
    transitions: Option<&'a mut Vec<TransitionId>>,
    fits: bool,
}

impl Sink for Packer<'_> {
    #[inline(always)]
    fn add(&mut self, transition: TransitionId, flips: impl Iterator<Item = (usize, u32)>) {
        let row = self.batch.push();
        flips.for_each(|(field, difference)| self.fits &= self.layout.flip(row, field, difference));
        if let Some(transitions) = &mut self.transitions {
            transitions.push(transition);
        }
    }
}

impl Slice {
    pub fn new(keeps_arcs: bool) -> Slice {
        Slice { transitions: keeps_arcs.then(Vec::new), ..Slice::default() }
    }

    /// Fills `batch` with the successors of as many of its states as it can. `stop` says if a limit has been reached.
    pub fn expand<M: Method>(
        &mut self,
        (method, worker): (&M, &mut M::Worker),
        states: &States,
        batch: &mut Batch,
        stop: impl Fn() -> Option<Limit>,
    ) {
        let (layout, fields) = (&states.layout, states.layout.fields());
        batch.clear(layout.words());
        self.ends.clear();
        self.transitions.iter_mut().for_each(Vec::clear);
        self.markings.resize(GROUP * fields, 0);
        let mut packer = Packer { layout, batch, transitions: self.transitions.as_mut(), fits: true };
        self.interruption = self.states.clone().step_by(GROUP).find_map(|start| {
            let rows = states.rows(start..self.states.end.min(start + GROUP)).enumerate();
            for (at, row) in rows.clone() {
                layout.unpack(row, &mut self.markings[at * fields..][..fields]);
                method.prefetch(&self.markings[at * fields..][..fields]);
            }
            for (at, row) in rows {
                let misses = M::misses(worker);
                packer.batch.set_parent(row);
                if let Err(fault) = method.expand(worker, &self.markings[at * fields..][..fields], &mut packer) {
                    return Some(Interruption::Fault(fault));
                } else if !packer.fits {
                    return Some(Interruption::TooNarrow);
                }
                self.ends.push(packer.batch.len());
                // Only evaluation can take long, so the clock is not read for states that needed none.
                if M::misses(worker) > misses && let Some(limit) = stop() {
                    return Some(Interruption::Limit(limit));
                }
            }
            None
        });
        batch.truncate(self.ends.last().copied().unwrap_or(0));
    }
}
