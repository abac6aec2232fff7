//! Clauses over literals, with unit propagation and learning from conflicts.
//!
//! Eén and Sörensson, "An Extensible SAT-solver", 2003.

use crate::ground::Lit;

const DECAY: f64 = 0.95;

#[derive(Clone, Copy, Default)]
struct Assignment {
    value: Option<bool>,
    level: usize,
    /// The clause that has forced it.
    reason: Option<u32>,
    /// How much it has had to do with recent conflicts.
    activity: f64,
    is_seen: bool,
}

pub(super) struct Clauses {
    /// The first two literals of each are watched.
    clauses: Vec<Vec<Lit>>,
    watchers: Vec<Vec<u32>>,
    assignments: Vec<Assignment>,
    /// The literals that are true, in the order in which they became so.
    pub trail: Vec<Lit>,
    /// Where each decision stands in that.
    decisions: Vec<usize>,
    propagated: usize,
    bump: f64,
    pub work: usize,
}

impl Clauses {
    pub fn new(variables: usize) -> Clauses {
        Clauses {
            clauses: Vec::new(),
            watchers: vec![Vec::new(); 2 * variables],
            assignments: vec![Assignment::default(); variables],
            trail: Vec::new(),
            decisions: Vec::new(),
            propagated: 0,
            bump: 1.0,
            work: 0,
        }
    }

    pub fn add_variable(&mut self) -> Lit {
        self.assignments.push(Assignment::default());
        self.watchers.extend([Vec::new(), Vec::new()]);
        Lit::new(self.assignments.len() - 1, true)
    }

    #[inline]
    pub fn value(&self, lit: Lit) -> Option<bool> {
        self.assignments[lit.gate()].value.map(|value| value == lit.truth())
    }

    pub fn activity(&self, lit: Lit) -> f64 {
        self.assignments[lit.gate()].activity / self.bump
    }

    fn level_of(&self, lit: Lit) -> usize {
        self.assignments[lit.gate()].level
    }

    /// One of at least two literals, of which the first two are not false, or else became so last.
    pub fn add(&mut self, clause: Vec<Lit>) -> u32 {
        let number = self.clauses.len() as u32;
        clause[..2].iter().for_each(|lit| self.watchers[lit.index()].push(number));
        self.work += 20 + clause.len();
        self.clauses.push(clause);
        number
    }

    pub fn assign(&mut self, lit: Lit, reason: Option<u32>) {
        let assignment = &mut self.assignments[lit.gate()];
        *assignment = Assignment { value: Some(lit.truth()), level: self.decisions.len(), reason, ..*assignment };
        self.trail.push(lit);
    }

    pub fn decide(&mut self, lit: Lit) {
        self.decisions.push(self.trail.len());
        self.assign(lit, None);
    }

    /// Keeps only so many decisions, and what follows from those.
    pub fn undo_to(&mut self, level: usize) {
        let Some(&kept) = self.decisions.get(level) else { return };
        self.work += self.trail.len() - kept;
        self.trail.drain(kept..).for_each(|lit| self.assignments[lit.gate()].value = None);
        self.decisions.truncate(level);
        self.propagated = self.propagated.min(kept);
    }

    /// Returns a clause whose literals are all false, if it comes to one.
    pub fn propagate(&mut self) -> Option<Vec<Lit>> {
        while let Some(&lit) = self.trail.get(self.propagated) {
            self.propagated += 1;
            let mut watchers = std::mem::take(&mut self.watchers[(!lit).index()]);
            self.work += 2 + 4 * watchers.len();
            let mut conflict = None;
            watchers.retain(|&clause| conflict.is_some() || self.keeps_watching(clause, !lit, &mut conflict));
            self.watchers[(!lit).index()] = watchers;
            if conflict.is_some() {
                return conflict;
            }
        }
        None
    }

    fn keeps_watching(&mut self, number: u32, falsified: Lit, conflict: &mut Option<Vec<Lit>>) -> bool {
        let at = number as usize;
        if self.clauses[at][0] == falsified {
            self.clauses[at].swap(0, 1);
        }
        let other = self.clauses[at][0];
        if self.value(other) == Some(true) {
            return true;
        }
        let open = (2..self.clauses[at].len()).find(|&position| self.value(self.clauses[at][position]) != Some(false));
        self.work += open.unwrap_or(self.clauses[at].len());
        match (open, self.value(other)) {
            (Some(position), _) => {
                self.clauses[at].swap(1, position);
                self.watchers[self.clauses[at][1].index()].push(number);
            }
            (None, None) => self.assign(other, Some(number)),
            (None, Some(_)) => *conflict = Some(self.clauses[at].clone()),
        }
        open.is_none()
    }

    /// Learns a clause from one whose literals are all false, and goes back to where that forces a literal. Says whether
    /// any decision was to blame; if not, there is no solution.
    pub fn learn(&mut self, conflict: Vec<Lit>) -> bool {
        let level = conflict.iter().map(|&lit| self.level_of(lit)).max().unwrap_or(0);
        if level == 0 {
            return false;
        }
        self.undo_to(level);
        let mut learnt = self.resolve(conflict);
        learnt[1..].sort_unstable_by_key(|&lit| std::cmp::Reverse(self.level_of(lit)));
        self.undo_to(learnt.get(1).map_or(0, |&lit| self.level_of(lit)));
        let forced = learnt[0];
        let reason = (learnt.len() > 1).then(|| self.add(learnt));
        self.assign(forced, reason);
        self.bump /= DECAY;
        if self.bump > 1e100 {
            self.assignments.iter_mut().for_each(|assignment| assignment.activity /= self.bump);
            self.bump = 1.0;
        }
        true
    }

    /// Replaces literals of the last level by their reasons until one is left, which comes first.
    fn resolve(&mut self, mut clause: Vec<Lit>) -> Vec<Lit> {
        let mut learnt = vec![Lit::FALSE];
        let mut open = 0;
        let mut position = self.trail.len();
        loop {
            self.work += 2 * clause.len();
            for lit in clause {
                let assignment = &mut self.assignments[lit.gate()];
                if assignment.level > 0 && !std::mem::replace(&mut assignment.is_seen, true) {
                    assignment.activity += self.bump;
                    if assignment.level == self.decisions.len() { open += 1 } else { learnt.push(lit) }
                }
            }
            let is_seen = |lit: &Lit| self.assignments[lit.gate()].is_seen;
            position = self.trail[..position].iter().rposition(is_seen).expect("one of the last level is open");
            let last = self.trail[position];
            self.assignments[last.gate()].is_seen = false;
            open -= 1;
            let Some(reason) = self.assignments[last.gate()].reason.filter(|_| open > 0) else {
                learnt[0] = !last;
                learnt.iter().for_each(|lit| self.assignments[lit.gate()].is_seen = false);
                return learnt;
            };
            clause = self.clauses[reason as usize].iter().copied().filter(|&lit| lit != last).collect();
        }
    }
}
