//! Whose turn it is, found without listing all bindings. The clock is set back after each look, since a condition is about
//! the time of the last firing.

use cpn::internal::{Scheduler, Turn, earlier, has_binding, next_turn};
use cpn::{Engine, Fault, TransitionId, Value};

use super::state::{ColouredSpace, Due, Element, WORK_TO_DRAW, WORK_TO_FIRE};
use crate::effort::Tried;
use crate::space::interface::Move;

/// Looks for one binding, and lets `order` say which of a class's transitions is tried next.
struct Drawing<'s, 'a, O, B> {
    space: &'s mut ColouredSpace<'a>,
    order: O,
    below: B,
    next_time: Option<f64>,
    drawn: Option<(TransitionId, usize)>,
}

impl<'a, O: FnMut(usize, usize) -> TransitionId, B: FnMut(u64) -> u64> Scheduler<'a> for Drawing<'_, 'a, O, B> {
    type Error = Fault;

    fn engine(&mut self) -> &mut Engine<'a> {
        &mut self.space.engine
    }

    fn has_binding(&mut self, class: usize) -> Result<bool, Fault> {
        let ColouredSpace { engine, bindings, work, .. } = self.space;
        for tried in 0..engine.net().priority_classes()[class].len() {
            let id = (self.order)(class, tried);
            *work += WORK_TO_DRAW;
            if let Some(position) = engine.draw(id, bindings, &mut self.below)? {
                self.drawn = Some((id, position));
                return Ok(true);
            }
            self.next_time = earlier(self.next_time, bindings.next_time());
        }
        Ok(false)
    }

    fn next_time(&mut self) -> Option<f64> {
        self.next_time.take()
    }
}

impl ColouredSpace<'_> {
    /// Some move, without listing all. `order` is given a priority class and how many of its transitions have been tried,
    /// and says which is next. `below` draws a number below the one that it is given.
    pub fn draw(
        &mut self,
        order: impl FnMut(usize, usize) -> TransitionId,
        mut below: impl FnMut(u64) -> u64,
    ) -> Tried<Option<Move>> {
        let Some((transition, position)) = self.find_due(order, &mut below)? else { return Ok(None) };
        let binding: Box<[Value]> = self.bindings.get(position).into();
        let choice = below(self.choices(transition, &binding).into()) as u32;
        Ok(Some(self.elements.insert_full(Element { transition, binding, choice }).0 as Move))
    }

    fn find_due(
        &mut self,
        order: impl FnMut(usize, usize) -> TransitionId,
        below: impl FnMut(u64) -> u64,
    ) -> Tried<Option<(TransitionId, usize)>> {
        let now = self.engine.time();
        let mut drawing = Drawing { space: self, order, below, next_time: None, drawn: None };
        let turn = next_turn(&mut drawing, f64::INFINITY)?;
        let drawn = drawing.drawn;
        self.due = Some(if let Turn::Class(class) = turn { Some((class, self.engine.time())) } else { None });
        self.engine.set_time(now);
        Ok(drawn)
    }

    pub(super) fn due(&mut self) -> Tried<Due> {
        let net = self.engine.net();
        if self.due.is_none() && net.is_timed() {
            self.find_due(|class, tried| net.priority_classes()[class][tried], |_| 0)?;
        }
        for &id in net.priority_classes().iter().flatten() {
            if self.due.is_some() {
                break;
            } else if self.has_binding(id)? {
                self.due = Some(Some((self.classes[id.index()], self.engine.time())));
            }
        }
        Ok(*self.due.get_or_insert(None))
    }

    pub(super) fn has_binding(&mut self, id: TransitionId) -> Result<bool, Fault> {
        self.work += WORK_TO_DRAW;
        match self.is_incremental {
            true => Ok(self.engine.draw(id, &mut self.bindings, &mut |_| 0)?.is_some()),
            false => has_binding(&mut self.engine, id),
        }
    }

    /// Asks something at the time when a transition may fire, unless it is not its turn.
    pub(super) fn in_turn(
        &mut self,
        id: TransitionId,
        ask: impl FnOnce(&mut Self) -> Result<bool, Fault>,
    ) -> Tried<bool> {
        let net = self.engine.net();
        let now = self.engine.time();
        if net.is_timed() || self.classes[id.index()] > 0 {
            let Some((_, time)) = self.due()?.filter(|due| due.0 == self.classes[id.index()]) else { return Ok(false) };
            self.engine.set_time(time);
        }
        let answer = ask(self);
        self.engine.set_time(now);
        Ok(answer?)
    }

    /// How many sequences of draws a binding that is due has. One that fails is the last.
    pub(super) fn choices(&mut self, id: TransitionId, binding: &[Value]) -> u32 {
        if !self.engine.net().transition(id).effects().is_random() {
            return 1;
        }
        let now = self.engine.time();
        self.engine.set_time(self.due.flatten().map_or(now, |due| due.1));
        self.engine.first_choice(id);
        let mut choices = 1;
        while self.engine.prepare(id, binding).is_ok() && self.engine.next_choice() {
            choices += 1;
        }
        self.work += WORK_TO_FIRE * choices as usize;
        self.engine.set_time(now);
        choices
    }
}
