//! Walks through the product of a net and an automaton, in search of a run that this accepts.
//!
//! A walk heads for the guard of an edge that brings acceptance nearer. Where there is none it keeps to a habit, and so
//! soon comes back to a marking that it has seen. Markings are told apart by fingerprints, which the replay makes good.

use rustc_hash::FxHashMap;

use super::walker::{Aim, Dice, Lengths, Walker};
use crate::effort::{Effort, Tried};
use crate::logic::{Buchi, Edge};
use crate::run::Run;
use crate::space::{Move, Space, mix};

const MAX_LENGTH: usize = 1 << 19;
/// How many other moves are tried where the automaton has no edge for one.
const RETRIES: usize = 12;
const WORK_PER_STEP: usize = 20;

struct Hunt<'b> {
    automaton: &'b Buchi,
    path: Vec<Move>,
    /// The automaton's state once it has read the marking at hand.
    state: u32,
    /// After how many steps each pair of a marking and a state was first met.
    visits: FxHashMap<u64, u32>,
    /// For each `U`, after how many steps it was last not put off.
    kept_at: [u32; u64::BITS as usize],
    /// Those that may be put off at all, and those that have been ever since the walk last made up for all.
    marks: u64,
    overdue: u64,
    /// The guard that it heads for.
    heading: Option<(u64, u64)>,
    /// One in so many edges is drawn at random.
    noise: usize,
    salt: u64,
}

/// A run that the automaton accepts. One without a loop is accepted however it goes on. The space's conditions are the
/// automaton's propositions.
pub(crate) fn find_lasso(walker: &mut impl Walker, automaton: &Buchi, effort: &mut Effort<'_>) -> Tried<Run<Move>> {
    let edges = automaton.states.iter().flat_map(|state| &state.edges);
    let marks = edges.fold(0, |marks, edge| marks | edge.postponed);
    let mut lengths = Lengths::default();
    loop {
        let length = lengths.next(effort).min(MAX_LENGTH);
        walker.set_out()?;
        walker.aim(&[]);
        let mut hunt = Hunt {
            automaton,
            path: Vec::new(),
            state: 0,
            visits: FxHashMap::default(),
            kept_at: [0; _],
            marks,
            overdue: marks,
            heading: None,
            noise: walker.dice().among(&[0, 0, 0, 50, 4, 2]),
            salt: walker.dice().word(),
        };
        if let Some(run) = hunt.walk(walker, length, lengths.deadline(effort), effort)? {
            return Ok(run);
        }
    }
}

impl<'b> Hunt<'b> {
    fn walk(
        &mut self,
        walker: &mut impl Walker,
        length: usize,
        deadline: u64,
        effort: &mut Effort<'_>,
    ) -> Tried<Option<Run<Move>>> {
        let mut retries = 0;
        loop {
            walker.space().charge(effort, 32 * self.path.len())?;
            effort.spend(WORK_PER_STEP + self.automaton.state(self.state).edges.len())?;
            let truths = walker.space().truths(self.automaton.propositions.len())?;
            if let Some(edge) = self.edge(truths, walker.dice()) {
                retries = 0;
                if let Some(run) = self.take(edge, walker) {
                    return Ok(Some(run));
                }
            } else if retries < RETRIES && self.path.pop().is_some_and(|step| walker.step_back(step)) {
                retries += 1;
            } else {
                return Ok(None);
            }
            if self.path.len() >= length || effort.done() > deadline {
                return Ok(None);
            }
            let Some(step) = walker.choose()? else { return self.end_in_dead_marking(walker.space(), effort) };
            walker.space().fire(step)?;
            self.path.push(step);
        }
    }

    fn end_in_dead_marking(&mut self, space: &mut impl Space, effort: &mut Effort<'_>) -> Tried<Option<Run<Move>>> {
        effort.spend(20 * WORK_PER_STEP)?;
        space.stutter();
        let is_accepted =
            self.automaton.accepts_repeated(&[self.state], &[space.truths(self.automaton.propositions.len())?]);
        Ok(is_accepted.then(|| Run { prefix: std::mem::take(&mut self.path), cycle: Some(Vec::new()) }))
    }

    /// The lower, the better. Edges that are as good are in an order of this walk's own.
    fn rank(&self, edge: &Edge) -> (bool, u32, u32, u64) {
        let target = self.automaton.state(edge.target);
        let is_inner = target.component == self.automaton.state(self.state).component;
        let debt = if is_inner { edge.postponed & self.overdue } else { 0 };
        let lot = mix(self.salt ^ u64::from(edge.target) ^ edge.wanted << 16 ^ edge.unwanted << 40);
        (!target.is_content, target.distance, debt.count_ones(), lot)
    }

    fn edge(&self, truths: u64, dice: &mut Dice) -> Option<&'b Edge> {
        let allowed = self.automaton.state(self.state).edges.iter().filter(|edge| edge.allows(truths));
        let best = allowed.clone().min_by_key(|edge| self.rank(edge))?;
        let may_stray = !self.automaton.state(best.target).is_content && dice.one_in(self.noise);
        if may_stray { allowed.min_by_key(|_| dice.word()) } else { Some(best) }
    }

    fn take(&mut self, edge: &Edge, walker: &mut impl Walker) -> Option<Run<Move>> {
        let steps = self.path.len() as u32;
        let was_accepting = self.automaton.state(self.state).distance == 0;
        self.state = edge.target;
        let state = self.automaton.state(self.state);
        if state.is_content {
            return Some(Run::to(std::mem::take(&mut self.path)));
        }
        bits(self.marks & !edge.postponed).for_each(|mark| self.kept_at[mark] = steps);
        self.overdue = Some(self.overdue & edge.postponed).filter(|&left| left != 0).unwrap_or(self.marks);
        self.head_on(walker);
        if state.distance > 0 {
            return None;
        } else if !was_accepting && !walker.dice().one_in(3) {
            walker.vary(true);
        }
        let pair = walker.space().fingerprint() ^ mix(u64::from(self.state) << 32);
        let first = *self.visits.entry(pair).or_insert(steps);
        if first < steps && bits(self.marks).all(|mark| self.kept_at[mark] > first) {
            let cycle = Some(self.path.split_off(first as usize));
            return Some(Run { prefix: std::mem::take(&mut self.path), cycle });
        } else if first < steps && walker.dice().one_in(8) {
            walker.vary(false);
        }
        None
    }

    fn head_on(&mut self, walker: &mut impl Walker) {
        let edges = &self.automaton.state(self.state).edges;
        let Some(best) = edges.iter().min_by_key(|edge| self.rank(edge)) else { return };
        if self.heading.replace((best.wanted, best.unwanted)) != self.heading {
            walker.aim(&best.literals().collect::<Vec<Aim>>());
        }
    }
}

fn bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        bit
    })
}
