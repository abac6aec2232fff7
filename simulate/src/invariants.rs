//! Checks a net's invariants in the markings of a run.

use cpn::internal::work_done;
use cpn::{Claim, Engine, Expression, Fault, Net};
use serde::{Deserialize, Serialize};

/// The work that one invariant may take at the start of a run, and for each firing, unless every marking is to be checked.
const FIRST_CREDIT: i64 = 200_000;
const CREDIT_PER_FIRING: i64 = 8;

/// The first marking of a run in which an invariant is not true.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Breach {
    /// The run's position, from 0.
    pub run: u64,
    /// How many firings came before.
    pub firings: u64,
    /// The model time.
    pub time: f64,
    /// What went wrong, if the invariant was not false but could not be evaluated.
    pub error: Option<String>,
}

/// What some runs have shown of one invariant.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct InvariantCheck {
    /// Its position among [`Net::properties`].
    pub property: usize,
    /// How many runs have broken it.
    pub broken_runs: u64,
    /// Where the first of those has.
    pub first: Option<Breach>,
    /// Whether markings were left out to save time. See [`Options::checks_every_marking`](crate::Options).
    pub is_sampled: bool,
}

impl InvariantCheck {
    /// Takes in what a later run has shown.
    pub(crate) fn add(&mut self, later: InvariantCheck) {
        self.broken_runs += later.broken_runs;
        self.first = self.first.take().or(later.first);
        self.is_sampled |= later.is_sampled;
    }
}

struct Watch<'n> {
    condition: &'n Expression,
    /// The [version](Engine::version) of the marking in which it was last true.
    version: Option<u64>,
    /// The work that it has taken in this run.
    work: i64,
    check: InvariantCheck,
}

pub(crate) struct Invariants<'n> {
    watches: Vec<Watch<'n>>,
    checks_every_marking: bool,
    firings: u64,
}

impl<'n> Invariants<'n> {
    pub fn new(net: &'n Net, checks_every_marking: bool) -> Self {
        let watch = |(property, claim): (usize, &'n Claim)| {
            let Claim::Invariant(condition) = claim else { return None };
            Some(Watch { condition, version: None, work: 0, check: InvariantCheck { property, ..Default::default() } })
        };
        let watches = net.properties().iter().map(|property| &property.claim).enumerate().filter_map(watch).collect();
        Invariants { watches, checks_every_marking, firings: 0 }
    }

    pub fn restart(&mut self) {
        self.firings = 0;
        for watch in &mut self.watches {
            let check = InvariantCheck { property: watch.check.property, ..Default::default() };
            *watch = Watch { version: None, work: 0, check, ..*watch };
        }
    }

    pub fn checks(&self) -> Vec<InvariantCheck> {
        self.watches.iter().map(|watch| watch.check.clone()).collect()
    }

    /// Looks at the first marking of a run, or else at the one after a firing.
    #[inline]
    pub fn look(&mut self, engine: &mut Engine<'_>, run: u64, has_fired: bool) -> Result<(), Fault> {
        self.firings += u64::from(has_fired);
        let credit = FIRST_CREDIT + CREDIT_PER_FIRING * self.firings as i64;
        for watch in self.watches.iter_mut().filter(|watch| watch.check.first.is_none()) {
            let version = engine.version(watch.condition);
            if version.is_some() && version == watch.version {
                continue;
            } else if watch.work > credit && !self.checks_every_marking {
                watch.check.is_sampled = true;
                continue;
            }
            watch.version = version;
            if let Some(error) = watch.evaluate(engine)? {
                watch.check.broken_runs = 1;
                watch.check.first = Some(Breach { run, firings: self.firings, time: engine.time(), error });
            }
        }
        Ok(())
    }
}

impl Watch<'_> {
    /// Nothing if it holds. One that fails does not end the run, which has no need of it.
    fn evaluate(&mut self, engine: &mut Engine<'_>) -> Result<Option<Option<String>>, Fault> {
        let before = work_done(engine);
        let holds = engine.holds(self.condition);
        self.work += (work_done(engine) - before) as i64;
        match holds {
            Ok(holds) => Ok((!holds).then_some(None)),
            Err(fault) if fault.exhausted().is_some() => Err(fault),
            Err(fault) => Ok(Some(Some(fault.to_string()))),
        }
    }
}
