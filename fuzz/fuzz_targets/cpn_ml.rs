//! CPN ML, with no RON in the way: declarations, then after each `$` a guard, two arcs, two formulas and a query.

#![no_main]

use cpn::definition::{Claim, Draft, Place, Text, Transition};

libfuzzer_sys::fuzz_target!(|input: &str| {
    let mut draft = Draft::default();
    let mut text = |text: &str| Text::verbatim(text, draft.sources.add("part", text));
    let (mut place, mut transition, mut parts) = (Place::default(), Transition::default(), input.split('$'));
    (place.name, place.colour, place.init, transition.name) =
        (text("P"), text("INT"), Some(text("1`1 ++ 2`2")), text("T"));
    let (name, mut next) = (place.name.clone(), || parts.next().map(&mut text));
    let definition = &mut draft.definition;
    definition.declarations.extend(next());
    transition.guards.extend(next());
    transition.inputs.extend(next().map(|arc| (name.clone(), arc)));
    transition.outputs.extend(next().map(|arc| (name.clone(), arc)));
    for claim in [Claim::Ctl, Claim::Ltl] {
        definition.properties.extend(next().map(|formula| (name.clone(), claim(formula))));
    }
    definition.queries.extend(next().map(|query| (name.clone(), query)));
    definition.top.places.push(place);
    definition.top.transitions.push(transition);
    cpn_fuzz::exercise(&draft);
});
