//! The one report that all methods fill in.

use cpn::{Firing, Net, PlaceId, Property, TransitionId};

use crate::counts::{Count, Counts};
use crate::limit::{Limit, Size};
use crate::outcome::{Outcome, Reason};

/// All that has been found out about a net. It serialises as the JSON of `cpn verify`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Findings<'n> {
    /// The net.
    pub net: &'n Net,
    /// The size of its occurrence graph, as far as that was explored.
    pub size: Size,
    /// Its whole size, if another method than the explicit search has worked that out. `size` then says the same, unless
    /// the numbers are too large for it.
    pub counts: Option<Counts>,
    /// Whether that is the [reduced](crate::Options::reduce) graph, which has outcomes and nothing else.
    pub is_reduced: bool,
    /// What stopped some part of the analysis.
    pub cut_short: Option<Limit>,
    /// What the markings hold.
    pub census: Option<Census>,
    /// The transitions that never fire.
    pub dead_transitions: Option<Vec<TransitionId>>,
    /// What rests on the strongly connected components.
    pub structure: Option<Structure>,
    /// If the structure is known and some run is endless: each transition's class, where that was settled.
    pub fairness: Option<Vec<Option<FairnessClass>>>,
    /// Why some of the above is not known.
    pub reason: Option<Reason>,
    /// For each of the net's properties.
    pub outcomes: Vec<Outcome>,
    /// What the methods other than the explicit search have done.
    pub attempts: Vec<Attempt>,
    /// If the net is known to be unbounded, what shows that.
    pub pumps: Vec<Pump>,
    /// The parts of the report that are known without the whole graph.
    pub(crate) highlights: Highlights,
    /// A number of markings that the net is known to have at least.
    pub(crate) least_states: u64,
    /// Whether nothing but the size was asked for.
    pub(crate) is_only_size: bool,
}

/// Firings that can be repeated for ever, and leave more tokens each time.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Pump {
    /// The places that gain tokens. None loses any.
    pub places: Vec<PlaceId>,
    /// The way there from the initial marking.
    pub prefix: Vec<Firing>,
    /// Once round.
    pub firings: Vec<Firing>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Highlights {
    pub has_dead_marking: Option<bool>,
    pub max_tokens_in_place: Option<u64>,
    pub max_tokens_per_marking: Option<u64>,
    pub is_one_safe: Option<bool>,
    pub has_stable_place: Option<bool>,
    pub dead_transitions: Option<Vec<TransitionId>>,
    pub live_transitions: Option<Vec<TransitionId>>,
    pub dead_markings: Option<Count>,
    pub home_markings: Option<Count>,
    pub bounds: Option<Vec<Bounds>>,
}

/// One run of a method.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Attempt {
    /// The method's name.
    pub method: &'static str,
    /// What it stored, unless it stood aside.
    pub size: Option<Size>,
    /// The reductions that it used, or why it stood aside.
    pub remark: String,
}

/// What some markings hold: all reachable ones, unless a limit was reached.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Census {
    /// How many it covers. They are the nearest.
    pub markings: u64,
    /// For each place.
    pub bounds: Vec<Bounds>,
    /// The most tokens in one marking, over all places.
    pub max_tokens_per_marking: u128,
    /// How many are known to enable nothing.
    pub dead_markings: u64,
}

/// What the strongly connected components of a whole graph tell.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Structure {
    /// The number of components.
    pub components: u64,
    /// The number of arcs whose ends lie in different components.
    pub component_arcs: u64,
    /// How many markings can be reached from every marking.
    pub home_markings: u64,
    /// The transitions that can always fire again.
    pub live_transitions: Vec<TransitionId>,
}

/// The fewest and the most tokens that a place holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Bounds {
    /// The place.
    pub place: PlaceId,
    /// The fewest tokens, of all colours together.
    pub lower: u64,
    /// The most.
    pub upper: u64,
    /// The most tokens of any one colour.
    pub upper_of_one_colour: u64,
    /// The largest multiset that the place always holds, in CPN ML and without time stamps.
    pub lower_multiset: String,
    /// The smallest multiset that covers all that it ever holds, or `...` if that has over 100,000 colours or 4 MiB.
    pub upper_multiset: String,
}

/// How surely a transition fires in endless runs. Each class implies those after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FairnessClass {
    /// It fires infinitely often in every endless run.
    Impartial,
    /// It does so in every run in which it is enabled infinitely often.
    Fair,
    /// It does so in every run in which it stays enabled from some point on.
    Just,
    /// Some endless run keeps it enabled and never fires it.
    None,
}

impl FairnessClass {
    /// `impartial`, `fair`, `just` or `none`.
    pub fn word(self) -> &'static str {
        match self {
            FairnessClass::Impartial => "impartial",
            FairnessClass::Fair => "fair",
            FairnessClass::Just => "just",
            FairnessClass::None => "none",
        }
    }
}

impl<'n> Findings<'n> {
    /// Nothing is known yet.
    pub(crate) fn new(net: &'n Net) -> Self {
        Findings {
            net,
            size: Size::default(),
            counts: None,
            is_reduced: false,
            cut_short: None,
            census: None,
            dead_transitions: None,
            structure: None,
            fairness: None,
            reason: None,
            outcomes: vec![Outcome::untouched(); net.properties().len()],
            attempts: Vec::new(),
            pumps: Vec::new(),
            highlights: Highlights::default(),
            least_states: 1,
            is_only_size: false,
        }
    }

