//! A transition as it was written, with its names resolved and its types checked.
//!
//! Compiled code can only be run. What has to be known of a transition without running it is worked out from this.

use crate::effects::Effects;
use crate::ml::ir::Ir;
use crate::ml::{Colour, Inscription, Variable};
use crate::source::Span;
use crate::value::{PlaceId, sorted_set};

pub(crate) struct CheckedArc {
    pub place: PlaceId,
    pub colour: Colour,
    pub inscription: Inscription,
}

pub(crate) struct Structure {
    pub guards: Vec<Inscription>,
    pub inputs: Vec<CheckedArc>,
    pub reads: Vec<CheckedArc>,
    pub outputs: Vec<CheckedArc>,
    pub inhibitors: Vec<PlaceId>,
    pub resets: Vec<PlaceId>,
    /// Its rate, or else its weight.
    pub weight: Option<Inscription>,
    pub delay: Option<Inscription>,
    pub action: Option<Inscription>,
    /// The variables that the action sets.
    pub results: Vec<Variable>,
}

impl Structure {
    /// The input and read arcs.
    pub fn needing_arcs(&self) -> impl Iterator<Item = &CheckedArc> {
        self.inputs.iter().chain(&self.reads)
    }

    /// The inscriptions that decide whether a binding is enabled.
    pub fn conditions(&self) -> impl Iterator<Item = &Inscription> {
        self.weight.iter().chain(self.requirements())
    }

    /// The conditions without the weight.
    fn requirements(&self) -> impl Iterator<Item = &Inscription> {
        self.guards.iter().chain(self.needing_arcs().map(|arc| &arc.inscription))
    }

    /// The inscriptions that are evaluated only in a firing.
    fn consequences(&self) -> impl Iterator<Item = &Inscription> {
        self.action.iter().chain(&self.delay).chain(self.outputs.iter().map(|arc| &arc.inscription))
    }

    /// Those of the conditions.
    pub fn enabling_effects(&self) -> Effects {
        Inscription::effects_of(self.conditions())
    }

    /// Those of all but the weight.
    pub fn unweighted_effects(&self) -> Effects {
        let mut effects = Inscription::effects_of(self.requirements().chain(self.consequences()));
        // Stamped tokens and results are tested against their colour sets after they have been evaluated.
        let colours =
            self.outputs.iter().map(|arc| &arc.colour).chain(self.results.iter().map(|result| &result.colour));
        colours.for_each(|colour| effects.add(&colour.effects));
        effects
    }

    /// Those of all inscriptions.
    pub fn effects(&self) -> Effects {
        Effects::union(self.weight.iter().map(Inscription::effects).chain([self.unweighted_effects()]))
    }

    /// The places whose tokens may be taken ahead of their stamps, each with how far.
    pub fn advances(&self) -> impl Iterator<Item = (PlaceId, &Ir)> {
        self.needing_arcs().filter_map(|arc| Some((arc.place, arc.inscription.advance.as_deref()?)))
    }

    pub fn is_result(&self, variable: &Variable) -> bool {
        self.results.iter().any(|result| result.local == variable.local)
    }

    /// The variables of a binding in the order of their names, and the first occurrence of each.
    pub fn variables(&self) -> (Vec<Variable>, Vec<Span>) {
        let inscriptions = self.conditions().chain(self.consequences());
        let mut uses: Vec<_> = inscriptions.flat_map(|inscription| &inscription.variables).collect();
        uses.retain(|(variable, _)| !self.is_result(variable));
        uses.sort_by_key(|(variable, span)| (&variable.name, *span));
        uses.dedup_by_key(|(variable, _)| variable.local);
        uses.into_iter().cloned().unzip()
    }

    /// `marks` are the places that it reads through `Mark`.
    pub fn tested_places(&self, marks: &[PlaceId]) -> Vec<PlaceId> {
        let arcs = self.needing_arcs().map(|arc| arc.place);
        sorted_set(arcs.chain(self.inhibitors.iter().chain(marks).copied()))
    }

    pub fn changed_places(&self) -> Vec<PlaceId> {
        sorted_set(self.inputs.iter().chain(&self.outputs).map(|arc| arc.place).chain(self.resets.iter().copied()))
    }
}
