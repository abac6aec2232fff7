//! Saturates the initial marking in several orders by turns, until one is done. Each keeps its diagram between its turns.

use super::buds::Bud;
use super::census::count;
use super::events::Value;
use super::forest::{END, Forest, Level, Node};
use super::order::Order;
use super::reachable::Saturated;
use crate::effort::{Effort, Halt, Tried};
use crate::ground::Model;

/// The work of the best order in the first round, and how much more it is in each next one.
const FIRST_WORK: u64 = 200_000;
const GROWTH: f64 = 1.6;
const MAX_RUNNERS: usize = 12;
/// An order is taken up once it is due so many times the size of the rules.
const WORK_TO_START: u64 = 40;
/// What recursion through one level, or through one part of a condition, may take of the stack.
const STACK_PER_LEVEL: usize = 2048;

/// Runs work that recurses so deep.
pub(crate) fn with_stack<T>(depth: usize, work: impl FnOnce() -> T) -> T {
    stacker::grow((8 << 20) + STACK_PER_LEVEL * depth, work)
}

/// A net's firings, for any order of its variables.
pub(super) trait Rules<'e>: Sized {
    /// What it keeps for one order.
    type Ordered;

    /// The work of going through them once.
    fn size(&self) -> usize;

    fn ordered(&mut self, order: &[u32]) -> Tried<Self::Ordered>;

    /// Fires all that starts at a level until that adds nothing. The buds' children are saturated.
    fn close(
        &mut self,
        own: &mut Self::Ordered,
        forest: &mut Forest<'_>,
        buds: &mut Vec<Bud>,
        level: Level,
    ) -> Tried<()>;

    /// Forgets what it knows of an order's nodes, and returns the bytes that are left.
    fn forget_nodes(&self, own: &mut Self::Ordered) -> usize;

    /// Given the winner, and its set of all reachable markings.
    fn finish(self, winner: Runner<'e, Self>, all: Node) -> Finish<'e>;
}

/// A diagram, with the model that it is in terms of unless that is the unfolding.
pub(crate) type Finish<'e> = (Saturated<'e>, Option<Model>);

/// A race, whatever its rules.
pub(crate) trait Contest<'e> {
    /// Gives each order a turn, and says whether one is done. It is futile once each has outgrown its memory.
    fn run_round(&mut self) -> Tried<bool>;

    /// # Panics
    /// If no order is done.
    fn finish(self: Box<Self>) -> Finish<'e>;

    fn levels(&self) -> usize;

    /// The work that it has done.
    fn done(&self) -> u64;

    /// A number of markings that the net has at least.
    fn least_markings(&self) -> u64;
}

/// One order's diagram, which is saturated up to some level.
pub(super) struct Runner<'e, R: Rules<'e>> {
    pub order: Order,
    pub forest: Forest<'e>,
    /// The value at each level.
    pub initial: Vec<Value>,
    own: R::Ordered,
    /// The level that is being saturated, and its node so far.
    level: Level,
    buds: Vec<Bud>,
    /// The work that it has had.
    done: u64,
}

enum Entrant<'e, R: Rules<'e>> {
    Waiting(Order),
    Running(Box<Runner<'e, R>>),
}

pub(super) struct Race<'e, R: Rules<'e>> {
    rules: R,
    initial: Vec<Value>,
    entrants: Vec<Entrant<'e, R>>,
    /// The position of the one that is done, and its set.
    winner: Option<(usize, Node)>,
    /// The work that the first is to have had after the next round, and the work of all so far.
    due: f64,
    done: u64,
    effort: Effort<'e>,
}

impl<'e, R: Rules<'e>> Runner<'e, R> {
    fn new(rules: &mut R, order: Order, initial: &[Value], effort: Effort<'e>) -> Tried<Self> {
        let initial: Vec<Value> = order.iter().map(|&variable| initial[variable as usize]).collect();
        Ok(Runner {
            own: rules.ordered(&order)?,
            forest: Forest::new(effort),
            level: initial.len().saturating_sub(1) as Level,
            buds: initial.last().map(|&value| Bud { value, child: END, is_new: true }).into_iter().collect(),
            order,
            initial,
            done: 0,
        })
    }

