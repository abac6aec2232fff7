//! The occurrence graph: one node for each reachable marking, one arc for each enabled binding. A binding that
//! draws at random has one to each marking that it can lead to.

pub(crate) mod components;
mod condensation;
mod lifted;
mod observations;
mod paths;
mod petgraph;

use std::ops::Range;
use std::sync::OnceLock;

use condensation::{Adjacency, Condensation};
use cpn::{Budget, Exhausted, Net, PlaceId, TransitionId};
use fixedbitset::FixedBitSet;

use super::locals::{Codec, Context, Division, LocalTables};
use super::reductions::Reductions;
use super::search::{Arcs, Found};
use super::store::States;
use crate::limit::Size;
use crate::options::Options;
use crate::outcome::StateId;
use crate::pool::Pool;

/// A search that has used up its memory still leaves this much to look for a short counterexample.
const MIN_SPARE_MEMORY: usize = 8 << 20;
pub(crate) const NO_BUDGET: &str = "a graph that a caller holds has no budget";

/// An arc of a [`Graph`]. In petgraph's terms it is an edge whose weight is the transition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Arc {
    /// The marking before the firing.
    pub source: StateId,
    /// The marking after it.
    pub target: StateId,
    /// The transition that fires.
    pub transition: TransitionId,
    index: usize,
}

/// The occurrence graph of a net, or as much of it as the limits allowed.
///
/// `&Graph` implements petgraph's visiting traits. Its recursive algorithms, such as `tarjan_scc`, overflow the
/// stack on deep graphs; `kosaraju_scc` does not.
pub struct Graph<'n> {
    pub(crate) net: &'n Net,
    pub(crate) local_tables: std::sync::Arc<LocalTables>,
    pub(crate) states: States,
    arcs: Arcs,
    size: Size,
    /// The states from this one on are the *frontier*: a limit kept some or all of their arcs from being found.
    pub(crate) expanded: u32,
    pub(crate) threads: usize,
    is_reduced: bool,
    /// Present if a method other than the explicit search has built it. Only its verdicts then say anything of the net.
    reductions: Option<Reductions<'n>>,
    /// Whether its states are taken up to a shift in time. The times in its traces are then not the true ones.
    pub(crate) is_shifted: bool,
    /// The bytes that checking a formula may take.
    pub(crate) spare_memory: usize,
    pub(crate) is_plain: bool,
    pub(crate) fairness_effort: u64,
    /// For its analyses. A graph that a caller holds has none.
    pub(crate) budget: Budget<'n>,
    pub(crate) derived: Derived,
}

/// Something that is worked out when it is first needed, unless the budget runs out.
pub(crate) struct Lazy<T>(OnceLock<Result<T, Exhausted>>);

impl<T> Default for Lazy<T> {
    fn default() -> Self {
        Lazy(OnceLock::new())
    }
}

impl<T> Lazy<T> {
    pub fn get(&self, make: impl FnOnce() -> Result<T, Exhausted>) -> Result<&T, Exhausted> {
        self.0.get_or_init(make).as_ref().map_err(|&exhausted| exhausted)
    }

    fn allow_retry(&mut self) {
        if let Some(Err(_)) = self.0.get() {
            self.0.take();
        }
    }
}

/// A constant, and for some fields what each local state adds to it.
pub(crate) struct Sum {
    pub constant: i64,
    pub terms: Vec<(usize, Vec<i64>)>,
}

/// The sources of the arcs into each state, and where each state's start.
struct Predecessors {
    starts: Vec<usize>,
    sources: Vec<u32>,
}

/// What several analyses share.
#[derive(Default)]
pub(crate) struct Derived {
    /// The highest number that each field has.
    pub largest: Lazy<Vec<u32>>,
    /// Each place's number of tokens.
    pub sizes: Lazy<Vec<Sum>>,
    /// For each transition, the states that enable it.
    pub enabling: Lazy<Vec<FixedBitSet>>,
    recurring: Lazy<FixedBitSet>,
    condensation: Lazy<Condensation>,
    parents: Lazy<Vec<u32>>,
    predecessors: Lazy<Predecessors>,
}

