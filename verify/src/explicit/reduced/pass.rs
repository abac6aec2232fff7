//! One search with reductions, for some of a net's properties.

use std::sync::Arc;

use cpn::internal::{Grain, Keys};
use cpn::{Claim, Diagnostic, Fault, Net};

use super::claims::suits_chains;
use crate::error::{Error, Stop};
use crate::explicit::build::{build_reduced, require_searchable};
use crate::explicit::graph::Graph;
use crate::explicit::locals::{Context, LocalTables};
use crate::explicit::reductions::symmetry::Symmetry;
use crate::explicit::reductions::{Reductions, count_orbits};
use crate::explicit::search::{Keep, Plan, search_split};
use crate::explicit::store::States;
use crate::explicit::successors::chains::urgent_classes;
use crate::explicit::successors::keyed::{self, Chains, Keyed};
use crate::explicit::successors::{GivenUp, Halt};
use crate::findings::{Attempt, Findings};
use crate::limit::Size;
use crate::method::Task;
use crate::options::MethodName;
use crate::outcome::{Outcome, Reason};
use crate::pool::Pool;

/// A symmetry of fewer renamings saves less than it costs.
const MIN_ORDER: u8 = 6;

/// Why a pass has no result.
pub(super) enum Setback {
    Halt(Halt),
    Error(Box<Error>),
}

impl<T: Into<Halt>> From<T> for Setback {
    fn from(halt: T) -> Setback {
        Setback::Halt(halt.into())
    }
}

pub(super) fn obstacle(task: &Task<'_>) -> Option<Diagnostic> {
    let own = match task.options {
        options if options.plain => Some("--plain takes no short cut"),
        options if options.peers.is_some() => Some("a cluster has only the explicit search"),
        _ => keyed::obstacle(task.net),
    };
    let refusal = |why| Diagnostic::unplaced(format!("stubborn sets and symmetry do not apply: {why}"));
    require_searchable(task.net, task.options).err().or(own.map(refusal))
}

/// A net that has been split, and the tables of its markings.
pub(super) struct Split<'a> {
    pub keyed: Keyed<'a>,
    local_tables: Arc<LocalTables>,
    pub initial: Vec<u32>,
}

impl<'a> Split<'a> {
    pub fn new(task: &Task<'a>, keys: &mut Keys<'a>, grain: Grain) -> Result<Self, Fault> {
        let keyed = Keyed::new(task.net, keys.split(grain)?);
        let local_tables = Arc::new(LocalTables::by_key(task.net, keyed.net.parts()));
        let split = Split { keyed, local_tables, initial: Vec::new() };
        let initial = split.keyed.initial(split.context(task))?;
        Ok(Split { initial, ..split })
    }

    pub fn context<'s>(&'s self, task: &Task<'s>) -> Context<'s> {
        Context { net: task.net, local_tables: &self.local_tables, budget: task.budget, is_plain: false }
    }
}

pub(super) struct Pass<'a> {
    pub method: MethodName,
    pub task: &'a Task<'a>,
    /// The positions of its properties.
    properties: Vec<usize>,
    pub claims: Vec<&'a Claim>,
    chains: Option<Chains>,
}

impl<'a> Pass<'a> {
    /// One for no property, which counts the markings.
    pub fn to_count(method: MethodName, task: &'a Task<'a>) -> Self {
        Pass::new(method, task, Vec::new(), task.options.reduce)
    }

    fn new(method: MethodName, task: &'a Task<'a>, properties: Vec<usize>, has_chains: bool) -> Self {
        let all: Vec<&Claim> = task.net.properties().iter().map(|property| &property.claim).collect();
        let claims: Vec<&Claim> = properties.iter().map(|&position| all[position]).collect();
        // With `reduce` it is the explicit search's graph that is meant, whichever properties are open.
        let chains = has_chains.then(|| Chains::new(task.net, if task.options.reduce { &all } else { &claims }));
        Pass { method, task, properties, claims, chains }
    }