    /// Goes on with so much more work.
    fn run(&mut self, rules: &mut R, work: u64) -> Tried<Node> {
        self.forest.effort = self.forest.effort.anew(work);
        self.forest.stack.clear();
        let result = self.climb(rules);
        self.done += self.forest.effort.done();
        result
    }

    fn climb(&mut self, rules: &mut R) -> Tried<Node> {
        while !self.buds.is_empty() {
            rules.close(&mut self.own, &mut self.forest, &mut self.buds, self.level)?;
            let child = self.forest.node_of(&self.buds)?;
            let Some(above) = self.level.checked_sub(1) else { return Ok(child) };
            self.level = above;
            self.buds = vec![Bud { value: self.initial[above as usize], child, is_new: true }];
        }
        Ok(END)
    }

    fn children(&self) -> Vec<Node> {
        self.buds.iter().map(|bud| bud.child).collect()
    }

    /// Frees all but its node so far, and says whether that leaves room to go on in.
    fn collect(&mut self, rules: &R) -> Tried<bool> {
        let kept = rules.forget_nodes(&mut self.own);
        let mut children = self.children();
        self.forest.collect(&mut children)?;
        self.buds.iter_mut().zip(children).for_each(|(bud, child)| bud.child = child);
        Ok(self.forest.effort.hold(4 * (self.forest.bytes() + size_of_val(&self.buds[..])) + 2 * kept).is_ok())
    }
}

impl<'e, R: Rules<'e>> Race<'e, R> {
    /// The best order comes first.
    pub fn new(rules: R, initial: Vec<Value>, orders: Vec<Order>, effort: Effort<'e>) -> Self {
        let entrants = orders.into_iter().take(MAX_RUNNERS).map(Entrant::Waiting).collect();
        let due = FIRST_WORK.max(200 * rules.size() as u64) as f64;
        Race { rules, initial, entrants, winner: None, due, done: 0, effort }
    }

    fn give_turns(&mut self) -> Tried<Option<(usize, Node)>> {
        let mut position = 0;
        while let Some(entrant) = self.entrants.get_mut(position) {
            // An order far down the list is seldom the only one that works, but that does happen.
            let share = ((position + 1) as f64).powf(-1.3);
            let due = (self.due * share) as u64;
            if due < WORK_TO_START * self.rules.size() as u64 && position > 0 {
                break;
            }
            if let Entrant::Waiting(order) = entrant {
                let runner = Runner::new(&mut self.rules, std::mem::take(order), &self.initial, self.effort.anew(0))?;
                *entrant = Entrant::Running(Box::new(runner));
            }
            let Entrant::Running(runner) = entrant else { unreachable!("it has just been started") };
            runner.forest.effort = self.effort.with_memory(share / 2.0);
            let ended = runner.run(&mut self.rules, due.saturating_sub(runner.done));
            self.done += runner.forest.effort.done();
            match ended {
                Ok(all) => return Ok(Some((position, all))),
                Err(Halt::Spent) if runner.forest.effort.left() == 0 || runner.collect(&self.rules)? => position += 1,
                Err(Halt::Spent | Halt::Futile) => drop(self.entrants.remove(position)),
                Err(halt) => return Err(halt),
            }
        }
        if self.entrants.is_empty() { Err(Halt::Futile) } else { Ok(None) }
    }
}

impl<'e, R: Rules<'e>> Contest<'e> for Race<'e, R> {
    fn run_round(&mut self) -> Tried<bool> {
        self.winner = with_stack(self.levels(), || self.give_turns())?;
        self.due *= GROWTH;
        Ok(self.winner.is_some())
    }

    fn finish(self: Box<Self>) -> Finish<'e> {
        let (position, all) = self.winner.expect("an order is done");
        let Some(Entrant::Running(mut winner)) = self.entrants.into_iter().nth(position) else {
            unreachable!("the winner has run")
        };
        winner.forest.effort = self.effort;
        self.rules.finish(*winner, all)
    }

    fn levels(&self) -> usize {
        self.initial.len()
    }

    fn done(&self) -> u64 {
        self.done
    }

    fn least_markings(&self) -> u64 {
        let so_far = |entrant: &Entrant<'e, R>| match entrant {
            Entrant::Running(runner) => u64::try_from(count(&runner.forest, &runner.children())).unwrap_or(u64::MAX),
            Entrant::Waiting(_) => 1,
        };
        self.entrants.iter().map(so_far).max().unwrap_or(1)
    }
}
