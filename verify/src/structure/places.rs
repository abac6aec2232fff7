//! Rules that remove places, and the tests of places that never hold a transition up.

use rustc_hash::FxHashMap;

use super::draft::Draft;
use crate::ground::{Term, weight_of};
use crate::lists::Lists;

/// A place is compared with no more than so many others that change alike.
const MAX_COMPARISONS: usize = 8;

impl Draft {
    /// For each place, how much each transition needs of it, and how much each changes it.
    fn columns(&self) -> [Lists<Term>; 2] {
        [true, false].map(|of_needs| {
            let arcs = self.live().flat_map(move |(id, transition)| {
                let arcs = if of_needs { &transition.needs } else { &transition.effects };
                arcs.iter().map(move |&(place, weight)| (place, (id, weight)))
            });
            Lists::grouped(self.initial.len(), arcs)
        })
    }

    /// Leaves each such place without arcs, and out of the roots.
    pub fn remove_redundant_places(&mut self) {
        let [needs, effects] = self.columns();
        let places = 0..self.initial.len() as u32;
        let floors: Vec<i64> = places.clone().map(|place| self.floor(place, &effects[place])).collect();
        let twins = self.twins(&needs, &effects);
        let initial = self.initial.clone();
        self.substitute(|place| match twins[place as usize] {
            _ if effects[place].is_empty() => (None, initial[place as usize]),
            Some(twin) => (Some(twin), initial[place as usize] - initial[twin as usize]),
            None => (Some(place), 0),
        });
        let matters = |place: u32| {
            let is_tested = needs[place].iter().any(|need| need.1 > floors[place as usize]);
            twins[place as usize].is_none() && (is_tested || self.is_observed(place))
        };
        let matters: Vec<bool> = places.map(matters).collect();
        for transition in self.transitions.iter_mut().flatten() {
            transition.needs.retain(|&(place, needed)| matters[place as usize] && needed > floors[place as usize]);
            transition.effects.retain(|&(place, _)| matters[place as usize]);
        }
    }

    /// The tokens that a place is sure to have.
    fn floor(&self, place: u32, effects: &[Term]) -> i64 {
        if effects.iter().all(|effect| effect.1 > 0) { self.initial[place as usize] } else { 0 }
    }

    /// For each place, another that changes just as it does, and runs short whenever it does.
    fn twins(&self, needs: &Lists<Term>, effects: &Lists<Term>) -> Vec<Option<u32>> {
        let mut places: Vec<u32> = (0..self.initial.len() as u32).filter(|&place| !effects[place].is_empty()).collect();
        places.sort_by_key(|&place| (self.initial[place as usize], std::cmp::Reverse(needs[place].len())));
        let mut kept = FxHashMap::<&[Term], Vec<u32>>::default();
        let mut twins = vec![None; self.initial.len()];
        for place in places {
            let alike = kept.entry(&effects[place]).or_default();
            let is_stricter = |&other: &u32| {
                let lead = self.initial[place as usize] - self.initial[other as usize];
                needs[place].iter().all(|&(id, needed)| needed - lead <= weight_of(&needs[other], id))
            };
            twins[place as usize] = alike.iter().copied().take(MAX_COMPARISONS).find(is_stricter);
            alike.extend(twins[place as usize].is_none().then_some(place));
        }
        twins
    }
}
