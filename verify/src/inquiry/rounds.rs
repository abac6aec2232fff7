//! Rounds of attempts on one model: walks and arithmetic for all goals together, and then each property's own.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, PoisonError};

use cpn::Budget;
use rustc_hash::FxHashMap;

use super::agenda::{Agenda, Goal, Puzzle, Rank};
use super::case::Case;
use super::context::Inquiry;
use super::witness::Witness;
use crate::effort::{Halt, Tried, unless_spent};
use crate::equation::{Solution, StateEquation};
use crate::ground::Model;
use crate::logic::Condition;
use crate::options::MethodName::{self, Directed, Equation, Structure, Walk};
use crate::space::mix;
use crate::structure::Keeping;
use crate::turns::Lane;
use crate::walk::{GroundWalker, Sought, survey};

/// The most premises that get attempts of their own in one round, and the part of a property's work that each gets.
const MAX_PREMISES: usize = 48;
const PREMISE_SHARE: u64 = 4;
/// A reduction lasts, and may take so many times the work of an attempt.
const REDUCTION_SHARE: u64 = 6;
/// The lane's weight while it has no property to work on, and once it is left with a model that is not exact.
const IDLE_WEIGHT: f64 = 0.3;
const INEXACT_WEIGHT: f64 = 0.2;

/// What a case is about. One that climbs keeps its case while its limit rises.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Subject {
    Goal(Condition),
    Climb(usize),
    Puzzle(Vec<Condition>, Keeping),
}

#[derive(Clone, Copy)]
enum Matter<'m> {
    Goal(&'m Goal),
    Puzzle(&'m (usize, Puzzle)),
}

#[derive(Clone, Copy, PartialEq)]
enum Tactic {
    Walk,
    Calculate,
    FollowHint,
    Search,
}

pub(super) struct Rounds<'r> {
    witness: Witness<'r>,
    round: u32,
    /// The state equation of the whole model, and for each goal that was put to it the work that was in vain.
    equation: StateEquation,
    put: FxHashMap<Condition, u64>,
    cases: Mutex<FxHashMap<Subject, Arc<Case>>>,
}

pub(super) fn weigh_lane(inquiry: &Inquiry<'_>) {
    let is_inexact = inquiry.has_tried_unfolding.load(Relaxed) && inquiry.exact_model().is_none();
    let weight = if inquiry.open() > 0 { 1.0 } else { IDLE_WEIGHT };
    inquiry.turns.set_weight(Lane::Ground, if is_inexact { INEXACT_WEIGHT } else { weight });
}

impl Matter<'_> {
    fn subject(self) -> Subject {
        match self {
            Matter::Goal(goal) => {
                goal.climb().map_or_else(|| Subject::Goal(goal.condition.clone()), |it| Subject::Climb(it.0))
            }
            Matter::Puzzle((_, puzzle @ Puzzle::Ltl { counts_steps: false, .. })) => {
                Subject::Puzzle(puzzle.conditions(), Keeping::Runs)
            }
            Matter::Puzzle((_, puzzle)) => Subject::Puzzle(puzzle.conditions(), Keeping::Steps),
        }
    }

    fn share(self, work: u64) -> u64 {
        if matches!(self, Matter::Goal(goal) if goal.rank < Rank::Property) { work / PREMISE_SHARE } else { work }
    }
}

impl Tactic {
    fn method(self) -> MethodName {
        match self {
            Tactic::Walk | Tactic::FollowHint => Walk,
            Tactic::Calculate => Equation,
            Tactic::Search => Directed,
        }
    }
}

impl<'r> Rounds<'r> {
    pub fn new(inquiry: &'r Inquiry<'r>, model: &'r Model, budget: Budget<'r>) -> Self {
        inquiry.update(|board| board.trust(|test| model.reads(test, &inquiry.vocabulary)));
        Rounds {
            witness: Witness { inquiry, model, budget },
            round: 0,
            equation: StateEquation::new(&model.net),
            put: FxHashMap::default(),
            cases: Mutex::default(),
        }
    }

    /// The part that the model can do something about.
    fn agenda(&self) -> Agenda {
        let Witness { inquiry, model, .. } = self.witness;
        let mut agenda = inquiry.agenda();
        agenda.retain(|conditions| conditions.iter().all(|it| model.reads_all(it, &inquiry.vocabulary)));
        agenda.puzzles.retain(|_| model.is_exact);
        agenda
    }

    pub fn go_on_until(&mut self, last_round: u32) -> Tried<()> {
        let Witness { inquiry, model, .. } = self.witness;
        while self.round < last_round
            && let Some(work) = inquiry.work_in(self.round, 3 * model.net.size())
        {
            self.round += 1;
            weigh_lane(inquiry);
            if model.is_exact && inquiry.allows(Walk) {
                self.survey(work)?;
            }
            let has_doubts = inquiry.allows(Equation) && self.calculate_on_whole(work)?;
            if !self.attend(work)? && !has_doubts {
                break;
            }
        }
        Ok(())
    }

