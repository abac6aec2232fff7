//! CTL on the fly: a formula is worked out in a marking only when an outer one asks for it there.
//!
//! Each `U` is a depth-first search that ends at its first witness, and remembers what that shows of the markings on its
//! way. An inner search has only a share of the work, so one that is hard does not hold up another that is easy; its answer
//! is then unknown. The whole is tried again and again, in other orders and with more work, keeping all that is known.
//!
//! Vergauwen and Lewi, "A Linear Local Model Checking Algorithm for CTL", 1993.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::effort::{Effort, Tried};
use crate::logic::{Condition, Temporal};
use crate::run::Run;
use crate::space::{Move, Space, Store, mix};

const FIRST_WORK: u64 = 4000;
/// The shares of its work that a search may give to each inner one.
const DIVISORS: [u64; 4] = [24, 1, 400, 4];
/// With no more moves than this, they may be tried in the order of where they lead.
const FEW_MOVES: usize = 48;

type Marking = u32;
/// A part's position, and the truth value that is asked about.
type Signed = (usize, bool);

#[derive(Clone, PartialEq, Eq, Hash)]
enum Part {
    Now(usize),
    All(Vec<Signed>),
    Next(Signed),
    Until { stay: Signed, goal: Signed, is_weak: bool },
}

/// What is known of a formula in a marking, with a run from there if that was asked for and shows it.
type Answer = Option<(bool, Option<Run<Move>>)>;

/// The work after which a search gives up, and whether its run is wanted.
#[derive(Clone, Copy)]
struct Terms {
    deadline: u64,
    wants_run: bool,
}

struct Checker<'c, 'e, S> {
    space: &'c mut S,
    effort: &'c mut Effort<'e>,
    parts: &'c IndexSet<Part, FxBuildHasher>,
    store: Store,
    bytes: Vec<u8>,
    loaded: Marking,
    /// For each part, by marking.
    known: Vec<Vec<Option<bool>>>,
    salt: u64,
    divisor: u64,
}

fn add_parts(formula: &Temporal, conditions: &[Condition], parts: &mut IndexSet<Part, FxBuildHasher>) -> Signed {
    let mut operands: Vec<&Temporal> = formula.operands().iter().collect();
    if let Temporal::All(_) = formula {
        operands.sort_by_key(|operand| operand.size());
    }
    let operands: Vec<Signed> = operands.into_iter().map(|operand| add_parts(operand, conditions, parts)).collect();
    let part = match formula {
        _ if let Some(truth) = formula.as_constant() => return (parts.insert_full(Part::All(Vec::new())).0, truth),
        Temporal::Now(own) => Part::Now(conditions.iter().position(|it| it == own).expect("the space watches it")),
        Temporal::Not(_) => return (operands[0].0, !operands[0].1),
        Temporal::All(_) => Part::All(operands),
        Temporal::Next(_) => Part::Next(operands[0]),
        &Temporal::Until { is_weak, .. } => Part::Until { stay: operands[0], goal: operands[1], is_weak },
    };
    (parts.insert_full(part).0, true)
}

/// Whether a formula holds in the initial marking, with a run that shows its outermost operator if one can. The space
/// has the formula's `conditions`.
pub(crate) fn check_ctl(
    space: &mut impl Space,
    formula: &Temporal,
    conditions: &[Condition],
    seed: u64,
    effort: &mut Effort<'_>,
) -> Tried<(bool, Option<Run<Move>>)> {
    let mut parts = IndexSet::default();
    let (whole, truth) = add_parts(formula, conditions, &mut parts);
    space.restart()?;
    let known = vec![Vec::new(); parts.len()];
    let store = Store::default();
    let mut checker =
        Checker { space, effort, parts: &parts, store, bytes: Vec::new(), loaded: 0, known, salt: seed, divisor: 1 };
    checker.intern();
    for attempt in 0.. {
        // The last attempt has most of the work, in case only a whole search will do.
        let is_last = checker.effort.done() > checker.effort.limit() / 2;
        let work = if is_last { u64::MAX / 2 } else { (checker.effort.done() / 4).max(FIRST_WORK) };
        checker.salt = mix(checker.salt);
        checker.divisor = if is_last { 1 } else { DIVISORS[attempt % DIVISORS.len()] };
        let terms = Terms { deadline: checker.effort.done() + work, wants_run: true };
        if let Some((holds, run)) = checker.work_out(whole, 0, terms)? {
            return Ok((holds == truth, run));
        }
    }
    unreachable!("the effort ends first")
}

/// The state of the search for one `U`.
#[derive(Default)]
struct Descent {
    /// Each marking on the path, the move that has led to it, and where its untried moves start.
    frames: Vec<(Marking, Move, usize)>,
    moves: Vec<Move>,
    /// The markings that lead to one on the path, with their positions, and the first position of each component.
    live: Vec<Marking>,
    positions: FxHashMap<Marking, Option<usize>>,
    roots: Vec<usize>,
    /// Whether a marking was passed over for want of an answer.
    has_doubt: bool,
}

