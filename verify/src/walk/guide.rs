//! Steers a walk on a place/transition net. It picks one way to satisfy the goal, which is a limit on each of some sums,
//! and says which transitions help with that.

use super::walker::Dice;
use crate::ground::{Lit, Term};
use crate::space::{GroundSpace, mix};

/// Of a wide disjunction, only so many operands are compared.
const MAX_COMPARED: usize = 8;
const FREE: (i64, i64) = (i64::MIN, i64::MAX);

pub(super) struct Guide {
    /// The lowest and the highest value that is wanted of each sum.
    ranges: Vec<(i64, i64)>,
    /// The sums that have a range.
    limited: Vec<u32>,
    /// The position among those of the one that is being chased.
    cursor: usize,
    changes: Vec<Term>,
    /// For each place, the last chase that has met it.
    met: Vec<u32>,
    chases: u32,
    queue: Vec<u32>,
}

fn shortfall(value: i64, (lowest, highest): (i64, i64)) -> i64 {
    if value < lowest { lowest - value } else { value.saturating_sub(highest).max(0) }
}

/// At most so many items, from a position that a salt decides.
fn window(items: &[u32], width: usize, salt: u64) -> impl Iterator<Item = u32> {
    let (head, tail) = items.split_at(salt as usize % items.len().max(1));
    tail.iter().chain(head).take(width).copied()
}

impl Guide {
    pub fn new(space: &GroundSpace<'_>) -> Guide {
        Guide {
            ranges: vec![FREE; space.circuit.sums.len()],
            limited: Vec::new(),
            cursor: 0,
            changes: Vec::new(),
            met: vec![0; space.tokens.counts.len()],
            chases: 0,
            queue: Vec::new(),
        }
    }

    pub fn is_idle(&self) -> bool {
        self.limited.is_empty()
    }

    /// The number of sums in its plan.
    pub fn size(&self) -> usize {
        self.limited.len()
    }

    /// Chooses how to satisfy some literals. The same salt tends to give the same choice.
    pub fn plan(&mut self, space: &mut GroundSpace<'_>, goals: &[Lit], salt: u64) {
        self.limited.drain(..).for_each(|sum| self.ranges[sum as usize] = FREE);
        goals.iter().for_each(|&goal| self.require(space, goal, salt));
    }

    fn require(&mut self, space: &mut GroundSpace<'_>, lit: Lit, salt: u64) {
        let circuit = &mut space.circuit;
        let gates = circuit.gates;
        circuit.work += 4;
        if let Some((sum, limit)) = circuit.limit(lit) {
            let range = &mut self.ranges[sum as usize];
            self.limited.extend((*range == FREE).then_some(sum));
            *range = if lit.truth() { (range.0.max(limit), range.1) } else { (range.0, range.1.min(limit)) };
        } else if lit.truth() {
            gates.inputs(lit).for_each(|input| self.require(space, input, salt));
        } else {
            let inputs = gates.inputs(lit).count();
            circuit.work += inputs / 4;
            let noise = |input: Lit| mix(salt ^ input.index() as u64);
            let chosen = gates.inputs(lit).find(|&input| circuit.holds(input)).or_else(|| {
                let skipped = noise(lit) as usize % inputs.max(1);
                let compared = gates.inputs(lit).skip(skipped).chain(gates.inputs(lit).take(skipped));
                let compared = compared.take(if salt.is_multiple_of(3) { 1 } else { MAX_COMPARED });
                compared.min_by_key(|&input| circuit.distance(input).saturating_mul(8 + noise(input) % 24))
            });
            chosen.into_iter().for_each(|input| self.require(space, input, salt));
        }
    }

    /// How much further from the plan a transition leads.
    #[inline]
    pub fn harm(&mut self, space: &mut GroundSpace<'_>, id: u32) -> i64 {
        let circuit = &mut space.circuit;
        self.changes.clear();
        for &(place, effect) in &space.problem.net.effects[id] {
            circuit.work += 1 + circuit.sums_of[place].len();
            for &(sum, factor) in circuit.sums_of[place].iter().filter(|term| self.ranges[term.0 as usize] != FREE) {
                match self.changes.iter_mut().take(8).find(|change| change.0 == sum) {
                    Some(change) => change.1 += effect * factor,
                    None => self.changes.push((sum, effect * factor)),
                }
            }
        }
        let harm = |&(sum, change): &Term| {
            let (value, range) = (circuit.sums[sum as usize], self.ranges[sum as usize]);
            shortfall(value + change, range) - shortfall(value, range)
        };
        self.changes.iter().map(harm).sum()
    }

    /// A sum that is out of its range, and whether it is too low. It keeps to one until that is in.
    fn quarry(&mut self, space: &mut GroundSpace<'_>) -> Option<(u32, bool)> {
        for _ in 0..self.limited.len() {
            self.cursor %= self.limited.len();
            let sum = self.limited[self.cursor];
            let (value, range) = (space.circuit.sums[sum as usize], self.ranges[sum as usize]);
            if shortfall(value, range) > 0 {
                return Some((sum, value < range.0));
            }
            self.cursor += 1;
            space.circuit.work += 1;
        }
        None
    }

    pub fn switch_quarry(&mut self, dice: &mut Dice) {
        self.cursor = dice.below(self.limited.len());
    }

    /// An enabled transition that moves a sum the right way, or else the nearest that feeds one. It searches backwards
    /// through the net, following up to `width` transitions from each place.
    pub fn chase(&mut self, space: &mut GroundSpace<'_>, width: usize, salt: u64) -> Option<u32> {
        let (sum, is_upward) = self.quarry(space)?;
        let net = &*space.problem.net;
        self.chases += 1;
        self.queue.clear();
        self.queue.extend(window(space.circuit.movers(sum, is_upward), width, salt));
        let mut harmful = None;
        let mut next = 0;
        while let Some(&id) = self.queue.get(next) {
            next += 1;
            let needs = &net.needs[id];
            let (head, tail) = needs.split_at((salt >> 32) as usize % needs.len().max(1));
            let is_lacking = |need: &&Term| space.tokens.counts[need.0 as usize] < need.1;
            space.tokens.work += 6 + needs.len() / 2;
            match tail.iter().chain(head).find(is_lacking) {
                Some(&(place, _)) if self.met[place as usize] == self.chases => {}
                Some(&(place, _)) => {
                    self.met[place as usize] = self.chases;
                    let feeders = &net.by_place().increasers[place];
                    space.tokens.work += feeders.len().min(width) / 2;
                    self.queue.extend(window(feeders, width, mix(salt ^ u64::from(place))));
                }
                None if self.harm(space, id) <= 0 => return Some(id),
                None if harmful.is_some_and(|(_, at)| next > 2 * at + 32) => break,
                None => _ = harmful.get_or_insert((id, next)),
            }
        }
        self.cursor += 1;
        harmful.map(|(id, _)| id)
    }
}
