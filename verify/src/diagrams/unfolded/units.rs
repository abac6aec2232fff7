//! Finds *units*: sets of places that never have more than one token between them, like the states of one process.
//! A unit needs only one level, whose value says where its token is.
//!
//! Each lies within a set that starts with at most one token, and in which every transition puts as many as it takes. Such a
//! set grows from one place: while some transition is out of balance, one of its places is added.

use indexmap::IndexSet;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::effort::{Effort, Tried, unless_spent};
use crate::ground::{PtNet, weight_of};

/// Two places that exclude each other are hardly worth a level, and a sum over a unit takes a table of its size.
const MIN_PLACES: usize = 3;
const MAX_PLACES: usize = 1024;
/// How often the search for one set may go back on a choice.
const MAX_RETREATS: usize = 64;
/// So many transitions are looked at for one with few ways to balance it.
const LOOKAHEAD: usize = 16;

struct Search<'s> {
    net: &'s PtNet,
    /// The transitions that may fire. Others are ignored.
    may_fire: &'s [bool],
    /// For each place, how many transitions need its tokens and leave them there.
    readers: Vec<usize>,
    is_taken: Vec<bool>,
    members: IndexSet<u32, FxBuildHasher>,
    tokens: i64,
    /// For each transition, whether it takes a token from the members, and whether it puts one.
    sides: Vec<[bool; 2]>,
    unbalanced: IndexSet<u32, FxBuildHasher>,
}

/// As many as the effort suffices for. No place is in two.
pub(super) fn units(net: &PtNet, may_fire: &[bool], effort: &mut Effort<'_>) -> Tried<Vec<Vec<u32>>> {
    let reads = |place: u32, id: u32| weight_of(&net.effects[id], place) == 0;
    let readers = |place| net.by_place().testers[place].iter().filter(|&&id| reads(place, id)).count();
    let mut search = Search {
        net,
        may_fire,
        readers: (0..net.places() as u32).map(readers).collect(),
        is_taken: vec![false; net.places()],
        members: IndexSet::default(),
        tokens: 0,
        sides: vec![[false; 2]; net.transitions() as usize],
        unbalanced: IndexSet::default(),
    };
    let mut seeds: Vec<u32> = (0..net.places() as u32).collect();
    seeds.sort_by_key(|&place| (net.initial[place as usize] == 0, search.reluctance(place)));
    let mut units = Vec::new();
    for seed in seeds {
        let Some(found) = unless_spent(search.units_of(seed, effort))? else { break };
        units.extend(found.iter().flat_map(|unit| unit.chunks(MAX_PLACES)).map(<[u32]>::to_vec));
    }
    Ok(units)
}

