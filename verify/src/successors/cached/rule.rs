//! What is remembered about a transition, and a quick test of which transitions are worth looking up.

use std::collections::BTreeMap;

use cpn::{Net, PlaceId, TransitionId};

use crate::fields::EMPTY;
use crate::store::Memo;
use crate::successors::ones;

pub(super) struct Rule {
    pub id: TransitionId,
    required: Vec<usize>,
    /// The places in a candidate's record. It has an effect for each of the first `open` ones, of which those that
    /// can block come first. The rest are binding places, whose content is known, so it has their flips.
    pub places: Vec<PlaceId>,
    pub fields: Vec<usize>,
    pub open: usize,
    /// The candidates' records, by the contents of the binding places.
    pub memo: Memo,
}

impl Rule {
    pub fn new(net: &Net, id: TransitionId) -> Rule {
        let transition = net.transition(id);
        let (binding, tested, changed) =
            (transition.binding_places(), transition.tested_places(), transition.changed_places());
        let outside = |set: &[PlaceId], place: &PlaceId| set.binary_search(place).is_err();
        let mut places: Vec<PlaceId> = tested.iter().copied().filter(|place| outside(binding, place)).collect();
        places.extend(changed.iter().filter(|place| outside(tested, place)));
        let open = places.len();
        places.extend(changed.iter().filter(|place| !outside(binding, place)));
        let fields = |places: &[PlaceId]| places.iter().map(|place| place.index()).collect();
        let memo = Memo::new(fields(binding), places.len());
        Rule { id, required: fields(transition.required_places()), fields: fields(&places), places, open, memo }
    }
}

/// Up to 64 consecutive rules of one priority, with a bit each.
pub(super) struct Block {
    start: usize,
    all: u64,
    /// Fields, each with the rules that need a token there.
    required: Vec<(usize, u64)>,
    pub ends_priority: bool,
}

impl Block {
    /// The blocks of the rules from `start` on, which have one priority.
    pub fn cover(rules: &[Rule], start: usize) -> impl Iterator<Item = Block> {
        (start..rules.len()).step_by(64).map(|start| {
            let (own, mut required) = (&rules[start..rules.len().min(start + 64)], BTreeMap::new());
            for (bit, rule) in own.iter().enumerate() {
                rule.required.iter().for_each(|&field| *required.entry(field).or_default() |= 1u64 << bit);
            }
            let (all, required) = (u64::MAX >> (64 - own.len()), required.into_iter().collect());
            Block { start, all, required, ends_priority: start + own.len() == rules.len() }
        })
    }

    /// The rules that have tokens on all the places where they need some.
    #[inline]
    pub fn hopeful(&self, marking: &[u32]) -> impl Iterator<Item = usize> {
        let lacking = |&(field, rules): &(usize, u64)| rules * u64::from(marking[field] == EMPTY);
        ones(self.required.iter().map(lacking).fold(self.all, |left, lacking| left & !lacking)).map(|bit| self.start + bit)
    }
}
