//! A basis of a net's *flows*: the weighted sums of places that no transition changes.
//!
//! It starts with each place by itself. For each transition that changes some of the sums, one of them is used to cancel
//! that in the others, and is dropped.

use super::pt_net::{PtNet, Term, merged, weight_of};
use super::row::{cancel, combine, gcd, times};
use crate::effort::{Effort, Tried};

/// Each flow, with a place that it has and no other.
pub(crate) fn flows(net: &PtNet, effort: &mut Effort<'_>) -> Tried<Vec<(u32, Vec<Term>)>> {
    let places = 0..net.places() as u32;
    let mut flows: Vec<Vec<Term>> = places.clone().map(|place| vec![(place, 1)]).collect();
    // For each place, the flows that have it or once had.
    let mut having: Vec<Vec<u32>> = places.clone().map(|place| vec![place]).collect();
    let mut order: Vec<&[Term]> = net.effects.iter().collect();
    order.sort_by_key(|effects| effects.len());
    let mut sum = Vec::new();
    for effects in order {
        let changes = changes(effects, &flows, &mut having, effort)?;
        let cost = |&&(flow, change): &&Term| (change.abs() > 1, flows[flow as usize].len());
        let Some(&(chosen, own)) = changes.iter().min_by_key(cost) else { continue };
        let pivot = std::mem::take(&mut flows[chosen as usize]);
        for &(flow, change) in changes.iter().filter(|term| term.0 != chosen) {
            let divisor = gcd(own, change) * own.signum();
            let other = &mut flows[flow as usize];
            let note = |place: u32| having[place as usize].push(flow);
            combine((other, own / divisor), (&pivot, -change / divisor), &mut sum, note)?;
            cancel(&mut sum, 0);
            std::mem::swap(other, &mut sum);
            effort.spend(10 + other.len() + pivot.len())?;
        }
    }
    Ok(places.zip(flows).filter(|(_, flow)| !flow.is_empty()).collect())
}

/// How much some effects change each flow.
fn changes(
    effects: &[Term],
    flows: &[Vec<Term>],
    having: &mut [Vec<u32>],
    effort: &mut Effort<'_>,
) -> Tried<Vec<Term>> {
    let mut changes = Vec::new();
    for &(place, effect) in effects {
        let having = &mut having[place as usize];
        effort.spend(4 + 8 * having.len())?;
        having.sort_unstable();
        having.dedup();
        having.retain(|&flow| weight_of(&flows[flow as usize], place) != 0);
        for &flow in having.iter() {
            // Small enough for any number of them to be added up.
            let change = times(weight_of(&flows[flow as usize], place), effect)?;
            times(change, 1 << 24)?;
            changes.push((flow, change));
        }
    }
    Ok(merged(changes))
}
