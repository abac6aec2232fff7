//! Binding elements, as what they need of each variable and do to it.

use super::order::positions;
use crate::lists::Lists;

/// A number of tokens, or the number of a local state.
pub(super) type Value = u32;

/// What an event needs of one variable, and does to it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Action {
    pub variable: u32,
    pub least: i64,
    pub most: i64,
    pub effect: i64,
    /// The position of a table among the [`Updates`] that gives the new value, or else 0.
    pub update: u32,
}

impl Action {
    /// It needs nothing, and does nothing.
    pub fn idle(variable: u32) -> Action {
        Action { variable, least: 0, most: i64::MAX, effect: 0, update: 0 }
    }

    pub fn exchange(variable: u32, old: Value, new: Value) -> Action {
        Action { variable, least: old.into(), most: old.into(), effect: i64::from(new) - i64::from(old), update: 0 }
    }

    #[inline]
    pub fn allows(&self, value: Value) -> bool {
        (self.least..=self.most).contains(&value.into())
    }

    pub fn is_test(&self) -> bool {
        self.least > 0 || self.most < i64::MAX
    }

    pub fn is_change(&self) -> bool {
        self.effect != 0 || self.update != 0
    }

    /// The one that undoes it.
    pub fn reversed(self) -> Action {
        Action {
            variable: self.variable,
            least: self.least + self.effect,
            most: self.most.saturating_add(self.effect),
            effect: -self.effect,
            update: if self.update == 0 { 0 } else { self.update ^ 1 },
        }
    }
}

/// Tables from old values to new ones, for tokens that are added to whatever is there. Each is followed by its inverse.
#[derive(Default)]
pub(super) struct Updates(Vec<Vec<(Value, Value)>>);

impl Updates {
    /// What an action has for the table that is so many from the first.
    pub fn position(table: usize) -> u32 {
        2 * (table as u32 + 1)
    }

    /// The inverse of [`Self::position`].
    pub fn table(position: u32) -> usize {
        position as usize / 2 - 1
    }

    pub fn new(tables: Vec<Vec<(Value, Value)>>) -> Updates {
        let with_inverse = |table: Vec<(Value, Value)>| {
            let inverse = table.iter().map(|&(old, new)| (new, old)).collect();
            [table, inverse]
        };
        let mut tables: Vec<_> = [Vec::new()].into_iter().chain(tables).flat_map(with_inverse).collect();
        tables.iter_mut().for_each(|table| table.sort_unstable());
        Updates(tables)
    }

    /// What an action makes of a value, if it applies to that.
    #[inline]
    pub fn apply(&self, action: &Action, value: Value) -> Option<i64> {
        if action.update == 0 {
            return action.allows(value).then(|| i64::from(value) + action.effect);
        }
        let table = &self.0[action.update as usize];
        table.binary_search_by_key(&value, |entry| entry.0).ok().map(|position| table[position].1.into())
    }
}

#[derive(Default)]
pub(super) struct Events {
    /// The model's number for each, in order.
    pub ids: Vec<u32>,
    /// Sorted by variable.
    pub actions: Lists<Action>,
}

impl Events {
    /// The same with their variables numbered by their positions in an order.
    pub fn reordered(&self, order: &[u32]) -> Events {
        let positions = positions(order);
        let mut actions = Lists::default();
        let mut sorted = Vec::new();
        for own in self.actions.iter() {
            sorted.extend(own.iter().map(|&action| Action { variable: positions[action.variable as usize], ..action }));
            sorted.sort_unstable();
            actions.push(sorted.drain(..));
        }
        Events { ids: self.ids.clone(), actions }
    }

    /// Nothing, for one that was left out since it never fires.
    pub fn actions_of(&self, id: u32) -> Option<&[Action]> {
        self.ids.binary_search(&id).ok().map(|position| &self.actions[position as u32])
    }
}
