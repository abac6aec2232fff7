//! A number of markings that a net has at least. If that is huge, the explicit search has no hope. No verdict rests on it.

use rustc_hash::FxHashSet;

use crate::effort::Tried;
use crate::ground::{Problem, PtNet};
use crate::space::Space;
use crate::walk::{GroundWalker, Walker};

const WALKS: usize = 6;
const STEPS: usize = 2048;

/// Transitions that have nothing to do with each other may each fire or not, and each choice gives a marking of its own.
pub(super) fn least_markings(problem: &Problem) -> Tried<u64> {
    let mut walker = GroundWalker::new(problem, &[], 0);
    let mut least = 1;
    for _ in 0..WALKS {
        walker.set_out()?;
        for step in 1..=STEPS {
            if step.is_power_of_two() || step % 256 == 0 {
                let tokens = &mut walker.space().tokens;
                let enabled = tokens.enabled().to_vec();
                least = least.max(choices(&problem.net, &enabled, &tokens.counts));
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
