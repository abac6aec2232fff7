//! The file that a trace is saved in. Every later release must read what this one writes.

use std::path::Path;

use cpn::{Drawn, Firing, Net, PlaceChange};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::files::OutputFile;
use crate::output::Failure;

const FORMAT: u64 = 1;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TraceFile {
    format: u64,
    #[serde(default)]
    pub net: String,
    #[serde(default)]
    pub settings: IndexMap<String, String>,
    /// What the trace shows, for a person.
    #[serde(default)]
    pub about: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    drawn: Vec<Number>,
    trace: Vec<Step>,
    /// The steps from this position on lead back to the marking before them. If there are none, that is dead.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub loop_from: Option<usize>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Step {
    transition: String,
    binding: IndexMap<String, String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    time: Option<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    drawn: Vec<Number>,
    changes: IndexMap<String, Change>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Change {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    removed: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    added: Option<String>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(untagged)]
enum Number {
    Int(i64),
    Real(f64),
}

fn numbers(drawn: &[Drawn]) -> Vec<Number> {
    let number = |drawn: &Drawn| match *drawn {
        Drawn::Int(n) => Number::Int(n),
        Drawn::Real(x) => Number::Real(x),
    };
    drawn.iter().map(number).collect()
}

fn draws(numbers: &[Number]) -> Vec<Drawn> {
    let drawn = |number: &Number| match *number {
        Number::Int(n) => Drawn::Int(n),
        Number::Real(x) => Drawn::Real(x),
    };
    numbers.iter().map(drawn).collect()
}

impl From<&Firing> for Step {
    fn from(firing: &Firing) -> Step {
        let change = |change: &PlaceChange| {
            (change.place.clone(), Change { removed: change.removed.clone(), added: change.added.clone() })
        };
        Step {
            transition: firing.transition.clone(),
            binding: firing.binding.iter().cloned().collect(),
            time: firing.time,
            drawn: numbers(&firing.drawn),
            changes: firing.changes.iter().map(change).collect(),
        }
    }
}

impl From<&Step> for Firing {
    fn from(step: &Step) -> Firing {
        let mut firing = Firing::default();
        (firing.transition, firing.time, firing.drawn) = (step.transition.clone(), step.time, draws(&step.drawn));
        firing.binding = step.binding.clone().into_iter().collect();
        for (place, Change { removed, added }) in &step.changes {
            let mut change = PlaceChange::default();
            (change.place, change.removed, change.added) = (place.clone(), removed.clone(), added.clone());
            firing.changes.push(change);
        }
        firing
    }
}

impl TraceFile {
    pub fn new(
        net: &Net,
        settings: &[(String, String)],
        about: &str,
        drawn: &[Drawn],
        firings: &[Firing],
    ) -> TraceFile {
        TraceFile {
            format: FORMAT,
            net: net.name().to_owned(),
            settings: settings.iter().cloned().collect(),
            about: about.to_owned(),
            drawn: numbers(drawn),
            trace: firings.iter().map(Step::from).collect(),
            loop_from: None,
        }
    }

    pub fn read(path: &Path) -> Result<TraceFile, Failure> {
        #[derive(Deserialize)]
        struct Version {
            format: u64,
        }
        let text = cpn::read_text(path).map_err(|error| Failure::new(&error.message))?;
        let refuse = |why: &dyn std::fmt::Display| {
            Failure::new(&format!("`{}` is not a trace from --save-trace: {why}", path.display()))
        };
        let Version { format } = serde_json::from_str(&text).map_err(|error| refuse(&error))?;
        if format != FORMAT {
            return Err(Failure::new(&format!(
                "`{}` has format {format}, and this version of cpn reads format {FORMAT}",
                path.display()
            )));
        }
        let file: TraceFile = serde_json::from_str(&text).map_err(|error| refuse(&error))?;
        if file.loop_from.is_some_and(|from| from > file.trace.len()) {
            Err(refuse(&"its loop begins after its end"))
        } else {
            Ok(file)
        }
    }

    pub fn save(&self, file: OutputFile) -> Result<(), Failure> {
        file.save(serde_json::to_string_pretty(self).expect("a trace is plain data") + "\n")
    }

    /// The random values behind the initial marking.
    pub fn drawn(&self) -> Vec<Drawn> {
        draws(&self.drawn)
    }

    pub fn firings(&self) -> Vec<Firing> {
        self.trace.iter().map(Firing::from).collect()
    }
}
