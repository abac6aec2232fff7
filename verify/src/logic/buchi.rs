//! The whole automaton of an LTL formula, with its acceptance on the edges.
//!
//! A state is a set of obligations, and an edge is one way to meet them for a step: what the marking has to satisfy, what
//! is owed afterwards, and which `U`s are put off. A loop accepts if no `U` is put off all the way round. A way that asks
//! more than another is left out, and so is every state from which no loop accepts. What remains says how far each state
//! is from acceptance, and so where a walk should head.
//!
//! Couvreur, "On-the-fly Verification of Linear Temporal Logic", 1999.

use indexmap::IndexSet;
use petgraph::graph::DiGraph;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::condition::Condition;
use super::normal_form::{FALSE, Id, NormalForm, Part, TRUE};
use super::temporal::Temporal;

const MAX_STATES: usize = 4000;
const MAX_WAYS: usize = 4000;
/// The most comparisons of ways.
const MAX_WORK: usize = 30_000_000;

#[derive(Clone, Copy)]
pub(crate) struct Edge {
    /// The propositions that must be true, and those that must be false.
    pub wanted: u64,
    pub unwanted: u64,
    pub target: u32,
    pub postponed: u64,
}

impl Edge {
    pub fn allows(&self, truths: u64) -> bool {
        self.wanted & !truths == 0 && self.unwanted & truths == 0
    }

    /// Each proposition that it tests, with the truth value that it needs.
    pub fn literals(&self) -> impl Iterator<Item = (usize, bool)> {
        let tested = self.wanted | self.unwanted;
        let bits = 0..(u64::BITS - tested.leading_zeros()) as usize;
        bits.filter(move |bit| tested >> bit & 1 == 1).map(|bit| (bit, self.wanted >> bit & 1 == 1))
    }
}

pub(crate) struct State {
    pub edges: Vec<Edge>,
    /// Its strongly connected component.
    pub component: usize,
    /// The fewest edges to a component with an accepting loop.
    pub distance: u32,
    /// Whether nothing more is owed, so that every run from here on is accepted.
    pub is_content: bool,
}

/// Its first state reads the initial marking.
pub(crate) struct Buchi {
    pub propositions: Vec<Condition>,
    pub states: Vec<State>,
}

/// The bits of the wanted propositions, the unwanted ones, the obligations and those that are put off.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Way([u64; 4]);

impl Way {
    fn with(self, other: Way) -> Way {
        Way(std::array::from_fn(|at| self.0[at] | other.0[at]))
    }
}

struct Tableau {
    form: NormalForm,
    propositions: IndexSet<Condition, FxBuildHasher>,
    obligations: IndexSet<Id, FxBuildHasher>,
    known: FxHashMap<Id, Vec<Way>>,
    work_left: usize,
}

fn bit(position: usize) -> Option<u64> {
    1u64.checked_shl(position as u32)
}

impl Tableau {
    fn part(&mut self, formula: &Temporal, truth: bool) -> Id {
        let mut operands = || formula.operands().iter().map(|operand| self.part(operand, truth)).collect::<Vec<Id>>();
        let part = match formula {
            Temporal::Now(condition) => return self.proposition(condition, truth),
            Temporal::Not(inner) => return self.part(inner, !truth),
            Temporal::All(_) if truth => Part::All(operands()),
            Temporal::All(_) => Part::Any(operands()),
            Temporal::Next(_) => Part::Next(operands()[0]),
            &Temporal::Until { is_weak, .. } => {
                let sides = operands();
                match (is_weak, truth) {
                    (false, true) => Part::Until(sides[0], sides[1]),
                    (false, false) => Part::Release(sides[0], sides[1]),
                    (true, true) => Part::Release(sides[1], self.form.add(Part::Any(sides))),
                    (true, false) => Part::Until(sides[1], self.form.add(Part::All(sides))),
                }
            }
        };
        self.form.add(part)
    }

    fn proposition(&mut self, condition: &Condition, truth: bool) -> Id {
        if let Some(constant) = condition.as_constant() {
            return if constant == truth { TRUE } else { FALSE };
        }
        let part = match self.propositions.get_index_of(&condition.negated()) {
            Some(opposite) => Part::Is(opposite, !truth),
            None => Part::Is(self.propositions.insert_full(condition.clone()).0, truth),
        };
        self.form.add(part)
    }

