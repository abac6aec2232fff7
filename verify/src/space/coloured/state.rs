//! The engine, the moves that have been numbered, and what is known of the marking at hand.

use std::hash::BuildHasher;

use cpn::{Bindings, Budget, Change, Direction, Engine, Fault, Firing, Net, TransitionId, Value};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::effort::Tried;
use crate::logic::{Condition, Test, Vocabulary};
use crate::run::{Step, encode_binding, select_choice};
use crate::space::interface::Move;
use crate::space::locals::Locals;
use crate::space::store::mix;

/// In units of an attempt's effort: one of the engine's, a firing, and a look for a binding.
pub(super) const ENGINE_WORK: usize = 4;
pub(super) const WORK_TO_FIRE: usize = 120;
pub(super) const WORK_TO_DRAW: usize = 15;

#[derive(PartialEq, Eq, Hash)]
pub(super) struct Element {
    pub(super) transition: TransitionId,
    pub(super) binding: Box<[Value]>,
    pub(super) choice: u32,
}

/// The priority class that fires next, and when.
pub(super) type Due = Option<(usize, f64)>;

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
    pub(super) is_incremental: bool,
    pub(super) vocabulary: &'a Vocabulary<'a>,
    pub(super) conditions: Vec<Condition>,
    pub(super) elements: IndexSet<Element, FxBuildHasher>,
    pub(super) locals: Locals,
    /// Each transition's priority class.
    pub(super) classes: Vec<usize>,
    pub(super) last: Option<Move>,
    /// What the last firing did, other than by reset arcs.
    pub changes: Vec<Change>,
    /// What has been worked out about the marking at hand.
    pub(super) due: Option<Due>,
    pub(super) truths: FxHashMap<Test, bool>,
    /// Known while it follows from the changes alone.
    pub(super) fingerprint: Option<u64>,
    pub(super) bindings: Bindings,
    pub(super) work: usize,
    pub(super) engine_work: u64,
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

    pub(super) fn fire_by<T>(
        &mut self,
        step: Move,
        commit: impl FnOnce(&mut Engine<'a>) -> Result<T, Fault>,
    ) -> Tried<T> {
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

    pub(super) fn forget_marking(&mut self) {
        self.due = None;
        self.last = None;
        self.truths.clear();
    }
}
