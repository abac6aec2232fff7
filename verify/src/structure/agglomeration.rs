//! Removes a place by joining each transition that fills it with each that empties it.
//!
//! That is sound if the emptying may as well follow at once, since it needs nothing else (*post*), or if the filling may as
//! well wait until then, since it does nothing else (*pre*).
//!
//! Berthelot, "Transformations and Decompositions of Nets", 1987, and Haddad and Pradat-Peyre, "New Efficient Petri Nets
//! Reductions for Parallel Programs Verification", 2006.

use super::draft::{Draft, Keeping, Neighbours, Transition};
use crate::ground::{Term, weight_of};

/// The most times that one firing is repeated in a joined transition, and before the initial marking.
const MAX_REPEATS: i64 = 8;
const MAX_OPENING: i64 = 2000;
/// No joined transition has a larger weight.
const MAX_WEIGHT: i64 = 1 << 24;

/// The transitions around a place that none both fills and tests.
struct Passage {
    place: u32,
    fillers: Vec<Transition>,
    emptiers: Vec<Transition>,
    /// How many tokens each emptier needs and takes.
    weight: i64,
}

impl Passage {
    fn loads(&self) -> impl Iterator<Item = i64> {
        self.fillers.iter().map(|filler| weight_of(&filler.effects, self.place))
    }
}

impl Draft {
    /// Joins transitions wherever that makes at most so many more of them, and says whether it has.
    pub fn agglomerate(&mut self, growth: usize, mut room: usize) -> bool {
        let mut neighbours = self.neighbours();
        let mut has_joined = false;
        for place in 0..self.initial.len() as u32 {
            let around = &mut neighbours[place as usize];
            around.testers.retain(|&id| self.get(id).is_some());
            around.changers.retain(|&id| self.get(id).is_some());
            let emptiers = around.testers.len();
            let fillers = around.changers.len().saturating_sub(emptiers);
            let added = (fillers * emptiers).saturating_sub(fillers + emptiers);
            if emptiers == 0 || added > growth.min(room) {
                continue;
            }
            let Some(passage) = self.passage(place, around) else { continue };
            if self.may_follow_at_once(&passage) || self.may_wait(&passage, &neighbours) {
                self.join(&passage, &mut neighbours);
                room -= added;
                has_joined = true;
            }
        }
        has_joined
    }

    fn passage(&self, place: u32, around: &Neighbours) -> Option<Passage> {
        let weight = weight_of(&self.get(around.testers[0])?.needs, place);
        let emptiers = around.testers.iter().filter_map(|&id| self.get(id));
        let takes_it =
            |it: &Transition| weight_of(&it.needs, place) == weight && weight_of(&it.effects, place) == -weight;
        let changers = around.changers.iter().filter_map(|&id| self.get(id));
        let is_light = |it: &Transition| it.needs.iter().chain(&it.effects).all(|arc| arc.1.abs() <= MAX_WEIGHT / 64);
        let fillers = changers.clone().filter(|it| weight_of(&it.effects, place) > 0);
        (emptiers.clone().all(takes_it) && changers.clone().all(is_light)).then(|| Passage {
            place,
            fillers: fillers.cloned().collect(),
            emptiers: emptiers.cloned().collect(),
            weight,
        })
    }

    fn may_follow_at_once(&self, passage: &Passage) -> bool {
        let Passage { emptiers, weight, .. } = passage;
        let initial = self.initial[passage.place as usize];
        // Several firings in a row could each choose another emptier.
        let (repeats, opening) = if emptiers.len() == 1 { (MAX_REPEATS, MAX_OPENING) } else { (1, 0) };
        let is_harmless = |emptier: &Transition| !self.sways(emptier, -1);
        emptiers.iter().all(|emptier| emptier.needs.len() == 1)
            && passage.loads().all(|load| load % weight == 0 && load / weight <= repeats)
            && initial / weight <= opening
            && match self.keeping {
                Keeping::Reachability => emptiers.iter().any(is_harmless),
                _ => emptiers.iter().all(is_harmless),
            }
    }

    fn may_wait(&self, passage: &Passage, neighbours: &[Neighbours]) -> bool {
        let only_fills = |filler: &Transition| {
            let is_taken = |need: &Term| weight_of(&filler.effects, need.0) == -need.1;
            filler.effects.len() == filler.needs.len() + 1 && filler.needs.iter().all(is_taken)
        };
        // Otherwise firing it is a decision, after which other runs are gone, and a dead marking may be near.
        let has_no_rival = |filler: &Transition| {
            let is_own = |need: &Term| {
                neighbours[need.0 as usize].testers.iter().filter(|&&id| self.get(id).is_some()).nth(1).is_none()
            };
            !filler.needs.is_empty() && filler.needs.iter().all(is_own)
        };
        self.initial[passage.place as usize] < passage.weight
            && passage.loads().all(|load| load == passage.weight)
            && passage.fillers.iter().all(|filler| only_fills(filler) && !self.sways(filler, 1))
            && (self.keeping == Keeping::Reachability || passage.fillers.iter().all(has_no_rival))
    }

    fn join(&mut self, passage: &Passage, neighbours: &mut [Neighbours]) {
        let place = passage.place as usize;
        for id in std::mem::take(&mut neighbours[place]).changers {
            self.transitions[id as usize] = None;
        }
        for _ in 0..self.initial[place] / passage.weight {
            let Transition { effects, origin, .. } = &passage.emptiers[0];
            effects.iter().for_each(|&(place, effect)| self.initial[place as usize] += effect);
            self.opening.push(*origin);
        }
        for (filler, load) in passage.fillers.iter().zip(passage.loads()) {
            for emptier in &passage.emptiers {
                let mut joined = self.compose(filler, emptier);
                (1..load / passage.weight).for_each(|_| joined = self.compose(&joined, emptier));
                joined.enter(self.transitions.len() as u32, neighbours);
                self.transitions.push(Some(joined));
            }
        }
    }
}
