//! The verifier's results as JSON. What a search cut short has not settled is `null`.

use cpn::{Net, Property, TransitionId};
use cpn_verify::{Bounds, Outcome, Size};
use serde_json::{Value, json};

use super::findings::{Findings, Report, class_word, limit_flag, verdict_word};
use crate::trace;

pub(super) fn size(size: Size, is_reduced: bool) -> Value {
    let mut object = json!({ "complete": size.is_complete(), "states": size.states, "arcs": size.arcs });
    if let Some(flag) = limit_flag(size) {
        object["limit"] = json!(flag);
    }
    if is_reduced {
        object["reduced"] = json!(true);
    }
    object
}

pub(super) fn findings(Findings { net, size: whole, report, outcomes }: &Findings<'_>) -> Value {
    let parts = [
        size(*whole, report.is_none()),
        json!({ "transitions": net.transitions().len() }),
        report.as_ref().map_or(Value::Null, |report| details(net, report, whole.is_complete())),
        json!({ "properties": outcomes.iter().map(|(property, outcome)| verdict(property, outcome)).collect::<Value>() }),
    ];
    parts
        .into_iter()
        .filter_map(|part| if let Value::Object(keys) = part { Some(keys) } else { None })
        .flatten()
        .collect()
}

fn details(net: &Net, report: &Report, is_complete: bool) -> Value {
    let structure = report.structure.as_ref();
    let settled = |value: Value| is_complete.then_some(value);
    // One marking can refute these two, but only all markings can confirm them.
    let refutable = |holds: bool| (!holds || is_complete).then_some(holds);
    let names = |ids: &[TransitionId]| ids.iter().map(|&id| net.transition(id).name()).collect::<Vec<_>>();
    let place = |bounds: &Bounds| {
        json!({
            "place": net.place(bounds.place).name(),
            "lower": bounds.lower,
            "upper": bounds.upper,
            "lower_multiset": bounds.lower_multiset,
            "upper_multiset": bounds.upper_multiset,
        })
    };
    let classes =
        net.transitions().zip(structure.and_then(|structure| structure.fairness.as_deref()).unwrap_or_default());
    let classes = classes.map(|(id, class)| (net.transition(id).name(), class_word(*class)));
    let per_marking = u64::try_from(report.max_tokens_per_marking);
    json!({
        "sccs": structure.map(|structure| structure.components),
        "scc_arcs": structure.map(|structure| structure.component_arcs),
        "dead_markings": settled(json!(report.dead_markings)),
        "home_markings": structure.map(|structure| structure.home_markings),
        "dead_transitions": report.dead_transitions.as_deref().map(names),
        "live_transitions": structure.map(|structure| names(&structure.live_transitions)),
        "max_tokens_in_place": settled(json!(report.bounds.iter().map(|bounds| bounds.upper_of_one_colour).max().unwrap_or(0))),
        "max_tokens_per_marking": settled(per_marking.map_or(json!(report.max_tokens_per_marking as f64), Value::from)),
        "one_safe": refutable(report.bounds.iter().all(|bounds| bounds.upper <= 1)),
        "stable_marking": refutable(report.bounds.iter().any(|bounds| bounds.lower == bounds.upper)),
        "fairness": structure.map(|_| classes.collect::<Value>()),
        "bounds": settled(report.bounds.iter().map(place).collect()),
    })
}

fn verdict(property: &Property, outcome: &Outcome) -> Value {
    let mut object = json!({ "name": property.name, "verdict": verdict_word(outcome.verdict) });
    if let Some(run) = &outcome.trace {
        object["trace"] = trace::to_json(&run.prefix);
        run.cycle.as_ref().inspect(|cycle| object["loop"] = trace::to_json(cycle));
        run.sequel.as_ref().inspect(|sequel| object["sequel"] = trace::to_json(&sequel.prefix));
    }
    outcome.value.inspect(|value| object["value"] = json!(value));
    object
}
