//! The linear constraints that all reachable markings of a net satisfy.
//!
//! The first variables say how many tokens each place has gained. In the whole state equation the next say how often each
//! transition has fired. The rest stand for sums of the first.

use std::cmp::Ordering;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::invariant::Invariant;
use super::simplex::{Bound, Simplex, Variable};
use crate::effort::{Effort, Halt, Tried};
use crate::ground::flows;
use crate::ground::row::{added_up, cancel, times};
use crate::ground::{Lit, PtNet, Term, weight_of};

#[derive(Clone)]
pub(super) struct System {
    pub net: Arc<PtNet>,
    pub simplex: Simplex,
    /// The transitions that have a variable. One whose effect an earlier one has needs none.
    pub counted: Vec<u32>,
    /// The terms of each variable for a sum, and those variables by their terms.
    sums: Vec<Arc<[Term]>>,
    variables: FxHashMap<Arc<[Term]>, Variable>,
}

/// Bounds that contradict each other.
pub(super) struct Conflict {
    pub reasons: Vec<Lit>,
    /// What the net has to do with that.
    pub invariant: Option<Invariant>,
}

impl System {
    fn without_equations(net: &Arc<PtNet>) -> System {
        let mut simplex = Simplex::default();
        net.initial.iter().for_each(|&count| _ = simplex.add_variable(Some(-count)));
        System { net: net.clone(), simplex, counted: Vec::new(), sums: Vec::new(), variables: FxHashMap::default() }
    }

    /// No flow changes.
    pub fn of_flows(net: &Arc<PtNet>, effort: &mut Effort<'_>) -> Tried<System> {
        let mut system = System::without_equations(net);
        for (own, flow) in flows(net, effort)? {
            let scale = weight_of(&flow, own);
            let others = flow.iter().filter(|term| term.0 != own).map(|term| (term.0, -term.1 * scale.signum()));
            system.simplex.define(own, scale.abs(), &others.collect::<Vec<Term>>(), effort)?;
        }
        Ok(system)
    }

    /// Each place has gained what the firings have given it.
    pub fn of_firings(net: &Arc<PtNet>, effort: &mut Effort<'_>) -> Tried<System> {
        effort.spend(4 * net.size())?;
        let mut system = System::without_equations(net);
        let mut rows = vec![Vec::new(); net.places()];
        let mut seen = rustc_hash::FxHashSet::default();
        for (id, effects) in (0..).zip(net.effects.iter()).filter(|(_, it)| !it.is_empty() && seen.insert(*it)) {
            let variable = system.simplex.add_variable(Some(0));
            system.counted.push(id);
            effects.iter().for_each(|&(place, effect)| rows[place as usize].push((variable, effect)));
        }
        (0..).zip(rows).try_for_each(|(place, row)| system.simplex.define(place, 1, &row, effort))?;
        Ok(system)
    }

    fn first_sum(&self) -> usize {
        self.net.places() + self.counted.len()
    }

    pub fn initial_value(&self, terms: &[Term]) -> i128 {
        terms.iter().map(|&(place, factor)| i128::from(self.net.initial[place as usize]) * i128::from(factor)).sum()
    }

    /// The variable for how much a sum of places has grown.
    pub fn variable(&mut self, terms: &[Term], effort: &mut Effort<'_>) -> Tried<Variable> {
        if let [(place, 1)] = *terms {
            return Ok(place);
        } else if let Some(&known) = self.variables.get(terms) {
            return Ok(known);
        }
        let variable = self.simplex.add_variable(None);
        // It has its number even if there is no effort left to define it.
        self.sums.push(terms.into());
        self.simplex.define(variable, 1, terms, effort)?;
        self.variables.insert(self.sums[self.sums.len() - 1].clone(), variable);
        Ok(variable)
    }

    /// From now on some places have a token between them, as they do at the start. No literal may be bounding anything.
    pub fn add_trap(&mut self, places: &[u32], effort: &mut Effort<'_>) -> Tried<()> {
        let terms: Vec<Term> = places.iter().map(|&place| (place, 1)).collect();
        let value = i64::try_from(1 - self.initial_value(&terms)).map_err(|_| Halt::Futile)?;
        let variable = self.variable(&terms, effort)?;
        self.simplex.restrict(variable, false, Bound { value, reason: None }).map_err(|_| Halt::Futile)
    }

    /// Checks what the simplex has found, from the net and the bounds alone: that the terms come to 0 after any firings,
    /// and that the bounds make them negative.
    pub fn check(&self, contradiction: &[Term], effort: &mut Effort<'_>) -> Tried<Conflict> {
        let mut reasons = Vec::new();
        let mut most = 0i128;
        for &(variable, factor) in contradiction {
            let bound = self.simplex.bound(variable, factor > 0).ok_or(Halt::Futile)?;
            most = most.checked_add(i128::from(factor) * i128::from(bound.value)).ok_or(Halt::Futile)?;
            reasons.extend(bound.reason);
        }
        let places = self.in_places(contradiction)?;
        let changes = self.changes(&places, effort)?;
        let counted = contradiction.iter().filter_map(|&(variable, factor)| {
            Some((*self.counted.get((variable as usize).checked_sub(self.net.places())?)?, -factor))
        });
        let is_counted = |term: &&Term| self.counted.is_empty() || self.counted.binary_search(&term.0).is_ok();
        let expected = added_up(counted.collect())?;
        if most >= 0 || !changes.iter().filter(is_counted).eq(&expected) {
            debug_assert!(false, "the simplex has found a contradiction where there is none");
            return Err(Halt::Futile);
        }
        Ok(Conflict { reasons, invariant: self.invariant(places, &changes) })
    }

    /// The part of some terms that is about places, with their sums written out.
    fn in_places(&self, terms: &[Term]) -> Tried<Vec<Term>> {
        let mut places = Vec::new();
        for &(variable, factor) in terms {
            if let Some(sum) = (variable as usize).checked_sub(self.first_sum()) {
                for &(place, own) in self.sums[sum].iter() {
                    places.push((place, times(own, factor)?));
                }
            } else if (variable as usize) < self.net.places() {
                places.push((variable, factor));
            }
        }
        added_up(places)
    }

    /// How much each transition changes a sum of places.
    fn changes(&self, sum: &[Term], effort: &mut Effort<'_>) -> Tried<Vec<Term>> {
        let mut changes = Vec::new();
        for &(place, factor) in sum {
            for &(id, effect) in &self.net.by_place().changers[place] {
                changes.push((id, times(effect, factor)?));
            }
        }
        effort.spend(4 * changes.len())?;
        added_up(changes)
    }

    fn invariant(&self, mut terms: Vec<Term>, changes: &[Term]) -> Option<Invariant> {
        let side = changes.first().map_or(Ordering::Equal, |change| change.1.cmp(&0));
        cancel(&mut terms, 0);
        let is_one_way = !terms.is_empty() && changes.iter().all(|change| change.1.cmp(&0) == side);
        is_one_way.then(|| Invariant { value: self.initial_value(&terms), terms, side })
    }

    /// The traps among the bounds of a contradiction.
    pub fn traps_in(&self, contradiction: &[Term]) -> impl Iterator<Item = Invariant> {
        let trap = |&(variable, factor): &Term| {
            let terms = self.sums.get((variable as usize).checked_sub(self.first_sum())?)?;
            let is_lasting = self.simplex.bound(variable, factor > 0)?.reason.is_none();
            is_lasting.then(|| Invariant { terms: terms.to_vec(), side: Ordering::Greater, value: 1 })
        };
        contradiction.iter().filter_map(trap)
    }
}
