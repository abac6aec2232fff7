//! Finds the states from which a goal can be reached, by a search backwards over all processes. That decides `Home`
//! and `Live` without components, for which no good parallel method is known.

use fixedbitset::FixedBitSet;

use super::Part;
use crate::search::Share;

/// A process follows about this many arcs before all exchange what they have found.
const ROUND_ARCS: usize = 1 << 18;

/// The sources of the arcs into each state.
pub(super) struct Predecessors {
    starts: Vec<usize>,
    processes: Vec<u16>,
    states: Vec<u32>,
}

impl Predecessors {
    /// Takes a share's inbound arcs, and sorts them by their targets.
    fn new(share: &mut Share, states: usize) -> Predecessors {
        let (inbound, mut starts) = (std::mem::take(&mut share.inbound), vec![0; states + 1]);
        inbound.iter().for_each(|&[_, target]| starts[target as usize] += 1);
        (1..starts.len()).for_each(|state| starts[state] += starts[state - 1]);
        let (mut processes, mut states, mut first) = (vec![0; inbound.len()], vec![0; inbound.len()], 0);
        for &(end, process) in &share.senders {
            for &[source, target] in &inbound[std::mem::replace(&mut first, end)..end] {
                let at = &mut starts[target as usize];
                *at -= 1;
                (processes[*at], states[*at]) = (process as u16, source);
            }
        }
        Predecessors { starts, processes, states }
    }
}

impl Part<'_> {
    /// This process's nearest state from which no `goal` can be reached, nor any open state.
    pub(super) fn first_cut_off_from(&mut self, mut goal: FixedBitSet) -> Option<u32> {
        let (own, count) = (self.peers.index(), self.graph.all().len());
        let Predecessors { starts, processes, states } =
            self.predecessors.get_or_insert_with(|| Predecessors::new(&mut self.share, count));
        goal.insert_range(self.graph.expanded as usize..);
        let mut stack: Vec<u32> = goal.ones().map(|state| state as u32).collect();
        loop {
            let (mut found, mut effort) = (vec![Vec::<u8>::new(); self.peers.count()], 0);
            while effort < ROUND_ARCS
                && let Some(state) = stack.pop()
            {
                let arcs = starts[state as usize]..starts[state as usize + 1];
                effort += arcs.len();
                for (&process, &source) in processes[arcs.clone()].iter().zip(&states[arcs]) {
                    if usize::from(process) != own {
                        found[usize::from(process)].extend(source.to_le_bytes());
                    } else if !goal.put(source as usize) {
                        stack.push(source);
                    }
                }
            }
            // A last byte says whether the sender has done anything. The search ends once none has.
            found.iter_mut().for_each(|message| message.push(u8::from(effort > 0)));
            let messages = self.peers.exchange(found);
            if messages.iter().all(|message| message[..] == [0]) {
                return self.own().find(|&state| !goal[state as usize]);
            }
            let sources =
                messages.iter().flat_map(|message| message.as_chunks().0).map(|&bytes| u32::from_le_bytes(bytes));
            stack.extend(sources.filter(|&source| !goal.put(source as usize)));
        }
    }
}
