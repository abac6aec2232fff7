//! Unfolds a net into *ground places*, one for each colour of a place, and *ground transitions*, one for each binding.
//!
//! The colours are found by a fixed point: with plenty of each colour seen so far, whatever any binding produces
//! has been seen too. That leaves out most of a large colour set, and can succeed for an infinite one.
//!
//! For unfolding with only the colours that a place may hold, see Bilgram, Jensen, Pedersen, Srba and Taankvist,
//! "Methods for Efficient Unfolding of Colored Petri Nets".

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::FxHashMap;

use crate::budget::Budget;
use crate::diagnostic::Diagnostic;
use crate::engine::{Bindings, Engine, Fault, Flow};
use crate::net::Net;
use crate::value::{PlaceId, TransitionId, Value, sorted_set};

/// What it takes to look a binding up, and to record a new one, in the engine's units of work.
const WORK_TO_VISIT: u64 = 4;
const WORK_TO_RECORD: u64 = 50;
/// In haste, a place gets all its colours once bindings have been met again so often, if that is at most so many times more.
const MAX_REVISITS: usize = 300_000;
const MAX_WIDENING: u64 = 16;

/// What is wanted of an unfolding, and what it may cost.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    /// Whether every colour of each place gets a ground place, and not only those that may come to lie there.
    pub wants_all_colours: bool,
    /// Whether a binding whose firing fails is [left out](Unfolding::left_out), where it is otherwise an obstacle.
    pub leaves_out_faults: bool,
    /// Whether it may have colours that never come to lie on their place, and its transitions in any order, where that is
    /// faster.
    pub is_hasty: bool,
    /// The most ground places.
    pub max_places: usize,
    /// The most ground transitions.
    pub max_transitions: usize,
    /// The most ground arcs.
    pub max_arcs: usize,
    /// The most work, in units of about one call or one token tried. Unlike time, this is the same in every run.
    pub fuel: u64,
    /// The caller's budget.
    pub budget: Budget<'a>,
}

/// One colour of one place.
pub struct GroundPlace {
    /// The place.
    pub place: PlaceId,
    /// The colour, as a value of the unfolding's [engine](Unfolding::engine).
    pub colour: Value,
    /// Its tokens in the initial marking.
    pub initial: u64,
}

/// What a ground transition needs of one ground place, and does to it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct GroundArc {
    /// The ground place's position.
    pub place: u32,
    /// What happens there.
    pub flow: Flow,
}

/// One binding of one transition.
pub struct GroundTransition {
    /// The transition.
    pub transition: TransitionId,
    /// The binding, as values of the unfolding's [engine](Unfolding::engine).
    pub binding: Vec<Value>,
    /// Its rate or weight, in a net that has any.
    pub weight: Option<f64>,
    /// Sorted by place.
    pub arcs: Vec<GroundArc>,
}

/// A net without colours that has the same occurrence graph.
pub struct Unfolding<'n> {
    /// The engine that can show or encode its values.
    pub engine: Engine<'n>,
    /// Its places.
    pub places: Vec<GroundPlace>,
    /// For each priority class, its transitions in the order in which the engine finds bindings.
    pub classes: Vec<Vec<GroundTransition>>,
    /// For each transition that has bindings left out, the first one's fault.
    pub left_out: Vec<Fault>,
}

