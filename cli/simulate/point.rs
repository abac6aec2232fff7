//! The points of a sweep.

use cpn::Net;
use cpn_simulate::{StopReason, Study};

use super::series::Courses;
use crate::args::SimulateArguments;
use crate::output::Failure;
use crate::words::grouped;

const MAX_SWEEP: usize = 10_000;

/// One value for each swept name.
pub(super) type Settings<'a> = Vec<(&'a str, &'a str)>;

/// The simulation at one point of a sweep, or the only one.
pub(super) struct Point<'a> {
    pub settings: Settings<'a>,
    pub net: Net,
    pub study: Study,
    pub courses: Courses,
}

impl Point<'_> {
    pub fn stop_reason(&self, reason: StopReason) -> &str {
        match reason {
            StopReason::DeadMarking => "dead marking",
            StopReason::Monitor(index) => &self.net.monitors()[index].name,
            StopReason::StepLimit => "step limit",
            StopReason::TimeLimit => "time limit",
            StopReason::MemoryLimit => "memory limit",
            _ => "timeout",
        }
    }
}

pub(super) fn label(settings: &[(&str, &str)]) -> String {
    settings.iter().map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join(" ")
}

/// Every combination of the swept values, the last sweep changing fastest.
pub(super) fn combinations(arguments: &SimulateArguments) -> Result<Vec<Settings<'_>>, Failure> {
    let mut combinations: Vec<Settings<'_>> = vec![Vec::new()];
    for (name, values) in &arguments.sweeps {
        let mut given = arguments
            .net
            .input
            .settings
            .iter()
            .map(|set| set.0.as_str())
            .chain(combinations[0].iter().map(|set| set.0));
        if given.any(|other| other == name) {
            return Err(Failure::new(&format!("`{name}` is swept, and is also given by another --sweep or --set")));
        }
        if combinations.len() * values.len() > MAX_SWEEP {
            return Err(Failure::new(&format!("the sweeps have more than {} combinations", grouped(MAX_SWEEP))));
        }
        let pairs = combinations.iter().flat_map(|settings| values.iter().map(move |value| (settings, value)));
        combinations =
            pairs.map(|(settings, value)| [&settings[..], &[(name.as_str(), value.as_str())]].concat()).collect();
    }
    Ok(combinations)
}
