//! The places that need a level of their own, and the transitions in terms of those.
//!
//! A place that nothing changes needs none. Nor does one that changes just as another does, or just the opposite way: a
//! test of it becomes a lower or an upper limit on the other. All counts stay the same.

use rustc_hash::FxHashMap;

use super::super::events::{Action, Events};
use super::super::readings::Reading;
use crate::ground::{PtNet, Term};
use crate::lists::Lists;

pub(super) struct Variables {
    /// For each place.
    pub readings: Vec<Reading>,
    /// For each variable, the place whose tokens it counts.
    pub places: Vec<u32>,
    /// The transitions that may fire.
    pub events: Events,
}

/// Those that do not need more tokens than a place starts with, where nothing that can fire adds any.
fn may_fire(net: &PtNet) -> Vec<bool> {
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
    pub fn new(net: &PtNet) -> Variables {
        let may_fire = may_fire(net);
        let mut variables = Variables { readings: Vec::new(), places: Vec::new(), events: Events::default() };
        let mut known = FxHashMap::<Vec<Term>, (u32, i64)>::default();
        for (place, changers) in (0..).zip(net.by_place().changers.iter()) {
            let changers = changers.iter().filter(|changer| may_fire[changer.0 as usize]);
            let own_sign = changers.clone().next().map_or(0, |changer| changer.1.signum());
            let column = changers.map(|&(id, effect)| (id, effect * own_sign)).collect();
            let reading = if own_sign == 0 {
                Reading { variable: 0, sign: 0, offset: net.initial[place as usize] }
            } else {
                let (variable, first_sign) = *known.entry(column).or_insert((variables.places.len() as u32, own_sign));
                variables.places.extend((variable as usize == variables.places.len()).then_some(place));
                let sign = own_sign * first_sign;
                let first = net.initial[variables.places[variable as usize] as usize];
                Reading { variable, sign, offset: net.initial[place as usize] - sign * first }
            };
            variables.readings.push(reading);
        }
        (0..net.transitions()).filter(|&id| may_fire[id as usize]).for_each(|id| variables.add_transition(net, id));
        variables
    }

    fn add_transition(&mut self, net: &PtNet, id: u32) {
        let test = |&(place, needed): &Term| match self.readings[place as usize] {
            Reading { sign: 0, .. } => None,
            Reading { variable, sign: 1, offset } => {
                Some(Action { least: (needed - offset).max(0), ..Action::idle(variable) })
            }
            Reading { variable, offset, .. } => Some(Action { most: offset - needed, ..Action::idle(variable) }),
        };
        let change = |&(place, effect): &Term| {
            let variable = self.readings[place as usize].variable;
            (self.places[variable as usize] == place).then(|| Action { effect, ..Action::idle(variable) })
        };
        let mut actions: Vec<Action> =
            net.needs[id].iter().filter_map(test).chain(net.effects[id].iter().filter_map(change)).collect();
        actions.sort_unstable();
        let joined = actions.chunk_by(|a, b| a.variable == b.variable).map(|same| {
            same.iter().fold(Action::idle(same[0].variable), |all, one| Action {
                least: all.least.max(one.least),
                most: all.most.min(one.most),
                effect: all.effect + one.effect,
                ..all
            })
        });
        self.events.ids.push(id);
        self.events.actions.push(joined.filter(|action| action.is_test() || action.effect != 0));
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
