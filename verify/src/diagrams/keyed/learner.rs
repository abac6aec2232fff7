//! Has the engine work out the events of each view, once for all orders.

use std::ops::Range;

use cpn::internal::{Access, KeyedNet, work_done};
use cpn::{Bindings, Budget, Direction, Engine, Net, TransitionId};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::super::events::{Action, Updates, Value};
use super::locals::{ENTRY_BYTES, Locals, NO_TOKENS};
use crate::effort::Tried;
use crate::ground::{Term, merged};
use crate::lists::Lists;
use crate::run::encode_binding;

/// What it costs to ask the engine, to note an event, and for each unit of the engine's own work.
const WORK_TO_ASK: usize = 400;
const WORK_PER_EVENT: usize = 400;
const ENGINE_WORK: usize = 4;

/// What a firing does to one part.
#[derive(Default)]
struct Traffic {
    /// With negative counts.
    taken: Vec<Term>,
    put: Vec<Term>,
    is_cleared: bool,
}

pub(super) struct Learner<'n> {
    pub net: KeyedNet<'n>,
    pub engine: Engine<'n>,
    pub locals: Locals,
    /// For each part, its local state at the start, and its variable unless it keeps that.
    pub initial: Vec<Value>,
    pub variables: Vec<Option<u32>>,
    /// For each variable.
    pub parts: Vec<usize>,
    /// For each event.
    pub actions: Lists<Action>,
    pub sources: Vec<TransitionId>,
    pub bindings: Lists<u8>,
    /// The events of a group, by the local states of the parts that it tests.
    views: FxHashMap<(u32, Box<[Value]>), Range<u32>>,
    /// Tokens that are added to a part unseen, and what each of those has made of each local state.
    updates: IndexSet<(usize, Box<[Term]>), FxBuildHasher>,
    updated: FxHashMap<(u32, Value), Value>,
    /// By a group, a part and a local state.
    admitted: FxHashMap<(u32, u32, Value), bool>,
    work: usize,
    engine_work: u64,
}

impl<'n> Learner<'n> {
    pub fn new(whole: &'n Net, net: KeyedNet<'n>, budget: Budget<'n>) -> Tried<Self> {
        let count = net.parts().count();
        let mut engine = Engine::new(whole);
        engine.set_budget(budget);
        engine.reset()?;
        let mut locals = Locals::new(count);
        let mut terms = vec![Vec::new(); count];
        for place in whole.places() {
            for tokens in engine.tokens(place) {
                let (part, term) = locals.locate(place, tokens, &net, &engine)?;
                terms[part].push(term);
            }
        }
        let initial =
            terms.into_iter().enumerate().map(|(part, terms)| locals.number(part, terms)).collect::<Tried<_>>()?;
        let mut is_changed = vec![false; count];
        let changes = net.groups().iter().flat_map(|group| &group.accesses).filter(|access| access.is_change());
        changes.flat_map(|access| &access.parts).for_each(|&part| is_changed[part] = true);
        let parts: Vec<usize> = (0..count).filter(|&part| is_changed[part]).collect();
        let variables = (0..count).map(|part| parts.binary_search(&part).ok().map(|at| at as u32)).collect();
        Ok(Learner {
            net,
            engine,
            locals,
            initial,
            variables,
            parts,
            actions: Lists::default(),
            sources: Vec::new(),
            bindings: Lists::default(),
            views: FxHashMap::default(),
            updates: IndexSet::default(),
            updated: FxHashMap::default(),
            admitted: FxHashMap::default(),
            work: 0,
            engine_work: 0,
        })
    }

    /// The variables that a group may test or change, in order.
    pub fn variables_of(&self, group: usize) -> Vec<u32> {
        let parts = self.net.groups()[group].accesses.iter().flat_map(|access| &access.parts);
        let mut variables: Vec<u32> = parts.filter_map(|&part| self.variables[part]).collect();
        variables.sort_unstable();
        variables.dedup();
        variables
    }

    /// The work that it has done since the last call.
    pub fn take_work(&mut self) -> usize {
        let done = work_done(&self.engine);
        let engine_work = done.saturating_sub(std::mem::replace(&mut self.engine_work, done)) as usize;
        std::mem::take(&mut self.work) + ENGINE_WORK * engine_work
    }

    /// With room for the relations that its events will become.
    pub fn bytes(&self) -> usize {
        let entries = 2 * self.views.len() + self.updated.len() + self.admitted.len() + self.sources.len();
        let events = 4 * size_of::<Action>() * self.actions.total() + 2 * self.bindings.total();
        self.engine.memory() + self.locals.bytes + ENTRY_BYTES * entries + events
    }

    /// Whether a group may have a binding, or fail, while a part that it tests has a local state.
    pub fn admits(&mut self, group: u32, part: usize, local: Value) -> bool {
        let own = &self.net.groups()[group as usize];
        let mut needs = own.accesses.iter().filter(|access| access.required_part() == Some(part)).peekable();
        if local == NO_TOKENS {
            return needs.peek().is_none();
        } else if self.engine.net().transition(own.transition).inhibitors().contains(&self.net.parts().place(part)) {
            return false;
        }
        needs.peek().is_none()
            || *self.admitted.entry((group, part as u32, local)).or_insert_with(|| {
                self.work += WORK_TO_ASK;
                self.locals.tidy(&mut self.engine);
                let tokens = self.locals.tokens(part, local, &mut self.engine);
                let colours: Vec<cpn::Value> = tokens.into_iter().map(|tokens| tokens.0).collect();
                needs.all(|access: &Access| self.net.may_use(group as usize, access, &colours, &mut self.engine))
            })
    }

