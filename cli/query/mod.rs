//! `cpn query`.

mod plot;
mod text;
mod values;

use cpn::definition::Text;
use cpn::{Net, Peers, Query, TraceFile};
use cpn_draw::Panel;
use cpn_import::Model;
use cpn_simulate::{Accuracy, Answer, Options};
use plot::panels;
use text::text;
use values::rows;

use crate::args::QueryArguments;
use crate::cluster::{Role, Work, common_seed};
use crate::diagnostics;
use crate::files::OutputFile;
use crate::output::{Failure, Status, print, print_json, warn};
use crate::progress::Progress;
use crate::recording::record_to_save;
use crate::report::Page;
use crate::sheet::save_csv;
use crate::words::counted;

/// Reads the net, with the queries that were asked for in place of its own.
fn load(arguments: &QueryArguments) -> Result<Model, Failure> {
    let mut model = Model::read(&arguments.net.input.path)?;
    let own = std::mem::take(&mut model.draft.definition.queries);
    let sources = &mut model.draft.sources;
    let names: Vec<&str> = own.iter().map(|(name, _)| name.text.as_str()).collect();
    if let Some(unknown) = arguments
        .queries
        .iter()
        .find(|query| !query.contains('[') && !names.contains(&query.as_str()) && !names.is_empty())
    {
        return Err(Failure::unknown("query", unknown, &names));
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
    let progress = Progress::new();
    let show = |runs, _| progress.update(|| counted(runs, "run"));
    let ask = |query| {
        let mut options: Options<'_> = arguments.resources.simulation(seed);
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
    page.verdicts(answers.iter().filter_map(|(query, answer)| Some((answer.verdict(query)?, query.name.clone()))));
    for (query, answer) in answers {
        page.section(&query.name);
        page.columns(&text(query, answer, accuracy));
        page.picture(&cpn_draw::plot("", &panels(net, query, answer)));
    }
    page
}

fn save_example(
    arguments: &QueryArguments,
    net: &Net,
    answers: &[(&Query, Answer)],
    seed: u64,
    file: OutputFile,
) -> Result<(), Failure> {
    let Some((query, run)) = answers.iter().find_map(|(query, answer)| Some((query, answer.example?))) else {
        warn("no trace is saved, as no run has reached what a query looks for, or broken what it expects");
        return Ok(());
    };
    let options = arguments.resources.simulation(seed);
    let recording = record_to_save(|limit| cpn_simulate::record_example(net, query, &options, run, limit));
    let about = format!("run {} with seed {seed}, for \"{}\"", run + 1, query.name);
    file.save_trace(&TraceFile::new(net, &arguments.net.input.settings, &about, &recording.drawn, &recording.firings))
}

pub fn query(arguments: &QueryArguments) -> Result<Status, Failure> {
    let role = Role::new(&arguments.cluster)?;
    let model = load(arguments)?;
    let input = &arguments.net.input;
    let net = input.compile(&model)?;
    let accuracy = arguments.accuracy();
    let mut seed = arguments.seed.seed();
    let mut outputs = role.outputs(&net).beside_json(arguments.net.json);
    let plot_file = outputs.optional(arguments.plot.as_ref())?;
    let csv_file = outputs.optional(arguments.csv.as_ref())?;
    let page_file = outputs.optional(arguments.report.as_ref())?;
    let trace_file = outputs.optional(arguments.save_trace.as_ref())?;
    let options = format!("--seed {:?}, --plain {}, {accuracy:?}", arguments.seed.seed, arguments.resources.plain);
    let work = Work { command: "query", input, net: &net, options };
    let answers = role.perform(work, |peers| {
        seed = common_seed(seed, peers);
        answer_all(arguments, &net, seed, peers)
    })??;

    let title = format!("{}: seed {seed}", net.name());
    let objects = || answers.iter().map(|(query, answer)| answer.report(query, seed));
    match (arguments.net.json, arguments.queries.len()) {
        _ if !outputs.prints_result() => Ok(()),
        (true, 1) => objects().try_for_each(|object| print_json(&object)),
        (true, _) => print_json(&objects().collect::<Vec<_>>()),
        (false, _) => print(&answers.iter().fold(format!("{title}\n"), |all, (query, answer)| {
            format!("{all}\n{}\n{}", query.name, text(query, answer, &accuracy))
        })),
    }?;
    if let Some(file) = plot_file {
        let panels: Vec<Panel> = answers.iter().flat_map(|(query, answer)| panels(&net, query, answer)).collect();
        file.save(cpn_draw::plot(&title, &panels))?;
    }
    if let Some(file) = csv_file {
        save_csv(file, rows(&answers))?;
    }
    if let Some(file) = page_file {
        file.save(page(&net, &answers, seed, &accuracy).finish("query", &input.settings, &model.draft.definition))?;
    }
    if let Some(file) = trace_file {
        save_example(arguments, &net, &answers, seed, file)?;
    }
    let any = |test: fn(&Answer) -> bool| answers.iter().any(|(_, answer)| test(answer));
    Ok(match (any(|answer| answer.holds == Some(false)), any(|answer| !answer.complete)) {
        (true, _) => Status::PropertyFails,
        (_, true) => Status::CutShort,
        _ => Status::Done,
    })
}
