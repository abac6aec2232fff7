//! Works out the candidates that the shared memos lack. They stay with one thread until the round ends, so that
//! reading the memos needs no lock, and then go to all, so that no thread works out what another already has.

use cpn::{Change, Direction, Net, PlaceId, Transition};

use super::effects::{self, OVERFLOW};
use super::rule::Rule;
use crate::fields::{Catalogue, Codec, EMPTY, Interner};
use crate::successors::direct::Evaluator;

pub(super) struct Learner<'a> {
    pub evaluator: Evaluator<'a>,
    /// What was asked in this round: a rule's position, and its key.
    questions: Interner,
    /// For each, the number of candidates unless working them out failed, and where their records start and end.
    answers: Vec<(Option<u32>, usize, usize)>,
    records: Vec<u32>,
    key: Vec<u32>,
    changes: Vec<Change>,
    scratch: effects::Scratch,
}

impl<'a> Learner<'a> {
    pub fn new(net: &'a Net, catalogue: &'a Catalogue) -> Self {
        Learner {
            evaluator: Evaluator::new(net, catalogue),
            questions: Interner::default(),
            answers: Vec::new(),
            records: Vec::new(),
            key: Vec::new(),
            changes: Vec::new(),
            scratch: effects::Scratch::default(),
        }
    }

    /// The number of a rule's candidates, and their records. If working them out fails, only the whole marking can
    /// tell whether that is an error.
    #[inline(never)]
    pub fn candidates(&mut self, index: usize, rule: &Rule, marking: &[u32]) -> Option<(u32, &[u32])> {
        self.key.clear();
        self.key.extend([index as u32].into_iter().chain(rule.memo.key(marking)));
        let question = self.questions.intern(bytemuck::cast_slice(&self.key)) as usize;
        if question == self.answers.len() {
            let start = self.records.len();
            let count = self.record_candidates(rule, marking);
            self.answers.push((count, start, self.records.len()));
        }
        let (count, start, end) = self.answers[question];
        Some((count?, &self.records[start..end]))
    }

    /// Whether one of a rule's sieves lets a marking through.
    #[cold]
    pub fn sieve(&mut self, rule: &Rule, position: usize, marking: &[u32]) -> bool {
        let Evaluator { codec, bindings, misses } = &mut self.evaluator;
        *misses += 1;
        codec.tidy();
        let place = codec.engine.net().transition(rule.id).sieved_places().nth(position);
        codec.load(place.as_slice(), marking);
        codec.engine.sieve(rule.id, position, bindings)
    }

    /// Gives away each rule's position and key, with the number of its candidates and their records.
    pub fn hand_over(&mut self, mut take: impl FnMut(usize, &[u32], u32, &[u32])) {
        for (question, (count, start, end)) in (0..).zip(self.answers.drain(..)) {
            self.key.clear();
            self.key.extend(self.questions.get(question).as_chunks().0.iter().map(|&word| u32::from_ne_bytes(word)));
            count.inspect(|&count| take(self.key[0] as usize, &self.key[1..], count, &self.records[start..end]));
        }
        self.questions.clear();
        self.records.clear();
    }

    fn record_candidates(&mut self, rule: &Rule, marking: &[u32]) -> Option<u32> {
        let Evaluator { codec, bindings, misses } = &mut self.evaluator;
        let transition = codec.engine.net().transition(rule.id);
        *misses += 1;
        codec.tidy();
        codec.load(transition.binding_places(), marking);
        codec.engine.candidates(rule.id, bindings).ok()?;
        for binding in bindings.iter() {
            self.changes.clear();
            self.changes.extend(codec.engine.prepare(rule.id, binding).ok()?);
            self.changes.sort_unstable_by_key(|change| change.place);
            for (position, &place) in rule.places.iter().enumerate() {
                let from = &self.changes[self.changes.partition_point(|change| change.place < place)..];
                let here = &from[..from.partition_point(|change| change.place == place)];
                self.records.push(if position < rule.open {
                    self.scratch.describe(transition, place, here, codec);
                    self.scratch.intern(place.index(), codec.catalogue)
                } else {
                    let old = marking[place.index()];
                    let new = replacement(transition, place, here, codec).unwrap_or_else(|| {
                        self.scratch.describe(transition, place, here, codec);
                        self.scratch.apply(place.index(), old, codec.catalogue)
                    });
                    (new < OVERFLOW).then_some(old ^ new)?
                });
            }
        }
        Some(bindings.len() as u32)
    }
}

/// A binding place's new content, in the common case that all its tokens go and at most one comes.
fn replacement(transition: &Transition, place: PlaceId, changes: &[Change], codec: &mut Codec<'_>) -> Option<u32> {
    let going =
        |direction| changes.iter().filter(move |change| change.direction == direction).map(|change| change.tokens);
    let consumed: u64 = going(Direction::Input).map(|tokens| tokens.1).sum();
    let is_emptied = consumed == codec.engine.size(place) || transition.resets().contains(&place);
    let mut produced = going(Direction::Output);
    match (produced.next(), produced.next()) {
        (None, _) if is_emptied => Some(EMPTY),
        (Some((value, 1)), None) if is_emptied => Some(codec.single(place, value)),
        _ => None,
    }
}