    /// Takes the counts of a method that has not stored the markings, unless the explicit search has them.
    pub(crate) fn set_counts(&mut self, counts: Counts) {
        if self.size.is_complete() && self.counts.is_none()
            || self.counts.as_ref().is_some_and(|own| own.assumes.is_empty())
        {
            return;
        }
        let fitting = counts.states.to_u64().zip(counts.arcs.to_u64());
        let (states, arcs) = fitting.unwrap_or((u64::MAX, u64::MAX));
        if self.size.limit == Some(Limit::Settled) {
            let why = "the markings were counted without storing them all; --method explicit does that";
            self.reason = Some(Reason::Unsupported(why.to_owned()));
        }
        self.size = Size { states, arcs, limit: fitting.is_none().then_some(Limit::States) };
        self.counts = Some(counts);
    }

    /// The same, where there is no explicit search.
    pub(crate) fn without_search(self) -> Self {
        Findings { size: Size { limit: Some(Limit::Settled), ..Size::default() }, ..self }
    }

    /// Each property, with its outcome.
    pub fn properties(&self) -> impl Iterator<Item = (&'n Property, &Outcome)> {
        self.net.properties().iter().zip(&self.outcomes)
    }

    /// Whether the numbers of all markings and arcs are known.
    pub fn is_counted(&self) -> bool {
        self.counts.is_some() || self.size.is_complete()
    }

    /// What stopped the search, or else the analysis.
    pub fn limit(&self) -> Option<Limit> {
        self.size.limit.filter(|_| !self.is_counted()).or(self.cut_short)
    }

    /// The census, if it is of all reachable markings.
    pub fn whole_census(&self) -> Option<&Census> {
        let is_whole = |census: &&Census| self.size.is_complete() && census.markings == self.size.states;
        self.census.as_ref().filter(is_whole).filter(|_| self.counts.is_none())
    }

    /// Whether no place ever has more than one token, of all colours together.
    pub fn is_one_safe(&self) -> Option<bool> {
        self.refutable(|bounds| bounds.iter().all(|place| place.upper <= 1)).or(self.highlights.is_one_safe)
    }

    /// Whether some place always has the same number of tokens.
    pub fn has_stable_place(&self) -> Option<bool> {
        self.refutable(|bounds| bounds.iter().any(|place| place.lower == place.upper))
            .or(self.highlights.has_stable_place)
    }

    /// Whether some reachable marking enables nothing.
    pub fn has_dead_marking(&self) -> Option<bool> {
        let has_seen_one = self.census.as_ref().is_some_and(|census| census.dead_markings > 0);
        let by_count = self.highlights.dead_markings.as_ref().map(|count| count.to_u64() != Some(0));
        let by_others = self.highlights.has_dead_marking.or(by_count);
        (has_seen_one || self.whole_census().is_some()).then_some(has_seen_one).or(by_others)
    }

    /// How many reachable markings enable nothing.
    pub fn dead_markings(&self) -> Option<Count> {
        let none = (self.has_dead_marking() == Some(false)).then_some(0);
        let small = self.whole_census().map(|census| census.dead_markings).or(none);
        small.map(Count::new).or_else(|| self.highlights.dead_markings.clone())
    }

    /// How many markings can be reached from every marking.
    pub fn home_markings(&self) -> Option<Count> {
        let by_graph = self.structure.as_ref().map(|structure| Count::new(structure.home_markings));
        by_graph.or_else(|| self.highlights.home_markings.clone())
    }

    /// The transitions that can always fire again.
    pub fn live_transitions(&self) -> Option<&[TransitionId]> {
        let none = (self.has_dead_marking() == Some(true)).then_some(&[][..]);
        let by_graph = self.structure.as_ref().map(|structure| &structure.live_transitions[..]);
        by_graph.or(self.highlights.live_transitions.as_deref()).or(none)
    }

    /// Each place's bounds in all reachable markings.
    pub fn bounds(&self) -> Option<&[Bounds]> {
        self.whole_census().map(|census| &census.bounds[..]).or(self.highlights.bounds.as_deref())
    }

    /// The most tokens of one colour on one place.
    pub fn max_tokens_in_place(&self) -> Option<u64> {
        let most = |bounds: &[Bounds]| bounds.iter().map(|place| place.upper_of_one_colour).max().unwrap_or(0);
        self.bounds().map(most).or(self.highlights.max_tokens_in_place)
    }

    /// The most tokens in one marking, over all places.
    pub fn max_tokens_per_marking(&self) -> Option<u128> {
        let by_itself = self.highlights.max_tokens_per_marking.map(u128::from);
        self.whole_census().map(|census| census.max_tokens_per_marking).or(by_itself)
    }

    /// The places that are known to grow without end, in order.
    pub fn unbounded_places(&self) -> Vec<PlaceId> {
        self.net.places().filter(|place| self.pumps.iter().any(|pump| pump.places.contains(place))).collect()
    }

    /// A claim that a few markings can refute, but only all can confirm.
    fn refutable(&self, claim: impl Fn(&[Bounds]) -> bool) -> Option<bool> {
        let is_refuted = self.census.as_ref().is_some_and(|census| !claim(&census.bounds));
        if is_refuted { Some(false) } else { self.bounds().map(claim) }
    }
}
