//! Finds a transition's enabled bindings.

use super::binding_cache::Need;
use super::bindings::Bindings;
use super::record::Fault;
use super::search::{Abort, Furthest, Pin, Scope, Search, Tried, Wanted};
use super::state::Engine;
use crate::net::{Transition, TransitionId};
use crate::value::{PlaceId, Value};

impl<'n> Engine<'n> {
    /// Finds the bindings under which a transition's guard holds and its arcs are satisfied by tokens that are ready.
    #[inline]
    pub fn bindings(&mut self, transition: TransitionId, found: &mut Bindings) -> Result<(), Fault> {
        self.noting_draws(Some(transition), |engine| engine.search(transition, Scope::AllPlaces, found))
    }

    /// Finds the bindings that the transition's [binding places](crate::Transition::binding_places) allow, ignoring
    /// arcs and inhibitors on all others. Those candidates whose [changes](Self::prepare) fit the marking are enabled,
    /// in a net without time.
    ///
    /// A fault here, or in a candidate's changes, is an error only if [`Self::bindings`] leads to it too.
    pub fn candidates(&mut self, transition: TransitionId, found: &mut Bindings) -> Result<(), Fault> {
        self.search(transition, Scope::BindingPlaces, found)
    }

    /// Finds the bindings that would be enabled if the places had any number of each colour that they have.
    pub(crate) fn bindings_with_plenty(&mut self, transition: TransitionId, found: &mut Bindings) -> Result<(), Fault> {
        self.search(transition, Scope::Colours, found)
    }

    /// Whether a place that it needs tokens from is empty, or one that must be empty is not.
    #[inline]
    pub(super) fn is_blocked(&self, transition: &Transition) -> bool {
        let is_empty = |&place: &PlaceId| self.machine.marking[place].size() == 0;
        transition.required.iter().any(is_empty) || !transition.inhibitors().iter().all(is_empty)
    }

    /// Whether the tokens on one of a transition's [prefiltered places](Transition::prefiltered_places), given by its
    /// position among them, leave any chance of a binding. No other place is looked at.
    pub fn prefilter(&mut self, id: TransitionId, position: usize, scratch: &mut Bindings) -> bool {
        let transition = self.net.transition(id);
        scratch.restart(0);
        self.machine.open_frame(transition.frame_size, &[]);
        let mut search = self.searcher::<false>(id, Scope::BindingPlaces, scratch);
        search.marking_index = None;
        search.run(&transition.prefilters[position].1).is_err() || !scratch.is_empty() || scratch.next_time.is_some()
    }

    /// The former name of [`Self::prefilter`].
    #[deprecated(note = "use `prefilter`")]
    pub fn sieve(&mut self, id: TransitionId, position: usize, scratch: &mut Bindings) -> bool {
        self.prefilter(id, position, scratch)
    }

    /// Adds the bindings in which the pivot has the token at a position, and tells the index what was lacking.
    /// `needs` gets the tokens that a binding has claimed.
    #[inline]
    pub(super) fn search_from(
        &mut self,
        id: TransitionId,
        position: usize,
        found: &mut Bindings,
        needs: Option<&mut Vec<Need>>,
    ) -> Tried {
        let transition = self.net.transition(id);
        self.machine.open_frame(transition.frame_size, &[]);
        let mut search = self.searcher::<false>(id, Scope::AllPlaces, found);
        let ordinal =
            search.marking_index.as_ref().map_or(0, |marking_index| marking_index.watch_lists[id.index()].pivot);
        search.pin = Some(Pin { ordinal, position, reached_after: None });
        search.needs = needs;
        match (search.run(&transition.plan), search.pin.and_then(|pin| pin.reached_after)) {
            (Ok(()), Some(_)) => Tried::Token,
            (Ok(()), None) => Tried::Disabled,
            (Err(Abort), _) => Tried::Failed,
        }
    }