/// Why a net was not unfolded.
#[derive(Clone, Debug)]
pub enum Obstacle {
    /// What a binding does depends on more than the binding.
    Unsupported(Diagnostic),
    /// An inscription failed, perhaps for a binding that no reachable marking enables.
    Fault(Fault),
    /// There would be more than so many of these.
    TooLarge(usize, &'static str),
    /// The fuel or the budget ran out.
    TooSlow,
}

impl From<Obstacle> for Diagnostic {
    fn from(obstacle: Obstacle) -> Diagnostic {
        let mut error = match obstacle {
            Obstacle::Unsupported(error) => error,
            Obstacle::Fault(fault) => Diagnostic { message: fault.to_string(), ..fault.diagnostic().clone() },
            Obstacle::TooLarge(most, what) => Diagnostic::unplaced(format!("it would have more than {most} {what}")),
            Obstacle::TooSlow => Diagnostic::unplaced("that takes too long"),
        };
        error.message.insert_str(0, "the net cannot be unfolded: ");
        error
    }
}

/// A binding that has been met.
struct Met {
    /// Its position in the latest search for its transition's bindings.
    position: usize,
    weight: Option<f64>,
    /// There are none if its firing fails.
    arcs: Option<Vec<GroundArc>>,
}

struct Unfolder<'n> {
    request: Request<'n>,
    engine: Engine<'n>,
    places: Vec<GroundPlace>,
    /// Each place's ground places, by colour.
    colours: Vec<FxHashMap<Value, u32>>,
    /// For each transition, by binding.
    met: Vec<FxHashMap<Vec<Value>, Met>>,
    left_out: BTreeMap<TransitionId, Fault>,
    transition_count: usize,
    arc_count: usize,
    /// How often a binding has been met again.
    revisits: usize,
}

/// Unfolds a net, or says why not.
pub fn unfold<'n>(net: &'n Net, request: Request<'n>) -> Result<Unfolding<'n>, Obstacle> {
    require_supported(net).map_err(Obstacle::Unsupported)?;
    let has_variables = net.transitions.iter().any(|transition| transition.bound_variables > 0);
    let mut unfolder = Unfolder {
        request,
        engine: if request.is_hasty && has_variables { Engine::incremental(net) } else { Engine::new(net) },
        places: Vec::new(),
        colours: vec![FxHashMap::default(); net.places().len()],
        met: net.transitions().map(|_| FxHashMap::default()).collect(),
        left_out: BTreeMap::new(),
        transition_count: 0,
        arc_count: 0,
        revisits: 0,
    };
    unfolder.engine.set_fuel(request.fuel);
    unfolder.engine.set_budget(request.budget);
    match unfolder.start().and_then(|()| unfolder.saturate()) {
        Ok(()) => unfolder.finish(),
        Err(obstacle) => {
            discard(unfolder.met, unfolder.transition_count);
            Err(obstacle)
        }
    }
}

/// Frees something that has so many ground transitions. Millions take a second, which nobody should have to wait for.
pub fn discard(parts: impl Send + 'static, transitions: usize) {
    if transitions > 200_000 {
        // If there is no thread to be had, they are freed here.
        let _ = std::thread::Builder::new().spawn(move || drop(parts));
    }
}

/// References and an idle clock do no harm: nothing can assign the one or move the other.
fn require_supported(net: &Net) -> Result<(), Diagnostic> {
    net.require_no_randomness()?;
    net.require_no_continuous_clock()?;
    if net.is_timed() {
        return Err(Diagnostic::unplaced("its tokens have time stamps"));
    }
    match net.transitions.iter().find(|transition| transition.reads_marking()) {
        Some(transition) => Err(Diagnostic::error(transition.span, "this transition uses `Mark`")),
        None => Ok(()),
    }
}

fn require_at_most(count: usize, most: usize, what: &'static str) -> Result<(), Obstacle> {
    if count <= most { Ok(()) } else { Err(Obstacle::TooLarge(most, what)) }
}

fn ground_arcs(flows: BTreeMap<u32, Flow>) -> Vec<GroundArc> {
    flows.into_iter().map(|(place, flow)| GroundArc { place, flow }).collect()
}

impl<'n> Unfolder<'n> {
    fn burn(&mut self, work: u64) -> Result<(), Obstacle> {
        if self.engine.burn(work) { Ok(()) } else { Err(Obstacle::TooSlow) }
    }

