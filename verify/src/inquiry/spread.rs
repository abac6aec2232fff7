//! A number of markings that a net has at least. If that is huge, the explicit search has no hope. No verdict rests on it.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::effort::{Effort, Tried};
use crate::ground::{Problem, PtNet};
use crate::space::{ColouredSpace, Space};
use crate::walk::{ColouredWalker, GroundWalker, Walker};

const WALKS: usize = 6;
const STEPS: usize = 2048;

/// The markings of each walk after these numbers of steps are compared.
const DEPTHS: [usize; 9] = [8, 12, 18, 27, 40, 64, 100, 200, 400];
/// There are taken to be this many more coincidences than were seen, and then twice as many.
const MARGIN: u64 = 10;

/// Says whether there are almost surely so many. Two walks end in the same marking at least once in as many times as there
/// are markings, however unevenly they spread. So few coincidences among many walks show many markings.
pub(super) fn has_many_markings(space: ColouredSpace<'_>, wanted: u64, effort: &mut Effort<'_>) -> Tried<bool> {
    let mut walker = ColouredWalker::new(space, 0);
    let mut samples = DEPTHS.map(|depth| Sample { depth, ..Sample::default() });
    let mut length = DEPTHS[DEPTHS.len() - 1];
    for walks in 1u64.. {
        walker.space().restart()?;
        for depth in 1..=length {
            walker.space().charge(effort, 0)?;
            let Some(step) = walker.choose()? else { break };
            walker.space().fire(step)?;
            samples.iter_mut().filter(|it| it.depth == depth).for_each(|it| it.add(walker.space().fingerprint()));
        }
        // The shortest walks that may yet show enough are the cheapest.
        let mut promising = samples.iter().filter(|sample| sample.size > walks / 8 && sample.may_show(wanted));
        match promising.next() {
            _ if samples.iter().any(|sample| sample.least() >= wanted) => return Ok(true),
            Some(first) if walks >= 256 => length = DEPTHS.into_iter().find(|&it| it > first.depth).unwrap_or(length),
            None if walks >= 256 && length == DEPTHS[DEPTHS.len() - 1] => break,
            _ => length = DEPTHS[DEPTHS.len() - 1],
        }
    }
    Ok(false)
}

#[derive(Default)]
struct Sample {
    depth: usize,
    size: u64,
    /// How often each fingerprint was seen, and how many pairs are equal.
    counts: FxHashMap<u64, u64>,
    coincidences: u64,
}

impl Sample {
    fn add(&mut self, fingerprint: u64) {
        let count = self.counts.entry(fingerprint).or_default();
        self.coincidences += *count;
        *count += 1;
        self.size += 1;
    }

    fn pairs(&self) -> u64 {
        self.size * self.size.saturating_sub(1) / 2
    }

    fn least(&self) -> u64 {
        self.pairs() / (2 * (self.coincidences + MARGIN))
    }

    fn may_show(&self, wanted: u64) -> bool {
        self.coincidences <= 2 + self.pairs() / (2 * wanted).max(1)
    }
}

/// Transitions that have nothing to do with each other may each fire or not, and each choice gives a marking of its own.
pub(super) fn least_markings(problem: &Problem) -> Tried<u64> {
    let mut walker = GroundWalker::new(problem, &[], 0);
    let mut least = 1;
    for _ in 0..WALKS {
        walker.set_out()?;
        for step in 1..=STEPS {
            if step.is_power_of_two() || step % 256 == 0 {
                let tokens = &mut walker.space().tokens;
                least = least.max(choices(&problem.net, &tokens.enabled().to_vec(), &tokens.counts));
            }
            let Some(step) = walker.choose()?.filter(|_| least < u64::MAX - 1) else { break };
            walker.space().fire(step)?;
        }
    }
    Ok(least)
}

/// Always less than the largest number.
fn choices(net: &PtNet, enabled: &[u32], counts: &[i64]) -> u64 {
    let mut tested = FxHashSet::default();
    let mut changed = FxHashSet::default();
    let mut choices = 1u64;
    for &id in enabled.iter().take(4096) {
        let (needs, effects) = (&net.needs[id], &net.effects[id]);
        let is_free = effects.iter().all(|effect| !tested.contains(&effect.0) && !changed.contains(&effect.0))
            && needs.iter().all(|need| !changed.contains(&need.0));
        if is_free && !effects.is_empty() {
            tested.extend(needs.iter().map(|need| need.0));
            changed.extend(effects.iter().map(|effect| effect.0));
            let firings = needs.iter().map(|&(place, needed)| counts[place as usize] / needed).min().unwrap_or(1);
            choices = choices.saturating_mul(1 + firings as u64);
        }
    }
    choices.min(u64::MAX - 1)
}
