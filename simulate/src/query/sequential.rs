//! Sequential tests. Each takes the runs one by one, and says when it has seen enough.

/// The chances of a wrong answer that a test allows, and what it need not tell apart.
#[derive(Clone, Copy)]
pub(super) struct Errors {
    /// Of `false`, where the claim is true by at least `indifference`.
    pub alpha: f64,
    /// Of `true`, where it is false by as much.
    pub beta: f64,
    pub indifference: f64,
}

/// Wald's sequential probability ratio test of whether a chance is at least a threshold.
///
/// Its limits are the ones that Ville's inequality guarantees. Wald's own, which are a little narrower, keep to the
/// error bounds only approximately.
pub(super) struct Wald {
    errors: Errors,
    /// What a success and a failure add to the logarithm of the likelihood of `false` over that of `true`.
    evidence: [f64; 2],
    sum: f64,
}

impl Wald {
    pub fn new(threshold: f64, errors: Errors) -> Wald {
        let (high, low) = ((threshold + errors.indifference).min(1.0), (threshold - errors.indifference).max(0.0));
        // Every chance is at least 0.
        let evidence = if threshold == 0.0 {
            [f64::NEG_INFINITY; 2]
        } else {
            [(low / high).ln(), ((1.0 - low) / (1.0 - high)).ln()]
        };
        Wald { errors, evidence, sum: 0.0 }
    }

    pub fn add(&mut self, is_success: bool) -> Option<bool> {
        self.sum += self.evidence[usize::from(!is_success)];
        (self.sum <= self.errors.beta.ln() || self.sum >= -self.errors.alpha.ln()).then_some(self.sum < 0.0)
    }
}

/// A paired test of whether one chance is at least another: both events are looked for in the same runs.
///
/// Two gamblers bet on the difference in each run, one against each answer. Where an answer is right by
/// `indifference`, the bets against it are unfair, so by Ville's inequality their wealth grows 1/alpha times with a
/// chance of at most alpha. Unlike a test on the discordant pairs alone, this also ends if there are none.
pub(super) struct Paired {
    errors: Errors,
    /// The share of its wealth that each bet stakes, and its wealth if it bets on `true` and on `false`.
    bets: Vec<(f64, [f64; 2])>,
}

impl Paired {
    pub fn new(errors: Errors) -> Paired {
        // Small stakes always win in the end, and large ones win soon if the difference is large.
        let stakes = std::iter::successors(Some(errors.indifference.min(0.5)), |stake| {
            Some(3.0 * stake).filter(|&stake| stake <= 0.6)
        });
        Paired { errors, bets: stakes.map(|stake| (stake, [1.0; 2])).collect() }
    }

    pub fn add(&mut self, first: bool, second: bool) -> Option<bool> {
        let (difference, margin) = (f64::from(first) - f64::from(second), self.errors.indifference);
        for (stake, [on_true, on_false]) in &mut self.bets {
            *on_true *= 1.0 + *stake * (margin + difference);
            *on_false *= 1.0 + *stake * (margin - difference);
        }
        let wealth = |side: usize| self.bets.iter().map(|bet| bet.1[side]).sum::<f64>() / self.bets.len() as f64;
        let is_true = wealth(0) * self.errors.beta >= 1.0;
        (is_true || wealth(1) * self.errors.alpha >= 1.0).then_some(is_true)
    }
}