    /// An evaluation also fails when the fuel runs out.
    fn obstacle(&mut self, fault: Fault) -> Obstacle {
        if fault.exhausted().is_some() || self.burn(0).is_err() { Obstacle::TooSlow } else { Obstacle::Fault(fault) }
    }

    fn ground_place(&mut self, place: PlaceId, colour: Value) -> Result<u32, Obstacle> {
        if let Some(&known) = self.colours[place.index()].get(&colour) {
            return Ok(known);
        }
        // Ever longer lists would take no more work to make, but more to keep.
        let mut bytes = Vec::new();
        self.engine.encode(colour, &mut bytes);
        self.burn(bytes.len() as u64)?;
        let position = self.places.len() as u32;
        self.colours[place.index()].insert(colour, position);
        self.places.push(GroundPlace { place, colour, initial: 0 });
        require_at_most(self.places.len(), self.request.max_places, "places")?;
        Ok(position)
    }

    fn start(&mut self) -> Result<(), Obstacle> {
        self.engine.reset().map_err(|fault| self.obstacle(fault))?;
        for place in self.engine.net().places() {
            if self.request.wants_all_colours {
                self.add_all_colours(place)?;
            }
            for (colour, count) in self.engine.tokens(place).collect::<Vec<_>>() {
                let position = self.ground_place(place, colour)?;
                self.places[position as usize].initial = count;
            }
        }
        Ok(())
    }

    /// Visits each transition again whenever one of the places that it tests has gained a colour.
    fn saturate(&mut self) -> Result<(), Obstacle> {
        let net = self.engine.net();
        let mut testers = vec![Vec::new(); net.places().len()];
        for id in net.transitions() {
            for place in net.transition(id).tested_places() {
                testers[place.index()].push(id);
            }
        }
        let mut queue: VecDeque<TransitionId> = net.transitions().collect();
        let mut is_queued = vec![true; queue.len()];
        let mut bindings = Bindings::default();
        while let Some(id) = queue.pop_front() {
            is_queued[id.index()] = false;
            let known = self.places.len();
            self.visit(id, &mut bindings)?;
            if self.request.is_hasty && self.revisits > MAX_REVISITS + 2 * self.transition_count {
                self.widen(known)?;
            }
            for gained in self.places[known..].chunk_by(|a, b| a.place == b.place) {
                for &tester in &testers[gained[0].place.index()] {
                    if !is_queued[tester.index()] {
                        is_queued[tester.index()] = true;
                        queue.push_back(tester);
                    }
                }
            }
        }
        Ok(())
    }

    /// Gives all their colours to the places of the ground places from a position on, unless those would be far more. They
    /// are gaining a few at a time, and each time all their bindings are gone through again.
    fn widen(&mut self, first: usize) -> Result<(), Obstacle> {
        for place in sorted_set(self.places[first..].iter().map(|gained| gained.place)) {
            let known = self.colours[place.index()].len() as u64;
            if self
                .engine
                .net()
                .place(place)
                .max_colours()
                .is_some_and(|all| known < all && all <= MAX_WIDENING * known)
            {
                self.add_all_colours(place)?;
            }
        }
        Ok(())
    }

    fn add_all_colours(&mut self, place: PlaceId) -> Result<(), Obstacle> {
        let colours = self.engine.colours(place).map_err(|fault| self.obstacle(fault))?;
        colours.into_iter().try_for_each(|colour| self.ground_place(place, colour).map(drop))
    }

