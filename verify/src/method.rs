//! What the portfolio asks of a method. No method knows another.

use std::sync::OnceLock;

use cpn::{Budget, Diagnostic, Net};

use crate::error::Error;
use crate::findings::Findings;
use crate::limit::{Limit, Size};
use crate::options::{MethodName, Options};
use crate::outcome::Outcome;

/// What is asked about a net.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Goal {
    /// The numbers of markings and arcs.
    Size,
    /// Those, the state space report, and the properties.
    All,
}

/// The work that all methods share.
pub(crate) struct Task<'a> {
    pub net: &'a Net,
    pub goal: Goal,
    pub options: &'a Options<'a>,
    pub budget: Budget<'a>,
    /// For the explicit search, the methods that join in.
    pub partners: Option<&'a dyn Partners>,
    /// The limits of the grace, and whether it heeds the interrupt.
    grace: OnceLock<(Budget<'static>, bool)>,
}

impl<'a> Task<'a> {
    /// Its time starts now.
    pub fn new(net: &'a Net, goal: Goal, options: &'a Options<'a>) -> Self {
        Task { net, goal, options, budget: options.budget(), partners: None, grace: OnceLock::new() }
    }

    /// The same work with other options, under a part of the budget.
    pub fn with<'b>(&'b self, options: &'b Options<'b>, budget: Budget<'b>) -> Task<'b> {
        Task { net: self.net, goal: self.goal, options, budget, partners: None, grace: OnceLock::new() }
    }

    /// Its budget, for work that does not wait for a turn.
    pub fn ungated(&self) -> Budget<'a> {
        let mut budget = self.budget;
        budget.gate = None;
        budget
    }

    /// Takes note that a search has ended. One that its partners have interrupted was not cut short, but no longer needed.
    pub fn end_search(&self, size: &mut Size) {
        if self.partners.is_some_and(Partners::end_search) && size.limit == Some(Limit::Interrupt) {
            size.limit = Some(Limit::Settled);
        }
    }

    /// The budget for making up the result so far, once the task's own has run out. It is granted only once.
    pub fn grace(&self) -> Budget<'a> {
        let &(limits, heeds_interrupt) = self.grace.get_or_init(|| {
            let grace = self.ungated().grace();
            let mut limits = Budget::default();
            limits.timeout = grace.timeout;
            limits.max_memory = grace.max_memory;
            (limits, grace.interrupt.is_some())
        });
        let mut grace = self.budget;
        grace.timeout = limits.timeout;
        grace.max_memory = limits.max_memory;
        grace.gate = None;
        grace.interrupt = grace.interrupt.filter(|_| heeds_interrupt);
        grace
    }
}

/// The methods that join the explicit search once a net proves large, as that sees them.
pub(crate) trait Partners: Sync {
    /// Lets them have their turn if it is due, and says whether a search with so many markings can stop.
    fn confer(&self, states: u64) -> bool;

    /// Their outcome for the property at a position, if they have one that will do.
    fn outcome(&self, property: usize) -> Option<Outcome>;

    /// Takes note that the search has ended, and says whether that was because they interrupted it.
    fn end_search(&self) -> bool;
}

/// A way to answer questions about a net.
pub(crate) trait Method: Sync {
    fn name(&self) -> MethodName;

    /// Why it stands aside, if it cannot be sound on this net.
    fn obstacle(&self, task: &Task<'_>) -> Option<Diagnostic>;

    /// Settles what it can of all that is still open in `findings`, and gives a reason for the rest.
    ///
    /// Running out of budget is no error. An inscription that fails in a reachable marking is one, and no verdict may
    /// hide it.
    fn run(&self, task: &Task<'_>, findings: &mut Findings<'_>) -> Result<(), Error>;
}
