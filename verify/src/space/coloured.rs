//! The space of a coloured net as it is, with its time, priorities and draws. An engine does the firing.

use std::hash::BuildHasher;

use cpn::internal::{Scheduler, Turn, earlier, enabled, has_binding, is_binding, next_turn, work_done};
use cpn::{BindingPattern, Bindings, Budget, Change, Direction, Engine, Fault, Firing, Net, TransitionId, Value};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::interface::{Move, Space};
use super::locals::Locals;
use super::store::mix;
use crate::effort::{Halt, Tried};
use crate::logic::{Condition, Measure, Test, Vocabulary};
use crate::run::{Step, encode_binding, select_choice};

/// In units of an attempt's effort: one of the engine's, a firing, and a look for a binding.
const ENGINE_WORK: usize = 4;
const WORK_TO_FIRE: usize = 120;
const WORK_TO_DRAW: usize = 15;
/// A sum beyond this might have overflowed in CPN ML.
const MAX_SUM: u128 = 1 << 60;

#[derive(PartialEq, Eq, Hash)]
struct Element {
    transition: TransitionId,
    binding: Box<[Value]>,
    choice: u32,
}

/// The priority class that fires next, and when.
type Due = Option<(usize, f64)>;

/// What a space is for, which decides its engine.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Usage {
    /// It changes its marking a little at a time, and never lists all bindings.
    Walks,
    Searches,
    /// It takes no short cut.
    Replays,
}

pub(crate) struct ColouredSpace<'a> {
    pub engine: Engine<'a>,
    is_incremental: bool,
    vocabulary: &'a Vocabulary<'a>,
    conditions: Vec<Condition>,
    elements: IndexSet<Element, FxBuildHasher>,
    locals: Locals,
    /// Each transition's priority class.
    classes: Vec<usize>,
    last: Option<Move>,
    /// What the last firing did, other than by reset arcs.
    pub changes: Vec<Change>,
    /// What has been worked out about the marking at hand.
    due: Option<Due>,
    truths: FxHashMap<Test, bool>,
    /// Known while it follows from the changes alone.
    fingerprint: Option<u64>,
    bindings: Bindings,
    work: usize,
    engine_work: u64,
}

/// Looks for one binding, and lets `order` say which of a class's transitions is tried next.
struct Drawing<'s, 'a, O, B> {
    space: &'s mut ColouredSpace<'a>,
    order: O,
    below: B,
    next_time: Option<f64>,
    drawn: Option<(TransitionId, usize)>,
}

impl<'a, O: FnMut(usize, usize) -> TransitionId, B: FnMut(u64) -> u64> Scheduler<'a> for Drawing<'_, 'a, O, B> {
    type Error = Fault;

    fn engine(&mut self) -> &mut Engine<'a> {
        &mut self.space.engine
    }

    fn has_binding(&mut self, class: usize) -> Result<bool, Fault> {
        let ColouredSpace { engine, bindings, work, .. } = self.space;
        for tried in 0..engine.net().priority_classes()[class].len() {
            let id = (self.order)(class, tried);
            *work += WORK_TO_DRAW;
            if let Some(position) = engine.draw(id, bindings, &mut self.below)? {
                self.drawn = Some((id, position));
                return Ok(true);
            }
            self.next_time = earlier(self.next_time, bindings.next_time());
        }
        Ok(false)
    }

    fn next_time(&mut self) -> Option<f64> {
        self.next_time.take()
    }
}

fn fits(patterns: &[BindingPattern], transition: TransitionId, binding: &[Value]) -> bool {
    let has_values = |pattern: &BindingPattern| pattern.values.iter().all(|&(at, value)| binding[at] == value);
    patterns.iter().any(|pattern| pattern.transition == transition && has_values(pattern))
}

impl<'a> ColouredSpace<'a> {
    pub fn new(
        net: &'a Net,
        vocabulary: &'a Vocabulary<'a>,
        conditions: Vec<Condition>,
        usage: Usage,
        budget: Budget<'a>,
    ) -> Self {
        // The clock goes back after a look at what is due, which an index would not follow.
        let is_incremental = usage == Usage::Walks && !net.is_timed() && !net.is_weighted();
        let mut engine = match usage {
            _ if is_incremental => Engine::incremental(net),
            Usage::Replays => Engine::plain(net),
            _ => Engine::new(net),
        };
        engine.set_budget(budget);
        let mut classes = vec![0; net.transitions().len()];
        for (class, ids) in net.priority_classes().iter().enumerate() {
            ids.iter().for_each(|id| classes[id.index()] = class);
        }
        ColouredSpace {
            engine,
            is_incremental,
            vocabulary,
            conditions,
            elements: IndexSet::default(),
            locals: Locals::new(net.places().len()),
            classes,
            last: None,
            changes: Vec::new(),
            due: None,
            truths: FxHashMap::default(),
            fingerprint: None,
            bindings: Bindings::default(),
            work: 0,
            engine_work: 0,
        }
    }

