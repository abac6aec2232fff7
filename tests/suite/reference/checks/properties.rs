//! Verdicts, and the traces that come with them.

use cpn::Firing;
use cpn_verify::{Error, Findings, Graph, Outcome, Reason, Trace, Verdict};

use crate::reference::case::Case;
use crate::reference::census::Seen;
use crate::reference::model::{Assumption, Expr, Fairness, Formula, Modality, Property, Quantifier, Value};
use crate::reference::semantics::cycles::Link;
use crate::reference::semantics::labelling::{Labeller, Labels};
use crate::reference::semantics::{Fault, ltl};

/// A trace in the reference's states.
struct Run {
    /// From the initial state to the end of the prefix.
    prefix: Vec<Link>,
    end: usize,
    /// From there back to there, if the whole run matters. A dead marking makes a loop of its own.
    cycle: Option<Vec<Link>>,
}

/// Knows the right verdicts of a net whose graph is whole.
pub struct Judge<'a> {
    case: &'a Case,
    labeller: Labeller<'a>,
    /// The questions without their quantifiers.
    properties: Vec<Property>,
    verdicts: Vec<Result<bool, Fault>>,
}

fn eventually(condition: &Expr) -> Formula {
    Formula::Ltl(Modality::F, vec![Formula::Condition(condition.clone())])
}

fn is_without_graph(outcome: &Outcome) -> bool {
    matches!(outcome.method, Some("walk" | "equation" | "structure" | "directed" | "diagrams"))
}

fn note_features(case: &Case, property: &Property) {
    let (Property::Ctl(formula) | Property::Ltl(formula)) = property else { return };
    case.note_if(formula.has_fired(), Seen::FiredInFormula);
    for part in formula.parts() {
        case.note_if(matches!(part, Formula::Each(..)), Seen::QuantifierInFormula);
        if let Formula::Enabled(any) | Formula::Fired(any) = part {
            case.note_if(any.iter().any(|pattern| !pattern.values.is_empty()), Seen::BindingInFormula);
        }
    }
}

