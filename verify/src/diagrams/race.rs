//! Saturates the initial marking in several orders by turns, until one is done. Each keeps its diagram between its turns.

use super::census::count;
use super::forest::{END, Forest, Level, Node};
use super::order::candidates;
use super::reachable::{FORWARD, Reachable};
use super::relation::{Relation, Relations};
use super::saturation::{ANYWHERE, Bud, Firing, by_level};
use super::variables::Variables;
use crate::effort::{Effort, Halt, Tried};
use crate::ground::PtNet;

/// The work of the best order in the first round, and how much more it is in each next one.
const FIRST_WORK: u64 = 200_000;
const GROWTH: f64 = 1.6;
const MAX_RUNNERS: usize = 12;
/// An order is taken up once it is due so much work for each action.
const WORK_TO_START: u64 = 40;
/// What recursion through one level, and through one arc of a transition, may take of the stack.
const STACK_PER_LEVEL: usize = 2048;

/// One order's diagram, which is saturated up to some level.
struct Runner<'e> {
    variables: Variables,
    forest: Forest<'e>,
    relations: Relations,
    closing: Vec<Relation>,
    initial: Vec<u32>,
    /// The level that is being saturated, and its node so far.
    level: Level,
    buds: Vec<Bud>,
    /// The work that it has had.
    done: u64,
}

enum Entrant<'e> {
    Waiting(Vec<u32>),
    Running(Box<Runner<'e>>),
}

pub(crate) struct Race<'e> {
    variables: Variables,
    initial: Vec<u32>,
    entrants: Vec<Entrant<'e>>,
    /// The work that the first is to have had after this round.
    work: f64,
    effort: Effort<'e>,
}

impl<'e> Runner<'e> {
    fn new(variables: Variables, initial: Vec<u32>, effort: Effort<'e>) -> Self {
        let mut relations = Relations::new();
        let moving = variables.actions.iter().filter(|actions| actions.iter().any(|action| action.effect != 0));
        let all = relations.any_of(moving.collect());
        let closing = by_level(&relations, all, initial.len());
        let buds = initial.last().map(|&value| Bud { value, child: END, is_new: true }).into_iter().collect();
        let level = initial.len().saturating_sub(1) as Level;
        Runner { variables, forest: Forest::new(effort), relations, closing, initial, level, buds, done: 0 }
    }

    /// Goes on with so much more work.
    fn run(&mut self, work: u64) -> Tried<Node> {
        self.forest.effort = self.forest.effort.anew(work);
        self.forest.stack.clear();
        let result = self.climb();
        self.done += self.forest.effort.done();
        result
    }

    fn climb(&mut self) -> Tried<Node> {
        while !self.buds.is_empty() {
            Firing::new(&mut self.forest, &self.relations, &self.closing, FORWARD).close(
                &mut self.buds,
                ANYWHERE,
                self.level,
            )?;
            self.forest.stack.extend(self.buds.iter().map(|bud| (bud.value, bud.child)));
            let child = self.forest.pop_node(0)?;
            let Some(above) = self.level.checked_sub(1) else { return Ok(child) };
            self.level = above;
            self.buds = vec![Bud { value: self.initial[above as usize], child, is_new: true }];
        }
        Ok(END)
    }

    /// Frees all but its node so far, and says whether that leaves room to go on in.
    fn collect(&mut self) -> Tried<bool> {
        let mut children: Vec<Node> = self.buds.iter().map(|bud| bud.child).collect();
        self.forest.collect(&mut children)?;
        self.buds.iter_mut().zip(children).for_each(|(bud, child)| bud.child = child);
        Ok(self.forest.effort.hold(4 * (self.forest.bytes() + size_of_val(&self.buds[..]))).is_ok())
    }
}