    fn seed(&self, copy: usize) -> u64 {
        mix(u64::from(self.round) << 32 | copy as u64)
    }

    /// Walks on the whole model, for all goals at once.
    fn survey(&self, work: u64) -> Tried<()> {
        let Witness { inquiry, model, budget } = self.witness;
        let agenda = self.agenda();
        let goals: Vec<&Goal> = agenda.goals().collect();
        let problem = model.problem(goals.iter().map(|goal| (&goal.condition, goal.climbs)), &inquiry.vocabulary);
        let sought: Vec<Sought> = goals.iter().map(|goal| goal.sought()).collect();
        // Later rounds find more on the reduced nets.
        let attempts = (agenda.properties() as u64 + 2).div_ceil(u64::from(self.round).min(4));
        let work = (work * attempts).max(16 * problem.gates.size() as u64);
        inquiry.in_parallel(&Vec::from_iter(0..inquiry.options.threads), |&copy| {
            let mut walker = GroundWalker::new(&problem, &[], self.seed(copy));
            survey(&mut walker, &sought, &mut inquiry.effort(work, budget), &mut Vec::new(), |space, path, finds| {
                inquiry.take_finds(&goals, finds, |goal, find| {
                    self.witness.way_to(&goal.condition, space, find.goal, path[..find.steps].to_vec())
                })
            })
        })
    }

    /// Puts each goal to the state equation of the whole model. Says whether any might yet be refuted so.
    fn calculate_on_whole(&mut self, work: u64) -> Tried<bool> {
        let Witness { inquiry, model, budget } = self.witness;
        let agenda = self.agenda();
        let mut goals: Vec<&Goal> =
            agenda.goals().filter(|goal| self.put.get(&goal.condition) != Some(&u64::MAX)).collect();
        goals.sort_by_key(|goal| (self.put.get(&goal.condition).copied(), std::cmp::Reverse(goal.rank)));
        if goals.is_empty() {
            return Ok(false);
        }
        let mut all = inquiry.effort(work * (agenda.properties() as u64 / 2 + 2), budget);
        self.equation.prepare(&all)?;
        let mut facts = Vec::new();
        for goal in goals.into_iter().filter(|goal| inquiry.wants(goal)) {
            let mut effort = all.anew(work / 2);
            let problem = model.problem([(&goal.condition, false)], &inquiry.vocabulary);
            let solution = self.equation.solve(&problem, 0, &mut effort);
            self.put.insert(goal.condition.clone(), if let Err(Halt::Spent) = solution { work } else { u64::MAX });
            if let Some(Solution::None(invariants)) = unless_spent(solution)? {
                facts.push((goal.condition.clone(), self.witness.proof(&invariants)));
            }
            if goal.rank == Rank::Property || facts.len() > 32 {
                inquiry.learn(std::mem::take(&mut facts));
            }
            if unless_spent(all.spend(effort.done() as usize))?.is_none() {
                break;
            }
        }
        inquiry.learn(facts);
        Ok(true)
    }

