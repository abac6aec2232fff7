//! Three ways to find a state's successors. All give the same arcs in the same order, so a search can change from
//! one to another and nobody can tell.

pub(crate) mod cached;
pub(crate) mod direct;
pub(crate) mod ground;

use cpn::{Fault, TransitionId};

/// Takes successors.
pub(crate) trait Sink {
    /// Takes the transition, and each field that it may have changed with the bits in which that now differs.
    fn add(&mut self, transition: TransitionId, flips: impl Iterator<Item = (usize, u32)>);
}

/// A successor function, which the threads of a search share.
pub(crate) trait Method: Send + Sync {
    /// What each thread needs for itself.
    type Worker: Send;

    fn worker(&self) -> Self::Worker;

    /// Says that a marking will be expanded soon.
    #[inline]
    fn prefetch(&self, _marking: &[u32]) {}

    /// Gives `sink` one successor for each enabled binding of the best priority.
    fn expand(&self, worker: &mut Self::Worker, marking: &[u32], sink: &mut impl Sink) -> Result<(), Fault>;

    /// How often a worker has had to work something out, which can take any time and any memory.
    fn misses(worker: &Self::Worker) -> u64;

    /// Between rounds: lets all workers have what one has learnt.
    fn share(&mut self, _worker: &mut Self::Worker) {}

    /// Forgets what is remembered if that has outgrown `budget`, and returns the bytes then in use.
    fn trim(&mut self, workers: &mut [Self::Worker], budget: usize) -> usize;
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
