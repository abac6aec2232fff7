//! Gives a question to the methods that can take it.
//!
//! The explicit search starts alone, since it finishes most nets at once and gives the fullest answer.

use std::time::Duration;

use cpn::{Diagnostic, Net};

use crate::error::Error;
use crate::explicit::Explicit;
use crate::findings::{Attempt, Findings};
use crate::limit::{Limit, Size};
use crate::method::{Goal, Method, Task};
use crate::options::{MethodName, Options};
use crate::outcome::{Outcome, Reason};
use crate::partners::PARTNERS;
use crate::pool::STACK;
use crate::team::{Leaving, Porter, Team};
use crate::trust::vouch;
use crate::turns::{Lane, Turns};

/// Once the explicit search is out of memory, the others get as much time as has passed, and at least this.
const MIN_EXTRA_TIME: Duration = Duration::from_secs(1);
/// If it has had too many bindings to list and no time is set, they get this.
const TIME_ALONE: Duration = Duration::from_secs(60);

/// Counts a net's reachable markings and arcs, keeping no graph: the fastest and smallest way through.
pub fn explore(net: &Net, options: &Options<'_>) -> Result<Size, Error> {
    Ok(count(net, options)?.size)
}

/// Like [`explore`], with numbers of any length and the methods behind them. It serialises as the JSON of `cpn explore`.
pub fn count<'n>(net: &'n Net, options: &Options<'_>) -> Result<Findings<'n>, Error> {
    run(net, Goal::Size, options)
}

/// Works out the state space report, and decides the net's properties, as far as the options' limits allow.
///
/// Each trace has been replayed by the plain firing rule.
pub fn verify<'n>(net: &'n Net, options: &Options<'_>) -> Result<Findings<'n>, Error> {
    run(net, Goal::All, options)
}

/// Those that the allowed methods need.
fn lanes(goal: Goal, options: &Options<'_>) -> Vec<Lane> {
    use MethodName::{Diagrams, Directed, Equation, Structure, Walk};
    let allows_any = |methods: &[MethodName]| options.peers.is_none() && methods.iter().any(|&it| options.allows(it));
    let coloured = allows_any(if goal == Goal::All { &[Walk, Directed] } else { &[Walk] });
    let diagrams = allows_any(&[Diagrams]);
    let ground = diagrams || goal == Goal::All && allows_any(&[Walk, Equation, Structure, Directed]);
    let lanes = [(coloured, Lane::Coloured), (ground, Lane::Ground), (diagrams, Lane::Diagrams)];
    lanes.into_iter().filter(|lane| lane.0).map(|lane| lane.1).collect()
}

fn run<'n>(net: &'n Net, goal: Goal, options: &Options<'_>) -> Result<Findings<'n>, Error> {
    let task = Task::new(net, goal, options);
    let nothing = Findings { is_only_size: goal == Goal::Size, is_reduced: options.reduce, ..Findings::new(net) };
    let lanes = lanes(goal, options);
    require_a_method(&task, &lanes)?;
    let has_explicit = options.allows(MethodName::Explicit);
    let turns = Turns::new(task.budget.start, if has_explicit { options.join_after } else { Duration::ZERO }, &lanes);
    let team = Team::new(&task, &turns, nothing.clone());
    let mut findings = std::thread::scope(|scope| {
        let _dismissing = Leaving(&turns, &lanes);
        for &lane in &lanes {
            let team = &team;
            if std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, move || team.work_in(lane)).is_err() {
                turns.remove(&[lane]);
            }
        }
        let (findings, extra_time) = match has_explicit {
            true => with_explicit(&task, &team, nothing)?,
            false => (without_explicit(&team, nothing)?, Duration::MAX),
        };
        if !has_explicit || team.has_open_properties() && !extra_time.is_zero() {
            turns.remove(&[Lane::Graphs]);
            turns.await_end(extra_time, || {
                options.progress.iter().for_each(|progress| progress(findings.size));
                team.is_finished()
            });
        }
        Ok::<_, Error>(findings)
    })?;
    team.merge_into(&mut findings)?;
    if !has_explicit || findings.size.states == 0 {
        say_how_far(&task, &mut findings);
    }
    Ok(findings)
}

