//! What a search asks of the net that it runs on.

use crate::effort::{Effort, Tried};

/// A space's number for a firing.
pub(crate) type Move = u32;

/// Conditions are known by their positions among those that the space was made for.
pub(crate) trait Space {
    /// Goes to the initial marking.
    fn restart(&mut self) -> Tried<()>;

    /// Appends all that may fire next.
    fn moves(&mut self, moves: &mut Vec<Move>) -> Tried<()>;

    /// Whether a move from another marking is among those.
    fn allows(&mut self, step: Move) -> Tried<bool>;

    fn fire(&mut self, step: Move) -> Tried<()>;

    /// Lets a dead marking repeat.
    fn stutter(&mut self) {}

    /// Appends bytes that are the same just for equal markings.
    fn save(&mut self, bytes: &mut Vec<u8>);

    fn load(&mut self, bytes: &[u8]);

    /// Undoes the last move, from the marking that was saved as `before`.
    fn take_back(&mut self, _step: Move, before: &[u8]) {
        self.load(before);
    }

    /// A number that is the same for equal markings, and nearly never for others.
    fn fingerprint(&mut self) -> u64;

    fn holds(&mut self, condition: usize) -> Tried<bool>;

    /// A guess at how far a condition is from having a truth value. It is 0 just if it has.
    fn distance(&mut self, condition: usize, truth: bool) -> Tried<u64>;

    /// Makes a condition of the form `e >= k`, which holds, ask for more than `e` now is. Returns how much `k` has grown.
    fn raise(&mut self, condition: usize) -> Tried<i64>;

    /// Appends conditions that hold, among those that are still `wanted`. It may leave out one that held at the last call.
    fn arrivals(&mut self, wanted: &[bool], arrived: &mut Vec<usize>) -> Tried<()>;

    /// The work that it has done since the last call, and the bytes that it holds.
    fn take_costs(&mut self) -> (usize, usize);

    /// Charges its work to an attempt, which holds some bytes of its own.
    #[inline]
    fn charge(&mut self, effort: &mut Effort<'_>, bytes: usize) -> Tried<()> {
        let (work, own_bytes) = self.take_costs();
        effort.hold(bytes + own_bytes)?;
        effort.spend(work)
    }

    /// A bit for each of the first so many conditions.
    fn truths(&mut self, conditions: usize) -> Tried<u64> {
        (0..conditions).try_fold(0, |truths, condition| Ok(truths | u64::from(self.holds(condition)?) << condition))
    }
}
