//! The lane of the coloured net as it is, for all that no exact model takes on, and for pumps.

use std::sync::atomic::Ordering::Relaxed;

use cpn::Budget;

use super::agenda::{Agenda, Goal, Puzzle, Rank};
use super::case::attempt;
use super::context::{Inquiry, is_monotone};
use super::facts::{Evidence, Fact};
use super::question::outcome;
use super::replay::{MAX_STEPS, Showing};
use crate::directed::{Ascent, best_first};
use crate::effort::{Effort, Halt, Tried, unless_spent};
use crate::logic::Condition;
use crate::options::MethodName::{self, Directed, Walk};
use crate::run::{Run, Step};
use crate::space::{ColouredSpace, Move, Space, Usage, mix};
use crate::turns::Lane;
use crate::walk::{ColouredWalker, Find, Sought, Walker, find_pump, shorten, survey};

/// Its weight while it has properties to work on, and otherwise.
const WEIGHT: f64 = 0.5;
const IDLE_WEIGHT: f64 = 0.1;
/// After so many rounds it has given the report a fair try, and after so many it looks for no more pumps.
const ROUNDS_TO_RIPEN: u32 = 4;
const ROUNDS_OF_PUMPS: u32 = 7;
/// With no property to work on, it tries the report for so many rounds.
const ROUNDS_OF_REPORT: u32 = 7;
/// A search on the coloured net can do little that the explicit one cannot, and gets this part of the work.
const SEARCH_SHARE: u64 = 4;

