//! Walks in search of a *pump*: firings that leave all the tokens that were there, and more. In a net where more tokens
//! disable nothing, they can be repeated for ever.
//!
//! Karp and Miller, "Parallel Program Schemata", 1969.

use cpn::{Direction, PlaceId, Value};
use rustc_hash::FxHashMap;

use super::coloured::ColouredWalker;
use super::walker::{Lengths, Walker};
use crate::effort::{Effort, Tried};
use crate::run::Run;
use crate::space::{Move, Space};

const MAX_LENGTH: usize = 1 << 12;
/// The longest pump that each of a walk's tallies can notice.
const SPANS: [usize; 3] = [6, 48, 1024];

/// How the marking differs from an earlier one of the walk.
#[derive(Default)]
struct Difference {
    since: usize,
    gains: FxHashMap<(PlaceId, Value), i128>,
    /// How many of them are negative.
    losses: usize,
}

impl Difference {
    fn add(&mut self, token: (PlaceId, Value), gain: i128) {
        let sum = self.gains.entry(token).or_default();
        self.losses -= usize::from(*sum < 0);
        *sum += gain;
        self.losses += usize::from(*sum < 0);
        if *sum == 0 {
            self.gains.remove(&token);
        }
    }

    /// The places that have gained, if none has lost.
    fn grown(&self) -> impl Iterator<Item = PlaceId> {
        self.gains.keys().take_while(|_| self.losses == 0).map(|&(place, _)| place)
    }
}

/// A run whose loop is a pump for some place that is not yet `known` to grow.
pub(crate) fn find_pump(
    walker: &mut ColouredWalker<'_>,
    known: &[PlaceId],
    effort: &mut Effort<'_>,
) -> Tried<Run<Move>> {
    let mut lengths = Lengths::default();
    loop {
        let length = lengths.next(effort).min(MAX_LENGTH);
        walker.set_out()?;
        let mut path = Vec::new();
        let mut differences = SPANS.map(|_| Difference::default());
        while path.len() < length {
            walker.space().charge(effort, 0)?;
            if walker.dice().one_in(path.len() / 2 + 4) {
                walker.vary(true);
            }
            let Some(step) = walker.choose()? else { break };
            walker.space().fire(step)?;
            path.push(step);
            for (difference, span) in differences.iter_mut().zip(SPANS) {
                for change in walker.space().changes.iter().filter(|change| change.direction != Direction::Read) {
                    let sign = if change.direction == Direction::Input { -1 } else { 1 };
                    difference.add((change.place, change.tokens.0), sign * i128::from(change.tokens.1));
                }
                if difference.grown().any(|place| !known.contains(&place)) {
                    let cycle = Some(path.split_off(difference.since));
                    return Ok(Run { prefix: path, cycle });
                } else if path.len() - difference.since > span / 2 && walker.dice().one_in(span / 2) {
                    *difference = Difference { since: path.len(), ..Difference::default() };
                }
            }
        }
    }
}
