//! Draws an enabled transition uniformly, and then one of its bindings.
//!
//! A transition is *hopeful* unless it is known to be disabled. Drawing among the hopeful ones, and drawing again
//! whenever one proves disabled, is uniform over those that are enabled.

use cpn::{Bindings, Engine, Fault, Net, TransitionId};
use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;

use super::Chooser;

#[derive(Clone, Copy, Default)]
struct Status {
    pool: usize,
    is_hopeful: bool,
    next_time: Option<f64>,
}

pub(crate) struct Lottery {
    statuses: Vec<Status>,
    /// For each priority, best first, the hopeful transitions.
    pools: Vec<Vec<TransitionId>>,
    bindings: Bindings,
    chosen: usize,
}

impl Chooser for Lottery {
    fn new(net: &Net) -> Lottery {
        let (pools, mut statuses) = (net.priority_groups(), vec![Status::default(); net.transitions().len()]);
        for (pool, ids) in pools.iter().enumerate() {
            ids.iter().for_each(|id| statuses[id.index()].pool = pool);
        }
        Lottery { statuses, pools, bindings: Bindings::default(), chosen: 0 }
    }

    fn restart(&mut self, net: &Net) {
        self.pools.iter_mut().for_each(Vec::clear);
        self.statuses.iter_mut().for_each(|status| status.is_hopeful = false);
        net.transitions().for_each(|id| self.touch(id));
    }

    #[inline]
    fn touch(&mut self, id: TransitionId) {
        let status = &mut self.statuses[id.index()];
        if !std::mem::replace(&mut status.is_hopeful, true) {
            self.pools[status.pool].push(id);
        }
    }

    fn forget_values(&mut self, _: &Net) {}

    #[inline]
    fn is_vanishing(&mut self, _: &mut Engine<'_>) -> Result<bool, Fault> {
        Ok(false)
    }

    #[inline]
    fn choose(
        &mut self,
        engine: &mut Engine<'_>,
        random: &mut Xoshiro256PlusPlus,
    ) -> Result<Option<(TransitionId, f64)>, Fault> {
        let mut below = |bound: u64| random.random_range(0..bound.max(1));
        for pool in &mut self.pools {
            while !pool.is_empty() {
                let position = below(pool.len() as u64) as usize;
                if let Some(binding) = engine.draw(pool[position], &mut self.bindings, &mut below)? {
                    self.chosen = binding;
                    return Ok(Some((pool[position], 0.0)));
                }
                let status = &mut self.statuses[pool.swap_remove(position).index()];
                (status.is_hopeful, status.next_time) = (false, self.bindings.next_time());
            }
        }
        Ok(None)
    }

    #[inline]
    fn prepare(&self, engine: &mut Engine<'_>, id: TransitionId) -> Result<(), Fault> {
        engine.prepare(id, self.bindings.get(self.chosen)).map(drop)
    }

    fn next_time(&self, id: TransitionId) -> Option<f64> {
        self.statuses[id.index()].next_time
    }
}