    /// The events of a view, which has a local state for each part that its group tests.
    pub fn events(&mut self, group: u32, view: Box<[Value]>) -> Tried<Range<u32>> {
        let key = (group, view);
        if let Some(events) = self.views.get(&key) {
            return Ok(events.clone());
        }
        let mut events = Vec::new();
        for binding in self.find_bindings(group as usize, &key.1)?.iter() {
            if self.net.contains(group as usize, binding, &self.engine) {
                let mut bytes = Vec::new();
                encode_binding(&self.engine, binding, &mut bytes);
                events.push((self.actions_of(group as usize, binding, &key.1)?, bytes));
            }
        }
        // Only now can nothing fail, and leave the view with some of its events.
        let first = self.sources.len() as u32;
        for (actions, binding) in events {
            self.work += WORK_PER_EVENT;
            self.actions.push(actions);
            self.bindings.push(binding);
            self.sources.push(self.net.groups()[group as usize].transition);
        }
        Ok(self.views.entry(key).or_insert(first..self.sources.len() as u32).clone())
    }

    /// They may be of other groups too.
    fn find_bindings(&mut self, group: usize, view: &[Value]) -> Tried<Bindings> {
        let transition = self.net.groups()[group].transition;
        let mut bindings = Bindings::default();
        self.locals.tidy(&mut self.engine);
        self.load(group, view, false);
        // Another group may fail for lack of its own parts, and any tokens there are as good as none to this one.
        if self.engine.bindings(transition, &mut bindings).is_err() {
            self.load(group, view, true);
            self.engine.bindings(transition, &mut bindings)?;
        }
        Ok(bindings)
    }

    /// Gives the engine a view. The places' other parts are empty, or else `are_initial`.
    fn load(&mut self, group: usize, view: &[Value], are_initial: bool) {
        let own = &self.net.groups()[group];
        self.work += WORK_TO_ASK;
        for &place in self.engine.net().transition(own.transition).tested_places() {
            let parts = self.net.parts().of_place(place);
            let tested = own.tested.iter().copied().zip(view.iter().copied()).filter(|(part, _)| parts.contains(part));
            let others = parts.clone().take(if are_initial { usize::MAX } else { 0 });
            let others = others.filter(|part| own.tested.binary_search(part).is_err());
            let locals = tested.chain(others.map(|part| (part, self.initial[part])));
            let tokens: Vec<_> =
                locals.flat_map(|(part, local)| self.locals.tokens(part, local, &mut self.engine)).collect();
            self.work += 20 * tokens.len();
            self.engine.set_tokens(place, tokens);
        }
    }

    fn actions_of(&mut self, group: usize, binding: &[cpn::Value], view: &[Value]) -> Tried<Vec<Action>> {
        let mut traffic = self.traffic(self.net.groups()[group].transition, binding)?;
        let mut actions = Vec::new();
        for (&part, &old) in self.net.groups()[group].tested.iter().zip(view) {
            let own = traffic.remove(&part);
            let Some(variable) = self.variables[part] else { continue };
            let new = match own {
                None => old,
                Some(Traffic { put, is_cleared: true, .. }) => self.locals.number(part, put)?,
                Some(Traffic { put, taken, .. }) => {
                    self.locals.number(part, [self.locals.terms(part, old), &taken, &put].concat())?
                }
            };
            actions.push(Action::exchange(variable, old, new));
        }
        for (part, Traffic { put, .. }) in traffic {
            let variable = self.variables[part].expect("a group's accesses say all that it may change");
            let update = Updates::position(self.updates.insert_full((part, merged(put).into())).0);
            actions.push(Action { update, ..Action::idle(variable) });
        }
        Ok(actions)
    }

    fn traffic(&mut self, id: TransitionId, binding: &[cpn::Value]) -> Tried<FxHashMap<usize, Traffic>> {
        let mut traffic = FxHashMap::<usize, Traffic>::default();
        for change in self.engine.prepare(id, binding)?.to_vec() {
            if change.direction != Direction::Read && change.tokens.1 > 0 {
                let (part, (ground, count)) =
                    self.locals.locate(change.place, change.tokens, &self.net, &self.engine)?;
                let own = traffic.entry(part).or_default();
                match change.direction {
                    Direction::Input => own.taken.push((ground, -count)),
                    _ => own.put.push((ground, count)),
                }
            }
        }
        let cleared = self.engine.net().transition(id).resets().iter().flat_map(|&it| self.net.parts().of_place(it));
        cleared.for_each(|part| traffic.entry(part).or_default().is_cleared = true);
        Ok(traffic)
    }

    /// What an action's update makes of a local state.
    pub fn update(&mut self, update: u32, old: Value) -> Tried<Value> {
        if let Some(&new) = self.updated.get(&(update, old)) {
            return Ok(new);
        }
        let (part, put) = &self.updates[Updates::table(update)];
        let terms = [self.locals.terms(*part, old), put].concat();
        self.work += WORK_PER_EVENT / 4 + 4 * terms.len();
        let new = self.locals.number(*part, terms)?;
        self.updated.insert((update, old), new);
        Ok(new)
    }

    /// All that [`Self::update`] has given.
    pub fn updates(&self) -> Updates {
        let mut tables = vec![Vec::new(); self.updates.len()];
        self.updated.iter().for_each(|(&(update, old), &new)| tables[Updates::table(update)].push((old, new)));
        Updates::new(tables)
    }
}
