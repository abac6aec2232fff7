//! The method `symmetry`.

use cpn::Diagnostic;
use cpn::internal::{Grain, Keys, scalarsets};

use super::claims::{conditions, suits_symmetry};
use super::pass::{self, Pass, Setback, Split};
use crate::error::Error;
use crate::explicit::reductions::symmetry::Discovery;
use crate::explicit::successors::{GivenUp, Halt};
use crate::findings::Findings;
use crate::method::{Goal, Method, Task};
use crate::options::{MethodName, Options};

/// How often a search may start again, with fewer values, after a guess has proved wrong.
const MAX_GUESSES: usize = 4;
/// For gauging: the most markings that an orbit is expected to have, and how many times fewer orbits make it worth while.
const MAX_EXPECTED_ORBIT: u64 = 300;
const MIN_SAVING: u64 = 20;
const NONE_FOUND: &str = "no values were found to be interchangeable";

pub(crate) struct Symmetric;

impl Method for Symmetric {
    fn name(&self) -> MethodName {
        MethodName::Symmetry
    }

    fn obstacle(&self, task: &Task<'_>) -> Option<Diagnostic> {
        pass::obstacle(task)
    }

    fn run(&self, task: &Task<'_>, findings: &mut Findings<'_>) -> Result<(), Error> {
        let passes = match task.goal {
            Goal::All if !findings.outcomes.is_empty() => Pass::for_open(self.name(), task, findings, suits_symmetry),
            _ => vec![Pass::to_count(self.name(), task)],
        };
        passes.iter().try_for_each(|pass| pass.conclude(search(pass, findings), findings))
    }
}

impl Symmetric {
    /// A number of markings that the net has at least: those in the nearest orbits. It aims at so many, and spends little.
    pub fn gauge(task: &Task<'_>, wanted: u64) -> Option<u64> {
        if pass::obstacle(task).is_some() || scalarsets(task.net).is_empty() {
            return None;
        }
        let split = Split::new(task, &mut Keys::choose(task.net, task.budget).ok()?, Grain::Keys).ok()?;
        let symmetry =
            Discovery::new(&split.keyed, split.context(task), &split.initial, Vec::new()).find(true).ok()??;
        // The nearest orbits are smaller than most.
        let orbits = 3 * wanted / u64::try_from(symmetry.order()).unwrap_or(u64::MAX).min(MAX_EXPECTED_ORBIT);
        let options = Options { max_states: Some(orbits), progress: None, ..*task.options };
        let task = task.with(&options, task.budget);
        (orbits <= wanted / MIN_SAVING).then(|| Pass::to_count(MethodName::Symmetry, &task).gauge(&split, &symmetry))?
    }
}

fn search(pass: &Pass<'_>, findings: &mut Findings<'_>) -> Result<(), Setback> {
    let task = pass.task;
    if scalarsets(task.net).is_empty() {
        return Err(GivenUp::Unfit(NONE_FOUND).into());
    }
    let split = Split::new(task, &mut Keys::choose(task.net, task.budget)?, Grain::Keys)?;
    let mut discovery = Discovery::new(&split.keyed, split.context(task), &split.initial, conditions(&pass.claims));
    for _ in 0..MAX_GUESSES {
        let symmetry = discovery.find(true)?.ok_or(GivenUp::Unfit(NONE_FOUND))?;
        if !pass.is_worth_it(&symmetry) {
            return Err(GivenUp::Unfit("too few values are interchangeable").into());
        }
        match pass.search(task, &split, pass.reductions(&split, Some(&symmetry)), findings) {
            Err(Setback::Halt(Halt::GivenUp(why))) => match *why {
                GivenUp::Unproved(marking) => discovery.sample.push(marking),
                other => return Err(other.into()),
            },
            result => return result,
        }
    }
    Err(GivenUp::Unfit(NONE_FOUND).into())
}
