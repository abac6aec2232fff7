//! The verifier's results for a person.

use cpn::{Claim, Net, PlaceId, Property, TransitionId};
use cpn_verify::{Attempt, Bounds, Count, Counts, FairnessClass, Findings, Limit, Outcome, Pump, Size, Trace, Verdict};

use super::evidence::Evidence;
use crate::table::{Align, Table};
use crate::trace::{self, MAX_STEPS};
use crate::words::{assuming, counted, grouped, readable};

/// Without `--full`, a list or multiset is cut at this many characters.
const MAX_WIDTH: usize = 80;
/// Nor are more pumps shown, or more invariants for one proof.
const MAX_PUMPS: usize = 2;
const MAX_INVARIANTS: usize = 6;

pub(super) fn size(findings: &Findings<'_>) -> String {
    let name = format!("{}{}", findings.net.name(), if findings.is_reduced { ", reduced" } else { "" });
    let size = findings.size;
    let counts = format!("{name}: {}", markings_and_arcs(size));
    let headline = match (&findings.counts, size.limit) {
        (Some(Counts { states, arcs, assumes, .. }), _) => {
            format!("{name}: {}, {}{}\n", counted(states, "marking"), counted(arcs, "arc"), assuming(assumes))
        }
        (None, None) => format!("{counts}\n"),
        (None, Some(Limit::Settled)) if size.states == 0 && findings.pumps.is_empty() => {
            format!("{name}: no graph was stored\n")
        }
        (None, Some(_)) if !findings.pumps.is_empty() => format!("{counts} so far\nThe net is unbounded.\n"),
        (None, Some(Limit::Settled)) if findings.outcomes.iter().any(|outcome| outcome.verdict == Verdict::Unknown) => {
            format!("{counts} so far\n")
        }
        (None, Some(Limit::Settled)) if findings.outcomes.is_empty() => format!("{counts} so far\n"),
        (None, Some(Limit::Settled)) => format!(
            "{counts} so far\nThe search stopped there, as every property had its verdict. --max-states lets it go on.\n"
        ),
        (None, Some(Limit::Interrupt)) => format!("{counts} so far\nThe search is incomplete: it was interrupted.\n"),
        (None, Some(limit)) => {
            format!("{counts} so far\nThe search is incomplete: it stopped at the limit of --{}.\n", limit.name())
        }
    };
    headline + &attempts(findings)
}

fn markings_and_arcs(size: Size) -> String {
    format!("{}, {}", counted(size.states, "marking"), counted(size.arcs, "arc"))
}

/// What the other methods have done, unless the explicit search has made that needless.
fn attempts(findings: &Findings<'_>) -> String {
    let is_needless = findings.size.is_complete() && findings.counts.is_none();
    let is_all_known = findings.is_counted() && findings.outcomes.iter().all(|outcome| outcome.method.is_some());
    let is_of_interest = |attempt: &&Attempt| !is_needless && (attempt.size.is_some() || !is_all_known);
    let mut table = Table::new(&[Align::Left; 2]);
    for Attempt { method, size, remark, .. } in findings.attempts.iter().filter(is_of_interest) {
        let what = match size {
            Some(size) if size.is_complete() => format!("stored {}, {remark}", markings_and_arcs(*size)),
            Some(size) => format!("stopped at {}, {remark}", markings_and_arcs(*size)),
            None => format!("stood aside: {remark}"),
        };
        table.row([method, what.as_str()]);
    }
    table.render(2)
}

/// What `cpn explore` has to say.
pub(super) fn extent(findings: &Findings<'_>, full: bool) -> String {
    let pumps = findings.pumps.iter().take(if full { usize::MAX } else { MAX_PUMPS });
    let mut sections = vec![size(findings)];
    sections.extend(pumps.map(|one| pump(findings.net, one, full)));
    if sections.len() <= findings.pumps.len() {
        sections
            .push(format!("In all, these grow without end: {}\n", names(findings.net, &findings.unbounded_places())));
    }
    sections.join("\n")
}

fn names(net: &Net, places: &[PlaceId]) -> String {
    places.iter().map(|&place| net.place(place).name()).collect::<Vec<_>>().join(", ")
}

fn pump(net: &Net, Pump { places, prefix, firings, .. }: &Pump, full: bool) -> String {
    let limit = (!full).then_some(MAX_STEPS);
    let mut text = format!("{} {} without end\n", names(net, places), if places.len() == 1 { "grows" } else { "grow" });
    text += &trace::steps(prefix, 1, limit);
    text += "  This can be repeated for ever, and leaves more tokens each time:\n";
    text + &trace::steps(firings, prefix.len() as u64 + 1, limit)
}

/// The invariants behind a proof.
fn explanation((property, outcome): (&Property, &Outcome), full: bool) -> Option<String> {
    let shown = outcome.invariants.iter().take(if full { usize::MAX } else { MAX_INVARIANTS });
    let mut lines: Vec<String> = shown.map(|invariant| format!("  {invariant}\n")).collect();
    let more = outcome.invariants.len() - lines.len();
    lines.extend((more > 0).then(|| format!("  and {more} more, which --full shows\n")));
    let title = format!("\"{}\" {}: in every reachable marking", property.name, outcome.verdict.word());
    (!lines.is_empty()).then(|| format!("{title}\n{}", lines.concat()))
}