    fn owe(&mut self, part: Id) -> Option<u64> {
        match self.form.part(part).clone() {
            Part::All(parts) => parts.into_iter().try_fold(0, |owed, part| Some(owed | self.owe(part)?)),
            _ => bit(self.obligations.insert_full(part).0),
        }
    }

    fn ways(&mut self, id: Id) -> Option<Vec<Way>> {
        if let Some(ways) = self.known.get(&id) {
            return Some(ways.clone());
        }
        let ways = match self.form.part(id).clone() {
            Part::Is(proposition, true) => vec![Way([bit(proposition)?, 0, 0, 0])],
            Part::Is(proposition, false) => vec![Way([0, bit(proposition)?, 0, 0])],
            Part::All(parts) => self.all(parts)?,
            Part::Any(parts) => {
                let each = parts.into_iter().map(|part| self.ways(part)).collect::<Option<Vec<_>>>()?;
                self.minimal(each.concat())?
            }
            Part::Next(part) => vec![Way([0, 0, self.owe(part)?, 0])],
            Part::Until(first, second) => {
                let own = self.owe(id)?;
                let first = self.ways(first)?;
                let ways = [self.both(&first, &[Way([0, 0, own, own])])?, self.ways(second)?];
                self.minimal(ways.concat())?
            }
            Part::Release(first, second) => {
                let mut released_or_owed = self.ways(first)?;
                released_or_owed.push(Way([0, 0, self.owe(id)?, 0]));
                let second = self.ways(second)?;
                self.both(&second, &released_or_owed)?
            }
        };
        self.known.insert(id, ways.clone());
        Some(ways)
    }

    fn all(&mut self, parts: Vec<Id>) -> Option<Vec<Way>> {
        parts.into_iter().try_fold(vec![Way::default()], |all, part| {
            let ways = self.ways(part)?;
            self.both(&all, &ways)
        })
    }

    fn both(&mut self, first: &[Way], second: &[Way]) -> Option<Vec<Way>> {
        self.work_left = self.work_left.checked_sub(16 * first.len() * second.len())?;
        let pairs = first.iter().flat_map(|way| second.iter().map(|&other| way.with(other)));
        self.minimal(pairs.filter(|way| way.0[0] & way.0[1] == 0).collect())
    }

    fn minimal(&mut self, mut ways: Vec<Way>) -> Option<Vec<Way>> {
        // A subset is a smaller number, so only the ways before one can make it needless.
        ways.sort_unstable();
        let mut kept: Vec<Way> = Vec::new();
        for way in ways {
            self.work_left = self.work_left.checked_sub(kept.len())?;
            if !kept.iter().any(|&other| other.with(way) == way) {
                kept.push(way);
            }
        }
        (kept.len() <= MAX_WAYS).then_some(kept)
    }

    fn states(&mut self, root: Id) -> Option<Vec<State>> {
        let mut numbers = IndexSet::<u64, FxBuildHasher>::default();
        numbers.insert(self.owe(root)?);
        let mut states = Vec::new();
        while let Some(&owed) = numbers.get_index(states.len()) {
            let parts = self.obligations.iter().enumerate().filter(|(position, _)| owed >> position & 1 == 1);
            let ways = self.all(parts.map(|(_, &part)| part).collect()).filter(|_| states.len() < MAX_STATES)?;
            let edge = |Way([wanted, unwanted, owed, postponed])| Edge {
                wanted,
                unwanted,
                target: numbers.insert_full(owed).0 as u32,
                postponed,
            };
            let edges = ways.into_iter().map(edge).collect();
            states.push(State { edges, component: 0, distance: u32::MAX, is_content: owed == 0 });
        }
        Some(states)
    }
}

impl Buchi {
    /// The automaton of the runs that break a formula, unless that is too large. It has no edge whose guard
    /// `is_impossible`.
    pub fn of_violations(formula: &Temporal, mut is_impossible: impl FnMut(&Condition) -> bool) -> Option<Buchi> {
        let mut tableau = Tableau {
            form: NormalForm::new(false),
            propositions: IndexSet::default(),
            obligations: IndexSet::default(),
            known: FxHashMap::default(),
            work_left: MAX_WORK,
        };
        let root = tableau.part(formula, false);
        let mut states = tableau.states(root)?;
        bit(tableau.propositions.len())?;
        let mut automaton = Buchi { propositions: tableau.propositions.into_iter().collect(), states: Vec::new() };
        let mut verdicts = FxHashMap::default();
        for state in &mut states {
            state.edges.retain(|edge| {
                *verdicts.entry((edge.wanted, edge.unwanted)).or_insert_with(|| !is_impossible(&automaton.guard(edge)))
            });
        }
        automaton.states = states;
        automaton.find_accepting_components();
        automaton.measure_and_prune();
        Some(automaton)
    }

