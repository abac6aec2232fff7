//! What is found out about one property.

use std::fmt;

use cpn::{Firing, PlaceId};

use crate::limit::Limit;

/// A node of a [`Graph`](crate::Graph). Nodes are numbered from 0, in order of their distance from the initial marking.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StateId(pub(crate) u32);

impl StateId {
    /// The initial marking.
    pub const INITIAL: StateId = StateId(0);

    /// The node's number.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A run from the initial marking that shows why a property holds or fails.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trace {
    /// The firings that lead to [`Self::end`].
    pub prefix: Vec<Firing>,
    /// If the whole of a maximal run matters: firings that lead from there back to there, or none if that is dead.
    /// In a timed net that never reads the clock, they may lead to the same marking with all times shifted.
    pub cycle: Option<Vec<Firing>>,
    /// The node that the prefix leads to. Where there is no whole graph, it is numbered as the prefix's last.
    pub end: StateId,
    /// Its [marking](crate::Graph::marking).
    pub marking: Vec<(PlaceId, String)>,
    /// If a goal is out of reach from there: a shortest way on, into markings that no run leaves again. That shows
    /// what has gone wrong, where the prefix shows when.
    pub sequel: Option<Box<Trace>>,
}

impl Trace {
    /// All its firings in order: the prefix, the sequel, and once round the loop.
    pub fn firings(&self) -> impl Iterator<Item = &Firing> {
        let sequel = self.sequel.iter().flat_map(|sequel| &sequel.prefix);
        self.prefix.iter().chain(sequel).chain(self.cycle.iter().flatten())
    }

    /// The position among its [firings](Self::firings) at which the loop begins, if it has one.
    pub fn loop_from(&self) -> Option<usize> {
        self.cycle.as_ref().map(|cycle| self.firings().count() - cycle.len())
    }
}

/// Whether a property holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It holds.
    Holds,
    /// It does not.
    Fails,
    /// It is not settled, for the outcome's [reason](Outcome::reason).
    Unknown,
}

impl Verdict {
    /// `holds`, `fails` or `unknown`.
    pub fn word(self) -> &'static str {
        match self {
            Verdict::Holds => "holds",
            Verdict::Fails => "fails",
            Verdict::Unknown => "unknown",
        }
    }
}

/// Why something is not known.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// This stopped the search, and the markings found do not settle it.
    Incomplete(Limit),
    /// This stopped its analysis.
    CutShort(Limit),
    /// No method can settle it, as this says.
    Unsupported(String),
    /// A method's trace does not replay, as this says. That is a bug in the method, whose verdict is not given.
    Untrusted(String),
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Reason::Incomplete(Limit::Settled) => write!(f, "the search {}", Limit::Settled.in_words()),
            Reason::Incomplete(limit) => write!(f, "the search {} before this was settled", limit.in_words()),
            Reason::CutShort(limit) => write!(f, "the analysis {}", limit.in_words()),
            Reason::Unsupported(why) => f.write_str(why),
            Reason::Untrusted(why) => {
                write!(f, "the trace that was found does not replay, which is a bug in cpn: {why}")
            }
        }
    }
}

/// A verdict with its evidence.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// Whether the property holds.
    pub verdict: Verdict,
    /// A counterexample, or for `Reachable` a witness. Those of the explicit search are shortest.
    ///
    /// For `Home` and `Live` it ends at the first marking from which the goal is out of reach. For `Eventually` it
    /// ends in a dead marking or at the nearest loop, and then has a shortest way round. With LTL or fairness it
    /// is short, but need not be shortest. A CTL formula has one if its outermost operator can be shown by one run.
    pub trace: Option<Trace>,
    /// For a `Bound` that is settled, the largest value.
    pub value: Option<i64>,
    /// The name of the method that settled it.
    pub method: Option<&'static str>,
    /// Why the verdict is unknown, or else why it lacks its trace.
    pub reason: Option<Reason>,
    /// What the verdict rests on, besides the net.
    pub assumes: Vec<String>,
    /// Whether it has a trace that is known to be a shortest one.
    pub is_shortest: bool,
    /// Conditions in CPN ML that hold in every reachable marking, and that a proof by the state equation has used.
    pub invariants: Vec<String>,
}

impl Outcome {
    pub(crate) fn holds(trace: Option<Trace>) -> Outcome {
        Outcome {
            verdict: Verdict::Holds,
            trace,
            value: None,
            method: None,
            reason: None,
            assumes: Vec::new(),
            is_shortest: false,
            invariants: Vec::new(),
        }
    }

    pub(crate) fn fails(trace: Option<Trace>) -> Outcome {
        Outcome::holds(trace).negated()
    }

    pub(crate) fn unknown(reason: Reason) -> Outcome {
        Outcome { verdict: Verdict::Unknown, reason: Some(reason), ..Outcome::holds(None) }
    }

    /// That of a property which no method has said anything about.
    pub(crate) fn untouched() -> Outcome {
        Outcome::unknown(Reason::Unsupported("no method decides a property of this kind".to_owned()))
    }

    pub(crate) fn is_untouched(&self) -> bool {
        !self.is_settled() && self.reason == Outcome::untouched().reason
    }

    pub(crate) fn bound(value: i64) -> Outcome {
        Outcome { value: Some(value), ..Outcome::holds(None) }
    }

    pub(crate) fn is_settled(&self) -> bool {
        self.verdict != Verdict::Unknown
    }

    /// A witness of a claim is a counterexample to its negation.
    pub(crate) fn negated(self) -> Outcome {
        let verdict = match self.verdict {
            Verdict::Holds => Verdict::Fails,
            Verdict::Fails => Verdict::Holds,
            Verdict::Unknown => Verdict::Unknown,
        };
        Outcome { verdict, ..self }
    }
}
