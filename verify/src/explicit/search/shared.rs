//! The rounds of a search that several processes share.
//!
//! In a round each process expands some of its states, sends every successor to its owner, and stores those that
//! it is sent. Nobody starts a round before all have been heard in the last, so no more than one round is ever under
//! way, and no queue can grow. All finish one distance from the initial marking before any starts on the next, which
//! keeps traces shortest.

use cpn::{Budget, Fault, Peers};
use serde::{Deserialize, Serialize};

use super::exchange::{Header, IdTranslation, Partition, RemoteBatch};
use super::job::{Found, Keep, Share};
use super::rounds::Search;
use super::slice::Interruption;
use crate::explicit::store::{Batch, MAX_STATES, States};
use crate::explicit::successors::{Halt, SuccessorGenerator};
use crate::limit::{Limit, Size};

/// A store stops this far short of its last number, since it cannot refuse what it is sent.
const HEADROOM: u64 = 1 << 28;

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

struct Partner<'a> {
    peers: &'a dyn Peers,
    partition: Partition<'a>,
    translations: Vec<IdTranslation>,
    share: Share,
    /// For each slice, a batch for each process.
    sorted: Vec<Vec<RemoteBatch>>,
    /// What came from each process, and the same ready for the store.
    received: Vec<RemoteBatch>,
    batches: Vec<Batch>,
    total_states: u64,
    /// Whether there are numbers that the layout has no room for.
    must_widen: bool,
}

/// Runs a search alone, or else with the other processes.
pub(super) struct Runner<'a, G: SuccessorGenerator> {
    search: Search<'a, G>,
    partner: Option<Partner<'a>>,
}

impl<'a, G: SuccessorGenerator> Runner<'a, G> {
    pub fn new(mut search: Search<'a, G>) -> Self {
        let partner = search.job.peers.map(|peers| search.join(peers));
        Runner { search, partner }
    }

    pub fn states(&self) -> &States {
        &self.search.store.states
    }

    /// Like [`Search::run_until`]. All processes pause if one wants to.
    pub fn run_until(&mut self, pause: impl FnMut(usize) -> bool) -> Option<Found> {
        match &mut self.partner {
            Some(partner) => self.search.run_with(partner, pause),
            None => self.search.run_until(pause),
        }
    }

    pub fn run(&mut self) -> Found {
        self.run_until(|_| false).expect("nothing pauses it")
    }
}

