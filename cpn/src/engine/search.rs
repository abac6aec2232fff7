//! Runs a binding plan, by backtracking.
//!
//! A plan evaluates conditions early, perhaps for bindings that a later step would rule out. A failure must not
//! depend on that order, so it is an error only if no other condition is false. When the fast plan meets one, the
//! careful plan decides: it carries the failure along, skips the steps that depend on it, and reports it only on
//! reaching the end.

use super::binding_cache::Need;
use super::bindings::Bindings;
use super::change::{Change, Direction};
use super::marking_index::{MarkingIndex, Trigger, arrival, change};
use super::stamps::Stamps;
use super::token_index::key_of;
use crate::ml::{Domain, Eval, Failure, Machine, later};
use crate::net::plan::{Action, Known, Scan, Step};
use crate::net::{Transition, TransitionId};
use crate::source::Span;
use crate::value::{PlaceId, Value};

/// Limits on one search, past which it would seem to hang or would fill the memory.
const MAX_TRIES: u64 = 200_000_000;
const MAX_BINDINGS: usize = 10_000_000;

/// Which places a search looks at.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scope {
    AllPlaces,
    BindingPlaces,
    /// All places, but only which colours they have, and not how many of each.
    Colours,
}

/// Which bindings a careful search looks for.
#[derive(Clone, Copy)]
pub(super) enum Wanted<'a> {
    All,
    First,
    /// Those that take no other tokens than this one does, and agree with it in the variables that no arc binds.
    Like {
        binding: &'a [Value],
        changes: &'a [Change],
    },
}

/// Tokens that the binding under construction has claimed: their place, position and number.
pub(super) type Reservation = (PlaceId, usize, u64);

/// What a search from one token came to.
pub(super) enum Tried {
    /// The bindings that it found, if any, are all of that token's.
    Token,
    /// It ended before it came to the pivot, so no token has a binding.
    Disabled,
    /// An inscription failed, and only a search for all bindings can tell whether that is an error.
    Failed,
}

/// In place of a position: the search only finds out whether it gets as far as the pivot.
pub(super) const NO_TOKEN: usize = usize::MAX;

/// Where the binding that got furthest was stopped: how many steps of the plan it had left, and its frame.
pub(super) struct Furthest {
    pub steps_left: usize,
    pub frame: Vec<Value>,
}

/// Ends a search. The reason is in [`Search::failure`], unless it has found what was wanted.
pub(super) struct Abort;

/// Holds a transition's pivot to the token at one position.
#[derive(Clone, Copy)]
pub(super) struct Pin {
    pub ordinal: usize,
    pub position: usize,
    /// How many claims came before the pivot, once that is reached.
    pub reached_after: Option<usize>,
}

pub(super) struct Search<'a, 'n, const CAREFUL: bool> {
    pub machine: &'a mut Machine<'n>,
    pub reservations: &'a mut Vec<Reservation>,
    pub stamps: &'a [Stamps],
    pub marking_index: Option<&'a mut MarkingIndex<'n>>,
    pub pin: Option<Pin>,
    pub needs: Option<&'a mut Vec<Need>>,
    pub found: &'a mut Bindings,
    pub id: TransitionId,
    pub transition: &'n Transition,
    pub scope: Scope,
    /// In a net with weights, that of the binding under construction.
    pub weight: Option<f64>,
    pub tries: u64,
    /// How many claims come before the first scan or enumeration, once that is reached.
    pub claims_before_choice: usize,
    /// The first failure on the way here.
    pub failure: Option<(Failure, Span)>,
    /// The slots that have no value because of it.
    pub unknown: Vec<usize>,
    /// Kept only on request, and only by a careful search.
    pub furthest: Option<&'a mut Furthest>,
    pub wanted: Wanted<'a>,
    /// Whether it has given up for the sheer number of bindings.
    pub is_overwhelmed: bool,
}

impl<const CAREFUL: bool> Search<'_, '_, CAREFUL> {
    /// Finds the bindings that complete the one in the frame, and then takes back what the steps did.
    pub fn run(&mut self, steps: &[Step]) -> Result<(), Abort> {
        let reserved = self.reservations.len();
        let unknown = self.unknown.len();
        let had_failed = self.failure.is_some();
        let outcome = self.advance(steps);
        self.release(reserved);
        if CAREFUL && outcome.is_ok() {
            self.unknown.truncate(unknown);
            self.failure.take_if(|_| !had_failed);
        }
        outcome
    }

    #[inline]
    fn release(&mut self, kept: usize) {
        while self.reservations.len() > kept
            && let Some((place, position, count)) = self.reservations.pop()
        {
            self.machine.marking[place].release(position, count);
        }
    }

