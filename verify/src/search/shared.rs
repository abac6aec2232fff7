//! The rounds of a search that several processes share.
//!
//! In a round each process expands some of its states, sends every successor to its owner, and stores those that
//! it is sent. Nobody starts a round before all have been heard in the last, so no more than one round is ever under
//! way, and no queue can grow. All finish one distance from the initial marking before any starts on the next, which
//! keeps traces shortest.

use cpn::{Fault, Peers};
use serde::{Deserialize, Serialize};

use super::courier::{Directory, Glossary, Label, Parcel};
use super::rounds::Search;
use super::slice::Interruption;
use super::{Found, Keep};
use crate::options::{Limit, Size};
use crate::store::{Batch, Column, MAX_STATES};
use crate::successors::{Halt, Method};

/// A store stops this far short of its last number, since it cannot refuse what it is sent.
const HEADROOM: u64 = 1 << 28;

/// A state of some process: that one's position, and its number there.
pub(crate) type Address = [u32; 2];

/// How one process's states hang together with the others'.
#[derive(Default)]
pub(crate) struct Share {
    /// Every process has the initial marking as its state 0. Where it is not the owner, its own states start at 1.
    pub first: u32,
    /// Where the states at each distance from the initial marking end.
    pub levels: Vec<usize>,
    /// The source of the first arc into each state after the initial one.
    pub parents: Column<Address>,
    /// The arcs into the states, each as its source's number and its target.
    pub inbound: Column<[u32; 2]>,
    /// Where each stretch of those ends, and the process that it came from.
    pub senders: Vec<(usize, u32)>,
    /// Whether an inscription has failed in any process.
    pub has_fault: bool,
}

/// What a process tells all others in each round. The counts are from before it.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Status {
    states: u64,
    is_idle: bool,
    has_more_in_level: bool,
    wants_pause: bool,
    has_fault: bool,
    limit: Option<Limit>,
    arcs: u64,
}

impl Status {
    fn and(self, other: Status) -> Status {
        Status {
            states: self.states + other.states,
            arcs: self.arcs + other.arcs,
            is_idle: self.is_idle && other.is_idle,
            has_more_in_level: self.has_more_in_level || other.has_more_in_level,
            wants_pause: self.wants_pause || other.wants_pause,
            has_fault: self.has_fault || other.has_fault,
            limit: self.limit.or(other.limit),
        }
    }
}

pub(super) struct Partner<'a> {
    peers: &'a dyn Peers,
    directory: Directory<'a>,
    glossaries: Vec<Glossary>,
    share: Share,
    /// For each slice, a parcel for each process.
    sorted: Vec<Vec<Parcel>>,
    /// What came from each process, and the same ready for the store.
    received: Vec<Parcel>,
    batches: Vec<Batch>,
    total_states: u64,
    /// Whether there are numbers that the layout has no room for.
    must_widen: bool,
}