    #[inline]
    pub(super) fn search(&mut self, id: TransitionId, scope: Scope, found: &mut Bindings) -> Result<(), Fault> {
        let transition = self.net.transition(id);
        found.restart(transition.bound_variables);
        let inhibits = |&place: &PlaceId| transition.binding_places.contains(&place) && self.size(place) > 0;
        let is_blocked = match scope {
            Scope::AllPlaces | Scope::Colours => self.is_blocked(transition),
            Scope::BindingPlaces => transition.inhibitors().iter().any(inhibits),
        };
        if is_blocked {
            return Ok(());
        }
        self.machine.open_frame(transition.frame_size, &[]);
        if self.is_plain || self.searcher::<false>(id, scope, found).run(&transition.plan).is_err() {
            self.search_carefully(id, scope, Wanted::All, found)?;
        }
        // A guard that reads the clock, or draws, is tried again whenever one of the transition's tokens becomes ready.
        if self.net.is_timed && transition.changes_with_time() {
            for place in &transition.enabling_places {
                if let Some(time) = self.stamps[place.index()].next_after(self.machine.clock) {
                    found.look_again_at(time);
                }
            }
        }
        Ok(())
    }

    fn search_for(&mut self, id: TransitionId, wanted: Wanted<'_>) -> Result<Bindings, Fault> {
        let transition = self.net.transition(id);
        let mut found = Bindings::default();
        if !self.is_blocked(transition) {
            self.machine.open_frame(transition.frame_size, &[]);
            self.search_carefully(id, Scope::AllPlaces, wanted, &mut found)?;
        }
        Ok(found)
    }

    pub(super) fn search_furthest(&mut self, id: TransitionId, found: &mut Bindings) -> Furthest {
        let transition = self.net.transition(id);
        let mut furthest = Furthest { steps_left: usize::MAX, frame: Vec::new() };
        self.machine.open_frame(transition.frame_size, &[]);
        let mut search = self.searcher::<true>(id, Scope::AllPlaces, found);
        search.furthest = Some(&mut furthest);
        let _ = search.run(&transition.plan);
        furthest
    }

    #[cold]
    fn search_carefully(
        &mut self,
        id: TransitionId,
        scope: Scope,
        wanted: Wanted<'_>,
        found: &mut Bindings,
    ) -> Result<(), Fault> {
        let transition = self.net.transition(id);
        found.restart(transition.bound_variables);
        // The careful plan may scan places that candidates must ignore, and the caller will ask again anyway.
        let plan = if scope == Scope::BindingPlaces { &transition.plan } else { &transition.careful_plan };
        let mut search = self.searcher::<true>(id, scope, found);
        search.wanted = wanted;
        let outcome = search.run(plan);
        let (Err(Abort), Some((failure, span))) = (outcome, search.failure) else { return Ok(()) };
        let unknown = search.unknown;
        let is_overwhelmed = search.is_overwhelmed;
        let mut fault = self.fault(failure, span, Some((id, &[])));
        fault.set_binding(
            self.show_some_of(id, &self.machine.stack[..transition.bound_variables], |slot| !unknown.contains(&slot)),
        );
        fault.set_overwhelmed(is_overwhelmed);
        Err(fault)
    }

    #[inline]
    fn searcher<'a, const CAREFUL: bool>(
        &'a mut self,
        id: TransitionId,
        scope: Scope,
        found: &'a mut Bindings,
    ) -> Search<'a, 'n, CAREFUL> {
        Search {
            machine: &mut self.machine,
            reservations: &mut self.reservations,
            stamps: &self.stamps,
            // The indexes are those of the fast plan.
            marking_index: self.marking_index.as_deref_mut().filter(|_| !CAREFUL),
            pin: None,
            needs: None,
            found,
            id,
            transition: self.net.transition(id),
            scope,
            weight: self.net.is_weighted.then_some(1.0),
            tries: 0,
            claims_before_choice: usize::MAX,
            failure: None,
            unknown: Vec::new(),
            furthest: None,
            wanted: Wanted::All,
            is_overwhelmed: false,
        }
    }
}

/// Whether a transition has any of [its bindings](Engine::bindings), of which there may be too many to list.
pub fn has_binding(engine: &mut Engine<'_>, id: TransitionId) -> Result<bool, Fault> {
    Ok(!engine.search_for(id, Wanted::First)?.is_empty())
}

/// Whether a binding is among [those of its transition](Engine::bindings). It tries few others, if any.
pub fn is_binding(engine: &mut Engine<'_>, id: TransitionId, binding: &[Value]) -> Result<bool, Fault> {
    // A firing that draws or fails does not say which tokens it takes.
    let is_certain = !engine.net.transition(id).effects.is_random();
    let changes = is_certain.then(|| engine.prepare(id, binding).ok().map(<[_]>::to_vec)).flatten();
    let wanted = changes.as_deref().map_or(Wanted::All, |changes| Wanted::Like { binding, changes });
    Ok(engine.search_for(id, wanted)?.iter().any(|found| found == binding))
}