    /// Frees memory, if that is worth it. Its moves and saved markings then mean nothing.
    pub fn tidy(&mut self) {
        if self.engine.has_garbage() || self.elements.len() > 1 << 16 {
            self.elements.clear();
            self.locals = Locals::new(self.engine.net().places().len());
            self.last = None;
            self.engine.collect_garbage();
        }
    }

    pub fn transition(&self, step: Move) -> TransitionId {
        self.elements[step as usize].transition
    }

    pub fn binding(&self, step: Move) -> &[Value] {
        &self.elements[step as usize].binding
    }

    pub fn move_for(&mut self, step: &Step) -> Move {
        let binding = step.values(&mut self.engine).into();
        self.elements.insert_full(Element { transition: step.transition, binding, choice: step.choice }).0 as Move
    }

    pub fn step(&self, step: Move) -> Step {
        let Element { transition, ref binding, choice } = self.elements[step as usize];
        let mut bytes = Vec::new();
        encode_binding(&self.engine, binding, &mut bytes);
        Step { transition, binding: bytes.into(), choice }
    }

    /// Some move, without listing all. `order` is given a priority class and how many of its transitions have been tried,
    /// and says which is next. `below` draws a number below the one that it is given.
    pub fn draw(
        &mut self,
        order: impl FnMut(usize, usize) -> TransitionId,
        mut below: impl FnMut(u64) -> u64,
    ) -> Tried<Option<Move>> {
        let Some((transition, position)) = self.find_due(order, &mut below)? else { return Ok(None) };
        let binding: Box<[Value]> = self.bindings.get(position).into();
        let choice = below(self.choices(transition, &binding).into()) as u32;
        Ok(Some(self.elements.insert_full(Element { transition, binding, choice }).0 as Move))
    }

    fn find_due(
        &mut self,
        order: impl FnMut(usize, usize) -> TransitionId,
        below: impl FnMut(u64) -> u64,
    ) -> Tried<Option<(TransitionId, usize)>> {
        let now = self.engine.time();
        let mut drawing = Drawing { space: self, order, below, next_time: None, drawn: None };
        let turn = next_turn(&mut drawing, f64::INFINITY)?;
        let drawn = drawing.drawn;
        self.due = Some(if let Turn::Class(class) = turn { Some((class, self.engine.time())) } else { None });
        self.engine.set_time(now);
        Ok(drawn)
    }

    fn due(&mut self) -> Tried<Due> {
        let net = self.engine.net();
        if self.due.is_none() && net.is_timed() {
            self.find_due(|class, tried| net.priority_classes()[class][tried], |_| 0)?;
        }
        for &id in net.priority_classes().iter().flatten() {
            if self.due.is_some() {
                break;
            } else if self.has_binding(id)? {
                self.due = Some(Some((self.classes[id.index()], self.engine.time())));
            }
        }
        Ok(*self.due.get_or_insert(None))
    }

    fn has_binding(&mut self, id: TransitionId) -> Result<bool, Fault> {
        self.work += WORK_TO_DRAW;
        match self.is_incremental {
            true => Ok(self.engine.draw(id, &mut self.bindings, &mut |_| 0)?.is_some()),
            false => has_binding(&mut self.engine, id),
        }
    }

    /// Asks something at the time when a transition may fire, unless it is not its turn.
    fn in_turn(&mut self, id: TransitionId, ask: impl FnOnce(&mut Self) -> Result<bool, Fault>) -> Tried<bool> {
        let net = self.engine.net();
        let now = self.engine.time();
        if net.is_timed() || self.classes[id.index()] > 0 {
            let Some((_, time)) = self.due()?.filter(|due| due.0 == self.classes[id.index()]) else { return Ok(false) };
            self.engine.set_time(time);
        }
        let answer = ask(self);
        self.engine.set_time(now);
        Ok(answer?)
    }

    /// How many sequences of draws a binding that is due has. One that fails is the last.
    fn choices(&mut self, id: TransitionId, binding: &[Value]) -> u32 {
        if !self.engine.net().transition(id).effects().is_random() {
            return 1;
        }
        let now = self.engine.time();
        self.engine.set_time(self.due.flatten().map_or(now, |due| due.1));
        self.engine.first_choice(id);
        let mut choices = 1;
        while self.engine.prepare(id, binding).is_ok() && self.engine.next_choice() {
            choices += 1;
        }
        self.work += WORK_TO_FIRE * choices as usize;
        self.engine.set_time(now);
        choices
    }

