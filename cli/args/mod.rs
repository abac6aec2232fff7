//! The command line's grammar.

mod groups;
mod values;

use std::num::NonZeroU64;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};
use cpn_simulate::Accuracy;
use cpn_verify::MethodName;
pub use groups::{Claims, ClusterArguments, Destination, Input, NetArguments, Resources, Seed};
use values::{chance, model_time, sweep};

use crate::last_word::{LastWord, Reached};

const HELP: &str = "\
To begin:
  cpn examples                                                   writes the bundled nets to the folder `nets`
  cpn verify nets/regional-sync/free-world.ron --set agents=3    proves a protocol correct for three agents
  cpn new lock.ron                                               starts a net of your own

Exit codes:
  0  done, and every property holds
  1  a property fails, or a trace does not replay
  2  bad input, bad usage, or an error in an inscription
  3  no property fails, but a limit or Ctrl-C cut the work short";

const QUERY_HELP: &str = "\
Examples:
  cpn query nets/salt.ron 'Pr[<=0.01](<> size Mark.Na <= 60)'           the chance that it happens by then
  cpn query nets/salt.ron 'Pr[#<=500]([] size Mark.Na > 50) >= 0.5'     a test, over 500 steps
  cpn query nets/salt.ron 'Pr[<=1](<> size Mark.Na < 50) >= Pr[<=1](<> size Mark.Na < 45)'
  cpn query nets/salt.ron 'E[<=1; 100](min: size Mark.Na)'              a mean over 100 runs
  cpn query nets/salt.ron 'simulate[<=0.05; 3]{size Mark.Na}' --plot na.svg";

const DRAW_HELP: &str = "\
Examples:
  cpn draw nets/regional-sync/two-agents.ron net.svg                 every module
  cpn draw nets/philosophers.ron graph.svg --graph --set n=2         the occurrence graph
  cpn draw nets/philosophers.ron | dot -Tpdf > net.pdf               laid out by Graphviz";

const REPLAY_HELP: &str = "\
Example:
  cpn verify nets/philosophers.ron --save-trace stuck.json
  cpn replay nets/philosophers.ron stuck.json --step";

/// Verify and simulate coloured Petri nets
#[derive(Parser)]
#[command(name = "cpn", version, after_help = HELP, args_override_self = true)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Load and type-check a net, and show all errors and warnings
    #[command(after_help = "Example:\n  cpn check nets/philosophers.ron")]
    Check(NetArguments),
    /// Count the reachable markings and arcs, keeping no graph
    #[command(after_help = "Example:\n  cpn explore nets/philosophers.ron --set n=12")]
    Explore(SearchArguments),
    /// Give the state space report, and each property's verdict with a shortest trace
    #[command(after_help = "Example:\n  cpn verify nets/regional-sync/two-agents.ron")]
    Verify(VerifyArguments),
    /// Fire at random, and summarise the net's monitors over the runs
    #[command(after_help = "Example:\n  cpn simulate nets/regional-sync/packet-world.ron --runs 300 --sweep range=1,2")]
    Simulate(SimulateArguments),
    /// Estimate or test chances and means by random runs: statistical model checking
    #[command(after_help = QUERY_HELP)]
    Query(QueryArguments),
    /// Write a net as RON, or unfold it into a place/transition net in PNML
    #[command(
        after_help = "Examples:\n  cpn convert model.cpn model.ron\n  cpn convert nets/philosophers.ron philosophers.pnml"
    )]
    Convert(ConvertArguments),
    /// Fire step by step at a prompt: see the marking, undo, and ask why a transition is not enabled
    #[command(
        after_help = "Examples:\n  cpn step nets/philosophers.ron\n  echo 'why Finish' | cpn step nets/philosophers.ron"
    )]
    Step(StepArguments),
    /// Repeat a saved trace, and check every step of it
    #[command(after_help = REPLAY_HELP)]
    Replay(ReplayArguments),
    /// Draw a net, its occurrence graph or its component graph, as SVG or DOT
    #[command(after_help = DRAW_HELP)]
    Draw(DrawArguments),
    /// Write a small net to start from
    #[command(after_help = "Example:\n  cpn new lock.ron")]
    New {
        /// The file to make
        #[arg(default_value = "net.ron")]
        file: PathBuf,
    },
    /// Write the bundled nets to a folder
    #[command(after_help = "Example:\n  cpn examples")]
    Examples {
        /// The folder, which is made if need be
        #[arg(default_value = "nets")]
        folder: PathBuf,
    },
    /// Print a script that completes this command in a shell
    #[command(after_help = "Example:\n  cpn completions bash > ~/.local/share/bash-completion/completions/cpn")]
    Completions { shell: clap_complete::Shell },
}

