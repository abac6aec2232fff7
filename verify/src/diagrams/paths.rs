//! Runs through sets of markings, one marking at a time.

use rustc_hash::FxHashMap;

use super::events::{Action, Updates, Value};
use super::forest::{EMPTY, Node};
use super::reachable::Reachable;
use crate::effort::{Halt, Tried};
use crate::run::Run;
use crate::space::mix;

/// How many steps a walk takes for each variable.
const WANDERING: usize = 8;

/// The value of each level.
pub(super) type Marking = Vec<Value>;

fn fired(marking: &[Value], actions: impl Iterator<Item = Action> + Clone, updates: &Updates) -> Option<Marking> {
    actions.clone().all(|action| action.allows(marking[action.variable as usize])).then_some(())?;
    let mut next = marking.to_vec();
    for action in actions {
        let value = &mut next[action.variable as usize];
        *value = updates.apply(&action, *value)?.try_into().ok()?;
    }
    Some(next)
}

impl Reachable<'_> {
    /// The first of the events at some positions that leads from a marking into a set, or backwards, and where to.
    pub(super) fn step_by(
        &mut self,
        positions: impl Iterator<Item = usize>,
        marking: &[Value],
        set: Node,
        is_forward: bool,
    ) -> Tried<Option<(u32, Marking)>> {
        for position in positions.filter(|_| set != EMPTY) {
            let actions = self.events.actions[position as u32].iter();
            let actions = actions.map(|&action| if is_forward { action } else { action.reversed() });
            let next = fired(marking, actions, &self.relations.updates);
            self.forest.effort.spend(4 + next.as_ref().map_or(0, Vec::len))?;
            if let Some(next) = next.filter(|next| self.forest.contains(set, next)) {
                return Ok(Some((self.events.ids[position], next)));
            }
        }
        Ok(None)
    }

    /// The same for all events, from a position on and round again.
    pub(super) fn step_into(
        &mut self,
        marking: &[Value],
        set: Node,
        is_forward: bool,
        first: usize,
    ) -> Tried<Option<(u32, Marking)>> {
        let events = self.events.ids.len();
        self.step_by((0..events).map(|offset| (first + offset) % events), marking, set, is_forward)
    }

    /// Where a random walk ends.
    pub(super) fn wander(&mut self, mut marking: Marking) -> Tried<Marking> {
        for step in 0..(WANDERING * marking.len()).min(1 << 12) as u64 {
            let Some((_, next)) = self.step_into(&marking, self.all, true, (mix(step) >> 32) as usize)? else { break };
            marking = next;
        }
        Ok(marking)
    }

    /// A shortest one from the initial marking to a goal, on which all earlier markings lie in a set. There must be one.
    pub fn path_to(&mut self, goal: Node, through: Option<Node>) -> Tried<Run<u32>> {
        let mut layers = Vec::new();
        let mut layer = self.forest.singleton(&self.initial)?;
        let mut seen = layer;
        let mut arrived = self.forest.intersection(layer, goal)?;
        while arrived == EMPTY {
            layer = Some(self.forest.intersection(layer, through.unwrap_or(layer))?)
                .filter(|&it| it != EMPTY)
                .ok_or(Halt::Futile)?;
            layers.push(layer);
            let next = self.successors(layer)?;
            layer = self.forest.difference(next, seen)?;
            seen = self.forest.union(seen, next)?;
            arrived = self.forest.intersection(layer, goal)?;
        }
        let mut marking = self.forest.any_marking(arrived);
        let mut path = Vec::new();
        while let Some(layer) = layers.pop() {
            let (id, earlier) = self.step_into(&marking, layer, false, 0)?.ok_or(Halt::Futile)?;
            path.push(id);
            marking = earlier;
        }
        path.reverse();
        Ok(Run::to(path))
    }

    /// One step from the initial marking into a set.
    pub(super) fn first_step_into(&mut self, set: Node) -> Tried<Run<u32>> {
        let (id, _) = self.step_into(&self.initial.clone(), set, true, 0)?.ok_or(Halt::Futile)?;
        Ok(Run::to(vec![id]))
    }

    /// A maximal run from the initial marking, in a set each of whose markings is dead or has a successor in it.
    pub(super) fn run_within(&mut self, set: Node) -> Tried<Run<u32>> {
        let mut visits = FxHashMap::<Marking, usize>::default();
        let mut marking = self.initial.clone();
        let mut prefix = Vec::new();
        while !visits.contains_key(&marking) {
            self.forest.effort.hold(visits.len() * (48 + size_of_val(&marking[..])))?;
            let Some((id, next)) = self.step_into(&marking, set, true, 0)? else {
                return Ok(Run { prefix, cycle: Some(Vec::new()) });
            };
            visits.insert(std::mem::replace(&mut marking, next), prefix.len());
            prefix.push(id);
        }
        let cycle = Some(prefix.split_off(visits[&marking]));
        Ok(Run { prefix, cycle })
    }
}
