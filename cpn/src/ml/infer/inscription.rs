//! Checks the inscriptions of a net against what their position calls for.

use super::{Checker, Variable};
use crate::diagnostic::{Checked, Diagnostic};
use crate::effects::Effects;
use crate::ml::ast::{CodeSegment, Expr, ExprKind, Label, Name};
use crate::ml::colour::{Colour, Order};
use crate::ml::ir::{Ir, Kind};
use crate::ml::parser::{parse_code_segment, parse_expression};
use crate::ml::printer::Printer;
use crate::ml::types::{Class, Node, Type};
use crate::source::{Span, Text};
use crate::value::Value;

/// A type may be of astronomic size.
const MAX_PRINTED_PARTS: usize = 2000;

/// What an inscription may refer to.
#[derive(Clone, Debug, Default)]
pub(crate) struct Context {
    /// Whether net variables have values.
    pub variables: bool,
    /// Where `Mark` is allowed: the prefix of the places in the module instance at hand.
    pub instance: Option<String>,
}

#[derive(Clone, Copy)]
pub(crate) enum Expected<'a> {
    Bool,
    Int,
    /// An integer or a real.
    Number,
    /// The same, or a Boolean that counts as 0 or 1.
    Quantity,
    /// A number that is added to time stamps.
    Delay,
    /// A Boolean, or a list of them.
    Guard,
    /// One token or a multiset. The result is a multiset in both cases.
    Tokens(&'a Colour),
    /// The same on an input or read arc, where a delay at the end lets it take tokens that much ahead of their time.
    Needed(&'a Colour),
}

pub(crate) struct Inscription {
    pub ir: Ir,
    /// Its net variables, each with its first occurrence.
    pub variables: Vec<(Variable, Span)>,
    /// Whether it is a multiset of `'a timed`.
    pub is_stamped: bool,
    /// The delay of an [`Expected::Needed`].
    pub advance: Option<Box<Ir>>,
}

impl Inscription {
    pub fn plain(ir: Ir, variables: Vec<(Variable, Span)>) -> Inscription {
        Inscription { ir, variables, is_stamped: false, advance: None }
    }

    pub fn effects(&self) -> Effects {
        Inscription::effects_of([self])
    }

    /// A variable's value is tested against its colour set, so that set's effects count too.
    pub fn effects_of<'i>(inscriptions: impl IntoIterator<Item = &'i Inscription>) -> Effects {
        let mut effects = Effects::default();
        for Inscription { ir, advance, variables, .. } in inscriptions {
            [ir].into_iter().chain(advance.as_deref()).for_each(|ir| ir.add_effects_to(&mut effects));
            variables.iter().for_each(|(variable, span)| effects.add(&variable.colour.effects.named_at(*span)));
        }
        effects
    }
}

/// Whether one of its branches is `empty`.
fn may_be_empty(ir: &Ir) -> bool {
    match &ir.kind {
        Kind::Const(value) => ir.multiset && *value == Value::NIL,
        Kind::If(parts) => parts[1..].iter().any(may_be_empty),
        Kind::Case(_, rules) => rules.iter().any(|rule| may_be_empty(&rule.body)),
        Kind::Let(_, body) => may_be_empty(body),
        _ => false,
    }
}

impl Checker {
    pub fn inscription(&mut self, text: &Text, expected: Expected<'_>, context: Context) -> Checked<Inscription> {
        self.begin(context)?;
        let expr = parse_expression(text).map_err(|error| self.report(error))?;
        let mut is_stamped = false;
        let mut advance = None;
        let expr = match (expected, expr) {
            (Expected::Needed(colour), Expr { kind: ExprKind::Delay(operands, _), .. }) if colour.is_timed => {
                let [tokens, delay] = *operands;
                advance = Some(Box::new(self.time_expression(&delay)?));
                tokens
            }
            (_, expr) => expr,
        };
        let ir = match expected {
            Expected::Delay => self.time_expression(&expr)?,
            Expected::Bool => self.expression(&expr, Type::BOOL)?,
            Expected::Int => self.expression(&expr, Type::INT)?,
            Expected::Number => {
                let number = self.types.variable(Class::Number, Vec::new());
                self.expression(&expr, number)?
            }
            Expected::Quantity => {
                let ty = self.types.fresh();
                let number = self.types.variable(Class::Number, Vec::new());
                let ir = self.expression(&expr, ty)?;
                if self.types.resolve(ty) == Type::BOOL {
                    ir
                } else {
                    self.expect(ty, number, expr.span).map(|()| ir)?
                }
            }
            Expected::Guard => self.guard(&expr)?,
            Expected::Tokens(colour) | Expected::Needed(colour) => {
                let ty = self.types.fresh();
                let ir = self.expression(&expr, ty)?;
                is_stamped = self.is_stamped(ty);
                if is_stamped { self.stamped_tokens(ir, ty, colour)? } else { self.tokens(&expr, ir, ty, colour)? }
            }
        };
        Ok(Inscription { ir, variables: std::mem::take(&mut self.variables), is_stamped, advance })
    }

    /// An expression of any type, and the way to write its values.
    pub fn shown(&mut self, text: &Text, context: Context) -> Checked<(Inscription, Printer)> {
        self.begin(context)?;
        let expr = parse_expression(text).map_err(|error| self.report(error))?;
        let ty = self.types.fresh();
        let ir = self.expression(&expr, ty)?;
        let printer = match self.printer(ty, &mut { MAX_PRINTED_PARTS }) {
            Printer::List(item) if ir.multiset => Printer::Multiset(item),
            other => other,
        };
        Ok((Inscription::plain(ir, std::mem::take(&mut self.variables)), printer))
    }