    /// Notes something that could give the pinned token more bindings.
    #[inline]
    fn lack(&mut self, trigger: Trigger) {
        if let (Some(_), Some(marking_index)) = (self.pin, &mut self.marking_index) {
            marking_index.lacking.push(trigger);
        }
    }

    /// Whether the token at a position fits a scan, and enough of it are left.
    #[inline]
    fn take(&mut self, scan: &Scan, position: usize) -> bool {
        self.machine.set_slot(scan.slot, self.machine.marking[scan.place].value_at(position));
        scan.matcher.matches(self.machine) && self.reserve(scan.place, position, scan.count)
    }

    /// Tries only the tokens that some changes take.
    fn scan_among(&mut self, changes: &[Change], scan: &Scan, rest: &[Step]) -> Result<(), Abort> {
        let reserved = self.reservations.len();
        for change in changes.iter().filter(|it| it.place == scan.place && it.direction != Direction::Output) {
            let position = self.machine.marking[scan.place].position(change.tokens.0);
            if position.is_some_and(|position| self.take(scan, position)) {
                self.run(rest)?;
                self.release(reserved);
            }
        }
        Ok(())
    }

    fn enumerate(&mut self, slot: usize, domain: &Domain, rest: &[Step]) -> Result<(), Abort> {
        if CAREFUL
            && let Wanted::Like { binding, .. } = self.wanted
            && let Some(&value) = binding.get(slot)
        {
            self.machine.set_slot(slot, value);
            return domain.position(&self.machine.heap, value).map_or(Ok(()), |_| self.run(rest));
        }
        self.count_tries(domain.len())?;
        domain.values().try_for_each(|value| {
            self.machine.set_slot(slot, value);
            self.run(rest)
        })
    }

    fn scan(&mut self, scan: &Scan, rest: &[Step]) -> Result<(), Abort> {
        if CAREFUL && let Wanted::Like { changes, .. } = self.wanted {
            return self.scan_among(changes, scan, rest);
        }
        let index = self
            .marking_index
            .as_ref()
            .and_then(|marking_index| marking_index.watch_lists[self.id.index()].scans[scan.ordinal].index);
        let (trigger, (mut position, count)) = match (index, &self.marking_index) {
            (Some(index), Some(marking_index)) => {
                let key = known_key(&scan.known, self.machine);
                (marking_index.keyed_arrival(index, key), marking_index.indexes[index].find(key))
            }
            _ => (change(scan.place), (0, self.machine.marking[scan.place].distinct())),
        };
        self.lack(trigger);
        self.count_tries(count as u64)?;
        let reserved = self.reservations.len();
        for _ in 0..count {
            if self.take(scan, position) {
                self.run(rest)?;
                self.release(reserved);
            }
            position = index
                .zip(self.marking_index.as_ref())
                .map_or(position + 1, |(index, marking_index)| marking_index.indexes[index].next(position));
        }
        Ok(())
    }

    fn advance(&mut self, steps: &[Step]) -> Result<(), Abort> {
        for (index, step) in steps.iter().enumerate() {
            if CAREFUL && step.needs.iter().any(|slot| self.unknown.contains(slot)) {
                self.unknown.extend(&step.binds);
                continue;
            }
            self.note_progress(steps.len() - index);
            let rest = &steps[index + 1..];
            let is_shared_weight =
                matches!(step.action, Action::Weigh(_)) && step.needs.is_empty() && self.pin.is_some();
            step.marks.iter().filter(|_| !is_shared_weight).for_each(|&place| self.lack(change(place)));
            if matches!(step.action, Action::Scan(_) | Action::Enumerate { .. }) {
                self.note_choice();
            }
            let passed = match &step.action {
                Action::Scan(scan) => match self.pin.as_mut().filter(|pin| pin.ordinal == scan.ordinal) {
                    Some(&mut Pin { position, ref mut reached_after, .. }) => {
                        *reached_after = Some(self.reservations.len());
                        Ok(position != NO_TOKEN && self.take(scan, position))
                    }
                    None => return self.scan(scan, rest),
                },
                Action::Enumerate { slot, domain } => return self.enumerate(*slot, domain, rest),
                Action::Claim { is_binding_place: false, .. } if self.scope == Scope::BindingPlaces => Ok(true),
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
                Action::Weigh(_) if is_shared_weight => Ok(true),
                Action::Weigh(weight) => {
                    let weight = self.machine.run(|m| weight(m).and_then(|value| checked_weight(m, value)));
                    weight.map(|weight| *self.weight.insert(weight) > 0.0)
                }
            };
            if !self.may_go_on(passed, step)? {
                return Ok(());
            }
        }
        self.note_progress(0);
        self.accept()
    }

    #[inline(always)]
    fn note_progress(&mut self, steps_left: usize) {
        if CAREFUL
            && self.failure.is_none()
            && let Some(furthest) = self.furthest.as_mut().filter(|furthest| steps_left < furthest.steps_left)
        {
            **furthest = Furthest { steps_left, frame: self.machine.stack.clone() };
        }
    }

