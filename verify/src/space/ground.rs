//! The space of a place/transition net. A move is a transition, and a marking is saved as where it differs from the
//! initial one.

use super::circuit::Circuit;
use super::interface::{Move, Space};
use super::store::{numbers, write_number};
use super::tokens::Tokens;
use crate::effort::{Halt, Tried};
use crate::ground::{Problem, Target, Term};
use crate::lists::Lists;

pub(crate) struct GroundSpace<'p> {
    pub problem: &'p Problem,
    pub tokens: Tokens<'p>,
    pub circuit: Circuit<'p>,
    /// For each gate, the targets that it decides.
    targets_of: Lists<u32>,
    /// The targets that no gate decides.
    other_targets: Vec<usize>,
    corrections: Vec<Term>,
}

impl<'p> GroundSpace<'p> {
    pub fn new(problem: &'p Problem) -> Self {
        let targets = (0..).zip(&problem.targets);
        let gated = targets.filter_map(|(at, target)| match target {
            Target::Gate(lit) => Some((lit.gate() as u32, at)),
            Target::Dead(_) => None,
        });
        let is_other = |&at: &usize| matches!(problem.targets[at], Target::Dead(_));
        GroundSpace {
            problem,
            tokens: Tokens::new(&problem.net),
            circuit: Circuit::new(problem),
            targets_of: Lists::grouped(problem.gates.len(), gated),
            other_targets: (0..problem.targets.len()).filter(is_other).collect(),
            corrections: Vec::new(),
        }
    }

    /// Fires a transition if the sign is 1, and undoes that if it is -1.
    #[inline]
    pub fn apply(&mut self, id: Move, sign: i64) {
        let effects = &self.problem.net.effects[id];
        self.tokens.work += 2 + 2 * effects.len();
        for &(place, effect) in effects {
            self.tokens.add(place, sign * effect);
            self.circuit.add(place, sign * effect);
        }
    }
}

impl Space for GroundSpace<'_> {
    fn restart(&mut self) -> Tried<()> {
        self.load(&[]);
        Ok(())
    }

    fn moves(&mut self, moves: &mut Vec<Move>) -> Tried<()> {
        moves.extend_from_slice(self.tokens.enabled());
        Ok(())
    }

    fn allows(&mut self, step: Move) -> Tried<bool> {
        Ok(self.tokens.is_enabled(step))
    }

    #[inline]
    fn fire(&mut self, step: Move) -> Tried<()> {
        self.apply(step, 1);
        Ok(())
    }

    fn save(&mut self, bytes: &mut Vec<u8>) {
        let start = bytes.len();
        let mut last = 0;
        for place in self.tokens.changed.ones() {
            // Most counts are 0 or 1, and share a byte with the gap.
            let count = self.tokens.counts[place] as u64;
            write_number(((place - last) as u64) << 2 | count.min(3), bytes);
            if count >= 3 {
                write_number(count, bytes);
            }
            last = place;
        }
        self.tokens.work += 2 * (bytes.len() - start) + self.tokens.counts.len() / 128;
    }

    fn load(&mut self, bytes: &[u8]) {
        let Tokens { net, counts, changed, .. } = &self.tokens;
        let mut corrections = std::mem::take(&mut self.corrections);
        let mut stale = changed.ones().peekable();
        let back = |place: usize| (place as u32, net.initial[place] - counts[place]);
        let mut numbers = numbers(bytes);
        let mut place = 0;
        while let Some(number) = numbers.next() {
            place += (number >> 2) as usize;
            let count = if number & 3 == 3 { numbers.next().unwrap_or(0) } else { number & 3 } as i64;
            corrections.extend(std::iter::from_fn(|| stale.next_if(|&other| other < place)).map(back));
            stale.next_if_eq(&place);
            corrections.extend((count != counts[place]).then(|| (place as u32, count - counts[place])));
        }
        corrections.extend(stale.map(back));
        self.tokens.work += 2 * bytes.len() + 3 * corrections.len() + self.tokens.counts.len() / 128;
        for (place, gain) in corrections.drain(..) {
            self.tokens.add(place, gain);
            self.circuit.add(place, gain);
        }
        self.corrections = corrections;
    }

    #[inline]
    fn take_back(&mut self, step: Move, _: &[u8]) {
        self.apply(step, -1);
    }

    fn fingerprint(&mut self) -> u64 {
        self.tokens.fingerprint
    }

    #[inline]
    fn holds(&mut self, condition: usize) -> Tried<bool> {
        Ok(match self.problem.targets[condition] {
            Target::Gate(lit) => self.circuit.holds(lit),
            Target::Dead(truth) => self.tokens.is_dead() == truth,
        })
    }

    fn distance(&mut self, condition: usize, truth: bool) -> Tried<u64> {
        Ok(match self.problem.targets[condition] {
            Target::Gate(lit) => self.circuit.distance(lit.being(truth)),
            Target::Dead(own) if own == truth => self.tokens.enabled().len() as u64,
            Target::Dead(_) => self.tokens.is_dead().into(),
        })
    }

    fn raise(&mut self, condition: usize) -> Tried<i64> {
        let Target::Gate(lit) = self.problem.targets[condition] else { return Err(Halt::Futile) };
        self.circuit.raise(lit).ok_or(Halt::Futile)
    }

    #[inline]
    fn arrivals(&mut self, wanted: &[bool], arrived: &mut Vec<usize>) -> Tried<()> {
        while let Some(gate) = self.circuit.take_flipped() {
            for at in 0..self.targets_of[gate].len() {
                let target = self.targets_of[gate][at] as usize;
                arrived.extend((wanted[target] && self.holds(target)?).then_some(target));
            }
        }
        for at in 0..self.other_targets.len() {
            let target = self.other_targets[at];
            arrived.extend((wanted[target] && self.holds(target)?).then_some(target));
        }
        Ok(())
    }

    #[inline]
    fn take_costs(&mut self) -> (usize, usize) {
        (std::mem::take(&mut self.tokens.work) + std::mem::take(&mut self.circuit.work), 0)
    }
}
