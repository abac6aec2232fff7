//! Shares the lane's work out among the ways to give a net levels.

use cpn::Budget;

use super::reader::WORK_TO_RIPEN;
use crate::diagrams::{Contest, Finish, race_by_keys, race_on_places, race_on_units};
use crate::effort::{Effort, Halt, Tried};
use crate::inquiry::context::{Inquiry, Ripening, has_colours};
use crate::turns::Lane;

/// The lane's weight beside the explicit search alone, and beside the methods that work on open properties.
const WEIGHT: f64 = 0.3;
const WEIGHT_BESIDE_OTHERS: f64 = 0.2;
/// It has more once the net is known to be too large to store.
const FACTOR_IF_LARGE: f64 = 1.5;
/// The work after which other races join the first, and the part of its work and memory that each gets.
const WORK_TO_JOIN: u64 = 20_000_000;
const SHARE_OF_PLACES: f64 = 0.2;
const SHARE_OF_KEYS: f64 = 0.4;
/// Beside an unfolding, keys are tried only if they have at most this part of its places.
const FEWER_PARTS: usize = 3;

/// A race, with its share.
type Entry<'r> = (Box<dyn Contest<'r> + 'r>, f64);

fn weigh_lane(inquiry: &Inquiry<'_>) {
    let weight = if inquiry.open() > 0 { WEIGHT_BESIDE_OTHERS } else { WEIGHT };
    inquiry.turns.set_weight(Lane::Diagrams, if inquiry.is_large() { FACTOR_IF_LARGE * weight } else { weight });
}

fn first_race<'r>(inquiry: &'r Inquiry<'r>, budget: Budget<'r>) -> Tried<Entry<'r>> {
    let memory = Effort::with_much_memory(budget);
    let race = match inquiry.exact_model() {
        Some(model) => race_on_units(inquiry.net, model, memory)?,
        None => race_by_keys(inquiry.net, &inquiry.vocabulary, usize::MAX, budget, memory)?,
    };
    Ok((race, 1.0))
}

/// Those that differ enough from a first one with so many levels.
fn other_races<'r>(inquiry: &'r Inquiry<'r>, levels: usize, budget: Budget<'r>) -> Vec<Entry<'r>> {
    let Inquiry { net, vocabulary, .. } = inquiry;
    let Some(model) = inquiry.exact_model() else { return Vec::new() };
    let memory = |share| Effort::with_much_memory(budget).with_memory(share);
    let on_places = race_on_places(net, model, levels + 1, memory(SHARE_OF_PLACES)).ok();
    let by_keys =
        || race_by_keys(net, vocabulary, model.net.places() / FEWER_PARTS, budget, memory(SHARE_OF_KEYS)).ok();
    let races = [(on_places, SHARE_OF_PLACES), (has_colours(net).then(by_keys).flatten(), SHARE_OF_KEYS)];
    races.into_iter().filter_map(|(race, share)| Some((race?, share))).collect()
}

/// The race that has had least work for its share goes next.
pub(super) fn race<'r>(
    inquiry: &'r Inquiry<'r>,
    budget: Budget<'r>,
    ripening: &mut Option<Ripening<'_>>,
) -> Tried<Finish<'r>> {
    weigh_lane(inquiry);
    let mut races = vec![first_race(inquiry, budget)?];
    let mut is_alone = true;
    loop {
        races.sort_by_key(|(race, share)| (race.done() as f64 / share) as u64);
        let ended = races[0].0.run_round();
        if matches!(ended, Ok(true)) {
            return Ok(races.swap_remove(0).0.finish());
        }
        let done = races.iter().map(|entry| entry.0.done()).sum();
        if is_alone && (done > WORK_TO_JOIN || matches!(ended, Err(Halt::Futile))) {
            races.extend(other_races(inquiry, races[0].0.levels(), budget));
            is_alone = false;
        }
        match ended {
            Ok(_) => inquiry.note_markings(races[0].0.least_markings()),
            Err(Halt::Futile | Halt::Fault(_)) if races.len() > 1 => drop(races.remove(0)),
            Err(halt) => return Err(halt),
        }
        weigh_lane(inquiry);
        ripening.take_if(|_| done > WORK_TO_RIPEN);
        if !inquiry.has_use_for_diagrams() || !inquiry.may_spend(done) {
            return Err(Halt::Budget);
        }
    }
}
