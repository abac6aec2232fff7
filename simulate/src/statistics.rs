//! Summaries of one value over many runs.

use statrs::distribution::{ContinuousCDF, StudentsT};

/// One monitor's values, one from each run that had any, in summary.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Statistics {
    /// How many runs gave a value.
    pub runs: u64,
    /// Their mean.
    pub mean: f64,
    /// Their sample standard deviation, if there are at least two.
    pub sd: Option<f64>,
    /// A 95% confidence interval for the mean, from Student's t distribution, if there are at least two.
    pub ci95: Option<[f64; 2]>,
    /// The smallest.
    pub min: f64,
    /// The largest.
    pub max: f64,
}

impl Statistics {
    pub(crate) fn of(values: &[f64]) -> Option<Statistics> {
        let n = values.len() as f64;
        let (min, max) = (values.iter().copied().reduce(f64::min)?, values.iter().copied().reduce(f64::max)?);
        // Rounding could otherwise put the mean of equal values just outside their range.
        let mean = (values.iter().sum::<f64>() / n).clamp(min, max);
        let sd = (n > 1.0).then(|| (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (n - 1.0)).sqrt());
        let summary = Statistics { runs: values.len() as u64, mean, sd, ci95: None, min, max };
        Some(Statistics { ci95: summary.interval(0.95), ..summary })
    }

    pub(crate) fn interval(&self, confidence: f64) -> Option<[f64; 2]> {
        let (n, sd) = (self.runs as f64, self.sd?);
        let half_width = StudentsT::new(0.0, 1.0, n - 1.0).ok()?.inverse_cdf((1.0 + confidence) / 2.0) * sd / n.sqrt();
        Some([self.mean - half_width, self.mean + half_width])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_interval_uses_the_tabulated_t_quantile() {
        let summary = Statistics::of(&[1.0, 2.0, 3.0, 4.0, 5.0]).unwrap();
        // The variance is 2.5, and t with 4 degrees of freedom has its 97.5% point at 2.7764.
        let half_width = 2.7764 * (2.5f64 / 5.0).sqrt();
        assert_eq!((summary.mean, summary.min, summary.max), (3.0, 1.0, 5.0));
        assert!((summary.ci95.unwrap()[1] - 3.0 - half_width).abs() < 1e-4);
    }

    #[test]
    fn one_value_has_no_spread_and_none_no_summary() {
        assert_eq!(Statistics::of(&[2.0]).map(|summary| (summary.sd, summary.ci95)), Some((None, None)));
        assert_eq!(Statistics::of(&[]), None);
    }
}
