//! A net's *skeleton*: how many tokens each arc moves, whatever their colours. Every run of the net is one of its
//! skeleton.
//!
//! A proof on the skeleton evaluates nothing, and so would hide an inscription that fails. There is a skeleton only if
//! none can. That is shown from an inscription's form, or else by trying it with all values of its own few variables.
//!
//! Wallner and Wolf, "Skeleton Abstraction for Universal Temporal Properties", 2021.

use crate::budget::Budget;
use crate::diagnostic::Diagnostic;
use crate::engine::{Direction, Engine};
use crate::keys::{Environment, Evaluator, Partial, Parts};
use crate::ml::ir::{Ir, Kind, Local};
use crate::ml::{Colour, Domain, Operator, Variable};
use crate::net::{CheckedArc, Net, Product, Transition};
use crate::value::{PlaceId, Value};

/// The most values of its variables with which one expression is tried.
const MAX_VALUATIONS: u64 = 50_000;

/// An arc without its colours.
pub struct SkeletonArc {
    /// Its place.
    pub place: PlaceId,
    /// What it does there.
    pub direction: Direction,
    /// The fewest tokens that it has under any binding.
    pub fewest: u64,
    /// Whether it always has just so many.
    pub is_fixed: bool,
}

/// A transition without its colours.
pub struct SkeletonTransition {
    /// Its arcs, other than inhibitor and reset arcs.
    pub arcs: Vec<SkeletonArc>,
    /// Whether it has a binding whenever its places have enough tokens, of whatever colours.
    pub is_colour_blind: bool,
}

/// The skeleton of each transition, or the reason why the net has none.
pub fn skeleton<'n>(net: &'n Net, budget: Budget<'n>) -> Result<Vec<SkeletonTransition>, Diagnostic> {
    net.require_no_randomness()?;
    if net.is_timed() {
        return Err(Diagnostic::unplaced("its tokens have time stamps"));
    }
    let parts = Parts::whole(net.places.len());
    let mut engine = Engine::new(net);
    engine.set_budget(budget);
    let mut evaluator = Evaluator::new(net, &parts, engine.machine_mut());
    let of = |transition: &'n Transition| {
        let skeleton = Inspector { evaluator: &mut evaluator, transition }.skeleton();
        let doubt = || format!("an inscription of `{}` might fail", transition.name);
        skeleton.ok_or_else(|| Diagnostic::error(transition.span, doubt()))
    };
    net.transitions.iter().map(of).collect()
}

/// The fewest tokens of a multiset, and whether it always has so many.
type Size = (u64, bool);

/// Each of its answers is none if something might fail.
struct Inspector<'i, 'e, 'n> {
    evaluator: &'i mut Evaluator<'e, 'n>,
    transition: &'n Transition,
}

impl<'n> Inspector<'_, '_, 'n> {
    fn skeleton(&mut self) -> Option<SkeletonTransition> {
        let net = self.evaluator.net;
        let structure = &self.transition.structure;
        let has_safe_weight =
            structure.weight.iter().all(|weight| Product::of(&weight.ir, &net.program, &net.constants).is_some());
        let has_plain_variables = self.transition.variables.iter().all(|variable| !variable.colour.has_predicate());
        if structure.action.is_some() || structure.delay.is_some() || !has_safe_weight || !has_plain_variables {
            return None;
        }
        structure.guards.iter().try_for_each(|guard| self.total(&guard.ir))?;
        let lists = [
            (&structure.inputs, Direction::Input),
            (&structure.reads, Direction::Read),
            (&structure.outputs, Direction::Output),
        ];
        let mut arcs = Vec::new();
        for (list, direction) in lists {
            for CheckedArc { place, inscription, .. } in list {
                let is_timeless = !inscription.is_stamped && inscription.advance.is_none();
                let (fewest, is_fixed) = self.size(&inscription.ir, None).filter(|_| is_timeless)?;
                arcs.push(SkeletonArc { place: *place, direction, fewest, is_fixed });
            }
        }
        Some(SkeletonTransition { arcs, is_colour_blind: self.is_colour_blind() })
    }