    /// Those for the open properties that suit a method. If the net has chains, the properties that allow leaving them
    /// out get a pass of their own.
    pub fn for_open(
        method: MethodName,
        task: &'a Task<'a>,
        findings: &Findings<'_>,
        suits: fn(&Net, &Claim) -> bool,
    ) -> Vec<Self> {
        let net = task.net;
        let claim = |position: usize| &net.properties()[position].claim;
        let open =
            (0..findings.outcomes.len()).filter(|&at| !findings.outcomes[at].is_settled() && suits(net, claim(at)));
        let has_chains = task.options.reduce || urgent_classes(net) > 0;
        let (with, without): (Vec<usize>, Vec<usize>) =
            open.partition(|&at| has_chains && suits_chains(net, claim(at)));
        let passes = [(with, true), (without, false)].into_iter().filter(|(properties, _)| !properties.is_empty());
        passes.map(|(properties, has_chains)| Pass::new(method, task, properties, has_chains)).collect()
    }

    /// Whether the explicit search can do what this leaves.
    pub fn has_fallback(&self) -> bool {
        self.task.options.allows(MethodName::Explicit)
    }

    pub fn is_worth_it(&self, symmetry: &Symmetry<'_>) -> bool {
        !self.has_fallback() || symmetry.order() >= MIN_ORDER.into()
    }

