//! The values of gates, kept up to date as tokens move. A step costs only what it changes.

use crate::ground::{Gate, Gates, Lit, Problem, PtNet, Term};
use crate::lists::Lists;

pub(crate) struct Circuit<'p> {
    pub gates: &'p Gates,
    net: &'p PtNet,
    pub sums: Vec<i64>,
    /// For each place, the sums that have it, with its factor.
    pub sums_of: Lists<Term>,
    comparisons_of: Lists<u32>,
    /// For each gate, those that it feeds. Each is negative if the gate is negated on its way there.
    outputs: Lists<Lit>,
    /// For a comparison, the least that its sum must be. For another gate, how many inputs are false.
    levels: Vec<i64>,
    values: Vec<bool>,
    is_root: Vec<bool>,
    /// The roots that have changed.
    pub(super) flipped: Vec<u32>,
    is_flipped: Vec<bool>,
    /// For each sum that has been asked about, the transitions that lower it, and those that raise it.
    movers: Vec<Option<[Vec<u32>; 2]>>,
    pub work: usize,
}

impl<'p> Circuit<'p> {
    pub(super) fn new(problem: &'p Problem) -> Self {
        let Problem { net, gates, .. } = problem;
        let terms = (0..).zip(gates.sums()).flat_map(|(sum, terms)| terms.iter().map(move |it| (it.0, (sum, it.1))));
        let comparisons = (0..gates.len()).filter_map(|gate| match *gates.gate(gate) {
            Gate::AtLeast { sum, .. } => Some((sum, gate as u32)),
            Gate::All(_) => None,
        });
        let mut wires = Vec::new();
        for gate in 0..gates.len() {
            wires.extend(gates.inputs(Lit::new(gate, true)).map(|it| (it.gate() as u32, Lit::new(gate, it.truth()))));
        }
        let value_of = |terms: &[Term]| terms.iter().map(|&(place, factor)| net.initial[place as usize] * factor).sum();
        let mut circuit = Circuit {
            gates,
            net,
            sums: gates.sums().map(value_of).collect(),
            sums_of: Lists::grouped(net.places(), terms),
            comparisons_of: Lists::grouped(gates.sums().len(), comparisons),
            outputs: Lists::grouped(gates.len(), wires.iter().copied()),
            levels: Vec::new(),
            values: Vec::new(),
            is_root: vec![false; gates.len()],
            flipped: Vec::new(),
            is_flipped: vec![false; gates.len()],
            movers: vec![None; gates.sums().len()],
            work: 4 * gates.size(),
        };
        (0..gates.len()).for_each(|gate| circuit.evaluate(gate));
        for root in problem.roots() {
            circuit.is_root[root.gate()] = true;
            circuit.note_flip(root.gate());
        }
        circuit
    }

    fn evaluate(&mut self, gate: usize) {
        let (level, value) = match self.gates.gate(gate) {
            &Gate::AtLeast { sum, least, .. } => (least, self.sums[sum as usize] >= least),
            Gate::All(inputs) => {
                let false_inputs = inputs.iter().filter(|&&input| !self.holds(input)).count();
                (false_inputs as i64, false_inputs == 0)
            }
        };
        self.levels.push(level);
        self.values.push(value);
    }

    #[inline]
    pub fn holds(&self, lit: Lit) -> bool {
        self.values[lit.gate()] == lit.truth()
    }

    #[inline]
    pub(super) fn add(&mut self, place: u32, gain: i64) {
        for at in 0..self.sums_of[place].len() {
            let (sum, factor) = self.sums_of[place][at];
            self.sums[sum as usize] += gain * factor;
            self.compare(sum);
        }
    }

    #[inline]
    fn compare(&mut self, sum: u32) {
        let comparisons = self.comparisons_of[sum].len();
        self.work += 1 + comparisons;
        for at in 0..comparisons {
            let gate = self.comparisons_of[sum][at] as usize;
            if (self.sums[sum as usize] >= self.levels[gate]) != self.values[gate] {
                self.flip(gate);
            }
        }
    }

    fn flip(&mut self, gate: usize) {
        self.values[gate] ^= true;
        self.note_flip(gate);
        let outputs = self.outputs[gate as u32].len();
        self.work += 2 + outputs;
        for at in 0..outputs {
            let output = self.outputs[gate as u32][at];
            let fed = output.gate();
            self.levels[fed] += if self.values[gate] == output.truth() { -1 } else { 1 };
            if (self.levels[fed] == 0) != self.values[fed] {
                self.flip(fed);
            }
        }
    }

    #[inline]
    fn note_flip(&mut self, gate: usize) {
        if self.is_root[gate] && !std::mem::replace(&mut self.is_flipped[gate], true) {
            self.flipped.push(gate as u32);
        }
    }

    #[inline]
    pub(super) fn take_flipped(&mut self) -> Option<u32> {
        self.flipped.pop().inspect(|&gate| self.is_flipped[gate as usize] = false)
    }

    /// The sum of a comparison, and the value nearest to failing that satisfies the literal.
    #[inline]
    pub fn limit(&self, lit: Lit) -> Option<(u32, i64)> {
        let &Gate::AtLeast { sum, .. } = self.gates.gate(lit.gate()) else { return None };
        Some((sum, self.levels[lit.gate()] - i64::from(!lit.truth())))
    }

    /// Moves a comparison's limit just beyond its sum, and returns by how much.
    pub(super) fn raise(&mut self, lit: Lit) -> Option<i64> {
        let (sum, limit) = self.limit(lit)?;
        let rise = (self.sums[sum as usize] - limit).abs() + 1;
        self.levels[lit.gate()] += if lit.truth() { rise } else { -rise };
        self.compare(sum);
        Some(rise)
    }

    /// How many tokens a literal lacks: added up over a conjunction, and the fewest in a disjunction.
    pub fn distance(&mut self, lit: Lit) -> u64 {
        self.work += 2;
        if self.holds(lit) {
            return 0;
        } else if let Some((sum, limit)) = self.limit(lit) {
            return self.sums[sum as usize].abs_diff(limit);
        }
        let gates = self.gates;
        let distances = gates.inputs(lit).map(|input| self.distance(input));
        if lit.truth() { distances.fold(0, u64::saturating_add) } else { distances.min().unwrap_or(u64::MAX) }
    }

    /// The transitions that raise a sum, or else lower it.
    pub fn movers(&mut self, sum: u32, is_upward: bool) -> &[u32] {
        let both = self.movers[sum as usize].get_or_insert_with(|| {
            let effects = self.net.effects_on(self.gates.sum(sum));
            self.work += 16 * effects.len();
            [-1, 1].map(|sign| effects.iter().filter(|term| term.1.signum() == sign).map(|term| term.0).collect())
        });
        &both[usize::from(is_upward)]
    }
}
