//! Races for a diagram, on the unfolding and by the net's keys, and then reads it.

use std::sync::atomic::Ordering::Relaxed;

use cpn::{Budget, Net};

use super::reader::{Reader, WORK_TO_RIPEN};
use crate::diagrams::{Contest, Finish, Reachable, Saturated, Subject, race_by_keys, race_on_unfolding, with_stack};
use crate::effort::{Effort, Halt, Tried};
use crate::ground::Model;
use crate::inquiry::context::{Inquiry, Ripening, has_colours};
use crate::inquiry::witness::Witness;
use crate::options::MethodName::Diagrams;
use crate::turns::Lane;

/// Its weight beside the explicit search alone, and beside the methods that work on open properties.
const WEIGHT: f64 = 0.3;
const WEIGHT_BESIDE_OTHERS: f64 = 0.2;
/// It has more once the net is known to be too large to store, and much more once it has all markings.
const FACTOR_IF_LARGE: f64 = 1.5;
const WEIGHT_WITH_SET: f64 = 2.0;
/// Beside an unfolding, keys are tried only if they need at most this part of its levels.
const FEWER_LEVELS: usize = 3;

/// Works until nothing more can be done, or the budget ends.
pub(crate) fn work_on_diagrams(inquiry: &Inquiry<'_>, budget: Budget<'_>) -> Tried<()> {
    if let Some(feature) = foreign_feature(inquiry.net) {
        inquiry.stand_aside(Diagrams, format!("the net has {feature}"));
        return Ok(());
    }
    let ripening = inquiry.ripening();
    while !inquiry.has_tried_unfolding.load(Relaxed) {
        inquiry.turns.pass_on(Lane::Diagrams);
        budget.check()?;
    }
    if !inquiry.has_use_for_diagrams() {
        return Ok(());
    }
    let ended = race_and_read(inquiry, budget, Some(ripening));
    match &ended {
        Err(Halt::Fault(fault)) => inquiry.stand_aside(Diagrams, format!("an inscription may fail: {fault}")),
        Err(Halt::Futile) => inquiry.stand_aside(Diagrams, "the net has too many tokens or nodes".to_owned()),
        _ => {}
    }
    ended
}

/// What makes a firing depend on more than a few parts of the marking.
fn foreign_feature(net: &Net) -> Option<&'static str> {
    let features = [
        (net.is_timed(), "time"),
        (net.require_no_randomness().is_err(), "random functions"),
        (net.priority_classes().len() > 1, "priorities"),
    ];
    features.into_iter().find(|feature| feature.0).map(|feature| feature.1)
}

fn weigh_lane(inquiry: &Inquiry<'_>) {
    let weight = if inquiry.open() > 0 { WEIGHT_BESIDE_OTHERS } else { WEIGHT };
    inquiry.turns.set_weight(Lane::Diagrams, if inquiry.is_large() { FACTOR_IF_LARGE * weight } else { weight });
}

fn first_race<'r>(inquiry: &'r Inquiry<'r>, budget: Budget<'r>) -> Tried<Box<dyn Contest<'r> + 'r>> {
    let memory = Effort::with_much_memory(budget);
    match inquiry.exact_model() {
        Some(model) => race_on_unfolding(inquiry.net, model, memory),
        None => race_by_keys(inquiry.net, &inquiry.vocabulary, usize::MAX, budget, memory),
    }
}

/// If the unfolding is not done at once, a race by keys may join in. The one that has had least work goes next.
fn race<'r>(inquiry: &'r Inquiry<'r>, budget: Budget<'r>, ripening: &mut Option<Ripening<'_>>) -> Tried<Finish<'r>> {
    let Inquiry { net, vocabulary, .. } = inquiry;
    let mut races = vec![first_race(inquiry, budget)?];
    let mut may_add_keys = has_colours(net) && inquiry.exact_model().is_some();
    loop {
        races.sort_by_key(|race| race.done());
        match races[0].run_round() {
            Ok(true) => return Ok(races.swap_remove(0).finish()),
            Ok(false) => inquiry.note_markings(races[0].least_markings()),
            Err(Halt::Futile | Halt::Fault(_)) if races.len() > 1 => drop(races.remove(0)),
            Err(halt) => return Err(halt),
        }
        if std::mem::take(&mut may_add_keys) {
            let memory = Effort::with_much_memory(budget).with_memory(0.5);
            races.extend(race_by_keys(net, vocabulary, races[0].levels() / FEWER_LEVELS, budget, memory));
        }
        weigh_lane(inquiry);
        let done = races.iter().map(|race| race.done()).sum();
        ripening.take_if(|_| done > WORK_TO_RIPEN);
        if !inquiry.has_use_for_diagrams() || !inquiry.may_spend(done) {
            return Err(Halt::Budget);
        }
    }
}

fn race_and_read<'r>(inquiry: &'r Inquiry<'r>, budget: Budget<'r>, mut ripening: Option<Ripening<'_>>) -> Tried<()> {
    weigh_lane(inquiry);
    let (saturated, own) = race(inquiry, budget, &mut ripening)?;
    let model = own.as_ref().or(inquiry.unfolded.get()).expect("a diagram without a model is of the unfolding");
    read(inquiry, saturated, model, budget, ripening)
}

fn read<'r>(
    inquiry: &'r Inquiry<'r>,
    saturated: Saturated<'r>,
    model: &'r Model,
    budget: Budget<'r>,
    ripening: Option<Ripening<'_>>,
) -> Tried<()> {
    let Inquiry { net, vocabulary, .. } = inquiry;
    let reachable = Reachable::new(saturated, Subject { net, model, vocabulary, budget })?;
    inquiry.note_markings(u64::try_from(reachable.markings()).unwrap_or(u64::MAX));
    inquiry.turns.reward();
    // The explicit search goes through a small net anyway, for the rest of the report.
    if inquiry.is_large() || !inquiry.has_report() {
        inquiry.turns.set_weight(Lane::Diagrams, WEIGHT_WITH_SET);
    }
    // Every binding has now been tried in every marking.
    inquiry.update(|board| board.trust(|test| model.reads(test, vocabulary)));
    let mut reader = Reader::new(Witness { inquiry, model, budget }, reachable);
    with_stack(model.net.places() + model.net.transitions() as usize, || reader.read(ripening))
}
