//! All the methods at work on one task: when each has its turn, and when it is no longer needed.

use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use cpn::internal::Gate;
use cpn::{Budget, Exhausted};

use crate::error::Error;
use crate::explicit::Symmetric;
use crate::findings::{Attempt, Findings};
use crate::inquiry::{Inquiry, work_on_coloured_net, work_on_diagrams, work_on_models};
use crate::limit::Limit;
use crate::method::{Goal, Method, Partners, Task};
use crate::options::MethodName;
use crate::outcome::Outcome;
use crate::partners::{PARTNERS, apart, merge, take_turns};
use crate::turns::{Lane, Turns};

/// No store can number more markings.
const MAX_STORED: u64 = 4_000_000_000;
/// A search that is no longer needed is interrupted if it has not noticed after so long.
const PATIENCE: Duration = Duration::from_millis(100);
/// The lanes of the inquiry may pass the limit on memory by this part of it, since the explicit search goes up to that.
const MEMORY_SLACK: u64 = 16;

pub(crate) struct Team<'t, 'n> {
    task: &'t Task<'t>,
    turns: &'t Turns,
    /// It is set up only if the net proves large.
    inquiry: OnceLock<Inquiry<'t>>,
    /// What the partners start from, and what they have found once they have had their turn.
    nothing: Findings<'n>,
    found: OnceLock<Result<Findings<'n>, Error>>,
    /// How many markings the explicit search has, and since when that has been enough.
    states: AtomicU64,
    needless_since: OnceLock<Instant>,
    /// A number of markings that the net has at least, by its symmetry.
    gauged: OnceLock<u64>,
    is_searching: AtomicBool,
    has_interrupted: AtomicBool,
}

/// A gate that asks a function.
pub(crate) struct Porter<F>(pub F);

impl<F> RefUnwindSafe for Porter<F> {}

impl<F> fmt::Debug for Porter<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Porter")
    }
}

impl<F: Fn() -> bool + Sync> Gate for Porter<F> {
    fn pass(&self) -> bool {
        self.0()
    }
}

impl<F: Fn() -> bool + Sync> Porter<F> {
    pub fn guard<'a>(&'a self, mut budget: Budget<'a>) -> Budget<'a> {
        budget.gate = Some(self);
        budget
    }
}

/// Takes some lanes out of the turns when it is dropped, so that none waits for one that has panicked.
pub(crate) struct Leaving<'l>(pub &'l Turns, pub &'l [Lane]);

impl Drop for Leaving<'_> {
    fn drop(&mut self) {
        self.0.remove(self.1);
    }
}

impl<'t, 'n> Team<'t, 'n> {
    pub fn new(task: &'t Task<'t>, turns: &'t Turns, nothing: Findings<'n>) -> Self {
        Team {
            task,
            turns,
            inquiry: OnceLock::new(),
            nothing,
            found: OnceLock::new(),
            states: AtomicU64::new(0),
            needless_since: OnceLock::new(),
            gauged: OnceLock::new(),
            is_searching: AtomicBool::new(true),
            has_interrupted: AtomicBool::new(false),
        }
    }

