//! One goal or puzzle on a model: the net that is reduced for it, and each method's attempt at that.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock, PoisonError};

use super::agenda::{Goal, Puzzle};
use super::explanation::explain;
use super::facts::{Fact, Proof};
use super::question::outcome;
use super::replay::Showing;
use super::witness::Witness;
use crate::directed::{Ascent, Stubborn, best_first, check_ctl, find_accepted_run};
use crate::effort::{Effort, Halt, Tried, unless_spent};
use crate::equation::{Invariant, Solution, StateEquation};
use crate::ground::{Lit, Problem, Target};
use crate::logic::{Condition, Test};
use crate::options::MethodName;
use crate::run::Run;
use crate::space::{GroundSpace, Move, Space};
use crate::structure::{Keeping, Reduction};
use crate::walk::{GroundWalker, Sought, Walker, find_lasso, find_point_of_no_return, shorten, shorten_lasso, survey};

/// The work for shortening one lasso.
const SHORTENING: u64 = 2_000_000;

pub(super) struct Case {
    /// On the whole model.
    whole: Problem,
    reduction: Option<Reduction>,
    /// For a goal that climbs, the limit that these are for.
    limit: i64,
    /// There is none once it has said all that it can.
    equation: Mutex<Option<StateEquation>>,
    /// How often each transition fires in its solution.
    hint: OnceLock<Vec<i64>>,
    /// Whether a model that is not exact is known to reach the goal.
    is_spurious: AtomicBool,
}

impl Witness<'_> {
    pub fn proof(&self, invariants: &[Invariant]) -> Fact {
        let invariants = invariants.iter().filter_map(|it| explain(it, self.model, self.inquiry.net)).collect();
        Fact::Unreachable(Proof { method: MethodName::Equation, invariants })
    }
}

impl Case {
    /// It is reduced if the effort suffices.
    pub fn new(whole: Problem, keeping: Option<Keeping>, limit: i64, effort: &mut Effort<'_>) -> Tried<Case> {
        let keeping = keeping.filter(|_| effort.left() >= Reduction::least_work(&whole));
        let reduction = keeping.map(|keeping| Reduction::new(&whole, keeping, effort)).transpose()?;
        let net = &reduction.as_ref().map_or(&whole, |reduction| &reduction.problem).net;
        let equation = Mutex::new(Some(StateEquation::new(net)));
        Ok(Case { whole, reduction, limit, equation, hint: OnceLock::new(), is_spurious: AtomicBool::new(false) })
    }

    fn problem(&self) -> &Problem {
        self.reduction.as_ref().map_or(&self.whole, |reduction| &reduction.problem)
    }

    /// Whether so much work could reduce it further.
    pub fn may_shrink(&self, work: u64) -> bool {
        self.reduction.as_ref().map_or(work >= Reduction::least_work(&self.whole), |reduction| !reduction.is_final)
    }

    /// Whether its goal has climbed to a limit that its problem cannot be raised to.
    pub fn is_stuck_below(&self, limit: i64) -> bool {
        self.limit < limit && !self.problem().can_be_raised()
    }

    pub fn is_spurious(&self) -> bool {
        self.is_spurious.load(Relaxed)
    }

    pub fn has_equation(&self) -> bool {
        self.equation.lock().unwrap_or_else(PoisonError::into_inner).is_some()
    }

    fn lift(&self, run: Run<Move>) -> Tried<Run<Move>> {
        self.reduction.as_ref().map_or(Ok(run.clone()), |reduction| reduction.lift(&run))
    }

    /// Its problem for a goal as that now stands, and the goal that this then is.
    fn current(&self, goal: &Goal, witness: Witness<'_>) -> (Problem, Goal) {
        let next = goal.climb().and_then(|(measure, _)| witness.inquiry.board().facts.next_height(measure));
        let goal = Goal { condition: next.unwrap_or_else(|| goal.condition.clone()), ..goal.clone() };
        match goal.climb().filter(|_| self.problem().can_be_raised()) {
            Some((_, least)) => (self.problem().raised(least - self.limit), goal),
            None => (self.problem().clone(), self.first(&goal)),
        }
    }

    /// A goal with the limit that it had when this was made.
    fn first(&self, goal: &Goal) -> Goal {
        let at_limit = |(measure, _)| Condition::Is(Test::AtLeast(measure, self.limit), true);
        Goal { condition: goal.climb().map_or_else(|| goal.condition.clone(), at_limit), ..goal.clone() }
    }

    fn report(&self, goal: &Goal, path: Vec<Move>, method: MethodName, witness: Witness<'_>) -> Tried<()> {
        if !witness.model.is_exact {
            self.is_spurious.store(true, Relaxed);
            return Ok(());
        }
        let fact = witness.fact(goal, &self.whole, self.lift(Run::to(path))?.prefix, method)?;
        witness.inquiry.learn(vec![fact]);
        Ok(())
    }

    /// Says what the reduction alone shows.
    pub fn inspect(&self, goal: &Goal, witness: Witness<'_>) -> Tried<()> {
        let Some(reduction) = &self.reduction else { return Ok(()) };
        let (problem, goal) = self.current(goal, witness);
        if GroundSpace::new(&problem).holds(0)? {
            self.report(&goal, Vec::new(), MethodName::Structure, witness)?;
        } else if problem.targets == [Target::Gate(Lit::FALSE)] || reduction.problem.net.transitions() == 0 {
            witness.inquiry.learn(vec![(goal.condition, Fact::Unreachable(MethodName::Structure.into()))]);
        }
        Ok(())
    }

