//! Draws the next firing, looking again only at transitions whose places a firing has changed.

mod lottery;
mod race;

use cpn::{Engine, Fault, Net, PlaceId, TransitionId};
use lottery::Lottery;
use race::Race;
pub(crate) use race::locate;
use rand::rngs::Xoshiro256PlusPlus;

pub(crate) enum Draw {
    Fire(TransitionId),
    Dead,
    /// The next firing would come after the time allowed.
    TooLate,
}

/// A way to choose among the enabled bindings.
pub(crate) trait Chooser {
    fn new(net: &Net) -> Self;

    /// Forgets all that it knows.
    fn restart(&mut self, net: &Net);

    /// Takes note that a transition's bindings may have changed.
    fn touch(&mut self, id: TransitionId);

    /// Takes note that the values which the engine has given out have become invalid.
    fn forget_values(&mut self, net: &Net);

    /// Whether a transition without a rate is enabled, in a net with rates.
    fn is_vanishing(&mut self, engine: &mut Engine<'_>) -> Result<bool, Fault>;

    /// Chooses a binding that is enabled now, and says how long it waits.
    fn choose(
        &mut self,
        engine: &mut Engine<'_>,
        random: &mut Xoshiro256PlusPlus,
    ) -> Result<Option<(TransitionId, f64)>, Fault>;

    /// Prepares the firing just chosen.
    fn prepare(&self, engine: &mut Engine<'_>, id: TransitionId) -> Result<(), Fault>;

    /// When a disabled transition may be enabled by time alone.
    fn next_time(&self, id: TransitionId) -> Option<f64>;
}

/// The stepper that a net needs.
pub(crate) enum AnyStepper<'n> {
    Uniform(Stepper<'n, Lottery>),
    Weighted(Stepper<'n, Race>),
}

impl<'n> AnyStepper<'n> {
    pub fn new(net: &'n Net) -> Self {
        if net.is_weighted() { AnyStepper::Weighted(Stepper::new(net)) } else { AnyStepper::Uniform(Stepper::new(net)) }
    }

    pub fn engine(&self) -> &Engine<'n> {
        match self {
            AnyStepper::Uniform(stepper) => &stepper.engine,
            AnyStepper::Weighted(stepper) => &stepper.engine,
        }
    }
}

pub(crate) struct Stepper<'n, C> {
    pub engine: Engine<'n>,
    chooser: C,
    /// The transitions that mind when each place gains tokens, and then when each loses some, and then after any step.
    watchers: Vec<Vec<TransitionId>>,
    /// For each transition, the lists of watchers that its firings concern.
    watched_by: Vec<Vec<usize>>,
}

/// Up to this many watchers of a transition get a list of their own, which has none twice.
const MAX_MERGED: usize = 64;

fn watchers(net: &Net) -> Vec<Vec<TransitionId>> {
    let places = net.places().len();
    let mut watchers = vec![Vec::new(); 2 * places + 1];
    for (id, transition) in net.transitions().map(|id| (id, net.transition(id))) {
        // A loss enables nothing by itself. But it changes a sum of rates, and may put off a time.
        let minds_losses = net.is_timed() || net.is_weighted() || transition.reads_marking();
        for place in transition.tested_places() {
            watchers[place.index()].push(id);
            watchers[places + place.index()]
                .extend((minds_losses || transition.inhibitors().contains(place)).then_some(id));
        }
        watchers[2 * places].extend(transition.is_volatile().then_some(id));
    }
    watchers
}

impl<'n, C: Chooser> Stepper<'n, C> {
    fn new(net: &'n Net) -> Self {
        let (places, mut watchers) = (net.places().len(), watchers(net));
        let lists = |id| {
            let transition = net.transition(id);
            let losses = transition.changed_places().iter().map(|place| places + place.index());
            let lists: Vec<usize> =
                transition.output_places().map(PlaceId::index).chain(losses).chain([2 * places]).collect();
            if lists.iter().map(|&list| watchers[list].len()).sum::<usize>() > MAX_MERGED {
                return lists;
            }
            let mut merged: Vec<TransitionId> = lists.iter().flat_map(|&list| &watchers[list]).copied().collect();
            merged.sort_unstable();
            merged.dedup();
            watchers.push(merged);
            vec![watchers.len() - 1]
        };
        let watched_by = net.transitions().map(lists).collect();
        Stepper { engine: Engine::incremental(net), chooser: C::new(net), watchers, watched_by }
    }

    /// Starts a run. Nothing is left of the last one that could change a draw.
    pub fn restart(&mut self, seed: u64) -> Result<(), Fault> {
        self.chooser.restart(self.engine.net());
        self.engine.seed(seed);
        self.engine.reset()
    }

    /// Whether the marking is left at once, and so is not observed.
    #[inline(always)]
    pub fn is_vanishing(&mut self) -> Result<bool, Fault> {
        if self.engine.has_garbage() {
            self.engine.collect_garbage();
            self.chooser.forget_values(self.engine.net());
        }
        self.chooser.is_vanishing(&mut self.engine)
    }

    /// Chooses the next firing. The clock moves on to it, but at most to `until`.
    #[inline]
    pub fn draw(&mut self, random: &mut Xoshiro256PlusPlus, until: f64) -> Result<Draw, Fault> {
        let (net, start) = (self.engine.net(), self.engine.time());
        loop {
            if let Some((id, wait)) = self.chooser.choose(&mut self.engine, random)? {
                let time = self.engine.time() + wait;
                self.engine.set_time(if time > until { until } else { time });
                return Ok(if time > until { Draw::TooLate } else { Draw::Fire(id) });
            }
            let next = net.transitions().filter_map(|id| self.chooser.next_time(id)).reduce(f64::min);
            self.engine.set_time(next.map_or(start, |next| next.min(until)));
            let Some(next) = next.filter(|&next| next <= until) else {
                return Ok(if next.is_some() { Draw::TooLate } else { Draw::Dead });
            };
            for id in net.transitions() {
                if self.chooser.next_time(id) == Some(next) || net.transition(id).is_volatile() {
                    self.chooser.touch(id);
                }
            }
        }
    }

    /// Prepares the firing that [`Self::draw`] chose.
    #[inline]
    pub fn prepare(&mut self, id: TransitionId) -> Result<(), Fault> {
        self.chooser.prepare(&mut self.engine, id)
    }

    /// Takes note that a transition has fired.
    #[inline(always)]
    pub fn fired(&mut self, id: TransitionId) {
        for &list in &self.watched_by[id.index()] {
            self.watchers[list].iter().for_each(|&id| self.chooser.touch(id));
        }
    }
}
