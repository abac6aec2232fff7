//! A net while it is being reduced.

use crate::ground::{Gates, Lit, Problem, Term, merged, weight_of};

/// What has to stay the same.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Keeping {
    /// Whether the one target can be reached, also with a higher limit.
    Reachability,
    /// The runs, up to how long the targets keep their values. With no target, whether a dead marking can be reached.
    Runs,
    /// The graph, up to bisimulation.
    Steps,
}

#[derive(Clone)]
pub(super) struct Transition {
    pub needs: Vec<Term>,
    pub effects: Vec<Term>,
    /// Its position among the draft's sequences.
    pub origin: u32,
}

/// Firings of the original net.
#[derive(Clone, Copy)]
pub(super) enum Sequence {
    One(u32),
    Both(u32, u32),
}

/// The transitions around a place. Some may have been removed since.
#[derive(Clone, Default)]
pub(super) struct Neighbours {
    pub testers: Vec<u32>,
    pub changers: Vec<u32>,
}

pub(super) struct Draft {
    pub keeping: Keeping,
    pub initial: Vec<i64>,
    pub transitions: Vec<Option<Transition>>,
    pub sequences: Vec<Sequence>,
    /// The sequences that have fired to give the initial marking.
    pub opening: Vec<u32>,
    pub gates: Gates,
    pub roots: Vec<Lit>,
    /// For each place, the sums that have it, with its factor.
    sums_of: Vec<Vec<Term>>,
    /// For each sum, whether it helps a root by falling, and by rising.
    helps: Vec<[bool; 2]>,
}

impl Draft {
    pub fn new(problem: &Problem, keeping: Keeping) -> Draft {
        let net = &problem.net;
        let transition =
            |id| Some(Transition { needs: net.needs[id].to_vec(), effects: net.effects[id].to_vec(), origin: id });
        let mut draft = Draft {
            keeping,
            initial: net.initial.clone(),
            transitions: (0..net.transitions()).map(transition).collect(),
            sequences: (0..net.transitions()).map(Sequence::One).collect(),
            opening: Vec::new(),
            gates: problem.gates.clone(),
            roots: problem.roots().collect(),
            sums_of: Vec::new(),
            helps: Vec::new(),
        };
        draft.substitute(|place| (Some(place), 0));
        draft
    }

    pub fn get(&self, id: u32) -> Option<&Transition> {
        self.transitions[id as usize].as_ref()
    }

    pub fn live(&self) -> impl Iterator<Item = (u32, &Transition)> + Clone {
        (0..).zip(&self.transitions).filter_map(|(id, transition)| Some((id, transition.as_ref()?)))
    }

    pub fn size(&self) -> usize {
        self.live().map(|(_, transition)| 1 + transition.needs.len() + transition.effects.len()).sum()
    }

    pub fn neighbours(&self) -> Vec<Neighbours> {
        let mut neighbours = vec![Neighbours::default(); self.initial.len()];
        self.live().for_each(|(id, transition)| transition.enter(id, &mut neighbours));
        neighbours
    }

    /// Rewrites the roots. See [`Gates::substituted`].
    pub fn substitute(&mut self, substitute: impl Fn(u32) -> (Option<u32>, i64)) {
        (self.gates, self.roots) = self.gates.substituted(&self.roots, substitute);
        self.helps = vec![[false; 2]; self.gates.sums().len()];
        for lit in self.gates.cone(self.roots.iter().copied()) {
            if let Some(sum) = self.gates.sum_of(lit) {
                let helps = &mut self.helps[sum as usize];
                helps[usize::from(lit.truth())] = true;
                helps[usize::from(!lit.truth())] |= self.keeping != Keeping::Reachability;
            }
        }
        self.sums_of = vec![Vec::new(); self.initial.len()];
        for (sum, terms) in (0..).zip(self.gates.sums()).filter(|&(sum, _)| self.helps[sum as usize] != [false; 2]) {
            terms.iter().for_each(|&(place, factor)| self.sums_of[place as usize].push((sum, factor)));
        }
    }

    pub fn is_observed(&self, place: u32) -> bool {
        !self.sums_of[place as usize].is_empty()
    }

    /// Whether firing a transition can make a root true, if the sign is 1, or false if it is -1.
    pub fn sways(&self, transition: &Transition, sign: i64) -> bool {
        let on_sums = |&(place, effect): &Term| {
            self.sums_of[place as usize].iter().map(move |&(sum, factor)| (sum, sign * effect * factor))
        };
        let changes = merged(transition.effects.iter().flat_map(on_sums).collect());
        changes.iter().any(|&(sum, change)| self.helps[sum as usize][usize::from(change > 0)])
    }

    /// The transition that fires two in a row.
    pub fn compose(&mut self, first: &Transition, second: &Transition) -> Transition {
        let mut needs = first.needs.clone();
        needs.extend(second.needs.iter().map(|&(place, needed)| (place, needed - weight_of(&first.effects, place))));
        needs.sort_unstable_by_key(|&(place, needed)| (place, -needed));
        needs.dedup_by_key(|need| need.0);
        needs.retain(|need| need.1 > 0);
        self.sequences.push(Sequence::Both(first.origin, second.origin));
        let effects = merged([&first.effects[..], &second.effects].concat());
        Transition { needs, effects, origin: self.sequences.len() as u32 - 1 }
    }
}

impl Transition {
    pub fn enter(&self, id: u32, neighbours: &mut [Neighbours]) {
        self.needs.iter().for_each(|need| neighbours[need.0 as usize].testers.push(id));
        self.effects.iter().for_each(|effect| neighbours[effect.0 as usize].changers.push(id));
    }
}
