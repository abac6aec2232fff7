//! Waits for the unfolding, races for a diagram, and then reads it.

use std::sync::atomic::Ordering::Relaxed;

use cpn::{Budget, Net};

use super::races::race;
use super::reader::Reader;
use crate::diagrams::{Reachable, Saturated, Subject, with_stack};
use crate::effort::{Halt, Tried};
use crate::ground::Model;
use crate::inquiry::context::{Inquiry, Ripening};
use crate::inquiry::witness::Witness;
use crate::options::MethodName::Diagrams;
use crate::turns::Lane;

/// Its weight once it has all markings.
const WEIGHT_WITH_SET: f64 = 2.0;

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

fn race_and_read<'r>(inquiry: &'r Inquiry<'r>, budget: Budget<'r>, mut ripening: Option<Ripening<'_>>) -> Tried<()> {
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
