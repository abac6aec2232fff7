//! Traces that cross processes. Each owner on the way back tells all the others its marking and that one's parent,
//! and every process then finds the firings for itself.

use cpn::{Expression, Fault, TransitionId};
use serde::{Deserialize, Serialize};

use super::Part;
use crate::error::Error;
use crate::graph::{StateId, Trace};
use crate::search::Address;
use crate::store::Markings;
use crate::successors::direct::Direct;
use crate::successors::{Halt, Method, Sink};

/// A marking on a way.
#[derive(Serialize, Deserialize)]
struct Station {
    /// Each field's canonical form.
    contents: Vec<Vec<u8>>,
    /// The positions of the transitions that it enables.
    enabled: Vec<usize>,
    parent: Option<Address>,
}

struct Discard;

impl Sink for Discard {
    fn add(&mut self, _: usize, _: TransitionId, _: impl Iterator<Item = (usize, u32)>) {}

    fn may_go_on(&self) -> Result<(), Halt> {
        Ok(())
    }
}

impl Part<'_> {
    /// Of the states that the processes offer, one that is nearest to the initial marking.
    pub(super) fn nearest(&self, offered: Option<u32>) -> Option<Address> {
        let distance = |state: u32| self.share.levels.partition_point(|&end| end <= state as usize);
        let own = offered.map(|state| (distance(state), [self.peers.index() as u32, state]));
        self.peers.share(&own).into_iter().flatten().min().map(|(_, address)| address)
    }

    fn station(&self, state: u32) -> Station {
        let contents = self.graph.states.fields(state as usize).into_iter().enumerate();
        let mut enabled: Vec<usize> = self.graph.enabled(state).iter().map(|id| id.index()).collect();
        enabled.dedup();
        Station {
            contents: contents.map(|(field, content)| self.graph.catalogue.canonical(field, content)).collect(),
            enabled,
            parent: state.checked_sub(1).map(|before| self.share.parents[before as usize]),
        }
    }

    /// A shortest run to a state, and that state's fields in this process's numbers.
    pub(super) fn way_to(&self, end: Address) -> Result<(Trace, Vec<u32>), Error> {
        let (mut way, mut next) = (Vec::<(Vec<u32>, Vec<usize>)>::new(), Some(end));
        while let Some([process, state]) = next {
            let own = (process as usize == self.peers.index()).then(|| self.station(state));
            let Station { contents, enabled, parent } =
                self.peers.share(&own).swap_remove(process as usize).expect("its owner has it");
            way.push((
                contents.iter().enumerate().map(|(field, bytes)| self.graph.catalogue.adopt(field, bytes)).collect(),
                enabled,
            ));
            next = parent;
        }
        let (mut codec, mut prefix, ids) =
            (self.graph.codec(), Vec::new(), Vec::from_iter(self.graph.net.transitions()));
        for [(after, _), (before, enabled)] in way.array_windows().rev() {
            let firings = enabled
                .iter()
                .find_map(|&at| self.graph.firings_between((ids[at], 0), [before, after], &mut codec).transpose());
            prefix.extend(firings.expect("a state is a successor of its parent")?);
        }
        let trace = Trace {
            prefix,
            cycle: None,
            end: StateId(way.len() as u32 - 1),
            marking: codec.show(&way[0].0),
            sequel: None,
        };
        Ok((trace, way.swap_remove(0).0))
    }

    /// The error for a state in which some process has met a fault. `repeat` meets it again here.
    fn fault_at(&self, address: Address, repeat: impl FnOnce(&[u32]) -> Option<Fault>) -> Error {
        self.way_to(address).map_or_else(
            |error| error,
            |(trace, marking)| Error::Fault {
                fault: repeat(&marking).expect("a fault repeats"),
                trace: Some(trace.prefix),
                state: None,
            },
        )
    }

    pub(super) fn fault_in_transition(&self, address: Address) -> Error {
        self.fault_at(address, |marking| {
            let (method, mut markings) = (Direct::new(self.graph.net, &self.graph.catalogue), Markings::default());
            markings.push(marking);
            if let Err(Halt::Fault(fault)) = method.expand(&mut method.worker(), &markings, &mut Discard) {
                Some(fault)
            } else {
                None
            }
        })
    }

    /// What this process has made of an expression, unless that has failed in any.
    pub(super) fn everywhere<T>(&self, expression: &Expression, own: Result<T, Error>) -> Result<T, Error> {
        let failed = if let Err(Error::Fault { state, .. }) = &own { state.map(|state| state.0) } else { None };
        let Some(address) = self.nearest(failed) else { return own };
        Err(self.fault_at(address, |marking| {
            let mut codec = self.graph.codec();
            codec.load(expression.places(), marking);
            codec.load_time(marking);
            codec.engine.holds(expression).err()
        }))
    }
}