fn require_a_method(task: &Task<'_>, lanes: &[Lane]) -> Result<(), Error> {
    let obstacle = if task.options.allows(MethodName::Explicit) || !lanes.is_empty() {
        Explicit.obstacle(task)
    } else {
        let mut obstacles = PARTNERS.iter().filter(|it| task.options.allows(it.name())).map(|it| it.obstacle(task));
        let first =
            obstacles.next().unwrap_or_else(|| Some(Diagnostic::unplaced("no method that is allowed can do this")));
        first.filter(|_| obstacles.all(|obstacle| obstacle.is_some()))
    };
    obstacle.map_or(Ok(()), |obstacle| Err(Error::Refused(obstacle)))
}

/// What the explicit search finds, and how long the inquiry may go on after it.
fn with_explicit<'n>(
    task: &Task<'_>,
    team: &Team<'_, 'n>,
    nothing: Findings<'n>,
) -> Result<(Findings<'n>, Duration), Error> {
    let options = task.options;
    let is_alone = options.peers.is_some() || !MethodName::ALL[1..].iter().any(|&method| options.allows(method));
    let porter = Porter(|| team.admits_explicit());
    let mut own = task.with(options, if is_alone { task.budget } else { porter.guard(task.budget) });
    own.partners = if is_alone { None } else { Some(team) };
    let mut findings = nothing.clone();
    match Explicit.run(&own, &mut findings) {
        Err(Error::Fault { fault, .. }) if fault.exhausted().is_some() && team.has_interrupted() => {
            return Ok((nothing.without_search(), Duration::ZERO));
        }
        Err(Error::Fault { fault, .. }) if fault.has_too_many_bindings() && team.can_go_on_alone() => {
            let attempts = vec![Attempt { method: Explicit.name().word(), size: None, remark: fault.to_string() }];
            return Ok((
                Findings { attempts, ..nothing.without_search() },
                options.timeout.map_or(TIME_ALONE, |_| Duration::MAX),
            ));
        }
        result => result?,
    }
    vouch(Explicit.name().word(), &own, &mut findings);
    let is_full = findings.limit() == Some(Limit::Memory) && !is_alone;
    if is_full {
        team.take_in(&findings);
    }
    Ok((findings, if is_full { task.budget.start.elapsed().max(MIN_EXTRA_TIME) } else { Duration::ZERO }))
}

fn without_explicit<'n>(team: &Team<'_, 'n>, nothing: Findings<'n>) -> Result<Findings<'n>, Error> {
    let outcomes = team.run_partners().as_ref().map_err(Error::clone)?.outcomes.clone();
    Ok(Findings { outcomes, ..nothing.without_search() })
}

/// Says how far the other methods got. The markings that they have stored are all reachable.
fn say_how_far(task: &Task<'_>, findings: &mut Findings<'_>) {
    let largest = findings.attempts.iter().filter_map(|attempt| attempt.size).max_by_key(|size| size.states);
    let exhausted = task.budget.check().err().map(Limit::from);
    let limit = largest.and_then(|size| size.limit).or(exhausted);
    if findings.counts.is_none() {
        findings.size = Size { limit: limit.or(Some(Limit::Settled)), ..largest.unwrap_or_default() };
        findings.reason = Some(Reason::Unsupported("only the explicit search gives the whole report".to_owned()));
    }
    let aside = findings.attempts.iter().rfind(|attempt| attempt.size.is_none());
    let why = aside.map_or("no method that was allowed could settle it", |attempt| &attempt.remark);
    let reason = exhausted.map_or_else(|| Reason::Unsupported(why.to_owned()), Reason::Incomplete);
    for outcome in findings.outcomes.iter_mut().filter(|outcome| outcome.is_untouched()) {
        *outcome = Outcome::unknown(reason.clone());
    }
}
