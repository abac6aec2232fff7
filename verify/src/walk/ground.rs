//! Chooses the steps of walks on a place/transition net.

use super::guide::Guide;
use super::walker::{Aim, Dice, Walker};
use crate::effort::Tried;
use crate::ground::{Lit, Problem, Target};
use crate::space::{GroundSpace, Move, Space, mix};

/// A plan is made anew after so many steps, and one more for each so many gates.
const STEPS_PER_PLAN: usize = 40;
const GATES_PER_STEP: usize = 8;

#[derive(Clone, Copy, PartialEq)]
enum Order {
    Uniform,
    /// What has just been enabled, which runs one process far ahead.
    Newest,
    /// What has waited longest, which moves all processes in step.
    Oldest,
    /// The best of a sample, by ranks that are drawn for the walk.
    Ranked,
    /// By position in the net, where transitions of one kind tend to be neighbours.
    Listed,
    /// What has fired least in all walks.
    Rarest,
    /// What takes most from the places that many transitions need.
    Starving,
    /// What comes nearest to the plan.
    Greedy,
    /// What the plan needs first.
    Chasing,
    /// What is left of a solution of the state equation.
    Hinted,
}

use Order::*;
const AIMLESS: &[Order] = &[Uniform, Uniform, Newest, Oldest, Ranked, Ranked, Listed, Rarest, Rarest, Starving];
const AIMED: &[Order] = &[Greedy, Greedy, Chasing, Chasing, Chasing];
const HABITUAL: &[Order] = &[Newest, Newest, Ranked, Ranked, Listed, Starving, Uniform];

#[derive(Clone, Copy)]
struct Manner {
    order: Order,
    /// The order while there is nothing to head for.
    idle_order: Order,
    /// How many transitions are compared, or followed from a place.
    width: usize,
    /// One step in so many is drawn uniformly, and after one in so many a transition is no longer fired again at once.
    noise: usize,
    burst: usize,
    salt: u64,
}

pub(crate) struct GroundWalker<'p> {
    space: GroundSpace<'p>,
    dice: Dice,
    manner: Manner,
    guide: Guide,
    goals: Vec<Lit>,
    steps_to_plan: usize,
    last: Option<Move>,
    has_stepped_back: bool,
    firings: Vec<u32>,
    /// How often each transition should fire, and how often it still should in this walk.
    hint: &'p [i64],
    owed: Vec<i64>,
}

impl<'p> GroundWalker<'p> {
    /// With a `hint`, every walk tries to fire each transition as often as that says.
    pub fn new(problem: &'p Problem, hint: &'p [i64], seed: u64) -> Self {
        let space = GroundSpace::new(problem);
        GroundWalker {
            guide: Guide::new(&space),
            space,
            dice: Dice::new(seed),
            manner: Manner { order: Uniform, idle_order: Uniform, width: 1, noise: 0, burst: 1, salt: 0 },
            goals: Vec::new(),
            steps_to_plan: 0,
            last: None,
            has_stepped_back: false,
            firings: vec![0; problem.net.transitions() as usize],
            hint,
            owed: Vec::new(),
        }
    }

    fn any(&mut self) -> Option<Move> {
        self.space.tokens.pick(|candidates| self.dice.below(candidates))
    }

    /// The one of a sample that costs least.
    #[inline]
    fn best(&mut self, mut cost: impl FnMut(&mut Self, Move) -> i64) -> Option<Move> {
        let candidates = self.space.tokens.candidates();
        let mut best: Option<(i64, Move)> = None;
        let mut offer = |walker: &mut Self, id| {
            let cost = cost(walker, id);
            best = best.filter(|best| best.0 <= cost).or(Some((cost, id)));
        };
        if candidates > self.manner.width {
            for _ in 0..self.manner.width {
                let id = self.any()?;
                offer(self, id);
            }
        } else {
            let enabled = self.space.tokens.enabled().len();
            let first = self.dice.below(enabled);
            for position in (first..enabled).chain(0..first) {
                let id = self.space.tokens.candidate(position);
                offer(self, id);
            }
        }
        best.map(|(_, id)| id)
    }

    fn rank(&self, id: Move) -> i64 {
        (mix(self.manner.salt ^ u64::from(id)) >> 48) as i64
    }

    fn supply(&mut self, id: Move) -> i64 {
        let net = self.space.tokens.net;
        let testers = &net.by_place().testers;
        self.space.tokens.work += net.effects[id].len();
        let supply: i64 = net.effects[id].iter().map(|&(place, effect)| effect * testers[place].len() as i64).sum();
        supply.saturating_mul(4).saturating_add(self.rank(id) % 8)
    }

    fn chase(&mut self) -> Option<Move> {
        // Keeping to the same transitions gets somewhere, and changing them gets out of a rut.
        if self.dice.one_in(STEPS_PER_PLAN * 4) {
            self.manner.salt = self.dice.word();
            self.guide.switch_quarry(&mut self.dice);
        }
        self.guide.chase(&mut self.space, self.manner.width, self.manner.salt)
    }

