//! Counts the nets that have each feature and take each path, so that no check passes for want of cases.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Display};

use super::case::Case;
use super::model::{Arc, Colour, Expr, P_HIGH, P_LOW, P_NORMAL, Stamp, Term, Transition};
use super::semantics::Instance;

/// Each thing must be seen in one net of so many.
const RAREST: u64 = 2000;

macro_rules! things {
    ($($name:ident,)*) => {
        /// Something that a check came across.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Seen { $($name,)* }

        const THINGS: &[Seen] = &[$(Seen::$name,)*];
    };
}

things! {
    WholeGraph,
    GraphOfTwentyStates,
    StartOfLargeGraph,
    FaultInSearch,
    GraphWithChoices,
    RefusedForClock,
    RefusedShift,
    ShiftedFiniteGraph,
    ShiftedToFewerStates,
    ShiftedEndlessGraph,
    ShiftedLoop,
    ShiftedAgainstCutGraph,
    FaultInShiftedSearch,
    Unfolded,
    UnfoldedWithHugeCounts,
    Split,
    SmallerByStubbornSets,
    SmallerBySymmetry,
    SettledByWalk,
    SettledByEquation,
    SettledByStructure,
    SettledByDirectedSearch,
    SettledByDiagrams,
    LoopByDiagrams,
    ReportByDiagrams,
    DiagramWithInhibitors,
    DiagramWithResets,
    DiagramWithMark,
    LoopByWalk,
    LoopByDirectedSearch,
    KeyWithoutGraph,
    SharedAmongThreads,
    Reduced,
    ExportedToPnml,
    Findings,
    VerdictOnCutGraph,
    UnknownOnCutGraph,
    CtlHolds,
    CtlFails,
    CtlTrace,
    LtlHolds,
    LtlLasso,
    LtlBadPrefix,
    WeakFairnessDecides,
    StrongFairnessDecides,
    FairnessForValuesDecides,
    FiredInFormula,
    BindingInFormula,
    QuantifierInFormula,
    FaultInFormula,
    GuardInFormula,
    ClockInProperty,
    IncrementalDraws,
    DistributionOfFiveOutcomes,
    ElapsedTime,
    TransientWithRates,
    TransientWithDelays,
    QueryOverSteps,
    QueryRefused,
    SimulationRefused,
    FaultInSimulation,
    SessionChoosesByRate,
    SessionWaits,
    RecordedChoice,
}

fn terms<'a>(arcs: impl IntoIterator<Item = &'a Arc>) -> impl Iterator<Item = &'a Term> {
    arcs.into_iter().flat_map(|arc| &arc.parts).flat_map(|part| &part.terms)
}

fn stamps(arcs: &[Arc]) -> impl Iterator<Item = &Stamp> {
    arcs.iter().flat_map(|arc| &arc.parts).flat_map(|part| &part.stamp)
}

fn has_coefficient(transition: &Transition, test: fn(&Expr) -> bool) -> bool {
    terms(transition.demands()).any(|term| matches!(term, Term::Scaled(count, _) if test(count)))
}

fn has_weight_near(transition: &Transition, power: u32) -> bool {
    terms(&transition.inputs).any(|term| matches!(term, Term::Pattern(count, _) if count.abs_diff(1 << power) <= 1))
}

