//! Enters an unfolded net for the race.

use cpn::internal::show_colour;
use cpn::{Engine, Net};

use super::super::buds::Bud;
use super::super::events::{Updates, Value};
use super::super::forest::{Forest, Level, Node};
use super::super::order::{Order, candidates};
use super::super::race::{Contest, Finish, Race, Rules, Runner};
use super::super::reachable::{FORWARD, Saturated};
use super::super::readings::Readings;
use super::super::relation::{Relation, Relations};
use super::super::saturation::{ANYWHERE, Firing};
use super::units::units;
use super::variables::{Variables, may_fire};
use crate::effort::{Effort, Halt, Tried, unless_spent};
use crate::ground::{Model, Term, flows};

/// The work for the units, and for the invariants.
const WORK: u64 = 60_000_000;

impl<'e> Rules<'e> for Variables {
    type Ordered = (Relations, Vec<Relation>);

    fn size(&self) -> usize {
        self.places.len() + self.events.actions.total()
    }

    fn ordered(&mut self, order: &[u32]) -> Tried<Self::Ordered> {
        let mut relations = Relations::new(Updates::default());
        let closing = relations.by_level(self.events.reordered(order).actions.iter(), order.len());
        Ok((relations, closing))
    }

    fn close(
        &mut self,
        own: &mut Self::Ordered,
        forest: &mut Forest<'_>,
        buds: &mut Vec<Bud>,
        level: Level,
    ) -> Tried<()> {
        Firing::new(forest, &own.0, &own.1, FORWARD).close(buds, ANYWHERE, level)
    }

    fn forget_nodes(&self, _: &mut Self::Ordered) -> usize {
        0
    }

    fn finish(self, winner: Runner<'e, Self>, all: Node) -> Finish<'e> {
        let Runner { order, forest, initial, .. } = winner;
        let readings = Readings::of_counts(self.readings, &order);
        let events = self.events.reordered(&order);
        (Saturated { readings, events, updates: Updates::default(), forest, initial, all }, None)
    }
}

/// For an exact model, with a level for each unit. It is futile if a place has too many tokens.
pub(crate) fn race_on_units<'e>(net: &Net, model: &Model, effort: Effort<'e>) -> Tried<Box<dyn Contest<'e> + 'e>> {
    let may_fire = may_fire(&model.net);
    let units = units(&model.net, &may_fire, &mut effort.anew(WORK))?;
    race(Variables::new(&model.net, &may_fire, &units), net, model, effort)
}

/// The same without units, which can tie together what belongs apart. It is futile unless that gives at least so many levels.
pub(crate) fn race_on_places<'e>(
    net: &Net,
    model: &Model,
    min_levels: usize,
    effort: Effort<'e>,
) -> Tried<Box<dyn Contest<'e> + 'e>> {
    let variables = Variables::new(&model.net, &may_fire(&model.net), &[]);
    if variables.places.len() < min_levels { Err(Halt::Futile) } else { race(variables, net, model, effort) }
}

fn race<'e>(variables: Variables, net: &Net, model: &Model, effort: Effort<'e>) -> Tried<Box<dyn Contest<'e> + 'e>> {
    let initial = variables.initial.iter().map(|&value| Value::try_from(value).map_err(|_| Halt::Futile));
    let initial = initial.collect::<Tried<_>>()?;
    let orders = orders(&variables, &labels(&variables, model, net), &effort)?;
    Ok(Box::new(Race::new(variables, initial, orders, effort)))
}

fn orders(variables: &Variables, labels: &[String], effort: &Effort<'_>) -> Tried<Vec<Order>> {
    let of_transitions: Vec<Vec<u32>> =
        variables.events.actions.iter().map(|actions| actions.iter().map(|action| action.variable).collect()).collect();
    let flows = unless_spent(flows(&variables.effects(), &mut effort.anew(WORK)))?.unwrap_or_default();
    let flows: Vec<Vec<Term>> = flows.into_iter().map(|(_, flow)| flow).collect();
    candidates(labels, &of_transitions, &flows, effort)
}

/// For each variable, its colour, or the name of a place that has just one.
fn labels(variables: &Variables, model: &Model, net: &Net) -> Vec<String> {
    let mut engine = Engine::new(net);
    let label = |&ground: &u32| match model.origins[ground as usize] {
        (place, Some(ref colour)) if net.place(place).max_colours() != Some(1) => {
            let colour = engine.decode(colour);
            show_colour(&engine, place, colour)
        }
        (place, _) => net.place(place).name().to_owned(),
    };
    variables.places.iter().map(label).collect()
}
