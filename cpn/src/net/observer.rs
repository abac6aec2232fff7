//! What a net asks to have checked or measured: its properties and monitors.

use super::{Formula, TransitionId};
use crate::definition::Statistic;
use crate::ml::{Code, Printer};
use crate::source::Span;
use crate::value::PlaceId;

/// A compiled expression over the marking, which an [`Engine`](crate::Engine) evaluates.
pub struct Expression {
    pub(crate) code: Code,
    pub(crate) frame_size: usize,
    pub(crate) span: Span,
    pub(crate) places: Vec<PlaceId>,
    /// The transition whose binding it sees, if any.
    pub(crate) transition: Option<TransitionId>,
    pub(crate) linear: Option<Linear>,
    /// Whether its value depends on nothing but its places.
    pub(crate) is_pure: bool,
    /// The place whose size it is, if it is just that.
    pub(crate) size_of: Option<PlaceId>,
}

/// A constant plus the sizes of some places, each times a factor.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Linear {
    /// The constant.
    pub constant: i128,
    /// The places and their factors.
    pub sizes: Vec<(PlaceId, i64)>,
}

/// A constant times the sizes of some places.
#[derive(Clone)]
pub(crate) struct Product {
    pub factor: f64,
    pub sizes: Vec<PlaceId>,
}

impl Expression {
    /// The places that it reads, in order.
    pub fn places(&self) -> &[PlaceId] {
        &self.places
    }

    /// A form that needs no engine, if a property's expression is that simple. For an integer it is the value, and a
    /// condition holds where it is at most 0.
    pub fn linear(&self) -> Option<&Linear> {
        self.linear.as_ref()
    }
}

/// An expression of any type, and the way to write its values.
pub(crate) struct Shown {
    pub expression: Expression,
    pub printer: Printer,
}

/// See [`crate::definition::ChartItem`].
pub(crate) enum ChartItem {
    Message { is_received: bool, parts: Box<[Shown; 3]>, when: Option<Expression> },
    Note { parts: Box<[Shown; 2]>, when: Option<Expression> },
    Notes(Shown),
}

/// A named claim about a net's behaviour.
#[non_exhaustive]
pub struct Property {
    /// Its name in the file.
    pub name: String,
    /// What is claimed.
    pub claim: Claim,
}

/// The kinds of [`Property`].
#[non_exhaustive]
pub enum Claim {
    /// The condition holds in every reachable marking.
    Invariant(Expression),
    /// It holds in some reachable marking.
    Reachable(Expression),
    /// From every reachable marking, one where it holds can be reached.
    Home(Expression),
    /// Every maximal run that is [fair](crate::Net::fairness) passes through a marking where it holds.
    Eventually(Expression),
    /// From every reachable marking, the transition can fire again.
    Live(TransitionId),
    /// Every reachable marking enables a transition.
    DeadlockFree,
    /// The formula holds in the initial marking. A dead marking has no next one.
    Ctl(Formula),
    /// The formula holds of every fair run. A dead marking repeats for ever.
    Ltl(Formula),
    /// Asks for the largest value of an integer expression.
    Bound(Expression),
}

/// Something to measure, or a reason to stop, in each run of a simulation.
#[non_exhaustive]
pub struct Monitor {
    /// Its name in the file.
    pub name: String,
    /// When it observes, and what.
    pub probes: Vec<Probe>,
    /// Whether an observation ends the run instead of being recorded.
    pub stops: bool,
    /// Whether a run that it stops is left out of the other monitors.
    pub discards: bool,
    /// How one run's observations become one value.
    pub statistic: Statistic,
    /// Whether to count how often each value is observed.
    pub histogram: bool,
}

/// One occasion on which a [`Monitor`] observes.
#[non_exhaustive]
pub struct Probe {
    /// When it looks.
    pub moment: Moment,
    /// A further condition.
    pub when: Option<Expression>,
    /// The number observed, which is 1 if there is no expression.
    pub value: Option<Expression>,
}

/// When a [`Probe`] looks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Moment {
    /// In the initial marking.
    Start,
    /// In each marking of the run, the first included.
    EachMarking,
    /// At each firing of a transition, once it is prepared and before the marking changes.
    Before(TransitionId),
    /// At each firing of a transition, after the marking has changed.
    After(TransitionId),
}