impl Search<'_> {
    /// Takes the free places of a balanced set, if there is one.
    fn units_of(&mut self, seed: u32, effort: &mut Effort<'_>) -> Tried<Vec<Vec<u32>>> {
        let is_seed = !self.is_taken[seed as usize] && self.changers(seed).next().is_some() && self.fits(seed);
        let mut units = if is_seed && self.grow(seed, effort)? { self.stretches() } else { Vec::new() };
        units.retain(|unit| unit.len() >= MIN_PLACES);
        units.iter().flatten().for_each(|&place| self.is_taken[place as usize] = true);
        while self.remove_last() {}
        Ok(units)
    }

    /// The free members, in parts between which the token does not move directly. Such parts may belong far apart.
    fn stretches(&self) -> Vec<Vec<u32>> {
        let free: Vec<u32> = self.members.iter().copied().filter(|&place| !self.is_taken[place as usize]).collect();
        let mut parts = UnionFind::new(free.len());
        let mut other_ends = FxHashMap::default();
        for (position, &place) in free.iter().enumerate() {
            for (id, _) in self.changers(place) {
                parts.union(position, *other_ends.entry(id).or_insert(position));
            }
        }
        let mut stretches = vec![Vec::new(); free.len()];
        parts.into_labeling().into_iter().zip(free).for_each(|(part, place)| stretches[part].push(place));
        stretches
    }

    fn grow(&mut self, seed: u32, effort: &mut Effort<'_>) -> Tried<bool> {
        // For each member and the next, the places that could still be tried in its stead. The best is last.
        let mut choices = vec![vec![seed]];
        let mut retreats = 0;
        while let Some(untried) = choices.last_mut().filter(|_| retreats < MAX_RETREATS) {
            let Some(place) = untried.pop() else {
                choices.pop();
                self.remove_last();
                retreats += 1;
                continue;
            };
            self.members.insert(place);
            self.note(place, true);
            match self.fewest_ways(effort)? {
                Some(ways) => choices.push(ways),
                None => return Ok(true),
            }
        }
        Ok(false)
    }

    /// The places that would balance some transition, unless all are in balance.
    fn fewest_ways(&self, effort: &mut Effort<'_>) -> Tried<Option<Vec<u32>>> {
        let mut fewest: Option<Vec<u32>> = None;
        for &id in self.unbalanced.iter().rev().take(LOOKAHEAD) {
            let lacking = if self.sides[id as usize][0] { 1 } else { -1 };
            let places = self.net.effects[id].iter().filter(|effect| effect.1 == lacking).map(|effect| effect.0);
            effort.spend(places.clone().map(|place| 8 + 2 * self.net.by_place().changers[place].len()).sum())?;
            let ways: Vec<u32> = places.filter(|&place| self.fits(place)).collect();
            if fewest.as_ref().is_none_or(|fewest| ways.len() < fewest.len()) && fewest.insert(ways).len() <= 1 {
                break;
            }
        }
        fewest
            .iter_mut()
            .for_each(|ways| ways.sort_by_key(|&place| std::cmp::Reverse((self.reluctance(place), place))));
        Ok(fewest)
    }

    /// A place that many transitions read or change is rather a shared variable than a state of the process at hand.
    fn reluctance(&self, place: u32) -> (bool, usize, usize) {
        (self.is_taken[place as usize], self.readers[place as usize], self.net.by_place().changers[place].len())
    }

    fn changers(&self, place: u32) -> impl Iterator<Item = (u32, i64)> {
        self.net.by_place().changers[place].iter().copied().filter(|changer| self.may_fire[changer.0 as usize])
    }

    /// Whether the members would still have one token at most, and no transition would take or put two.
    fn fits(&self, place: u32) -> bool {
        let is_first =
            |(id, effect): (u32, i64)| effect.abs() == 1 && !self.sides[id as usize][usize::from(effect > 0)];
        self.tokens + self.net.initial[place as usize] <= 1 && self.changers(place).all(is_first)
    }

    fn remove_last(&mut self) -> bool {
        self.members.pop().map(|place| self.note(place, false)).is_some()
    }

    fn note(&mut self, place: u32, is_member: bool) {
        self.tokens += self.net.initial[place as usize] * if is_member { 1 } else { -1 };
        for (id, effect) in self.changers(place).collect::<Vec<_>>() {
            self.sides[id as usize][usize::from(effect > 0)] = is_member;
            if !self.unbalanced.swap_remove(&id) {
                self.unbalanced.insert(id);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use cpn::Budget;

    use super::*;

    /// Each transition takes a token from some places, and puts one on others.
    fn units_of(initial: &[i64], transitions: &[(&[u32], &[u32])]) -> Vec<Vec<u32>> {
        let mut net = PtNet::new(initial.to_vec());
        for (inputs, outputs) in transitions {
            let effects = inputs.iter().map(|&place| (place, -1)).chain(outputs.iter().map(|&place| (place, 1)));
            net.add(inputs.iter().map(|&place| (place, 1)), crate::ground::merged(effects.collect()));
        }
        let effort = &mut Effort::new(1 << 20, Budget::default(), 1);
        let mut units = units(&net, &vec![true; transitions.len()], effort).unwrap();
        units.iter_mut().for_each(|unit| unit.sort_unstable());
        units
    }

    #[test]
    fn a_ring_is_a_unit_only_with_one_token() {
        let ring: [(&[u32], &[u32]); 3] = [(&[0], &[1]), (&[1], &[2]), (&[2], &[0])];
        assert_eq!(units_of(&[1, 0, 0], &ring), [[0, 1, 2]]);
        assert!(units_of(&[1, 1, 0], &ring).is_empty());
    }

    #[test]
    fn each_branch_of_a_fork_is_in_a_unit_of_its_own() {
        let fork: [(&[u32], &[u32]); 6] =
            [(&[0], &[1, 4]), (&[1], &[2]), (&[2], &[3]), (&[4], &[5]), (&[5], &[6]), (&[3, 6], &[0])];
        let sizes: Vec<usize> = units_of(&[1, 0, 0, 0, 0, 0, 0], &fork).iter().map(Vec::len).collect();
        assert_eq!(sizes, [4, 3]);
    }
}
