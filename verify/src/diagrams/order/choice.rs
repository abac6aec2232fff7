//! Makes the orders, and ranks them.

use super::clustering::cluster;
use super::force::force;
use super::frontier::grow;
use super::hypergraph::{Hypergraph, Order, positions};
use super::indices::by_indices;
use super::scores::{is_upside_down, rank, width};
use crate::effort::{Effort, Tried, unless_spent};
use crate::ground::Term;

/// The work for each heuristic, and for each score.
const WORK: u64 = 60_000_000;
const SCORING_WORK: u64 = 5_000_000;
/// An invariant counts as much as so many transitions.
const INVARIANT_WEIGHT: f64 = 2.0;
/// How many orders are also tried turned over.
const TURNED: usize = 4;

/// The best first, given the variables of each transition and some invariants. Each variable's label is its colour, or else
/// its place's name.
pub(in crate::diagrams) fn candidates(
    labels: &[String],
    of_transitions: &[Vec<u32>],
    flows: &[Vec<Term>],
    effort: &Effort<'_>,
) -> Tried<Vec<Order>> {
    let count = labels.len();
    let of_flows: Vec<Vec<u32>> = flows.iter().map(|flow| flow.iter().map(|term| term.0).collect()).collect();
    let transitions = Hypergraph::new(count, &[(of_transitions, 1.0)]);
    let both = Hypergraph::new(count, &[(of_transitions, 1.0), (&of_flows, INVARIANT_WEIGHT)]);
    let indexed = by_indices(labels);
    let mut scored: Vec<(f64, Order, bool)> = Vec::new();
    for (position, mut order) in make_orders(indexed.clone(), [&transitions, &both], effort)?.into_iter().enumerate() {
        if is_upside_down(&transitions, &positions(&order)) {
            order.reverse();
        }
        let positions = positions(&order);
        let rank = unless_spent(rank(flows, &positions, &mut effort.anew(SCORING_WORK)))?;
        let score = (1.0 + rank.unwrap_or(flows.len() as f64)) * width(&transitions, &positions).sqrt();
        // Two with the same score are most likely mirror images.
        if scored.iter().all(|other| other.0 != score) {
            scored.push((score, order, position < indexed.len()));
        }
    }
    scored.sort_by(|a, b| a.0.total_cmp(&b.0));
    Ok(line_up(scored))
}

/// The indexed orders come first.
fn make_orders(mut orders: Vec<Order>, graphs: [&Hypergraph; 2], effort: &Effort<'_>) -> Tried<Vec<Order>> {
    let [_, both] = graphs;
    orders.push((0..both.variables() as u32).collect());
    for order in orders.clone() {
        orders.extend(unless_spent(force(both, order, &mut effort.anew(WORK)))?);
    }
    for graph in graphs.into_iter().filter(|graph| graph.variables() > 0) {
        let clustered = unless_spent(cluster(graph, &mut effort.anew(WORK)))?;
        let first = clustered.as_ref().map_or(0, |order| order[0]);
        for order in clustered.into_iter().chain(unless_spent(grow(graph, first, &mut effort.anew(WORK)))?) {
            orders.push(order.clone());
            orders.extend(unless_spent(force(graph, order, &mut effort.anew(WORK)))?);
        }
    }
    Ok(orders)
}

/// Neither score sees that a lock lets only one of many invariants matter at a time, so the indexed orders move up. Nor is
/// it sure which way up an order should be, so the first few are also tried turned over.
fn line_up(mut scored: Vec<(f64, Order, bool)>) -> Vec<Order> {
    let best = scored.len().min(1);
    scored[best..].sort_by_key(|&(_, _, is_indexed)| !is_indexed);
    let mut orders: Vec<Order> = scored.into_iter().map(|(_, order, _)| order).collect();
    let turned: Vec<Order> = orders.iter().take(TURNED).map(|order| order.iter().rev().copied().collect()).collect();
    for (position, order) in turned.into_iter().enumerate() {
        orders.insert((2 + 2 * position).min(orders.len()), order);
    }
    orders
}