    fn may_go_on(&mut self, passed: Eval<bool>, step: &Step) -> Result<bool, Abort> {
        match passed {
            Ok(passed) => Ok(passed),
            Err(raised) if CAREFUL && self.machine.is_spent() => {
                let failure = self.machine.take_failure(raised);
                Err(self.give_up(failure.message))
            }
            Err(raised) if CAREFUL => {
                let failure = self.machine.take_failure(raised);
                self.failure.get_or_insert((failure, step.span));
                self.unknown.extend(&step.binds);
                Ok(true)
            }
            Err(_) => Err(Abort),
        }
    }

    #[inline]
    fn reserve(&mut self, place: PlaceId, position: usize, count: u64) -> bool {
        let enough = self.machine.marking[place].reserve(position, count);
        if enough {
            self.reservations.push((place, position, count));
        } else {
            self.lack(arrival(place, self.machine.marking[place].value_at(position)));
        }
        enough || self.scope == Scope::Colours
    }

    #[inline]
    fn reserve_evaluated(&mut self, place: PlaceId) -> bool {
        (0..self.machine.tokens.len()).all(|index| {
            let (value, count) = self.machine.tokens[index];
            let Some(position) = self.machine.marking[place].position(value) else {
                self.lack(arrival(place, value));
                return false;
            };
            self.reserve(place, position, count)
        })
    }

    /// When all reserved tokens are ready.
    fn ready_at(&mut self) -> f64 {
        let mut ready = 0.0;
        for index in 0..self.reservations.len() {
            let (place, position, _) = self.reservations[index];
            let (colour, count) = self.machine.marking[place].reserved_at(position);
            self.lack(arrival(place, colour));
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
        if self.found.len() >= MAX_BINDINGS {
            self.is_overwhelmed = true;
            return Err(self.give_up(format!("the transition has more than {MAX_BINDINGS} bindings in one marking")));
        }
        if let Some(needs) = &mut self.needs {
            let pivot = self.pin.and_then(|pin| pin.reached_after).unwrap_or(usize::MAX);
            for (index, &(place, position, _)) in self.reservations.iter().enumerate() {
                let so_far = self.reservations[..=index].iter().filter(|other| (other.0, other.1) == (place, position));
                let tokens = (self.machine.marking[place].value_at(position), so_far.map(|other| other.2).sum());
                needs.push(Need { place, tokens, is_before_pivot: index < pivot });
            }
        }
        self.found.push(&self.machine.stack[..self.found.width]);
        if let Some(weight) = self.weight {
            self.found.weights.push(weight);
            self.depend_on_claims();
        }
        if CAREFUL && matches!(self.wanted, Wanted::First) { Err(Abort) } else { Ok(()) }
    }

    /// A weight lasts only as long as the tokens that its binding has claimed.
    fn depend_on_claims(&mut self) {
        let Some(Pin { reached_after: Some(pivot), .. }) = self.pin else { return };
        for index in 0..self.reservations.len() {
            let (place, position, _) = self.reservations[index];
            let (colour, claimed) = self.machine.marking[place].reserved_at(position);
            // These are the same for every binding, and are checked for all tokens at once.
            let is_common = index < self.claims_before_choice;
            // The pivot's own token takes its weight with it when it goes.
            let is_last_of_pivot = index == pivot && claimed == 1;
            if !is_common && !is_last_of_pivot {
                self.lack(arrival(place, colour));
            }
        }
    }

    /// Notes that the plan has come to a step at which bindings may differ.
    #[inline]
    fn note_choice(&mut self) {
        self.claims_before_choice = self.claims_before_choice.min(self.reservations.len());
    }

    fn count_tries(&mut self, tries: u64) -> Result<(), Abort> {
        self.tries += tries;
        if self.tries > MAX_TRIES || self.machine.charge(tries).is_err() {
            self.is_overwhelmed = self.tries > MAX_TRIES;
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

/// The key of the tokens that have these parts.
#[inline]
fn known_key(parts: &[Known], m: &mut Machine<'_>) -> Value {
    let start = m.stack.len();
    for part in parts {
        m.stack.push(match *part {
            Known::Slot(slot) => m.slot(slot),
            Known::Constant(value) => value,
        });
    }
    let key = key_of(&m.stack[start..], &mut m.heap);
    m.stack.truncate(start);
    key
}

/// A rate's or a weight's value, unless that is negative.
pub(super) fn checked_weight(m: &mut Machine<'_>, value: Value) -> Eval<f64> {
    match m.heap.as_number(value) {
        weight @ 0.0.. => Ok(weight),
        weight => Err(m.fail(format!("a rate or weight cannot be negative, and this one is ~{}", -weight))),
    }
}