    fn visit(&mut self, id: TransitionId, bindings: &mut Bindings) -> Result<(), Obstacle> {
        let transition = self.engine.net().transition(id);
        for &place in transition.tested_places() {
            let colours = self.colours[place.index()].keys().filter(|_| !transition.inhibitors().contains(&place));
            self.engine.set_tokens(place, colours.map(|&colour| (colour, 1)));
            self.burn(WORK_TO_VISIT * self.colours[place.index()].len() as u64)?;
        }
        self.engine.bindings_with_plenty(id, bindings).map_err(|fault| self.obstacle(fault))?;
        self.burn(WORK_TO_VISIT * bindings.len() as u64)?;
        for (position, binding) in bindings.iter().enumerate() {
            if let Some(met) = self.met[id.index()].get_mut(binding) {
                met.position = position;
                self.revisits += 1;
            } else {
                let met = Met { position, weight: bindings.weight(position), arcs: self.arcs(id, binding)? };
                self.met[id.index()].insert(binding.to_vec(), met);
            }
        }
        Ok(())
    }

    fn arcs(&mut self, id: TransitionId, binding: &[Value]) -> Result<Option<Vec<GroundArc>>, Obstacle> {
        let changes = match self.engine.prepare(id, binding) {
            Ok(changes) => changes.to_vec(),
            Err(fault) => return self.leave_out(id, fault).map(|()| None),
        };
        let mut flows = BTreeMap::<u32, Flow>::new();
        for change in changes {
            let (colour, count) = change.tokens;
            flows.entry(self.ground_place(change.place, colour)?).or_default().add(change.direction, count);
        }
        self.burn(WORK_TO_RECORD)?;
        self.transition_count += 1;
        require_at_most(self.transition_count, self.request.max_transitions, "transitions")?;
        self.count_arcs(flows.len())?;
        Ok(Some(ground_arcs(flows)))
    }

    fn leave_out(&mut self, id: TransitionId, fault: Fault) -> Result<(), Obstacle> {
        match self.obstacle(fault) {
            Obstacle::Fault(fault) if self.request.leaves_out_faults => {
                self.left_out.entry(id).or_insert(fault);
                Ok(())
            }
            obstacle => Err(obstacle),
        }
    }

    fn count_arcs(&mut self, more: usize) -> Result<(), Obstacle> {
        self.arc_count += more;
        require_at_most(self.arc_count, self.request.max_arcs, "arcs")
    }

    fn finish(mut self) -> Result<Unfolding<'n>, Obstacle> {
        let mut classes = Vec::new();
        for ids in self.engine.net().priority_classes() {
            let mut class = Vec::new();
            for &id in ids {
                self.add_ground_transitions(id, &mut class)?;
            }
            classes.push(class);
        }
        let left_out = self.left_out.into_values().collect();
        Ok(Unfolding { engine: self.engine, places: self.places, classes, left_out })
    }

    /// Only now are all the ground places known that a transition's inhibitor and reset arcs stand for.
    fn add_ground_transitions(&mut self, id: TransitionId, class: &mut Vec<GroundTransition>) -> Result<(), Obstacle> {
        let transition = self.engine.net().transition(id);
        let mut met: Vec<(Vec<Value>, Met)> = std::mem::take(&mut self.met[id.index()]).into_iter().collect();
        met.sort_unstable_by_key(|(_, met)| met.position);
        let parts = |places: &[PlaceId]| -> Vec<u32> {
            places.iter().flat_map(|place| self.colours[place.index()].values().copied()).collect()
        };
        let inhibiting = parts(transition.inhibitors());
        let reset = parts(transition.resets());
        self.count_arcs(met.len() * (inhibiting.len() + reset.len()))?;
        for (binding, Met { weight, arcs, .. }) in met {
            let Some(mut arcs) = arcs else { continue };
            if !inhibiting.is_empty() || !reset.is_empty() {
                let mut flows: BTreeMap<u32, Flow> = arcs.iter().map(|arc| (arc.place, arc.flow)).collect();
                for &place in inhibiting.iter() {
                    flows.entry(place).or_default().inhibits = true;
                }
                for &place in reset.iter() {
                    flows.entry(place).or_default().resets = true;
                }
                arcs = ground_arcs(flows);
            }
            class.push(GroundTransition { transition: id, binding, weight, arcs });
        }
        Ok(())
    }
}
