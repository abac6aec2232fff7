//! No method is taken at its word. Its run is fired on the net itself by the plain firing rule, which makes the trace.

use cpn::{Budget, Fairness, Fault, Firing, PlaceId, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use super::context::Inquiry;
use super::facts::Evidence;
use crate::effort::{Halt, Tried};
use crate::error::Error;
use crate::findings::Pump;
use crate::logic::Condition;
use crate::outcome::{Reason, StateId, Trace};
use crate::run::{Run, Step};
use crate::space::{ColouredSpace, Move, Space, Usage};

/// Nobody could read a longer trace, and writing it would take more time than finding it.
pub(super) const MAX_STEPS: usize = 100_000;

/// A fairness assumption's position, and values of its variables.
type Duty = (usize, Vec<Value>);

struct Replay<'a> {
    space: ColouredSpace<'a>,
    budget: Budget<'a>,
}

/// A run that is not what its method says. Fingerprints that collide could cause that, and otherwise it is a bug.
fn departure() -> Halt {
    debug_assert!(false, "a run does not replay");
    Halt::Futile
}

impl<'a> Replay<'a> {
    fn new(inquiry: &'a Inquiry<'_>, goal: Option<&Condition>, budget: Budget<'a>) -> Tried<Self> {
        let conditions = goal.into_iter().cloned().collect();
        let mut space = ColouredSpace::new(inquiry.net, &inquiry.vocabulary, conditions, Usage::Replays, budget);
        space.restart()?;
        Ok(Replay { space, budget })
    }

    fn fire(&mut self, step: &Step) -> Tried<Firing> {
        self.budget.check()?;
        let step = self.space.move_for(step);
        if self.space.allows(step)? { self.space.fire_and_describe(step) } else { Err(departure()) }
    }

    fn fire_all(&mut self, steps: &[Step]) -> Tried<Vec<Firing>> {
        steps.iter().map(|step| self.fire(step)).collect()
    }

    fn saved(&mut self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.space.save(&mut bytes);
        bytes
    }

    fn duties(&self, step: Move) -> impl Iterator<Item = Duty> {
        let assumptions = self.space.engine.net().assumptions().iter().enumerate();
        let own = assumptions.filter(move |(_, it)| it.transition == self.space.transition(step));
        own.map(move |(at, it)| (at, it.variables.iter().map(|&variable| self.space.binding(step)[variable]).collect()))
    }

    /// Goes round a loop. It is futile if it has to be fair and is not.
    fn go_round(&mut self, cycle: &[Step], must_be_fair: bool) -> Tried<Vec<Firing>> {
        let start = self.saved();
        let mut chances = FxHashMap::<Duty, usize>::default();
        let mut done = FxHashSet::<Duty>::default();
        let mut firings = Vec::new();
        for step in cycle {
            let mut moves = Vec::new();
            if must_be_fair {
                self.space.moves(&mut moves)?;
            }
            let enabled: FxHashSet<Duty> = moves.into_iter().flat_map(|step| self.duties(step)).collect();
            enabled.into_iter().for_each(|duty| *chances.entry(duty).or_default() += 1);
            let own = self.space.move_for(step);
            done.extend(self.duties(own));
            firings.push(self.fire(step)?);
        }
        let assumptions = self.space.engine.net().assumptions();
        let is_owed = |(duty, &chances): (&Duty, &usize)| {
            !done.contains(duty) && (chances == cycle.len() || assumptions[duty.0].fairness == Fairness::Strong)
        };
        match self.saved() == start {
            true if chances.iter().any(is_owed) => Err(Halt::Futile),
            true => Ok(firings),
            false => Err(departure()),
        }
    }
}

/// What a run has to show, besides that it is one.
#[derive(Clone, Copy)]
pub(super) enum Showing<'c> {
    Nothing,
    /// This holds at its end.
    Goal(&'c Condition),
    /// Its loop is fair.
    Fairness,
}

impl Inquiry<'_> {
    pub(super) fn evidence(&self, run: &Run<Step>, showing: Showing<'_>, budget: Budget<'_>) -> Tried<Evidence> {
        let goal = match showing {
            Showing::Goal(goal) => Some(goal),
            _ => run.cycle.as_ref().is_some_and(Vec::is_empty).then_some(&Condition::DEAD),
        };
        let mut replay = Replay::new(self, goal, budget)?;
        let prefix = replay.fire_all(&run.prefix)?;
        if goal.is_some() && !replay.space.holds(0)? {
            return Err(departure());
        }
        let marking = replay.space.engine.show_marking();
        let must_be_fair = matches!(showing, Showing::Fairness) && self.net.has_fairness();
        let cycle = run.cycle.as_ref().map(|cycle| replay.go_round(cycle, must_be_fair)).transpose()?;
        Ok(Ok(Trace { end: StateId(prefix.len() as u32), prefix, cycle, marking, sequel: None }))
    }

    /// Takes note of a fault that is met at the end of some steps.
    pub(super) fn fail(&self, fault: Fault, steps: &[Step], budget: Budget<'_>) {
        let trace = Replay::new(self, None, budget).and_then(|mut replay| replay.fire_all(steps)).ok();
        self.update(|board| _ = board.error.get_or_insert(Error::Fault { fault, trace, state: None }));
    }

    /// A run whose loop leaves all the tokens that were there, and more on some places.
    pub(super) fn pump(&self, run: &Run<Step>, budget: Budget<'_>) -> Tried<Pump> {
        let mut replay = Replay::new(self, None, budget)?;
        let tokens = |replay: &Replay<'_>| -> FxHashMap<(PlaceId, Value), u64> {
            let on = |place| replay.space.engine.tokens(place).map(move |(colour, count)| ((place, colour), count));
            self.net.places().flat_map(on).collect()
        };
        let prefix = replay.fire_all(&run.prefix)?;
        let before = tokens(&replay);
        let firings = replay.fire_all(run.cycle.as_deref().unwrap_or_default())?;
        let after = tokens(&replay);
        let grown = after.iter().filter(|&(token, count)| before.get(token) < Some(count));
        let mut places: Vec<PlaceId> = grown.map(|(token, _)| token.0).collect();
        places.sort_unstable();
        places.dedup();
        let covers = before.iter().all(|(token, count)| after.get(token) >= Some(count));
        if covers && !places.is_empty() { Ok(Pump { places, prefix, firings }) } else { Err(departure()) }
    }
}

pub(super) fn too_long(steps: usize) -> Evidence {
    Err(Reason::Unsupported(format!("it would have {steps} steps")))
}
