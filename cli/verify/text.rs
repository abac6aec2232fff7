//! The verifier's results for a person.

use cpn::{Claim, Net, Property, TransitionId};
use cpn_verify::{FairnessClass, Graph, Outcome, Report, Size, StateId, Trace};

use super::{Findings, class_word, limit_flag, verdict_word};
use crate::output::{counted, grouped};
use crate::table::{Align, Table};
use crate::trace;

/// Without `--full`, a list or multiset is cut at this many characters, and a trace at this many steps.
const MAX_WIDTH: usize = 80;
const MAX_STEPS: usize = 400;

pub(super) fn size(net: &Net, size: Size, is_reduced: bool) -> String {
    let name = format!("{}{}", net.name(), if is_reduced { ", reduced" } else { "" });
    let counts = format!("{name}: {}, {}", counted(size.states, "marking"), counted(size.arcs, "arc"));
    match limit_flag(size) {
        None => format!("{counts}\n"),
        Some("settled") => format!(
            "{counts} so far\nThe search stopped there, as every property had its verdict. --max-states lets it go on.\n"
        ),
        Some(flag) => format!("{counts} so far\nThe search is incomplete: it stopped at the limit of --{flag}.\n"),
    }
}

pub(super) fn findings(Findings { graph, report, fairness, outcomes }: &Findings<'_>, full: bool) -> String {
    let writer = Writer { graph, full };
    let mut sections = vec![size(graph.net(), graph.size(), graph.is_reduced())];
    if let Some(report) = report {
        sections.extend([writer.bounds(report), writer.behaviour(report)]);
        sections.extend(report.behaviour.as_ref().map(|_| writer.fairness(fairness.as_deref())));
    }
    sections.extend(
        outcomes
            .iter()
            .filter_map(|(property, outcome)| Some(writer.evidence(property, outcome, outcome.trace.as_ref()?))),
    );
    if !outcomes.is_empty() {
        let mut verdicts = Table::new(&[Align::Left; 2]);
        for (property, outcome) in outcomes {
            let value = outcome.value.map_or(String::new(), |value| format!(": {value}"));
            verdicts.row([verdict_word(outcome.verdict), &format!("{}{value}", property.name)]);
        }
        sections.push(format!("Properties\n{}", verdicts.render(2)));
    }
    sections.join("\n")
}

struct Writer<'a> {
    graph: &'a Graph<'a>,
    full: bool,
}

