//! Answers as charts.

use cpn::{Chance, Horizon, Net, Query, Question};
use cpn_draw::{Axis, Panel, Point, Series, Style};
use cpn_simulate::Answer;

use crate::distribution::distribution;

/// A plot shows the courses of at most this many runs.
const MAX_PLOTTED_RUNS: usize = 20;

pub(super) fn panels(net: &Net, query: &Query, answer: &Answer) -> Vec<Panel> {
    let unit = |horizon| if matches!(horizon, Horizon::Time(_)) && net.has_clock() { "time" } else { "steps" };
    let settling = |(chance, samples): (&Chance, &Vec<f64>)| {
        let quantity = format!("{} until the condition is {}", unit(chance.horizon), !chance.is_always);
        [distribution(&query.name, &quantity, samples), cumulative(&quantity, samples, answer.runs)]
    };
    match &query.question {
        Question::Probability(chance) | Question::AtLeast(chance, _) | Question::AtMost(chance, _) => {
            [chance].into_iter().zip(&answer.samples).flat_map(settling).collect()
        }
        Question::Likelier(chances) => chances.iter().zip(&answer.samples).flat_map(settling).collect(),
        Question::Simulate(horizon, _, values) => {
            let panel = |(position, (text, _)): (usize, &(String, _))| {
                let runs = answer.trajectories.iter().take(MAX_PLOTTED_RUNS);
                Panel::lines(text, unit(*horizon), runs.map(|run| (String::new(), run[position].points().collect())))
            };
            values.iter().enumerate().map(panel).collect()
        }
        _ => answer.samples.iter().map(|values| distribution(&query.name, "value of a run", values)).collect(),
    }
}

fn cumulative(quantity: &str, samples: &[f64], runs: u64) -> Panel {
    let mut sorted = samples.to_vec();
    sorted.sort_by(f64::total_cmp);
    let points =
        sorted.into_iter().zip(1..).map(|(x, count)| Point { x, y: f64::from(count) / runs as f64, interval: None });
    let series = vec![Series { name: String::new(), points: points.collect() }];
    Panel {
        title: "share of all runs".to_owned(),
        axis: Axis { title: quantity.to_owned(), names: Vec::new() },
        style: Style::Lines,
        series,
    }
}
