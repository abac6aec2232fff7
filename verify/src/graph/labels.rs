//! The sets of states in which conditions hold.

use cpn::{Engine, Expression, Fault, Formula, TransitionId};
use fixedbitset::FixedBitSet;

use super::Graph;
use crate::error::Error;
use crate::store::Memo;

const MAX_MEMO: usize = 64 << 20;
/// Up to this many bits, the states that enable each transition are found once for all formulas.
const MAX_ENABLING_BITS: usize = 4 << 30;

impl Graph<'_> {
    /// The set of the states that pass a test.
    pub(crate) fn select(&self, mut test: impl FnMut(u32) -> bool) -> FixedBitSet {
        let (count, bits) = (self.states.len(), usize::BITS as usize);
        let block = |start: usize| {
            (start..count.min(start + bits))
                .fold(0, |block, state| block | usize::from(test(state as u32)) << (state - start))
        };
        FixedBitSet::with_capacity_and_blocks(count, (0..count).step_by(bits).map(block))
    }

    /// Evaluates an expression once for each combination of the contents that it reads, and visits each state's value.
    fn evaluate(
        &self,
        expression: &Expression,
        evaluate: impl Fn(&mut Engine<'_>) -> Result<i64, Fault>,
        mut visit: impl FnMut(u32, i64),
    ) -> Result<(), Error> {
        let places = expression.places();
        let mut fields: Vec<usize> =
            places.iter().flat_map(|&place| self.catalogue.fields_of(place)).copied().collect();
        fields.sort_unstable();
        fields.dedup();
        fields.extend(self.catalogue.clock_field());
        let reader =
            |&field: &usize| (field, self.states.layout.reader(field), self.catalogue.representatives(field, places));
        let readers: Vec<_> = fields.iter().map(reader).collect();
        let (mut codec, mut memo, mut marking) = (self.codec(), Memo::new(fields, 2), self.states.fields(0));
        for (state, row) in (0..).zip(self.states.rows(0..self.states.len())) {
            for (field, read, representatives) in &readers {
                let content = read(row);
                marking[*field] = representatives.get(content as usize).copied().unwrap_or(content);
            }
            if let Some((_, halves)) = memo.find(&marking) {
                visit(state, i64::from(halves[0]) << 32 | i64::from(halves[1]));
                continue;
            }
            if memo.memory() > MAX_MEMO {
                memo.clear();
            }
            codec.tidy();
            codec.load(places, &marking);
            codec.load_time(&marking);
            let value = evaluate(&mut codec.engine).map_err(|fault| self.fault_in(state, fault))?;
            memo.insert(&memo.key(&marking).collect::<Vec<u32>>(), 1, &[(value >> 32) as u32, value as u32]);
            visit(state, value);
        }
        Ok(())
    }

    /// The states in which a condition holds.
    pub(crate) fn satisfying(&self, condition: &Expression) -> Result<FixedBitSet, Error> {
        if let Some(sum) = condition.linear().and_then(|linear| self.sum(linear)) {
            let mut blocks = Vec::new();
            let block = |sums: &[i64]| sums.iter().rev().fold(0, |block, &sum| block << 1 | usize::from(sum <= 0));
            self.scan(&sum, |sums| blocks.extend(sums.chunks(usize::BITS as usize).map(block)));
            return Ok(FixedBitSet::with_capacity_and_blocks(self.states.len(), blocks));
        }
        let mut set = FixedBitSet::with_capacity(self.states.len());
        self.evaluate(
            condition,
            |engine| engine.holds(condition).map(i64::from),
            |state, holds| set.set(state as usize, holds == 1),
        )?;
        Ok(set)
    }

    /// The largest value of an integer expression in the states found.
    pub(crate) fn maximum(&self, integer: &Expression) -> Result<i64, Error> {
        let mut largest = i64::MIN;
        if let Some(sum) = integer.linear().and_then(|linear| self.sum(linear)) {
            self.scan(&sum, |sums| largest = sums.iter().copied().fold(largest, i64::max));
            return Ok(largest);
        }
        self.evaluate(integer, |engine| engine.count(integer), |_, value| largest = largest.max(value))
            .map(|()| largest)
    }

    /// The states with an arc of one of these transitions.
    fn enabling(&self, transitions: &[TransitionId]) -> FixedBitSet {
        let (count, empty) = (self.net.transitions().len(), FixedBitSet::with_capacity(self.states.len()));
        if count * self.states.len() > MAX_ENABLING_BITS {
            let wanted: FixedBitSet = transitions.iter().map(|id| id.index()).collect();
            return self.select(|state| self.enabled(state).iter().any(|id| wanted.contains(id.index())));
        }
        let sets = self.enabling.get_or_init(|| {
            let mut sets = vec![empty.clone(); count];
            self.all()
                .for_each(|state| self.enabled(state).iter().for_each(|id| sets[id.index()].insert(state as usize)));
            sets
        });
        transitions.iter().fold(empty, |union, id| &union | &sets[id.index()])
    }

    /// The states in which a formula without operands holds. If `hopeful`, also the open ones in which it might.
    pub(crate) fn atom(&self, atom: &Formula, hopeful: bool) -> Result<FixedBitSet, Error> {
        let mut set = match atom {
            Formula::Condition(condition) => return self.satisfying(condition),
            Formula::Enabled(transitions) => self.enabling(transitions),
            _ => self.select(|state| self.is_dead(state)),
        };
        if hopeful {
            set.insert_range(self.expanded as usize..);
        }
        Ok(set)
    }
}
