//! What a firing does to one place, and a memo of what that makes of each content.
//!
//! Remembering this per place, not per transition, keeps the memos small: a transition that takes a token from
//! each of two places needs an entry for each content of either, not for each pair.

use cpn::{Change, Direction, PlaceId, Transition};

use crate::fields::{Catalogue, Codec, Contents, Entry, Shelf, read_number, write_entry, write_number};

/// The effect that needs nothing and changes nothing.
const NO_EFFECT: u32 = 0;
/// In place of a content: the tokens needed are not there.
pub(super) const BLOCKED: u32 = u32::MAX;
/// In place of a content: there would be too many tokens to count.
pub(super) const OVERFLOW: u32 = u32::MAX - 1;

const MAX_TOKENS: u64 = (1 << 62) - 1;
const INHIBITS: u64 = 1;
const RESETS: u64 = 2;

/// One token's part in an effect: its number, and how many are needed, consumed and produced.
type Term = [u64; 4];

fn terms(mut bytes: &[u8]) -> impl Iterator<Item = Term> {
    std::iter::from_fn(move || {
        let mut next = || read_number(&mut bytes);
        Some([next()?, next()?, next()?, next()?])
    })
}

/// A direct-mapped cache of an effect, a content and the result. A marking's effects on a place all meet the same
/// content, so those lie side by side and share cache lines.
struct Results {
    slots: Vec<[u32; 3]>,
    /// The entries overwritten since it last grew.
    evictions: usize,
}

impl Results {
    fn new() -> Results {
        Results { slots: vec![[NO_EFFECT; 3]; 16], evictions: 0 }
    }

    #[inline]
    fn slot(&self, effect: u32, content: u32) -> usize {
        ((u64::from(content).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as usize + effect as usize)
            & (self.slots.len() - 1)
    }

    #[inline]
    fn get(&self, effect: u32, content: u32) -> Option<u32> {
        let [known_effect, known_content, result] = self.slots[self.slot(effect, content)];
        (known_effect == effect && known_content == content).then_some(result)
    }

    fn insert(&mut self, entry: [u32; 3]) {
        if self.evictions > self.slots.len() {
            let larger = vec![[NO_EFFECT; 3]; 2 * self.slots.len()];
            let old = std::mem::replace(self, Results { slots: larger, evictions: 0 });
            old.slots.into_iter().filter(|entry| entry[0] != NO_EFFECT).for_each(|entry| self.insert(entry));
        }
        let slot = self.slot(entry[0], entry[1]);
        self.evictions += usize::from(std::mem::replace(&mut self.slots[slot], entry)[0] != NO_EFFECT);
    }
}

/// An effect on a content that is a mask: the bits that it needs, those that it keeps, and those that it sets.
#[derive(Clone, Copy)]
struct Masks {
    needs: u32,
    keeps: u32,
    sets: u32,
}

impl Masks {
    /// There are none for an effect that needs or produces a token twice, or one that has no bit.
    fn of(mut effect: &[u8], bits: u32) -> Option<Masks> {
        let flags = read_number(&mut effect).filter(|flags| flags & INHIBITS == 0)?;
        let start = Masks { needs: 0, keeps: if flags & RESETS == 0 { u32::MAX } else { 0 }, sets: 0 };
        terms(effect).try_fold(start, |Masks { needs, keeps, sets }, [token, needed, consumed, produced]| {
            let bit = |count: u64| (count as u32) << token;
            let fits = token < u64::from(bits) && needed.max(produced) <= 1;
            fits.then(|| Masks {
                needs: needs | bit(needed),
                keeps: keeps & !bit(consumed),
                sets: sets | bit(produced),
            })
        })
    }
}

/// Room to write down an effect: its flags, and then its terms sorted by token.
#[derive(Default)]
pub(super) struct Scratch {
    arcs: Vec<(u32, Direction, u64)>,
    effect: Vec<u8>,
    content: Vec<u8>,
}

impl Scratch {
    /// Writes down what a firing does to a place, given its changes there.
    pub fn describe(&mut self, transition: &Transition, place: PlaceId, changes: &[Change], codec: &mut Codec<'_>) {
        let flags = u64::from(transition.inhibitors().contains(&place)) * INHIBITS
            + u64::from(transition.resets().contains(&place)) * RESETS;
        self.effect.clear();
        if flags == 0 && changes.is_empty() {
            return;
        }
        self.arcs.clear();
        for &Change { direction, tokens: (value, count), .. } in changes {
            self.arcs.push((codec.token_number(place, value), direction, count));
        }
        self.arcs.sort_unstable_by_key(|arc| arc.0);
        write_number(flags, &mut self.effect);
        for same in self.arcs.chunk_by(|a, b| a.0 == b.0) {
            let total = |direction| {
                same.iter().filter(|arc| arc.1 == direction).fold(0, |sum: u64, arc| sum.saturating_add(arc.2))
            };
            let consumed = total(Direction::Input);
            let needed = consumed.saturating_add(total(Direction::Read));
            let term = [u64::from(same[0].0), needed, consumed, total(Direction::Output)];
            term.into_iter().for_each(|number| write_number(number, &mut self.effect));
        }
    }

