//! What chooses a walk's steps, and how long walks are.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::effort::{Effort, Tried};
use crate::space::{Move, Space};

/// The most steps of the shortest walks. Each further class of walks is four times as long.
const SHORTEST: usize = 16;
const CLASSES: usize = 10;

/// A condition, and the truth value that is wanted of it.
pub(super) type Aim = (usize, bool);

pub(crate) trait Walker {
    type Space: Space;

    fn space(&mut self) -> &mut Self::Space;

    fn dice(&mut self) -> &mut Dice;

    /// Goes to the initial marking, and takes on another manner. Earlier moves may then mean nothing.
    fn set_out(&mut self) -> Tried<()>;

    /// Takes on another manner where it is. One that `is_habitual` tends to come back to where it has been.
    fn vary(&mut self, is_habitual: bool);

    /// Says what it should head for from now on, all at once.
    fn aim(&mut self, aims: &[Aim]);

    /// The next move, unless the marking is dead.
    fn choose(&mut self) -> Tried<Option<Move>>;

    /// Undoes the last move, if it can.
    fn step_back(&mut self, step: Move) -> bool;
}

pub(crate) struct Dice(Xoshiro256PlusPlus);

impl Dice {
    pub fn new(seed: u64) -> Dice {
        Dice(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    #[inline]
    pub fn word(&mut self) -> u64 {
        self.0.random()
    }

    #[inline]
    pub fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.word()) * bound as u128) >> u64::BITS) as usize
    }

    /// Never, for 0.
    #[inline]
    pub fn one_in(&mut self, times: usize) -> bool {
        times > 0 && self.below(times) == 0
    }

    pub fn among<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }
}

/// Gives walks of each length about the same share of the work, since some goals are near and hard to hit, and others
/// only far.
#[derive(Default)]
pub(super) struct Lengths {
    work: [u64; CLASSES],
    /// The class of the walk under way, and the work that had been done before it.
    current: (usize, u64),
}

impl Lengths {
    pub fn next(&mut self, effort: &Effort<'_>) -> usize {
        let (last, start) = self.current;
        self.work[last] += 1 + effort.done() - start;
        let class = (0..CLASSES).min_by_key(|&class| self.work[class]).unwrap_or(0);
        self.current = (class, effort.done());
        SHORTEST << (2 * class)
    }

    /// The work after which the walk under way should end, so that one of a poor manner does not take it all.
    pub fn deadline(&self, effort: &Effort<'_>) -> u64 {
        self.current.1 + effort.limit() / 6
    }
}
