//! Improves an order by moving each variable to the mean of the centres of its edges, again and again.
//!
//! Aloul, Markov and Sakallah, "FORCE: A Fast and Easy-To-Implement Variable-Ordering Heuristic", 2003.

use super::hypergraph::{Hypergraph, Order, positions};
use crate::effort::{Effort, Tried};

const MAX_ROUNDS: usize = 200;
/// It ends after so many rounds without a better order, or after so much work.
const PATIENCE: usize = 12;
const MAX_WORK: usize = 10_000_000;

pub(super) fn force(graph: &Hypergraph, mut order: Order, effort: &mut Effort<'_>) -> Tried<Order> {
    let work = 3 * graph.edges.total() + 12 * order.len();
    let mut best = (f64::INFINITY, 0, order.clone());
    for round in 0..MAX_ROUNDS.min(8 + MAX_WORK / work.max(1)) {
        effort.spend(work)?;
        let positions = positions(&order);
        let span = graph.span(&positions);
        if span < best.0 {
            best = (span, round, order.clone());
        } else if round > best.1 + PATIENCE {
            break;
        }
        let centre =
            |edge: &[u32]| edge.iter().map(|&it| f64::from(positions[it as usize])).sum::<f64>() / edge.len() as f64;
        let centres: Vec<f64> = graph.edges.iter().map(centre).collect();
        let pull = |(edges, &own): (&[u32], &u32)| {
            let weights = edges.iter().map(|&edge| (graph.weights[edge as usize], centres[edge as usize]));
            let (weight, sum) = weights.fold((0.0, 0.0), |all, (weight, at)| (all.0 + weight, all.1 + weight * at));
            if edges.is_empty() { f64::from(own) } else { sum / weight }
        };
        let pulls: Vec<f64> = graph.edges_of.iter().zip(&positions).map(pull).collect();
        order.sort_by(|&a, &b| pulls[a as usize].total_cmp(&pulls[b as usize]));
    }
    Ok(best.2)
}
