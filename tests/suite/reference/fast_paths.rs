//! The ways to go faster that a small net would not take by itself.

use std::collections::BTreeSet;

use cpn::definition::{Claim, Draft};
use cpn::{Bindings, Engine, Loader, Net};
use cpn_verify::{Graph, Options, Verdict};
use petgraph::visit::IntoEdgeReferences;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::space::Space;
use super::{check_arcs, check_properties, check_report, replay, sorted};

/// Says whether the net could be unfolded.
pub fn check_ground_successors(cached: &Graph<'_>, space: &Space, mut options: Options<'_>) -> bool {
    options.unfold_from = 0;
    let graph = Graph::build(cached.net(), &options).unwrap();
    if graph.is_unfolded() {
        check_arcs(&graph, space);
        check_report(&graph, space);
        check_properties(&graph, space);
        assert!(graph.edge_references().eq(cached.edge_references()));
    }
    graph.is_unfolded()
}

/// Says whether any marking was left out. Each property is checked alone, so that few transitions are visible.
pub fn check_reduction(text: &str, space: &Space, mut options: Options<'_>) -> bool {
    let mut draft = Draft::from_ron("generated.ron".as_ref(), text.as_bytes()).unwrap();
    let (properties, mut is_smaller) = (std::mem::take(&mut draft.definition.properties), false);
    options.reduce = true;
    for property in properties.into_iter().filter(|property| !matches!(property.1, Claim::Ctl(_) | Claim::Ltl(_))) {
        let kind = property.0.text.clone();
        draft.definition.properties = vec![property];
        let net = Loader::new().compile(&draft).unwrap();
        let graph = Graph::build(&net, &options).unwrap();
        let outcome = graph.check(&net.properties()[0].claim).unwrap();
        let holds = space.shortest_trace(&kind).is_some() == (kind == "Reachable");
        assert_eq!(outcome.verdict, if holds { Verdict::Holds } else { Verdict::Fails }, "{kind}");
        if let Some(trace) = outcome.trace {
            let end = replay(space, 0, &trace.prefix).last().copied().unwrap_or(0);
            let cycle = replay(space, end, &trace.cycle.unwrap_or_default());
            assert!(space.settles(&kind, end) && cycle.last().is_none_or(|&last| last == end), "{kind}");
        }
        is_smaller |= (graph.size().states as usize) < space.markings.len();
    }
    is_smaller
}

/// Along a random walk, an incremental engine draws just the bindings that the reference has.
pub fn check_draws(net: &Net, space: &Space, seed: u64) {
    let (mut engine, mut found) = (Engine::incremental(net), Bindings::default());
    let (mut random, mut state) = (Xoshiro256PlusPlus::seed_from_u64(seed), 0);
    engine.reset().unwrap();
    for step in 0..40 {
        let arcs = &space.arcs[state];
        let shown = |binding: &super::interpreter::Binding| {
            sorted(binding.iter().map(|(variable, value)| (variable.to_string(), value.to_string())))
        };
        let mut drawn = BTreeSet::new();
        for group in net.priority_groups() {
            for id in group.into_iter().cycle().take(net.transitions().len() * (1 + 25 * arcs.len())) {
                let position = engine.draw(id, &mut found, &mut |bound| random.random_range(0..bound.max(1))).unwrap();
                drawn.extend(position.map(|position| (id.index(), engine.show_binding(id, found.get(position)))));
            }
            if !drawn.is_empty() {
                break;
            }
        }
        assert_eq!(drawn, arcs.iter().map(|arc| (arc.0, shown(&arc.1))).collect(), "after {step} steps");
        let Some((transition, binding, target)) = arcs.choose(&mut random) else { return };
        let id = net.transitions().nth(*transition).unwrap();
        let binding = loop {
            let position =
                engine.draw(id, &mut found, &mut |bound| random.random_range(0..bound.max(1))).unwrap().unwrap();
            if engine.show_binding(id, found.get(position)) == shown(binding) {
                break found.get(position);
            }
        };
        engine.fire(id, binding).unwrap();
        state = *target;
        if step % 7 == 6 {
            engine.collect_garbage();
        }
    }
}
