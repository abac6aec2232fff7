//! For one order: what each group has seen on its way down the levels, and what it does once it has seen all.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::super::events::{Action, Value};
use super::super::forest::Level;
use super::super::order::positions;
use super::learner::Learner;
use super::locals::ENTRY_BYTES;
use crate::effort::Tried;
use crate::lists::Lists;

/// A group, with the values of the first few levels that it tests.
pub(super) type View = u32;
/// What an event changes at some level and above. It is known by the last of those changes, each of which names the one before.
pub(super) type Edits = u32;

pub(super) const NO_EDITS: Edits = Edits::MAX;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Change {
    To(Value),
    /// By an action's update.
    Update(u32),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Edit {
    pub level: Level,
    pub change: Change,
    pub above: Edits,
}

struct Entry {
    group: u32,
    /// How many values it has, the last of those, and the view that has the others.
    depth: u32,
    value: Value,
    shorter: View,
    /// Once it has all values: what its events do, and the level after the last that they change.
    outcome: Option<(Box<[Edits]>, Level)>,
}

pub(super) struct Views {
    /// For each variable.
    levels: Vec<Level>,
    /// For each group, the levels that it tests, each with its position among the group's tested parts.
    tests: Vec<Vec<(Level, usize)>>,
    /// For each level, the empty views of the groups that start there.
    pub starting: Lists<View>,
    entries: Vec<Entry>,
    /// There is none where a value leaves nothing to fire.
    longer: FxHashMap<(View, Value), Option<View>>,
    edits: IndexSet<Edit, FxBuildHasher>,
}

impl Views {
    pub fn new(learner: &mut Learner<'_>, order: &[u32]) -> Tried<Views> {
        let mut views = Views {
            levels: positions(order),
            tests: Vec::new(),
            starting: Lists::default(),
            entries: Vec::new(),
            longer: FxHashMap::default(),
            edits: IndexSet::default(),
        };
        let mut starting = Vec::new();
        for group in 0..learner.net.groups().len() {
            let level_of = |variable: u32| views.levels[variable as usize];
            let tested = learner.net.groups()[group].tested.iter().enumerate();
            let mut tests: Vec<_> =
                tested.filter_map(|(at, &part)| Some((level_of(learner.variables[part]?), at))).collect();
            tests.sort_unstable();
            let top = learner.variables_of(group).into_iter().map(level_of).min();
            views.tests.push(tests);
            let view =
                views.add(learner, Entry { group: group as u32, depth: 0, value: 0, shorter: 0, outcome: None })?;
            starting.extend(top.zip(view));
        }
        views.starting = Lists::grouped(order.len(), starting.iter().copied());
        Ok(views)
    }

    pub fn bytes(&self) -> usize {
        ENTRY_BYTES * (2 * self.entries.len() + self.edits.len()) + ENTRY_BYTES / 2 * self.longer.len()
    }

    /// The last of some edits, if that is at a level.
    #[inline]
    pub fn edit_at(&self, edits: Edits, level: Level) -> Option<Edit> {
        self.edits.get_index(edits as usize).copied().filter(|edit| edit.level == level)
    }

    /// What a view's events do, if they have nothing more to test or change from a level on.
    #[inline]
    pub fn outcome_above(&self, view: View, level: Level) -> Option<&[Edits]> {
        self.entries[view as usize].outcome.as_ref().filter(|outcome| outcome.1 <= level).map(|outcome| &*outcome.0)
    }

    /// The view after a level's value, unless that leaves nothing to fire.
    #[inline]
    pub fn after(&mut self, learner: &mut Learner<'_>, view: View, level: Level, value: Value) -> Tried<Option<View>> {
        let Entry { group, depth, .. } = self.entries[view as usize];
        let Some(&(_, at)) = self.tests[group as usize].get(depth as usize).filter(|test| test.0 == level) else {
            return Ok(Some(view));
        };
        if let Some(&known) = self.longer.get(&(view, value)) {
            return Ok(known);
        }
        let longer = match learner.admits(group, learner.net.groups()[group as usize].tested[at], value) {
            true => self.add(learner, Entry { group, depth: depth + 1, value, shorter: view, outcome: None })?,
            false => None,
        };
        self.longer.insert((view, value), longer);
        Ok(longer)
    }

    fn add(&mut self, learner: &mut Learner<'_>, mut entry: Entry) -> Tried<Option<View>> {
        if entry.depth as usize == self.tests[entry.group as usize].len() {
            let events = learner.events(entry.group, self.locals_of(&entry, learner))?;
            let mut edits: Vec<Edits> = events.map(|event| self.edits_of(&learner.actions[event])).collect();
            edits.sort_unstable();
            edits.dedup();
            edits.retain(|&edits| edits != NO_EDITS);
            let Some(last) = edits.iter().map(|&edits| self.edits[edits as usize].level).max() else { return Ok(None) };
            entry.outcome = Some((edits.into(), last + 1));
        }
        self.entries.push(entry);
        Ok(Some(self.entries.len() as View - 1))
    }

    /// A whole view, as a local state for each part that its group tests.
    fn locals_of(&self, entry: &Entry, learner: &Learner<'_>) -> Box<[Value]> {
        let tested = &learner.net.groups()[entry.group as usize].tested;
        let mut locals: Box<[Value]> = tested.iter().map(|&part| learner.initial[part]).collect();
        let entries = std::iter::successors(Some(entry), |entry| self.entries.get(entry.shorter as usize));
        self.tests[entry.group as usize]
            .iter()
            .rev()
            .zip(entries)
            .for_each(|(test, entry)| locals[test.1] = entry.value);
        locals
    }

    fn edits_of(&mut self, actions: &[Action]) -> Edits {
        let change = |action: &Action| match action.update {
            0 => Change::To((action.least + action.effect) as Value),
            update => Change::Update(update),
        };
        let changing = actions.iter().filter(|action| action.is_change());
        let mut changes: Vec<_> =
            changing.map(|action| (self.levels[action.variable as usize], change(action))).collect();
        changes.sort_unstable_by_key(|change| change.0);
        let add = |above, (level, change)| self.edits.insert_full(Edit { level, change, above }).0 as Edits;
        changes.into_iter().fold(NO_EDITS, add)
    }
}
