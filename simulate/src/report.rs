//! Results together with the names that the net gives their parts. They serialise as `cpn --json` prints them.

use cpn::{Exhausted, Net, Query, Question};
use indexmap::IndexMap;
use serde::{Serialize, Serializer};

use crate::ending::StopReason;
use crate::invariants::InvariantCheck;
use crate::query::Answer;
use crate::statistics::Statistics;
use crate::study::{MonitorSummary, Study};
use crate::trajectory::Trajectory;

/// A [`Study`] with what it is a study of. It serialises as the object that `cpn simulate --json` prints.
#[non_exhaustive]
pub struct Simulation<'n> {
    /// In a sweep, each swept name with its value.
    pub settings: &'n [(String, String)],
    /// The net that was simulated.
    pub net: &'n Net,
    /// The seed that repeats it.
    pub seed: u64,
    /// What the runs came to.
    pub study: Study,
    /// If they were kept: for each of [`Net::monitors`], its course in each of the first runs.
    pub courses: Vec<Vec<Trajectory>>,
}

impl<'n> Simulation<'n> {
    /// A study that is no part of a sweep.
    pub fn new(net: &'n Net, seed: u64, study: Study) -> Self {
        Simulation { settings: &[], net, seed, study, courses: Vec::new() }
    }

    /// What a reason for the end of a run is called.
    pub fn stop_reason(&self, reason: StopReason) -> &'n str {
        match reason {
            StopReason::DeadMarking => "dead marking",
            StopReason::Monitor(index) => &self.net.monitors()[index].name,
            StopReason::StepLimit => "step limit",
            StopReason::TimeLimit => "time limit",
            StopReason::MemoryLimit => "memory limit",
            StopReason::Timeout => "timeout",
            StopReason::Interrupt => "interrupt",
        }
    }
}

#[derive(Serialize)]
struct StudyRecord<'a> {
    seed: u64,
    complete: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    limit: Option<Exhausted>,
    runs: usize,
    steps: u64,
    stop_reasons: IndexMap<&'a str, u64>,
    monitors: IndexMap<&'a str, Figures>,
    #[serde(skip_serializing_if = "Option::is_none")]
    time: Option<Figures>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    settings: IndexMap<&'a str, &'a str>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    invariants: IndexMap<&'a str, InvariantRecord<'a>>,
}

#[derive(Serialize)]
struct InvariantRecord<'a> {
    broken_runs: u64,
    sampled: bool,
    /// Of the first breach. Runs are numbered from 1, as in all output.
    #[serde(skip_serializing_if = "Option::is_none")]
    run: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    firings: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<&'a str>,
}

impl<'a> InvariantRecord<'a> {
    fn of(InvariantCheck { broken_runs, first, is_sampled, .. }: &'a InvariantCheck) -> Self {
        let first = first.as_ref();
        InvariantRecord {
            broken_runs: *broken_runs,
            sampled: *is_sampled,
            run: first.map(|breach| breach.run + 1),
            firings: first.map(|breach| breach.firings),
            error: first.and_then(|breach| breach.error.as_deref()),
        }
    }
}

/// [`Statistics`] that has all its keys even if no run gave a value.
#[derive(Default, Serialize)]
struct Figures {
    mean: Option<f64>,
    sd: Option<f64>,
    ci95: Option<[f64; 2]>,
    min: Option<f64>,
    max: Option<f64>,
    runs: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    histogram: Option<IndexMap<i64, f64>>,
}

impl Figures {
    fn of(statistics: Option<Statistics>) -> Figures {
        let Some(Statistics { runs, mean, sd, ci95, min, max }) = statistics else { return Figures::default() };
        Figures { mean: Some(mean), sd, ci95, min: Some(min), max: Some(max), runs, histogram: None }
    }
}

impl Serialize for Simulation<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Simulation { settings, net, seed, study, .. } = self;
        let mut stop_reasons = IndexMap::new();
        for (reason, count) in study.stop_reasons() {
            // A stop monitor may have the name of a built-in reason.
            *stop_reasons.entry(self.stop_reason(reason)).or_default() += count;
        }
        let monitor = |summary: &MonitorSummary| {
            let histogram = summary.histogram.as_ref().map(|bins| bins.iter().copied().collect());
            (net.monitors()[summary.monitor].name.as_str(), Figures { histogram, ..Figures::of(summary.statistics) })
        };
        let name = |check: &InvariantCheck| net.properties()[check.property].name.as_str();
        let record = StudyRecord {
            seed: *seed,
            complete: study.complete,
            limit: study.limit,
            runs: study.runs.len(),
            steps: study.steps(),
            stop_reasons,
            monitors: study.monitors.iter().map(monitor).collect(),
            time: net.has_clock().then(|| Figures::of(study.time())),
            settings: settings.iter().map(|(name, value)| (name.as_str(), value.as_str())).collect(),
            invariants: study.invariants.iter().map(|check| (name(check), InvariantRecord::of(check))).collect(),
        };
        record.serialize(serializer)
    }
}

#[derive(Serialize)]
struct AnswerRecord<'a> {
    name: &'a str,
    seed: u64,
    runs: u64,
    complete: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    limit: Option<Exhausted>,
    #[serde(flatten)]
    result: AnswerKind<'a>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum AnswerKind<'a> {
    Courses {
        trajectories: Vec<IndexMap<&'a str, Points<'a>>>,
        thinned: bool,
    },
    Test {
        verdict: &'static str,
        #[serde(skip_serializing_if = "Option::is_none")]
        reason: Option<String>,
        shares: &'a [f64],
        indifference: Option<f64>,
    },
    Estimate {
        estimate: Option<f64>,
        ci: Option<[f64; 2]>,
    },
}

/// A trajectory as a list of pairs.
struct Points<'a>(&'a Trajectory);

impl Serialize for Points<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.points())
    }
}

impl Answer {
    /// `holds`, `fails` or `unknown` if its query is a test, and otherwise nothing.
    pub fn verdict(&self, query: &Query) -> Option<&'static str> {
        let is_test = matches!(query.question, Question::AtLeast(..) | Question::AtMost(..) | Question::Likelier(_));
        is_test.then_some(match self.holds {
            Some(true) => "holds",
            Some(false) => "fails",
            None => "unknown",
        })
    }

    /// The answer with its query and seed. It serialises as the object that `cpn query --json` prints.
    pub fn report<'a>(&'a self, query: &'a Query, seed: u64) -> impl Serialize + 'a {
        let result = if let Question::Simulate(_, _, values) = &query.question {
            let texts = || values.iter().map(|(text, _)| text.as_str());
            let runs = self.trajectories.iter().map(|run| texts().zip(run.iter().map(Points)).collect());
            let thinned = self.trajectories.iter().flatten().any(Trajectory::is_thinned);
            AnswerKind::Courses { trajectories: runs.collect(), thinned }
        } else if let Some(verdict) = self.verdict(query) {
            let reason = self.limit.map(|limit| limit.to_string());
            AnswerKind::Test { verdict, reason, shares: &self.estimates, indifference: self.indifference }
        } else {
            AnswerKind::Estimate { estimate: self.estimates.first().copied(), ci: self.interval }
        };
        AnswerRecord { name: &query.name, seed, runs: self.runs, complete: self.complete, limit: self.limit, result }
    }
}
