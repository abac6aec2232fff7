//! Statistical model checking: answers a query from as many random runs as it takes.
//!
//! Runs are done in parallel, but taken in the order of their numbers. If they were taken as they finish, short
//! runs would come first and bias a sequential test. So an answer depends on the seed alone.

mod sequential;
mod watchers;

use std::ops::ControlFlow;

use cpn::{Chance, Exhausted, Expression, Horizon, Net, Query, Question};
use sequential::{Errors, Paired, Side, Wald};
use watchers::{Courses, Events, Extremes, limits, measures_time};

use crate::ending::{Ending, Error, StopReason, end_time};
use crate::exactness::require_steady_value;
use crate::options::Options;
use crate::pool::in_order;
use crate::recording::Recording;
use crate::run::{Limits, Observer, Runner};
use crate::spread::Finding;
use crate::statistics::{Statistics, clopper_pearson};
use crate::trajectory::Trajectory;

/// How sure an answer must be. Every chance here must lie between 0 and 1.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Accuracy {
    /// The chance that an interval has the true value.
    pub confidence: f64,
    /// How far an estimated chance may be from the true one, with that confidence.
    pub precision: f64,
    /// A number of runs for estimates, in place of the one that `precision` or the query gives.
    pub runs: Option<u64>,
    /// The chance that a test says `fails` of a claim that holds by at least `indifference`.
    pub alpha: f64,
    /// The chance that it says `holds` of one that fails by as much.
    pub beta: f64,
    /// Where a chance is closer than this to what it is compared with, a test may give either answer.
    /// [`Answer::indifference`] says how much of it a test has used.
    pub indifference: f64,
    /// Whether a test uses no more than a tenth of the distance from its threshold to 0 or 1. Otherwise it narrows
    /// `indifference` only where that would reach 0 or 1.
    pub scales_indifference: bool,
}

impl Default for Accuracy {
    fn default() -> Accuracy {
        Accuracy {
            confidence: 0.95,
            precision: 0.05,
            runs: None,
            alpha: 0.05,
            beta: 0.05,
            indifference: 0.01,
            scales_indifference: true,
        }
    }
}

/// What the runs say to a query.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Answer {
    /// How many runs it rests on.
    pub runs: u64,
    /// Whether those were all that it needed. If time or memory ran out first, a test has no verdict.
    pub complete: bool,
    /// If they were not, what ran out.
    pub limit: Option<Exhausted>,
    /// A test's verdict.
    pub holds: Option<bool>,
    /// The indifference that a test has used.
    pub indifference: Option<f64>,
    /// The estimate of each chance or mean in the query, unless no run was done.
    pub estimates: Vec<f64>,
    /// The confidence interval of a query that asks for an estimate.
    pub interval: Option<[f64; 2]>,
    /// For each chance, when it was settled in the runs where it was. For a mean, each run's value.
    pub samples: Vec<Vec<f64>>,
    /// For `simulate`: for each run, each expression's course.
    pub trajectories: Vec<Vec<Trajectory>>,
    /// The position of a run that shows it: the first in which `<> p` comes true or `[] p` is broken, or the one with the
    /// most extreme value, or for `simulate` the first. See [`record_example`].
    pub example: Option<u64>,
}

/// Answers a query of a net. Of the options, `runs`, `max_steps` and `until_time` are not used, nor are the monitors.
pub fn answer(net: &Net, query: &Query, options: &Options<'_>, accuracy: &Accuracy) -> Result<Answer, Error> {
    for (horizon, value) in watched(&query.question) {
        if measures_time(horizon, net) {
            require_steady_value(value).map_err(Error::refusal)?;
        }
    }
    let asker = Asker { net, options, accuracy };
    match &query.question {
        Question::Probability(chance) => asker.probability(chance),
        Question::AtLeast(chance, threshold) => asker.against_threshold(chance, Side::AtLeast, *threshold),
        Question::AtMost(chance, threshold) => asker.against_threshold(chance, Side::AtMost, *threshold),
        Question::Likelier(chances) => asker.against_each_other(chances),
        Question::Minimum(horizon, runs, value) => asker.mean(*horizon, *runs, value, 0),
        Question::Maximum(horizon, runs, value) => asker.mean(*horizon, *runs, value, 1),
        Question::Simulate(horizon, runs, values) => asker.courses(*horizon, *runs, values),
        _ => Ok(Answer::default()),
    }
}