    fn fire_by<T>(&mut self, step: Move, commit: impl FnOnce(&mut Engine<'a>) -> Result<T, Fault>) -> Tried<T> {
        if self.engine.net().is_timed()
            && let Some((_, time)) = self.due()?
        {
            self.engine.set_time(time);
        }
        self.forget_marking();
        let Element { transition, ref binding, choice } = self.elements[step as usize];
        select_choice(&mut self.engine, transition, binding, choice)?;
        self.changes.clear();
        self.changes.extend_from_slice(self.engine.prepare(transition, binding)?);
        self.locals.note_changes(self.engine.net().transition(transition).changed_places().iter().copied());
        let done = commit(&mut self.engine)?;
        self.last = Some(step);
        self.work += WORK_TO_FIRE + 10 * self.changes.len();
        for change in self.changes.iter().filter(|change| change.direction != Direction::Read) {
            let weight = mix(FxBuildHasher.hash_one((change.place, change.tokens.0))).wrapping_mul(change.tokens.1);
            let weight = if change.direction == Direction::Input { weight.wrapping_neg() } else { weight };
            self.fingerprint = self.fingerprint.map(|fingerprint| fingerprint.wrapping_add(weight));
        }
        Ok(done)
    }

    pub fn fire_and_describe(&mut self, step: Move) -> Tried<Firing> {
        self.fire_by(step, Engine::commit_and_describe)
    }

    fn forget_marking(&mut self) {
        self.due = None;
        self.last = None;
        self.truths.clear();
    }

    pub fn measure(&mut self, measure: usize) -> Tried<i64> {
        let engine = &mut self.engine;
        let (value, work) = match &self.vocabulary.measures[measure] {
            Measure::Expression(integer) => return Ok(engine.count(integer)?),
            Measure::Sizes(sizes) => {
                let terms = sizes.iter().map(|&(place, factor)| i128::from(engine.size(place)) * i128::from(factor));
                let is_small = terms.clone().map(i128::unsigned_abs).sum::<u128>() <= MAX_SUM;
                (is_small.then(|| terms.sum::<i128>() as i64), sizes.len())
            }
            Measure::Fullest => {
                let tokens = engine.net().places().flat_map(|place| engine.tokens(place));
                let (most, colours) = tokens.fold((0, 0), |(most, colours), token| (token.1.max(most), colours + 1));
                (Some(most as i64), colours)
            }
        };
        self.work += work;
        value.ok_or(Halt::Futile)
    }

    fn test(&mut self, test: Test) -> Tried<bool> {
        let vocabulary = self.vocabulary;
        let truth = match test {
            Test::AtLeast(measure, least) => return Ok(self.measure(measure)? >= least),
            _ if let Some(&truth) = self.truths.get(&test) => return Ok(truth),
            Test::Holds(expression) => self.engine.holds(vocabulary.expressions[expression])?,
            Test::Dead => self.due()?.is_none(),
            Test::Enabled(set) => self.is_any_enabled(&vocabulary.transition_sets[set])?,
            Test::EnabledWith(patterns) => {
                let mut moves = Vec::new();
                self.moves(&mut moves)?;
                moves.into_iter().any(|step| self.fits(patterns, step))
            }
            Test::Fired(patterns) => self.last.is_some_and(|step| self.fits(patterns, step)),
        };
        self.truths.insert(test, truth);
        Ok(truth)
    }

    fn fits(&self, patterns: usize, step: Move) -> bool {
        let Element { transition, binding, .. } = &self.elements[step as usize];
        fits(self.vocabulary.patterns[patterns], *transition, binding)
    }

    fn is_any_enabled(&mut self, transitions: &[TransitionId]) -> Tried<bool> {
        for &id in transitions {
            if self.in_turn(id, |space| space.has_binding(id))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Like [`Space::distance`]. Unless it `is_exact`, it says only whether that is 0.
    fn gap(&mut self, condition: &Condition, truth: bool, is_exact: bool) -> Tried<u64> {
        self.work += 3;
        match *condition {
            Condition::Is(Test::AtLeast(measure, least), own) => {
                let surplus = self.measure(measure)? - least;
                return Ok(if own == truth { -surplus } else { surplus + 1 }.max(0) as u64);
            }
            Condition::Is(test, own) => return Ok(u64::from(self.test(test)? != (own == truth))),
            _ => {}
        }
        let needs_all = matches!(condition, Condition::All(_)) == truth;
        let mut whole = if needs_all { 0 } else { u64::MAX };
        for part in condition.parts() {
            // An operand that decides the matter guards those after it.
            let is_guarded = |test| self.vocabulary.may_fail(test);
            if (whole > 0) == needs_all && (!needs_all || !is_exact || part.has_test(&is_guarded)) {
                break;
            }
            let gap = self.gap(part, truth, is_exact)?;
            whole = if needs_all { whole.saturating_add(gap) } else { whole.min(gap) };
        }
        Ok(whole)
    }

    fn gap_of(&mut self, position: usize, truth: bool, is_exact: bool) -> Tried<u64> {
        let condition = std::mem::replace(&mut self.conditions[position], Condition::DEAD);
        let gap = self.gap(&condition, truth, is_exact);
        self.conditions[position] = condition;
        gap
    }
}

impl Space for ColouredSpace<'_> {
    fn restart(&mut self) -> Tried<()> {
        let net = self.engine.net();
        self.forget_marking();
        self.locals.note_changes(net.places());
        let has_resets = net.transitions().any(|id| !net.transition(id).resets().is_empty());
        self.fingerprint = (!net.is_timed() && !has_resets).then_some(0);
        self.work += 10 * (net.places().len() + net.transitions().len() + net.initial_colours());
        Ok(self.engine.reset()?)
    }

    fn moves(&mut self, moves: &mut Vec<Move>) -> Tried<()> {
        let now = self.engine.time();
        let elements = enabled(&mut self.engine, f64::INFINITY, |_| true)?;
        self.due = Some(elements.first().map(|first| (self.classes[first.transition.index()], self.engine.time())));
        self.engine.set_time(now);
        self.work += WORK_TO_DRAW * (self.classes.len() + 2 * elements.len());
        for element in elements {
            for choice in 0..self.choices(element.transition, &element.binding) {
                let element = Element { transition: element.transition, binding: element.binding[..].into(), choice };
                moves.push(self.elements.insert_full(element).0 as Move);
            }
        }
        Ok(())
    }

    fn allows(&mut self, step: Move) -> Tried<bool> {
        self.work += WORK_TO_FIRE;
        self.in_turn(self.transition(step), |space| {
            let Element { transition, ref binding, choice } = space.elements[step as usize];
            let engine = &mut space.engine;
            Ok(is_binding(engine, transition, binding)? && select_choice(engine, transition, binding, choice)?)
        })
    }

    fn fire(&mut self, step: Move) -> Tried<()> {
        self.fire_by(step, Engine::commit)
    }

    fn stutter(&mut self) {
        self.forget_marking();
    }

    fn save(&mut self, bytes: &mut Vec<u8>) {
        self.work += self.locals.save(&self.engine, bytes);
    }

    fn load(&mut self, bytes: &[u8]) {
        self.forget_marking();
        self.fingerprint = None;
        self.work += self.locals.load(&mut self.engine, bytes);
    }

    fn fingerprint(&mut self) -> u64 {
        self.fingerprint.unwrap_or_else(|| {
            let mut bytes = Vec::new();
            self.save(&mut bytes);
            FxBuildHasher.hash_one(bytes)
        })
    }

    fn holds(&mut self, condition: usize) -> Tried<bool> {
        Ok(self.gap_of(condition, true, false)? == 0)
    }

    fn distance(&mut self, condition: usize, truth: bool) -> Tried<u64> {
        self.gap_of(condition, truth, true)
    }

    fn raise(&mut self, condition: usize) -> Tried<i64> {
        let Condition::Is(Test::AtLeast(measure, least), true) = self.conditions[condition] else {
            return Err(Halt::Futile);
        };
        let beyond = self.measure(measure)? + 1;
        self.conditions[condition] = Condition::Is(Test::AtLeast(measure, beyond), true);
        Ok(beyond - least)
    }

    fn arrivals(&mut self, wanted: &[bool], arrived: &mut Vec<usize>) -> Tried<()> {
        for condition in (0..wanted.len()).filter(|&condition| wanted[condition]) {
            arrived.extend(self.holds(condition)?.then_some(condition));
        }
        Ok(())
    }

    fn take_costs(&mut self) -> (usize, usize) {
        let done = work_done(&self.engine);
        let engine_work = done.saturating_sub(std::mem::replace(&mut self.engine_work, done)) as usize;
        let bytes = self.engine.memory() + self.locals.bytes + 80 * self.elements.len();
        (std::mem::take(&mut self.work) + ENGINE_WORK * engine_work, bytes)
    }
}
