//! Brings one conjunct of an LTL formula into normal form. Its propositions are each `fired`, and its largest parts
//! that speak only of a marking.

use cpn::internal::Conjunct;
use cpn::{BindingPattern, Exhausted, Formula};
use fixedbitset::FixedBitSet;

use super::alphabet::Proposition;
use super::automaton::Automaton;
use super::ctl::{Care, Label};
use crate::error::Analysed;
use crate::explicit::graph::Graph;
use crate::logic::normal_form::{FALSE, Id, NormalForm, Part, TRUE};

/// The automaton of the runs that break a conjunct of a formula, and the propositions that it reads.
pub(super) fn violations(
    graph: &Graph<'_>,
    formula: &Formula,
    conjunct: &Conjunct,
) -> Analysed<(Automaton, Vec<Proposition>)> {
    let mut translation = Translation { graph, form: NormalForm::new(graph.is_plain), propositions: Vec::new() };
    let violation = translation.translate(formula, false, &None, &conjunct.path)?;
    Ok((Automaton::new(translation.form, violation), translation.propositions))
}

struct Translation<'g> {
    graph: &'g Graph<'g>,
    form: NormalForm,
    propositions: Vec<Proposition>,
}

fn is_temporal(formula: &Formula) -> bool {
    matches!(formula, Formula::Next(_) | Formula::Always(_) | Formula::Until(_) | Formula::WeakUntil(_))
        || formula.operands().iter().any(is_temporal)
}

fn has_fired(formula: &Formula) -> bool {
    matches!(formula, Formula::Fired(_)) || formula.operands().iter().any(has_fired)
}

fn is_about_marking(formula: &Formula) -> bool {
    !is_temporal(formula) && !has_fired(formula)
}

/// What is left of a conjunct's path in an operand. One that is off the path is taken whole.
fn path_into(operand: usize, path: &[usize]) -> &[usize] {
    path.strip_suffix(&[operand]).unwrap_or_default()
}

