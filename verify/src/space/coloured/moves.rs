//! The coloured net as a [`Space`].

use std::hash::BuildHasher;

use cpn::Engine;
use cpn::internal::{enabled, is_binding, work_done};
use rustc_hash::FxBuildHasher;

use super::state::{ColouredSpace, ENGINE_WORK, Element, WORK_TO_DRAW, WORK_TO_FIRE};
use crate::effort::{Halt, Tried};
use crate::logic::{Condition, Test};
use crate::run::select_choice;
use crate::space::interface::{Move, Space};

impl Space for ColouredSpace<'_> {
    fn restart(&mut self) -> Tried<()> {
        let net = self.engine.net();
        self.forget_marking();
        self.locals.note_changes(net.places());
        let has_resets = net.transitions().any(|id| !net.transition(id).resets().is_empty());
        self.fingerprint = (!net.is_timed() && !has_resets).then_some(0);
        self.work += 10 * (net.places().len() + net.transitions().len() + net.initial_colours());
        Ok(self.engine.reset()?)
    }

    fn moves(&mut self, moves: &mut Vec<Move>) -> Tried<()> {
        let now = self.engine.time();
        let elements = enabled(&mut self.engine, f64::INFINITY, |_| true)?;
        self.due = Some(elements.first().map(|first| (self.classes[first.transition.index()], self.engine.time())));
        self.engine.set_time(now);
        self.work += WORK_TO_DRAW * (self.classes.len() + 2 * elements.len());
        for element in elements {
            for choice in 0..self.choices(element.transition, &element.binding) {
                let element = Element { transition: element.transition, binding: element.binding[..].into(), choice };
                moves.push(self.elements.insert_full(element).0 as Move);
            }
        }
        Ok(())
    }

    fn allows(&mut self, step: Move) -> Tried<bool> {
        self.work += WORK_TO_FIRE;
        self.in_turn(self.transition(step), |space| {
            let Element { transition, ref binding, choice } = space.elements[step as usize];
            let engine = &mut space.engine;
            Ok(is_binding(engine, transition, binding)? && select_choice(engine, transition, binding, choice)?)
        })
    }

    fn fire(&mut self, step: Move) -> Tried<()> {
        self.fire_by(step, Engine::commit)
    }

    fn stutter(&mut self) {
        self.forget_marking();
    }

    fn save(&mut self, bytes: &mut Vec<u8>) {
        self.work += self.locals.save(&self.engine, bytes);
    }

    fn load(&mut self, bytes: &[u8]) {
        self.forget_marking();
        self.fingerprint = None;
        self.work += self.locals.load(&mut self.engine, bytes);
    }

    fn fingerprint(&mut self) -> u64 {
        self.fingerprint.unwrap_or_else(|| {
            let mut bytes = Vec::new();
            self.save(&mut bytes);
            FxBuildHasher.hash_one(bytes)
        })
    }

    fn holds(&mut self, condition: usize) -> Tried<bool> {
        Ok(self.gap_of(condition, true, false)? == 0)
    }

    fn distance(&mut self, condition: usize, truth: bool) -> Tried<u64> {
        self.gap_of(condition, truth, true)
    }

    fn raise(&mut self, condition: usize) -> Tried<i64> {
        let Condition::Is(Test::AtLeast(measure, least), true) = self.conditions[condition] else {
            return Err(Halt::Futile);
        };
        let beyond = self.measure(measure)? + 1;
        self.conditions[condition] = Condition::Is(Test::AtLeast(measure, beyond), true);
        Ok(beyond - least)
    }

    fn arrivals(&mut self, wanted: &[bool], arrived: &mut Vec<usize>) -> Tried<()> {
        for condition in (0..wanted.len()).filter(|&condition| wanted[condition]) {
            arrived.extend(self.holds(condition)?.then_some(condition));
        }
        Ok(())
    }

    fn take_costs(&mut self) -> (usize, usize) {
        let done = work_done(&self.engine);
        let engine_work = done.saturating_sub(std::mem::replace(&mut self.engine_work, done)) as usize;
        let bytes = self.engine.memory() + self.locals.bytes + 80 * self.elements.len();
        (std::mem::take(&mut self.work) + ENGINE_WORK * engine_work, bytes)
    }
}
