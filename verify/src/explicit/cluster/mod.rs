//! What the processes of a cluster can tell together, each from its own part of the graph.
//!
//! All must make the same exchanges in the same order. So whatever one process works out alone, and may give up on,
//! is [agreed](Part::agree) on before any goes on.

mod backward;
mod part;
mod traces;

use cpn::{Claim, Peers, TransitionId};
use fixedbitset::FixedBitSet;
use part::Part;

use super::analysis::bounds::Extent;
use super::graph::Graph;
use super::search::{Keep, search};
use crate::error::{Analysed, Error, Stop};
use crate::findings::{Census, Findings};
use crate::limit::Size;
use crate::method::Task;
use crate::outcome::{Outcome, Reason};

/// Whether a cluster can decide a claim of this kind.
pub fn can_decide(claim: &Claim) -> bool {
    matches!(claim, Claim::Invariant(_) | Claim::Reachable(_) | Claim::DeadlockFree | Claim::Bound(_))
        || looks_back(claim)
}

fn looks_back(claim: &Claim) -> bool {
    matches!(claim, Claim::Home(_) | Claim::Live(_))
}

/// Counts a net's reachable markings and arcs.
pub(super) fn count<'a>(task: &Task<'a>, peers: &'a dyn Peers) -> Result<Size, Error> {
    let found = search(task, Keep::Nothing)?;
    let size = found.size;
    if !found.share.as_ref().is_some_and(|share| share.has_fault) {
        return Ok(size);
    }
    drop(found);
    // Only arcs can tell the way to a fault, so the search is run again, keeping them.
    build(task, Keep::FirstArcs, peers).map(|part| part.graph.size())
}

/// Explores a net, and decides its properties.
pub(super) fn answer<'a>(task: &Task<'a>, peers: &'a dyn Peers, findings: &mut Findings<'_>) -> Result<(), Error> {
    let claims = || task.net.properties().iter().map(|property| &property.claim);
    let mut part = build(task, if claims().any(looks_back) { Keep::AllArcs } else { Keep::FirstArcs }, peers)?;
    findings.size = part.graph.size();
    part.graph.set_budget(task.budget);
    for (claim, outcome) in claims().zip(&mut findings.outcomes) {
        *outcome = match part.attempt(task, |part| part.check(claim))? {
            Some(decided) => decided,
            None => Outcome::unknown(part.stopped.map(Reason::CutShort).expect("it has given up")),
        };
    }
    if !findings.is_reduced {
        findings.census = part.attempt(task, |part| part.census())?;
        findings.dead_transitions = part.attempt(task, |part| part.dead_transitions())?.flatten();
        findings.reason = Some(Reason::Unsupported("a cluster finds no components".to_owned()));
    }
    findings.cut_short = part.stopped.filter(|_| part.has_given_up);
    Ok(())
}

fn build<'a>(task: &Task<'a>, keep: Keep<'_>, peers: &'a dyn Peers) -> Result<Part<'a>, Error> {
    let mut found = search(task, keep)?;
    let failed = found.fault.take().map(|_| found.expanded as u32);
    let share = found.share.take().unwrap_or_default();
    let part = Part::new(Graph::new(task.net, found, task.options), share, peers);
    match part.nearest(failed) {
        Some(address) => Err(part.fault_in_transition(address)),
        None => Ok(part),
    }
}

impl<'a> Part<'a> {
    /// Does some work. When the budget first runs out it is tried again in the grace, and after that given up.
    fn attempt<T>(&mut self, task: &Task<'a>, work: impl Fn(&mut Self) -> Analysed<T>) -> Result<Option<T>, Error> {
        loop {
            match work(self) {
                Ok(result) => return Ok(Some(result)),
                Err(Stop::Error(error)) => return Err(*error),
                Err(Stop::Limit(limit)) if self.stopped.is_none() => {
                    self.stopped = Some(limit);
                    self.graph.set_budget(task.grace());
                }
                Err(Stop::Limit(_)) => {
                    self.has_given_up = true;
                    return Ok(None);
                }
            }
        }
    }

    fn check(&mut self, claim: &Claim) -> Analysed<Outcome> {
        let graph = &self.graph;
        let satisfying = |condition| self.everywhere(condition, graph.satisfying(condition));
        let counterexample = match claim {
            Claim::Reachable(condition) => return Ok(self.outcome(satisfying(condition)?.minimum())?.negated()),
            Claim::Invariant(condition) => satisfying(condition)?.zeroes().next(),
            Claim::DeadlockFree => self.own().find(|&state| graph.is_dead(state)).map(|state| state as usize),
            Claim::Home(condition) => self.first_cut_off_from(satisfying(condition)?)?,
            Claim::Live(transition) => {
                let goal = self.agree(graph.select(|state| graph.enabled(state).contains(transition)))?;
                self.first_cut_off_from(goal)?
            }
            Claim::Bound(integer) if graph.size().is_complete() => {
                let own = self.everywhere(integer, graph.maximum(integer))?;
                return Ok(Outcome::bound(self.peers.share(&own).into_iter().fold(own, i64::max)));
            }
            Claim::Bound(_) => None,
            _ => {
                let why = "a cluster cannot decide Eventually, Ctl or Ltl";
                return Ok(Outcome::unknown(Reason::Unsupported(why.to_owned())));
            }
        };
        self.outcome(counterexample)
    }

    /// The outcome of a claim that fails if any process has a state against it.
    fn outcome(&self, counterexample: Option<usize>) -> Analysed<Outcome> {
        Ok(match self.nearest(counterexample.map(|state| state as u32)) {
            Some(address) => {
                let trace = self.trace_to(address, self.graph.budget)?.0;
                Outcome { is_shortest: self.graph.keeps_distances(), ..Outcome::fails(Some(trace)) }
            }
            None => self.graph.holds_if_complete(),
        })
    }

    fn census(&self) -> Analysed<Census> {
        let Part { graph, peers, .. } = self;
        let survey = self.agree(graph.survey())?;
        let mut codec = graph.codec();
        let extents = graph.net.places().map(|place| graph.extent(place, &survey, &mut codec));
        let extents = self.agree(extents.collect::<Result<Vec<Extent>, _>>())?;
        let merge = |all: Vec<Extent>, own| all.into_iter().zip(own).map(|(all, own)| all.merge(own)).collect();
        let extents = peers.share(&extents).into_iter().reduce(merge).expect("there is a process");
        let dead = self.own().filter(|&state| graph.is_dead(state)).count() as u64;
        Ok(Census {
            markings: graph.size().states,
            bounds: graph.net.places().zip(extents).map(|(place, all)| all.into_bounds(place, &mut codec)).collect(),
            max_tokens_per_marking: peers.share(&survey.largest_marking).into_iter().max().unwrap_or(0),
            dead_markings: peers.share(&dead).into_iter().sum(),
        })
    }

    /// There are none to tell unless the graph is complete.
    fn dead_transitions(&self) -> Analysed<Option<Vec<TransitionId>>> {
        if !self.graph.size().is_complete() {
            return Ok(None);
        }
        let own: Vec<usize> = self.agree(self.graph.firing_in(self.graph.all()))?.ones().collect();
        let fired: FixedBitSet = self.peers.share(&own).into_iter().flatten().collect();
        Ok(Some(self.graph.net.transitions().filter(|id| !fired.contains(id.index())).collect()))
    }
}
