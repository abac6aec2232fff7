//! Saturation by groups whose events are learnt on the way.
//!
//! What a firing does to a level may depend on the values below. So a node's image is a list: one set for each way in which
//! the levels above it have to change.

use rustc_hash::FxHashMap;

use super::super::buds::{Bud, Grower};
use super::super::events::Value;
use super::super::forest::{Arc, Forest, Level, Node, WORK};
use super::learner::Learner;
use super::locals::ENTRY_BYTES;
use super::views::{Change, Edits, View, Views};
use crate::effort::Tried;
use crate::lists::Lists;

/// By a set and a view, the position of its image among the lists.
#[derive(Default)]
pub(super) struct Images {
    positions: FxHashMap<(Node, View), u32>,
    lists: Lists<(Edits, Node)>,
}

/// An arc of an image, with the edits that are left for the levels above.
type Shoot = (Edits, Value, Node);

pub(super) struct Saturator<'s, 'n, 'e> {
    pub forest: &'s mut Forest<'e>,
    pub learner: &'s mut Learner<'n>,
    pub views: &'s mut Views,
    pub images: &'s mut Images,
}

impl<'e> Grower<'e> for Saturator<'_, '_, 'e> {
    fn forest(&mut self) -> &mut Forest<'e> {
        self.forest
    }
}

impl Saturator<'_, '_, '_> {
    /// Fires the groups that start at a level until they add nothing.
    pub fn close(&mut self, buds: &mut Vec<Bud>, level: Level) -> Tried<()> {
        if self.views.starting[level].is_empty() {
            return Ok(());
        }
        let mut shoots = Vec::new();
        self.sweep(buds, |saturator, arc, buds| {
            for position in 0..saturator.views.starting[level].len() {
                saturator.fire_from(arc, level, saturator.views.starting[level][position], &mut shoots)?;
            }
            shoots.drain(..).try_for_each(|(_, value, child)| saturator.graft(buds, value, child))
        })
    }

    /// Appends what a view's group makes of one arc.
    fn fire_from(&mut self, (value, child): Arc, level: Level, view: View, shoots: &mut Vec<Shoot>) -> Tried<()> {
        let view = self.views.after(self.learner, view, level, value)?;
        self.charge()?;
        let Some(view) = view else { return Ok(()) };
        for (edits, child) in self.image(child, level + 1, view)? {
            shoots.push(match self.views.edit_at(edits, level).map(|edit| (edit.above, edit.change)) {
                None => (edits, value, child),
                Some((above, Change::To(new))) => (above, new, child),
                Some((above, Change::Update(update))) => (above, self.learner.update(update, value)?, child),
            });
        }
        Ok(())
    }

    fn charge(&mut self) -> Tried<()> {
        let learnt = self.learner.take_work();
        if learnt > 0 || self.images.positions.len().is_multiple_of(256) {
            let own = self.learner.bytes() + self.views.bytes() + ENTRY_BYTES * self.images.positions.len();
            self.forest.effort.hold(self.forest.bytes() + own)?;
        }
        self.forest.effort.spend(2 * WORK + learnt)
    }

    /// What a view's group makes of a saturated set, saturated again.
    fn image(&mut self, set: Node, level: Level, view: View) -> Tried<Box<[(Edits, Node)]>> {
        if let Some(outcome) = self.views.outcome_above(view, level) {
            return Ok(outcome.iter().map(|&edits| (edits, set)).collect());
        } else if let Some(&known) = self.images.positions.get(&(set, view)) {
            return Ok(self.images.lists[known].into());
        }
        let mut shoots = Vec::new();
        for position in 0..self.forest.arcs(set).len() {
            self.fire_from(self.forest.arcs(set)[position], level, view, &mut shoots)?;
        }
        shoots.sort_unstable();
        let alike = shoots.chunk_by(|a, b| a.0 == b.0);
        let image: Box<[_]> = alike.map(|alike| Ok((alike[0].0, self.node_of(alike, level)?))).collect::<Tried<_>>()?;
        self.images.positions.insert((set, view), self.images.lists.len() as u32);
        self.images.lists.push(image.iter().copied());
        Ok(image)
    }

    fn node_of(&mut self, shoots: &[Shoot], level: Level) -> Tried<Node> {
        let mut buds = Vec::new();
        shoots.iter().try_for_each(|&(_, value, child)| self.graft(&mut buds, value, child))?;
        self.close(&mut buds, level)?;
        self.forest.node_of(&buds)
    }
}