impl Descent {
    fn path(&self) -> Vec<Move> {
        self.frames.iter().skip(1).map(|frame| frame.1).collect()
    }
}

impl<S: Space> Checker<'_, '_, S> {
    fn intern(&mut self) -> Marking {
        self.bytes.clear();
        self.space.save(&mut self.bytes);
        self.loaded = self.store.intern(&self.bytes).0;
        self.loaded
    }

    fn go_to(&mut self, marking: Marking) {
        if std::mem::replace(&mut self.loaded, marking) != marking {
            self.space.load(self.store.get(marking));
        }
    }

    fn successor(&mut self, marking: Marking, step: Move) -> Tried<Marking> {
        self.effort.spend(2 * Store::WORK)?;
        self.space.charge(self.effort, self.store.bytes() + self.store.len() * self.parts.len())?;
        self.go_to(marking);
        self.space.fire(step)?;
        Ok(self.intern())
    }

    /// Appends a marking's moves, those last that should be tried first to give a part a truth value.
    fn add_moves(&mut self, marking: Marking, wanted: Signed, moves: &mut Vec<Move>) -> Tried<()> {
        let start = moves.len();
        self.go_to(marking);
        self.space.moves(moves)?;
        let moves = &mut moves[start..];
        self.effort.spend(4 * moves.len())?;
        // One order for all markings runs a few processes far ahead, and another for each moves them all.
        let salt = self.salt ^ if self.salt & 2 == 0 { mix(marking.into()) } else { 0 };
        moves.sort_unstable_by_key(|&step| mix(salt ^ u64::from(step)));
        let is_led = self.salt & 1 == 0 && (2..=FEW_MOVES).contains(&moves.len());
        let Some((condition, truth)) = self.lead(wanted).filter(|_| is_led) else { return Ok(()) };
        let mut distances = Vec::new();
        for &step in moves.iter() {
            self.space.fire(step)?;
            distances.push((self.space.distance(condition, truth)?, step));
            self.space.take_back(step, self.store.get(marking));
        }
        distances.sort_by_key(|&(distance, _)| std::cmp::Reverse(distance));
        moves.iter_mut().zip(distances).for_each(|(slot, (_, step))| *slot = step);
        Ok(())
    }

    /// A condition, and the truth value of it that helps a part to have one.
    fn lead(&self, (part, truth): Signed) -> Option<Signed> {
        let within = |(inner, sign): Signed| self.lead((inner, sign == truth));
        match self.parts[part] {
            Part::Now(condition) => Some((condition, truth)),
            Part::All(ref operands) if truth => within(*operands.first()?),
            Part::All(ref operands) => within(operands[(self.salt as usize / 4).checked_rem(operands.len())?]),
            Part::Next(inner) => within(inner),
            Part::Until { stay, goal, is_weak } => within(if is_weak { stay } else { goal }),
        }
    }

    fn recall(&self, part: usize, marking: Marking) -> Option<bool> {
        self.known[part].get(marking as usize).copied().flatten()
    }

    fn remember(&mut self, part: usize, marking: Marking, holds: bool) {
        let known = &mut self.known[part];
        known.resize(known.len().max(marking as usize + 1), None);
        known[marking as usize] = Some(holds);
    }

    fn value(&mut self, (part, truth): Signed, marking: Marking, deadline: u64) -> Tried<Option<bool>> {
        let holds = match self.recall(part, marking) {
            Some(holds) => Some(holds),
            None => self.work_out(part, marking, Terms { deadline, wants_run: false })?.map(|answer| answer.0),
        };
        Ok(holds.map(|holds| holds == truth))
    }

    /// The value of an operand, with its share of so much work.
    fn inner(&mut self, operand: Signed, marking: Marking, work: u64, terms: Terms) -> Tried<Option<bool>> {
        self.value(operand, marking, terms.deadline.min(self.effort.done() + FIRST_WORK / 8 + work / self.divisor))
    }

    fn work_out(&mut self, part: usize, marking: Marking, terms: Terms) -> Tried<Answer> {
        let parts = self.parts;
        let answer = match parts[part] {
            Part::Now(condition) => {
                self.go_to(marking);
                Some((self.space.holds(condition)?, None))
            }
            Part::All(ref operands) => self.all(operands, marking, terms.deadline)?.map(|holds| (holds, None)),
            Part::Next(operand) => self.next(operand, marking, terms)?,
            Part::Until { stay, goal, is_weak } => self.until(Until { part, stay, goal, is_weak }, marking, terms)?,
        };
        answer.iter().for_each(|&(holds, _)| self.remember(part, marking, holds));
        Ok(answer)
    }

    fn all(&mut self, operands: &[Signed], marking: Marking, deadline: u64) -> Tried<Option<bool>> {
        let mut whole = Some(true);
        for (position, &operand) in operands.iter().enumerate() {
            let share = deadline.saturating_sub(self.effort.done()) / (operands.len() - position) as u64;
            match self.value(operand, marking, self.effort.done() + share)? {
                Some(false) => return Ok(Some(false)),
                value => whole = whole.and(value),
            }
        }
        Ok(whole)
    }

