//! Decides whether linear equations have a rational solution within bounds that come and go.
//!
//! Each row gives a *basic* variable in terms of the others, which all have integer values within their bounds. So rows
//! and values are exact. A basic variable that is out of bounds is swapped with another, unless its row shows why it cannot.
//!
//! Dutertre and de Moura, "A Fast Linear-Arithmetic Solver for DPLL(T)", 2006.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::effort::{Effort, Halt, Tried};
use crate::ground::row::{added_up, cancel, combine, gcd, times};
use crate::ground::{Lit, Term, weight_of};

pub(super) type Variable = u32;

/// Once a variable has left the basis so often in one check, Bland's rule takes over, which cannot go in circles.
const MAX_RETURNS: u32 = 12;

#[derive(Clone, Copy)]
pub(super) struct Bound {
    pub value: i64,
    /// The literal that has set it, unless it always holds.
    pub reason: Option<Lit>,
}

/// `scale * basic = terms`, which now come to `total`.
#[derive(Clone)]
struct Row {
    basic: Variable,
    scale: i64,
    terms: Vec<Term>,
    total: i128,
}

#[derive(Clone, Default)]
struct Column {
    /// The lower and the upper one.
    bounds: [Option<Bound>; 2],
    /// Its row if it is basic, and otherwise its value.
    row: Option<u32>,
    value: i64,
    /// The rows that have it or once had.
    rows: Vec<u32>,
    is_suspect: bool,
    /// The last check in which it left the basis, and how often it did.
    returns: (u32, u32),
}

#[derive(Clone, Default)]
pub(super) struct Simplex {
    rows: Vec<Row>,
    columns: Vec<Column>,
    /// Basic variables that may be out of bounds.
    suspects: BinaryHeap<Reverse<Variable>>,
    /// The bounds that have been replaced, each with its variable and whether it is the upper one.
    history: Vec<(Variable, bool, Option<Bound>)>,
    checks: u32,
    /// The number of terms in all rows.
    size: usize,
    work: usize,
}

impl Simplex {
    pub fn size(&self) -> usize {
        self.size + 4 * self.columns.len()
    }

    /// One with the value 0, which its bound must allow.
    pub fn add_variable(&mut self, least: Option<i64>) -> Variable {
        let lower = least.map(|value| Bound { value, reason: None });
        self.columns.push(Column { bounds: [lower, None], ..Column::default() });
        self.columns.len() as Variable - 1
    }

    /// Adds `scale * basic = terms`, for a variable that is in no row yet.
    pub fn define(&mut self, basic: Variable, scale: i64, terms: &[Term], effort: &mut Effort<'_>) -> Tried<()> {
        let row_of = |variable: Variable| self.columns[variable as usize].row.map(|row| &self.rows[row as usize]);
        let mut scales = terms.iter().filter_map(|term| Some(row_of(term.0)?.scale));
        let multiple = scales.try_fold(1, |multiple, scale| times(multiple, scale / gcd(multiple, scale)))?;
        let mut row = Vec::new();
        for &(variable, factor) in terms {
            let itself = [(variable, 1)];
            let (own, own_scale) = row_of(variable).map_or((&itself[..], 1), |row| (&row.terms, row.scale));
            let factor = times(factor, multiple / own_scale)?;
            effort.spend(6 * own.len())?;
            own.iter().try_for_each(|term| times(term.1, factor).map(|product| row.push((term.0, product))))?;
        }
        let mut row = added_up(row)?;
        let mut scale = times(scale, multiple)?;
        scale /= cancel(&mut row, scale);
        let number = self.rows.len() as u32;
        row.iter().for_each(|term| self.columns[term.0 as usize].rows.push(number));
        self.size += row.len();
        self.rows.push(Row { basic, scale, total: self.total(&row), terms: row });
        self.columns[basic as usize].row = Some(number);
        self.suspect(basic);
        Ok(())
    }

    fn total(&self, terms: &[Term]) -> i128 {
        let products = terms.iter().map(|term| i128::from(term.1) * i128::from(self.columns[term.0 as usize].value));
        products.fold(0, i128::saturating_add)
    }

