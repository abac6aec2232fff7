//! Puts goals to the two systems of one net, and keeps those for the next.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::solver::{Solution, Solver};
use super::system::System;
use crate::effort::{Effort, Halt, Tried, unless_spent};
use crate::ground::{Gates, Lit, Problem, PtNet};

/// A system that has grown to so many times its first size, by pivots and by the sums of earlier goals, starts afresh.
const MAX_GROWTH: usize = 3;
/// A goal is raised by at most 2 to the power of this.
const MAX_DOUBLINGS: u32 = 40;

/// The least rise of a goal that has no solution, if any, and the firings of a solution just below that.
pub(crate) type Ceiling = (Option<(i64, Solution)>, Vec<i64>);

type Builder = fn(&Arc<PtNet>, &mut Effort<'_>) -> Tried<System>;

/// A system as it was built, and as the last goal has left it.
struct Stage {
    build: Builder,
    fresh: Option<System>,
    used: Option<System>,
    /// The work that did not suffice to build it.
    wasted: u64,
}

pub(crate) struct StateEquation {
    net: Arc<PtNet>,
    of_flows: Stage,
    of_firings: Stage,
}

impl Stage {
    fn new(build: Builder) -> Stage {
        Stage { build, fresh: None, used: None, wasted: 0 }
    }

    fn prepare(&mut self, net: &Arc<PtNet>, effort: &mut Effort<'_>) -> Tried<()> {
        if self.fresh.is_none() && effort.left() / 2 > self.wasted {
            self.wasted = effort.left();
            self.fresh = Some((self.build)(net, effort)?);
        }
        Ok(())
    }

    fn solve(&mut self, net: &Arc<PtNet>, (gates, goal): (&Gates, Lit), effort: &mut Effort<'_>) -> Tried<Solution> {
        self.prepare(net, effort)?;
        let fresh = self.fresh.as_ref().ok_or(Halt::Spent)?;
        self.used.take_if(|used| used.simplex.size() > MAX_GROWTH * fresh.simplex.size() + 1000);
        effort.spend(if self.used.is_none() { 2 * fresh.simplex.size() } else { 0 })?;
        let solution = Solver::solve(self.used.get_or_insert_with(|| fresh.clone()), gates, goal, effort);
        self.used.take_if(|_| matches!(solution, Err(Halt::Futile)));
        solution
    }
}

impl StateEquation {
    pub fn new(net: &Arc<PtNet>) -> StateEquation {
        let [of_flows, of_firings] = [System::of_flows, System::of_firings].map(Stage::new);
        StateEquation { net: net.clone(), of_flows, of_firings }
    }

    /// Builds what all goals need, so that it does not have to come out of the effort for one.
    pub fn prepare(&mut self, effort: &Effort<'_>) -> Tried<()> {
        for stage in [&mut self.of_flows, &mut self.of_firings] {
            unless_spent(stage.prepare(&self.net, &mut effort.anew(effort.left())))?;
        }
        Ok(())
    }

    /// For one of the targets of a problem on its net.
    pub fn solve(&mut self, problem: &Problem, target: usize, effort: &mut Effort<'_>) -> Tried<Solution> {
        let (gates, goal) = problem.circuit_of(target);
        effort.spend(20 * gates.size() + problem.gates.len() / 4)?;
        let mut share = effort.anew(effort.left() / 2);
        if let Some(proof @ Solution::None(_)) =
            unless_spent(self.of_flows.solve(&self.net, (&gates, goal), &mut share))?
        {
            return Ok(proof);
        }
        effort.spend(share.done() as usize)?;
        Ok(match self.of_firings.solve(&self.net, (&gates, goal), effort)? {
            Solution::Some(firings) => Solution::Some(self.spread(firings)),
            proof => proof,
        })
    }

    /// One transition has stood for all with its effect, and may not be the one that can fire.
    fn spread(&self, mut firings: Vec<i64>) -> Vec<i64> {
        let wanted = self.net.effects.iter().zip(&firings).filter(|(_, times)| **times > 0);
        let by_effect: FxHashMap<_, i64> = wanted.map(|(effects, &times)| (effects, times)).collect();
        for (times, effects) in firings.iter_mut().zip(self.net.effects.iter()) {
            *times = by_effect.get(effects).copied().unwrap_or(0);
        }
        firings
    }

    /// For a problem whose one target is a comparison, which can be [raised](Problem::raised).
    pub fn ceiling(&mut self, problem: &Problem, effort: &mut Effort<'_>) -> Tried<Ceiling> {
        let mut solved = -1;
        let mut firings = Vec::new();
        let mut refuted: Option<(i64, Solution)> = None;
        loop {
            let rise = refuted.as_ref().map_or(2 * solved + 2, |refuted| refuted.0.midpoint(solved + 1));
            if refuted.as_ref().is_some_and(|refuted| refuted.0 == solved + 1) || rise >> MAX_DOUBLINGS > 0 {
                return Ok((refuted, firings));
            }
            match self.solve(&problem.raised(rise), 0, effort)? {
                Solution::Some(found) => (solved, firings) = (rise, found),
                proof => refuted = Some((rise, proof)),
            }
        }
    }
}
