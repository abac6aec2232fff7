//! Walks in search of a marking from which a goal is out of reach. Where a walk ends, all that is left is searched, if
//! that is little.

use rustc_hash::FxHashSet;

use super::walker::{Lengths, Walker};
use crate::effort::{Effort, Tried, unless_spent};
use crate::space::{Move, Space, Store};

/// The least work for the rest after a walk.
const MIN_WORK: u64 = 2000;
/// A walk that has met no new marking in so many steps has probably come to markings that no run leaves.
const MAX_STALE_STEPS: usize = 100;

/// A way to such a marking. The goal is the space's first condition.
pub(crate) fn find_point_of_no_return(walker: &mut impl Walker, effort: &mut Effort<'_>) -> Tried<Vec<Move>> {
    let mut lengths = Lengths::default();
    let mut path = Vec::new();
    loop {
        let length = lengths.next(effort);
        let start = effort.done();
        let has_settled = walk(walker, &mut path, length, effort)?;
        let work = effort.done() - start;
        let mut share = effort.anew(MIN_WORK + if has_settled { 4 * work } else { work / 4 });
        if is_lost(walker.space(), &mut share)? {
            let steps = earliest_loss(walker.space(), &path, &effort.anew(share.limit()))?;
            path.truncate(steps);
            return Ok(path);
        }
        effort.spend(share.done() as usize)?;
    }
}

/// Says whether it has come to rest.
fn walk(walker: &mut impl Walker, path: &mut Vec<Move>, length: usize, effort: &mut Effort<'_>) -> Tried<bool> {
    walker.set_out()?;
    walker.aim(&[]);
    path.clear();
    let mut seen = FxHashSet::default();
    let mut stale_steps = 0;
    while path.len() < length && stale_steps < MAX_STALE_STEPS {
        walker.space().charge(effort, 20 * path.len())?;
        effort.spend(Store::WORK / 2)?;
        let Some(step) = walker.choose()? else { return Ok(true) };
        walker.space().fire(step)?;
        path.push(step);
        stale_steps = if seen.insert(walker.space().fingerprint()) { 0 } else { stale_steps + 1 };
        // It may only be its manner that keeps it where it is.
        if stale_steps % (MAX_STALE_STEPS / 8) == MAX_STALE_STEPS / 8 - 1 {
            walker.vary(false);
        }
    }
    Ok(stale_steps == MAX_STALE_STEPS)
}

/// Whether the goal is known to be out of reach from the marking at hand.
fn is_lost(space: &mut impl Space, effort: &mut Effort<'_>) -> Tried<bool> {
    Ok(unless_spent(can_reach_goal(space, effort))? == Some(false))
}

fn can_reach_goal(space: &mut impl Space, effort: &mut Effort<'_>) -> Tried<bool> {
    let mut store = Store::default();
    let mut bytes = Vec::new();
    let mut moves = Vec::new();
    space.save(&mut bytes);
    let mut waiting = vec![store.intern(&bytes).0];
    while let Some(marking) = waiting.pop() {
        space.load(store.get(marking));
        if space.holds(0)? {
            return Ok(true);
        }
        space.moves(&mut moves)?;
        for step in moves.drain(..) {
            space.fire(step)?;
            bytes.clear();
            space.save(&mut bytes);
            space.take_back(step, store.get(marking));
            let (successor, is_new) = store.intern(&bytes);
            waiting.extend(is_new.then_some(successor));
            effort.spend(Store::WORK)?;
            space.charge(effort, store.bytes())?;
        }
    }
    Ok(false)
}

/// The fewest steps of a path after which the goal is known to be lost, as it is after all. Each try has the whole effort.
fn earliest_loss(space: &mut impl Space, path: &[Move], effort: &Effort<'_>) -> Tried<usize> {
    let mut unknown = 0..path.len();
    while !unknown.is_empty() {
        let middle = unknown.start.midpoint(unknown.end);
        space.restart()?;
        path[..middle].iter().try_for_each(|&step| space.fire(step))?;
        space.take_costs();
        let is_lost = is_lost(space, &mut effort.anew(effort.limit()))?;
        unknown = if is_lost { unknown.start..middle } else { middle + 1..unknown.end };
    }
    Ok(unknown.end)
}
