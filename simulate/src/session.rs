//! A run that its caller steers: fire a chosen binding, take it back, or follow a trace and check it.

use std::fmt;

use cpn::{Bindings, Diagnostic, Drawn, Engine, Fault, Firing, Net, TransitionId, Value};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;

use crate::stepper::locate;

/// A run in a form that any later release can repeat.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Recording {
    /// What the random functions of the initial marking gave.
    pub drawn: Vec<Drawn>,
    /// The firings from there.
    pub firings: Vec<Firing>,
}

/// A binding that may fire next.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Choice {
    /// Its transition.
    pub transition: TransitionId,
    /// Each variable's name, and its value in CPN ML.
    pub binding: Vec<(String, String)>,
    values: Vec<Value>,
}

impl Choice {
    /// An order that does not depend on how the marking came about, and in which 9 comes before 10.
    fn order(&self) -> impl Iterator<Item = (usize, &str)> {
        self.binding.iter().map(|(_, value)| (value.len(), value.as_str()))
    }
}

/// Why a step of a trace could not be repeated.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Mismatch {
    /// The net has no transition of that name.
    NoTransition,
    /// The transition has no binding at all, for this reason.
    Disabled(Diagnostic),
    /// It has bindings, but not that one.
    NoBinding,
    /// This transition has to fire first, by its priority or at an earlier time.
    Preceded(String),
    /// The step's time has passed.
    TooLate,
    /// The firing is possible, but does this.
    OtherEffect(Box<Firing>),
    /// An inscription failed.
    Fault(Fault),
}

impl From<Fault> for Mismatch {
    fn from(fault: Fault) -> Mismatch {
        Mismatch::Fault(fault)
    }
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Mismatch::NoTransition => f.write_str("the net has no such transition"),
            Mismatch::Disabled(obstacle) => write!(f, "the transition is not enabled: {}", obstacle.message),
            Mismatch::NoBinding => f.write_str("the transition is enabled, but not with these values"),
            Mismatch::Preceded(other) => write!(f, "`{other}` has to fire first"),
            Mismatch::TooLate => f.write_str("its time has passed"),
            Mismatch::OtherEffect(_) => f.write_str("it has another effect in this net"),
            Mismatch::Fault(fault) => fault.fmt(f),
        }
    }
}

impl std::error::Error for Mismatch {}

/// One marking of a net, and the way that led to it.
pub struct Session<'n> {
    engine: Engine<'n>,
    groups: Vec<Vec<TransitionId>>,
    recording: Recording,
    /// Kept until the next firing, so that a random guard does not change its mind.
    choices: Option<Vec<Choice>>,
    random: Xoshiro256PlusPlus,
    bindings: Bindings,
}

impl<'n> Session<'n> {
    /// Starts in the initial marking. Its random functions give the values of `drawn`, and all others go by `seed`.
    pub fn new(net: &'n Net, seed: u64, drawn: &[Drawn]) -> Result<Session<'n>, Fault> {
        let (mut engine, mut random) = (Engine::incremental(net), Xoshiro256PlusPlus::seed_from_u64(seed));
        engine.seed(random.random());
        engine.record(drawn);
        engine.reset()?;
        let recording = Recording { drawn: engine.take_drawn(), firings: Vec::new() };
        Ok(Session {
            engine,
            groups: net.priority_groups(),
            recording,
            choices: None,
            random,
            bindings: Bindings::default(),
        })
    }

    /// The engine that has the marking.
    pub fn engine(&self) -> &Engine<'n> {
        &self.engine
    }

    /// The run so far.
    pub fn recording(&self) -> &Recording {
        &self.recording
    }

    /// The bindings that may fire next. The clock moves on to them.
    pub fn choices(&mut self) -> Result<&[Choice], Fault> {
        if self.choices.is_none() {
            self.choices = Some(self.find_choices(f64::INFINITY, |_| true)?);
        }
        Ok(self.choices.as_deref().unwrap_or_default())
    }

    /// The best bindings of the transitions that `count`, at the first time before `until` at which there are any.
    fn find_choices(&mut self, until: f64, counts: impl Fn(TransitionId) -> bool) -> Result<Vec<Choice>, Fault> {
        let start = self.engine.time();
        loop {
            let (mut choices, mut next_time) = (Vec::new(), f64::INFINITY);
            for group in &self.groups {
                for &transition in group.iter().filter(|&&id| counts(id)) {
                    self.engine.bindings(transition, &mut self.bindings)?;
                    next_time = next_time.min(self.bindings.next_time().unwrap_or(next_time));
                    let choice = |values: &[Value]| Choice {
                        transition,
                        binding: self.engine.show_binding(transition, values),
                        values: values.to_vec(),
                    };
                    let first = choices.len();
                    choices.extend(self.bindings.iter().map(choice));
                    choices[first..].sort_by(|a: &Choice, b| a.order().cmp(b.order()));
                }
                if !choices.is_empty() {
                    return Ok(choices);
                }
            }
            self.engine.set_time(if next_time < until { next_time } else { start });
            if next_time >= until {
                return Ok(choices);
            }
        }
    }

    /// Why a transition has no binding, if it has none. One that has some may still lack the priority.
    pub fn obstacle(&mut self, transition: TransitionId) -> Result<Option<Diagnostic>, Fault> {
        if self.choices()?.iter().any(|choice| choice.transition == transition) {
            Ok(None)
        } else {
            self.engine.obstacle(transition)
        }
    }

    /// Fires the one of the [choices](Self::choices) at a position. After a fault, all is as it was before.
    ///
    /// # Panics
    /// If there are not that many.
    pub fn fire(&mut self, choice: usize) -> Result<&Firing, Fault> {
        let Choice { transition, values, .. } = self.choices()?[choice].clone();
        self.commit(transition, &values)
    }