    fn next(&mut self, operand: Signed, marking: Marking, terms: Terms) -> Tried<Answer> {
        let work = terms.deadline.saturating_sub(self.effort.done());
        let mut moves = Vec::new();
        let mut answer = Some((false, None));
        self.add_moves(marking, operand, &mut moves)?;
        while let Some(step) = moves.pop() {
            let successor = self.successor(marking, step)?;
            match self.inner(operand, successor, work, terms)? {
                Some(true) => return Ok(Some((true, terms.wants_run.then(|| Run::to(vec![step]))))),
                Some(false) => {}
                None if self.effort.done() > terms.deadline => return Ok(None),
                None => answer = None,
            }
        }
        Ok(answer)
    }

    fn until(&mut self, until: Until, start: Marking, terms: Terms) -> Tried<Answer> {
        let work = terms.deadline.saturating_sub(self.effort.done());
        let mut descent = Descent::default();
        let mut found = self.arrive(until, (start, 0), &mut descent, (work, terms))?;
        while found.is_none()
            && let Some(&(marking, _, first_move)) = descent.frames.last()
        {
            if self.effort.done() > terms.deadline {
                return Ok(None);
            } else if descent.moves.len() == first_move {
                self.retreat(until, &mut descent);
            } else if let Some(step) = descent.moves.pop() {
                self.effort.hold(size_of_val(&descent.moves[..]) + 64 * descent.positions.len())?;
                let successor = self.successor(marking, step)?;
                found = self.arrive(until, (successor, step), &mut descent, (work, terms))?;
            }
        }
        let Some(ending) = found else { return Ok((!descent.has_doubt).then_some((false, None))) };
        descent.live.iter().for_each(|&marking| self.remember(until.part, marking, true));
        Ok(Some((true, terms.wants_run.then(|| ending.run(&descent)))))
    }

    /// Comes to a marking by a move. If that ends the search, it is the last on the path.
    fn arrive(
        &mut self,
        until: Until,
        (marking, step): (Marking, Move),
        descent: &mut Descent,
        (work, terms): (u64, Terms),
    ) -> Tried<Option<Ending>> {
        let frame = (marking, step, descent.moves.len());
        let ending = match (descent.positions.get(&marking), self.recall(until.part, marking)) {
            // A weak search ends at its first loop, so all that is live is on its path.
            (Some(&Some(position)), _) if until.is_weak => Ending::Loop(position),
            (Some(&Some(position)), _) => {
                descent.roots.truncate(descent.roots.partition_point(|&root| root <= position));
                return Ok(None);
            }
            (Some(None), _) | (_, Some(false)) => return Ok(None),
            (None, Some(true)) if !terms.wants_run => Ending::Goal,
            (None, _) => {
                let goal = self.inner(until.goal, marking, work, terms)?;
                if goal != Some(true) {
                    descent.has_doubt |= goal.is_none();
                    return self.go_through(until, frame, descent, (work, terms));
                }
                Ending::Goal
            }
        };
        descent.frames.push(frame);
        Ok(Some(ending))
    }

    /// Goes on from a marking that is not the goal, if the run may stay there.
    fn go_through(
        &mut self,
        until: Until,
        frame: (Marking, Move, usize),
        descent: &mut Descent,
        (work, terms): (u64, Terms),
    ) -> Tried<Option<Ending>> {
        let (marking, _, first_move) = frame;
        let stays = self.inner(until.stay, marking, work, terms)?;
        descent.has_doubt |= stays.is_none();
        descent.positions.insert(marking, (stays == Some(true)).then_some(descent.live.len()));
        if stays != Some(true) {
            return Ok(None);
        }
        descent.frames.push(frame);
        descent.roots.push(descent.live.len());
        descent.live.push(marking);
        self.add_moves(marking, (until.part, true), &mut descent.moves)?;
        Ok((until.is_weak && descent.moves.len() == first_move).then_some(Ending::Dead))
    }

    /// Leaves the last marking of the path. If that completes a component, none of that leads to the goal.
    fn retreat(&mut self, until: Until, descent: &mut Descent) {
        let Some((marking, ..)) = descent.frames.pop() else { return };
        let Some(root) = descent.roots.pop_if(|root| descent.live[*root] == marking) else { return };
        for member in descent.live.drain(root..) {
            if descent.has_doubt {
                descent.positions.insert(member, None);
            } else {
                descent.positions.remove(&member);
                self.remember(until.part, member, false);
            }
        }
    }
}

#[derive(Clone, Copy)]
struct Until {
    part: usize,
    stay: Signed,
    goal: Signed,
    is_weak: bool,
}

/// How the path of a search satisfies a `U`.
enum Ending {
    Goal,
    Dead,
    /// Its last marking is the one at this position.
    Loop(usize),
}

impl Ending {
    fn run(self, descent: &Descent) -> Run<Move> {
        let mut prefix = descent.path();
        let cycle = match self {
            Ending::Goal => None,
            Ending::Dead => Some(Vec::new()),
            Ending::Loop(position) => Some(prefix.split_off(position)),
        };
        Run { prefix, cycle }
    }
}