impl Command {
    /// For a command that can end early with a partial result: its limits, and what it says if it has got no further
    /// than reading its arguments.
    pub fn limits(&self) -> Option<(&Resources, LastWord)> {
        let (resources, net, reached) = match self {
            Command::Explore(search) | Command::Verify(VerifyArguments { search, .. }) => {
                (&search.resources, &search.net, Reached::Markings { states: 0, arcs: 0 })
            }
            Command::Simulate(SimulateArguments { resources, net, .. })
            | Command::Query(QueryArguments { resources, net, .. }) => (resources, net, Reached::NoRun),
            _ => return None,
        };
        Some((resources, LastWord { is_json: net.json, reached, properties: None }))
    }
}

#[derive(Args)]
pub struct StepArguments {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub seed: Seed,
}

#[derive(Args)]
pub struct ReplayArguments {
    #[command(flatten)]
    pub net: NetArguments,
    /// A file from --save-trace, or from `save` in `cpn step`. It brings its own settings
    pub trace: PathBuf,
    /// Go on at the prompt of `cpn step`, from where the trace ends or goes wrong
    #[arg(long, conflicts_with = "json")]
    pub step: bool,
    /// Leave none of the steps out
    #[arg(long)]
    pub full: bool,
    #[command(flatten)]
    pub seed: Seed,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Picture {
    #[value(alias = "gv")]
    Dot,
    Svg,
}

#[derive(Args)]
pub struct DrawArguments {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub destination: Destination,
    /// The format [default: by the output's extension, or else DOT]
    #[arg(long, alias = "format", value_name = "FORMAT")]
    pub to: Option<Picture>,
    /// Draw only this module (repeatable). The top level has the net's name
    #[arg(long = "module", value_name = "NAME", conflicts_with = "space")]
    pub modules: Vec<String>,
    /// Draw the occurrence graph
    #[arg(long, group = "space")]
    pub graph: bool,
    /// Draw the graph of its strongly connected components
    #[arg(long, group = "space")]
    pub components: bool,
    /// Refuse a graph with more markings than this [default: 300, or 1000000 for --components]
    #[arg(long, value_name = "N", requires = "space")]
    pub max_states: Option<NonZeroU64>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Format {
    Ron,
    Pnml,
}

#[derive(Args)]
pub struct ConvertArguments {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub destination: Destination,
    /// The format [default: by the output's extension, or else RON]
    #[arg(long, alias = "format", value_name = "FORMAT")]
    pub to: Option<Format>,
    #[command(flatten)]
    pub claims: Claims,
}

#[derive(Args)]
pub struct SearchArguments {
    #[command(flatten)]
    pub net: NetArguments,
    /// Stop at this many markings
    #[arg(long, value_name = "N")]
    pub max_states: Option<NonZeroU64>,
    /// Leave out markings that are only passed through. Verdicts stay the same, but there is no report
    #[arg(long, conflicts_with = "plain")]
    pub reduce: bool,
    /// Use only these methods [default: all, or `explicit` with --max-states, --reduce, --plain or --hosts]
    #[arg(long = "method", value_name = "A,B", value_delimiter = ',', value_parser = values::method())]
    pub methods: Vec<MethodName>,
    /// Assume that the values of this colour set are interchangeable (repeatable)
    #[arg(long, value_name = "COLOUR", conflicts_with_all = ["plain", "hosts"])]
    pub symmetry: Vec<String>,
    /// Try an assumed symmetry on every renaming of every marking. That costs time, but no memory
    #[arg(long)]
    pub check_symmetry: bool,
    #[command(flatten)]
    pub resources: Resources,
    #[command(flatten)]
    pub cluster: ClusterArguments,
}

#[derive(Args)]
pub struct VerifyArguments {
    #[command(flatten)]
    pub claims: Claims,
    /// Stop as soon as every property has its verdict, leaving the report incomplete
    #[arg(long, conflicts_with = "hosts")]
    pub quick: bool,
    /// Go on until each trace is a shortest one, where its kind of property has that
    #[arg(long)]
    pub shortest: bool,
    /// Leave nothing out: long traces, lists and multisets, and the fairness of a large net
    #[arg(long)]
    pub full: bool,
    /// Draw the first counterexample, or else witness, as a message sequence chart: FILE.svg, or Mermaid in FILE.mmd
    #[arg(long = "chart", value_name = "FILE")]
    pub charts: Vec<PathBuf>,
    /// Save that trace, or the one to an error in an inscription, for `cpn replay`
    #[arg(long, alias = "trace", value_name = "FILE")]
    pub save_trace: Option<PathBuf>,
    /// Write the results, charts and the net's drawing as one HTML page
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    #[command(flatten)]
    pub search: SearchArguments,
}

#[derive(Args)]
pub struct SimulateArguments {
    #[command(flatten)]
    pub net: NetArguments,
    /// The number of runs
    #[arg(long, value_name = "N", default_value = "1")]
    pub runs: NonZeroU64,
    #[command(flatten)]
    pub seed: Seed,
    /// End each run after this many firings [default: 10000000, or more for a large net]
    #[arg(long, value_name = "N")]
    pub steps: Option<u64>,
    /// End each run at this model time
    #[arg(long, alias = "time", value_name = "TIME", value_parser = model_time)]
    pub until_time: Option<f64>,
    /// Simulate with each of these values of a `val`; several sweeps give every combination
    #[arg(long = "sweep", value_name = "NAME=V1,V2", value_parser = sweep)]
    pub sweeps: Vec<(String, Vec<String>)>,
    /// Write one row for each run to FILE, or to standard output in place of the table
    #[arg(long, value_name = "FILE", num_args = 0..=1, default_missing_value = "-")]
    pub csv: Option<PathBuf>,
    /// Write every observation of a monitor to FILE as CSV, as it is made
    #[arg(long, value_name = "FILE", conflicts_with = "hosts")]
    pub series: Option<PathBuf>,
    /// Draw the monitors as charts, in an SVG file
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
    /// Check the net's invariants in every marking whatever that costs, and exit with 1 if a run breaks one
    #[arg(long)]
    pub check: bool,
    /// Save the first run, or the one with an error or with --check a broken invariant, for `cpn replay`
    #[arg(long, alias = "trace", value_name = "FILE")]
    pub save_trace: Option<PathBuf>,
    /// Write the results, charts and the net's drawing as one HTML page
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,

