//! Draws a place/transition net: some processes made of sequences, choices and forks, which are then tied together.

use std::fmt::{self, Display};

use crate::reference::Random;

/// A place's position, and a weight.
type Arcs = Vec<(usize, usize)>;

#[derive(Default)]
pub struct PtNet {
    pub initial: Vec<usize>,
    /// The inputs and the outputs of each.
    pub transitions: Vec<[Arcs; 2]>,
}

impl PtNet {
    fn place(&mut self, tokens: usize) -> usize {
        self.initial.push(tokens);
        self.initial.len() - 1
    }

    fn join(&mut self, inputs: &[usize], outputs: &[usize]) {
        self.transitions.push([inputs, outputs].map(|places| places.iter().map(|&place| (place, 1)).collect()));
    }

    /// Some way for a token to get from one place to another.
    fn block(&mut self, from: usize, to: usize, depth: usize, random: &mut Random) {
        let [first, second] = [(); 2].map(|()| if depth == 0 { 0 } else { random.among(0..=depth - 1) });
        match if depth == 0 { 0 } else { random.among(1..=6) } {
            0 => self.join(&[from], &[to]),
            1 => [first, second].into_iter().for_each(|depth| self.block(from, to, depth, random)),
            2 => {
                let [left, right, left_end, right_end] = [0; 4].map(|tokens| self.place(tokens));
                self.join(&[from], &[left, right]);
                self.block(left, left_end, first, random);
                self.block(right, right_end, second, random);
                self.join(&[left_end, right_end], &[to]);
            }
            3 => {
                let batch = self.place(0);
                self.transitions.push([vec![(from, 1)], vec![(batch, 2)]]);
                let done = self.place(0);
                self.join(&[batch], &[done]);
                self.transitions.push([vec![(done, 2)], vec![(to, 1)]]);
            }
            _ => {
                let middle = self.place(usize::from(random.chance(0.05)));
                self.block(from, middle, first, random);
                self.block(middle, to, second, random);
            }
        }
    }

    /// An arc more or a place more, of a kind that ties processes together or breaks their order.
    fn tie(&mut self, random: &mut Random) {
        let [first, second] = [(); 2].map(|()| random.among(0..=self.transitions.len() - 1));
        let known = random.among(0..=self.initial.len() - 1);
        let weight = if random.chance(0.15) { 2 } else { 1 };
        let (taken, given) = match random.among(0..=9) {
            0..=1 => return self.transitions[first].iter_mut().for_each(|arcs| arcs.push((known, weight))),
            2 => return self.transitions[first][usize::from(random.chance(0.3))].push((known, weight)),
            3 => return self.transitions.push(self.transitions[first].clone()),
            4 => {
                let other = self.transitions[second].clone();
                return self.transitions[first].iter_mut().zip(other).for_each(|(own, more)| own.extend(more));
            }
            5..=7 => (self.place(random.among(0..=2)), None),
            _ => (self.place(0), Some(self.place(random.among(1..=2)))),
        };
        self.transitions[first][0].push((taken, weight));
        self.transitions[second][1].push((taken, weight));
        if let Some(room) = given {
            self.transitions[second][0].push((room, 1));
            self.transitions[first][1].push((room, 1));
        }
    }
}

pub fn draw(random: &mut Random) -> PtNet {
    let mut net = PtNet::default();
    for _ in 0..random.among(1..=3) {
        let start = net.place(random.pick(&[1, 1, 1, 2, 3]));
        let end = if random.chance(0.8) { start } else { net.place(0) };
        net.block(start, end, random.among(1..=3), random);
    }
    for _ in 0..random.among(0..=5) {
        net.tie(random);
    }
    net
}

fn arcs(arcs: &Arcs) -> String {
    let mut weights = std::collections::BTreeMap::<usize, usize>::new();
    arcs.iter().for_each(|&(place, weight)| *weights.entry(place).or_default() += weight);
    weights.iter().map(|(place, weight)| format!("\"P{place}\": \"{weight}`()\", ")).collect()
}

/// The fields of its RON.
impl Display for PtNet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "places: {{")?;
        for (place, tokens) in self.initial.iter().enumerate() {
            writeln!(f, "    \"P{place}\": (colour: \"UNIT\", init: \"{tokens}`()\"),")?;
        }
        writeln!(f, "}}, transitions: {{")?;
        for (transition, [inputs, outputs]) in self.transitions.iter().enumerate() {
            writeln!(f, "    \"T{transition}\": (inputs: {{{}}}, outputs: {{{}}}),", arcs(inputs), arcs(outputs))?;
        }
        writeln!(f, "}},")
    }
}