impl<'n> Graph<'n> {
    pub(crate) fn new(net: &'n Net, found: Found, options: &Options<'_>) -> Graph<'n> {
        let Found { local_tables, states, mut arcs, size, expanded, spare_memory, .. } = found;
        arcs.ends.grow(states.len() - arcs.ends.len()).fill(arcs.transitions.len());
        Graph {
            net,
            local_tables,
            states,
            arcs,
            size,
            expanded: expanded as u32,
            threads: options.threads,
            is_reduced: options.reduce,
            reductions: None,
            is_shifted: false,
            spare_memory: MIN_SPARE_MEMORY.max(spare_memory / options.threads.clamp(1, net.properties().len().max(1))),
            is_plain: options.plain,
            fairness_effort: options.fairness_effort,
            budget: Budget::default(),
            derived: Derived::default(),
        }
    }

    pub(crate) fn set_reductions(&mut self, reductions: Reductions<'n>) {
        self.is_reduced = reductions.chains.is_some();
        self.reductions = Some(reductions);
    }

    /// Whether a shortest path in it is a shortest run of the net.
    pub(crate) fn keeps_distances(&self) -> bool {
        !self.is_reduced && self.reductions.is_none_or(|reductions| reductions.stubborn.is_none())
    }

    /// Whether each of its markings stands for all of its renamings.
    pub(crate) fn has_orbits(&self) -> bool {
        self.reductions.is_some_and(|reductions| reductions.symmetry.is_some())
    }

    pub(crate) fn set_budget(&mut self, budget: Budget<'n>) {
        self.budget = budget;
        let Derived { largest, sizes, enabling, recurring, condensation, parents, predecessors } = &mut self.derived;
        largest.allow_retry();
        sizes.allow_retry();
        enabling.allow_retry();
        recurring.allow_retry();
        condensation.allow_retry();
        parents.allow_retry();
        predecessors.allow_retry();
    }

    /// A copy of the graph as it was when only so many states had been expanded, and `size` says why.
    pub(crate) fn nearest_part(&self, expanded: u32, size: Size) -> Graph<'n> {
        let arc_count = self.arcs_before(expanded);
        let targets = &self.arcs.targets[..arc_count];
        let states = targets.iter().fold(expanded, |count, &target| count.max(target + 1)) as usize;
        let mut arcs = Arcs { transitions: self.arcs.transitions[..arc_count].to_vec(), ..Arcs::default() };
        arcs.observations.extend(self.arcs.observations.iter().take(arc_count));
        arcs.targets.grow(arc_count).copy_from_slice(targets);
        for (end, &own) in arcs.ends.grow(states).iter_mut().zip(&*self.arcs.ends) {
            *end = own.min(arc_count);
        }
        Graph {
            local_tables: self.local_tables.clone(),
            states: self.states.first(states),
            arcs,
            size: Size { states: states as u64, arcs: arc_count as u64, ..size },
            expanded,
            derived: Derived::default(),
            ..*self
        }
    }

    pub(crate) fn into_found(self) -> Found {
        let Graph { local_tables, states, mut arcs, size, expanded, spare_memory, .. } = self;
        arcs.ends.truncate(expanded as usize);
        Found {
            local_tables,
            states,
            arcs,
            size,
            expanded: expanded as usize,
            fault: None,
            spare_memory,
            share: None,
            given_up: None,
        }
    }

    /// The net whose graph it is.
    pub fn net(&self) -> &'n Net {
        self.net
    }

    /// How large it is, and whether it is complete.
    pub fn size(&self) -> Size {
        self.size
    }

    /// Whether the net was [unfolded](Options::unfold_from) for it.
    pub fn is_unfolded(&self) -> bool {
        self.local_tables.division == Division::Groups
    }

    /// Whether the net was [split by its keys](Options::split_from) for it.
    pub fn is_split(&self) -> bool {
        self.local_tables.division == Division::Keys
    }

    /// Whether it was built with [`Options::reduce`].
    pub fn is_reduced(&self) -> bool {
        self.is_reduced
    }

    /// Its nodes, in order.
    pub fn states(&self) -> impl DoubleEndedIterator<Item = StateId> + ExactSizeIterator + use<> {
        self.all().map(StateId)
    }

    /// The arcs that leave a node.
    pub fn arcs(&self, source: StateId) -> impl ExactSizeIterator<Item = Arc> {
        self.arc_range(source.0).map(move |index| self.arc(source.0, index))
    }

    /// The places that have tokens in a marking, each with its multiset in CPN ML.
    pub fn marking(&self, state: StateId) -> Vec<(PlaceId, String)> {
        self.codec().show(&self.states.fields(state.index()))
    }

    /// The number of a node's strongly connected component. An arc never leads to one with a higher number.
    pub fn component(&self, state: StateId) -> usize {
        self.condensation().expect(NO_BUDGET).components.of[state.index()] as usize
    }

    /// In a timed net, the time of the firing that leads to a node.
    pub fn time(&self, state: StateId) -> Option<f64> {
        self.local_tables.time(&self.states.fields(state.index()))
    }

    pub(crate) fn all(&self) -> Range<u32> {
        0..self.states.len() as u32
    }

    pub(crate) fn codec(&self) -> Codec<'_> {
        Codec::new(self.context())
    }

    pub(crate) fn context(&self) -> Context<'_> {
        Context { net: self.net, local_tables: &self.local_tables, budget: self.budget, is_plain: self.is_plain }
    }

    /// The number of arcs that leave the states below this one.
    #[inline]
    pub(crate) fn arcs_before(&self, state: u32) -> usize {
        state.checked_sub(1).map_or(0, |before| self.arcs.ends[before as usize])
    }

    #[inline]
    fn arc_range(&self, state: u32) -> Range<usize> {
        self.arcs_before(state)..self.arcs.ends[state as usize]
    }

    fn arc(&self, source: u32, index: usize) -> Arc {
        Arc {
            source: StateId(source),
            target: StateId(self.arcs.targets[index]),
            transition: self.arcs.transitions[index],
            index,
        }
    }

    #[inline]
    pub(crate) fn targets(&self, state: u32) -> &[u32] {
        &self.arcs.targets[self.arc_range(state)]
    }

    /// The transitions of a state's arcs.
    #[inline]
    pub(crate) fn enabled(&self, state: u32) -> &[TransitionId] {
        &self.arcs.transitions[self.arc_range(state)]
    }

    pub(crate) fn is_frontier(&self, state: u32) -> bool {
        state >= self.expanded
    }

    pub(crate) fn is_dead(&self, state: u32) -> bool {
        !self.is_frontier(state) && self.arc_range(state).is_empty()
    }

    /// Whether its arcs have targets. Those of one process's share do not.
    pub(crate) fn has_targets(&self) -> bool {
        self.arcs.targets.len() == self.arcs.transitions.len()
    }

    /// The set of the states that pass a test.
    pub(crate) fn select(&self, mut test: impl FnMut(u32) -> bool) -> Result<FixedBitSet, Exhausted> {
        const BITS: usize = usize::BITS as usize;
        let count = self.states.len();
        let mut set = FixedBitSet::with_capacity(count);
        self.budget.check()?;
        for (start, block) in (0..count).step_by(BITS).zip(set.as_mut_slice()) {
            self.budget.check_at(start + BITS - 1)?;
            for state in start..count.min(start + BITS) {
                *block |= usize::from(test(state as u32)) << (state - start);
            }
        }
        Ok(set)
    }

    pub(crate) fn condensation(&self) -> Result<&Condensation, Exhausted> {
        self.derived.condensation.get(|| {
            // A pool's thread takes other work while it waits for another pool, and that work may come here again.
            let pool = Pool::new(if rayon::current_thread_index().is_some() { 1 } else { self.threads });
            let adjacency = Adjacency { ends: &self.arcs.ends, targets: &self.arcs.targets, budget: &self.budget };
            Condensation::new(adjacency, &pool, self.is_plain)
        })
    }

    /// The states that lie on a loop, or are dead and so repeat.
    pub(crate) fn recurring(&self) -> Result<&FixedBitSet, Exhausted> {
        self.derived.recurring.get(|| {
            let of = &self.condensation()?.components.of;
            self.select(|state| {
                self.is_dead(state)
                    || self.targets(state).iter().any(|&target| of[target as usize] == of[state as usize])
            })
        })
    }

    /// The sources of the arcs into a state.
    pub(crate) fn sources(&self, state: u32) -> Result<&[u32], Exhausted> {
        let Predecessors { starts, sources } = self.derived.predecessors.get(|| self.predecessors())?;
        Ok(&sources[starts[state as usize]..starts[state as usize + 1]])
    }

    fn predecessors(&self) -> Result<Predecessors, Exhausted> {
        let mut starts = vec![0; self.states.len() + 1];
        for (arc, &target) in self.arcs.targets.iter().enumerate() {
            self.budget.check_at(arc)?;
            starts[target as usize] += 1;
        }
        for state in 1..starts.len() {
            starts[state] += starts[state - 1];
        }
        let mut sources = vec![0; self.arcs.targets.len()];
        for source in self.all().rev() {
            self.budget.check_at(source as usize)?;
            for &target in self.targets(source) {
                starts[target as usize] -= 1;
                sources[starts[target as usize]] = source;
            }
        }
        Ok(Predecessors { starts, sources })
    }
}
