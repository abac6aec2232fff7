//! Enters a net that is split by its keys for the race, and makes a model of what has been learnt.

use cpn::internal::{Grain, Keys};
use cpn::{Budget, Net};

use super::super::buds::Bud;
use super::super::events::Events;
use super::super::forest::{Forest, Level, Node};
use super::super::order::{Order, candidates, positions};
use super::super::race::{Contest, Finish, Race, Rules, Runner};
use super::super::reachable::Saturated;
use super::super::readings::Readings;
use super::learner::Learner;
use super::saturation::{Images, Saturator};
use super::views::Views;
use crate::effort::{Effort, Halt, Tried};
use crate::ground::{Catalogue, Model};
use crate::lists::Lists;
use crate::logic::Vocabulary;

/// What a learner needs to make a model in the end.
struct Learning<'n> {
    learner: Learner<'n>,
    vocabulary: &'n Vocabulary<'n>,
}

impl<'n> Rules<'n> for Learning<'n> {
    type Ordered = (Views, Images);

    fn size(&self) -> usize {
        self.learner.parts.len() + self.learner.net.groups().iter().map(|group| 1 + group.tested.len()).sum::<usize>()
    }

    fn ordered(&mut self, order: &[u32]) -> Tried<Self::Ordered> {
        Ok((Views::new(&mut self.learner, order)?, Images::default()))
    }

    fn close(
        &mut self,
        own: &mut Self::Ordered,
        forest: &mut Forest<'_>,
        buds: &mut Vec<Bud>,
        level: Level,
    ) -> Tried<()> {
        Saturator { forest, learner: &mut self.learner, views: &mut own.0, images: &mut own.1 }.close(buds, level)
    }

    fn forget_nodes(&self, own: &mut Self::Ordered) -> usize {
        own.1 = Images::default();
        self.learner.bytes() + own.0.bytes()
    }

    fn finish(self, winner: Runner<'n, Self>, all: Node) -> Finish<'n> {
        let Learning { mut learner, vocabulary } = self;
        let Runner { order, forest, initial, .. } = winner;
        let ids = (0..learner.sources.len() as u32).collect();
        let events = Events { ids, actions: std::mem::take(&mut learner.actions) }.reordered(&order);
        let model = Model::of_catalogue(catalogue(&mut learner), &mut learner.engine, vocabulary);
        let updates = learner.updates();
        (Saturated { readings: readings(learner, &order), events, updates, forest, initial, all }, Some(model))
    }
}

/// For a net without time, random functions or priorities. It is futile if its places have more than so many parts. The race
/// ends with a fault if some inscription may fail.
pub(crate) fn race_by_keys<'n>(
    net: &'n Net,
    vocabulary: &'n Vocabulary<'n>,
    max_parts: usize,
    budget: Budget<'n>,
    effort: Effort<'n>,
) -> Tried<Box<dyn Contest<'n> + 'n>> {
    let mut keys = Keys::choose(net, budget)?;
    if keys.parts().count() > max_parts {
        return Err(Halt::Futile);
    }
    let learner = Learner::new(net, keys.split(Grain::Keys)?, budget)?;
    let initial = learner.parts.iter().map(|&part| learner.initial[part]).collect();
    let orders = orders(&learner, &effort)?;
    Ok(Box::new(Race::new(Learning { learner, vocabulary }, initial, orders, effort)))
}

fn orders(learner: &Learner<'_>, effort: &Effort<'_>) -> Tried<Vec<Order>> {
    let parts = learner.net.parts();
    let labels: Vec<String> = learner.parts.iter().map(|&part| format!("{:?}", parts.key_values(part))).collect();
    let of_groups: Vec<Vec<u32>> = (0..learner.net.groups().len()).map(|group| learner.variables_of(group)).collect();
    candidates(&labels, &of_groups, &[], effort)
}

/// Takes the colours and the bindings out of a learner.
fn catalogue(learner: &mut Learner<'_>) -> Catalogue {
    let mut initial = vec![0; learner.locals.colours.len()];
    for (part, &local) in learner.initial.iter().enumerate() {
        learner.locals.terms(part, local).iter().for_each(|&(ground, count)| initial[ground as usize] = count);
    }
    Catalogue {
        colours: learner.locals.colours.drain(..).collect(),
        initial,
        sources: std::mem::take(&mut learner.sources),
        bindings: std::mem::take(&mut learner.bindings),
    }
}

fn readings<'n>(learner: Learner<'n>, order: &[u32]) -> Readings<'n> {
    let positions = positions(order);
    let locals_of = |&variable: &u32| {
        let mut locals = Lists::default();
        let multisets = &learner.locals.multisets[learner.parts[variable as usize]];
        multisets.iter().for_each(|terms| locals.push(terms.iter().copied()));
        locals
    };
    Readings::Locals {
        locals: order.iter().map(locals_of).collect(),
        levels: learner.variables.iter().map(|variable| variable.map(|it| positions[it as usize])).collect(),
        parts: learner.locals.parts,
        net: learner.net,
    }
}
