//! Waits for the unfolding, races for its diagram, and then asks that in rounds.

use std::sync::atomic::Ordering::Relaxed;

use cpn::internal::show_colour;
use cpn::{Budget, Engine, Net, PlaceId};

use super::reader::Reader;
use crate::diagrams::Race;
use crate::effort::{Effort, Tried};
use crate::ground::Model;
use crate::inquiry::context::Inquiry;
use crate::inquiry::witness::Witness;
use crate::options::MethodName::Diagrams;
use crate::turns::Lane;

/// Its weight beside the explicit search alone, beside the methods that work on open properties, and once it has the set.
const WEIGHT: f64 = 0.45;
const WEIGHT_BESIDE_OTHERS: f64 = 0.25;
const WEIGHT_WITH_SET: f64 = 2.0;
/// The work after which the report is no longer waited for, before there is a set and for each question afterwards.
const WORK_TO_RIPEN: u64 = 1_000_000_000;
const FIRST_WORK: u64 = 3_000_000;
const GROWTH: u64 = 3;

/// Works until nothing more can be done, or the budget ends.
pub(crate) fn work_on_diagrams(inquiry: &Inquiry<'_>, budget: Budget<'_>) -> Tried<()> {
    let mut ripening = Some(inquiry.ripening());
    while !inquiry.has_tried_unfolding.load(Relaxed) {
        inquiry.turns.pass_on(Lane::Diagrams);
        budget.check()?;
    }
    let Some(model) = inquiry.unfolded.get().filter(|_| inquiry.has_use_for_diagrams()) else { return Ok(()) };
    if let Some(feature) = foreign_feature(inquiry.net) {
        inquiry.stand_aside(Diagrams, format!("the net has {feature}"));
        return Ok(());
    }
    Race::with_stack(&model.net, || {
        let mut race = Race::new(&model.net, &labels(model, inquiry.net), Effort::with_much_memory(budget))?;
        while inquiry.has_use_for_diagrams() && inquiry.may_spend(race.done()) {
            inquiry.turns.set_weight(Lane::Diagrams, if inquiry.open() > 0 { WEIGHT_BESIDE_OTHERS } else { WEIGHT });
            if let Some(reachable) = race.run_round()? {
                inquiry.turns.reward();
                inquiry.turns.set_weight(Lane::Diagrams, WEIGHT_WITH_SET);
                let mut reader = Reader { witness: Witness { inquiry, model, budget }, reachable, work: FIRST_WORK };
                return reader.read(&mut ripening);
            }
            inquiry.note_markings(race.least_markings());
            ripening.take_if(|_| race.done() > WORK_TO_RIPEN);
        }
        Ok(())
    })
}

/// What keeps the net's unfolding from being a place/transition net.
fn foreign_feature(net: &Net) -> Option<&'static str> {
    let any =
        |arcs: fn(&cpn::Transition) -> &[PlaceId]| net.transitions().any(|id| !arcs(net.transition(id)).is_empty());
    let features = [
        (net.priority_classes().len() > 1, "priorities"),
        (any(cpn::Transition::inhibitors), "inhibitor arcs"),
        (any(cpn::Transition::resets), "reset arcs"),
    ];
    features.into_iter().find(|feature| feature.0).map(|feature| feature.1)
}

/// For each of a model's places, its colour, or the name of a place that has just one.
fn labels(model: &Model, net: &Net) -> Vec<String> {
    let mut engine = Engine::new(net);
    let label = |(place, colour): &(PlaceId, Option<Box<[u8]>>)| match colour {
        Some(colour) if net.place(*place).max_colours() != Some(1) => {
            let colour = engine.decode(colour);
            show_colour(&engine, *place, colour)
        }
        _ => net.place(*place).name().to_owned(),
    };
    model.origins.iter().map(label).collect()
}

/// A part of the report.
type Section<'r> = fn(&mut Reader<'r>) -> Tried<()>;

impl<'r> Reader<'r> {
    fn read<T>(&mut self, ripening: &mut Option<T>) -> Tried<()> {
        let inquiry = self.witness.inquiry;
        inquiry.note_markings(u64::try_from(self.reachable.markings()).unwrap_or(u64::MAX));
        let mut sections: Vec<Section<'r>> = vec![Reader::count_arcs];
        if inquiry.has_report() {
            sections.extend(
                [Reader::find_bounds, Reader::count_dead_markings, Reader::describe_behaviour] as [Section<'r>; 3]
            );
        }
        loop {
            let mut is_done = self.settle_properties()?;
            for section in std::mem::take(&mut sections) {
                if self.attempt(section)?.is_none() {
                    sections.push(section);
                    is_done = false;
                }
            }
            self.work = self.work.saturating_mul(GROWTH);
            if is_done || !inquiry.may_spend(self.work / FIRST_WORK) {
                return Ok(());
            }
            ripening.take_if(|_| self.work > GROWTH * WORK_TO_RIPEN);
        }
    }
}
