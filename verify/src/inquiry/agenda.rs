//! What would be worth knowing next.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::facts::Facts;
use crate::logic::{Buchi, Condition, Temporal, Test};
use crate::walk::Sought;

/// How much hangs on whether a condition can be reached.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Rank {
    /// It would make a goal simpler. Only walks that are out anyway look for it, and the arithmetic that all goals share.
    Detail,
    /// It would make a temporal formula simpler, or is a part of the report.
    Premise,
    Property,
}

#[derive(Clone)]
pub(super) struct Goal {
    pub condition: Condition,
    pub rank: Rank,
    pub wants_trace: bool,
    /// Whether it stands for the question how high a measure can get.
    pub climbs: bool,
}

impl Goal {
    /// The measure and the limit of one that climbs.
    pub fn climb(&self) -> Option<(usize, i64)> {
        match self.condition {
            Condition::Is(Test::AtLeast(measure, least), true) if self.climbs => Some((measure, least)),
            _ => None,
        }
    }

    /// Its condition, with so much more asked if it climbs.
    pub fn raised(&self, rise: i64) -> Condition {
        let raised = |(measure, least): (usize, i64)| Condition::Is(Test::AtLeast(measure, least + rise), true);
        self.climb().map_or_else(|| self.condition.clone(), raised)
    }

    pub fn sought(&self) -> Sought {
        Sought { is_aim: self.rank > Rank::Detail, climbs: self.climbs }
    }

    pub fn is_open(&self, facts: &Facts) -> bool {
        match self.climb() {
            Some((measure, _)) => facts.maximum(measure).is_none(),
            None if self.wants_trace => {
                facts.proof(&self.condition).is_none() && facts.evidence(&self.condition).is_none()
            }
            None => facts.reachability(&self.condition).is_none(),
        }
    }
}

/// A property that no one marking settles.
#[derive(Clone)]
pub(super) enum Puzzle {
    /// It fails if this accepts a run.
    Ltl {
        automaton: Arc<Buchi>,
        counts_steps: bool,
    },
    Ctl(Temporal),
    /// The condition can always be reached.
    Home(Condition),
}

impl Puzzle {
    /// What has to be watched, each once.
    pub fn conditions(&self) -> Vec<Condition> {
        let all = match self {
            Puzzle::Ltl { automaton, .. } => return automaton.propositions.clone(),
            Puzzle::Ctl(formula) => formula.conditions(),
            Puzzle::Home(goal) => vec![goal],
        };
        indexmap::IndexSet::<_, FxBuildHasher>::from_iter(all).into_iter().cloned().collect()
    }

    /// As a formula of CTL, unless it is about runs.
    pub fn formula(&self) -> Option<Temporal> {
        match self {
            Puzzle::Ltl { .. } => None,
            Puzzle::Ctl(formula) => Some(formula.clone()),
            Puzzle::Home(goal) => {
                let is_lost = Temporal::eventually(Temporal::Now(goal.clone())).negated();
                Some(Temporal::eventually(is_lost).negated())
            }
        }
    }
}

#[derive(Default)]
pub(super) struct Agenda {
    goals: IndexMap<(Condition, bool), Goal, FxBuildHasher>,
    /// Each with its property's position.
    pub puzzles: Vec<(usize, Puzzle)>,
}

impl Agenda {
    pub fn add(&mut self, goal: Goal, facts: &Facts) {
        if goal.is_open(facts) && (goal.wants_trace || goal.condition.as_constant().is_none()) {
            let (rank, wants_trace) = (goal.rank, goal.wants_trace);
            let known = self.goals.entry((goal.condition.clone(), goal.climbs)).or_insert(goal);
            known.rank = known.rank.max(rank);
            known.wants_trace |= wants_trace;
        }
    }

    pub fn ask(&mut self, condition: Condition, rank: Rank, facts: &Facts) {
        self.add(Goal { condition, rank, wants_trace: false, climbs: false }, facts);
    }

    pub fn ask_maximum(&mut self, measure: usize, rank: Rank, facts: &Facts) {
        if let Some(condition) = facts.next_height(measure) {
            self.add(Goal { condition, rank, wants_trace: false, climbs: true }, facts);
        }
    }

    /// Whether each part of a condition is always the same.
    pub fn ask_details(&mut self, condition: &Condition, facts: &Facts) {
        for part in condition.parts() {
            self.ask_details(part, facts);
            [true, false].into_iter().for_each(|truth| self.ask(part.being(truth), Rank::Detail, facts));
        }
    }

    pub fn goals(&self) -> impl Iterator<Item = &Goal> {
        self.goals.values()
    }

    /// Keeps only what is about conditions that pass a test.
    pub fn retain(&mut self, is_kept: impl Fn(&[Condition]) -> bool) {
        self.goals.retain(|_, goal| is_kept(std::slice::from_ref(&goal.condition)));
        self.puzzles.retain(|(_, puzzle)| is_kept(&puzzle.conditions()));
    }

    pub fn is_empty(&self) -> bool {
        self.puzzles.is_empty() && self.goals().all(|goal| goal.rank == Rank::Detail)
    }

    /// How many properties it is about.
    pub fn properties(&self) -> usize {
        self.puzzles.len() + self.goals().filter(|goal| goal.rank == Rank::Property).count()
    }
}