    fn follow_hint(&mut self) -> Option<Move> {
        let Manner { salt, width, .. } = self.manner;
        let cost = |walker: &mut Self, id: Move| match walker.owed[id as usize] {
            ..=0 => i64::MAX,
            owed if salt % 3 == 0 => -(owed.saturating_mul(1 << 10) / walker.hint[id as usize]),
            _ if salt % 3 == 1 => walker.rank(id),
            _ => 0,
        };
        let mut chosen = self.best(cost)?;
        if self.owed[chosen as usize] <= 0 {
            self.manner.width = usize::MAX;
            chosen = self.best(cost)?;
            self.manner.width = width;
        }
        // A solution need not be a run, and what is missing may lie a few steps off it.
        if self.owed[chosen as usize] <= 0 && self.dice.one_in(8) {
            self.manner.order = self.dice.among(AIMED);
        }
        Some(chosen)
    }

    fn in_order(&mut self, order: Order) -> Option<Move> {
        let salt = self.manner.salt;
        match order {
            Uniform => self.any(),
            Newest => self.space.tokens.pick(|candidates| candidates - 1),
            Oldest => self.space.tokens.pick_oldest(),
            Ranked => self.best(|walker, id| walker.rank(id)),
            Listed => self.best(|_, id| if salt & 1 == 0 { i64::from(id) } else { -i64::from(id) }),
            Rarest => self.best(|walker, id| walker.firings[id as usize].into()),
            Starving => self.best(Self::supply),
            Hinted => self.follow_hint(),
            Greedy | Chasing if self.guide.is_idle() => self.in_order(self.manner.idle_order),
            Greedy => self.best(|walker, id| walker.guide.harm(&mut walker.space, id)),
            Chasing => self.chase().or_else(|| self.in_order(Greedy)),
        }
    }

    fn goes_again(&mut self, id: Move) -> bool {
        !self.dice.one_in(self.manner.burst)
            && self.space.tokens.is_enabled(id)
            && match self.manner.order {
                Hinted => self.owed[id as usize] > 0,
                Greedy | Chasing => self.guide.harm(&mut self.space, id) <= 0,
                _ => true,
            }
    }
}

impl<'p> Walker for GroundWalker<'p> {
    type Space = GroundSpace<'p>;

    fn space(&mut self) -> &mut GroundSpace<'p> {
        &mut self.space
    }

    fn dice(&mut self) -> &mut Dice {
        &mut self.dice
    }

    fn set_out(&mut self) -> Tried<()> {
        self.space.restart()?;
        self.space.tokens.work += 50;
        self.vary(false);
        if !self.hint.is_empty() {
            self.manner = Manner { order: Hinted, noise: 0, ..self.manner };
            self.owed = self.hint.to_vec();
            self.space.tokens.work += self.hint.len() / 8;
        } else if self.manner.order == Oldest {
            let flip = if self.dice.one_in(2) { u32::MAX } else { 0 };
            self.space.tokens.enabled().sort_unstable_by_key(|id| id ^ flip);
        }
        Ok(())
    }

    fn vary(&mut self, is_habitual: bool) {
        let dice = &mut self.dice;
        let idle_order = dice.among(if is_habitual { HABITUAL } else { AIMLESS });
        self.manner = Manner {
            order: if dice.one_in(3) { idle_order } else { dice.among(AIMED) },
            idle_order,
            width: dice.among(if is_habitual { &[16, 64, 1024] } else { &[2, 4, 16, 64, 1024] }),
            noise: dice.among(if is_habitual { &[0, 0, 0, 200] } else { &[0, 0, 200, 30, 6] }),
            burst: dice.among(&[1, 1, 1, 10, 1000]),
            salt: dice.word(),
        };
        self.steps_to_plan = 0;
        self.last = None;
    }

    fn aim(&mut self, aims: &[Aim]) {
        let goal = |&(target, truth): &Aim| match self.space.problem.targets[target] {
            Target::Gate(lit) => Some(lit.being(truth)),
            Target::Dead(_) => None,
        };
        self.goals.clear();
        self.goals.extend(aims.iter().filter_map(goal));
        self.steps_to_plan = 0;
    }

    #[inline]
    fn choose(&mut self) -> Tried<Option<Move>> {
        if matches!(self.manner.order, Greedy | Chasing) {
            if self.steps_to_plan == 0 {
                self.guide.plan(&mut self.space, &self.goals, self.manner.salt);
                self.steps_to_plan = STEPS_PER_PLAN + self.guide.size() / GATES_PER_STEP;
            }
            self.steps_to_plan -= 1;
        }
        self.space.tokens.work += 8;
        self.last = match self.last.take() {
            Some(id) if self.goes_again(id) => Some(id),
            // The same choice again would be of no use.
            _ if std::mem::take(&mut self.has_stepped_back) || self.dice.one_in(self.manner.noise) => self.any(),
            _ => self.in_order(self.manner.order),
        };
        if let Some(id) = self.last {
            self.firings[id as usize] = self.firings[id as usize].saturating_add(1);
            self.owed.get_mut(id as usize).into_iter().for_each(|owed| *owed -= 1);
        }
        Ok(self.last)
    }

    fn step_back(&mut self, step: Move) -> bool {
        self.space.apply(step, -1);
        self.last = None;
        self.has_stepped_back = true;
        true
    }
}
