//! Compiles rates and weights. Each is the last step of its transition's plans: a binding whose rate is 0 is not enabled.

use super::Compiler;
use super::hierarchy::Instance;
use crate::definition;
use crate::diagnostic::{Checked, Diagnostic};
use crate::ml::ir::{Ir, Kind};
use crate::ml::{Expected, Frame, Inscription, Operator};
use crate::net::Product;
use crate::net::plan::{Action, Step};

pub(super) fn step(weight: &Inscription, frame: &mut Frame<'_>) -> Step {
    let needs = weight.uses.variables.iter().map(|(variable, _)| frame.slot_of(variable.local)).collect();
    Step {
        action: Action::Weigh(frame.value(&weight.ir)),
        span: weight.ir.span,
        needs,
        binds: Vec::new(),
        marks: weight.ir.marks(),
    }
}

impl Compiler {
    /// A transition's rate, or else its weight.
    pub(super) fn check_weight(
        &mut self,
        transition: &definition::Transition,
        instance: &Instance<'_>,
    ) -> Checked<Option<Inscription>> {
        let (text, what) = match (&transition.rate, &transition.weight) {
            (None, None) => return Ok(None),
            (Some(rate), None) => (rate, "a rate"),
            (None, Some(weight)) => (weight, "a weight"),
            (Some(_), Some(weight)) => {
                let error = Diagnostic::error(weight.span, "a transition with a rate cannot also have a weight");
                return Err(self.checker.report(error.help("a weight is for a transition that fires at once")));
            }
        };
        (self.first_rate, self.has_weights) =
            (self.first_rate.or(transition.rate.as_ref().map(|rate| rate.span)), true);
        self.repeatable(text, Expected::Number, instance.context(), what).map(Some)
    }

    /// An expression as a product, if it only multiplies sizes of places and constants that are not negative.
    pub(super) fn product(&self, ir: &Ir) -> Option<Product> {
        match &ir.kind {
            &Kind::Const(value) => Some(Product { factor: self.checker.heap.as_number(value), sizes: Vec::new() })
                .filter(|product| product.factor >= 0.0),
            &Kind::MarkSize(place) => Some(Product { factor: 1.0, sizes: vec![place] }),
            Kind::Binary(Operator::Multiply, sides) => {
                let (left, right) = (self.product(&sides[0])?, self.product(&sides[1])?);
                Some(Product { factor: left.factor * right.factor, sizes: [left.sizes, right.sizes].concat() })
            }
            _ => self.product(self.checker.library_argument(ir, "real")?),
        }
    }
}
