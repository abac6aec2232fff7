//! LTL with negation only on its propositions, made smaller as it is built.
//!
//! The automaton has a state for each set of parts that are owed together, so each part saved may halve it. Equal
//! parts are one. Most other savings rest on two kinds of part: an *eventual* one means the same as `F` of itself,
//! and a *universal* one the same as `G` of itself.
//!
//! The two kinds are from Etessami and Holzmann, "Optimizing Büchi Automata", 2000. Duret-Lutz lists such rules in
//! "Spot's Temporal Logic Formulas".

use rustc_hash::FxHashMap;

/// A part's position. It comes after those of its operands.
pub(crate) type Id = usize;

pub(crate) const TRUE: Id = 0;
pub(crate) const FALSE: Id = 1;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Part {
    /// A proposition's number, and the truth value wanted.
    Is(usize, bool),
    All(Vec<Id>),
    Any(Vec<Id>),
    Next(Id),
    Until(Id, Id),
    Release(Id, Id),
}

#[derive(Clone, Copy)]
struct Kind {
    is_eventual: bool,
    is_universal: bool,
}

pub(crate) struct NormalForm {
    parts: Vec<(Part, Kind)>,
    ids: FxHashMap<Part, Id>,
    /// Whether parts are kept just as they are given.
    is_plain: bool,
}

impl NormalForm {
    pub fn new(is_plain: bool) -> NormalForm {
        let mut form = NormalForm { parts: Vec::new(), ids: FxHashMap::default(), is_plain };
        form.intern(Part::All(Vec::new()));
        form.intern(Part::Any(Vec::new()));
        form
    }

    pub fn len(&self) -> usize {
        self.parts.len()
    }

    pub fn part(&self, id: Id) -> &Part {
        &self.parts[id].0
    }

    /// A part that means the same as this one.
    pub fn add(&mut self, part: Part) -> Id {
        match part {
            _ if self.is_plain => self.intern(part),
            Part::All(operands) => self.connective(true, operands),
            Part::Any(operands) => self.connective(false, operands),
            Part::Next(constant @ (TRUE | FALSE)) => constant,
            Part::Until(first, second) if first == FALSE || self.parts[second].1.is_eventual => second,
            Part::Release(first, second) if first == TRUE || self.parts[second].1.is_universal => second,
            _ => self.intern(part),
        }
    }

    fn intern(&mut self, part: Part) -> Id {
        let kind = self.kind_of(&part);
        *self.ids.entry(part).or_insert_with_key(|part| {
            self.parts.push((part.clone(), kind));
            self.parts.len() - 1
        })
    }

    fn kind_of(&self, part: &Part) -> Kind {
        let kind = |id: Id| self.parts[id].1;
        match *part {
            Part::Is(..) => Kind { is_eventual: false, is_universal: false },
            Part::All(ref operands) | Part::Any(ref operands) => Kind {
                is_eventual: operands.iter().all(|&id| kind(id).is_eventual),
                is_universal: operands.iter().all(|&id| kind(id).is_universal),
            },
            Part::Next(operand) => kind(operand),
            Part::Until(first, second) => {
                Kind { is_eventual: first == TRUE, is_universal: first == TRUE && kind(second).is_universal }
            }
            Part::Release(first, second) => {
                Kind { is_eventual: first == FALSE && kind(second).is_eventual, is_universal: first == FALSE }
            }
        }
    }

    /// `F a` and `F b` join under one `F` in a disjunction, and in a conjunction too if `a` and `b` are universal.
    /// The same goes for `G`, the other way round.
    fn connective(&mut self, is_conjunction: bool, mut waiting: Vec<Id>) -> Id {
        let (neutral, decisive) = if is_conjunction { (TRUE, FALSE) } else { (FALSE, TRUE) };
        let mut under_f = Vec::new();
        let mut under_g = Vec::new();
        let mut operands = Vec::new();
        while let Some(id) = waiting.pop() {
            match *self.part(id) {
                Part::All(ref inner) if is_conjunction => waiting.extend(inner),
                Part::Any(ref inner) if !is_conjunction => waiting.extend(inner),
                Part::Until(TRUE, inner) if !is_conjunction || self.parts[inner].1.is_universal => under_f.push(inner),
                Part::Release(FALSE, inner) if is_conjunction || self.parts[inner].1.is_eventual => under_g.push(inner),
                _ => operands.push(id),
            }
        }
        if !under_f.is_empty() {
            let inner = self.connective(is_conjunction, under_f);
            operands.push(self.add(Part::Until(TRUE, inner)));
        }
        if !under_g.is_empty() {
            let inner = self.connective(is_conjunction, under_g);
            operands.push(self.add(Part::Release(FALSE, inner)));
        }
        operands.retain(|&id| id != neutral);
        operands.sort_unstable();
        operands.dedup();
        match operands[..] {
            _ if operands.contains(&decisive) => decisive,
            [only] => only,
            _ if is_conjunction => self.intern(Part::All(operands)),
            _ => self.intern(Part::Any(operands)),
        }
    }
}
