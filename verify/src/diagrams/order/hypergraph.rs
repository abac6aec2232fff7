//! Which variables belong together: those of one transition, and those of one invariant.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::lists::Lists;

/// The variables, from the top down.
pub(crate) type Order = Vec<u32>;

pub(super) struct Hypergraph {
    /// Each set of two or more variables once, and how much it counts.
    pub edges: Lists<u32>,
    pub weights: Vec<f64>,
    /// For each variable.
    pub edges_of: Lists<u32>,
}

impl Hypergraph {
    /// Each kind of edges comes with their weight.
    pub fn new(variables: usize, kinds: &[(&[Vec<u32>], f64)]) -> Hypergraph {
        let mut edges = Lists::default();
        let mut weights = Vec::new();
        for &(own, weight) in kinds {
            let distinct: IndexSet<&Vec<u32>, FxBuildHasher> = own.iter().filter(|edge| edge.len() > 1).collect();
            distinct.iter().for_each(|edge| edges.push(edge.iter().copied()));
            weights.resize(edges.len(), weight);
        }
        let pins =
            (0..).zip(edges.iter()).flat_map(|(edge, members)| members.iter().map(move |&member| (member, edge)));
        Hypergraph { edges_of: Lists::grouped(variables, pins), edges, weights }
    }

    pub fn variables(&self) -> usize {
        self.edges_of.len()
    }

    /// The weighted sum of the edges' lengths.
    pub fn span(&self, positions: &[u32]) -> f64 {
        self.edges
            .iter()
            .zip(&self.weights)
            .map(|(edge, weight)| weight * f64::from(extent(edge, positions).len() as u32 - 1))
            .sum()
    }
}

/// From the first of some variables to the last.
pub(super) fn extent(variables: &[u32], positions: &[u32]) -> std::ops::Range<u32> {
    let own = variables.iter().map(|&variable| positions[variable as usize]);
    own.clone().min().unwrap_or(0)..own.max().map_or(0, |last| last + 1)
}

/// For each variable.
pub(in crate::diagrams) fn positions(order: &[u32]) -> Vec<u32> {
    let mut positions = vec![0; order.len()];
    (0..).zip(order).for_each(|(position, &variable)| positions[variable as usize] = position);
    positions
}
