//! Decides properties. On a graph that a limit cut short, a verdict is given only if no unexplored part could change it.

use cpn::Claim;
use fixedbitset::FixedBitSet;

use crate::error::Error;
use crate::graph::components::Components;
use crate::graph::{Arc, Graph, StateId, Trace};
use crate::team::Team;

/// Whether a property holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It holds.
    Holds,
    /// It does not.
    Fails,
    /// The search stopped before that was settled.
    Unknown,
}

/// A verdict with its evidence.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// Whether the property holds.
    pub verdict: Verdict,
    /// A shortest counterexample, or for `Reachable` a shortest witness.
    ///
    /// For `Home` and `Live` it ends at the first marking from which the goal is out of reach. For `Eventually` it
    /// ends in a dead marking or at the nearest loop, and then has a shortest way round. With LTL or fairness it
    /// is short, but need not be shortest. A CTL formula has one if its outermost operator can be shown by one run.
    pub trace: Option<Trace>,
    /// For a `Bound` that is settled, the largest value.
    pub value: Option<i64>,
}

impl Outcome {
    pub(crate) fn new(verdict: Verdict, trace: Option<Trace>) -> Outcome {
        Outcome { verdict, trace, value: None }
    }

    /// A witness of a claim is a counterexample to its negation.
    pub(crate) fn negated(self) -> Outcome {
        let verdict = match self.verdict {
            Verdict::Holds => Verdict::Fails,
            Verdict::Fails => Verdict::Holds,
            Verdict::Unknown => Verdict::Unknown,
        };
        Outcome { verdict, ..self }
    }
}

