//! The explicit search as a method: it explores, and then answers as much as the budget allows.

use cpn::{Claim, Diagnostic};

use super::build::{count, require_searchable};
use super::graph::Graph;
use super::{cluster, shifted};
use crate::error::{Analysed, Error, Stop};
use crate::findings::Findings;
use crate::limit::{Limit, Size};
use crate::method::{Goal, Method, Task};
use crate::options::MethodName;
use crate::outcome::{Outcome, Reason};

/// When time is short, the nearest part of the graph that is looked at first, and how much larger each next one is.
const FIRST_PART: u32 = 1 << 10;
const PART_GROWTH: u32 = 16;

pub(crate) struct Explicit;

impl Method for Explicit {
    fn name(&self) -> MethodName {
        MethodName::Explicit
    }

    fn obstacle(&self, task: &Task<'_>) -> Option<Diagnostic> {
        require_searchable(task.net, task.options).err()
    }

    fn run(&self, task: &Task<'_>, findings: &mut Findings<'_>) -> Result<(), Error> {
        findings.is_reduced = task.options.reduce;
        match (task.options.peers, task.goal) {
            (Some(peers), Goal::Size) => findings.size = cluster::count(task, peers)?,
            (Some(peers), Goal::All) => cluster::answer(task, peers, findings)?,
            (None, Goal::Size) => findings.size = count(task)?,
            (None, Goal::All) => answer(task, findings)?,
        }
        Ok(())
    }
}

/// Whether one marking can settle a claim, which takes no more than a look at each.
fn is_simple(claim: &Claim) -> bool {
    matches!(claim, Claim::Invariant(_) | Claim::Reachable(_) | Claim::DeadlockFree | Claim::Bound(_))
}

fn answer(task: &Task<'_>, findings: &mut Findings<'_>) -> Result<(), Error> {
    let mut graph = shifted::build_unless_endless(task, &mut findings.outcomes)?;
    findings.size = graph.size();
    adopt_outcomes(task, findings);
    // The search also counts the memory that an analysis will need, and stops before the budget does.
    let is_full = graph.size().limit == Some(Limit::Memory);
    let stopped = task.budget.check().err().map(Limit::from).or(is_full.then_some(Limit::Memory));
    findings.cut_short = match stopped {
        Some(limit) => Some(limit),
        None => {
            graph.set_budget(task.budget);
            answer_all(&graph, findings)?
        }
    };
    if let Some(limit) = findings.cut_short {
        graph.set_budget(task.grace());
        findings.cut_short = answer_in_haste(&graph, limit, findings)?.and(Some(limit));
        // The grace ends by time, whatever it was granted for.
        for outcome in &mut findings.outcomes {
            if let Some(Reason::CutShort(cause)) = &mut outcome.reason {
                *cause = limit;
            }
        }
    }
    let incomplete = findings.size.limit.map(Reason::Incomplete);
    let has_gaps = findings.structure.is_none() || findings.fairness.iter().flatten().any(Option::is_none);
    if has_gaps && !findings.is_reduced {
        let effort = "the fairness section takes more than its share of the work, without --full";
        let reason = incomplete.or(findings.cut_short.map(Reason::CutShort));
        findings.reason = reason.or(Some(Reason::Unsupported(effort.to_owned())));
    }
    Ok(())
}

/// Takes over what the partners have settled, where a part of the graph would take long to do better.
fn adopt_outcomes(task: &Task<'_>, findings: &mut Findings<'_>) {
    let Some(partners) = task.partners.filter(|_| !findings.size.is_complete()) else { return };
    let may_be_shorter = |claim| is_simple(claim) && findings.size.limit == Some(Limit::Settled);
    for (position, (own, property)) in findings.outcomes.iter_mut().zip(task.net.properties()).enumerate() {
        let is_adopted = |theirs: &Outcome| theirs.trace.is_none() || !may_be_shorter(&property.claim);
        if let Some(theirs) = partners.outcome(position).filter(is_adopted) {
            *own = theirs;
        }
    }
}