impl<'a, M: Method> Search<'a, M> {
    pub(super) fn join(&mut self, peers: &'a dyn Peers, initial: &[u32]) -> Partner<'a> {
        let (mut directory, layout) = (Directory::new(self.catalogue, peers.count()), &self.store.states.layout);
        let (mut row, mut share) = (vec![0; layout.words()], Share { levels: vec![1], ..Share::default() });
        layout.pack(initial, &mut row);
        directory.extend(&self.catalogue.largest());
        directory.find_owners(&row, layout, |_, owner| share.first = u32::from(owner != peers.index()));
        self.expanded = share.first as usize;
        self.arcs.iter_mut().for_each(|arcs| _ = arcs.ends.grow(self.expanded));
        let (glossaries, received) = (vec![Glossary::default(); peers.count()], vec![Parcel::default(); peers.count()]);
        let (sorted, batches) =
            (vec![received.clone(); self.slices.len()], received.iter().map(|_| Batch::default()).collect());
        Partner { peers, directory, glossaries, share, sorted, received, batches, total_states: 1, must_widen: false }
    }

    /// Like [`Self::run_until`]. All processes pause if one wants to.
    pub(super) fn run_with(&mut self, mut partner: Partner<'a>, mut pause: impl FnMut(usize) -> bool) -> Option<Found> {
        loop {
            let mut status = Status {
                wants_pause: pause(partner.total_states as usize),
                limit: self.audit(),
                ..self.status(&partner)
            };
            let (used, fault) = self.expand_level(&mut partner, &mut status);
            let all = self.exchange(&mut partner, used, status);
            self.store_received(&mut partner);
            if !all.has_more_in_level {
                partner.share.levels.push(self.store.states.len());
            }
            partner.total_states = all.states;
            self.task
                .options
                .progress
                .inspect(|progress| progress(Size { states: all.states, arcs: all.arcs, limit: None }));
            let is_too_many = self.task.options.max_states.is_some_and(|most| all.states > most);
            let limit = all.limit.or(is_too_many.then_some(Limit::States)).filter(|_| !all.is_idle);
            if all.is_idle || all.has_fault || limit.is_some() {
                let last = partner.peers.share(&self.status(&partner)).into_iter().fold(Status::default(), Status::and);
                let share = Some(Share { has_fault: all.has_fault, ..partner.share });
                return Some(Found {
                    size: Size { states: last.states, arcs: last.arcs, limit },
                    share,
                    ..self.take_findings(fault.map(|()| None))
                });
            } else if all.wants_pause {
                self.partner = Some(partner);
                return None;
            }
        }
    }

    fn status(&self, partner: &Partner<'_>) -> Status {
        let stored = self.store.states.len();
        Status {
            states: stored as u64 - u64::from(partner.share.first),
            arcs: self.arc_count,
            is_idle: self.expanded == stored,
            ..Status::default()
        }
    }

    /// Expands some states of the level at hand, and sorts their successors by owner. Returns how many slices have any.
    fn expand_level(&mut self, partner: &mut Partner<'_>, status: &mut Status) -> (usize, Result<(), Fault>) {
        self.store.maintain(&self.task.team);
        let (before, end) = (self.expanded, partner.share.levels.last().copied().unwrap_or(0));
        let used = self.expand_slices(end, 1);
        let offered: usize = self.batches[..used].iter().map(Batch::len).sum();
        self.record_sources(used, offered);
        self.pace(self.expanded - before, offered);
        partner.directory.extend(&self.catalogue.largest());
        let (directory, layout, keeps_arcs) = (&partner.directory, &self.store.states.layout, self.arcs.is_some());
        let (slices, batches) = (&self.slices, &self.batches);
        self.task.team.each(&mut partner.sorted[..used], offered, |index, parcels| {
            let (slice, rows, width, mut source) = (&slices[index], batches[index].rows(), layout.words(), 0);
            parcels.iter_mut().for_each(Parcel::clear);
            directory.find_owners(rows, layout, |at, owner| {
                parcels[owner].rows.extend(rows[at * width..][..width].iter().copied());
                if keeps_arcs {
                    source += slice.ends[source..].iter().take_while(|&&end| end <= at).count();
                    parcels[owner].sources.push((slice.states.start + source) as u32);
                }
            });
        });
        status.has_more_in_level = self.expanded < end;
        status.limit = status.limit.or((status.states + HEADROOM > MAX_STATES).then_some(Limit::States));
        match self.slices[..used].last_mut().and_then(|slice| slice.interruption.take()) {
            Some(Interruption::Halt(Halt::Fault(fault))) => {
                status.has_fault = true;
                return (used, Err(fault));
            }
            Some(Interruption::Halt(Halt::Limit(limit))) => status.limit = Some(limit),
            Some(Interruption::TooNarrow) => partner.must_widen = true,
            None => {}
        }
        (used, Ok(()))
    }

    /// Sends the successors away, fills the partner's batches with those that come, and returns the status of all.
    fn exchange(&mut self, partner: &mut Partner<'_>, used: usize, status: Status) -> Status {
        let Partner { peers, glossaries, sorted, received, batches, must_widen, .. } = partner;
        let (own, largest, catalogue, old) =
            (peers.index(), self.catalogue.largest(), &**self.catalogue, self.store.states.layout.clone());
        let work: usize = self.batches[..used].iter().map(Batch::len).sum();
        let mut outgoing: Vec<_> = glossaries
            .iter_mut()
            .zip(received.iter_mut())
            .map(|(glossary, parcel)| (glossary, parcel, Vec::new()))
            .collect();
        self.task.team.each(&mut outgoing, work, |to, (glossary, parcel, message)| {
            parcel.gather(sorted[..used].iter().map(|parcels| &parcels[to]));
            if to != own {
                *message = parcel.pack(&(status, glossary.label(&parcel.rows, &old, (catalogue, &largest))));
            }
        });
        let messages = peers.exchange(outgoing.into_iter().map(|(_, _, message)| message).collect());
        let unpack =
            |(from, (parcel, message)): (usize, (&mut Parcel, Vec<u8>))| (from != own).then(|| parcel.unpack(&message));
        let heads: Vec<Option<(Status, Label)>> = received.iter_mut().zip(messages).enumerate().map(unpack).collect();
        for (glossary, (_, label)) in
            glossaries.iter_mut().zip(&heads).filter_map(|(glossary, head)| Some((glossary, head.as_ref()?)))
        {
            *must_widen |= glossary.learn(label, catalogue);
        }
        if std::mem::take(must_widen) {
            self.store.states.widen(&catalogue.largest());
        }
        let (layout, shards) = (&self.store.states.layout, self.store.shards());
        self.task.team.each(batches, work, |from, batch| {
            let rows = &received[from].rows;
            batch.clear(layout.words());
            match &heads[from] {
                Some((_, label)) => glossaries[from].translate(rows, [&label.layout, layout], batch),
                None => batch.push_narrower(rows, old.words()),
            }
            batch.distribute(shards);
        });
        // All processes add up in the same order, so that they pick the same limit.
        heads.iter().map(|head| head.as_ref().map_or(status, |head| head.0)).reduce(Status::and).unwrap_or(status)
    }

    fn store_received(&mut self, Partner { share, received, batches, .. }: &mut Partner<'_>) {
        let (stored, mut targets) = (self.store.states.len(), Vec::new());
        self.store.add(batches, MAX_STATES as usize, &self.task.team);
        for (from, Parcel { sources, .. }) in (0..).zip(received).filter(|(_, parcel)| !parcel.sources.is_empty()) {
            targets.resize(sources.len(), 0);
            self.store.resolve(from as usize, stored, &mut targets);
            for (&source, &target) in sources.iter().zip(&targets) {
                if target as usize == share.parents.len() + 1 {
                    share.parents.grow(1)[0] = [from, source];
                }
            }
            if let Keep::AllArcs = self.task.keep {
                let arcs = sources.iter().zip(&targets).map(|(&source, &target)| [source, target]);
                share.inbound.grow(sources.len()).iter_mut().zip(arcs).for_each(|(slot, arc)| *slot = arc);
                share.senders.push((share.inbound.len(), from));
            }
        }
    }
}
