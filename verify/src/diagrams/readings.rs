//! The tokens that the values of each level stand for. A *ground place* is one colour on one place, as in a model.

use cpn::internal::KeyedNet;
use cpn::{Engine, Expression};

use super::events::Value;
use super::forest::Level;
use super::order::positions;
use crate::ground::{Model, Term, merged, weight_of};
use crate::lists::Lists;

/// How many tokens a ground place of an unfolding has, given the value of a variable.
#[derive(Clone, Copy)]
pub(super) enum Reading {
    Constant(i64),
    /// `offset + sign * value`
    Count {
        variable: u32,
        sign: i64,
        offset: i64,
    },
    /// One at this value, and otherwise none.
    Mark {
        variable: u32,
        value: Value,
    },
}

impl Reading {
    fn variable(self) -> Option<u32> {
        match self {
            Reading::Constant(_) => None,
            Reading::Count { variable, .. } | Reading::Mark { variable, .. } => Some(variable),
        }
    }

    fn tokens(self, at: Value) -> i64 {
        match self {
            Reading::Constant(tokens) => tokens,
            Reading::Count { sign, offset, .. } => offset + sign * i64::from(at),
            Reading::Mark { value, .. } => (value == at).into(),
        }
    }
}

pub(super) enum Readings<'n> {
    /// A value is a number of tokens, or says where the one token of some places is.
    Counts {
        /// For each ground place.
        readings: Vec<Reading>,
        /// For each level, the ground places that follow it.
        places: Lists<u32>,
    },
    /// A value is the number of a multiset on a part of a place.
    Locals {
        net: KeyedNet<'n>,
        /// For each part, unless it is constant.
        levels: Vec<Option<Level>>,
        /// For each ground place.
        parts: Vec<u32>,
        /// For each level, each value's tokens.
        locals: Vec<Lists<Term>>,
    },
}

/// What each value of one level adds to a sum.
pub(super) enum Weight {
    Factor(i64),
    /// Values beyond its end add nothing.
    Table(Vec<i64>),
}

impl Weight {
    #[inline]
    pub fn of(&self, value: Value) -> i64 {
        match self {
            Weight::Factor(factor) => factor * i64::from(value),
            Weight::Table(table) => table.get(value as usize).copied().unwrap_or(0),
        }
    }
}

/// A weighted sum of ground places, in terms of levels.
pub(super) struct Sum {
    /// Sorted.
    pub terms: Vec<(Level, Weight)>,
    pub constant: i64,
}

impl Sum {
    pub fn weight_at(&self, level: Level) -> &Weight {
        let position = self.terms.binary_search_by_key(&level, |term| term.0);
        position.map_or(&Weight::Factor(0), |position| &self.terms[position].1)
    }

    /// The work of making it.
    pub fn size(&self) -> usize {
        self.terms.iter().map(|term| if let Weight::Table(table) = &term.1 { 8 * table.len() } else { 1 }).sum()
    }
}

impl<'n> Readings<'n> {
    /// The readings are of variables, which then get their levels by an order.
    pub fn of_counts(mut readings: Vec<Reading>, order: &[u32]) -> Self {
        let positions = positions(order);
        for reading in &mut readings {
            if let Reading::Count { variable, .. } | Reading::Mark { variable, .. } = reading {
                *variable = positions[*variable as usize];
            }
        }
        let changing = (0..).zip(&readings).filter_map(|(place, reading)| Some((reading.variable()?, place)));
        let places = Lists::grouped(order.len(), changing);
        Readings::Counts { readings, places }
    }

    /// Nothing, if a ground place keeps its initial tokens.
    pub fn level_of(&self, place: u32) -> Option<Level> {
        match self {
            Readings::Counts { readings, .. } => readings[place as usize].variable(),
            Readings::Locals { levels, parts, .. } => levels[parts[place as usize] as usize],
        }
    }

    /// The ground places of a level that have tokens at a value, with their numbers.
    pub fn tokens(&self, level: Level, value: Value) -> Vec<Term> {
        match self {
            Readings::Counts { readings, places } => {
                let tokens = places[level].iter().map(|&place| (place, readings[place as usize].tokens(value)));
                tokens.filter(|tokens| tokens.1 != 0).collect()
            }
            Readings::Locals { locals, .. } => locals[level as usize][value].to_vec(),
        }
    }

    pub fn sum(&self, terms: &[Term], model: &Model) -> Sum {
        let terms = merged(terms.to_vec());
        match self {
            Readings::Counts { readings, .. } => {
                sum_of_counts(terms.iter().map(|&(place, factor)| (readings[place as usize], factor)).collect())
            }
            Readings::Locals { locals, .. } => {
                let constants = terms.iter().filter(|term| self.level_of(term.0).is_none());
                let constant = constants.map(|&(place, factor)| model.net.initial[place as usize] * factor).sum();
                let weigh =
                    |tokens: &[Term]| tokens.iter().map(|&(place, count)| count * weight_of(&terms, place)).sum();
                let table = |level| (level, Weight::Table(locals[level as usize].iter().map(weigh).collect()));
                let levels = sorted(terms.iter().filter_map(|term| self.level_of(term.0)));
                Sum { terms: levels.into_iter().map(table).collect(), constant }
            }
        }
    }

    /// The levels that an expression may depend on, in order.
    pub fn levels_read(&self, expression: &'n Expression, model: &Model, engine: &mut Engine<'n>) -> Vec<Level> {
        if let Readings::Locals { net, levels, .. } = self {
            return sorted(net.parts_read(expression, engine).into_iter().filter_map(|part| levels[part]));
        }
        let places = expression.places().iter().flat_map(|&place| model.parts_of(place));
        sorted(places.filter_map(|&place| self.level_of(place)))
    }
}

fn sorted(levels: impl Iterator<Item = Level>) -> Vec<Level> {
    let mut levels: Vec<Level> = levels.collect();
    levels.sort_unstable();
    levels.dedup();
    levels
}

/// Each reading comes with its factor.
fn sum_of_counts(mut terms: Vec<(Reading, i64)>) -> Sum {
    let constant = terms.iter().map(|(reading, factor)| reading.tokens(0) * factor).sum();
    terms.sort_unstable_by_key(|term| term.0.variable());
    let weight = |same: &[(Reading, i64)]| {
        let mut table = Vec::new();
        let mut slope = 0;
        for &(reading, factor) in same {
            match reading {
                Reading::Constant(_) => {}
                Reading::Count { sign, .. } => slope += sign * factor,
                Reading::Mark { value, .. } => {
                    table.resize(table.len().max(value as usize + 1), 0);
                    table[value as usize] = factor;
                }
            }
        }
        let weight =
            if table.is_empty() { (slope != 0).then_some(Weight::Factor(slope)) } else { Some(Weight::Table(table)) };
        same[0].0.variable().zip(weight)
    };
    Sum { terms: terms.chunk_by(|a, b| a.0.variable() == b.0.variable()).filter_map(weight).collect(), constant }
}