    /// Gives each property and some premises attempts of their own. Says whether any was made.
    fn attend(&self, work: u64) -> Tried<bool> {
        let inquiry = self.witness.inquiry;
        let agenda = self.agenda();
        let of_rank = |rank| agenda.goals().filter(move |goal| goal.rank == rank).map(Matter::Goal);
        let mut premises: Vec<Matter<'_>> = of_rank(Rank::Premise).collect();
        let first = self.seed(0) as usize % premises.len().max(1);
        premises.rotate_left(first);
        premises.truncate(MAX_PREMISES);
        let matters: Vec<Matter<'_>> =
            of_rank(Rank::Property).chain(agenda.puzzles.iter().map(Matter::Puzzle)).chain(premises).collect();
        let subjects: Vec<Subject> = matters.iter().map(|matter| matter.subject()).collect();
        self.cases().retain(|subject, _| subjects.contains(subject));
        // A matter stays with one thread while there are enough of them. Otherwise its tactics are shared out.
        let tactics = [Tactic::Walk, Tactic::Calculate, Tactic::FollowHint, Tactic::Search];
        let copies = inquiry.options.threads / matters.len().max(1);
        let plans: Vec<&[Tactic]> = match copies {
            0 | 1 => vec![&tactics],
            _ => [&tactics[1..3], &tactics[3..]]
                .into_iter()
                .chain((1..copies.max(3) - 1).map(|_| &tactics[..1]))
                .collect(),
        };
        if plans.len() > 1 {
            inquiry.in_parallel(&matters, |&matter| self.case(matter, work).map(drop))?;
        }
        let jobs: Vec<_> =
            matters.iter().flat_map(|&it| plans.iter().enumerate().map(move |plan| (it, plan))).collect();
        let has_tried = Mutex::new(false);
        inquiry.in_parallel(&jobs, |&(matter, (copy, plan))| {
            let Some(case) = self.is_wanted(matter).then(|| self.case(matter, work)).transpose()? else {
                return Ok(());
            };
            let may_shrink = inquiry.allows(Structure) && case.may_shrink(u64::MAX);
            *has_tried.lock().unwrap_or_else(PoisonError::into_inner) |= may_shrink;
            for &tactic in plan.iter().filter(|&&tactic| self.suits(tactic, matter, &case)) {
                *has_tried.lock().unwrap_or_else(PoisonError::into_inner) = true;
                unless_spent(self.apply(tactic, matter, &case, self.seed(copy), matter.share(work)))?;
            }
            Ok(())
        })?;
        Ok(has_tried.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    fn cases(&self) -> std::sync::MutexGuard<'_, FxHashMap<Subject, Arc<Case>>> {
        self.cases.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn is_wanted(&self, matter: Matter<'_>) -> bool {
        match matter {
            Matter::Goal(goal) => self.witness.inquiry.wants(goal),
            Matter::Puzzle(&(position, _)) => self.witness.inquiry.is_open(position),
        }
    }

    fn suits(&self, tactic: Tactic, matter: Matter<'_>, case: &Case) -> bool {
        let is_exact = self.witness.model.is_exact;
        let fits = match (tactic, matter) {
            (Tactic::Search, _) => !case.is_spurious(),
            (Tactic::Walk, Matter::Puzzle((_, puzzle))) => !matches!(puzzle, Puzzle::Ctl(_)),
            (_, Matter::Puzzle(_)) => false,
            (Tactic::Calculate, _) => case.has_equation() && !case.is_spurious(),
            (Tactic::Walk | Tactic::FollowHint, _) => is_exact,
        };
        fits && self.witness.inquiry.allows(tactic.method()) && self.is_wanted(matter)
    }

    fn apply(&self, tactic: Tactic, matter: Matter<'_>, case: &Case, seed: u64, work: u64) -> Tried<()> {
        let witness = self.witness;
        let effort =
            &mut witness.inquiry.effort(if tactic == Tactic::FollowHint { work / 3 } else { work }, witness.budget);
        match (matter, tactic) {
            (Matter::Puzzle(puzzle), _) => case.solve(puzzle, tactic.method(), seed, witness, effort),
            (Matter::Goal(goal), Tactic::Calculate) => case.calculate(goal, witness, effort),
            (Matter::Goal(goal), Tactic::Search) => case.search(goal, witness, effort),
            (Matter::Goal(goal), _) => case.walk(goal, tactic == Tactic::FollowHint, seed, witness, effort),
        }
    }

    /// The one from an earlier round, unless a better one can now be had.
    fn case(&self, matter: Matter<'_>, work: u64) -> Tried<Arc<Case>> {
        let Witness { inquiry, model, budget } = self.witness;
        let subject = matter.subject();
        let work = REDUCTION_SHARE * matter.share(work);
        let reduces = inquiry.allows(Structure);
        let known = self.cases().get(&subject).cloned();
        let is_outdated = |case: &Arc<Case>| {
            let climb = if let Matter::Goal(goal) = matter { goal.climb() } else { None };
            reduces && case.may_shrink(work) || climb.is_some_and(|(_, least)| case.is_stuck_below(least))
        };
        if let Some(case) = known.filter(|case| !is_outdated(case)) {
            return Ok(case);
        }
        let (whole, keeping, limit) = match (&subject, matter) {
            (Subject::Puzzle(conditions, keeping), _) => {
                (model.problem(conditions.iter().map(|it| (it, false)), &inquiry.vocabulary), *keeping, 0)
            }
            (_, Matter::Goal(goal)) => {
                let whole = model.problem([(&goal.condition, goal.climbs)], &inquiry.vocabulary);
                (whole, Keeping::Reachability, goal.climb().map_or(0, |climb| climb.1))
            }
            (_, Matter::Puzzle(_)) => unreachable!("a puzzle's subject is a puzzle"),
        };
        let case = Arc::new(Case::new(whole, reduces.then_some(keeping), limit, &mut inquiry.effort(work, budget))?);
        self.cases().insert(subject, case.clone());
        if let Matter::Goal(goal) = matter {
            case.inspect(goal, self.witness)?;
        }
        Ok(case)
    }
}
