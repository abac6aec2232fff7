//! Walks in search of a marking from which a goal is out of reach. Where a walk ends, all that is left is searched, if
//! that is little.

use super::walker::{Lengths, Walker};
use crate::effort::{Effort, Tried, unless_spent};
use crate::space::{Move, Space, Store};

/// What may be spent on the rest after a walk, as a multiple of that walk's work, and at least.
const WORK_RATIO: u64 = 2;
const MIN_WORK: u64 = 2000;

/// A way to such a marking. The goal is the space's first condition.
pub(crate) fn find_point_of_no_return(walker: &mut impl Walker, effort: &mut Effort<'_>) -> Tried<Vec<Move>> {
    let mut lengths = Lengths::default();
    loop {
        let length = lengths.next(effort);
        let start = effort.done();
        let Some(mut path) = walk(walker, length, lengths.deadline(effort), effort)? else { continue };
        let mut share = effort.anew(MIN_WORK + WORK_RATIO * (effort.done() - start));
        if is_lost(walker.space(), &mut share)? {
            let steps = earliest_loss(walker.space(), &path, effort)?;
            path.truncate(steps);
            return Ok(path);
        }
        effort.spend(share.done() as usize)?;
    }
}

/// A walk, unless it ends at the goal.
fn walk(walker: &mut impl Walker, length: usize, deadline: u64, effort: &mut Effort<'_>) -> Tried<Option<Vec<Move>>> {
    walker.set_out()?;
    walker.aim(&[]);
    let mut path = Vec::new();
    while path.len() < length && effort.done() <= deadline {
        walker.space().charge(effort, size_of_val(&path[..]))?;
        let Some(step) = walker.choose()? else { break };
        walker.space().fire(step)?;
        path.push(step);
    }
    Ok((!walker.space().holds(0)?).then_some(path))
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

/// The fewest steps of a path after which the goal is known to be lost, as it is after all.
fn earliest_loss(space: &mut impl Space, path: &[Move], effort: &Effort<'_>) -> Tried<usize> {
    let mut unknown = 0..path.len();
    while !unknown.is_empty() {
        let middle = unknown.start.midpoint(unknown.end);
        space.restart()?;
        path[..middle].iter().try_for_each(|&step| space.fire(step))?;
        space.take_costs();
        let is_lost = is_lost(space, &mut effort.anew(MIN_WORK + effort.limit() / 8))?;
        unknown = if is_lost { unknown.start..middle } else { middle + 1..unknown.end };
    }
    Ok(unknown.end)
}
