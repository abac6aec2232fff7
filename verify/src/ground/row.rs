//! Exact arithmetic on sparse rows of integers. A number that grows too large ends the attempt.

use std::cmp::Ordering;

use super::pt_net::Term;
use crate::effort::{Halt, Tried};

pub(crate) fn gcd(a: i64, b: i64) -> i64 {
    let (mut a, mut b) = (a.abs(), b.abs());
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

/// So small that the sum of two is no overflow.
#[inline]
pub(crate) fn times(a: i64, b: i64) -> Tried<i64> {
    a.checked_mul(b).filter(|product| product.unsigned_abs() < 1 << 61).ok_or(Halt::Futile)
}

/// Writes the sum of two rows, each times a factor, and tells `is_new` what only the second has.
pub(crate) fn combine(
    (mut first, a): (&[Term], i64),
    (mut second, b): (&[Term], i64),
    sum: &mut Vec<Term>,
    mut is_new: impl FnMut(u32),
) -> Tried<()> {
    sum.clear();
    while let (Some(&(x, u)), Some(&(y, v))) = (first.first(), second.first()) {
        let order = x.cmp(&y);
        let term = match order {
            Ordering::Less => (x, times(u, a)?),
            Ordering::Equal => (x, times(u, a)? + times(v, b)?),
            Ordering::Greater => {
                is_new(y);
                (y, times(v, b)?)
            }
        };
        sum.extend((term.1 != 0).then_some(term));
        first = &first[usize::from(order.is_le())..];
        second = &second[usize::from(order.is_ge())..];
    }
    for &(x, u) in first {
        sum.push((x, times(u, a)?));
    }
    for &(y, v) in second {
        is_new(y);
        sum.push((y, times(v, b)?));
    }
    Ok(())
}

/// Divides a row by the greatest divisor that it shares with a number, which is returned.
pub(crate) fn cancel(row: &mut [Term], number: i64) -> i64 {
    let mut divisor = number.abs();
    for term in row.iter() {
        if divisor == 1 {
            return 1;
        }
        divisor = gcd(divisor, term.1);
    }
    row.iter_mut().for_each(|term| term.1 /= divisor);
    divisor.max(1)
}

/// Like [`merged`](super::pt_net::merged), for weights that might overflow.
pub(crate) fn added_up(mut terms: Vec<Term>) -> Tried<Vec<Term>> {
    terms.sort_unstable_by_key(|term| term.0);
    let mut sums = Vec::new();
    for same in terms.chunk_by(|a, b| a.0 == b.0) {
        let sum = same.iter().try_fold(0i64, |sum, term| times(sum + term.1, 1))?;
        sums.extend((sum != 0).then_some((same[0].0, sum)));
    }
    Ok(sums)
}