#[derive(Clone, Copy)]
enum Job<'j> {
    /// For all goals of a rank.
    Survey(Rank),
    Walk(&'j Goal),
    Search(&'j Goal),
    Puzzle(&'j (usize, Puzzle), MethodName),
    Pumps,
}

#[derive(Clone, Copy)]
struct Round<'r> {
    inquiry: &'r Inquiry<'r>,
    budget: Budget<'r>,
    work: u64,
}

/// Works until nothing more can be done, or the budget ends.
pub(crate) fn work_on_coloured_net(inquiry: &Inquiry<'_>, budget: Budget<'_>) -> Tried<()> {
    let go_through = |rounds: std::ops::Range<u32>| {
        for number in rounds {
            let Some(work) = inquiry.work_in(number, 100 * inquiry.net.transitions().len()) else { break };
            if !(Round { inquiry, budget, work }).run(number)? {
                break;
            }
        }
        Ok(())
    };
    inquiry.until_ripe(|| go_through(0..ROUNDS_TO_RIPEN)).and_then(|()| go_through(ROUNDS_TO_RIPEN..u32::MAX))
}

fn steps(space: &ColouredSpace<'_>, moves: &[Move]) -> Vec<Step> {
    moves.iter().map(|&step| space.step(step)).collect()
}

impl<'r> Round<'r> {
    /// Whether the unfolding does better with some conditions.
    fn is_taken_over(&self, conditions: &[Condition]) -> bool {
        let Inquiry { unfolded, vocabulary, .. } = self.inquiry;
        unfolded
            .get()
            .is_some_and(|model| model.is_exact && conditions.iter().all(|it| model.reads_all(it, vocabulary)))
    }

    /// Says whether there was anything to do.
    fn run(&self, number: u32) -> Tried<bool> {
        let inquiry = self.inquiry;
        let mut agenda = inquiry.agenda();
        agenda.retain(|conditions| !self.is_taken_over(conditions));
        let jobs = self.jobs(&agenda, number);
        inquiry.turns.set_weight(Lane::Coloured, if agenda.properties() > 0 { WEIGHT } else { IDLE_WEIGHT });
        let jobs: Vec<(u64, Job<'_>)> = (0..).map(|job| mix(u64::from(number) << 32 | job)).zip(jobs).collect();
        inquiry.in_parallel(&jobs, |&(seed, job)| match job {
            Job::Survey(rank) => self.survey(agenda.goals().filter(|goal| goal.rank == rank).collect(), seed),
            Job::Walk(goal) => self.survey(vec![goal], seed),
            Job::Search(goal) => self.search(goal),
            Job::Puzzle(puzzle, method) => self.solve(puzzle, method, seed),
            Job::Pumps => self.find_pumps(seed),
        })?;
        Ok(!jobs.is_empty())
    }

    fn jobs<'j>(&self, agenda: &'j Agenda, number: u32) -> Vec<Job<'j>> {
        let inquiry = self.inquiry;
        let goals = || agenda.goals().filter(|goal| goal.rank == Rank::Property);
        let mut walks: Vec<Job<'_>> = goals().map(Job::Walk).collect();
        if goals().nth(1).is_some() {
            walks.insert(0, Job::Survey(Rank::Property));
        }
        let last_round = if agenda.properties() > 0 { ROUNDS_TO_RIPEN } else { ROUNDS_OF_REPORT };
        if inquiry.has_report() && number < last_round && agenda.goals().any(|goal| goal.rank == Rank::Premise) {
            walks.push(Job::Survey(Rank::Premise));
        }
        let can_walk = |(_, puzzle): &&(usize, Puzzle)| !matches!(puzzle, Puzzle::Ctl(_));
        walks.extend(agenda.puzzles.iter().filter(can_walk).map(|puzzle| Job::Puzzle(puzzle, Walk)));
        walks = walks.repeat(inquiry.options.threads.div_ceil(walks.len().max(1)));
        let seeks_pumps = inquiry.wants_pumps && number < ROUNDS_OF_PUMPS && is_monotone(inquiry.net);
        walks.extend(seeks_pumps.then_some(Job::Pumps));
        let searches = goals().map(Job::Search).chain(agenda.puzzles.iter().map(|it| Job::Puzzle(it, Directed)));
        let walks = walks.into_iter().filter(|_| inquiry.allows(Walk));
        walks.chain(searches.filter(|_| inquiry.allows(Directed))).collect()
    }

    fn effort(&self, work: u64) -> Effort<'r> {
        self.inquiry.effort(work, self.budget)
    }

    fn space(&self, conditions: Vec<Condition>, usage: Usage) -> ColouredSpace<'r> {
        ColouredSpace::new(self.inquiry.net, &self.inquiry.vocabulary, conditions, usage, self.budget)
    }

    fn is_wanted(&self, goal: &Goal) -> bool {
        self.inquiry.wants(goal) && !self.is_taken_over(std::slice::from_ref(&goal.condition))
    }

    /// The goal is the space's condition at a position.
    fn way_to(&self, goal: &Goal, space: &mut ColouredSpace<'_>, position: usize, path: &[Move]) -> Tried<Evidence> {
        let mut path = path.to_vec();
        shorten(space, &mut path, Some(position), &mut self.effort(2 * self.inquiry.work_to_shorten()))?;
        self.evidence(space, &Run::to(path), Showing::Goal(&goal.condition))
    }

    /// A run of the coloured net has been checked by nothing else, so one that is too long to replay shows nothing.
    fn evidence(&self, space: &ColouredSpace<'_>, run: &Run<Move>, showing: Showing<'_>) -> Tried<Evidence> {
        if run.len() > MAX_STEPS {
            return Err(Halt::Spent);
        }
        self.inquiry.evidence(&run.map(|&step| space.step(step)), showing, self.budget)
    }

    /// The explicit search would meet the same fault, unless it is in a condition that a formula might not ask for there.
    fn report(&self, halt: Halt, goals: &[&Goal], space: &mut ColouredSpace<'_>, mut path: Vec<Move>) -> Tried<()> {
        let Halt::Fault(fault) = halt else { return Err(halt) };
        if fault.attempt().is_some() || goals.iter().all(|goal| self.inquiry.is_asked_everywhere(goal)) {
            unless_spent(shorten(space, &mut path, None, &mut self.effort(self.work)))?;
            self.inquiry.fail(fault, &steps(space, &path), self.budget);
        }
        Ok(())
    }

    fn survey(&self, mut goals: Vec<&Goal>, seed: u64) -> Tried<()> {
        goals.retain(|goal| self.is_wanted(goal));
        let sought: Vec<Sought> = goals.iter().map(|goal| goal.sought()).collect();
        let space = self.space(goals.iter().map(|goal| goal.condition.clone()).collect(), Usage::Walks);
        let mut walker = ColouredWalker::new(space, seed);
        let mut effort = self.effort(self.work * (goals.len() as u64).isqrt().clamp(1, 4));
        let mut path = Vec::new();
        let ended = survey(&mut walker, &sought, &mut effort, &mut path, |space, path, finds| {
            let way_to = |goal: &Goal, find: &Find| self.way_to(goal, space, find.goal, &path[..find.steps]);
            self.inquiry.take_finds(&goals, finds, way_to)
        });
        ended.or_else(|halt| self.report(halt, &goals, walker.space(), path))
    }

    fn search(&self, goal: &Goal) -> Tried<()> {
        if !self.is_wanted(goal) {
            return Ok(());
        }
        let mut space = self.space(vec![goal.condition.clone()], Usage::Searches);
        let mut ascent = Ascent::default();
        let mut effort = self.effort(self.work / SEARCH_SHARE);
        let ended = best_first(&mut space, goal.climbs, Space::moves, &mut effort, &mut ascent);
        let has_ended = match unless_spent(ended) {
            Ok(has_ended) => has_ended == Some(true),
            Err(halt) => return self.report(halt, &[goal], &mut space, ascent.path.unwrap_or_default()),
        };
        if let Some(path) = ascent.path {
            let evidence = goal.wants_trace.then(|| self.way_to(goal, &mut space, 0, &path)).transpose()?;
            let fact = Fact::Reached(Directed, evidence.map(Box::new));
            self.inquiry.learn(vec![(goal.raised((ascent.rise - 1).max(0)), fact)]);
        }
        if has_ended {
            self.inquiry.update(|board| {
                board.trust(|_| false);
                board.learn(vec![(goal.raised(ascent.rise), Fact::Unreachable(Directed.into()))]);
            });
        }
        Ok(())
    }

    fn solve(&self, (position, puzzle): &(usize, Puzzle), method: MethodName, seed: u64) -> Tried<()> {
        let conditions = puzzle.conditions();
        if !self.inquiry.is_open(*position) || self.is_taken_over(&conditions) {
            return Ok(());
        }
        let usage = if method == Walk { Usage::Walks } else { Usage::Searches };
        let mut walker = ColouredWalker::new(self.space(conditions, usage), seed);
        let mut effort = self.effort(match (puzzle, method) {
            // Its walks have to go on to their end.
            (Puzzle::Home(_), Walk) => 3 * self.work,
            (Puzzle::Ctl(_), _) | (_, Walk) => self.work,
            _ => self.work / SEARCH_SHARE,
        });
        let (truth, run) = attempt(puzzle, method, &mut walker, seed, &mut effort)?;
        let showing = if let Puzzle::Ltl { .. } = puzzle { Showing::Fairness } else { Showing::Nothing };
        let space = walker.space();
        let evidence = run.map(|run| self.evidence(space, &run, showing)).transpose()?;
        self.inquiry.update(|board| board.propose(*position, outcome(truth, method, evidence)));
        Ok(())
    }

    fn find_pumps(&self, seed: u64) -> Tried<()> {
        let inquiry = self.inquiry;
        let mut walker = ColouredWalker::new(self.space(Vec::new(), Usage::Walks), seed);
        let mut effort = self.effort(self.work / 2);
        loop {
            let run = find_pump(&mut walker, &inquiry.pumped_places(), &mut effort)?;
            let space = walker.space();
            let pump = inquiry.pump(&run.map(|&step| space.step(step)), self.budget)?;
            inquiry.least_states.store(u64::MAX, Relaxed);
            inquiry.update(|board| board.add_pump(pump, &inquiry.vocabulary));
        }
    }
}
