//! The other searches for graphs, which join the explicit one. It waits while they run, and goes on if they leave it
//! something to do.

use crate::error::Error;
use crate::explicit::{Stubborn, Symmetric};
use crate::findings::{Attempt, Findings};
use crate::method::{Method, Task};
use crate::pool::STACK;
use crate::trust::vouch;

/// In the order of their turns.
pub(crate) const PARTNERS: [&dyn Method; 2] = [&Stubborn, &Symmetric];

/// Runs some methods one after the other. `exchange` is shown the findings before each and at the end.
pub(crate) fn take_turns<'n>(
    task: &Task<'_>,
    methods: &[&dyn Method],
    findings: Findings<'n>,
    exchange: impl Fn(&mut Findings<'n>) + Sync,
) -> Result<Findings<'n>, Error> {
    let run = || {
        let mut findings = findings.clone();
        for method in methods {
            exchange(&mut findings);
            take_turn(task, *method, &mut findings)?;
        }
        exchange(&mut findings);
        Ok(findings)
    };
    apart(run)
}

/// Runs work on a thread of its own. The caller may be one of a pool's threads, which would take other work while it waits.
pub(crate) fn apart<T: Send>(work: impl Fn() -> T + Sync) -> T {
    std::thread::scope(|scope| match std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, &work) {
        Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(_) => work(),
    })
}

fn take_turn(task: &Task<'_>, method: &dyn Method, findings: &mut Findings<'_>) -> Result<(), Error> {
    let name = method.name().word();
    match method.obstacle(task) {
        Some(obstacle) => findings.attempts.push(Attempt { method: name, size: None, remark: obstacle.message }),
        None => {
            method.run(task, findings)?;
            vouch(name, task, findings);
        }
    }
    Ok(())
}

/// Adds what they have found to what the explicit search has, which counts for more.
pub(crate) fn merge(theirs: Findings<'_>, findings: &mut Findings<'_>) {
    for (own, other) in findings.outcomes.iter_mut().zip(theirs.outcomes) {
        if other.is_settled() && (!own.is_settled() || own.trace.is_none() && other.trace.is_some()) {
            *own = other;
        }
    }
    findings.attempts.splice(..0, theirs.attempts);
    theirs.counts.into_iter().for_each(|counts| findings.set_counts(counts));
}