    fn inquiry(&self) -> &Inquiry<'t> {
        self.inquiry.get_or_init(|| Inquiry::new(self.task, self.turns))
    }

    /// Does the work of one of the inquiry's lanes, in its turns.
    pub fn work_in(&self, lane: Lane) {
        let _leaving = Leaving(self.turns, &[lane]);
        let porter = Porter(|| self.turns.wait(lane));
        let mut budget = porter.guard(self.task.budget);
        budget.max_memory = budget.max_memory.map(|bytes| bytes.saturating_add(bytes / MEMORY_SLACK));
        if porter.pass() && budget.check().is_ok() {
            // All that it has found is on the board, however it ends.
            let work = match lane {
                Lane::Ground => work_on_models,
                Lane::Diagrams => work_on_diagrams,
                _ => work_on_coloured_net,
            };
            let _ = work(self.inquiry(), budget);
        }
        if let Some(inquiry) = self.inquiry.get().filter(|_| lane == Lane::Ground) {
            inquiry.has_tried_unfolding.store(true, Relaxed);
        }
    }

    /// For the explicit search: waits for its turn, and says whether it may go on.
    pub fn admits_explicit(&self) -> bool {
        self.turns.wait(Lane::Graphs);
        let is_needless = self.is_searching.load(Relaxed) && self.is_enough();
        let is_late = is_needless && self.needless_since.get_or_init(Instant::now).elapsed() > PATIENCE;
        !(self.has_interrupted.fetch_or(is_late, Relaxed) && self.is_searching.load(Relaxed) || is_late)
    }

    pub fn has_interrupted(&self) -> bool {
        self.has_interrupted.load(Relaxed)
    }

    /// Whether the inquiry has left nothing for any search to do.
    fn is_all_settled(&self) -> bool {
        let has_properties = self.task.goal == Goal::All && !self.nothing.outcomes.is_empty();
        let is_unbounded = |inquiry: &Inquiry<'_>| inquiry.least_states.load(Relaxed) == u64::MAX;
        let is_done = |inquiry: &Inquiry<'_>| {
            if has_properties { inquiry.open() == 0 } else { is_unbounded(inquiry) || inquiry.counts.get().is_some() }
        };
        self.inquiry.get().is_some_and(|inquiry| inquiry.has_error() || is_done(inquiry))
    }

    pub fn has_open_properties(&self) -> bool {
        self.task.goal == Goal::All && !self.nothing.outcomes.is_empty() && !self.is_all_settled()
    }

    /// Whether the inquiry has properties that it can work on without any search for a graph.
    pub fn can_go_on_alone(&self) -> bool {
        self.task.goal == Goal::All && !self.nothing.outcomes.is_empty() && self.task.options.allows(MethodName::Walk)
    }

    /// Whether the inquiry has done what is asked of it.
    pub fn is_finished(&self) -> bool {
        self.is_all_settled() && (self.task.options.is_quick() || self.inquiry().is_ripe())
    }

    pub fn take_in(&self, findings: &Findings<'_>) {
        self.inquiry().take_in(if self.task.goal == Goal::All { &findings.outcomes } else { &[] });
    }

    /// Whether the explicit search can stop.
    fn is_enough(&self) -> bool {
        let Some(inquiry) = self.inquiry.get() else { return false };
        let Task { goal, options, .. } = self.task;
        let found = self.found.get().and_then(|found| found.as_ref().ok());
        let counts = found.and_then(|found| found.counts.as_ref()).or(inquiry.counts.get());
        let counted = counts.map(|counts| counts.states.to_u64().unwrap_or(u64::MAX));
        let known = [
            Some(self.states.load(Relaxed)),
            found.map(|found| found.least_states),
            counted,
            self.gauged.get().copied(),
        ];
        let least = known.into_iter().flatten().fold(inquiry.least_states.load(Relaxed), u64::max);
        let is_unbounded = inquiry.least_states.load(Relaxed) == u64::MAX;
        let is_large = is_unbounded || options.settle_from.is_some_and(|from| least >= from);
        inquiry.has_error()
            || matches!(self.found.get(), Some(Err(error)) if !error.is_harmless())
            || match goal {
                Goal::Size if counted.is_some() => true,
                Goal::All if self.nothing.outcomes.is_empty() && counted > Some(MAX_STORED) => inquiry.is_ripe(),
                Goal::All if options.is_quick() && !self.nothing.outcomes.is_empty() => {
                    self.is_all_settled() && is_large
                }
                Goal::All if self.nothing.outcomes.is_empty() => is_unbounded && inquiry.is_ripe(),
                _ => self.is_all_settled() && is_large && inquiry.is_ripe(),
            }
    }

    /// Runs the partners, unless they have had their turn.
    pub fn run_partners(&self) -> &Result<Findings<'n>, Error> {
        self.found.get_or_init(|| {
            let inquiry = self.inquiry();
            let porter = Porter(|| self.turns.wait(Lane::Graphs) && !self.is_all_settled());
            let task = self.task.with(self.task.options, porter.guard(self.task.budget));
            let methods: Vec<&dyn Method> = PARTNERS.into_iter().filter(|method| self.wants(method.name())).collect();
            let mut findings = take_turns(&task, &methods, self.nothing.clone(), |findings| {
                self.take_in(findings);
                for (position, own) in findings.outcomes.iter_mut().enumerate() {
                    inquiry.outcome(position).into_iter().for_each(|theirs| *own = theirs);
                }
            })?;
            if self.is_all_settled() && self.task.budget.check().is_ok() {
                let was_called_off = |attempt: &Attempt| match attempt.size {
                    Some(size) => size.limit == Some(Limit::Interrupt),
                    None => attempt.remark.ends_with(&Limit::Interrupt.in_words()),
                };
                findings.attempts.retain(|attempt| !was_called_off(attempt));
            }
            Ok(findings)
        })
    }

    /// Once all is settled the explicit search goes on only for the report, which is in vain if the net is too large.
    fn gauge(&self) -> u64 {
        let options = self.task.options;
        let porter = Porter(|| self.turns.wait(Lane::Graphs) && !self.is_enough());
        let task = self.task.with(options, porter.guard(self.task.budget));
        let wanted = options.settle_from.filter(|_| options.allows(MethodName::Symmetry) && !options.is_quick());
        wanted.and_then(|wanted| apart(|| Symmetric::gauge(&task, wanted))).unwrap_or(0)
    }

    fn wants(&self, partner: MethodName) -> bool {
        let options = self.task.options;
        options.allows(partner) && !(options.methods.is_none() && self.inquiry().needs_no_partners())
    }

    /// Adds what all other methods have found to what the explicit search has.
    pub fn merge_into(self, findings: &mut Findings<'n>) -> Result<(), Error> {
        match self.found.into_inner() {
            Some(Ok(theirs)) => merge(theirs, findings),
            Some(Err(error)) if !error.is_harmless() => return Err(error),
            _ => {}
        }
        self.inquiry.into_inner().map_or(Ok(()), |inquiry| inquiry.merge_into(findings))
    }
}

impl Partners for Team<'_, '_> {
    fn confer(&self, states: u64) -> bool {
        let Task { options, budget, .. } = self.task;
        self.states.store(states, Relaxed);
        if budget.start.elapsed() >= options.join_after && budget.check().is_ok() && !self.is_all_settled() {
            self.run_partners();
        } else if self.is_all_settled() && !self.nothing.outcomes.is_empty() && !self.is_enough() {
            self.gauged.get_or_init(|| self.gauge());
        }
        self.is_enough()
    }

    fn outcome(&self, property: usize) -> Option<Outcome> {
        self.inquiry.get()?.outcome(property)
    }

    fn end_search(&self) -> bool {
        self.is_searching.store(false, Relaxed);
        self.turns.set_weight(Lane::Graphs, 1.0);
        // The others free what they hold while the search makes up its result, and not after that.
        if matches!(self.task.budget.check(), Err(Exhausted::Time | Exhausted::Interrupt)) {
            self.turns.remove(&[Lane::Coloured, Lane::Ground, Lane::Diagrams]);
        }
        self.has_interrupted()
    }
}
