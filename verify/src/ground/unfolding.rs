//! Unfolds a net within the limits that the methods need.

use cpn::internal::{Obstacle, Request, Unfolding};
use cpn::{Budget, Net};

/// The most that an unfolding may have. Its places and transitions come on top of those of the net itself.
#[derive(Clone, Copy)]
pub(crate) struct Room {
    places: usize,
    transitions: usize,
    arcs: usize,
    is_hasty: bool,
}

impl Room {
    /// For a search that tries every ground transition in every marking.
    pub const TO_ENUMERATE: Room = Room { places: 50_000, transitions: 400_000, arcs: 4_000_000, is_hasty: false };
    /// For the methods whose steps cost what they touch.
    pub const AMPLE: Room = Room { places: 2_000_000, transitions: 2_500_000, arcs: 16_000_000, is_hasty: true };
}

/// With no more tokens in a ground transition, or at the start, no count can overflow in 2^32 steps.
pub(super) const MAX_WEIGHT: u64 = 1 << 24;
pub(super) const MAX_INITIAL: u64 = 1 << 48;

/// Unfolds a net whose counts are safe from overflow, with at most so much `fuel`.
pub(crate) fn unfold<'n>(net: &'n Net, room: Room, fuel: u64, budget: Budget<'n>) -> Result<Unfolding<'n>, Obstacle> {
    let request = Request {
        wants_all_colours: false,
        leaves_out_faults: false,
        is_hasty: room.is_hasty,
        max_places: room.places + net.places().len(),
        max_transitions: room.transitions + net.transitions().len(),
        max_arcs: room.arcs,
        fuel,
        budget,
    };
    let unfolding = cpn::internal::unfold(net, request)?;
    if total(unfolding.places.iter().map(|place| place.initial)) > MAX_INITIAL {
        return Err(Obstacle::TooLarge(MAX_INITIAL as usize, "tokens"));
    }
    for transition in unfolding.classes.iter().flatten() {
        if total(transition.arcs.iter().flat_map(|arc| [arc.flow.needed, arc.flow.produced])) > MAX_WEIGHT {
            return Err(Obstacle::TooLarge(MAX_WEIGHT as usize, "tokens in one firing"));
        }
    }
    Ok(unfolding)
}

pub(super) fn total(counts: impl Iterator<Item = u64>) -> u64 {
    counts.fold(0, u64::saturating_add)
}
