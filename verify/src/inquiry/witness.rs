//! Turns a run of an exact model into a fact or a verdict, once it has been checked there and shortened.

use cpn::Budget;

use super::agenda::Goal;
use super::context::Inquiry;
use super::facts::{Evidence, Fact};
use super::replay::{MAX_STEPS, Showing, too_long};
use crate::effort::{Halt, Tried};
use crate::ground::{Model, Problem, Target};
use crate::logic::{Condition, Test};
use crate::options::MethodName;
use crate::outcome::Reason;
use crate::run::Run;
use crate::space::{GroundSpace, Move, Space};
use crate::walk::{shorten, slice};

/// The work for shortening all traces, which the open properties share.
const SHORTENING: u64 = 40_000_000;
/// The most firings that a reduction may have left to the end of a maximal run.
const MAX_LATE_STEPS: usize = 1 << 22;

#[derive(Clone, Copy)]
pub(super) struct Witness<'w> {
    pub inquiry: &'w Inquiry<'w>,
    pub model: &'w Model,
    pub budget: Budget<'w>,
}

fn require(is_sound: bool) -> Tried<()> {
    debug_assert!(is_sound, "a run that was mapped back is not what it should be");
    if is_sound { Ok(()) } else { Err(Halt::Futile) }
}

fn fire_all(space: &mut GroundSpace<'_>, steps: &[Move]) -> Tried<()> {
    steps.iter().try_for_each(|&step| require(space.tokens.is_enabled(step)).map(|()| space.apply(step, 1)))
}

fn run_down(space: &mut GroundSpace<'_>, path: &mut Vec<Move>) -> Tried<()> {
    for _ in 0..MAX_LATE_STEPS {
        let Some(step) = space.tokens.pick(|candidates| candidates - 1) else { return Ok(()) };
        space.apply(step, 1);
        path.push(step);
    }
    Err(Halt::Futile)
}

impl Inquiry<'_> {
    pub(super) fn work_to_shorten(&self) -> u64 {
        SHORTENING / self.net.properties().len().max(1) as u64
    }
}

impl Witness<'_> {
    /// What a path to a goal shows. The goal is the first target of a problem on the whole model.
    pub fn fact(&self, goal: &Goal, whole: &Problem, mut path: Vec<Move>, by: MethodName) -> Tried<(Condition, Fact)> {
        let mut space = GroundSpace::new(whole);
        fire_all(&mut space, &path)?;
        if whole.targets[0] == Target::Dead(true) {
            run_down(&mut space, &mut path)?;
        }
        require(space.holds(0)?)?;
        if let Some((measure, _)) = goal.climb() {
            let value = self.model.value(measure, &space.tokens.counts, &self.inquiry.vocabulary);
            return Ok((Condition::Is(Test::AtLeast(measure, value), true), Fact::Reached(by, None)));
        }
        let evidence = goal.wants_trace.then(|| self.way_to(&goal.condition, &mut space, 0, path)).transpose()?;
        Ok((goal.condition.clone(), Fact::Reached(by, evidence.map(Box::new))))
    }

    /// The condition is the space's target at a position.
    pub fn way_to(
        &self,
        condition: &Condition,
        space: &mut GroundSpace<'_>,
        target: usize,
        mut path: Vec<Move>,
    ) -> Tried<Evidence> {
        let mut effort = self.inquiry.effort(self.inquiry.work_to_shorten(), self.budget);
        slice(space, &mut path, target)?;
        shorten(space, &mut path, Some(target), &mut effort)?;
        self.evidence(&Run::to(path), Showing::Goal(condition))
    }

    /// For a run that needs no check on the model.
    pub fn evidence(&self, run: &Run<Move>, showing: Showing<'_>) -> Tried<Evidence> {
        if run.len() > MAX_STEPS {
            return self.without_trace(showing, too_long(run.len()));
        }
        self.inquiry.evidence(&run.map(|&id| self.model.step(id)), showing, self.budget)
    }

    /// Only a replay on the net itself can tell whether a loop is fair.
    fn without_trace(&self, showing: Showing<'_>, excuse: Evidence) -> Tried<Evidence> {
        if matches!(showing, Showing::Fairness) && self.inquiry.net.has_fairness() {
            Err(Halt::Futile)
        } else {
            Ok(excuse)
        }
    }

    /// For a run of a problem on the whole model.
    pub fn run(&self, whole: &Problem, mut run: Run<Move>, showing: Showing<'_>) -> Tried<Evidence> {
        let mut space = GroundSpace::new(whole);
        fire_all(&mut space, &run.prefix)?;
        let Some(cycle) = &run.cycle else { return self.evidence(&run, showing) };
        if cycle.is_empty() {
            run_down(&mut space, &mut run.prefix)?;
        }
        let counts = space.tokens.counts.clone();
        fire_all(&mut space, cycle)?;
        if space.tokens.counts == counts {
            return self.evidence(&run, showing);
        }
        // The reduced net may lack a place that nothing takes from.
        require(counts.iter().zip(&space.tokens.counts).all(|(old, new)| old <= new))?;
        self.without_trace(showing, Err(Reason::Unsupported("its loop leaves more tokens each time".to_owned())))
    }
}
