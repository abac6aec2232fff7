//! Writes an invariant of a model as a condition in CPN ML, which a user could check as a property.

use std::cmp::Ordering;

use cpn::definition::mark;
use cpn::{Engine, Net, PlaceId};
use rustc_hash::FxHashMap;

use crate::equation::Invariant;
use crate::ground::{Model, Term};

/// A longer one explains nothing.
const MAX_TERMS: usize = 60;

/// One side of a comparison.
fn side(terms: &[(String, i64)], sign: i64, constant: i128) -> String {
    let own = terms.iter().filter(|term| term.1.signum() == sign);
    let scaled = |(text, factor): &(String, i64)| match factor.abs() {
        1 => text.clone(),
        factor => format!("{factor} * {text}"),
    };
    let mut parts: Vec<String> = own.map(scaled).collect();
    parts.extend((constant > 0 || parts.is_empty()).then(|| constant.max(0).to_string()));
    parts.join(" + ")
}

/// A place all of whose colours count the same is written as its size.
fn terms(invariant: &Invariant, model: &Model, net: &Net) -> Option<Vec<(String, i64)>> {
    let mut by_place = FxHashMap::<PlaceId, Vec<Term>>::default();
    invariant.terms.iter().for_each(|&term| by_place.entry(model.origins[term.0 as usize].0).or_default().push(term));
    let mut by_place: Vec<(PlaceId, Vec<Term>)> = by_place.into_iter().collect();
    by_place.sort_unstable();
    let mut engine = None;
    let mut terms = Vec::new();
    for (place, own) in by_place {
        let marking = mark(net.place(place).name());
        if own.len() == model.parts_of(place).len() && own.iter().all(|term| term.1 == own[0].1) {
            terms.push((format!("size {marking}"), own[0].1));
            continue;
        }
        let engine = engine.get_or_insert_with(|| Engine::new(net));
        for (part, factor) in own.into_iter().take(MAX_TERMS + 1) {
            let colour = engine.decode(model.origins[part as usize].1.as_deref()?);
            terms.push((format!("cf ({}, {marking})", cpn::internal::show_colour(engine, place, colour)), factor));
        }
    }
    (terms.len() <= MAX_TERMS).then_some(terms)
}

pub(super) fn explain(invariant: &Invariant, model: &Model, net: &Net) -> Option<String> {
    let terms = terms(invariant, model, net)?;
    // The side with more terms goes first.
    let sign = if terms.iter().map(|term| term.1.signum()).sum::<i64>() < 0 { -1 } else { 1 };
    let relation = match if sign < 0 { invariant.side.reverse() } else { invariant.side } {
        Ordering::Less => "<=",
        Ordering::Equal => "=",
        Ordering::Greater => ">=",
    };
    let value = invariant.value * i128::from(sign);
    Some(format!("{} {relation} {}", side(&terms, sign, -value), side(&terms, -sign, value)))
}
