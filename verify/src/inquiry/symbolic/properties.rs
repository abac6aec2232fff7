//! Settles properties from the diagram.

use super::reader::Reader;
use crate::diagrams::{EMPTY, Reachable};
use crate::effort::{Halt, Tried, unless_spent};
use crate::inquiry::agenda::{Goal, Puzzle, Rank};
use crate::inquiry::facts::{Evidence, Fact};
use crate::inquiry::question::outcome;
use crate::inquiry::replay::Showing;
use crate::logic::{Condition, Test};
use crate::options::MethodName::Diagrams;
use crate::outcome::Reason;
use crate::run::Run;

/// A trace may take as much work as its verdict, and at least a share of this for each open property.
const TRACE_WORK: u64 = 600_000_000;

impl<'r> Reader<'r> {
    /// Says whether none is left that more work would settle.
    pub fn settle_properties(&mut self) -> Tried<bool> {
        let inquiry = self.witness.inquiry;
        let mut agenda = inquiry.agenda();
        agenda.retain(|conditions| conditions.iter().all(Reachable::reads));
        let mut is_done = true;
        // The report has its own, quicker way to its premises.
        let is_worth_it =
            |goal: &&Goal| goal.rank == Rank::Property || goal.rank == Rank::Premise && !inquiry.has_report();
        let (properties, premises): (Vec<&Goal>, _) =
            agenda.goals().filter(is_worth_it).partition(|it| it.rank == Rank::Property);
        for goal in properties {
            is_done &= !inquiry.wants(goal) || self.attempt(|reader| reader.reach(goal))?.is_some();
        }
        for (position, puzzle) in agenda.puzzles.iter().filter(|(position, _)| inquiry.is_open(*position)) {
            is_done &= self.attempt(|reader| reader.solve(*position, puzzle))?.is_some();
        }
        for test in inquiry.hazards() {
            is_done &= self.attempt(|reader| reader.clear(test))?.is_some();
        }
        for goal in premises.into_iter().filter(|goal| inquiry.open() > 0 && inquiry.wants(goal)) {
            is_done &= self.attempt(|reader| reader.reach(goal))?.is_some();
        }
        Ok(is_done)
    }

    /// Shows that a test fails in no marking, so that a verdict which waits for that can be given.
    fn clear(&mut self, test: Test) -> Tried<()> {
        self.reachable.satisfying(&Condition::Is(test, true))?;
        self.witness.inquiry.update(|board| board.trust(|other| other == test));
        Ok(())
    }

    /// The verdict does not wait for a trace that is slow to come.
    fn evidence(
        &mut self,
        showing: Showing<'_>,
        find: impl FnOnce(&mut Reachable<'r>) -> Tried<Option<Run<u32>>>,
    ) -> Tried<Option<Evidence>> {
        self.reachable.extend(self.work.max(TRACE_WORK / self.witness.inquiry.open().max(1) as u64));
        match unless_spent(find(&mut self.reachable))? {
            Some(run) => run.map(|run| self.witness.evidence(&run, showing)).transpose(),
            None => Ok(Some(Err(Reason::Unsupported("it takes too long to find in the diagram".to_owned())))),
        }
    }

    fn reach(&mut self, goal: &Goal) -> Tried<()> {
        let inquiry = self.witness.inquiry;
        if let Some((measure, _)) = goal.climb() {
            let most = self.reachable.maximum(measure)?;
            let at_least = |least| Condition::Is(Test::AtLeast(measure, least), true);
            let above = (at_least(most.checked_add(1).ok_or(Halt::Futile)?), Fact::Unreachable(Diagrams.into()));
            inquiry.learn(vec![(at_least(most), Fact::Reached(Diagrams, None)), above]);
            return Ok(());
        }
        let fact = match self.reachable.satisfying(&goal.condition)? {
            EMPTY => Fact::Unreachable(Diagrams.into()),
            _ if !goal.wants_trace => Fact::Reached(Diagrams, None),
            set => {
                let path = |reachable: &mut Reachable<'r>| reachable.path_to(set, None).map(Some);
                Fact::Reached(Diagrams, self.evidence(Showing::Goal(&goal.condition), path)?.map(Box::new))
            }
        };
        inquiry.learn(vec![(goal.condition.clone(), fact)]);
        Ok(())
    }

    fn solve(&mut self, position: usize, puzzle: &Puzzle) -> Tried<()> {
        let (truth, evidence) = match puzzle {
            Puzzle::Ltl { automaton, .. } => match self.reachable.accepted(automaton)? {
                Some(hull) => (false, self.evidence(Showing::Fairness, |reachable| reachable.lasso(&hull).map(Some))?),
                None => (true, None),
            },
            _ => {
                let formula = puzzle.formula().ok_or(Halt::Futile)?;
                let truth = self.reachable.holds(&formula)?;
                // The goal of a `Home` that is no formula any more holds nowhere.
                let at_once = (matches!(puzzle, Puzzle::Home(_)) && !truth).then(Run::default);
                (truth, self.evidence(Showing::Nothing, |reachable| Ok(reachable.witness(&formula)?.or(at_once)))?)
            }
        };
        self.witness.inquiry.update(|board| board.propose(position, outcome(truth, Diagrams, evidence)));
        Ok(())
    }
}
