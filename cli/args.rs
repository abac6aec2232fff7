//! The command line's grammar.

use std::num::{NonZeroU64, NonZeroUsize};
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum};
use cpn::definition::{Claim, Draft, Text};
use cpn::{Fairness, Loader, Net};
use cpn_import::Model;

use crate::output::Failure;
use crate::{diagnostics, machine};

const EXIT_CODES: &str = "\
Exit codes:
  0  done, and every property holds
  1  a property fails
  2  bad input, bad usage, or an error in an inscription
  3  no property fails, but a limit cut the work short";

/// Verify and simulate coloured Petri nets
#[derive(Parser)]
#[command(name = "cpn", version, after_help = EXIT_CODES)]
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
    /// Write a net as RON, or unfold it into a place/transition net in PNML
    #[command(
        after_help = "Examples:\n  cpn convert model.cpn model.ron\n  cpn convert nets/philosophers.ron philosophers.pnml"
    )]
    Convert(ConvertArguments),
}

#[derive(Args)]
pub struct Input {
    /// The net's file: RON, PNML or CPN Tools
    #[arg(value_name = "NET")]
    pub path: PathBuf,
    /// Replace the right side of a top-level `val` (repeatable)
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = setting)]
    pub settings: Vec<(String, String)>,
}

#[derive(Args)]
pub struct NetArguments {
    #[command(flatten)]
    pub input: Input,
    /// Print the result as JSON
    #[arg(long)]
    pub json: bool,
}

impl Input {
    pub fn loader(&self) -> Loader {
        self.settings.iter().fold(Loader::new(), |loader, (name, value)| loader.set(name, value))
    }

    /// Compiles the net, and shows its warnings.
    pub fn compile(&self, model: &Model) -> Result<Net, Failure> {
        let net = self.loader().compile(&model.draft)?;
        diagnostics::show(net.warnings(), net.sources());
        Ok(net)
    }
}

/// What can be added to a net's own properties.
#[derive(Args)]
pub struct Claims {
    /// Add the formulas of a Model Checking Contest file (repeatable)
    #[arg(long, value_name = "FILE")]
    formulas: Vec<PathBuf>,
    /// Add the property that a condition holds in every reachable marking (repeatable)
    #[arg(long, value_name = "CONDITION")]
    invariant: Vec<String>,
    /// Add the property that a condition holds in some reachable marking (repeatable)
    #[arg(long, value_name = "CONDITION")]
    reachable: Vec<String>,
    /// Leave out every property but this one (repeatable)
    #[arg(long, value_name = "PROPERTY")]
    only: Vec<String>,
    /// Assume that a transition does not stay enabled for ever without firing (repeatable)
    #[arg(long, value_name = "TRANSITION")]
    weak_fairness: Vec<String>,
    /// Assume that a transition is not enabled again and again without firing (repeatable)
    #[arg(long, value_name = "TRANSITION")]
    strong_fairness: Vec<String>,
}

impl Claims {
    /// Reads the net, and adds these to it.
    pub fn read(&self, input: &Input) -> Result<Model, Failure> {
        let mut model = Model::read(&input.path)?;
        self.formulas.iter().try_for_each(|path| model.add_formulas(path))?;
        for (names, fairness) in [(&self.weak_fairness, Fairness::Weak), (&self.strong_fairness, Fairness::Strong)] {
            for name in names {
                let name = Text::verbatim(name, model.draft.sources.add("<fairness>", name));
                model.draft.definition.fairness.push((name, fairness));
            }
        }
        let Draft { definition, sources, .. } = &mut model.draft;
        for (conditions, claim) in [(&self.invariant, Claim::Invariant as fn(Text) -> Claim), (&self.reachable, Claim::Reachable)] {
            let texts = conditions.iter().map(|condition| Text::verbatim(condition, sources.add("<property>", condition)));
            definition.properties.extend(texts.map(|text| (text.clone(), claim(text))));
        }
        let names: Vec<&str> = definition.properties.iter().map(|(name, _)| name.text.as_str()).collect();
        if let Some(unknown) = self.only.iter().find(|name| !names.contains(&name.as_str())) {
            return Err(Failure::new(&format!("the net has no property \"{unknown}\", only {names:?}")));
        }
        definition.properties.retain(|(name, _)| self.only.is_empty() || self.only.contains(&name.text));
        Ok(model)
    }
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
    /// The file to write [default: standard output]
    pub output: Option<PathBuf>,
    /// The same, as an option
    #[arg(short = 'o', long = "output", value_name = "OUTPUT", conflicts_with = "output")]
    pub output_option: Option<PathBuf>,
    /// The format [default: by the output's extension, or else RON]
    #[arg(long, value_name = "FORMAT")]
    pub to: Option<Format>,
    #[command(flatten)]
    pub claims: Claims,
}

#[derive(Args)]
pub struct Resources {
    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Stop at this much memory, such as 500M or 4G [default: most of what is free]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    max_memory: Option<u64>,
    /// Stop after this long, such as 90, 90s, 15m or 2h
    #[arg(long, value_name = "TIME", value_parser = duration)]
    pub timeout: Option<Duration>,
}

impl Resources {
    pub fn threads(&self) -> usize {
        self.threads.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get)
    }

    pub fn max_memory(&self) -> Option<u64> {
        self.max_memory.or_else(machine::usable_memory)
    }
}

#[derive(Args)]
pub struct SearchArguments {
    #[command(flatten)]
    pub net: NetArguments,
    /// Stop at this many markings
    #[arg(long, value_name = "N")]
    pub max_states: Option<NonZeroU64>,
    /// Leave out markings that are only passed through. Verdicts stay the same, but there is no report
    #[arg(long)]
    pub reduce: bool,
    #[command(flatten)]
    pub resources: Resources,
}