impl<'a, G: SuccessorGenerator> Search<'a, G> {
    fn join(&mut self, peers: &'a dyn Peers) -> Partner<'a> {
        let mut partition = Partition::new(self.local_tables, peers.count());
        let layout = &self.store.states.layout;
        let mut row = vec![0; layout.words()];
        let mut share = Share { levels: vec![1], ..Share::default() };
        layout.pack(&self.store.states.fields(0), &mut row);
        partition.extend(&self.local_tables.largest());
        partition.find_owners(&row, layout, |_, owner| share.first = u32::from(owner != peers.index()));
        self.expanded = share.first as usize;
        for arcs in self.arcs.iter_mut() {
            _ = arcs.ends.grow(self.expanded);
        }
        let translations = vec![IdTranslation::default(); peers.count()];
        let received = vec![RemoteBatch::default(); peers.count()];
        let sorted = vec![received.clone(); self.slices.len()];
        let batches = received.iter().map(|_| Batch::default()).collect();
        Partner { peers, partition, translations, share, sorted, received, batches, total_states: 1, must_widen: false }
    }

    fn run_with(&mut self, partner: &mut Partner<'a>, mut pause: impl FnMut(usize) -> bool) -> Option<Found> {
        loop {
            let mut status = Status {
                wants_pause: pause(partner.total_states as usize),
                limit: self.audit(),
                ..self.status(partner)
            };
            let (used, fault) = self.expand_level(partner, &mut status);
            let all = self.exchange(partner, used, status);
            self.store_received(partner);
            if !all.has_more_in_level {
                partner.share.levels.push(self.store.states.len());
            }
            partner.total_states = all.states;
            if let Some(progress) = self.job.options.progress {
                progress(Size { states: all.states, arcs: all.arcs, limit: None });
            }
            let is_too_many = self.job.options.max_states.is_some_and(|most| all.states > most);
            let limit = all.limit.or(is_too_many.then_some(Limit::States)).filter(|_| !all.is_idle);
            if all.is_idle || all.has_fault || limit.is_some() {
                let last = partner.peers.share(&self.status(partner)).into_iter().fold(Status::default(), Status::and);
                let share = Some(Share { has_fault: all.has_fault, ..std::mem::take(&mut partner.share) });
                return Some(Found {
                    size: Size { states: last.states, arcs: last.arcs, limit },
                    share,
                    ..self.take_findings(fault.map(|()| None))
                });
            } else if all.wants_pause {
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
        // A process cannot refuse what it is sent, so its table has to be whole.
        let _ = self.store.maintain(&self.job.pool, &Budget::default());
        let before = self.expanded;
        let end = partner.share.levels.last().copied().unwrap_or(0);
        let used = self.expand_slices(end, 1);
        let offered: usize = self.batches[..used].iter().map(Batch::len).sum();
        self.record_sources(used, offered);
        self.pace(self.expanded - before, offered);
        partner.partition.extend(&self.local_tables.largest());
        let partition = &partner.partition;
        let layout = &self.store.states.layout;
        let keeps_arcs = self.arcs.is_some();
        let slices = &self.slices;
        let batches = &self.batches;
        self.job.pool.each(&mut partner.sorted[..used], offered, |index, remotes| {
            let slice = &slices[index];
            let rows = batches[index].rows();
            let width = layout.words();
            let mut source = 0;
            remotes.iter_mut().for_each(RemoteBatch::clear);
            partition.find_owners(rows, layout, |at, owner| {
                remotes[owner].rows.extend(rows[at * width..][..width].iter().copied());
                if keeps_arcs {
                    source += slice.ends[source..].iter().take_while(|&&end| end <= at).count();
                    remotes[owner].sources.push((slice.states.start + source) as u32);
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
            Some(Interruption::Halt(Halt::GivenUp(_))) => unreachable!("a cluster takes no short cut that gives up"),
            Some(Interruption::TooNarrow(_)) => partner.must_widen = true,
            None => {}
        }
        (used, Ok(()))
    }

    /// Sends the successors away, fills the partner's batches with those that come, and returns the status of all.
    fn exchange(&mut self, partner: &mut Partner<'_>, used: usize, status: Status) -> Status {
        let Partner { peers, translations, sorted, received, batches, must_widen, .. } = partner;
        let own = peers.index();
        let largest = self.local_tables.largest();
        let local_tables = &**self.local_tables;
        let old = self.store.states.layout.clone();
        let work: usize = self.batches[..used].iter().map(Batch::len).sum();
        let mut outgoing: Vec<_> = translations
            .iter_mut()
            .zip(received.iter_mut())
            .map(|(translation, remote)| (translation, remote, Vec::new()))
            .collect();
        self.job.pool.each(&mut outgoing, work, |to, (translation, remote, message)| {
            remote.gather(sorted[..used].iter().map(|remotes| &remotes[to]));
            if to != own {
                *message = remote.pack(&(status, translation.header(&remote.rows, &old, (local_tables, &largest))));
            }
        });
        let messages = peers.exchange(outgoing.into_iter().map(|(_, _, message)| message).collect());
        let unpack = |(from, (remote, message)): (usize, (&mut RemoteBatch, Vec<u8>))| {
            (from != own).then(|| remote.unpack(&message))
        };
        let heads: Vec<Option<(Status, Header)>> = received.iter_mut().zip(messages).enumerate().map(unpack).collect();
        for (translation, (_, header)) in
            translations.iter_mut().zip(&heads).filter_map(|(translation, head)| Some((translation, head.as_ref()?)))
        {
            *must_widen |= translation.learn(header, local_tables);
        }
        if std::mem::take(must_widen) {
            self.store.states.widen(&local_tables.largest());
        }
        let layout = &self.store.states.layout;
        let shards = self.store.shards();
        self.job.pool.each(batches, work, |from, batch| {
            let rows = &received[from].rows;
            batch.clear(layout.words());
            match &heads[from] {
                Some((_, header)) => translations[from].translate(rows, [&header.layout, layout], batch),
                None => batch.push_narrower(rows, old.words()),
            }
            batch.distribute(shards);
        });
        // All processes add up in the same order, so that they pick the same limit.
        heads.iter().map(|head| head.as_ref().map_or(status, |head| head.0)).reduce(Status::and).unwrap_or(status)
    }

    fn store_received(&mut self, Partner { share, received, batches, .. }: &mut Partner<'_>) {
        let stored = self.store.states.len();
        let mut targets = Vec::new();
        self.store.add(batches, MAX_STATES as usize, &self.job.pool);
        for (from, RemoteBatch { sources, .. }) in (0..).zip(received).filter(|(_, remote)| !remote.sources.is_empty())
        {
            targets.resize(sources.len(), 0);
            self.store.resolve(from as usize, stored, &mut targets);
            for (&source, &target) in sources.iter().zip(&targets) {
                if target as usize == share.parents.len() + 1 {
                    share.parents.grow(1)[0] = [from, source];
                }
            }
            if let Keep::AllArcs = self.job.keep {
                let arcs = sources.iter().zip(&targets).map(|(&source, &target)| [source, target]);
                for (slot, arc) in share.inbound.grow(sources.len()).iter_mut().zip(arcs) {
                    *slot = arc;
                }
                share.senders.push((share.inbound.len(), from));
            }
        }
    }
}
