//! A place/transition net: weighted arcs, and nothing else. More tokens never disable a transition.

use std::sync::OnceLock;

use crate::lists::Lists;

/// The number of a place or a transition, and a weight. Lists of these are sorted, and have no weight of 0.
pub(crate) type Term = (u32, i64);

/// Adds up the weights of each number.
pub(crate) fn merged(mut terms: Vec<Term>) -> Vec<Term> {
    terms.sort_unstable_by_key(|term| term.0);
    terms.dedup_by(|later, earlier| {
        earlier.1 += if later.0 == earlier.0 { later.1 } else { 0 };
        later.0 == earlier.0
    });
    terms.retain(|term| term.1 != 0);
    terms
}

pub(crate) fn weight_of(terms: &[Term], number: u32) -> i64 {
    terms.binary_search_by_key(&number, |term| term.0).map_or(0, |position| terms[position].1)
}

#[derive(Default)]
pub(crate) struct PtNet {
    pub initial: Vec<i64>,
    /// For each transition, the tokens that must be there.
    pub needs: Lists<Term>,
    /// For each transition, how many tokens each place gains.
    pub effects: Lists<Term>,
    by_place: OnceLock<ByPlace>,
}

/// The transitions that have to do with each place.
pub(crate) struct ByPlace {
    pub testers: Lists<u32>,
    pub increasers: Lists<u32>,
    pub decreasers: Lists<u32>,
    /// Both of the last, with their effects.
    pub changers: Lists<Term>,
}

/// Each arc of some transitions, as its place and a term for its transition.
fn transposed(arcs: &Lists<Term>) -> impl Iterator<Item = (u32, Term)> + Clone {
    (0..).zip(arcs.iter()).flat_map(|(id, terms)| terms.iter().map(move |&(place, weight)| (place, (id, weight))))
}

impl PtNet {
    pub fn new(initial: Vec<i64>) -> PtNet {
        PtNet { initial, ..PtNet::default() }
    }

    pub fn add(&mut self, needs: impl IntoIterator<Item = Term>, effects: impl IntoIterator<Item = Term>) {
        self.needs.push(needs);
        self.effects.push(effects);
    }

    pub fn places(&self) -> usize {
        self.initial.len()
    }

    pub fn transitions(&self) -> u32 {
        self.needs.len() as u32
    }

    /// The work of going through all of it.
    pub fn size(&self) -> usize {
        self.places() + self.needs.len() + self.needs.total() + self.effects.total()
    }

    pub fn by_place(&self) -> &ByPlace {
        let those = |arcs, sign: i64| {
            let fitting = transposed(arcs).filter(move |(_, term)| term.1.signum() == sign);
            Lists::grouped(self.places(), fitting.map(|(place, term)| (place, term.0)))
        };
        self.by_place.get_or_init(|| ByPlace {
            testers: those(&self.needs, 1),
            increasers: those(&self.effects, 1),
            decreasers: those(&self.effects, -1),
            changers: Lists::grouped(self.places(), transposed(&self.effects)),
        })
    }

    /// How much each transition changes a weighted sum of places.
    pub fn effects_on(&self, sum: &[Term]) -> Vec<Term> {
        let changers = &self.by_place().changers;
        let each = |&(place, factor): &Term| changers[place].iter().map(move |&(id, effect)| (id, effect * factor));
        merged(sum.iter().flat_map(each).collect())
    }

    #[inline]
    pub fn is_enabled(&self, id: u32, counts: &[i64]) -> bool {
        self.needs[id].iter().all(|&(place, needed)| counts[place as usize] >= needed)
    }

    /// The places that have tokens after a transition has fired, whatever they had before.
    pub fn outputs(&self, id: u32) -> impl Iterator<Item = u32> {
        let (needs, effects) = (&self.needs[id], &self.effects[id]);
        let kept = needs.iter().filter(|&&(place, needed)| needed + weight_of(effects, place) > 0);
        let new = effects.iter().filter(|&&(place, effect)| effect > 0 && weight_of(needs, place) == 0);
        kept.chain(new).map(|term| term.0)
    }

    /// The transitions that have a place among their [outputs](Self::outputs).
    pub fn givers(&self, place: u32) -> impl Iterator<Item = u32> {
        let ByPlace { testers, increasers, .. } = self.by_place();
        let needed = move |id: u32| weight_of(&self.needs[id], place);
        let keeping = testers[place].iter().filter(move |&&id| needed(id) + weight_of(&self.effects[id], place) > 0);
        keeping.chain(increasers[place].iter().filter(move |&&id| needed(id) == 0)).copied()
    }
}
