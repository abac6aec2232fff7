//! The moves of an unfolded net, cut up by field.

use rustc_hash::FxHashMap;

use cpn::TransitionId;

use super::grouping::Group;
use super::unfolding::{Move, Term, Unfolding};

/// Moves have a bit each, in blocks of a word.
pub(super) const BLOCK: usize = 64;

/// What the moves need of one field, and do to it. Its terms number the counters by their position in the group.
#[derive(Default)]
pub(super) struct Field {
    /// The blocks that test it.
    pub blocks: Vec<usize>,
    /// Each distinct test, with the moves that make it: as a position in `blocks`, and a mask.
    pub tests: Vec<(Term, Vec<(usize, u64)>)>,
    /// Each distinct change.
    pub changes: Vec<Vec<Term>>,
}

/// Consecutive moves of one priority.
pub(super) struct Block {
    pub priority: usize,
    pub all: u64,
    /// The fields that it tests, each with where its mask lies in a record of that field.
    pub tested: Vec<(u32, u32)>,
    /// Each move's transition, and where its changes start and end in [`Tables::changes`].
    pub moves: Vec<(TransitionId, u32, u32)>,
}

pub(super) struct Tables {
    pub fields: Vec<Field>,
    pub blocks: Vec<Block>,
    /// A field, and a position among its changes.
    pub changes: Vec<(u32, u32)>,
    /// The words that a bit for each block takes.
    pub summary_len: usize,
}

struct Builder {
    tables: Tables,
    /// Each counter's field, and its position there.
    homes: Vec<(usize, u32)>,
    tests: FxHashMap<(usize, Term), usize>,
    changes: FxHashMap<(usize, Vec<Term>), usize>,
}

impl Tables {
    pub fn new(unfolding: &Unfolding, groups: &[Group]) -> Tables {
        let mut homes = vec![(0, 0); unfolding.counters.len()];
        for (field, group) in groups.iter().enumerate() {
            (0..).zip(&group.counters).for_each(|(position, &counter)| homes[counter as usize] = (field, position));
        }
        let blocks: usize = unfolding.moves.iter().map(|moves| moves.len().div_ceil(BLOCK)).sum();
        let fields = groups.iter().map(|_| Field::default()).collect();
        let tables = Tables { fields, blocks: Vec::new(), changes: Vec::new(), summary_len: blocks.div_ceil(BLOCK) };
        let mut builder = Builder { tables, homes, tests: FxHashMap::default(), changes: FxHashMap::default() };
        for (priority, moves) in unfolding.moves.iter().enumerate() {
            moves.chunks(BLOCK).for_each(|moves| builder.add_block(priority, moves));
        }
        builder.tables
    }
}

impl Builder {
    fn add_block(&mut self, priority: usize, moves: &[Move]) {
        let mut block =
            Block { priority, all: u64::MAX >> (BLOCK - moves.len()), tested: Vec::new(), moves: Vec::new() };
        for (bit, each) in moves.iter().enumerate() {
            let localise = |&term: &Term| {
                let (field, counter) = self.homes[term.counter as usize];
                (field, Term { counter, ..term })
            };
            let mut terms: Vec<(usize, Term)> = each.terms.iter().map(localise).collect();
            terms.sort_unstable_by_key(|(field, term)| (*field, term.counter));
            for &(field, term) in terms.iter().filter(|(_, term)| term.is_test()) {
                self.add_test(field, term, bit, &mut block);
            }
            let start = self.tables.changes.len() as u32;
            terms.retain(|(_, term)| term.is_change());
            terms.chunk_by(|a, b| a.0 == b.0).for_each(|same| self.add_change(same));
            block.moves.push((each.transition, start, self.tables.changes.len() as u32));
        }
        self.tables.blocks.push(block);
    }

    fn add_test(&mut self, index: usize, Term { counter, needed, inhibits, .. }: Term, bit: usize, block: &mut Block) {
        let (field, test) = (&mut self.tables.fields[index], Term { counter, needed, inhibits, ..Term::default() });
        if field.blocks.last() != Some(&self.tables.blocks.len()) {
            block.tested.push((index as u32, (self.tables.summary_len + field.blocks.len()) as u32));
            field.blocks.push(self.tables.blocks.len());
        }
        let position = *self.tests.entry((index, test)).or_insert_with(|| {
            field.tests.push((test, Vec::new()));
            field.tests.len() - 1
        });
        let (makers, here) = (&mut field.tests[position].1, field.blocks.len() - 1);
        match makers.last_mut() {
            Some((last, mask)) if *last == here => *mask |= 1 << bit,
            _ => makers.push((here, 1 << bit)),
        }
    }

    fn add_change(&mut self, terms: &[(usize, Term)]) {
        let change: Vec<Term> = terms.iter().map(|&(_, term)| Term { needed: 0, inhibits: false, ..term }).collect();
        let (index, changes) = (terms[0].0, &mut self.tables.fields[terms[0].0].changes);
        let position = *self.changes.entry((index, change)).or_insert_with_key(|(_, change)| {
            changes.push(change.clone());
            changes.len() - 1
        });
        self.tables.changes.push((index as u32, position as u32));
    }
}
