//! Runs through sets of markings, one marking at a time.

use rustc_hash::FxHashMap;

use super::forest::{EMPTY, Node};
use super::reachable::Reachable;
use super::variables::Action;
use crate::effort::{Halt, Tried};
use crate::run::Run;
use crate::space::mix;

/// How many steps a walk takes for each variable.
const WANDERING: usize = 8;

/// The value of each variable.
type Marking = Vec<u32>;

fn fired(marking: &[u32], actions: impl Iterator<Item = Action> + Clone) -> Option<Marking> {
    actions.clone().all(|action| action.allows(marking[action.variable as usize])).then_some(())?;
    let mut next = marking.to_vec();
    for Action { variable, effect, .. } in actions {
        next[variable as usize] = (i64::from(next[variable as usize]) + effect).try_into().ok()?;
    }
    Some(next)
}

impl Reachable<'_> {
    /// A transition that leads from a marking into a set, or backwards, and where to. The search starts at a position.
    fn step_into(
        &mut self,
        marking: &[u32],
        set: Node,
        is_forward: bool,
        first: usize,
    ) -> Tried<Option<(u32, Marking)>> {
        let transitions = self.variables.transitions.len();
        for position in (0..transitions).map(|offset| (first + offset) % transitions) {
            let actions = self.variables.actions[position as u32].iter();
            let next = fired(marking, actions.map(|&action| if is_forward { action } else { action.reversed() }));
            self.forest.effort.spend(4 + next.as_ref().map_or(0, Vec::len))?;
            if let Some(next) = next.filter(|next| self.forest.contains(set, next)) {
                return Ok(Some((self.variables.transitions[position], next)));
            }
        }
        Ok(None)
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
