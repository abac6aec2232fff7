//! One property, in the simplest form that the facts allow.

use std::sync::Arc;

use cpn::Claim;

use super::agenda::{Agenda, Goal, Puzzle, Rank};
use super::facts::{Evidence, Facts, Proof};
use crate::logic::{Buchi, Condition, Logic, Measure, Temporal, Test, Vocabulary};
use crate::options::MethodName;
use crate::outcome::{Outcome, Trace};

/// Of an automaton with more guards, none is asked about.
const MAX_GUARDS: usize = 64;
/// The most invariants that explain one verdict.
const MAX_INVARIANTS: usize = 64;

enum Form {
    /// It has this truth value if the goal can be reached. All the goals are the same, and the last is simplest.
    Reach {
        goals: Vec<Condition>,
        truth: bool,
    },
    Maximum(usize),
    Ctl(Temporal),
    Ltl(Temporal, Option<Arc<Buchi>>),
    Home(Condition),
}

pub(super) struct Question {
    form: Form,
    /// Its tests that might fail. Nothing that hides such a failure may be concluded.
    pub hazards: Vec<Test>,
    /// What has simplified it.
    proofs: Vec<Proof>,
}

pub(super) fn outcome(truth: bool, method: MethodName, evidence: Option<Evidence>) -> Outcome {
    let (trace, reason) = evidence.map_or((None, None), |evidence| (evidence.clone().ok(), evidence.err()));
    let outcome = if truth { Outcome::holds(trace) } else { Outcome::fails(trace) };
    Outcome { method: Some(method.word()), reason, ..outcome }
}

fn reach(goal: Condition, truth: bool) -> Form {
    Form::Reach { goals: vec![goal], truth }
}