/// Which features a transition has. They count only for one that fires.
fn features(case: &Case, instance: &Instance) -> Vec<(&'static str, bool)> {
    let Instance { name, transition: it, places, .. } = instance;
    let net = case.net();
    let binds = |colour| it.variables().iter().any(|variable| variable.0 == colour);
    let outputs = || it.outputs.iter().flat_map(|arc| &arc.parts).flat_map(|part| part.expressions());
    let has_rate = |test: fn(&Expr) -> bool| it.rate.as_ref().is_some_and(test);
    let has_weight = |test: fn(&Expr) -> bool| it.weight.as_ref().is_some_and(test);
    let taken = || it.inputs.iter().map(|arc| places[arc.place]);
    let is_fused = |place: usize| net.places[place].fusion.as_ref().is_some_and(|name| name != "fuel");
    let is_reaction = it.variables().is_empty() && it.guard.is_empty() && has_rate(|_| true);
    vec![
        ("read arc", !it.reads.is_empty()),
        ("inhibitor arc", !it.inhibitors.is_empty()),
        ("reset arc", !it.resets.is_empty()),
        ("Mark on an output arc", terms(&it.outputs).any(|term| matches!(term, Term::Mark(_)))),
        ("real token", binds(Colour::F)),
        ("string token", binds(Colour::T)),
        ("infinite product", binds(Colour::Q)),
        ("negative priority", it.priority < 0),
        ("unnamed priority", it.priority > 0 && ![P_HIGH, P_NORMAL, P_LOW].contains(&it.priority)),
        ("priority with a rate", it.priority != P_NORMAL && it.rate.is_some()),
        ("transition delay", it.delay.is_some()),
        ("real delay", it.delay.as_ref().is_some_and(|delay| delay.to_string().contains("real"))),
        ("@+ on an output arc", stamps(&it.outputs).any(|stamp| matches!(stamp, Stamp::Delay(_)))),
        ("@ on an output arc", stamps(&it.outputs).any(|stamp| matches!(stamp, Stamp::At(_)))),
        ("@+ on an input arc", stamps(&it.inputs).next().is_some()),
        ("clock in a guard", net.is_timed() && it.guard.iter().any(Expr::reads_clock)),
        ("clock in a coefficient", net.is_timed() && has_coefficient(it, Expr::reads_clock)),
        ("clock in an output", net.is_timed() && outputs().any(Expr::reads_clock)),
        ("clock in an initial marking", taken().any(|place| net.places[place].to_string().contains("time ()"))),
        ("reference in a guard", it.guard.iter().any(Expr::reads_reference)),
        ("reference in a coefficient", has_coefficient(it, Expr::reads_reference)),
        ("reference in an output", outputs().any(Expr::reads_reference)),
        ("binding by presence", terms(&it.inputs).any(|term| matches!(term, Term::Present(..)))),
        ("code segment", it.code.is_some()),
        ("assignment", it.code.as_ref().is_some_and(|code| !code.assignments.is_empty())),
        ("random function", it.expressions().any(Expr::is_random)),
        ("rate by binding", has_rate(|rate| rate.variables().next().is_some())),
        ("rate by Mark", has_rate(|rate| rate.places().next().is_some())),
        ("rate by reference", has_rate(Expr::reads_reference)),
        ("reaction", is_reaction && it.demands().all(|arc| net.places[places[arc.place]].colour == Colour::U)),
        ("immediate transition", net.has_rates() && it.rate.is_none()),
        ("weight by binding", has_weight(|weight| weight.variables().next().is_some())),
        ("weight by Mark", has_weight(|weight| weight.places().next().is_some())),
        ("weight by reference", has_weight(Expr::reads_reference)),
        ("weight with delays", net.is_timed() && it.weight.is_some()),
        ("beside a rate or weight of 0", net.any(has_zero_weight)),
        ("module", name.contains('\'')),
        ("nested module", name.matches('\'').count() > 1),
        ("module used twice", case.model.top.substitutions.len() > 1 && name.starts_with("S1")),
        ("fused place", taken().any(is_fused)),
        ("arc weight near 2^24", has_weight_near(it, 24)),
        ("arc weight near 2^32", has_weight_near(it, 32)),
        ("arc weight near 2^40", has_weight_near(it, 40)),
        ("arc weight near 2^61", has_weight_near(it, 61)),
    ]
}

fn has_zero_weight(transition: &Transition) -> bool {
    transition.rate.iter().chain(&transition.weight).any(|weight| weight.to_string() == "(0)")
}

#[derive(Default)]
pub struct Census {
    nets: u64,
    counts: BTreeMap<String, u64>,
}

impl Census {
    pub fn of(case: &Case) -> Census {
        let choices = case.interpreter.known_choices();
        let fired: BTreeSet<usize> = choices.iter().flat_map(|it| &it.steps).map(|step| step.transition).collect();
        let mut present: BTreeMap<String, bool> = BTreeMap::new();
        for (transition, instance) in case.net().transitions.iter().enumerate() {
            for (feature, has_it) in features(case, instance) {
                *present.entry(feature.to_owned()).or_default() |= has_it && fired.contains(&transition);
            }
        }
        present.extend(THINGS.iter().map(|thing| (format!("{thing:?}"), case.seen.borrow().contains(thing))));
        Census { nets: 1, counts: present.into_iter().map(|(name, is_present)| (name, is_present.into())).collect() }
    }

    pub fn add(&mut self, other: Census) {
        self.nets += other.nets;
        for (name, count) in other.counts {
            *self.counts.entry(name).or_default() += count;
        }
    }

    pub fn too_rare(&self) -> Vec<&String> {
        self.counts.iter().filter(|(_, count)| **count * RAREST < self.nets).map(|(name, _)| name).collect()
    }
}

impl Display for Census {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{:>8} nets agree with the reference", self.nets)?;
        self.counts.iter().try_for_each(|(name, count)| writeln!(f, "{count:>8} {name}"))
    }
}
