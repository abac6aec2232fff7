//! Stubborn sets for one goal on a place/transition net. They start from transitions of which one has to fire before the
//! goal can hold. An enabled member brings in all that it may disable, and a disabled one all that feed one place it lacks.
//!
//! Schmidt, "Stubborn Sets for Standard Properties", 1999.

use crate::effort::Tried;
use crate::ground::{Lit, Target};
use crate::space::{Circuit, GroundSpace, Move, Space};

/// After so many sets in a row that have left nothing out, ever more markings go without one.
const PATIENCE: u32 = 32;

pub(crate) struct Stubborn {
    /// The number of the set that is being made, and the last set that each of these was taken into.
    set: u32,
    transitions: Vec<u32>,
    /// For each place: its increasers, and its testers.
    places: Vec<[u32; 2]>,
    waiting: Vec<Move>,
    failures: u32,
    skips: u32,
}

/// About how many transitions a false literal would bring in.
fn breadth(circuit: &mut Circuit<'_>, lit: Lit) -> usize {
    match circuit.limit(lit) {
        Some((sum, _)) => circuit.movers(sum, lit.truth()).len(),
        None => 8 * if lit.truth() { 1 } else { circuit.gates.inputs(lit).count() },
    }
}

impl Stubborn {
    pub fn new(space: &GroundSpace<'_>) -> Stubborn {
        let net = space.tokens.net;
        Stubborn {
            set: 0,
            transitions: vec![0; net.transitions() as usize],
            places: vec![[0; 2]; net.places()],
            waiting: Vec::new(),
            failures: 0,
            skips: 0,
        }
    }

    /// Enough moves for the space's first condition, which does not hold, to stay reachable if it is.
    pub fn select(&mut self, space: &mut GroundSpace<'_>, moves: &mut Vec<Move>) -> Tried<()> {
        let enabled = space.tokens.enabled();
        let (count, first) = (enabled.len(), enabled.iter().copied().min());
        self.skips = self.skips.saturating_sub(1);
        let Some(first) = first.filter(|_| self.skips == 0) else { return space.moves(moves) };
        self.set += 1;
        self.waiting.clear();
        match space.problem.targets[0] {
            Target::Gate(goal) => self.add_helpers(&mut space.circuit, goal),
            Target::Dead(true) => self.add_disablers(space, first),
            Target::Dead(false) => return space.moves(moves),
        }
        self.close(space, count, moves);
        self.failures = if moves.len() < count { 0 } else { self.failures + u32::from(count > 1) };
        self.skips = self.failures / PATIENCE;
        Ok(())
    }

    #[inline]
    fn add(&mut self, transitions: &[u32]) -> usize {
        for &id in transitions {
            if std::mem::replace(&mut self.transitions[id as usize], self.set) != self.set {
                self.waiting.push(id);
            }
        }
        1 + transitions.len()
    }

    fn add_helpers(&mut self, circuit: &mut Circuit<'_>, lit: Lit) {
        let gates = circuit.gates;
        if let Some((sum, _)) = circuit.limit(lit) {
            circuit.work += self.add(circuit.movers(sum, lit.truth()));
        } else if lit.truth() {
            let mut narrowest: Option<(usize, Lit)> = None;
            for input in gates.inputs(lit) {
                circuit.work += 1;
                if !circuit.holds(input) {
                    narrowest = narrowest.into_iter().chain([(breadth(circuit, input), input)]).min();
                }
            }
            narrowest.into_iter().for_each(|(_, input)| self.add_helpers(circuit, input));
        } else {
            gates.inputs(lit).for_each(|input| self.add_helpers(circuit, input));
        }
    }

    /// Before a dead marking, an enabled transition has to fire or be disabled.
    fn add_disablers(&mut self, space: &mut GroundSpace<'_>, id: Move) {
        let net = space.tokens.net;
        self.add(&[id]);
        for &(place, _) in &net.needs[id] {
            space.tokens.work += self.add(&net.by_place().decreasers[place]);
        }
    }

    /// Stops once the set has all of so many enabled transitions.
    fn close(&mut self, space: &mut GroundSpace<'_>, enabled: usize, moves: &mut Vec<Move>) {
        let tokens = &mut space.tokens;
        let net = tokens.net;
        let by_place = net.by_place();
        while let Some(id) = self.waiting.pop().filter(|_| moves.len() < enabled) {
            tokens.work += 4 + net.needs[id].len();
            let lacking = net.needs[id].iter().filter(|&&(place, needed)| tokens.counts[place as usize] < needed);
            let cost = |&place: &u32| match self.places[place as usize][0] == self.set {
                true => 0,
                false => by_place.increasers[place].len(),
            };
            if let Some(scapegoat) = lacking.map(|need| need.0).min_by_key(cost) {
                if std::mem::replace(&mut self.places[scapegoat as usize][0], self.set) != self.set {
                    tokens.work += self.add(&by_place.increasers[scapegoat]);
                }
                continue;
            }
            moves.push(id);
            for &(place, _) in net.effects[id].iter().filter(|effect| effect.1 < 0) {
                if std::mem::replace(&mut self.places[place as usize][1], self.set) != self.set {
                    tokens.work += self.add(&by_place.testers[place]);
                }
            }
        }
    }
}