    /// Fires as a simulation would, unless the marking is dead. In a net with rates, that takes time.
    pub fn fire_at_random(&mut self) -> Result<Option<&Firing>, Fault> {
        let mut enabled: Vec<TransitionId> = self.choices()?.iter().map(|choice| choice.transition).collect();
        let all = enabled.clone();
        enabled.dedup();
        if enabled.is_empty() {
            return Ok(None);
        } else if self.engine.net().is_weighted()
            && !enabled.iter().any(|&id| self.engine.net().transition(id).is_volatile())
        {
            return self.race(&enabled).map(Some);
        }
        let id = enabled[self.random.random_range(0..enabled.len())];
        let own: Vec<usize> = (0..all.len()).filter(|&at| all[at] == id).collect();
        let choice = own[self.random.random_range(0..own.len())];
        self.fire(choice).map(Some)
    }

    fn race(&mut self, enabled: &[TransitionId]) -> Result<&Firing, Fault> {
        let weights: Vec<f64> =
            enabled.iter().map(|&id| self.engine.weigh(id, &mut self.bindings)).collect::<Result<_, _>>()?;
        let total: f64 = weights.iter().sum();
        let id = enabled[locate(&weights, self.random.random::<f64>() * total).0];
        self.engine.weigh(id, &mut self.bindings)?;
        let position = self.engine.pick(id, &mut self.bindings, &mut || self.random.random());
        if self.engine.net().transition(id).has_rate() {
            self.engine.set_time(self.engine.time() + self.random.sample::<f64, _>(Exp1) / total);
        }
        self.commit(id, &Vec::from(self.bindings.get(position)))
    }

    fn commit(&mut self, transition: TransitionId, binding: &[Value]) -> Result<&Firing, Fault> {
        self.choices = None;
        let prepared = self.engine.prepare(transition, binding).map(drop);
        match prepared.and_then(|()| self.engine.commit_and_describe()) {
            Ok(firing) => self.recording.firings.push(firing),
            Err(fault) => {
                self.go_back_to(self.recording.firings.len());
                return Err(fault);
            }
        }
        if self.engine.has_garbage() {
            self.engine.collect_garbage();
        }
        Ok(&self.recording.firings[self.recording.firings.len() - 1])
    }

    /// Takes back all firings but the first `kept`, by starting again and repeating those.
    pub fn go_back_to(&mut self, kept: usize) {
        let firings = std::mem::take(&mut self.recording.firings);
        self.engine.record(&self.recording.drawn);
        self.engine.reset().expect("it has been there before");
        self.choices = None;
        firings.iter().take(kept).try_for_each(|firing| self.repeat(firing)).expect("they have fired before");
    }

    /// Does the next step of a trace, if the net allows it now and it has the effect that the trace says.
    /// Otherwise all stays as it is.
    pub fn replay(&mut self, step: &Firing) -> Result<(), Mismatch> {
        let kept = self.recording.firings.len();
        let outcome = self.require_turn(step).and_then(|()| self.repeat(step)).and_then(|()| {
            let done = &self.recording.firings[kept];
            let is_same = is_permutation(&done.binding, &step.binding) && is_permutation(&done.changes, &step.changes);
            if is_same { Ok(()) } else { Err(Mismatch::OtherEffect(Box::new(done.clone()))) }
        });
        outcome.inspect_err(|_| self.go_back_to(kept))
    }

    /// Fails if something else must fire before a step. A random guard may have been false, so it does not count.
    fn require_turn(&mut self, step: &Firing) -> Result<(), Mismatch> {
        let (net, now) = (self.engine.net(), self.engine.time());
        let (id, time) =
            (net.find_transition(&step.transition).ok_or(Mismatch::NoTransition)?, step.time.unwrap_or(now));
        let is_random = net.require_no_randomness().is_err();
        let is_certain = |other| !is_random || !net.transition(other).is_volatile();
        let rank = |id| (net.transition(id).has_rate(), net.transition(id).priority());
        if time < now {
            return Err(Mismatch::TooLate);
        }
        let mut earlier = if time > now && net.is_timed() { self.find_choices(time, is_certain)? } else { Vec::new() };
        if earlier.is_empty() {
            self.engine.set_time(time);
            earlier = self.find_choices(time, |other| is_certain(other) && rank(other) < rank(id))?;
        }
        earlier
            .first()
            .map_or(Ok(()), |choice| Err(Mismatch::Preceded(net.transition(choice.transition).name().to_owned())))
    }

    fn repeat(&mut self, step: &Firing) -> Result<(), Mismatch> {
        let id = self.engine.net().find_transition(&step.transition).ok_or(Mismatch::NoTransition)?;
        self.engine.set_time(step.time.unwrap_or(self.engine.time()));
        self.engine.record(&step.drawn);
        self.engine.bindings(id, &mut self.bindings)?;
        let is_it =
            |values: &&[Value]| self.engine.show_binding(id, values).iter().all(|pair| step.binding.contains(pair));
        let Some(values) = self.bindings.iter().find(is_it).map(Vec::from) else {
            return Err(self.engine.obstacle(id)?.map_or(Mismatch::NoBinding, Mismatch::Disabled));
        };
        self.commit(id, &values)?;
        self.engine.record(&[]);
        Ok(())
    }
}

/// The order of places and variables in a file changes no trace.
fn is_permutation<T: PartialEq>(a: &[T], b: &[T]) -> bool {
    a.len() == b.len() && a.iter().all(|item| b.contains(item))
}
