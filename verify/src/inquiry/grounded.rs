//! The lane of the models: first the skeleton, which is small and there at once, and then the unfolding.

use std::cell::LazyCell;
use std::sync::atomic::Ordering::Relaxed;

use cpn::Budget;

use super::context::{Inquiry, has_colours};
use super::rounds::{Rounds, weigh_lane};
use super::spread::least_markings;
use crate::effort::Tried;
use crate::ground::Model;
use crate::options::MethodName::{Equation, Structure};

/// The rounds on the skeleton before the net is unfolded, and those on the unfolding before the report has had a fair try.
const SKELETON_ROUNDS: u32 = 4;
const ROUNDS_TO_RIPEN: u32 = 4;

/// Works until nothing more can be done, or the budget ends.
pub(crate) fn work_on_models(inquiry: &Inquiry<'_>, budget: Budget<'_>) -> Tried<()> {
    let Inquiry { net, vocabulary, .. } = inquiry;
    let skeleton = LazyCell::new(|| Model::skeleton(net, vocabulary, budget));
    let on_skeleton = || skeleton.as_ref().map(|model| Rounds::new(inquiry, model, budget));
    let mut early = None;
    // Without colours the skeleton is no smaller than the unfolding.
    if has_colours(net) && !inquiry.agenda().is_empty() {
        early = on_skeleton().ok();
        early.iter_mut().try_for_each(|rounds| rounds.go_on_until(SKELETON_ROUNDS))?;
    }
    if inquiry.agenda().is_empty() && !inquiry.has_use_for_diagrams() {
        return Ok(());
    }
    weigh_lane(inquiry);
    let unfolded = Model::unfolded(net, vocabulary, budget).map(|model| inquiry.unfolded.get_or_init(|| model));
    inquiry.has_tried_unfolding.store(true, Relaxed);
    if let Ok(model) = unfolded {
        return work_on_unfolding(inquiry, model, budget);
    }
    budget.check()?;
    if inquiry.agenda().is_empty() {
        return Ok(());
    }
    match early.map_or_else(on_skeleton, Ok) {
        Ok(mut rounds) => rounds.go_on_until(u32::MAX),
        Err(second) => {
            let remark = format!("the net has neither an unfolding nor a skeleton: {}", second.message);
            let method = [Equation, Structure].into_iter().find(|&method| inquiry.allows(method));
            method.into_iter().for_each(|method| inquiry.stand_aside(method, remark.clone()));
            Ok(())
        }
    }
}

fn work_on_unfolding(inquiry: &Inquiry<'_>, model: &Model, budget: Budget<'_>) -> Tried<()> {
    let mut rounds = Rounds::new(inquiry, model, budget);
    if model.is_exact {
        inquiry.note_markings(least_markings(&model.problem([], &inquiry.vocabulary))?);
    }
    inquiry.until_ripe(|| rounds.go_on_until(ROUNDS_TO_RIPEN))?;
    rounds.go_on_until(u32::MAX)
}
