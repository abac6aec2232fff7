//! Numbers of tokens, in every state at once.
//!
//! Each field adds a term that depends only on its content, so a sum is a few table look-ups. States are taken a
//! stretch at a time and a field at a time, which leaves the inner loops without branches.

use std::collections::BTreeMap;
use std::ops::Range;

use cpn::Linear;

use super::Graph;
use crate::team::Team;

/// A multiple of the bits in a word, so that a stretch fills whole words of a set.
const STRETCH: usize = 1024;

/// A constant, and for some fields what each content adds to it.
pub(crate) struct Sum {
    constant: i64,
    terms: Vec<(usize, Vec<i64>)>,
}

/// What occurs in some states.
pub(crate) struct Survey {
    /// For each field, by content. The catalogue also has those of firings that proved blocked.
    occurs: Vec<Vec<bool>>,
    /// The fewest and the most tokens on each place.
    pub sizes: Vec<(u64, u64)>,
    pub largest_marking: u128,
}

impl Survey {
    /// The contents that a field really has.
    pub fn contents(&self, field: usize) -> impl Iterator<Item = u32> {
        (0..).zip(&self.occurs[field]).filter_map(|(content, &occurs)| occurs.then_some(content))
    }

    fn merge(mut self, other: Survey) -> Survey {
        self.occurs.iter_mut().flatten().zip(other.occurs.iter().flatten()).for_each(|(own, other)| *own |= other);
        for (own, other) in self.sizes.iter_mut().zip(other.sizes) {
            *own = (own.0.min(other.0), own.1.max(other.1));
        }
        Survey { largest_marking: self.largest_marking.max(other.largest_marking), ..self }
    }
}

fn stretches(states: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    states.clone().step_by(STRETCH).map(move |start| start..states.end.min(start + STRETCH))
}

impl Graph<'_> {
    /// Each place's number of tokens.
    fn sizes(&self) -> &[Sum] {
        let term =
            |place, field| (field, self.catalogue.sizes(field, place).into_iter().map(|size| size as i64).collect());
        let size = |place| Sum {
            constant: 0,
            terms: self.catalogue.fields_of(place).iter().map(|&field| term(place, field)).collect(),
        };
        self.sizes.get_or_init(|| self.net.places().map(size).collect())
    }

    /// A linear expression as a sum, unless it might leave the range of CPN ML's integers.
    pub(crate) fn sum(&self, linear: &Linear) -> Option<Sum> {
        let (mut terms, mut reach) = (BTreeMap::<usize, Vec<i64>>::new(), linear.constant.abs());
        for &(place, factor) in &linear.sizes {
            for (field, sizes) in &self.sizes()[place.index()].terms {
                reach += i128::from(sizes.iter().copied().max().unwrap_or(0)) * i128::from(factor).abs();
                let term = (reach < 1 << 62).then(|| terms.entry(*field).or_insert_with(|| vec![0; sizes.len()]))?;
                term.iter_mut().zip(sizes).for_each(|(total, size)| *total += factor * size);
            }
        }
        (reach < 1 << 62).then(|| Sum { constant: linear.constant as i64, terms: terms.into_iter().collect() })
    }

    /// Visits a sum's values in all states, a stretch at a time.
    pub(crate) fn scan(&self, sum: &Sum, mut visit: impl FnMut(&[i64])) {
        for stretch in stretches(0..self.states.len()) {
            let values = &mut [sum.constant; STRETCH][..stretch.len()];
            for (field, term) in &sum.terms {
                let contents = self.states.rows(stretch.clone()).map(self.states.layout.reader(*field));
                values.iter_mut().zip(contents).for_each(|(value, content)| *value += term[content as usize]);
            }
            visit(values);
        }
    }

    pub(crate) fn survey(&self) -> Survey {
        let (team, count) = (Team::new(self.threads), self.states.len());
        let mut parts: Vec<Option<Survey>> = (0..team.size()).map(|_| None).collect();
        team.each(&mut parts, count, |index, part| {
            *part = Some(self.survey_part(count * index / team.size()..count * (index + 1) / team.size()));
        });
        let mut survey = parts.into_iter().flatten().reduce(Survey::merge).expect("a team has a thread");
        // A place that lies in one field needs no look at the states.
        for (place, size) in self.sizes().iter().enumerate().filter(|(_, size)| size.terms.len() <= 1) {
            let sizes = || {
                size.terms.iter().flat_map(|(field, term)| survey.contents(*field).map(|at| term[at as usize] as u64))
            };
            survey.sizes[place] = (sizes().min().unwrap_or(0), sizes().max().unwrap_or(0));
        }
        survey
    }

    fn survey_part(&self, states: Range<usize>) -> Survey {
        let largest = self.catalogue.largest();
        let occurs: Vec<Vec<bool>> =
            largest[..self.catalogue.len()].iter().map(|&last| vec![false; last as usize + 1]).collect();
        // A field has fewer than 2^62 tokens: the engine sees to that for a place, and the unfolding for a group.
        let mut weights: Vec<Vec<u64>> = occurs.iter().map(|contents| vec![0; contents.len()]).collect();
        for (field, term) in self.sizes().iter().flat_map(|size| &size.terms) {
            weights[*field].iter_mut().zip(term).for_each(|(weight, &size)| *weight += size as u64);
        }
        let mut survey = Survey { occurs, sizes: vec![(u64::MAX, 0); self.sizes().len()], largest_marking: 0 };
        let mut columns = vec![Vec::new(); weights.len()];
        for stretch in stretches(states) {
            let totals = &mut [0u128; STRETCH][..stretch.len()];
            for (field, column) in columns.iter_mut().enumerate() {
                let (occurs, weights) = (&mut survey.occurs[field][..], &weights[field][..]);
                column.clear();
                column.extend(self.states.rows(stretch.clone()).map(self.states.layout.reader(field)));
                for (total, &content) in totals.iter_mut().zip(&*column) {
                    *total += u128::from(weights[content as usize]);
                    occurs[content as usize] = true;
                }
            }
            survey.largest_marking = totals.iter().copied().fold(survey.largest_marking, u128::max);
            for (size, bounds) in self.sizes().iter().zip(&mut survey.sizes).filter(|(size, _)| size.terms.len() > 1) {
                let values = &mut [0; STRETCH][..stretch.len()];
                for (field, term) in &size.terms {
                    values
                        .iter_mut()
                        .zip(&columns[*field])
                        .for_each(|(value, &content)| *value += term[content as usize] as u64);
                }
                *bounds = values.iter().fold(*bounds, |(lower, upper), &value| (lower.min(value), upper.max(value)));
            }
        }
        survey
    }
}
