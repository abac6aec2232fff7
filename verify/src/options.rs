//! What a search is allowed.

use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::Duration;

use cpn::{Budget, Peers};

use crate::limit::Size;
use crate::outcome::Outcome;

/// A search that may stop with so few markings is not after a report.
const QUICK: u64 = 100_000;

type Listener<'a> = &'a (dyn Fn(usize, &Outcome) + Sync);

/// Settings for a search. The default has no limits and one thread.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Options<'a> {
    /// The most markings to store.
    pub max_states: Option<u64>,
    /// The most bytes to use, counting those that the analysis of a graph will need.
    pub max_memory: Option<u64>,
    /// The bytes that the whole process has in use, if the caller keeps count. Otherwise the search goes by the sizes
    /// of its own tables.
    pub memory_in_use: Option<&'a AtomicU64>,
    /// The longest time to search. For [`verify`](crate::verify) it covers the analysis too, and making up the result
    /// so far may then take a tenth of that time and a second more.
    pub timeout: Option<Duration>,
    /// Once this is set, the search stops.
    pub interrupt: Option<&'a AtomicBool>,
    /// From this many markings on, [`Graph::build`](crate::Graph::build) checks the net's properties now and then,
    /// and stops once all are settled. That is how a search of an unbounded net can end by itself.
    pub settle_from: Option<u64>,
    /// From this many markings on, the search tries to unfold the net, which is mostly faster. The result is the same.
    /// A net of many hundred places and transitions is tried sooner.
    pub unfold_from: u64,
    /// From this many markings on, the search splits a net that it cannot unfold by its keys, if some place has many
    /// distinct multisets. One that keeps no arcs and has no [`Self::max_states`] may do so from a tenth as many. The
    /// graph is the same, but its markings may be found in another order.
    pub split_from: u64,
    /// Whether to leave out the markings whose only arc is of a transition that has a priority above normal, and that
    /// no property can notice. Verdicts stay the same, and traces have every firing but need not be shortest. The
    /// size is that of the smaller graph, and its [report](crate::Graph::report) says nothing about the net.
    pub reduce: bool,
    /// How many threads search. The result is the same for any number, unless time or memory runs out.
    pub threads: usize,
    /// Called now and then with the size so far.
    pub progress: Option<&'a (dyn Fn(Size) + Sync)>,
    /// Whether to take no short cut: no cache, no unfolding, and nothing but the engine for an expression. The
    /// graph is the same, and this serves to check that. Its markings may be found in another order.
    pub plain: bool,
    /// The processes that [`explore`](crate::explore) and [`verify`](crate::verify) divide the markings among. See
    /// [`cluster`](crate::cluster).
    pub peers: Option<&'a dyn Peers>,
    /// The most arcs that [`verify`](crate::verify) goes through for the [fairness classes](crate::Graph::fairness).
    pub fairness_effort: u64,
    /// The only methods that [`verify`](crate::verify) and [`explore`](crate::explore) may use. By default that is all,
    /// or the explicit search alone with [`Self::max_states`], [`Self::reduce`], [`Self::plain`] or [`Self::peers`].
    pub methods: Option<&'a [MethodName]>,
    /// How long the explicit search runs alone, before the other methods have their turn.
    pub join_after: Duration,
    /// Whether a declared symmetry is tried on every renaming of every marking, so that nothing has to assume it.
    pub check_symmetry: bool,
    /// Whether a property stays open for the explicit search, while the trace that another method has found may not be
    /// a shortest one.
    pub shortest: bool,
    /// Called with a property's position as soon as a method other than the explicit search has its outcome.
    pub settled: Option<Listener<'a>>,
}

/// A way to answer questions about a net.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MethodName {
    /// Stores every reachable marking. Only this gives the components and the fairness classes.
    Explicit,
    /// Leaves out orders of independent steps that no property can tell apart.
    Stubborn,
    /// Stores one of the markings that differ only in the names of interchangeable values.
    Symmetry,
    /// Looks for witnesses and counterexamples on runs that are random, or steered towards a goal.
    Walk,
    /// Proves by the state equation and by traps that something is unreachable.
    Equation,
    /// Makes the net smaller for each property, which the methods above and below then run on.
    Structure,
    /// Searches for one property at a time, only where that leads.
    Directed,
    /// Keeps all reachable markings of the unfolded net in a decision diagram.
    Diagrams,
}

impl MethodName {
    /// Every method.
    pub const ALL: &'static [MethodName] = &[
        MethodName::Explicit,
        MethodName::Stubborn,
        MethodName::Symmetry,
        MethodName::Walk,
        MethodName::Equation,
        MethodName::Structure,
        MethodName::Directed,
        MethodName::Diagrams,
    ];

    /// What a report and the command line call it.
    pub fn word(self) -> &'static str {
        match self {
            MethodName::Explicit => "explicit",
            MethodName::Stubborn => "stubborn",
            MethodName::Symmetry => "symmetry",
            MethodName::Walk => "walk",
            MethodName::Equation => "equation",
            MethodName::Structure => "structure",
            MethodName::Directed => "directed",
            MethodName::Diagrams => "diagrams",
        }
    }
}

impl<'a> Options<'a> {
    pub(crate) fn allows(&self, method: MethodName) -> bool {
        let is_about_explicit = self.max_states.is_some() || self.reduce || self.plain || self.peers.is_some();
        self.methods.map_or(method == MethodName::Explicit || !is_about_explicit, |methods| methods.contains(&method))
    }

    /// Whether the verdicts are all that is wanted of a large net.
    pub(crate) fn is_quick(&self) -> bool {
        self.settle_from.is_some_and(|states| states <= QUICK)
    }

    /// The budget of work that starts now.
    pub(crate) fn budget(&self) -> Budget<'a> {
        let mut budget = Budget::default();
        budget.timeout = self.timeout;
        budget.max_memory = self.max_memory;
        budget.memory_in_use = self.memory_in_use;
        budget.interrupt = self.interrupt;
        budget
    }
}

impl Default for Options<'_> {
    fn default() -> Self {
        Options {
            max_states: None,
            max_memory: None,
            memory_in_use: None,
            timeout: None,
            interrupt: None,
            settle_from: None,
            unfold_from: 10_000,
            split_from: 100_000,
            reduce: false,
            threads: 1,
            progress: None,
            plain: false,
            peers: None,
            fairness_effort: 20_000_000,
            methods: None,
            join_after: Duration::from_millis(500),
            check_symmetry: false,
            shortest: false,
            settled: None,
        }
    }
}
