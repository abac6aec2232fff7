//! The random functions of CPN Tools, with its parameters.

use std::ops::RangeInclusive;

use rand::distr::Distribution;
use rand::{RngExt, distr};
use rand_distr::{Beta, Binomial, ChiSquared, Exp, Gamma, Normal, Poisson, StudentT, Weibull};

use super::list::length;
use super::{Builtin, builtin};
use crate::ml::machine::{Eval, Machine};
use crate::value::Value;

const OF_REALS: &str = "real * real -> real";
const ANY: RangeInclusive<f64> = f64::NEG_INFINITY..=f64::INFINITY;
const POSITIVE: RangeInclusive<f64> = 0.0..=f64::INFINITY;

pub(super) const ALL: &[Builtin] = &[
    builtin("discrete", "int * int -> int", |m| {
        let range = m.slot(0).as_int()..=m.slot(1).as_int();
        let distribution = valid(m, distr::Uniform::try_from(range.clone()), "`discrete (a, b)` needs a <= b")?;
        m.draw_int(range, |generator| generator.sample(distribution)).map(Value::int)
    }),
    builtin("uniform", OF_REALS, |m| {
        let [low, high] = numbers(m);
        real(m, low..=high, distr::Uniform::new_inclusive(low, high), "`uniform (a, b)` needs a <= b")
    }),
    builtin("bernoulli", "real -> int", |m| {
        let [p] = numbers(m);
        let distribution = valid(m, distr::Bernoulli::new(p), "`bernoulli p` needs 0.0 <= p <= 1.0")?;
        m.draw_int(i64::from(p == 1.0)..=i64::from(p > 0.0), |generator| generator.sample(distribution).into())
            .map(Value::int)
    }),
    builtin("binomial", "int * real -> int", |m| {
        let ([_, p], trials) = (numbers(m), m.slot(0).as_int());
        let distribution =
            u64::try_from(trials).map_err(drop).and_then(|trials| Binomial::new(trials, p).map_err(drop));
        let distribution = valid(m, distribution, "`binomial (n, p)` needs n >= 0 and 0.0 <= p <= 1.0")?;
        m.draw_int(0..=trials, |generator| generator.sample(distribution) as i64).map(Value::int)
    }),
    builtin("poisson", "real -> int", |m| {
        let distribution = valid(m, Poisson::new(numbers::<1>(m)[0]), "`poisson m` needs 0.0 < m < 1e19")?;
        m.draw_int(0..=i64::MAX, |generator| generator.sample(distribution) as i64).and_then(|count| m.int(Some(count)))
    }),
    builtin("exponential", "real -> real", |m| {
        let [rate] = numbers(m);
        real(m, POSITIVE, Exp::new(rate).ok().filter(|_| rate > 0.0).ok_or(()), "`exponential r` needs a rate r > 0.0")
    }),
    builtin("erlang", "int * real -> real", |m| {
        let [phases, rate] = numbers(m);
        real(m, POSITIVE, Gamma::new(phases, 1.0 / rate), "`erlang (n, r)` needs n >= 1 and r > 0.0")
    }),
    builtin("normal", OF_REALS, |m| {
        let [mean, variance] = numbers(m);
        real(m, ANY, Normal::new(mean, variance.sqrt()), "`normal (m, v)` needs a variance v >= 0.0")
    }),
    builtin("chisq", "int -> real", |m| {
        real(m, POSITIVE, ChiSquared::new(numbers::<1>(m)[0]), "`chisq n` needs n >= 1")
    }),
    builtin("student", "int -> real", |m| real(m, ANY, StudentT::new(numbers::<1>(m)[0]), "`student n` needs n >= 1")),
    builtin("rayleigh", "real -> real", |m| {
        let [sigma] = numbers(m);
        real(m, POSITIVE, Weibull::new(sigma * std::f64::consts::SQRT_2, 2.0), "`rayleigh s` needs s > 0.0")
    }),
    builtin("weibull", OF_REALS, |m| {
        let [scale, shape] = numbers(m);
        real(m, POSITIVE, Weibull::new(scale, shape), "`weibull (scale, shape)` needs both above 0.0")
    }),
    builtin("gamma", OF_REALS, |m| {
        let [scale, shape] = numbers(m);
        real(m, POSITIVE, Gamma::new(shape, scale), "`gamma (scale, shape)` needs both above 0.0")
    }),
    builtin("beta", OF_REALS, |m| {
        let [a, b] = numbers(m);
        real(m, 0.0..=1.0, Beta::new(a, b), "`beta (a, b)` needs both above 0.0")
    }),
    builtin("random", "'a list -> 'a", |m| {
        let count = length(m, m.slot(0))?.as_int();
        let positions = valid(m, distr::Uniform::new(0, count), "`random` of an empty multiset")?;
        let position = m.draw_int(0..=count - 1, |generator| generator.sample(positions))?;
        Ok(m.heap.items(m.slot(0)).nth(position as usize).unwrap_or(Value::UNIT))
    }),
];

fn numbers<const N: usize>(m: &Machine<'_>) -> [f64; N] {
    m.arguments().map(|number| m.heap.as_number(number))
}

fn valid<D, E>(m: &mut Machine<'_>, distribution: Result<D, E>, needs: &str) -> Eval<D> {
    distribution.map_err(|_| m.fail(needs))
}

fn real<E>(
    m: &mut Machine<'_>,
    range: RangeInclusive<f64>,
    distribution: Result<impl Distribution<f64>, E>,
    needs: &str,
) -> Eval {
    let distribution = valid(m, distribution, needs)?;
    m.draw_real(range, |generator| generator.sample(distribution))
}
