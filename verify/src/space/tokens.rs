//! The marking of a place/transition net, and the transitions that it may enable.
//!
//! A transition that is known to be disabled waits on one place that lacks its tokens, and is looked at again only when
//! that place gains some. All others are *candidates*. So a step costs little even where thousands share a place.

use std::collections::VecDeque;

use fixedbitset::FixedBitSet;

use super::store::mix;
use crate::ground::PtNet;

const NONE: u32 = u32::MAX;

pub(crate) struct Tokens<'p> {
    pub net: &'p PtNet,
    pub counts: Vec<i64>,
    /// The newest are at the back.
    candidates: VecDeque<u32>,
    /// For each place, the first transition that waits on it, and for each transition the next.
    first_waiting: Vec<u32>,
    next_waiting: Vec<u32>,
    /// The places that have gained tokens since their waiting transitions were looked at.
    gained: Vec<u32>,
    has_gained: Vec<bool>,
    /// The places whose count is not the initial one.
    pub(super) changed: FixedBitSet,
    pub(super) fingerprint: u64,
    pub work: usize,
}

impl<'p> Tokens<'p> {
    pub(super) fn new(net: &'p PtNet) -> Self {
        let mut tokens = Tokens {
            net,
            counts: net.initial.clone(),
            candidates: VecDeque::new(),
            first_waiting: vec![NONE; net.places()],
            next_waiting: vec![NONE; net.transitions() as usize],
            gained: Vec::new(),
            has_gained: vec![false; net.places()],
            changed: FixedBitSet::with_capacity(net.places()),
            fingerprint: 0,
            work: 0,
        };
        (0..net.transitions()).for_each(|id| tokens.reconsider(id));
        tokens
    }

    #[inline]
    pub(super) fn add(&mut self, place: u32, gain: i64) {
        let at = place as usize;
        self.counts[at] += gain;
        self.changed.set(at, self.counts[at] != self.net.initial[at]);
        self.fingerprint = self.fingerprint.wrapping_add(mix(place.into()).wrapping_mul(gain as u64));
        if gain > 0 && self.first_waiting[at] != NONE && !std::mem::replace(&mut self.has_gained[at], true) {
            self.gained.push(place);
        }
    }

    #[inline]
    pub fn is_enabled(&mut self, id: u32) -> bool {
        self.work += 3;
        self.net.is_enabled(id, &self.counts)
    }

    /// Lets a transition wait if it is disabled, and says whether it is.
    #[inline]
    fn waits(&mut self, id: u32) -> bool {
        let needs = &self.net.needs[id];
        self.work += 4 + needs.len() / 4;
        let lacking = needs.iter().find(|&&(place, needed)| self.counts[place as usize] < needed);
        if let Some(&(place, _)) = lacking {
            self.next_waiting[id as usize] = std::mem::replace(&mut self.first_waiting[place as usize], id);
        }
        lacking.is_some()
    }

    #[inline]
    fn reconsider(&mut self, id: u32) {
        if !self.waits(id) {
            self.candidates.push_back(id);
        }
    }

    #[inline]
    fn wake(&mut self) {
        while let Some(place) = self.gained.pop() {
            let at = place as usize;
            self.has_gained[at] = false;
            let mut id = if self.counts[at] > 0 { std::mem::replace(&mut self.first_waiting[at], NONE) } else { NONE };
            while id != NONE {
                let next = self.next_waiting[id as usize];
                self.reconsider(id);
                id = next;
            }
        }
    }

    /// An enabled transition, if there is one. `position` says which of so many candidates to try.
    #[inline]
    pub fn pick(&mut self, mut position: impl FnMut(usize) -> usize) -> Option<u32> {
        self.wake();
        while !self.candidates.is_empty() {
            let position = position(self.candidates.len());
            let id = self.candidates[position];
            if !self.waits(id) {
                return Some(id);
            } else if position == 0 {
                self.candidates.pop_front();
            } else {
                self.candidates.swap_remove_back(position);
            }
        }
        None
    }

    /// The transition that has been enabled for longest. It then counts as the newest.
    pub fn pick_oldest(&mut self) -> Option<u32> {
        let id = self.pick(|_| 0)?;
        self.candidates.rotate_left(1);
        Some(id)
    }

    /// At least as many as are enabled.
    pub fn candidates(&mut self) -> usize {
        self.wake();
        self.candidates.len()
    }

    #[inline]
    pub fn candidate(&self, position: usize) -> u32 {
        self.candidates[position]
    }

    /// Afterwards these are the only candidates.
    pub fn enabled(&mut self) -> &mut [u32] {
        self.wake();
        let mut candidates = std::mem::take(&mut self.candidates);
        candidates.retain(|&id| !self.waits(id));
        self.candidates = candidates;
        self.candidates.make_contiguous()
    }

    pub fn is_dead(&mut self) -> bool {
        self.pick(|candidates| candidates - 1).is_none()
    }
}