impl Writer<'_> {
    /// Items with `separator` between them, as many as fit.
    fn list<'t>(&self, items: impl Iterator<Item = &'t str>, separator: &str) -> String {
        let mut text = String::new();
        for item in items {
            text += if text.is_empty() { "" } else { separator };
            if !self.full && text.len() + item.len() > MAX_WIDTH {
                let start: String = item.chars().take(if text.is_empty() { MAX_WIDTH } else { 0 }).collect();
                return format!("{text}{start}...");
            }
            text += item;
        }
        text
    }

    fn multiset(&self, multiset: &str) -> String {
        self.list(multiset.split(" ++ "), " ++ ")
    }

    fn bounds(&self, report: &Report) -> String {
        let mut table = Table::new(&[Align::Left, Align::Right, Align::Right, Align::Left]);
        table.row(["place", "lower", "upper", "multisets"]);
        for bounds in &report.bounds {
            let name = self.graph.net().place(bounds.place).name().to_owned();
            let is_constant = bounds.lower_multiset == bounds.upper_multiset;
            let upper =
                format!("{} {}", if is_constant { "always" } else { "upper " }, self.multiset(&bounds.upper_multiset));
            table.row([name, grouped(bounds.lower), grouped(bounds.upper), upper]);
            if !is_constant && bounds.lower_multiset != "empty" {
                table.row(["", "", "", &format!("lower  {}", self.multiset(&bounds.lower_multiset))]);
            }
        }
        format!("Bounds{}\n{}", if report.behaviour.is_some() { "" } else { " of the markings found" }, table.render(2))
    }

    fn markings(&self, states: &[StateId]) -> String {
        match states.len() as u64 {
            0 => "none".to_owned(),
            count if count == self.graph.size().states => "all".to_owned(),
            count => grouped(count),
        }
    }

    fn transitions(&self, ids: &[TransitionId]) -> String {
        let net = self.graph.net();
        match ids.len() {
            0 => "none".to_owned(),
            count if count == net.transitions().len() => "all".to_owned(),
            count => {
                format!("{}: {}", grouped(count), self.list(ids.iter().map(|&id| net.transition(id).name()), ", "))
            }
        }
    }

    fn behaviour(&self, report: &Report) -> String {
        let mut table = Table::new(&[Align::Left; 2]);
        if let Some(behaviour) = &report.behaviour {
            let between = counted(behaviour.component_arcs, "arc");
            table.row(["components", &format!("{}, with {between} between them", grouped(behaviour.components))]);
            table.row(["home markings", &self.markings(&behaviour.home_markings)]);
            table.row(["dead markings", &self.markings(&report.dead_markings)]);
            table.row(["dead transitions", &self.transitions(&behaviour.dead_transitions)]);
            table.row(["live transitions", &self.transitions(&behaviour.live_transitions)]);
        } else {
            table.row(["dead markings", &format!("{} so far", grouped(report.dead_markings.len()))]);
            table.row(["all else", "unknown"]);
        }
        format!("Behaviour\n{}", table.render(2))
    }

    fn fairness(&self, classes: Option<&[Option<FairnessClass>]>) -> String {
        use FairnessClass::{Fair, Impartial, Just};
        let Some(classes) = classes else { return "Fairness\n  there are no endless runs\n".to_owned() };
        let mut table = Table::new(&[Align::Left; 2]);
        for class in [Some(Impartial), Some(Fair), Some(Just), Some(FairnessClass::None), None] {
            let ids: Vec<TransitionId> =
                self.graph.net().transitions().filter(|id| classes[id.index()] == class).collect();
            let title = if class.is_some() { class_word(class) } else { "unknown without --full" };
            if !ids.is_empty() {
                table.row([title, &self.transitions(&ids)]);
            }
        }
        format!("Fairness\n{}", table.render(2))
    }

    fn evidence(&self, property: &Property, outcome: &Outcome, run: &Trace) -> String {
        let when = if run.prefix.is_empty() {
            "in the initial marking".to_owned()
        } else {
            format!("after {}", counted(run.prefix.len(), "step"))
        };
        let what = match &property.claim {
            Claim::Reachable(_) => "the condition is true".to_owned(),
            Claim::Invariant(_) => "the condition is false".to_owned(),
            Claim::Home(_) => "the condition can no longer become true".to_owned(),
            Claim::Live(id) => format!("{} can no longer fire", self.graph.net().transition(*id).name()),
            Claim::DeadlockFree => "nothing is enabled".to_owned(),
            claim => {
                let (end, whole) = match run.cycle.as_deref() {
                    None => ("that is clear", ""),
                    Some([]) => ("nothing is enabled", ", and the condition was never true"),
                    Some(_) => ("a loop begins", ", and the condition is never true"),
                };
                format!("{end}{}", if matches!(claim, Claim::Eventually(_)) { whole } else { "" })
            }
        };
        let limit = (!self.full).then_some(MAX_STEPS);
        let mut text = format!("\"{}\" {}: {when} {what}\n", property.name, verdict_word(outcome.verdict));
        text += &trace::steps(&run.prefix, 1, limit);
        text += &self.marking(run.end);
        if let Some(sequel) = &run.sequel {
            text += "  From there, this is a shortest way to markings that no run leaves again:\n";
            text += &trace::steps(&sequel.prefix, run.prefix.len() as u64 + 1, limit);
            text += &self.marking(sequel.end);
        }
        if let Some(cycle @ [_, ..]) = run.cycle.as_deref() {
            text += "  From there, this repeats for ever:\n";
            text += &trace::steps(cycle, run.prefix.len() as u64 + 1, limit);
        }
        text
    }

    fn marking(&self, state: StateId) -> String {
        let (marking, mut table) = (self.graph.marking(state), Table::new(&[Align::Left; 2]));
        marking.iter().for_each(|(place, tokens)| table.row([self.graph.net().place(*place).name(), tokens]));
        if marking.is_empty() {
            "  Then every place is empty.\n".to_owned()
        } else {
            format!("  The marking is then:\n{}", table.render(4))
        }
    }
}
