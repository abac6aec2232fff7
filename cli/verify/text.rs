//! The verifier's results for a person.

use cpn::{Claim, Net, TransitionId};
use cpn_verify::{FairnessClass, Size, Trace};

use super::findings::{Evidence, Findings, Report, class_word, limit_flag};
use crate::table::{Align, Table};
use crate::trace::{self, MAX_STEPS};
use crate::words::{counted, grouped};

/// Without `--full`, a list or multiset is cut at this many characters.
const MAX_WIDTH: usize = 80;

pub(super) fn size(net: &Net, size: Size, is_reduced: bool) -> String {
    let name = format!("{}{}", net.name(), if is_reduced { ", reduced" } else { "" });
    let counts = format!("{name}: {}, {}", counted(size.states, "marking"), counted(size.arcs, "arc"));
    match limit_flag(size) {
        None => format!("{counts}\n"),
        Some("settled") => format!(
            "{counts} so far\nThe search stopped there, as every property had its verdict. --max-states lets it go on.\n"
        ),
        Some("interrupt") => format!("{counts} so far\nThe search is incomplete: it was interrupted.\n"),
        Some(flag) => format!("{counts} so far\nThe search is incomplete: it stopped at the limit of --{flag}.\n"),
    }
}

pub(super) fn findings(findings: &Findings<'_>, full: bool) -> String {
    let mut sections = vec![size(findings.net, findings.size, findings.report.is_none())];
    sections.extend(findings.report.iter().flat_map(|whole| report(findings, whole, full)));
    sections.extend(findings.evidence().map(|one| evidence(findings.net, &one, full)));
    if !findings.outcomes.is_empty() {
        let mut verdicts = Table::new(&[Align::Left; 2]);
        findings.verdicts().for_each(|(verdict, name)| verdicts.row([verdict, &name]));
        sections.push(format!("Properties\n{}", verdicts.render(2)));
    }
    sections.join("\n")
}

/// The sections of the state space report.
pub(super) fn report(findings: &Findings<'_>, report: &Report, full: bool) -> Vec<String> {
    let writer = Writer { net: findings.net, size: findings.size, full };
    let fairness = report.structure.as_ref().map(|structure| writer.fairness(structure.fairness.as_deref()));
    [writer.bounds(report), writer.behaviour(report)].into_iter().chain(fairness).collect()
}

struct Writer<'a> {
    net: &'a Net,
    size: Size,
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
            let name = self.net.place(bounds.place).name().to_owned();
            let is_constant = bounds.lower_multiset == bounds.upper_multiset;
            let upper =
                format!("{} {}", if is_constant { "always" } else { "upper " }, self.multiset(&bounds.upper_multiset));
            table.row([name, grouped(bounds.lower), grouped(bounds.upper), upper]);
            if !is_constant && bounds.lower_multiset != "empty" {
                table.row(["", "", "", &format!("lower  {}", self.multiset(&bounds.lower_multiset))]);
            }
        }
        format!("Bounds{}\n{}", if self.size.is_complete() { "" } else { " of the markings found" }, table.render(2))
    }

    fn markings(&self, count: u64) -> String {
        match count {
            0 => "none".to_owned(),
            count if count == self.size.states => "all".to_owned(),
            count => grouped(count),
        }
    }

    fn transitions(&self, ids: &[TransitionId]) -> String {
        let net = self.net;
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
        if let Some(structure) = &report.structure {
            let between = counted(structure.component_arcs, "arc");
            table.row(["components", &format!("{}, with {between} between them", grouped(structure.components))]);
            table.row(["home markings", &self.markings(structure.home_markings)]);
        }
        if let Some(dead_transitions) = &report.dead_transitions {
            table.row(["dead markings", &self.markings(report.dead_markings)]);
            table.row(["dead transitions", &self.transitions(dead_transitions)]);
        } else {
            table.row(["dead markings", &format!("{} so far", grouped(report.dead_markings))]);
        }
        match &report.structure {
            Some(structure) => table.row(["live transitions", &self.transitions(&structure.live_transitions)]),
            None => table.row(["all else", "unknown"]),
        }
        format!("Behaviour\n{}", table.render(2))
    }

    fn fairness(&self, classes: Option<&[Option<FairnessClass>]>) -> String {
        use FairnessClass::{Fair, Impartial, Just};
        let Some(classes) = classes else { return "Fairness\n  there are no endless runs\n".to_owned() };
        let mut table = Table::new(&[Align::Left; 2]);
        for class in [Some(Impartial), Some(Fair), Some(Just), Some(FairnessClass::None), None] {
            let ids: Vec<TransitionId> = self.net.transitions().filter(|id| classes[id.index()] == class).collect();
            let title = if class.is_some() { class_word(class) } else { "unknown without --full" };
            if !ids.is_empty() {
                table.row([title, &self.transitions(&ids)]);
            }
        }
        format!("Fairness\n{}", table.render(2))
    }
}

/// What a trace shows.
pub(super) fn conclusion(net: &Net, Evidence { property, trace: run, .. }: &Evidence<'_>) -> String {
    let when = if run.prefix.is_empty() {
        "in the initial marking".to_owned()
    } else {
        format!("after {}", counted(run.prefix.len(), "step"))
    };
    let what = match &property.claim {
        Claim::Reachable(_) => "the condition is true".to_owned(),
        Claim::Invariant(_) => "the condition is false".to_owned(),
        Claim::Home(_) => "the condition can no longer become true".to_owned(),
        Claim::Live(id) => format!("{} can no longer fire", net.transition(*id).name()),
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
    format!("{when} {what}")
}

fn evidence(net: &Net, evidence: &Evidence<'_>, full: bool) -> String {
    let (run, limit) = (evidence.trace, (!full).then_some(MAX_STEPS));
    let marking = |run: &Trace| {
        trace::final_marking(
            run.marking.iter().map(|(place, tokens)| (net.place(*place).name(), tokens.clone())).collect(),
        )
    };
    let mut text = format!("{}: {}\n", evidence.title(), conclusion(net, evidence));
    text += &trace::steps(&run.prefix, 1, limit);
    text += &marking(run);
    if let Some(sequel) = &run.sequel {
        text += "  From there, this is a shortest way to markings that no run leaves again:\n";
        text += &trace::steps(&sequel.prefix, run.prefix.len() as u64 + 1, limit);
        text += &marking(sequel);
    }
    if let Some(cycle @ [_, ..]) = run.cycle.as_deref() {
        text += "  From there, this repeats for ever:\n";
        text += &trace::steps(cycle, run.prefix.len() as u64 + 1, limit);
    }
    text
}
