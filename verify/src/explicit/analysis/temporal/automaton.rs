//! The Büchi automaton of an LTL formula, built by tableau as far as the graph leads it.
//!
//! A state is a set of obligations for the rest of the run, together with the `U`s that were just put off. A loop
//! is accepting if no `U` is put off all the way round.
//!
//! For the tableau, see Gerth, Peled, Vardi and Wolper, "Simple On-the-fly Automatic Verification of Linear Temporal
//! Logic".

use cpn::{Budget, Exhausted};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use crate::logic::normal_form::{Id, NormalForm, Part, TRUE};

/// Sets of obligations, a bit for each.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct State {
    obligations: u64,
    postponed: u64,
}

impl State {
    fn with(self, other: State) -> State {
        State { obligations: self.obligations | other.obligations, postponed: self.postponed | other.postponed }
    }
}

/// The ways to meet some obligations in one step. One that asks more than another is left out.
type Ways = Vec<State>;

pub(super) struct Automaton {
    form: NormalForm,
    /// The part that each obligation stands for.
    obligations: Vec<Id>,
    states: Vec<State>,
    numbers: FxHashMap<State, u32>,
}

/// Works out one step.
struct Tableau<'a> {
    automaton: &'a mut Automaton,
    truths: &'a FixedBitSet,
    budget: &'a Budget<'a>,
    /// By part.
    known: Vec<Option<Ways>>,
}

impl Automaton {
    /// The automaton of the runs that satisfy a part. Its first state has number 0.
    pub fn new(form: NormalForm, root: Id) -> Automaton {
        let mut automaton =
            Automaton { form, obligations: Vec::new(), states: Vec::new(), numbers: FxHashMap::default() };
        let obligations = if root == TRUE { 0 } else { automaton.obligation(root) };
        let first = State { obligations, postponed: 0 };
        automaton.number(first);
        automaton
    }

    /// A part's bit. There is at most one for each temporal operator, which loading has counted, and one for the whole.
    fn obligation(&mut self, part: Id) -> u64 {
        let known = self.obligations.iter().position(|&known| known == part);
        let position = known.unwrap_or_else(|| {
            self.obligations.push(part);
            self.obligations.len() - 1
        });
        assert!(position < u64::BITS as usize, "the formula has too many temporal operators");
        1 << position
    }

    fn number(&mut self, state: State) -> u32 {
        *self.numbers.entry(state).or_insert_with(|| {
            self.states.push(state);
            self.states.len() as u32 - 1
        })
    }

    /// The `U`s that were put off on the way into a state.
    pub fn postponed(&self, state: u32) -> u64 {
        self.states[state as usize].postponed
    }

    /// Whether nothing more is owed, so that every run from here on is accepted.
    pub fn is_content(&self, state: u32) -> bool {
        self.states[state as usize].obligations == 0
    }

    /// The states after one, where the propositions in `truths` are true.
    pub fn step(&mut self, state: u32, truths: &FixedBitSet, budget: &Budget<'_>) -> Result<Vec<u32>, Exhausted> {
        let owed = self.states[state as usize].obligations;
        let parts = (0..self.obligations.len()).filter(|bit| owed >> bit & 1 == 1);
        let parts: Vec<Id> = parts.map(|bit| self.obligations[bit]).collect();
        let known = vec![None; self.form.len()];
        let next = Tableau { automaton: self, truths, budget, known }.all(&parts)?;
        Ok(next.into_iter().map(|state| self.number(state)).collect())
    }
}

impl Tableau<'_> {
    fn ways(&mut self, id: Id) -> Result<Ways, Exhausted> {
        if let Some(ways) = &self.known[id] {
            return Ok(ways.clone());
        }
        let ways = match self.automaton.form.part(id).clone() {
            Part::Is(proposition, truth) if self.truths[proposition] == truth => vec![State::default()],
            Part::Is(..) => Vec::new(),
            Part::All(parts) => self.all(&parts)?,
            Part::Any(parts) => {
                let each = parts.into_iter().map(|part| self.ways(part)).collect::<Result<Vec<Ways>, _>>()?;
                self.minimal(each.concat())?
            }
            Part::Next(part) => vec![State { obligations: self.automaton.obligation(part), postponed: 0 }],
            Part::Until(first, second) => {
                let own = self.automaton.obligation(id);
                let first = self.ways(first)?;
                let later = self.both(&first, &[State { obligations: own, postponed: own }])?;
                let now = self.ways(second)?;
                self.minimal([now, later].concat())?
            }
            Part::Release(first, second) => {
                let mut released_or_owed = self.ways(first)?;
                released_or_owed.push(State { obligations: self.automaton.obligation(id), postponed: 0 });
                let second = self.ways(second)?;
                self.both(&second, &released_or_owed)?
            }
        };
        self.known[id] = Some(ways.clone());
        Ok(ways)
    }

    fn all(&mut self, parts: &[Id]) -> Result<Ways, Exhausted> {
        let each = parts.iter().map(|&part| self.ways(part)).collect::<Result<Vec<Ways>, _>>()?;
        if each.iter().any(Vec::is_empty) {
            return Ok(Vec::new());
        }
        each.iter().try_fold(vec![State::default()], |all, ways| self.both(&all, ways))
    }

    fn both(&self, first: &[State], second: &[State]) -> Result<Ways, Exhausted> {
        self.budget.check_with_room((first.len() * second.len() * size_of::<State>()) as u64)?;
        let mut ways = Vec::new();
        for &way in first {
            self.budget.check()?;
            ways.extend(second.iter().map(|&other| way.with(other)));
        }
        self.minimal(ways)
    }

    fn minimal(&self, mut ways: Ways) -> Result<Ways, Exhausted> {
        // A subset is a smaller number, so only the ways before one can make it needless.
        ways.sort_unstable();
        let mut kept = Ways::new();
        for way in ways {
            self.budget.check()?;
            if !kept.iter().any(|&other| other.with(way) == way) {
                kept.push(way);
            }
        }
        Ok(kept)
    }
}
