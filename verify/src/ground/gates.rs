//! Conditions on the marking of a place/transition net, as a circuit in which equal parts are one.

use std::ops::Not;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::pt_net::{PtNet, Term, merged};

/// A gate, or its negation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Lit(u32);

impl Lit {
    pub const TRUE: Lit = Lit(0);
    pub const FALSE: Lit = Lit(1);

    pub fn new(gate: usize, truth: bool) -> Lit {
        Lit(2 * gate as u32 + u32::from(!truth))
    }

    pub fn gate(self) -> usize {
        self.index() / 2
    }

    /// The value that it wants of its gate.
    pub fn truth(self) -> bool {
        self.0 & 1 == 0
    }

    /// Its position among all gates and their negations.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The literal that says that this one has a truth value.
    pub fn being(self, truth: bool) -> Lit {
        Lit(self.0 ^ u32::from(!truth))
    }
}

impl Not for Lit {
    type Output = Lit;

    fn not(self) -> Lit {
        self.being(false)
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Gate {
    /// A sum is at least so much. One that will be raised has an `owner`, so that nothing else shares it.
    AtLeast {
        sum: u32,
        least: i64,
        owner: Option<u32>,
    },
    All(Box<[Lit]>),
}

/// A gate comes after its inputs, and the first term of each sum is positive.
#[derive(Clone)]
pub(crate) struct Gates {
    gates: IndexSet<Gate, FxBuildHasher>,
    sums: IndexSet<Box<[Term]>, FxBuildHasher>,
}

/// What stands for a place in another net: a place of that, if any, and a constant on top.
pub(crate) type Substitute = (Option<u32>, i64);

impl Gates {
    pub fn new() -> Gates {
        Gates { gates: IndexSet::from_iter([Gate::All(Box::new([]))]), sums: IndexSet::default() }
    }

    pub fn len(&self) -> usize {
        self.gates.len()
    }

    pub fn gate(&self, gate: usize) -> &Gate {
        &self.gates[gate]
    }

    pub fn sum(&self, sum: u32) -> &[Term] {
        &self.sums[sum as usize]
    }

    /// The sum of a literal that is a comparison.
    pub fn sum_of(&self, lit: Lit) -> Option<u32> {
        if let Gate::AtLeast { sum, .. } = *self.gate(lit.gate()) { Some(sum) } else { None }
    }

    pub fn sums(&self) -> impl ExactSizeIterator<Item = &[Term]> + Clone {
        self.sums.iter().map(|sum| &**sum)
    }

    /// The work of going through all of it.
    pub fn size(&self) -> usize {
        let inputs = |gate: &Gate| if let Gate::All(inputs) = gate { 1 + inputs.len() } else { 1 };
        self.gates.iter().map(inputs).sum::<usize>() + self.sums().map(<[_]>::len).sum::<usize>()
    }

    pub fn at_least(&mut self, terms: Vec<Term>, least: i64) -> Lit {
        self.owned_at_least(terms, least, None)
    }

    pub fn owned_at_least(&mut self, terms: Vec<Term>, least: i64, owner: Option<u32>) -> Lit {
        let mut terms = merged(terms);
        let truth = terms.first().is_none_or(|term| term.1 > 0);
        let least = if truth { least } else { 1 - least };
        terms.iter_mut().filter(|_| !truth).for_each(|term| term.1 = -term.1);
        if terms.is_empty() || least <= 0 && terms.iter().all(|term| term.1 > 0) {
            return Lit::TRUE.being(least <= 0).being(truth);
        }
        let sum = self.sums.insert_full(terms.into()).0 as u32;
        Lit::new(self.gates.insert_full(Gate::AtLeast { sum, least, owner }).0, truth)
    }

    pub fn all(&mut self, mut inputs: Vec<Lit>) -> Lit {
        inputs.retain(|&input| input != Lit::TRUE);
        inputs.sort_unstable();
        inputs.dedup();
        match inputs[..] {
            [Lit::FALSE, ..] => Lit::FALSE,
            _ if inputs.windows(2).any(|pair| pair[0] == !pair[1]) => Lit::FALSE,
            [only] => only,
            _ => Lit::new(self.gates.insert_full(Gate::All(inputs.into())).0, true),
        }
    }

    pub fn any(&mut self, inputs: impl IntoIterator<Item = Lit>) -> Lit {
        !self.all(inputs.into_iter().map(Not::not).collect())
    }

    /// That one of some transitions has its tokens. What all of them need is asked only once, so that a place which they
    /// share does not feed a gate for each.
    pub fn any_enabled(&mut self, net: &PtNet, transitions: &[u32]) -> Lit {
        let Some(&first) = transitions.first() else { return Lit::FALSE };
        let is_common = |need: &&Term| transitions.iter().all(|&id| net.needs[id].binary_search(need).is_ok());
        let common: Vec<Term> = net.needs[first].iter().filter(is_common).copied().collect();
        let mut known = FxHashMap::default();
        let mut has = |gates: &mut Gates, need: &Term| {
            *known.entry(*need).or_insert_with(|| gates.at_least(vec![(need.0, 1)], need.1))
        };
        let mut each = Vec::new();
        for &id in transitions {
            let own = net.needs[id].iter().filter(|need| common.binary_search(need).is_err());
            let own = own.map(|need| has(self, need)).collect();
            each.push(self.all(own));
        }
        let mut inputs: Vec<Lit> = common.iter().map(|need| has(self, need)).collect();
        inputs.push(self.any(each));
        self.all(inputs)
    }

    /// The literals that some depend on, and those themselves. Each has the sign with which it helps them.
    pub fn cone(&self, roots: impl IntoIterator<Item = Lit>) -> Vec<Lit> {
        let mut is_met = vec![false; 2 * self.len()];
        roots.into_iter().for_each(|root| is_met[root.index()] = true);
        let mut cone = Vec::new();
        for lit in (0..is_met.len() as u32).rev().map(Lit) {
            if is_met[lit.index()] {
                cone.push(lit);
                self.inputs(lit).for_each(|input| is_met[input.index()] = true);
            }
        }
        cone.reverse();
        cone
    }

    /// Of a literal that is no comparison. All must hold if it is positive, and otherwise one.
    pub fn inputs(&self, lit: Lit) -> impl Iterator<Item = Lit> {
        let inputs = if let Gate::All(inputs) = self.gate(lit.gate()) { &**inputs } else { &[] };
        inputs.iter().map(move |input| input.being(lit.truth()))
    }

    /// The gates of some literals for other places, and those literals among them.
    pub fn substituted(&self, roots: &[Lit], substitute: impl Fn(u32) -> Substitute) -> (Gates, Vec<Lit>) {
        let mut copy = Gates::new();
        let mut copies: Vec<Option<Lit>> = vec![None; self.len()];
        let copy_of = |copies: &[Option<Lit>], lit: Lit| copies[lit.gate()].expect("it came first").being(lit.truth());
        for gate in self.cone(roots.iter().copied()).into_iter().map(Lit::gate) {
            copies[gate] = copies[gate].or_else(|| {
                Some(match *self.gate(gate) {
                    Gate::All(ref inputs) => copy.all(inputs.iter().map(|&input| copy_of(&copies, input)).collect()),
                    Gate::AtLeast { sum, least, owner } => {
                        let terms = self.sum(sum).iter().map(|&(place, factor)| (substitute(place), factor));
                        let constant: i64 = terms.clone().map(|((_, constant), factor)| constant * factor).sum();
                        let terms = terms.filter_map(|((place, _), factor)| Some((place?, factor)));
                        copy.owned_at_least(terms.collect(), least - constant, owner)
                    }
                })
            });
        }
        let roots = roots.iter().map(|&root| copy_of(&copies, root)).collect();
        (copy, roots)
    }
}
