//! Makes the way to a goal shorter. A walk wanders, and most of its steps have nothing to do with where it ends.

use rustc_hash::FxHashMap;

use crate::effort::{Effort, Halt, Tried, unless_spent};
use crate::logic::Buchi;
use crate::run::Run;
use crate::space::{GroundSpace, Move, Space};

/// Leaves out loops, and then ever smaller stretches, as far as the effort goes. The goal is one of the space's
/// conditions; without one, the path still ends in the same marking.
///
/// Zeller and Hildebrandt, "Simplifying and Isolating Failure-Inducing Input", 2002.
pub(crate) fn shorten(
    space: &mut impl Space,
    path: &mut Vec<Move>,
    goal: Option<usize>,
    effort: &mut Effort<'_>,
) -> Tried<()> {
    remove_loops(space, path)?;
    space.take_costs();
    let Some(goal) = goal else { return Ok(()) };
    remove_stretches(path, |rest| {
        let (fired, has_arrived) = replay_leniently(space, rest, |space| space.holds(goal), effort)?;
        Ok(has_arrived.then_some(fired))
    })
}

/// Leaves out stretches before the loop, as long as the automaton still accepts the run.
pub(crate) fn shorten_lasso(
    space: &mut impl Space,
    automaton: &Buchi,
    run: &mut Run<Move>,
    effort: &mut Effort<'_>,
) -> Tried<()> {
    let Run { prefix, cycle } = run;
    remove_stretches(prefix, |rest| {
        let (prefix, _) = replay_leniently(space, rest, |_| Ok(false), effort)?;
        Ok(is_accepted(space, automaton, &prefix, cycle.as_deref(), effort)?.then_some(prefix))
    })
}

fn remove_loops(space: &mut impl Space, path: &mut Vec<Move>) -> Tried<()> {
    space.restart()?;
    let mut fingerprints = vec![space.fingerprint()];
    for &step in path.iter() {
        space.fire(step)?;
        fingerprints.push(space.fingerprint());
    }
    let last_visits: FxHashMap<u64, usize> = fingerprints.iter().copied().zip(0..).collect();
    let leaving = |position: usize| Some(last_visits[&fingerprints[position]]).filter(|&last| last < path.len());
    *path = std::iter::successors(leaving(0), |&position| leaving(position + 1)).map(|at| path[at]).collect();
    Ok(())
}

/// `repair` is given what is left without a stretch, and returns a path that is no longer and will do, if it can.
fn remove_stretches(path: &mut Vec<Move>, mut repair: impl FnMut(&[Move]) -> Tried<Option<Vec<Move>>>) -> Tried<()> {
    let mut width = path.len().div_ceil(2);
    while width > 0 {
        let before = path.len();
        let mut end = path.len();
        while end > 0 {
            let start = end.saturating_sub(width);
            match repair(&[&path[..start], &path[end..]].concat()) {
                Ok(Some(shorter)) => *path = shorter,
                // Another way may meet a fault, which is for a survey to find and to show.
                Ok(None) | Err(Halt::Fault(_)) => {}
                Err(halt) => return unless_spent::<()>(Err(halt)).map(drop),
            }
            end = start.min(path.len());
        }
        width = if width > 1 { width.div_ceil(2) } else { usize::from(path.len() < before) };
    }
    Ok(())
}

/// Those of some moves that can fire in turn, up to where it `has_arrived`, and whether it has.
fn replay_leniently<S: Space>(
    space: &mut S,
    moves: &[Move],
    mut has_arrived: impl FnMut(&mut S) -> Tried<bool>,
    effort: &mut Effort<'_>,
) -> Tried<(Vec<Move>, bool)> {
    space.restart()?;
    effort.spend(20 + moves.len())?;
    let mut fired = Vec::new();
    for &step in moves {
        space.charge(effort, 0)?;
        if space.allows(step)? {
            space.fire(step)?;
            fired.push(step);
            if has_arrived(space)? {
                return Ok((fired, true));
            }
        }
    }
    Ok((fired, false))
}

/// Whether a loop, or a dead marking, follows on a prefix, and the automaton accepts that. Without one, it must be content.
fn is_accepted(
    space: &mut impl Space,
    automaton: &Buchi,
    prefix: &[Move],
    cycle: Option<&[Move]>,
    effort: &mut Effort<'_>,
) -> Tried<bool> {
    let propositions = automaton.propositions.len();
    space.restart()?;
    let mut states = automaton.successors(&[0], space.truths(propositions)?);
    for &step in prefix {
        effort.spend(20 * states.len())?;
        space.fire(step)?;
        states = automaton.successors(&states, space.truths(propositions)?);
    }
    let Some(cycle) = cycle else { return Ok(states.iter().any(|&state| automaton.state(state).is_content)) };
    let start = space.fingerprint();
    let mut word = Vec::new();
    for &step in cycle {
        if !space.allows(step)? {
            return Ok(false);
        }
        space.fire(step)?;
        word.push(space.truths(propositions)?);
    }
    if cycle.is_empty() {
        let mut moves = Vec::new();
        space.moves(&mut moves)?;
        space.stutter();
        word.extend(moves.is_empty().then(|| space.truths(propositions)).transpose()?);
    }
    effort.spend(400 + 100 * word.len() * states.len())?;
    space.charge(effort, 0)?;
    Ok(!word.is_empty() && space.fingerprint() == start && automaton.accepts_repeated(&states, &word))
}

/// Leaves out each step whose tokens neither a later one needs, nor the goal, in one pass from the end.
pub(crate) fn slice(space: &mut GroundSpace<'_>, path: &mut Vec<Move>, goal: usize) -> Tried<()> {
    let net = space.tokens.net;
    space.restart()?;
    path.iter().for_each(|&step| space.apply(step, 1));
    // The space stays at the end of the path that is left, while these go back along the whole.
    let mut counts = space.tokens.counts.clone();
    let mut spare = counts.clone();
    let mut kept = Vec::new();
    for &step in path.iter().rev() {
        let effects = &net.effects[step];
        effects.iter().for_each(|&(place, effect)| counts[place as usize] -= effect);
        if effects.iter().all(|&(place, effect)| effect <= spare[place as usize]) {
            space.apply(step, -1);
            if space.holds(goal)? {
                effects.iter().for_each(|&(place, effect)| spare[place as usize] -= effect);
                continue;
            }
            space.apply(step, 1);
        }
        kept.push(step);
        for &(place, needed) in &net.needs[step] {
            spare[place as usize] = spare[place as usize].min(counts[place as usize] - needed);
        }
    }
    kept.reverse();
    *path = kept;
    Ok(())
}
