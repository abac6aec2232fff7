//! Runs a binding plan, by backtracking.
//!
//! A plan evaluates conditions early, perhaps for bindings that a later step would rule out. A failure must not
//! depend on that order, so it is an error only if no other condition is false. When the fast plan meets one, the
//! careful plan decides: it carries the failure along, skips the steps that depend on it, and reports it only on
//! reaching the end.

use super::time::{Stamps, later};
use super::{Engine, Fault};
use crate::ml::{Eval, Failure, Machine};
use crate::net::plan::{Action, Step};
use crate::net::{Transition, TransitionId};
use crate::source::Span;
use crate::value::{PlaceId, Value};

/// Limits on one search, past which it would seem to hang or would fill the memory.
const MAX_TRIES: u64 = 200_000_000;
const MAX_BINDINGS: usize = 10_000_000;

/// Bindings of one transition. Each has a value for each of its [variables](crate::Transition::variables),
/// except those that its code segment sets.
#[derive(Clone, Debug, Default)]
pub struct Bindings {
    values: Vec<Value>,
    width: usize,
    len: usize,
    next_time: Option<f64>,
}

impl Bindings {
    /// How many there are.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// One of them.
    ///
    /// # Panics
    /// If there are not that many.
    pub fn get(&self, index: usize) -> &[Value] {
        assert!(index < self.len, "there is no binding number {index}");
        &self.values[index * self.width..][..self.width]
    }

    /// All of them.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[Value]> {
        (0..self.len).map(|index| self.get(index))
    }

    /// The next time at which there may be others, if nothing fires until then. When no transition has a binding,
    /// the clock moves on to the earliest of these times.
    pub fn next_time(&self) -> Option<f64> {
        self.next_time
    }

    fn look_again_at(&mut self, time: f64) {
        self.next_time = Some(self.next_time.map_or(time, |other| other.min(time)));
    }

    fn restart(&mut self, width: usize) {
        self.values.clear();
        (self.width, self.len, self.next_time) = (width, 0, None);
    }
}

/// Which places a search looks at.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reach {
    AllPlaces,
    BindingPlaces,
}

/// Tokens that the binding under construction has claimed: their place, position and number.
pub(super) type Reservation = (PlaceId, usize, u64);

/// Ends a search. The reason is in [`Search::failure`].
struct Abort;

struct Search<'a, 'n, const CAREFUL: bool> {
    machine: &'a mut Machine<'n>,
    reservations: &'a mut Vec<Reservation>,
    stamps: &'a [Stamps],
    found: &'a mut Bindings,
    transition: &'n Transition,
    reach: Reach,
    tries: u64,
    /// The first failure on the way here.
    failure: Option<(Failure, Span)>,
    /// The slots that have no value because of it.
    unknown: Vec<usize>,
}

impl<'n> Engine<'n> {
    #[inline]
    pub(super) fn search(&mut self, id: TransitionId, reach: Reach, found: &mut Bindings) -> Result<(), Fault> {
        let (transition, marking) = (self.net.transition(id), &self.machine.marking);
        let counts = |place: &&PlaceId| reach == Reach::AllPlaces || transition.binding_places.contains(place);
        found.restart(transition.bound_variables);
        if transition.required.iter().filter(counts).any(|&place| marking[place].size() == 0)
            || transition.inhibitors.iter().filter(counts).any(|&place| marking[place].size() > 0)
        {
            return Ok(());
        }
        self.machine.open_frame(transition.frame_size, &[]);
        if self.searcher::<false>(transition, reach, found).run(&transition.plan).is_err() {
            self.search_carefully(id, reach, found)?;
        }
        // A guard that reads the clock is tried again whenever one of the transition's tokens becomes ready.
        if transition.is_volatile && self.net.is_timed {
            let times = transition
                .tested_places
                .iter()
                .filter_map(|place| self.stamps[place.index()].next_after(self.machine.clock));
            times.for_each(|time| found.look_again_at(time));
        }
        Ok(())
    }

    #[cold]
    fn search_carefully(&mut self, id: TransitionId, reach: Reach, found: &mut Bindings) -> Result<(), Fault> {
        let transition = self.net.transition(id);
        found.restart(transition.bound_variables);
        // The careful plan may scan places that candidates must ignore, and the caller will ask again anyway.
        let plan = if reach == Reach::AllPlaces { &transition.careful_plan } else { &transition.plan };
        let mut search = self.searcher::<true>(transition, reach, found);
        let outcome = search.run(plan);
        let (Err(Abort), Some((failure, span))) = (outcome, search.failure) else { return Ok(()) };
        let unknown = search.unknown;
        let mut fault = self.fault(failure, span, Some((id, &[])));
        fault.set_binding(
            self.show_some_of(id, &self.machine.stack[..transition.bound_variables], |slot| !unknown.contains(&slot)),
        );
        Err(fault)
    }

    fn searcher<'a, const CAREFUL: bool>(
        &'a mut self,
        transition: &'n Transition,
        reach: Reach,
        found: &'a mut Bindings,
    ) -> Search<'a, 'n, CAREFUL> {
        let Engine { machine, reservations, stamps, .. } = self;
        Search { machine, reservations, stamps, found, transition, reach, tries: 0, failure: None, unknown: Vec::new() }
    }
}

