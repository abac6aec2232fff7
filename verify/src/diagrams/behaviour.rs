//! Home markings and live transitions. Both rest on the *terminal* components, which no run leaves and every run can reach.

use num_bigint::BigUint;

use super::forest::{EMPTY, Node};
use super::reachable::Reachable;
use crate::effort::Tried;

impl Reachable<'_> {
    /// How many markings can be reached from all, and for some sets of events whether one of each can always fire again.
    pub fn behaviour(&mut self, sets: &[&[u32]]) -> Tried<(BigUint, Vec<bool>)> {
        let dead = self.dead_markings()?;
        if self.count(dead) > BigUint::from(1u8) {
            return Ok((BigUint::ZERO, vec![false; sets.len()]));
        }
        let component = if dead == EMPTY { self.terminal_component(self.initial.clone())? } else { dead };
        let mut is_live = vec![true; sets.len()];
        self.keep_enabled(component, sets, &mut is_live)?;
        if self.ancestors(component, self.all)? == self.all {
            return Ok((self.count(component), is_live));
        }
        for position in 0..sets.len() {
            if is_live[position] {
                let enabling = self.enabling(sets[position])?;
                let hopeful = self.ancestors(enabling, self.all)?;
                let lost = self.complement(hopeful)?;
                if lost != EMPTY {
                    let component = self.terminal_component(self.forest.any_marking(lost))?;
                    self.keep_enabled(component, sets, &mut is_live)?;
                }
            }
        }
        Ok((BigUint::ZERO, is_live))
    }

    fn keep_enabled(&mut self, component: Node, sets: &[&[u32]], is_kept: &mut [bool]) -> Tried<()> {
        let enabled = self.enabled_in(component)?;
        for (set, is_kept) in sets.iter().zip(is_kept) {
            *is_kept &= set.iter().any(|id| enabled.binary_search(id).is_ok());
        }
        Ok(())
    }

    /// One that a marking leads to.
    fn terminal_component(&mut self, mut marking: Vec<u32>) -> Tried<Node> {
        loop {
            let start = self.forest.singleton(&marking)?;
            let onward = if marking == self.initial { self.all } else { self.descendants(start)? };
            let returning = self.ancestors(start, onward)?;
            let beyond = self.forest.difference(onward, returning)?;
            if beyond == EMPTY {
                return Ok(onward);
            }
            // A walk passes many components, and none of them leads back.
            marking = self.wander(self.forest.any_marking(beyond))?;
        }
    }
}
