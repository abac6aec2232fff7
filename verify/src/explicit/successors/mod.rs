//! Ways to find a state's successors. The direct, the cached and the ground ones give the same arcs in the same order,
//! so a search can change from one to another and nobody can tell. The keyed ones give a transition's arcs group by
//! group, and a plain search, which binds by other plans, has an order of its own too.

pub(crate) mod cached;
pub(crate) mod chains;
pub(crate) mod direct;
pub(crate) mod ground;
pub(crate) mod keyed;
pub(crate) mod shifted;
mod updates;

use cpn::{Diagnostic, Exhausted, Fault, TransitionId};

use crate::explicit::store::Markings;
use crate::limit::Limit;

/// Successors of so many words are worth a look at the budget.
pub(crate) const MANY_WORDS: usize = 1 << 20;

/// Why successors were not all found. Those that were must be dropped.
pub(crate) enum Halt {
    Fault(Fault),
    Limit(Limit),
    GivenUp(Box<GivenUp>),
}

/// Why a short cut or a reduction cannot go on. Nothing that the search has found may be used.
pub(crate) enum GivenUp {
    /// It does not suit the net, for this reason.
    Unfit(&'static str),
    /// A symmetry that was only guessed fails in this marking.
    Unproved(Vec<u32>),
    /// One that was declared fails, as this shows.
    Asymmetric(Diagnostic),
}

impl From<GivenUp> for Halt {
    fn from(given_up: GivenUp) -> Halt {
        Halt::GivenUp(Box::new(given_up))
    }
}

impl From<Fault> for Halt {
    fn from(fault: Fault) -> Halt {
        fault.exhausted().map_or(Halt::Fault(fault), Halt::from)
    }
}

impl From<Exhausted> for Halt {
    fn from(exhausted: Exhausted) -> Halt {
        Halt::Limit(exhausted.into())
    }
}

/// See [`Sink::add_all`].
pub(crate) trait Successors<'a>: ExactSizeIterator<Item = (usize, &'a [u32])> + Clone {}

impl<'a, I: ExactSizeIterator<Item = (usize, &'a [u32])> + Clone> Successors<'a> for I {}

/// Takes successors.
pub(crate) trait Sink {
    /// Takes the position of a marking, the transition, and each field that it may have changed with the bits in
    /// which that now differs.
    fn add(&mut self, source: usize, transition: TransitionId, flips: impl Iterator<Item = (usize, u32)>);

    /// The same with the arc's [observation](crate::explicit::locals::Codec::observe). The graph of a net that observes
    /// bindings needs one for every arc, so a sink that hands its arcs on has to hand this on too.
    #[inline]
    fn add_observed(
        &mut self,
        source: usize,
        transition: TransitionId,
        _observation: u32,
        flips: impl Iterator<Item = (usize, u32)>,
    ) {
        self.add(source, transition, flips);
    }

    /// Takes successors by one transition. Each comes with its source, and words that start with the `fields`' flips.
    #[inline]
    fn add_all<'a>(&mut self, transition: TransitionId, fields: &[usize], all: impl Successors<'a>) {
        all.for_each(|(source, flips)| self.add(source, transition, fields.iter().copied().zip(flips.iter().copied())));
    }

    /// Fails if a limit has been reached. This is asked after whatever may have taken long.
    fn may_go_on(&self) -> Result<(), Halt>;

    /// The same, for a loop that only adds successors. It costs next to nothing unless they have become many.
    fn may_grow(&mut self) -> Result<(), Halt>;
}

/// A successor function, which the threads of a search share.
pub(crate) trait SuccessorGenerator: Send + Sync {
    /// What each thread needs for itself.
    type Worker: Send;
    /// Whether all successors of one marking come before any of the next.
    const IS_IN_ORDER: bool = true;
    /// Whether it numbers many local states that no stored marking has, so that fields should get bits only on demand.
    const STORES_FEW_LOCALS: bool = false;

    fn worker(&self) -> Self::Worker;

    /// How many times the usual memory its memos are worth, if each stored marking rests on many.
    fn memo_weight(&self) -> usize {
        1
    }

    /// Gives `sink` one successor for each enabled binding of the best priority, in each marking.
    fn expand(&self, worker: &mut Self::Worker, markings: &Markings, sink: &mut impl Sink) -> Result<(), Halt>;

    /// How often a worker has had to work something out, which can take any memory.
    fn misses(worker: &Self::Worker) -> u64;

    /// Between rounds: lets all workers have what one has learnt.
    fn share(&mut self, _worker: &mut Self::Worker) {}

    /// Forgets what is remembered if that has outgrown `budget`, and returns the bytes then in use.
    fn trim(&mut self, workers: Vec<&mut Self::Worker>, budget: usize) -> usize;
}

/// The positions of a word's ones.
#[inline]
fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(bit)
    })
}

/// [`SuccessorGenerator::trim`] where each thread has memos of its own. So several threads get twice the budget.
pub(crate) fn trim_own_memos<W>(
    mut workers: Vec<&mut W>,
    budget: usize,
    memory: impl Fn(&W) -> usize,
    forget: impl Fn(&mut W),
) -> usize {
    let total = |workers: &[&mut W]| workers.iter().map(|worker| memory(worker)).sum::<usize>();
    let used = total(&workers);
    if used <= budget.saturating_mul(workers.len().min(2)) {
        return used;
    }
    workers.iter_mut().for_each(|worker| forget(worker));
    total(&workers)
}