pub(super) fn findings(findings: &Findings<'_>, full: bool) -> String {
    let mut sections = vec![extent(findings, full)];
    sections.extend(report(findings, full));
    sections.extend(Evidence::all(findings).map(|one| evidence(findings.net, &one, full)));
    sections.extend(findings.properties().filter_map(|property| explanation(property, full)));
    if !findings.outcomes.is_empty() {
        let mut table = Table::new(&[Align::Left; 2]);
        verdicts(findings).for_each(|(verdict, name)| table.row([verdict, &name]));
        sections.push(format!("Properties\n{}", table.render(2)));
    }
    sections.join("\n")
}

/// Each verdict, and what it is said of.
pub(super) fn verdicts(findings: &Findings<'_>) -> impl Iterator<Item = (&'static str, String)> {
    findings.properties().map(|(property, outcome)| {
        let remark = match (outcome.value, &outcome.reason) {
            (Some(value), _) => format!(": {value}"),
            (None, Some(reason)) if outcome.method.is_some() => format!(" (no trace: {reason})"),
            (None, Some(reason)) => format!(" ({reason})"),
            (None, None) => String::new(),
        };
        (outcome.verdict.word(), format!("{}{remark}{}", property.name, assuming(&outcome.assumes)))
    })
}

/// The sections of the state space report.
pub(super) fn report(findings: &Findings<'_>, full: bool) -> Vec<String> {
    if findings.is_reduced {
        return Vec::new();
    }
    let writer = Writer { net: findings.net, findings, full };
    let bounds =
        findings.bounds().or(findings.census.as_ref().map(|census| &census.bounds[..])).map(|all| writer.bounds(all));
    let fairness = findings.structure.as_ref().map(|_| writer.fairness());
    bounds.into_iter().chain([writer.behaviour()]).chain(fairness).collect()
}

struct Writer<'a> {
    net: &'a Net,
    findings: &'a Findings<'a>,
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

    fn bounds(&self, all: &[Bounds]) -> String {
        let mut table = Table::new(&[Align::Left, Align::Right, Align::Right, Align::Left]);
        table.row(["place", "lower", "upper", "multisets"]);
        for bounds in all {
            let name = self.net.place(bounds.place).name().to_owned();
            let is_constant = bounds.lower_multiset == bounds.upper_multiset;
            let upper =
                format!("{} {}", if is_constant { "always" } else { "upper " }, self.multiset(&bounds.upper_multiset));
            table.row([name, grouped(bounds.lower), grouped(bounds.upper), upper]);
            if !is_constant && bounds.lower_multiset != "empty" {
                table.row(["", "", "", &format!("lower  {}", self.multiset(&bounds.lower_multiset))]);
            }
        }
        let scope = match self.findings.census.as_ref().filter(|_| self.findings.bounds().is_none()) {
            None => String::new(),
            Some(census) if census.markings == self.findings.size.states && self.findings.counts.is_none() => {
                " of the markings found".to_owned()
            }
            Some(census) => format!(" of the nearest {}", counted(census.markings, "marking")),
        };
        format!("Bounds{scope}\n{}", table.render(2))
    }

    fn markings(&self, count: &Count) -> String {
        let Findings { counts, size, .. } = self.findings;
        match count.to_u64() {
            Some(0) => "none".to_owned(),
            small if counts.as_ref().map_or(small == Some(size.states), |counts| counts.states == *count) => {
                "all".to_owned()
            }
            _ => readable(count),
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

    fn unknown(&self) -> String {
        self.findings.reason.as_ref().map_or("unknown".to_owned(), |reason| format!("unknown ({reason})"))
    }

    fn behaviour(&self) -> String {
        let Findings { census, structure, dead_transitions, .. } = self.findings;
        let mut table = Table::new(&[Align::Left; 2]);
        if let Some(structure) = structure {
            let between = counted(structure.component_arcs, "arc");
            table.row(["components", &format!("{}, with {between} between them", grouped(structure.components))]);
        }
        if let Some(count) = self.findings.home_markings() {
            table.row(["home markings", &self.markings(&count)]);
        }
        match (self.findings.dead_markings(), self.findings.has_dead_marking(), census) {
            (Some(count), ..) => table.row(["dead markings", &self.markings(&count)]),
            (_, Some(true), _) if census.as_ref().is_none_or(|census| census.dead_markings == 0) => {
                table.row(["dead markings", "some"]);
            }
            (.., Some(census)) => table.row(["dead markings", &format!("{} so far", grouped(census.dead_markings))]),
            (.., None) => {}
        }
        if let Some(dead_transitions) = dead_transitions {
            table.row(["dead transitions", &self.transitions(dead_transitions)]);
        }
        if let Some(live_transitions) = self.findings.live_transitions() {
            table.row(["live transitions", &self.transitions(live_transitions)]);
        }
        if structure.is_none() {
            self.findings.max_tokens_per_marking().iter().for_each(|most| table.row(["most tokens", &grouped(most)]));
            table.row(["all else", &self.unknown()]);
        }
        format!("Behaviour\n{}", table.render(2))
    }

    fn fairness(&self) -> String {
        use FairnessClass::{Fair, Impartial, Just};
        let Some(classes) = &self.findings.fairness else {
            return "Fairness\n  there are no endless runs\n".to_owned();
        };
        let unknown =
            if self.findings.cut_short.is_some() { self.unknown() } else { "unknown without --full".to_owned() };
        let mut table = Table::new(&[Align::Left; 2]);
        for class in [Some(Impartial), Some(Fair), Some(Just), Some(FairnessClass::None), None] {
            let ids: Vec<TransitionId> = self.net.transitions().filter(|id| classes[id.index()] == class).collect();
            if !ids.is_empty() {
                table.row([class.map_or(&*unknown, |class| class.word()), &self.transitions(&ids)]);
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
    let run = evidence.trace;
    let limit = (!full).then_some(MAX_STEPS);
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