/// The [example](Answer::example) of an answer, up to where the query stops looking, with at most `limit` firings.
pub fn record_example(net: &Net, query: &Query, options: &Options<'_>, run: u64, limit: u64) -> Recording {
    let horizons: Vec<Horizon> = watched(&query.question).into_iter().map(|(horizon, _)| horizon).collect();
    let (time, steps) = furthest(&horizons, net);
    let limits = Limits::of(steps.min(limit), time);
    let mut runner = Runner::new(net, options.plain, options.budget().grace());
    let chance = match &query.question {
        Question::Probability(chance) | Question::AtLeast(chance, _) | Question::AtMost(chance, _) => chance,
        Question::Likelier(chances) => &chances[0],
        _ => {
            let mut nothing = Courses { horizon: Horizon::Steps(steps), values: &[], found: Vec::new() };
            return runner.trace(&mut nothing, (options.seed, run), limits, 0..limit);
        }
    };
    runner.trace(&mut Events::new(std::slice::from_ref(chance)), (options.seed, run), limits, 0..limit)
}

/// The last time and the last step that any of some horizons takes in.
fn furthest(horizons: &[Horizon], net: &Net) -> (f64, u64) {
    let each = horizons.iter().map(|&horizon| limits(horizon, net));
    each.fold((0.0, 0), |(time, steps), own| (own.0.max(time), own.1.max(steps)))
}

/// The expressions that a question looks at, and for how long.
fn watched(question: &Question) -> Vec<(Horizon, &Expression)> {
    match question {
        Question::Probability(chance) | Question::AtLeast(chance, _) | Question::AtMost(chance, _) => {
            vec![(chance.horizon, &chance.condition)]
        }
        Question::Likelier(chances) => chances.iter().map(|chance| (chance.horizon, &chance.condition)).collect(),
        Question::Minimum(horizon, _, value) | Question::Maximum(horizon, _, value) => vec![(*horizon, value)],
        Question::Simulate(horizon, _, values) => values.iter().map(|(_, value)| (*horizon, value)).collect(),
        _ => Vec::new(),
    }
}

struct Asker<'a> {
    net: &'a Net,
    options: &'a Options<'a>,
    accuracy: &'a Accuracy,
}

