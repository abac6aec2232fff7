//! Reads the parts of the state space report off the diagram.

use cpn::{Engine, PlaceId, TransitionId};

use super::reader::Reader;
use crate::counts::{Count, Counts};
use crate::effort::{Halt, Tried};
use crate::findings::Bounds;
use crate::ground::Term;
use crate::inquiry::witness::Witness;

/// A multiset with more colours is not written out.
const MAX_COLOURS: usize = 100_000;

impl Reader<'_> {
    pub fn count_arcs(&mut self) -> Tried<()> {
        let Witness { inquiry, model, .. } = self.witness;
        let (arcs, firing) = self.reachable.arcs()?;
        let is_dead = |&id: &TransitionId| model.bindings_of(id).iter().all(|own| firing.binary_search(own).is_err());
        let dead = inquiry.net.transitions().filter(is_dead).collect();
        inquiry.update(|board| board.whole.dead_transitions = Some(dead));
        inquiry.counts.get_or_init(|| Counts::new(self.reachable.markings(), arcs));
        Ok(())
    }

    pub fn count_dead_markings(&mut self) -> Tried<()> {
        let dead = self.reachable.dead_markings()?;
        let count = Count::new(self.reachable.count(dead));
        self.witness.inquiry.update(|board| board.whole.dead_markings = Some(count));
        Ok(())
    }

    pub fn describe_behaviour(&mut self) -> Tried<()> {
        let Witness { inquiry, model, .. } = self.witness;
        let sets: Vec<&[u32]> = inquiry.net.transitions().map(|id| model.bindings_of(id)).collect();
        let (home, is_live) = self.reachable.behaviour(&sets)?;
        inquiry.update(|board| {
            board.whole.home_markings = Some(Count::new(home));
            board.whole.live_transitions = Some(inquiry.net.transitions().filter(|id| is_live[id.index()]).collect());
        });
        Ok(())
    }

    pub fn find_bounds(&mut self) -> Tried<()> {
        let Witness { inquiry, model, .. } = self.witness;
        let everything: Vec<Term> = (0..model.net.places() as u32).map(|place| (place, 1)).collect();
        let most = self.reachable.range(&everything)?.1 as u64;
        let mut engine = Engine::new(inquiry.net);
        let ranges = self.reachable.ranges();
        let bounds =
            inquiry.net.places().map(|place| self.bounds_of(place, &ranges, &mut engine)).collect::<Tried<_>>()?;
        inquiry.update(|board| {
            board.whole.max_tokens_per_marking = Some(most);
            board.whole.bounds = Some(bounds);
        });
        Ok(())
    }

    /// There is a range for each ground place.
    fn bounds_of(&mut self, place: PlaceId, ranges: &[(i64, i64)], engine: &mut Engine<'_>) -> Tried<Bounds> {
        let model = self.witness.model;
        let parts = model.parts_of(place);
        let (lower, upper) = self.reachable.range(&parts.iter().map(|&part| (part, 1)).collect::<Vec<Term>>())?;
        let mut always = Vec::new();
        let mut ever = Vec::new();
        for &part in parts {
            let (least, most) = ranges[part as usize];
            let colour = engine.decode(model.origins[part as usize].1.as_deref().ok_or(Halt::Futile)?);
            always.extend((least > 0).then_some((colour, least as u64)));
            ever.extend((most > 0).then_some((colour, most as u64)));
        }
        Ok(Bounds {
            place,
            lower: lower as u64,
            upper: upper as u64,
            upper_of_one_colour: ever.iter().map(|tokens| tokens.1).max().unwrap_or(0),
            lower_multiset: engine.show_colours(place, always),
            upper_multiset: if ever.len() > MAX_COLOURS { "...".to_owned() } else { engine.show_colours(place, ever) },
        })
    }
}
