//! Nodes in the making.

use super::forest::{Arc, EMPTY, Forest, Node};
use crate::effort::Tried;

/// An arc of a node that is being made, and whether the events of its level have yet to be tried on it.
#[derive(Clone, Copy)]
pub(super) struct Bud {
    pub value: u32,
    pub child: Node,
    pub is_new: bool,
}

/// Whatever makes nodes in a forest. Lists of buds are sorted by their values.
pub(super) trait Grower<'e>: Sized {
    fn forest(&mut self) -> &mut Forest<'e>;

    #[inline]
    fn graft(&mut self, buds: &mut Vec<Bud>, value: u32, child: Node) -> Tried<()> {
        if child == EMPTY {
            return Ok(());
        }
        let forest = self.forest();
        let is_last = buds.last().is_none_or(|last| last.value < value);
        match if is_last { Err(buds.len()) } else { buds.binary_search_by_key(&value, |bud| bud.value) } {
            Ok(position) => {
                let bud = &mut buds[position];
                let child = forest.union(bud.child, child)?;
                *bud = Bud { value, child, is_new: bud.is_new || child != bud.child };
            }
            Err(position) => {
                forest.effort.spend(2 + (buds.len() - position) / 8)?;
                forest.effort.hold(2 * size_of_val(&buds[..]))?;
                buds.insert(position, Bud { value, child, is_new: true });
            }
        }
        Ok(())
    }

    /// Has `fire` add to some buds from each that is new, until none is. After a failure it can be called again.
    ///
    /// It sweeps up and down the values in turn, so that a run of firings that all add, or all take, needs one sweep.
    #[inline]
    fn sweep(
        &mut self,
        buds: &mut Vec<Bud>,
        mut fire: impl FnMut(&mut Self, Arc, &mut Vec<Bud>) -> Tried<()>,
    ) -> Tried<()> {
        let mut is_upward = false;
        while buds.iter().any(|bud| bud.is_new) {
            self.forest().effort.spend(2 * buds.len())?;
            let mut position = if is_upward { 0 } else { buds.len() - 1 };
            while let Some(&Bud { value, child, is_new }) = buds.get(position) {
                if !is_new {
                    position = position.wrapping_add_signed(if is_upward { 1 } else { -1 });
                    continue;
                }
                let before = buds.len();
                fire(self, (value, child), buds)?;
                if buds.len() != before {
                    position = buds.partition_point(|bud| bud.value < value);
                }
                buds[position].is_new = buds[position].child != child;
            }
            is_upward ^= true;
        }
        Ok(())
    }
}

impl Forest<'_> {
    #[inline]
    pub(super) fn node_of(&mut self, buds: &[Bud]) -> Tried<Node> {
        let start = self.stack.len();
        self.stack.extend(buds.iter().map(|bud| (bud.value, bud.child)));
        self.pop_node(start)
    }
}