/// Verdicts come before the report, and the quick ones first. Returns the limit that stopped any of it.
fn answer_all(graph: &Graph<'_>, findings: &mut Findings<'_>) -> Result<Option<Limit>, Error> {
    let simple = decide(graph, findings, is_simple)?;
    let others = decide(graph, findings, |claim| !is_simple(claim))?;
    let report = limit_of(take_census(graph, findings).and_then(|()| describe_behaviour(graph, findings)))?;
    Ok(simple.or(others).or(report))
}

/// Goes through ever larger parts of the graph, since the whole may take longer than is left. Returns a limit if it
/// does not get through the whole.
fn answer_in_haste(whole: &Graph<'_>, limit: Limit, findings: &mut Findings<'_>) -> Result<Option<Limit>, Error> {
    let size = Size { limit: whole.size().limit.or(Some(limit)), ..whole.size() };
    let lengths = std::iter::successors(Some(FIRST_PART), |length| length.checked_mul(PART_GROWTH));
    let lengths = lengths.take_while(|&length| length < whole.expanded / PART_GROWTH);
    let parts: Vec<Graph<'_>> = lengths.map(|length| whole.nearest_part(length, size)).collect();
    for graph in &parts {
        decide(graph, findings, is_simple)?;
        // A census keeps memory, which verdicts need more.
        if limit != Limit::Memory {
            limit_of(take_census(graph, findings))?;
        }
    }
    for graph in &parts {
        decide(graph, findings, |claim| !is_simple(claim))?;
    }
    let stopped = answer_all(whole, findings)?;
    if let (None, Some(nearest)) = (&findings.census, parts.first()) {
        limit_of(take_census(nearest, findings))?;
    }
    Ok(stopped)
}

fn limit_of(result: Analysed<()>) -> Result<Option<Limit>, Error> {
    match result {
        Ok(()) => Ok(None),
        Err(Stop::Limit(limit)) => Ok(Some(limit)),
        Err(Stop::Error(error)) => Err(*error),
    }
}

/// Decides those of the open properties whose claims are `wanted`, and returns the limit that stopped any.
fn decide(graph: &Graph<'_>, findings: &mut Findings<'_>, wanted: fn(&Claim) -> bool) -> Result<Option<Limit>, Error> {
    let claims = graph.net().properties().iter().map(|property| &property.claim);
    let open = claims.zip(&mut findings.outcomes).filter(|(claim, outcome)| wanted(claim) && !outcome.is_settled());
    let (claims, outcomes): (Vec<&Claim>, Vec<&mut Outcome>) = open.unzip();
    let mut stopped = None;
    for (outcome, result) in outcomes.into_iter().zip(graph.decide_all(&claims)) {
        *outcome = match result {
            Ok(decided) => decided,
            Err(Stop::Limit(limit)) => {
                stopped = Some(limit);
                Outcome::unknown(Reason::CutShort(limit))
            }
            Err(Stop::Error(error)) => return Err(*error),
        };
    }
    Ok(stopped)
}

fn take_census(graph: &Graph<'_>, findings: &mut Findings<'_>) -> Analysed<()> {
    let is_larger = findings.census.as_ref().is_none_or(|known| known.markings < graph.size().states);
    if is_larger && !graph.is_reduced() {
        findings.census = Some(graph.census()?);
    }
    Ok(())
}

fn describe_behaviour(graph: &Graph<'_>, findings: &mut Findings<'_>) -> Analysed<()> {
    if graph.is_reduced() || !graph.size().is_complete() {
        return Ok(());
    }
    findings.dead_transitions = Some(graph.dead_transitions()?);
    findings.structure = Some(graph.structure()?);
    findings.fairness = graph.fairness_classes(graph.fairness_effort)?;
    if findings.fairness.iter().flatten().any(Option::is_none) {
        graph.budget.check()?;
    }
    Ok(())
}
