//! The little that a command can say when it is stopped in a phase that has no result of its own.

use cpn::Exhausted;
use cpn_verify::{Limit, Outcome, Reason, Verdict};
use serde_json::{Value, json};

use crate::output::{Failure, print, print_json};
use crate::words::{assuming, counted};

/// How far the work has got.
pub enum Reached {
    Markings { states: u64, arcs: u64 },
    NoRun,
}

/// An outcome without its trace.
pub struct Settled {
    verdict: Verdict,
    value: Option<i64>,
    method: Option<&'static str>,
    assumes: Vec<String>,
}

pub struct LastWord {
    pub is_json: bool,
    pub reached: Reached,
    /// The names of those that are to be verified, once the net has been read, each with its verdict so far.
    pub properties: Option<Vec<(String, Option<Settled>)>>,
}

impl LastWord {
    pub fn say(&self, exhausted: Exhausted) -> Result<(), Failure> {
        let limit = Limit::from(exhausted);
        if self.is_json { print_json(&self.json(limit)) } else { print(&self.text(limit)) }
    }

    pub fn settle(&mut self, position: usize, outcome: &Outcome) {
        let &Outcome { verdict, value, method, ref assumes, .. } = outcome;
        if let Some((_, slot)) = self.properties.as_mut().and_then(|properties| properties.get_mut(position)) {
            *slot = (verdict != Verdict::Unknown).then(|| Settled { verdict, value, method, assumes: assumes.clone() });
        }
    }

    /// For the progress line.
    pub fn progress(&self) -> String {
        let size = match self.reached {
            Reached::Markings { states, arcs } => format!("{}, {}", counted(states, "marking"), counted(arcs, "arc")),
            Reached::NoRun => "no results".to_owned(),
        };
        let Some(properties) = self.properties.as_ref().filter(|properties| !properties.is_empty()) else {
            return size;
        };
        let open = properties.iter().filter(|(_, settled)| settled.is_none()).count();
        format!("{size}; {open} of {} open", properties.len())
    }

    fn json(&self, limit: Limit) -> Value {
        let mut object = match self.reached {
            Reached::Markings { states, arcs } => json!({ "complete": false, "states": states, "arcs": arcs }),
            Reached::NoRun => json!({ "complete": false, "runs": 0 }),
        };
        object["limit"] = json!(limit.name());
        if let Some(properties) = &self.properties {
            let entry = |(name, settled): &(String, Option<Settled>)| match settled {
                Some(settled) => settled.json(name),
                None => json!({ "name": name, "verdict": "unknown", "reason": Reason::Incomplete(limit).to_string() }),
            };
            object["properties"] = properties.iter().map(entry).collect();
        }
        object
    }

    fn text(&self, limit: Limit) -> String {
        let mut text = match self.reached {
            Reached::Markings { states, arcs } => {
                format!("{}, {} so far\n", counted(states, "marking"), counted(arcs, "arc"))
            }
            Reached::NoRun => "no results so far\n".to_owned(),
        };
        for (name, settled) in self.properties.iter().flatten() {
            text += &match settled {
                Some(settled) => settled.text(name),
                None => format!("  unknown  {name}: {}\n", Reason::Incomplete(limit)),
            };
        }
        text
    }
}

impl Settled {
    fn json(&self, name: &str) -> Value {
        let mut entry = json!({ "name": name, "verdict": self.verdict.word(), "method": self.method });
        if !self.assumes.is_empty() {
            entry["assumes"] = json!(self.assumes);
        }
        self.value.into_iter().for_each(|value| entry["value"] = json!(value));
        entry
    }

    fn text(&self, name: &str) -> String {
        let value = self.value.map_or(String::new(), |value| format!(": {value}"));
        format!("  {}    {name}{value}{}\n", self.verdict.word(), assuming(&self.assumes))
    }
}