    fn printer(&self, ty: Type, budget: &mut usize) -> Printer {
        let declared =
            self.colours.values().find(|(colour, _)| self.types.resolve(colour.ty) == self.types.resolve(ty));
        *budget = budget.saturating_sub(1);
        match (self.types.node(ty), declared) {
            _ if *budget == 0 => Printer::Opaque("..."),
            (&Node::List(item), _) => Printer::List(Box::new(self.printer(item, budget))),
            (Node::Record(fields), declared) if declared.is_none() || fields[0].0 == Label::Position(1) => {
                Printer::Record(fields.iter().map(|(label, ty)| (label.clone(), self.printer(*ty, budget))).collect())
            }
            (_, Some((colour, _))) => Printer::Colour(colour.clone()),
            (&Node::Applied("option", item), _) => Printer::Option(Box::new(self.printer(item, budget))),
            (Node::Function(..), _) => Printer::Opaque("fn"),
            _ => match self.types.resolve(ty) {
                Type::CHAR => Printer::Character,
                _ => Printer::Plain,
            },
        }
    }

    /// A code segment's output variables, and its action, which gives the one's value or a tuple of theirs.
    pub fn code_segment(&mut self, text: &Text, context: Context) -> Checked<(Vec<Variable>, Option<Inscription>)> {
        self.begin(context)?;
        let CodeSegment { inputs, outputs, action } = parse_code_segment(text).map_err(|error| self.report(error))?;
        let variables = outputs.iter().map(|name| self.variable(name)).collect::<Checked<Vec<Variable>>>()?;
        self.variables.clear();
        inputs.iter().try_for_each(|name| self.variable(name).map(drop))?;
        let types: Vec<Type> = variables.iter().map(|variable| variable.colour.ty).collect();
        let ty = match types[..] {
            [] => self.types.fresh(),
            [only] => only,
            _ => self.types.tuple(&types),
        };
        let ir = action.map(|action| self.expression(&action, ty)).transpose()?;
        Ok((variables, ir.map(|ir| Inscription::plain(ir, std::mem::take(&mut self.variables)))))
    }

    fn variable(&mut self, name: &Name) -> Checked<Variable> {
        let ty = self.types.fresh();
        let ir = self.expression(&Expr { kind: ExprKind::Name(name.text.clone()), span: name.span }, ty)?;
        let used = self
            .variables
            .iter()
            .find(|(variable, _)| matches!(ir.kind, Kind::Local(local) if local == variable.local));
        let variable = used.map(|(variable, _)| variable.clone());
        variable.ok_or_else(|| self.report(Diagnostic::error(name.span, format!("`{}` is not a variable", name.text))))
    }

    /// The result is a Boolean, or a [`Kind::List`] of conjuncts.
    fn guard(&mut self, expr: &Expr) -> Checked<Ir> {
        let ty = self.types.fresh();
        let conditions = self.types.list(Type::BOOL);
        let ir = self.expression(expr, ty)?;
        if self.types.unify(ty, Type::BOOL) {
            return Ok(ir);
        }
        if !self.types.unify(ty, conditions) {
            return self.expression(expr, if self.is_list(ty) { conditions } else { Type::BOOL });
        }
        if matches!(ir.kind, Kind::List(_)) {
            return Ok(ir);
        }
        let all = self.builtin("List.all", ir.span).and_then(|all| self.reference(&all, ir.span))?;
        let holds = self.function_of(ir.span, |_, condition| condition);
        Ok(Ir::new(Kind::Apply(Box::new(all), vec![holds, ir]), expr.span))
    }

    /// `ir` is `expr`, which has the type `ty`.
    fn tokens(&mut self, expr: &Expr, ir: Ir, ty: Type, colour: &Colour) -> Checked<Ir> {
        let multiset = self.types.list(colour.ty);
        // On a place of lists both readings may fit. Then `empty` is no tokens, and `[]` is one.
        if ir.multiset && self.types.unify(ty, multiset) {
            return Ok(ir);
        }
        if self.types.unify(ty, colour.ty) {
            if ir.multiset && self.is_list(ty) {
                self.warn_of_multiset_as_token(&ir, colour, expr.span);
            }
            return Ok(ir.times(1));
        }
        if self.types.unify(ty, multiset) {
            return Ok(ir);
        }
        // Neither fits. Checking again for the likelier one finds the part that is wrong.
        let likelier = if ir.multiset || self.is_list(ty) && !self.is_list(colour.ty) { multiset } else { colour.ty };
        self.expression(expr, likelier)
    }

    /// A list that is sorted by whole values is a multiset, so there only an `empty` leaves a doubt.
    fn warn_of_multiset_as_token(&mut self, multiset: &Ir, colour: &Colour, span: Span) {
        let name = &colour.name;
        let help = match colour.order() {
            Some(Order::Whole) if !may_be_empty(multiset) => return,
            Some(Order::Whole) => {
                "for the empty list, write `[]`; for a token or none, `if ... then 1`list else empty`".to_owned()
            }
            Some(Order::ByField(_)) => {
                format!("a multiset is in the order of whole values, so write `{name}.sort (...)`")
            }
            None => "`++` sorts, so append with `^^`; for the sorted list, write `ms_to_list (...)`; \
                     for a token or none, `if ... then 1`list else empty`"
                .to_owned(),
        };
        let message = format!("this multiset is taken as one token, a list of the colour set `{name}`");
        self.report(Diagnostic::warning(span, message).help(help));
    }
}