    pub fn bound(&self, variable: Variable, is_upper: bool) -> Option<Bound> {
        self.columns[variable as usize].bounds[usize::from(is_upper)]
    }

    /// Its value, as a numerator and a denominator.
    pub fn fraction(&self, variable: Variable) -> (i128, i64) {
        let column = &self.columns[variable as usize];
        column.row.map(|row| &self.rows[row as usize]).map_or((column.value.into(), 1), |row| (row.total, row.scale))
    }

    pub fn value(&self, variable: Variable) -> f64 {
        let (total, scale) = self.fraction(variable);
        i64::try_from(total).map_or(total as f64, |total| total as f64) / scale as f64
    }

    /// Tightens a bound, unless that crosses the other one, which is then returned.
    pub fn restrict(&mut self, variable: Variable, is_upper: bool, bound: Bound) -> Result<(), Bound> {
        let is_beyond = |a: i64, b: i64| if is_upper { a > b } else { a < b };
        if let Some(other) = self.bound(variable, !is_upper).filter(|other| is_beyond(other.value, bound.value)) {
            return Err(other);
        } else if self.bound(variable, is_upper).is_some_and(|own| !is_beyond(own.value, bound.value)) {
            return Ok(());
        }
        let column = &mut self.columns[variable as usize];
        let replaced = column.bounds[usize::from(is_upper)].replace(bound);
        self.history.extend(bound.reason.map(|_| (variable, is_upper, replaced)));
        if column.row.is_some() {
            self.suspect(variable);
        } else if is_beyond(column.value, bound.value) {
            self.shift(variable, bound.value);
        }
        Ok(())
    }

    /// How many bounds with a reason have been set.
    pub fn depth(&self) -> usize {
        self.history.len()
    }

    pub fn relax_to(&mut self, depth: usize) {
        for (variable, is_upper, bound) in self.history.drain(depth..).rev() {
            self.columns[variable as usize].bounds[usize::from(is_upper)] = bound;
        }
    }

    #[inline]
    fn suspect(&mut self, variable: Variable) {
        if self.violation(variable).is_some()
            && !std::mem::replace(&mut self.columns[variable as usize].is_suspect, true)
        {
            self.suspects.push(Reverse(variable));
        }
    }

    /// For a basic variable that is out of bounds: whether it is above, and that bound.
    #[inline]
    fn violation(&self, variable: Variable) -> Option<(bool, i64)> {
        let column = &self.columns[variable as usize];
        let row = &self.rows[column.row? as usize];
        let scaled = |bound: Bound| i128::from(bound.value) * i128::from(row.scale);
        let below = column.bounds[0].filter(|&lower| row.total < scaled(lower)).map(|lower| (false, lower.value));
        below.or(column.bounds[1].filter(|&upper| row.total > scaled(upper)).map(|upper| (true, upper.value)))
    }

    /// The rows that have a variable, each once, with its factor there.
    fn rows_with(&mut self, variable: Variable) -> Vec<Term> {
        let rows = &mut self.columns[variable as usize].rows;
        self.work += 4 + 6 * rows.len();
        rows.sort_unstable();
        rows.dedup();
        let factors = rows.iter().map(|&row| (row, weight_of(&self.rows[row as usize].terms, variable)));
        let found: Vec<Term> = factors.filter(|term| term.1 != 0).collect();
        rows.clear();
        rows.extend(found.iter().map(|term| term.0));
        found
    }

    /// Gives a variable that is not basic another value.
    fn shift(&mut self, variable: Variable, value: i64) {
        let change =
            i128::from(value) - i128::from(std::mem::replace(&mut self.columns[variable as usize].value, value));
        for (row, factor) in self.rows_with(variable) {
            let row = &mut self.rows[row as usize];
            row.total = row.total.saturating_add(change * i128::from(factor));
            let basic = row.basic;
            self.suspect(basic);
        }
    }

