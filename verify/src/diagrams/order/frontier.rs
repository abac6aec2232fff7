//! Grows an order from one variable, always adding the one that leaves the fewest edges open.
//!
//! That is the idea of Sloan, "An Algorithm for Profile and Wavefront Reduction of Sparse Matrices", 1986.

use std::collections::BinaryHeap;

use super::hypergraph::{Hypergraph, Order};
use crate::effort::{Effort, Tried};

/// Gains are kept as integers, in such parts of an edge.
const SCALE: f64 = 4096.0;
/// A wider edge is brought up to date only when it is opened.
const MAX_WIDTH: usize = 64;

/// What placing one more of its variables is worth, for an edge of which so many are left.
fn gain(graph: &Hypergraph, edge: u32, left: usize) -> i64 {
    let width = graph.edges[edge].len();
    let share = if left == width { -1.0 / width as f64 } else { 1.0 / left as f64 };
    (SCALE * graph.weights[edge as usize] * share) as i64
}

pub(super) fn grow(graph: &Hypergraph, first: u32, effort: &mut Effort<'_>) -> Tried<Order> {
    let mut left: Vec<usize> = graph.edges.iter().map(<[_]>::len).collect();
    let first_gain = |edges: &[u32]| edges.iter().map(|&edge| gain(graph, edge, left[edge as usize])).sum();
    let mut gains: Vec<i64> = graph.edges_of.iter().map(first_gain).collect();
    let mut is_placed = vec![false; graph.variables()];
    // Of two that gain as much, the one that was touched last goes first.
    let mut frontier = BinaryHeap::from([(gains[first as usize], 0, first)]);
    let mut untouched = 0..graph.variables() as u32;
    let mut order = Order::new();
    while let Some((stated, _, variable)) =
        frontier.pop().or_else(|| untouched.next().map(|it| (gains[it as usize], 0, it)))
    {
        if stated != gains[variable as usize] || std::mem::replace(&mut is_placed[variable as usize], true) {
            continue;
        }
        order.push(variable);
        for &edge in &graph.edges_of[variable] {
            let members = &graph.edges[edge];
            left[edge as usize] -= 1;
            let now = left[edge as usize];
            if now == 0 || members.len() > MAX_WIDTH && now + 1 < members.len() {
                continue;
            }
            effort.spend(12 * members.len())?;
            for &other in members.iter().filter(|&&other| !is_placed[other as usize]) {
                gains[other as usize] += gain(graph, edge, now) - gain(graph, edge, now + 1);
                frontier.push((gains[other as usize], order.len(), other));
            }
        }
    }
    Ok(order)
}
