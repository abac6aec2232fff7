//! A place/transition net, and some conditions on its marking.

use std::sync::Arc;

use super::gates::{Gate, Gates, Lit};
use super::pt_net::PtNet;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Target {
    Gate(Lit),
    /// Whether nothing is enabled is this. As gates, that would read the whole net.
    Dead(bool),
}

#[derive(Clone)]
pub(crate) struct Problem {
    pub net: Arc<PtNet>,
    pub gates: Gates,
    pub targets: Vec<Target>,
}

impl Problem {
    pub fn of_deadlock(net: &Arc<PtNet>) -> Problem {
        Problem { net: net.clone(), gates: Gates::new(), targets: vec![Target::Dead(true)] }
    }

    /// Whether one of some transitions is enabled.
    pub fn of_enabling(net: &Arc<PtNet>, transitions: &[u32]) -> Problem {
        let mut gates = Gates::new();
        let targets = vec![Target::Gate(gates.any_enabled(net, transitions))];
        Problem { net: net.clone(), gates, targets }
    }

    pub fn size(&self) -> usize {
        self.net.size() + self.gates.size()
    }

    /// The literals among its targets.
    pub fn roots(&self) -> impl Iterator<Item = Lit> {
        self.targets.iter().filter_map(|target| if let Target::Gate(lit) = *target { Some(lit) } else { None })
    }

    /// One target as gates of its own.
    pub fn circuit_of(&self, target: usize) -> (Gates, Lit) {
        match self.targets[target] {
            Target::Gate(lit) => {
                let (gates, roots) = self.gates.substituted(&[lit], |place| (Some(place), 0));
                (gates, roots[0])
            }
            Target::Dead(truth) => {
                let mut gates = Gates::new();
                let all: Vec<u32> = (0..self.net.transitions()).collect();
                let root = gates.any_enabled(&self.net, &all).being(!truth);
                (gates, root)
            }
        }
    }

    /// Whether its first target is a comparison.
    pub fn can_be_raised(&self) -> bool {
        self.roots().next().is_some_and(|root| self.gates.sum_of(root).is_some())
    }

    /// The same problem, where its one target is a comparison, with so much more needed to satisfy that.
    pub fn raised(&self, by: i64) -> Problem {
        let Some(root) = self.roots().next() else { return self.clone() };
        let &Gate::AtLeast { sum, least, owner } = self.gates.gate(root.gate()) else { return self.clone() };
        let least = if root.truth() { least + by } else { least - by };
        let mut gates = Gates::new();
        let root = gates.owned_at_least(self.gates.sum(sum).to_vec(), least, owner).being(root.truth());
        Problem { net: self.net.clone(), gates, targets: vec![Target::Gate(root)] }
    }
}