impl Asker<'_> {
    /// Gives `take` what each run found, until it has had enough. The answer says how many that were.
    fn run<O: Observer, T: Finding>(
        &self,
        horizons: &[Horizon],
        runs: u64,
        observer: impl Fn() -> O + Sync,
        found: impl Fn(&mut O) -> T + Sync,
        mut take: impl FnMut(Ending, T) -> ControlFlow<()>,
    ) -> Result<Answer, Error> {
        let (time, max_steps) = furthest(horizons, self.net);
        let options = Options { runs, max_steps, until_time: Some(time), ..*self.options };
        let mut answer = Answer::default();
        let limit = in_order(self.net, &options, observer, found, |ending, found| {
            if ending.reason.is_cut_short() {
                return ControlFlow::Break(());
            }
            answer.runs += 1;
            let flow = take(ending, found);
            answer.complete = flow.is_break() || answer.runs == runs;
            flow
        })?;
        Ok(Answer { limit: limit.filter(|_| !answer.complete), ..answer })
    }

    /// Does runs until `test`, which is told which events happened in each, has a verdict.
    fn chances(
        &self,
        chances: &[Chance],
        runs: u64,
        mut test: impl FnMut(&[bool]) -> Option<bool>,
    ) -> Result<Answer, Error> {
        let mut samples = vec![Vec::new(); chances.len()];
        let mut holds = None;
        let mut positions = 0..;
        let mut example = None;
        let horizons: Vec<Horizon> = chances.iter().map(|chance| chance.horizon).collect();
        let answer = self.run(
            &horizons,
            runs,
            || Events::new(chances),
            |events| events.settled_at,
            |_, settled_at| {
                example = example.or(positions.next().filter(|_| settled_at[0].is_some()));
                samples.iter_mut().zip(settled_at).for_each(|(samples, at)| samples.extend(at));
                let happened: Vec<bool> =
                    chances.iter().zip(settled_at).map(|(chance, at)| at.is_some() != chance.is_always).collect();
                holds = test(&happened);
                if holds.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            },
        )?;
        let estimate = |(chance, samples): (&Chance, &Vec<f64>)| {
            (if chance.is_always { answer.runs - samples.len() as u64 } else { samples.len() as u64 }) as f64
                / answer.runs as f64
        };
        let estimates = chances.iter().zip(&samples).map(estimate).filter(|_| answer.runs > 0).collect();
        Ok(Answer { holds, estimates, samples, example, ..answer })
    }

    fn errors(&self) -> Errors {
        let Accuracy { alpha, beta, indifference, scales_indifference, .. } = *self.accuracy;
        Errors { alpha, beta, indifference, narrows: scales_indifference }
    }

    fn against_threshold(&self, chance: &Chance, side: Side, threshold: f64) -> Result<Answer, Error> {
        let mut test = Wald::new(side, threshold, self.errors());
        let answer = self.chances(std::slice::from_ref(chance), u64::MAX, |happened| test.add(happened[0]))?;
        Ok(Answer { indifference: Some(test.indifference), ..answer })
    }

    fn against_each_other(&self, chances: &[Chance; 2]) -> Result<Answer, Error> {
        let mut test = Paired::new(self.errors());
        let answer = self.chances(chances, u64::MAX, |happened| test.add(happened[0], happened[1]))?;
        Ok(Answer { indifference: Some(test.indifference()), ..answer })
    }

    /// The number of runs is fixed beforehand, by Okamoto's bound. Stopping once the interval is narrow would make it
    /// miss more often than it says.
    fn probability(&self, chance: &Chance) -> Result<Answer, Error> {
        let Accuracy { confidence, precision, runs, .. } = *self.accuracy;
        let needed = (libm::log(2.0 / (1.0 - confidence)) / (2.0 * precision * precision)).ceil() as u64;
        let mut successes = 0;
        let count = |happened: &[bool]| {
            successes += u64::from(happened[0]);
            None
        };
        let answer = self.chances(std::slice::from_ref(chance), runs.unwrap_or(needed), count)?;
        let interval = (answer.runs > 0).then(|| clopper_pearson(successes, answer.runs, confidence));
        Ok(Answer { interval, ..answer })
    }

    fn mean(&self, horizon: Horizon, runs: u64, value: &Expression, which: usize) -> Result<Answer, Error> {
        let mut values = Vec::new();
        let answer = self.run(
            &[horizon],
            self.accuracy.runs.unwrap_or(runs),
            || Extremes { value, found: [0.0; 2] },
            |extremes| extremes.found[which],
            |_, value| {
                values.push(value);
                ControlFlow::Continue(())
            },
        )?;
        let statistics = Statistics::of(&values);
        let interval = statistics.and_then(|statistics| statistics.interval(self.accuracy.confidence));
        let extreme = statistics.map(|statistics| [statistics.min, statistics.max][which]);
        Ok(Answer {
            example: values.iter().position(|&value| Some(value) == extreme).map(|run| run as u64),
            estimates: statistics.iter().map(|statistics| statistics.mean).collect(),
            interval,
            samples: vec![values],
            ..answer
        })
    }

    fn courses(&self, horizon: Horizon, runs: u64, values: &[(String, Expression)]) -> Result<Answer, Error> {
        let mut trajectories = Vec::new();
        let (until_time, _) = limits(horizon, self.net);
        let answer = self.run(
            &[horizon],
            self.accuracy.runs.unwrap_or(runs),
            || Courses { horizon, values, found: Vec::new() },
            |courses| std::mem::take(&mut courses.found),
            |Ending { steps, time, reason }, mut found| {
                let is_timed = measures_time(horizon, self.net);
                let end = if is_timed { end_time(self.net, reason, time, Some(until_time)) } else { steps as f64 };
                for trajectory in &mut found {
                    trajectory.finish(end, reason == StopReason::DeadMarking);
                }
                trajectories.push(found);
                ControlFlow::Continue(())
            },
        )?;
        Ok(Answer { trajectories, example: (answer.runs > 0).then_some(0), ..answer })
    }
}
