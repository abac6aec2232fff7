//! Looks for a solution of a linear system that satisfies some gates.
//!
//! It branches lazily: only on a disjunction that the solution at hand breaks, and then on a value that is no integer. A
//! condition like a deadlock has thousands of disjunctions, of which few ever matter.

use super::clauses::Clauses;
use super::invariant::Invariant;
use super::simplex::{Bound, Variable};
use super::system::System;
use super::traps::marked_traps;
use crate::effort::{Effort, Halt, Tried};
use crate::ground::row::cancel;
use crate::ground::{Gate, Gates, Lit, Term};

/// Of the disjunctions that are broken, so many are compared.
const MAX_COMPARED: usize = 12;
const MAX_FRACTION_SPLITS: usize = 200;
const MAX_INVARIANTS: usize = 64;
const FIRST_RESTART: usize = 100;
/// The values of a solution only guide the search, and need not be exact.
const TOLERANCE: f64 = 1e-9;

pub(crate) enum Solution {
    /// There is none, by these invariants and perhaps more.
    None(Vec<Invariant>),
    /// How often each transition fires in one, rounded up, if that is known.
    Some(Vec<i64>),
}

/// A literal says that a variable is at least so much, and its negation that it is less.
type Limit = (Variable, i64);

pub(super) struct Solver<'s> {
    system: &'s mut System,
    gates: &'s Gates,
    clauses: Clauses,
    /// Whether each literal helps the goal.
    is_helpful: Vec<bool>,
    /// For each gate that is a comparison and has been needed, and then for each split of a fraction.
    limits: Vec<Option<Limit>>,
    /// For each literal of the trail that the simplex has been told, its depth before that.
    depths: Vec<usize>,
    /// Where on the trail the last broken disjunction was.
    cursor: usize,
    /// Each sum's value, and the number of the solution that this is from.
    values: Vec<(f64, u32)>,
    solutions: u32,
    invariants: Vec<Invariant>,
}

impl<'s> Solver<'s> {
    /// Unless it fails as futile, it leaves the system fit for another goal.
    pub fn solve(system: &'s mut System, gates: &'s Gates, goal: Lit, effort: &mut Effort<'_>) -> Tried<Solution> {
        if goal == Lit::FALSE {
            return Ok(Solution::None(Vec::new()));
        }
        let mut solver = Solver {
            system,
            gates,
            clauses: Clauses::new(gates.len()),
            is_helpful: vec![false; 2 * gates.len()],
            limits: vec![None; gates.len()],
            depths: Vec::new(),
            cursor: 0,
            values: vec![(0.0, 0); gates.sums().len()],
            solutions: 0,
            invariants: Vec::new(),
        };
        solver.add_clauses(goal);
        let solution = solver.search(effort);
        solver.system.simplex.relax_to(0);
        solution
    }