    #[command(flatten)]
    pub resources: Resources,
    #[command(flatten)]
    pub cluster: ClusterArguments,
}

#[derive(Args)]
pub struct QueryArguments {
    #[command(flatten)]
    pub net: NetArguments,
    /// A query, or the name of one in the net [default: all of the net's]
    #[arg(value_name = "QUERY")]
    pub queries: Vec<String>,
    #[command(flatten)]
    pub seed: Seed,
    /// The chance that an interval has the true value
    #[arg(long, value_name = "P", default_value = "0.95", value_parser = chance)]
    confidence: f64,
    /// How far an estimated chance may be from the true one
    #[arg(long, value_name = "P", default_value = "0.05", value_parser = chance)]
    precision: f64,
    /// The number of runs for an estimate, in place of what --precision or the query asks for
    #[arg(long, value_name = "N")]
    runs: Option<NonZeroU64>,
    /// The chance that a test fails a claim that holds
    #[arg(long, value_name = "P", default_value = "0.05", value_parser = chance)]
    alpha: f64,
    /// The chance that a test passes a claim that fails
    #[arg(long, value_name = "P", default_value = "0.05", value_parser = chance)]
    beta: f64,
    /// A test may give either answer where the chances that it compares are closer than this [default: 0.01, or less
    /// near 0 and 1]
    #[arg(long, value_name = "P", value_parser = chance)]
    indifference: Option<f64>,
    /// Draw each answer's distribution or runs, in an SVG file
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
    /// Save a run that shows the first answer that has one, for `cpn replay`
    #[arg(long, alias = "trace", value_name = "FILE")]
    pub save_trace: Option<PathBuf>,
    /// Write the values of `simulate` and `E` queries to FILE
    #[arg(long, value_name = "FILE")]
    pub csv: Option<PathBuf>,
    /// Write the results, charts and the net's drawing as one HTML page
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,

    #[command(flatten)]
    pub resources: Resources,
    #[command(flatten)]
    pub cluster: ClusterArguments,
}

impl QueryArguments {
    pub fn accuracy(&self) -> Accuracy {
        let mut accuracy = Accuracy::default();
        accuracy.confidence = self.confidence;
        accuracy.precision = self.precision;
        accuracy.runs = self.runs.map(u64::from);
        accuracy.alpha = self.alpha;
        accuracy.beta = self.beta;
        if let Some(indifference) = self.indifference {
            accuracy.indifference = indifference;
            accuracy.scales_indifference = false;
        }
        accuracy
    }
}
