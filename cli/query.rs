//! `cpn query`.

use std::time::Instant;

use cpn::definition::Text;
use cpn::{Chance, Horizon, Net, Peers, Query, Question};
use cpn_draw::{Axis, Panel, Point, Series, Style};
use cpn_import::Model;
use cpn_simulate::{Accuracy, Answer, Options, Trajectory};
use serde_json::{Value, json};

use crate::args::QueryArguments;
use crate::cluster::{Role, Work, common_seed};
use crate::diagnostics;
use crate::distribution::distribution;
use crate::output::{Failure, Status, print, print_json};
use crate::progress::Progress;
use crate::report::Page;
use crate::sheet::{as_text, csv_of};
use crate::table::{Align, Table};
use crate::words::{counted, number};

/// A plot shows the courses of at most this many runs.
const MAX_PLOTTED_RUNS: usize = 20;

/// Reads the net, with the queries that were asked for in place of its own.
fn load(arguments: &QueryArguments) -> Result<Model, Failure> {
    let mut model = Model::read(&arguments.net.input.path)?;
    let (own, sources) = (std::mem::take(&mut model.draft.definition.queries), &mut model.draft.sources);
    let names: Vec<&String> = own.iter().map(|(name, _)| &name.text).collect();
    if let Some(unknown) =
        arguments.queries.iter().find(|query| !query.contains('[') && !names.contains(query) && !names.is_empty())
    {
        return Err(Failure::new(&format!("the net has no query \"{unknown}\", only {names:?}")));
    }
    let asked = |query: &String| {
        let text = Text::verbatim(query, sources.add("<query>", query));
        own.iter().find(|(name, _)| name.text == *query).cloned().unwrap_or((text.clone(), text))
    };
    model.draft.definition.queries =
        if arguments.queries.is_empty() { own.clone() } else { arguments.queries.iter().map(asked).collect() };
    if model.draft.definition.queries.is_empty() {
        return Err(Failure::new(
            "the net has no `queries`; give one after it, such as 'Pr[<=100](<> size Mark.Done > 0)'",
        ));
    }
    Ok(model)
}

fn answer_all<'n>(
    arguments: &QueryArguments,
    net: &'n Net,
    seed: u64,
    peers: Option<&dyn Peers>,
) -> Result<Vec<(&'n Query, Answer)>, Failure> {
    let (start, progress) = (Instant::now(), Progress::new());
    let show = |runs, _| progress.update(|| counted(runs, "run"));
    let ask = |query| {
        let mut options: Options<'_> = arguments.resources.simulation(seed, start);
        options.progress = Some(&show);
        options.peers = peers;
        cpn_simulate::answer(net, query, &options, &arguments.accuracy()).map(|answer| (query, answer))
    };
    net.queries()
        .iter()
        .map(ask)
        .collect::<Result<_, _>>()
        .map_err(|error| diagnostics::run_fault(&error, net, &format!(" (seed {seed})")))
}

fn page<'n>(net: &'n Net, answers: &[(&Query, Answer)], seed: u64, accuracy: &Accuracy) -> Page<'n> {
    let mut page = Page::new(net);
    page.paragraph(&format!("The seed is {seed}."));
    page.verdicts(answers.iter().filter_map(|(query, answer)| Some((verdict(query, answer)?, query.name.clone()))));
    for (query, answer) in answers {
        page.section(&query.name);
        page.columns(&text(query, answer, accuracy));
        page.picture(&cpn_draw::plot("", &panels(net, query, answer)));
    }
    page
}

pub fn query(arguments: &QueryArguments) -> Result<Status, Failure> {
    let (role, model, input) = (Role::new(&arguments.cluster)?, load(arguments)?, &arguments.net.input);
    let (net, accuracy, mut seed) = (input.compile(&model)?, arguments.accuracy(), arguments.seed.seed());
    let mut outputs = role.outputs(&net);
    let [plot_file, csv_file, page_file] =
        [&arguments.plot, &arguments.csv, &arguments.report].map(|path| outputs.optional(path.as_ref()));
    let (plot_file, csv_file, page_file) = (plot_file?, csv_file?, page_file?);
    let work =
        Work { command: "query", input, net: &net, options: format!("--seed {:?}, {accuracy:?}", arguments.seed.seed) };
    let answers = role.perform(work, |peers| {
        seed = common_seed(seed, peers);
        answer_all(arguments, &net, seed, peers)
    })??;

    let title = format!("{}: seed {seed}", net.name());
    let objects = || answers.iter().map(|(query, answer)| to_json(query, answer, seed));
    match (arguments.net.json, arguments.queries.len()) {
        _ if !role.speaks() => Ok(()),
        (true, 1) => objects().try_for_each(|object| print_json(&object)),
        (true, _) => print_json(&objects().collect()),
        (false, _) => print(&answers.iter().fold(format!("{title}\n"), |all, (query, answer)| {
            format!("{all}\n{}\n{}", query.name, text(query, answer, &accuracy))
        })),
    }?;
    let panels = || answers.iter().flat_map(|(query, answer)| panels(&net, query, answer)).collect::<Vec<Panel>>();
    plot_file.map(|file| file.save(cpn_draw::plot(&title, &panels()))).transpose()?;
    csv_file.map(|file| file.save(csv(&answers))).transpose()?;
    page_file
        .map(|file| {
            file.save(page(&net, &answers, seed, &accuracy).finish("query", &input.settings, &model.draft.definition))
        })
        .transpose()?;
    let any = |test: fn(&Answer) -> bool| answers.iter().any(|(_, answer)| test(answer));
    Ok(match (any(|answer| answer.holds == Some(false)), any(|answer| !answer.complete)) {
        (true, _) => Status::PropertyFails,
        (_, true) => Status::CutShort,
        _ => Status::Done,
    })
}

