//! Keeps the nodes that can meet every demand without leaving those that are kept. What is left holds every loop that
//! is accepting and fair, and each of its terminal components has one.
//!
//! Emerson and Lei, "Efficient Model Checking in Fragments of the Propositional Mu-Calculus", 1986.

use cpn::{Engine, Fairness};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::super::forest::{EMPTY, Node, WORK};
use super::super::reachable::{Reachable, Subject};
use super::super::relation::Relation;
use super::product::{Link, Nodes};
use crate::effort::Tried;
use crate::logic::Buchi;

/// The events that one assumption of fairness is about, for one value of its variables.
pub(super) struct Duty {
    pub ids: Vec<u32>,
    pub is_strong: bool,
    pub enabling: Node,
    undoing: Relation,
}

/// What a loop has to do somewhere.
pub(super) enum Demand {
    /// It takes one of the links that do not put off some `U`.
    Acceptance(Vec<Link>),
    Fairness(Duty),
}

/// The nodes with a fair run that is accepted, which the initial one leads to.
pub(crate) struct Hull {
    pub(super) links: Vec<Link>,
    /// Those within the automaton's accepting components.
    pub(super) inner: Vec<Link>,
    pub(super) demands: Vec<Demand>,
    pub(super) kept: Nodes,
}

impl Reachable<'_> {
    /// Nothing, if an automaton accepts no fair run.
    pub fn accepted(&mut self, automaton: &Buchi) -> Tried<Option<Hull>> {
        let links = self.links(automaton)?;
        let states = &automaton.states;
        let is_inner = |link: &&Link| {
            states[link.source].distance == 0 && states[link.source].component == states[link.target].component
        };
        let inner: Vec<Link> = links.iter().filter(is_inner).copied().collect();
        let kept = states.iter().map(|state| if state.distance == 0 { self.all } else { EMPTY }).collect();
        let mut hull = Hull { demands: acceptance(&inner), links, inner, kept };
        // Fairness costs more, and only takes runs away.
        if !self.shrink(&mut hull)? {
            return Ok(None);
        }
        hull.demands.extend(self.duties()?.into_iter().map(Demand::Fairness));
        Ok((!self.subject.net.has_fairness() || self.shrink(&mut hull)?).then_some(hull))
    }

    /// Says whether the initial node leads to what is left.
    fn shrink(&mut self, hull: &mut Hull) -> Tried<bool> {
        let mut unchanged = 0;
        for demand in hull.demands.iter().cycle() {
            let goals = self.meeting(demand, hull)?;
            let mut kept = self.close_backwards(&hull.inner, goals, &hull.kept)?;
            if let Demand::Fairness(Duty { is_strong: true, enabling, .. }) = *demand {
                let excused = self.without(&hull.kept, enabling)?;
                kept = self.unite(&kept, &excused)?;
            }
            unchanged = if kept == hull.kept { unchanged + 1 } else { 0 };
            hull.kept = kept;
            if unchanged == hull.demands.len() {
                break;
            }
        }
        let hopeful = self.close_backwards(&hull.links, hull.kept.clone(), &vec![self.all; hull.kept.len()])?;
        Ok(self.has_initial(hopeful[0]))
    }

    /// The nodes that are kept and meet a demand, if need be by a step to another such.
    pub(super) fn meeting(&mut self, demand: &Demand, hull: &Hull) -> Tried<Nodes> {
        let kept = &hull.kept;
        match demand {
            Demand::Acceptance(links) => self.step_back(links, None, kept, kept),
            Demand::Fairness(duty) => {
                let firing = self.step_back(&hull.inner, Some(duty.undoing), kept, kept)?;
                let excused = self.without(kept, if duty.is_strong { self.all } else { duty.enabling })?;
                self.unite(&firing, &excused)
            }
        }
    }

    fn duties(&mut self) -> Tried<Vec<Duty>> {
        let Subject { net, model, .. } = self.subject;
        let mut engine = Engine::new(net);
        let mut duties = Vec::new();
        for assumption in net.assumptions() {
            let mut by_values = IndexMap::<Vec<cpn::Value>, Vec<u32>, FxBuildHasher>::default();
            for &id in model.bindings_of(assumption.transition) {
                self.forest.effort.spend(8 * WORK)?;
                let binding = model.step(id).values(&mut engine);
                by_values.entry(assumption.variables.iter().map(|&at| binding[at]).collect()).or_default().push(id);
            }
            for ids in by_values.into_values() {
                let is_strong = assumption.fairness == Fairness::Strong;
                duties.push(Duty { is_strong, enabling: self.enabling(&ids)?, undoing: self.undoing(&ids)?, ids });
            }
        }
        Ok(duties)
    }
}

/// One demand for each `U`. With nothing to put off, any link will do.
fn acceptance(inner: &[Link]) -> Vec<Demand> {
    let postponed = inner.iter().fold(0, |marks, link| marks | link.postponed);
    let marks = (0..u64::BITS).map(|bit| postponed & 1 << bit).filter(|&mark| mark != 0);
    let keeping = |mark: u64| inner.iter().filter(|link| link.postponed & mark == 0).copied().collect();
    marks.chain((postponed == 0).then_some(0)).map(keeping).map(Demand::Acceptance).collect()
}
