//! Joins the two clusters of variables that are tied most closely, again and again. Each cluster is a row, and two are put
//! end to end in the way that keeps their ties shortest. So a part of the net stays together, however much pulls at it.

use std::collections::{BinaryHeap, VecDeque};

use rustc_hash::FxHashMap;

use super::hypergraph::{Hypergraph, Order};
use crate::effort::{Effort, Tried};

/// A wider edge ties each variable only to its next ones.
const MAX_WIDTH: usize = 12;

#[derive(Default)]
struct Cluster {
    row: VecDeque<u32>,
    /// How strongly it is tied to others, and the sum of its variables' ties.
    ties: FxHashMap<u32, f64>,
    volume: f64,
    /// The coordinate of the row's first variable.
    start: i64,
}

struct Clustering {
    /// For each variable, those that it is tied to.
    neighbours: Vec<Vec<(u32, f64)>>,
    clusters: Vec<Cluster>,
    /// For each variable, its cluster and its coordinate.
    homes: Vec<(u32, i64)>,
}

fn ties(graph: &Hypergraph, effort: &mut Effort<'_>) -> Tried<Vec<FxHashMap<u32, f64>>> {
    let mut ties = vec![FxHashMap::default(); graph.variables()];
    for (edge, weight) in graph.edges.iter().zip(&graph.weights) {
        let share = weight / (edge.len() - 1) as f64;
        effort.spend(10 * edge.len() * edge.len().min(MAX_WIDTH))?;
        for (position, &a) in edge.iter().enumerate() {
            for &b in edge[position + 1..].iter().take(MAX_WIDTH) {
                *ties[a as usize].entry(b).or_default() += share;
                *ties[b as usize].entry(a).or_default() += share;
            }
        }
    }
    Ok(ties)
}

pub(super) fn cluster(graph: &Hypergraph, effort: &mut Effort<'_>) -> Tried<Order> {
    let ties = ties(graph, effort)?;
    let neighbours = ties.iter().map(|own| own.iter().map(|(&other, &tie)| (other, tie)).collect()).collect();
    let single = |(variable, ties): (u32, FxHashMap<u32, f64>)| Cluster {
        row: VecDeque::from([variable]),
        volume: ties.values().sum(),
        ties,
        start: 0,
    };
    let all = 0..graph.variables() as u32;
    let clusters = all.clone().zip(ties).map(single).collect();
    let mut state = Clustering { neighbours, clusters, homes: all.clone().map(|variable| (variable, 0)).collect() };
    let mut waiting: BinaryHeap<(u64, u32, u32)> = all.filter_map(|own| state.best_match(own)).collect();
    while let Some((affinity, a, b)) = waiting.pop() {
        effort.spend(20 + 8 * state.clusters[a as usize].ties.len())?;
        match state.best_match(a) {
            Some(now) if now == (affinity, a, b) => {
                let joined = state.join(a, b, effort)?;
                waiting.extend(state.best_match(joined));
            }
            other => waiting.extend(other),
        }
    }
    Ok(state.clusters.into_iter().flat_map(|cluster| cluster.row).collect())
}

impl Clustering {
    /// Positive reals are ordered like their bits.
    fn best_match(&self, own: u32) -> Option<(u64, u32, u32)> {
        let cluster = &self.clusters[own as usize];
        let affinity = |other: u32, tie: f64| tie / (cluster.volume * self.clusters[other as usize].volume);
        cluster.ties.iter().map(|(&other, &tie)| (affinity(other, tie).to_bits(), own, other)).max()
    }

    /// Returns the larger, which takes the other in.
    fn join(&mut self, a: u32, b: u32, effort: &mut Effort<'_>) -> Tried<u32> {
        let (large, small) =
            if self.clusters[a as usize].row.len() >= self.clusters[b as usize].row.len() { (a, b) } else { (b, a) };
        let Cluster { mut row, ties, volume, start } = std::mem::take(&mut self.clusters[small as usize]);
        // Where the ties between the two are fastened, on average, from the middle of each.
        let middle = |start: i64, length: usize| start as f64 + (length - 1) as f64 / 2.0;
        let middles = [
            middle(start, row.len()),
            middle(self.clusters[large as usize].start, self.clusters[large as usize].row.len()),
        ];
        let mut leanings = [0.0; 2];
        for &variable in &row {
            effort.spend(4 + 2 * self.neighbours[variable as usize].len())?;
            for &(other, tie) in
                self.neighbours[variable as usize].iter().filter(|it| self.homes[it.0 as usize].0 == large)
            {
                leanings[0] += tie * (self.homes[variable as usize].1 as f64 - middles[0]);
                leanings[1] += tie * (self.homes[other as usize].1 as f64 - middles[1]);
            }
        }
        if leanings[0] > 0.0 {
            row.make_contiguous().reverse();
        }
        row.into_iter().for_each(|variable| self.append(large, variable, leanings[1] >= 0.0));
        self.clusters[large as usize].volume += volume;
        for (other, tie) in ties {
            self.clusters[other as usize].ties.remove(&small);
            if other != large {
                *self.clusters[other as usize].ties.entry(large).or_default() += tie;
                *self.clusters[large as usize].ties.entry(other).or_default() += tie;
            }
        }
        Ok(large)
    }

    fn append(&mut self, home: u32, variable: u32, is_at_back: bool) {
        let cluster = &mut self.clusters[home as usize];
        cluster.start -= i64::from(!is_at_back);
        self.homes[variable as usize] = (home, cluster.start + if is_at_back { cluster.row.len() as i64 } else { 0 });
        if is_at_back { cluster.row.push_back(variable) } else { cluster.row.push_front(variable) }
    }
}
