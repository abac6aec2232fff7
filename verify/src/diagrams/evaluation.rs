//! Has the engine evaluate an expression that is not arithmetic, once for each combination of the values that it reads.

use cpn::internal::work_done;
use cpn::{Engine, Expression, Fault, PlaceId};
use rustc_hash::FxHashMap;

use super::events::Value;
use super::forest::{EMPTY, Forest, Level, Node, WORK};
use super::reachable::Reachable;
use super::readings::Readings;
use crate::effort::Tried;
use crate::ground::{Model, Term};

/// What an evaluation costs for each colour that it is given, and for each unit of the engine's own work.
const WORK_PER_COLOUR: usize = 30;
const ENGINE_WORK: usize = 4;

/// A number for the values of the first few levels that are read.
type Prefix = u32;

struct Evaluator<'v, 'n, T> {
    engine: Engine<'n>,
    model: &'v Model,
    readings: &'v Readings<'n>,
    places: &'v [PlaceId],
    /// The tokens on those that never change.
    constants: Vec<Term>,
    levels: Vec<Level>,
    /// Of the first few of those, on the way to the node at hand.
    values: Vec<Value>,
    prefixes: FxHashMap<(Prefix, Value), Prefix>,
    truths: FxHashMap<Prefix, bool>,
    known: FxHashMap<(Node, Prefix), Node>,
    /// By ground place.
    colours: FxHashMap<u32, cpn::Value>,
    test: T,
}

impl<'e> Reachable<'e> {
    /// The markings of a set that pass a test, which evaluates nothing but one expression.
    pub(super) fn evaluate(
        &mut self,
        set: Node,
        expression: &'e Expression,
        test: impl FnMut(&mut Engine<'e>) -> Result<bool, Fault>,
    ) -> Tried<Node> {
        let model = self.subject.model;
        let mut engine = Engine::new(self.subject.net);
        engine.set_budget(self.subject.budget);
        let ground = expression.places().iter().flat_map(|&place| model.parts_of(place));
        let constant = ground.filter(|&&place| self.readings.level_of(place).is_none());
        let constants = constant.map(|&place| (place, model.net.initial[place as usize])).filter(|it| it.1 > 0);
        let mut evaluator = Evaluator {
            levels: self.readings.levels_read(expression, model, &mut engine),
            engine,
            model,
            readings: &self.readings,
            places: expression.places(),
            constants: constants.collect(),
            values: Vec::new(),
            prefixes: FxHashMap::default(),
            truths: FxHashMap::default(),
            known: FxHashMap::default(),
            colours: FxHashMap::default(),
            test,
        };
        if set == EMPTY { Ok(EMPTY) } else { evaluator.select(&mut self.forest, set, 0, 0) }
    }
}

impl<'n, T: FnMut(&mut Engine<'n>) -> Result<bool, Fault>> Evaluator<'_, 'n, T> {
    fn select(&mut self, forest: &mut Forest<'_>, set: Node, level: Level, prefix: Prefix) -> Tried<Node> {
        forest.effort.spend(2 * WORK)?;
        let Some(&next) = self.levels.get(self.values.len()) else {
            return Ok(if self.passes(forest, prefix)? { set } else { EMPTY });
        };
        if let Some(&known) = self.known.get(&(set, prefix)) {
            return Ok(known);
        }
        let selected = forest.map(set, |forest, (value, child)| {
            if level < next {
                return self.select(forest, child, level + 1, prefix);
            }
            let new = self.prefixes.len() as Prefix + 1;
            let longer = *self.prefixes.entry((prefix, value)).or_insert(new);
            self.values.push(value);
            let selected = self.select(forest, child, level + 1, longer);
            self.values.pop();
            selected
        })?;
        self.known.insert((set, prefix), selected);
        forest.effort.hold(forest.bytes() + 48 * (self.known.len() + self.prefixes.len())).map(|()| selected)
    }

    fn passes(&mut self, forest: &mut Forest<'_>, prefix: Prefix) -> Tried<bool> {
        if let Some(&truth) = self.truths.get(&prefix) {
            return Ok(truth);
        }
        let colours = self.load();
        let before = work_done(&self.engine);
        let truth = (self.test)(&mut self.engine)?;
        self.truths.insert(prefix, truth);
        let work = work_done(&self.engine).saturating_sub(before) as usize;
        forest.effort.spend(WORK_PER_COLOUR * (colours + self.levels.len()) + ENGINE_WORK * work).map(|()| truth)
    }

    /// Gives the engine the tokens of the values at hand, and returns the number of their colours.
    fn load(&mut self) -> usize {
        if self.engine.has_garbage() {
            self.colours.clear();
            self.engine.collect_garbage();
        }
        let changing =
            self.levels.iter().zip(&self.values).flat_map(|(&level, &value)| self.readings.tokens(level, value));
        let mut tokens = vec![Vec::new(); self.places.len()];
        for (ground, count) in changing.chain(self.constants.iter().copied()) {
            let (place, bytes) = &self.model.origins[ground as usize];
            if let (Ok(position), Some(bytes)) = (self.places.binary_search(place), bytes) {
                let colour = *self.colours.entry(ground).or_insert_with(|| self.engine.decode(bytes));
                tokens[position].push((colour, count as u64));
            }
        }
        let colours = tokens.iter().map(Vec::len).sum();
        self.places.iter().zip(tokens).for_each(|(&place, tokens)| self.engine.set_tokens(place, tokens));
        colours
    }
}