/// A test's verdict, or none for any other query.
fn verdict(query: &Query, answer: &Answer) -> Option<&'static str> {
    let is_test = matches!(query.question, Question::AtLeast(..) | Question::AtMost(..) | Question::Likelier(_));
    is_test.then_some(answer.holds.map_or("unknown", |holds| if holds { "holds" } else { "fails" }))
}

fn to_json(query: &Query, answer: &Answer, seed: u64) -> Value {
    let mut object = json!({ "name": query.name, "seed": seed, "runs": answer.runs, "complete": answer.complete });
    if let Question::Simulate(_, _, values) = &query.question {
        let points =
            |trajectory: &Trajectory| trajectory.points().map(|(time, value)| json!([time, value])).collect::<Value>();
        let run = |run: &Vec<Trajectory>| {
            values.iter().zip(run).map(|((text, _), course)| (text, points(course))).collect::<Value>()
        };
        object["trajectories"] = answer.trajectories.iter().map(run).collect();
    } else if let Some(verdict) = verdict(query, answer) {
        (object["verdict"], object["shares"]) = (json!(verdict), json!(answer.estimates));
    } else {
        (object["estimate"], object["ci"]) = (json!(answer.estimates.first()), json!(answer.interval));
    }
    object
}

fn text(query: &Query, answer: &Answer, accuracy: &Accuracy) -> String {
    let (runs, estimates) =
        (counted(answer.runs, "run"), answer.estimates.iter().map(|&estimate| number(estimate)).collect::<Vec<_>>());
    let body = match (&query.question, verdict(query, answer)) {
        _ if answer.runs == 0 => "  unknown\n".to_owned(),
        (Question::Simulate(_, _, values), _) => courses(values.iter().map(|value| &*value.0), answer),
        (_, Some(verdict)) => {
            let Accuracy { alpha, beta, indifference, .. } = accuracy;
            let terms = format!("alpha {alpha}, beta {beta}, indifference {indifference}");
            format!("  {verdict}, after {runs} with a share of {} ({terms})\n", estimates.join(" against "))
        }
        _ => {
            let interval = |[low, high]: [f64; 2]| {
                format!(
                    ", in [{}, {}] with {}% confidence",
                    number(low),
                    number(high),
                    number(100.0 * accuracy.confidence)
                )
            };
            format!("  {}{}, from {runs}\n", estimates.concat(), answer.interval.map(interval).unwrap_or_default())
        }
    };
    format!("{body}{}", if answer.complete { "" } else { "  A limit cut the runs short.\n" })
}

fn courses<'a>(texts: impl Iterator<Item = &'a str>, answer: &Answer) -> String {
    let mut table = Table::new(&[Align::Left, Align::Right, Align::Right, Align::Right, Align::Right]);
    table.row([&format!("mean of {}", counted(answer.runs, "run")), "first", "lowest", "highest", "last"]);
    for (position, text) in texts.enumerate() {
        let picks: [fn(f64, f64) -> f64; 4] = [|first, _| first, f64::min, f64::max, |_, last| last];
        let mean = |pick| {
            let each =
                answer.trajectories.iter().filter_map(|run| run[position].points().map(|point| point.1).reduce(pick));
            number(each.sum::<f64>() / answer.runs as f64)
        };
        table.row([text.to_owned()].into_iter().chain(picks.map(mean)));
    }
    table.render(2) + "  --plot draws the runs, and --csv and --json list their values.\n"
}

/// The courses of `simulate` queries, and the samples of the others.
fn csv(answers: &[(&Query, Answer)]) -> Vec<u8> {
    let mut rows = vec![["query", "run", "expression", "at", "value"].map(str::to_owned).to_vec()];
    for (query, answer) in answers {
        let row = |run: usize, text: &str, at: String, value: f64| {
            vec![as_text(&query.name), (run + 1).to_string(), as_text(text), at, value.to_string()]
        };
        match &query.question {
            Question::Simulate(_, _, values) => {
                for (run, courses) in answer.trajectories.iter().enumerate() {
                    let points = values
                        .iter()
                        .zip(courses)
                        .flat_map(|((text, _), course)| course.points().map(move |point| (text, point)));
                    rows.extend(points.map(|(text, (at, value))| row(run, text, at.to_string(), value)));
                }
            }
            Question::Maximum(..) | Question::Minimum(..) => {
                rows.extend(
                    answer.samples.iter().flatten().enumerate().map(|(run, &value)| row(run, "", String::new(), value)),
                );
            }
            _ => {}
        }
    }
    csv_of(rows)
}

fn panels(net: &Net, query: &Query, answer: &Answer) -> Vec<Panel> {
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
