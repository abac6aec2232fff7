//! Chooses the steps of walks on a coloured net. Each walk ranks the transitions anew, and one with an aim learns which
//! of them bring that nearer.

use cpn::TransitionId;

use super::walker::{Aim, Dice, Walker};
use crate::effort::Tried;
use crate::space::{ColouredSpace, Move, Space, mix};

/// Ranks are drawn below this, and what has been learnt counts for up to as much.
const RANKS: i64 = 1 << 10;
const LESSON: i64 = RANKS / 4;

#[derive(Clone, Copy)]
struct Manner {
    /// How many transitions are compared by rank.
    width: usize,
    /// The ranks are drawn anew after one step in so many.
    patience: usize,
    learns: bool,
    /// Whether it takes the first binding that the engine offers, and so keeps to the same few tokens.
    is_partial: bool,
    salt: u64,
}

pub(crate) struct ColouredWalker<'a> {
    space: ColouredSpace<'a>,
    dice: Dice,
    manner: Manner,
    /// For each priority class, its transitions, of which those that were last tried come first.
    orders: Vec<Vec<TransitionId>>,
    /// For each transition, how much it has done against the aims.
    harms: Vec<i64>,
    aims: Vec<Aim>,
    /// The last move's transition, and the distance before it.
    last: Option<(TransitionId, u64)>,
}

impl<'a> ColouredWalker<'a> {
    pub fn new(space: ColouredSpace<'a>, seed: u64) -> Self {
        let net = space.engine.net();
        ColouredWalker {
            space,
            dice: Dice::new(seed),
            manner: Manner { width: 1, patience: 0, learns: false, is_partial: false, salt: 0 },
            orders: net.priority_groups(),
            harms: vec![0; net.transitions().len()],
            aims: Vec::new(),
            last: None,
        }
    }

    /// The distance to the aims, which the last move is blamed or praised for.
    fn learn(&mut self) -> Tried<u64> {
        let mut distance = 0u64;
        for &(condition, truth) in &self.aims {
            distance = distance.saturating_add(self.space.distance(condition, truth)?);
        }
        if let Some((id, before)) = self.last {
            let harm = &mut self.harms[id.index()];
            *harm = (*harm + LESSON * distance.cmp(&before) as i64).clamp(-RANKS, RANKS);
        }
        Ok(distance)
    }
}

impl<'a> Walker for ColouredWalker<'a> {
    type Space = ColouredSpace<'a>;

    fn space(&mut self) -> &mut ColouredSpace<'a> {
        &mut self.space
    }

    fn dice(&mut self) -> &mut Dice {
        &mut self.dice
    }

    fn set_out(&mut self) -> Tried<()> {
        self.space.tidy();
        self.vary(false);
        self.space.restart()
    }

    fn vary(&mut self, is_habitual: bool) {
        let dice = &mut self.dice;
        self.manner = Manner {
            width: dice.among(if is_habitual { &[4, 32] } else { &[1, 2, 2, 4, 8, 32] }),
            patience: if is_habitual { 0 } else { dice.among(&[0, 0, 100, 10]) },
            learns: !dice.one_in(3),
            is_partial: dice.one_in(if is_habitual { 2 } else { 8 }),
            salt: dice.word(),
        };
    }

    fn aim(&mut self, aims: &[Aim]) {
        self.aims = aims.to_vec();
        self.harms.fill(0);
        self.last = None;
    }

    fn choose(&mut self) -> Tried<Option<Move>> {
        let distance = if self.manner.learns { self.learn()? } else { 0 };
        if self.dice.one_in(self.manner.patience) {
            self.manner.salt = self.dice.word();
        }
        let Manner { width, salt, is_partial, .. } = self.manner;
        let mut lots = Dice::new(self.dice.word());
        let order = |class: usize, tried: usize| {
            let untried = &mut self.orders[class][tried..];
            let cost = |id: TransitionId| (mix(salt ^ id.index() as u64) >> 1) as i64 % RANKS + self.harms[id.index()];
            let sample = (0..width.min(2 * untried.len() - 1)).map(|_| self.dice.below(untried.len()));
            let best = sample.min_by_key(|&position| cost(untried[position])).unwrap_or(0);
            untried.swap(0, best);
            untried[0]
        };
        // A draw is repeated until it succeeds, so even a partial one must come to the others in the end.
        let below = |bound| if is_partial && !lots.one_in(16) { 0 } else { lots.below(bound as usize) as u64 };
        let chosen = self.space.draw(order, below)?;
        self.last = chosen.filter(|_| self.manner.learns).map(|step| (self.space.transition(step), distance));
        Ok(chosen)
    }

    fn step_back(&mut self, _: Move) -> bool {
        false
    }
}