impl<const CAREFUL: bool> Search<'_, '_, CAREFUL> {
    /// Finds the bindings that complete the one in the frame, and then takes back what the steps did.
    fn run(&mut self, steps: &[Step]) -> Result<(), Abort> {
        let (reserved, unknown, had_failed) = (self.reservations.len(), self.unknown.len(), self.failure.is_some());
        let outcome = self.advance(steps);
        self.release(reserved);
        if CAREFUL && outcome.is_ok() {
            self.unknown.truncate(unknown);
            self.failure.take_if(|_| !had_failed);
        }
        outcome
    }

    fn release(&mut self, kept: usize) {
        for (place, position, count) in self.reservations.drain(kept..) {
            self.machine.marking[place].release(position, count);
        }
    }

    fn advance(&mut self, steps: &[Step]) -> Result<(), Abort> {
        for (index, step) in steps.iter().enumerate() {
            if CAREFUL && step.needs.iter().any(|slot| self.unknown.contains(slot)) {
                self.unknown.extend(&step.binds);
                continue;
            }
            let rest = &steps[index + 1..];
            let passed = match &step.action {
                Action::Scan { place, count, slot, matcher } => {
                    let (reserved, distinct) = (self.reservations.len(), self.machine.marking[*place].distinct());
                    self.count_tries(distinct as u64)?;
                    return (0..distinct).try_for_each(|position| {
                        self.machine.set_slot(*slot, self.machine.marking[*place].value_at(position));
                        if matcher.matches(self.machine) && self.reserve(*place, position, *count) {
                            self.run(rest)?;
                            self.release(reserved);
                        }
                        Ok(())
                    });
                }
                Action::Enumerate { slot, domain } => {
                    self.count_tries(domain.len())?;
                    return domain.values().try_for_each(|value| {
                        self.machine.set_slot(*slot, value);
                        self.run(rest)
                    });
                }
                Action::Claim { is_binding_place: false, .. } if self.reach == Reach::BindingPlaces => Ok(true),
                Action::Claim { place, tokens, .. } => {
                    self.machine.tokens.clear();
                    self.machine.run(tokens).map(|_| self.reserve_evaluated(*place))
                }
                Action::Bind { value, slot, matcher } => self.machine.run(value).map(|value| {
                    self.machine.set_slot(*slot, value);
                    matcher.matches(self.machine)
                }),
                Action::Admit { slot, colour } => self.machine.run(|m| colour.contains(m, m.slot(*slot))),
                Action::Test(condition) => self.machine.run(condition).map(Value::is_true),
            };
            if !self.may_go_on(passed, step)? {
                return Ok(());
            }
        }
        self.accept()
    }

    fn may_go_on(&mut self, passed: Eval<bool>, step: &Step) -> Result<bool, Abort> {
        match passed {
            Ok(passed) => Ok(passed),
            Err(raised) if CAREFUL => {
                let failure = self.machine.take_failure(raised);
                self.failure.get_or_insert((failure, step.span));
                self.unknown.extend(&step.binds);
                Ok(true)
            }
            Err(_) => Err(Abort),
        }
    }

    fn reserve(&mut self, place: PlaceId, position: usize, count: u64) -> bool {
        let enough = self.machine.marking[place].reserve(position, count);
        self.reservations.extend(enough.then_some((place, position, count)));
        enough
    }

    fn reserve_evaluated(&mut self, place: PlaceId) -> bool {
        (0..self.machine.tokens.len()).all(|index| {
            let (value, count) = self.machine.tokens[index];
            self.machine.marking[place].position(value).is_some_and(|position| self.reserve(place, position, count))
        })
    }

    /// When all reserved tokens are ready.
    fn ready_at(&mut self) -> f64 {
        let mut ready = 0.0;
        for index in 0..self.reservations.len() {
            let (place, position, _) = self.reservations[index];
            let (colour, count) = self.machine.marking[place].reserved_at(position);
            ready = f64::max(ready, self.stamps[place.index()].ready_at(colour, count) - self.advance_on(place));
        }
        ready
    }

    /// How far ahead tokens may be taken from a place. If that fails, firing must come at once to report it.
    fn advance_on(&mut self, place: PlaceId) -> f64 {
        let Some((_, advance, _)) = self.transition.advances.iter().find(|advance| advance.0 == place) else {
            return 0.0;
        };
        let known = self
            .unknown
            .is_empty()
            .then(|| self.machine.run(|m| advance(m).and_then(|advance| later(m, 0.0, advance))));
        known.and_then(Result::ok).unwrap_or(f64::INFINITY)
    }

    fn accept(&mut self) -> Result<(), Abort> {
        if let Some(time) = (!self.stamps.is_empty()).then(|| self.ready_at()).filter(|&time| time > self.machine.clock)
        {
            self.found.look_again_at(time);
            return Ok(());
        }
        if CAREFUL && self.failure.is_some() {
            return Err(Abort);
        }
        if self.found.len >= MAX_BINDINGS {
            return Err(self.give_up(format!("the transition has more than {MAX_BINDINGS} bindings in one marking")));
        }
        self.found.values.extend_from_slice(&self.machine.stack[..self.found.width]);
        self.found.len += 1;
        Ok(())
    }

    fn count_tries(&mut self, tries: u64) -> Result<(), Abort> {
        self.tries += tries;
        self.machine.ration = self.machine.ration.saturating_sub(tries);
        if self.tries > MAX_TRIES || self.machine.ration == 0 {
            return Err(self.give_up(format!("finding the transition's bindings takes more than {MAX_TRIES} tries")));
        }
        Ok(())
    }

    #[cold]
    fn give_up(&mut self, message: String) -> Abort {
        self.failure = Some((Failure { message, span: None }, self.transition.span));
        self.unknown = (0..self.found.width).collect();
        Abort
    }
}