#[derive(Args)]
pub struct VerifyArguments {
    #[command(flatten)]
    pub search: SearchArguments,
    #[command(flatten)]
    pub claims: Claims,
    /// Stop as soon as every property has its verdict, leaving the report incomplete
    #[arg(long)]
    pub quick: bool,
    /// Leave nothing out: long traces, lists and multisets, and the fairness of a large net
    #[arg(long)]
    pub full: bool,
    /// Draw the first counterexample, or else witness, as a message sequence chart: FILE.svg, or Mermaid in FILE.mmd
    #[arg(long = "chart", value_name = "FILE")]
    pub charts: Vec<PathBuf>,
}

#[derive(Args)]
pub struct SimulateArguments {
    #[command(flatten)]
    pub net: NetArguments,
    /// The number of runs
    #[arg(long, value_name = "N", default_value = "1")]
    pub runs: NonZeroU64,
    /// Repeat the result that was printed with this seed [default: a random one]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// End each run after this many firings [default: 10000000]
    #[arg(long, value_name = "N")]
    pub steps: Option<u64>,
    /// End each run at this model time
    #[arg(long, value_name = "TIME", value_parser = model_time)]
    pub until_time: Option<f64>,
    /// Simulate with each of these values of a `val`; several sweeps give every combination
    #[arg(long = "sweep", value_name = "NAME=V1,V2", value_parser = sweep)]
    pub sweeps: Vec<(String, Vec<String>)>,
    /// Write one row for each run to FILE, or to standard output in place of the table
    #[arg(long, value_name = "FILE", num_args = 0..=1, default_missing_value = "-")]
    pub csv: Option<PathBuf>,
    /// Draw the monitors as charts, in an SVG file
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
    #[command(flatten)]
    pub resources: Resources,
}

fn setting(text: &str) -> Result<(String, String), String> {
    match text.split_once('=').map(|(name, value)| (name.trim(), value.trim())) {
        Some((name, value)) if !name.is_empty() && !value.is_empty() => Ok((name.to_owned(), value.to_owned())),
        _ => Err("expected a name, `=` and a value, as in n=10".to_owned()),
    }
}

/// Splits the values at those commas that stand outside brackets and strings.
fn sweep(text: &str) -> Result<(String, Vec<String>), String> {
    let (name, values) = setting(text)?;
    let (mut depth, mut in_string, mut is_escaped) = (0, false, false);
    let is_separator = |c| {
        match c {
            '"' if !is_escaped => in_string = !in_string,
            '(' | '[' | '{' if !in_string => depth += 1,
            ')' | ']' | '}' if !in_string => depth -= 1,
            _ => {}
        }
        is_escaped = c == '\\' && !is_escaped;
        c == ',' && depth == 0 && !in_string
    };
    let values: Vec<String> = values.split(is_separator).map(|value| value.trim().to_owned()).collect();
    if values.iter().any(String::is_empty) { Err("one of the values is empty".to_owned()) } else { Ok((name, values)) }
}

/// A positive number and the unit after it, in lower case.
fn quantity(text: &str) -> Option<(f64, String)> {
    let number = text.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    let amount: f64 = number.trim().parse().ok().filter(|&amount| amount > 0.0)?;
    Some((amount, text[number.len()..].to_ascii_lowercase()))
}

fn model_time(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|time| (0.0..f64::INFINITY).contains(time))
        .ok_or_else(|| "expected a time of 0 or more".to_owned())
}

fn size(text: &str) -> Result<u64, String> {
    let bytes = quantity(text).and_then(|(amount, unit)| {
        let prefix = unit.strip_suffix("ib").or(unit.strip_suffix('b')).unwrap_or(&unit);
        let power = ["", "k", "m", "g", "t"].iter().position(|&known| known == prefix)?;
        Some((amount * 1024f64.powi(power as i32)) as u64)
    });
    bytes
        .filter(|&bytes| bytes >= 1_000_000)
        .ok_or_else(|| "expected a size of at least 1M, such as 500M or 4G".to_owned())
}

fn duration(text: &str) -> Result<Duration, String> {
    let duration = quantity(text).and_then(|(amount, unit)| {
        let units = [("ms", 0.001), ("", 1.0), ("s", 1.0), ("m", 60.0), ("min", 60.0), ("h", 3600.0)];
        Duration::try_from_secs_f64(amount * units.iter().find(|known| known.0 == unit)?.1).ok()
    });
    duration.ok_or_else(|| "expected a time such as 90, 90s, 15m or 2h".to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sweep_keeps_compound_values_whole() {
        let (_, values) = sweep(r#"x=(1,2), [3,4],"a,\"b",5"#).unwrap();
        assert_eq!(values, ["(1,2)", "[3,4]", r#""a,\"b""#, "5"]);
    }

    #[test]
    fn sizes_and_times_take_units() {
        assert_eq!(["2M", "2mb", "2MiB", "0.5G"].map(|text| size(text).unwrap()), [2 << 20, 2 << 20, 2 << 20, 1 << 29]);
        assert_eq!(["90", "1.5m", "90s"].map(|text| duration(text).unwrap()), [Duration::from_secs(90); 3]);
        assert!(["500", "-1G", "4X", "G"].iter().all(|text| size(text).is_err()));
        assert!(["0", "nan", "1e999", "3 days"].iter().all(|text| duration(text).is_err()));
    }
}