    fn add_clauses(&mut self, goal: Lit) {
        let mut comparisons = Vec::new();
        for lit in self.gates.cone([goal]) {
            self.is_helpful[lit.index()] = true;
            match *self.gates.gate(lit.gate()) {
                Gate::AtLeast { sum, least, .. } => comparisons.push((sum, least, lit.gate())),
                Gate::All(_) if lit.truth() => {
                    self.gates.inputs(lit).for_each(|it| _ = self.clauses.add(vec![!lit, it]))
                }
                Gate::All(_) => _ = self.clauses.add(self.gates.inputs(lit).chain([!lit]).collect()),
            }
        }
        comparisons.sort_unstable();
        comparisons.dedup();
        for pair in comparisons.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
            self.clauses.add(vec![Lit::new(pair[1].2, false), Lit::new(pair[0].2, true)]);
        }
        self.clauses.assign(goal, None);
    }

    fn search(&mut self, effort: &mut Effort<'_>) -> Tried<Solution> {
        let mut conflicts = 0;
        let mut next_restart = FIRST_RESTART;
        loop {
            effort.spend(std::mem::take(&mut self.clauses.work))?;
            if let Some(conflict) = self.propagate(effort)? {
                if !self.clauses.learn(conflict) {
                    return Ok(Solution::None(std::mem::take(&mut self.invariants)));
                }
                // The last literal of the trail is the one that has just been forced.
                self.forget_bounds(self.clauses.trail.len() - 1);
                conflicts += 1;
                continue;
            }
            self.solutions += 1;
            if conflicts >= next_restart {
                next_restart += FIRST_RESTART + conflicts / 4;
                self.restart();
            } else if let Some(choice) = self.choose_disjunct() {
                self.clauses.decide(choice);
            } else if !self.add_traps(effort)? && !self.split_fraction() {
                return Ok(Solution::Some(self.firings()));
            }
        }
    }

    fn restart(&mut self) {
        self.clauses.undo_to(0);
        self.forget_bounds(self.clauses.trail.len());
    }

    /// Takes back the bounds of all but the first so many literals of the trail.
    fn forget_bounds(&mut self, kept: usize) {
        if let Some(&depth) = self.depths.get(kept) {
            self.system.simplex.relax_to(depth);
            self.depths.truncate(kept);
        }
    }

    /// Returns a clause that must hold and does not, unless all that has been assigned has a solution.
    fn propagate(&mut self, effort: &mut Effort<'_>) -> Tried<Option<Vec<Lit>>> {
        if let Some(conflict) = self.clauses.propagate() {
            return Ok(Some(conflict));
        }
        while let Some(&lit) = self.clauses.trail.get(self.depths.len()) {
            self.depths.push(self.system.simplex.depth());
            let Some((variable, least)) = self.limit(lit, effort)? else { continue };
            let bound = Bound { value: least - i64::from(!lit.truth()), reason: Some(lit) };
            if let Err(other) = self.system.simplex.restrict(variable, !lit.truth(), bound) {
                self.explain(None, &[(variable, if lit.truth() { 1 } else { -1 })]);
                return Ok(Some([lit].into_iter().chain(other.reason).map(|reason| !reason).collect()));
            }
        }
        let Some(contradiction) = self.system.simplex.check(effort)? else { return Ok(None) };
        let conflict = self.system.check(&contradiction, effort)?;
        self.explain(conflict.invariant, &contradiction);
        Ok(Some(conflict.reasons.into_iter().map(|reason| !reason).collect()))
    }

    fn explain(&mut self, invariant: Option<Invariant>, bounds: &[Term]) {
        if self.invariants.len() < MAX_INVARIANTS {
            for invariant in invariant.into_iter().chain(self.system.traps_in(bounds)) {
                if !self.invariants.contains(&invariant) {
                    self.invariants.push(invariant);
                }
            }
        }
    }

    /// A sum gets its row only once it is bounded, since each row slows the simplex down.
    fn limit(&mut self, lit: Lit, effort: &mut Effort<'_>) -> Tried<Option<Limit>> {
        if self.limits[lit.gate()].is_none()
            && let Gate::AtLeast { sum, least, .. } = *self.gates.gate(lit.gate())
        {
            let mut terms = self.gates.sum(sum).to_vec();
            let growth = i128::from(least) - self.system.initial_value(&terms);
            // The sum is a multiple of this, so the limit can be rounded up.
            let divisor = i128::from(cancel(&mut terms, 0));
            let least = i64::try_from(-(-growth).div_euclid(divisor)).map_err(|_| Halt::Futile)?;
            self.limits[lit.gate()] = Some((self.system.variable(&terms, effort)?, least));
        }
        Ok(self.limits[lit.gate()])
    }

    fn tokens(&self, place: u32) -> f64 {
        self.system.net.initial[place as usize] as f64 + self.system.simplex.value(place)
    }

    /// How far the solution at hand is from satisfying a literal.
    fn distance(&mut self, lit: Lit) -> f64 {
        let gates = self.gates;
        self.clauses.work += 4;
        let Gate::AtLeast { sum, least, .. } = *gates.gate(lit.gate()) else {
            let mut whole = if lit.truth() { 0.0 } else { f64::INFINITY };
            for input in gates.inputs(lit) {
                whole = if lit.truth() { whole + self.distance(input) } else { whole.min(self.distance(input)) };
                if whole == 0.0 && !lit.truth() {
                    break;
                }
            }
            return whole;
        };
        if self.values[sum as usize].1 != self.solutions {
            let value = gates.sum(sum).iter().map(|&(place, factor)| self.tokens(place) * factor as f64).sum();
            self.values[sum as usize] = (value, self.solutions);
            self.clauses.work += 3 * gates.sum(sum).len();
        }
        let surplus = self.values[sum as usize].0 - least as f64;
        Some(if lit.truth() { -surplus } else { surplus + 1.0 }).filter(|&gap| gap > TOLERANCE).unwrap_or(0.0)
    }

    /// Whether a literal is a disjunction that has to hold, has no operand yet, and does not hold anyway.
    fn is_broken(&mut self, lit: Lit) -> bool {
        self.clauses.work += 1;
        !lit.truth()
            && self.is_helpful.get(lit.index()) == Some(&true)
            && self.gates.sum_of(lit).is_none()
            && self.gates.inputs(lit).all(|input| self.clauses.value(input) != Some(true))
            && self.distance(lit) > 0.0
    }

    fn open_inputs(&self, lit: Lit) -> impl Iterator<Item = Lit> {
        self.gates.inputs(lit).filter(|&input| self.clauses.value(input).is_none())
    }

    /// An operand of the broken disjunction that has had most to do with conflicts.
    fn choose_disjunct(&mut self) -> Option<Lit> {
        let mut broken = Vec::new();
        for _ in 0..self.clauses.trail.len() {
            self.cursor = (self.cursor + 1) % self.clauses.trail.len();
            let lit = self.clauses.trail[self.cursor];
            broken.extend(self.is_broken(lit).then_some(lit));
            if broken.len() == MAX_COMPARED {
                break;
            }
        }
        let urgency = |&lit: &Lit| {
            let activities = self.open_inputs(lit).map(|input| self.clauses.activity(input));
            let (sum, count) = activities.fold((TOLERANCE, 0.0), |(sum, count), one| (sum + one, count + 1.0));
            sum / (count * count)
        };
        let chosen = broken.into_iter().max_by(|a, b| urgency(a).total_cmp(&urgency(b)))?;
        let inputs: Vec<Lit> = self.open_inputs(chosen).collect();
        let distances = inputs.into_iter().map(|input| (self.distance(input), input));
        distances.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, input)| input)
    }

    /// Says whether the solution at hand empties any that is marked.
    fn add_traps(&mut self, effort: &mut Effort<'_>) -> Tried<bool> {
        let net = self.system.net.clone();
        let is_empty = |place| {
            let (total, scale) = self.system.simplex.fraction(place);
            total == -i128::from(net.initial[place as usize]) * i128::from(scale)
        };
        let traps = marked_traps(&net, (0..net.places() as u32).map(is_empty).collect());
        effort.spend((4 + traps.len()) * net.size())?;
        if !traps.is_empty() {
            // Even the bounds that no decision has led to are set anew, so that they do not hide a trap's.
            self.clauses.undo_to(0);
            self.forget_bounds(0);
        }
        traps.iter().try_for_each(|trap| self.system.add_trap(trap, effort))?;
        Ok(!traps.is_empty())
    }

    /// Decides on which side of a fraction a variable lies, if any is one.
    fn split_fraction(&mut self) -> bool {
        let variables = (self.system.net.places() + self.system.counted.len()) as Variable;
        let mut fractions = (0..variables).map(|variable| (variable, self.system.simplex.fraction(variable)));
        let fraction = fractions.find(|&(_, (total, scale))| scale > 1 && total % i128::from(scale) != 0);
        self.clauses.work += 2 * variables as usize;
        let may_split = self.limits.len() - self.gates.len() < MAX_FRACTION_SPLITS;
        let Some((variable, (total, scale))) = fraction.filter(|_| may_split) else { return false };
        let Ok(above) = i64::try_from(total.div_euclid(scale.into()) + 1) else { return false };
        self.limits.push(Some((variable, above)));
        let is_above = self.clauses.add_variable();
        self.clauses.decide(is_above.being(above <= 0));
        true
    }

    fn firings(&self) -> Vec<i64> {
        let System { net, counted, simplex, .. } = &*self.system;
        let mut firings = vec![0; if counted.is_empty() { 0 } else { net.transitions() as usize }];
        for (variable, &id) in (net.places() as Variable..).zip(counted) {
            firings[id as usize] = (simplex.value(variable) - TOLERANCE).ceil() as i64;
        }
        firings
    }
}
