//! Draws the next firing, looking again only at transitions whose places a firing has changed.
//!
//! A transition is *hopeful* unless it is known to be disabled. Drawing among the hopeful ones, and drawing again
//! whenever one proves disabled, is uniform over those that are enabled.

use cpn::{Bindings, Engine, Fault, Net, PlaceId, TransitionId};
use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;

pub(crate) enum Draw {
    Fire((TransitionId, usize)),
    Dead,
    /// The next firing would come after the time allowed.
    TooLate,
}

#[derive(Clone, Copy)]
struct Status {
    pool: usize,
    is_hopeful: bool,
    /// When a disabled transition may be enabled by time alone.
    next_time: Option<f64>,
}

pub(crate) struct Stepper<'n> {
    pub engine: Engine<'n>,
    statuses: Vec<Status>,
    bindings: Bindings,
    /// For each priority, best first, the hopeful transitions.
    pools: Vec<Vec<TransitionId>>,
    /// The transitions that may be enabled when each place gains tokens, and then when each loses some.
    watchers: Vec<Vec<TransitionId>>,
    /// For each transition, the watchers of its firings.
    watched_by: Vec<Vec<usize>>,
    /// Transitions that depend on more than the marking, and so are hopeful again after every step.
    volatile: Vec<TransitionId>,
}

impl<'n> Stepper<'n> {
    pub fn new(net: &'n Net) -> Self {
        let pools = net.priority_groups();
        let mut statuses = vec![Status { pool: 0, is_hopeful: true, next_time: None }; net.transitions().len()];
        for (pool, ids) in pools.iter().enumerate() {
            ids.iter().for_each(|id| statuses[id.index()].pool = pool);
        }
        let places = net.places().len();
        let mut watchers = vec![Vec::new(); 2 * places];
        for (id, transition) in net.transitions().map(|id| (id, net.transition(id))) {
            for place in transition.tested_places() {
                watchers[place.index()].push(id);
                // In a timed net, a loss may put off the time at which the transition is enabled.
                let minds_loss = net.is_timed() || transition.reads_marking() || transition.inhibitors().contains(place);
                watchers[places + place.index()].extend(minds_loss.then_some(id));
            }
        }
        let lists = |id| {
            let transition = net.transition(id);
            let losses = transition.changed_places().iter().map(|place| places + place.index());
            transition.output_places().map(PlaceId::index).chain(losses).filter(|&list| !watchers[list].is_empty()).collect()
        };
        let watched_by = net.transitions().map(lists).collect();
        let volatile = net.transitions().filter(|&id| net.transition(id).is_volatile()).collect();
        Stepper { engine: Engine::incremental(net), statuses, bindings: Bindings::default(), pools, watchers, watched_by, volatile }
    }

    /// Starts a run. Nothing is left of the last one that could change a draw.
    pub fn restart(&mut self, seed: u64) -> Result<(), Fault> {
        self.pools.iter_mut().for_each(Vec::clear);
        for (id, status) in self.engine.net().transitions().zip(&mut self.statuses) {
            status.is_hopeful = true;
            self.pools[status.pool].push(id);
        }
        self.engine.seed(seed);
        self.engine.reset()
    }

    /// A transition and the position of one of its bindings. If need be, the clock first moves on, at most to `until`.
    #[inline]
    pub fn draw(&mut self, random: &mut Xoshiro256PlusPlus, until: f64) -> Result<Draw, Fault> {
        let start = self.engine.time();
        loop {
            if let Some(choice) = self.draw_now(random)? {
                return Ok(Draw::Fire(choice));
            }
            let next = self.statuses.iter().filter_map(|status| status.next_time).reduce(f64::min);
            self.engine.set_time(next.map_or(start, |next| next.min(until)));
            let Some(next) = next.filter(|&next| next <= until) else {
                return Ok(if next.is_some() { Draw::TooLate } else { Draw::Dead });
            };
            for id in self.engine.net().transitions() {
                if self.statuses[id.index()].next_time == Some(next) || self.engine.net().transition(id).is_volatile() {
                    hope(id, &mut self.statuses, &mut self.pools);
                }
            }
        }
    }

    #[inline]
    fn draw_now(&mut self, random: &mut Xoshiro256PlusPlus) -> Result<Option<(TransitionId, usize)>, Fault> {
        if self.engine.has_garbage() {
            self.engine.collect_garbage();
        }
        let mut below = |bound: u64| if bound <= 1 { 0 } else { random.random_range(0..bound) };
        for pool in &mut self.pools {
            while !pool.is_empty() {
                let position = below(pool.len() as u64) as usize;
                if let Some(binding) = self.engine.draw(pool[position], &mut self.bindings, &mut below)? {
                    return Ok(Some((pool[position], binding)));
                }
                let status = &mut self.statuses[pool.swap_remove(position).index()];
                (status.is_hopeful, status.next_time) = (false, self.bindings.next_time());
            }
        }
        Ok(None)
    }

    /// Prepares the firing that [`Self::draw`] chose.
    #[inline]
    pub fn prepare(&mut self, (id, position): (TransitionId, usize)) -> Result<(), Fault> {
        self.engine.prepare(id, self.bindings.get(position)).map(drop)
    }

    /// Takes note that a transition has fired.
    #[inline]
    pub fn fired(&mut self, id: TransitionId) {
        for &list in &self.watched_by[id.index()] {
            self.watchers[list].iter().for_each(|&id| hope(id, &mut self.statuses, &mut self.pools));
        }
        self.volatile.iter().for_each(|&id| hope(id, &mut self.statuses, &mut self.pools));
    }
}

#[inline]
fn hope(id: TransitionId, statuses: &mut [Status], pools: &mut [Vec<TransitionId>]) {
    let status = &mut statuses[id.index()];
    if !std::mem::replace(&mut status.is_hopeful, true) {
        pools[status.pool].push(id);
    }
}
