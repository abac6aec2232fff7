//! A simulation's results for a person.

use std::collections::BTreeSet;

use cpn_simulate::{Breach, MonitorSummary, Simulation, Statistics};

use crate::table::{Align, Table};
use crate::words::{counted, grouped, number};

/// A histogram with more values than this is shown in wider bins.
const MAX_BINS: i64 = 30;

/// What a point of a sweep is called.
pub(super) fn label(settings: &[(String, String)]) -> String {
    settings.iter().map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join(" ")
}

pub(super) fn summary(points: &[Simulation<'_>]) -> String {
    let first = &points[0];
    let body = if first.settings.is_empty() { single(first) } else { sweep(points) };
    let warning = match points.iter().find_map(|point| point.study.limit) {
        Some(limit) => format!("Cut short, as {limit}. The monitors cover only the runs that came to their own end.\n"),
        None => String::new(),
    };
    let runs = points.iter().flat_map(|point| point.study.runs.iter().map(move |run| (point, run)));
    let discarded = runs.filter(|(_, run)| !run.counts && !run.stop_reason.is_cut_short());
    let reasons: BTreeSet<&str> = discarded.map(|(point, run)| point.stop_reason(run.stop_reason)).collect();
    let notes: String =
        reasons.iter().map(|reason| format!("Runs ended by \"{reason}\" are left out of the monitors.\n")).collect();
    let breaches: String = points.iter().flat_map(breaches).collect();
    format!("{}: seed {}\n{warning}\n{body}{notes}{breaches}", first.net.name(), first.seed)
}

/// A line for each invariant that a run has broken.
fn breaches(point: &Simulation<'_>) -> impl Iterator<Item = String> {
    point.study.invariants.iter().filter_map(|check| {
        let Breach { run, firings, error, .. } = check.first.as_ref()?;
        let name = &point.net.properties()[check.property].name;
        let what = error.as_ref().map_or("is false".to_owned(), |error| format!("cannot be evaluated ({error})"));
        let settings =
            if point.settings.is_empty() { String::new() } else { format!(" with {}", label(point.settings)) };
        let others = match check.broken_runs - 1 {
            0 => String::new(),
            others => format!(", and in {} more", grouped(others)),
        };
        Some(format!(
            "The invariant \"{name}\" {what} after {} of run {}{settings}{others}.\n",
            counted(firings, "firing"),
            run + 1
        ))
    })
}

/// The mean and the half width of its interval, rounded at the latter's second digit.
fn estimate(statistics: &Statistics) -> String {
    match statistics.ci95.map(|[low, high]| (high - low) / 2.0) {
        Some(half) if half > statistics.mean.abs() * 1e-9 => {
            let decimals = (1.0 - half.log10().floor()).clamp(0.0, 12.0) as usize;
            format!("{:.decimals$} ± {half:.decimals$}", statistics.mean)
        }
        _ => number(statistics.mean),
    }
}

/// The estimate, and how many runs it rests on if some had no observations.
fn mean_cell(point: &Simulation<'_>, summary: &MonitorSummary) -> String {
    match summary.statistics {
        None => "no observations".to_owned(),
        Some(statistics) if statistics.runs < point.study.runs.len() as u64 => {
            format!("{} ({})", estimate(&statistics), counted(statistics.runs, "run"))
        }
        Some(statistics) => estimate(&statistics),
    }
}

/// One row for each bin, with its mean count a run in each of the summaries.
fn histogram_rows(summaries: &[&MonitorSummary], table: &mut Table) {
    let histograms: Vec<&Vec<(i64, f64)>> = summaries.iter().filter_map(|summary| summary.histogram.as_ref()).collect();
    let values: BTreeSet<i64> = histograms.iter().flat_map(|histogram| histogram.iter().map(|bin| bin.0)).collect();
    let width = match (values.first(), values.last()) {
        (Some(low), Some(high)) if values.len() as i64 > MAX_BINS => high / MAX_BINS - low / MAX_BINS + 1,
        _ => 1,
    };
    for bin in values.iter().map(|value| value.div_euclid(width)).collect::<BTreeSet<i64>>() {
        let low = i128::from(bin) * i128::from(width);
        let name = if width == 1 {
            format!("  count of {low}")
        } else {
            format!("  count of {low} to {}", low + i128::from(width) - 1)
        };
        let count = |histogram: &&Vec<(i64, f64)>| {
            number(histogram.iter().filter(|(value, _)| value.div_euclid(width) == bin).map(|(_, count)| count).sum())
        };
        table.row([name].into_iter().chain(histograms.iter().map(count)));
    }
}

const LEGEND: &str = "Means and counts are per run; ± gives the 95% confidence interval.\n";

fn end_time(point: &Simulation<'_>) -> Option<String> {
    point.study.time().filter(|_| point.net.has_clock()).as_ref().map(estimate)
}

fn single(point: &Simulation<'_>) -> String {
    let Simulation { net, study, .. } = point;
    let reason = |(reason, count)| format!("{} ({})", point.stop_reason(reason), grouped(count));
    let reasons: Vec<String> = study.stop_reasons().into_iter().map(reason).collect();
    let time = end_time(point).map_or(String::new(), |time| format!(", until time {time}"));
    let ends = if reasons.is_empty() { String::new() } else { format!("; ended by: {}", reasons.join(", ")) };
    let runs = format!("{}, {}{time}{ends}\n", counted(study.runs.len(), "run"), counted(study.steps(), "step"));
    if study.monitors.is_empty() {
        return runs;
    }
    let has_spread = study.runs.len() > 1;
    let mut table = Table::new(&[Align::Left, Align::Right, Align::Right, Align::Right, Align::Right]);
    table.row(if has_spread { vec!["monitor", "mean", "sd", "min", "max"] } else { vec!["monitor", "value"] });
    for summary in &study.monitors {
        let spread = summary.statistics.filter(|_| has_spread);
        let spread = spread.map(|s| [s.sd.map(number).unwrap_or_default(), number(s.min), number(s.max)]);
        table.row(
            [net.monitors()[summary.monitor].name.clone(), mean_cell(point, summary)]
                .into_iter()
                .chain(spread.into_iter().flatten()),
        );
        histogram_rows(&[summary], &mut table);
    }
    format!("{}\n{runs}{}", table.render(2), if has_spread { LEGEND } else { "" })
}

fn sweep(points: &[Simulation<'_>]) -> String {
    let mut table = Table::new(&[vec![Align::Left], vec![Align::Right; points.len()]].concat());
    let row = |name: &str, cell: &dyn Fn(&Simulation<'_>) -> String| {
        [name.to_owned()].into_iter().chain(points.iter().map(cell)).collect::<Vec<_>>()
    };
    table.row(row("", &|point| label(point.settings)));
    for (position, summary) in points[0].study.monitors.iter().enumerate() {
        table.row(row(&points[0].net.monitors()[summary.monitor].name, &|point| {
            mean_cell(point, &point.study.monitors[position])
        }));
        histogram_rows(&points.iter().map(|point| &point.study.monitors[position]).collect::<Vec<_>>(), &mut table);
    }
    table.row(row("runs", &|point| grouped(point.study.runs.len())));
    for reason in points.iter().flat_map(|point| point.study.stop_reasons().into_keys()).collect::<BTreeSet<_>>() {
        let name = format!("  ended by {}", points[0].stop_reason(reason));
        table.row(row(&name, &|point| grouped(point.study.stop_reasons().get(&reason).unwrap_or(&0))));
    }
    if points[0].net.has_clock() {
        table.row(row("time at the end", &|point| end_time(point).unwrap_or_default()));
    }
    table.row(row("steps in all", &|point| grouped(point.study.steps())));
    format!("{}\n{LEGEND}", table.render(2))
}
