//! Rules that remove transitions.

use rustc_hash::FxHashMap;

use super::draft::{Draft, Transition};
use crate::ground::{Term, weight_of};
use crate::lists::Lists;

/// A transition is compared with no more than so many others of the same effect.
const MAX_COMPARISONS: usize = 64;

impl Draft {
    fn keep_only(&mut self, is_kept: &[bool]) {
        self.transitions.iter_mut().zip(is_kept).filter(|(_, is_kept)| !**is_kept).for_each(|(slot, _)| *slot = None);
    }

    /// Those that need more tokens than a place starts with, where nothing that can fire adds any.
    pub fn remove_dead(&mut self) {
        let initial = &self.initial;
        let lacks = |(id, transition): (u32, &'_ Transition)| -> Vec<(u32, u32)> {
            transition.needs.iter().filter(|need| need.1 > initial[need.0 as usize]).map(|need| (need.0, id)).collect()
        };
        let lacking: Vec<(u32, u32)> = self.live().flat_map(lacks).collect();
        let waiting = Lists::grouped(initial.len(), lacking.iter().copied());
        let mut missing = vec![0u32; self.transitions.len()];
        lacking.iter().for_each(|&(_, id)| missing[id as usize] += 1);
        let mut ready: Vec<u32> = self.live().map(|(id, _)| id).filter(|&id| missing[id as usize] == 0).collect();
        let mut may_grow = vec![false; initial.len()];
        while let Some(transition) = ready.pop().and_then(|id| self.get(id)) {
            for &(place, _) in transition.effects.iter().filter(|effect| effect.1 > 0) {
                if !std::mem::replace(&mut may_grow[place as usize], true) {
                    for &id in &waiting[place] {
                        missing[id as usize] -= 1;
                        ready.extend((missing[id as usize] == 0).then_some(id));
                    }
                }
            }
        }
        self.keep_only(&missing.iter().map(|&missing| missing == 0).collect::<Vec<_>>());
    }

    /// For reachability: those that neither help the goal, nor feed one that does.
    pub fn remove_irrelevant(&mut self) {
        let gains = self.live().flat_map(|(id, it)| it.effects.iter().filter(|it| it.1 > 0).map(move |it| (it.0, id)));
        let feeders = Lists::grouped(self.initial.len(), gains);
        let mut waiting: Vec<u32> = self.live().filter(|(_, it)| self.sways(it, 1)).map(|(id, _)| id).collect();
        let mut is_relevant = vec![false; self.transitions.len()];
        let mut is_needed = vec![false; self.initial.len()];
        while let Some(id) = waiting.pop() {
            if !std::mem::replace(&mut is_relevant[id as usize], true) {
                for &(place, _) in self.get(id).iter().flat_map(|transition| &transition.needs) {
                    if !std::mem::replace(&mut is_needed[place as usize], true) {
                        waiting.extend(&feeders[place]);
                    }
                }
            }
        }
        self.keep_only(&is_relevant);
    }

    /// Those that do the same as another, and need at least as much.
    pub fn remove_dominated(&mut self) {
        let mut by_size: Vec<(u32, &Transition)> = self.live().collect();
        by_size.sort_by_key(|(_, transition)| transition.needs.iter().map(|need| need.1).sum::<i64>());
        let mut kept = FxHashMap::<&[Term], Vec<&[Term]>>::default();
        let mut is_kept = vec![false; self.transitions.len()];
        for (id, Transition { needs, effects, .. }) in by_size {
            let rivals = kept.entry(effects).or_default();
            let needs_less = |rival: &&[Term]| rival.iter().all(|need| need.1 <= weight_of(needs, need.0));
            let ends = rivals.iter().take(MAX_COMPARISONS).chain(rivals.iter().skip(MAX_COMPARISONS).rev());
            if !ends.take(2 * MAX_COMPARISONS).any(needs_less) {
                rivals.push(needs);
                is_kept[id as usize] = true;
            }
        }
        self.keep_only(&is_kept);
    }
}