    pub fn guard(&self, edge: &Edge) -> Condition {
        Condition::join(true, edge.literals().map(|(proposition, truth)| self.propositions[proposition].being(truth)))
    }

    /// The distinct guards of its edges.
    pub fn guards(&self) -> Vec<Condition> {
        let mut seen = IndexSet::<_, FxBuildHasher>::default();
        let edges = self.states.iter().flat_map(|state| &state.edges);
        edges.filter(|edge| seen.insert((edge.wanted, edge.unwanted))).map(|edge| self.guard(edge)).collect()
    }

    pub fn state(&self, number: u32) -> &State {
        &self.states[number as usize]
    }

    /// Whether it accepts no run.
    pub fn is_empty(&self) -> bool {
        self.states[0].edges.is_empty()
    }

    /// The states after some, where these propositions are true.
    pub fn successors(&self, states: &[u32], truths: u64) -> Vec<u32> {
        let edges = states.iter().flat_map(|&state| &self.state(state).edges);
        let mut targets: Vec<u32> = edges.filter(|edge| edge.allows(truths)).map(|edge| edge.target).collect();
        targets.sort_unstable();
        targets.dedup();
        targets
    }

    /// Whether it accepts, from one of some states on, a word of true propositions that repeats for ever.
    pub fn accepts_repeated(&self, from: &[u32], word: &[u64]) -> bool {
        let mut reached: IndexSet<(u32, usize), FxBuildHasher> = from.iter().map(|&state| (state, 0)).collect();
        let mut states: Vec<State> = Vec::new();
        while let Some(&(number, letter)) = reached.get_index(states.len()) {
            let allowed = self.state(number).edges.iter().filter(|edge| edge.allows(word[letter]));
            let next = (letter + 1) % word.len();
            let edges = allowed.map(|edge| Edge { target: reached.insert_full((edge.target, next)).0 as u32, ..*edge });
            states.push(State { edges: edges.collect(), component: 0, distance: u32::MAX, is_content: false });
        }
        let mut product = Buchi { propositions: Vec::new(), states };
        product.find_accepting_components();
        product.states.iter().any(|state| state.distance == 0)
    }

    fn find_accepting_components(&mut self) {
        let mut graph = DiGraph::<(), ()>::new();
        self.states.iter().for_each(|_| _ = graph.add_node(()));
        for (source, state) in (0..).zip(&self.states) {
            graph.extend_with_edges(state.edges.iter().map(|edge| (source, edge.target)));
        }
        let components = petgraph::algo::kosaraju_scc(&graph);
        for (component, members) in components.iter().enumerate() {
            members.iter().for_each(|member| self.states[member.index()].component = component);
        }
        for (component, members) in components.iter().enumerate() {
            let edges = members.iter().flat_map(|member| &self.states[member.index()].edges);
            let inner = edges.filter(|edge| self.state(edge.target).component == component);
            if inner.map(|edge| edge.postponed).reduce(|all, one| all & one) == Some(0) {
                members.iter().for_each(|member| self.states[member.index()].distance = 0);
            }
        }
    }

    /// The edges that remain are sorted by how near they lead.
    fn measure_and_prune(&mut self) {
        let mut distances: Vec<u32> = self.states.iter().map(|state| state.distance).collect();
        for distance in 0.. {
            let leads_there =
                |state: &State| state.edges.iter().any(|edge| distances[edge.target as usize] == distance);
            let is_next = |&number: &usize| distances[number] == u32::MAX && leads_there(&self.states[number]);
            let next: Vec<usize> = (0..distances.len()).filter(is_next).collect();
            if next.is_empty() {
                break;
            }
            next.into_iter().for_each(|number| distances[number] = distance + 1);
        }
        let is_content: Vec<bool> = self.states.iter().map(|state| state.is_content).collect();
        for (state, &distance) in self.states.iter_mut().zip(&distances) {
            state.distance = distance;
            state.edges.retain(|edge| distances[edge.target as usize] != u32::MAX);
            state.edges.sort_by_key(|edge| {
                (!is_content[edge.target as usize], distances[edge.target as usize], edge.postponed.count_ones())
            });
        }
    }
}