    /// Brings all variables within their bounds. Otherwise it returns terms that always come to 0, and are negative
    /// even with each variable at its best bound.
    pub fn check(&mut self, effort: &mut Effort<'_>) -> Tried<Option<Vec<Term>>> {
        self.checks += 1;
        let mut is_circling = false;
        while let Some(&Reverse(basic)) = self.suspects.peek() {
            effort.hold(24 * self.size)?;
            effort.spend(10 + std::mem::take(&mut self.work))?;
            let (Some((is_above, bound)), Some(row)) = (self.violation(basic), self.columns[basic as usize].row) else {
                self.suspects.pop();
                self.columns[basic as usize].is_suspect = false;
                continue;
            };
            let sign = if is_above { -1 } else { 1 };
            let Some(entering) = self.entering(row, sign, is_circling) else {
                let Row { terms, scale, .. } = &self.rows[row as usize];
                let terms = terms.iter().copied().chain([(basic, -scale)]);
                return Ok(Some(terms.map(|(variable, factor)| (variable, sign * factor)).collect()));
            };
            let returns = &mut self.columns[basic as usize].returns;
            *returns = (self.checks, if returns.0 == self.checks { returns.1 + 1 } else { 1 });
            is_circling |= returns.1 > MAX_RETURNS;
            self.pivot(row, entering, bound).map_err(|_| Halt::Futile)?;
        }
        effort.spend(std::mem::take(&mut self.work)).map(|()| None)
    }

    /// A variable that has room to move a row's total in the direction of a sign. One in few rows keeps them sparse.
    fn entering(&mut self, row: u32, sign: i64, is_circling: bool) -> Option<Variable> {
        let terms = &self.rows[row as usize].terms;
        self.work += 2 * terms.len();
        let mut free = terms.iter().filter(|&&(variable, factor)| {
            let column = &self.columns[variable as usize];
            column.bounds[usize::from(factor * sign > 0)].is_none_or(|bound| bound.value != column.value)
        });
        let cost = |&&(variable, factor): &&Term| {
            let column = &self.columns[variable as usize];
            let returns = if column.returns.0 == self.checks { column.returns.1 } else { 0 };
            (returns, column.rows.len() + if factor.abs() == 1 { 0 } else { 4 })
        };
        if is_circling { free.next() } else { free.min_by_key(cost) }.map(|term| term.0)
    }

    /// Makes a variable basic in a row, whose old basic variable gets a value. After a failure nothing is valid.
    fn pivot(&mut self, number: u32, entering: Variable, value: i64) -> Tried<()> {
        let others = self.rows_with(entering);
        let row = &mut self.rows[number as usize];
        let leaving = std::mem::replace(&mut row.basic, entering);
        let mut terms = std::mem::take(&mut row.terms);
        let factor = weight_of(&terms, entering);
        // The equation `terms - scale * leaving = 0`, with a negative factor for the entering variable.
        terms.insert(terms.partition_point(|term| term.0 < leaving), (leaving, -row.scale));
        terms.iter_mut().for_each(|term| term.1 *= -factor.signum());
        row.scale = factor.abs();
        let left = &mut self.columns[leaving as usize];
        (left.row, left.value, left.rows) = (None, value, vec![number]);
        self.columns[entering as usize].row = Some(number);
        let mut sum = Vec::new();
        for (other, own) in others.into_iter().filter(|term| term.0 != number) {
            let divisor = gcd(own, factor);
            let row = &mut self.rows[other as usize];
            let note = |variable: Variable| self.columns[variable as usize].rows.push(other);
            combine((&row.terms, factor.abs() / divisor), (&terms, own / divisor), &mut sum, note)?;
            row.scale = times(row.scale, factor.abs() / divisor)?;
            row.scale /= cancel(&mut sum, row.scale);
            self.size = self.size + sum.len() - row.terms.len();
            self.work += 10 + 2 * sum.len() + terms.len();
            std::mem::swap(&mut row.terms, &mut sum);
            self.add_up(other);
        }
        terms.retain(|term| term.0 != entering);
        self.rows[number as usize].terms = terms;
        self.add_up(number);
        Ok(())
    }

    fn add_up(&mut self, row: u32) {
        self.rows[row as usize].total = self.total(&self.rows[row as usize].terms);
        self.suspect(self.rows[row as usize].basic);
    }
}
