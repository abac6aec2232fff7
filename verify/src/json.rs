//! How findings serialise. The keys are a promise; what is not settled is `null`.

use cpn::{Firing, Net, PlaceId, Property, TransitionId};
use serde::ser::{Serialize, SerializeMap, Serializer};

use crate::findings::{Attempt, Bounds, FairnessClass, Findings, Pump};
use crate::limit::{Limit, Size};
use crate::outcome::{Outcome, Reason};

#[derive(serde::Serialize)]
struct PlaceBounds<'a> {
    place: &'a str,
    lower: u64,
    upper: u64,
    lower_multiset: &'a str,
    upper_multiset: &'a str,
}

#[derive(serde::Serialize)]
struct Verdict<'a> {
    name: &'a str,
    verdict: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    method: Option<&'static str>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    assumes: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    shortest: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    trace: Option<&'a [Firing]>,
    #[serde(rename = "loop", skip_serializing_if = "Option::is_none")]
    cycle: Option<&'a [Firing]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sequel: Option<&'a [Firing]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    value: Option<i64>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    invariants: &'a [String],
}

#[derive(serde::Serialize)]
struct Growth<'a> {
    places: Vec<&'a str>,
    trace: &'a [Firing],
    #[serde(rename = "loop")]
    cycle: &'a [Firing],
}

/// A number of tokens, which few readers take whole beyond 64 bits.
#[derive(serde::Serialize)]
#[serde(untagged)]
enum Count {
    Exact(u64),
    Rounded(f64),
}

/// Each transition's class, by its name.
struct Classes<'a>(&'a Net, &'a [Option<FairnessClass>]);

impl Serialize for Classes<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Classes(net, classes) = self;
        let names = net.transitions().map(|id| net.transition(id).name());
        serializer.collect_map(names.zip(classes.iter().map(|class| class.map_or("unknown", FairnessClass::word))))
    }
}

fn place_bounds<'a>(net: &'a Net, bounds: &'a [Bounds]) -> Vec<PlaceBounds<'a>> {
    let place = |bounds: &'a Bounds| PlaceBounds {
        place: net.place(bounds.place).name(),
        lower: bounds.lower,
        upper: bounds.upper,
        lower_multiset: &bounds.lower_multiset,
        upper_multiset: &bounds.upper_multiset,
    };
    bounds.iter().map(place).collect()
}

fn verdict<'a>((property, outcome): (&'a Property, &'a Outcome)) -> Verdict<'a> {
    let trace = outcome.trace.as_ref();
    Verdict {
        name: &property.name,
        verdict: outcome.verdict.word(),
        method: outcome.method,
        assumes: &outcome.assumes,
        shortest: trace.map(|_| outcome.is_shortest),
        reason: outcome.reason.as_ref().map(Reason::to_string),
        trace: trace.map(|trace| &trace.prefix[..]),
        cycle: trace.and_then(|trace| trace.cycle.as_deref()),
        sequel: trace.and_then(|trace| Some(&trace.sequel.as_ref()?.prefix[..])),
        value: outcome.value,
        invariants: &outcome.invariants,
    }
}

fn write_size<M: SerializeMap>(map: &mut M, size: Size, limit: Option<Limit>) -> Result<(), M::Error> {
    map.serialize_entry("complete", &size.is_complete())?;
    map.serialize_entry("states", &size.states)?;
    map.serialize_entry("arcs", &size.arcs)?;
    limit.map_or(Ok(()), |limit| map.serialize_entry("limit", limit.name()))
}

fn write_counts<M: SerializeMap>(map: &mut M, findings: &Findings<'_>) -> Result<(), M::Error> {
    let Some(counts) = &findings.counts else { return write_size(map, findings.size, findings.limit()) };
    map.serialize_entry("complete", &true)?;
    map.serialize_entry("states", &counts.states)?;
    map.serialize_entry("arcs", &counts.arcs)?;
    if !counts.assumes.is_empty() {
        map.serialize_entry("assumes", &counts.assumes)?;
    }
    findings.limit().map_or(Ok(()), |limit| map.serialize_entry("limit", limit.name()))
}

fn write_pumps<'a, M: SerializeMap>(map: &mut M, findings: &'a Findings<'_>) -> Result<(), M::Error> {
    let names = |places: &[PlaceId]| places.iter().map(|&place| findings.net.place(place).name()).collect::<Vec<_>>();
    let growth = |pump: &'a Pump| Growth { places: names(&pump.places), trace: &pump.prefix, cycle: &pump.firings };
    map.serialize_entry("unbounded", &names(&findings.unbounded_places()))?;
    map.serialize_entry("pumps", &findings.pumps.iter().map(growth).collect::<Vec<_>>())
}

fn write_report<M: SerializeMap>(map: &mut M, findings: &Findings<'_>) -> Result<(), M::Error> {
    let net = findings.net;
    let structure = findings.structure.as_ref();
    let names = |ids: &[TransitionId]| ids.iter().map(|&id| net.transition(id).name()).collect::<Vec<_>>();
    let per_marking = findings.max_tokens_per_marking();
    let per_marking = per_marking.map(|most| u64::try_from(most).map_or(Count::Rounded(most as f64), Count::Exact));
    let classes = structure.map(|_| Classes(net, findings.fairness.as_deref().unwrap_or_default()));

    map.serialize_entry("sccs", &structure.map(|structure| structure.components))?;
    map.serialize_entry("scc_arcs", &structure.map(|structure| structure.component_arcs))?;
    map.serialize_entry("dead_markings", &findings.dead_markings())?;
    map.serialize_entry("home_markings", &findings.home_markings())?;
    map.serialize_entry("dead_transitions", &findings.dead_transitions.as_deref().map(names))?;
    map.serialize_entry("live_transitions", &findings.live_transitions().map(names))?;
    map.serialize_entry("max_tokens_in_place", &findings.max_tokens_in_place())?;
    map.serialize_entry("max_tokens_per_marking", &per_marking)?;
    map.serialize_entry("one_safe", &findings.is_one_safe())?;
    map.serialize_entry("stable_marking", &findings.has_stable_place())?;
    map.serialize_entry("fairness", &classes)?;
    map.serialize_entry("bounds", &findings.bounds().map(|bounds| place_bounds(net, bounds)))?;
    findings.reason.as_ref().map_or(Ok(()), |reason| map.serialize_entry("reason", &reason.to_string()))
}

/// As the JSON of `cpn explore`.
impl Serialize for Size {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        write_size(&mut map, *self, self.limit)?;
        map.end()
    }
}

impl Serialize for Attempt {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("method", self.method)?;
        if let Some(size) = self.size {
            write_size(&mut map, size, size.limit)?;
        }
        map.serialize_entry("remark", &self.remark)?;
        map.end()
    }
}

impl Serialize for Findings<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        write_counts(&mut map, self)?;
        if !self.pumps.is_empty() {
            write_pumps(&mut map, self)?;
        }
        if self.is_reduced {
            map.serialize_entry("reduced", &true)?;
        }
        if !self.is_only_size {
            map.serialize_entry("transitions", &self.net.transitions().len())?;
            if !self.is_reduced {
                write_report(&mut map, self)?;
            }
            map.serialize_entry("properties", &self.properties().map(verdict).collect::<Vec<_>>())?;
        }
        if !self.attempts.is_empty() {
            map.serialize_entry("methods", &self.attempts)?;
        }
        map.end()
    }
}
