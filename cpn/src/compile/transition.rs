//! Compiles a transition: its arcs, its two binding plans, and the sets of places that it depends on.

use super::goals::Goals;
use super::hierarchy::Instance;
use super::planner::{Strategy, Tactic, plan, prefilter};
use super::steps::steps;
use super::{Compiler, collect_all, weight};
use crate::definition;
use crate::diagnostic::{Checked, Diagnostic, Reported};
use crate::ml::{Context, Expected, Frame, Variable};
use crate::net::{Arc, CheckedArc, Structure, Transition};
use crate::source::{Span, Text};
use crate::value::{Value, sorted_set};

const NORMAL_PRIORITY: i64 = 1000;
/// The search for bindings recurses once for each variable.
const MAX_VARIABLES: usize = 500;

impl Compiler {
    pub(super) fn transition(
        &mut self,
        definition: &definition::Transition,
        instance: &Instance<'_>,
    ) -> Checked<Transition> {
        self.checker.may_go_on()?;
        let name = &definition.name;
        let structure = self.check_transition(definition, instance);
        let priority = self.priority(definition)?;
        let mut checked = structure?;
        let (variables, occurrences) = checked.variables();
        self.check_consistency(&checked, &variables, name)?;
        let mut goals = Goals::new(&mut self.checker, variables.iter().map(|variable| variable.local).collect());
        checked.guards.iter().for_each(|guard| goals.add_guard(&guard.ir));
        for arc in checked.inputs.iter_mut().chain(&mut checked.reads) {
            arc.inscription.ir = goals.add_arc(arc.place, &arc.colour, &arc.inscription.ir);
        }
        goals.bind_by_varying_terms(&variables)?;
        let Goals { mut locals, goals, required, .. } = goals;
        locals.splice(variables.len()..variables.len(), checked.results.iter().map(|result| result.local));
        if checked.guards.iter().all(|guard| guard.effects().is_decided_by_marking()) {
            self.warn_of_false_guard(&goals, &variables);
        }

        let occurrence =
            |variable: &Variable| occurrences[variables.partition_point(|other| other.name < variable.name)];
        let [fast, careful] = [Strategy::Fast, Strategy::Careful].map(|strategy| {
            let tactics = plan(&goals, &variables, &self.initial_sizes, strategy);
            tactics.map_err(|unbound| self.report_unbound(&unbound, name, occurrence))
        });
        let fast = fast?;
        let careful = careful?;
        self.list_domains(fast.iter().chain(&careful), occurrence)?;
        let effects = checked.effects();
        let enabling_effects = checked.enabling_effects();
        let scanned = fast.iter().filter_map(Tactic::scanned_place);
        let binding_places = sorted_set(scanned.chain(effects.places().iter().copied()));

        let mut frame = Frame::new(&mut self.checker.program, locals);
        let mut steps =
            |tactics: &[Tactic<'_>]| steps(tactics, &mut frame, &variables, &self.domains, &binding_places, name.span);
        let mut plan = steps(&fast);
        let mut careful_plan = steps(&careful);
        let scans = fast.iter().filter(|_| binding_places.len() > 1);
        let prefilters =
            scans.filter_map(|scan| Some((scan.scanned_place()?, steps(&prefilter(&goals, scan)?)))).collect();
        for plan in [&mut plan, &mut careful_plan] {
            plan.extend(checked.weight.as_ref().map(|inscription| weight::step(inscription, &mut frame)));
        }
        let mut arc = |arc: &CheckedArc| Arc {
            place: arc.place,
            code: frame.tokens(&arc.inscription.ir),
            span: arc.inscription.ir.span,
            is_stamped: arc.inscription.is_stamped,
        };
        let results: Vec<_> = checked.results.iter().map(|result| (result.local, result.colour.clone())).collect();
        Ok(Transition {
            name: format!("{}{}", instance.prefix, name.text),
            span: name.span,
            priority,
            has_rate: definition.rate.is_some(),
            required: sorted_set(required),
            plan,
            careful_plan,
            prefilters,
            chart: Vec::new(),
            inputs: checked.inputs.iter().map(&mut arc).collect(),
            reads: checked.reads.iter().map(&mut arc).collect(),
            outputs: checked.outputs.iter().map(&mut arc).collect(),
            action: checked.action.as_ref().map(|action| (frame.assign(&results, &action.ir), action.ir.span)),
            delay: checked.delay.as_ref().map(|delay| (frame.value(&delay.ir), delay.ir.span)),
            advances: checked.advances().map(|(place, delay)| (place, frame.value(delay), delay.span)).collect(),
            frame_size: frame.size(),
            binding_places,
            tested_places: checked.tested_places(effects.places()),
            enabling_places: checked.tested_places(enabling_effects.places()),
            changed_places: checked.changed_places(),
            enabling_effects,
            effects,
            bound_variables: variables.len(),
            observed_variables: Vec::new(),
            variables: [&variables[..], &checked.results].concat(),
            structure: checked,
        })
    }

    fn check_consistency(&mut self, checked: &Structure, variables: &[Variable], name: &Text) -> Checked<()> {
        let mut early = checked.conditions().chain(&checked.action).flat_map(|inscription| &inscription.variables);
        let repeated = checked
            .results
            .iter()
            .enumerate()
            .find(|(at, one)| checked.results[..*at].iter().any(|other| other.local == one.local));
        let is_shared = |place| checked.needing_arcs().filter(|arc| arc.place == place).count() > 1;
        let error = if let Some((_, delay)) = checked.advances().find(|&(place, _)| is_shared(place)) {
            Diagnostic::error(delay.span, "an input arc with a delay must be the only one from its place")
        } else if let Some((variable, span)) = early.find(|(variable, _)| checked.is_result(variable)) {
            Diagnostic::error(*span, format!("`{}` has no value yet: the code segment sets it", variable.name))
        } else if let Some((_, variable)) = repeated {
            Diagnostic::error(name.span, format!("the code segment has the output `{}` twice", variable.name))
        } else if variables.len() > MAX_VARIABLES {
            Diagnostic::error(name.span, format!("the transition has more than {MAX_VARIABLES} variables"))
        } else {
            return Ok(());
        };
        Err(self.checker.report(error))
    }

    fn check_transition(&mut self, definition: &definition::Transition, instance: &Instance<'_>) -> Checked<Structure> {
        let guards = collect_all(
            definition.guards.iter().map(|text| self.inscription(text, Expected::Guard, instance.context())),
        );
        let [inputs, reads, outputs] =
            [(&definition.inputs, false), (&definition.reads, false), (&definition.outputs, true)].map(
                |(arcs, is_output)| {
                    collect_all(arcs.iter().map(|arc| self.check_arc(arc, &definition.name, instance, is_output)))
                },
            );
        let [inhibitors, resets] = [&definition.inhibitors, &definition.resets].map(|names| {
            collect_all(names.iter().map(|name| instance.place(name, &mut self.checker).map(|site| site.0)))
        });
        let delay = definition
            .delay
            .as_ref()
            .map(|text| self.inscription(text, Expected::Delay, instance.context()))
            .transpose();
        let weight = self.check_weight(definition, instance);
        let code = definition.code.as_ref().map(|text| self.checker.code_segment(text, instance.context()));
        let (results, action) = code.transpose()?.unwrap_or_default();
        action.iter().for_each(|action| self.note_randomness(action));
        Ok(Structure {
            weight: weight?,
            delay: delay?,
            action,
            results,
            guards: guards?,
            inputs: inputs?,
            reads: reads?,
            outputs: outputs?,
            inhibitors: inhibitors?,
            resets: resets?,
        })
    }

    fn priority(&mut self, definition: &definition::Transition) -> Checked<i64> {
        let Some(text) = &definition.priority else { return Ok(NORMAL_PRIORITY) };
        let priority = self.repeatable(text, Expected::Int, Context::default(), "a priority")?;
        if !priority.effects().is_pure() {
            let message = "a priority is worked out once, at load, so it does not follow the time or a reference";
            let help = "give each priority a transition of its own, and choose between them with guards";
            self.checker.report(Diagnostic::warning(priority.ir.span, message).help(help));
        }
        self.checker.evaluate(&priority.ir).map(Value::as_int)
    }

    fn check_arc(
        &mut self,
        (name, text): &definition::Arc,
        transition: &Text,
        instance: &Instance<'_>,
        is_output: bool,
    ) -> Checked<CheckedArc> {
        let (place, colour) = instance.place(name, &mut self.checker)?;
        let colour = colour?;
        let earlier = self.checker.diagnostics.count();
        let checked = if is_output {
            self.inscription(text, Expected::Tokens(&colour), instance.context())
        } else {
            let context = Context { variables: true, instance: None };
            self.repeatable(text, Expected::Needed(&colour), context, "an input or read arc")
        };
        let mut inscription = checked.inspect_err(|_| {
            let [from, to] = if is_output { [transition, name] } else { [name, transition] }.map(|end| &end.text);
            let remark = format!("the arc from `{from}` to `{to}` carries the colour set `{}`", colour.name);
            self.checker.diagnostics.explain_mismatches(earlier, name.span, &remark);
        })?;
        match (is_output, inscription.is_stamped) {
            (true, false) => inscription.ir = inscription.ir.all_within(&colour),
            (false, true) => {
                return Err(self.checker.report(Diagnostic::error(
                    text.span,
                    "on an input arc, a time can stand only at the end, as `@+ delay`",
                )));
            }
            _ => {}
        }
        Ok(CheckedArc { place, colour, inscription })
    }

    fn report_unbound(
        &mut self,
        unbound: &[&Variable],
        transition: &Text,
        occurrence: impl Fn(&Variable) -> Span,
    ) -> Reported {
        for variable in unbound {
            let Variable { name, colour, .. } = variable;
            let message = format!("nothing binds the variable `{name}` in the transition `{}`", transition.text);
            let error = Diagnostic::error(occurrence(variable), message)
                .label(format!("its colour set `{}` is infinite", colour.name));
            self.checker.report(
                error.help(format!("bind it by a pattern on an input or read arc, or by `{name} = ...` in the guard")),
            );
        }
        Reported
    }

    /// Lists the values of each variable that the tactics run through.
    fn list_domains<'g>(
        &mut self,
        tactics: impl Iterator<Item = &'g Tactic<'g>>,
        occurrence: impl Fn(&Variable) -> Span,
    ) -> Checked<()> {
        for step in tactics {
            let Tactic::Enumerate(variable @ Variable { name, colour, local }) = step else { continue };
            if !self.domains.contains_key(local) {
                let domain =
                    self.checker.try_at_load(|m| colour.require_listable(m).and_then(|()| colour.widest_domain(m)));
                let domain = domain.map_err(|failure| {
                    let help =
                        format!("no arc or equation binds `{name}`, so each value of `{}` is tried", colour.name);
                    self.checker.report(failure.into_diagnostic(occurrence(variable)).help(help))
                })?;
                self.domains.insert(*local, domain);
            }
        }
        Ok(())
    }
}
