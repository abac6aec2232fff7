//! A property's trace as a message sequence chart.

use std::path::Path;

use cpn::{Firing, Net, Property};
use cpn_draw::SequenceChart;
use cpn_verify::{Outcome, Trace, Verdict};

use super::verdict_word;
use crate::diagnostics;
use crate::output::{Failure, OutputFile, extension};

pub(super) fn of(net: &Net, property: &Property, outcome: &Outcome, trace: &Trace) -> SequenceChart {
    let mut chart = SequenceChart::new(&format!("{}: {} {}", net.name(), property.name, verdict_word(outcome.verdict)));
    let mut add = |divider: Option<&str>, firings: &[Firing]| {
        divider.filter(|_| !firings.is_empty()).inspect(|text| chart.divide(text));
        firings.iter().flat_map(|firing| &firing.events).for_each(|event| chart.add(event));
    };
    add(None, &trace.prefix);
    add(Some("from here on, the goal is out of reach"), trace.sequel.as_ref().map_or(&[], |sequel| &sequel.prefix));
    add(Some("this repeats for ever"), trace.cycle.as_deref().unwrap_or_default());
    chart
}

/// The trace that a user most likely wants to see: the first counterexample, or else the first witness.
pub(super) fn foremost<'a>(outcomes: &'a [(&'a Property, Outcome)]) -> Option<(&'a Property, &'a Outcome, &'a Trace)> {
    let traced = outcomes.iter().filter_map(|(property, outcome)| Some((*property, outcome, outcome.trace.as_ref()?)));
    traced.min_by_key(|(_, outcome, _)| outcome.verdict != Verdict::Fails)
}

pub(super) struct ChartFile<'a> {
    file: OutputFile<'a>,
    render: fn(&SequenceChart) -> String,
}

impl<'a> ChartFile<'a> {
    pub fn create(path: &'a Path, net: &Net) -> Result<Self, Failure> {
        let render: fn(&SequenceChart) -> String = match extension(path).as_str() {
            "svg" => SequenceChart::to_svg,
            "mmd" | "mermaid" => SequenceChart::to_mermaid,
            "md" => |chart| format!("```mermaid\n{}```\n", chart.to_mermaid()),
            _ => return Err(Failure::new(&format!("`{}` must end in .svg, or for Mermaid in .mmd or .md", path.display()))),
        };
        if !net.has_chart() {
            let example = r#"chart: [Send(from: "sender", to: "receiver", text: "message")]"#;
            return Err(Failure::new(&format!("no transition says what it sends; give one a field like {example}")));
        }
        Ok(ChartFile { file: OutputFile::create(path, net.sources().files())?, render })
    }

    pub fn write(self, net: &Net, outcomes: &[(&Property, Outcome)]) -> Result<(), Failure> {
        let Some((property, outcome, trace)) = foremost(outcomes) else {
            diagnostics::warn("no chart is drawn, as no property has a trace");
            return Ok(());
        };
        self.file.write((self.render)(&of(net, property, outcome, trace)).as_bytes())
    }
}