impl Question {
    pub fn new<'n>(claim: &'n Claim, vocabulary: &mut Vocabulary<'n>) -> Option<Question> {
        let first_expression = vocabulary.expressions.len();
        let form = match claim {
            Claim::Invariant(condition) => reach(vocabulary.expression(condition).negated(), false),
            Claim::Reachable(condition) => reach(vocabulary.expression(condition), true),
            Claim::DeadlockFree => reach(Condition::DEAD, false),
            Claim::Bound(integer) => Form::Maximum(vocabulary.integer(integer)),
            Claim::Home(condition) => Form::Home(vocabulary.expression(condition)),
            Claim::Live(id) => Form::Home(vocabulary.enabled(vec![*id])),
            Claim::Eventually(goal) => {
                Form::Ltl(Temporal::eventually(Temporal::Now(vocabulary.expression(goal))), None)
            }
            Claim::Ctl(formula) => Form::Ctl(Temporal::of(formula, Logic::Ctl, vocabulary)?),
            Claim::Ltl(formula) => Form::Ltl(Temporal::of(formula, Logic::Ltl, vocabulary)?, None),
            _ => return None,
        };
        let mut hazards: Vec<Test> = (first_expression..vocabulary.expressions.len()).map(Test::Holds).collect();
        if let Form::Maximum(measure) = form {
            hazards.extend(Some(Test::AtLeast(measure, 0)).filter(|&test| vocabulary.may_fail(test)));
        }
        let mut question = Question { form, hazards, proofs: Vec::new() };
        question.rephrase(&Facts::default());
        Some(question)
    }

    pub fn measure(&self) -> Option<usize> {
        if let Form::Maximum(measure) = self.form { Some(measure) } else { None }
    }

    /// Whether it asks for the maximum of a sum that grows with some places.
    pub fn grows_with(&self, places: &[cpn::PlaceId], vocabulary: &Vocabulary<'_>) -> bool {
        let Some(Measure::Sizes(sizes)) = self.measure().map(|it| &vocabulary.measures[it]) else { return false };
        let lowest_factor = sizes.iter().filter(|size| places.contains(&size.0)).map(|size| size.1).min();
        lowest_factor.is_some_and(|factor| factor > 0)
    }

    /// Whether it is decided by looking at each marking, in the way that the explicit search does.
    pub fn is_elementary(&self) -> bool {
        match &self.form {
            Form::Reach { goals, .. } => self.hazards.iter().all(|&it| goals[0].has_test(&|test| test == it)),
            form => matches!(form, Form::Maximum(_)),
        }
    }

    pub fn simplify(&mut self, facts: &Facts) {
        if !self.hazards.is_empty() {
            return;
        }
        let mut constant = |condition: &Condition| facts.constant(condition, &mut self.proofs);
        match &mut self.form {
            Form::Reach { goals, .. } => {
                let simpler = goals[goals.len() - 1].simplified(&mut constant);
                goals.extend((!goals.contains(&simpler)).then_some(simpler));
            }
            Form::Maximum(_) => {}
            Form::Home(goal) => *goal = goal.simplified(&mut constant),
            Form::Ctl(formula) => *formula = formula.simplified(Logic::Ctl, &mut constant),
            Form::Ltl(formula, automaton) => {
                let simpler = formula.simplified(Logic::Ltl, &mut constant);
                let is_stale = |known: &mut Arc<Buchi>| known.guards().iter().any(|it| facts.proof(it).is_some());
                automaton.take_if(|known| simpler != *formula || is_stale(known));
                *formula = simpler;
            }
        }
        self.rephrase(facts);
    }

    /// Turns a formula that is about one marking into that.
    fn rephrase(&mut self, facts: &Facts) {
        match &mut self.form {
            Form::Ctl(formula) if let Some(goal) = formula.as_goal() => self.form = reach(goal.clone(), true),
            Form::Ctl(Temporal::Not(inner)) | Form::Ltl(Temporal::Not(inner), _)
                if let Some(goal) =
                    inner.as_goal().filter(|goal| !goal.has_test(&|it| matches!(it, Test::Fired(_)))) =>
            {
                self.form = reach(goal.clone(), false);
            }
            Form::Ltl(formula, automaton @ None) => {
                let is_impossible =
                    |guard: &Condition| facts.proof(guard).inspect(|&proof| self.proofs.push(proof.clone())).is_some();
                *automaton = Buchi::of_violations(formula, is_impossible).map(Arc::new);
            }
            _ => {}
        }
    }

    fn proved(&self, truth: bool, last: Option<&Proof>) -> Outcome {
        let proofs = || last.into_iter().chain(self.proofs.iter().rev());
        let method = proofs().next().map_or(MethodName::Directed, |proof| proof.method);
        let mut outcome = outcome(truth, method, None);
        for invariant in proofs().flat_map(|proof| &proof.invariants) {
            if !outcome.invariants.contains(invariant) && outcome.invariants.len() < MAX_INVARIANTS {
                outcome.invariants.push(invariant.clone());
            }
        }
        outcome
    }

    /// Its outcome, if the facts give it.
    pub fn conclusion(&self, facts: &Facts) -> Option<Outcome> {
        match &self.form {
            Form::Reach { goals, truth } => {
                if let Some((method, evidence)) = goals.iter().find_map(|goal| facts.evidence(goal)) {
                    // A diagram is searched breadth first.
                    let is_shortest = |trace: &Trace| trace.prefix.is_empty() || method == MethodName::Diagrams;
                    let is_shortest = evidence.as_ref().is_ok_and(is_shortest);
                    return Some(Outcome { is_shortest, ..outcome(*truth, method, Some(evidence.clone())) });
                }
                let proof = goals.iter().find_map(|goal| facts.proof(goal));
                let is_absurd = goals.iter().any(|goal| goal.as_constant() == Some(false));
                (proof.is_some() || is_absurd).then(|| self.proved(!truth, proof))
            }
            &Form::Maximum(measure) => {
                let (value, proof) = facts.maximum(measure)?;
                Some(Outcome { value: Some(value), ..self.proved(true, Some(proof)) })
            }
            Form::Ctl(formula) if self.hazards.is_empty() => {
                let truth = formula.at_start(&mut |goal| facts.is_reached(goal)).as_constant()?;
                Some(self.proved(truth, None))
            }
            Form::Ltl(_, Some(automaton)) if automaton.is_empty() => Some(self.proved(true, None)),
            Form::Home(goal) if goal.as_constant() == Some(true) => Some(self.proved(true, None)),
            _ => None,
        }
    }

    pub fn is_about(&self, goal: &Condition) -> bool {
        matches!(&self.form, Form::Reach { goals, .. } if goals.contains(goal))
    }

    /// The goal that stands for it, if one does.
    fn goal(&self) -> Option<Goal> {
        let Form::Reach { goals, .. } = &self.form else { return None };
        Some(Goal { condition: goals.last()?.clone(), rank: Rank::Property, wants_trace: true, climbs: false })
    }

    fn puzzle(&self, facts: &Facts) -> Option<Puzzle> {
        match &self.form {
            Form::Ctl(formula) if !self.hazards.is_empty() => Some(Puzzle::Ctl(formula.clone())),
            Form::Ctl(formula) => Some(Puzzle::Ctl(formula.at_start(&mut |goal| facts.is_reached(goal)))),
            Form::Ltl(formula, automaton) => {
                Some(Puzzle::Ltl { automaton: automaton.clone()?, counts_steps: formula.counts_steps() })
            }
            Form::Home(goal) => Some(Puzzle::Home(goal.clone())),
            _ => None,
        }
    }

    /// It is the property at a position.
    pub fn add_to(&self, agenda: &mut Agenda, position: usize, facts: &Facts) {
        let mut premises = Vec::new();
        if let Some(measure) = self.measure() {
            agenda.ask_maximum(measure, Rank::Property, facts);
        } else if let Some(goal) = self.goal() {
            self.hazards.is_empty().then(|| agenda.ask_details(&goal.condition, facts));
            agenda.add(goal, facts);
        } else if let Some(puzzle) = self.puzzle(facts) {
            premises = puzzle.conditions();
            agenda.puzzles.push((position, puzzle));
        }
        // A firing is not a part of the marking that it leads to.
        let is_about_marking = |condition: &Condition| !condition.has_test(&|test| matches!(test, Test::Fired(_)));
        if !self.hazards.is_empty() || !premises.iter().all(is_about_marking) {
            return;
        }
        for premise in premises {
            agenda.ask_details(&premise, facts);
            [true, false].into_iter().for_each(|truth| agenda.ask(premise.being(truth), Rank::Premise, facts));
        }
        if let Form::Ltl(_, Some(automaton)) = &self.form {
            let guards = Some(automaton.guards()).filter(|guards| guards.len() <= MAX_GUARDS);
            guards.into_iter().flatten().for_each(|guard| agenda.ask(guard, Rank::Detail, facts));
        }
    }
}