    pub fn walk(
        &self,
        goal: &Goal,
        is_hinted: bool,
        seed: u64,
        witness: Witness<'_>,
        effort: &mut Effort<'_>,
    ) -> Tried<()> {
        let hint = if is_hinted { self.hint.get().map(Vec::as_slice) } else { Some(&[][..]) };
        let Some(hint) = hint.filter(|hint| !is_hinted || !hint.is_empty()) else { return Ok(()) };
        let (problem, goal) = self.current(goal, witness);
        let sought = [Sought { is_aim: true, climbs: goal.climbs }];
        let mut best = None;
        let mut walker = GroundWalker::new(&problem, hint, seed);
        let ended = survey(&mut walker, &sought, effort, &mut Vec::new(), |_, path, finds| {
            best = Some(path[..finds[0].steps].to_vec());
            // A climb stops at a ceiling that is known.
            let has_topped = witness.inquiry.board().facts.proof(&goal.raised(finds[0].surplus + 1)).is_some();
            if has_topped { Err(Halt::Spent) } else { Ok(()) }
        });
        best.map_or(Ok(()), |path| self.report(&goal, path, MethodName::Walk, witness)).and(ended)
    }

    pub fn search(&self, goal: &Goal, witness: Witness<'_>, effort: &mut Effort<'_>) -> Tried<()> {
        let (problem, goal) = self.current(goal, witness);
        let mut space = GroundSpace::new(&problem);
        let mut stubborn = Stubborn::new(&space);
        let mut ascent = Ascent::default();
        let select = |space: &mut GroundSpace<'_>, moves: &mut Vec<Move>| stubborn.select(space, moves);
        let has_ended = unless_spent(best_first(&mut space, goal.climbs, select, effort, &mut ascent))? == Some(true);
        ascent.path.map_or(Ok(()), |path| self.report(&goal, path, MethodName::Directed, witness))?;
        let proof = (goal.raised(ascent.rise), Fact::Unreachable(MethodName::Directed.into()));
        witness.inquiry.learn(has_ended.then_some(proof).into_iter().collect());
        Ok(())
    }

    pub fn calculate(&self, goal: &Goal, witness: Witness<'_>, effort: &mut Effort<'_>) -> Tried<()> {
        let mut slot = self.equation.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(equation) = &mut *slot else { return Ok(()) };
        let (problem, goal) = self.current(goal, witness);
        let result = match goal.climbs && problem.can_be_raised() {
            true => equation.ceiling(&problem, effort),
            false => equation.solve(&problem, 0, effort).map(|solution| match solution {
                Solution::Some(firings) => (None, firings),
                proof => (Some((0, proof)), Vec::new()),
            }),
        };
        slot.take_if(|_| !matches!(result, Err(Halt::Spent)));
        let (refuted, firings) = result?;
        self.hint.get_or_init(|| firings);
        if let Some((rise, Solution::None(invariants))) = refuted {
            // Those of a reduced net need not hold of the net itself.
            let fact = witness.proof(if self.reduction.is_some() { &[] } else { &invariants });
            witness.inquiry.learn(vec![(goal.raised(rise), fact)]);
        }
        Ok(())
    }

    /// Tries a puzzle by walks, or else by a search. It is that of the property at a position.
    pub fn solve(
        &self,
        (position, puzzle): &(usize, Puzzle),
        method: MethodName,
        seed: u64,
        witness: Witness<'_>,
        effort: &mut Effort<'_>,
    ) -> Tried<()> {
        let mut walker = GroundWalker::new(self.problem(), &[], seed);
        let (truth, run) = attempt(puzzle, method, &mut walker, seed, effort)?;
        let showing = if let Puzzle::Ltl { .. } = puzzle { Showing::Fairness } else { Showing::Nothing };
        let evidence = run.map(|run| witness.run(&self.whole, self.lift(run)?, showing)).transpose()?;
        witness.inquiry.update(|board| board.propose(*position, outcome(truth, method, evidence)));
        Ok(())
    }
}

/// Whether a puzzle's property holds, and a run that shows it. The walker's space has the puzzle's conditions.
pub(super) fn attempt(
    puzzle: &Puzzle,
    method: MethodName,
    walker: &mut impl Walker,
    seed: u64,
    effort: &mut Effort<'_>,
) -> Tried<(bool, Option<Run<Move>>)> {
    let (truth, mut run) = match (puzzle, method, puzzle.formula()) {
        (Puzzle::Ltl { automaton, .. }, MethodName::Walk, _) => (false, Some(find_lasso(walker, automaton, effort)?)),
        (Puzzle::Ltl { automaton, .. }, ..) => {
            let run = find_accepted_run(walker.space(), automaton, seed, effort)?;
            (run.is_none(), run)
        }
        (Puzzle::Home(_), MethodName::Walk, _) => (false, Some(Run::to(find_point_of_no_return(walker, effort)?))),
        (_, MethodName::Directed, Some(formula)) => {
            check_ctl(walker.space(), &formula, &puzzle.conditions(), seed, effort)?
        }
        _ => return Err(Halt::Futile),
    };
    match (puzzle, &mut run) {
        // Its goal holds nowhere.
        (Puzzle::Home(_), None) if !truth => run = Some(Run::default()),
        (Puzzle::Home(_), Some(run)) => shorten(walker.space(), &mut run.prefix, None, effort)?,
        (Puzzle::Ltl { automaton, .. }, Some(run)) => {
            shorten_lasso(walker.space(), automaton, run, &mut effort.anew(SHORTENING))?;
        }
        _ => {}
    }
    Ok((truth, run))
}