    /// The number of the effect written down.
    pub fn intern(&self, field: usize, catalogue: &Catalogue) -> u32 {
        catalogue.shelf(field).effects.intern(&self.effect)
    }

    /// What the effect written down makes of a content.
    pub fn apply(&mut self, field: usize, content: u32, catalogue: &Catalogue) -> u32 {
        compute(&self.effect, content, &mut catalogue.shelf(field).contents, &mut self.content)
    }
}

/// What one thread knows about the effects on one place.
pub(super) struct Effects {
    field: usize,
    /// For the first so many effects.
    masks: Vec<Option<Masks>>,
    /// See [`Contents::bits`].
    bits: u32,
    results: Results,
    bytes: Vec<u8>,
}

impl Effects {
    pub fn new(field: usize, catalogue: &Catalogue) -> Effects {
        let bits = catalogue.shelf(field).contents.bits;
        Effects { field, masks: Vec::new(), bits, results: Results::new(), bytes: Vec::new() }
    }

    /// The content after an effect, or [`BLOCKED`] or [`OVERFLOW`].
    #[inline(always)]
    pub fn apply(&mut self, effect: u32, content: u32, catalogue: &Catalogue) -> u32 {
        if let Some(&Some(Masks { needs, keeps, sets })) = self.masks.get(effect as usize)
            && content >> self.bits == 0
        {
            if content & needs != needs {
                return BLOCKED;
            }
            if content & keeps & sets == 0 {
                return content & keeps | sets;
            }
        }
        if effect == NO_EFFECT {
            return content;
        }
        self.results.get(effect, content).unwrap_or_else(|| self.learn(effect, content, catalogue))
    }

    #[inline(never)]
    fn learn(&mut self, effect: u32, content: u32, catalogue: &Catalogue) -> u32 {
        let Shelf { effects, contents, .. } = &mut *catalogue.shelf(self.field);
        while self.bits > 0 && self.masks.len() < effects.len() {
            let masks = Masks::of(effects.get(self.masks.len() as u32), self.bits);
            self.masks.push(masks.inspect(|masks| contents.allow(masks.sets)));
        }
        let result = compute(effects.get(effect), content, contents, &mut self.bytes);
        self.results.insert([effect, content, result]);
        result
    }

    pub fn memory(&self) -> usize {
        self.masks.len() * 16 + self.results.slots.len() * 12
    }
}

/// The content after an effect, or [`BLOCKED`] or [`OVERFLOW`].
fn compute(mut effect: &[u8], content: u32, contents: &mut Contents, bytes: &mut Vec<u8>) -> u32 {
    let Some(flags) = read_number(&mut effect) else { return content };
    bytes.clear();
    match merge(flags, effect, contents.entries(content), bytes) {
        None => BLOCKED,
        Some(size) if size > MAX_TOKENS => OVERFLOW,
        Some(_) => contents.number(bytes),
    }
}

/// Writes the content after an effect and returns its size, or `None` if the effect is blocked.
fn merge(flags: u64, effect: &[u8], content: impl Iterator<Item = Entry>, result: &mut Vec<u8>) -> Option<u64> {
    let mut content = content.peekable();
    if flags & INHIBITS != 0 && content.peek().is_some() {
        return None;
    }
    let mut size = 0u64;
    let mut put = |token, left: u64, produced: u64| {
        let count = produced.saturating_add(if flags & RESETS == 0 { left } else { 0 });
        size = size.saturating_add(count);
        if count > 0 {
            write_entry((token, count), result);
        }
    };

    for [token, needed, consumed, produced] in terms(effect) {
        let token = token as u32;
        while let Some((other, count)) = content.next_if(|entry| entry.0 < token) {
            put(other, count, 0);
        }
        let present = content.next_if(|entry| entry.0 == token).map_or(0, |entry| entry.1);
        if present < needed {
            return None;
        }
        put(token, present - consumed, produced);
    }
    content.for_each(|(token, count)| put(token, count, 0));
    Some(size)
}