impl<'a> Judge<'a> {
    pub fn new(case: &'a Case) -> Judge<'a> {
        let labeller = Labeller { interpreter: &case.interpreter, space: &case.space };
        case.questions.properties.iter().for_each(|property| note_features(case, property));
        let properties = case.questions.properties.iter().map(Property::written_out).collect();
        let mut judge = Judge { case, labeller, properties, verdicts: Vec::new() };
        judge.verdicts = judge.properties.iter().map(|property| judge.decide(property)).collect();
        judge
    }

    fn labels(&self, condition: &Expr) -> Labels {
        self.labeller.labels(&Formula::Condition(condition.clone()))
    }

    fn decide(&self, property: &Property) -> Result<bool, Fault> {
        let case = self.case;
        if let Property::Ctl(formula) | Property::Ltl(formula) = property {
            case.note_if(self.labeller.is_saved_by_guards(formula), Seen::GuardInFormula);
            if self.labeller.fails(formula) {
                case.note(Seen::FaultInFormula);
                return Err(Fault);
            }
        }
        case.note_if(case.net().is_timed() && property.reads_clock(), Seen::ClockInProperty);
        Ok(match property {
            Property::Bound(_) => true,
            Property::Reachable(_) => self.ends(property).contains(&true),
            Property::Eventually(condition) => self.decide_ltl(&eventually(condition)),
            Property::Ltl(formula) => self.decide_ltl(formula),
            Property::Ctl(formula) => {
                let holds = self.labeller.labels(formula)[0];
                case.note(if holds { Seen::CtlHolds } else { Seen::CtlFails });
                holds
            }
            _ => !self.ends(property).contains(&true),
        })
    }

    fn decide_ltl(&self, formula: &Formula) -> bool {
        let holds_under = |fairness: &[_]| !ltl::has_run(self.labeller, formula, false, &[], fairness);
        let fairness = &self.case.questions.fairness;
        let holds = holds_under(fairness);
        self.case.note_if(holds, Seen::LtlHolds);
        if holds && !fairness.is_empty() && !holds_under(&[]) {
            let weaken = |it: &Assumption| Assumption { kind: Fairness::Weak, ..it.clone() };
            let is_weak_enough = holds_under(&fairness.iter().map(weaken).collect::<Vec<_>>());
            self.case.note(if is_weak_enough { Seen::WeakFairnessDecides } else { Seen::StrongFairnessDecides });
            let coarsen = |it: &Assumption| Assumption { variables: Vec::new(), ..it.clone() };
            let needs_values = fairness.iter().any(|it| !it.variables.is_empty())
                && !holds_under(&fairness.iter().map(coarsen).collect::<Vec<_>>());
            self.case.note_if(needs_values, Seen::FairnessForValuesDecides);
        }
        holds
    }

    /// Where a trace may end, for a property that one marking settles.
    fn ends(&self, property: &Property) -> Labels {
        let space = &self.case.space;
        let out_of_reach = |goal: Labels| space.states().map(|it| !space.can_reach(it, |other| goal[other])).collect();
        match property {
            Property::Invariant(condition) => self.labels(condition).iter().map(|holds| !holds).collect(),
            Property::Reachable(condition) => self.labels(condition),
            Property::Home(condition) => out_of_reach(self.labels(condition)),
            Property::Live(named) => out_of_reach(self.labeller.labels(&Formula::Enabled(vec![named.whole()]))),
            Property::DeadlockFree => self.labeller.labels(&Formula::Deadlock),
            _ => panic!("no one marking settles {property}"),
        }
    }

    /// Whether the property at a position among the questions holds.
    pub fn verdict(&self, position: usize) -> Result<bool, Fault> {
        self.verdicts[position]
    }

    pub fn expects_fault(&self) -> bool {
        self.verdicts.iter().any(Result::is_err)
    }

    /// Checks the properties at these positions among the questions, which are all that the graph's net has.
    pub fn check(&self, graph: &Graph<'_>, path: &str, positions: impl IntoIterator<Item = usize>) {
        for (position, loaded) in positions.into_iter().zip(graph.net().properties()) {
            let property = &self.properties[position];
            self.case.begin(format!("{} on {path}", loaded.name));
            match (graph.check(&loaded.claim), self.verdicts[position]) {
                (Ok(outcome), Ok(holds)) => self.check_outcome(graph, property, &outcome, holds),
                (Err(Error::Fault { .. }), Err(Fault)) => {}
                (Ok(_), Err(Fault)) => assert!(!graph.size().is_complete(), "a condition fails unnoticed"),
                (Err(error), _) => panic!("the property has a verdict, but: {error}"),
            }
        }
    }

    /// Checks what `verify` finds, by whichever method, for the net of a whole graph.
    pub fn check_findings(&self, graph: &Graph<'_>, findings: Result<Findings<'_>, Error>) {
        let verdicts: Result<Vec<bool>, Fault> = self.verdicts.iter().copied().collect();
        let (findings, verdicts) = match (findings, verdicts) {
            (Ok(findings), Ok(verdicts)) => (findings, verdicts),
            (Err(Error::Fault { .. }), Err(Fault)) => return,
            (Ok(_), Err(Fault)) => panic!("a condition fails unnoticed"),
            (Err(error), _) => panic!("every property has a verdict, but: {error}"),
        };
        assert_eq!(findings.size, graph.size());
        for (position, property) in self.properties.iter().enumerate() {
            self.case.begin(format!("p{position} among the findings of `verify`"));
            self.check_outcome(graph, property, &findings.outcomes[position], verdicts[position]);
        }
        self.case.note(Seen::Findings);
    }

    /// Checks what a method that may stand aside finds for one property, given the net's whole graph.
    pub fn check_alone(&self, graph: &Graph<'_>, position: usize, outcome: Result<&Outcome, &Error>) {
        match (outcome, self.verdicts[position]) {
            (Ok(outcome), _) if outcome.verdict == Verdict::Unknown => {
                assert!(matches!(outcome.reason, Some(Reason::Unsupported(_))), "{:?}", outcome.reason);
            }
            (Ok(outcome), Ok(holds)) => self.check_outcome(graph, &self.properties[position], outcome, holds),
            (Err(Error::Fault { .. }), Err(Fault)) => {}
            // Like a search that stops early, it need not look beyond a run that settles the matter.
            (Ok(outcome), Err(Fault)) if is_without_graph(outcome) && outcome.trace.is_some() => {}
            (Ok(_), Err(Fault)) => panic!("a condition fails unnoticed"),
            (Err(error), _) => panic!("the property has a verdict, but: {error}"),
        }
    }

    /// A graph that was cut short may say `unknown`, and may have longer traces, but must never be wrong.
    fn check_outcome(&self, graph: &Graph<'_>, property: &Property, outcome: &Outcome, holds: bool) {
        let case = self.case;
        if !graph.size().is_complete() {
            if outcome.verdict == Verdict::Unknown {
                return case.note(Seen::UnknownOnCutGraph);
            }
            case.note(Seen::VerdictOnCutGraph);
        }
        assert_eq!(outcome.verdict, if holds { Verdict::Holds } else { Verdict::Fails });
        let needs_trace = match property {
            Property::Bound(number) => {
                let values = case.space.states().map(|state| case.interpreter.evaluate(number, state).unwrap());
                return assert_eq!(outcome.value.map(Value::Int), values.max());
            }
            // It may have been simplified to one without an operator.
            Property::Ctl(_) if is_without_graph(outcome) => outcome.trace.is_some(),
            Property::Ctl(Formula::Ctl(quantifier, ..)) => holds == (*quantifier == Quantifier::E),
            Property::Ctl(_) => outcome.trace.is_some(),
            Property::Reachable(_) => holds,
            _ => !holds,
        };
        assert_eq!(outcome.trace.is_some(), needs_trace, "whether there is a trace");
        let Some(trace) = &outcome.trace else { return };
        let run = self.follow(graph, trace);
        let is_explicit = matches!(outcome.method, None | Some("explicit"));
        let is_shortest = graph.size().is_complete() && (outcome.is_shortest || is_explicit && !graph.is_reduced());
        let may_lack_loop = !graph.size().is_complete() || is_without_graph(outcome);
        match property {
            Property::Ctl(formula) => self.check_ctl_trace(formula, &run),
            Property::Ltl(formula) => self.check_ltl_trace(may_lack_loop, formula, &run),
            Property::Eventually(condition) => {
                self.check_ltl_trace(may_lack_loop, &eventually(condition), &run);
                if is_shortest && case.questions.fairness.is_empty() {
                    self.check_shortest_lasso(condition, &run);
                }
            }
            _ => {
                let ends = self.ends(property);
                assert!(ends[run.end], "the trace ends in the wrong place");
                let nearest = case.space.states().filter(|&it| ends[it]).map(|it| case.space.depths[it]).min();
                assert!(!is_shortest || Some(trace.prefix.len()) == nearest, "there is a shorter trace");
            }
        }
    }

    fn links(&self, mut state: usize, firings: &[Firing]) -> Vec<Link> {
        let link = |firing| {
            let link = self.case.space.link(state, self.case.find_step(state, firing));
            state = link.to;
            link
        };
        firings.iter().map(link).collect()
    }

    fn follow(&self, graph: &Graph<'_>, trace: &Trace) -> Run {
        let case = self.case;
        let space = &case.space;
        let prefix = self.links(0, &trace.prefix);
        let end = prefix.last().map_or(0, |link| link.to);
        assert_eq!(case.read_marking(graph.net(), trace.marking.clone()), case.show_marking(end));
        if let Some(sequel) = &trace.sequel {
            let last = case.replay(end, &sequel.prefix)[sequel.prefix.len()];
            assert!(!space.can_reach(last, |later| !space.reaches(later, last)), "a run leaves the sequel's end");
        }
        let cycle = trace.cycle.as_ref().map(|firings| {
            assert_eq!(firings.is_empty(), space.is_dead(end), "only a dead marking has an empty loop");
            let links = if firings.is_empty() { space.moves(end) } else { self.links(end, firings) };
            assert_eq!(links[links.len() - 1].to, end, "the loop does not close");
            links
        });
        Run { prefix, end, cycle }
    }

    fn check_ltl_trace(&self, may_lack_loop: bool, formula: &Formula, run: &Run) {
        let fairness = &self.case.questions.fairness;
        let Some(cycle) = &run.cycle else {
            assert!(may_lack_loop, "the trace has no loop");
            assert!(!ltl::has_run(self.labeller, formula, true, &run.prefix, &[]), "the prefix may yet end well");
            return self.case.note(Seen::LtlBadPrefix);
        };
        let links = [&run.prefix[..], cycle].concat();
        assert!(!ltl::along_lasso(self.labeller, formula, &links, cycle.len())[0], "the trace satisfies the formula");
        assert!(ltl::obligations(&self.case.space, fairness).iter().all(|it| it.is_met_by(cycle)), "an unfair loop");
        self.case.note(Seen::LtlLasso);
    }

    /// The way to the loop is shortest, and then the way round it.
    fn check_shortest_lasso(&self, condition: &Expr, run: &Run) {
        let space = &self.case.space;
        let holds = self.labels(condition);
        let avoids = |state: usize| !holds[state];
        let way_round = |state| if space.is_dead(state) { Some(1) } else { space.shortest_loop(state, avoids) };
        let distances = space.distances([0], avoids);
        let nearest = space.states().filter_map(|state| distances[state].filter(|_| way_round(state).is_some())).min();
        assert_eq!(Some(run.prefix.len()), nearest, "the length of the way to the loop");
        assert_eq!(run.cycle.as_ref().map(Vec::len), way_round(run.end), "the length of the loop");
    }

    /// The run must satisfy the outermost operator if that has `E`, and break it if it has `A`.
    fn check_ctl_trace(&self, formula: &Formula, run: &Run) {
        let Formula::Ctl(quantifier, modality, operands) = formula else { return };
        let p = self.labeller.labels(&operands[0]);
        let q = operands.get(1).map(|operand| self.labeller.labels(operand)).unwrap_or_default();
        let firings_of_loop = run.cycle.iter().flatten().filter(|link| link.firing.is_some());
        let mut states = [0].into_iter().chain(run.prefix.iter().chain(firings_of_loop).map(|link| link.to));
        // What the operator comes to if no state decides it, which only a maximal run can show.
        let if_maximal = |value: bool| run.cycle.is_some().then_some(value);
        let shown = match modality {
            Modality::X => states.nth(1).map(|state| p[state]),
            Modality::F => states.find(|&state| p[state]).map(|_| true).or(if_maximal(false)),
            Modality::G => states.find(|&state| !p[state]).map(|_| false).or(if_maximal(true)),
            _ => states.find(|&state| q[state] || !p[state]).map(|state| q[state]).or(if_maximal(false)),
        };
        assert_eq!(shown, Some(*quantifier == Quantifier::E), "what the trace shows of the outermost operator");
        self.case.note(Seen::CtlTrace);
    }
}
