//! Settles properties from the diagram.

use super::reader::Reader;
use crate::diagrams::{Atoms, EMPTY, Reachable};
use crate::effort::{Halt, Tried, unless_spent};
use crate::ground::Problem;
use crate::inquiry::agenda::{Goal, Puzzle, Rank};
use crate::inquiry::facts::{Evidence, Fact};
use crate::inquiry::question::outcome;
use crate::inquiry::replay::Showing;
use crate::inquiry::witness::Witness;
use crate::logic::{Condition, Test};
use crate::options::MethodName::Diagrams;
use crate::outcome::Reason;
use crate::run::Run;

/// A trace may take as much work as its verdict, and at least a share of this for each open property.
const TRACE_WORK: u64 = 600_000_000;

impl<'r> Reader<'r> {
    /// Says whether none is left that more work would settle.
    pub fn settle_properties(&mut self) -> Tried<bool> {
        let Witness { inquiry, model, .. } = self.witness;
        let mut agenda = inquiry.agenda();
        agenda.retain(|conditions| conditions.iter().all(|it| model.reads_all(it, &inquiry.vocabulary)));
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
        for goal in premises.into_iter().filter(|goal| inquiry.open() > 0 && inquiry.wants(goal)) {
            is_done &= self.attempt(|reader| reader.reach(goal))?.is_some();
        }
        Ok(is_done)
    }

    fn problem(&self, conditions: &[Condition]) -> Problem {
        self.witness.model.problem(conditions.iter().map(|it| (it, false)), &self.witness.inquiry.vocabulary)
    }

    /// The verdict does not wait for a trace that is slow to come.
    fn evidence(
        &mut self,
        problem: &Problem,
        showing: Showing<'_>,
        find: impl FnOnce(&mut Reachable<'r>) -> Tried<Option<Run<u32>>>,
    ) -> Tried<Option<Evidence>> {
        self.reachable.extend(self.work.max(TRACE_WORK / self.witness.inquiry.open().max(1) as u64));
        match unless_spent(find(&mut self.reachable))? {
            Some(run) => run.map(|run| self.witness.run(problem, run, showing)).transpose(),
            None => Ok(Some(Err(Reason::Unsupported("it takes too long to find in the diagram".to_owned())))),
        }
    }

    fn reach(&mut self, goal: &Goal) -> Tried<()> {
        let Witness { inquiry, model, .. } = self.witness;
        if let Some((measure, _)) = goal.climb() {
            let (terms, constant) = model.sum_of(measure, &inquiry.vocabulary).ok_or(Halt::Futile)?;
            let most = self.reachable.range(&terms)?.1 + constant;
            let at_least = |least| Condition::Is(Test::AtLeast(measure, least), true);
            let above = (at_least(most + 1), Fact::Unreachable(Diagrams.into()));
            inquiry.learn(vec![(at_least(most), Fact::Reached(Diagrams, None)), above]);
            return Ok(());
        }
        let problem = self.problem(std::slice::from_ref(&goal.condition));
        let fact = match self.reachable.satisfying(&problem, 0)? {
            EMPTY => Fact::Unreachable(Diagrams.into()),
            _ if !goal.wants_trace => Fact::Reached(Diagrams, None),
            set => {
                let path = |reachable: &mut Reachable<'r>| reachable.path_to(set, None).map(Some);
                Fact::Reached(Diagrams, self.evidence(&problem, Showing::Goal(&goal.condition), path)?.map(Box::new))
            }
        };
        inquiry.learn(vec![(goal.condition.clone(), fact)]);
        Ok(())
    }

    fn solve(&mut self, position: usize, puzzle: &Puzzle) -> Tried<()> {
        let conditions = puzzle.conditions();
        let problem = self.problem(&conditions);
        if let Puzzle::Ltl { automaton, .. } = puzzle {
            // A counterexample is left to the methods that can show it, and can tell whether it is fair.
            if !self.reachable.is_accepted(automaton, &problem)? {
                self.witness.inquiry.update(|board| board.propose(position, outcome(true, Diagrams, None)));
            }
            return Ok(());
        }
        let formula = puzzle.formula().ok_or(Halt::Futile)?;
        let atoms = Atoms { conditions: &conditions, problem: &problem };
        let truth = self.reachable.holds(&formula, atoms)?;
        // The goal of a `Home` that is no formula any more holds nowhere.
        let at_once = (matches!(puzzle, Puzzle::Home(_)) && !truth).then(Run::default);
        let run = |reachable: &mut Reachable<'r>| Ok(reachable.witness(&formula, atoms)?.or(at_once));
        let evidence = self.evidence(&problem, Showing::Nothing, run)?;
        self.witness.inquiry.update(|board| board.propose(position, outcome(truth, Diagrams, evidence)));
        Ok(())
    }
}
