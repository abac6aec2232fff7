//! The keys of the state space report, each as questions of its own.

use cpn::{Engine, TransitionId};

use super::agenda::{Agenda, Rank};
use super::facts::Facts;
use crate::findings::{Findings, Highlights};
use crate::logic::{Condition, Measure, Vocabulary};

pub(super) struct Report {
    /// That each transition is enabled.
    enablings: Vec<(TransitionId, Condition)>,
    /// That each place has another number of tokens than at the start.
    changes: Vec<Condition>,
    /// That some place has more than one.
    crowding: Condition,
    /// The measures for the tokens of a marking, and for those of one colour on one place.
    pub measures: [usize; 2],
}

impl Report {
    /// The engine has the initial marking.
    pub fn new(engine: &Engine<'_>, vocabulary: &mut Vocabulary<'_>) -> Report {
        let net = engine.net();
        let change = |place| {
            let size = engine.size(place) as i64;
            let fewer = (size > 0).then(|| vocabulary.has_tokens(place, size).negated());
            Condition::join(false, fewer.into_iter().chain([vocabulary.has_tokens(place, size + 1)]))
        };
        let total = Measure::Sizes(net.places().map(|place| (place, 1)).collect());
        Report {
            changes: net.places().map(change).collect(),
            enablings: net.transitions().map(|id| (id, vocabulary.enabled(vec![id]))).collect(),
            crowding: Condition::join(false, net.places().map(|place| vocabulary.has_tokens(place, 2))),
            measures: [total, Measure::Fullest].map(|measure| vocabulary.measure(measure)),
        }
    }

    fn has_stable_place(&self, facts: &Facts) -> Option<bool> {
        let has_one = self.changes.iter().any(|change| facts.proof(change).is_some());
        (has_one || self.changes.iter().all(|change| facts.is_reached(change))).then_some(has_one)
    }

    pub fn add_to(&self, agenda: &mut Agenda, facts: &Facts, is_unbounded: bool) {
        agenda.ask(Condition::DEAD, Rank::Premise, facts);
        if !is_unbounded {
            agenda.ask(self.crowding.clone(), Rank::Premise, facts);
            self.measures.iter().for_each(|&measure| agenda.ask_maximum(measure, Rank::Premise, facts));
        }
        let changes = self.changes.iter().take(if self.has_stable_place(facts).is_none() { usize::MAX } else { 0 });
        for condition in self.enablings.iter().map(|enabling| &enabling.1).chain(changes) {
            agenda.ask(condition.clone(), Rank::Premise, facts);
        }
    }

    pub fn fill_in(&self, findings: &mut Findings<'_>, facts: &Facts) {
        let is_dead = |(id, enabling): &(_, Condition)| Some((!facts.reachability(enabling)?).then_some(*id));
        let dead = self.enablings.iter().map(is_dead).collect::<Option<Vec<_>>>();
        let dead = dead.map(|dead| dead.into_iter().flatten().collect());
        findings.dead_transitions =
            findings.dead_transitions.take().or(findings.highlights.dead_transitions.take()).or(dead);
        let is_crowded = facts.reachability(&self.crowding).or(self.crowding.as_constant());
        let [total, fullest] = self.measures.map(|measure| facts.maximum(measure).map(|(value, _)| value as u64));
        let whole = std::mem::take(&mut findings.highlights);
        findings.highlights = Highlights {
            has_dead_marking: facts.reachability(&Condition::DEAD),
            max_tokens_in_place: fullest,
            max_tokens_per_marking: total.or(whole.max_tokens_per_marking),
            is_one_safe: is_crowded.or((!findings.pumps.is_empty()).then_some(true)).map(|is_crowded| !is_crowded),
            has_stable_place: self.has_stable_place(facts),
            ..whole
        };
    }
}
