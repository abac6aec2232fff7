//! Applies the rules until none does anything, and maps runs back.

use std::sync::Arc;

use super::draft::{Draft, Keeping, Sequence};
use crate::effort::{Effort, Halt, Tried, unless_spent};
use crate::ground::{Lit, Problem, PtNet, Target, Term};
use crate::run::Run;

/// What one pass of all rules costs, for each arc.
const WORK_PER_ARC: usize = 25;
/// How many more transitions joining those around one place may make, once nothing else applies.
const GROWTH: usize = 24;
/// The most steps of a run that is mapped back.
const MAX_STEPS: usize = 1 << 24;

/// A smaller problem with the same answer.
pub(crate) struct Reduction {
    pub problem: Problem,
    /// Whether more effort would make it no smaller.
    pub is_final: bool,
    sequences: Vec<Sequence>,
    opening: Vec<u32>,
    /// The sequence that each of its transitions stands for.
    origins: Vec<u32>,
}

impl Reduction {
    /// The work below which reducing a problem is not worth starting.
    pub fn least_work(problem: &Problem) -> u64 {
        (2 * WORK_PER_ARC * problem.size()) as u64
    }

    pub fn new(problem: &Problem, keeping: Keeping, effort: &mut Effort<'_>) -> Tried<Reduction> {
        let is_dead = |target: &Target| matches!(target, Target::Dead(_));
        let keeping = match keeping {
            Keeping::Reachability if problem.targets == [Target::Dead(true)] => Keeping::Runs,
            // Any step may change whether the marking is dead.
            _ if problem.targets.iter().any(is_dead) => Keeping::Steps,
            keeping => keeping,
        };
        let mut draft = Draft::new(problem, keeping);
        let is_final = unless_spent(reduce(&mut draft, effort))?.is_some();
        Ok(finish(draft, problem, is_final))
    }

    /// The same run in the original net. If it is maximal, some firings that could have waited may be missing at its end.
    pub fn lift(&self, run: &Run<u32>) -> Tried<Run<u32>> {
        let origins = |steps: &[u32]| steps.iter().map(|&id| self.origins[id as usize]).collect::<Vec<u32>>();
        let prefix = self.write_out([&self.opening[..], &origins(&run.prefix)].concat())?;
        Ok(Run { prefix, cycle: run.cycle.as_ref().map(|cycle| self.write_out(origins(cycle))).transpose()? })
    }

    fn write_out(&self, mut waiting: Vec<u32>) -> Tried<Vec<u32>> {
        let mut steps = Vec::new();
        while let Some(sequence) = waiting.pop() {
            match self.sequences[sequence as usize] {
                Sequence::One(_) if steps.len() == MAX_STEPS => return Err(Halt::Spent),
                Sequence::One(id) => steps.push(id),
                Sequence::Both(first, second) => waiting.extend([first, second]),
            }
        }
        steps.reverse();
        Ok(steps)
    }
}

fn reduce(draft: &mut Draft, effort: &mut Effort<'_>) -> Tried<()> {
    let most_transitions = draft.transitions.len();
    loop {
        let before = (draft.size(), draft.gates.size());
        draft.remove_dead();
        if draft.keeping == Keeping::Reachability {
            draft.remove_irrelevant();
        }
        draft.remove_redundant_places();
        draft.remove_dominated();
        draft.transitions.retain(Option::is_some);
        let may_join = draft.keeping != Keeping::Steps;
        let has_joined = may_join && draft.agglomerate(0, 0);
        let is_stuck = !has_joined && (draft.size(), draft.gates.size()) == before;
        let room = most_transitions.saturating_sub(draft.transitions.len());
        if is_stuck && !(may_join && draft.agglomerate(GROWTH, room)) {
            return Ok(());
        }
        effort.spend(WORK_PER_ARC * (before.0 + before.1) + 4 * draft.initial.len())?;
    }
}

/// Numbers the places that are left.
fn finish(mut draft: Draft, original: &Problem, is_final: bool) -> Reduction {
    let mut is_used = vec![false; draft.initial.len()];
    for (_, transition) in draft.live() {
        transition.needs.iter().chain(&transition.effects).for_each(|arc| is_used[arc.0 as usize] = true);
    }
    let mut kept = Vec::new();
    let number = |(&is_used, &count): (&bool, &i64)| {
        kept.extend(is_used.then_some(count));
        if is_used { (Some(kept.len() as u32 - 1), 0) } else { (None, count) }
    };
    let numbers: Vec<(Option<u32>, i64)> = is_used.iter().zip(&draft.initial).map(number).collect();
    draft.substitute(|place| numbers[place as usize]);
    let mut net = PtNet::new(kept);
    let renumber = |&(place, weight): &Term| Some((numbers[place as usize].0?, weight));
    for (_, transition) in draft.live() {
        net.add(transition.needs.iter().filter_map(renumber), transition.effects.iter().filter_map(renumber));
    }
    let never_stops = net.needs.iter().any(<[_]>::is_empty);
    let mut roots = draft.roots.iter().copied();
    let target = |target: &Target| match *target {
        Target::Dead(truth) if never_stops => Target::Gate(Lit::FALSE.being(truth)),
        Target::Dead(truth) => Target::Dead(truth),
        Target::Gate(_) => Target::Gate(roots.next().expect("each has its root")),
    };
    let targets = original.targets.iter().map(target).collect();
    let origins = draft.live().map(|(_, transition)| transition.origin).collect();
    let Draft { gates, sequences, opening, .. } = draft;
    Reduction { problem: Problem { net: Arc::new(net), gates, targets }, is_final, sequences, opening, origins }
}
