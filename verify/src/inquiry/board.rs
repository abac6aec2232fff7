//! All that the methods have found out so far, and what follows from it.

use super::agenda::Agenda;
use super::facts::{Fact, Facts};
use super::question::Question;
use super::report::Report;
use crate::error::Error;
use crate::findings::{Highlights, Pump};
use crate::logic::{Condition, Test, Vocabulary};
use crate::outcome::{Outcome, Reason};

/// One property.
pub(super) struct Entry {
    /// There is none once nothing more is to be done for it.
    pub question: Option<Question>,
    pub outcome: Option<Outcome>,
    /// A verdict without a trace, which waits until it is known to hide no failing inscription.
    pub withheld: Option<Outcome>,
}

pub(super) struct Board {
    pub entries: Vec<Entry>,
    pub facts: Facts,
    pub report: Option<Report>,
    /// What the diagram of all markings has given of the report.
    pub whole: Highlights,
    pub pumps: Vec<Pump>,
    pub error: Option<Error>,
    /// Whether no inscription of the net can fail.
    pub is_faultless: bool,
    /// The properties that have got their outcome since this was last emptied.
    pub news: Vec<usize>,
}

impl Board {
    pub fn agenda(&self) -> Agenda {
        let mut agenda = Agenda::default();
        if self.error.is_some() {
            return agenda;
        }
        for (position, entry) in self.entries.iter().enumerate().filter(|(_, entry)| entry.withheld.is_none()) {
            entry.question.iter().for_each(|question| question.add_to(&mut agenda, position, &self.facts));
        }
        // The diagram gives all that the report would ask.
        let report = self.report.iter().filter(|_| {
            self.whole.bounds.is_none() || self.whole.dead_markings.is_none() || self.whole.dead_transitions.is_none()
        });
        report.for_each(|report| report.add_to(&mut agenda, &self.facts, !self.pumps.is_empty()));
        agenda
    }

    pub fn learn(&mut self, facts: Vec<(Condition, Fact)>) {
        let simplifies = facts.iter().any(|(_, fact)| matches!(fact, Fact::Unreachable(_)));
        facts.into_iter().for_each(|(condition, fact)| self.facts.add(condition, fact));
        self.conclude(simplifies);
    }

    /// Takes note that no inscription fails, nor any test that is `safe`.
    pub fn trust(&mut self, is_safe: impl Fn(Test) -> bool) {
        self.is_faultless = true;
        for question in self.entries.iter_mut().flat_map(|entry| &mut entry.question) {
            question.hazards.retain(|&test| !is_safe(test));
        }
        self.conclude(true);
    }

    fn conclude(&mut self, simplifies: bool) {
        for position in 0..self.entries.len() {
            let Entry { question: Some(question), withheld, .. } = &mut self.entries[position] else { continue };
            // A proof of the goal as it stands is the better explanation.
            if simplifies && question.conclusion(&self.facts).is_none() {
                question.simplify(&self.facts);
            }
            if let Some(outcome) = question.conclusion(&self.facts).or(withheld.take()) {
                self.propose(position, outcome);
            }
        }
    }

    /// An outcome for a property from a method that may have left markings out.
    pub fn propose(&mut self, position: usize, outcome: Outcome) {
        let entry = &mut self.entries[position];
        let Some(question) = &entry.question else { return };
        let is_shown = outcome.trace.is_some() || outcome.reason.is_some();
        if is_shown || self.is_faultless && (question.hazards.is_empty() || question.is_elementary()) {
            self.settle(position, outcome);
        } else {
            entry.withheld = Some(outcome);
        }
    }

    pub fn settle(&mut self, position: usize, outcome: Outcome) {
        let entry = &mut self.entries[position];
        if entry.outcome.as_ref().is_none_or(|known| !known.is_shortest && outcome.is_shortest) {
            *entry = Entry { question: None, outcome: Some(outcome), withheld: None };
            self.news.push(position);
        }
    }

    pub fn add_pump(&mut self, pump: Pump, vocabulary: &Vocabulary<'_>) {
        for position in 0..self.entries.len() {
            if self.entries[position].question.as_ref().is_some_and(|it| it.grows_with(&pump.places, vocabulary)) {
                let reason = Reason::Unsupported("it has no largest value, since the net is unbounded".to_owned());
                self.settle(position, Outcome::unknown(reason));
            }
        }
        self.pumps.push(pump);
    }
}