impl<'e> Race<'e> {
    /// Runs work on diagrams for a net, with the stack that this takes.
    pub fn with_stack<T>(net: &PtNet, work: impl FnOnce() -> T) -> T {
        stacker::grow((8 << 20) + STACK_PER_LEVEL * (net.places() + net.transitions() as usize), work)
    }

    /// Each place has a label: its colour, or else its name. It is futile if a place has too many tokens.
    pub fn new(net: &PtNet, labels: &[String], effort: Effort<'e>) -> Tried<Self> {
        let variables = Variables::new(net);
        let initial =
            variables.places.iter().map(|&place| net.initial[place as usize].try_into().map_err(|_| Halt::Futile));
        let initial = initial.collect::<Tried<Vec<u32>>>()?;
        let labels: Vec<&str> = variables.places.iter().map(|&place| labels[place as usize].as_str()).collect();
        let orders = candidates(&variables, &labels, &effort)?;
        let entrants = orders.into_iter().take(MAX_RUNNERS).map(Entrant::Waiting).collect();
        Ok(Race { work: FIRST_WORK.max(200 * net.size() as u64) as f64, variables, initial, entrants, effort })
    }

    /// Gives each order a turn. It is futile once none is left.
    pub fn run_round(&mut self) -> Tried<Option<Reachable<'e>>> {
        let mut position = 0;
        while position < self.entrants.len() {
            // An order far down the list is seldom the only one that works, but that does happen.
            let share = ((position + 1) as f64).powf(-1.3);
            let due = (self.work * share) as u64;
            if due < WORK_TO_START * self.variables.actions.total() as u64 && position > 0 {
                break;
            }
            let runner = self.start(position, share);
            match runner.run(due.saturating_sub(runner.done)) {
                Ok(all) => return self.finish(position, all).map(Some),
                Err(Halt::Spent) if runner.forest.effort.left() == 0 || runner.collect()? => position += 1,
                Err(Halt::Spent | Halt::Futile) => drop(self.entrants.remove(position)),
                Err(halt) => return Err(halt),
            }
        }
        self.work *= GROWTH;
        if self.entrants.is_empty() { Err(Halt::Futile) } else { Ok(None) }
    }

    /// It has a share of the memory too.
    fn start(&mut self, position: usize, share: f64) -> &mut Runner<'e> {
        if let Entrant::Waiting(order) = &self.entrants[position] {
            let initial = order.iter().map(|&variable| self.initial[variable as usize]).collect();
            let runner = Runner::new(self.variables.reordered(order), initial, self.effort.anew(0));
            self.entrants[position] = Entrant::Running(Box::new(runner));
        }
        let Entrant::Running(runner) = &mut self.entrants[position] else { unreachable!("it has just been started") };
        runner.forest.effort = self.effort.with_memory(share / 2.0);
        runner
    }

    fn finish(&mut self, position: usize, all: Node) -> Tried<Reachable<'e>> {
        let winner = std::mem::take(&mut self.entrants).swap_remove(position);
        let Entrant::Running(runner) = winner else { unreachable!("it has run") };
        let Runner { variables, mut forest, relations, closing, initial, .. } = *runner;
        forest.effort = self.effort.anew(0);
        Reachable::new(variables, forest, (relations, closing), initial, all)
    }

    /// The work that it has done.
    pub fn done(&self) -> u64 {
        self.runners().map(|runner| runner.done).sum()
    }

    fn runners(&self) -> impl Iterator<Item = &Runner<'e>> {
        self.entrants
            .iter()
            .filter_map(|entrant| if let Entrant::Running(runner) = entrant { Some(&**runner) } else { None })
    }

    /// A number of markings that the net has at least.
    pub fn least_markings(&self) -> u64 {
        let so_far = |runner: &Runner<'_>| {
            let children: Vec<Node> = runner.buds.iter().map(|bud| bud.child).collect();
            u64::try_from(count(&runner.forest, &children)).unwrap_or(u64::MAX)
        };
        self.runners().map(so_far).max().unwrap_or(1)
    }
}
