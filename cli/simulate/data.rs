//! A simulation's results as JSON and as CSV.

use cpn_simulate::{MonitorSummary, Statistics};
use serde_json::{Map, Value, json};

use super::point::Point;
use crate::sheet::{as_text, csv_of};

/// One object, or for a sweep a list of them.
pub(super) fn json(points: &[Point<'_>], seed: u64) -> Value {
    match points {
        [only] if only.settings.is_empty() => point_json(only, seed),
        _ => points.iter().map(|point| point_json(point, seed)).collect(),
    }
}

fn point_json(point: &Point<'_>, seed: u64) -> Value {
    let Point { settings, net, study, .. } = point;
    let mut reasons = Map::new();
    for (reason, count) in study.stop_reasons() {
        // A stop monitor may have the name of a built-in reason.
        let total = reasons.entry(point.stop_reason(reason)).or_insert(json!(0));
        *total = json!(total.as_u64().unwrap_or(0) + count);
    }
    let monitors: Value =
        study.monitors.iter().map(|summary| (&net.monitors()[summary.monitor].name, monitor_json(summary))).collect();
    let mut object = json!({
        "seed": seed,
        "complete": study.complete,
        "runs": study.runs.len(),
        "steps": study.steps(),
        "stop_reasons": reasons,
        "monitors": monitors,
    });
    if net.has_clock() {
        object["time"] = statistics_json(study.time());
    }
    if !settings.is_empty() {
        object["settings"] = settings.iter().copied().collect();
    }
    object
}

fn statistics_json(statistics: Option<Statistics>) -> Value {
    json!({
        "mean": statistics.map(|statistics| statistics.mean),
        "sd": statistics.and_then(|statistics| statistics.sd),
        "ci95": statistics.and_then(|statistics| statistics.ci95),
        "min": statistics.map(|statistics| statistics.min),
        "max": statistics.map(|statistics| statistics.max),
        "runs": statistics.map_or(0, |statistics| statistics.runs)})
}

fn monitor_json(summary: &MonitorSummary) -> Value {
    let mut object = statistics_json(summary.statistics);
    if let Some(histogram) = &summary.histogram {
        object["histogram"] = histogram.iter().map(|(value, count)| (value.to_string(), *count)).collect();
    }
    object
}

/// One row for each run.
pub(super) fn csv(points: &[Point<'_>], seed: u64) -> Vec<u8> {
    let first = &points[0];
    let monitors = || first.study.monitors.iter().map(|summary| summary.monitor);
    let header = first.settings.iter().map(|setting| setting.0).chain(["seed", "run", "steps", "stop reason"]);
    let header = header.chain(first.net.has_clock().then_some("time"));
    let header = header.chain(monitors().map(|index| first.net.monitors()[index].name.as_str())).map(as_text).collect();
    let rows = points.iter().flat_map(|point| {
        point.study.runs.iter().zip(1u64..).map(move |(run, number)| {
            let mut row: Vec<String> = point.settings.iter().map(|setting| as_text(setting.1)).collect();
            row.extend([seed, number, run.steps].map(|number| number.to_string()));
            row.push(as_text(point.stop_reason(run.stop_reason)));
            row.extend(first.net.has_clock().then(|| run.time.to_string()));
            row.extend(monitors().map(|index| run.values[index].map(|value| value.to_string()).unwrap_or_default()));
            row
        })
    });
    csv_of(std::iter::once(header).chain(rows))
}