    fn variable(&self, local: Local) -> Option<&'n Variable> {
        self.transition.variables.iter().find(|variable| variable.local == local)
    }

    /// Of a multiset whose tokens may have to lie in a colour set.
    fn size(&mut self, ir: &'n Ir, colour: Option<&Colour>) -> Option<Size> {
        let by_form = match &ir.kind {
            Kind::AllWithin(own, inner) if colour.is_none() => return self.size(inner, Some(own)),
            Kind::Sum(terms) => terms.iter().try_fold((0, true), |sum: Size, term| {
                self.size(term, colour).map(|size| (sum.0.saturating_add(size.0), sum.1 && size.1))
            }),
            Kind::List(items) => {
                items.iter().try_for_each(|item| self.token(item, colour)).map(|()| (items.len() as u64, true))
            }
            Kind::Binary(Operator::Times, sides) if let Some(count) = coefficient(&sides[0]) => {
                self.token(&sides[1], colour).map(|()| (count, true))
            }
            _ => None,
        };
        by_form.or_else(|| self.size_by_trial(ir, colour))
    }

    fn size_by_trial(&mut self, ir: &'n Ir, colour: Option<&Colour>) -> Option<Size> {
        let mut size: Option<Size> = None;
        self.try_all(ir, |evaluator, multiset| {
            let mut own = (0u64, true);
            for term in evaluator.terms(multiset) {
                own = (own.0.saturating_add(term.count.unwrap_or(0)), own.1 && term.count.is_some());
                require(evaluator, &term.token, colour)?;
            }
            size = Some(size.map_or(own, |known| (known.0.min(own.0), known.1 && known == own)));
            Some(())
        })?;
        Some(size.unwrap_or((0, true)))
    }

    /// A token that may have to lie in a colour set.
    fn token(&mut self, ir: &'n Ir, colour: Option<&Colour>) -> Option<()> {
        let Some(colour) = colour.filter(|colour| colour.is_restricted) else { return self.total(ir) };
        let by_form = match (&ir.kind, colour.as_record()) {
            (&Kind::Local(local), _) => self.variable(local).filter(|own| own.colour == *colour).map(drop),
            (Kind::Record(_, fields), Some((_, colours))) if !colour.has_predicate() => {
                fields.iter().zip(colours).try_for_each(|(field, colour)| self.token(field, Some(colour)))
            }
            _ => None,
        };
        by_form.or_else(|| self.try_all(ir, |evaluator, token| require(evaluator, token, Some(colour))))
    }

    fn total(&mut self, ir: &'n Ir) -> Option<()> {
        self.evaluator.inscription(ir, &Environment::new());
        if !self.evaluator.may_fail {
            return Some(());
        }
        let parts: &[Ir] = match &ir.kind {
            Kind::Within(colour, inner) => return self.token(inner, Some(colour)),
            Kind::AndAlso(sides) | Kind::Binary(Operator::Equal | Operator::NotEqual, sides) => &**sides,
            Kind::If(parts) => &**parts,
            _ => ir.constructor_parts(),
        };
        let by_form = !parts.is_empty() && parts.iter().all(|part| self.total(part).is_some());
        if by_form { Some(()) } else { self.try_all(ir, |_, _| Some(())) }
    }

    /// Shows `look` what an expression gives for all values of its variables that no guard rules out.
    fn try_all(
        &mut self,
        ir: &'n Ir,
        mut look: impl FnMut(&mut Evaluator<'_, 'n>, &Partial) -> Option<()>,
    ) -> Option<()> {
        let domains = self.domains(ir)?;
        for number in 0..domains.iter().map(|(_, domain)| domain.len()).product() {
            self.evaluator.machine.charge(1).ok()?;
            let mut rest = number;
            let digit = |(local, domain): &(Local, Domain)| {
                let value = domain.get(rest % domain.len());
                rest /= domain.len();
                (*local, Partial::Known(value))
            };
            let valuation: Environment = domains.iter().map(digit).collect();
            let value = self.evaluator.inscription(ir, &valuation);
            let is_fine = !self.evaluator.may_fail && look(self.evaluator, &value).is_some();
            if !is_fine && !self.is_ruled_out(&valuation) {
                return None;
            }
        }
        Some(())
    }

    fn is_ruled_out(&mut self, valuation: &Environment) -> bool {
        self.transition.structure.guards.iter().any(|guard| {
            let conjuncts = if let Kind::List(all) = &guard.ir.kind { all } else { std::slice::from_ref(&guard.ir) };
            conjuncts.iter().any(|conjunct| {
                self.evaluator.inscription(conjunct, valuation).known() == Some(Value::FALSE)
                    && !self.evaluator.may_fail
            })
        })
    }

    fn domains(&mut self, ir: &Ir) -> Option<Vec<(Local, Domain)>> {
        let mut used: Vec<&Variable> = Vec::new();
        ir.walk(&mut |part| {
            if let Kind::Local(local) = part.kind {
                used.extend(self.variable(local).filter(|_| used.iter().all(|known| known.local != local)));
            }
        });
        let valuations = used.iter().try_fold(1u64, |count, variable| count.checked_mul(variable.colour.size_bound()?));
        valuations.filter(|&count| count <= MAX_VALUATIONS)?;
        let domain = |variable: &&Variable| {
            Some((variable.local, self.evaluator.machine.run(|m| variable.colour.domain(m)).ok()?))
        };
        used.iter().map(domain).collect()
    }

    /// Each token that it needs matches anything, and nothing else is asked.
    fn is_colour_blind(&self) -> bool {
        let structure = &self.transition.structure;
        let mut bound = Vec::new();
        let is_blind = |arc: &CheckedArc| self.takes_any(&arc.inscription.ir, &arc.colour, &mut bound);
        let has_value = |variable: &Variable| variable.colour.range().is_some_and(|(first, last)| first <= last);
        structure.guards.is_empty()
            && structure.inhibitors.is_empty()
            && structure.weight.is_none()
            && structure.needing_arcs().all(is_blind)
            && self.transition.variables.iter().all(|variable| bound.contains(&variable.local) || has_value(variable))
    }

    fn takes_any(&self, multiset: &Ir, colour: &Colour, bound: &mut Vec<Local>) -> bool {
        match &multiset.kind {
            Kind::Sum(terms) => terms.iter().all(|term| self.takes_any(term, colour, bound)),
            Kind::Binary(Operator::Times, sides) => match coefficient(&sides[0]) {
                Some(_) if colour.size_bound() == Some(1) && matches!(sides[1].kind, Kind::Const(_)) => true,
                Some(1) => self.matches_any(&sides[1], colour, bound),
                _ => false,
            },
            _ => false,
        }
    }

    fn matches_any(&self, token: &Ir, colour: &Colour, bound: &mut Vec<Local>) -> bool {
        match (&token.kind, colour.as_record()) {
            (&Kind::Local(local), _) if !bound.contains(&local) => {
                bound.push(local);
                self.variable(local).is_some_and(|variable| variable.colour == *colour)
            }
            (Kind::Record(_, fields), Some((_, colours))) => {
                fields.iter().zip(colours).all(|(field, colour)| self.matches_any(field, colour, bound))
            }
            _ => false,
        }
    }
}

fn coefficient(ir: &Ir) -> Option<u64> {
    if let Kind::Const(count) = ir.kind { count.as_int().try_into().ok() } else { None }
}

fn require(evaluator: &mut Evaluator<'_, '_>, token: &Partial, colour: Option<&Colour>) -> Option<()> {
    let Some(colour) = colour.filter(|colour| colour.is_restricted) else { return Some(()) };
    let value = token.known().filter(|_| colour.effects.is_pure())?;
    evaluator.machine.run(|m| colour.require(m, value)).ok()
}