impl Translation<'_> {
    /// The part that says that a formula has a truth value.
    fn translate(&mut self, formula: &Formula, truth: bool, care: &Care, path: &[usize]) -> Analysed<Id> {
        if is_about_marking(formula) {
            let label = self.graph.label(formula, care)?;
            return Ok(self.of_marking(label, truth));
        }
        // Negation turns each of these into its dual.
        let [all, any] = if truth { [Part::All, Part::Any] } else { [Part::Any, Part::All] };
        let [until, release] = if truth { [Part::Until, Part::Release] } else { [Part::Release, Part::Until] };
        let mut operand = |at: usize| self.translate(&formula.operands()[at], truth, &None, path_into(at, path));
        let part = match formula {
            Formula::Next(_) => Part::Next(operand(0)?),
            Formula::Always(_) => release(if truth { FALSE } else { TRUE }, operand(0)?),
            Formula::Until(_) => until(operand(0)?, operand(1)?),
            Formula::WeakUntil(_) => {
                let first = operand(0)?;
                let second = operand(1)?;
                release(second, self.form.add(any(vec![first, second])))
            }
            Formula::And(parts) => all(self.guarded(true, parts, truth, care.clone(), path)?),
            Formula::Or(parts) => any(self.guarded(false, parts, truth, care.clone(), path)?),
            Formula::Fired(patterns) => return Ok(self.of_firing(patterns, truth)?),
            _ => return self.translate(&formula.operands()[0], !truth, care, path_into(0, path)),
        };
        Ok(self.form.add(part))
    }

    /// The operands of a connective, each of which guards those after it if it has no temporal operator.
    fn guarded(
        &mut self,
        is_conjunction: bool,
        parts: &[Formula],
        truth: bool,
        mut care: Care,
        path: &[usize],
    ) -> Analysed<Vec<Id>> {
        // Where any operand will do for a violation, each has conjuncts of its own.
        let only = path.last().copied().filter(|_| is_conjunction != truth);
        let parts = &parts[..only.map_or(parts.len(), |only| only + 1)];
        let mut ids = Vec::new();
        for (at, part) in parts.iter().enumerate() {
            let is_wanted = only.is_none_or(|only| only == at);
            if is_about_marking(part) {
                let label = self.graph.label(part, &care)?;
                label.guard(is_conjunction, &mut care);
                ids.extend(is_wanted.then(|| self.of_marking(label, truth)));
                continue;
            }
            if is_wanted {
                ids.push(self.translate(part, truth, &care, path_into(at, path))?);
            }
            if at + 1 < parts.len() && !is_temporal(part) {
                let [if_false, if_true] = self.chances(part, care)?;
                care = Some(if is_conjunction { if_true } else { if_false });
            }
        }
        Ok(ids)
    }

    /// For a formula without a temporal operator: the markings that one cares about where it can be false, and those
    /// where it can be true. With `fired` in it, that depends on how a marking is reached, so one may be among both.
    fn chances(&self, formula: &Formula, mut care: Care) -> Analysed<[FixedBitSet; 2]> {
        let markings = self.graph.all().len();
        let or_all = |care: Care| care.map_or_else(|| self.graph.select(|_| true), Ok);
        let (is_conjunction, parts) = match formula {
            Formula::Fired(patterns) => {
                let care = or_all(care)?;
                return Ok(self.arrivals(patterns)?.map(|set| &set & &care));
            }
            Formula::Not(inner) => return self.chances(inner, care).map(|[if_false, if_true]| [if_true, if_false]),
            Formula::And(parts) if has_fired(formula) => (true, parts),
            Formula::Or(parts) if has_fired(formula) => (false, parts),
            _ => {
                let label = self.graph.label(formula, &care)?;
                let mut otherwise = care.clone();
                label.guard(false, &mut otherwise);
                label.guard(true, &mut care);
                return Ok([or_all(otherwise)?, or_all(care)?]);
            }
        };
        let mut decided = FixedBitSet::with_capacity(markings);
        for part in parts {
            let [if_false, if_true] = self.chances(part, care)?;
            let (decisive, neutral) = if is_conjunction { (if_false, if_true) } else { (if_true, if_false) };
            decided.union_with(&decisive);
            care = Some(neutral);
        }
        Ok(if is_conjunction { [decided, or_all(care)?] } else { [or_all(care)?, decided] })
    }

    /// The markings that a run can come to without a firing that fits some patterns, and those that one leads to.
    fn arrivals(&self, patterns: &[BindingPattern]) -> Result<[FixedBitSet; 2], Exhausted> {
        let graph = self.graph;
        let fitting = graph.fitting(patterns)?;
        let unfired = graph.select(|marking| marking == 0 || graph.is_dead(marking))?;
        let mut sets = [unfired, FixedBitSet::with_capacity(graph.all().len())];
        for marking in graph.all() {
            graph.budget.check_at(marking as usize)?;
            for (observation, &target) in graph.observations(marking).zip(graph.targets(marking)) {
                sets[usize::from(fitting[observation as usize])].insert(target as usize);
            }
        }
        Ok(sets)
    }

    /// Propositions that no marking tells apart are one, but only a complete graph shows that.
    fn of_marking(&mut self, label: Label, truth: bool) -> Id {
        let may_merge = self.graph.size().is_complete() && !self.graph.is_plain;
        if may_merge && (label.must.is_full() || label.must.is_clear()) {
            return if label.must[0] == truth { TRUE } else { FALSE };
        }
        self.proposition(Proposition::Marking(label), truth, may_merge)
    }

    fn of_firing(&mut self, patterns: &[BindingPattern], truth: bool) -> Result<Id, Exhausted> {
        let may_merge = self.graph.size().is_complete() && !self.graph.is_plain;
        Ok(self.proposition(Proposition::Fired(self.graph.fitting(patterns)?), truth, may_merge))
    }

    fn proposition(&mut self, proposition: Proposition, truth: bool, may_merge: bool) -> Id {
        let same = self.propositions.iter().position(|known| may_merge && *known == proposition);
        let number = same.unwrap_or_else(|| {
            self.propositions.push(proposition);
            self.propositions.len() - 1
        });
        self.form.add(Part::Is(number, truth))
    }
}
