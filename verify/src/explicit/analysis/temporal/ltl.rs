//! LTL: a search of the product of the graph and the automaton of the violations, for each conjunct of the formula.
//!
//! The product is explored in stages of growing size, and after each is searched for a fair, accepting loop. A
//! formula that fails near the start so costs little, and its counterexample is short.
//!
//! An incomplete graph may have no loop, and still show a *bad prefix*, after which the formula fails whatever comes:
//! Kupferman and Vardi, "Model Checking of Safety Properties", 1999.

use cpn::Formula;
use fixedbitset::FixedBitSet;

use super::alphabet::{Alphabet, Proposition};
use super::automaton::Automaton;
use super::ctl::Label;
use super::duties::Duties;
use super::product::Product;
use super::translation::violations;
use crate::error::{Analysed, Stop};
use crate::explicit::graph::Graph;
use crate::logic::normal_form::{FALSE, NormalForm, Part};
use crate::outcome::{Outcome, Reason, Verdict};

const FIRST_STAGE: usize = 20_000;
const STAGE_GROWTH: usize = 8;

impl Graph<'_> {
    pub(crate) fn check_ltl(&self, formula: &Formula) -> Analysed<Outcome> {
        let duties = Duties::new(self)?;
        let mut whole = Outcome::holds(None);
        for conjunct in formula.conjuncts() {
            // After a counterexample the others are still translated, so that it hides no condition that fails.
            let (automaton, propositions) = match violations(self, formula, &conjunct) {
                Err(Stop::Limit(_)) if whole.verdict == Verdict::Fails => break,
                translated => translated?,
            };
            if whole.verdict != Verdict::Fails {
                let outcome = self.refute(automaton, &propositions, &duties)?;
                if outcome.verdict != Verdict::Holds {
                    whole = outcome;
                }
            }
        }
        Ok(whole)
    }

    /// Whether every fair run passes through a goal.
    pub(crate) fn check_fairly_eventually(&self, goal: FixedBitSet) -> Analysed<Outcome> {
        let mut form = NormalForm::new(self.is_plain);
        let absent = form.add(Part::Is(0, false));
        let violation = form.add(Part::Release(FALSE, absent));
        self.refute(Automaton::new(form, violation), &[Proposition::Marking(Label::exact(goal))], &Duties::new(self)?)
    }

    /// The outcome of the claim that the automaton accepts no fair run.
    fn refute(&self, automaton: Automaton, propositions: &[Proposition], duties: &Duties) -> Analysed<Outcome> {
        match self.search_product(automaton, propositions, duties) {
            // Its share of the memory holds even where the graph has no budget.
            Err(Stop::Limit(limit)) if self.budget.check().is_ok() => Ok(Outcome::unknown(Reason::CutShort(limit))),
            result => result,
        }
    }

    fn search_product(&self, automaton: Automaton, propositions: &[Proposition], duties: &Duties) -> Analysed<Outcome> {
        let mut product = Product::new(self, automaton, Alphabet::new(self, propositions)?)?;
        let mut stage = FIRST_STAGE;
        loop {
            while product.expanded < product.nodes.len().min(stage) {
                product.expand()?;
            }
            if let Some(set) = product.find_fair_set(duties)? {
                let lasso = product.lasso(&set, duties)?;
                return Ok(Outcome::fails(Some(self.trace(&lasso.prefix, Some(&lasso.cycle))?)));
            }
            // Every run goes on in some fair way, though an incomplete graph may show none.
            if let Some(node) = product.bad_prefix.filter(|_| !self.size().is_complete()) {
                return Ok(Outcome::fails(Some(self.trace(&product.arcs_to(node), None)?)));
            }
            if product.expanded == product.nodes.len() {
                return Ok(if product.has_met_frontier { self.holds_if_complete() } else { Outcome::holds(None) });
            }
            stage *= STAGE_GROWTH;
        }
    }
}
