//! The places that need a level of their own, and the transitions in terms of those.
//!
//! A place that nothing changes needs none. Nor does one that changes just as another does, or just the opposite way: a
//! test of it becomes a lower or an upper limit on the other. The places of a unit share a level. All counts stay the same.

use rustc_hash::FxHashMap;

use super::super::events::{Action, Events};
use super::super::readings::Reading;
use crate::ground::{PtNet, Term};
use crate::lists::Lists;

pub(super) struct Variables {
    /// For each place.
    pub readings: Vec<Reading>,
    /// For each variable, the place whose tokens it counts or the first of its unit, and its value at the start.
    pub places: Vec<u32>,
    pub initial: Vec<i64>,
    /// The transitions that may fire.
    pub events: Events,
}

/// Those that do not need more tokens than a place starts with, where nothing that can fire adds any.
pub(super) fn may_fire(net: &PtNet) -> Vec<bool> {
    let lacks = |id: u32| net.needs[id].iter().filter(|need| need.1 > net.initial[need.0 as usize]);
    let waiting = (0..net.transitions()).flat_map(|id| lacks(id).map(move |need| (need.0, id)));
    let waiting = Lists::grouped(net.places(), waiting);
    let mut missing: Vec<usize> = (0..net.transitions()).map(|id| lacks(id).count()).collect();
    let mut ready: Vec<u32> = (0..net.transitions()).filter(|&id| missing[id as usize] == 0).collect();
    let mut may_grow = vec![false; net.places()];
    while let Some(id) = ready.pop() {
        for &(place, _) in net.effects[id].iter().filter(|effect| effect.1 > 0) {
            if !std::mem::replace(&mut may_grow[place as usize], true) {
                for &other in &waiting[place] {
                    missing[other as usize] -= 1;
                    ready.extend((missing[other as usize] == 0).then_some(other));
                }
            }
        }
    }
    missing.into_iter().map(|missing| missing == 0).collect()
}

impl Variables {
    pub fn new(net: &PtNet, may_fire: &[bool], units: &[Vec<u32>]) -> Variables {
        let mut variables = Variables {
            readings: net.initial.iter().map(|&tokens| Reading::Constant(tokens)).collect(),
            places: Vec::new(),
            initial: Vec::new(),
            events: Events::default(),
        };
        units.iter().for_each(|unit| variables.add_unit(net, unit));
        let mut known = FxHashMap::<Vec<Term>, (u32, i64)>::default();
        for (place, changers) in (0..).zip(net.by_place().changers.iter()) {
            let changers = changers.iter().filter(|changer| may_fire[changer.0 as usize]);
            let (Reading::Constant(tokens), Some(first)) =
                (variables.readings[place as usize], changers.clone().next())
            else {
                continue;
            };
            let own_sign = first.1.signum();
            let column = changers.map(|&(id, effect)| (id, effect * own_sign)).collect();
            let (variable, first_sign) =
                *known.entry(column).or_insert_with(|| (variables.add(place, tokens), own_sign));
            let sign = own_sign * first_sign;
            let offset = tokens - sign * variables.initial[variable as usize];
            variables.readings[place as usize] = Reading::Count { variable, sign, offset };
        }
        (0..net.transitions()).filter(|&id| may_fire[id as usize]).for_each(|id| variables.add_transition(net, id));
        variables
    }

    fn add(&mut self, place: u32, initial: i64) -> u32 {
        self.places.push(place);
        self.initial.push(initial);
        self.places.len() as u32 - 1
    }

    fn add_unit(&mut self, net: &PtNet, unit: &[u32]) {
        let marked = (1..).zip(unit).find(|(_, place)| net.initial[**place as usize] > 0);
        let variable = self.add(unit[0], marked.map_or(0, |(value, _)| value));
        (1..).zip(unit).for_each(|(value, &place)| self.readings[place as usize] = Reading::Mark { variable, value });
    }

    fn test(&self, (place, needed): Term) -> Option<Action> {
        match self.readings[place as usize] {
            Reading::Constant(_) => None,
            Reading::Count { variable, sign: 1, offset } => {
                Some(Action { least: (needed - offset).max(0), ..Action::idle(variable) })
            }
            Reading::Count { variable, offset, .. } => Some(Action { most: offset - needed, ..Action::idle(variable) }),
            // No value will do for more than one token.
            Reading::Mark { variable, value } => {
                Some(Action { least: i64::from(value) + needed - 1, ..Action::exchange(variable, value, value) })
            }
        }
    }

    fn change(&self, (place, effect): Term) -> Option<Action> {
        match self.readings[place as usize] {
            Reading::Count { variable, .. } if self.places[variable as usize] == place => {
                Some(Action { effect, ..Action::idle(variable) })
            }
            Reading::Mark { variable, value } => {
                Some(Action { effect: effect * i64::from(value), ..Action::idle(variable) })
            }
            _ => None,
        }
    }

    fn add_transition(&mut self, net: &PtNet, id: u32) {
        let tests = net.needs[id].iter().filter_map(|&need| self.test(need));
        let mut actions: Vec<Action> = tests.chain(net.effects[id].iter().filter_map(|&it| self.change(it))).collect();
        actions.sort_unstable();
        let joined = actions.chunk_by(|a, b| a.variable == b.variable).map(|same| self.joined(same));
        let joined: Vec<Action> = joined.filter(|action| action.is_test() || action.is_change()).collect();
        if joined.iter().all(|action| action.least <= action.most) {
            self.events.ids.push(id);
            self.events.actions.push(joined);
        }
    }

    /// Some actions on one variable, as one.
    fn joined(&self, actions: &[Action]) -> Action {
        let variable = actions[0].variable;
        let joined = actions.iter().fold(Action::idle(variable), |all, one| Action {
            least: all.least.max(one.least),
            most: all.most.min(one.most),
            effect: all.effect + one.effect,
            ..all
        });
        let is_unit = matches!(self.readings[self.places[variable as usize] as usize], Reading::Mark { .. });
        // A token comes into a unit only while that has none.
        if is_unit && !joined.is_test() { Action { most: 0, ..joined } } else { joined }
    }

    /// A net with a place for each variable, on which the transitions have their effects.
    pub fn effects(&self) -> PtNet {
        let mut net = PtNet::new(vec![0; self.places.len()]);
        for actions in self.events.actions.iter() {
            net.add(
                [],
                actions.iter().filter(|action| action.effect != 0).map(|action| (action.variable, action.effect)),
            );
        }
        net
    }
}