    /// Its reductions so far.
    pub fn reductions<'s>(&'s self, split: &'s Split<'s>, symmetry: Option<&'s Symmetry<'s>>) -> Reductions<'s> {
        Reductions {
            chains: self.chains.as_ref(),
            symmetry,
            checks_symmetry: self.task.options.check_symmetry,
            is_persistent: !self.has_fallback(),
            ..Reductions::none(&split.keyed)
        }
    }

    /// Searches under the limits of `task`, and notes all that comes of it.
    pub fn search<'s>(
        &'s self,
        task: &'s Task<'s>,
        split: &'s Split<'s>,
        reductions: Reductions<'s>,
        findings: &mut Findings<'_>,
    ) -> Result<(), Setback> {
        let plan = Plan { reductions, local_tables: &split.local_tables, initial: &split.initial };
        if self.claims.is_empty() {
            let found = search_split(task, Keep::Nothing, plan);
            match (found.given_up, found.fault) {
                (Some(why), _) => return Err(why.into()),
                (None, None) => return self.count(split, reductions, (&found.states, found.size), findings),
                // Only arcs can tell the way to a fault.
                (None, Some(_)) => {}
            }
        }
        let mut graph = build_reduced(task, plan, &self.claims).map_err(|error| Setback::Error(error.into()))??;
        graph.set_budget(if task.budget.check().is_ok() { task.budget } else { task.grace() });
        self.decide(&graph, reductions, findings)?;
        self.count(split, reductions, (&graph.states, graph.size()), findings)
    }

    /// The markings of all the orbits that it stores.
    pub fn gauge<'s>(&'s self, split: &'s Split<'s>, symmetry: &'s Symmetry<'s>) -> Option<u64> {
        let reductions = self.reductions(split, Some(symmetry));
        let plan = Plan { reductions, local_tables: &split.local_tables, initial: &split.initial };
        let found = Some(search_split(self.task, Keep::Nothing, plan)).filter(|found| found.given_up.is_none())?;
        let pool = Pool::new(self.task.options.threads);
        let counts = count_orbits(&split.keyed, symmetry, split.context(self.task), &found.states, &pool).ok()?;
        Some(counts.states.to_u64().unwrap_or(u64::MAX))
    }

    fn decide(
        &self,
        graph: &Graph<'_>,
        reductions: Reductions<'_>,
        findings: &mut Findings<'_>,
    ) -> Result<(), Setback> {
        for ((&position, claim), result) in self.properties.iter().zip(&self.claims).zip(graph.decide_all(&self.claims))
        {
            let mut outcome = match result {
                Ok(outcome) => outcome,
                Err(Stop::Limit(limit)) => Outcome::unknown(Reason::CutShort(limit)),
                Err(Stop::Error(error)) => return Err(Setback::Error(error)),
            };
            let is_shown = outcome.trace.is_some()
                && matches!(claim, Claim::Invariant(_) | Claim::Reachable(_) | Claim::DeadlockFree);
            if outcome.is_settled() && !is_shown {
                outcome.assumes = assumptions(reductions);
            }
            findings.outcomes[position] = outcome;
        }
        Ok(())
    }

    /// Notes the size of a search, and that of the net's graph if it can be told from that.
    fn count<'s>(
        &'s self,
        split: &'s Split<'s>,
        reductions: Reductions<'s>,
        (states, size): (&States, Size),
        findings: &mut Findings<'_>,
    ) -> Result<(), Setback> {
        findings.attempts.push(Attempt { method: self.method.word(), size: Some(size), remark: describe(reductions) });
        findings.least_states = findings.least_states.max(size.states);
        let has_all_orbits =
            size.is_complete() && reductions.stubborn.is_none() && self.chains.is_some() == self.task.options.reduce;
        if let Some(symmetry) = reductions.symmetry.filter(|_| has_all_orbits) {
            let pool = Pool::new(self.task.options.threads);
            let mut counts = count_orbits(&split.keyed, symmetry, split.context(self.task), states, &pool)?;
            counts.assumes = assumptions(reductions);
            findings.counts = Some(counts);
        }
        Ok(())
    }

    /// Notes why it has stood aside, unless that is an error.
    pub fn conclude(&self, result: Result<(), Setback>, findings: &mut Findings<'_>) -> Result<(), Error> {
        let remark = match result {
            Ok(()) => return Ok(()),
            Err(Setback::Error(error)) => return Err(*error),
            Err(Setback::Halt(Halt::Fault(fault))) => return Err(fault.into()),
            Err(Setback::Halt(Halt::Limit(limit))) => format!("it {}", limit.in_words()),
            Err(Setback::Halt(Halt::GivenUp(why))) => match *why {
                GivenUp::Unfit(why) => why.to_owned(),
                GivenUp::Unproved(_) => "the values that seemed interchangeable are not".to_owned(),
                // A declaration need hold only for whole chains of urgent steps.
                GivenUp::Asymmetric(_)
                    if self.chains.is_none() && urgent_classes(self.task.net) > 0 && self.has_fallback() =>
                {
                    "the declared symmetry does not hold for single urgent steps".to_owned()
                }
                GivenUp::Asymmetric(example) => return Err(Error::Refused(example)),
            },
        };
        findings.attempts.push(Attempt { method: self.method.word(), size: None, remark });
        Ok(())
    }
}

fn assumptions(reductions: Reductions<'_>) -> Vec<String> {
    let assumed = reductions.symmetry.filter(|symmetry| symmetry.is_assumed && !reductions.checks_symmetry);
    assumed.iter().flat_map(|symmetry| &symmetry.names).map(|name| format!("the symmetry of {name}")).collect()
}

fn describe(reductions: Reductions<'_>) -> String {
    let symmetry = reductions.symmetry.map(|symmetry| {
        let ground = match symmetry.is_assumed {
            true if reductions.checks_symmetry => "checked",
            true => "assumed",
            false => "proved",
        };
        format!("the symmetry of {} ({ground})", symmetry.names.join(" and "))
    });
    let stubborn = reductions.stubborn.map(|_| "stubborn sets".to_owned());
    let chains = reductions.chains.map(|_| "chain compression".to_owned());
    let used: Vec<String> = [stubborn, symmetry, chains].into_iter().flatten().collect();
    if used.is_empty() { "nothing could be left out".to_owned() } else { format!("with {}", used.join(", ")) }
}