impl Graph<'_> {
    /// Decides all of the net's properties, in its order, with the threads that the graph was built with.
    pub fn check_all(&self) -> Result<Vec<Outcome>, Error> {
        let properties = self.net.properties();
        let mut outcomes = vec![Ok(Outcome::new(Verdict::Unknown, None)); properties.len()];
        let team = Team::new(self.threads.min(properties.len()));
        team.each(&mut outcomes, self.all().len(), |index, outcome| *outcome = self.check(&properties[index].claim));
        outcomes.into_iter().collect()
    }

    /// Whether the part explored so far has an answer to every property. A fault is an answer too.
    pub(crate) fn settles_every_property(&self) -> bool {
        let claims = || self.net.properties().iter().map(|property| &property.claim);
        claims().len() > 0
            && !claims().any(|claim| matches!(claim, Claim::Bound(_)))
            && claims().all(|claim| self.check(claim).map_or(true, |outcome| outcome.verdict != Verdict::Unknown))
    }

    /// Decides a claim about this graph's net.
    pub fn check(&self, claim: &Claim) -> Result<Outcome, Error> {
        let counterexample = match claim {
            Claim::Reachable(condition) => {
                let witness = self.satisfying(condition)?.minimum().map(|state| state as u32);
                return self.outcome(witness, Verdict::Holds, Verdict::Fails);
            }
            Claim::Eventually(condition) => return self.eventually(self.satisfying(condition)?),
            Claim::Ctl(formula) => return self.check_ctl(formula),
            Claim::Ltl(formula) => return self.check_ltl(formula),
            Claim::Bound(integer) if self.size().is_complete() => {
                return Ok(Outcome { value: Some(self.maximum(integer)?), ..Outcome::new(Verdict::Holds, None) });
            }
            Claim::Invariant(condition) => self.satisfying(condition)?.zeroes().next().map(|state| state as u32),
            Claim::DeadlockFree => self.all().find(|&state| self.is_dead(state)),
            Claim::Home(condition) => {
                let goal = self.satisfying(condition)?;
                return self.always_reachable(|state| goal[state as usize]);
            }
            Claim::Live(transition) => return self.always_reachable(|state| self.enabled(state).contains(transition)),
            _ => return Ok(Outcome::new(Verdict::Unknown, None)),
        };
        self.outcome(counterexample, Verdict::Fails, Verdict::Holds)
    }

    /// The outcome of a claim that one state can settle, and that is settled the other way if there is none.
    fn outcome(&self, state: Option<u32>, if_found: Verdict, if_none: Verdict) -> Result<Outcome, Error> {
        Ok(match state {
            Some(state) => Outcome::new(if_found, Some(self.trace_to(StateId(state))?)),
            None => Outcome::new(if self.size().is_complete() { if_none } else { Verdict::Unknown }, None),
        })
    }

    fn always_reachable(&self, goal: impl Fn(u32) -> bool) -> Result<Outcome, Error> {
        let mut outcome = self.outcome(self.first_cut_off_from(goal), Verdict::Fails, Verdict::Holds)?;
        let condensation = self.condensation();
        let is_final = |state: StateId| condensation.terminal[condensation.components.of[state.index()] as usize];
        if let Some(trace) = outcome.trace.as_mut().filter(|trace| !is_final(trace.end)) {
            let onward = self.shortest_path(trace.end.0, |_| true, |arc| is_final(arc.target));
            trace.sequel = onward.map(|path| self.trace(&path, None).map(Box::new)).transpose()?;
        }
        Ok(outcome)
    }

    /// The nearest state from which no `goal` can be reached, nor any open state, behind which one might lie.
    fn first_cut_off_from(&self, goal: impl Fn(u32) -> bool) -> Option<u32> {
        let (condensation, is_hope) = (self.condensation(), |&state: &u32| self.is_open(state) || goal(state));
        if condensation.terminals().all(|members| members.iter().any(is_hope)) {
            return None;
        }
        let components = &condensation.components;
        let mut hopeful = FixedBitSet::with_capacity(components.count as usize);
        for (component, members) in components.members().enumerate() {
            let leads_to_hope = |&state: &u32| {
                self.targets(state).iter().any(|&target| hopeful[components.of[target as usize] as usize])
            };
            hopeful.set(component, members.iter().any(|state| is_hope(state) || leads_to_hope(state)));
        }
        self.all().find(|&state| !hopeful[components.of[state as usize] as usize])
    }

    fn eventually(&self, mut goal: FixedBitSet) -> Result<Outcome, Error> {
        if !self.net.fairness().is_empty() {
            return self.check_fairly_eventually(goal);
        }
        goal.toggle_range(..);
        Ok(match self.run_within(&goal)? {
            (None, true) => Outcome::new(Verdict::Unknown, None),
            (None, false) => Outcome::new(Verdict::Holds, None),
            (run, _) => Outcome::new(Verdict::Fails, run),
        })
    }

    /// A maximal run that stays in a set, ending in a dead marking or going round a loop. The flag says whether a
    /// run within the set reaches an open state.
    pub(crate) fn run_within(&self, set: &FixedBitSet) -> Result<(Option<Trace>, bool), Error> {
        let inside = |state: u32| set[state as usize];
        let successors = |state| self.targets(state).iter().copied().filter(|&target| inside(target));
        let Components { of, order, .. } = Components::new(self.states.len(), inside(0).then_some(0), successors);
        let together = |a: u32, b: u32| of[a as usize] == of[b as usize];
        let is_trap = |state| self.is_dead(state) || successors(state).any(|target| together(state, target));
        let prefix = match inside(0) {
            true if is_trap(0) => Some(Vec::new()),
            true => self.shortest_path(0, inside, |arc| is_trap(arc.target.0)),
            false => None,
        };
        let may_go_on = order.iter().any(|&state| self.is_open(state));
        let Some(prefix) = prefix else { return Ok((None, may_go_on)) };
        let end = prefix.last().map_or(0, |arc| arc.target.0);
        let cycle = self.shortest_path(end, |state| together(state, end), |arc: Arc| arc.target.0 == end);
        Ok((Some(self.trace(&prefix, Some(&cycle.unwrap_or_default()))?), may_go_on))
    }
}
