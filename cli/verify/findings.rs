//! All that `cpn verify` has to tell, whether one machine found it or a cluster.

use cpn::{Firing, Net, Peers, Property, TransitionId};
use cpn_verify::{Bounds, Error, FairnessClass, Graph, Limit, Options, Outcome, Size, Trace, Verdict, cluster};

/// The arcs that the fairness section may go through, unless `--full` is given.
const FAIRNESS_EFFORT: u64 = 20_000_000;

pub(super) struct Findings<'n> {
    pub net: &'n Net,
    pub size: Size,
    /// A reduced graph has none.
    pub report: Option<Report>,
    pub outcomes: Vec<(&'n Property, Outcome)>,
}

/// After an incomplete search, this is of the markings found.
pub(super) struct Report {
    pub bounds: Vec<Bounds>,
    pub max_tokens_per_marking: u128,
    pub dead_markings: u64,
    pub dead_transitions: Option<Vec<TransitionId>>,
    pub structure: Option<Structure>,
}

/// What takes the whole graph on one machine.
pub(super) struct Structure {
    pub components: u64,
    pub component_arcs: u64,
    pub home_markings: u64,
    pub live_transitions: Vec<TransitionId>,
    /// There is none if no run is endless.
    pub fairness: Option<Vec<Option<FairnessClass>>>,
}

impl Report {
    fn of(graph: &Graph<'_>, is_full: bool) -> Report {
        let cpn_verify::Report { bounds, max_tokens_per_marking, dead_markings, behaviour, .. } = graph.report();
        let dead_transitions = behaviour.as_ref().map(|behaviour| behaviour.dead_transitions.clone());
        let structure = behaviour.map(|behaviour| Structure {
            components: behaviour.components,
            component_arcs: behaviour.component_arcs,
            home_markings: behaviour.home_markings.len() as u64,
            live_transitions: behaviour.live_transitions,
            fairness: graph.fairness(if is_full { u64::MAX } else { FAIRNESS_EFFORT }),
        });
        Report {
            bounds,
            max_tokens_per_marking,
            dead_markings: dead_markings.len() as u64,
            dead_transitions,
            structure,
        }
    }
}

impl<'n> Findings<'n> {
    pub fn alone(net: &'n Net, options: &Options<'_>, is_full: bool) -> Result<Self, Error> {
        let graph = Graph::build(net, options)?;
        let outcomes = net.properties().iter().zip(graph.check_all()?).collect();
        Ok(Findings {
            net,
            size: graph.size(),
            report: (!options.reduce).then(|| Report::of(&graph, is_full)),
            outcomes,
        })
    }

    pub fn together(net: &'n Net, options: &Options<'_>, peers: &dyn Peers) -> Result<Self, Error> {
        let cluster::Findings {
            size, bounds, max_tokens_per_marking, dead_markings, dead_transitions, outcomes, ..
        } = cluster::verify(net, options, peers)?;
        let report = Report { bounds, max_tokens_per_marking, dead_markings, dead_transitions, structure: None };
        Ok(Findings {
            net,
            size,
            report: (!options.reduce).then_some(report),
            outcomes: net.properties().iter().zip(outcomes).collect(),
        })
    }

    pub fn evidence(&self) -> impl Iterator<Item = Evidence<'_>> {
        self.outcomes.iter().filter_map(|(property, outcome)| {
            Some(Evidence { property, verdict: outcome.verdict, trace: outcome.trace.as_ref()? })
        })
    }

    /// The trace that a user most likely wants to see: the first counterexample, or else the first witness.
    pub fn foremost(&self) -> Option<Evidence<'_>> {
        self.evidence().min_by_key(|evidence| evidence.verdict != Verdict::Fails)
    }

    /// Each verdict, and what it is said of.
    pub fn verdicts(&self) -> impl Iterator<Item = (&'static str, String)> {
        self.outcomes.iter().map(|(property, outcome)| {
            let value = outcome.value.map_or(String::new(), |value| format!(": {value}"));
            (verdict_word(outcome.verdict), format!("{}{value}", property.name))
        })
    }
}

/// A verdict that has a trace.
pub(super) struct Evidence<'a> {
    pub property: &'a Property,
    pub verdict: Verdict,
    pub trace: &'a Trace,
}

impl Evidence<'_> {
    pub fn title(&self) -> String {
        format!("\"{}\" {}", self.property.name, verdict_word(self.verdict))
    }

    /// The firings in order, each part with a remark on it.
    pub fn parts(&self) -> [(&'static str, &[Firing]); 3] {
        [
            ("", &self.trace.prefix),
            ("from here on, the goal is out of reach", self.trace.sequel.as_ref().map_or(&[], |sequel| &sequel.prefix)),
            ("this repeats for ever", self.trace.cycle.as_deref().unwrap_or_default()),
        ]
    }
}

pub(super) fn class_word(class: Option<FairnessClass>) -> &'static str {
    match class {
        Some(FairnessClass::Impartial) => "impartial",
        Some(FairnessClass::Fair) => "fair",
        Some(FairnessClass::Just) => "just",
        Some(FairnessClass::None) => "none",
        None => "unknown",
    }
}

pub(super) fn verdict_word(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Holds => "holds",
        Verdict::Fails => "fails",
        Verdict::Unknown => "unknown",
    }
}

/// What stopped a search: a flag without its dashes, `interrupt` or `settled`.
pub(super) fn limit_flag(size: Size) -> Option<&'static str> {
    size.limit.map(|limit| match limit {
        Limit::States => "max-states",
        Limit::Memory => "max-memory",
        Limit::Settled => "settled",
        Limit::Interrupt => "interrupt",
        _ => "timeout",
    })
}
