//! The occurrence graph: one node for each reachable marking, one arc for each enabled binding.

pub(crate) mod components;
mod condensation;
mod labels;
mod paths;
mod petgraph;
pub(crate) mod sums;

use std::ops::Range;
use std::sync::OnceLock;

use condensation::{Adjacency, Condensation};
use cpn::{Fault, Net, PlaceId, TransitionId};
use fixedbitset::FixedBitSet;
pub use paths::Trace;
use sums::Sum;

use crate::error::Error;
use crate::fields::{Catalogue, Codec};
use crate::options::{Options, Size};
use crate::search::{Arcs, Found, Keep, search};
use crate::store::States;
use crate::successors::shortcuts;
use crate::team::Team;

/// A node of a [`Graph`]. Nodes are numbered from 0, in order of their distance from the initial marking.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StateId(pub(crate) u32);

impl StateId {
    /// The initial marking.
    pub const INITIAL: StateId = StateId(0);

    /// The node's number.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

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
    pub(crate) catalogue: std::sync::Arc<Catalogue>,
    pub(crate) states: States,
    arcs: Arcs,
    size: Size,
    /// The states from this one on are *open*: a limit kept some or all of their arcs from being found.
    pub(crate) expanded: u32,
    pub(crate) threads: usize,
    is_reduced: bool,
    /// The bytes that checking a formula may take.
    pub(crate) spare_memory: usize,
    sizes: OnceLock<Vec<Sum>>,
    enabling: OnceLock<Vec<FixedBitSet>>,
    recurring: OnceLock<FixedBitSet>,
    condensation: OnceLock<Condensation>,
    parents: OnceLock<Vec<u32>>,
    predecessors: OnceLock<(Vec<usize>, Vec<u32>)>,
}

pub(crate) fn require_searchable(net: &Net, options: &Options<'_>) -> Result<(), Error> {
    net.require_no_randomness().map_err(Error::Refused)?;
    if options.reduce { shortcuts::require_applicable(net).map_err(Error::Refused) } else { Ok(()) }
}

/// Counts a net's reachable markings and arcs, keeping no graph: the fastest and smallest way through.
pub fn explore(net: &Net, options: &Options<'_>) -> Result<Size, Error> {
    require_searchable(net, options)?;
    let Found { size, fault, .. } = search(net, options, Keep::Nothing, None)?;
    // Only arcs can tell the way to a fault, so the search is run again, keeping them.
    let Some(fault) = fault else { return Ok(size) };
    Err(Graph::build(net, &Options { settle_from: None, ..*options }).err().unwrap_or(fault.into()))
}

impl<'n> Graph<'n> {
    /// Explores a net and keeps its graph.
    pub fn build(net: &'n Net, options: &Options<'_>) -> Result<Graph<'n>, Error> {
        require_searchable(net, options)?;

        let review = |found| {
            let graph = Graph::new(net, found, options);
            let is_settled = graph.settles_every_property();
            (graph.into_found(), is_settled)
        };
        let mut found = search(net, options, Keep::Graph(&review), None)?;
        let (fault, graph) = (found.fault.take(), Graph::new(net, found, options));
        match fault {
            Some(fault) => Err(graph.fault_in(graph.expanded, fault)),
            None => Ok(graph),
        }
    }

    pub(crate) fn new(net: &'n Net, found: Found, options: &Options<'_>) -> Graph<'n> {
        let Found { catalogue, states, mut arcs, size, expanded, spare_memory, .. } = found;
        arcs.ends.grow(states.len() - arcs.ends.len()).fill(arcs.transitions.len());
        Graph {
            net,
            catalogue,
            states,
            arcs,
            size,
            expanded: expanded as u32,
            threads: options.threads,
            is_reduced: options.reduce,
            spare_memory: spare_memory / options.threads.clamp(1, net.properties().len().max(1)),
            sizes: OnceLock::new(),
            enabling: OnceLock::new(),
            recurring: OnceLock::new(),
            condensation: OnceLock::new(),
            parents: OnceLock::new(),
            predecessors: OnceLock::new(),
        }
    }

    fn into_found(self) -> Found {
        let Graph { catalogue, states, mut arcs, size, expanded, spare_memory, .. } = self;
        arcs.ends.truncate(expanded as usize);
        Found { catalogue, states, arcs, size, expanded: expanded as usize, fault: None, spare_memory, share: None }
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
        !self.catalogue.is_by_place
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
        self.condensation().components.of[state.index()] as usize
    }

    /// In a timed net, the time of the firing that leads to a node.
    pub fn time(&self, state: StateId) -> Option<f64> {
        self.catalogue.time(&self.states.fields(state.index()))
    }

    pub(crate) fn all(&self) -> Range<u32> {
        0..self.states.len() as u32
    }

    pub(crate) fn codec(&self) -> Codec<'_> {
        Codec::new(self.net, &self.catalogue)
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

    pub(crate) fn is_open(&self, state: u32) -> bool {
        state >= self.expanded
    }

    pub(crate) fn is_dead(&self, state: u32) -> bool {
        !self.is_open(state) && self.arc_range(state).is_empty()
    }

    pub(crate) fn condensation(&self) -> &Condensation {
        self.condensation.get_or_init(|| {
            // A team's thread takes other work while it waits for another team, and that work may come here again.
            let team = Team::new(if rayon::current_thread_index().is_some() { 1 } else { self.threads });
            Condensation::new(Adjacency { ends: &self.arcs.ends, targets: &self.arcs.targets }, &team)
        })
    }

    /// The states that lie on a loop, or are dead and so repeat.
    pub(crate) fn recurring(&self) -> &FixedBitSet {
        self.recurring.get_or_init(|| {
            let of = &self.condensation().components.of;
            self.select(|state| {
                self.is_dead(state)
                    || self.targets(state).iter().any(|&target| of[target as usize] == of[state as usize])
            })
        })
    }

    /// The sources of the arcs into a state.
    pub(crate) fn sources(&self, state: u32) -> &[u32] {
        let (starts, sources) = self.predecessors.get_or_init(|| {
            let mut starts = vec![0; self.states.len() + 1];
            self.arcs.targets.iter().for_each(|&target| starts[target as usize] += 1);
            (1..starts.len()).for_each(|state| starts[state] += starts[state - 1]);
            let mut sources = vec![0; self.arcs.targets.len()];
            for source in self.all().rev() {
                for &target in self.targets(source) {
                    starts[target as usize] -= 1;
                    sources[starts[target as usize]] = source;
                }
            }
            (starts, sources)
        });
        &sources[starts[state as usize]..starts[state as usize + 1]]
    }

    fn fault_in(&self, state: u32, fault: Fault) -> Error {
        // One process's share of a graph has no targets, and so no ways.
        let trace =
            (self.arcs.targets.len() == self.arcs.transitions.len()).then(|| self.trace_to(StateId(state)).ok());
        Error::Fault { fault, trace: trace.flatten().map(|trace| trace.prefix), state: Some(StateId(state)) }
    }
}
