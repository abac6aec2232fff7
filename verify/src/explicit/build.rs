//! Runs the search, and makes a graph of what it has found.

use cpn::{Claim, Diagnostic, Net};

use super::graph::Graph;
use super::search::{Found, Keep, Plan, search, search_split};
use super::successors::GivenUp;
use super::successors::chains::{self, all_claims};
use crate::error::{Error, Stop};
use crate::limit::Size;
use crate::method::{Goal, Task};
use crate::options::Options;

/// Fails if the occurrence graph would not be true to the net.
pub(super) fn require_searchable(net: &Net, options: &Options<'_>) -> Result<(), Diagnostic> {
    net.require_finite_choices()?;
    net.require_no_continuous_clock()?;
    if options.reduce { chains::require_applicable(net) } else { Ok(()) }
}

impl<'n> Graph<'n> {
    /// Explores a net and keeps its graph. The options' limits hold for that, and not for what is then asked of it.
    pub fn build(net: &'n Net, options: &Options<'_>) -> Result<Graph<'n>, Error> {
        require_searchable(net, options).map_err(Error::Refused)?;
        build(net, &Task::new(net, Goal::All, options))
    }
}

/// The graph of the task's net, which is given again so that the graph may outlive the task.
pub(super) fn build<'n>(net: &'n Net, task: &Task<'_>) -> Result<Graph<'n>, Error> {
    build_until(net, task, |graph| settles_all_open(graph, task))
}

/// Whether the part explored so far has an answer to every property that no partner has settled.
pub(super) fn settles_all_open(graph: &Graph<'_>, task: &Task<'_>) -> bool {
    let net = graph.net();
    let is_open =
        |&(position, _): &(usize, _)| task.partners.is_none_or(|partners| partners.outcome(position).is_none());
    let open: Vec<&Claim> = all_claims(net).into_iter().enumerate().filter(is_open).map(|(_, claim)| claim).collect();
    task.goal == Goal::All && !net.properties().is_empty() && graph.settles(&open)
}

/// Like [`build`], where `is_enough` says at each [look](Options::settle_from) whether the search may stop.
pub(super) fn build_until<'n>(
    net: &'n Net,
    task: &Task<'_>,
    is_enough: impl Fn(&Graph<'_>) -> bool + Sync,
) -> Result<Graph<'n>, Error> {
    let graph_of = |found| Graph::new(net, found, task.options);
    let review = |found| review(graph_of(found), task, &is_enough);
    finish(search(task, Keep::Graph(&review))?, task, graph_of)
}

/// The graph that some reductions leave. Its search may stop once that settles some claims.
pub(super) fn build_reduced<'a>(
    task: &Task<'a>,
    plan: Plan<'a>,
    claims: &[&Claim],
) -> Result<Result<Graph<'a>, GivenUp>, Error> {
    let graph_of = |found| {
        let mut graph = Graph::new(task.net, found, task.options);
        graph.set_reductions(plan.reductions);
        graph
    };
    let review = |found| review(graph_of(found), task, |graph| !claims.is_empty() && graph.settles(claims));
    let mut found = search_split(task, Keep::Graph(&review), plan);
    match found.given_up.take() {
        Some(why) => Ok(Err(why)),
        None => finish(found, task, graph_of).map(Ok),
    }
}

pub(super) fn review<'a>(
    mut graph: Graph<'a>,
    task: &Task<'a>,
    is_settled: impl Fn(&Graph<'_>) -> bool,
) -> (Found, bool) {
    graph.set_budget(task.budget);
    let is_settled = is_settled(&graph);
    (graph.into_found(), is_settled)
}

/// The graph, unless the search has met a fault.
fn finish<'n>(mut found: Found, task: &Task<'_>, graph_of: impl Fn(Found) -> Graph<'n>) -> Result<Graph<'n>, Error> {
    task.end_search(&mut found.size);
    let Some(fault) = found.fault.take() else { return Ok(graph_of(found)) };
    if fault.has_too_many_bindings() && task.partners.is_some() {
        return Err(fault.into());
    }
    let mut graph = graph_of(found);
    graph.set_budget(task.grace());
    match graph.fault_in(graph.expanded, fault.clone()) {
        Stop::Error(error) => Err(*error),
        Stop::Limit(_) => Err(fault.into()),
    }
}

/// Counts markings and arcs, keeping no graph.
pub(super) fn count(task: &Task<'_>) -> Result<Size, Error> {
    let found = search(task, Keep::Nothing)?;
    let mut size = found.size;
    task.end_search(&mut size);
    let Some(fault) = found.fault.clone() else { return Ok(size) };
    drop(found);
    // Only arcs can tell the way to a fault, so the search is run again, keeping them.
    Err(build(task.net, &task.with(task.options, task.budget)).err().unwrap_or(fault.into()))
}
