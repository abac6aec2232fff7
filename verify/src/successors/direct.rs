//! Successors straight from the engine, with nothing remembered. This is for timed nets, whose stamps rarely repeat.
//!
//! A timed state is a marking with its stamps, and the time of the firing that led to it, as in CPN Tools.

use cpn::{Bindings, Net, TransitionId};

use super::{Halt, Method, Sink};
use crate::fields::{Catalogue, Codec};
use crate::store::Markings;

pub(crate) struct Direct<'a> {
    net: &'a Net,
    catalogue: &'a Catalogue,
    priority_groups: Vec<Vec<TransitionId>>,
}

/// One thread's engine.
pub(crate) struct Evaluator<'a> {
    pub(super) codec: Codec<'a>,
    pub(super) bindings: Bindings,
    pub(super) misses: u64,
}

impl<'a> Evaluator<'a> {
    pub(super) fn new(net: &'a Net, catalogue: &'a Catalogue) -> Self {
        Evaluator { codec: Codec::new(net, catalogue), bindings: Bindings::default(), misses: 0 }
    }

    /// Fires each enabled binding of a transition, and says whether there was one.
    #[cold]
    pub(super) fn fire_all(
        &mut self,
        id: TransitionId,
        (source, marking): (usize, &[u32]),
        sink: &mut impl Sink,
    ) -> Result<bool, Halt> {
        let (transition, codec) = (self.codec.engine.net().transition(id), &mut self.codec);
        self.misses += 1;
        codec.tidy();
        codec.load(transition.tested_places(), marking);
        codec.engine.bindings(id, &mut self.bindings)?;
        for binding in self.bindings.iter() {
            codec.fire(id, marking, |engine| engine.fire(id, binding))?;
            let time = codec.catalogue.number_time(codec.engine.time());
            let contents = transition.changed_places().iter().map(|&place| (place.index(), codec.save(place)));
            sink.add(source, id, contents.chain(time).map(|(field, content)| (field, content ^ marking[field])));
        }
        sink.may_go_on().map(|()| !self.bindings.is_empty())
    }
}

impl<'a> Direct<'a> {
    pub fn new(net: &'a Net, catalogue: &'a Catalogue) -> Self {
        Direct { net, catalogue, priority_groups: net.priority_groups() }
    }
    fn expand_one(
        &self,
        worker: &mut Evaluator<'a>,
        (source, marking): (usize, &[u32]),
        sink: &mut impl Sink,
    ) -> Result<(), Halt> {
        worker.codec.load_time(marking);
        loop {
            let mut next_time = None::<f64>;
            for group in &self.priority_groups {
                let mut is_enabled = false;
                for &id in group {
                    is_enabled |= worker.fire_all(id, (source, marking), sink)?;
                    next_time = next_time.into_iter().chain(worker.bindings.next_time()).reduce(f64::min);
                }
                if is_enabled {
                    return Ok(());
                }
            }
            let Some(time) = next_time else { return Ok(()) };
            worker.codec.engine.set_time(time);
        }
    }
}

impl<'a> Method for Direct<'a> {
    type Worker = Evaluator<'a>;

    fn worker(&self) -> Evaluator<'a> {
        Evaluator::new(self.net, self.catalogue)
    }

    fn expand(&self, worker: &mut Evaluator<'a>, markings: &Markings, sink: &mut impl Sink) -> Result<(), Halt> {
        (0..markings.len()).try_for_each(|source| self.expand_one(worker, (source, markings.get(source)), sink))
    }

    fn misses(worker: &Evaluator<'a>) -> u64 {
        worker.misses
    }

    fn trim(&mut self, workers: Vec<&mut Evaluator<'a>>, _budget: usize) -> usize {
        workers.iter().map(|worker| worker.codec.memory()).sum()
    }
}
