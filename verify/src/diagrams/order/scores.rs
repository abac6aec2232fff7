//! How good an order looks. Lower is better.

use rustc_hash::FxHashMap;

use super::hypergraph::{Hypergraph, extent};
use crate::effort::{Effort, Tried};
use crate::ground::row::{cancel, combine, gcd};
use crate::ground::{Term, merged};

/// How many of some ranges go across each boundary between two levels, as the root of the mean of the squares. It is the
/// widest levels that cost.
fn crossings(ranges: impl Iterator<Item = std::ops::Range<u32>>, levels: usize) -> f64 {
    let mut steps = vec![0i64; levels + 1];
    for range in ranges {
        steps[range.start as usize] += 1;
        steps[range.end as usize - 1] -= 1;
    }
    let open = steps.iter().scan(0, |open, step| {
        *open += step;
        Some(*open as f64)
    });
    (open.map(|open| open * open).sum::<f64>() / levels.max(1) as f64).sqrt()
}

/// By the transitions that go across each boundary.
pub(super) fn width(transitions: &Hypergraph, positions: &[u32]) -> f64 {
    crossings(transitions.edges.iter().map(|edge| extent(edge, positions)), positions.len())
}

/// By the invariants that do. Each is a number that the diagram has to remember there. They are first combined so that no
/// two start or end at the same level, which makes them as short as can be.
pub(super) fn rank(flows: &[Vec<Term>], positions: &[u32], effort: &mut Effort<'_>) -> Tried<f64> {
    let placed = |flow: &Vec<Term>| merged(flow.iter().map(|term| (positions[term.0 as usize], term.1)).collect());
    let mut rows = separate(flows.iter().map(placed).collect(), |row| row[0], effort)?;
    rows.sort_by_key(|row| std::cmp::Reverse(row[0].0));
    let rows = separate(rows, |row| row[row.len() - 1], effort)?;
    Ok(crossings(rows.iter().map(|row| row[0].0..row[row.len() - 1].0 + 1), positions.len()))
}

/// Subtracts earlier rows from each, until its term at one `end` is of a level of its own.
fn separate(rows: Vec<Vec<Term>>, end: fn(&[Term]) -> Term, effort: &mut Effort<'_>) -> Tried<Vec<Vec<Term>>> {
    let mut done: Vec<Vec<Term>> = Vec::new();
    let mut owners = FxHashMap::<u32, usize>::default();
    let mut sum = Vec::new();
    for mut row in rows {
        while let Some(&owner) = owners.get(&end(&row).0) {
            let (own, other) = (end(&row).1, end(&done[owner]).1);
            effort.spend(10 + row.len() + done[owner].len())?;
            combine((&row, other / gcd(own, other)), (&done[owner], -own / gcd(own, other)), &mut sum, |_| ())?;
            cancel(&mut sum, 0);
            std::mem::swap(&mut row, &mut sum);
        }
        owners.insert(end(&row).0, done.len());
        done.push(row);
    }
    Ok(done)
}

/// Whether transitions start lower down if the order is turned over, so that saturation does more in small diagrams.
pub(super) fn is_upside_down(transitions: &Hypergraph, positions: &[u32]) -> bool {
    let lead = |edge| {
        let extent = extent(edge, positions);
        i64::from(extent.start) - (positions.len() as i64 - i64::from(extent.end))
    };
    transitions.edges.iter().map(lead).sum::<i64>() < 0
}
